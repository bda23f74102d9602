//! ADMM for the minimum-peak problem.
//!
//! The variables v are the inputs, each in its range, and the slacks. With f the peak (infinite if a
//! slack is negative) and P the projection onto the solutions of the equations, it repeats
//!
//! ```text
//! p ← P(z − μ)        z ← prox of f / ρ at (p + μ)        μ ← μ + p − z
//! ```
//!
//! P is factored once for the matrix, and does not depend on ρ, so ρ can adapt freely. Each p meets
//! the equations, and p − (z − μ) lies in the row space, which makes it a dual point. So every step
//! has true bounds on the peak, and their gap is the stopping rule.

mod polish;
mod projection;
mod state;

pub use state::AdmmState;

use minpeak_linalg::vectorised;
use minpeak_model::tolerance::TRIM_ROUNDING;
use minpeak_model::{Job, Need, Outcome, Progress, Scaling, System, certificate};

use projection::Projection;
use state::STEPS_PER_CHECK;

/// Without a limit from the caller: the steps before polishing anyway, and before giving up.
const STEPS_BEFORE_POLISH: usize = 1000;
const MOST_STEPS: usize = 100_000;
/// A scaled z of this much for each variable is far beyond any x in reach.
const FAR_Z: f64 = 1e3;

/// When ADMM stops, and what it does then.
#[derive(Clone, Copy, Debug)]
pub struct AdmmOptions {
    /// The gap to reach, as a share of the peak.
    pub tolerance: f64,
    /// The most steps. An answer that this stops is left as it is.
    pub iteration_limit: Option<usize>,
    /// Whether an exact method finishes the answer.
    pub polishes: bool,
}

impl Default for AdmmOptions {
    fn default() -> Self {
        Self { tolerance: 1e-3, iteration_limit: None, polishes: true }
    }
}

/// What to do with a job once its steps end.
#[derive(Clone, Copy, Debug)]
enum Finish {
    /// Hand out the best x and dual point, which the job holds.
    AsItIs { is_as_asked: bool },
    /// Find the exact optimum near them.
    Polish,
    /// Start again by an exact method: the demand is trivial, or looks infeasible.
    StartAgain,
}

/// ADMM for one matrix.
#[derive(Debug)]
pub struct Admm {
    projection: Projection,
    options: AdmmOptions,
}

impl Admm {
    /// Factors the matrix.
    pub fn new(system: &System, options: AdmmOptions) -> Self {
        Self { projection: Projection::new(system, &Scaling::new(system)), options }
    }

