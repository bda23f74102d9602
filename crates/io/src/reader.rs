//! Rows of finite numbers, all of one length, from a file of any supported kind.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use minpeak_model::System;

use crate::binary::{Array, Format};
use crate::error::{Fault, counted, quoted};
use crate::text::{Next, TextRows};
use crate::{OptionStyle, ReadError, ReadOptions};

/// Some rows of a file.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    /// The values, row after row.
    pub values: Vec<f64>,
    /// Each row's line; for a binary or transposed file, its number.
    pub lines: Vec<u64>,
    /// Each row's time or name, where those are kept.
    pub labels: Vec<String>,
}

enum Source<'a> {
    Text(Box<TextRows<'a>>),
    /// A whole matrix, its rows' labels, and the next row to hand out.
    Held(Array, Vec<String>, usize),
}

/// Reads a file's rows in batches. Text is streamed in constant memory.
pub struct RowReader<'a> {
    name: String,
    source: Source<'a>,
    options: ReadOptions,
    width: Option<usize>,
    /// Whether the width is the system's, rather than the first row's.
    is_width_given: bool,
    /// Whether more text may arrive later, as through a pipe.
    is_live: bool,
    keeps_labels: bool,
    column_names: Vec<String>,
    label_name: String,
    notes: Vec<String>,
    /// For each value of a row, the file's column that holds it; empty for the file's own order.
    order: Vec<usize>,
    rows_read: usize,
    /// A fault that is held back until the rows before it have been handed out.
    fault: Option<Fault>,
}

/// A file opened by a path that may end in `:NAME`, with its first bytes already read.
pub(crate) struct Opened {
    pub start: Vec<u8>,
    pub rest: Box<dyn Read>,
    pub variable: Option<String>,
    pub is_live: bool,
}

