//! What follows the colon after a file's name: `sys.A`, `B(1:3,:)`, `plim(:,1)`, `tam(6x8)`, `Y'`.
//!
//! A slice is written as in MATLAB, and counts from 1.

use minpeak_model::System;

use crate::array::Array;
use crate::error::{Fault, counted, quoted};
use crate::shape::shown;

/// How to write a slice, for a message.
pub(crate) const SLICES: &str = "a slice is written as in MATLAB: `B(1:3,:)`, `B(:,[1 3 end])`";

/// The part of a file that is wanted.
#[derive(Debug, Default)]
pub(crate) struct Part {
    pub name: Option<String>,
    cut: Option<Cut>,
    is_transposed: bool,
    /// As in MATLAB, `'` conjugates and `.'` does not.
    is_conjugated: bool,
}

#[derive(Debug)]
enum Cut {
    /// The runs of places along each dimension.
    Slice(Vec<Vec<Run>>),
    /// A flat list is so many rows and columns.
    Fold(usize, usize),
}

/// `first:step:last`
#[derive(Clone, Copy, Debug)]
struct Run {
    first: Place,
    step: isize,
    last: Place,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    Number(usize),
    BeforeEnd(usize),
}

impl Part {
    /// Parentheses that hold no slice belong to the name, as in `Sheet1 (2)`.
    pub fn parse(text: &str) -> Self {
        let is_transposed = text.ends_with('\'') && text.matches('\'').count() == 1;
        let is_conjugated = is_transposed && !text.ends_with(".'");
        let text = if is_transposed { text.trim_end_matches(['\'', '.']) } else { text };
        let with_cut = text.strip_suffix(')').and_then(|rest| rest.rsplit_once('('));
        let with_cut = with_cut.and_then(|(name, inside)| Some((name, Some(Cut::parse(inside)?))));
        let (name, cut) = with_cut.unwrap_or((text, None));
        Self {
            name: (!name.is_empty()).then(|| name.to_owned()),
            cut,
            is_transposed,
            is_conjugated,
        }
    }

    /// Whether what is named is not yet what is wanted.
    pub fn reshapes(&self) -> bool {
        self.cut.is_some() || self.is_transposed
    }

    /// Whether anything but the whole is wanted.
    pub fn is_cut(&self) -> bool {
        self.reshapes() || self.name.is_some()
    }

    /// Takes the part. A name that is left is the label of a column or a row.
    pub fn of(&self, mut array: Array) -> Result<Array, Fault> {
        if let Some(name) = &self.name {
            array = labelled(&array, name)?;
        }
        match self.cut {
            Some(Cut::Slice(ref runs)) => array = sliced(array, runs)?,
            Some(Cut::Fold(rows, columns)) => {
                if !array.is_flat() || rows.checked_mul(columns) != Some(array.values.len()) {
                    return Err(Fault::new(format!(
                        "`({rows}x{columns})` folds a flat list of that many values, but this is {}",
                        shown(&array.shape)
                    )));
                }
                array.shape = vec![rows, columns];
            }
            None => (),
        }
        if self.is_conjugated {
            array.values.conjugate();
        }
        if self.is_transposed { array.transposed() } else { Ok(array) }
    }
}

impl Cut {
    fn parse(text: &str) -> Option<Self> {
        if let Some((rows, columns)) = text.split_once(['x', '×']) {
            return Some(Self::Fold(rows.trim().parse().ok()?, columns.trim().parse().ok()?));
        }
        let mut is_in_list = false;
        let ends_dimension = |symbol: char| {
            is_in_list = (is_in_list || symbol == '[') && symbol != ']';
            symbol == ',' && !is_in_list
        };
        let runs: Option<_> = text.split(ends_dimension).map(runs_of).collect();
        runs.filter(|_| text.contains([',', ':', '['])).map(Self::Slice)
    }
}

/// One run, or several in square brackets.
fn runs_of(text: &str) -> Option<Vec<Run>> {
    match text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(list) => {
            list.split([' ', ',']).filter(|run| !run.is_empty()).map(Run::parse).collect()
        }
        None => Some(vec![Run::parse(text)?]),
    }
}

