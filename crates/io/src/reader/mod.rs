//! Rows of finite numbers, all of one length, from a file of any supported kind.

mod open;

use std::mem::take;
use std::path::{Path, PathBuf};

use crate::array::{Array, Labels};
use crate::error::{Fault, ReadError, Unit, counted};
use crate::options::ReadOptions;
use crate::selection::{Selection, columns_advice};
use crate::shape::{Expected, Role, reserve};
use crate::text::{Clock, Headings, Next, TextRows, is_number};
use crate::values::Values;

/// Some rows of a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rows {
    /// The values, row after row.
    pub values: Vec<f64>,
    /// Their imaginary parts, if some are [complex](ReadOptions::complex); otherwise empty.
    pub imaginary: Vec<f64>,
    /// Each row's line; for a binary or transposed file, its number.
    pub lines: Vec<u64>,
    /// Each row's time or name, where those are kept.
    pub labels: Vec<String>,
    /// With a time column: each row's time as a number, or NaN if it is none.
    pub times: Vec<f64>,
}

impl Rows {
    /// Moves each value's imaginary part, which may be zero, to the place after it. That is how a
    /// complex system takes its demands.
    pub fn interleave(&mut self) {
        let imaginary = self.imaginary.drain(..).chain(std::iter::repeat(0.0));
        self.values = self.values.iter().zip(imaginary).flat_map(|(&re, im)| [re, im]).collect();
    }
}

enum Source<'a> {
    Text(Box<TextRows<'a>>),
    /// A whole matrix, and the next row to hand out.
    Held {
        array: Array,
        next: usize,
    },
}

/// Reads a file's rows in batches. Text is streamed in constant memory.
pub struct RowReader<'a> {
    name: String,
    path: Option<PathBuf>,
    source: Source<'a>,
    options: ReadOptions,
    role: Role,
    /// That of a demand, or else of the first row.
    width: Option<usize>,
    unit: Unit,
    /// Whether more text may arrive later, as through a pipe.
    is_live: bool,
    keeps_labels: bool,
    headings: Headings,
    clock: Clock,
    notes: Vec<String>,
    /// The columns to take from rows of nothing but numbers, where names pick them.
    selection: Option<Selection>,
    rows_read: usize,
    /// A fault that is held back until the rows before it have been handed out.
    fault: Option<Fault>,
}

impl<'a> RowReader<'a> {
    fn new(source: Source<'a>, headings: Headings, expected: Expected<'_>) -> Self {
        let labels = &headings.first_labels;
        let are_names = !labels.is_empty() && !labels.iter().any(|label| is_number(label));
        let has_row_names = are_names || matches!(source, Source::Held { .. });
        Self {
            name: String::new(),
            path: None,
            source,
            options: expected.options.clone(),
            role: expected.role,
            width: expected.width(),
            unit: Unit::Line,
            is_live: false,
            keeps_labels: expected.options.time || (has_row_names && expected.width().is_none()),
            headings,
            clock: Clock::default(),
            notes: Vec::new(),
            selection: None,
            rows_read: 0,
            fault: None,
        }
    }

    /// The file's name, as messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file, without any part; `-` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The names over the values; empty if there is no header.
    pub fn column_names(&self) -> &[String] {
        &self.headings.columns
    }

    /// The name over the time column; empty if there is none.
    pub fn label_name(&self) -> &str {
        &self.headings.corner
    }

