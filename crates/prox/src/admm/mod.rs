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

mod state;

pub use state::AdmmState;

use minpeak_linalg::{Matrix, RowSpace, add_scaled, dot, multiply, vectorised};
use minpeak_model::tolerance::{COPLANAR, TRIM_ROUNDING};
use minpeak_model::{Job, Need, Progress, Scaling, System, certificate};

/// The bounds are measured once in this many steps.
const STEPS_PER_CHECK: usize = 10;
/// From this many demands, a matrix product beats a pass over the basis for each.
const LEAST_BATCH: usize = 4;
/// Projections spent on moving an almost feasible point inside one-way limits and inequalities.
const MOST_REPAIRS: usize = 50;

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub struct AdmmSettings {
    /// The gap, as a share of the peak.
    pub tolerance: f64,
    /// The most steps.
    pub iteration_limit: usize,
}

/// Why the steps ended. After all but the last, the job holds the best x and dual point.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum AdmmEnding {
    /// The gap is within the tolerance.
    Converged,
    /// The iteration limit was reached.
    OutOfSteps,
    /// The monitor said stop.
    Cancelled,
    /// The demand is trivial or looks infeasible, which takes an exact method to prove.
    NeedsProof,
}

/// The projection for one matrix.
#[derive(Debug)]
pub struct Admm {
    /// The inputs that can move; the slacks follow them.
    inputs: Vec<usize>,
    /// Each such input's limits, over its range.
    down: Vec<f64>,
    up: Vec<f64>,
    space: RowSpace,
}

impl Admm {
    /// Factors the matrix.
    pub fn new(system: &System, scaling: &Scaling) -> Self {
        let inputs: Vec<usize> =
            (0..system.input_count()).filter(|&input| !scaling.is_idle(input)).collect();
        let count = inputs.len() + system.inequality_count();
        let matrix = Matrix::from_fn(system.demand_len(), count, |row, variable| {
            match inputs.get(variable) {
                Some(&input) => scaling.entry(system, row, input) * scaling.range(input),
                None => f64::from(row + inputs.len() == system.output_count() + variable),
            }
        });
        let space = RowSpace::new(&matrix, COPLANAR, |kernel| 2 * kernel < count);
        let [down, up] = [&scaling.down, &scaling.up]
            .map(|limits| inputs.iter().map(|&j| limits[j] / scaling.range(j)).collect());
        Self { inputs, down, up, space }
    }

