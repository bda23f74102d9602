//! Which columns of a log hold the time and the demand, going by their names.

use crate::error::{counted, listed, quoted, quoted_name};
use crate::names;
use crate::options::ReadOptions;

/// Names of a time column, the most telling first. Oscilloscopes write `x-axis`.
const TIME_NAMES: [&str; 17] = [
    "time",
    "timestamp",
    "times",
    "seconds",
    "simtime",
    "simulationtime",
    "elapsed",
    "elapsedtime",
    "zeit",
    "temps",
    "tiempo",
    "tout",
    "xaxis",
    "stamp",
    "unixtime",
    "datetime",
    "date",
];
const TIME_UNITS: [&str; 9] = ["s", "sec", "secs", "seconds", "ms", "us", "µs", "ns", "usec"];
/// Names over a first column that only numbers the rows.
const INDEX_NAMES: [&str; 8] = ["", "unnamed: 0", "index", "id", "row", "no", "no.", "#"];
/// Each group names one axis.
const SYNONYMS: [&[&str]; 6] = [
    &["fx", "x", "surge"],
    &["fy", "y", "sway"],
    &["fz", "z", "heave", "lift", "thrust", "collective"],
    &["tx", "mx", "roll"],
    &["ty", "my", "pitch"],
    &["tz", "mz", "yaw"],
];

/// The columns that are read.
#[derive(Clone, Debug)]
pub(crate) struct Selection {
    /// The number of columns in the file.
    pub len: usize,
    /// The time, if it is to be kept.
    pub time: Option<usize>,
    pub values: Vec<usize>,
    /// Whether every column is a value, and in its place.
    pub is_all: bool,
}

/// How surely a label is a time's; lower is surer. A bare `t` may as well be a thrust.
fn time_rank(label: &str) -> Option<usize> {
    let mut words = names::words(names::without_unit(label));
    let is_unit = |word: &str| TIME_UNITS.contains(&word);
    let has_bare_unit = words.len() > 1 && words.pop_if(|word| is_unit(word)).is_some();
    match words.concat().as_str() {
        "t" => (has_bare_unit || is_unit(&names::unit(label))).then_some(0),
        name => TIME_NAMES.iter().position(|&known| known == name),
    }
}

pub(crate) fn is_time_name(label: &str) -> bool {
    time_rank(label).is_some()
}

pub(crate) fn is_index_name(label: &str) -> bool {
    INDEX_NAMES.contains(&label.to_lowercase().as_str())
}

pub(crate) fn is_axis_name(label: &str) -> bool {
    SYNONYMS.iter().any(|group| group.contains(&names::plain(label).as_str()))
}

/// Whether the label may be another way to write the name.
fn may_stand_for(label: &str, name: &str) -> bool {
    let [label, name] = [label, name].map(names::plain);
    let has_both =
        |group: &&[&str]| group.contains(&label.as_str()) && group.contains(&name.as_str());
    label.starts_with(&name) || name.starts_with(&label) || SYNONYMS.iter().any(has_both)
}

/// The names that a demand's columns should have.
pub(crate) fn wanted_names(options: &ReadOptions) -> &[String] {
    if options.columns.is_empty() { &options.outputs } else { &options.columns }
}

/// How to pick the columns by hand.
pub(crate) fn columns_advice(options: &ReadOptions) -> String {
    format!("name the columns to read with {}", options.spelled("columns", "A,B,…"))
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
        let called = names::columns_called(labels, header.wanted);
        let mut is_free = vec![true; labels.len()];
        called.iter().flatten().for_each(|&column| is_free[column] = false);
        let named = header.all_named(&called)?;
        let time = header.time(&is_free, named.is_some())?;
        let is_aside = |column: usize| {
            let is_index = column == 0 && labels.len() > width && is_index_name(&labels[0]);
            let is_no_value =
                is_index || labels[column].is_empty() || is_time_name(&labels[column]);
            Some(column) == time || (is_free[column] && is_no_value)
        };
        let others: Vec<usize> = (0..labels.len()).filter(|&column| !is_aside(column)).collect();
        let values = match named {
            Some(named) if named.len() == width => named,
            // The parts of z that the system does not name follow in their order.
            Some(named) if others.len() == width => named
                .into_iter()
                .chain(others.into_iter().filter(|&column| is_free[column]))
                .collect(),
            _ => header.by_place(others, &called, notes)?,
        };
        let is_all = values.iter().copied().eq(0..labels.len());
        let selection = Self { len: labels.len(), time, values, is_all };
        notes.extend(header.notes(&selection));
        Ok(selection)
    }

    /// The names over the values.
    pub fn names(&self, labels: &[String]) -> Vec<String> {
        self.values.iter().map(|&column| labels[column].clone()).collect()
    }

    /// The name over the time.
    pub fn corner(&self, labels: &[String]) -> String {
        self.time.map(|column| labels[column].clone()).unwrap_or_default()
    }
}

struct Header<'a> {
    labels: &'a [String],
    wanted: &'a [String],
    options: &'a ReadOptions,
    width: usize,
}

