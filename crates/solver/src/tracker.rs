//! One control loop's solver.

use minpeak_linalg::dot;
use minpeak_model::{
    Complex64, Job, Outcome, Solution, SolveError, Status, System, SystemError, UNWATCHED, complex,
    update,
};
use minpeak_runtime::{Answer, seldom};

use crate::changes::Changes;
use crate::problem::Problem;
use crate::shortcut::Shortcut;
use crate::solver::Solver;
use crate::worker::{HeadStart, Worker};

/// Solves one stream of demands, each from where the last one ended.
///
/// With a table, the simplex or Newton's method it never allocates, even when the matrix, the limits
/// or the weights change.
///
/// It shares the solver's table but does not borrow it, so it can be stored or sent to a thread.
#[derive(Debug)]
pub struct Tracker {
    /// Absent if the solver has none, while the system is changed, and while it is paused.
    shortcut: Option<Shortcut>,
    /// The shortcut, while demands are out of reach and a lookup would be wasted.
    paused: Option<Shortcut>,
    /// Whether the system is soft, and nobody watches its solves.
    is_plainly_soft: bool,
    /// The same for one whose only keys are priorities and a rest, and that has no inequalities.
    is_plainly_fair: bool,
    /// The last outcome; `None` for an optimum by the shortcut.
    outcome: Option<Outcome>,
    worker: Worker,
    solver: Solver,
    changes: Changes,
    met: Vec<f64>,
    /// A new matrix, until it has been checked.
    entries: Vec<f64>,
}

impl Solver {
    /// A solver for one control loop, with all its memory set aside.
    pub fn tracker(&self) -> Tracker {
        let system = self.system();
        Tracker {
            shortcut: self.setup.shortcut.clone(),
            paused: None,
            is_plainly_soft: system.is_soft() && self.watcher.is_none(),
            is_plainly_fair: system.saturates_fairly()
                && !system.is_quiet()
                && system.max_step().is_none()
                && system.inequality_count() + system.neutrals().len() == 0
                && self.watcher.is_none(),
            outcome: Some(Outcome::INFEASIBLE),
            worker: Worker::with_all_memory(self.route()),
            solver: self.clone(),
            changes: Changes::new(&self.setup),
            met: vec![0.0; if system.keeps_limits() { system.output_count() } else { 0 }],
            entries: vec![0.0; system.matrix().values().len()],
        }
    }
}

impl Tracker {
    /// Writes the answer to `x`, and returns its peak.
    ///
    /// `Ok` means optimal, or else saturated or approximate where the solver was asked for that.
    /// After [`SolveError::Inexact`] and [`SolveError::Lagging`], `x` is the best effort. After a
    /// wrong length it is untouched, and after any other error it is the trim.
    ///
    /// With soft priorities or fair saturation, `x` is always [within the limits](System::keeps_limits),
    /// and never jumps to the trim: for a demand that is not finite, or whose inequalities
    /// are impossible, it is the last x.
    #[inline(always)]
    pub fn solve_into(&mut self, demand: &[f64], x: &mut [f64]) -> Result<f64, SolveError> {
        let mut lookup = None;
        if let Some(shortcut) = &self.shortcut {
            match shortcut.solve(&mut self.worker, demand, x) {
                Ok(peak) => {
                    self.outcome = None;
                    return Ok(peak);
                }
                Err(answer) => lookup = Some(answer),
            }
        } else {
            // Only a lookup is so quick that a jump in the code shows in its time.
            seldom();
            if self.is_plainly_soft
                && let Some(peak) = self.solve_soft_plainly(demand, x)
            {
                return Ok(peak);
            }
            if self.is_plainly_fair
                && let Some(peak) = self.solve_saturated_plainly(demand, x)
            {
                return Ok(peak);
            }
        }
        seldom();
        self.solve_in_full(lookup, demand, x)
    }

    /// As [`solve_into`](Self::solve_into), for a [complex](System::from_complex_rows) system.
    pub fn solve_complex_into(
        &mut self,
        demand: &[Complex64],
        x: &mut [Complex64],
    ) -> Result<f64, SolveError> {
        self.system().check_complex()?;
        self.solve_into(complex::parts(demand), complex::parts_mut(x))
    }

    #[inline(never)]
    fn solve_soft_plainly(&mut self, demand: &[f64], x: &mut [f64]) -> Option<f64> {
        let outcome = self.worker.solve_soft_plainly(self.changes.opened(), demand, x)?;
        self.outcome = Some(outcome);
        Some(outcome.peak)
    }

