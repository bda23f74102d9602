//! Every tolerance of the engine, with its reason.
//!
//! They apply to the scaled problem, in which entries and values are about 1.

use crate::Scalar;
use crate::scalar::by_precision;

/// What a solve takes for zero. Each is a share of a row's largest entry.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Thresholds<T> {
    /// An entry of the tableau up to this is a *tie*: the row does not depend on that variable.
    pub tie: T,
    /// A row that misses by this, times the problem's size, holds.
    pub feasibility: T,
    /// So does one that misses by this, times the size of what its variables are counted from.
    pub origin: T,
}

impl<T: Scalar> Thresholds<T> {
    /// In doubles, a matrix printed to eleven digits has the ties of the exact one. In `f32`, rounding has.
    #[inline(always)]
    pub fn usual() -> Self {
        Self {
            tie: by_precision(1e-6, 4e-10),
            feasibility: by_precision(1e-6, 1e-13),
            origin: T::of(4.0 * T::ROUNDING),
        }
    }

    /// Those of a checked solve. A solve fails where a steep row hides a conflict in its tolerance, or where
    /// entries lie near the threshold for ties. So those are moved.
    #[inline(always)]
    pub(super) fn attempts() -> [Self; 5] {
        let Self { tie, feasibility, origin } = Self::usual();
        [(1.0, 1.0), (1.0, 0.0625), (10.0, 1.0), (0.2, 1.0), (50.0, 1.0)].map(|factors| Self {
            tie: tie * T::of(factors.0),
            feasibility: feasibility * T::of(factors.1),
            origin: origin * T::of(factors.1),
        })
    }
}

/// No larger entry is a tie, however large its row is. So the basic variable's never is.
pub(super) const LARGEST_TIE: f64 = 0.5;

/// It stands for an infinite limit, and leaves room for its products.
#[inline(always)]
pub(super) fn far<T: Scalar>() -> T {
    by_precision(1e28, 1e250)
}

/// A scaled demand is cut to this, so that no sum of them is [`far`].
#[inline(always)]
pub(super) fn furthest_demand<T: Scalar>() -> T {
    by_precision(1e26, 1e200)
}

/// A smaller demand is magnified no more than this one, or the factor would overflow.
#[inline(always)]
pub(super) fn least_need<T: Scalar>() -> T {
    by_precision(1e-24, 0.0)
}

/// A floating output is aimed at most this many spans away, unless it gets half as far. Further off, its miss would have no digits
/// left for what the inputs can do.
#[inline(always)]
pub fn furthest_floating<T: Scalar>() -> T {
    by_precision(16.0, 1e4)
}

/// The tableau is built again once it has gathered this many roundings, which the feasibility covers.
#[inline(always)]
pub(super) fn most_wear<T: Scalar>() -> T {
    by_precision(16.0, 200.0)
}

/// A row is steep if an entry is so many times that of its basic variable.
#[inline(always)]
pub(super) fn steep<T: Scalar>() -> T {
    by_precision(256.0, 1e4)
}

/// An old basic variable is left out of a new basis if its pivot is smaller than this.
#[inline(always)]
pub(super) fn least_restored_pivot<T: Scalar>() -> T {
    by_precision(1e-6, 1e-10)
}

/// When repairs cycle, what is taken for zero grows by this factor.
pub(super) const WIDENING: f64 = 3.0;

/// The evaluations of a row in the search for its height. Two are usual, and each further one at least
/// halves an interval or finds another piece of the row's function.
pub(super) const MOST_EVALUATIONS: usize = 200;

/// A way that was cut too short is cut again this many times further on.
pub(super) const FURTHER: f64 = 1e4;

/// The residual of an answer that passes its check.
#[inline(always)]
pub(super) fn most_residual<T: Scalar>() -> T {
    by_precision(2e-5, 1e-9)
}

/// An x with a larger residual is of no use, even as a best effort.
pub(super) const USELESS_RESIDUAL: f64 = 1e-2;

/// The solves of one attempt. The last is judged by its residual alone, however worn its tableau is.
pub(super) const MOST_REBUILDS: usize = 3;

/// A least peak's residual is a share of at least this, for a demand of about 1. It leaves some roundings.
pub(super) const LEAST_PEAK_SIZE: f64 = 1.0 / 32.0;

/// It is a share of only so much of the answer's size, which leaves room for the rounding of the caller's check.
pub(super) const CHECKED_SHARE: f64 = 0.875;

/// An input that may move so far has no bound.
pub(super) const UNBOUNDED_MOVE: f64 = 1e15;

/// An x is polished so many times, by so many sweeps each, before its attempt has failed.
pub(super) const MOST_POLISHES: usize = 12;
pub(super) const SWEEPS: usize = 8;
