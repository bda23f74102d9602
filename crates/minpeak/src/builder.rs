use std::fmt;
use std::fs::File;
use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use minpeak_lp::KernelCoordinates;
use minpeak_model::Scaling;
use minpeak_table::{BuildOptions, OwnedTable};

use crate::first_order::{AdmmOptions, FirstOrder};
use crate::problem::{Backend, Problem};
use crate::snapped::Snapped;
use crate::solver::{Shared, Watcher};
use crate::{BuildError, Choice, Enumerator, Error, FileError, Method, Progress, Solver, System};

/// The automatic choice builds a table only up to this size.
const DEFAULT_BUDGET: u64 = 64_000_000;

type BuildWatcher = dyn Fn(u64, u64) + Send + Sync;
pub(crate) type SolveWatcher = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// The options of a [`Solver`].
///
/// ```
/// use minpeak::{Method, Solver, Status, System};
///
/// let system = System::from_rows(&[[1.0, 1.0]])?;
/// let solver = Solver::builder().method(Method::Simplex).saturate(true).build(&system)?;
/// let solution = solver.solve(&[8.0])?;
/// assert_eq!((solution.status(), solution.fraction()), (Status::Saturated, 0.25));
/// # Ok::<(), minpeak::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct SolverBuilder {
    method: Method,
    enumerator: Enumerator,
    table_budget: Option<u64>,
    expected_demands: Option<u64>,
    admm: AdmmOptions,
    pub(crate) saturates: bool,
    on_build: Option<Arc<BuildWatcher>>,
    on_solve: Option<Arc<SolveWatcher>>,
}

impl fmt::Debug for SolverBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SolverBuilder")
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}

impl SolverBuilder {
    /// The method. The default is [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// How a table's vertices are found.
    pub fn enumerator(self, enumerator: Enumerator) -> Self {
        Self { enumerator, ..self }
    }

    /// The largest table to build, in bytes. The default is 64 MB for [`Method::Auto`], which then
    /// turns to another method, and 1 GiB for [`Method::Table`], which then fails. At most 4 GB count.
    pub fn table_budget(self, bytes: u64) -> Self {
        Self { table_budget: Some(bytes), ..self }
    }

    /// About how many demands will be solved, so that [`Method::Auto`] builds no table that takes
    /// longer than it saves.
    pub fn expected_demands(self, count: u64) -> Self {
        Self { expected_demands: Some(count), ..self }
    }

    /// Whether an answer beyond the limits is scaled back toward the trim until its peak is 1.
    ///
    /// The outputs keep their direction, and [`Solution::fraction`](crate::Solution::fraction) is
    /// the share achieved. Inequalities are never given up: they still hold if they hold at the
    /// trim, and if the scaled x would break one, the demand is infeasible.
    pub fn saturate(self, saturates: bool) -> Self {
        Self { saturates, ..self }
    }

