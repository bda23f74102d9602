//! Many demands at once, on all cores.

use minpeak_linalg::dot;
use minpeak_model::{Outcome, SolveError, Status, System};
use minpeak_prox::{Admm, AdmmState};
use rayon::prelude::*;

use crate::error::BatchError;
use crate::problem::Backend;
use crate::solver::Solver;
use crate::worker::{HeadStart, Worker};

/// The demands in one block. Each block starts cold, so the answers do not depend on the thread count.
const TABLE_BLOCK: usize = 2048;
const SIMPLEX_BLOCK: usize = 64;
const ADMM_BLOCK: usize = 32;
/// The multiplications that are worth a block of their own.
const BLOCK_WORK: usize = 1 << 26;
/// The most blocks that a thread takes at once.
const BLOCKS_PER_TURN: usize = 4;

/// Where the answers of a batch go, a row for each demand.
#[derive(Debug)]
#[must_use]
pub struct BatchOutput<'a> {
    x: &'a mut [f64],
    peaks: &'a mut [f64],
    statuses: &'a mut [Status],
    duals: Option<&'a mut [f64]>,
    fractions: Option<&'a mut [f64]>,
    balanced: Option<&'a mut [bool]>,
    met: Option<&'a mut [f64]>,
    last_x: Option<&'a [f64]>,
}

impl<'a> BatchOutput<'a> {
    /// The places for x, the peaks and the statuses.
    pub fn new(x: &'a mut [f64], peaks: &'a mut [f64], statuses: &'a mut [Status]) -> Self {
        Self {
            x,
            peaks,
            statuses,
            duals: None,
            fractions: None,
            balanced: None,
            met: None,
            last_x: None,
        }
    }

    /// Also asks for the dual points.
    pub fn duals(self, duals: &'a mut [f64]) -> Self {
        Self { duals: Some(duals), ..self }
    }

    /// Also asks for the share of each demand that is met.
    pub fn fractions(self, fractions: &'a mut [f64]) -> Self {
        Self { fractions: Some(fractions), ..self }
    }

    /// Also asks whether each x is known to be the [balanced](minpeak_model::Solution::is_balanced) one.
    pub fn balanced(self, balanced: &'a mut [bool]) -> Self {
        Self { balanced: Some(balanced), ..self }
    }

    /// Also asks for the outputs that each x gives.
    pub fn met(self, met: &'a mut [f64]) -> Self {
        Self { met: Some(met), ..self }
    }

    /// With `max_step`, goes on from this x rather than from the trim: the last row of the batch
    /// before, say.
    pub fn after(self, last_x: &'a [f64]) -> Self {
        Self { last_x: Some(last_x), ..self }
    }

    /// Splits the first `rows` rows off.
    fn take(&mut self, rows: usize, system: &System) -> Self {
        fn first<'s, T>(slice: &mut &'s mut [T], len: usize) -> &'s mut [T] {
            slice.split_off_mut(..len).unwrap_or_default()
        }
        Self {
            x: first(&mut self.x, rows * system.input_count()),
            peaks: first(&mut self.peaks, rows),
            statuses: first(&mut self.statuses, rows),
            duals: self.duals.as_mut().map(|duals| first(duals, rows * system.demand_len())),
            fractions: self.fractions.as_mut().map(|fractions| first(fractions, rows)),
            balanced: self.balanced.as_mut().map(|balanced| first(balanced, rows)),
            met: self.met.as_mut().map(|met| first(met, rows * system.output_count())),
            last_x: self.last_x,
        }
    }

    fn check(&self, demands: &[f64], system: &System) -> Result<(), SolveError> {
        let rows = self.peaks.len();
        SolveError::check_length("demands", demands.len(), rows * system.demand_len())?;
        SolveError::check_length("x", self.x.len(), rows * system.input_count())?;
        SolveError::check_length("statuses", self.statuses.len(), rows)?;
        if let Some(duals) = &self.duals {
            SolveError::check_length("duals", duals.len(), demands.len())?;
        }
        if let Some(fractions) = &self.fractions {
            SolveError::check_length("fractions", fractions.len(), rows)?;
        }
        if let Some(balanced) = &self.balanced {
            SolveError::check_length("balanced", balanced.len(), rows)?;
        }
        if let Some(met) = &self.met {
            SolveError::check_length("met", met.len(), rows * system.output_count())?;
        }
        if let Some(last_x) = self.last_x {
            SolveError::check_length("last_x", last_x.len(), system.input_count())?;
        }
        Ok(())
    }

    #[inline(always)]
    fn record(&mut self, row: usize, outcome: Outcome) {
        self.peaks[row] = outcome.peak;
        self.statuses[row] = outcome.status;
        if let Some(fractions) = &mut self.fractions {
            fractions[row] = outcome.fraction;
        }
        if let Some(balanced) = &mut self.balanced {
            balanced[row] = outcome.is_balanced;
        }
    }

    /// The place for a row's dual point, which has `len` values, if it is wanted.
    #[inline(always)]
    fn dual(&mut self, row: usize, len: usize) -> Option<&mut [f64]> {
        self.duals.as_mut().map(|duals| &mut duals[row * len..][..len])
    }
}

