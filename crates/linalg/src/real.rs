use std::fmt::Debug;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number that an algorithm can run in: `f64`, or [`Wide`](crate::Wide) where that fails.
///
/// Decisions (pivots, signs, tolerances) are taken on the rounded value, so there is no ordering.
pub trait Real:
    Copy
    + Debug
    + Send
    + Sync
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;
    /// The relative error of one operation.
    const ROUNDING: f64;

    /// The nearest `f64`.
    fn rounded(self) -> f64;

    /// The magnitude, rounded.
    #[inline(always)]
    fn size(self) -> f64 {
        self.rounded().abs()
    }
}

impl Real for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;
    const ROUNDING: f64 = f64::EPSILON / 2.0;

    #[inline(always)]
    fn rounded(self) -> f64 {
        self
    }
}
