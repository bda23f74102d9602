use core::ops::{Add, Div, Mul, Sub};

use crate::Scalar;

/// The most lanes that there can be.
pub(crate) const MOST_LANES: usize = 4;

/// Some numbers that are worked on together: a vector register, or a [`Single`] number.
///
/// A value proves that the processor has the instructions, so each new one is made from another.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The number in each lane.
    type Scalar: Scalar;
    /// The number of lanes: at most four.
    const WIDTH: usize;

    /// New lanes, with the value that `value(lane)` gives each.
    fn with_each(self, value: impl Fn(usize) -> Self::Scalar) -> Self;
    /// Calls `visit` for each lane. It is no loop, so that each call's lane is a constant.
    fn for_each_lane(visit: impl FnMut(usize));
    /// The value in one lane.
    fn lane(&self, lane: usize) -> Self::Scalar;
    /// `self * factor + term`, fused where that is fast.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The absolute values.
    fn magnitude(self) -> Self;
    /// As [`Scalar::inverse_root`], in each lane.
    fn inverse_root(self) -> Self;
    /// As [`Scalar::larger`], in each lane.
    fn larger(self, other: Self) -> Self;
    /// As [`Scalar::smaller`], in each lane.
    fn smaller(self, other: Self) -> Self;
    /// `yes` in the lanes where `self > other`, and `no` in the rest.
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self;
    /// Whether `self ≤ other` in every lane, and so none is NaN.
    fn is_at_most(self, other: Self) -> bool;
    /// The sum of the lanes.
    fn sum(self) -> Self::Scalar;
    /// The largest lane.
    fn largest(self) -> Self::Scalar;

    /// New lanes, all with one value.
    #[inline(always)]
    fn with_all(self, value: Self::Scalar) -> Self {
        self.with_each(|_| value)
    }

    /// New lanes, each with the sum of the lanes of its own `terms`.
    #[inline(always)]
    fn with_sums(self, terms: [Self; MOST_LANES]) -> Self {
        self.with_each(
            #[inline(always)]
            |lane| terms[lane].sum(),
        )
    }

    /// These lanes, with another value in one.
    #[inline(always)]
    fn with_lane(self, lane: usize, value: Self::Scalar) -> Self {
        self.with_each(|other| if other == lane { value } else { self.lane(other) })
    }

    /// The same, and quicker where the lane is not a constant.
    #[inline(always)]
    fn with_any_lane(self, lane: usize, value: Self::Scalar) -> Self {
        let lanes = self.with_each(|lane| Scalar::of(lane as f64));
        let own = self.with_all(Scalar::of((lane as u8).into()));
        lanes.if_equal(own, self.with_all(value), self)
    }

    /// `yes` in the lanes where `self` equals `other`, and `no` in the rest. Neither may be NaN.
    #[inline(always)]
    fn if_equal(self, other: Self, yes: Self, no: Self) -> Self {
        (self - other).magnitude().if_greater(self.zeros(), no, yes)
    }

    /// New lanes, all zero.
    #[inline(always)]
    fn zeros(self) -> Self {
        self.with_all(Scalar::of(0.0))
    }

    /// The nearest values from `low` to `high`. NaN gives `low`.
    #[inline(always)]
    fn clamped(self, low: Self, high: Self) -> Self {
        self.larger(low).smaller(high)
    }

    /// The first lane that holds this value, or the last if none does.
    #[inline(always)]
    fn first_lane_with(self, value: Self::Scalar) -> usize {
        (0..Self::WIDTH).find(|&lane| self.lane(lane) == value).unwrap_or(Self::WIDTH - 1)
    }

    /// The smallest lane.
    #[inline(always)]
    fn smallest(self) -> Self::Scalar {
        -(self.zeros() - self).largest()
    }
}

/// The block of `values` at this place, with zeros beyond their end.
#[inline(always)]
pub(crate) fn block_of<V: Lanes, S: Scalar>(like: V, values: &[S], block: usize) -> V {
    let first = block * V::WIDTH;
    match values.get(first..).unwrap_or_default() {
        [] => like.zeros(),
        rest if rest.len() >= V::WIDTH => like.with_each(|lane| rest[lane].converted()),
        rest => {
            like.with_each(|lane| rest.get(lane).map_or(S::of(0.0), |&value| value).converted())
        }
    }
}

/// Writes the block of `values` at this place, as far as they go.
#[inline(always)]
pub(crate) fn write_block<V: Lanes, S: Scalar>(lanes: V, values: &mut [S], block: usize) {
    let rest = &mut values[block * V::WIDTH..];
    if let Some(whole) = rest.get_mut(..V::WIDTH) {
        for (lane, value) in whole.iter_mut().enumerate() {
            *value = lanes.lane(lane).converted();
        }
        return;
    }
    // A loop of a fixed length, since any other becomes a call to copy memory.
    for lane in 0..V::WIDTH {
        if let Some(value) = rest.get_mut(lane) {
            *value = lanes.lane(lane).converted();
        }
    }
}

/// Where a row stands, among blocks of lanes.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub row: usize,
    pub block: usize,
    pub lane: usize,
}

/// Runs the body for each of some rows, with the lane of its [`Place`] as a constant.
macro_rules! for_rows {
    ($place:ident in $first:expr, $end:expr => $body:block) => {{
        let (first, end): (usize, usize) = ($first, $end);
        for block in first / V::WIDTH..end.div_ceil(V::WIDTH) {
            V::for_each_lane(
                #[inline(always)]
                |lane| {
                    let $place = $crate::lanes::Place { row: block * V::WIDTH + lane, block, lane };
                    if first <= $place.row && $place.row < end $body
                },
            );
        }
    }};
}
pub(crate) use for_rows;

/// One lane, for a processor or a [`Scalar`] that has no vector instructions.
#[derive(Clone, Copy, Debug)]
pub struct Single<T>(pub T);

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Scalar> $operator for Single<T> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<T: Scalar> Lanes for Single<T> {
    type Scalar = T;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn with_each(self, value: impl Fn(usize) -> T) -> Self {
        Self(value(0))
    }

    #[inline(always)]
    fn for_each_lane(mut visit: impl FnMut(usize)) {
        visit(0);
    }

    #[inline(always)]
    fn lane(&self, _: usize) -> T {
        self.0
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        Self(self.0.magnitude())
    }

    #[inline(always)]
    fn inverse_root(self) -> Self {
        Self(self.0.inverse_root())
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        Self(self.0.larger(other.0))
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        Self(self.0.smaller(other.0))
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        if self.0 > other.0 { yes } else { no }
    }

    #[inline(always)]
    fn is_at_most(self, other: Self) -> bool {
        self.0 <= other.0
    }

    #[inline(always)]
    fn sum(self) -> T {
        self.0
    }

    #[inline(always)]
    fn largest(self) -> T {
        self.0
    }
}

/// Runs the body of a method that has several callers. For firmware, whose lanes are single numbers, they then
/// share one copy of it. Vector code must be inlined, or it would lose its instruction set.
#[inline(always)]
pub(crate) fn one_copy<V, R>(body: impl FnOnce() -> R) -> R {
    #[inline(never)]
    fn call<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
    if size_of::<V>() <= size_of::<f64>() { call(body) } else { body() }
}
