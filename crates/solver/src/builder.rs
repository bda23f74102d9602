//! The ways to make a solver.

use std::io::Read;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use minpeak_model::{Progress, System};
use minpeak_table::{OwnedTable, file};
use minpeak_vertex::Enumerator;

use crate::choice::{Choice, Method};
use crate::error::Error;
use crate::setup::{Options, Setup};
use crate::solver::{Solver, Watcher};

impl Solver {
    /// Sets a solver up with the default options: a table where one fits in 64 MB.
    pub fn new(system: &System) -> Result<Self, Error> {
        Self::builder().build(system)
    }

    /// Starts from the default options, to change some.
    pub fn builder() -> SolverBuilder {
        SolverBuilder::default()
    }

    /// Opens a table file with the default options.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::builder().load(path)
    }
}

/// The options of a [`Solver`].
///
/// ```
/// # use minpeak_solver as minpeak;
/// use minpeak::{Method, Solver, Status, System};
///
/// let system = System::from_rows(&[[1.0, 1.0]])?;
/// let solver = Solver::builder().method(Method::Simplex).saturate(true).build(&system)?;
/// let solution = solver.solve(&[8.0])?;
/// assert_eq!((solution.status(), solution.fraction()), (Status::Saturated, 0.25));
/// # Ok::<(), minpeak::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct SolverBuilder {
    options: Options,
    watcher: Option<Watcher>,
}

impl SolverBuilder {
    /// The method. The default is [`Method::Auto`]. A soft system has only [one](Method::Newton).
    pub fn method(mut self, method: Method) -> Self {
        self.options.method = method;
        self
    }

    /// How a table's vertices are found.
    pub fn enumerator(mut self, enumerator: Enumerator) -> Self {
        self.options.enumerator = enumerator;
        self
    }

    /// The largest table to build, in bytes. The default is 64 MB for [`Method::Auto`], which then
    /// turns to another method, and 1 GiB for [`Method::Table`], which then fails. At most 4 GB count.
    pub fn table_budget(mut self, bytes: u64) -> Self {
        self.options.table_budget = Some(bytes);
        self
    }

    /// About how many demands will be solved, so that [`Method::Auto`] builds no table that takes
    /// longer than it saves.
    pub fn expected_demands(mut self, count: u64) -> Self {
        self.options.expected_demands = Some(count);
        self
    }

    /// Whether an answer beyond the limits is scaled back toward the trim until its peak is 1.
    ///
    /// The outputs keep their direction, and [`Solution::fraction`](minpeak_model::Solution::fraction) is
    /// the share achieved. Inequalities are never given up: they still hold if they hold at the
    /// trim, and if the scaled x would break one, the demand is infeasible.
    ///
    /// A system with soft priorities or fair saturation follows those instead.
    pub fn saturate(mut self, saturates: bool) -> Self {
        self.options.scales_back = saturates;
        self
    }

    /// ADMM stops when its bounds on the peak differ by this share of it. The default is 1e-3.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.options.admm.tolerance = tolerance;
        self
    }

    /// ADMM stops after this many steps. An answer stopped so is not polished: it is
    /// [`Inexact`](crate::Status::Inexact), meets A x = y, and has true bounds on the peak.
    pub fn iteration_limit(mut self, steps: usize) -> Self {
        self.options.admm.iteration_limit = Some(steps);
        self
    }

    /// Whether ADMM's answer is finished by an exact method. On by default.
    pub fn polish(mut self, polishes: bool) -> Self {
        self.options.admm.polishes = polishes;
        self
    }

    /// Called from any thread while a table is built, with the column tuples just finished and
    /// their total number.
    pub fn on_build_progress(mut self, watcher: impl Fn(u64, u64) + Send + Sync + 'static) -> Self {
        self.options.on_build = Some(Arc::new(watcher));
        self
    }

    /// Called now and then during a long solve. Returning `Break` stops that solve, which then
    /// gives its best answer so far as [`Status::Inexact`](crate::Status::Inexact).
    pub fn on_solve_progress(
        mut self,
        watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.watcher = Some(Watcher(Arc::new(watcher)));
        self
    }

    /// The method that [`build`](Self::build) would use, without building anything.
    pub fn choice(&self, system: &System) -> Choice {
        self.options.choice(&system.opened())
    }

    /// Sets a solver up for the system.
    pub fn build(&self, system: &System) -> Result<Solver, Error> {
        self.assemble(system.clone(), None)
    }

    /// Opens a table file, made by [`Solver::save`] or `minpeak build`.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Solver, Error> {
        let (system, table) = file::load(path.as_ref())?;
        self.assemble(system, table)
    }

    /// Reads the bytes of a table file.
    pub fn read(&self, reader: impl Read) -> Result<Solver, Error> {
        let (system, table) = file::read(reader)?;
        self.assemble(system, table)
    }

    /// Sets a solver up for the system in a file of any kind, with its table if it has one.
    ///
    /// Needs the feature `io`.
    #[cfg(feature = "io")]
    pub fn open(&self, file: minpeak_io::SystemFile) -> Result<Solver, Error> {
        let (system, table) = file.into_parts();
        self.assemble(system, table)
    }

    fn assemble(&self, system: System, stored: Option<OwnedTable>) -> Result<Solver, Error> {
        let setup = Arc::new(Setup::new(system, stored, self.options.clone())?);
        Ok(Solver { setup, watcher: self.watcher.clone() })
    }
}
