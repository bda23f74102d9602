//! Rows of numbers from text, as a stream.

mod brackets;
mod cells;
mod dialect;
mod first_row;
mod lines;
mod meaning;
mod number;
mod preamble;

pub(crate) use cells::{Line, cells_of_remark};
pub(crate) use lines::Lines;
pub(crate) use number::Clock;

use std::collections::VecDeque;
use std::io::Read;

use brackets::Brackets;
use dialect::{Dialect, FirstCell};
use meaning::FormatMarks;
use number::Evidence;

use crate::error::{Fault, quoted};
use crate::headings::Headings;
use crate::shape::Expected;
use crate::{DecimalMark, Delimiter, ReadOptions};

/// The layout is worked out from at most this many lines, or this much text.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;
/// The search for the first row of numbers ends after this much text.
const SEARCHED_BYTES: usize = 32 << 20;
/// So many comments and titles above the first row are kept, if they are this short.
const REMARKS: usize = 32;
const REMARK_BYTES: usize = 1 << 18;

/// What came of asking for a row.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Next {
    /// A row, and its line.
    Row(u64),
    /// No row has arrived yet.
    Waiting,
    End,
}

enum Syntax {
    Cells(Dialect),
    Brackets(Brackets, VecDeque<(u64, Vec<f64>)>),
}

pub(crate) struct TextRows<'a> {
    lines: Lines<'a>,
    /// Lines that were read ahead.
    sample: VecDeque<Line>,
    line: String,
    syntax: Syntax,
    options: ReadOptions,
    /// The last lines above the first row.
    remarks: VecDeque<Line>,
    marks: FormatMarks,
}

impl<'a> TextRows<'a> {
    /// Reads ahead to the first row, and in a stream that `is_live`, no further than has arrived.
    pub fn new(
        source: Box<dyn Read + 'a>,
        options: &ReadOptions,
        width: Option<usize>,
        is_live: bool,
    ) -> Result<Self, Fault> {
        let mut text = Self {
            lines: Lines::new(source, options)?,
            sample: VecDeque::new(),
            line: String::new(),
            syntax: Syntax::Brackets(Brackets::default(), VecDeque::new()),
            options: options.clone(),
            remarks: VecDeque::new(),
            marks: FormatMarks::default(),
        };
        let mut sample = text.read_sample(width, is_live)?;
        // A line that opens a bracket was set aside, and those before it are titles or code.
        if !text.sample.is_empty() {
            for line in sample.iter().filter(|(_, line)| !brackets::is_plain_introduction(line)) {
                preamble::check_title(line, &text.options)?;
            }
            return Ok(text);
        }
        let dialect = Dialect::detect(&sample, &text.options, width)?;
        text.sample = sample.split_off(dialect.first_row).into();
        text.syntax = Syntax::Cells(dialect);
        if let Some(&(first, _)) = text.sample.front() {
            text.remarks.retain(|&(number, _)| number < first);
        }
        Ok(text)
    }

    /// The first lines that have cells, up to any that opens a matrix in brackets.
    fn read_sample(&mut self, width: Option<usize>, is_live: bool) -> Result<Vec<Line>, Fault> {
        let mut sample: Vec<Line> = Vec::new();
        let mut bytes = 0;
        let mut has_data = false;
        while !(has_data && (bytes > SAMPLE_BYTES || (is_live && !self.lines.is_ready())))
            && sample.len() < SAMPLE_LINES
            && bytes < SEARCHED_BYTES
            && self.lines.next(&mut self.line)?
        {
            let number = self.lines.number;
            if number <= self.options.skip {
                continue;
            }
            if !has_data && !self.line.trim().is_empty() && self.line.len() <= REMARK_BYTES {
                self.remarks.push_back((number, self.line.clone()));
                self.remarks.drain(..self.remarks.len().saturating_sub(REMARKS));
            }
            let Some(content) = cells::content(&self.line) else {
                self.marks.check(&self.line).map_err(|cause| Fault::at(number, cause))?;
                continue;
            };
            if content.contains('\0') {
                return Err(Fault::new("this is not text, nor a .npy, .npz or .mat file"));
            } else if let Some(delimiter) =
                content.trim_matches('"').strip_prefix("sep=").and_then(|mark| mark.parse().ok())
            {
                self.options.delimiter.get_or_insert(delimiter);
                continue;
            } else if !has_data && brackets::opening(content).is_some() {
                self.sample.push_back((number, content.to_owned()));
                break;
            }
            bytes += content.len();
            sample.push((number, content.to_owned()));
            let lines_needed = if self.options.header == Some(true) { 2 } else { 1 };
            let last = &sample[sample.len().saturating_sub(lines_needed)..];
            has_data = has_data || dialect::find_first_row(last, &self.options, width).is_some();
        }
        Ok(sample)
    }

