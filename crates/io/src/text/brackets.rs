//! Matrices in brackets: MATLAB's `A = [1 2; 3 4];`, a printed NumPy array, a list of lists.

use super::number;
use crate::DecimalMark;
use crate::error::quoted;

/// Calls that leave the values in their brackets as they are.
const CONSTRUCTORS: [&str; 11] = [
    "",
    "array",
    "asarray",
    "matrix",
    "mat",
    "tensor",
    "double",
    "single",
    "sparse",
    "full",
    "dataframe",
];

/// Whether the text before a matrix only names or wraps it: `A =`, `np.array(`.
pub(super) fn is_plain_introduction(text: &str) -> bool {
    let text = text.trim_end_matches([' ', '\\']).trim_end_matches("...");
    let (target, wrapping) = text.split_once('=').unwrap_or(("", text));
    let is_in_name = |c: char| c.is_alphanumeric() || " \t_.:>".contains(c);
    let is_constructor = |call: &str| {
        let name = call.trim().rsplit('.').next().unwrap_or("");
        call.trim().chars().all(|c| c.is_alphanumeric() || c == '.')
            && CONSTRUCTORS.contains(&name.to_lowercase().as_str())
    };
    let (calls, rest) = wrapping.rsplit_once('(').unwrap_or(("", wrapping));
    target.chars().all(is_in_name) && rest.trim().is_empty() && calls.split('(').all(is_constructor)
}

/// The text from the first bracket on, if a matrix starts there.
pub(super) fn opening(line: &str) -> Option<&str> {
    let (before, after) = line.split_once('[')?;
    let before = before.trim();
    let is_introduced = before.is_empty() || before.contains('=') || before.ends_with(['(', '*']);
    // A header of units, as in "[N],[Nm]", is not a matrix.
    let first = after.trim_start_matches(['[', ' ', '\t']);
    let word = first.split([' ', '\t', ',', ';', ']']).next().unwrap_or("");
    let starts_well = first.is_empty()
        || first.starts_with(['%', '#', '.', '-', '−'])
        || number::starts_like_a_number(word)
        || number::is_number(word);
    (is_introduced && starts_well).then(|| &line[line.len() - after.len() - 1..])
}

/// Collects rows from one line after another.
#[derive(Debug, Default)]
pub(super) struct Brackets {
    depth: usize,
    /// Whether rows have brackets of their own, and so may run over several lines.
    is_nested: bool,
    /// A matrix of several rows, or with a name, has ended.
    is_closed: bool,
    is_named: bool,
    has_ended_a_row: bool,
    has_fraction: bool,
    row: Vec<f64>,
}

impl Brackets {
    /// Whether a bracket is still open.
    pub fn is_open(&self) -> bool {
        self.depth > 0
    }

    /// Reads a line, and hands on each row that it completes.
    pub fn feed(&mut self, line: &str, mut emit: impl FnMut(Vec<f64>)) -> Result<(), String> {
        let mut rest = line.split(['%', '#']).next().unwrap_or("").trim();
        if line.contains("#N/A") {
            return Err("`#N/A` is not a number".to_owned());
        } else if rest.is_empty() {
            return Ok(());
        } else if self.depth == 0 {
            if self.is_plain_ending(rest) {
                return Ok(());
            }
            let start = opening(rest).filter(|_| !self.is_closed);
            let start = start.ok_or_else(|| {
                format!("{} follows the matrix; keep one matrix in a file", quoted(rest))
            })?;
            let introduction = &rest[..rest.len() - start.len()];
            if !is_plain_introduction(introduction) {
                return Err(format!(
                    "{} may change the matrix, and is not evaluated; save the finished values",
                    quoted(introduction.trim())
                ));
            }
            self.is_named = start.len() < rest.len();
            rest = start;
        }
        let is_continued = !self.is_nested && rest.ends_with("...");
        rest = if is_continued { &rest[..rest.len() - 3] } else { rest };

        let mut is_after_comma = false;
        while let Some(symbol) = rest.chars().next() {
            let mut len = symbol.len_utf8();
            match symbol {
                '[' if self.depth == 2 || !self.row.is_empty() => {
                    return Err("the brackets do not form rows of one matrix".to_owned());
                }
                '[' => (self.depth, self.is_nested) = (self.depth + 1, self.depth == 1),
                ']' if self.depth == 1 => return self.close(&rest[1..], emit),
                ']' | ';' => {
                    self.depth -= usize::from(symbol == ']');
                    self.end_row(&mut emit);
                }
                ',' if is_after_comma => {
                    return Err("a value is missing between two commas".to_owned());
                }
                ',' => (),
                _ if symbol.is_whitespace() => (),
                _ => {
                    len = rest
                        .find(|c: char| c.is_whitespace() || "[],;".contains(c))
                        .unwrap_or(rest.len());
                    let value = value(&rest[..len])?;
                    self.has_fraction |= value.fract() != 0.0;
                    self.row.push(value);
                }
            }
            is_after_comma = symbol == ',' || (is_after_comma && symbol.is_whitespace());
            rest = &rest[len..];
        }
        // A printed vector wraps without a mark. MATLAB's rows end with the line.
        if !self.is_nested && !is_continued {
            self.end_row(&mut emit);
        }
        Ok(())
    }

    fn end_row(&mut self, emit: &mut impl FnMut(Vec<f64>)) {
        if !self.row.is_empty() {
            self.has_ended_a_row = true;
            emit(std::mem::take(&mut self.row));
        }
    }

    /// Bare single rows may follow one another, a line each, as a program that logs them prints them.
    fn close(&mut self, after: &str, mut emit: impl FnMut(Vec<f64>)) -> Result<(), String> {
        if !self.is_plain_ending(after) {
            let after = after.trim_start_matches([')', ',', ' ']).trim_end_matches([';', ' ']);
            return Err(format!(
                "{} follows the matrix; only plain numbers can be read",
                quoted(after)
            ));
        }
        let is_closed = self.has_ended_a_row || self.is_named;
        self.end_row(&mut emit);
        *self = Self { is_closed, has_fraction: self.has_fraction, ..Self::default() };
        Ok(())
    }

    /// Whether the text after the matrix only closes its wrapping, with a type that holds its values.
    fn is_plain_ending(&self, text: &str) -> bool {
        let text = text.trim_matches(|c: char| c.is_whitespace() || "),;".contains(c));
        let Some(kind) = text.strip_prefix("dtype") else { return text.is_empty() };
        let kind = kind.trim_start_matches([' ', '=']).trim_matches(['"', '\'']);
        let is_real = kind.contains("float") || kind.contains("double");
        kind.chars().all(|c| c.is_alphanumeric() || c == '.' || c == '_')
            && (is_real || !(self.has_fraction || kind.contains("bool")))
    }
}

fn value(word: &str) -> Result<f64, String> {
    if word == "..." {
        return Err(
            "NumPy left values out at `...`; save the array with numpy.save or numpy.savetxt"
                .to_owned(),
        );
    }
    number::parse(word, DecimalMark::Point)
        .ok_or_else(|| format!("{} is not a number", quoted(word)))
}
