//! The solver: single answers, and what can be asked of it.

use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use minpeak_linalg::Matrix;
use minpeak_model::{Complex64, Progress, Solution, SolveError, System, UNWATCHED, complex};
use minpeak_table::file;
use minpeak_table::{AnalysedTables, Analysis, Edges, OwnedTable, TableStats, Vertex};

use crate::choice::{Choice, Method};
use crate::error::Error;
use crate::round_analysis;
use crate::setup::{Options, Setup};
use crate::worker::{Route, Worker};

/// Who hears of the progress of long solves.
#[derive(Clone)]
pub(crate) struct Watcher(pub Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl fmt::Debug for Watcher {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Watcher")
    }
}

/// Everything that can be computed for a system before its demands arrive.
///
/// It is `Send` and `Sync`, and a clone shares the same table.
#[derive(Clone, Debug)]
pub struct Solver {
    pub(crate) setup: Arc<Setup>,
    pub(crate) watcher: Option<Watcher>,
}

impl Solver {
    /// A clone with its own [`on_solve_progress`](crate::SolverBuilder::on_solve_progress), so that one
    /// thread's solves can be watched or stopped apart from the others'.
    #[must_use]
    pub fn with_solve_progress(
        &self,
        watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { setup: self.setup.clone(), watcher: Some(Watcher(Arc::new(watcher))) }
    }

