//! Fair saturation in a solve: the answer to the whole demand where that fits, and else levelling.

use minpeak_lp::FairSolver;
use minpeak_model::trail::Trail;
use minpeak_model::{Job, Outcome, SolveError, Status, System};

use crate::problem::Problem;

/// A peak up to this is 1, but for rounding.
const FULL_PEAK: f64 = 1.0 + 1e-12;

/// The x of the last tick, and how far the next may be from it.
#[derive(Debug)]
pub(crate) struct LastX {
    /// Empty unless the system keeps to its limits.
    x: Vec<f64>,
    /// Empty without `max_step`.
    steps: Vec<f64>,
}

impl LastX {
    /// Whether an x within the limits is plainly within the window too. If so, it becomes the last.
    #[inline(always)]
    pub fn admit(&mut self, x: &[f64]) -> bool {
        if self.x.is_empty() {
            return true;
        }
        let is_near = self.steps.is_empty() || are_near(&self.x, x, &self.steps);
        if is_near {
            self.x.copy_from_slice(x);
        }
        is_near
    }

    /// Whether an x within the limits is within the window too, if only on its very edge.
    fn allows(&self, system: &System, x: &[f64]) -> bool {
        self.steps.is_empty() || system.is_in_window(&self.x, x)
    }

    #[inline(always)]
    pub fn set(&mut self, x: &[f64]) {
        if !self.x.is_empty() {
            self.x.copy_from_slice(x);
        }
    }

    #[inline(always)]
    pub fn get(&self) -> &[f64] {
        &self.x
    }

    /// Brings it within a system's limits.
    pub fn hold(&mut self, system: &System) {
        for (input, last) in self.x.iter_mut().enumerate() {
            *last = system.held(input, *last);
        }
    }

    /// Writes the x for a tick that has no answer: the last one, or the trim if none is kept.
    pub fn stay(&mut self, system: &System, x: &mut [f64]) {
        self.hold(system);
        x.copy_from_slice(if self.x.is_empty() { system.trim() } else { &self.x });
    }
}

/// Whether each value has moved by less than its step. Pairs go together, without a branch.
#[inline(always)]
fn are_near(last: &[f64], x: &[f64], steps: &[f64]) -> bool {
    let excess = |last: f64, value: f64, step: f64| (value - last).abs() - step;
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let mut worst = [f64::NEG_INFINITY; 2];
    let pairs =
        last.as_chunks::<2>().0.iter().zip(x.as_chunks::<2>().0).zip(steps.as_chunks::<2>().0);
    for ((last, x), steps) in pairs {
        worst = [0, 1].map(|lane| larger(excess(last[lane], x[lane], steps[lane]), worst[lane]));
    }
    if let ([.., last], [.., value], [.., step]) = (last, x, steps) {
        worst[0] = larger(excess(*last, *value, *step), worst[0]);
    }
    larger(worst[0], worst[1]) < 0.0
}

/// One thread's memory for fair saturation.
#[derive(Debug)]
pub(crate) struct FairState {
    pub last: LastX,
    /// Made when first needed.
    solver: Option<Box<FairSolver>>,
    /// The solver has yet to hear of the present system.
    is_stale: bool,
    /// The last demand was out of reach, so the next is not looked up first.
    expects_shortfall: bool,
    /// The last answer came from `solver`.
    has_trail: bool,
}

impl FairState {
    pub fn new(system: &System) -> Self {
        let x = if system.keeps_limits() { system.trim().to_vec() } else { Vec::new() };
        let last = LastX { x, steps: system.max_step().unwrap_or_default().to_vec() };
        Self { last, solver: None, is_stale: true, expects_shortfall: false, has_trail: false }
    }

    pub fn reserve(&mut self, system: &System) {
        if system.saturates_fairly() {
            self.solver = Some(Box::new(FairSolver::new(system)));
        }
    }

    pub fn system_changed(&mut self) {
        self.expects_shortfall = false;
        self.is_stale = true;
    }

    #[inline(always)]
    pub fn expects_shortfall(&self) -> bool {
        self.expects_shortfall
    }

    /// How the last answer was reached, from `last_x` before it, unless it was the whole demand's.
    pub fn trail(&self, system: &System, last_x: &[f64]) -> Option<Trail> {
        self.solver.as_ref().filter(|_| self.has_trail).map(|solver| solver.trail(system, last_x))
    }

    /// As [`Saturation::answer`](crate::saturation::Saturation::answer).
    #[inline]
    pub fn answer(
        &mut self,
        job: &mut Job<'_>,
        snapped: Option<&Problem>,
        find_x: impl FnOnce(&mut Job<'_>) -> Result<Outcome, SolveError>,
    ) -> Outcome {
        let is_settled = self.expects_shortfall;
        let is_short =
            is_settled && !self.on_solver(job, snapped, |solver, job, _| solver.settle(job));
        let whole =
            if is_short { None } else { find_x(job).ok().and_then(|whole| held(job, whole)) };
        if let Some(whole) = whole
            && self.last.allows(job.system, job.x)
        {
            self.expects_shortfall = false;
            self.has_trail = false;
            return whole;
        }
        let mut outcome = self.on_solver(job, snapped, |solver, job, last_x| {
            if whole.is_some() {
                solver.settle_on_demand();
            } else if !is_settled {
                solver.settle(job);
            }
            solver.finish(job, last_x)
        });
        if outcome.peak.is_infinite() {
            self.last.set(job.x);
            self.last.stay(job.system, job.x);
        }
        // The snapped matrix and the stated one differ on what is within reach, so the stated one is
        // always asked first.
        self.expects_shortfall = whole.is_none() && snapped.is_none();
        self.has_trail = true;
        if snapped.is_some() && outcome.status == Status::Optimal {
            outcome = Outcome { status: Status::Inexact, lower_bound: 0.0, ..outcome };
        }
        outcome
    }

    /// Runs `work` with the job for the problem that decides, and with the last x.
    #[inline(always)]
    fn on_solver<T>(
        &mut self,
        job: &mut Job<'_>,
        snapped: Option<&Problem>,
        work: impl FnOnce(&mut FairSolver, &mut Job<'_>, &[f64]) -> T,
    ) -> T {
        let Job { demand, monitor, .. } = *job;
        let (system, scaling) = match snapped {
            Some(problem) => (&problem.system, &problem.scaling),
            None => (job.system, job.scaling),
        };
        let solver = self.solver.get_or_insert_with(|| Box::new(FairSolver::new(system)));
        if self.is_stale {
            solver.system_changed(snapped.and(job.system.snap()).unwrap_or(0.0));
            self.is_stale = false;
        }
        let mut job = Job { system, scaling, demand, x: job.x, dual: job.dual, monitor };
        work(solver, &mut job, self.last.get())
    }
}

/// The answer to the whole demand, held within the limits, if only rounding puts it beyond them.
fn held(job: &mut Job<'_>, whole: Outcome) -> Option<Outcome> {
    let peak = whole.peak_or_error().ok().filter(|&peak| peak <= FULL_PEAK)?;
    for (input, value) in job.x.iter_mut().enumerate() {
        *value = job.system.held(input, *value);
    }
    Some(Outcome { peak: peak.min(1.0), lower_bound: whole.lower_bound.min(1.0), ..whole })
}
