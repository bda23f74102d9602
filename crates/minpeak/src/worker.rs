//! One thread's way through a solve: check the demand, run the method, saturate.

use minpeak_model::{Monitor, Outcome, UNWATCHED, saturation};
use minpeak_runtime::Answer;

use crate::problem::{Job, Problem, State};
use crate::solver::Shared;
use crate::{SolveError, Status, System};

#[derive(Debug)]
pub(crate) struct Worker {
    pub stated: State,
    snapped: State,
    moved_demand: Vec<f64>,
    /// The dual point or ray of the last solve.
    pub dual: Vec<f64>,
}

impl Worker {
    pub fn new(shared: &Shared) -> Self {
        let rows = shared.stated.system.demand_len();
        let moved_demand = vec![0.0; if shared.snapped.is_some() { rows } else { 0 }];
        Self {
            stated: State::default(),
            snapped: State::default(),
            moved_demand,
            dual: vec![0.0; rows],
        }
    }

    /// Makes now whatever a solve could need later.
    pub fn reserve(&mut self, shared: &Shared) {
        self.stated.reserve(&shared.stated);
        shared.snapped.iter().for_each(|snapped| self.snapped.reserve(&snapped.problem));
    }

    /// Drops the warm starts.
    pub fn forget(&mut self) {
        self.stated.system_changed(false);
        self.snapped.system_changed(false);
    }

    /// Solves with the solver's own system. `lookup` is the table's answer, if it was asked already.
    pub fn solve(
        &mut self,
        shared: &Shared,
        lookup: Option<Answer<f64>>,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let Self { stated: state, snapped, moved_demand, dual } = self;
        let problem = &shared.stated;
        run(shared, &problem.system, demand, x, dual, |job| {
            match (&shared.snapped, problem.table().zip(lookup)) {
                (Some(snap), _) => snap
                    .solve(&problem.system, snapped, moved_demand, job)
                    .unwrap_or_else(|| problem.solve(state, job)),
                (None, Some((table, answer))) => problem.settle(table, answer, state, job),
                (None, None) => problem.solve(state, job),
            }
        })
    }

    /// Solves with another system of the same shape.
    pub fn solve_changed(
        &mut self,
        shared: &Shared,
        problem: &Problem,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        run(shared, &problem.system, demand, x, &mut self.dual, |job| {
            problem.solve(&mut self.stated, job)
        })
    }
}

fn run(
    shared: &Shared,
    system: &System,
    demand: &[f64],
    x: &mut [f64],
    dual: &mut [f64],
    method: impl FnOnce(&mut Job<'_>) -> Outcome,
) -> Result<Outcome, SolveError> {
    SolveError::check_length("demand", demand.len(), system.demand_len())?;
    SolveError::check_length("x", x.len(), system.input_count())?;
    system.check_demand(demand).inspect_err(|_| x.copy_from_slice(system.trim()))?;
    let monitor: Monitor<'_> =
        shared.options.on_solve.as_deref().map_or(UNWATCHED, |watcher| watcher);
    let outcome = method(&mut Job { demand, x, dual, monitor });
    if outcome.status == Status::Inexact && !x.iter().all(|value| value.is_finite()) {
        x.copy_from_slice(system.trim());
        return Err(SolveError::Overflow);
    }
    Ok(if shared.options.saturates {
        saturation::saturate(system, demand, x, outcome)
    } else {
        outcome
    })
}
