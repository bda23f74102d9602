//! The error of first-order methods and the checks that give it, which `minpeak-duality` shares.

/// Why an operator or a first-order method refused its arguments. Messages count from 1.
#[derive(Clone, Copy, Debug, thiserror::Error, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields hold")]
pub enum ProxError {
    #[error("`{what}` has {found} values, but needs {expected}")]
    #[non_exhaustive]
    WrongLength { what: &'static str, found: usize, expected: usize },
    #[error("`{what}`, value {}: {value} is not {allowed}", index + 1)]
    #[non_exhaustive]
    BadValue { what: &'static str, index: usize, value: f64, allowed: &'static str },
    #[error("`{what}` is {value}, but must be finite and not negative")]
    #[non_exhaustive]
    BadParameter { what: &'static str, value: f64 },
}

/// Checks that `what` has the length that fits.
pub fn check_length(what: &'static str, found: usize, expected: usize) -> Result<(), ProxError> {
    if found == expected { Ok(()) } else { Err(ProxError::WrongLength { what, found, expected }) }
}

/// Checks that each value is `allowed`, as `is_allowed(index, value)` tells.
pub(crate) fn check_each(
    what: &'static str,
    values: &[f64],
    allowed: &'static str,
    is_allowed: impl Fn(usize, f64) -> bool,
) -> Result<(), ProxError> {
    match (0..values.len()).find(|&index| !is_allowed(index, values[index])) {
        Some(index) => Err(ProxError::BadValue { what, index, value: values[index], allowed }),
        None => Ok(()),
    }
}

/// Checks that each value is finite, and small enough to square.
pub fn check_finite(what: &'static str, values: &[f64]) -> Result<(), ProxError> {
    check_each(what, values, "a finite number of at most 1e150", |_, value| value.abs() <= 1e150)
}

/// Checks that a parameter is finite and not negative.
pub fn check_parameter(what: &'static str, value: f64) -> Result<(), ProxError> {
    if value >= 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(ProxError::BadParameter { what, value })
    }
}
