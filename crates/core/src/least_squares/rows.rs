//! What the engine keeps for each row.

use super::{RowData, tolerances};
use crate::{Lanes, Scalar};

/// One block of rows. A lane beyond the last row is an equation that always holds.
///
/// Apart from the resolution, all numbers are those of the scaled rows. A flag is 1 or 0.
#[derive(Clone, Copy, Debug)]
pub struct Rows<V> {
    /// 1 / v, or zero for a hard row.
    pub(super) resolution: V,
    pub(super) is_inequality: V,
    pub(super) scale: V,
    /// 1 / v², or zero for a hard row.
    pub(super) inverse_weight: V,
    /// What the Hessian has in its place.
    pub(super) diagonal: V,
    /// For a hard row, its entry on the diagonal of A J Aᵀ when all inputs are free. Else zero.
    pub(super) square: V,
    /// For a hard row, Σ |aⱼ trimⱼ|, whose rounding its target has even where that is zero.
    pub(super) trim_terms: V,
    /// The rows times the trim, if any is hard.
    pub(super) at_trim: V,

    pub(super) target: V,
    pub(super) tolerance: V,
    pub(super) multiplier: V,
    /// The rows times x.
    pub(super) given: V,
    pub(super) direction: V,
    /// How far the multipliers have moved since the unconstrained values were found from them.
    pub(super) travel: V,
    /// The inequalities that are outside the working set.
    pub(super) is_slack: V,
    /// The hard rows that stay in the Hessian even if they depend on others.
    pub(super) is_forced: V,
    /// D⁻¹ in L D Lᵀ. Zero for a row that the Hessian leaves out.
    pub(super) inverse_pivot: V,
    /// L⁻¹ times the gradient: what each row would still miss by once those before it are met.
    reduced: V,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Rows<V> {
    /// A blank block, from lanes that are all zero.
    pub fn new(zero: V) -> Self {
        Self {
            resolution: zero,
            is_inequality: zero,
            scale: zero,
            inverse_weight: zero,
            diagonal: zero,
            square: zero,
            trim_terms: zero,
            at_trim: zero,
            target: zero,
            tolerance: zero,
            multiplier: zero,
            given: zero,
            direction: zero,
            travel: zero,
            is_slack: zero,
            is_forced: zero,
            inverse_pivot: zero,
            reduced: zero,
        }
    }

    /// Takes the block at this place among so many rows, and scales it by each row's Σ |aⱼ| unitⱼ.
    #[inline(always)]
    pub(super) fn set<S: Scalar>(
        &mut self,
        data: &RowData<'_, S>,
        block: usize,
        count: usize,
        reach: V,
    ) {
        let (zero, one) = (reach.zeros(), reach.with_all(T::of(1.0)));
        let row = |lane: usize| block * V::WIDTH + lane;
        let weight = |lane: usize| data.weights.get(row(lane).checked_sub(data.equations)?);
        let inequalities = data.equations + data.weights.len()..count;
        self.resolution = one
            / zero.with_each(|lane| weight(lane).map_or(T::of(f64::INFINITY), |v| v.converted()));
        self.is_inequality =
            zero.with_each(|lane| T::of(if inequalities.contains(&row(lane)) { 1.0 } else { 0.0 }));
        self.is_slack = self.is_slack * self.is_inequality;
        let size = reach + self.resolution;
        self.scale = size.if_greater(zero, one / size, one);
        let scaled = self.resolution * self.scale;
        self.inverse_weight = scaled * scaled;
        self.diagonal = self.inverse_weight;
        self.square = zero;
        self.trim_terms = zero;
    }

    /// Prepares the hard rows, given the Hessian's diagonal when all inputs are free, and the trim's terms.
    #[inline(always)]
    pub(super) fn regularise(&mut self, squares: V, trim_terms: V) {
        let zero = squares.zeros();
        let squares = squares.if_greater(zero, squares, zero.with_all(T::of(1.0)));
        let if_hard = self.resolution.if_greater(zero, zero, squares);
        self.diagonal = self.inverse_weight + if_hard * zero.with_all(tolerances::regularisation());
        self.square = if_hard;
        self.trim_terms = self.resolution.if_greater(zero, zero, trim_terms);
    }

    /// Flags the inequalities whose multipliers are at their bound of zero.
    #[inline(always)]
    pub(super) fn is_released(&self) -> V {
        let zero = self.multiplier.zeros();
        zero.if_greater(self.multiplier, zero, self.is_inequality)
    }

    /// How far each is from what its multiplier asks of it.
    #[inline(always)]
    pub(super) fn miss(&self) -> V {
        let (zero, gradient) = (self.multiplier.zeros(), self.gradient());
        self.is_released().if_greater(zero, zero - gradient, gradient.magnitude())
    }

    /// The length of step that brings each inequality's multiplier up to zero.
    #[inline(always)]
    pub(super) fn longest_step(&self) -> V {
        let zero = self.multiplier.zeros();
        let length = (zero - self.multiplier) / self.direction;
        (self.is_inequality * self.direction).if_greater(
            zero,
            length,
            zero.with_all(T::of(f64::INFINITY)),
        )
    }

    /// What a row that depends on others may be left to miss by.
    #[inline(always)]
    pub(super) fn negligible(&self) -> V {
        self.tolerance * self.tolerance.with_all(T::of(0.5) * tolerances::dependent_miss::<T>())
    }

    /// Flags the rows that the Hessian leaves out because they depend on others.
    #[inline(always)]
    pub(super) fn is_left_out(&self) -> V {
        let zero = self.reduced.zeros();
        (self.inverse_pivot + self.is_slack).if_greater(zero, zero, zero.with_all(T::of(1.0)))
    }

    /// Flags those of them that the others do not meet.
    #[inline(always)]
    pub(super) fn is_neglected(&self) -> V {
        let zero = self.reduced.zeros();
        self.reduced.magnitude().if_greater(self.negligible(), self.is_left_out(), zero)
    }
}

/// For a [`Factor`](super::Factor).
impl<T: Scalar, V: Lanes<Scalar = T>> Rows<V> {
    /// The dual's gradient, which is the right-hand side of Newton's equations.
    #[inline(always)]
    pub fn gradient(&self) -> V {
        (self.target - self.inverse_weight * self.multiplier) - self.given
    }

