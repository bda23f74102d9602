//! The lines above the data. A line that is partly numbers is never passed over as a title, since it
//! may be a row with a typing error.

use std::borrow::Cow;

use super::cells::{Line, candidates, split};
use super::meaning::{check_is_inert, could_be_a_value, why_no_number};
use super::number::{is_number, starts_like_a_number};
use crate::error::{Fault, quoted};
use crate::options::{Delimiter, ReadOptions};

/// Whether the cells are 0, 1, 2 and so on, after any empty corner: pandas' default column names.
pub(super) fn is_numbering(cells: &[impl AsRef<str>]) -> bool {
    let mut names =
        cells.iter().map(AsRef::as_ref).skip_while(|cell| cell.is_empty()).enumerate().peekable();
    names.peek().is_some() && names.all(|(place, name)| name == place.to_string())
}

/// Whether the cells count up from 0 or from 1.
pub(crate) fn is_counting(cells: &[impl AsRef<str>]) -> bool {
    let counts_from =
        |from: usize| (from..).zip(cells).all(|(number, cell)| cell.as_ref() == number.to_string());
    counts_from(0) || counts_from(1)
}

/// Why a file's layout was not found.
pub(super) struct Refusal {
    pub fault: Fault,
    /// Whether the line at fault could be a title or a header, which an option would settle.
    pub may_be_text: bool,
}

impl Refusal {
    fn of_line(number: u64, cause: String) -> Self {
        Self { fault: Fault::at(number, cause), may_be_text: true }
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        Self { fault, may_be_text: false }
    }
}

/// Whether these cells could be a damaged row, where rows have `len` cells (if there are any).
fn may_be_a_row(
    cells: &[Cow<'_, str>],
    delimiter: Delimiter,
    len: Option<usize>,
    is_last: bool,
) -> bool {
    let count = cells.len();
    let numbers = cells.iter().filter(|cell| is_number(cell)).count();
    // Any sentence splits at spaces, so that takes more evidence.
    let is_marked = delimiter != Delimiter::Space;
    let starts_with_a_number = cells.first().is_some_and(|cell| is_number(cell));
    let is_all_mistyped = cells
        .iter()
        .all(|cell| starts_like_a_number(cell) || could_be_a_value(cell) || cell.starts_with('#'));
    (starts_with_a_number && (numbers > 1 || len.is_none_or(|len| count <= len)))
        || (numbers > 1 && 2 * numbers > count)
        || (numbers > 0 && len == Some(count) && (is_marked || 2 * numbers >= count))
        || (numbers > 0 && is_marked && is_last)
        || (is_all_mistyped && len.is_none_or(|len| len == count))
}

/// Refuses a line above the data that may be a damaged row. `is_last` if the data comes next.
pub(super) fn check_is_text(
    (number, line): &Line,
    len: Option<usize>,
    is_last: bool,
    options: &ReadOptions,
) -> Result<(), Refusal> {
    for delimiter in candidates(line, options) {
        let cells = split(line, delimiter);
        let is_row = options.header == Some(false) || may_be_a_row(&cells, delimiter, len, is_last);
        // A first cell may be the row's label, so another that is no number is the likelier fault.
        let odd =
            (1..cells.len()).chain(0..cells.len().min(1)).find(|&place| !is_number(&cells[place]));
        let Some(odd) = odd.filter(|_| is_row) else { continue };
        let cause = format!("cell {} {}", odd + 1, why_no_number(&cells[odd]));
        if line.trim_end().ends_with('*') {
            let advice = "MATLAB's display scales the matrix by this factor; save it with \
                          `save -ascii -double` instead";
            return Err(Fault::at(*number, format!("{cause} ({advice})")).into());
        }
        return Err(Refusal::of_line(*number, cause));
    }
    Ok(())
}

/// Refuses a title that may change the numbers below it.
pub(super) fn check_title((number, line): &Line) -> Result<(), Refusal> {
    check_is_inert(line).map_err(|cause| Refusal::of_line(*number, cause))
}

/// The note for some lines that were passed over as `what`.
pub(super) fn note_on_passing(lines: &[&Line], what: &str) -> Option<String> {
    match lines {
        [] => None,
        [(only, _)] => Some(format!("line {only} was passed over as {what}")),
        [(first, _), .., (last, _)] => {
            Some(format!("lines {first} to {last} were passed over, each as {what}"))
        }
    }
}

/// Refuses a header that names more columns than the first row fills, though that row has the cells.
pub(super) fn check_no_empty_column(
    header: &Line,
    row: &Line,
    delimiter: Delimiter,
) -> Result<(), Fault> {
    let names = split(&header.1, delimiter);
    let cells = split(&row.1, delimiter);
    let is_filled = |place: usize| cells.get(place).is_some_and(|cell| !cell.is_empty());
    let is_header = delimiter != Delimiter::Space
        && names.len() == 1 + row.1.matches(|c| delimiter.matches(c)).count()
        && names.iter().all(|name| !name.is_empty());
    let empty = (0..names.len()).find(|&place| is_header && !is_filled(place));
    let cause =
        |place: usize| format!("cell {} is empty, under {}", place + 1, quoted(&names[place]));
    empty.map_or(Ok(()), |place| Err(Fault::at(row.0, cause(place))))
}