    /// Runs all the jobs in step, each from its state. Several share each matrix product.
    pub fn solve(
        &self,
        jobs: &mut [Job<'_>],
        states: &mut [AdmmState],
        settings: AdmmSettings,
    ) -> Vec<AdmmEnding> {
        vectorised(
            #[inline(always)]
            || self.run(jobs, states, settings),
        )
    }

    #[inline(always)]
    fn run(
        &self,
        jobs: &mut [Job<'_>],
        states: &mut [AdmmState],
        settings: AdmmSettings,
    ) -> Vec<AdmmEnding> {
        let (len, mut endings) =
            (self.space.basis.columns(), vec![AdmmEnding::NeedsProof; jobs.len()]);
        let mut running: Vec<usize> =
            (0..jobs.len()).filter(|&lane| self.start(&jobs[lane], &mut states[lane])).collect();
        let (mut points, mut parts, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        let mut iteration = 0;
        while !running.is_empty() {
            points.clear();
            running.iter().for_each(|&lane| states[lane].push_point(&mut points));
            self.kernel_parts(&points, &mut parts, &mut weights);
            iteration += 1;
            let is_last = iteration >= settings.iteration_limit;
            let mut rows = points.chunks_exact(len).zip(parts.chunks_exact(len));
            let mut kept = 0;
            for place in 0..running.len() {
                let (lane, Some((point, part))) = (running[place], rows.next()) else { break };
                let (job, state) = (&mut jobs[lane], &mut states[lane]);
                let is_check = iteration % STEPS_PER_CHECK == 0 || iteration == 1 || is_last;
                state.step(self, point, part, is_check.then_some(iteration));
                match is_check.then(|| self.judge(job, state, settings, iteration)).flatten() {
                    Some(ending) => endings[lane] = ending,
                    None => (running[kept], kept) = (lane, kept + 1),
                }
            }
            running.truncate(kept);
        }
        endings
    }

    /// Gives the state its demand. Returns false if there is nothing for ADMM to do.
    fn start(&self, job: &Job<'_>, state: &mut AdmmState) -> bool {
        let mut demand = vec![0.0; job.demand.len()];
        let Need::Effort { scale, .. } =
            job.scaling.demand(job.system, job.demand, TRIM_ROUNDING, &mut demand)
        else {
            return false;
        };
        // A z far beyond any x in reach only switches its row off. Its slack would swamp the rest.
        let far = 1e3 * self.space.basis.columns() as f64;
        demand.iter_mut().for_each(|value| *value = value.min(far));
        state.start(self, &demand, scale)
    }

    /// Writes the part of each point that lies in the kernel, through the smaller of the two bases.
    #[inline(always)]
    fn kernel_parts(&self, points: &[f64], parts: &mut Vec<f64>, weights: &mut Vec<f64>) {
        let (basis, len) =
            (self.space.kernel.as_ref().unwrap_or(&self.space.basis), self.space.basis.columns());
        let count = points.len() / len;
        parts.clear();
        parts.resize(points.len(), 0.0);
        if count >= LEAST_BATCH {
            weights.resize(count * basis.rows(), 0.0);
            multiply(
                minpeak_linalg::View::new(count, len, points),
                basis.view().transposed(),
                weights,
            );
            multiply(minpeak_linalg::View::new(count, basis.rows(), weights), basis.view(), parts);
        } else {
            for (point, part) in points.chunks_exact(len).zip(parts.chunks_exact_mut(len)) {
                for row in basis.iter_rows() {
                    add_scaled(part, dot(row, point), row);
                }
            }
        }
        if self.space.kernel.is_none() {
            parts.iter_mut().zip(points).for_each(|(part, point)| *part = point - *part);
        }
    }

    /// Decides whether a job has ended, and if so writes its answer.
    fn judge(
        &self,
        job: &mut Job<'_>,
        state: &mut AdmmState,
        settings: AdmmSettings,
        iteration: usize,
    ) -> Option<AdmmEnding> {
        if state.looks_infeasible {
            state.forget();
            return Some(AdmmEnding::NeedsProof);
        }
        let progress = Progress::new(
            iteration,
            state.lower_bound / state.scale,
            state.upper_bound / state.scale,
        );
        let stop = match (job.monitor)(progress) {
            flow if flow.is_break() => Some(AdmmEnding::Cancelled),
            _ => (iteration >= settings.iteration_limit).then_some(AdmmEnding::OutOfSteps),
        };
        let is_within =
            |peak: f64, bound: f64| bound >= peak * (1.0 - settings.tolerance) && peak.is_finite();
        if !is_within(state.upper_bound, state.lower_bound)
            && (stop.is_some() || state.wants_repair(settings.tolerance, iteration))
        {
            self.repair(state);
        }
        if stop.is_none() && !is_within(state.upper_bound, state.lower_bound) {
            return None;
        }
        self.write(job, state);
        let outcome = job.best_effort();
        if is_within(outcome.peak, outcome.lower_bound) {
            Some(AdmmEnding::Converged)
        } else if outcome.peak.is_infinite() && state.upper_bound.is_finite() {
            // The pivot rows are met, so the demand breaks a dependence between the rows.
            Some(AdmmEnding::NeedsProof)
        } else {
            stop
        }
    }

    /// The steps reach one-way limits and inequalities only in the limit. Alternating projections
    /// onto a slightly smaller set cross them in a few rounds, where there is room inside.
    fn repair(&self, state: &mut AdmmState) {
        let (mut point, mut part, mut weights) = (state.projected.clone(), Vec::new(), Vec::new());
        for _ in 0..MOST_REPAIRS {
            let margin = 2.0 * self.trespass(&point);
            if margin == 0.0 {
                break;
            }
            for (variable, value) in point.iter_mut().enumerate() {
                let (down, up) = self.limits(variable);
                *value = value.max(if down == 0.0 { margin } else { f64::MIN }).min(if up == 0.0 {
                    -margin
                } else {
                    f64::MAX
                });
            }
            self.kernel_parts(&point, &mut part, &mut weights);
            point
                .iter_mut()
                .zip(&part)
                .zip(&state.shortest)
                .for_each(|((value, part), shortest)| *value = part + shortest);
        }
        state.offer_point(self, &point);
    }

    fn limits(&self, variable: usize) -> (f64, f64) {
        self.down.get(variable).map_or((0.0, f64::INFINITY), |&down| (down, self.up[variable]))
    }

    /// The furthest that any variable has moved to a side where it has no room, beyond rounding.
    fn trespass(&self, point: &[f64]) -> f64 {
        let beyond = |(variable, &value): (usize, &f64)| match self.limits(variable) {
            (0.0, _) if value < 0.0 => -value,
            (_, 0.0) if value > 0.0 => value,
            _ => 0.0,
        };
        let furthest = point.iter().enumerate().map(beyond).fold(0.0, f64::max);
        if furthest > 10.0 * COPLANAR * minpeak_linalg::max_abs(&point[..self.inputs.len()]) {
            furthest
        } else {
            0.0
        }
    }

    fn write(&self, job: &mut Job<'_>, state: &AdmmState) {
        let (mut values, is_feasible) = (vec![0.0; job.x.len()], state.upper_bound.is_finite());
        let point = if is_feasible { &state.best_point } else { &state.projected };
        for (variable, (&input, &value)) in self.inputs.iter().zip(point).enumerate() {
            let (down, up) = self.limits(variable);
            let held = if is_feasible {
                value.clamp(down * state.upper_bound, up * state.upper_bound)
            } else {
                value
            };
            values[input] = held * job.scaling.range(input);
        }
        job.scaling.unscale_inputs(job.system, &values, state.scale, job.x);
        self.space.row_weights(&state.best_pushes, job.dual);
        job.scaling.unscale_dual(job.system, job.dual);
        certificate::normalise_dual(job.system, job.demand, job.dual);
    }
}
