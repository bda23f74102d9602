use minpeak_linalg::{Matrix, abs_sum};

use crate::keys::Keys;
use crate::quiet::Quiet;
use crate::ranking::Ranking;
use crate::system::output_labels;
use crate::update::SpareLists;
use crate::{System, SystemError, complex, discs, failures, neutrals};

/// Bounds on magnitudes that keep every product and reciprocal of a solve inside the range of f64.
const LARGEST_ENTRY: f64 = 1e150;
const LARGEST_LIMIT: f64 = 1e100;

/// Beyond this, snapping would change the machine rather than its rounding.
const LARGEST_SNAP: f64 = 1e-2;

/// Describes a [`System`] step by step. Faults are reported by [`build`](Self::build).
///
/// ```
/// # use minpeak_model::System;
/// let system = System::builder(&[[1.0, 1.0, 1.0]])
///     .inequalities(&[[1.0, -1.0, 0.0]])
///     .lower(&[0.0, 0.0, -1.0])
///     .upper(&[8.0, 8.0, 1.0])
///     .build()?;
/// assert_eq!(system.demand_len(), 2);
/// # Ok::<(), minpeak_model::SystemError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SystemBuilder {
    pub(crate) values: Vec<f64>,
    /// The imaginary parts of those values, if A is complex.
    pub(crate) imaginary: Option<Vec<f64>>,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    pub(crate) rows: usize,
    pub(crate) lower: Option<Vec<f64>>,
    pub(crate) upper: Option<Vec<f64>>,
    pub(crate) trim: Option<Vec<f64>>,
    pub(crate) input_names: Option<Vec<String>>,
    pub(crate) output_names: Option<Vec<String>>,
    pub(crate) snap: f64,
    pub(crate) keys: Keys,
    /// Inputs that give zero, whatever limits are set.
    pub(crate) dead: Vec<usize>,
    pub(crate) fault: Option<SystemError>,
}

impl SystemBuilder {
    pub(crate) fn new(rows: &[impl AsRef<[f64]>]) -> Self {
        let inputs = rows.first().map_or(0, |row| row.as_ref().len());
        Self::of_shape(rows.len(), inputs).append("a", rows)
    }

    /// Starts a system from the entries of A, as `entry(row, column)` gives them. That suits the matrix
    /// of any linear algebra crate.
    pub fn from_fn(rows: usize, columns: usize, entry: impl FnMut(usize, usize) -> f64) -> Self {
        Self::of_shape(rows, columns).append_from_fn("a", rows, entry)
    }

    /// Starts a system from the columns of A, laid end to end.
    pub fn from_column_major(rows: usize, columns: usize, values: &[f64]) -> Self {
        let mut builder = Self::of_shape(rows, columns);
        builder.fault =
            builder.fault.or(check_length("a", values.len(), rows.saturating_mul(columns)).err());
        builder.append_from_fn("a", rows, |row, column| values[column * rows + row])
    }

    /// It has no rows yet.
    fn of_shape(outputs: usize, inputs: usize) -> Self {
        Self {
            values: Vec::new(),
            imaginary: None,
            inputs,
            outputs,
            rows: 0,
            lower: None,
            upper: None,
            trim: None,
            input_names: None,
            output_names: None,
            snap: 0.0,
            keys: Keys::default(),
            dead: Vec::new(),
            fault: (outputs == 0 || inputs == 0).then_some(SystemError::Empty),
        }
    }

    pub(crate) fn of(system: &System) -> Self {
        let builder = Self {
            values: system.matrix.values().to_vec(),
            imaginary: None,
            inputs: system.input_count(),
            outputs: system.outputs,
            rows: system.demand_len(),
            lower: Some(system.lower.clone()),
            upper: Some(system.upper.clone()),
            trim: Some(system.trim.clone()),
            input_names: system.input_names.clone(),
            output_names: system.output_names.clone(),
            snap: system.snap.unwrap_or(0.0),
            keys: system.keys.clone(),
            dead: Vec::new(),
            fault: None,
        };
        if system.is_complex() { Self::joined(builder) } else { builder }
    }

