//! The least peak of a system with discs. The simplex cannot have the last word here, so this has.

use minpeak_lp::interior_point;
use minpeak_model::{Job, Outcome, Status, System, certificate, update};

use crate::newton::ProximalPoint;

/// The memory and the warm start for one opened system.
#[derive(Debug)]
pub(crate) struct DiscSolver {
    rounds: ProximalPoint,
    /// The system with the box around each disc, once it has been needed.
    boxes: Option<System>,
}

impl DiscSolver {
    pub fn new(system: &System) -> Self {
        Self { rounds: ProximalPoint::new(system), boxes: None }
    }

    /// Makes now whatever a solve could need later.
    pub fn reserve(&mut self, system: &System) {
        self.boxes = Some(update::unshared(&system.with_boxes()));
    }

    pub fn system_changed(&mut self, is_similar: bool) {
        self.rounds.system_changed(is_similar);
    }

    /// `by_simplex` answers a job for a system with no discs.
    pub fn solve(
        &mut self,
        job: &mut Job<'_>,
        mut by_simplex: impl FnMut(&mut Job<'_>) -> Outcome,
    ) -> Outcome {
        if let Some(outcome) = self.rounds.solve(job) {
            return outcome;
        }
        // Discs can meet the same demands as their boxes, at some peak, and need none for the same ones.
        let in_boxes = self.solve_in_boxes(job, &mut by_simplex);
        if in_boxes.status == Status::Infeasible {
            return in_boxes;
        }
        certificate::normalise_dual(job.system, job.demand, job.dual);
        if let Some(outcome) = job.proved_optimal(in_boxes.peak) {
            return outcome;
        }
        // Their x has a peak of at most √3 times the least.
        let of_boxes = job.best_effort();
        let careful = self.rounds.solve_carefully(job, in_boxes.peak);
        if let Some(outcome) =
            careful.filter(|found| found.status == Status::Optimal || found.peak < of_boxes.peak)
        {
            return outcome;
        }
        // The careful attempt has written over their x.
        self.solve_in_boxes(job, by_simplex);
        certificate::normalise_dual(job.system, job.demand, job.dual);
        of_boxes
    }

    fn solve_in_boxes(
        &mut self,
        job: &mut Job<'_>,
        by_simplex: impl FnOnce(&mut Job<'_>) -> Outcome,
    ) -> Outcome {
        let Job { system, scaling, demand, monitor, .. } = *job;
        let boxes = self.boxes.get_or_insert_with(|| update::unshared(&system.with_boxes()));
        update::copy_machine(boxes, system);
        by_simplex(&mut Job { system: boxes, scaling, demand, x: job.x, dual: job.dual, monitor })
    }
}

/// At the edge of what one-way inputs can meet, the interior-point method can prove what Newton's cannot. It allocates.
/// Unless it succeeds, the job stays as it is.
pub(crate) fn retry_by_interior_point(job: &mut Job<'_>) -> Option<Outcome> {
    if job.system.has_unlimited_inputs() {
        return None;
    }
    let (x, dual) = (&mut job.x.to_vec(), &mut job.dual.to_vec());
    let outcome = interior_point(&mut Job { x, dual, ..*job });
    let proved = outcome.filter(|outcome| outcome.status == Status::Optimal)?;
    job.x.copy_from_slice(x);
    job.dual.copy_from_slice(dual);
    Some(proved)
}
