//! A demand's way through a solve: check it, settle what can be met and find x for that, quiet it.
//! With soft priorities, one solve does all that.
//!
//! Single solves, trackers and batches all come through [`Worker::solve`].

use minpeak_model::quiet::{Fence, Quiet};
use minpeak_model::soft::{self, SoftProblem};
use minpeak_model::trail::Trail;
use minpeak_model::{Job, Monitor, Outcome, Solution, SolveError, Status, System, UNWATCHED};
use minpeak_runtime::{Answer, Cursor};

use crate::fair::{FairState, LastX};
use crate::newton::Places;
use crate::problem::{Problem, State};
use crate::quiet::QuietSolver;
use crate::saturation::Saturation;
use crate::snapped::{Rounds, Snapped};
use crate::soft::SoftSolver;

/// What a demand is solved with.
#[derive(Clone, Copy)]
pub(crate) struct Route<'a> {
    pub problem: &'a Problem,
    /// The problem's system, with a tracker's own weights and preferred point.
    pub current: &'a System,
    pub snapped: Option<&'a Snapped>,
    pub saturation: Saturation,
    pub quiet: Option<Quiet>,
    pub monitor: Monitor<'a>,
}

impl<'a> Route<'a> {
    /// Whether an optimum with this peak is handed out as it is, with no note kept of it.
    #[inline]
    pub fn leaves_alone(self, peak: f64) -> bool {
        self.quiet.is_none()
            && self.saturation != Saturation::Fair
            && peak <= self.saturation.ceiling()
    }

    /// The job for a checked demand of the opened system.
    #[inline]
    pub fn job(self, demand: &'a [f64], x: &'a mut [f64], dual: &'a mut [f64]) -> Job<'a> {
        let Problem { system, scaling, .. } = self.problem;
        Job { system, scaling, demand, x, dual, monitor: self.monitor }
    }
}

/// Checks a demand as the user gives it, and the length of x, for an opened system.
#[inline(always)]
pub(crate) fn check(system: &System, demand: &[f64], x: &[f64]) -> Result<(), SolveError> {
    SolveError::check_length("demand", demand.len(), system.demand_len() - system.star_rows())?;
    SolveError::check_length("x", x.len(), system.input_count())?;
    SolveError::check_finite(demand)
}

/// What is already known of the answer to the whole demand, with x as it was left.
#[derive(Clone, Copy, Default)]
pub(crate) enum HeadStart {
    #[default]
    None,
    /// The table's answer, which the [shortcut](crate::shortcut) could not hand out.
    Lookup(Answer<f64>),
    /// The method's outcome, with its dual point in the worker.
    Solved(Outcome),
}

/// One thread's warm starts and scratch memory.
#[derive(Debug)]
pub(crate) struct Worker {
    state: State,
    rounds: Rounds,
    pub fair: FairState,
    /// These two are made when first needed.
    pub quiet: Option<Box<QuietSolver>>,
    soft: Option<Box<SoftSolver>>,
    /// A zero for each star, then the demand. Empty if there are no stars.
    opened_demand: Vec<f64>,
    /// The dual point or ray of the last solve, for the opened system.
    opened_dual: Vec<f64>,
    stars: usize,
}

impl Worker {
    /// Its memory grows as it is needed.
    pub fn new(route: Route<'_>) -> Self {
        let system = &route.problem.system;
        let stars = system.star_rows();
        Self {
            state: State::default(),
            rounds: if route.snapped.is_some() { Rounds::new(system) } else { Rounds::default() },
            fair: FairState::new(system),
            quiet: None,
            soft: None,
            opened_demand: vec![0.0; if stars > 0 { system.demand_len() } else { 0 }],
            opened_dual: vec![0.0; system.demand_len()],
            stars,
        }
    }

    /// Has now whatever a lookup or the simplex could need later.
    pub fn with_all_memory(route: Route<'_>) -> Self {
        let mut worker = Self::new(route);
        let system = &route.problem.system;
        if system.is_soft() {
            worker.soft = Some(Box::new(SoftSolver::new(system)));
            return worker;
        }
        worker.state.reserve(route.problem);
        worker.fair.reserve(system);
        worker.quiet = route.quiet.map(|_| Box::new(QuietSolver::new(system)));
        if let Some(snapped) = route.snapped {
            worker.rounds.state.reserve(&snapped.problem);
        }
        worker
    }

    /// Writes x and the dual point.
    pub fn solve(
        &mut self,
        route: Route<'_>,
        head_start: HeadStart,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let system = route.current;
        if system.is_soft() {
            return self.solve_softly(route, demand, x);
        }
        let Self { state, rounds, fair, quiet, opened_demand, opened_dual, .. } = self;
        let demand = opened(system, demand, x, opened_demand, &mut fair.last)?;
        let snapped = route.snapped.map(|snapped| &snapped.problem);
        let job = &mut route.job(demand, x, opened_dual);
        let mut outcome = route.saturation.answer(job, fair, snapped, |job| {
            let outcome = find_x(route, head_start, state, rounds, job);
            without_overflow(job, outcome)
        })?;
        if let Some(keys) = route.quiet.filter(|_| outcome.peak.is_finite()) {
            let fence = Fence::of(system, route.saturation.is_on(), fair.last.get());
            let quiet = quiet.get_or_insert_with(|| Box::new(QuietSolver::new(system)));
            job.system = system;
            outcome = quiet.solve(job, outcome, keys, fence);
        }
        fair.last.set(job.x);
        Ok(outcome)
    }

