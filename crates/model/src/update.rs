//! Changes to a system in place, without allocation. A refused change leaves it as it was.

use std::sync::Arc;

use crate::builder::{check_length, check_limits, check_rows};
use crate::{System, SystemError};

/// A copy with a matrix of its own, which the functions below can change without allocating.
pub fn unshared(system: &System) -> System {
    System { matrix: Arc::new(system.matrix().clone()), ..system.clone() }
}

/// Replaces A and B by `rows`: those of A, then those of B.
pub fn set_matrix<'a>(
    system: &mut System,
    rows: impl ExactSizeIterator<Item = &'a [f64]> + Clone,
) -> Result<(), SystemError> {
    check_length("rows", rows.len(), system.demand_len())?;
    check_rows("a", rows.clone().take(system.outputs), system.input_count())?;
    check_rows("b", rows.clone().skip(system.outputs), system.input_count())?;
    let matrix = Arc::make_mut(&mut system.matrix);
    for (index, row) in rows.enumerate() {
        matrix.row_mut(index).copy_from_slice(row);
    }
    Ok(())
}

/// Refuses a slice that does not have a value for each entry of A and B.
pub fn check_entries(system: &System, values: &[f64]) -> Result<(), SystemError> {
    check_length("values", values.len(), system.matrix.values().len())
}

/// Replaces the limits. Each trim becomes the point between them nearest to `preferred_trim`.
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
    let trim = |input: usize| match preferred_trim[input] {
        value if value.is_finite() => value.max(lower[input]).min(upper[input]),
        value => value,
    };
    (0..inputs).try_for_each(|j| check_limits(j, lower[j], upper[j], trim(j)))?;
    system.lower.copy_from_slice(lower);
    system.upper.copy_from_slice(upper);
    system.note_limits();
    for (input, value) in system.trim.iter_mut().enumerate() {
        *value = trim(input);
    }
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
pub fn check_not_lifted(
    original: &System,
    lower: &[f64],
    upper: &[f64],
) -> Result<(), SystemError> {
    let first_lifted = |old: &[f64], new: &[f64], none: f64| {
        old.iter().zip(new).position(|(&old, &new)| new == none && old != none)
    };
    let below = first_lifted(&original.lower, lower, f64::NEG_INFINITY);
    match below.or_else(|| first_lifted(&original.upper, upper, f64::INFINITY)) {
        Some(input) => Err(SystemError::LiftedLimit { input }),
        None => Ok(()),
    }
}

/// Copies the matrix, limits and trim of a system of the same shape, or of the one that this was
/// [opened](System::opened) from.
pub fn copy_numbers(system: &mut System, source: &System) {
    let values = Arc::make_mut(&mut system.matrix).values_mut();
    let stars = values.len() - source.matrix.values().len();
    values[stars..].copy_from_slice(source.matrix.values());
    copy_limits(system, source);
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
