//! The shape that a file must have. It is checked before the values are given any memory.

use minpeak_model::System;

use crate::error::{Fault, counted};
use crate::{OptionStyle, ReadOptions};

/// What a file is read as.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expected<'a> {
    /// The length of a demand; `None` for a matrix.
    pub width: Option<usize>,
    pub options: &'a ReadOptions,
}

impl Expected<'_> {
    /// Refuses a file of at least this many rows and columns, as it stands, for its size.
    pub fn check_size(self, rows: usize, columns: usize) -> Result<(), Fault> {
        let own_rows = if self.options.transpose { columns } else { rows };
        if self.width.is_none() && own_rows > System::MAX_ROWS {
            return Err(Fault::new(format!(
                "the matrix has more than the limit of {} rows",
                System::MAX_ROWS
            )));
        }
        if rows.max(1).saturating_mul(columns.max(1)) > System::MAX_ENTRIES {
            let advice =
                if self.width.is_some() { "; text with a demand in each row has none" } else { "" };
            return Err(Fault::new(format!(
                "{rows} by {columns} values are over the limit of {}{advice}",
                System::MAX_ENTRIES
            )));
        }
        Ok(())
    }

    /// The rows and columns of a stored array, if it is a matrix or a vector that will do.
    pub fn checked_shape(self, shape: &[u64]) -> Result<(usize, usize), Fault> {
        let size = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
        let (rows, columns) = match *shape {
            [] => return Ok((1, 1)),
            [len] => {
                let upright = ReadOptions::default();
                Expected { options: &upright, ..self }.check_size(1, size(len))?;
                return Ok((1, size(len)));
            }
            [rows, columns] => (size(rows), size(columns)),
            _ => {
                let count = shape.len();
                return Err(Fault::new(format!(
                    "the array has {count} dimensions, but a matrix has two"
                )));
            }
        };
        self.check_size(rows, columns)?;
        let (demands, cells) =
            if self.options.transpose { (columns, rows) } else { (rows, columns) };
        let found = cells.saturating_sub(usize::from(self.options.time));
        if demands > 0 && cells > 0 && self.width.is_some_and(|width| width != found) {
            return Err(Fault::new(self.wrong_width(found) + &self.hints(found, demands)));
        }
        Ok((rows, columns))
    }

    pub fn wrong_width(self, found: usize) -> String {
        let width = self.width.unwrap_or(0);
        format!("{}, but a demand of this system has {width}", counted(found, "value"))
    }

    /// The options that would make a file fit, whose `rows` have `found` values each.
    pub fn hints(self, found: usize, rows: usize) -> String {
        let mut hints = String::new();
        if self.options.style != OptionStyle::Flag {
            return hints;
        }
        if Some(rows) == self.width && !self.options.transpose {
            let rows = counted(rows, "row");
            hints +=
                &format!("; the file has {rows}, so if each column is a demand, use --transpose");
        }
        if found.checked_sub(1) == self.width && !self.options.time {
            hints += "; if the first is a time or an index, use --time";
        }
        hints
    }
}

/// Makes room for more values, or says that there is none.
pub(crate) fn reserve(values: &mut Vec<f64>, more: usize) -> Result<(), Fault> {
    let total = values.len().saturating_add(more);
    values
        .try_reserve(more)
        .map_err(|_| Fault::new(format!("there is not enough memory for {total} values")))
}
