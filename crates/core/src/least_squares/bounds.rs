//! What changes with each tick: the inputs' bounds and the rows' targets.

use super::problem::block_of;
use super::{Factor, LeastSquares, Tick, tolerances};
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
                let last = block_of(zero, tick.last_x, block);
                low = (last - inputs.max_step).clamped(lower, upper);
                high = (last + inputs.max_step).clamped(lower, upper);
            }
            if let Some(cap) = tick.cap {
                let cap = zero.with_all(cap.converted());
                let capped = [cap.mul_add(lower - trim, trim), cap.mul_add(upper - trim, trim)];
                [low, high] = match tick.keeps_limits {
                    true => [capped[0].clamped(low, high), capped[1].clamped(low, high)],
                    false => capped,
                };
            }
            inputs.response.low = low;
            inputs.response.high = high;
        }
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
        if !self.longest(|rows| rows.target).is_at_most(self.all(tolerances::far())) {
            self.draw_in(demand);
        }
        let (share, size) = (self.all(tolerances::gradient()), self.all(size));
        for rows in &mut *self.rows {
            rows.tolerance = share * (size + rows.target.magnitude());
        }
    }
}
