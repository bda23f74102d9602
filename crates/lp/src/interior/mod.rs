//! A dense primal-dual interior-point method (Mehrotra's predictor and corrector).
//!
//! It solves the simplex's LP, maximise λ with C w + s = λ d, in some twenty iterations whatever the
//! size. Each forms and factors the m × m matrix C Θ Cᵀ, which runs at the speed of a matrix
//! product. The matrix is read where it lies, a block of columns at a time, and never copied whole.
//!
//! A disc is a second-order [cone]. Its inputs keep their places among the others, with limits that have no price.

mod cone;
mod equations;
mod guess;
mod newton;
mod point;
mod tolerances;

use minpeak_linalg::{Matrix, vectorised};
use minpeak_model::tolerance::CERTIFIED;
use minpeak_model::{Job, Outcome, Progress, System};

pub(crate) use guess::likely_free_inputs;

use equations::Equations;
use newton::Newton;
use point::Point;
use tolerances::{PROOF_GAP, VANISHING};

/// The m, and the m² n, from which this method beats the simplex.
const LARGE_ROWS: usize = 64;
const LARGE_WORK: usize = 4_000_000;
const MOST_ITERATIONS: usize = 80;
/// Iterations that may pass without a proof once the complementarity has vanished.
const PATIENCE: usize = 5;

/// Whether this method is clearly quicker than the simplex.
pub fn suits_interior_point(system: &System) -> bool {
    let rows = system.demand_len();
    let inputs = system.input_count();
    (LARGE_ROWS..=inputs).contains(&rows) && rows * rows * inputs >= LARGE_WORK
}

/// Writes an optimum and its dual point, or a ray. Gives nothing if it can prove neither, and then
/// another method should take over. Where the optimum is not unique, x is near the middle of them all.
pub fn interior_point(job: &mut Job<'_>) -> Option<Outcome> {
    let equations = Equations::new(job)?;
    vectorised(
        #[inline(always)]
        || iterate(job, &equations),
    )
}

#[inline(always)]
fn iterate(job: &mut Job<'_>, equations: &Equations<'_>) -> Option<Outcome> {
    let mut point = Point::start(equations);
    let mut gram = Matrix::zeros(job.demand.len(), job.demand.len());
    let mut patience = PATIENCE;
    let vanishing = VANISHING * point.lambda();

    for iteration in 0..MOST_ITERATIONS {
        let newton = Newton::at(&point, equations, &mut gram)?;
        let progress = Progress::new(iteration, newton.lower_bound(), f64::INFINITY);
        if (job.monitor)(progress).is_break() {
            equations.write(job, newton.values_that_meet_the_demand(), &point.dual);
            return Some(job.best_effort());
        }

        let predictor = newton.predictor();
        let corrector = newton.corrector(&predictor);
        point.advance(&corrector);

        let gap = point.complementarity();
        if gap < PROOF_GAP * point.lambda() || point.lambda() < vanishing {
            equations.write(job, point.values(equations), &point.dual);
            let proved = job.proved_optimal(job.peak()).or_else(|| job.proved_infeasible());
            if gap < CERTIFIED * point.lambda().max(vanishing) {
                patience -= 1;
            }
            if proved.is_some() || patience == 0 {
                return proved;
            }
        }
    }
    None
}
