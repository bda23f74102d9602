//! What the engine keeps for each input and each row.

use super::line_search::Crossing;
use super::response::{Response, Unconstrained};
use super::{RowKind, tolerances};
use crate::{Lanes, Scalar};

/// One block of inputs. A lane beyond the last input is stuck at zero.
#[derive(Clone, Copy, Debug)]
pub struct Inputs<V> {
    /// With this tick's bounds.
    pub(super) response: Response<V>,
    pub(super) preferred: V,
    /// 1 / w², or zero if the input cannot move.
    pub(super) inverse_weight: V,
    pub(super) unit: V,
    pub(super) lower: V,
    pub(super) upper: V,
    pub(super) max_step: V,

    pub(super) unconstrained: Unconstrained<V>,
    pub(super) x: V,
    /// The working set: the inverse weight of each free input, and zero for the others.
    pub(super) slope: V,
    /// The slopes that the factors are for.
    pub(super) factored_slope: V,
    /// Aᵀ times the multipliers' direction.
    pub(super) price_direction: V,
    pub(super) crossings: [Crossing<V>; 2],
}

impl<V: Lanes> Inputs<V> {
    /// A blank block, from lanes that are all zero.
    pub fn new(zero: V) -> Self {
        Self {
            response: Response { low: zero, high: zero, trim: zero, shift: zero },
            preferred: zero,
            inverse_weight: zero,
            unit: zero,
            lower: zero,
            upper: zero,
            max_step: zero,
            unconstrained: Unconstrained::new(zero, zero),
            x: zero,
            slope: zero,
            factored_slope: zero,
            price_direction: zero,
            crossings: [Crossing { enters: zero, leaves: zero, curvature: zero }; 2],
        }
    }

    /// For a [`Factor`](super::Factor): the entries of J.
    #[inline(always)]
    pub fn slope(&self) -> V {
        self.slope
    }

    /// How the unconstrained values move in a whole step.
    #[inline(always)]
    pub(super) fn direction(&self) -> V {
        self.inverse_weight * self.price_direction
    }
}

/// One row. All its numbers are those of the scaled row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row<T> {
    pub(super) kind: RowKind<T>,
    pub(super) scale: T,
    /// 1 / v², or zero for a hard row.
    pub(super) inverse_weight: T,
    /// What the Hessian has in its place.
    pub(super) diagonal: T,
    /// A pivot below this shows that the row depends on others. Zero for a soft row.
    pub(super) least_pivot: T,

    pub(super) target: T,
    pub(super) tolerance: T,
    pub(super) multiplier: T,
    /// The row times x.
    pub(super) given: T,
    pub(super) direction: T,
    /// How far the multiplier has moved since the unconstrained values were found from it.
    pub(super) travel: T,
    /// Whether it is an inequality outside the working set.
    pub(super) is_slack: bool,
    pub(super) inverse_pivot: T,
    pub(super) is_dependent: bool,
}

/// For a [`Factor`](super::Factor).
impl<T: Scalar> Row<T> {
    /// What the Hessian adds to A J Aᵀ on its diagonal.
    #[inline(always)]
    pub fn diagonal(&self) -> T {
        self.diagonal
    }

    /// The dual's gradient, which is the right-hand side of Newton's equations.
    #[inline(always)]
    pub fn gradient(&self) -> T {
        (self.target - self.inverse_weight * self.multiplier) - self.given
    }

    /// Takes the row's entry of D in L D Lᵀ, and returns its reciprocal: zero for a slack row.
    #[inline(always)]
    pub fn set_pivot(&mut self, pivot: T) -> T {
        self.is_dependent = pivot < self.least_pivot;
        self.inverse_pivot = if self.is_slack { T::of(0.0) } else { T::of(1.0) / pivot };
        self.inverse_pivot
    }

    /// Divides the row's entry of L⁻¹ times the right-hand side by its pivot. In a dependent row, what
    /// is only rounding is dropped rather than magnified.
    #[inline(always)]
    pub fn over_pivot(&self, reduced: T) -> T {
        if self.is_dependent && reduced.magnitude() <= self.negligible() {
            return T::of(0.0);
        }
        reduced * self.inverse_pivot
    }

    /// What a dependent row may be left to miss by. The later rows get the rest of their allowance.
    #[inline(always)]
    pub(super) fn negligible(&self) -> T {
        T::of(0.5) * tolerances::dependent_miss::<T>() * self.tolerance
    }

    /// Takes the row's entry of the solution.
    #[inline(always)]
    pub fn set_direction(&mut self, direction: T) {
        self.direction = direction;
    }
}

/// What belongs to the problem as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub struct State<T> {
    pub(super) has_inequalities: bool,
    /// The rounding, in units, that a multiplier of 1 can leave in an unconstrained value.
    pub(super) rounding: T,
    /// The [size](super::Tick::size) of the last tick.
    pub(super) size: T,
    /// Whether there are multipliers to start from.
    pub(super) is_warm: bool,
    /// Whether the unconstrained values, x and the rows' products still go with them.
    pub(super) is_current: bool,
    /// Whether the last tick had a window or a cap.
    pub(super) had_own_bounds: bool,
    /// Whether the factors are those of this matrix, these weights and these slack rows.
    pub(super) is_factored: bool,
    pub(super) steps: usize,
}

impl<T> State<T> {
    /// The Newton steps of the last solve. Each takes at most one factorisation and one line search.
    pub fn steps(&self) -> usize {
        self.steps
    }
}
