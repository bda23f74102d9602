//! One system with the method that solves it.

use std::sync::Arc;

use minpeak_lp::Simplex;
use minpeak_model::{Monitor, Outcome, Scaling, certificate};
use minpeak_runtime::{Answer, Cursor, Verdict};
use minpeak_table::OwnedTable;

use crate::System;

/// A method, with what it computed from the matrix.
#[derive(Debug)]
pub(crate) enum Backend {
    Table(Arc<OwnedTable>),
    Simplex,
}

#[derive(Debug)]
pub(crate) struct Problem {
    pub system: System,
    pub scaling: Scaling,
    pub backend: Backend,
}

/// The warm start and the scratch memory for one [`Problem`], made when first needed.
#[derive(Debug, Default)]
pub(crate) struct State {
    pub cursor: Cursor<f64>,
    simplex: Option<Box<Simplex>>,
}

impl State {
    /// Makes now whatever a solve could need later.
    pub fn reserve(&mut self, problem: &Problem) {
        self.simplex(&problem.system);
    }

    /// Drops the warm start, or keeps only the basis if the system is `similar` to the last one.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.cursor = Cursor::default();
        self.simplex.iter_mut().for_each(|simplex| simplex.system_changed(is_similar));
    }

    fn simplex(&mut self, system: &System) -> &mut Simplex {
        self.simplex.get_or_insert_with(|| Box::new(Simplex::new(system)))
    }
}

/// A demand that fits the system and is finite, with the places for its answer.
pub(crate) struct Job<'a> {
    pub demand: &'a [f64],
    pub x: &'a mut [f64],
    pub dual: &'a mut [f64],
    pub monitor: Monitor<'a>,
}

impl Problem {
    pub fn new(system: System, backend: Backend) -> Self {
        Self { scaling: Scaling::new(&system), system, backend }
    }

    pub fn table(&self) -> Option<&Arc<OwnedTable>> {
        match &self.backend {
            Backend::Table(table) => Some(table),
            _ => None,
        }
    }

    pub fn solve(&self, state: &mut State, job: &mut Job<'_>) -> Outcome {
        match &self.backend {
            Backend::Table(table) => {
                let answer = table.runtime().solve(&mut state.cursor, job.demand, job.x);
                self.settle(table, answer, state, job)
            }
            Backend::Simplex => self.by_simplex(state, job),
        }
    }

    /// Finishes a lookup. What the table could not prove gets the full certificate check, and
    /// failing that, the simplex.
    pub fn settle(
        &self,
        table: &OwnedTable,
        answer: Answer<f64>,
        state: &mut State,
        job: &mut Job<'_>,
    ) -> Outcome {
        let (table, system) = (table.runtime(), &self.system);
        if answer.verdict() == Verdict::Infeasible {
            if table.ray(job.demand, job.dual)
                && certificate::of_ray(system, &self.scaling, job.demand, job.dual).holds()
            {
                return Outcome::INFEASIBLE;
            }
        } else {
            table.dual(&state.cursor, job.dual);
            if answer.verdict() == Verdict::Optimal
                || certificate::of_optimum(system, job.demand, job.x, answer.peak(), job.dual)
                    .holds()
            {
                return Outcome::optimal(answer.peak());
            }
        }
        self.by_simplex(state, job)
    }

    fn by_simplex(&self, state: &mut State, job: &mut Job<'_>) -> Outcome {
        state.simplex(&self.system).solve(
            &self.system,
            &self.scaling,
            job.demand,
            job.x,
            job.dual,
            job.monitor,
        )
    }
}