impl Header<'_> {
    fn listing(&self, columns: impl Iterator<Item = usize>, most: usize) -> String {
        listed(columns.map(|column| quoted_name(&self.labels[column])), most)
    }

    /// The column of each wanted name, if each has one.
    fn all_named(&self, called: &[Vec<usize>]) -> Result<Option<Vec<usize>>, String> {
        let given = self.options.columns.len();
        let place_with =
            |is_so: fn(usize) -> bool| called.iter().position(|found| is_so(found.len()));
        if given > 0 && given != self.width {
            let option = self.options.spelled("columns", "");
            return Err(format!("{option} names {given}, but a demand has {}", self.width));
        } else if let Some(missing) = place_with(|count| count == 0).filter(|_| given > 0) {
            let all = self.listing(0..self.labels.len(), 200);
            return Err(format!(
                "no column is called {}; the header has {all}",
                quoted(&self.wanted[missing])
            ));
        } else if let Some(place) = place_with(|count| count > 1) {
            // The system may use one name twice, and the file do the same.
            if self.labels.ends_with(self.wanted) {
                return Ok(None);
            }
            let rivals = self.listing(called[place].iter().copied(), 10);
            return Err(format!(
                "several columns are called {}: {rivals}",
                quoted(&self.wanted[place])
            ));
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
        let by_name =
            free().filter_map(|column| Some((time_rank(&self.labels[column])?, column))).min();
        let may_be_time = |&column: &usize| are_all_named || column <= 1;
        let is_t = |&column: &usize| {
            self.labels[column] == "t" || (are_all_named && self.labels[column] == "T")
        };
        let found =
            by_name.map(|(_, column)| column).or_else(|| free().filter(may_be_time).find(is_t));
        found.or(free().next().filter(|&column| column == 0)).map(Some).ok_or_else(|| {
            format!(
                "no column is called `time`, and the first is the output {}, so {} has no time to keep",
                quoted(self.labels.first().map_or("", String::as_str)),
                self.options.spelled("time", "")
            )
        })
    }

    /// The columns as they stand, unless their names tell against that.
    fn by_place(
        &self,
        columns: Vec<usize>,
        called: &[Vec<usize>],
        notes: &mut Vec<String>,
    ) -> Result<Vec<usize>, String> {
        let missing = called.iter().position(Vec::is_empty);
        let missing =
            missing.map(|place| format!("no column is called {}", quoted(&self.wanted[place])));
        let refusal = |cause: String| {
            let cause =
                missing.iter().fold(cause, |cause, missing| format!("{cause}, and {missing}"));
            Err(match columns.len() {
                found if found < self.width => cause,
                _ => format!("{cause}; {}", columns_advice(self.options)),
            })
        };
        if columns.len() != self.width {
            let found = counted(columns.len(), "column");
            let mut cause =
                format!("the header has {found} of values, but a demand has {}", self.width);
            let may_be_time = columns.first() == Some(&0)
                && names::count_known(&self.labels[..1], self.wanted) == 0;
            if may_be_time && columns.len() == self.width + 1 && !self.options.time {
                cause +=
                    &format!(" (if the first is a time, use {})", self.options.spelled("time", ""));
            }
            return refusal(cause);
        }
        let labels: Vec<String> =
            columns.iter().map(|&column| self.labels[column].clone()).collect();
        if let Err(misplaced) = names::check_places(&labels, self.wanted, "column") {
            return refusal(misplaced.to_string());
        }
        let are_known = names::are_known(&labels, self.wanted);
        let is_strange = |&place: &usize| {
            !are_known[place] && !may_stand_for(&labels[place], &self.wanted[place])
        };
        let strange = (0..self.wanted.len().min(self.width)).find(is_strange);
        if let Some(place) = strange.filter(|_| are_known.contains(&true)) {
            let [label, name] = [&labels[place], &self.wanted[place]].map(|text| quoted(text));
            // A log records more than the demand, so there a strange name is likely something else.
            if self.labels.iter().any(|label| is_time_name(label)) {
                return refusal(format!("{label} would be read as {name}"));
            }
            notes.push(format!("the column {label} was read as {name}, going by its place"));
        }
        Ok(columns)
    }

    fn notes(&self, selection: &Selection) -> Vec<String> {
        let mut notes = Vec::new();
        if !selection.values.is_sorted() && self.options.columns.is_empty() {
            notes
                .push("the columns were matched to the system's outputs by their names".to_owned());
        }
        let mut is_ignored: Vec<bool> = self.labels.iter().map(|label| !label.is_empty()).collect();
        selection
            .values
            .iter()
            .chain(&selection.time)
            .for_each(|&column| is_ignored[column] = false);
        if is_ignored.contains(&true) {
            let ignored = (0..self.labels.len()).filter(|&column| is_ignored[column]);
            notes.push(format!("these columns were ignored: {}", self.listing(ignored, 10)));
        }
        for (&column, output) in selection.values.iter().zip(&self.options.outputs) {
            let label = &self.labels[column];
            let [own, wanted] = [label, output].map(|text| names::unit(text));
            if own != wanted && !own.is_empty() && !wanted.is_empty() {
                let [label, output] = [label, output].map(|text| quoted(text));
                notes.push(format!("{label} was read as {output}; units are not converted"));
            }
        }
        notes
    }
}
