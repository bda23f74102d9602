use core::array::from_fn;

use super::{Mask, Quad, Rough, Tokens, Vector, as_quad};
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

impl<T: Float> Vector for Portable<T> {
    type Float = T;
    type Token = ();
    type Mask = [bool; 4];
    type Rough = Eight;
    as_quad!();

    fn detect() -> Option<()> {
        Some(())
    }

    #[inline(always)]
    fn token(_: Tokens<T>) -> Option<()> {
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
    fn is_at_most(self, other: Self) -> [bool; 4] {
        from_fn(|lane| self.0[lane] <= other.0[lane])
    }
}

impl<T: Float> Quad for Portable<T> {
    #[inline(always)]
    fn load((): (), values: &[T; 4]) -> Self {
        Self(*values)
    }

    #[inline(always)]
    fn to_array(self) -> [T; 4] {
        self.0
    }

    #[inline(always)]
    fn spread_max(self) -> Self {
        let [a, b, c, d] = self.0;
        Self([a.or_greater(c).or_greater(b.or_greater(d)); 4])
    }

    #[inline(always)]
    fn sum(self) -> T {
        let [a, b, c, d] = self.0;
        (a + c) + (b + d)
    }

    #[inline(always)]
    fn is_greater(self, other: Self) -> [bool; 4] {
        from_fn(|lane| self.0[lane] > other.0[lane])
    }

    #[inline(always)]
    fn select(mask: [bool; 4], yes: Self, no: Self) -> Self {
        Self(from_fn(|lane| if mask[lane] { yes.0[lane] } else { no.0[lane] }))
    }

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        self.zip(other, T::div)
    }
}

impl Mask for [bool; 4] {
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        from_fn(|lane| self[lane] & other[lane])
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        (0..4).fold(0, |bits, lane| bits | u32::from(self[lane]) << lane)
    }
}

/// Eight plain numbers.
#[derive(Clone, Copy)]
pub struct Eight([f32; 8]);

impl Eight {
    #[inline(always)]
    fn zip(self, other: Self, combine: impl Fn(f32, f32) -> f32) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }

    #[inline(always)]
    fn zip_bits(self, other: Self, combine: impl Fn(u32, u32) -> u32) -> Self {
        self.zip(other, |a, b| f32::from_bits(combine(a.to_bits(), b.to_bits())))
    }
}

impl Rough for Eight {
    type Token = ();

    #[inline(always)]
    fn load_nth((): (), values: &[f32], place: usize) -> Self {
        Self(values.as_chunks::<8>().0[place])
    }

    #[inline(always)]
    fn splat((): (), value: f32) -> Self {
        Self([value; 8])
    }

    #[inline(always)]
    fn store_nth(self, values: &mut [f32], place: usize) {
        values.as_chunks_mut::<8>().0[place] = self.0;
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.mul(factor).add(term)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.zip(other, f32::or_greater)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.zip(other, f32::or_less)
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip_bits(other, |a, b| a & b)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self.zip_bits(other, |a, b| a ^ b)
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let halves = Portable(from_fn(|lane| self.0[lane].or_greater(self.0[lane + 4])));
        halves.spread_max().0[0]
    }
}