impl Run {
    fn parse(text: &str) -> Option<Self> {
        let (first, step, last) = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            ["", ""] => ("1", "1", "end"),
            [only] => (only, "1", only),
            [first, last] => (first, "1", last),
            [first, step, last] => (first, step, last),
            _ => return None,
        };
        let step = step.parse().ok().filter(|&step| step != 0)?;
        Some(Self { first: Place::parse(first)?, step, last: Place::parse(last)? })
    }

    /// Adds its places, from 0, along a dimension of this length.
    fn push_places(self, len: usize, places: &mut Vec<usize>) -> Result<(), String> {
        let first = self.first.among(len)?;
        let last = self.last.among(len)?;
        let step = self.step.unsigned_abs();
        if self.step > 0 {
            places.extend((first..=last).step_by(step));
        } else {
            places.extend((last..=first).rev().step_by(step));
        }
        Ok(())
    }
}

impl Place {
    fn parse(text: &str) -> Option<Self> {
        match text.strip_prefix("end").map(str::trim) {
            None => text.parse().ok().map(Self::Number),
            Some("") => Some(Self::BeforeEnd(0)),
            Some(less) => less.strip_prefix('-')?.trim().parse().ok().map(Self::BeforeEnd),
        }
    }

    /// From 0.
    fn among(self, len: usize) -> Result<usize, String> {
        let number = match self {
            Self::Number(number) => number,
            Self::BeforeEnd(less) => len.saturating_sub(less),
        };
        let misfit = || format!("it asks for {number}, where the places run from 1 to {len}");
        number.checked_sub(1).filter(|&place| place < len).ok_or_else(misfit)
    }
}

fn sliced(mut array: Array, runs: &[Vec<Run>]) -> Result<Array, Fault> {
    let shape = shown(&array.shape);
    let misfit = |cause: String| Fault::new(format!("the slice does not fit {shape}: {cause}"));
    let only = vec![Run { first: Place::Number(1), step: 1, last: Place::Number(1) }];
    let runs = match (runs, &array.shape[..]) {
        ([along], [1, _]) => vec![only, along.clone()],
        ([along], [_, 1]) => vec![along.clone(), only],
        _ => runs.to_vec(),
    };
    if array.is_flat() && runs.len() == 2 {
        array.shape = vec![1, array.values.len()];
    }
    if runs.len() != array.shape.len() {
        return Err(misfit(format!("it has {}", counted(runs.len(), "dimension"))));
    }
    let mut all_places = Vec::new();
    let mut count = 1_usize;
    for (runs, &len) in runs.iter().zip(&array.shape) {
        let mut places = Vec::new();
        for run in runs {
            run.push_places(len, &mut places).map_err(misfit)?;
            if count.saturating_mul(places.len()) > System::MAX_ENTRIES {
                return Err(misfit(format!("it takes over {} values", System::MAX_ENTRIES)));
            }
        }
        count *= places.len();
        all_places.push(places);
    }
    if count == 0 {
        return Err(misfit("it takes nothing".to_owned()));
    }
    let mut array = array.at(&all_places)?;
    // A page of a stack is a matrix.
    while array.shape.len() > 2
        && let Some(single) = array.shape.iter().rposition(|&len| len == 1)
    {
        array.shape.remove(single);
    }
    Ok(array)
}

/// The one column or row that has this label.
fn labelled(array: &Array, name: &str) -> Result<Array, Fault> {
    let places = |names: &[String]| -> Vec<usize> {
        (0..names.len()).filter(|&place| names[place] == name).collect()
    };
    let name = quoted(name);
    match (&places(&array.labels.rows)[..], &places(&array.labels.columns)[..]) {
        (&[row], []) => array.at(&[vec![row], (0..array.columns()).collect()]),
        ([], &[column]) => array.at(&[(0..array.rows()).collect(), vec![column]]),
        ([], []) => Err(Fault::new(format!("no column or row is called {name}; {SLICES}"))),
        _ => Err(Fault::new(format!("the name {name} occurs twice; {SLICES}"))),
    }
}
