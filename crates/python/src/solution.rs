//! Answers, as Python sees them.

use std::ffi::CStr;

use minpeak::{Status, System};
use numpy::{PyArray1, PyArrayDyn};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::array;
use crate::batch::Batch;
use crate::errors::value_error;
use crate::labels::demands_in_order;

const STATUSES: [Status; 4] =
    [Status::Optimal, Status::Saturated, Status::Inexact, Status::Infeasible];

const DOUBTFUL_TIES: &CStr = c"the balanced x cannot be pinned down: some columns are too nearly \
    coplanar to tell, so x may jump between demands; give the matrix to 11 digits or more, or use \
    `snap` a little above its rounding";

pub type Owned = Py<PyArrayDyn<f64>>;

/// Whether an answer is proved, or inexact only because it is snapped.
pub fn is_solved(system: &System, status: Status, peak: f64) -> bool {
    peak.is_finite() && (status != Status::Inexact || system.snap().is_some())
}

/// The answer to one demand. Arrays are made only when asked for.
struct Single {
    solution: minpeak::Solution,
    inputs: usize,
    outputs: usize,
}

enum Answers {
    One(Single),
    Many(Batch),
}

/// The answer to one demand, or to a row of demands each. Where there is no x, it is NaN.
#[pyclass(frozen, module = "minpeak")]
pub struct Solution(Answers);

impl Solution {
    pub fn one(solution: minpeak::Solution, system: &System) -> Self {
        let (inputs, outputs) = (system.input_count(), system.output_count());
        Self(Answers::One(Single { solution, inputs, outputs }))
    }

    pub fn many(batch: Batch) -> Self {
        Self(Answers::Many(batch))
    }

    /// Whether its certificate holds for this system and demand.
    pub fn is_proved(&self, system: &System, demand: &Bound<'_, PyAny>) -> PyResult<bool> {
        let Answers::One(Single { solution, .. }) = &self.0 else {
            return Err(value_error("check takes the answer to one demand"));
        };
        let demand = demands_in_order("demand", demand, system.output_names().unwrap_or_default())?;
        if demand.shape().len() > 1 {
            return Err(value_error("check takes one demand"));
        }
        Ok(system.check(demand.values(), solution).map_err(value_error)?.holds())
    }

    /// Warns if some x was solved for, but is not known to be the balanced one.
    pub fn warn_of_doubt(&self, py: Python<'_>, system: &System) -> PyResult<()> {
        let has_doubt = match &self.0 {
            Answers::One(Single { solution, .. }) => {
                !solution.is_balanced() && is_solved(system, solution.status(), solution.peak())
            }
            Answers::Many(batch) => batch.has_doubtful_x,
        };
        if has_doubt {
            PyErr::warn(py, &py.get_type::<PyRuntimeWarning>(), DOUBTFUL_TIES, 1)?;
        }
        Ok(())
    }
}

/// The values, or so many NaN if there are none.
fn array_or_nan(py: Python<'_>, values: &[f64], len: usize) -> Owned {
    if values.is_empty() { array(py, &vec![f64::NAN; len]) } else { array(py, values) }.unbind()
}

#[pymethods]
impl Solution {
    /// The inputs.
    #[getter]
    fn x(&self, py: Python<'_>) -> Owned {
        match &self.0 {
            Answers::One(Single { solution, inputs, .. }) => {
                array_or_nan(py, solution.x(), *inputs)
            }
            Answers::Many(Batch { x, .. }) => x.clone_ref(py),
        }
    }

    /// The outputs that x gives, for anti-windup.
    #[getter]
    fn met(&self, py: Python<'_>) -> PyResult<Owned> {
        match &self.0 {
            Answers::One(Single { solution, outputs, .. }) => {
                Ok(array_or_nan(py, solution.met(), *outputs))
            }
            Answers::Many(batch) => batch.met(py),
        }
    }

    /// The rows of `a` whose dependence makes one demand infeasible, if that is the cause.
    #[getter]
    fn dependent_rows(&self) -> Vec<usize> {
        match &self.0 {
            Answers::One(Single { solution, .. }) => solution.dependent_rows().to_vec(),
            Answers::Many(_) => Vec::new(),
        }
    }

    /// The largest load: at most 1 within the limits, and infinite if the demand is infeasible.
    #[getter]
    fn peak(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.0 {
            Answers::One(Single { solution, .. }) => solution.peak().into_py_any(py),
            Answers::Many(Batch { peaks, .. }) => peaks.into_py_any(py),
        }
    }

    /// The dual point that proves the answer, or the ray that proves there is none.
    #[getter]
    fn dual(&self, py: Python<'_>) -> Option<Owned> {
        match &self.0 {
            Answers::One(Single { solution, .. }) => Some(array(py, solution.dual()).unbind()),
            Answers::Many(Batch { duals, .. }) => duals.as_ref().map(|duals| duals.clone_ref(py)),
        }
    }

    /// "optimal", "saturated", "inexact" or "infeasible".
    #[getter]
    fn status(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.0 {
            Answers::One(Single { solution, .. }) => solution.status().as_str().into_py_any(py),
            Answers::Many(Batch { statuses, .. }) => {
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
            Answers::One(Single { solution, .. }) => solution.fraction().into_py_any(py),
            Answers::Many(Batch { fractions: Some(fractions), .. }) => fractions.into_py_any(py),
            Answers::Many(Batch { statuses, .. }) => PyArray1::from_iter(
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
            Answers::One(Single { solution, .. }) => solution.is_balanced().into_py_any(py),
            Answers::Many(Batch { balanced, .. }) => {
                PyArray1::from_slice(py, balanced).into_py_any(py)
            }
        }
    }

    /// Pickles as a plain namespace with the same attributes, so that workers can send it back.
    fn __reduce__<'py>(
        this: &Bound<'py, Self>,
    ) -> PyResult<(Bound<'py, PyAny>, (), Bound<'py, PyDict>)> {
        let state = PyDict::new(this.py());
        ["x", "met", "dependent_rows", "peak", "dual", "status", "fraction", "balanced"]
            .into_iter()
            .try_for_each(|name| state.set_item(name, this.getattr(name)?))?;
        Ok((this.py().import("types")?.getattr("SimpleNamespace")?, (), state))
    }

    fn __repr__(&self) -> String {
        match &self.0 {
            Answers::One(Single { solution, .. }) if !solution.dependent_rows().is_empty() => {
                format!(
                    "Solution(status='infeasible', dependent_rows={:?})",
                    solution.dependent_rows()
                )
            }
            Answers::One(Single { solution, .. }) => format!(
                "Solution(status='{}', peak={}, x={:?})",
                solution.status(),
                solution.peak(),
                solution.x()
            ),
            Answers::Many(Batch { statuses, .. }) => {
                format!("Solution(of {} demands)", statuses.len())
            }
        }
    }
}
