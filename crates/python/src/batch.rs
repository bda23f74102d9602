//! Many demands, solved straight into NumPy arrays.

use std::ops::Range;

use minpeak::{BatchError, BatchOutput, Error, Solver, Status, System};
use numpy::{PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

use crate::arrays::{Array, Floats, matrix};
use crate::errors::value_error;
use crate::solution::{Owned, is_solved};
use crate::threads::{is_quick, stoppable};
use crate::wholes::Wholes;

/// About this many multiplications pass between two looks at the stop flag.
const WORK_PER_CHUNK: usize = 1 << 28;
const LOOKUPS_PER_CHUNK: usize = 1 << 20;
const SATURATED_PER_CHUNK: usize = 1 << 16;

/// Demands laid end to end, and perhaps a matrix for each.
#[derive(Clone, Copy)]
pub struct Demands<'a> {
    pub values: &'a [f64],
    pub matrices: Option<&'a [f64]>,
}

/// A stack of matrices, if it has one of the system's shape for each row of the demands.
pub fn checked_stack<'py>(
    stack: &Bound<'py, PyAny>,
    demands_shape: &[usize],
    system: &System,
) -> PyResult<Floats<'py>> {
    let &[count, _] = demands_shape else {
        return Err(value_error("`matrices` needs a demand in each row; for one, use a tracker"));
    };
    let floats = Floats::real_or_complex("matrices", stack)?.for_system("matrices", system)?;
    let wholes = Wholes::of(system);
    let needed = [count, wholes.count(system.demand_len()), wholes.count(system.input_count())];
    if floats.shape() != needed {
        let shape = floats.shape();
        return Err(value_error(format!(
            "`matrices` has the shape {shape:?}, but needs {needed:?}"
        )));
    }
    Ok(floats)
}

/// The answers, a row each.
pub struct Batch {
    pub x: Owned,
    pub peaks: Owned,
    pub lower_bounds: Owned,
    pub duals: Option<Owned>,
    pub fractions: Option<Owned>,
    pub statuses: Vec<Status>,
    pub balanced: Vec<bool>,
    pub has_doubtful_x: bool,
    pub met: Met,
}

/// The outputs that each x gives.
pub enum Met {
    Kept(Owned),
    /// They are the product with this solver's matrix, and are computed when asked for.
    Of(Solver),
}

/// The places for all answers. What is not wanted is empty.
struct Places<'a> {
    x: &'a mut [f64],
    peaks: &'a mut [f64],
    lower_bounds: &'a mut [f64],
    duals: &'a mut [f64],
    fractions: &'a mut [f64],
    met: &'a mut [f64],
    statuses: &'a mut [Status],
    balanced: &'a mut [bool],
    has_doubtful_x: bool,
}

