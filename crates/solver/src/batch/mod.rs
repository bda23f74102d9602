//! Many demands at once, on all cores if they are enough.

mod changing;
mod output;
mod runs;

use minpeak_model::{Outcome, SolveError, Status, System};
use minpeak_prox::{Admm, AdmmState};
use rayon::prelude::*;

use crate::error::BatchError;
use crate::problem::{Backend, State};
use crate::shortcut::Shortcut;
use crate::solver::Solver;
use crate::worker::{HeadStart, Route, Worker, check};
pub use output::BatchOutput;

/// The demands in one block. Each block starts cold, so the answers do not depend on the thread count.
const TABLE_BLOCK: usize = 2048;
const SIMPLEX_BLOCK: usize = 64;
const ADMM_BLOCK: usize = 32;
/// The multiplications that are worth a block of their own.
const BLOCK_WORK: usize = 1 << 26;
/// The most blocks that a thread takes at once.
const BLOCKS_PER_TURN: usize = 4;

/// Handing a batch to the pool and back takes some 20 µs, and more if its threads are asleep. These take a
/// few times that: so many rows of a small table, so many of a large one, and so many multiplications.
const SHARED_PIECE_ROWS: usize = 16_384;
const SHARED_TABLE_ROWS: usize = 2 * TABLE_BLOCK;
const SHARED_WORK: usize = 1 << 14;

/// How a batch is divided.
#[derive(Clone, Copy)]
struct Division {
    block_rows: usize,
    /// A batch of fewer rows stays on the caller's thread.
    shared_rows: usize,
}

impl Division {
    fn shares(self, rows: usize) -> bool {
        rows > self.block_rows && rows >= self.shared_rows
    }
}

/// Some of a batch's demands, with the places for their answers.
struct Block<'a> {
    /// The row of its first demand in the whole batch.
    first: usize,
    demands: &'a [f64],
    output: BatchOutput<'a>,
}

impl Block<'_> {
    /// As [`solve_row`](Self::solve_row), but tries the shortcut first.
    #[inline(always)]
    fn look_row_up(
        &mut self,
        shortcut: &Shortcut,
        worker: &mut Worker,
        route: Route<'_>,
        row: usize,
        x: &mut [f64],
    ) -> Result<(), BatchError> {
        let len = route.problem.system.demand_len();
        match shortcut.solve(worker, &self.demands[row * len..][..len], x) {
            Ok(peak) => {
                self.output.record(row, Outcome::balanced(peak));
                if let Some(dual) = self.output.dual(row, len) {
                    shortcut.dual(worker.cursor(), dual);
                }
                Ok(())
            }
            Err(lookup) => self.solve_row(worker, route, HeadStart::Lookup(lookup), row, x),
        }
    }

    /// Solves one row by the full route, and records all but the outputs met.
    fn solve_row(
        &mut self,
        worker: &mut Worker,
        route: Route<'_>,
        head_start: HeadStart,
        row: usize,
        x: &mut [f64],
    ) -> Result<(), BatchError> {
        self.answer_row(worker, &route.problem.system, row, |worker, demand| {
            worker.solve(route, head_start, demand, x)
        })
    }

    /// The same, by any way to `solve` a demand.
    fn answer_row(
        &mut self,
        worker: &mut Worker,
        system: &System,
        row: usize,
        solve: impl FnOnce(&mut Worker, &[f64]) -> Result<Outcome, SolveError>,
    ) -> Result<(), BatchError> {
        let len = system.demand_len() - system.star_rows();
        if system.max_step().is_none() {
            worker.last.set(system.trim());
        }
        let outcome =
            solve(worker, &self.demands[row * len..][..len]).map_err(at_row(self.first + row))?;
        self.output.record(row, outcome);
        if let Some(dual) = self.output.dual(row, len) {
            dual.copy_from_slice(worker.last_dual());
        }
        Ok(())
    }
}

/// What ADMM found for a block: each demand's outcome, and their dual points end to end.
struct Solved {
    outcomes: Vec<Outcome>,
    duals: Vec<f64>,
}

