//! Answers, and the batches that make them.

use std::sync::atomic::Ordering;

use minpeak::{BatchError, BatchOutput, Status, System};
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::array;
use crate::errors::value_error;
use crate::threads::stoppable;

/// About this many multiplications pass between two looks at the stop flag.
const WORK_PER_CHUNK: usize = 1 << 28;
const STATUSES: [Status; 4] =
    [Status::Optimal, Status::Saturated, Status::Inexact, Status::Infeasible];

type Owned = Py<PyArrayDyn<f64>>;

/// Whether an answer is proved, or inexact only because it is snapped.
fn is_solved(system: &System, status: Status, peak: f64) -> bool {
    peak.is_finite() && (status != Status::Inexact || system.snap().is_some())
}

enum Answers {
    /// With the number of inputs. Arrays are made only when asked for.
    One(minpeak::Solution, usize),
    Many {
        x: Owned,
        peaks: Owned,
        duals: Option<Owned>,
        fractions: Option<Owned>,
        statuses: Vec<Status>,
        balanced: Vec<bool>,
        has_doubtful_x: bool,
    },
}

/// The answer to one demand, or to a row of demands each. An infeasible one has NaN for x.
#[pyclass(frozen, module = "minpeak")]
pub struct Solution(Answers);

impl Solution {
    pub fn one(solution: minpeak::Solution, inputs: usize) -> Self {
        Self(Answers::One(solution, inputs))
    }

    pub fn single(&self) -> Option<&minpeak::Solution> {
        match &self.0 {
            Answers::One(solution, _) => Some(solution),
            Answers::Many { .. } => None,
        }
    }

    /// Whether some x was solved for, but is not known to be the balanced one.
    pub fn has_doubtful_x(&self, system: &System) -> bool {
        match &self.0 {
            Answers::One(solution, _) => {
                !solution.is_balanced() && is_solved(system, solution.status(), solution.peak())
            }
            Answers::Many { has_doubtful_x, .. } => *has_doubtful_x,
        }
    }

    /// Solves demands laid end to end, straight into new NumPy arrays.
    pub fn many(
        py: Python<'_>,
        solver: &minpeak::Solver,
        demands: &[f64],
        has_duals: bool,
    ) -> PyResult<Self> {
        let has_fractions = solver.saturates();
        let inputs = solver.system().input_count();
        let len = solver.system().demand_len();
        let rows = demands.len() / len;
        let numpy = py.import("numpy")?;
        let empty = |shape: &[usize]| {
            Ok::<_, PyErr>(numpy.call_method1("empty", (shape,))?.cast_into::<PyArrayDyn<f64>>()?)
        };
        let arrays = [
            empty(&[rows, inputs])?,
            empty(&[rows])?,
            empty(&[rows * usize::from(has_duals), len])?,
            empty(&[rows * usize::from(has_fractions)])?,
        ];
        let mut statuses = vec![Status::Inexact; rows];
        let mut balanced = vec![false; rows];
        let mut has_doubtful_x = false;
        {
            let [mut x, mut peaks, mut duals, mut fractions] =
                arrays.each_ref().map(PyArrayMethods::readwrite);
            let x = x.as_slice_mut()?;
            let peaks = peaks.as_slice_mut()?;
            let duals = duals.as_slice_mut()?;
            let fractions = fractions.as_slice_mut()?;
            let step = if solver.has_table() {
                1 << 20
            } else {
                (WORK_PER_CHUNK / (len * len * inputs + 200)).max(64)
            };
            let mut solve_chunk = |solver: &minpeak::Solver, first: usize| {
                let end = rows.min(first + step);
                let scaled = |width: usize| first * width..end * width;
                let mut output = BatchOutput::new(
                    &mut x[scaled(inputs)],
                    &mut peaks[first..end],
                    &mut statuses[first..end],
                )
                .balanced(&mut balanced[first..end]);
                output = if has_duals { output.duals(&mut duals[scaled(len)]) } else { output };
                output = if has_fractions {
                    output.fractions(&mut fractions[first..end])
                } else {
                    output
                };
                solver.solve_batch_into(&demands[scaled(len)], output).map_err(
                    |error| match error {
                        BatchError::Demand { row, cause, .. } => {
                            value_error(format!("demand[{}]: {cause}", first + row))
                        }
                        other => value_error(other),
                    },
                )?;
                for row in (first..end).filter(|&row| !balanced[row]) {
                    has_doubtful_x |= is_solved(solver.system(), statuses[row], peaks[row]);
                    if statuses[row] == Status::Infeasible {
                        x[row * inputs..][..inputs].fill(f64::NAN);
                    }
                }
                Ok::<_, PyErr>(())
            };
            stoppable(py, solver, |solver, stop| {
                (0..rows)
                    .step_by(step)
                    .take_while(|_| !stop.load(Ordering::Relaxed))
                    .try_for_each(|first| solve_chunk(solver, first))
            })??;
        }
        let [x, peaks, duals, fractions] = arrays.map(Bound::unbind);
        Ok(Self(Answers::Many {
            x,
            peaks,
            duals: has_duals.then_some(duals),
            fractions: has_fractions.then_some(fractions),
            statuses,
            balanced,
            has_doubtful_x,
        }))
    }
}

