use std::fmt;
use std::io::Write;
use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;

use minpeak_model::{Monitor, UNWATCHED};
use minpeak_table::{OwnedTable, file};

use crate::builder::SolveWatcher;
use crate::problem::Problem;
use crate::snapped::Snapped;
use crate::worker::Worker;
use crate::{
    Analysis, Choice, Error, FileError, Method, Progress, Solution, SolveError, SolverBuilder,
    System, TableStats, Tracker, Vertex,
};

#[derive(Debug)]
pub(crate) struct Shared {
    pub stated: Problem,
    pub snapped: Option<Snapped>,
    pub choice: Choice,
    pub options: SolverBuilder,
}

/// Who hears of the progress of long solves.
#[derive(Clone)]
pub(crate) struct Watcher(pub Arc<SolveWatcher>);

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
    pub(crate) shared: Arc<Shared>,
    pub(crate) on_solve: Option<Watcher>,
}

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

    /// A clone with its own [`on_solve_progress`](SolverBuilder::on_solve_progress), so that one
    /// thread's solves can be watched or stopped apart from the others'.
    #[must_use]
    pub fn with_solve_progress(
        &self,
        watcher: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { shared: self.shared.clone(), on_solve: Some(Watcher(Arc::new(watcher))) }
    }

    pub(crate) fn monitor(&self) -> Monitor<'_> {
        self.on_solve.as_ref().map_or(UNWATCHED, |Watcher(watcher)| &**watcher)
    }

    /// Answers one demand: y followed by z.
    ///
    /// An infeasible demand is not an error, but a [`Solution`] with that status and its proof.
    /// Each call allocates and starts cold; a [`tracker`](Self::tracker) does neither.
    pub fn solve(&self, demand: &[f64]) -> Result<Solution, SolveError> {
        self.solve_once(Worker::new(&self.shared), demand)
    }

    /// As [`solve`](Self::solve), whatever the option to saturate.
    pub(crate) fn solve_unsaturated(&self, demand: &[f64]) -> Result<Solution, SolveError> {
        let mut worker = Worker::new(&self.shared);
        worker.saturates = false;
        self.solve_once(worker, demand)
    }

    fn solve_once(&self, mut worker: Worker, demand: &[f64]) -> Result<Solution, SolveError> {
        let mut x = vec![0.0; self.system().input_count()];
        let outcome = worker.solve(self, None, demand, &mut x)?;
        Ok(Solution::new(x, worker.dual, outcome))
    }

    /// A solver for one control loop, with all its memory set aside.
    pub fn tracker(&self) -> Tracker {
        Tracker::new(self.clone())
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.shared.stated.system
    }

    /// The method in use, and why.
    pub fn choice(&self) -> &Choice {
        &self.shared.choice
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
        self.table().map(|table| table.vertices())
    }

    /// The most that snapping can raise any peak, as a share of the least one. Known only for a
    /// snapped system with a table.
    pub fn snap_cost(&self) -> Option<f64> {
        self.shared.snapped.as_ref()?.cost()
    }

    /// What the machine can reach, against the pseudo-inverse and with failures. If this solver
    /// has no table, one is built.
    pub fn analyse(&self) -> Result<Analysis, Error> {
        Ok(Analysis::new(self.system().clone(), self.with_table()?.1))
    }

    /// This solver, or a new one if it has no table; and that table.
    pub(crate) fn with_table(&self) -> Result<(Self, Arc<OwnedTable>), Error> {
        match self.table() {
            Some(table) => Ok((self.clone(), table.clone())),
            None => {
                self.shared.options.clone().method(Method::Table).build(self.system())?.with_table()
            }
        }
    }

    /// Stores the system and its table in a `.mpt` file, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        Ok(file::save(self.system(), self.table().ok_or(FileError::NoTable)?, path.as_ref())?)
    }

    /// Writes the bytes of that file.
    pub fn write(&self, writer: impl Write) -> Result<(), Error> {
        Ok(file::write(self.system(), self.table().ok_or(FileError::NoTable)?, writer)?)
    }

    /// The table, which is that of the snapped matrix if the system is snapped.
    #[doc(hidden)]
    pub fn table(&self) -> Option<&Arc<OwnedTable>> {
        self.shared.snapped.as_ref().map_or(&self.shared.stated, |snapped| &snapped.problem).table()
    }
}
