//! One thread's way through a solve: check the demand, run the method, saturate.

use minpeak_model::{Job, Outcome, saturation};
use minpeak_runtime::Answer;

use crate::problem::{Problem, State};
use crate::snapped::Rounds;
use crate::solver::Shared;
use crate::{SolveError, Solver, Status};

#[derive(Debug)]
pub(crate) struct Worker {
    pub stated: State,
    rounds: Rounds,
    /// The dual point or ray of the last solve.
    pub dual: Vec<f64>,
    pub saturates: bool,
}

impl Worker {
    pub fn new(shared: &Shared) -> Self {
        let rows = shared.stated.system.demand_len();
        let is_snapped = shared.snapped.is_some();
        Self {
            stated: State::default(),
            rounds: if is_snapped { Rounds::new(&shared.stated.system) } else { Rounds::default() },
            dual: vec![0.0; rows],
            saturates: shared.options.saturates,
        }
    }

    /// Makes now whatever a lookup or the simplex could need later.
    pub fn reserve(&mut self, shared: &Shared) {
        self.stated.reserve(&shared.stated);
        shared.snapped.iter().for_each(|snapped| self.rounds.state.reserve(&snapped.problem));
    }

    /// Drops the warm starts.
    pub fn forget(&mut self) {
        self.stated.system_changed(false);
        self.rounds.state.system_changed(false);
    }

    /// Solves with the solver's own system. `lookup` is the table's answer, if it was asked already.
    pub fn solve(
        &mut self,
        solver: &Solver,
        lookup: Option<Answer<f64>>,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let Self { stated: state, rounds, dual, saturates } = self;
        let shared = &solver.shared;
        let problem = &shared.stated;
        let mut job = solver.job(problem, demand, x, dual)?;
        let outcome = match (&shared.snapped, problem.table().zip(lookup)) {
            (Some(snap), _) => snap.solve(rounds, &mut job, |job| problem.solve(state, job)),
            (None, Some((table, answer))) => state.settle(table, answer, &mut job),
            (None, None) => problem.solve(state, &mut job),
        };
        finish(&mut job, outcome, *saturates)
    }

    /// Solves with another system of the same shape.
    pub fn solve_changed(
        &mut self,
        solver: &Solver,
        problem: &Problem,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let mut job = solver.job(problem, demand, x, &mut self.dual)?;
        let outcome = problem.solve(&mut self.stated, &mut job);
        finish(&mut job, outcome, self.saturates)
    }
}

impl Solver {
    /// A job, if the slices fit and the demand is finite.
    #[inline]
    pub(crate) fn job<'a>(
        &'a self,
        problem: &'a Problem,
        demand: &'a [f64],
        x: &'a mut [f64],
        dual: &'a mut [f64],
    ) -> Result<Job<'a>, SolveError> {
        let Problem { system, scaling, .. } = problem;
        SolveError::check_length("demand", demand.len(), system.demand_len())?;
        SolveError::check_length("x", x.len(), system.input_count())?;
        system.check_demand(demand).inspect_err(|_| x.copy_from_slice(system.trim()))?;
        Ok(Job { system, scaling, demand, x, dual, monitor: self.monitor() })
    }
}

/// Refuses an answer that overflowed, and saturates one if that was asked for.
#[inline]
pub(crate) fn finish(
    job: &mut Job<'_>,
    outcome: Outcome,
    saturates: bool,
) -> Result<Outcome, SolveError> {
    if outcome.status == Status::Inexact && !job.x.iter().all(|value| value.is_finite()) {
        job.x.copy_from_slice(job.system.trim());
        return Err(SolveError::Overflow);
    }
    Ok(if saturates {
        saturation::saturate(job.system, job.demand, job.x, outcome)
    } else {
        outcome
    })
}
