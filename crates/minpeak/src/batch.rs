//! Many demands at once, on all cores.

use minpeak_model::Outcome;
use minpeak_prox::AdmmState;
use minpeak_runtime::Verdict;
use rayon::prelude::*;

use crate::first_order::FirstOrder;
use crate::problem::Backend;
use crate::worker::{Worker, finish};
use crate::{SolveError, Solver, Status};

/// The demands in one job. Each job starts cold, so the answers do not depend on the thread count.
const TABLE_JOB: usize = 2048;
const SIMPLEX_JOB: usize = 64;
const ADMM_JOB: usize = 32;
/// The multiplications that are worth a job of their own.
const JOB_WORK: usize = 1 << 26;

/// Why a batch stopped.
#[derive(Clone, Copy, Debug, thiserror::Error, PartialEq)]
#[non_exhaustive]
pub enum BatchError {
    /// The slices do not hold the same whole number of rows.
    #[error(transparent)]
    Shape(SolveError),
    /// A demand was refused. It is the first such; other rows may have been answered.
    #[error("demand {}: {cause}", row + 1)]
    #[non_exhaustive]
    Demand {
        /// Its row, from 0.
        row: usize,
        /// What is wrong with it.
        cause: SolveError,
    },
}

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
}

impl<'a> BatchOutput<'a> {
    /// The places for x, the peaks and the statuses.
    pub fn new(x: &'a mut [f64], peaks: &'a mut [f64], statuses: &'a mut [Status]) -> Self {
        Self { x, peaks, statuses, duals: None, fractions: None, balanced: None }
    }

    /// Also asks for the dual points.
    pub fn duals(self, duals: &'a mut [f64]) -> Self {
        Self { duals: Some(duals), ..self }
    }

    /// Also asks for the share of each demand that is met.
    pub fn fractions(self, fractions: &'a mut [f64]) -> Self {
        Self { fractions: Some(fractions), ..self }
    }

    /// Also asks whether each x is known to be the [balanced](crate::Solution::is_balanced) one.
    pub fn balanced(self, balanced: &'a mut [bool]) -> Self {
        Self { balanced: Some(balanced), ..self }
    }

    /// Splits the first `rows` rows off.
    fn take(&mut self, rows: usize, inputs: usize, demand_len: usize) -> Self {
        fn first<'s, T>(slice: &mut &'s mut [T], len: usize) -> &'s mut [T] {
            slice.split_off_mut(..len).unwrap_or_default()
        }
        Self {
            x: first(&mut self.x, rows * inputs),
            peaks: first(&mut self.peaks, rows),
            statuses: first(&mut self.statuses, rows),
            duals: self.duals.as_mut().map(|duals| first(duals, rows * demand_len)),
            fractions: self.fractions.as_mut().map(|fractions| first(fractions, rows)),
            balanced: self.balanced.as_mut().map(|balanced| first(balanced, rows)),
        }
    }

    fn check(&self, demands: &[f64], inputs: usize, demand_len: usize) -> Result<(), SolveError> {
        let rows = self.peaks.len();
        SolveError::check_length("demands", demands.len(), rows * demand_len)?;
        SolveError::check_length("x", self.x.len(), rows * inputs)?;
        SolveError::check_length("statuses", self.statuses.len(), rows)?;
        if let Some(balanced) = &self.balanced {
            SolveError::check_length("balanced", balanced.len(), rows)?;
        }
        self.duals
            .iter()
            .try_for_each(|duals| SolveError::check_length("duals", duals.len(), demands.len()))?;
        self.fractions
            .iter()
            .try_for_each(|fractions| SolveError::check_length("fractions", fractions.len(), rows))
    }

    #[inline(always)]
    fn record(&mut self, row: usize, outcome: Outcome) {
        (self.peaks[row], self.statuses[row]) = (outcome.peak, outcome.status);
        self.fractions.iter_mut().for_each(|fractions| fractions[row] = outcome.fraction);
        if let Some(balanced) = &mut self.balanced {
            balanced[row] = outcome.is_balanced;
        }
    }
}

