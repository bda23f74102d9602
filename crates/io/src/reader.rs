//! Rows of finite numbers, all of one length, from a file of any supported kind.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::binary::{Array, Format};
use crate::error::{Fault, counted, quoted};
use crate::headings::Headings;
use crate::opened::Opened;
use crate::shape::{Expected, reserve};
use crate::text::{Clock, Next, TextRows};
use crate::{ReadError, ReadOptions};

/// A larger text file that must be held whole is measured first, so that it can be refused cheaply.
const MEASURED_BYTES: u64 = 16 << 20;

/// Some rows of a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Rows {
    /// The values, row after row.
    pub values: Vec<f64>,
    /// Each row's line; for a binary or transposed file, its number.
    pub lines: Vec<u64>,
    /// Each row's time or name, where those are kept.
    pub labels: Vec<String>,
    /// With a time column: each row's time as a number, or NaN if it is none.
    pub times: Vec<f64>,
}

enum Source<'a> {
    Text(Box<TextRows<'a>>),
    /// A whole matrix, its rows' labels, and the next row to hand out.
    Held(Array, Vec<String>, usize),
}

/// Reads a file's rows in batches. Text is streamed in constant memory.
pub struct RowReader<'a> {
    name: String,
    path: Option<PathBuf>,
    source: Source<'a>,
    options: ReadOptions,
    width: Option<usize>,
    /// Whether the width is the system's, rather than the first row's.
    is_width_given: bool,
    /// Whether more text may arrive later, as through a pipe.
    is_live: bool,
    keeps_labels: bool,
    headings: Headings,
    clock: Clock,
    notes: Vec<String>,
    /// For each value of a row, the file's column that holds it; empty for the file's own order.
    order: Vec<usize>,
    rows_read: usize,
    /// A fault that is held back until the rows before it have been handed out.
    fault: Option<Fault>,
}

impl RowReader<'static> {
    /// Opens a file, `-` for standard input, or `file.mat:NAME` for one variable. `width` is the
    /// number of values that each row must have; by default, as many as the first.
    pub fn open(
        path: &Path,
        options: &ReadOptions,
        width: Option<usize>,
    ) -> Result<Self, ReadError> {
        let name = if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        Opened::new(path)
            .and_then(|opened| Self::of_opened(opened, &name, options, width))
            .map_err(|fault| fault.in_file(&name))
    }

    pub(crate) fn of_opened(
        opened: Opened,
        name: &str,
        options: &ReadOptions,
        width: Option<usize>,
    ) -> Result<Self, Fault> {
        let expected = Expected { width, options };
        let path = opened.path.clone();
        let reader = match (Format::of(&opened.start), &opened.variable) {
            (Some(format), _) => {
                let mut array = format.read(opened, expected)?;
                if array.is_vector && width == Some(1) && !options.time {
                    array.columns = 1;
                } else if options.transpose && !array.is_vector {
                    array = array.transposed()?;
                }
                Self::new(Source::Held(array, Vec::new(), 0), name, options, width, false)
            }
            (None, Some(variable)) => {
                return Err(Fault::new(format!(
                    "only .npz files and binary .mat files (`save -v7`) have variables such as {}",
                    quoted(variable)
                )));
            }
            (None, None) => {
                let is_held = width.is_none() || options.transpose;
                // A descriptor that is opened again may share its place in the file.
                if is_held
                    && !path.starts_with("/dev")
                    && opened.len.is_some_and(|len| len > MEASURED_BYTES)
                {
                    let source = Opened::new(&path)?.into_bytes();
                    TextRows::new(source, &as_it_stands(options), None, false)?
                        .measure(expected)?;
                }
                let is_live = opened.len.is_none();
                Self::streaming(opened.into_bytes(), name, options, width, is_live)?
            }
        };
        Ok(Self { path: Some(path), ..reader })
    }
}

/// The options with which a file's own rows are read, before any transposition.
fn as_it_stands(options: &ReadOptions) -> ReadOptions {
    ReadOptions { time: options.time && !options.transpose, transpose: false, ..options.clone() }
}

