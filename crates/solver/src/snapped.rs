//! Answering for the stated matrix A with the gentle answers of its snapped neighbour Ã.
//!
//! With E = Ã − A, an x that solves Ã for the demand d + E x meets A x = d exactly. E is tiny and
//! the snapped answer is not steep, so repeating `x ← solve(d + E x)` settles in a few rounds. The
//! limit is continuous in d, and respects one-way inputs and inequalities as any answer for Ã does.
//!
//! At the edge of the feasible set, A can meet a sliver of demands that Ã cannot, but only by
//! throwing the inputs about. There the moved demand is nudged back inside, along one fixed
//! direction and by as little as will do. So x stays continuous, and misses by the snap's size.

use minpeak_linalg::{Matrix, add_scaled, dot};
use minpeak_model::ties::TIE;
use minpeak_model::tolerance::SNAP_MISS;
use minpeak_model::{Job, Outcome, Status, System, certificate, update};
use minpeak_table::OwnedTable;

use crate::error::Error;
use crate::problem::{Backend, Problem, State};

pub(crate) const MOST_ROUNDS: usize = 40;
/// A relative residual that further rounds would not improve.
const SETTLED: f64 = 1e-14;
/// Each nudge passes one ray for good, and few meet at any edge.
const MOST_NUDGES: usize = 64;

#[derive(Debug)]
pub(crate) struct Snapped {
    pub problem: Problem,
    /// With fair saturation, the matrix on which it is decided what to give up.
    pub deciding: Option<Problem>,
    /// E.
    difference: Matrix,
    /// A direction of demands that leads away from every edge of Ã's feasible set.
    inward: Vec<f64>,
}

/// One thread's memory for the rounds.
#[derive(Debug, Default)]
pub(crate) struct Rounds {
    pub state: State,
    /// The demand, with any nudge.
    target: Vec<f64>,
    /// The target plus E x.
    moved: Vec<f64>,
    kept_x: Vec<f64>,
    /// The same as `moved`, for a leg within the window.
    pub aim: Vec<f64>,
}

impl Rounds {
    pub fn new(system: &System) -> Self {
        Self {
            state: State::default(),
            target: vec![0.0; system.demand_len()],
            moved: vec![0.0; system.demand_len()],
            aim: vec![0.0; system.demand_len()],
            kept_x: vec![0.0; system.input_count()],
        }
    }
}

impl Snapped {
    /// The snapped system: the one that a stored table was built for, or else a new one.
    pub fn system(
        stated: &System,
        tolerance: f64,
        stored: Option<&OwnedTable>,
    ) -> Result<System, Error> {
        let matrix = match stored {
            // The table of a core does not hold the whole matrix.
            Some(table) if !stated.has_unlimited_inputs() => table.matrix(),
            _ => {
                minpeak_vertex::snapped(&stated.with_stand_in_limits(), tolerance)?.matrix().clone()
            }
        };
        let mut system = stated.with_snap(0.0)?;
        update::set_matrix(&mut system, matrix.iter_rows())?;
        Ok(system)
    }

    pub fn new(stated: &System, problem: Problem) -> Self {
        let mut difference = problem.system.matrix().clone();
        add_scaled(difference.values_mut(), -1.0, stated.matrix().values());
        let deciding = stated.saturates_fairly().then(|| {
            Problem::new(minpeak_vertex::snapped_to_axes(stated, &problem.system), Backend::Simplex)
        });
        let mut snapped =
            Self { inward: vec![0.0; stated.demand_len()], problem, deciding, difference };
        snapped.find_inward();
        snapped
    }

    /// A copy that the simplex solves, so that its limits can be changed.
    pub fn changeable(&self) -> Self {
        let copy = |problem: &Problem| Problem::new(problem.system.clone(), Backend::Simplex);
        Self {
            problem: copy(&self.problem),
            deciding: self.deciding.as_ref().map(copy),
            difference: self.difference.clone(),
            inward: self.inward.clone(),
        }
    }

    /// Takes the limits and the trim of the stated system. Does not allocate.
    pub fn follow_limits(&mut self, stated: &System) {
        for problem in self.deciding.iter_mut().chain([&mut self.problem]) {
            update::copy_limits(&mut problem.system, stated);
            problem.scaling.update(&problem.system);
        }
        self.find_inward();
    }

