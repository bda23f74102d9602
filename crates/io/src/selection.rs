//! Which columns of a log hold the time and the demand, going by their names.

use std::collections::HashSet;

use crate::error::{counted, listed, listed_names, quoted};
use crate::label::{self, is_bookkeeping, is_channel, is_index_name, plain, time_rank};
use crate::names::{self, Likeness};
use crate::options::ReadOptions;

/// The columns that are read.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    /// The number of columns in the file.
    pub len: usize,
    /// The time, if it is to be kept.
    pub time: Option<usize>,
    pub values: Vec<usize>,
    /// The names over the time and the values.
    pub corner: String,
    pub names: Vec<String>,
    /// Whether every column is a value, and in its place.
    pub is_all: bool,
}

/// The names that a demand's columns should have.
pub(crate) fn wanted_names(options: &ReadOptions) -> &[String] {
    if options.columns.is_empty() { &options.outputs } else { &options.columns }
}

/// How to pick the columns by hand, which takes a name for each.
pub(crate) fn columns_advice(labels: &[String], options: &ReadOptions) -> String {
    let advice = format!("name the columns to read with {}", options.spelled("columns", "A,B,…"));
    let mut seen = HashSet::new();
    match labels.iter().find(|label| !label.is_empty() && !seen.insert(*label)) {
        Some(label) => format!("{} occurs twice, so rename one, and {advice}", quoted(label)),
        None => advice,
    }
}

/// The note for named columns that were read as the `outputs` in their order, whatever their names.
pub(crate) fn note_on_places(labels: &[String], outputs: &[String]) -> Option<String> {
    let references = names::references(labels, outputs);
    let is_unknown =
        |&place: &usize| matches!(references[place], None | Some((Likeness::Mentions, _)));
    let shown = |place: usize| match outputs.get(place) {
        Some(output) => format!("{} as {}", quoted(&labels[place]), quoted(output)),
        None => format!("{} as value {}", quoted(&labels[place]), place + 1),
    };
    let unknown = listed((0..labels.len()).filter(is_unknown).map(shown), 10);
    (!unknown.is_empty()).then(|| format!("columns were read by their place: {unknown}"))
}

impl Selection {
    /// Picks the `width` columns of a demand. `notes` gets what the user should know of that.
    pub fn of(
        labels: &[String],
        options: &ReadOptions,
        width: usize,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let header = Header { labels, wanted: wanted_names(options), options, width };
        let called = header.called();
        let mut is_free = vec![true; labels.len()];
        called.iter().flatten().for_each(|&column| is_free[column] = false);
        let named = header.all_named(&called)?;
        let time = header.time(&is_free, named.is_some())?;
        let is_aside =
            |column| Some(column) == time || (is_free[column] && header.is_no_value(column));
        let others: Vec<usize> = (0..labels.len()).filter(|&column| !is_aside(column)).collect();
        let unnamed = others.iter().copied().filter(|&column| is_free[column]);
        let values: Vec<usize> = match named {
            Some(named) if named.len() == width => named,
            // The parts of z that the system does not name follow in their order.
            Some(named) if others.len() == width => named.into_iter().chain(unnamed).collect(),
            _ => header.among(&others, &called, notes)?,
        };
        header.add_notes(&values, time, notes);
        let is_all = values.iter().copied().eq(0..labels.len());
        let corner = time.map(|column| labels[column].clone()).unwrap_or_default();
        let names = header.labels_of(&values);
        Ok(Self { len: labels.len(), time, values, corner, names, is_all })
    }
}

struct Header<'a> {
    labels: &'a [String],
    wanted: &'a [String],
    options: &'a ReadOptions,
    width: usize,
}

