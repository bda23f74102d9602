//! The layout of a file's rows.

use std::borrow::Cow;

use super::number::{Evidence, evidence};
use crate::options::{DecimalMark, Delimiter};
use crate::selection::Selection;

/// What the first cell of each row is.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum FirstCell {
    Value,
    /// Empty or a name; never a number.
    Name,
    /// An index or a time: anything goes.
    Index,
}

#[derive(Clone, Debug)]
pub(crate) struct Dialect {
    pub delimiter: Delimiter,
    /// `None` until a cell has shown it.
    pub decimal: Option<DecimalMark>,
    /// The empty cells before the table, as where a spreadsheet starts in column B.
    pub margin: usize,
    pub first_cell: FirstCell,
    pub names: Vec<String>,
    /// The name over the first cells, where those are not values.
    pub corner: String,
    /// The place of the first row of data in the sample.
    pub first_row: usize,
    /// The cells to read, where a header picks them. Then `margin` and `first_cell` do not count.
    pub selection: Option<Selection>,
    pub notes: Vec<String>,
}

impl Dialect {
    /// Rows of nothing but values, from this place in the sample on.
    pub fn plain(delimiter: Delimiter, first_row: usize) -> Self {
        Self {
            delimiter,
            decimal: None,
            margin: 0,
            first_cell: FirstCell::Value,
            names: Vec::new(),
            corner: String::new(),
            first_row,
            selection: None,
            notes: Vec::new(),
        }
    }
}

/// The mark that the first telling cell shows. Between commas it can only be the point.
pub(super) fn decimal_mark<'a>(
    cells: impl Iterator<Item = Cow<'a, str>>,
    delimiter: Delimiter,
) -> Option<DecimalMark> {
    let mut has_doubtful_comma = false;
    for cell in cells {
        match evidence(&cell) {
            Evidence::Only(mark) => return Some(mark),
            Evidence::Ambiguous => has_doubtful_comma |= cell.contains(','),
            _ => (),
        }
    }
    match delimiter {
        Delimiter::Semicolon => has_doubtful_comma.then_some(DecimalMark::Comma),
        _ => (!has_doubtful_comma && delimiter == Delimiter::Comma).then_some(DecimalMark::Point),
    }
}