    #[inline(never)]
    fn solve_saturated_plainly(&mut self, demand: &[f64], x: &mut [f64]) -> Option<f64> {
        let Problem { system, scaling, .. } = self.changes.scaled()?;
        let job = Job { system, scaling, demand, x: &mut [], dual: &mut [], monitor: UNWATCHED };
        let outcome = self.worker.solve_saturated_plainly(&job, x)?;
        self.outcome = Some(outcome);
        Some(outcome.peak)
    }

    /// Takes the lookup rather than a [`HeadStart`], since that would not fit in registers.
    #[inline(never)]
    fn solve_in_full(
        &mut self,
        lookup: Option<Answer<f64>>,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, SolveError> {
        let head_start = lookup.map_or(HeadStart::None, HeadStart::Lookup);
        let outcome =
            self.changes.solve(&mut self.worker, self.solver.route(), head_start, demand, x);
        self.record(outcome.ok());
        outcome?.peak_or_error()
    }

    /// As [`solve_into`](Self::solve_into), but allocates a [`Solution`], which
    /// [`System::check`] can verify. An infeasible demand is then no error.
    pub fn solve(&mut self, demand: &[f64]) -> Result<Solution, SolveError> {
        let (route, given) = self.changes.route(self.solver.route());
        let solved = self.worker.solution(route, given, demand);
        self.record(solved.as_ref().ok().map(Solution::outcome));
        solved
    }

    /// Keeps the outcome of a solve, which has none if the demand was refused.
    #[inline(always)]
    fn record(&mut self, outcome: Option<Outcome>) {
        if outcome.is_none() {
            self.worker.dual().fill(0.0);
        }
        self.outcome = Some(outcome.unwrap_or(Outcome::INFEASIBLE));
        if self.worker.expects_saturation() != self.paused.is_some() {
            std::mem::swap(&mut self.shortcut, &mut self.paused);
        }
    }

    /// If the system keeps to its limits, the last x: where the next window is, and where x stays on a tick that
    /// has no answer. Otherwise the tracker keeps no x, and this is empty.
    pub fn last_x(&self) -> &[f64] {
        self.worker.last.get()
    }

    /// If the system keeps to its limits, the outputs that the last x gives, for anti-windup. Otherwise empty.
    pub fn met(&mut self) -> &[f64] {
        for (met, row) in self.met.iter_mut().zip(self.changes.system().rows()) {
            *met = dot(row, self.worker.last.get());
        }
        &self.met
    }

    /// The status of the last solve. It is `Infeasible` while there is no answer.
    pub fn status(&self) -> Status {
        self.outcome.map_or(Status::Optimal, |outcome| outcome.status)
    }

    /// The share of the last demand that x meets: below 1 when saturated.
    pub fn fraction(&self) -> f64 {
        match self.outcome {
            Some(outcome) if self.system().is_soft() => {
                self.worker.soft_fraction(self.changes.opened(), outcome)
            }
            Some(outcome) => outcome.fraction,
            None => 1.0,
        }
    }

    /// Whether the last x is known to be the [balanced](minpeak_model::Solution::is_balanced) one.
    pub fn is_balanced(&self) -> bool {
        self.outcome.is_none_or(|outcome| outcome.is_balanced)
    }

    /// The dual point of the last solve, or the ray if its demand was infeasible.
    ///
    /// Where the pseudo-inverse fits `free_peak`, [`solve_into`](Self::solve_into) may not seek the
    /// least peak, and this is then zero.
    pub fn dual(&mut self) -> &[f64] {
        if let (None, Some(shortcut)) = (self.outcome, &self.shortcut) {
            let cursor = *self.worker.cursor();
            shortcut.dual(&cursor, self.worker.dual());
        }
        self.worker.last_dual()
    }

    /// The system being solved, with any changes. If it is soft, its weights are written out, since
    /// the defaults do not follow the matrix or the limits.
    pub fn system(&self) -> &System {
        self.changes.system()
    }

    /// Replaces the matrix by one of the same shape: the rows of A, then those of B.
    ///
    /// From here on any least peak is found by the simplex, or with discs by Newton's method, without
    /// snapping, until the tracker is [`reset`](Self::reset). A refused change leaves it as it was. The least
    /// peak can jump as the matrix changes; [`soft`](minpeak_model::SystemBuilder::soft) keeps x smooth, even
    /// through a loss of rank.
    pub fn set_matrix(&mut self, rows: &[impl AsRef<[f64]>]) -> Result<(), SystemError> {
        let is_similar = self.changes.set_matrix(rows.iter().map(AsRef::as_ref))?;
        self.changed(is_similar);
        Ok(())
    }

    /// As [`set_matrix`](Self::set_matrix), with the entries that `entry(row, column)` gives.
    pub fn set_matrix_from_fn(
        &mut self,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Result<(), SystemError> {
        let inputs = self.system().input_count();
        for (row, entries) in self.entries.chunks_exact_mut(inputs).enumerate() {
            for (column, place) in entries.iter_mut().enumerate() {
                *place = entry(row, column);
            }
        }
        let is_similar = self.changes.set_matrix(self.entries.chunks_exact(inputs))?;
        self.changed(is_similar);
        Ok(())
    }

    /// The same for a [complex](System::from_complex_rows) system.
    pub fn set_complex_matrix_from_fn(
        &mut self,
        mut entry: impl FnMut(usize, usize) -> Complex64,
    ) -> Result<(), SystemError> {
        update::check_complex(self.system())?;
        self.set_matrix_from_fn(|row, column| complex::real_entry(row, column, &mut entry))
    }

    /// As [`set_matrix`](Self::set_matrix), with the columns of A above B laid end to end.
    pub fn set_matrix_from_column_major(&mut self, values: &[f64]) -> Result<(), SystemError> {
        update::check_entries(self.system(), values)?;
        let rows = self.system().demand_len();
        self.set_matrix_from_fn(|row, column| values[column * rows + row])
    }

    /// Replaces the limits, as a failure would. Each trim moves to the nearest point between its new
    /// limits from the solver's own. A side can be unlimited only if it is so in the solver's system.
    ///
    /// Otherwise as [`set_matrix`](Self::set_matrix), except that fair saturation keeps its snap. New
    /// limits hold at once, whatever `max_step` is.
    pub fn set_limits(&mut self, lower: &[f64], upper: &[f64]) -> Result<(), SystemError> {
        update::check_not_lifted(self.solver.system(), lower, upper)?;
        self.changes.set_limits(lower, upper, self.solver.system().trim())?;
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
        update::check_not_lifted(self.solver.system(), lower, upper)?;
        self.changes.set_limits(lower, upper, trim)?;
        self.changed(true);
        Ok(())
    }

    /// Replaces the [preferred point](minpeak_model::SystemBuilder::prefer) of a soft or quiet system:
    /// a value for each input, or one for all. A refused change leaves the tracker as it was.
    pub fn set_preferred(&mut self, point: &[f64]) -> Result<(), SystemError> {
        self.changes.set_keys(|system| update::set_preferred(system, point))?;
        self.changed(true);
        Ok(())
    }

    /// Replaces the weights on the outputs and on the inputs. Each slice has one for each, or one for
    /// all, or is empty to leave that kind as it is. A quiet system has only the second kind.
    pub fn set_weights(
        &mut self,
        of_outputs: &[f64],
        of_inputs: &[f64],
    ) -> Result<(), SystemError> {
        self.changes.set_keys(|system| update::set_weights(system, of_outputs, of_inputs))?;
        self.changed(true);
        Ok(())
    }

    /// Replaces the [rest](minpeak_model::SystemBuilder::rest) of fair saturation: the part of the demand that
    /// is protected, such as the thrust that carries the weight. A refused change leaves the tracker as it was.
    pub fn set_rest(&mut self, outputs: &[f64]) -> Result<(), SystemError> {
        self.changes.set_keys(|system| update::set_rest(system, outputs))?;
        self.worker.rest_changed();
        Ok(())
    }

    /// Returns to the solver's own matrix, limits, weights, rest and method, and takes the trim for the last x.
    pub fn reset(&mut self) {
        self.changed(false);
        self.changes.undo();
        self.shortcut = self.solver.setup.shortcut.clone();
        self.worker.last.set(self.solver.system().trim());
    }

    /// As [`reset`](Self::reset), but takes `x` for the last x, as when the loop takes over inputs
    /// that are running. A value beyond a limit counts as at that limit.
    pub fn reset_to(&mut self, x: &[f64]) -> Result<(), SystemError> {
        update::check_inputs(self.system(), x)?;
        self.reset();
        self.set_last_x(x)
    }

    /// For the Python module: as [`reset_to`](Self::reset_to), but keeps all changes.
    #[doc(hidden)]
    pub fn set_last_x(&mut self, x: &[f64]) -> Result<(), SystemError> {
        update::check_inputs(self.system(), x)?;
        self.worker.last.set(x);
        self.worker.last.hold(self.changes.system());
        Ok(())
    }

    #[inline]
    fn changed(&mut self, is_similar: bool) {
        if self.shortcut.is_some() || self.paused.is_some() {
            self.keep_dual();
            self.shortcut = None;
            self.paused = None;
        }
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
