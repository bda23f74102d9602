//! The layout of a log whose header names the outputs or the time.
//!
//! Such a header says which cells must be numbers, so the others may hold anything.

use std::borrow::Cow;

use super::cells::{Line, after_rare_mark, candidates, cells_of_remark, split, split_all};
use super::dialect::{Dialect, decimal_mark};
use super::meaning::could_be_a_value;
use super::number::{is_number, starts_like_a_number};
use super::preamble::{Refusal, check_title, is_counting, note_on_passing};
use crate::error::Fault;
use crate::label::{is_among, is_bookkeeping, is_channel, is_sentence, is_time_name, plain, words};
use crate::names;
use crate::options::{Delimiter, ReadOptions};
use crate::selection::{Selection, wanted_names};
use crate::wrench::Component;

/// The header is among so many lines, and no more than so many rows of units or types follow it.
const SEARCHED_LINES: usize = 64;
const MOST_UNIT_ROWS: usize = 4;

/// A line that names the columns of the rows below it.
pub(super) struct Header {
    line: u64,
    labels: Vec<String>,
    /// That of the rows, which a comment need not share.
    delimiter: Delimiter,
    /// The place in the sample of the first line below it, and of the first row.
    below: usize,
    first_row: usize,
    /// The wanted names that it has, and whether it has a time's.
    strength: (usize, bool),
}

impl Header {
    /// The most telling header among the first lines and the comments, if any is telling.
    pub fn find(
        sample: &[Line],
        comments: &[Line],
        options: &ReadOptions,
        width: usize,
    ) -> Option<Self> {
        let is_bare_row = |line: &str, delimiter| {
            let cells = split(line, delimiter);
            cells.len() >= width && cells.iter().all(|cell| is_number(cell))
        };
        let is_row =
            |(_, line): &&Line| candidates(line, options).any(|each| is_bare_row(line, each));
        let end =
            sample.iter().take(SEARCHED_LINES).find(is_row).map_or(u64::MAX, |&(line, _)| line);
        let own_lines = if options.header == Some(false) { 0 } else { SEARCHED_LINES };
        let search = Search { sample, options, width };
        let comments = comments.iter().map(|line| (line, true));
        let lines = comments.chain(sample.iter().take(own_lines).map(|line| (line, false)));
        // Of equals the last wins, so a header wins over a comment.
        lines
            .filter(|((number, _), _)| *number < end)
            .filter_map(|(line, is_comment)| search.header(line, is_comment))
            .max_by_key(|header| header.strength)
    }

    pub fn has_rows(&self, sample: &[Line]) -> bool {
        self.first_row < sample.len()
    }

    pub fn dialect(
        self,
        sample: &[Line],
        options: &ReadOptions,
        width: usize,
    ) -> Result<Dialect, Refusal> {
        let is_passed = |(number, _): &&Line| *number != self.line;
        let titles: Vec<&Line> = sample[..self.below].iter().filter(is_passed).collect();
        let units: Vec<&Line> = sample[self.below..self.first_row].iter().collect();
        for line in titles.iter().chain(&units).filter(|(_, text)| !is_scale_of_a_screen(text)) {
            check_title(line)?;
        }
        let mut notes = Vec::from_iter(note_on_passing(&titles, "a title"));
        notes.extend(note_on_passing(&units, "a row of units"));
        let selection = Selection::of(&self.labels, options, width, &mut notes)
            .map_err(|cause| Fault::at(self.line, cause))?;
        let values = sample[self.first_row..].iter().flat_map(|(_, line)| {
            let cells = split(line, self.delimiter);
            selection.values.iter().filter_map(move |&place| cells.get(place).cloned())
        });
        let decimal = options.decimal.or_else(|| decimal_mark(values, self.delimiter));
        let names = Some(selection.names.clone()).filter(|names| !is_counting(names));
        Ok(Dialect {
            decimal,
            names: names.unwrap_or_default(),
            corner: selection.corner.clone(),
            selection: Some(selection),
            notes,
            ..Dialect::plain(self.delimiter, self.first_row)
        })
    }
}

/// Whether a title gives an oscilloscope's volts or seconds to a division. That is no factor for
/// columns with names, which are in volts already.
fn is_scale_of_a_screen(title: &str) -> bool {
    matches!(&words(title)[..], [way, scale, ..] if is_among(way, "horizontal vertical") && scale == "scale")
}

/// The number of labels before any that Rigol's oscilloscopes add for their clock: `Start` and
/// `Increment`, whose values stand among the units, or `t0 = -1e-3` and `tInc = 1e-6`.
fn len_before_clock(labels: &[String]) -> Option<usize> {
    let [.., start, step] = labels else { return None };
    let is_clock = [plain(start), plain(step)] == ["start", "increment"]
        || (plain(start).starts_with("t0=") && plain(step).starts_with("tinc="));
    is_clock.then_some(labels.len() - 2)
}