    /// It is the demand that all one-way inputs give together, with room added to each inequality.
    fn find_inward(&mut self) {
        let Problem { system, scaling, .. } = &self.problem;
        let one_way = |input: usize| match system.room(input) {
            (0.0, room) | (room, 0.0) if room.is_finite() => room,
            (0.0, room) | (room, 0.0) => scaling.column[input].copysign(room),
            _ => 0.0,
        };
        for (value, row) in self.inward.iter_mut().zip(system.rows()) {
            *value = row.iter().enumerate().map(|(input, a)| a * one_way(input)).sum();
        }
        for (value, scale) in self.inward.iter_mut().zip(&scaling.row).skip(system.output_count()) {
            *value += 1.0 / scale;
        }
    }

    /// The most that the peak can exceed the least one, as a share of it.
    ///
    /// Let δ be the largest |u · E (x − trim)| over the vertices u and all x within the limits.
    /// Then peak ≤ least · (1 + δ) + δ · peak.
    pub fn cost(&self) -> Option<f64> {
        let system = &self.problem.system;
        let transposed = self.difference.transposed();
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

    /// Answers a job for the stated system. `exactly` does so without snapping: it decides what is
    /// infeasible, and steps in where Ã has no proved answer.
    pub fn solve(
        &self,
        rounds: &mut Rounds,
        job: &mut Job<'_>,
        exactly: impl FnOnce(&mut Job<'_>) -> Outcome,
    ) -> Outcome {
        let Some(snapped) = self.settle(rounds, job) else { return exactly(job) };
        let Outcome { peak, is_balanced, .. } = snapped;
        certificate::normalise_dual(job.system, job.demand, job.dual);
        let certificate = job.certificate(peak);
        let as_asked = |lower_bound| Outcome {
            is_as_asked: true,
            is_balanced,
            ..Outcome::inexact(peak, lower_bound)
        };
        if certificate.holds() {
            return snapped;
        } else if certificate.is_feasible() {
            return as_asked(certificate.lower_bound());
        }

        rounds.kept_x.copy_from_slice(job.x);
        let exact = exactly(job);
        if exact.status == Status::Infeasible {
            return exact;
        }
        job.x.copy_from_slice(&rounds.kept_x);
        if certificate.residual() <= SNAP_MISS * job.system.snap().unwrap_or(0.0) {
            as_asked(exact.lower_bound)
        } else {
            Outcome::inexact(f64::INFINITY, exact.lower_bound)
        }
    }

    /// Repeats the rounds until x no longer improves, and returns the outcome of the last.
    fn settle(&self, rounds: &mut Rounds, job: &mut Job<'_>) -> Option<Outcome> {
        job.x.copy_from_slice(job.system.trim());
        let mut outcome = None;
        let mut last_residual = f64::INFINITY;
        for _ in 0..MOST_ROUNDS {
            rounds.target.copy_from_slice(job.demand);
            rounds.moved.copy_from_slice(job.demand);
            for (moved, row) in rounds.moved.iter_mut().zip(self.difference.iter_rows()) {
                *moved += dot(row, job.x);
            }
            let peak = outcome.insert(self.solve_nudged(rounds, job)?).peak;
            let residual = certificate::residual(job.system, &rounds.target, job.x, peak);
            if residual <= SETTLED || residual >= last_residual {
                break;
            }
            last_residual = residual;
        }
        outcome
    }

    /// Solves Ã for the moved demand, after nudging it past each ray that proves it infeasible.
    fn solve_nudged(&self, rounds: &mut Rounds, job: &mut Job<'_>) -> Option<Outcome> {
        let Problem { system, scaling, .. } = &self.problem;
        for _ in 0..MOST_NUDGES {
            system.check_demand(&rounds.moved).ok()?;
            let demand = &rounds.moved;
            let mut round =
                Job { system, scaling, demand, x: job.x, dual: job.dual, monitor: job.monitor };
            let outcome = self.problem.solve(&mut rounds.state, &mut round);
            if outcome.status != Status::Infeasible {
                return (outcome.status == Status::Optimal).then_some(outcome);
            }
            let ray = &*job.dual;
            let beyond = dot(ray, demand) - dot(ray, &scaling.offset);
            let speed = -dot(ray, &self.inward);
            let size: f64 = ray.iter().zip(&self.inward).map(|(a, b)| (a * b).abs()).sum();
            // A ray that nothing leads away from is a dependence between rows, which A shares.
            if speed <= TIE * size {
                return None;
            }
            add_scaled(&mut rounds.moved, beyond / speed, &self.inward);
            add_scaled(&mut rounds.target, beyond / speed, &self.inward);
        }
        None
    }
}
