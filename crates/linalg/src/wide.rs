use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::Scalar;

/// A double-double number: the unevaluated sum of two `f64`, good to about 31 digits.
///
/// Infinities behave as they do in `f64`.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Wide {
    high: f64,
    low: f64,
}

impl Wide {
    /// The exact sum of two doubles.
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        Self { high, low: (a - (high - from_b)) + (b - from_b) }
    }

    /// The exact sum, given that `large` is not the smaller in magnitude.
    #[inline(always)]
    fn ordered_sum(large: f64, small: f64) -> Self {
        let high = large + small;
        Self { high, low: small - (high - large) }
    }

    /// This result, or the `plain` one in `f64` if an infinity has made its error terms NaN.
    #[inline(always)]
    fn or_plain(self, plain: f64) -> Self {
        if self.low.is_nan() { Self::of(plain) } else { self }
    }
}

impl Scalar for Wide {
    const ROUNDING: f64 = f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    fn of(high: f64) -> Self {
        Self { high, low: 0.0 }
    }

    #[inline(always)]
    fn rounded(self) -> f64 {
        self.high
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        if self.high < 0.0 { -self } else { self }
    }

    #[inline(always)]
    fn inverse_root(self) -> Self {
        self.nearer_inverse_root(Self::of(1.0 / self.high.sqrt()))
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let highs = Self::sum(self.high, other.high);
        let lows = Self::sum(self.low, other.low);
        let partial = Self::ordered_sum(highs.high, highs.low + lows.high);
        Self::ordered_sum(partial.high, partial.low + lows.low).or_plain(highs.high)
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let high = self.high * other.high;
        let lost = self.high.mul_add(other.high, -high);
        Self::ordered_sum(high, lost + (self.high * other.low + self.low * other.high))
            .or_plain(high)
    }
}

impl Div for Wide {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        let remainder = self - other * Self::of(first);
        Self::ordered_sum(first, remainder.high / other.high).or_plain(first)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn products_of_large_integers_are_exact() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let [a, b, c] = [(); 3].map(|()| random.i64(-(1 << 50)..1 << 50));
            let found = Wide::of(a as f64) * Wide::of(b as f64) + Wide::of(c as f64);
            assert_eq!(found.high as i128 + found.low as i128, a as i128 * b as i128 + c as i128);
        }
    }

    #[test]
    fn infinities_behave_as_in_doubles() {
        let [zero, two, infinity] = [0.0, 2.0, f64::INFINITY].map(Wide::of);
        assert_eq!([infinity - two, infinity * two, two / zero], [infinity; 3]);
        assert!(two / infinity == zero && (infinity - infinity).rounded().is_nan());
    }

    #[test]
    fn a_third_is_good_to_thirty_digits() {
        let three = Wide::of(3.0);
        assert!((Wide::of(1.0) / three * three - Wide::of(1.0)).size() < 1e-31);
    }
}
