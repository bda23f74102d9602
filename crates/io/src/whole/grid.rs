//! Cells of a sheet, or of records, as text with commas.
//!
//! Titles, headers, labels and units are then told from the values by the rules for any text.

use std::fmt::Write;

use crate::error::{Fault, Unit, check_len};
use crate::options::{DecimalMark, Delimiter, ReadOptions};
use crate::text::{is_number, of_text_cell};
use crate::values::Scalar;

const MOST_BYTES: u64 = 256 << 20;

#[derive(Debug)]
pub(crate) struct Grid {
    pub text: String,
    pub unit: Unit,
    /// The mark in numbers that are stored as text, if the user gave one.
    decimal: Option<DecimalMark>,
    /// The row and the column that come next, from 0.
    row: usize,
    column: usize,
}

impl Grid {
    pub(super) fn new(unit: Unit, options: &ReadOptions) -> Self {
        Self { text: String::new(), unit, decimal: options.decimal, row: 0, column: 0 }
    }

    /// Goes on to a later place.
    pub(super) fn move_to(&mut self, row: usize, column: usize) -> Result<(), Fault> {
        if row > self.row {
            self.text.extend(std::iter::repeat_n('\n', row - self.row));
            (self.row, self.column) = (row, 0);
        }
        self.text.extend(std::iter::repeat_n(',', column.saturating_sub(self.column)));
        self.column = self.column.max(column);
        check_len(self.text.len() as u64, "the table, as text,", MOST_BYTES)?;
        Ok(())
    }

    pub(super) fn put_number(&mut self, value: f64) {
        let is_short = value == 0.0 || (1e-5..1e16).contains(&value.abs());
        _ = if is_short { write!(self.text, "{value}") } else { write!(self.text, "{value:e}") };
    }

    pub(super) fn put_text(&mut self, text: &str) {
        let text = text.trim();
        let has_mark = text.contains([',', '.']);
        let cell = match of_text_cell(text, self.decimal) {
            Some(Scalar { real, imaginary: None }) if has_mark => return self.put_number(real),
            Some(Scalar { real, imaginary: Some(part) }) if has_mark => {
                format!("{real:e}{part:+e}i")
            }
            // `1,234` could be either number, and so must not pass for one.
            None if has_mark && is_number(text) => format!("{text} (as text)"),
            _ => text.replace('"', "\"\"").replace(char::is_control, " "),
        };
        self.text.extend(["\"", &cell, "\""]);
    }

    /// The user's options, with what is known of this text.
    pub fn options(&self, given: &ReadOptions) -> ReadOptions {
        let known = given.clone().delimiter(Delimiter::Comma).decimal(DecimalMark::Point);
        let header = matches!(self.unit, Unit::Record).then_some(true);
        known.header(header.or(given.header)).encoding(None)
    }
}
