//! Vectors. Each kernel is written once over a [`Quad`] of four numbers, or over any [`Vector`] if it gains
//! from eight. [`Portable`] is their scalar twin, and the only form on targets without run-time detection.

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
mod avx2;
#[cfg(all(feature = "simd", target_arch = "x86_64"))]
mod avx512;
#[cfg(all(feature = "simd", target_arch = "aarch64"))]
mod neon;
mod portable;

pub use portable::Portable;

use crate::Float;

/// The bytes that one [`Vector::prefetch`] asks for.
pub(crate) const CACHE_LINE: usize = 64;

/// Names the vectors for a float. Being private, it also seals [`Float`].
pub trait Vectorised: Sized {
    /// The quad to use if the processor supports it.
    type Fastest: Quad<Float = Self>;
    /// The same for a kernel that takes any vector.
    type Widest: Vector<Float = Self>;
}

#[cfg(not(all(feature = "simd", any(target_arch = "x86_64", target_arch = "aarch64"))))]
impl Vectorised for f32 {
    type Fastest = Portable<f32>;
    type Widest = Portable<f32>;
}

#[cfg(not(all(feature = "simd", any(target_arch = "x86_64", target_arch = "aarch64"))))]
impl Vectorised for f64 {
    type Fastest = Portable<f64>;
    type Widest = Portable<f64>;
}

pub type FastestToken<T> = <<T as Vectorised>::Fastest as Vector>::Token;
pub type WidestToken<T> = <<T as Vectorised>::Widest as Vector>::Token;

/// Which of a float's vectors to use, from the least demanding.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Simd {
    /// [`Portable`].
    Portable,
    /// AVX2 or NEON.
    Fastest,
    /// AVX-512.
    Widest,
}

impl Simd {
    /// All of them.
    pub const ALL: [Self; 3] = [Self::Portable, Self::Fastest, Self::Widest];
}

/// Proof of the instructions that this processor has, and that may be used.
#[derive(Clone, Copy, Debug)]
pub struct Tokens<T: Float> {
    fastest: Option<FastestToken<T>>,
    widest: Option<WidestToken<T>>,
}

impl<T: Float> Tokens<T> {
    /// Those of [`Portable`].
    pub const NONE: Self = Self { fastest: None, widest: None };

    /// What the processor has, up to a limit.
    pub fn up_to(limit: Simd) -> Self {
        let is_wider = T::Widest::LANES > T::Fastest::LANES;
        Self {
            fastest: T::Fastest::detect().filter(|_| limit >= Simd::Fastest),
            widest: T::Widest::detect().filter(|_| is_wider && limit >= Simd::Widest),
        }
    }

    /// The best that they allow.
    pub fn simd(self) -> Simd {
        match (self.fastest, self.widest) {
            (None, _) => Simd::Portable,
            (Some(_), None) => Simd::Fastest,
            (Some(_), Some(_)) => Simd::Widest,
        }
    }

    /// The lanes of its vectors.
    pub fn lanes(self) -> usize {
        if self.simd() == Simd::Widest { T::Widest::LANES } else { T::Fastest::LANES }
    }
}

