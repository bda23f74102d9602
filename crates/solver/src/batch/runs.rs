//! A block whose demands the table looks up many at a time.

use minpeak_runtime::{Answer, Cursor, RUN_LEN, Run};

use super::Block;
use crate::error::BatchError;
use crate::shortcut::Shortcut;
use crate::solver::Solver;
use crate::worker::{HeadStart, Worker};

impl Solver {
    pub(super) fn solve_in_runs(
        &self,
        shortcut: &Shortcut,
        mut block: Block<'_>,
    ) -> Result<(), BatchError> {
        let system = self.system();
        let len = system.demand_len();
        // Most blocks need none.
        let mut worker = None;
        let mut last = Cursor::default();
        let needs_cursors = block.output.needs_least_peak() || self.route().saturation.is_on();
        let mut cursors = vec![last; if needs_cursors { RUN_LEN } else { 0 }];
        for (number, demands) in block.demands.chunks(RUN_LEN * len).enumerate() {
            let output = block.output.take(demands.len() / len, system);
            let mut part = Block { first: block.first + number * RUN_LEN, demands, output };
            let x = std::mem::take(&mut part.output.x);
            let mut run = Run { demands, x, peaks: part.output.peaks, cursors: &mut cursors };
            let are_all_final = shortcut.solve_run(&mut last, &mut run);
            part.output.record_peaks_as_optimal();
            if !are_all_final || part.output.needs_each_row() {
                let worker = worker.get_or_insert_with(|| Worker::new(self.route()));
                self.complete_rows(shortcut, worker, &mut part, x, &cursors)?;
            }
        }
        Ok(())
    }

    /// Solves the rows that a run has left open, and adds the dual points and the outputs met.
    fn complete_rows(
        &self,
        shortcut: &Shortcut,
        worker: &mut Worker,
        part: &mut Block<'_>,
        all_x: &mut [f64],
        cursors: &[Cursor<f64>],
    ) -> Result<(), BatchError> {
        let system = self.system();
        for (row, x) in all_x.chunks_exact_mut(system.input_count()).enumerate() {
            if let Some(&cursor) = cursors.get(row) {
                *worker.cursor() = cursor;
            }
            let peak = part.output.peaks[row];
            if peak == f64::INFINITY {
                part.solve_row(
                    worker,
                    self.route(),
                    HeadStart::Lookup(Answer::INFEASIBLE),
                    row,
                    x,
                )?;
            } else if !shortcut.is_final(peak) {
                part.look_row_up(shortcut, worker, self.route(), row, x)?;
            } else if let Some(dual) = part.output.dual(row, system.demand_len()) {
                shortcut.dual(worker.cursor(), dual);
            }
            part.output.record_met(row, system, x);
        }
        Ok(())
    }
}