impl<'a> RowReader<'a> {
    /// Reads text from anywhere, with `name` for its messages.
    pub fn of_text(
        source: Box<dyn Read + 'a>,
        name: &str,
        options: &ReadOptions,
        width: Option<usize>,
    ) -> Result<Self, ReadError> {
        Self::streaming(source, name, options, width, false).map_err(|fault| fault.in_file(name))
    }

    fn new(
        source: Source<'a>,
        name: &str,
        options: &ReadOptions,
        width: Option<usize>,
        is_live: bool,
    ) -> Self {
        Self {
            name: name.to_owned(),
            path: None,
            source,
            options: options.clone(),
            width,
            is_width_given: width.is_some(),
            is_live,
            keeps_labels: options.time,
            headings: Headings::default(),
            clock: Clock::default(),
            notes: Vec::new(),
            order: Vec::new(),
            rows_read: 0,
            fault: None,
        }
    }

    fn streaming(
        source: Box<dyn Read + 'a>,
        name: &str,
        options: &ReadOptions,
        width: Option<usize>,
        is_live: bool,
    ) -> Result<Self, Fault> {
        let own_width = width.filter(|_| !options.transpose);
        let own_options = as_it_stands(options);
        let is_live = is_live && !options.transpose;
        let text = TextRows::new(source, &own_options, own_width, is_live)?;
        let headings = text.headings();
        let notes = text.notes();
        let has_row_names = text.has_row_names();
        if width.is_none() {
            headings.check_is_dense()?;
        }
        let mut reader =
            Self::new(Source::Text(Box::new(text)), name, &own_options, own_width, is_live);
        reader.keeps_labels |= has_row_names && own_width.is_none();
        reader.headings = headings;
        reader.notes = notes;
        if options.transpose { reader.transposed(Expected { width, options }) } else { Ok(reader) }
    }

    /// A reader of this one's columns.
    fn transposed(mut self, expected: Expected<'_>) -> Result<Self, Fault> {
        let Expected { width, options } = expected;
        let (array, mut row_names) = self.take_all(expected)?;
        let corner =
            if options.time && !row_names.is_empty() { row_names.remove(0) } else { String::new() };
        let labels = if options.time { Vec::new() } else { self.headings.columns };
        let first_labels = labels.clone();
        let source = Source::Held(array.transposed()?, labels, 0);
        Ok(Self {
            headings: Headings { columns: row_names, corner, first_labels, remarks: Vec::new() },
            notes: self.notes,
            keeps_labels: options.time || width.is_none(),
            ..Self::new(source, &self.name, options, width, false)
        })
    }

    /// The file's name, as messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file, without the name of any variable; `-` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The names over the values; empty if there is no header.
    pub fn column_names(&self) -> &[String] {
        &self.headings.columns
    }

    /// Puts the columns in the order of the system's `outputs`, if the file names them otherwise.
    /// A file that names some of them out of place, and cannot be matched, is refused.
    pub fn match_outputs(&mut self, outputs: &[String]) -> Result<(), ReadError> {
        let order = self.headings.order(outputs, self.width.unwrap_or(0), &self.options);
        let Some(order) = order.map_err(|fault| fault.in_file(&self.name))? else { return Ok(()) };
        let names = &self.headings.columns;
        self.headings.columns = order.iter().filter_map(|&k| names.get(k).cloned()).collect();
        self.notes.push("the columns were matched to the system's outputs by their names".into());
        self.order = order;
        Ok(())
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
        rows.values.clear();
        rows.lines.clear();
        rows.labels.clear();
        rows.times.clear();
        let mut label = String::new();
        while rows.lines.len() < most && self.fault.is_none() {
            let start = rows.values.len();
            let may_wait = !self.is_live || rows.lines.is_empty();
            match self.next_row(&mut rows.values, &mut label, may_wait) {
                Ok(Next::Row(line)) => rows.lines.push(line),
                Ok(Next::Waiting | Next::End) => break,
                Err(fault) => {
                    rows.values.truncate(start);
                    self.fault = Some(fault);
                    break;
                }
            }
            if self.options.time {
                let mark = match &self.source {
                    Source::Text(text) => text.decimal_mark(),
                    Source::Held(..) => None,
                };
                rows.times.push(self.clock.read(&label, mark));
            }
            if self.keeps_labels {
                rows.labels.push(std::mem::take(&mut label));
            }
        }
        // The rows before a fault go out first.
        if rows.lines.is_empty()
            && let Some(fault) = self.fault.take()
        {
            return Err(fault);
        }
        Ok(())
    }

