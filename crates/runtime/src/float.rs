use minpeak_core::Scalar;

/// `f32` or `f64`, with the tolerances of a lookup in that precision.
///
/// Its arithmetic is that of every minpeak engine. The constants and methods that are not about a
/// lookup are this crate's names for it.
pub trait Float: Scalar + crate::quad::Vectorised + crate::lookup::Compiled {
    /// Zero.
    const ZERO: Self;
    /// One.
    const ONE: Self;
    /// Infinity.
    const INFINITY: Self;
    /// How far a free load may pass the peak before it counts. It is above the rounding of a
    /// well-conditioned map, so that a demand between two cones is accepted by one of them.
    const ACCEPTED_EXCESS: Self;
    /// The relative residual up to which a checked answer is optimal.
    const ACCEPTED_RESIDUAL: Self;
    /// The relative margin by which a demand must be out of reach to be called infeasible at once.
    const CLEAR_MARGIN: Self;
    /// A map that amplifies rounding by up to 2 to this power is accurate enough without a check.
    const TRUSTED_AMPLIFICATION: u8;
    /// Peaks from this to its reciprocal are safe from underflow and overflow.
    const SMALLEST_PEAK: Self;

    /// The nearest whole number to a value from −½ to 2²²; arbitrary outside that range.
    fn nearest_index(self) -> usize;
    /// Whether the arithmetic behind this peak was clear of underflow and overflow.
    #[doc(hidden)]
    fn is_safe_peak(self) -> bool;

    /// The nearest value of this type.
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        Self::of(value)
    }

    /// The same value as an `f64`.
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.rounded()
    }

    /// The magnitude.
    #[inline(always)]
    fn abs(self) -> Self {
        self.magnitude()
    }

    /// `self` if it is greater, and otherwise (NaN too) `other`: one instruction on most targets.
    #[inline(always)]
    fn or_greater(self, other: Self) -> Self {
        self.larger(other)
    }

    /// `self` if it is less, and otherwise (NaN too) `other`.
    #[inline(always)]
    fn or_less(self, other: Self) -> Self {
        self.smaller(other)
    }
}

macro_rules! shared_items {
    ($float:ty) => {
        const ZERO: Self = 0.0;
        const ONE: Self = 1.0;
        const INFINITY: Self = <$float>::INFINITY;

        #[inline(always)]
        fn nearest_index(self) -> usize {
            // Adding 1.5 / ε pushes the fraction out, and leaves the whole number in the low bits.
            (self + 1.5 / <$float>::EPSILON).to_bits() as usize & 0x3f_ffff
        }

        #[inline(always)]
        fn is_safe_peak(self) -> bool {
            // The bits of positive floats sort as they do, and those of any other are larger still.
            let least = Self::SMALLEST_PEAK.to_bits();
            self.to_bits().wrapping_sub(least) <= (1.0 / Self::SMALLEST_PEAK).to_bits() - least
        }
    };
}

impl Float for f64 {
    const ACCEPTED_EXCESS: Self = 4e-12;
    const ACCEPTED_RESIDUAL: Self = 1e-10;
    const CLEAR_MARGIN: Self = 1e-8;
    const TRUSTED_AMPLIFICATION: u8 = 16;
    const SMALLEST_PEAK: Self = 1e-200;

    shared_items!(f64);
}

impl Float for f32 {
    const ACCEPTED_EXCESS: Self = 4e-6;
    const ACCEPTED_RESIDUAL: Self = 5e-5;
    const CLEAR_MARGIN: Self = 1e-3;
    const TRUSTED_AMPLIFICATION: u8 = 9;
    const SMALLEST_PEAK: Self = 1e-24;

    shared_items!(f32);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_positive_peak_of_moderate_size_is_safe() {
        assert!([1e-200, 1.0, 9e199].into_iter().all(f64::is_safe_peak));
        let others = [0.0, -0.0, 9e-201, 2e200, -1.0, f64::INFINITY, f64::NAN, -f64::NAN];
        assert!(
            !others.into_iter().any(|peak| peak.is_safe_peak() || (peak as f32).is_safe_peak())
        );
    }

    #[test]
    fn the_nearest_index_rounds_to_nearest_in_both_precisions() {
        for (value, index) in [(-0.4, 0), (0.49, 0), (0.51, 1), (1000.7, 1001), (4e6, 4_000_000)] {
            assert_eq!(f64::nearest_index(value), index);
            assert_eq!(f32::nearest_index(value as f32), index);
        }
    }
}
