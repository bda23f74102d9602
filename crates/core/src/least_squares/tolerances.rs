//! Every tolerance of the engine, with its reason.
//!
//! They apply to scaled rows, in which the inputs give at most 1 if each moves by its unit.

use crate::Scalar;
use crate::scalar::by_precision;

/// Steps in a row that may fail to remove the rounding, before the solve has stalled.
pub(super) const MOST_REFINEMENTS: usize = 7;

/// After so many steps, it may be only rounding that keeps changing the working set.
pub(super) const MANY_STEPS: usize = 32;

/// Hard rows that discs cannot meet show no end to a line search. Their multipliers only grow, until the rounding
/// of those is this share of an input's unit. If that is so after so many steps, the solve has stalled.
pub(super) const RUNAWAY_ROUNDING: f64 = 1e-2;
pub(super) const RUNAWAY_STEPS: usize = 64;

/// Multipliers that have travelled this many times their own size carry the rounding of the way.
pub(super) const LONG_WAY: f64 = 8.0;

/// Adding any step to a multiplier rounds it, which counts as travel of this share of its size.
pub(super) const LEAST_TRAVEL: f64 = 0.25;

/// A step with no line search may be this many times as long as the multipliers. A longer one comes of
/// a working set that cannot meet the hard rows.
pub(super) const LONGEST_UNSEARCHED: f64 = 16.0;

/// The multipliers follow a cap that grows by up to this many times itself.
pub(super) const MOST_GROWTH: f64 = 16.0;

/// After the problem's size has shrunk by this factor, the old multipliers hold too few digits of the new.
pub(super) const SHRINKAGE: f64 = 1024.0;

/// A gradient this small, against its row's terms, is rounding.
#[inline(always)]
pub(super) fn gradient<T: Scalar>() -> T {
    by_precision(1e-6, 1e-12)
}

/// The rounding that an input may gather, in its units, before it is found afresh from the multipliers.
#[inline(always)]
pub(super) fn drift<T: Scalar>() -> T {
    by_precision(1e-3, 1e-11)
}

/// Stands in for 1 / v² in a hard row's Hessian, as a share of its entry there when all inputs are
/// free. Anything smaller would magnify the rounding in a row that depends on others.
#[inline(always)]
pub(super) fn regularisation<T: Scalar>() -> T {
    T::of(T::ROUNDING / 16.0)
}

/// The same where inputs are pinned. Many rows then depend on others, and the rounding of a formed Hessian
/// would pass for their pivots.
#[inline(always)]
pub(super) fn damping<T: Scalar>() -> T {
    T::of((1e5 * T::ROUNDING).min(1e-10))
}

/// Forming the Hessian leaves a hard row's pivot with up to so many roundings of that entry.
pub(super) const FORMED_ROUNDING: f64 = 8.0;

/// A hard row whose pivot is below this share of that entry depends on the rows before it. It is left
/// out while they meet it, or else its rounding would be magnified into the multipliers. A pivot is the
/// square of an angle, so in double-double this is for rows within 1e-10 of the others.
#[inline(always)]
pub(super) fn dependence<T: Scalar>() -> T {
    T::of((1024.0 * T::ROUNDING).clamp(1e-20, 1e-6))
}

/// Such a row may miss by so many times the gradient's tolerance. Columns
/// that are coplanar to eleven digits then count as coplanar, and x does not hang on their last digits.
#[inline(always)]
pub(super) fn dependent_miss<T: Scalar>() -> T {
    by_precision(4.0, 100.0)
}

/// A demand is [far](super::FarDemand) beyond this many of its row's sizes. There the rounding of the
/// multipliers alone moves an input by a noticeable share of its range.
#[inline(always)]
pub(super) fn far<T: Scalar>() -> T {
    by_precision(32.0, 1e6)
}

/// A demand within this many sizes is left as it is, however far another is.
#[inline(always)]
pub(super) fn near<T: Scalar>() -> T {
    by_precision(2.0, 1e2)
}

/// Near the largest number there is, so that sums with it are still finite.
#[inline(always)]
pub(super) fn largest_target<T: Scalar>() -> T {
    by_precision(1e37, 1e307)
}

/// A disc's radius counts as this share of itself, so that rounding cannot leave x beyond it.
#[inline(always)]
pub(super) fn just_inside<T: Scalar>() -> T {
    T::of(1.0 - 16.0 * T::ROUNDING.max(f64::ROUNDING))
}

/// No square counts as less, so that its inverse root is finite.
#[inline(always)]
pub(super) fn least_square<T: Scalar>() -> T {
    by_precision(1e-30, 1e-290)
}

/// No value counts as further than so many radii from a disc, so that a sum of squares is finite.
#[inline(always)]
pub(super) fn most_radii<T: Scalar>() -> T {
    by_precision(1e18, 1e140)
}

/// A search along a curve ends where about this share of its gain is left. So a short step must end on a much
/// flatter place than a long one, or x could bounce from edge to edge of a disc.
pub(super) const GAIN_LEFT: f64 = 0.01;

/// Until an edge has turned by this angle, or its slope has changed by this share, the factors are kept. That spares
/// a solve's last factorisation and the next one's first.
#[inline(always)]
pub(super) fn same_edge<T: Scalar>() -> T {
    by_precision(1e-4, 1e-6)
}
