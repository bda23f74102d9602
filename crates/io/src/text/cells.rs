//! One line to its cells.

use std::borrow::Cow;

use super::number::{complex, is_number};
use crate::options::{DecimalMark, Delimiter, ReadOptions};

/// A line's number and its content.
pub(crate) type Line = (u64, String);

/// The delimiters worth trying on a line, the most telling first.
pub(super) fn candidates(line: &str, options: &ReadOptions) -> impl Iterator<Item = Delimiter> {
    let has_decimal_commas = options.decimal == Some(DecimalMark::Comma) && !line.contains('"');
    let is_possible = move |delimiter: &Delimiter| match (options.delimiter, *delimiter) {
        (Some(given), delimiter) => given == delimiter,
        (None, Delimiter::Space) => true,
        (None, Delimiter::Comma) if has_decimal_commas => false,
        (None, Delimiter::Comma) if is_one_sum(line) => true,
        (None, Delimiter::Semicolon) if is_spaced_row(line) => false,
        (None, delimiter) => line.trim_matches(' ').contains(|c| delimiter.matches(c)),
    };
    Delimiter::ALL.into_iter().filter(is_possible)
}

/// Whether the line is one complex number with spaces in it, as `1 + 2i` is.
fn is_one_sum(line: &str) -> bool {
    (line.contains(" + ") || line.contains(" - "))
        && complex(line.trim(), DecimalMark::Point).is_some()
}

/// Whether the line is as MATLAB's rows are, with spaces between the cells and `;` at the end.
fn is_spaced_row(line: &str) -> bool {
    let row = line.trim().strip_suffix(';').map(str::trim_end);
    row.is_some_and(|row| row.contains(' ') && !row.contains([';', ',']))
}

/// Whether the text starts as a spreadsheet shows a failed formula, in any language: `#REF!`,
/// `#NOM?`, `#N/A`, `Err:502`. A column too narrow for its number is saved as a run of hashes.
pub(super) fn is_spreadsheet_error(text: &str) -> bool {
    let word = text.split([',', ';', '\t', ' ']).next().unwrap_or("");
    let is_overflow = word.len() > 2 && word.bytes().all(|byte| byte == b'#');
    let is_code = word.len() > 2 && !word.contains(char::is_lowercase);
    let is_error = word.ends_with(['!', '?']) || word.contains('/') || word == "#NV";
    (word.starts_with('#') && is_code && is_error)
        || word.starts_with("Err:")
        || (is_overflow && text[word.len()..].starts_with([',', ';', '\t']))
}

/// The line without its comment, or nothing if it holds no cell.
#[inline]
pub(super) fn content(line: &str) -> Option<&str> {
    let start = line.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"' | '\u{1a}');
    let is_comment = start.starts_with('#') && !is_spreadsheet_error(start);
    if is_comment || start.starts_with('%') || start.starts_with("//") {
        return None;
    }
    // After a space, "# " starts a comment; "#2" is more likely part of a name.
    let mut marks = line.match_indices('#').map(|(place, _)| place);
    let comment = marks.find(|&place| {
        line[..place].ends_with(' ') && line[place + 1..].starts_with(' ') && !line.contains('"')
    });
    let cells = line[..comment.unwrap_or(line.len())].trim_start_matches('\u{feff}');
    Some(cells).filter(|cells| !cells.chars().all(is_filler))
}

impl Delimiter {
    #[inline]
    pub(super) fn matches(self, symbol: char) -> bool {
        match self {
            Self::Comma => symbol == ',',
            Self::Semicolon => symbol == ';',
            Self::Tab => symbol == '\t',
            Self::Space => symbol.is_whitespace(),
        }
    }
}

