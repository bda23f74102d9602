//! A solve that checks itself, for a caller that has no certificate and no wider type.
//!
//! On a machine that is nearly symmetric, the answer's basis can be nearly singular. Its rows then magnify
//! their rounding, each on its own, and in `f32` the basic inputs no longer give the outputs.

use super::tolerances::{Thresholds, WELL_CONDITIONED, residual};
use super::{Ending, Leg, Leveller};
use crate::{Lanes, Scalar};

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// As [`solve`](Self::solve). It returns the peak of the first attempt whose x gives the rows that it
    /// was found for. The tableau may then have been changed, and prove nothing.
    #[inline(always)]
    pub fn solve_checked<S: Scalar>(
        &mut self,
        leg: &Leg<'_, S>,
        may_step: impl Fn(usize) -> bool,
        x: &mut [S],
        rows: &mut [S],
    ) -> Option<T> {
        for thresholds in Thresholds::attempts() {
            let Ending::Solved { peak, residual: first } =
                self.solve(leg, thresholds, &may_step, x, rows)
            else {
                break;
            };
            let allowed = residual::<T>() * peak.larger(T::of(1.0));
            if first <= allowed {
                return Some(peak);
            }
            self.refine();
            let peak = self.write_x(leg, x);
            if self.write_rows(rows) <= allowed {
                return Some(peak);
            }
            self.state.forget();
        }
        None
    }

    /// Finds the basic inputs again, on a well-conditioned basis. One that was poorly determined becomes
    /// nonbasic and keeps its value, whose error moves the outputs very little.
    #[inline(always)]
    fn refine(&mut self) {
        let worst = self.rows[0].level;
        for _ in 0..self.rows.len() {
            let size = self.largest_size(0);
            let Some(place) =
                self.rows.iter().position(|row| row.size == size && size > T::of(WELL_CONDITIONED))
            else {
                break;
            };
            let column = (0..self.columns.len() * V::WIDTH)
                .find(|&column| self.entry(place, column).magnitude() == size);
            self.eliminate(place, column.unwrap_or(0), true);
        }
        self.rebuild();
        self.state.is_assigned = false;
        for place in 0..self.rows.len() {
            if self.rows[place].basic < self.first_row_column() {
                self.set_basic(place, T::of(0.0));
                let mut sum = self.zero();
                for (entries, columns) in self.entries[self.row(place).0].iter().zip(&*self.columns)
                {
                    sum = entries.mul_add(columns.value, sum);
                }
                self.set_basic(place, self.held(place, sum.sum(), worst));
            }
        }
    }
}
