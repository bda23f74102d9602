//! Answering for the stated matrix A with the gentle answers of its snapped neighbour Ã.
//!
//! With E = Ã − A, an x that solves Ã for the demand d + E x meets A x = d exactly. E is tiny and
//! the snapped answer is not steep, so repeating `x ← solve(d + E x)` settles in a few rounds. The
//! limit is continuous in d, and respects one-way inputs and inequalities as any answer for Ã does.

use minpeak_linalg::{Matrix, add_scaled, dot};
use minpeak_model::{Job, Outcome, certificate, update};
use minpeak_table::OwnedTable;

use crate::problem::{Problem, State};
use crate::{Error, Status, System};

const MOST_ROUNDS: usize = 40;
/// A relative residual that further rounds would not improve.
const SETTLED: f64 = 1e-14;

#[derive(Debug)]
pub(crate) struct Snapped {
    pub problem: Problem,
    /// E.
    difference: Matrix,
}

impl Snapped {
    /// The snapped system: the one that a stored table was built for, or else a new one.
    pub fn system(
        stated: &System,
        tolerance: f64,
        stored: Option<&OwnedTable>,
    ) -> Result<System, Error> {
        let Some(table) = stored else { return Ok(minpeak_vertex::snapped(stated, tolerance)?) };
        let mut system = stated.with_snap(0.0)?;
        update::set_matrix(&mut system, &table.matrix().iter_rows().collect::<Vec<_>>())?;
        Ok(system)
    }

    pub fn new(stated: &System, problem: Problem) -> Self {
        let mut difference = problem.system.matrix().clone();
        add_scaled(difference.values_mut(), -1.0, stated.matrix().values());
        Self { problem, difference }
    }

    /// The most that the peak can exceed the least one, as a share of it.
    ///
    /// Let δ be the largest |u · E (x − trim)| over the vertices u and all x within the limits.
    /// Then peak ≤ least · (1 + δ) + δ · peak.
    pub fn cost(&self) -> Option<f64> {
        let (system, transposed) = (&self.problem.system, self.difference.transposed());
        let effect = |dual: Vec<f64>| -> f64 {
            transposed
                .iter_rows()
                .enumerate()
                .map(|(input, column)| dot(column, &dual).abs() * system.range(input))
                .sum()
        };
        let delta = self.problem.table()?.duals().map(effect).fold(0.0, f64::max);
        Some(if delta < 1.0 { 2.0 * delta / (1.0 - delta) } else { f64::INFINITY })
    }

    /// Gives nothing if the rounds do not settle, as at the edge of the feasible set.
    pub fn solve(
        &self,
        state: &mut State,
        moved_demand: &mut [f64],
        job: &mut Job<'_>,
    ) -> Option<Outcome> {
        let (stated, Problem { system, scaling, .. }) = (job.system, &self.problem);
        job.x.copy_from_slice(stated.trim());
        let (mut peak, mut last_residual) = (0.0, f64::INFINITY);
        for _ in 0..MOST_ROUNDS {
            for ((moved, row), value) in
                moved_demand.iter_mut().zip(self.difference.iter_rows()).zip(job.demand)
            {
                *moved = value + dot(row, job.x);
            }
            stated.check_demand(moved_demand).ok()?;
            let mut round = Job {
                system,
                scaling,
                demand: moved_demand,
                x: job.x,
                dual: job.dual,
                monitor: job.monitor,
            };
            let outcome = self.problem.solve(state, &mut round);
            peak = (outcome.status == Status::Optimal).then_some(outcome.peak)?;
            let residual = certificate::residual(stated, job.demand, job.x, peak);
            if residual <= SETTLED || residual >= last_residual {
                break;
            }
            last_residual = residual;
        }
        certificate::normalise_dual(stated, job.demand, job.dual);
        let certificate = job.certificate(peak);
        if certificate.holds() {
            return Some(Outcome::optimal(peak));
        }
        certificate.is_feasible().then(|| Outcome {
            is_as_asked: true,
            ..Outcome::inexact(peak, certificate.lower_bound())
        })
    }
}