    fn append(mut self, matrix: &'static str, rows: &[impl AsRef<[f64]>]) -> Self {
        if self.fault.is_none() {
            self.fault = check_size(self.rows + rows.len(), self.inputs)
                .and_then(|()| check_rows(matrix, rows.iter().map(AsRef::as_ref), self.inputs))
                .err();
        }
        if self.fault.is_none() {
            self.rows += rows.len();
            self.values.reserve_exact(rows.len() * self.inputs);
            for row in rows {
                self.values.extend_from_slice(row.as_ref());
            }
        }
        self
    }

    fn append_from_fn(
        mut self,
        matrix: &'static str,
        rows: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        self.fault = self.fault.or(check_size(self.rows.saturating_add(rows), self.inputs).err());
        if self.fault.is_none() && rows > 0 {
            let first = self.values.len();
            self.values.reserve_exact(rows * self.inputs);
            for row in 0..rows {
                self.values.extend((0..self.inputs).map(|column| entry(row, column)));
            }
            self.rows += rows;
            self.fault =
                check_rows(matrix, self.values[first..].chunks(self.inputs), self.inputs).err();
        }
        self
    }

    /// Adds rows to B. Each demand then carries a value z for each of them, with B x ≤ z.
    pub fn inequalities(self, rows: &[impl AsRef<[f64]>]) -> Self {
        self.append("b", rows)
    }

    /// Adds so many rows to B, with the entries that `entry(row, column)` gives.
    pub fn inequalities_from_fn(self, rows: usize, entry: impl FnMut(usize, usize) -> f64) -> Self {
        self.append_from_fn("b", rows, entry)
    }

    /// Each input's lower limit. The default is −1, or in a disc the negative of `upper`. At −∞,
    /// that side of the input carries no load.
    pub fn lower(self, lower: &[f64]) -> Self {
        Self { lower: Some(lower.to_vec()), ..self }
    }

    /// Each input's upper limit. The default is 1. At ∞, that side of the input carries no load.
    pub fn upper(self, upper: &[f64]) -> Self {
        Self { upper: Some(upper.to_vec()), ..self }
    }

    /// Where each input rests. The default is the point between its limits nearest zero.
    pub fn trim(self, trim: &[f64]) -> Self {
        Self { trim: Some(trim.to_vec()), ..self }
    }

    /// A name for each input.
    pub fn input_names(self, names: &[impl AsRef<str>]) -> Self {
        Self { input_names: Some(owned(names)), ..self }
    }

    /// A name for each row of A, optionally followed by one for each row of B.
    pub fn output_names(self, names: &[impl AsRef<str>]) -> Self {
        Self { output_names: Some(owned(names)), ..self }
    }

    /// Treats columns that are coplanar to within this relative tolerance as exactly coplanar.
    ///
    /// On a nearly symmetric matrix the exact x is continuous but very steep. Snapping gives the
    /// gentle answer of the symmetric machine, still meets the demand, and costs a little peak.
    /// At most 1e-2; the default, zero, is off.
    pub fn snap(self, tolerance: f64) -> Self {
        Self { snap: tolerance, ..self }
    }

    /// The number of inputs so far, which is the length that limits must have.
    pub fn input_count(&self) -> usize {
        self.inputs
    }

    /// Holds these inputs at zero, whatever limits are set. Each must be an input.
    pub(crate) fn dead_inputs(self, inputs: &[usize]) -> Self {
        Self { dead: inputs.to_vec(), ..self }
    }

    /// For the other minpeak crates: the inputs' names so far.
    #[doc(hidden)]
    pub fn given_input_names(&self) -> &[String] {
        self.input_names.as_deref().unwrap_or_default()
    }

    /// For the other minpeak crates: the outputs' names so far.
    #[doc(hidden)]
    pub fn given_output_names(&self) -> &[String] {
        self.output_names.as_deref().unwrap_or_default()
    }

