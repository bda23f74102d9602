//! One system with the method that solves it.
//!
//! Whatever a method cannot prove goes on to the simplex, which has the last word; or with discs, to Newton's method.

use std::sync::Arc;

use minpeak_lp::{KernelCoordinates, Simplex, interior_point};
use minpeak_model::{Job, Outcome, Scaling, Status, System};
use minpeak_prox::{Admm, AdmmState};
use minpeak_runtime::{Answer, Cursor, Verdict};
use minpeak_table::OwnedTable;

use crate::discs::{DiscSolver, retry_by_interior_point};
use crate::levelling::LeastPeak;
use crate::reduced::{CoreState, Reduced};

/// A method, with what it computed from the matrix.
#[derive(Debug)]
pub(crate) enum Backend {
    Table(Arc<OwnedTable>),
    /// The method that has the last word.
    Simplex,
    InteriorPoint,
    Admm(Admm),
    Seidel(KernelCoordinates),
    /// Another method, for what is left once the unlimited inputs are eliminated.
    Reduced(Box<Reduced>),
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
    /// Stands in for the simplex where some inputs are unlimited.
    unlimited: Option<Box<LeastPeak>>,
    /// Stands in for both where there are discs.
    discs: Option<Box<DiscSolver>>,
    core: Option<Box<CoreState>>,
    /// Whether it has all its memory, and must take no more.
    is_reserved: bool,
}

impl State {
    /// Makes now whatever a lookup or the simplex could need later.
    pub fn reserve(&mut self, problem: &Problem) {
        self.is_reserved = true;
        self.simplex(&problem.system);
        if problem.system.has_unlimited_inputs() {
            self.unlimited(&problem.system).levelling.reserve(&problem.system);
        }
        if problem.system.has_discs() {
            self.discs.insert(Box::new(DiscSolver::new(&problem.system))).reserve(&problem.system);
        }
        if let Backend::Reduced(reduced) = &problem.backend {
            self.core(reduced).state.reserve(&reduced.core);
        }
    }

    /// Drops the warm start, or keeps only the basis if the system is `similar` to the last one.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.cursor = Cursor::default();
        self.admm.forget();
        if let Some(simplex) = &mut self.simplex {
            simplex.system_changed(is_similar);
        }
        if let Some(unlimited) = &mut self.unlimited {
            unlimited.levelling.system_changed(is_similar);
        }
        if let Some(discs) = &mut self.discs {
            discs.system_changed(is_similar);
        }
        if let Some(core) = &mut self.core {
            core.state.system_changed(is_similar);
        }
    }

    fn simplex(&mut self, system: &System) -> &mut Simplex {
        self.simplex.get_or_insert_with(|| Box::new(Simplex::new(system)))
    }

    fn unlimited(&mut self, system: &System) -> &mut LeastPeak {
        self.unlimited.get_or_insert_with(|| Box::new(LeastPeak::new(system)))
    }

    fn core(&mut self, reduced: &Reduced) -> &mut CoreState {
        self.core.get_or_insert_with(|| Box::new(reduced.new_state()))
    }

    /// Answers a job by the method that has the last word.
    pub fn solve_exactly(&mut self, job: &mut Job<'_>) -> Outcome {
        if !job.system.has_discs() {
            return self.by_simplex(job);
        }
        let mut discs = self.discs.take().unwrap_or_else(|| Box::new(DiscSolver::new(job.system)));
        let outcome = discs.solve(job, |job| self.by_simplex(job));
        self.discs = Some(discs);
        if outcome.status == Status::Inexact && !self.is_reserved {
            return retry_by_interior_point(job).unwrap_or(outcome);
        }
        outcome
    }

    fn by_simplex(&mut self, job: &mut Job<'_>) -> Outcome {
        if job.system.has_unlimited_inputs() {
            return self.unlimited(job.system).solve(job);
        }
        if !self.is_reserved {
            self.simplex(job.system).guess_basis(job);
        }
        self.simplex(job.system).solve(job)
    }

    /// Turns a lookup's answer into an outcome. What the table could not prove gets the full
    /// certificate check, and then the simplex.
    pub fn finish_lookup(
        &mut self,
        table: &OwnedTable,
        answer: Answer<f64>,
        job: &mut Job<'_>,
    ) -> Outcome {
        if answer.verdict() == Verdict::Infeasible {
            let has_ray = table.runtime().ray(job.demand, job.dual);
            if has_ray && let Some(outcome) = job.proved_infeasible() {
                return outcome;
            }
        } else {
            table.runtime().dual(&self.cursor, job.dual);
            if answer.verdict() == Verdict::Optimal || job.certificate(answer.peak()).holds() {
                return Outcome {
                    is_balanced: table.has_sure_ties(),
                    ..Outcome::optimal(answer.peak())
                };
            }
        }
        self.by_simplex(job)
    }
}

impl Problem {
    pub fn new(system: System, backend: Backend) -> Self {
        Self { scaling: Scaling::new(&system), system, backend }
    }

    /// The problem that the method sees: this one, or its core.
    pub fn innermost(&self) -> &Self {
        self.reduced().map_or(self, |reduced| &reduced.core)
    }

    pub fn reduced(&self) -> Option<&Reduced> {
        match &self.backend {
            Backend::Reduced(reduced) => Some(reduced),
            _ => None,
        }
    }

    /// The table, if it answers this very system.
    pub fn table(&self) -> Option<&Arc<OwnedTable>> {
        match &self.backend {
            Backend::Table(table) => Some(table),
            _ => None,
        }
    }

    /// Answers a job for this system.
    pub fn solve(&self, state: &mut State, job: &mut Job<'_>) -> Outcome {
        match &self.backend {
            Backend::Table(table) => {
                if !table.has_sure_ties() {
                    state.cursor = Cursor::default();
                }
                let answer = table.runtime().solve(&mut state.cursor, job.demand, job.x);
                state.finish_lookup(table, answer, job)
            }
            Backend::Simplex => state.solve_exactly(job),
            Backend::InteriorPoint => {
                interior_point(job).unwrap_or_else(|| state.solve_exactly(job))
            }
            Backend::Admm(admm) => {
                let outcomes =
                    admm.solve(std::slice::from_mut(job), std::slice::from_mut(&mut state.admm));
                outcomes[0].unwrap_or_else(|| state.solve_exactly(job))
            }
            Backend::Seidel(kernel) => kernel.solve(job).unwrap_or_else(|| state.by_simplex(job)),
            Backend::Reduced(reduced) => {
                reduced.solve(state.core(reduced), job).unwrap_or_else(|| state.by_simplex(job))
            }
        }
    }
}
