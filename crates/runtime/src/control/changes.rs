//! What may change between ticks. C: `changes.h`.

use core::fmt;

use super::controller::Controller;
use super::tolerances::is_limit;
use crate::Float;

/// Why a change was refused. The controller is as it was.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum ChangeError {
    /// A slice does not have the system's length.
    WrongLength,
    /// The value at this index is not finite, or is too large.
    NotFinite(usize),
    /// This input's limits are NaN or in the wrong order, or it has none where the system has one, or they are not
    /// plus and minus its disc's radius.
    BadLimits(usize),
    /// The weight at this index is not a positive number, or is out of the precision's range, or is not its
    /// disc's. Those of the outputs are counted first.
    BadWeight(usize),
    /// The system has no use for what was given.
    NoSuchKey,
}

impl fmt::Display for ChangeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongLength => formatter.write_str("a slice does not have the system's length"),
            Self::NotFinite(index) => {
                write!(formatter, "the value at index {index} is not finite, or is too large")
            }
            Self::BadLimits(input) => write!(
                formatter,
                "the limits at index {input} are NaN, out of order, not their disc's, or infinite where the system's are not"
            ),
            Self::BadWeight(index) => {
                write!(
                    formatter,
                    "the weight at index {index} is not positive, not its disc's, or out of range"
                )
            }
            Self::NoSuchKey => formatter.write_str("the system was generated without that key"),
        }
    }
}

impl core::error::Error for ChangeError {}

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Controller<'_, T, WIDTH, ROWS, DISCS>
{
    /// Replaces the limits, as a failure would. They hold at once, whatever `max_step` is, and each
    /// trim moves to the nearest point between them. From here on no table is used.
    pub fn set_limits(&mut self, lower: &[T], upper: &[T]) -> Result<(), ChangeError> {
        let design = &self.design;
        if lower.len() != design.inputs || upper.len() != design.inputs {
            return Err(ChangeError::WrongLength);
        }
        let is_allowed = |limit: T, original: T, outward: T| {
            let is_none = !is_limit(limit) && limit * outward > T::ZERO;
            limit.abs() <= design.largest || is_none && !is_limit(original)
        };
        for input in 0..design.inputs {
            let are_allowed = lower[input] <= upper[input]
                && is_allowed(lower[input], design.lower[input], -T::ONE)
                && is_allowed(upper[input], design.upper[input], T::ONE);
            if !are_allowed {
                return Err(ChangeError::BadLimits(input));
            }
        }
        if let Some(input) =
            design.discs_within::<DISCS>().find_map(|disc| disc.first_misfit(lower, upper))
        {
            return Err(ChangeError::BadLimits(input));
        }
        self.machine.is_snapped &= design.is_fair();
        self.machine.set_limits(design, lower, upper);
        self.hold_last_x();
        self.machine_changed();
        Ok(())
    }

    /// Replaces the matrix: the rows of A and then those of B, laid end to end. From here on neither
    /// a table nor the snap is used.
    pub fn set_matrix(&mut self, rows: &[T]) -> Result<(), ChangeError> {
        self.check(rows, (self.design.rows - self.design.stars) * self.design.inputs)?;
        self.machine.set_matrix(&self.design, rows);
        self.machine_changed();
        Ok(())
    }

    /// Replaces the preferred point of a soft or quiet system.
    pub fn set_preferred(&mut self, point: &[T]) -> Result<(), ChangeError> {
        let design = &self.design;
        if !design.has_effort() {
            return Err(ChangeError::NoSuchKey);
        }
        self.check(point, design.inputs)?;
        self.machine.preferred[..point.len()].copy_from_slice(point);
        self.machine.has_preferred = true;
        if design.has_pseudo_inverse() {
            self.machine.find_pseudo_inverse(design);
        }
        self.newton.preferred_changed();
        Ok(())
    }

    /// Replaces the weights on the outputs and on the inputs. An empty slice leaves that kind as it is, and
    /// a quiet system has only the second.
    pub fn set_weights(&mut self, of_outputs: &[T], of_inputs: &[T]) -> Result<(), ChangeError> {
        let design = &self.design;
        if !(design.has_effort() && (design.is_soft() || of_outputs.is_empty())) {
            return Err(ChangeError::NoSuchKey);
        }
        let fits = |weights: &[T], len: usize| weights.is_empty() || weights.len() == len;
        if !(fits(of_outputs, design.outputs().len()) && fits(of_inputs, design.inputs)) {
            return Err(ChangeError::WrongLength);
        }
        let is_weight = |&weight: &T| {
            let square = weight * weight;
            weight > T::ZERO && square <= design.largest && square >= T::ONE / design.largest
        };
        if let Some(index) = of_outputs.iter().chain(of_inputs).position(|w| !is_weight(w)) {
            return Err(ChangeError::BadWeight(index));
        }
        let mut discs = design.discs_within::<DISCS>().filter(|_| !of_inputs.is_empty());
        if let Some(input) = discs.find_map(|disc| disc.first_unlike(of_inputs)) {
            return Err(ChangeError::BadWeight(of_outputs.len() + input));
        }
        self.machine.output_weights[..of_outputs.len()].copy_from_slice(of_outputs);
        self.machine.input_weights[..of_inputs.len()].copy_from_slice(of_inputs);
        self.machine.has_weights |= !of_inputs.is_empty();
        if design.has_pseudo_inverse() {
            self.machine.find_pseudo_inverse(design);
        }
        self.newton.machine_changed();
        Ok(())
    }

    /// Replaces the outputs to fall back toward, in a system that was generated with a `rest`.
    pub fn set_rest(&mut self, outputs: &[T]) -> Result<(), ChangeError> {
        if self.design.rest.is_empty() {
            return Err(ChangeError::NoSuchKey);
        }
        self.check(outputs, self.design.rest.len())?;
        self.machine.rest[self.design.outputs()].copy_from_slice(outputs);
        self.history.forget_rest();
        Ok(())
    }

    /// Makes the nearest point to `x` within the limits the last answer, which the next sets out from.
    pub fn reset_to(&mut self, x: &[T]) -> Result<(), ChangeError> {
        self.check(x, self.design.inputs)?;
        self.last_x[..x.len()].copy_from_slice(x);
        self.hold_last_x();
        Ok(())
    }

    fn check(&self, values: &[T], len: usize) -> Result<(), ChangeError> {
        if values.len() != len {
            return Err(ChangeError::WrongLength);
        }
        let is_fine = |value: &T| value.abs() <= self.design.largest;
        match values.iter().position(|value| !is_fine(value)) {
            Some(index) => Err(ChangeError::NotFinite(index)),
            None => Ok(()),
        }
    }

    fn hold_last_x(&mut self) {
        for disc in self.design.discs_within::<DISCS>() {
            disc.hold(&self.machine.upper, &mut self.last_x);
        }
        for (number, value) in self.last_x[..self.design.inputs].iter_mut().enumerate() {
            *value = self.machine.input(number).held(*value);
        }
    }

    fn machine_changed(&mut self) {
        self.table = None;
        self.levellers.machine_changed();
        self.newton.machine_changed();
        self.history.forget_rest();
    }
}
