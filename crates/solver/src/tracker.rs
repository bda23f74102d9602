//! One control loop's solver.

use minpeak_model::{Outcome, SolveError, Status, System, SystemError, update};
use minpeak_runtime::Answer;

use crate::problem::{Backend, Problem};
use crate::shortcut::Shortcut;
use crate::solver::Solver;
use crate::worker::{HeadStart, Route, Worker};

/// A new matrix keeps the old basis if each row moved by less than this share of its length.
const SIMILAR: f64 = 0.3;

/// Solves one stream of demands, each from where the last one ended.
///
/// With a table or the simplex it never allocates, even when the matrix or the limits change.
///
/// It shares the solver's table but does not borrow it, so it can be stored or sent to a thread.
#[derive(Debug)]
pub struct Tracker {
    /// Absent if the solver has none, and while the system is changed.
    shortcut: Option<Shortcut>,
    /// The last outcome; `None` for an optimum by the shortcut.
    outcome: Option<Outcome>,
    worker: Worker,
    solver: Solver,
    /// A copy of the system for `set_matrix` and `set_limits` to change.
    own: Problem,
    is_changed: bool,
}

impl Solver {
    /// A solver for one control loop, with all its memory set aside.
    pub fn tracker(&self) -> Tracker {
        Tracker {
            shortcut: Shortcut::of(self.route()),
            outcome: Some(Outcome::INFEASIBLE),
            worker: Worker::with_all_memory(self.route()),
            solver: self.clone(),
            own: Problem::new(update::unshared(self.system()), Backend::Simplex),
            is_changed: false,
        }
    }
}

impl Tracker {
    /// Writes the answer to `x`, and returns its peak.
    ///
    /// `Ok` means optimal, or else saturated or approximate where the solver was asked for that.
    /// After [`SolveError::Inexact`], `x` is the best effort. After a wrong length it is untouched,
    /// and after any other error it is the trim.
    #[inline(always)]
    pub fn solve_into(&mut self, demand: &[f64], x: &mut [f64]) -> Result<f64, SolveError> {
        let mut lookup = None;
        if let Some(shortcut) = &self.shortcut {
            match shortcut.solve(self.worker.cursor(), demand, x) {
                Ok(peak) => {
                    self.outcome = None;
                    return Ok(peak);
                }
                Err(answer) => lookup = Some(answer),
            }
        }
        self.solve_in_full(lookup, demand, x)
    }

    /// Takes the lookup rather than a [`HeadStart`], since that would not fit in registers.
    #[inline(never)]
    fn solve_in_full(
        &mut self,
        lookup: Option<Answer<f64>>,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, SolveError> {
        let mut route = self.solver.route();
        if self.is_changed {
            route = Route { problem: &self.own, snapped: None, ..route };
        }
        let head_start = lookup.map_or(HeadStart::None, HeadStart::Lookup);
        let outcome = self.worker.solve(route, head_start, demand, x);
        if outcome.is_err() {
            self.worker.dual.fill(0.0);
        }
        self.outcome = Some(outcome.unwrap_or(Outcome::INFEASIBLE));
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

    /// Whether the last x is known to be the [balanced](minpeak_model::Solution::is_balanced) one.
    pub fn is_balanced(&self) -> bool {
        self.outcome.is_none_or(|outcome| outcome.is_balanced)
    }

    /// The dual point of the last solve, or the ray if its demand was infeasible.
    pub fn dual(&mut self) -> &[f64] {
        if let (None, Some(shortcut)) = (self.outcome, &self.shortcut) {
            let cursor = *self.worker.cursor();
            shortcut.dual(&cursor, &mut self.worker.dual);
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
        let is_similar =
            self.own.system.rows().zip(rows).all(|(old, new)| are_similar(old, new.as_ref()));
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
        self.shortcut = Shortcut::of(self.solver.route());
        self.is_changed = false;
        self.worker.system_changed(false);
    }

    fn changed(&mut self, is_similar: bool) {
        self.keep_dual();
        self.own.scaling.update(&self.own.system);
        self.shortcut = None;
        self.is_changed = true;
        self.worker.system_changed(is_similar);
    }

    /// Copies the last dual point out of the table, before the cursor is lost.
    fn keep_dual(&mut self) {
        if self.outcome.is_none() {
            self.dual();
            self.outcome = Some(Outcome::balanced(0.0));
        }
    }
}

fn are_similar(old: &[f64], new: &[f64]) -> bool {
    let mut moved = 0.0;
    let mut length = 0.0;
    for (old, new) in old.iter().zip(new) {
        moved += (old - new).abs();
        length += old.abs();
    }
    moved <= SIMILAR * length
}