/// The trimmed and unquoted cells of a line, without the empty ones at its end.
pub(super) fn split(line: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    let mut cells = split_all(line, delimiter);
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

/// The same without the empty ones at its start.
pub(super) fn filled(line: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    split(line, delimiter).into_iter().skip_while(|cell| cell.is_empty()).collect()
}

/// All the cells. In `roll = -40, -40, 40` the name is a cell of its own.
pub(super) fn split_all(line: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    if let Some((name, values)) = assignment(line) {
        let mut cells = split_at_delimiters(values, delimiter);
        if matches!(&cells[..], [first, second, ..] if is_number(first) && is_number(second)) {
            cells.insert(0, name.into());
            return cells;
        }
    }
    split_at_delimiters(line, delimiter)
}

/// What stands before and after the mark in `roll = …` or `roll: …`, but not in `Monday 10:30`.
fn assignment(line: &str) -> Option<(&str, &str)> {
    let text = Some(line.trim_start()).filter(|text| text.starts_with(char::is_alphabetic))?;
    let (name, values) = text.split_once(['=', ':']).filter(|_| !is_spreadsheet_error(text))?;
    let is_clock =
        name.contains(' ') && name.ends_with(char::is_numeric) && !values.starts_with(' ');
    let name = name.trim_end();
    (!is_clock && !name.contains([',', ';', '\t', '"'])).then_some((name, values))
}

/// A `;` that is no delimiter may end the line.
fn split_at_delimiters(line: &str, delimiter: Delimiter) -> Vec<Cow<'_, str>> {
    let ended = line.trim_end().strip_suffix(';').filter(|_| delimiter != Delimiter::Semicolon);
    let line = ended.unwrap_or(line);
    let is_padding =
        |c: char| c.is_whitespace() && (delimiter == Delimiter::Space || !delimiter.matches(c));
    let mut cells = Vec::new();
    let mut rest = Some(line);
    while let Some(text) = rest.map(|text| text.trim_start_matches(is_padding)) {
        let quoted_len =
            text.strip_prefix('"').and_then(closing_quote).map_or(0, |place| place + 2);
        let end = text[quoted_len..].char_indices().find(|&(_, c)| delimiter.matches(c));
        let cell = text[..end.map_or(text.len(), |(place, _)| quoted_len + place)].trim_end();
        cells.push(if quoted_len > 0 && quoted_len == cell.len() {
            Cow::Owned(cell[1..quoted_len - 1].replace("\"\"", "\"").trim().to_owned())
        } else {
            Cow::Borrowed(cell)
        });
        rest = end.map(|(place, c)| &text[quoted_len + place + c.len_utf8()..]);
    }
    cells
}

/// The text after a mark that only some programs use for a comment.
pub(super) fn after_rare_mark(line: &str) -> Option<&str> {
    let rest = ["!", "* ", "-- ", "' ", ";"]
        .iter()
        .find_map(|mark| line.trim_start().strip_prefix(mark))?;
    (!line.starts_with(';') || !rest.contains(';')).then_some(rest)
}

/// The cells of a comment or a title, after its mark and any introduction such as `columns:`.
pub(crate) fn cells_of_remark(remark: &str, delimiter: Delimiter) -> Vec<String> {
    let text = remark.trim_start_matches(['#', '%', '/', ' ', '\u{feff}']);
    let text = after_rare_mark(text).unwrap_or(text);
    let is_introduction =
        |(before, _): &(&str, &str)| !before.contains([',', ';', '\t', '[', '(', '"']);
    let list =
        text.split_once([':', '=']).filter(is_introduction).map_or(text, |(_, list)| list).trim();
    let list = list.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(list);
    let mut cells: Vec<String> = Vec::new();
    for cell in split(list, delimiter) {
        // A unit in brackets belongs to the name before it, spaces and all.
        let is_open =
            |text: &str| text.matches(['[', '(']).count() > text.matches([']', ')']).count();
        match cells.last_mut() {
            Some(name) if is_open(name) || cell.starts_with(['[', '(']) => *name += &cell,
            _ => cells.push(cell.into_owned()),
        }
    }
    cells
}

/// Whether the line ends inside a quoted cell.
pub(super) fn has_open_quote(line: &str) -> bool {
    if !line.contains('"') || line.matches('"').count().is_multiple_of(2) {
        return false;
    }
    let mut cell_end = 0;
    for (place, _) in line.match_indices('"') {
        let before = line[..place].trim_end_matches(' ');
        if place >= cell_end && (before.is_empty() || before.ends_with([',', ';', '\t'])) {
            let Some(len) = closing_quote(&line[place + 1..]) else { return true };
            cell_end = place + len + 2;
        }
    }
    false
}

/// The place of the first quote that is not doubled.
pub(super) fn closing_quote(text: &str) -> Option<usize> {
    let mut from = 0;
    loop {
        let place = from + text[from..].find('"')?;
        if !text[place + 1..].starts_with('"') {
            return Some(place);
        }
        from = place + 2;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_protect_delimiters_and_only_trailing_blanks_are_dropped() {
        assert_eq!(split(r#", "a, ""b""" ,,3,,"#, Delimiter::Comma), ["", "a, \"b\"", "", "3"]);
        assert_eq!(split("  1 \t -2  ", Delimiter::Space), ["1", "-2"]);
        assert_eq!(split("\t1\t\t2", Delimiter::Tab), ["", "1", "", "2"]);
    }

    #[test]
    fn a_spreadsheet_error_is_not_a_comment() {
        assert_eq!([content("# note"), content(" ;; "), content("% note")], [None; 3]);
        assert_eq!(content("#N/A,1"), Some("#N/A,1"));
        assert_eq!(content("1,2 # note"), Some("1,2 "));
    }
}