impl Places<'_> {
    fn solve(&mut self, solver: &Solver, demands: Demands<'_>, rows: Range<usize>) -> PyResult<()> {
        let system = solver.system();
        let (inputs, outputs) = (system.input_count(), system.output_count());
        let scaled = |width: usize| rows.start * width..rows.end * width;
        let (earlier_x, x) = self.x[..rows.end * inputs].split_at_mut(rows.start * inputs);
        let mut output =
            BatchOutput::new(x, &mut self.peaks[rows.clone()], &mut self.statuses[rows.clone()])
                .lower_bounds(&mut self.lower_bounds[rows.clone()])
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
        let values = &demands.values[scaled(system.demand_len())];
        let solved = match demands.matrices {
            Some(all) => solver.solve_batch_with_matrices(
                &all[scaled(system.demand_len() * inputs)],
                values,
                output,
            ),
            None => solver.solve_batch_into(values, output).map_err(Error::from),
        };
        solved.map_err(|error| match error {
            Error::Batch(BatchError::Demand { row, cause, .. }) => {
                value_error(format!("demand[{}]: {cause}", rows.start + row))
            }
            Error::BatchMatrix { row, cause, .. } => {
                value_error(format!("matrices[{}]: {cause}", rows.start + row))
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
    pub fn solve(
        py: Python<'_>,
        solver: &Solver,
        demands: Demands<'_>,
        has_duals: bool,
    ) -> PyResult<Self> {
        let system = solver.system();
        let rows = demands.values.len() / system.demand_len();
        let keeps_met = solver.saturates() || demands.matrices.is_some();
        let rows_if = |is_wanted: bool| if is_wanted { rows } else { 0 };
        let numpy = py.import("numpy")?;
        let empty = |shape: &[usize]| -> PyResult<Array<'_>> {
            Ok(numpy.call_method1("empty", (shape,))?.cast_into::<PyArrayDyn<f64>>()?)
        };
        let arrays = [
            empty(&[rows, system.input_count()])?,
            empty(&[rows])?,
            empty(&[rows])?,
            empty(&[rows_if(has_duals), system.demand_len()])?,
            empty(&[rows_if(solver.saturates())])?,
            empty(&[rows_if(keeps_met), system.output_count()])?,
        ];
        let mut statuses = vec![Status::Inexact; rows];
        let mut balanced = vec![false; rows];
        let has_doubtful_x = {
            let [mut x, mut peaks, mut lower_bounds, mut duals, mut fractions, mut met] =
                arrays.each_ref().map(PyArrayMethods::readwrite);
            let mut places = Places {
                x: x.as_slice_mut()?,
                peaks: peaks.as_slice_mut()?,
                lower_bounds: lower_bounds.as_slice_mut()?,
                duals: duals.as_slice_mut()?,
                fractions: fractions.as_slice_mut()?,
                met: met.as_slice_mut()?,
                statuses: &mut statuses,
                balanced: &mut balanced,
                has_doubtful_x: false,
            };
            let are_lookups = solver.has_table() && demands.matrices.is_none();
            if are_lookups && is_quick(solver) && !solver.shares_batch_of(rows) {
                py.detach(|| places.solve(solver, demands, 0..rows))?;
            } else {
                let step = rows_per_chunk(solver, demands);
                stoppable(py, solver, |solver, stop| {
                    let mut firsts = (0..rows).step_by(step).take_while(|_| !stop.is_set());
                    firsts.try_for_each(|first| {
                        places.solve(solver, demands, first..rows.min(first + step))
                    })
                })??;
            }
            places.has_doubtful_x
        };
        let [x, peaks, lower_bounds, duals, fractions, met] = arrays.map(Bound::unbind);
        Ok(Self {
            x,
            peaks,
            lower_bounds,
            duals: has_duals.then_some(duals),
            fractions: solver.saturates().then_some(fractions),
            met: if keeps_met { Met::Kept(met) } else { Met::Of(solver.clone()) },
            statuses,
            balanced,
            has_doubtful_x,
        })
    }

    /// The outputs that each x gives.
    pub fn met(&self, py: Python<'_>) -> PyResult<Owned> {
        let system = match &self.met {
            Met::Kept(met) => return Ok(met.clone_ref(py)),
            Met::Of(solver) => solver.system(),
        };
        let rows: Vec<&[f64]> = system.rows().take(system.output_count()).collect();
        let transposed = matrix(py, &rows.concat(), system.input_count())?.getattr("T")?;
        Ok(self.x.bind(py).matmul(transposed)?.cast_into::<PyArrayDyn<f64>>()?.unbind())
    }
}

fn rows_per_chunk(solver: &Solver, demands: Demands<'_>) -> usize {
    let system = solver.system();
    let work = system.demand_len().pow(2) * system.input_count();
    match (
        solver.has_table() && demands.matrices.is_none(),
        system.saturates_fairly() || system.is_quiet(),
    ) {
        (true, false) => LOOKUPS_PER_CHUNK,
        (true, true) => SATURATED_PER_CHUNK,
        (false, _) => (WORK_PER_CHUNK / (work + 200)).max(64),
    }
}