    /// Checks everything and makes the system.
    pub fn build(mut self) -> Result<System, SystemError> {
        if let Some(fault) = self.fault {
            return Err(fault);
        } else if let Some(imaginary) = self.imaginary.take() {
            return self.build_complex(&imaginary);
        }
        let inputs = self.inputs;
        let is_round = discs::members(self.keys.discs.as_deref().unwrap_or_default(), inputs)?;
        let mut upper = self.upper.unwrap_or_else(|| vec![1.0; inputs]);
        let default_lower = |input: usize| match (is_round.get(input), upper.get(input)) {
            (Some(true), Some(radius)) => 0.0 - radius,
            _ => -1.0,
        };
        let mut lower = self.lower.unwrap_or_else(|| (0..inputs).map(default_lower).collect());
        check_length("lower", lower.len(), inputs)?;
        check_length("upper", upper.len(), inputs)?;
        let nearest_zero = |(&lower, &upper): (&f64, &f64)| lower.max(0.0).min(upper);
        let mut trim =
            self.trim.unwrap_or_else(|| lower.iter().zip(&upper).map(nearest_zero).collect());
        check_length("trim", trim.len(), inputs)?;
        for &input in &self.dead {
            lower[input] = 0.0;
            upper[input] = 0.0;
            trim[input] = 0.0;
        }
        for input in 0..inputs {
            check_limits(input, lower[input], upper[input], trim[input])?;
        }
        if let Some(names) = &self.input_names {
            check_length("inputs", names.len(), inputs)?;
        }
        if let Some(names) = self.output_names.as_ref().filter(|names| names.len() != self.rows) {
            check_length("outputs", names.len(), self.outputs)?;
        }
        let keys = self.keys.checked(self.outputs, inputs)?;
        let stars = keys.neutrals.as_deref().unwrap_or_default();
        neutrals::check(stars, inputs)?;
        discs::check_limits(keys.discs.as_deref().unwrap_or_default(), &lower, &upper, |input| {
            trim[input]
        })?;
        discs::check_keys(&keys, self.snap != 0.0)?;
        failures::check(keys.failures.as_deref().unwrap_or_default(), inputs)?;
        check_size(self.rows + stars.len(), inputs)?;
        let labels = || output_labels(self.output_names.as_deref(), self.outputs);
        let ranking = Ranking::of(&keys, labels)?;
        let mut system = System {
            matrix: Matrix::from_vec(self.rows, inputs, self.values).into(),
            outputs: self.outputs,
            lower,
            upper,
            trim,
            input_names: self.input_names,
            output_names: self.output_names,
            has_unlimited: false,
            is_round,
            snap: checked_snap(self.snap)?,
            ranking,
            quiet: Quiet::of(&keys),
            keys,
            spare_lists: SpareLists::default(),
            star_rows: 0,
        };
        system.note_limits();
        system.check_has_weights()?;
        if system.is_complex() && !complex::is_in_pairs(&system) {
            return Err(SystemError::NotWithComplex {
                what: "discs",
                instead: "each must pair an input's two parts",
            });
        }
        Ok(system)
    }
}

pub(crate) fn owned(names: &[impl AsRef<str>]) -> Vec<String> {
    names.iter().map(|name| name.as_ref().to_owned()).collect()
}

pub(crate) fn check_size(rows: usize, columns: usize) -> Result<(), SystemError> {
    if rows > System::MAX_ROWS || rows.saturating_mul(columns) > System::MAX_ENTRIES {
        return Err(SystemError::TooLarge { rows, columns });
    }
    Ok(())
}

#[inline]
pub(crate) fn check_length(
    what: &'static str,
    found: usize,
    expected: usize,
) -> Result<(), SystemError> {
    if found == expected { Ok(()) } else { Err(SystemError::WrongLength { what, found, expected }) }
}

pub(crate) fn check_rows<'a>(
    matrix: &'static str,
    rows: impl Iterator<Item = &'a [f64]>,
    expected: usize,
) -> Result<(), SystemError> {
    for (row, values) in rows.enumerate() {
        if values.len() != expected {
            return Err(SystemError::Ragged { matrix, row, found: values.len(), expected });
        }
        if is_plain_row(expected, abs_sum(values)) {
            continue;
        }
        let is_bad = |value: &f64| value.is_nan() || value.abs() > LARGEST_ENTRY;
        if let Some(column) = values.iter().position(is_bad) {
            return Err(SystemError::BadEntry { matrix, row, column, value: values[column] });
        }
        let vanishes = values.iter().all(|value| value.abs() < 1.0 / LARGEST_ENTRY);
        if vanishes && values.iter().any(|&value| value != 0.0) {
            return Err(SystemError::VanishingRow { matrix, row });
        }
    }
    Ok(())
}