impl Header<'_> {
    fn labels_of(&self, columns: &[usize]) -> Vec<String> {
        columns.iter().map(|&column| self.labels[column].clone()).collect()
    }

    /// For each wanted name, the columns that are called so. A user may name one column twice.
    fn called(&self) -> Vec<Vec<usize>> {
        if self.options.columns.is_empty() {
            return names::columns_called(self.labels, self.wanted);
        }
        self.wanted.chunks(1).flat_map(|name| names::columns_called(self.labels, name)).collect()
    }

    fn is_no_value(&self, column: usize) -> bool {
        let label = &self.labels[column];
        let is_index = is_index_name(label) && self.labels.len() > self.width;
        // Rigol's oscilloscopes call the time or the sample's number so.
        let is_clock = plain(label) == "x" && self.labels.iter().any(|other| is_channel(other));
        label.is_empty() || is_bookkeeping(label) || (column == 0 && (is_index || is_clock))
    }

    /// The column of each wanted name, if each has one.
    fn all_named(&self, called: &[Vec<usize>]) -> Result<Option<Vec<usize>>, String> {
        let given = self.options.columns.len();
        if given > 0 && given != self.width {
            let option = self.options.spelled("columns", "");
            return Err(format!("{option} names {given}, but a demand has {}", self.width));
        }
        for (name, columns) in self.wanted.iter().map(|name| quoted(name)).zip(called) {
            match columns[..] {
                [] if given > 0 => {
                    let all = listed_names(self.labels, 200);
                    return Err(format!("no column is called {name}; the header has {all}"));
                }
                [] | [_] => (),
                // The system may use one name twice, and the file do the same.
                _ if self.labels.ends_with(self.wanted) => return Ok(None),
                _ => {
                    let rivals = self.labels_of(columns);
                    let all = listed_names(&rivals, 10);
                    let advice = columns_advice(&rivals, self.options);
                    return Err(format!("several columns could be {name}: {all}; {advice}"));
                }
            }
        }
        let named: Option<Vec<usize>> = called.iter().map(|found| found.first().copied()).collect();
        Ok(named.filter(|named| !named.is_empty()))
    }

    /// The column to keep as the time. One that `is_free` has no output's name.
    fn time(&self, is_free: &[bool], are_all_named: bool) -> Result<Option<usize>, String> {
        if !self.options.time {
            return Ok(None);
        }
        let free = || (0..self.labels.len()).filter(|&column| is_free[column]);
        let ranked = free().filter_map(|column| Some((time_rank(&self.labels[column])?, column)));
        let is_t = |&column: &usize| match self.labels[column].as_str() {
            "t" => are_all_named || column <= 1,
            label => are_all_named && label == "T",
        };
        let found = ranked.min().map(|(_, column)| column).or_else(|| free().find(is_t));
        found.or(free().next().filter(|&column| column == 0)).map(Some).ok_or_else(|| {
            let first = quoted(self.labels.first().map_or("", String::as_str));
            let option = self.options.spelled("time", "");
            let cause = format!("no column is called `time`, and the first is the output {first}");
            format!("{cause}, so {option} has no time to keep")
        })
    }

    /// The demand among the `columns` of values, which must be just those: by any names of a
    /// wrench that they have, or else as they stand.
    fn among(
        &self,
        columns: &[usize],
        called: &[Vec<usize>],
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>, String> {
        let labels = self.labels_of(columns);
        let advised = |cause: String| format!("{cause}; {}", columns_advice(&labels, self.options));
        let missing = called.iter().zip(self.wanted).find(|(columns, _)| columns.is_empty());
        let lacks = |(_, name): (_, &String)| format!(", and no column is called {}", quoted(name));
        let missing = missing.map(lacks).unwrap_or_default();
        if columns.len() != self.width {
            let (found, width) = (counted(columns.len(), "column"), self.width);
            let mut cause = format!("the header has {found} of values, but a demand has {width}");
            let may_be_time = columns.first() == Some(&0) && !called.concat().contains(&0);
            if may_be_time && columns.len() == width + 1 && !self.options.time {
                let option = self.options.spelled("time", "");
                cause += &format!(" (if the first is a time, use {option})");
            }
            cause += &missing;
            return Err(if columns.len() < width { cause } else { advised(cause) });
        }
        let order = names::column_order(&labels, self.wanted);
        if let Some(order) = order.map_err(|misplaced| advised(misplaced.to_string()))? {
            return Ok(order.into_iter().map(|place| columns[place]).collect());
        }
        // A log records more than the demand, so beside known names a strange one is likely
        // something else.
        let references = names::references(&labels, self.wanted);
        let is_known = references.iter().flatten().any(|&(how, _)| how != Likeness::Compatible);
        let is_log = self.labels.iter().any(|label| is_bookkeeping(label));
        for ((label, name), reference) in labels.iter().zip(self.wanted).zip(references) {
            let [own, wanted] = [label, name].map(|text| plain(text));
            let is_strange =
                reference.is_none() && !own.starts_with(&wanted) && !wanted.starts_with(&own);
            if is_log && is_known && is_strange {
                let (label, name) = (quoted(label), quoted(name));
                return Err(advised(format!("{label} would be read as {name}{missing}")));
            }
        }
        notes.extend(note_on_places(&labels, self.wanted));
        Ok(columns.to_vec())
    }

    fn add_notes(&self, values: &[usize], time: Option<usize>, notes: &mut Vec<String>) {
        let references = names::references(&self.labels_of(values), self.wanted);
        let has_synonyms = references.iter().flatten().any(|&(how, _)| how == Likeness::Synonym);
        if self.options.columns.is_empty() && (has_synonyms || !values.is_sorted()) {
            notes.push("the columns were matched to the system's outputs by their names".into());
        }
        let mut ignored = self.labels.to_vec();
        values.iter().chain(&time).for_each(|&column| ignored[column].clear());
        ignored.retain(|label| !label.is_empty());
        if !ignored.is_empty() {
            notes.push(format!("these columns were ignored: {}", listed_names(&ignored, 10)));
        }
        for (&column, output) in values.iter().zip(&self.options.outputs) {
            let label = &self.labels[column];
            let [own, wanted] = [label, output].map(|text| label::unit(text));
            if own != wanted && !own.is_empty() && !wanted.is_empty() {
                let [label, output] = [label, output].map(|text| quoted(text));
                notes.push(format!("{label} was read as {output}; units are not converted"));
            }
        }
    }
}