    /// What was assumed about the file, and the user should know.
    pub fn notes(&self) -> impl Iterator<Item = String> + '_ {
        self.notes.iter().map(|note| format!("{}: {note}", self.name))
    }

    /// Replaces `rows` by the next ones, at most `most`; none means the end. From a pipe it waits
    /// for the first row only. The rows before a faulty one are handed out before its error.
    pub fn read(&mut self, rows: &mut Rows, most: usize) -> Result<(), ReadError> {
        self.read_batch(rows, most).map_err(|fault| fault.in_file(&self.name))
    }

    fn read_batch(&mut self, rows: &mut Rows, most: usize) -> Result<(), Fault> {
        let mut values =
            Values { real: take(&mut rows.values), imaginary: take(&mut rows.imaginary) };
        values.truncate(0);
        rows.lines.clear();
        rows.labels.clear();
        rows.times.clear();
        let mut label = String::new();
        while rows.lines.len() < most && self.fault.is_none() {
            let start = values.len();
            let may_wait = !self.is_live || rows.lines.is_empty();
            match self.next_row(&mut values, &mut label, may_wait) {
                Ok(Next::Row(line)) => rows.lines.push(line),
                Ok(Next::Waiting | Next::End) => break,
                Err(fault) => {
                    values.truncate(start);
                    self.fault = Some(fault.counted_in(self.unit));
                    break;
                }
            }
            if self.options.time {
                let mark = match &self.source {
                    Source::Text(text) => text.decimal_mark(),
                    Source::Held { .. } => None,
                };
                rows.times.push(self.clock.read(&label, mark));
            }
            if self.keeps_labels {
                rows.labels.push(take(&mut label));
            }
        }
        (rows.values, rows.imaginary) = (values.real, values.imaginary);
        // The rows before a fault go out first.
        self.fault.take_if(|_| rows.lines.is_empty()).map_or(Ok(()), Err)
    }

    /// The rest of the file as a matrix, with any names of its rows and columns.
    pub(crate) fn take_all(&mut self, expected: Expected<'_>) -> Result<Array, Fault> {
        let mut values = Values::default();
        let mut labels = Vec::new();
        let mut rows = Rows::default();
        loop {
            let is_narrow = self.width.is_some_and(|width| width < 1000);
            self.read_batch(&mut rows, if is_narrow { 1000 } else { 1 })?;
            let columns = self.width.unwrap_or(0);
            if rows.lines.is_empty() {
                labels.retain(|label: &String| !label.is_empty());
                labels.truncate(if labels.len() == self.rows_read { labels.len() } else { 0 });
                let labels = Labels { rows: labels, columns: self.headings.columns.clone() };
                return Ok(Array { shape: vec![self.rows_read, columns], values, labels });
            }
            // A held array was checked, and perhaps transposed, when it was read.
            if matches!(self.source, Source::Text(_)) {
                expected.check_size(self.rows_read, columns)?;
            }
            reserve(&mut values.real, rows.values.len())?;
            values.extend(&rows.values, &rows.imaginary);
            labels.append(&mut rows.labels);
        }
    }

    #[inline]
    fn next_row(
        &mut self,
        values: &mut Values,
        label: &mut String,
        may_wait: bool,
    ) -> Result<Next, Fault> {
        let start = values.len();
        let (next, is_all_numbers) = match &mut self.source {
            Source::Text(text) => (text.next(values, label, may_wait)?, text.dialect().is_none()),
            Source::Held { array, next } if *next == array.rows() => (Next::End, true),
            Source::Held { array, next } => {
                *label = array.labels.rows.get(*next).cloned().unwrap_or_default();
                array.push_row(*next, values);
                *next += 1;
                (Next::Row(*next as u64), true)
            }
        };
        let Next::Row(line) = next else { return Ok(next) };
        if is_all_numbers && (self.options.time || self.selection.is_some()) {
            let row = values.split_off(start);
            self.pick(&row, values, label).map_err(|cause| Fault::at(line, cause))?;
        }
        let row = &values.real[start..];
        let is_faulty = |value: &f64| !value.is_finite() && self.role != Role::Numbers;
        if row.len() != *self.width.get_or_insert(row.len()) {
            return Err(Fault::at(line, self.wrong_width(row.len(), label)));
        } else if let Some(place) = row.iter().position(is_faulty) {
            let cause = format!("value {} is {}, not a finite number", place + 1, row[place]);
            return Err(Fault::at(line, cause));
        } else if values.is_complex() {
            self.check_imaginary(&values.imaginary[start..])
                .map_err(|cause| Fault::at(line, cause))?;
        }
        self.rows_read += 1;
        Ok(next)
    }

    fn check_imaginary(&self, parts: &[f64]) -> Result<(), String> {
        if !self.options.complex {
            let place = parts.iter().position(|&part| part != 0.0).unwrap_or(0);
            return Err(format!("value {} is complex, where a real number is expected", place + 1));
        }
        match parts.iter().position(|part| !part.is_finite() && self.role != Role::Numbers) {
            Some(place) => Err(format!("the imaginary part of value {} is not finite", place + 1)),
            None => Ok(()),
        }
    }

    /// Takes the time and the values from a row of nothing but numbers.
    fn pick(&self, row: &Values, values: &mut Values, label: &mut String) -> Result<(), String> {
        let time = match &self.selection {
            None => {
                (1..row.len()).for_each(|column| values.push(row.get(column)));
                row.real.first()
            }
            Some(selection) if selection.len == row.len() => {
                selection.values.iter().for_each(|&column| values.push(row.get(column)));
                selection.time.map(|column| &row.real[column])
            }
            Some(selection) => {
                let found = counted(row.len(), "value");
                return Err(format!("{found}, but there are {} names", selection.len));
            }
        };
        *label = time.map(f64::to_string).unwrap_or_default();
        Ok(())
    }

    /// Why a row of `found` values after its `label` will not do, and which options would make it fit.
    #[cold]
    fn wrong_width(&mut self, found: usize, label: &str) -> String {
        let Role::Demands(width) = self.role else {
            let first = self.width.unwrap_or(0);
            return format!("{}, but the first row has {first}", counted(found, "value"));
        };
        let rows = (self.rows_read == 0).then(|| match &mut self.source {
            Source::Held { array, .. } => array.rows(),
            Source::Text(text) => {
                let mut next =
                    || text.next(&mut Values::default(), &mut String::new(), !self.is_live);
                1 + (0..=width + 1).take_while(|_| matches!(next(), Ok(Next::Row(_)))).count()
            }
        });
        let options = &self.options;
        let expected = Expected { role: self.role, options };
        let mut hints = expected.wrong_width(found, rows, is_number(label));
        if (found, width) == (2, 1)
            && matches!(&self.source, Source::Text(text) if text.may_have_decimal_commas())
        {
            let option = options.spelled("decimal", "comma");
            hints.insert(1, format!("if the comma is a decimal mark, use {option}"));
        }
        if found == 2 * width && options.has_complex_outputs {
            hints.push("a complex number takes one cell, as in 1+2i".to_owned());
        }
        if rows.is_some() && self.headings.columns.len() > width {
            let advice = columns_advice(&self.headings.columns, options);
            hints.push(format!("to leave some out, {advice}"));
        }
        hints.join("; ")
    }
}
