//! A solve that checks itself, for a caller that has no certificate and no wider type.
//!
//! On a machine that is nearly symmetric, the answer's basis can be nearly singular. Its rows then magnify
//! their rounding, each on its own, and in `f32` the basic inputs no longer give the outputs.

use super::tolerances::{
    MOST_REBUILDS, Thresholds, USELESS_RESIDUAL, WELL_CONDITIONED, most_residual,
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
    /// then have been changed, and prove nothing.
    #[inline(always)]
    pub fn solve_checked<S: Scalar>(
        &mut self,
        leg: &Leg<'_, S>,
        may_step: impl Fn(usize) -> bool,
        x: &mut [S],
        rows: &mut [S],
    ) -> Checked<T> {
        let mut best_effort = Checked::Unfinished;
        for thresholds in Thresholds::attempts() {
            for solves in 1..=MOST_REBUILDS {
                let ending = self.solve(leg, thresholds, &may_step, x, rows);
                let Ending::Solved { mut peak, mut residual } = ending else {
                    return Checked::Unfinished;
                };
                // The size leaves some room for the rounding of the caller's own check.
                let (zoom, least_size) = (self.state.zoom, self.least_size(leg.goal));
                let size = |peak: T| (T::of(0.875) * peak * zoom).larger(least_size);
                let is_within = |residual: T, most: T, peak: T| residual <= most * size(peak);
                let misses = leg.goal == Goal::LeastPeak && self.rows[0].level.tier == HARD_TIER;
                // Refining mends x but not the levels, which a worn tableau can have wrong.
                let is_fresh = self.state.is_fresh;
                if is_fresh && !is_within(residual, most_residual(), peak) {
                    self.refine();
                    peak = self.write_x(leg, x);
                    residual = self.write_rows(rows);
                }
                // A steep row magnifies its wear into its level, where no residual shows it.
                let is_worn = self.state.wear * T::of(T::ROUNDING) > most_residual::<T>();
                let should_rebuild = is_worn && !is_fresh && solves < MOST_REBUILDS;
                if is_within(residual, most_residual(), peak) && !should_rebuild {
                    return if misses { Checked::OutOfReach(peak) } else { Checked::Passed(peak) };
                }
                best_effort = match is_within(residual, T::of(USELESS_RESIDUAL), peak) {
                    true if misses && self.rows[0].level.height > T::of(USELESS_RESIDUAL) => {
                        Checked::OutOfReach(peak)
                    }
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

    /// The least that a residual is a share of. A least peak's is the peak, down to the rounding of the
    /// rows at the trim, unless inputs with no loads may move.
    #[inline(always)]
    fn least_size(&self, goal: Goal) -> T {
        if goal != Goal::LeastPeak {
            return T::of(1.0);
        }
        let has_later_tiers = self.state.last_tier > self.state.load_tier;
        let mut sizes = self.zero().with_all(T::of(if has_later_tiers { 8.0 } else { 1.0 }));
        for rows in &*self.machine.rows {
            sizes = (rows.offset_size * sizes.with_all(self.state.zoom)).larger(sizes);
        }
        T::of(0.125) * sizes.largest()
    }

    /// Finds the basic inputs again, on a well-conditioned basis. One that was poorly determined becomes
    /// nonbasic and keeps its value, whose error moves the outputs very little.
    /// The row that misses most goes first, since its input may have been held at a bound.
    #[inline(always)]
    fn refine(&mut self) {
        let worst = self.rows[0].level;
        for _ in 0..self.rows.len() {
            let mut steep: Option<(usize, T)> = None;
            for (place, row) in self.rows.iter().enumerate() {
                let miss = self.whole_sum(place).magnitude();
                if row.size > T::of(WELL_CONDITIONED) && steep.is_none_or(|(_, most)| miss > most) {
                    steep = Some((place, miss));
                }
            }
            let Some((place, _)) = steep else { break };
            let size = self.rows[place].size;
            let column = (0..self.columns.len() * V::WIDTH)
                .find(|&column| self.entry(place, column).magnitude() == size);
            self.eliminate(place, column.unwrap_or(0), true);
        }
        self.rebuild();
        self.state.is_assigned = false;
        for place in 0..self.rows.len() {
            if self.rows[place].basic < self.first_row_column() {
                self.set_basic(place, T::of(0.0));
                self.set_basic(place, self.held(place, self.whole_sum(place), worst));
            }
        }
    }

    /// The sum of all a row's terms, ties too.
    #[inline(always)]
    fn whole_sum(&self, place: usize) -> T {
        let mut sum = self.zero();
        for (entries, columns) in self.entries[self.row(place).0].iter().zip(&*self.columns) {
            sum = entries.mul_add(columns.value, sum);
        }
        sum.sum()
    }
}