    /// The way that this solver's demands take.
    pub(crate) fn route(&self) -> Route<'_> {
        Route {
            problem: &self.setup.stated,
            current: &self.setup.stated.system,
            snapped: self.setup.snapped.as_ref(),
            saturation: self.setup.saturation,
            quiet: self.system().quiet(),
            needs_proof: false,
            monitor: self.watcher.as_ref().map_or(UNWATCHED, |Watcher(watcher)| &**watcher),
        }
    }

    /// Answers one demand: y followed by z.
    ///
    /// An infeasible demand is not an error, but a [`Solution`] with that status and its proof.
    /// Each call allocates and starts cold; a [`tracker`](Self::tracker) does neither. With
    /// `max_step`, each call is a first tick, from the trim.
    pub fn solve(&self, demand: &[f64]) -> Result<Solution, SolveError> {
        self.solve_by(self.route(), demand)
    }

    /// As [`solve`](Self::solve), for a [complex](System::from_complex_rows) system. The answer is
    /// [`Solution::complex_x`].
    ///
    /// ```
    /// # use minpeak_solver::{Solver, System};
    /// # use minpeak_model::Complex64;
    /// let system = System::from_complex_rows(&[[Complex64::ONE, Complex64::I]])?;
    /// let solution = Solver::new(&system)?.solve_complex(&[Complex64::new(0.0, 2.0)])?;
    /// assert!((solution.peak() - 1.0).abs() < 1e-9 && (solution.complex_x()[0] - Complex64::I).norm() < 1e-9);
    /// # Ok::<(), minpeak_solver::Error>(())
    /// ```
    pub fn solve_complex(&self, demand: &[Complex64]) -> Result<Solution, SolveError> {
        self.system().check_complex()?;
        self.solve(complex::parts(demand))
    }

    pub(crate) fn solve_by(
        &self,
        route: Route<'_>,
        demand: &[f64],
    ) -> Result<Solution, SolveError> {
        Worker::new(route).solution(route, self.system(), demand)
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.setup.given
    }

    /// The method in use, and why.
    pub fn choice(&self) -> &Choice {
        &self.setup.choice
    }

    /// Whether answers stay within the limits: [scaled back](crate::SolverBuilder::saturate), or by
    /// the system's [own keys](System::keeps_limits).
    pub fn saturates(&self) -> bool {
        self.setup.saturation.is_on()
    }

    /// For the other minpeak crates: whether each x should be the balanced one, so that a doubt is worth a warning.
    #[doc(hidden)]
    pub fn should_balance(&self) -> bool {
        self.choice().method().is_balanced() && !self.system().has_discs()
    }

    /// Whether it answers from a table.
    pub fn has_table(&self) -> bool {
        self.table().is_some()
    }

    /// The size and the worst case of the table, if there is one.
    pub fn table_stats(&self) -> Option<TableStats> {
        self.table().map(|table| table.stats())
    }

    /// Whether there is a table whose ties are in doubt: some columns are so nearly coplanar that
    /// its x is not known to be [balanced](Solution::is_balanced), and may not be the simplex's.
    pub fn has_doubtful_ties(&self) -> bool {
        self.table().is_some_and(|table| !table.has_sure_ties())
    }

    /// The vertices of the dual polytope, if there is a table.
    pub fn vertices(&self) -> Option<impl Iterator<Item = Vertex> + '_> {
        let as_given = |vertex: Vertex| {
            let dual = self.given_dual(vertex.dual());
            vertex.with_dual(dual)
        };
        self.table().map(|table| table.vertices().map(as_given))
    }

    /// A dual point of the table, for the system as it was given.
    fn given_dual(&self, table_dual: &[f64]) -> Vec<f64> {
        let solved = self.setup.solved();
        let mut dual = table_dual.to_vec();
        if let Some(reduced) = solved.reduced() {
            dual.resize(solved.system.demand_len(), 0.0);
            reduced.reduction.write_dual(table_dual, &mut dual);
        }
        dual.split_off(solved.system.star_rows())
    }

    /// The most that snapping can raise any peak, as a share of the least one. Known only for a
    /// snapped system with a table.
    pub fn snap_cost(&self) -> Option<f64> {
        self.setup.snapped.as_ref()?.cost()
    }

    /// What the machine can reach, against the pseudo-inverse and with failures. If this solver
    /// has no table, one is built. With discs, demands are solved instead, and the rows squared times
    /// the inputs may be at most a million.
    pub fn analyse(&self) -> Result<Analysis, Error> {
        if self.system().has_discs() {
            return round_analysis::of(self.system());
        }
        let (solver, answers) = self.with_table()?;
        let solved = solver.setup.solved();
        let facets = match solved.reduced() {
            // A failure takes an unlimited input away, which shows facets that the core has not.
            Some(_) => Arc::new(solver.setup.options.table(&solved.system.with_stand_in_limits())?),
            None => answers.clone(),
        };
        let rows = answers.runtime().demand_len();
        let unit = |row: usize| (0..rows).map(|place| f64::from(place == row)).collect::<Vec<_>>();
        let map = (0..rows).flat_map(|row| solver.given_dual(&unit(row))).collect();
        let demand_map = Arc::new(Matrix::from_vec(rows, self.system().demand_len(), map));
        let tables = AnalysedTables { facets, answers, demand_map };
        Ok(Analysis::new(self.system().clone(), Edges::Flat(tables)))
    }

    /// This solver, or a new one if it has no table; and that table.
    fn with_table(&self) -> Result<(Self, Arc<OwnedTable>), Error> {
        if let Some(table) = self.table() {
            return Ok((self.clone(), table.clone()));
        }
        self.for_least_peak(Method::Table, self.setup.options.table_budget)?.with_table()
    }

    /// A solver for the same machine that finds its least peak, by this method.
    pub(crate) fn for_least_peak(
        &self,
        method: Method,
        table_budget: Option<u64>,
    ) -> Result<Self, Error> {
        let options = Options { method, table_budget, ..self.setup.options.clone() };
        let setup = Arc::new(Setup::new(self.system().without_soft()?, None, options)?);
        Ok(Self { setup, watcher: self.watcher.clone() })
    }

    /// Stores the system and its table in a `.mpt` file, which appears whole or not at all. A system
    /// that is soft or has discs has no table, and is stored alone.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(file::save(self.system(), self.table().map(Arc::as_ref), path.as_ref())?)
    }

    /// Writes the bytes of that file.
    pub fn write(&self, writer: impl Write) -> Result<(), Error> {
        Ok(file::write(self.system(), self.table().map(Arc::as_ref), writer)?)
    }

    /// For benchmarks: the table, which is that of the snapped matrix if the system is snapped.
    #[doc(hidden)]
    pub fn table(&self) -> Option<&Arc<OwnedTable>> {
        self.setup.table()
    }
}