/// Clears nearly every row by the sum of its magnitudes, which matters where the matrix changes with each tick.
#[inline(always)]
pub(crate) fn is_plain_row(len: usize, abs_sum: f64) -> bool {
    (len as f64 / LARGEST_ENTRY..LARGEST_ENTRY).contains(&abs_sum)
}

/// Clears nearly every input with no branch, which matters where the limits change with each tick.
#[inline(always)]
pub(crate) fn are_plain_limits(lower: f64, upper: f64, trim: f64) -> bool {
    let is_sound = |room: f64| (room == 0.0) | (room >= 1.0 / LARGEST_LIMIT);
    let are_bounded = (lower >= -LARGEST_LIMIT) & (upper <= LARGEST_LIMIT);
    are_bounded & is_sound(trim - lower) & is_sound(upper - trim)
}

#[inline(always)]
pub(crate) fn check_limits(
    input: usize,
    lower: f64,
    upper: f64,
    trim: f64,
) -> Result<(), SystemError> {
    if are_plain_limits(lower, upper, trim) {
        return Ok(());
    }
    find_fault_in_limits(input, lower, upper, trim)
}

fn find_fault_in_limits(
    input: usize,
    lower: f64,
    upper: f64,
    trim: f64,
) -> Result<(), SystemError> {
    for (what, value) in [("lower", lower), ("upper", upper), ("trim", trim)] {
        let is_no_limit =
            [("lower", f64::NEG_INFINITY), ("upper", f64::INFINITY)].contains(&(what, value));
        if !is_no_limit && (value.is_nan() || value.abs() > LARGEST_LIMIT) {
            return Err(SystemError::BadLimit { what, input, value });
        }
    }
    if lower > upper {
        Err(SystemError::CrossedLimits { input, lower, upper })
    } else if trim < lower || trim > upper {
        Err(SystemError::TrimOutside { input, trim, lower, upper })
    } else if [trim - lower, upper - trim].iter().any(|&r| r > 0.0 && r < 1.0 / LARGEST_LIMIT) {
        Err(SystemError::VanishingRoom { input })
    } else {
        Ok(())
    }
}

pub(crate) fn checked_snap(tolerance: f64) -> Result<Option<f64>, SystemError> {
    if !(0.0..=LARGEST_SNAP).contains(&tolerance) {
        let allowed = "between 0 and 0.01";
        return Err(SystemError::BadParameter { what: "snap", value: tolerance, allowed });
    }
    Ok((tolerance > 0.0).then_some(tolerance))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn message(builder: SystemBuilder) -> String {
        builder.build().unwrap_err().to_string()
    }

    #[test]
    fn faults_in_a_matrix_are_named_with_their_place() {
        let ragged = System::builder(&[vec![1.0, 2.0], vec![3.0]]);
        assert_eq!(message(ragged), "`a`, row 2: 1 values, but the system has 2 inputs");
        let infinite = System::builder(&[[1.0, 2.0]]).inequalities(&[[0.0, f64::INFINITY]]);
        assert!(message(infinite).starts_with("`b`, row 1, column 2: inf is not a finite"));
        assert!(message(System::builder(&[[f64::NAN]])).contains("NaN"));
        assert!(message(System::builder(&[[1e-200, 0.0]])).contains("below 1e-150"));
        assert_eq!(System::from_rows(&[] as &[[f64; 2]]), Err(SystemError::Empty));
        assert_eq!(System::from_rows(&[[0.0; 0]]), Err(SystemError::Empty));
    }

    #[test]
    fn faults_in_limits_are_named_with_their_input() {
        let pair = || System::builder(&[[1.0, 2.0]]);
        assert_eq!(message(pair().lower(&[0.0])), "`lower` has 1 entries, but the system needs 2");
        assert!(message(pair().lower(&[0.0, 2.0])).starts_with("input 2: the lower limit 2"));
        assert!(message(pair().trim(&[3.0, 0.0])).starts_with("input 1: the trim 3"));
        assert!(message(pair().upper(&[1.0, f64::NAN])).starts_with("`upper`, input 2"));
        assert!(message(pair().snap(0.5)).starts_with("`snap` is 0.5"));
    }

    #[test]
    fn too_many_rows_are_refused() {
        let rows = vec![[1.0]; System::MAX_ROWS + 1];
        assert!(matches!(System::from_rows(&rows), Err(SystemError::TooLarge { .. })));
    }
}
