//! The shape that a file must have. It is checked before the values are given any memory.

use std::fmt::Display;

use minpeak_model::System;

use crate::error::{Fault, counted};
use crate::options::ReadOptions;

const MOST_DIMENSIONS: usize = 8;

/// What a file is read as.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Role {
    Matrix,
    /// Demands of this length.
    Demands(usize),
    /// Any array, with any values: limits, or what is yet to be cut.
    Numbers,
}

/// A role, with the options that say how the file plays it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expected<'a> {
    pub role: Role,
    pub options: &'a ReadOptions,
}

impl Expected<'_> {
    /// The length of a demand, if these are demands.
    pub fn width(self) -> Option<usize> {
        if let Role::Demands(width) = self.role { Some(width) } else { None }
    }

    /// Refuses a file of at least this many rows and columns, as it stands, for its size.
    pub fn check_size(self, rows: usize, columns: usize) -> Result<(), Fault> {
        let own_rows = if self.options.transpose { columns } else { rows };
        if self.role == Role::Matrix && own_rows > System::MAX_ROWS {
            let most = System::MAX_ROWS;
            return Err(Fault::new(format!("the matrix has more than the limit of {most} rows")));
        }
        if rows.max(1).saturating_mul(columns.max(1)) > System::MAX_ENTRIES {
            let limit = format!("over the limit of {}", System::MAX_ENTRIES);
            let advice = self.width().map_or("", |_| "; text with a demand in each row has none");
            return Err(Fault::new(format!("{rows} by {columns} values are {limit}{advice}")));
        }
        Ok(())
    }

    /// The shape of a stored array without names, if it will do.
    pub fn checked_shape(self, shape: &[u64]) -> Result<Vec<usize>, Fault> {
        let size = |&count: &u64| usize::try_from(count).unwrap_or(usize::MAX);
        let shape: Vec<usize> = shape.iter().map(size).collect();
        self.check_shape(&shape)?;
        if let (&[rows, columns], Some(width)) = (&shape[..], self.width()) {
            let (demands, cells) =
                if self.options.transpose { (columns, rows) } else { (rows, columns) };
            let found = cells.saturating_sub(usize::from(self.options.time));
            if demands > 0 && cells > 0 && found != width {
                return Err(Fault::new(self.wrong_width(found, Some(demands), true).join("; ")));
            }
        }
        Ok(shape)
    }

    /// Why a demand of `found` values will not do, then the options that would make it fit.
    /// The number of `rows` is given only if this is the first of them.
    pub fn wrong_width(self, found: usize, rows: Option<usize>, is_numeric: bool) -> Vec<String> {
        let (options, width) = (self.options, self.width().unwrap_or(0));
        let values = counted(found, "value");
        let mut hints = vec![format!("{values}, but a demand of this system has {width}")];
        let Some(rows) = rows else { return hints };
        let [transpose, time] = ["transpose", "time"].map(|name| options.spelled(name, ""));
        if rows == width + usize::from(options.time) && !options.transpose {
            let advice = format!("if each column is a demand, use {transpose}");
            hints.push(format!("the file has {}, so {advice}", counted(rows, "row")));
        }
        if !options.time && found == width + 1 {
            hints.push(format!("if the first is a time or an index, use {time}"));
        } else if options.time && found + 1 == width && is_numeric {
            hints.push(format!("if the first cell is no time, leave out {time}"));
        }
        hints
    }

    pub fn check_shape(self, shape: &[usize]) -> Result<(), Fault> {
        match *shape {
            [] => Ok(()),
            [len] => Expected { options: &ReadOptions::default(), ..self }.check_size(1, len),
            [rows, columns] => self.check_size(rows, columns),
            [rows, ref rest @ ..]
                if self.role == Role::Numbers && shape.len() <= MOST_DIMENSIONS =>
            {
                let others = rest.iter().fold(1_usize, |all, &len| all.saturating_mul(len.max(1)));
                self.check_size(rows, others)
            }
            _ => Err(Fault::new(format!(
                "the array has {} dimensions ({}), but a matrix has two; a slice such as \
                 `:NAME(:,:,1)` after the path takes one page",
                shape.len(),
                shown(shape)
            ))),
        }
    }
}

/// A shape for a message: `2×3`, `a list of 6`.
pub(crate) fn shown(shape: &[impl Display]) -> String {
    match shape {
        [] => "a number".to_owned(),
        [len] => format!("a list of {len}"),
        _ => shape.iter().map(ToString::to_string).collect::<Vec<_>>().join("×"),
    }
}

/// Makes room for more values, or says that there is none.
pub(crate) fn reserve(values: &mut Vec<f64>, more: usize) -> Result<(), Fault> {
    let total = values.len().saturating_add(more);
    values
        .try_reserve(more)
        .map_err(|_| Fault::new(format!("there is not enough memory for {total} values")))
}
