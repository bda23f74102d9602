use core::fmt::Debug;
use core::ops::{Add, Div, Mul, Neg, Sub};

/// A number that an algorithm can run in: `f32`, `f64`, or a double-double where that fails.
///
/// No item has the name of one of `minpeak_runtime::Float`, which builds on this trait. Users' generic
/// code would find such a name ambiguous.
pub trait Scalar:
    Copy
    + Debug
    + Default
    + PartialOrd
    + Send
    + Sync
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// The relative error of one operation.
    const ROUNDING: f64;

    /// The nearest value of this type.
    fn of(value: f64) -> Self;

    /// The nearest `f64`.
    fn rounded(self) -> f64;

    /// The absolute value.
    fn magnitude(self) -> Self;

    /// One over the square root of a positive normal number, to a few roundings.
    fn inverse_root(self) -> Self;

    /// Improves an estimate of that by Newton's method, which doubles its correct digits.
    #[inline(always)]
    fn nearer_inverse_root(self, estimate: Self) -> Self {
        let half = Self::of(0.5);
        estimate + estimate * (half - half * self * estimate * estimate)
    }

    /// The magnitude, rounded.
    #[inline(always)]
    fn size(self) -> f64 {
        self.rounded().abs()
    }

    /// The nearest value of another type.
    #[inline(always)]
    fn converted<T: Scalar>(self) -> T {
        T::of(self.rounded())
    }

    /// `self` if it is greater, and otherwise (NaN too) `other`: one instruction on most targets.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    /// `self` if it is less, and otherwise (NaN too) `other`.
    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        if self < other { self } else { other }
    }
}

/// The first value for `f32`, and the second for anything more precise. A double-double has the
/// tolerances of `f64`, since its data were rounded to that.
#[inline(always)]
pub(crate) fn by_precision<T: Scalar>(single: f64, double: f64) -> T {
    T::of(if T::ROUNDING > f64::ROUNDING { single } else { double })
}

/// The power of two that brings `size` into [1, 2), or 1 for zero. Scaling by it is exact.
#[inline(always)]
pub fn reciprocal_power_of_two(size: f64) -> f64 {
    let exponent = ((size.to_bits() >> 52) & 0x7ff).clamp(1, 2045);
    if size == 0.0 { 1.0 } else { f64::from_bits((2046 - exponent) << 52) }
}

macro_rules! scalar {
    ($float:ty, $root_bits:literal, $root_steps:literal) => {
        impl Scalar for $float {
            const ROUNDING: f64 = <$float>::EPSILON as f64 / 2.0;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $float
            }

            #[inline(always)]
            fn rounded(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }

            /// Firmware may have no square root. Halving the bits halves the exponent, which gives an estimate
            /// within 4% if they are then taken from a fitting constant.
            #[inline(always)]
            fn inverse_root(self) -> Self {
                let mut estimate = Self::from_bits($root_bits.wrapping_sub(self.to_bits() >> 1));
                for _ in 0..$root_steps {
                    estimate = self.nearer_inverse_root(estimate);
                }
                estimate
            }
        }
    };
}

scalar!(f32, 0x5f37_5a86_u32, 3);
scalar!(f64, 0x5fe6_eb50_c7b5_37a9_u64, 4);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inverse_root_of_a_square_is_good_to_three_roundings() {
        for root in (1..5000).map(|step| f64::from(step) / 1024.0) {
            for scale in [1.0 / 1_073_741_824.0, 1.0, 1_073_741_824.0] {
                let root = root * scale;
                assert!(((root * root).inverse_root() * root - 1.0).abs() <= 3.0 * f64::ROUNDING);
                let single = ((root * root) as f32).inverse_root();
                assert!((f64::from(single) * root - 1.0).abs() <= 3.0 * f32::ROUNDING);
            }
        }
    }
}