/// Some of a batch's demands, with the places for their answers.
struct Block<'a> {
    /// The row of its first demand in the whole batch.
    first: usize,
    demands: &'a [f64],
    output: BatchOutput<'a>,
}

/// What ADMM found for a block: each demand's outcome, and their dual points end to end.
struct Solved {
    outcomes: Vec<Outcome>,
    duals: Vec<f64>,
}

impl Solver {
    /// Answers demands laid end to end, in parallel. `peaks` has an entry for each, and `x` a row.
    ///
    /// An infeasible demand gets that status, an infinite peak and the trim.
    ///
    /// With `max_step` the rows are successive ticks from the trim, and are solved in order on one
    /// thread. An infeasible one then keeps the x of the row before.
    ///
    /// ```
    /// # use minpeak_solver::{Solver, Status, System};
    /// let solver = Solver::new(&System::from_rows(&[[1.0, 3.0]])?)?;
    /// let mut x = [0.0; 4];
    /// let mut peaks = [0.0; 2];
    /// let mut statuses = [Status::Optimal; 2];
    /// solver.solve_batch(&[2.0, -4.0], &mut x, &mut peaks, &mut statuses)?;
    /// assert_eq!((x, peaks), ([0.5, 0.5, -1.0, -1.0], [0.5, 1.0]));
    /// # Ok::<(), minpeak_solver::Error>(())
    /// ```
    pub fn solve_batch(
        &self,
        demands: &[f64],
        x: &mut [f64],
        peaks: &mut [f64],
        statuses: &mut [Status],
    ) -> Result<(), BatchError> {
        self.solve_batch_into(demands, BatchOutput::new(x, peaks, statuses))
    }

    /// As [`solve_batch`](Self::solve_batch), with a choice of outputs.
    pub fn solve_batch_into(
        &self,
        demands: &[f64],
        mut output: BatchOutput<'_>,
    ) -> Result<(), BatchError> {
        let system = self.system();
        let len = system.demand_len();
        output.check(demands, system).map_err(BatchError::Shape)?;
        if !output.last_x.into_iter().flatten().all(|value| value.is_finite()) {
            return Err(BatchError::LastX);
        }
        let rows = self.block_rows();
        let new_worker = || Worker::new(self.route());
        if output.peaks.len() <= rows {
            let output = output.take(output.peaks.len(), system);
            return self.solve_block(&mut new_worker(), Block { first: 0, demands, output });
        }
        let mut blocks = Vec::new();
        for (number, demands) in demands.chunks(rows * len).enumerate() {
            let output = output.take(demands.len() / len, system);
            blocks.push(Block { first: number * rows, demands, output });
        }
        let blocks = blocks.into_par_iter().with_max_len(BLOCKS_PER_TURN);
        let results = blocks.map_init(new_worker, |worker, block| self.solve_block(worker, block));
        results.find_first(Result::is_err).unwrap_or(Ok(()))
    }

