//! Rows of numbers from text, as a stream.

mod advice;
mod brackets;
mod cells;
mod complex;
mod continued;
mod dialect;
mod first_row;
mod headings;
mod layout;
mod lines;
mod log;
mod marks;
mod meaning;
mod number;
mod preamble;
mod row;
mod statement;

pub(crate) use first_row::header_doubt;
pub(crate) use headings::Headings;
pub(crate) use lines::{Lines, legacy_note, whole_text};
pub(crate) use marks::{declares_a_variable, is_market_banner, keyword};
pub(crate) use meaning::{gives_a_factor, names_a_factor};
pub(crate) use number::{
    Clock, complex, is_number, of_text_cell, plain_number, starts_like_a_number,
};
pub(crate) use preamble::is_counting;

use std::collections::VecDeque;
use std::io::Read;

use brackets::Brackets;
use cells::Line;
use dialect::{Dialect, FirstCell};
use marks::FormatMarks;

use crate::error::Fault;
use crate::options::{DecimalMark, Delimiter, ReadOptions};
use crate::shape::Expected;
use crate::values::Values;

/// The layout is worked out from at most this many lines, or this much text.
const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;
/// The search for the first row of numbers ends after this much text.
const SEARCHED_BYTES: usize = 32 << 20;
/// So many comments above the first row are kept, if they are this short.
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
    Brackets(Brackets),
}

