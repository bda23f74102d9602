//! Many demands, solved straight into NumPy arrays.

use std::ops::Range;
use std::sync::atomic::Ordering;

use minpeak::{BatchError, BatchOutput, Solver, Status};
use numpy::{PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Array, matrix};
use crate::errors::value_error;
use crate::solution::{Owned, is_solved};
use crate::threads::stoppable;

/// About this many multiplications pass between two looks at the stop flag.
const WORK_PER_CHUNK: usize = 1 << 28;
const LOOKUPS_PER_CHUNK: usize = 1 << 20;
const SATURATED_PER_CHUNK: usize = 1 << 16;

/// The answers, a row each.
pub struct Batch {
    pub x: Owned,
    pub peaks: Owned,
    pub duals: Option<Owned>,
    pub fractions: Option<Owned>,
    pub statuses: Vec<Status>,
    pub balanced: Vec<bool>,
    pub has_doubtful_x: bool,
    /// Kept if they can differ from the demands, and otherwise computed when asked for.
    met: Option<Owned>,
    solver: Solver,
}

/// The places for all answers. What is not wanted is empty.
struct Places<'a> {
    x: &'a mut [f64],
    peaks: &'a mut [f64],
    duals: &'a mut [f64],
    fractions: &'a mut [f64],
    met: &'a mut [f64],
    statuses: &'a mut [Status],
    balanced: &'a mut [bool],
    has_doubtful_x: bool,
}

impl Places<'_> {
    fn solve(&mut self, solver: &Solver, demands: &[f64], rows: Range<usize>) -> PyResult<()> {
        let system = solver.system();
        let (inputs, outputs) = (system.input_count(), system.output_count());
        let scaled = |width: usize| rows.start * width..rows.end * width;
        let (earlier_x, x) = self.x[..rows.end * inputs].split_at_mut(rows.start * inputs);
        let mut output =
            BatchOutput::new(x, &mut self.peaks[rows.clone()], &mut self.statuses[rows.clone()])
                .balanced(&mut self.balanced[rows.clone()]);
        if let Some(duals) = self.duals.get_mut(scaled(system.demand_len())) {
            output = output.duals(duals);
        }
        if let Some(fractions) = self.fractions.get_mut(rows.clone()) {
            output = output.fractions(fractions);
        }
        if let Some(met) = self.met.get_mut(scaled(outputs)) {
            output = output.met(met);
        }
        let are_ticks = system.max_step().is_some();
        if let Some(last_x) = earlier_x.rchunks(inputs).next().filter(|_| are_ticks) {
            output = output.after(last_x);
        }
        let solved = solver.solve_batch_into(&demands[scaled(system.demand_len())], output);
        solved.map_err(|error| match error {
            BatchError::Demand { row, cause, .. } => {
                value_error(format!("demand[{}]: {cause}", rows.start + row))
            }
            other => value_error(other),
        })?;
        for row in rows.filter(|&row| !self.balanced[row]) {
            self.has_doubtful_x |= is_solved(system, self.statuses[row], self.peaks[row]);
            if self.statuses[row] == Status::Infeasible && !are_ticks {
                self.x[row * inputs..][..inputs].fill(f64::NAN);
                self.met
                    .get_mut(row * outputs..(row + 1) * outputs)
                    .unwrap_or_default()
                    .fill(f64::NAN);
            }
        }
        Ok(())
    }
}

impl Batch {
    /// Solves demands laid end to end.
    pub fn solve(
        py: Python<'_>,
        solver: &Solver,
        demands: &[f64],
        has_duals: bool,
    ) -> PyResult<Self> {
        let system = solver.system();
        let rows = demands.len() / system.demand_len();
        let rows_if = |is_wanted: bool| if is_wanted { rows } else { 0 };
        let numpy = py.import("numpy")?;
        let empty = |shape: &[usize]| -> PyResult<Array<'_>> {
            Ok(numpy.call_method1("empty", (shape,))?.cast_into::<PyArrayDyn<f64>>()?)
        };
        let arrays = [
            empty(&[rows, system.input_count()])?,
            empty(&[rows])?,
            empty(&[rows_if(has_duals), system.demand_len()])?,
            empty(&[rows_if(solver.saturates())])?,
            empty(&[rows_if(solver.saturates()), system.output_count()])?,
        ];
        let mut statuses = vec![Status::Inexact; rows];
        let mut balanced = vec![false; rows];
        let has_doubtful_x = {
            let [mut x, mut peaks, mut duals, mut fractions, mut met] =
                arrays.each_ref().map(PyArrayMethods::readwrite);
            let mut places = Places {
                x: x.as_slice_mut()?,
                peaks: peaks.as_slice_mut()?,
                duals: duals.as_slice_mut()?,
                fractions: fractions.as_slice_mut()?,
                met: met.as_slice_mut()?,
                statuses: &mut statuses,
                balanced: &mut balanced,
                has_doubtful_x: false,
            };
            let step = rows_per_chunk(solver);
            stoppable(py, solver, |solver, stop| {
                let mut firsts =
                    (0..rows).step_by(step).take_while(|_| !stop.load(Ordering::Relaxed));
                firsts.try_for_each(|first| {
                    places.solve(solver, demands, first..rows.min(first + step))
                })
            })??;
            places.has_doubtful_x
        };
        let [x, peaks, duals, fractions, met] = arrays.map(Bound::unbind);
        Ok(Self {
            x,
            peaks,
            duals: has_duals.then_some(duals),
            fractions: solver.saturates().then_some(fractions),
            met: solver.saturates().then_some(met),
            statuses,
            balanced,
            has_doubtful_x,
            solver: solver.clone(),
        })
    }

    /// The outputs that each x gives.
    pub fn met(&self, py: Python<'_>) -> PyResult<Owned> {
        if let Some(met) = &self.met {
            return Ok(met.clone_ref(py));
        }
        let system = self.solver.system();
        let rows: Vec<&[f64]> = system.rows().take(system.output_count()).collect();
        let transposed = matrix(py, &rows.concat(), system.input_count())?.getattr("T")?;
        Ok(self.x.bind(py).matmul(transposed)?.cast_into::<PyArrayDyn<f64>>()?.unbind())
    }
}

fn rows_per_chunk(solver: &Solver) -> usize {
    let system = solver.system();
    let work = system.demand_len().pow(2) * system.input_count();
    match (solver.has_table(), system.saturates_fairly()) {
        (true, false) => LOOKUPS_PER_CHUNK,
        (true, true) => SATURATED_PER_CHUNK,
        (false, _) => (WORK_PER_CHUNK / (work + 200)).max(64),
    }
}
