use core::array::from_fn;

use super::{FastestToken, Quad};
use crate::Float;

/// Four plain numbers, which the compiler may put in the target's baseline vector registers.
#[derive(Clone, Copy)]
pub struct Portable<T>([T; 4]);

impl<T: Float> Portable<T> {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(T, T) -> T) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }
}

impl<T: Float> Quad for Portable<T> {
    type Float = T;
    type Token = ();

    fn detect() -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn token(_: Option<FastestToken<T>>) -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn enter<R>((): (), work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat((): (), value: T) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    fn load((): (), values: &[T; 4]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn to_array(self) -> [T; 4] {
        self.0
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, T::add)
    }

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, T::sub)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, T::mul)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.mul(factor).add(term)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(from_fn(|lane| self.0[lane].abs()))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, T::or_greater)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, T::or_less)
    }

    #[inline(always)]
    fn spread_max(self) -> Self {
        let [a, b, c, d] = self.0;
        Self([a.or_greater(c).or_greater(b.or_greater(d)); 4])
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> u32 {
        (0..4).fold(0, |bits, lane| bits | u32::from(self.0[lane] <= other.0[lane]) << lane)
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if self.0[lane] > other.0[lane] { yes.0[lane] } else { no.0[lane] }))
    }
}
