//! Matrix Market's text format: a banner, comments, the size, and then the entries.

use std::io::Read;

use crate::array::Array;
use crate::error::{Fault, quoted};
use crate::shape::Expected;
use crate::text::{Lines, plain_number};

const EXAMPLE: &str = "%%MatrixMarket matrix coordinate real general";

/// What the banner says of the entries.
struct Banner {
    /// Whether each entry comes with its row and column, rather than column by column.
    has_places: bool,
    /// Whether entries have no values, and are all 1.
    is_pattern: bool,
    /// If only one triangle is stored: the factor that gives the other.
    mirror: Option<f64>,
}

impl Banner {
    fn parse(line: &str) -> Result<Self, String> {
        let line = line.to_lowercase();
        let unknown =
            |word: &str| format!("{} has no meaning in a Matrix Market banner", quoted(word));
        let words: Vec<&str> = line.split_whitespace().collect();
        let [_, "matrix", layout, field, symmetry] = words[..] else {
            return Err(format!("the banner should be like `{EXAMPLE}`"));
        };
        let has_places = match layout {
            "coordinate" => true,
            "array" => false,
            other => return Err(unknown(other)),
        };
        let is_pattern = match field {
            "real" | "double" | "integer" | "unsigned-integer" => false,
            "pattern" if has_places => true,
            "complex" => return Err("the matrix is complex; save it as .npy or .mat".to_owned()),
            other => return Err(unknown(other)),
        };
        let mirror = match symmetry {
            "general" => None,
            "symmetric" | "hermitian" => Some(1.0),
            "skew-symmetric" => Some(-1.0),
            other => return Err(unknown(other)),
        };
        Ok(Self { has_places, is_pattern, mirror })
    }

    /// The places that an `array` lists, in its order.
    fn dense_places(&self, rows: usize, columns: usize) -> impl Iterator<Item = (usize, usize)> {
        let first_row = |column: usize| match self.mirror {
            None => 0,
            Some(1.0) => column,
            Some(_) => column + 1,
        };
        (0..columns).flat_map(move |column| (first_row(column)..rows).map(move |row| (row, column)))
    }
}

/// The lines that hold something.
struct Records<'a> {
    lines: Lines<'a>,
    line: String,
}

impl Records<'_> {
    fn fault(&self, cause: impl std::fmt::Display) -> Fault {
        Fault::at(self.lines.number, cause)
    }

    /// Moves to the next line that is neither blank nor a comment, and says whether there is one.
    fn advance(&mut self) -> Result<bool, Fault> {
        while self.lines.next(&mut self.line)? {
            if self.line.trim_start().starts_with(|first| first != '%') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The next line, which must be `N` numbers that say `what`.
    fn numbers<const N: usize>(&mut self, what: &str) -> Result<[f64; N], Fault> {
        if !self.advance()? {
            return Err(self.fault("the file ends before its last entry"));
        }
        let numbers: Option<Vec<f64>> =
            self.line.split_whitespace().take(N + 1).map(plain_number).collect();
        let numbers = numbers.and_then(|numbers| numbers.try_into().ok());
        numbers.ok_or_else(|| self.fault(format!("{} should be {what}", quoted(&self.line))))
    }

    fn count(&self, number: f64) -> Result<usize, Fault> {
        let count = Some(number as usize).filter(|_| number >= 0.0 && number.fract() == 0.0);
        count.ok_or_else(|| self.fault(format!("{number} is no count")))
    }

    /// The next entry's row and column, from 0, and its value.
    fn placed_entry(&mut self, is_pattern: bool) -> Result<((usize, usize), f64), Fault> {
        let [row, column, value] = if is_pattern {
            let [row, column] = self.numbers("a row and a column")?;
            [row, column, 1.0]
        } else {
            self.numbers("a row, a column and a value")?
        };
        match (self.count(row)?.checked_sub(1), self.count(column)?.checked_sub(1)) {
            (Some(row), Some(column)) => Ok(((row, column), value)),
            _ => Err(self.fault("rows and columns count from 1")),
        }
    }
}

pub(super) fn read(source: Box<dyn Read + '_>, expected: Expected<'_>) -> Result<Array, Fault> {
    let mut records = Records { lines: Lines::new(source, expected.options)?, line: String::new() };
    while records.lines.next(&mut records.line)? && records.line.trim().is_empty() {}
    let banner = Banner::parse(&records.line).map_err(|cause| records.fault(cause))?;
    let [rows, columns, count] = if banner.has_places {
        records.numbers("the numbers of rows, columns and entries")?
    } else {
        let [rows, columns] = records.numbers("the numbers of rows and columns")?;
        [rows, columns, 0.0]
    };
    let rows = records.count(rows)?;
    let columns = records.count(columns)?;
    expected.checked_shape(&[rows as u64, columns as u64])?;
    if banner.mirror.is_some() && rows != columns {
        return Err(records.fault("a symmetric matrix must be square"));
    }

    let mut matrix = Array::zeros(rows, columns)?;
    let mut triangle = None;
    let mut add = |(row, column): (usize, usize), value: f64| {
        matrix.add(row, column, value).ok_or("the entry lies outside the matrix")?;
        if let Some(factor) = banner.mirror.filter(|_| row != column) {
            if *triangle.get_or_insert(row < column) != (row < column) {
                return Err("a symmetric matrix lists only one triangle");
            }
            matrix.add(column, row, factor * value);
        }
        Ok(())
    };
    if banner.has_places {
        for _ in 0..records.count(count)? {
            let (place, value) = records.placed_entry(banner.is_pattern)?;
            add(place, value).map_err(|cause| records.fault(cause))?;
        }
    } else {
        for place in banner.dense_places(rows, columns) {
            let [value] = records.numbers("one value")?;
            add(place, value).map_err(|cause| records.fault(cause))?;
        }
    }
    if records.advance()? {
        return Err(records.fault("there are more entries than the size declares"));
    }
    Ok(matrix)
}