pub(crate) struct TextRows<'a> {
    lines: Lines<'a>,
    /// Lines that were read ahead.
    sample: VecDeque<Line>,
    line: String,
    syntax: Syntax,
    options: ReadOptions,
    /// The comments and titles above the first row.
    remarks: Vec<Line>,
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
            syntax: Syntax::Brackets(Brackets::new(is_live && width.is_some())),
            options: options.clone(),
            remarks: Vec::new(),
            marks: FormatMarks::default(),
        };
        let mut sample = text.read_sample(width, is_live)?;
        // A line that opens a bracket was set aside, and those before it are titles or code.
        if let Some((_, opening)) = text.sample.front_mut() {
            *opening = statement::take_start(&mut sample) + opening;
            let titles = sample.iter().rev().try_for_each(preamble::check_title);
            titles.map_err(|refusal| advice::for_script(refusal, options))?;
        } else {
            let dialect = advice::detect(&sample, &text.remarks, &text.options, width)?;
            text.sample = sample.split_off(dialect.first_row).into();
            text.syntax = Syntax::Cells(dialect);
        }
        text.remarks.extend(sample.into_iter().rev().take(REMARKS));
        text.remarks.sort();
        if let Some(&(first, _)) = text.sample.front() {
            text.remarks.retain(|&(number, _)| number < first);
        }
        Ok(text)
    }

    /// Reads the next line, with any others that belong to it, and returns its number.
    #[inline]
    fn read_line(&mut self) -> Result<Option<u64>, Fault> {
        if !self.lines.next(&mut self.line)? {
            return Ok(None);
        }
        let number = self.lines.number;
        if number > self.options.skip {
            continued::complete(&mut self.line, &mut self.lines)?;
        }
        Ok(Some(number))
    }

    /// The first lines that have cells, up to any that opens a matrix in brackets.
    fn read_sample(&mut self, width: Option<usize>, is_live: bool) -> Result<Vec<Line>, Fault> {
        let mut sample: Vec<Line> = Vec::new();
        let mut bytes = 0;
        let mut has_data = false;
        while !(has_data && (bytes > SAMPLE_BYTES || (is_live && !self.lines.is_ready())))
            && sample.len() < SAMPLE_LINES
            && bytes < SEARCHED_BYTES
            && let Some(number) = self.read_line()?
        {
            if number <= self.options.skip {
                continue;
            }
            let Some(content) = cells::content(&self.line) else {
                let is_kept =
                    self.line.len() <= REMARK_BYTES && self.line.contains(char::is_alphabetic);
                if is_kept && (!has_data || self.remarks.len() < REMARKS) {
                    self.remarks.push((number, self.line.clone()));
                    self.remarks.drain(..self.remarks.len().saturating_sub(REMARKS));
                }
                self.marks.check(&self.line).map_err(|cause| Fault::at(number, cause))?;
                continue;
            };
            if content.contains('\0') {
                return Err(Fault::new("this is neither text nor a format that can be read"));
            } else if let Some(delimiter) =
                content.trim_matches('"').strip_prefix("sep=").and_then(|mark| mark.parse().ok())
            {
                self.options.delimiter.get_or_insert(delimiter);
                continue;
            } else if !has_data && statement::opening(content).is_some() {
                self.sample.push_back((number, content.to_owned()));
                break;
            }
            bytes += content.len();
            sample.push((number, content.to_owned()));
            let lines_needed = if self.options.header == Some(true) { 2 } else { 1 };
            let last = &sample[sample.len().saturating_sub(lines_needed)..];
            let is_log = |width| log::Header::find(&sample, &self.remarks, &self.options, width);
            has_data = has_data
                || layout::find_first_row(last, &self.options, width).is_some()
                || width.and_then(is_log).is_some_and(|header| header.has_rows(&sample));
        }
        Ok(sample)
    }

    /// The layout of the cells. Rows in brackets have none: they come with their time among the
    /// values, and in the file's order.
    pub fn dialect(&self) -> Option<&Dialect> {
        if let Syntax::Cells(dialect) = &self.syntax { Some(dialect) } else { None }
    }

    /// The text around the numbers.
    pub fn headings(&self) -> Headings {
        let remarks = self.remarks.clone();
        let Some(dialect) = self.dialect() else {
            return Headings { remarks, ..Headings::default() };
        };
        let label = |(_, line): &Line| {
            Some(cells::split(line, dialect.delimiter).get(dialect.margin)?.to_string())
        };
        let labelled = self.sample.iter().filter(|_| dialect.first_cell != FirstCell::Value);
        let first_labels = labelled.filter_map(label).collect();
        let (columns, corner) = (dialect.names.clone(), dialect.corner.clone());
        Headings { columns, corner, first_labels, remarks }
    }

    /// Whether commas part the cells, though nobody has said that they do.
    pub fn may_have_decimal_commas(&self) -> bool {
        let is_open = self.options.decimal.is_none() && self.options.delimiter.is_none();
        is_open && self.dialect().is_some_and(|dialect| dialect.delimiter == Delimiter::Comma)
    }

    /// The values' decimal mark, once one has shown it.
    pub fn decimal_mark(&self) -> Option<DecimalMark> {
        self.dialect().map_or(Some(DecimalMark::Point), |dialect| dialect.decimal)
    }

    /// Refuses a file that is too large, without holding its values. Rows of cells after the first
    /// are only counted.
    pub fn measure(mut self, expected: Expected<'_>) -> Result<(), Fault> {
        let mut row = Values::default();
        let mut rows = 0;
        while self.next(&mut row, &mut String::new(), true)? != Next::End {
            rows += 1;
            expected.check_size(rows, row.len())?;
            if matches!(self.syntax, Syntax::Cells(_)) && self.sample.is_empty() {
                while self.read_line()?.is_some() {
                    rows += usize::from(cells::content(&self.line).is_some());
                    expected.check_size(rows, row.len())?;
                }
            }
            row.truncate(0);
        }
        Ok(())
    }

    /// What was assumed, and the user should know.
    pub fn notes(&self) -> Vec<String> {
        let Syntax::Cells(dialect) = &self.syntax else { return Vec::new() };
        let has_text = dialect.names.iter().any(|name| !name.is_ascii())
            || self.sample.iter().any(|(_, line)| !line.is_ascii());
        let legacy = self.lines.first_legacy_line.filter(|_| has_text);
        let legacy = legacy.map(|line| legacy_note(line, &self.options));
        dialect.notes.iter().cloned().chain(legacy).collect()
    }

    /// Adds the next row to `values`, and sets `label` to its first cell if that is not a value.
    pub fn next(
        &mut self,
        values: &mut Values,
        label: &mut String,
        may_wait: bool,
    ) -> Result<Next, Fault> {
        loop {
            if let Syntax::Brackets(brackets) = &mut self.syntax
                && let Some((number, row)) = brackets.next_row()
            {
                values.extend(&row.real, &row.imaginary);
                return Ok(Next::Row(number));
            }
            let number = match self.sample.pop_front() {
                Some((number, line)) => {
                    self.line = line;
                    number
                }
                None if !may_wait && !self.lines.is_ready() => return Ok(Next::Waiting),
                None => match self.read_line()? {
                    Some(number) => number,
                    None => return self.check_is_finished().map(|()| Next::End),
                },
            };
            let at_line = |cause: String| Fault::at(number, cause);
            match &mut self.syntax {
                Syntax::Brackets(brackets) => brackets.feed(number, &self.line).map_err(at_line)?,
                Syntax::Cells(dialect) if row::read_plain(dialect, &self.line, values) => {
                    return Ok(Next::Row(number));
                }
                Syntax::Cells(dialect) => {
                    if let Some(content) = cells::content(&self.line) {
                        row::read_cells(dialect, content, &self.options, values, label)
                            .map_err(at_line)?;
                        return Ok(Next::Row(number));
                    }
                    self.marks.check(&self.line).map_err(at_line)?;
                }
            }
        }
    }

    fn check_is_finished(&self) -> Result<(), Fault> {
        let Syntax::Brackets(brackets) = &self.syntax else { return Ok(()) };
        brackets.check_is_finished().map_err(|cause| Fault::at(self.lines.number, cause))
    }
}
