//! The parts of a Newton step, and the tests that end a solve.

use super::response::Unconstrained;
use super::{Ending, Factor, Inputs, LeastSquares, Row, RowKind, tolerances};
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
        for block in 0..self.inputs.len() {
            let price = self.price(block, |row| row.multiplier);
            let inputs = &mut self.inputs[block];
            let values = inputs.inverse_weight.mul_add(price, inputs.preferred);
            let values = Unconstrained::new(values, inputs.response.shift);
            inputs.respond();
            inputs.x = inputs.extrapolated(values);
            inputs.unconstrained = values;
        }
        for row in &mut *self.rows {
            row.travel = T::of(0.0);
        }
        self.state.is_current = true;
        self.find_products();
    }

    #[inline(always)]
    fn start_cold(&mut self) {
        for inputs in &mut *self.inputs {
            inputs.unconstrained = Unconstrained::new(inputs.preferred, inputs.response.shift);
        }
        for row in &mut *self.rows {
            row.multiplier = T::of(0.0);
        }
        self.state.is_warm = true;
    }

    /// Solves Newton's equations for the working set.
    #[inline(always)]
    pub(super) fn find_direction(&mut self) {
        if self.state.has_inequalities {
            for row in self.rows.iter_mut().filter(|row| row.is_released()) {
                let is_slack = row.gradient() >= -row.tolerance;
                self.state.is_factored &= row.is_slack == is_slack;
                row.is_slack = is_slack;
            }
        }
        loop {
            self.update_factors();
            self.factor.solve(self.rows);
            if !(self.state.has_inequalities && self.drop_inequalities()) {
                break;
            }
        }
        for block in 0..self.inputs.len() {
            self.inputs[block].price_direction = self.price(block, |row| row.direction);
        }
    }

    #[inline(always)]
    fn update_factors(&mut self) {
        let zero = self.zeros();
        let mut changes = zero;
        for inputs in &*self.inputs {
            changes = changes + (inputs.slope - inputs.factored_slope).magnitude();
        }
        if changes.any_greater(zero) || !self.state.is_factored {
            self.factor.factor(self.matrix, self.inputs, self.rows);
            for inputs in &mut *self.inputs {
                inputs.factored_slope = inputs.slope;
            }
            self.state.is_factored = true;
        }
    }

    /// Makes each inequality slack whose multiplier would rise above zero at once. Returns whether there
    /// was one.
    #[inline(always)]
    fn drop_inequalities(&mut self) -> bool {
        for row in self.rows.iter_mut().filter(|row| row.is_released() && !row.is_slack) {
            if row.direction > T::of(0.0) {
                row.is_slack = true;
                self.state.is_factored = false;
            }
        }
        !self.state.is_factored
    }

    /// Whether a whole step leaves each input where the working set says it would be.
    #[inline(always)]
    pub(super) fn keeps_working_set(&self) -> bool {
        self.are_as_predicted(
            #[inline(always)]
            |inputs| inputs.surprise(inputs.direction()),
        )
    }

    /// Whether each input's `surprise` is only rounding.
    #[inline(always)]
    pub(super) fn are_as_predicted(&self, surprise: impl Fn(&Inputs<V>) -> V) -> bool {
        let zero = self.zeros();
        let tolerance = zero.with_all(T::of(0.25) * tolerances::gradient::<T>() * self.state.size);
        let mut excess = zero;
        for inputs in &*self.inputs {
            let allowed = tolerance * inputs.unit;
            excess = (surprise(inputs).magnitude() - allowed).larger(excess);
        }
        !excess.any_greater(zero)
    }

    /// Moves the multipliers along their direction, and the unconstrained values with them.
    ///
    /// Those are updated, not found afresh. So their rounding acts as a fixed change
    /// of p, and a short step can take it out of the rows.
    #[inline(always)]
    pub(super) fn advance(&mut self, length: T) {
        if self.state.has_inequalities {
            // Rounding must not leave a multiplier just short of its bound, or beyond it.
            for row in self.rows.iter_mut().filter(|row| row.longest_step() <= length) {
                row.travel = row.travel - row.multiplier;
                (row.multiplier, row.direction) = (T::of(0.0), T::of(0.0));
            }
        }
        for row in &mut *self.rows {
            let moved = length * row.direction;
            row.multiplier = row.multiplier + moved;
            let own_rounding = T::of(tolerances::LEAST_TRAVEL) * row.multiplier.magnitude();
            row.travel = row.travel + moved.magnitude().larger(own_rounding);
        }
        let length = self.zeros().with_all(length);
        for inputs in &mut *self.inputs {
            inputs.unconstrained = inputs.unconstrained.moved(length * inputs.direction());
        }
    }

    /// Sets x and the working set, from the unconstrained values and the bounds.
    #[inline(always)]
    pub(super) fn respond(&mut self) {
        for inputs in &mut *self.inputs {
            inputs.respond();
        }
        self.find_products();
    }

    #[inline(always)]
    fn find_products(&mut self) {
        for place in 0..self.rows.len() {
            self.rows[place].given =
                self.product(place, |entry, inputs, sum| entry.mul_add(inputs.x, sum));
        }
    }

    /// Whether the gradient vanishes, or only shows that an inequality has room. Never for NaN.
    #[inline(always)]
    pub(super) fn is_stationary(&self) -> bool {
        let mut vanishes = true;
        for row in &*self.rows {
            vanishes &= row.gradient().magnitude() <= row.tolerance;
        }
        vanishes
            || (self.state.has_inequalities
                && self.rows.iter().all(|row| row.miss() <= row.tolerance))
    }

    /// A closer look, which allows for the rounding of A x, whose terms may be far larger than their sum.
    #[inline(always)]
    pub(super) fn ending_within_rounding(&self) -> Option<Ending> {
        let has_dependence = self.rows.iter().any(|row| row.is_dependent);
        let (mut is_solved, mut is_nearly_solved) = (true, has_dependence);
        for place in 0..self.rows.len() {
            let terms =
                self.product(place, |entry, inputs, sum| (entry * inputs.x).magnitude() + sum);
            let row = &self.rows[place];
            let tolerance = row.tolerance + tolerances::gradient::<T>() * terms;
            is_solved &= row.miss() <= tolerance;
            is_nearly_solved &= row.miss() <= tolerances::dependent_miss::<T>() * tolerance;
        }
        match (is_solved, is_nearly_solved) {
            (true, _) => Some(Ending::Solved),
            (false, true) => Some(Ending::NearlySolved),
            (false, false) => None,
        }
    }

    /// Whether the way here has left more rounding in the inputs than these multipliers explain.
    #[inline(always)]
    pub(super) fn has_drifted(&self) -> bool {
        let mut excess = T::of(0.0);
        for row in &*self.rows {
            let explained = T::of(tolerances::LONG_WAY) * row.multiplier.magnitude();
            excess = (row.travel - explained).larger(excess);
        }
        excess * self.state.rounding > tolerances::drift::<T>() * self.state.size
    }

    /// One block of Aᵀ times a value of each row.
    #[inline(always)]
    fn price(&self, block: usize, value: impl Fn(&Row<T>) -> T) -> V {
        let zero = self.zeros();
        let mut sum = self.matrix[block] * zero.with_all(value(&self.rows[0]));
        for place in 1..self.rows.len() {
            sum = self.entries(place)[block].mul_add(zero.with_all(value(&self.rows[place])), sum);
        }
        sum
    }

    /// The sum over one row, where `add(entry, inputs, sum)` adds a block's terms.
    #[inline(always)]
    pub(super) fn product(&self, place: usize, add: impl Fn(V, &Inputs<V>, V) -> V) -> T {
        let mut sum = self.zeros();
        for (&entry, inputs) in self.entries(place).iter().zip(&*self.inputs) {
            sum = add(entry, inputs, sum);
        }
        sum.sum()
    }

    /// One row of the matrix.
    #[inline(always)]
    pub(super) fn entries(&self, place: usize) -> &[V] {
        &self.matrix[place * self.inputs.len()..][..self.inputs.len()]
    }

    /// The largest magnitude of a value of each row.
    #[inline(always)]
    pub(super) fn longest(&self, value: impl Fn(&Row<T>) -> T) -> T {
        let mut longest = T::of(0.0);
        for row in &*self.rows {
            longest = value(row).magnitude().larger(longest);
        }
        longest
    }

    #[inline(always)]
    pub(super) fn zeros(&self) -> V {
        self.inputs[0].x.zeros()
    }
}

impl<V: Lanes> Inputs<V> {
    /// Sets x and the working set, from the unconstrained values.
    #[inline(always)]
    fn respond(&mut self) {
        self.x = self.response.at(self.unconstrained);
        self.slope = self.response.slope(self.unconstrained, self.inverse_weight);
    }

    /// Where x would be at other unconstrained values, if the working set held.
    #[inline(always)]
    fn extrapolated(&self, values: Unconstrained<V>) -> V {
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

impl<T: Scalar> Row<T> {
    /// Whether it is an inequality whose multiplier is at its bound of zero.
    #[inline(always)]
    fn is_released(&self) -> bool {
        matches!(self.kind, RowKind::Inequality) && self.multiplier == T::of(0.0)
    }

    /// How far it is from what its multiplier asks of it.
    #[inline(always)]
    fn miss(&self) -> T {
        if self.is_released() { -self.gradient() } else { self.gradient().magnitude() }
    }

    /// The length of step that brings an inequality's multiplier up to zero.
    #[inline(always)]
    pub(super) fn longest_step(&self) -> T {
        if matches!(self.kind, RowKind::Inequality) && self.direction > T::of(0.0) {
            -self.multiplier / self.direction
        } else {
            T::of(f64::INFINITY)
        }
    }
}
