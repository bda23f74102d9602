//! The parts of a Newton step, and the tests that end a solve.

use super::lens::Point;
use super::response::Unconstrained;
use super::{Disc, Ending, Factor, Inputs, LeastSquares, tolerances};
use crate::lanes::one_copy;
use crate::{Lanes, Scalar};

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Finds the unconstrained values afresh from the multipliers, but keeps the last working set: x is
    /// extrapolated from where they were. With large multipliers, the least change of the matrix moves
    /// those values far, and the working set is much the better guess.
    #[inline(always)]
    pub(super) fn resume(&mut self) {
        if !self.state.is_warm {
            self.start_cold();
        }
        self.project_discs();
        let has_discs = !self.discs.is_empty();
        self.for_each_price(
            |rows| rows.multiplier,
            #[inline(always)]
            |inputs, price| {
                let values = inputs.unconstrained_at(price);
                if has_discs && inputs.is_round {
                    inputs.x = inputs.unconstrained.without_cost(inputs.response.shift);
                } else {
                    inputs.respond();
                    inputs.x = inputs.extrapolated(values);
                }
                inputs.unconstrained = values;
            },
        );
        self.extrapolate_discs();
        for rows in &mut *self.rows {
            rows.travel = rows.travel.zeros();
        }
        self.state.is_current = true;
        self.find_given();
    }

    #[inline(always)]
    fn start_cold(&mut self) {
        for inputs in &mut *self.inputs {
            inputs.unconstrained = Unconstrained::new(inputs.preferred, inputs.response.shift);
        }
        for rows in &mut *self.rows {
            rows.multiplier = rows.multiplier.zeros();
        }
        self.state.is_warm = true;
    }

    /// Sets x and the working set, from the unconstrained values and the bounds.
    #[inline(always)]
    pub(super) fn respond(&mut self) {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                for inputs in &mut *self.inputs {
                    if self.discs.leave_out(inputs) {
                        inputs.respond();
                    }
                }
                self.project_discs();
                self.find_given();
            },
        )
    }

    /// Solves Newton's equations for the working set. Unless it `may_force` them, rows that depend on others
    /// are left out, met or not.
    #[inline(always)]
    pub(super) fn find_direction(&mut self, may_force: bool) {
        if self.state.has_inequalities {
            self.take_up_broken_inequalities();
        }
        if self.state.has_forced_rows {
            self.stop_forcing();
        }
        loop {
            self.update_factors();
            self.factor.solve(self.rows, self.row_count);
            if self.state.has_hard_rows && may_force {
                self.force_neglected_rows();
            }
            if self.state.has_inequalities && self.state.is_factored {
                self.drop_inequalities();
            }
            if self.state.is_factored {
                break;
            }
        }
        self.for_each_price(|rows| rows.direction, |inputs, price| inputs.price_direction = price);
        self.predict_discs();
    }

    #[inline(always)]
    fn update_factors(&mut self) {
        let zero = self.zeros();
        let mut changes = zero;
        for inputs in &*self.inputs {
            changes = changes + (inputs.slope - inputs.factored_slope).magnitude();
        }
        if !(changes.is_at_most(zero) && self.state.is_factored) {
            self.factor_hessian();
            for inputs in &mut *self.inputs {
                inputs.factored_slope = inputs.slope;
            }
            self.state.is_factored = true;
        }
    }

    /// An inequality with no multiplier is slack unless x breaks it.
    #[inline(always)]
    fn take_up_broken_inequalities(&mut self) {
        let zero = self.zeros();
        for rows in &mut *self.rows {
            let is_slack = rows.miss().if_greater(rows.tolerance, zero, rows.is_released());
            self.state.is_factored &= (is_slack - rows.is_slack).magnitude().is_at_most(zero);
            rows.is_slack = is_slack;
        }
    }

    /// The free inputs cannot meet such a row. With it in the Hessian, the direction is the one that
    /// frees another input.
    #[inline(always)]
    fn force_neglected_rows(&mut self) {
        for rows in &mut *self.rows {
            let is_neglected = rows.is_neglected();
            if !is_neglected.is_at_most(rows.is_forced) {
                rows.is_forced = rows.is_forced.larger(is_neglected);
                self.state.has_forced_rows = true;
                self.state.is_factored = false;
            }
        }
    }

    #[inline(always)]
    fn stop_forcing(&mut self) {
        for rows in &mut *self.rows {
            rows.is_forced = rows.is_forced.zeros();
        }
        self.state.has_forced_rows = false;
        self.state.is_factored = false;
    }

    /// Makes each inequality slack whose multiplier would rise above zero at once.
    #[inline(always)]
    fn drop_inequalities(&mut self) {
        let zero = self.zeros();
        for rows in &mut *self.rows {
            let dropped = rows.direction.if_greater(zero, rows.is_released(), zero);
            self.state.is_factored &= dropped.is_at_most(rows.is_slack);
            rows.is_slack = rows.is_slack.larger(dropped);
        }
    }

    /// Whether a whole step leaves each input where the working set says it would be.
    #[inline(always)]
    pub(super) fn keeps_working_set(&self) -> bool {
        self.are_as_predicted(
            #[inline(always)]
            |inputs| inputs.surprise(inputs.direction()),
            #[inline(always)]
            |disc| disc.surprise,
        )
    }

    /// Whether the dual is lower here than at multipliers of zero, as after a jump from deep saturation. With
    /// hard rows, costs or a window, that is no guide to which start takes fewer steps.
    #[inline(always)]
    pub(super) fn is_behind_cold_start(&self) -> bool {
        if self.state.has_hard_rows || self.state.has_costs || self.state.had_own_bounds {
            return false;
        }
        let zero = self.zeros();
        let mut twice = zero;
        for rows in &*self.rows {
            twice = twice + rows.multiplier * (rows.gradient() + (rows.target - rows.given));
        }
        for inputs in &*self.inputs {
            let moved = inputs.x - inputs.preferred;
            let effort = moved * moved / inputs.inverse_weight;
            twice = twice + inputs.inverse_weight.if_greater(zero, effort, zero);
        }
        twice.sum() < T::of(0.0)
    }

    /// Whether each input's `surprise` is only rounding, and each disc's.
    #[inline(always)]
    pub(super) fn are_as_predicted(
        &self,
        surprise: impl Fn(&Inputs<V>) -> V,
        of_disc: impl Fn(&Disc<V>) -> Point<V>,
    ) -> bool {
        let tolerance = self.all(T::of(0.25) * tolerances::gradient::<T>() * self.state.size);
        let mut excess = self.zeros();
        for inputs in &*self.inputs {
            if self.discs.leave_out(inputs) {
                excess = (surprise(inputs).magnitude() - tolerance * inputs.unit).larger(excess);
            }
        }
        for disc in &*self.discs.blocks {
            for part in of_disc(disc).0 {
                excess =
                    (part.magnitude() - tolerance * disc.first(self.inputs).unit).larger(excess);
            }
        }
        excess.is_at_most(self.zeros())
    }

    /// Moves the multipliers along their direction, and the unconstrained values with them.
    ///
    /// Those are updated, not found afresh. So their rounding acts as a fixed change of p, and a short
    /// step can take it out of the rows.
    #[inline(always)]
    pub(super) fn advance(&mut self, length: T) {
        let (zero, length) = (self.zeros(), self.all(length));
        let least_travel = self.all(T::of(tolerances::LEAST_TRAVEL));
        for rows in &mut *self.rows {
            let moved = length * rows.direction;
            let mut multiplier = rows.multiplier + moved;
            if self.state.has_inequalities {
                // Rounding must not leave a multiplier just short of its bound, or beyond it.
                multiplier = rows.longest_step().if_greater(length, multiplier, zero);
            }
            rows.multiplier = multiplier;
            rows.travel = rows.travel + (moved.magnitude() + least_travel * multiplier.magnitude());
        }
        for inputs in &mut *self.inputs {
            inputs.unconstrained = inputs.unconstrained.moved(length * inputs.direction());
        }
    }

    /// Whether the gradient vanishes, or only shows that an inequality has room. Never for NaN.
    #[inline(always)]
    pub(super) fn is_stationary(&self) -> bool {
        let mut is_stationary = true;
        for rows in &*self.rows {
            let miss =
                if self.state.has_inequalities { rows.miss() } else { rows.gradient().magnitude() };
            is_stationary &= miss.is_at_most(rows.tolerance);
        }
        is_stationary
    }

    /// A closer look, which allows for the rounding of A x, whose terms may be far larger than their sum.
    #[inline(always)]
    pub(super) fn ending_within_rounding(&self) -> Option<Ending> {
        let (share, leeway) =
            (self.all(tolerances::gradient()), self.all(tolerances::dependent_miss()));
        let (mut is_solved, mut is_near) = (true, true);
        for (block, rows) in self.rows.iter().enumerate() {
            let terms = self.row_sums(
                block,
                #[inline(always)]
                |entries, inputs, sum| (entries * inputs.x).magnitude() + sum,
            );
            let tolerance = rows.tolerance + share * terms;
            is_solved &= rows.miss().is_at_most(tolerance);
            is_near &= rows.miss().is_at_most(leeway * tolerance);
        }
        if is_solved {
            return Some(Ending::Solved);
        }
        is_near.then_some(Ending::NearlySolved)
    }

    /// How far a row is from what its multiplier asks of it, in the caller's units.
    #[inline(always)]
    pub fn miss(&self, row: usize) -> T {
        let rows = &self.rows[row / V::WIDTH];
        (rows.miss() / rows.scale).lane(row % V::WIDTH)
    }

    /// Whether there are discs, and some hard row's multiplier has left the inputs next to no digits.
    #[inline(always)]
    pub(super) fn has_run_away(&self) -> bool {
        let zero = self.zeros();
        let mut largest = zero;
        for rows in &*self.rows {
            largest =
                rows.resolution.if_greater(zero, zero, rows.multiplier.magnitude()).larger(largest);
        }
        let most = self.all(T::of(tolerances::RUNAWAY_ROUNDING) * self.state.size);
        !self.discs.is_empty() && !(largest * self.all(self.state.rounding)).is_at_most(most)
    }

    /// Whether the way here has left more rounding in the inputs than these multipliers explain.
    #[inline(always)]
    pub(super) fn has_drifted(&self) -> bool {
        let long_way = self.all(T::of(tolerances::LONG_WAY));
        let mut excess = self.zeros();
        for rows in &*self.rows {
            excess = (rows.travel - long_way * rows.multiplier.magnitude()).larger(excess);
        }
        let allowed = self.all(tolerances::drift::<T>() * self.state.size);
        !(excess * self.all(self.state.rounding)).is_at_most(allowed)
    }
}