    /// The text around the numbers.
    pub fn headings(&self) -> Headings {
        let remarks = self.remarks.iter().cloned().collect();
        let Syntax::Cells(dialect) = &self.syntax else {
            return Headings { remarks, ..Headings::default() };
        };
        let label = |(_, line): &Line| {
            Some(cells::split(line, dialect.delimiter).get(dialect.margin)?.to_string())
        };
        let labelled = self.sample.iter().filter(|_| dialect.first_cell != FirstCell::Value);
        Headings {
            columns: dialect.names.clone(),
            corner: dialect.corner.clone(),
            first_labels: labelled.filter_map(label).collect(),
            remarks,
        }
    }

    /// The values' decimal mark, once one has shown it.
    pub fn decimal_mark(&self) -> Option<DecimalMark> {
        match &self.syntax {
            Syntax::Cells(dialect) => dialect.decimal,
            Syntax::Brackets(..) => Some(DecimalMark::Point),
        }
    }

    /// Refuses a file that is too large, without holding its values. Rows of cells after the first
    /// are only counted.
    pub fn measure(mut self, expected: Expected<'_>) -> Result<(), Fault> {
        let mut row = Vec::new();
        let mut rows = 0;
        while self.next(&mut row, &mut String::new(), true)? != Next::End {
            rows += 1;
            expected.check_size(rows, row.len())?;
            if matches!(self.syntax, Syntax::Cells(_)) && self.sample.is_empty() {
                while self.lines.next(&mut self.line)? {
                    rows += usize::from(cells::content(&self.line).is_some());
                    expected.check_size(rows, row.len())?;
                }
            }
            row.clear();
        }
        Ok(())
    }

    /// Whether the rows have names, rather than numbers or nothing.
    pub fn has_row_names(&self) -> bool {
        match &self.syntax {
            Syntax::Cells(dialect) if dialect.first_cell != FirstCell::Value => {
                let label = |(_, line): &Line| {
                    cells::split(line, dialect.delimiter)
                        .get(dialect.margin)
                        .is_some_and(|cell| !number::is_number(cell))
                };
                self.sample.iter().all(label)
            }
            _ => false,
        }
    }

    /// What was assumed, and the user should know.
    pub fn notes(&self) -> Vec<String> {
        let Syntax::Cells(dialect) = &self.syntax else { return Vec::new() };
        let has_text = dialect.names.iter().any(|name| !name.is_ascii())
            || self.sample.iter().any(|(_, line)| !line.is_ascii());
        let legacy = self.lines.first_legacy_line.filter(|_| has_text).map(|line| {
            let option = self.options.spelled("encoding", "NAME");
            format!("line {line} is not UTF-8, and was read as Windows-1252; if names look wrong, use {option}")
        });
        dialect.notes.iter().cloned().chain(legacy).collect()
    }

    /// Adds the next row to `values`, and sets `label` to its first cell if that is not a value.
    pub fn next(
        &mut self,
        values: &mut Vec<f64>,
        label: &mut String,
        may_wait: bool,
    ) -> Result<Next, Fault> {
        loop {
            if let Syntax::Brackets(_, ready) = &mut self.syntax
                && let Some((number, row)) = ready.pop_front()
            {
                let first = usize::from(self.options.time);
                *label = row[..first].iter().map(f64::to_string).collect();
                values.extend(&row[first..]);
                return Ok(Next::Row(number));
            }
            let number = match self.sample.pop_front() {
                Some((number, line)) => {
                    self.line = line;
                    number
                }
                None if !may_wait && !self.lines.is_ready() => return Ok(Next::Waiting),
                None if self.lines.next(&mut self.line)? => self.lines.number,
                None => return self.end(),
            };
            let at_line = |cause: String| Fault::at(number, cause);
            match &mut self.syntax {
                Syntax::Brackets(brackets, ready) => brackets
                    .feed(&self.line, |row| ready.push_back((number, row)))
                    .map_err(at_line)?,
                Syntax::Cells(dialect) if read_plain(dialect, &self.line, values) => {
                    return Ok(Next::Row(number));
                }
                Syntax::Cells(dialect) => {
                    if let Some(content) = cells::content(&self.line) {
                        read_cells(dialect, content, &self.options, values, label)
                            .map_err(at_line)?;
                        return Ok(Next::Row(number));
                    }
                    self.marks.check(&self.line).map_err(at_line)?;
                }
            }
        }
    }

