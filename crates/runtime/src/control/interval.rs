//! The values between two ends.

use super::tolerances::no_limit;
use crate::Float;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Interval<T> {
    pub low: T,
    pub high: T,
}

impl<T: Float> Interval<T> {
    pub fn all() -> Self {
        Self { low: -no_limit::<T>(), high: no_limit() }
    }

    pub fn only(value: T) -> Self {
        Self { low: value, high: value }
    }

    /// The values at most `distance` from `middle`.
    pub fn about(middle: T, distance: T) -> Self {
        Self { low: middle - distance, high: middle + distance }
    }

    /// The nearest value within it; the high end for NaN.
    pub fn nearest(self, value: T) -> T {
        value.or_less(self.high).or_greater(self.low)
    }

    /// The part of `other` that lies within it, or else its nearest end.
    pub fn cut(self, other: Self) -> Self {
        Self { low: self.nearest(other.low), high: self.nearest(other.high) }
    }
}
