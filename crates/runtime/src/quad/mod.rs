//! Four numbers at a time, and eight for a rough scan. Each kernel is written once over [`Quad`] and
//! [`Octet`]; [`Portable`] is their scalar twin, and the only form on targets without run-time detection.

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
mod avx2;
#[cfg(all(feature = "simd", target_arch = "aarch64"))]
mod neon;
mod portable;

pub use portable::Portable;

use crate::Float;

/// Names the fastest quad for a float. Being private, it also seals [`Float`].
pub trait Vectorised: Sized {
    /// The quad to use if the processor supports it.
    type Fastest: Quad<Float = Self>;
}

#[cfg(not(all(feature = "simd", any(target_arch = "x86_64", target_arch = "aarch64"))))]
impl Vectorised for f32 {
    type Fastest = Portable<f32>;
}

#[cfg(not(all(feature = "simd", any(target_arch = "x86_64", target_arch = "aarch64"))))]
impl Vectorised for f64 {
    type Fastest = Portable<f64>;
}

/// Four lanes. `max` and `min` give `other` where either side is NaN.
pub trait Quad: Copy + 'static {
    type Float: Float;
    /// Proof that the processor has the instructions.
    type Token: Copy + Send + Sync + core::fmt::Debug;
    type Mask: Mask;
    type Octet: Octet<Token = Self::Token>;

    fn detect() -> Option<Self::Token>;
    /// Picks this quad's token, given the one detected for the float's fastest quad.
    fn token(fastest: Option<FastestToken<Self::Float>>) -> Option<Self::Token>;
    /// Runs `work`, which must be inlined, with the instructions enabled.
    fn enter<R>(token: Self::Token, work: impl FnOnce() -> R) -> R;
    /// Asks for the cache line that holds `place`, without waiting for it. Any address will do,
    /// since nothing is read.
    #[inline(always)]
    fn prefetch<V>(_token: Self::Token, _place: *const V) {}

    fn splat(token: Self::Token, value: Self::Float) -> Self;
    fn load(token: Self::Token, values: &[Self::Float; 4]) -> Self;
    fn to_array(self) -> [Self::Float; 4];

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The largest lane, in every lane.
    fn spread_max(self) -> Self;
    /// The sum of the lanes.
    fn sum(self) -> Self::Float;
    /// The lanes where `self ≤ other`.
    fn is_at_most(self, other: Self) -> Self::Mask;
    /// The lanes where `self > other`.
    fn is_greater(self, other: Self) -> Self::Mask;
    /// `yes` in the mask's lanes, and `no` in the rest.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    /// As [`select`](Self::select), where it may update memory. The compiler would make that a masked store,
    /// which takes AMD's processors many times as long.
    #[inline(always)]
    fn select_bits(mask: Self::Mask, yes: Self, no: Self) -> Self {
        Self::select(mask, yes, no)
    }

    /// The value in one lane.
    #[inline(always)]
    fn lane(&self, lane: usize) -> Self::Float {
        self.to_array()[lane]
    }

    /// Bit k is set if `self ≤ other` in lane k.
    #[inline(always)]
    fn at_most(self, other: Self) -> u32 {
        self.is_at_most(other).bits()
    }
}

/// Some of a quad's lanes.
pub trait Mask: Copy {
    /// Those in both.
    fn and(self, other: Self) -> Self;
    /// Bit k is set if lane k is among them.
    fn bits(self) -> u32;

    /// Whether it holds every lane.
    #[inline(always)]
    fn is_all(self) -> bool {
        self.bits() == 0b1111
    }
}

/// Eight lanes of `f32`. With NaN in any of them, what comes out is arbitrary.
pub trait Octet: Copy {
    type Token: Copy;

    fn splat(token: Self::Token, value: f32) -> Self;
    fn load(token: Self::Token, values: &[f32; 8]) -> Self;
    fn to_array(self) -> [f32; 8];

