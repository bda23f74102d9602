//! Everything that is computed for a system before its demands arrive.

use std::fmt;
use std::sync::Arc;

use minpeak_lp::KernelCoordinates;
use minpeak_model::{Scaling, System};
use minpeak_prox::{Admm, AdmmOptions};
use minpeak_table::{BuildError, BuildOptions, OwnedTable};
use minpeak_vertex::Enumerator;

use crate::choice::{Choice, Method};
use crate::error::Error;
use crate::problem::{Backend, Problem};
use crate::reduced::{Reduced, Reduction};
use crate::saturation::Saturation;
use crate::shortcut::Shortcut;
use crate::snapped::Snapped;

/// The automatic choice builds a table only up to this size.
const AUTOMATIC_BUDGET: u64 = 64_000_000;

const REDUNDANT: &str =
    "the unlimited inputs can stand in for one another, or move only inequalities";

/// What a [`SolverBuilder`](crate::SolverBuilder) collects.
#[derive(Clone, Default)]
pub(crate) struct Options {
    pub method: Method,
    pub enumerator: Enumerator,
    pub table_budget: Option<u64>,
    pub expected_demands: Option<u64>,
    pub admm: AdmmOptions,
    pub scales_back: bool,
    pub on_build: Option<Arc<dyn Fn(u64, u64) + Send + Sync>>,
}

impl fmt::Debug for Options {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Options").field("method", &self.method).finish_non_exhaustive()
    }
}

#[derive(Debug)]
pub(crate) struct Setup {
    /// The system as the user gave it.
    pub given: System,
    /// That system, opened. If it is snapped, this only decides what is infeasible.
    pub stated: Problem,
    pub snapped: Option<Snapped>,
    pub saturation: Saturation,
    pub shortcut: Option<Shortcut>,
    pub choice: Choice,
    pub options: Options,
}

impl Setup {
    /// Prepares a system, with its `stored` table if there is one.
    pub fn new(given: System, stored: Option<OwnedTable>, options: Options) -> Result<Self, Error> {
        let tolerance = options.admm.tolerance;
        if !(0.0..1.0).contains(&tolerance) {
            let fault = format!("the tolerance is {tolerance}, but must be from 0 to below 1");
            return Err(Error::Option(fault));
        }
        let saturation = Saturation::of(&given, options.scales_back);
        let system = given.opened().into_owned();
        // A table may have been built with or without the rows of rounding.
        let stored = stored.filter(|_| given.rounding_rows().next().is_none());
        let (choice, stated, snapped) = match system.snap().filter(|_| !system.is_soft()) {
            None => {
                let (choice, backend) = options.backend(&system, stored)?;
                (choice, Problem::new(system, backend), None)
            }
            Some(snap) => {
                let moved = Snapped::system(&system, snap, stored.as_ref())?;
                let (choice, backend) = options.backend(&moved, stored)?;
                let snapped = Snapped::new(&system, Problem::new(moved, backend));
                (choice, Problem::new(system, Backend::Simplex), Some(snapped))
            }
        };
        let shortcut = Shortcut::of(&stated, saturation);
        Ok(Self { given, stated, snapped, saturation, shortcut, choice, options })
    }

    /// The problem that has the chosen method: the snapped one, if the system is snapped.
    pub fn solved(&self) -> &Problem {
        self.snapped.as_ref().map_or(&self.stated, |snapped| &snapped.problem)
    }

    /// That problem's table, or its core's.
    pub fn table(&self) -> Option<&Arc<OwnedTable>> {
        self.solved().innermost().table()
    }
}

impl Options {
    /// The method for an opened system.
    pub fn choice(&self, system: &System) -> Choice {
        if system.is_soft() {
            return Choice::new(Method::Newton, "soft priorities need no table");
        } else if system.has_discs() {
            return Choice::with_discs(system, self.method);
        } else if system.has_unlimited_inputs() {
            let of_core = |(_, core): (Reduction, System)| self.choice(&core);
            return Reduction::of(system)
                .map_or_else(|| Choice::new(Method::Simplex, REDUNDANT), of_core);
        }
        match self.method {
            Method::Auto => Choice::automatic(system, self.budget(), self.expected_demands),
            method => Choice::new(method, "it was asked for"),
        }
    }

    /// The most bytes of a table.
    fn budget(&self) -> u64 {
        self.table_budget.unwrap_or(match self.method {
            Method::Auto => AUTOMATIC_BUDGET,
            _ => BuildOptions::DEFAULT_MAX_BYTES,
        })
    }

    fn backend(
        &self,
        system: &System,
        stored: Option<OwnedTable>,
    ) -> Result<(Choice, Backend), Error> {
        if system.is_soft() {
            // No least peak is sought, and this backend has nothing to set up.
            return Ok((self.choice(system), Backend::Simplex));
        } else if system.has_discs() {
            if matches!(self.method, Method::Table | Method::Simplex | Method::Seidel) {
                return Err(Error::Option(format!(
                    "the method `{}` needs flat limits; with `discs` or complex numbers, use auto, newton, interior or admm",
                    self.method
                )));
            }
        } else if self.method == Method::Newton {
            return Err(Error::Option("the method `newton` needs `soft` or `discs`".to_owned()));
        } else if system.has_unlimited_inputs() {
            return self.reduced_backend(system, stored);
        }
        let stored = stored.filter(|_| !system.has_discs());
        if let (Some(table), Method::Auto | Method::Table) = (stored, self.method) {
            let choice = Choice::new(Method::Table, "the table is already built");
            return Ok((choice, Backend::Table(Arc::new(table))));
        }
        let mut choice = self.choice(system);
        if choice.method() == Method::Table {
            match self.table(system) {
                Ok(table) => return Ok((choice, Backend::Table(Arc::new(table)))),
                // Degenerate vertices can make a table larger than its estimate.
                Err(refusal) if self.method == Method::Auto => {
                    choice = Choice::without_table(system, &refusal.to_string());
                }
                Err(refusal) => return Err(refusal.into()),
            }
        }
        let backend = match choice.method() {
            Method::InteriorPoint => Backend::InteriorPoint,
            Method::Admm => Backend::Admm(Admm::new(system, self.admm)),
            Method::Seidel => {
                Backend::Seidel(KernelCoordinates::new(system, &Scaling::new(system))?)
            }
            _ => Backend::Simplex,
        };
        Ok((choice, backend))
    }

    /// A stored table is used if it is that of the core, and is otherwise built again.
    fn reduced_backend(
        &self,
        system: &System,
        stored: Option<OwnedTable>,
    ) -> Result<(Choice, Backend), Error> {
        let Some((reduction, core)) = Reduction::of(system) else {
            if self.method == Method::Table {
                return Err(Error::Option(format!(
                    "no table can be built, since {REDUNDANT}; use the simplex, or give some of them limits"
                )));
            }
            return Ok((Choice::new(Method::Simplex, REDUNDANT), Backend::Simplex));
        };
        let (choice, backend) = self.backend(&core, stored.filter(|table| table.is_for(&core)))?;
        let reduced = Reduced { reduction, core: Problem::new(core, backend) };
        Ok((choice, Backend::Reduced(Box::new(reduced))))
    }

    pub fn table(&self, system: &System) -> Result<OwnedTable, BuildError> {
        let options = BuildOptions {
            enumerator: self.enumerator,
            max_bytes: self.budget(),
            progress: self.on_build.as_deref().map_or(&|_, _| (), |watcher| watcher),
        };
        minpeak_table::build(system, &options)
    }
}