#[pymethods]
impl Solution {
    /// The inputs.
    #[getter]
    fn x(&self, py: Python<'_>) -> Owned {
        match &self.0 {
            Answers::One(solution, inputs) if solution.x().is_empty() => {
                array(py, &vec![f64::NAN; *inputs]).unbind()
            }
            Answers::One(solution, _) => array(py, solution.x()).unbind(),
            Answers::Many { x, .. } => x.clone_ref(py),
        }
    }

    /// The largest load: at most 1 within the limits, and infinite if the demand is infeasible.
    #[getter]
    fn peak(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.0 {
            Answers::One(solution, _) => solution.peak().into_py_any(py),
            Answers::Many { peaks, .. } => peaks.into_py_any(py),
        }
    }

    /// The dual point that proves the answer, or the ray that proves there is none.
    #[getter]
    fn dual(&self, py: Python<'_>) -> Option<Owned> {
        match &self.0 {
            Answers::One(solution, _) => Some(array(py, solution.dual()).unbind()),
            Answers::Many { duals, .. } => duals.as_ref().map(|duals| duals.clone_ref(py)),
        }
    }

    /// "optimal", "saturated", "inexact" or "infeasible".
    #[getter]
    fn status(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.0 {
            Answers::One(solution, _) => solution.status().as_str().into_py_any(py),
            Answers::Many { statuses, .. } => {
                let code = |status: &Status| {
                    STATUSES.iter().position(|known| known == status).unwrap_or(2) as u8
                };
                let words =
                    py.import("numpy")?.call_method1("array", (STATUSES.map(Status::as_str),))?;
                words.get_item(PyArray1::from_iter(py, statuses.iter().map(code)))?.into_py_any(py)
            }
        }
    }

    /// The share of the demand that x meets: below 1 when saturated.
    #[getter]
    fn fraction(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.0 {
            Answers::One(solution, _) => solution.fraction().into_py_any(py),
            Answers::Many { fractions: Some(fractions), .. } => fractions.into_py_any(py),
            Answers::Many { statuses, .. } => PyArray1::from_iter(
                py,
                statuses.iter().map(|&status| f64::from(status != Status::Infeasible)),
            )
            .into_py_any(py),
        }
    }

    /// Whether x is known to be the balanced answer, and not just one with the least peak.
    #[getter]
    fn balanced(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.0 {
            Answers::One(solution, _) => solution.is_balanced().into_py_any(py),
            Answers::Many { balanced, .. } => PyArray1::from_slice(py, balanced).into_py_any(py),
        }
    }

    /// Pickles as a plain namespace with the same attributes, so that workers can send it back.
    fn __reduce__<'py>(
        this: &Bound<'py, Self>,
    ) -> PyResult<(Bound<'py, PyAny>, (), Bound<'py, PyDict>)> {
        let state = PyDict::new(this.py());
        ["x", "peak", "dual", "status", "fraction", "balanced"]
            .into_iter()
            .try_for_each(|name| state.set_item(name, this.getattr(name)?))?;
        Ok((this.py().import("types")?.getattr("SimpleNamespace")?, (), state))
    }

    fn __repr__(&self) -> String {
        match &self.0 {
            Answers::One(solution, _) => format!(
                "Solution(status='{}', peak={}, x={:?})",
                solution.status(),
                solution.peak(),
                solution.x()
            ),
            Answers::Many { statuses, .. } => format!("Solution(of {} demands)", statuses.len()),
        }
    }
}