impl Solver {
    /// Answers demands laid end to end, in parallel. `peaks` has an entry for each, and `x` a row.
    ///
    /// An infeasible demand gets that status, an infinite peak and the trim.
    ///
    /// ```
    /// # use minpeak::{Solver, Status, System};
    /// let solver = Solver::new(&System::from_rows(&[[1.0, 3.0]])?)?;
    /// let (mut x, mut peaks, mut statuses) = ([0.0; 4], [0.0; 2], [Status::Optimal; 2]);
    /// solver.solve_batch(&[2.0, -4.0], &mut x, &mut peaks, &mut statuses)?;
    /// assert_eq!((x, peaks), ([0.5, 0.5, -1.0, -1.0], [0.5, 1.0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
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
        let (inputs, len) = (self.system().input_count(), self.system().demand_len());
        output.check(demands, inputs, len).map_err(BatchError::Shape)?;
        let rows = match self.shared.stated.backend {
            _ if self.table().is_some() => TABLE_JOB,
            Backend::Admm(_) => ADMM_JOB,
            _ => (JOB_WORK / (len * len * inputs)).clamp(1, SIMPLEX_JOB),
        };
        if output.peaks.len() <= rows {
            return self.solve_rows(&mut Worker::new(&self.shared), 0, demands, output);
        }
        let jobs: Vec<_> = demands
            .chunks(rows * len)
            .map(|chunk| (chunk, output.take(chunk.len() / len, inputs, len)))
            .collect();
        let run = |worker: &mut Worker, (job, (demands, output))| {
            self.solve_rows(worker, job * rows, demands, output).err()
        };
        let jobs = jobs.into_par_iter().enumerate().with_max_len(4);
        jobs.map_init(|| Worker::new(&self.shared), run)
            .find_map_first(|fault| fault)
            .map_or(Ok(()), Err)
    }

    fn solve_rows(
        &self,
        worker: &mut Worker,
        first: usize,
        demands: &[f64],
        mut output: BatchOutput<'_>,
    ) -> Result<(), BatchError> {
        let (shared, inputs, len) =
            (&*self.shared, self.system().input_count(), self.system().demand_len());
        if let Backend::Admm(admm) = &shared.stated.backend {
            return self.solve_together(admm, first, demands, output);
        }
        let table = shared.stated.sure_table().map(|table| table.runtime());
        let ceiling = if shared.options.saturates { 1.0 } else { f64::INFINITY };
        worker.forget();
        let all_x = std::mem::take(&mut output.x);
        for (row, (demand, x)) in
            demands.chunks_exact(len).zip(all_x.chunks_exact_mut(inputs)).enumerate()
        {
            let lookup = table.map(|table| table.solve(&mut worker.stated.cursor, demand, x));
            if let Some(answer) = lookup
                .filter(|answer| answer.verdict() == Verdict::Optimal && answer.peak() <= ceiling)
            {
                output.record(row, Outcome::balanced(answer.peak()));
                if let Some((table, duals)) = table.zip(output.duals.as_mut()) {
                    table.dual(&worker.stated.cursor, &mut duals[row * len..][..len]);
                }
                continue;
            }
            let outcome = worker.solve(self, lookup, demand, x);
            output.record(
                row,
                outcome.map_err(|cause| BatchError::Demand { row: first + row, cause })?,
            );
            output
                .duals
                .iter_mut()
                .for_each(|duals| duals[row * len..][..len].copy_from_slice(&worker.dual));
        }
        Ok(())
    }

    /// ADMM runs a job's demands in step, so that they share each matrix product.
    fn solve_together(
        &self,
        admm: &FirstOrder,
        first: usize,
        demands: &[f64],
        mut output: BatchOutput<'_>,
    ) -> Result<(), BatchError> {
        let (shared, inputs, len) =
            (&*self.shared, self.system().input_count(), self.system().demand_len());
        let (mut duals, at_row) = (vec![0.0; demands.len()], |row: usize| {
            move |cause| BatchError::Demand { row: first + row, cause }
        });
        let places = demands
            .chunks_exact(len)
            .zip(std::mem::take(&mut output.x).chunks_exact_mut(inputs))
            .zip(duals.chunks_exact_mut(len));
        let jobs = places.enumerate().map(|(row, ((demand, x), dual))| {
            self.job(&shared.stated, demand, x, dual).map_err(at_row(row))
        });
        let mut jobs = jobs.collect::<Result<Vec<_>, _>>()?;
        let outcomes = admm.solve(&mut jobs, &mut vec![AdmmState::default(); demands.len() / len]);
        for (row, (job, outcome)) in jobs.iter_mut().zip(outcomes).enumerate() {
            output
                .record(row, finish(job, outcome, shared.options.saturates).map_err(at_row(row))?);
        }
        output.duals.iter_mut().for_each(|wanted| wanted.copy_from_slice(&duals));
        Ok(())
    }
}