    fn end(&self) -> Result<Next, Fault> {
        match &self.syntax {
            Syntax::Brackets(brackets, _) if brackets.is_open() => {
                Err(Fault::at(self.lines.number, "the file ends before the closing `]`"))
            }
            _ => Ok(Next::End),
        }
    }
}

/// The common case, without allocation: nothing but numbers with decimal points.
#[inline]
fn read_plain(dialect: &Dialect, line: &str, values: &mut Vec<f64>) -> bool {
    if dialect.decimal != Some(DecimalMark::Point)
        || dialect.margin > 0
        || dialect.first_cell != FirstCell::Value
    {
        return false;
    }
    let start = values.len();
    let mut push = |cell: &str| cell.trim_ascii().parse().map(|value| values.push(value)).is_ok();
    let is_plain = match dialect.delimiter {
        Delimiter::Comma => line.split(',').all(push),
        Delimiter::Semicolon => line.split(';').all(push),
        Delimiter::Tab => line.split('\t').all(push),
        Delimiter::Space => line.split_ascii_whitespace().all(&mut push),
    };
    if !is_plain {
        values.truncate(start);
    }
    values.len() > start
}

fn read_cells(
    dialect: &mut Dialect,
    line: &str,
    options: &ReadOptions,
    values: &mut Vec<f64>,
    label: &mut String,
) -> Result<(), String> {
    let first_value = dialect.margin + usize::from(dialect.first_cell != FirstCell::Value);
    for (place, cell) in cells::split(line, dialect.delimiter).iter().enumerate() {
        let fault = |what: String| Err(format!("cell {} {what}", place + 1));
        if place >= first_value {
            match read_value(dialect, cell, options) {
                Ok(value) => values.push(value),
                Err(what) => return fault(what),
            }
        } else if place < dialect.margin && !cell.is_empty() {
            return fault(format!("is {}, but it is empty in the rows above", quoted(cell)));
        } else if dialect.first_cell == FirstCell::Name
            && place == dialect.margin
            && number::is_number(cell)
        {
            return fault(format!(
                "is the number {cell}, but the first row has text there; is that a mistyped number?"
            ));
        } else if dialect.first_cell == FirstCell::Name
            && place == dialect.margin
            && meaning::could_be_a_value(cell)
        {
            return fault(format!("is {}, not a number", quoted(cell)));
        } else {
            label.replace_range(.., cell);
        }
    }
    Ok(())
}

/// One value. The first cell that shows a decimal mark fixes it for the file.
fn read_value(dialect: &mut Dialect, cell: &str, options: &ReadOptions) -> Result<f64, String> {
    let choices = || ["point", "comma"].map(|mark| options.spelled("decimal", mark)).join(" or ");
    let mark = match (dialect.decimal, number::evidence(cell)) {
        (_, Evidence::NotANumber) if cell.is_empty() => return Err("is empty".to_owned()),
        (_, Evidence::NotANumber) => return Err(format!("is {}, not a number", quoted(cell))),
        (Some(mark), _) | (None, Evidence::Only(mark)) => *dialect.decimal.insert(mark),
        (None, Evidence::Either) => DecimalMark::Point,
        // Only files from decimal-comma countries, which use semicolons, group digits with points.
        (None, Evidence::Ambiguous)
            if !cell.contains(',') && dialect.delimiter != Delimiter::Semicolon =>
        {
            DecimalMark::Point
        }
        (None, Evidence::Ambiguous) => {
            return Err(format!(
                "is {}, whose mark may be decimal or may group thousands; use {}",
                quoted(cell),
                choices()
            ));
        }
    };
    number::parse(cell, mark).ok_or_else(|| {
        format!("is {}, but the decimal mark of this file is `{}`", quoted(cell), mark.symbol())
    })
}
