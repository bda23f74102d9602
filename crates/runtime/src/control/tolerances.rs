//! The tolerances of a controller. Generated C gets its own from here.

use crate::Float;

/// Each is a share of the answer's size, in the [scaled](super::Machine) problem.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances<T> {
    /// An entry of the tableau up to this size is what rounding left of a zero.
    pub tie: T,
    /// How far a variable may pass a bound in one step, so that rounding never blocks one.
    pub excess: T,
    /// A row that misses by no more than this is met. It leaves room for several ties.
    pub met: T,
    /// A tableau whose entries have grown beyond this has lost too many digits to go on from.
    pub growth: T,
    /// A floating output is aimed at most this many spans away, which leaves digits for the others.
    pub furthest_floating: T,
    /// A scaled demand is cut to this, which leaves room for its products.
    pub furthest: T,
    /// It stands for an infinite limit, which C cannot spell without `math.h`.
    pub no_limit: T,
}

impl<T: Float> Tolerances<T> {
    /// Those of this precision.
    #[inline(always)]
    pub fn get() -> Self {
        let pick = |single, double| T::from_f64(if size_of::<T>() == 4 { single } else { double });
        Self {
            tie: pick(4e-6, 4e-10),
            excess: pick(5e-7, 1e-13),
            met: pick(2e-5, 4e-9),
            growth: pick(1000.0, 1e5),
            furthest_floating: pick(16.0, 1e4),
            furthest: pick(1e30, 1e290),
            no_limit: pick(3e38, 1e308),
        }
    }
}

/// The stand-in for an infinite limit.
#[inline(always)]
pub(super) fn no_limit<T: Float>() -> T {
    Tolerances::get().no_limit
}

/// Whether a value is a number, and not that stand-in.
#[inline(always)]
pub(super) fn is_limit<T: Float>(value: T) -> bool {
    value.abs() < no_limit()
}