    /// The rest of the file as a matrix, with its rows' names if it has any.
    pub(crate) fn take_all(
        &mut self,
        expected: Expected<'_>,
    ) -> Result<(Array, Vec<String>), Fault> {
        let mut values = Vec::new();
        let mut labels = Vec::new();
        let mut rows = Rows::default();
        loop {
            let is_narrow = self.width.is_some_and(|width| width < 1000);
            self.read_batch(&mut rows, if is_narrow { 1000 } else { 1 })?;
            let columns = self.width.unwrap_or(0);
            if rows.lines.is_empty() {
                labels.retain(|label: &String| !label.is_empty());
                return Ok((Array { columns, values, is_vector: false }, labels));
            }
            // A held array was checked, and perhaps transposed, when it was read.
            if matches!(self.source, Source::Text(_)) {
                expected.check_size(self.rows_read, columns)?;
            }
            reserve(&mut values, rows.values.len())?;
            values.append(&mut rows.values);
            labels.append(&mut rows.labels);
        }
    }

    #[inline]
    fn next_row(
        &mut self,
        values: &mut Vec<f64>,
        label: &mut String,
        may_wait: bool,
    ) -> Result<Next, Fault> {
        let start = values.len();
        let next = match &mut self.source {
            Source::Text(text) => text.next(values, label, may_wait)?,
            Source::Held(array, _, next) if *next == array.rows() => Next::End,
            Source::Held(array, labels, next) => {
                let (time, row) = array.values[*next * array.columns..][..array.columns]
                    .split_at(usize::from(self.options.time));
                *label = time
                    .first()
                    .map(f64::to_string)
                    .or_else(|| labels.get(*next).cloned())
                    .unwrap_or_default();
                values.extend(row);
                *next += 1;
                Next::Row(*next as u64)
            }
        };
        let Next::Row(line) = next else { return Ok(next) };
        let row = &values[start..];
        let cause = if row.len() != *self.width.get_or_insert(row.len()) {
            self.wrong_width(row.len())
        } else if let Some(place) = row.iter().position(|value| !value.is_finite()) {
            format!("value {} is {}, not a finite number", place + 1, row[place])
        } else {
            self.rows_read += 1;
            if !self.order.is_empty() {
                let row = values.split_off(start);
                values.extend(self.order.iter().map(|&column| row[column]));
            }
            return Ok(next);
        };
        Err(match self.source {
            Source::Text(_) => Fault::at(line, cause),
            Source::Held(..) => Fault::new(format!(
                "{} {line}: {cause}",
                if self.options.transpose { "column" } else { "row" }
            )),
        })
    }

    #[cold]
    fn wrong_width(&mut self, found: usize) -> String {
        let width = self.width.unwrap_or(0);
        if !self.is_width_given {
            return format!("{}, but the first row has {width}", counted(found, "value"));
        }
        let expected = Expected { width: self.width, options: &self.options };
        let mut cause = expected.wrong_width(found);
        if (found, width) == (2, 1) && matches!(self.source, Source::Text(_)) {
            cause += "; if the comma is a decimal mark, use --decimal comma";
        }
        if self.rows_read > 0 {
            return cause;
        }
        let rows = match &mut self.source {
            Source::Held(array, ..) => array.rows(),
            Source::Text(text) => {
                let mut next = || text.next(&mut Vec::new(), &mut String::new(), !self.is_live);
                1 + (0..=width + 1).take_while(|_| matches!(next(), Ok(Next::Row(_)))).count()
            }
        };
        cause + &expected.hints(found, rows)
    }
}
