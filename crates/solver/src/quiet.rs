//! The quiet answer in a solve: the last step, from the x with the least peak.

use minpeak_lp::QuietSolver;
use minpeak_model::quiet::{Fence, Quiet, QuietRecord};
use minpeak_model::{Job, Outcome, Status, System};

/// One thread's memory for the quiet answer.
#[derive(Debug, Default)]
pub(crate) struct QuietState {
    /// Made when first needed.
    solver: Option<Box<QuietSolver>>,
}

impl QuietState {
    pub fn reserve(&mut self, system: &System) -> &mut QuietSolver {
        self.solver.get_or_insert_with(|| Box::new(QuietSolver::new(system)))
    }

    pub fn system_changed(&mut self, is_similar: bool) {
        if let Some(solver) = &mut self.solver {
            solver.system_changed(is_similar);
        }
    }

    /// Quiets the job's x, which has the outcome `least`, unless that says there is no answer.
    pub fn answer(
        &mut self,
        job: &mut Job<'_>,
        least: Outcome,
        keys: Quiet,
        fence: Fence<'_>,
    ) -> Outcome {
        if least.peak.is_infinite() {
            return least;
        }
        let outcome = self.reserve(job.system).solve(job, least, keys.cap(least.peak), fence);
        let is_unique = keys.margin > 0.0 && outcome.status == Status::Optimal;
        Outcome { is_balanced: outcome.is_balanced || is_unique, ..outcome }
    }

    /// As [`QuietSolver::solve_plainly`].
    #[inline(always)]
    pub fn answer_plainly(
        &mut self,
        demand: &[f64],
        least_peak: f64,
        cap: f64,
        x: &mut [f64],
    ) -> Option<f64> {
        self.solver.as_mut()?.solve_plainly(demand, least_peak, cap, x)
    }

    /// The record of the last [`answer`](Self::answer), which had this outcome.
    pub fn record(
        &self,
        outcome: Outcome,
        saturates: bool,
        last_x: Vec<f64>,
    ) -> Option<QuietRecord> {
        let solver = self.solver.as_ref().filter(|_| outcome.peak.is_finite())?;
        Some(solver.record(saturates, last_x))
    }
}