    /// Answers all the jobs, each from its state. They run in step, and share each matrix product.
    ///
    /// The polish needs flat limits. A job with discs that needs an exact finish gets no outcome, and is the caller's.
    pub fn solve(&self, jobs: &mut [Job<'_>], states: &mut [AdmmState]) -> Vec<Option<Outcome>> {
        let finishes = vectorised(
            #[inline(always)]
            || self.iterate(jobs, states),
        );
        let finish = |(job, finish): (&mut Job<'_>, Finish)| match finish {
            Finish::AsItIs { is_as_asked } => job
                .proved_optimal(job.peak())
                .or_else(|| Some(Outcome { is_as_asked, ..job.best_effort() })),
            _ if job.system.has_discs() => None,
            Finish::Polish => Some(polish::polish(job)),
            Finish::StartAgain => Some(polish::exactly(job)),
        };
        jobs.iter_mut().zip(finishes).map(finish).collect()
    }

    fn step_limit(&self) -> usize {
        let own_limit = if self.options.polishes { STEPS_BEFORE_POLISH } else { MOST_STEPS };
        self.options.iteration_limit.unwrap_or(own_limit)
    }

    #[inline(always)]
    fn iterate(&self, jobs: &mut [Job<'_>], states: &mut [AdmmState]) -> Vec<Finish> {
        let len = self.projection.len();
        let mut finishes = vec![Finish::StartAgain; jobs.len()];
        let mut running: Vec<usize> =
            (0..jobs.len()).filter(|&job| self.start(&jobs[job], &mut states[job])).collect();
        let mut still_running = Vec::new();
        let mut points = Vec::new();
        let mut parts = Vec::new();
        let mut weights = Vec::new();
        let mut iteration = 0;
        while !running.is_empty() {
            iteration += 1;
            let is_check = iteration % STEPS_PER_CHECK == 0
                || iteration == 1
                || iteration >= self.step_limit();
            points.clear();
            for &job in &running {
                states[job].push_point(&mut points);
            }
            self.projection.kernel_parts(&points, &mut parts, &mut weights);
            let projected = points.chunks_exact(len).zip(parts.chunks_exact(len));
            for (job, (point, part)) in running.drain(..).zip(projected) {
                states[job].step(&self.projection, point, part, is_check.then_some(iteration));
                if is_check
                    && let Some(finish) = self.check(&mut jobs[job], &mut states[job], iteration)
                {
                    finishes[job] = finish;
                } else {
                    still_running.push(job);
                }
            }
            std::mem::swap(&mut running, &mut still_running);
        }
        finishes
    }

    /// Gives the state its demand. Returns false if there is nothing for ADMM to do.
    fn start(&self, job: &Job<'_>, state: &mut AdmmState) -> bool {
        let mut demand = vec![0.0; job.demand.len()];
        let Need::Effort { scale, .. } =
            job.scaling.demand(job.system, job.demand, TRIM_ROUNDING, &mut demand)
        else {
            return false;
        };
        // A far z only switches its row off. Its slack would swamp the rest.
        for value in &mut demand {
            *value = value.min(FAR_Z * self.projection.len() as f64);
        }
        state.start(&self.projection, &demand, scale)
    }

    /// Decides whether a job's steps are over, and if so writes its answer.
    fn check(&self, job: &mut Job<'_>, state: &mut AdmmState, iteration: usize) -> Option<Finish> {
        if state.looks_infeasible {
            state.forget();
            return Some(Finish::StartAgain);
        }
        let AdmmOptions { tolerance, iteration_limit, polishes } = self.options;
        let progress = Progress::new(
            iteration,
            state.lower_bound / state.scale,
            state.upper_bound / state.scale,
        );
        let is_cancelled = (job.monitor)(progress).is_break();
        let must_stop = is_cancelled || iteration >= self.step_limit();
        let is_within =
            |peak: f64, bound: f64| bound >= peak * (1.0 - tolerance) && peak.is_finite();
        if !is_within(state.upper_bound, state.lower_bound)
            && (must_stop || state.wants_repair(tolerance, iteration))
        {
            let point = self.projection.moved_inward(state.projected.clone(), &state.shortest);
            state.offer_point(&self.projection, &point);
        }
        if !must_stop && !is_within(state.upper_bound, state.lower_bound) {
            return None;
        }

        self.write(job, state);
        let found = job.best_effort();
        let misses_demand = found.peak.is_infinite();
        if is_within(found.peak, found.lower_bound) {
            Some(if polishes { Finish::Polish } else { Finish::AsItIs { is_as_asked: true } })
        } else if misses_demand && state.upper_bound.is_finite() {
            // The pivot rows are met, so the demand breaks a dependence between the rows.
            Some(Finish::StartAgain)
        } else if !must_stop {
            None
        } else if is_cancelled || iteration_limit.is_some() {
            Some(Finish::AsItIs { is_as_asked: false })
        } else if polishes {
            Some(Finish::Polish)
        } else if misses_demand {
            Some(Finish::StartAgain)
        } else {
            Some(Finish::AsItIs { is_as_asked: false })
        }
    }

    fn write(&self, job: &mut Job<'_>, state: &AdmmState) {
        let mut values = vec![0.0; job.x.len()];
        let is_feasible = state.upper_bound.is_finite();
        let point = if is_feasible { &state.best_point } else { &state.projected };
        for (variable, (&input, &value)) in self.projection.inputs.iter().zip(point).enumerate() {
            let (down, up) = self.projection.limits(variable);
            let held = if is_feasible {
                value.clamp(down * state.upper_bound, up * state.upper_bound)
            } else {
                value
            };
            values[input] = held * job.scaling.range(input);
        }
        job.scaling.unscale_inputs(job.system, &values, state.scale, job.x);
        self.projection.space.row_weights(&state.best_pushes, job.dual);
        job.scaling.unscale_dual(job.system, job.dual);
        certificate::normalise_dual(job.system, job.demand, job.dual);
    }
}