/// Whether none of the first `len` cells is a value, or a mistyped one. `1/s` is a unit.
fn is_row_of_units(line: &str, len: usize, options: &ReadOptions) -> bool {
    let is_unit = |cell: &str| {
        let unit = cell.trim_matches(['[', ']', '(', ')']).trim_start_matches("1/");
        let has_powers_only = unit.starts_with(char::is_alphabetic) && unit.contains(['*', '^']);
        let is_symbol = has_powers_only || !unit.contains(char::is_alphanumeric);
        !is_number(cell) && !starts_like_a_number(unit) && (is_symbol || !could_be_a_value(unit))
    };
    let delimiter = candidates(line, options).next().unwrap_or(Delimiter::Space);
    split(line, delimiter).iter().take(len).all(|cell| is_unit(cell))
}

struct Search<'a> {
    sample: &'a [Line],
    options: &'a ReadOptions,
    width: usize,
}

impl Search<'_> {
    /// The line as a header, if it is telling and fits the first row below it.
    fn header(&self, &(line, ref text): &Line, is_comment: bool) -> Option<Header> {
        let below = self.sample.partition_point(|&(number, _)| number <= line);
        let with = |own: Delimiter| {
            let mut labels = labels_of(text, own, is_comment);
            let len = len_before_clock(&labels).unwrap_or(usize::MAX);
            labels.truncate(len);
            let is_units = |(_, line): &&Line| is_row_of_units(line, len, self.options);
            let units = self.sample[below..].iter().take(MOST_UNIT_ROWS).take_while(is_units);
            let first_row = below + units.count();
            let (delimiter, cells) = match &self.sample[first_row..] {
                // Nothing but a header may stand in a file with no rows.
                [] if is_comment || self.sample.len() > 1 => return None,
                [] => (own, Vec::new()),
                rows => {
                    self.fit(&mut labels, rows).map(|found| (found, split(&rows[0].1, found)))?
                }
            };
            let strength = self.strength(&labels, own, &cells)?;
            Some(Header { line, labels, delimiter, below, first_row, strength })
        };
        let is_used = |own: &Delimiter| {
            *own == Delimiter::Space
                || after_rare_mark(text).unwrap_or(text).contains(|c| own.matches(c))
        };
        Delimiter::ALL.into_iter().filter(is_used).find_map(with)
    }

    /// The delimiter that gives the first row a cell for each label. An index or a time that has
    /// no label gets an empty one.
    fn fit(&self, labels: &mut Vec<String>, rows: &[Line]) -> Option<Delimiter> {
        let row = &rows[0].1;
        let fitting = |len: usize| {
            candidates(row, self.options).find(|&delimiter| {
                let cells = split(row, delimiter);
                let has_values = cells.iter().any(|cell| is_number(cell));
                has_values && (cells.len()..=split_all(row, delimiter).len()).contains(&len)
            })
        };
        // A lone number shows no delimiter, and a later `3,4` must not pass for one number.
        if let Some(delimiter) = fitting(labels.len()) {
            return (labels.len() > 1).then_some(delimiter);
        }
        let delimiter = fitting(labels.len() + 1)?;
        let first_of = |(_, line): &Line| split_all(line, delimiter).swap_remove(0).into_owned();
        let firsts: Vec<String> = rows.iter().map(first_of).collect();
        let lacks_time = self.options.time && !labels.iter().any(|label| is_time_name(label));
        let is_label =
            lacks_time || !is_number(&firsts[0]) || (labels.len() > 1 && is_counting(&firsts));
        is_label.then(|| labels.insert(0, String::new()))?;
        Some(delimiter)
    }

    /// How much the labels tell, if they are a header's at all.
    fn strength(
        &self,
        labels: &[String],
        own: Delimiter,
        first_row: &[Cow<'_, str>],
    ) -> Option<(usize, bool)> {
        let time = labels.iter().position(|label| is_time_name(label));
        let wanted = wanted_names(self.options);
        // Channels may be numbered beside a time; in `time,0,1` above `lift,5,6`, those are values.
        let numbers: Vec<&String> = labels.iter().filter(|label| is_number(label)).collect();
        let first_time = time.and_then(|time| first_row.get(time));
        let is_above_times = first_time.is_some_and(|cell| starts_like_a_number(cell));
        let are_names = is_counting(&numbers) && is_above_times;
        if !numbers.is_empty() && !are_names {
            return None;
        }
        let known = names::count_known(labels, wanted);
        let is_telling = if own == Delimiter::Space {
            // Any sentence splits at spaces, so that takes more evidence.
            let is_timed =
                time.is_some_and(|time| labels.len() > self.width || labels[time] == "time");
            !is_sentence(labels) && labels.len() > 1 && (known > 1 || is_timed)
        } else {
            known > 0 || labels.iter().any(|label| is_usual(label))
        };
        is_telling.then_some((known, time.is_some()))
    }
}

/// Whether it is a name that logs of any machine may have.
fn is_usual(label: &str) -> bool {
    is_bookkeeping(label)
        || is_channel(label)
        || matches!(Component::named(label), Some(Component::Certain(..)))
}

fn labels_of(text: &str, delimiter: Delimiter, is_comment: bool) -> Vec<String> {
    if is_comment || delimiter == Delimiter::Space || after_rare_mark(text).is_some() {
        cells_of_remark(text, delimiter)
    } else {
        split(text, delimiter).into_iter().map(String::from).collect()
    }
}
