//! Four numbers at a time. Each lookup is written once over [`Quad`]; [`Portable`] is its scalar
//! twin, and the only form on targets without run-time detection.

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
mod avx2;
mod portable;

pub use portable::Portable;

use crate::Float;

/// Names the fastest quad for a float. Being private, it also seals [`Float`].
pub trait Vectorised: Sized {
    /// The quad to use if the processor supports it.
    type Fastest: Quad<Float = Self>;
}

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
impl Vectorised for f32 {
    type Fastest = Portable<f32>;
}

#[cfg(not(all(feature = "simd", target_arch = "x86_64")))]
impl Vectorised for f64 {
    type Fastest = Portable<f64>;
}

/// Four lanes. `max` and `min` give `other` where either side is NaN.
pub trait Quad: Copy + 'static {
    type Float: Float;
    /// Proof that the processor has the instructions.
    type Token: Copy + Send + Sync + core::fmt::Debug;

    fn detect() -> Option<Self::Token>;
    /// Picks this quad's token, given the one detected for the float's fastest quad.
    fn token(fastest: Option<FastestToken<Self::Float>>) -> Option<Self::Token>;
    /// Runs `work`, which must be inlined, with the instructions enabled.
    fn enter<R>(token: Self::Token, work: impl FnOnce() -> R) -> R;

    fn splat(token: Self::Token, value: Self::Float) -> Self;
    fn load(token: Self::Token, values: &[Self::Float; 4]) -> Self;
    fn to_array(self) -> [Self::Float; 4];

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The largest lane, in every lane.
    fn spread_max(self) -> Self;
    /// Bit k is set if `self ≤ other` in lane k.
    fn at_most(self, other: Self) -> u32;
    /// `yes` in the lanes where `self > other`, and `no` in the rest.
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self;
}

pub type FastestToken<T> = <<T as Vectorised>::Fastest as Quad>::Token;

#[cfg(test)]
mod tests {
    use super::*;

    fn results<Q: Quad>(token: Q::Token, inputs: [[Q::Float; 4]; 3]) -> ([[f64; 4]; 9], u32) {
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
            a.if_greater(b, c, Q::splat(token, Q::Float::ONE)),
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

    #[test]
    fn the_fastest_quad_matches_its_scalar_twin_even_on_nan() {
        assert_twins_agree::<f32>();
        assert_twins_agree::<f64>();
    }
}
