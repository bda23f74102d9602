//! Changes to a system in place, without allocation. A refused change leaves it as it was.

use std::sync::Arc;

use minpeak_linalg::{abs_sum, abs_sum_and_distance};

use crate::builder::{are_plain_limits, check_length, check_limits, check_rows, is_plain_row};
use crate::ranges::{INPUT_WEIGHTS, OUTPUT_WEIGHTS, PREFER, REST};
use crate::{Interval, System, SystemError, discs};

/// A new matrix is similar to the old one if each row moved by less than this share of its length.
const SIMILAR: f64 = 0.3;

/// Memory for the keys that a change may come to give. It is no part of what a system is, so all are
/// equal, and a clone has none.
#[derive(Debug, Default)]
pub(crate) struct SpareLists(Vec<Vec<f64>>);

impl Clone for SpareLists {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl PartialEq for SpareLists {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl SpareLists {
    /// Makes a key's list so many `values`, of which one stands for all, or takes the key away.
    fn set(&mut self, key: &mut Option<Vec<f64>>, values: Option<&[f64]>, count: usize) {
        let Some(values) = values else { return self.0.extend(key.take()) };
        let list = key.get_or_insert_with(|| self.0.pop().unwrap_or_default());
        list.clear();
        list.extend_from_slice(values);
        list.resize(count, values[0]);
    }
}

/// A copy with memory of its own, which the functions below can change without allocating. If it is
/// soft, its default weights are fixed as they are.
pub fn unshared(system: &System) -> System {
    let mut copy = system.with_fixed_weights().into_owned();
    copy.matrix = Arc::new(system.matrix().clone());
    if system.keeps_limits() || system.is_quiet() {
        // For `prefer`, `input_weights` and `rest`.
        copy.spare_lists = SpareLists(vec![vec![0.0; system.input_count().max(system.outputs)]; 3]);
    }
    copy
}

/// Replaces the rest of a system that has no stars, or has not been opened.
pub fn set_rest(system: &mut System, outputs: &[f64]) -> Result<(), SystemError> {
    if !system.saturates_fairly() {
        return Err(SystemError::NotFair);
    }
    REST.check_each(outputs, system.outputs)?;
    system.spare_lists.set(&mut system.keys.rest, Some(outputs), system.outputs);
    Ok(())
}

/// Replaces the preferred point.
pub fn set_preferred(system: &mut System, point: &[f64]) -> Result<(), SystemError> {
    let inputs = system.input_count();
    check_has_effort(system, "prefer")?;
    PREFER.check(point, inputs)?;
    if system.keys.input_weights.is_none()
        && let Some(input) = system.first_unlimited()
    {
        return Err(SystemError::NoWeights { what: "input_weights", input });
    }
    system.spare_lists.set(&mut system.keys.prefer, Some(point), inputs);
    Ok(())
}

/// Replaces the weights of a system that has no stars, or has not been opened. An empty slice leaves
/// that kind as it is.
pub fn set_weights(
    system: &mut System,
    of_outputs: &[f64],
    of_inputs: &[f64],
) -> Result<(), SystemError> {
    let (outputs, inputs) = (system.outputs, system.input_count());
    if !of_outputs.is_empty() {
        if !system.is_soft() {
            return Err(SystemError::NotSoft);
        }
        OUTPUT_WEIGHTS.check(of_outputs, outputs)?;
    }
    if !of_inputs.is_empty() {
        check_has_effort(system, "input_weights")?;
        INPUT_WEIGHTS.check(of_inputs, inputs)?;
        discs::check_weights(system.discs(), of_inputs)?;
        system.spare_lists.set(&mut system.keys.input_weights, Some(of_inputs), inputs);
    }
    if !of_outputs.is_empty() {
        system.spare_lists.set(&mut system.keys.output_weights, Some(of_outputs), outputs);
    }
    Ok(())
}

fn check_has_effort(system: &System, what: &'static str) -> Result<(), SystemError> {
    if system.is_soft() || system.is_quiet() { Ok(()) } else { Err(SystemError::NoEffort { what }) }
}

/// Replaces A and B by `rows`: those of A, then those of B. Returns whether they are similar enough to the old
/// ones for a basis to be worth keeping.
#[inline]
pub fn set_matrix<'a>(
    system: &mut System,
    rows: impl ExactSizeIterator<Item = &'a [f64]> + Clone,
) -> Result<bool, SystemError> {
    check_length("rows", rows.len(), system.demand_len())?;
    let inputs = system.input_count();
    // Soft priorities lose less by a wrong warm start than the comparison would cost.
    let is_compared = !system.is_soft();
    let (mut is_plain, mut is_similar) = (true, true);
    for (new, old) in rows.clone().zip(system.rows()) {
        let (size, distance) = match new.len() == inputs {
            true if is_compared => abs_sum_and_distance(new, old),
            true => (abs_sum(new), 0.0),
            false => (0.0, 0.0),
        };
        is_plain &= is_plain_row(inputs, size);
        is_similar &= distance <= SIMILAR * size;
    }
    if !is_plain {
        check_rows("a", rows.clone().take(system.outputs), inputs)?;
        check_rows("b", rows.clone().skip(system.outputs), inputs)?;
    }
    let matrix = Arc::make_mut(&mut system.matrix);
    for (index, row) in rows.enumerate() {
        matrix.row_mut(index).copy_from_slice(row);
    }
    Ok(is_similar)
}

/// Refuses a complex matrix for a real system.
pub fn check_complex(system: &System) -> Result<(), SystemError> {
    if system.is_complex() { Ok(()) } else { Err(SystemError::NotComplex) }
}

/// Refuses a slice that does not have a value for each entry of A and B.
pub fn check_entries(system: &System, values: &[f64]) -> Result<(), SystemError> {
    check_length("values", values.len(), system.matrix.values().len())
}

/// Replaces the limits. Each trim becomes the point between them nearest to `preferred_trim`.
#[inline]
pub fn set_limits(
    system: &mut System,
    lower: &[f64],
    upper: &[f64],
    preferred_trim: &[f64],
) -> Result<(), SystemError> {
    let inputs = system.input_count();
    check_length("lower", lower.len(), inputs)?;
    check_length("upper", upper.len(), inputs)?;
    check_length("trim", preferred_trim.len(), inputs)?;
    let nearest = |low: f64, high: f64, trim: f64| Interval { low, high }.nearest(trim);
    let limits = lower.iter().zip(upper).zip(preferred_trim);
    let mut are_plain = true;
    for ((&low, &high), &preferred) in limits.clone() {
        let is_finite = preferred.abs() < f64::INFINITY;
        are_plain &= is_finite & are_plain_limits(low, high, nearest(low, high, preferred));
    }
    let mut has_unlimited = false;
    if !are_plain {
        for (input, ((&low, &high), &preferred)) in limits.clone().enumerate() {
            let trim =
                if preferred.is_finite() { nearest(low, high, preferred) } else { preferred };
            check_limits(input, low, high, trim)?;
            has_unlimited |= high - low == f64::INFINITY;
        }
    }
    if system.has_discs() {
        let trim = |input: usize| nearest(lower[input], upper[input], preferred_trim[input]);
        discs::check_limits(system.discs(), lower, upper, trim)?;
    }
    let places = system.lower.iter_mut().zip(&mut system.upper).zip(&mut system.trim);
    for (((lower, upper), trim), ((&low, &high), &preferred)) in places.zip(limits) {
        (*lower, *upper, *trim) = (low, high, nearest(low, high, preferred));
    }
    system.has_unlimited = has_unlimited;
    Ok(())
}

/// Refuses an x that does not fit the system, or is not finite.
pub fn check_inputs(system: &System, x: &[f64]) -> Result<(), SystemError> {
    check_length("x", x.len(), system.input_count())?;
    match x.iter().position(|value| !value.is_finite()) {
        Some(index) => {
            Err(SystemError::BadValue { what: "x", index, value: x[index], allowed: "finite" })
        }
        None => Ok(()),
    }
}

/// Refuses limits that are infinite where those of `original` are not.
#[inline]
pub fn check_not_lifted(
    original: &System,
    lower: &[f64],
    upper: &[f64],
) -> Result<(), SystemError> {
    // The usual case, without a branch for each input.
    if lower.iter().zip(upper).filter(|(lower, upper)| *upper - *lower < f64::INFINITY).count()
        == original.lower.len()
    {
        return Ok(());
    }
    let first_lifted = |old: &[f64], new: &[f64], none: f64| {
        old.iter().zip(new).position(|(&old, &new)| new == none && old != none)
    };
    let below = first_lifted(&original.lower, lower, f64::NEG_INFINITY);
    match below.or_else(|| first_lifted(&original.upper, upper, f64::INFINITY)) {
        Some(input) => Err(SystemError::LiftedLimit { input }),
        None => Ok(()),
    }
}

/// Copies the matrix and the limits, from a system of the same shape or from the one that this was
/// [opened](System::opened) from.
pub fn copy_machine(system: &mut System, source: &System) {
    let values = Arc::make_mut(&mut system.matrix).values_mut();
    let stars = values.len() - source.matrix.values().len();
    values[stars..].copy_from_slice(source.matrix.values());
    copy_limits(system, source);
}

/// Copies those, and all else that the functions above can change.
pub fn copy_numbers(system: &mut System, source: &System) {
    copy_machine(system, source);
    let System { keys, spare_lists, .. } = system;
    let lists = [
        (&mut keys.prefer, &source.keys.prefer),
        (&mut keys.input_weights, &source.keys.input_weights),
        (&mut keys.output_weights, &source.keys.output_weights),
        (&mut keys.rest, &source.keys.rest),
    ];
    for (key, values) in lists {
        spare_lists.set(key, values.as_deref(), values.as_ref().map_or(0, Vec::len));
    }
    if let Some(rest) = &mut keys.rest {
        rest.splice(..0, std::iter::repeat_n(0.0, system.outputs - rest.len()));
    }
}

/// Copies the limits and trim of a system with as many inputs.
pub fn copy_limits(system: &mut System, source: &System) {
    system.lower.copy_from_slice(&source.lower);
    system.upper.copy_from_slice(&source.upper);
    system.has_unlimited = source.has_unlimited;
    system.trim.copy_from_slice(&source.trim);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refused_change_leaves_the_system_as_it_was() {
        let original = System::from_rows(&[[1.0, 2.0], [3.0, 4.0]]).unwrap();
        let mut system = original.clone();
        assert!(set_matrix(&mut system, [5.0, 6.0, 7.0, f64::NAN].chunks(2)).is_err());
        assert!(set_limits(&mut system, &[0.5, 2.0], &[1.0, 1.0], &[0.0, 0.0]).is_err());
        assert_eq!(system, original);
        set_limits(&mut system, &[0.5, -2.0], &[1.0, 1.0], &[0.0, 0.0]).unwrap();
        assert_eq!(system.trim(), [0.5, 0.0]);
    }
}
