//! What changes with each tick: the inputs' bounds and the rows' targets.

use super::{Factor, LeastSquares, Tick, tolerances};
use crate::lanes::block_of;
use crate::{Lanes, Scalar};

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// The limits come before the window, and the window before the cap.
    #[inline(always)]
    pub(super) fn set_bounds<S: Scalar>(&mut self, tick: &Tick<'_, S>) {
        let zero = self.zeros();
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            let (lower, upper, trim) = (inputs.lower, inputs.upper, inputs.response.trim);
            let (mut low, mut high) = (lower, upper);
            if !tick.last_x.is_empty() {
                let last = self.discs.block_of(zero, tick.last_x, block);
                low = (last - inputs.max_step).clamped(lower, upper);
                high = (last + inputs.max_step).clamped(lower, upper);
            }
            if let Some(cap) = tick.cap {
                let cap = zero.with_all(cap.converted());
                // A cap of zero gives NaN on an unlimited side, which stays so.
                let never = zero.with_all(T::of(f64::INFINITY));
                let capped = [
                    cap.mul_add(lower - trim, trim).larger(zero - never),
                    cap.mul_add(upper - trim, trim).smaller(never),
                ];
                [low, high] = match tick.keeps_limits {
                    true => [capped[0].clamped(low, high), capped[1].clamped(low, high)],
                    false => capped,
                };
            }
            if !tick.pins.is_empty() {
                let pin = |lane: usize| {
                    tick.pins.get(self.discs.input_at(block, lane)).copied().flatten()
                };
                low = low.with_each(|lane| pin(lane).map_or(low.lane(lane), S::converted));
                high = high.with_each(|lane| pin(lane).map_or(high.lane(lane), S::converted));
            }
            inputs.response.low = low;
            inputs.response.high = high;
        }
        self.set_lenses(tick);
        if self.state.had_pins || !tick.pins.is_empty() {
            self.damp(!tick.pins.is_empty());
        }
    }

    /// Gives the hard rows their diagonal, for a tick with pins or without.
    #[inline(always)]
    fn damp(&mut self, has_pins: bool) {
        let share =
            self.all(if has_pins { tolerances::damping() } else { tolerances::regularisation() });
        for rows in &mut *self.rows {
            let diagonal = rows.inverse_weight + rows.square * share;
            self.state.is_factored &=
                (diagonal - rows.diagonal).magnitude().is_at_most(share.zeros());
            rows.diagonal = diagonal;
        }
    }

    /// Scales the last answer about the trim as the cap has been, which mostly keeps the working set.
    /// Returns whether the result is exactly the response to the new bounds.
    #[inline(always)]
    pub(super) fn follow_cap<S: Scalar>(&mut self, tick: &Tick<'_, S>) -> bool {
        let Some(cap) = tick.most_peak().map(S::converted::<T>) else { return false };
        let growth = cap / self.state.cap - T::of(1.0);
        self.state.cap = cap;
        let is_followed = growth.magnitude() <= T::of(tolerances::MOST_GROWTH);
        if is_followed {
            let growth = self.all(growth);
            for rows in &mut *self.rows {
                rows.travel = rows.travel + (growth * rows.multiplier).magnitude();
                rows.multiplier = growth.mul_add(rows.multiplier, rows.multiplier);
                rows.given = growth.mul_add(rows.given - rows.at_trim, rows.given);
            }
            for inputs in &mut *self.inputs {
                let moved =
                    inputs.unconstrained.without_cost(inputs.response.shift) - inputs.preferred;
                inputs.unconstrained = inputs.unconstrained.moved(growth * moved);
                inputs.x = growth.mul_add(inputs.x - inputs.response.trim, inputs.x);
            }
        }
        let has_pins = self.state.had_pins || !tick.pins.is_empty();
        self.state.had_pins = !tick.pins.is_empty();
        is_followed && self.state.is_centred && tick.last_x.is_empty() && !has_pins
    }

    #[inline(always)]
    pub(super) fn set_targets<S: Scalar>(&mut self, tick: &Tick<'_, S>) {
        let size: T = tick.size.converted();
        if size * T::of(tolerances::SHRINKAGE) < self.state.size {
            self.forget();
        }
        self.state.size = size;

        let demand = &tick.demand[..self.row_count];
        for (block, rows) in self.rows.iter_mut().enumerate() {
            rows.target = block_of(rows.scale, demand, block) * rows.scale;
        }
        // A scaled row's size is at least a half, since a range is at most twice its larger limit.
        let surely_near = self.all(T::of(0.5) * tolerances::far());
        if !self.longest(|rows| rows.target).is_at_most(surely_near) {
            self.draw_in(demand);
        }
        let (share, size) = (self.all(tolerances::gradient()), self.all(size));
        for rows in &mut *self.rows {
            rows.tolerance = share * (size + rows.trim_terms + rows.target.magnitude());
        }
    }
}