    fn solve_softly(
        &mut self,
        route: Route<'_>,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let Route { current: system, monitor, .. } = route;
        let Self { fair: FairState { last, .. }, soft, opened_demand, opened_dual, .. } = self;
        let demand = opened(system, demand, x, opened_demand, last)?;
        let soft = soft.get_or_insert_with(|| Box::new(SoftSolver::new(system)));
        let problem = SoftProblem { system, demand, last_x: last.get() };
        let outcome = soft.solve(problem, &mut Places { x, multipliers: opened_dual, monitor });
        if outcome.peak.is_infinite() {
            last.stay(system, x);
        }
        last.set(x);
        Ok(Outcome { fraction: self.soft_fraction(system, outcome), ..outcome })
    }

    /// The common case of a soft system with no stars: a sound demand, and an answer that needs no
    /// certificate. Its [fraction](Self::soft_fraction) is left out.
    #[inline(always)]
    pub fn solve_soft_plainly(
        &mut self,
        system: &System,
        demand: &[f64],
        x: &mut [f64],
    ) -> Option<Outcome> {
        let soft = self.soft.as_mut()?;
        if demand.len() != self.opened_dual.len() || check(system, demand, x).is_err() {
            return None;
        }
        let problem = SoftProblem { system, demand, last_x: self.fair.last.get() };
        let places = &mut Places { x, multipliers: &mut self.opened_dual, monitor: UNWATCHED };
        let outcome = soft.solve_plainly(problem, places)?;
        self.fair.last.set(x);
        Some(outcome)
    }

    /// The share of its demand that the last soft answer met, which had this outcome.
    pub fn soft_fraction(&self, system: &System, outcome: Outcome) -> f64 {
        match outcome.status {
            Status::Saturated => soft::fraction(system, self.fair.last.get(), &self.opened_dual),
            _ => outcome.fraction,
        }
    }

    /// Solves, and keeps all that [`System::check`] needs. `given` is the route's system as the user
    /// has it.
    pub fn solution(
        &mut self,
        route: Route<'_>,
        given: &System,
        demand: &[f64],
    ) -> Result<(Solution, Outcome), SolveError> {
        let mut x = vec![0.0; given.input_count()];
        let last_x = self.fair.last.get().to_vec();
        let outcome = self.solve(route, HeadStart::None, demand, &mut x)?;
        let trail = match (given.is_soft(), outcome.status) {
            (false, _) => self.fair.trail(&route.problem.system, &last_x),
            (true, Status::Infeasible) => Some(Trail::Impossible),
            (true, _) => Some(Trail::Soft { last_x: last_x.clone() }),
        };
        let quiet = self.quiet.as_ref().filter(|_| outcome.peak.is_finite());
        let quiet = quiet.map(|quiet| quiet.record(route.saturation.is_on(), last_x));
        Ok((Solution::new(given, x, self.opened_dual.clone(), outcome, trail, quiet), outcome))
    }

    /// The dual point or ray of the last solve.
    #[inline(always)]
    pub fn dual(&mut self) -> &mut [f64] {
        &mut self.opened_dual[self.stars..]
    }

    /// Where the last lookup ended.
    #[inline(always)]
    pub fn cursor(&mut self) -> &mut Cursor<f64> {
        &mut self.state.cursor
    }

    /// Drops the warm starts, or keeps only the basis if the system is `similar` to the last one.
    #[inline]
    pub fn system_changed(&mut self, is_similar: bool) {
        if let Some(soft) = &mut self.soft {
            return soft.system_changed(is_similar);
        }
        self.state.system_changed(is_similar);
        self.rounds.state.system_changed(is_similar);
        self.fair.system_changed();
        if let Some(quiet) = &mut self.quiet {
            quiet.system_changed(is_similar);
        }
    }
}

/// The demand for the opened system, once it is checked. If it is not finite, x stays where it was.
#[inline(always)]
fn opened<'a>(
    system: &System,
    demand: &'a [f64],
    x: &mut [f64],
    opened_demand: &'a mut [f64],
    last: &mut LastX,
) -> Result<&'a [f64], SolveError> {
    if let Err(fault) = check(system, demand, x) {
        if matches!(fault, SolveError::NonFinite { .. }) {
            last.stay(system, x);
        }
        return Err(fault);
    }
    if system.star_rows() == 0 {
        return Ok(demand);
    }
    opened_demand[system.star_rows()..].copy_from_slice(demand);
    Ok(opened_demand)
}

/// Finds the x with the least peak that meets the job's demand, whatever the limits.
fn find_x(
    route: Route<'_>,
    head_start: HeadStart,
    state: &mut State,
    rounds: &mut Rounds,
    job: &mut Job<'_>,
) -> Outcome {
    let Route { problem, snapped, .. } = route;
    match (head_start, problem.table(), snapped) {
        (HeadStart::Solved(outcome), ..) => outcome,
        (HeadStart::Lookup(answer), Some(table), _) => state.finish_lookup(table, answer, job),
        (.., Some(snapped)) => snapped.solve(rounds, job, |job| problem.solve(state, job)),
        (.., None) => problem.solve(state, job),
    }
}

/// Refuses an answer that does not fit in an `f64`.
fn without_overflow(job: &mut Job<'_>, outcome: Outcome) -> Result<Outcome, SolveError> {
    if outcome.status == Status::Inexact && !job.x.iter().all(|value| value.is_finite()) {
        job.x.copy_from_slice(job.system.trim());
        return Err(SolveError::Overflow);
    }
    Ok(outcome)
}