impl Solver {
    /// Answers demands laid end to end. `peaks` has an entry for each, and `x` a row.
    ///
    /// A batch uses all the threads of rayon's pool if it is large enough to gain from them, and
    /// otherwise stays on the caller's. The answers are the same either way.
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
        output: BatchOutput<'_>,
    ) -> Result<(), BatchError> {
        output.check(demands, self.system())?;
        let division = self.division();
        if let Some(shortcut) = self.shortcut_for_runs() {
            let solve = |(): &mut (), block: Block<'_>| self.solve_in_runs(shortcut, block);
            return self.in_blocks(division, demands, output, || (), solve);
        }
        let new_worker = || Worker::new(self.route());
        self.in_blocks(division, demands, output, new_worker, |worker, block| {
            self.solve_block(worker, block)
        })
    }

    /// Whether [`solve_batch`](Self::solve_batch) may hand so many demands to other threads.
    #[doc(hidden)]
    pub fn shares_batch_of(&self, rows: usize) -> bool {
        self.division().shares(rows)
    }

    fn shortcut_for_runs(&self) -> Option<&Shortcut> {
        self.setup.shortcut.as_ref().filter(|shortcut| shortcut.solves_runs())
    }

    fn division(&self) -> Division {
        let of_table = |shared_rows| Division { block_rows: TABLE_BLOCK, shared_rows };
        match self.setup.stated.backend {
            _ if self.shortcut_for_runs().is_some_and(Shortcut::has_pieces) => {
                of_table(SHARED_PIECE_ROWS)
            }
            _ if self.has_table() => of_table(SHARED_TABLE_ROWS),
            _ if self.system().is_soft() => self.blocks_of_at_most(TABLE_BLOCK),
            Backend::Admm(_) => Division { block_rows: ADMM_BLOCK, shared_rows: ADMM_BLOCK },
            _ => self.blocks_of_at_most(SIMPLEX_BLOCK),
        }
    }

    fn blocks_of_at_most(&self, rows: usize) -> Division {
        let work = self.system().demand_len().pow(2) * self.system().input_count();
        Division { block_rows: (BLOCK_WORK / work).clamp(1, rows), shared_rows: SHARED_WORK / work }
    }

    /// Cuts a checked batch into blocks, unless its rows are ticks, and solves each with its thread's memory.
    /// Returns the first error.
    fn in_blocks<Memory, Fault: Send>(
        &self,
        division: Division,
        demands: &[f64],
        mut output: BatchOutput<'_>,
        new_memory: impl Fn() -> Memory + Send + Sync,
        solve: impl Fn(&mut Memory, Block<'_>) -> Result<(), Fault> + Send + Sync,
    ) -> Result<(), Fault> {
        let system = self.system();
        let len = system.demand_len();
        let rows = output.peaks.len();
        let block_rows = division.block_rows;
        if rows <= block_rows || system.max_step().is_some() {
            return solve(&mut new_memory(), Block { first: 0, demands, output });
        }
        let mut blocks =
            demands.chunks(block_rows * len).enumerate().map(|(number, demands)| Block {
                first: number * block_rows,
                demands,
                output: output.take(demands.len() / len, system),
            });
        if !division.shares(rows) || rayon::current_num_threads() == 1 {
            let mut memory = new_memory();
            return blocks.try_for_each(|block| solve(&mut memory, block));
        }
        let blocks = blocks.collect::<Vec<_>>().into_par_iter().with_max_len(BLOCKS_PER_TURN);
        blocks.map_init(new_memory, solve).find_first(Result::is_err).unwrap_or(Ok(()))
    }

    /// Makes a worker start a block cold.
    fn begin(&self, worker: &mut Worker, block: &Block<'_>) {
        worker.system_changed(false);
        worker.last.set(block.output.last_x.unwrap_or(self.system().trim()));
        worker.last.hold(self.system());
    }

    fn solve_block(&self, worker: &mut Worker, mut block: Block<'_>) -> Result<(), BatchError> {
        let system = self.system();
        let len = system.demand_len();
        let route = self.route();
        // The shortcut to a quiet answer may not seek the least peak at all.
        let needs_least_peak = route.quiet.is_some() && block.output.needs_least_peak();
        let shortcut = self.setup.shortcut.as_ref().filter(|_| !needs_least_peak);
        let solved = match &route.problem.backend {
            Backend::Admm(admm) if system.neutrals().is_empty() && !system.saturates_fairly() => {
                Some(self.solve_together(admm, &mut block)?)
            }
            _ => None,
        };
        self.begin(worker, &block);

        let all_x = std::mem::take(&mut block.output.x);
        for (row, x) in all_x.chunks_exact_mut(system.input_count()).enumerate() {
            if let Some(shortcut) = shortcut.filter(|_| !worker.expects_saturation()) {
                block.look_row_up(shortcut, worker, route, row, x)?;
            } else if let Some(Solved { outcomes, duals }) = &solved {
                worker.dual().copy_from_slice(&duals[row * len..][..len]);
                block.solve_row(worker, route, HeadStart::Solved(outcomes[row]), row, x)?;
            } else {
                block.solve_row(worker, route, HeadStart::None, row, x)?;
            }
            block.output.record_met(row, system, x);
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
            check(self.system(), demand, x).map_err(at_row(block.first + row))?;
            jobs.push(self.route().job(demand, x, dual));
        }
        let mut states = vec![AdmmState::default(); jobs.len()];
        let outcomes = admm.solve(&mut jobs, &mut states);
        let mut exact = State::default();
        let finish = |(outcome, job): (Option<Outcome>, _)| {
            outcome.unwrap_or_else(|| exact.solve_exactly(job))
        };
        let outcomes = outcomes.into_iter().zip(&mut jobs).map(finish).collect();
        Ok(Solved { outcomes, duals })
    }
}

fn at_row(row: usize) -> impl Fn(SolveError) -> BatchError {
    move |cause| BatchError::Demand { row, cause }
}
