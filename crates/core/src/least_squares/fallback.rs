//! The x for a tick whose solve did not finish.

use super::{Factor, LeastSquares};
use crate::{Lanes, Scalar};

/// The way from the last x to the iterate is tried at its end, and after each of so many halvings.
const HALVINGS: usize = 6;

/// How bad an x is. The hard rows come first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Merit<T> {
    violation: T,
    objective: T,
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Makes x the best that is found on the way from `last_x` to the last iterate, which may be far
    /// from the answer. So it is never worse than holding the last x. The warm start is kept.
    #[inline(always)]
    pub fn fall_back<S: Scalar>(&mut self, last_x: &[S]) {
        self.state.is_current = false;
        let mut best_share = T::of(0.0);
        self.move_part_way(last_x, best_share);
        let mut best = self.merit();
        let mut share = T::of(1.0);
        for _ in 0..=HALVINGS {
            self.move_part_way(last_x, share);
            let merit = self.merit();
            if merit < best {
                (best, best_share) = (merit, share);
            }
            share = T::of(0.5) * share;
        }
        self.move_part_way(last_x, best_share);
    }

    #[inline(always)]
    fn move_part_way<S: Scalar>(&mut self, last_x: &[S], share: T) {
        let zero = self.zeros();
        let share = zero.with_all(share);
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            let (low, high) = (inputs.response.low, inputs.response.high);
            let last = self.discs.block_of(zero, last_x, block).clamped(low, high);
            let moved = share.mul_add(inputs.response.at(inputs.unconstrained) - last, last);
            inputs.x = share.if_greater(zero, moved.clamped(low, high), last);
        }
        for disc in &*self.discs.blocks {
            let last = disc.lens.nearest(disc.part_of(&self.discs, last_x)).x;
            let iterate = disc.lens.nearest(disc.unconstrained(self.inputs)).x;
            disc.set_x(self.inputs, last.plus(share, iterate.minus(last)));
        }
        self.find_given();
    }

    #[inline(always)]
    fn merit(&self) -> Merit<T> {
        let zero = self.zeros();
        let mut efforts = zero;
        for inputs in &*self.inputs {
            let away = inputs.x - inputs.preferred;
            let fuel = inputs.response.shift * (inputs.x - inputs.response.trim).magnitude();
            let effort = (away * away + fuel + fuel) / inputs.inverse_weight;
            efforts = efforts + inputs.inverse_weight.if_greater(zero, effort, zero);
        }
        let (mut violations, mut squares) = (zero, zero);
        for rows in &*self.rows {
            let miss = rows.given - rows.target;
            let excess =
                rows.is_inequality.if_greater(zero, miss, miss.magnitude()) - rows.tolerance;
            violations = violations + rows.resolution.if_greater(zero, zero, excess.larger(zero));
            squares =
                squares + rows.resolution.if_greater(zero, miss * miss / rows.inverse_weight, zero);
        }
        Merit { violation: violations.sum(), objective: efforts.sum() + squares.sum() }
    }
}
