//! A demand's way through a solve: check it, settle what can be met and find x for that, report.
//!
//! Single solves, trackers and batches all come through [`Worker::solve`].

use minpeak_model::{Job, Monitor, Outcome, SolveError, Status};
use minpeak_runtime::{Answer, Cursor};

use crate::problem::{Problem, State};
use crate::saturation::Saturation;
use crate::snapped::{Rounds, Snapped};

/// What a demand is solved with.
#[derive(Clone, Copy)]
pub(crate) struct Route<'a> {
    pub problem: &'a Problem,
    pub snapped: Option<&'a Snapped>,
    pub saturation: Saturation,
    pub monitor: Monitor<'a>,
}

impl<'a> Route<'a> {
    /// A job, if the slices fit and the demand is finite.
    #[inline]
    pub fn checked_job(
        self,
        demand: &'a [f64],
        x: &'a mut [f64],
        dual: &'a mut [f64],
    ) -> Result<Job<'a>, SolveError> {
        let Problem { system, scaling, .. } = self.problem;
        SolveError::check_length("demand", demand.len(), system.demand_len())?;
        SolveError::check_length("x", x.len(), system.input_count())?;
        system.check_demand(demand).inspect_err(|_| x.copy_from_slice(system.trim()))?;
        Ok(Job { system, scaling, demand, x, dual, monitor: self.monitor })
    }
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
    /// The dual point or ray of the last solve.
    pub dual: Vec<f64>,
}

impl Worker {
    /// Its memory grows as it is needed.
    pub fn new(route: Route<'_>) -> Self {
        let system = &route.problem.system;
        Self {
            state: State::default(),
            rounds: if route.snapped.is_some() { Rounds::new(system) } else { Rounds::default() },
            dual: vec![0.0; system.demand_len()],
        }
    }

    /// Has now whatever a lookup or the simplex could need later.
    pub fn with_all_memory(route: Route<'_>) -> Self {
        let mut worker = Self::new(route);
        worker.state.reserve(route.problem);
        if let Some(snapped) = route.snapped {
            worker.rounds.state.reserve(&snapped.problem);
        }
        worker
    }

    /// Writes x and the dual point.
    pub fn solve(
        &mut self,
        route: Route<'_>,
        mut head_start: HeadStart,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let Self { state, rounds, dual } = self;
        let mut job = route.checked_job(demand, x, dual)?;
        route.saturation.answer(&mut job, |job| {
            let outcome = find_x(route, std::mem::take(&mut head_start), state, rounds, job);
            without_overflow(job, outcome)
        })
    }

    /// Where the last lookup ended.
    #[inline(always)]
    pub fn cursor(&mut self) -> &mut Cursor<f64> {
        &mut self.state.cursor
    }

    /// Drops the warm starts, or keeps only the basis if the system is `similar` to the last one.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.state.system_changed(is_similar);
        self.rounds.state.system_changed(is_similar);
    }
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