    /// The reciprocal of one row's entry of D, from its pivot in an elimination of A J Aᵀ to which the
    /// earlier rows have added their diagonal, but this one has not. Zero leaves the row out.
    #[inline(always)]
    pub fn inverse_of_formed(&self, lane: usize, pivot: T) -> T {
        let least = self.square.lane(lane) * T::of(tolerances::FORMED_ROUNDING * T::ROUNDING);
        self.inverse_of(lane, pivot.larger(least) + self.diagonal.lane(lane))
    }

    /// The same, from the entry itself.
    #[inline(always)]
    pub(super) fn inverse_of(&self, lane: usize, entry: T) -> T {
        let is_dependent = entry < tolerances::dependence::<T>() * self.square.lane(lane);
        let counts = if is_dependent { self.is_forced.lane(lane) } else { T::of(1.0) };
        (counts - counts * self.is_slack.lane(lane)) / entry
    }

    /// Keeps such a reciprocal.
    #[inline(always)]
    pub fn set_inverse_pivot(&mut self, lane: usize, inverse: T) {
        self.inverse_pivot = self.inverse_pivot.with_lane(lane, inverse);
    }

    /// Divides L⁻¹ times the gradient by the pivots.
    #[inline(always)]
    pub fn over_pivots(&mut self, reduced: V) -> V {
        self.reduced = reduced;
        reduced * self.inverse_pivot
    }

    /// Takes the solution.
    #[inline(always)]
    pub fn set_direction(&mut self, direction: V) {
        self.direction = direction;
    }
}
