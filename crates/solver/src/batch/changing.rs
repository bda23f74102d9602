//! A batch in which each demand has its own matrix.

use minpeak_model::SolveError;

use super::{BatchOutput, Block, SIMPLEX_BLOCK};
use crate::changes::Changes;
use crate::error::{BatchError, Error};
use crate::solver::Solver;
use crate::worker::{HeadStart, Worker};

impl Solver {
    /// As [`solve_batch_into`](Self::solve_batch_into), with a matrix for each demand in place of the
    /// solver's own. They are laid end to end, each as the rows of A and then those of B.
    ///
    /// They are solved as after [`set_matrix`](crate::Tracker::set_matrix).
    ///
    /// ```
    /// # use minpeak_solver::{BatchOutput, Solver, Status, System};
    /// let solver = Solver::new(&System::from_rows(&[[1.0, 1.0]])?)?;
    /// let mut x = [0.0; 4];
    /// let (mut peaks, mut statuses) = ([0.0; 2], [Status::Optimal; 2]);
    /// let output = BatchOutput::new(&mut x, &mut peaks, &mut statuses);
    /// solver.solve_batch_with_matrices(&[1.0, 3.0, 1.0, -1.0], &[2.0, 2.0], output)?;
    /// assert_eq!(x, [0.5, 0.5, 1.0, -1.0]);
    /// # Ok::<(), minpeak_solver::Error>(())
    /// ```
    pub fn solve_batch_with_matrices(
        &self,
        matrices: &[f64],
        demands: &[f64],
        output: BatchOutput<'_>,
    ) -> Result<(), Error> {
        output.check(demands, self.system())?;
        let entries = demands.len().saturating_mul(self.system().input_count());
        SolveError::check_length("matrices", matrices.len(), entries).map_err(BatchError::Shape)?;
        let new_memory = || (Worker::new(self.route()), Changes::new(&self.setup));
        self.in_blocks(
            self.blocks_of_at_most(SIMPLEX_BLOCK),
            demands,
            output,
            new_memory,
            |(worker, changes), block| self.solve_changing(worker, changes, matrices, block),
        )
    }

    fn solve_changing(
        &self,
        worker: &mut Worker,
        changes: &mut Changes,
        matrices: &[f64],
        mut block: Block<'_>,
    ) -> Result<(), Error> {
        let inputs = self.system().input_count();
        let matrices = matrices.chunks_exact(self.system().demand_len() * inputs).skip(block.first);
        self.begin(worker, &block);
        changes.undo();
        let all_x = std::mem::take(&mut block.output.x);
        for (row, (x, matrix)) in all_x.chunks_exact_mut(inputs).zip(matrices).enumerate() {
            let is_similar = changes
                .set_matrix(matrix.chunks_exact(inputs))
                .map_err(|cause| Error::BatchMatrix { row: block.first + row, cause })?;
            worker.system_changed(is_similar);
            block.answer_row(worker, self.system(), row, |worker, demand| {
                changes.solve(worker, self.route(), HeadStart::None, demand, x)
            })?;
            block.output.record_met(row, changes.system(), x);
        }
        Ok(())
    }
}
