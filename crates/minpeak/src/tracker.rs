use std::sync::Arc;

use minpeak_model::{Outcome, update};
use minpeak_runtime::{Answer, Verdict};
use minpeak_table::OwnedTable;

use crate::problem::{Backend, Problem};
use crate::worker::Worker;
use crate::{SolveError, Solver, Status, System, SystemError};

/// A new matrix keeps the old basis if each row moved by less than this share of its length.
const SIMILAR: f64 = 0.3;

/// Solves one stream of demands, each from where the last one ended.
///
/// With a table or the simplex it never allocates, even when the matrix or the limits change.
///
/// It shares the solver's table but does not borrow it, so it can be stored or sent to a thread.
#[derive(Debug)]
pub struct Tracker {
    /// The table, while its answers can be handed out as they are.
    table: Option<Arc<OwnedTable>>,
    /// The largest peak that needs no saturation.
    ceiling: f64,
    /// The last outcome; `None` for an optimum straight from the table.
    outcome: Option<Outcome>,
    worker: Worker,
    solver: Solver,
    /// A copy of the system for `set_matrix` and `set_limits` to change.
    own: Problem,
    is_changed: bool,
}

impl Tracker {
    pub(crate) fn new(solver: Solver) -> Self {
        let shared = &solver.shared;
        let mut worker = Worker::new(shared);
        worker.reserve(shared);
        Self {
            table: shared.stated.sure_table().cloned(),
            ceiling: if shared.options.saturates { 1.0 } else { f64::INFINITY },
            outcome: Some(Outcome::INFEASIBLE),
            worker,
            own: Problem::new(update::unshared(solver.system()), Backend::Simplex),
            is_changed: false,
            solver,
        }
    }

    /// Writes the answer to `x`, and returns its peak.
    ///
    /// `Ok` means optimal, or else saturated or approximate where the solver was asked for that.
    /// After [`SolveError::Inexact`], `x` is the best effort. After a wrong length it is untouched,
    /// and after any other error it is the trim.
    #[inline(always)]
    pub fn solve_into(&mut self, demand: &[f64], x: &mut [f64]) -> Result<f64, SolveError> {
        let mut lookup = None;
        if let Some(table) = &self.table {
            let answer = table.runtime().solve(&mut self.worker.stated.cursor, demand, x);
            if answer.verdict() == Verdict::Optimal && answer.peak() <= self.ceiling {
                self.outcome = None;
                return Ok(answer.peak());
            }
            lookup = Some(answer);
        }
        self.solve_in_full(lookup, demand, x)
    }

    #[inline(never)]
    fn solve_in_full(
        &mut self,
        lookup: Option<Answer<f64>>,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, SolveError> {
        let outcome = if self.is_changed {
            self.worker.solve_changed(&self.solver, &self.own, demand, x)
        } else {
            self.worker.solve(&self.solver, lookup, demand, x)
        };
        self.outcome = Some(
            outcome.inspect_err(|_| self.worker.dual.fill(0.0)).unwrap_or(Outcome::INFEASIBLE),
        );
        outcome?.peak_or_error()
    }

    /// The status of the last solve. It is `Infeasible` while there is no answer.
    pub fn status(&self) -> Status {
        self.outcome.map_or(Status::Optimal, |outcome| outcome.status)
    }

    /// The share of the last demand that x meets: below 1 when saturated.
    pub fn fraction(&self) -> f64 {
        self.outcome.map_or(1.0, |outcome| outcome.fraction)
    }

    /// Whether the last x is known to be the [balanced](crate::Solution::is_balanced) one.
    pub fn is_balanced(&self) -> bool {
        self.outcome.is_none_or(|outcome| outcome.is_balanced)
    }

    /// The dual point of the last solve, or the ray if its demand was infeasible.
    pub fn dual(&mut self) -> &[f64] {
        if let (None, Some(table)) = (self.outcome, &self.table) {
            table.runtime().dual(&self.worker.stated.cursor, &mut self.worker.dual);
        }
        &self.worker.dual
    }

    /// The system being solved, with any changes.
    pub fn system(&self) -> &System {
        if self.is_changed { &self.own.system } else { self.solver.system() }
    }

    /// Replaces the matrix by one of the same shape: the rows of A, then those of B.
    ///
    /// From here on the tracker uses the simplex, without snapping, until it is
    /// [`reset`](Self::reset). A refused change leaves it as it was.
    pub fn set_matrix(&mut self, rows: &[impl AsRef<[f64]>]) -> Result<(), SystemError> {
        let is_similar = self.own.system.rows().zip(rows).all(|(old, new)| {
            let (moved, length) = old
                .iter()
                .zip(new.as_ref())
                .fold((0.0, 0.0), |(m, l), (a, b)| (m + (a - b).abs(), l + a.abs()));
            moved <= SIMILAR * length
        });
        update::set_matrix(&mut self.own.system, rows)?;
        self.changed(is_similar);
        Ok(())
    }

    /// Replaces the limits, as rate limits or a failure would. Each trim moves to the nearest point
    /// between its new limits from the solver's own. Otherwise as [`set_matrix`](Self::set_matrix).
    pub fn set_limits(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), SystemError> {
        update::set_limits(&mut self.own.system, lower, upper, self.solver.system().trim())?;
        self.changed(true);
        Ok(())
    }

    /// As [`set_limits`](Self::set_limits), with each trim at the nearest point to `trim`.
    pub fn set_limits_and_trim(
        &mut self,
        lower: &[f64],
        upper: &[f64],
        trim: &[f64],
    ) -> Result<(), SystemError> {
        update::set_limits(&mut self.own.system, lower, upper, trim)?;
        self.changed(true);
        Ok(())
    }

    /// Returns to the solver's own matrix, limits and method.
    pub fn reset(&mut self) {
        self.keep_dual();
        update::copy_numbers(&mut self.own.system, self.solver.system());
        (self.table, self.is_changed) = (self.solver.shared.stated.sure_table().cloned(), false);
        self.worker.forget();
    }

    fn changed(&mut self, is_similar: bool) {
        self.keep_dual();
        self.own.scaling.update(&self.own.system);
        (self.table, self.is_changed) = (None, true);
        self.worker.stated.system_changed(is_similar);
    }

    /// Copies the last dual point out of the table, before the cursor is lost.
    fn keep_dual(&mut self) {
        if self.outcome.is_none() {
            self.dual();
            self.outcome = Some(Outcome::balanced(0.0));
        }
    }
}
