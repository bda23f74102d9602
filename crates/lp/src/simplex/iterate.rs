//! The iterations: pick the basic variable furthest beyond its limit, and take the longest step of
//! the dual point that still improves the bound.

use std::hint::select_unpredictable;
use std::ops::ControlFlow;

use minpeak_linalg::Scalar;
use minpeak_model::Status;

use super::boxes::Boxes;
use super::entering::Leaving;
use super::level::Level;
use super::tolerances::{PivotTolerances, RUINED};
use crate::tableau::{largest, padded, product_and_length};

/// These two count iterations for each row and column.
const MOST_ITERATIONS: usize = 50;
const STALLS_BEFORE_BLAND: usize = 10;
const STALLS_BEFORE_NUDGING: usize = 3;
/// A nudge that has turned against its variable's side starts again at this size.
const MENDED_NUDGE: f64 = 1e-6;
/// The monitor is asked about once in this many multiplications.
const WORK_PER_REPORT: usize = 1 << 22;

impl<T: Scalar> Level<T> {
    /// Iterates to the optimum, or until λ cannot be positive. `report` gets the iteration and λ now
    /// and then; if it breaks, the status is inexact. There is none if the iterations or the digits
    /// run out, or the basis is not dual feasible.
    ///
    /// The long step can stall on a degenerate vertex. The ties are then ordered by a random second
    /// objective, which falls with each step. Should rounding defeat that, Bland's rule takes over
    /// until λ falls again: it is slow, but cannot cycle.
    #[inline(always)]
    pub fn run(
        &mut self,
        boxes: &mut Boxes,
        tolerances: PivotTolerances,
        report: impl Fn(usize, f64) -> ControlFlow<()>,
    ) -> Option<Status> {
        let (rows, columns) = (self.tableau.basic.len(), self.tableau.nonbasic.len());
        self.values[columns..padded(columns)].fill(0.0);
        let mut least_lambda = f64::INFINITY;
        let mut stalls = 0;
        let mut work = 0;
        for iteration in 0..MOST_ITERATIONS * (rows + columns) {
            if self.tableau.wear * T::ROUNDING > RUINED {
                break;
            }
            let tolerances = self.widened(tolerances);
            let negligible = tolerances.entry * largest(self.tableau.row(self.objective));
            match self.choose_sides(boxes, negligible) {
                0.0 => return Some(Status::Infeasible),
                f64::INFINITY => break,
                _ => (),
            }
            let is_bland = stalls > STALLS_BEFORE_BLAND * (rows + columns);
            let leaving = self.choose_leaving(boxes, tolerances, is_bland);
            if self.lambda() <= 0.0 || self.lambda().is_nan() {
                return Some(Status::Infeasible);
            }
            let Some(leaving) = leaving else { return Some(Status::Optimal) };

            work += rows * columns;
            if work >= WORK_PER_REPORT {
                work = 0;
                if report(iteration, self.lambda()).is_break() {
                    return Some(Status::Inexact);
                }
            }
            let has_fallen = self.lambda() < least_lambda * (1.0 - tolerances.entry);
            stalls = if has_fallen { 0 } else { stalls + 1 };
            least_lambda = least_lambda.min(self.lambda());
            self.prepare_nudges(boxes, stalls);

            let entering = self.choose_entering(boxes, leaving, negligible, tolerances, is_bland);
            // With nothing to enter, the excess is made of negligible entries.
            let Some(column) = entering else { return Some(Status::Optimal) };
            boxes.side[self.tableau.basic[leaving.row]] = leaving.excess.signum();
            self.pivot_with_nudges(leaving.row, column);
        }
        None
    }

    #[inline(always)]
    fn pivot_with_nudges(&mut self, row: usize, column: usize) {
        self.tableau.pivot(row, column);
        if let Some(nudge) = self.nudges.get_mut(column).map(std::mem::take) {
            for (own, entry) in self.nudges.iter_mut().zip(self.tableau.row(row)) {
                *own += nudge * entry.rounded();
            }
        }
    }

    /// Starts, mends or drops the second objective. Each nudge must favour its variable's side.
    #[inline(always)]
    fn prepare_nudges(&mut self, boxes: &Boxes, stalls: usize) {
        if stalls < STALLS_BEFORE_NUDGING {
            self.nudges.clear();
            return;
        }
        self.nudges.resize(self.tableau.nonbasic.len(), 0.0);
        let size = if stalls == STALLS_BEFORE_NUDGING { 1.0 } else { MENDED_NUDGE };
        for (nudge, &variable) in self.nudges.iter_mut().zip(&self.tableau.nonbasic) {
            if *nudge * boxes.side[variable] <= 0.0 {
                let random = fastrand::Rng::with_seed((variable + stalls) as u64).f64();
                *nudge = size * boxes.side[variable] * (1.0 + random);
            }
        }
    }

    /// Puts each nonbasic variable at the limit that raises λ; a tie stays where it is. Returns the
    /// total size of the values that raise it.
    #[inline(always)]
    fn choose_sides(&mut self, boxes: &mut Boxes, negligible: f64) -> f64 {
        let pushes = self.tableau.row(self.objective);
        let mut support = 0.0;
        for ((value, &variable), push) in
            self.values.iter_mut().zip(&self.tableau.nonbasic).zip(pushes)
        {
            let counts = push.size() > negligible;
            let side = &mut boxes.side[variable];
            *side = if counts { 1.0_f64.copysign(push.rounded()) } else { *side };
            *value = without_a_branch(*side > 0.0, boxes.up[variable], boxes.down[variable]);
            support += if counts { value.abs() } else { 0.0 };
        }
        support
    }

    /// Computes the basic values, and picks the row with the steepest edge among those beyond
    /// their limits.
    #[inline(always)]
    fn choose_leaving(
        &mut self,
        boxes: &Boxes,
        tolerances: PivotTolerances,
        is_bland: bool,
    ) -> Option<Leaving> {
        let values = &self.values[..padded(self.tableau.nonbasic.len())];
        let (lambda, _) = product_and_length(self.tableau.row(self.objective), values);
        let allowed = self.allowed_excess(tolerances, lambda);
        let mut best = Leaving { row: 0, excess: 0.0 };
        let mut best_score = 0.0;
        for (row, &variable) in self.tableau.basic.iter().enumerate() {
            let (value, length) = product_and_length(self.tableau.row(row), values);
            self.results[row] = value;
            self.lengths[row] = length;
            let excess = boxes.excess(variable, value);
            let score = if is_bland {
                1.0 / (variable + 1) as f64
            } else {
                excess * excess / (1.0 + length)
            };
            let score = if excess.abs() > allowed { score + f64::MIN_POSITIVE } else { 0.0 };
            if score > best_score {
                best = Leaving { row, excess };
                best_score = score;
            }
        }
        (best_score > 0.0).then_some(best)
    }
}

/// Chooses between the bits, since a choice between floats compiles to a branch.
#[inline(always)]
fn without_a_branch(is_first: bool, first: f64, second: f64) -> f64 {
    f64::from_bits(select_unpredictable(is_first, first.to_bits(), second.to_bits()))
}
