//! One system with the method that solves it.
//!
//! Whatever a method cannot prove goes on to the simplex, which has the last word.

use std::sync::Arc;

use minpeak_lp::{KernelCoordinates, Simplex, interior_point};
use minpeak_model::{Job, Outcome, Scaling};
use minpeak_prox::AdmmState;
use minpeak_runtime::{Answer, Cursor, Verdict};
use minpeak_table::OwnedTable;

use crate::System;
use crate::first_order::FirstOrder;

/// A method, with what it computed from the matrix.
#[derive(Debug)]
pub(crate) enum Backend {
    Table(Arc<OwnedTable>),
    Simplex,
    InteriorPoint,
    Admm(FirstOrder),
    Seidel(KernelCoordinates),
}

#[derive(Debug)]
pub(crate) struct Problem {
    pub system: System,
    pub scaling: Scaling,
    pub backend: Backend,
}

/// The warm starts and the scratch memory for one [`Problem`], made when first needed.
#[derive(Debug, Default)]
pub(crate) struct State {
    pub cursor: Cursor<f64>,
    simplex: Option<Box<Simplex>>,
    admm: AdmmState,
}

impl State {
    /// Makes now whatever a lookup or the simplex could need later.
    pub fn reserve(&mut self, problem: &Problem) {
        self.simplex(&problem.system);
    }

    /// Drops the warm start, or keeps only the basis if the system is `similar` to the last one.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.cursor = Cursor::default();
        self.admm.forget();
        self.simplex.iter_mut().for_each(|simplex| simplex.system_changed(is_similar));
    }

    fn simplex(&mut self, system: &System) -> &mut Simplex {
        self.simplex.get_or_insert_with(|| Box::new(Simplex::new(system)))
    }

    pub fn by_simplex(&mut self, job: &mut Job<'_>) -> Outcome {
        self.simplex(job.system).solve(job)
    }

    pub fn by_interior_point(&mut self, job: &mut Job<'_>) -> Outcome {
        interior_point(job).unwrap_or_else(|| self.by_simplex(job))
    }

    /// Finishes a lookup. What the table could not prove gets the full certificate check.
    pub fn settle(
        &mut self,
        table: &OwnedTable,
        answer: Answer<f64>,
        job: &mut Job<'_>,
    ) -> Outcome {
        let proved = if answer.verdict() == Verdict::Infeasible {
            table.runtime().ray(job.demand, job.dual).then(|| job.proved_infeasible()).flatten()
        } else {
            table.runtime().dual(&self.cursor, job.dual);
            let is_proved = answer.verdict() == Verdict::Optimal;
            is_proved
                .then(|| Outcome::optimal(answer.peak()))
                .or_else(|| job.proved_optimal(answer.peak()))
        };
        let is_balanced = table.has_sure_ties() && answer.verdict() != Verdict::Infeasible;
        match proved {
            Some(outcome) => Outcome { is_balanced, ..outcome },
            None => self.by_simplex(job),
        }
    }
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

    /// The table, if its answers can be handed out as they are, from wherever a lookup starts.
    pub fn sure_table(&self) -> Option<&Arc<OwnedTable>> {
        self.table().filter(|table| table.has_sure_ties())
    }

    /// Answers a job for this system.
    pub fn solve(&self, state: &mut State, job: &mut Job<'_>) -> Outcome {
        match &self.backend {
            Backend::Table(table) => {
                if !table.has_sure_ties() {
                    state.cursor = Cursor::default();
                }
                let answer = table.runtime().solve(&mut state.cursor, job.demand, job.x);
                state.settle(table, answer, job)
            }
            Backend::Simplex => state.by_simplex(job),
            Backend::InteriorPoint => state.by_interior_point(job),
            Backend::Admm(admm) => {
                admm.solve(std::slice::from_mut(job), std::slice::from_mut(&mut state.admm))[0]
            }
            Backend::Seidel(kernel) => kernel.solve(job).unwrap_or_else(|| state.by_simplex(job)),
        }
    }
}