/// Four lanes or eight. `max` and `min` give `other` where either side is NaN.
pub trait Vector: Copy + 'static {
    type Float: Float;
    /// Proof that the processor has the instructions.
    type Token: Copy + Send + Sync + core::fmt::Debug;
    type Mask: Mask;
    type Rough: Rough<Token = Self::Token>;
    /// Four lanes, by instructions that come with this vector's.
    type Narrow: Quad<Float = Self::Float>;
    const LANES: usize;

    fn detect() -> Option<Self::Token>;
    /// Picks this vector's token.
    fn token(tokens: Tokens<Self::Float>) -> Option<Self::Token>;
    fn narrow(token: Self::Token) -> <Self::Narrow as Vector>::Token;
    /// Runs `work`, which must be inlined, with the instructions enabled.
    fn enter<R>(token: Self::Token, work: impl FnOnce() -> R) -> R;
    /// Asks for the cache line that holds `place`, without waiting for it. Any address will do,
    /// since nothing is read.
    #[inline(always)]
    fn prefetch<V>(_token: Self::Token, _place: *const V) {}

    fn splat(token: Self::Token, value: Self::Float) -> Self;
    /// The vector at this place among some that lie end to end.
    fn load_nth(token: Self::Token, values: &[Self::Float], place: usize) -> Self;
    /// Four of its lanes: the first four for `number` 0.
    fn quad(self, number: usize) -> [Self::Float; 4];

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// The lanes where `self ≤ other`.
    fn is_at_most(self, other: Self) -> Self::Mask;

    /// Bit k is set if `self ≤ other` in lane k.
    #[inline(always)]
    fn at_most(self, other: Self) -> u32 {
        self.is_at_most(other).bits()
    }

    /// Writes to each of the `values` the lane of the `choices` that its number names.
    #[inline(always)]
    fn pick(
        _token: Self::Token,
        choices: [Self::Narrow; 3],
        numbers: &[u8],
        values: &mut [Self::Float],
    ) {
        // With sixteen lanes, the remainder is a mask that replaces the bounds check.
        let [first, second, third] = choices;
        let lanes = [first.to_array(), second.to_array(), third.to_array(), third.to_array()];
        let lanes = lanes.as_flattened();
        let (quads, rest) = values.as_chunks_mut::<4>();
        let (quad_numbers, rest_numbers) = numbers.as_chunks::<4>();
        for (quad, numbers) in quads.iter_mut().zip(quad_numbers) {
            for (value, &number) in quad.iter_mut().zip(numbers) {
                *value = lanes[usize::from(number) % lanes.len()];
            }
        }
        for (value, &number) in rest.iter_mut().zip(rest_numbers) {
            *value = lanes[usize::from(number) % lanes.len()];
        }
    }
}

/// A vector of four lanes.
pub trait Quad: Vector {
    fn load(token: Self::Token, values: &[Self::Float; 4]) -> Self;
    fn to_array(self) -> [Self::Float; 4];

    fn div(self, other: Self) -> Self;
    /// The largest lane, in every lane.
    fn spread_max(self) -> Self;
    /// The sum of the lanes.
    fn sum(self) -> Self::Float;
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
}

/// What [`Vector`] asks of every quad in the same words.
macro_rules! as_quad {
    () => {
        type Narrow = Self;
        const LANES: usize = 4;

        #[inline(always)]
        fn narrow(token: Self::Token) -> Self::Token {
            token
        }

        #[inline(always)]
        fn load_nth(token: Self::Token, values: &[Self::Float], place: usize) -> Self {
            Self::load(token, &values.as_chunks().0[place])
        }

        #[inline(always)]
        fn quad(self, _: usize) -> [Self::Float; 4] {
            self.to_array()
        }
    };
}
use as_quad;

/// Some of a vector's lanes.
pub trait Mask: Copy {
    /// The [`bits`](Self::bits) of every lane.
    const ALL: u32 = 0b1111;

    /// Those in both.
    fn and(self, other: Self) -> Self;
    /// Bit k is set if lane k is among them.
    fn bits(self) -> u32;

    /// Whether it holds every lane.
    #[inline(always)]
    fn is_all(self) -> bool {
        self.bits() == Self::ALL
    }
}

/// Twice a vector's lanes, in `f32`. With NaN in any of them, what comes out is arbitrary.
pub trait Rough: Copy {
    type Token: Copy;
    const LANES: usize = 8;

    fn splat(token: Self::Token, value: f32) -> Self;
    /// The one at this place among some that lie end to end.
    fn load_nth(token: Self::Token, values: &[f32], place: usize) -> Self;
    /// Writes it to such a place.
    fn store_nth(self, values: &mut [f32], place: usize);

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

/// The sum of so many products of vectors, given the two factors at each place.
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

#[cfg(test)]
mod tests;