    fn block_rows(&self) -> usize {
        let inputs = self.system().input_count();
        let len = self.system().demand_len();
        match self.setup.stated.backend {
            _ if self.system().max_step().is_some() => usize::MAX,
            _ if self.has_table() => TABLE_BLOCK,
            Backend::Admm(_) => ADMM_BLOCK,
            _ => (BLOCK_WORK / (len * len * inputs)).clamp(1, SIMPLEX_BLOCK),
        }
    }

    fn solve_block(&self, worker: &mut Worker, mut block: Block<'_>) -> Result<(), BatchError> {
        let inputs = self.system().input_count();
        let len = self.system().demand_len();
        let route = self.route();
        // The shortcut to a quiet answer may not seek the least peak at all.
        let needs_least_peak = route.quiet.is_some() && block.output.duals.is_some();
        let shortcut = self.setup.shortcut.as_ref().filter(|_| !needs_least_peak);
        let system = self.system();
        let solved = match &route.problem.backend {
            Backend::Admm(admm) if system.neutrals().is_empty() && !system.saturates_fairly() => {
                Some(self.solve_together(admm, &mut block)?)
            }
            _ => None,
        };
        worker.system_changed(false);

        let Block { first, demands, mut output } = block;
        let are_ticks = system.max_step().is_some();
        worker.fair.last.set(output.last_x.unwrap_or(system.trim()));
        worker.fair.last.hold(system);
        let all_x = std::mem::take(&mut output.x);
        for (row, (demand, x)) in
            demands.chunks_exact(len).zip(all_x.chunks_exact_mut(inputs)).enumerate()
        {
            let mut head_start = HeadStart::None;
            if let Some(shortcut) = shortcut.filter(|_| !worker.fair.expects_shortfall()) {
                match shortcut.solve(worker, demand, x) {
                    Ok(peak) => {
                        output.record(row, Outcome::balanced(peak));
                        if let Some(dual) = output.dual(row, len) {
                            shortcut.dual(worker.cursor(), dual);
                        }
                        continue;
                    }
                    Err(lookup) => head_start = HeadStart::Lookup(lookup),
                }
            } else if let Some(Solved { outcomes, duals }) = &solved {
                worker.dual().copy_from_slice(&duals[row * len..][..len]);
                head_start = HeadStart::Solved(outcomes[row]);
            }
            if !are_ticks {
                worker.fair.last.set(system.trim());
            }
            let outcome =
                worker.solve(route, head_start, demand, x).map_err(at_row(first + row))?;
            output.record(row, outcome);
            if let Some(dual) = output.dual(row, len) {
                dual.copy_from_slice(worker.dual());
            }
        }
        let all_met = output.met.unwrap_or_default().chunks_exact_mut(system.output_count());
        for (met, x) in all_met.zip(all_x.chunks_exact(inputs)) {
            for (value, row) in met.iter_mut().zip(system.rows()) {
                *value = dot(row, x);
            }
        }
        Ok(())
    }

    /// ADMM runs a block's demands in step, so that they share each matrix product.
    fn solve_together(&self, admm: &Admm, block: &mut Block<'_>) -> Result<Solved, BatchError> {
        let inputs = self.system().input_count();
        let len = self.system().demand_len();
        let mut duals = vec![0.0; block.demands.len()];
        let places = block.output.x.chunks_exact_mut(inputs).zip(duals.chunks_exact_mut(len));
        let mut jobs = Vec::new();
        for (row, (demand, (x, dual))) in block.demands.chunks_exact(len).zip(places).enumerate() {
            self.route().check(demand, x).map_err(at_row(block.first + row))?;
            jobs.push(self.route().job(demand, x, dual));
        }
        let mut states = vec![AdmmState::default(); jobs.len()];
        let outcomes = admm.solve(&mut jobs, &mut states);
        Ok(Solved { outcomes, duals })
    }
}

fn at_row(row: usize) -> impl Fn(SolveError) -> BatchError {
    move |cause| BatchError::Demand { row, cause }
}
