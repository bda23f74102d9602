//! What the engine keeps for each input.

use super::Discs;
use super::line_search::Crossing;
use super::response::{Response, Unconstrained};
use crate::{InputData, Lanes, Scalar};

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
    /// Whether a disc answers for them.
    pub(super) is_round: bool,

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
            is_round: false,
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

    /// Takes the block at this place.
    #[inline(always)]
    pub(super) fn set<S: Scalar>(
        &mut self,
        data: &InputData<'_, S>,
        discs: &Discs<'_, V>,
        block: usize,
    ) {
        let zero = self.x.zeros();
        self.lower = discs.block_of(zero, data.lower, block);
        self.upper = discs.block_of(zero, data.upper, block);
        self.response.trim = discs.block_of(zero, data.trim, block);
        self.max_step = discs.block_of(zero, data.max_step, block);
        self.preferred = match data.preferred {
            [] => self.response.trim,
            given => discs.block_of(zero, given, block),
        };
        let range = self.upper - self.lower;
        let spread = match data.weights {
            [] => range,
            given => zero.with_all(Scalar::of(1.0)) / discs.block_of(zero, given, block),
        };
        self.unit = spread.smaller(range);
        self.inverse_weight = range.if_greater(zero, spread * spread, zero);
        let half_cost = zero.with_all(Scalar::of(0.5)) * discs.block_of(zero, data.costs, block);
        self.response.shift = half_cost * self.inverse_weight;
    }

    #[inline(always)]
    pub(super) fn unconstrained_at(&self, price: V) -> Unconstrained<V> {
        Unconstrained::new(self.inverse_weight.mul_add(price, self.preferred), self.response.shift)
    }

    /// Sets x and the working set, from the unconstrained values.
    #[inline(always)]
    pub(super) fn respond(&mut self) {
        self.x = self.response.at(self.unconstrained);
        self.slope = self.response.slope(self.unconstrained, self.inverse_weight);
    }

    /// Where x would be at other unconstrained values, if the working set held.
    #[inline(always)]
    pub(super) fn extrapolated(&self, values: Unconstrained<V>) -> V {
        let if_free = self.response.extended(self.unconstrained, values);
        self.slope.if_greater(self.x.zeros(), if_free, self.x)
    }

    /// How far x would be from where the working set puts it, after the unconstrained values `moved`.
    #[inline(always)]
    pub(super) fn surprise(&self, moved: V) -> V {
        let predicted = self.slope.if_greater(moved.zeros(), self.x + moved, self.x);
        self.response.at(self.unconstrained.moved(moved)) - predicted
    }
}
