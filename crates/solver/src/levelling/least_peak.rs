//! The least peak by levelling: for unlimited inputs that depend on one another, and for a small matrix that
//! changes.

use minpeak_core::levelling::{Goal, Leg, Subject};
use minpeak_linalg::vectorised;
use minpeak_model::{Job, Outcome, System, certificate};

use super::{Attempt, Grade, Levelling, Places, Proofs};

/// The memory and the warm start for one opened system.
#[derive(Debug)]
pub(crate) struct LeastPeak {
    pub levelling: Levelling,
    rows: Vec<f64>,
}

impl LeastPeak {
    pub fn new(system: &System) -> Self {
        Self { levelling: Levelling::new(system, 1), rows: vec![0.0; system.demand_len()] }
    }

    /// One with the memory that [`solve_clearly`](Self::solve_clearly) needs.
    pub fn warm(system: &System) -> Self {
        let mut solver = Self::new(system);
        solver.levelling.double.reserve(0);
        solver
    }

    /// Writes the balanced optimum and its dual point, or the trim and a ray.
    pub fn solve(&mut self, job: &mut Job<'_>) -> Outcome {
        let Job { system, scaling, demand, monitor, .. } = *job;
        let problem = Job { system, scaling, demand, x: &mut [], dual: &mut [], monitor };
        let places = &mut Places { x: job.x, rows: &mut self.rows };
        let mut proved = None;
        let grade =
            self.levelling.solve(&problem, 0, &leg(demand), places, |found, proofs, places| {
                let job =
                    &mut Job { system, scaling, demand, x: places.x, dual: job.dual, monitor };
                proofs.write_for_peak(system, job.x, job.dual);
                proved = optimum(job, found.peak)
                    .or_else(|| unloaded(job))
                    .or_else(|| ray(job, places.rows, proofs));
                if proved.is_some() { Grade::Proved } else { Grade::Wrong }
            });
        match proved.filter(|_| grade >= Grade::Proved) {
            Some(outcome) => Outcome {
                is_balanced: grade == Grade::Unique && outcome.peak.is_finite(),
                ..outcome
            },
            None => job.best_effort(),
        }
    }

    /// The optimum from the warm start, if it is clearly the one that any method would find. The job's
    /// scaling may be that of an earlier matrix.
    #[inline]
    pub fn solve_clearly(&mut self, job: &mut Job<'_>) -> Option<Outcome> {
        let Job { system, scaling, demand, monitor, .. } = *job;
        let problem = Job { system, scaling, demand, x: &mut [], dual: &mut [], monitor };
        let places = &mut Places { x: job.x, rows: &mut self.rows };
        let (found, mut proofs) =
            self.levelling.attempt(Attempt::Warm, &problem, 0, &leg(demand), places)?;
        proofs.write(Subject::Worst, job.dual);
        optimum(job, found.peak).filter(|_| found.is_clear()).map(|_| Outcome::balanced(found.peak))
    }
}

fn leg(demand: &[f64]) -> Leg<'_, f64> {
    Leg { goal: Goal::LeastPeak, last_x: &[], from: demand, toward: demand, demand }
}

fn optimum(job: &mut Job<'_>, peak: f64) -> Option<Outcome> {
    vectorised(
        #[inline(always)]
        || {
            certificate::normalise_dual(job.system, job.demand, job.dual);
            job.proved_optimal(peak)
        },
    )
}

/// The optimum where the unlimited inputs do all the work, and the only load is rounding.
fn unloaded(job: &mut Job<'_>) -> Option<Outcome> {
    for (input, value) in job.x.iter_mut().enumerate() {
        if job.system.load(input, *value) > 0.0 {
            *value = job.system.trim()[input];
        }
    }
    job.dual.fill(0.0);
    job.proved_optimal(0.0)
}

/// The proof that the row which misses most cannot be met.
fn ray(job: &mut Job<'_>, rows: &[f64], proofs: &mut Proofs<'_>) -> Option<Outcome> {
    let miss = |row: usize| {
        let excess = (rows[row] - job.demand[row]) * job.scaling.row[row];
        if row < job.system.output_count() { excess.abs() } else { excess }
    };
    let worst = (0..rows.len()).max_by(|&a, &b| miss(a).total_cmp(&miss(b)))?;
    proofs.write(Subject::Row(worst), job.dual);
    job.proved_infeasible()
}