impl Opened {
    /// `-` is standard input.
    pub fn new(path: &Path) -> Result<Self, Fault> {
        let split = path
            .to_str()
            .and_then(|text| text.rsplit_once(':'))
            .filter(|(file, _)| !path.exists() && Path::new(file).is_file());
        let (mut rest, is_live): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(std::io::stdin()), true)
        } else {
            let file = File::open(split.map_or(path, |(file, _)| Path::new(file)))?;
            let is_live = !file.metadata()?.is_file();
            (Box::new(file), is_live)
        };
        let mut start = Vec::new();
        let could_be_a_table =
            |start: &[u8]| start.len() < 4 && minpeak_table::file::MAGIC.starts_with(start);
        while (Format::could_start(&start) || could_be_a_table(&start))
            && rest.by_ref().take(1).read_to_end(&mut start)? > 0
        {}
        Ok(Self { start, rest, variable: split.map(|(_, name)| name.to_owned()), is_live })
    }

    pub fn into_bytes(self) -> Box<dyn Read> {
        Box::new(Cursor::new(self.start).chain(self.rest))
    }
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
        let (variable, is_live) = (opened.variable.clone(), opened.is_live);
        match (Format::of(&opened.start), &variable) {
            (Some(format), _) => {
                let mut array = format.read(opened.into_bytes(), variable.as_deref())?;
                if array.is_vector && width == Some(1) && !options.time {
                    array.columns = 1;
                } else if options.transpose && !array.is_vector {
                    array = array.transposed();
                }
                Ok(Self::new(Source::Held(array, Vec::new(), 0), name, options, width, false))
            }
            (None, Some(variable)) => Err(Fault::new(format!(
                "only .npz files and binary .mat files (`save -v7`) have variables such as {}",
                quoted(variable)
            ))),
            (None, None) => Self::streaming(opened.into_bytes(), name, options, width, is_live),
        }
    }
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
            source,
            options: options.clone(),
            width,
            is_width_given: width.is_some(),
            is_live,
            keeps_labels: options.time,
            column_names: Vec::new(),
            label_name: String::new(),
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
        let (own_width, own_options) = match options.transpose {
            true => (None, ReadOptions { time: false, transpose: false, ..options.clone() }),
            false => (width, options.clone()),
        };
        let text = TextRows::new(source, &own_options, own_width, is_live && !options.transpose)?;
        let (header, notes, has_row_names) = (text.header(), text.notes(), text.has_row_names());
        let mut reader =
            Self::new(Source::Text(Box::new(text)), name, &own_options, own_width, is_live);
        (reader.column_names, reader.label_name) = header;
        reader.keeps_labels |= has_row_names && own_width.is_none();
        reader.notes = notes;
        if !options.transpose {
            return Ok(reader);
        }
        let (array, mut row_names) = reader.take_all()?;
        let label_name =
            if options.time && !row_names.is_empty() { row_names.remove(0) } else { String::new() };
        let labels = if options.time { Vec::new() } else { reader.column_names };
        let held =
            Self::new(Source::Held(array.transposed(), labels, 0), name, options, width, false);
        Ok(Self {
            column_names: row_names,
            label_name,
            notes: reader.notes,
            keeps_labels: options.time || width.is_none(),
            ..held
        })
    }

    /// The file's name, as messages give it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The names over the values; empty if there is no header.
    pub fn column_names(&self) -> &[String] {
        &self.column_names
    }

    /// If the header holds each of these names once, puts those columns first, in this order.
    pub fn order_by(&mut self, names: &[String]) {
        let place = |name: &String| self.column_names.iter().position(|column| column == name);
        let Some(mut order) = names.iter().map(place).collect::<Option<Vec<usize>>>() else {
            return;
        };
        order.extend(
            (0..self.column_names.len())
                .filter(|column| !order.contains(column))
                .collect::<Vec<_>>(),
        );
        if Some(order.len()) == self.width
            && order.len() == self.column_names.len()
            && !order.is_sorted()
        {
            self.column_names =
                order.iter().map(|&column| self.column_names[column].clone()).collect();
            self.notes
                .push("the columns were matched to the system's outputs by their names".to_owned());
            self.order = order;
        }
    }

    /// The name over the time column; empty if there is none.
    pub fn label_name(&self) -> &str {
        &self.label_name
    }

    /// What was assumed about the file, and the user should know.
    pub fn notes(&self) -> impl Iterator<Item = String> + '_ {
        self.notes.iter().map(|note| format!("{}: {note}", self.name))
    }

    /// Whether a batch that is not full may still be followed by more.
    pub fn is_live(&self) -> bool {
        self.is_live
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
        let mut label = String::new();
        while rows.lines.len() < most && self.fault.is_none() {
            let start = rows.values.len();
            match self.next_row(
                &mut rows.values,
                &mut label,
                !self.is_live || rows.lines.is_empty(),
            ) {
                Ok(Next::Row(line)) => rows.lines.push(line),
                Ok(Next::Waiting | Next::End) => break,
                Err(fault) => {
                    rows.values.truncate(start);
                    self.fault = Some(fault);
                    break;
                }
            }
            rows.labels.extend(self.keeps_labels.then(|| std::mem::take(&mut label)));
        }
        self.fault.take_if(|_| rows.lines.is_empty()).map_or(Ok(()), Err)
    }

    /// The rest of the file as a matrix, with its rows' names if it has any.
    pub(crate) fn take_all(&mut self) -> Result<(Array, Vec<String>), Fault> {
        let (mut values, mut labels, mut rows) = (Vec::new(), Vec::new(), Rows::default());
        loop {
            self.read_batch(
                &mut rows,
                if self.width.is_some_and(|width| width < 1000) { 1000 } else { 1 },
            )?;
            if rows.lines.is_empty() {
                labels.retain(|label: &String| !label.is_empty());
                return Ok((
                    Array { columns: self.width.unwrap_or(0), values, is_vector: false },
                    labels,
                ));
            } else if values.len() + rows.values.len() > System::MAX_ENTRIES {
                return Err(Fault::at(
                    rows.lines[0],
                    format!("the file has more than the limit of {} values", System::MAX_ENTRIES),
                ));
            }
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
        let (width, values) = (self.width.unwrap_or(0), counted(found, "value"));
        if !self.is_width_given {
            return format!("{values}, but the first row has {width}");
        }
        let mut cause = format!("{values}, but a demand of this system has {width}");
        if (found, width) == (2, 1) && matches!(self.source, Source::Text(_)) {
            cause += "; if the comma is a decimal mark, use --decimal comma";
        }
        if self.rows_read > 0 || self.options.style != OptionStyle::Flag {
            return cause;
        }
        let rows = match &mut self.source {
            Source::Held(array, ..) => array.rows(),
            Source::Text(text) => {
                let mut next = || text.next(&mut Vec::new(), &mut String::new(), !self.is_live);
                1 + (0..=width + 1).take_while(|_| matches!(next(), Ok(Next::Row(_)))).count()
            }
        };
        if rows == width && !self.options.transpose {
            cause += &format!(
                "; the file has {}, so if each column is a demand, use --transpose",
                counted(rows, "row")
            );
        }
        if found == width + 1 && !self.options.time {
            cause += "; if the first is a time or an index, use --time";
        }
        cause
    }
}
