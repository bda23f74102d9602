//! A solve that checks itself, for a caller that has no certificate and no wider type.
//!
//! On a machine that is nearly symmetric, the answer's basis can be nearly singular. Its rows then magnify
//! their rounding, each on its own, and in `f32` the basic inputs no longer give the outputs.

use super::replay::Closing;
use super::tolerances::{
    CHECKED_SHARE, LEAST_PEAK_SIZE, MOST_POLISHES, MOST_REBUILDS, SWEEPS, Thresholds,
    UNBOUNDED_MOVE, USELESS_RESIDUAL, most_residual,
};
use super::variable::HARD_TIER;
use super::{Ending, Goal, Leg, Leveller};
use crate::{Lanes, Scalar};

/// How a checked solve ended. Each number is the peak of x.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Checked<T> {
    /// x gives the rows that it was found for.
    Passed(T),
    /// So it does, but a least peak was asked for, and no x meets the rows. This one comes nearest.
    OutOfReach(T),
    /// No attempt passed. x is the last one's, and within its bounds.
    Doubtful(T),
    /// The steps ran out, or the last attempt is far off. x means nothing.
    Unfinished,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// As [`solve`](Self::solve), until an attempt's x gives the rows that it was found for. The tableau may
    /// then have been changed, and prove nothing. A least peak is checked as if it were at least `least_size`.
    #[inline(always)]
    pub fn solve_checked<S: Scalar>(
        &mut self,
        leg: &Leg<'_, S>,
        least_size: T,
        may_step: impl Fn(usize) -> bool,
        x: &mut [S],
        rows: &mut [S],
    ) -> Checked<T> {
        let mut best_effort = Checked::Unfinished;
        for thresholds in Thresholds::attempts() {
            for solves in 1..=MOST_REBUILDS {
                let ending = self.solve_by(Closing::BySearch, leg, thresholds, &may_step, x, rows);
                let Ending::Solved { mut peak, mut residual } = ending else {
                    return Checked::Unfinished;
                };
                let mut size = self.size_of_answer(leg.goal, peak, least_size);
                let misses = leg.goal == Goal::LeastPeak && self.rows[0].level.tier == HARD_TIER;
                // Polishing mends x but not the levels, which a worn tableau can have wrong.
                let is_fresh = self.state.is_fresh;
                for _ in 0..MOST_POLISHES {
                    if !is_fresh || residual <= T::of(0.5) * most_residual::<T>() * size {
                        break;
                    }
                    self.polish();
                    peak = self.write_x(leg, x);
                    residual = self.write_rows(rows);
                    size = self.size_of_answer(leg.goal, peak, least_size);
                }
                // A steep row magnifies its wear into its level, where no residual shows it.
                let is_worn = self.state.wear * T::of(T::ROUNDING) > most_residual::<T>();
                let may_rebuild = !is_fresh && solves < MOST_REBUILDS;
                let is_trusted = || !is_worn || !may_rebuild && self.proves_level(size);
                if residual <= most_residual::<T>() * size && is_trusted() {
                    return if misses { Checked::OutOfReach(peak) } else { Checked::Passed(peak) };
                }
                best_effort = match residual <= T::of(USELESS_RESIDUAL) * size {
                    true => Checked::Doubtful(peak),
                    false => Checked::Unfinished,
                };
                if is_fresh {
                    break;
                }
                self.state.matrix_changed();
            }
            self.state.forget();
        }
        best_effort
    }

    /// What a residual is a share of. A least peak's is the peak, unless inputs with no loads may move.
    #[inline(always)]
    fn size_of_answer(&self, goal: Goal, peak: T, least_size: T) -> T {
        let peak = if goal == Goal::LeastPeak { peak.larger(least_size) } else { peak };
        let follows_peak = goal == Goal::LeastPeak && !self.state.has_unlimited;
        let least = if follows_peak { LEAST_PEAK_SIZE } else { 1.0 };
        (T::of(CHECKED_SHARE) * peak * self.state.zoom).larger(T::of(least))
    }

    /// Whether the first row alone shows that no x meets a least peak's rows. That holds however the solve ended.
    #[inline(always)]
    pub fn is_plainly_out_of_reach(&self) -> bool {
        let level = self.rows[0].level;
        level.tier == HARD_TIER && level.height > T::of(4.0) * most_residual::<T>()
    }

    /// Whether the first row proves the worst level. A steep basis can spoil its entries for the inputs, so
    /// those are found from the matrix, and no input may then gain more than rounding by a move.
    #[inline(always)]
    fn proves_level(&self, size: T) -> bool {
        let (zero, inputs, first) = (self.zero(), self.first_row_column(), self.rows[0]);
        let dual = |row: usize| self.entry(0, inputs + row);
        let mut gap = T::of(0.0);
        for input in 0..inputs {
            let mut sum = T::of(0.0);
            for row in 0..self.rows.len() {
                sum = sum + self.machine_entry(row, input) * dual(row);
            }
            let weight = -first.sign * sum;
            let variable = &self.columns[input / V::WIDTH].variable;
            let bound = variable.bound(zero.with_all(weight), first.level.in_lanes(zero)).value;
            let moved = bound.lane(input % V::WIDTH) - self.value(input);
            if moved.magnitude() < T::of(UNBOUNDED_MOVE) {
                gap = gap + weight * moved;
            }
        }
        let mut spans = T::of(0.0);
        for row in 0..self.rows.len() {
            let span = self.machine.rows[row / V::WIDTH].span.lane(row % V::WIDTH);
            spans = spans + dual(row).magnitude() * span.larger(T::of(1.0));
        }
        gap <= most_residual::<T>() * size * spans
    }

    /// Moves each input in turn, within the worst level, to where the rows miss their variables least. The
    /// rounding of a steep basis is mostly in directions that move no row, and this takes out the rest.
    #[inline(always)]
    fn polish(&mut self) {
        let (inputs, worst) = (self.first_row_column(), self.rows[0].level);
        // Each place's `basic_value` is free by now, and holds the miss of the machine's row of that number.
        for row in 0..self.rows.len() {
            let mut miss = -self.value(inputs + row);
            for input in 0..inputs {
                miss = miss + self.machine_entry(row, input) * self.value(input);
            }
            self.rows[row].basic_value = miss;
        }
        for _ in 0..SWEEPS {
            for input in 0..inputs {
                let (mut square, mut slope) = (T::of(0.0), T::of(0.0));
                for row in 0..self.rows.len() {
                    let entry = self.machine_entry(row, input);
                    square = square + entry * entry;
                    slope = slope + entry * self.rows[row].basic_value;
                }
                if square > T::of(0.0) {
                    let last = self.value(input);
                    let value = self.held(input, last - slope / square, worst);
                    for row in 0..self.rows.len() {
                        let change = self.machine_entry(row, input) * (value - last);
                        self.rows[row].basic_value = self.rows[row].basic_value + change;
                    }
                    self.set_value(input, value);
                }
            }
        }
    }

    #[inline(always)]
    fn machine_entry(&self, row: usize, input: usize) -> T {
        self.machine.matrix[row * self.machine.inputs.len() + input / V::WIDTH]
            .lane(input % V::WIDTH)
    }

    #[inline(always)]
    fn value(&self, column: usize) -> T {
        self.columns[column / V::WIDTH].value.lane(column % V::WIDTH)
    }
}
