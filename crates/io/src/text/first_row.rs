//! Doubts about the first row of numbers: whether it is a header, and how it splits.

use std::borrow::Cow;

use super::cells::{Line, filled, split};
use super::number::{is_number, starts_like_a_number};
use super::preamble::{is_counting, is_numbering};
use crate::error::{Fault, quoted};
use crate::label::{is_time_name, plain};
use crate::options::{Delimiter, ReadOptions};
use crate::wrench::Component;

/// What stands in the corner of a matrix whose inputs are numbered.
const CORNER_NAMES: [&str; 14] = [
    "axis", "name", "input", "output", "actuator", "motor", "rotor", "thruster", "jet", "wheel",
    "phase", "surface", "channel", "column",
];

pub(crate) fn header_doubt(what: &str, options: &ReadOptions) -> String {
    let [yes, no] = ["yes", "no"].map(|value| options.spelled("header", value));
    format!("this row could be {what} rather than values; say which with {yes} or {no}")
}

/// Whether the first row of numbers is really pandas' header. With the index's empty corner it is.
/// Without, it is only suspect: whole numbers above rows in which every number has a fraction.
pub(super) fn is_numbered_header(
    rows: &[Line],
    delimiter: Delimiter,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<bool, Fault> {
    let number = rows[0].0;
    let cells = split(&rows[0].1, delimiter);
    let is_named = |(_, line): &Line| {
        let row = split(line, delimiter);
        let first = row.iter().position(|cell| !cell.is_empty());
        first.is_some_and(|first| {
            !is_number(&row[first]) && cells.get(first).is_some_and(|cell| cell.is_empty())
        })
    };
    if is_counting(&filled(&rows[0].1, delimiter)) && rows.get(1).is_some_and(is_named) {
        return Ok(true);
    }
    let Some((_, next)) = rows.get(1).filter(|_| is_numbering(&cells)) else {
        return Ok(cells[0].is_empty() && is_numbering(&cells));
    };
    let next = split(next, delimiter);
    if next.first().is_some_and(|cell| !cell.is_empty())
        && (cells[0].is_empty()
            || (delimiter == Delimiter::Space && next.len() == cells.len() + 1 && next[0] == "0"))
    {
        return Ok(true);
    }
    let has_fractions =
        |(_, line): &Line| split(line, delimiter).iter().all(|cell| cell.contains(['.', ',', 'e']));
    if rows[1..].iter().all(has_fractions) && cells.len() > 1 {
        let doubt = header_doubt("pandas' column numbers", options);
        // (0, 1) is too common a demand to refuse.
        if cells.len() > 2 {
            return Err(Fault::at(number, doubt));
        }
        notes.push(format!("line {number} was read as values, but {doubt}"));
    }
    Ok(false)
}

/// Refuses a first row that is a word and then numbers, where those may name the columns:
/// `Motor,1,2,3`, or `time,0,1` above times. In `roll 1,1,0` the first may be a value.
pub(super) fn check_is_data(
    rows: &[Line],
    delimiter: Delimiter,
    options: &ReadOptions,
) -> Result<(), Fault> {
    let first = filled(&rows[0].1, delimiter);
    let [label, values @ ..] = &first[..] else { return Ok(()) };
    let (name, last_word) = label.rsplit_once(' ').unwrap_or_default();
    if is_number(label) || starts_like_a_number(label) {
        return Ok(());
    } else if Component::named(name).is_some() && is_number(last_word) {
        let doubt = format!("{} could be a name and a value; part them", quoted(label));
        let option = options.spelled("header", "no");
        return Err(Fault::at(rows[0].0, format!("{doubt}, or if it is a name, use {option}")));
    }
    let later: Vec<_> = rows[1..].iter().map(|(_, line)| filled(line, delimiter)).collect();
    let last_label = later.last().and_then(|row| row.first());
    let has_times =
        is_time_name(label) || last_label.is_some_and(|cell| starts_like_a_number(cell));
    let is_numbered = values.len() > 1 && is_counting(values);
    let is_corner = CORNER_NAMES.iter().any(|name| plain(label).starts_with(name))
        && !label.contains(char::is_numeric);
    let has_fraction =
        |row: &Vec<Cow<'_, str>>| row.iter().skip(1).any(|cell| cell.contains(['.', ',']));
    let are_column_numbers = is_numbered && (is_corner || later.iter().any(has_fraction));
    if are_column_numbers || (options.time && has_times) {
        return Err(Fault::at(rows[0].0, header_doubt("the columns' names", options)));
    }
    Ok(())
}

/// Refuses a delimiter that only ends the rows, if what comes before it splits another way too:
/// `1,2;` is one number with a decimal comma, or two.
pub(super) fn check_delimiter(
    rows: &[Line],
    delimiter: Delimiter,
    options: &ReadOptions,
    width: Option<usize>,
) -> Result<(), Fault> {
    if options.delimiter.is_some() || options.decimal.is_some() || width == Some(1) {
        return Ok(());
    }
    let (number, line) = &rows[0];
    match &filled(line, delimiter)[..] {
        [cell] if cell.contains([',', ' ']) => {
            let option =
                options.spelled("decimal", if cell.contains(',') { "comma" } else { "point" });
            let advice = format!("if several, remove what ends the rows; if one, use {option}");
            Err(Fault::at(
                *number,
                format!("{} could be one number or several; {advice}", quoted(cell)),
            ))
        }
        _ => Ok(()),
    }
}