    /// ADMM stops when its bounds on the peak differ by this share of it. The default is 1e-3.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { admm: AdmmOptions { tolerance, ..self.admm }, ..self }
    }

    /// ADMM stops after this many steps. An answer stopped so is not polished: it is
    /// [`Inexact`](crate::Status::Inexact), meets A x = y, and has true bounds on the peak.
    pub fn iteration_limit(self, steps: usize) -> Self {
        Self { admm: AdmmOptions { iteration_limit: Some(steps), ..self.admm }, ..self }
    }

    /// Whether ADMM's answer is finished by an exact method. On by default.
    pub fn polish(self, polishes: bool) -> Self {
        Self { admm: AdmmOptions { polishes, ..self.admm }, ..self }
    }

    /// Called from any thread while a table is built, with the column tuples just finished and
    /// their total number.
    pub fn on_build_progress(self, watcher: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        Self { on_build: Some(Arc::new(watcher)), ..self }
    }

    /// Called now and then during a long solve. Returning `Break` stops that solve, which then
    /// gives its best answer so far as [`Status::Inexact`](crate::Status::Inexact).
    pub fn on_solve_progress(
        self,
        watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { on_solve: Some(Arc::new(watcher)), ..self }
    }

    /// The method that [`build`](Self::build) would use, without building anything.
    pub fn choice(&self, system: &System) -> Choice {
        match self.method {
            Method::Auto => Choice::automatic(
                system,
                self.table_budget.unwrap_or(DEFAULT_BUDGET),
                self.expected_demands,
            ),
            method => Choice { method, reason: "it was asked for".to_owned() },
        }
    }

    /// Sets a solver up for the system.
    pub fn build(&self, system: &System) -> Result<Solver, Error> {
        self.assemble(system.clone(), None)
    }

    /// Opens a table file, made by [`Solver::save`] or `minpeak build`.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Solver, Error> {
        self.read(File::open(path).map_err(FileError::from)?)
    }

    /// Reads the bytes of a table file.
    pub fn read(&self, reader: impl Read) -> Result<Solver, Error> {
        let (system, table) = minpeak_table::file::read(reader)?;
        self.assemble(system, Some(table))
    }

    /// Sets a solver up, with the system's stored table if there is one.
    #[doc(hidden)]
    pub fn assemble(&self, system: System, stored: Option<OwnedTable>) -> Result<Solver, Error> {
        if !(0.0..1.0).contains(&self.admm.tolerance) {
            return Err(Error::Option(format!(
                "the tolerance is {}, but must be from 0 to below 1",
                self.admm.tolerance
            )));
        }
        let moved = system
            .snap()
            .map(|tolerance| Snapped::system(&system, tolerance, stored.as_ref()))
            .transpose()?;
        let (choice, backend) = self.backend(moved.as_ref().unwrap_or(&system), stored)?;
        let (stated, snapped) = match moved {
            Some(moved) => {
                let snapped = Snapped::new(&system, Problem::new(moved, backend));
                (Problem::new(system, Backend::Simplex), Some(snapped))
            }
            None => (Problem::new(system, backend), None),
        };
        let shared = Arc::new(Shared { stated, snapped, choice, options: self.clone() });
        Ok(Solver { shared, on_solve: self.on_solve.clone().map(Watcher) })
    }

    fn backend(
        &self,
        system: &System,
        stored: Option<OwnedTable>,
    ) -> Result<(Choice, Backend), Error> {
        if let (Some(table), Method::Auto | Method::Table) = (stored, self.method) {
            let choice =
                Choice { method: Method::Table, reason: "the table is already built".to_owned() };
            return Ok((choice, Backend::Table(Arc::new(table))));
        }
        let mut choice = self.choice(system);
        if choice.method == Method::Table {
            match self.table(system) {
                Ok(table) => return Ok((choice, Backend::Table(Arc::new(table)))),
                // Degenerate vertices can make a table larger than its estimate.
                Err(refusal) if self.method == Method::Auto => {
                    choice = Choice::without_table(system, &refusal.to_string())
                }
                Err(refusal) => return Err(refusal.into()),
            }
        }
        let backend = match choice.method {
            Method::InteriorPoint => Backend::InteriorPoint,
            Method::Admm => Backend::Admm(FirstOrder::new(system, self.admm)),
            Method::Seidel => {
                Backend::Seidel(KernelCoordinates::new(system, &Scaling::new(system))?)
            }
            _ => Backend::Simplex,
        };
        Ok((choice, backend))
    }

    fn table(&self, system: &System) -> Result<OwnedTable, BuildError> {
        let default = if self.method == Method::Auto {
            DEFAULT_BUDGET
        } else {
            BuildOptions::DEFAULT_MAX_BYTES
        };
        let progress = |done, total| self.on_build.iter().for_each(|watcher| watcher(done, total));
        let max_bytes = self.table_budget.unwrap_or(default);
        minpeak_table::build(
            system,
            &BuildOptions { enumerator: self.enumerator, max_bytes, progress: &progress },
        )
    }
}