    fn add(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// The largest lane.
    fn largest(self) -> f32;
}

/// The sum of so many products of quads or of octets, given the two factors at each place.
///
/// A long sum is taken in two halves that do not wait for each other. The loops are over indices,
/// because with `zip` and `skip` they are not unrolled and take twice as long.
macro_rules! sum_of_products {
    ($len:expr, |$place:ident| ($left:expr, $right:expr)) => {{
        let len: usize = $len;
        let half = if len < 4 { len } else { len / 2 };
        let first = sum_of_products!(0, half, $place, $left, $right);
        if half == len {
            first
        } else {
            first.add(sum_of_products!(half, len, $place, $left, $right))
        }
    }};
    ($start:expr, $end:expr, $place:ident, $left:expr, $right:expr) => {{
        let $place = $start;
        let mut sum = $left.mul($right);
        for $place in $start + 1..$end {
            sum = $left.mul_add($right, sum);
        }
        sum
    }};
}
pub(crate) use sum_of_products;

pub type FastestToken<T> = <<T as Vectorised>::Fastest as Quad>::Token;

#[cfg(test)]
mod tests {
    use super::*;

    fn results<Q: Quad>(token: Q::Token, inputs: [[Q::Float; 4]; 3]) -> ([[f64; 4]; 12], u32) {
        let [a, b, c] = inputs.map(|values| Q::load(token, &values));
        let quads = [
            a.add(b),
            a.sub(b),
            a.mul(b),
            a.mul_add(b, c),
            a.abs(),
            a.max(b),
            a.min(b),
            c.spread_max(),
            Q::select(a.is_greater(b), c, Q::splat(token, Q::Float::ONE)),
            a.div(b),
            Q::splat(token, a.sum()),
            Q::select(a.is_at_most(b).and(c.is_greater(b)), a, c),
        ];
        let comparable = |value: Q::Float| value.to_f64().min(f64::MAX);
        (quads.map(|quad| quad.to_array().map(comparable)), a.at_most(b))
    }

    fn assert_twins_agree<T: Float>() {
        let Some(token) = T::Fastest::detect() else { return };
        let mut random = fastrand::Rng::with_seed(2);
        for round in 0..500 {
            let mut inputs = [[(); 4]; 3].map(|q| q.map(|()| T::from_f64(random.i8(-4..5).into())));
            inputs[round % 2][round / 2 % 4] = T::from_f64(f64::NAN);
            assert_eq!(results::<T::Fastest>(token, inputs), results::<Portable<T>>((), inputs));
        }
    }

    fn octet_results<O: Octet>(token: O::Token, inputs: [[f32; 8]; 3]) -> [[u32; 8]; 8] {
        let [a, b, c] = inputs.map(|values| O::load(token, &values));
        let largest = O::splat(token, c.largest());
        [a.add(b), a.mul(b), a.mul_add(b, c), a.max(b), a.min(b), a.and(b), a.xor(b), largest]
            .map(|octet| octet.to_array().map(f32::to_bits))
    }

    #[test]
    fn the_fastest_octet_matches_its_scalar_twin() {
        type Fastest = <f64 as Vectorised>::Fastest;
        let Some(token) = Fastest::detect() else { return };
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..500 {
            let inputs = [[(); 8]; 3].map(|octet| octet.map(|()| f32::from(random.i8(..)) + 0.5));
            assert_eq!(
                octet_results::<<Fastest as Quad>::Octet>(token, inputs),
                octet_results::<portable::Eight>((), inputs)
            );
        }
    }

    #[cfg(all(feature = "simd", target_arch = "aarch64"))]
    #[test]
    fn neon_is_detected() {
        assert!(neon::Doubles::detect().is_some());
    }

    #[test]
    fn the_fastest_quad_matches_its_scalar_twin_even_on_nan() {
        assert_twins_agree::<f32>();
        assert_twins_agree::<f64>();
    }
}
