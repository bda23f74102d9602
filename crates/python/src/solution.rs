//! Answers, as Python sees them.

use std::ffi::{CStr, CString};

use minpeak::internal::model::quiet::MARGIN_PASSES_LIMITS;
use minpeak::{Solver, Status, System};
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeWarning;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyTuple};

use crate::arrays::{Floats, array};
use crate::batch::{Batch, Demands, Met, checked_stack};
use crate::errors::value_error;
use crate::labels::{check_whole_len, one_demand};
use crate::system::Optional;
use crate::threads::{is_quick, stoppable};
use crate::wholes::Wholes;

/// A pickle holds each status as its place here.
const STATUSES: [Status; 4] =
    [Status::Optimal, Status::Saturated, Status::Inexact, Status::Infeasible];

const DOUBTFUL_TIES: &CStr = c"the balanced x cannot be pinned down: some columns are too nearly \
    coplanar to tell, so x may jump between demands; give the matrix to 11 digits or more, use \
    `snap` a little above its rounding, or use `soft`";

const DAMAGED: &str = "the pickled solution is damaged, or is from a later release of minpeak";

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
pub struct Solution {
    answers: Answers,
    wholes: Wholes,
}

impl Solution {
    pub fn one(solution: minpeak::Solution, system: &System) -> Self {
        let (inputs, outputs) = (system.input_count(), system.output_count());
        Self {
            answers: Answers::One(Single { solution, inputs, outputs }),
            wholes: Wholes::of(system),
        }
    }

    /// Answers one demand, or a demand in each row.
    pub fn of(
        solver: &Solver,
        demands: Floats<'_>,
        matrices: Optional<'_, '_>,
        has_duals: bool,
        py: Python<'_>,
    ) -> PyResult<Self> {
        let system = solver.system();
        let wholes = Wholes::of(system);
        let len = wholes.count(system.demand_len());
        let values = demands.values();
        let stack =
            matrices.map(|stack| checked_stack(stack, demands.shape(), system)).transpose()?;
        let solution = match *demands.shape() {
            [] | [_] => {
                check_whole_len(&demands, system)?;
                let solution = if is_quick(solver) {
                    solver.solve(values)
                } else {
                    stoppable(py, solver, |solver, _| solver.solve(values))?
                };
                Self::one(solution.map_err(value_error)?, system)
            }
            [_, columns] if columns == len => {
                let matrices = stack.as_ref().map(Floats::real_matrices);
                let demands = Demands { values, matrices: matrices.as_deref() };
                Self {
                    answers: Answers::Many(Batch::solve(py, solver, demands, has_duals)?),
                    wholes,
                }
            }
            ref shape => {
                let hint = if shape.len() == 2 && shape[0] == len {
                    "; if each column is a demand, pass its transpose"
                } else {
                    ""
                };
                return Err(value_error(format!(
                    "a demand has {len} values, but the shape given is {shape:?}{hint}"
                )));
            }
        };
        if solver.should_balance() || (stack.is_some() && !system.has_discs()) {
            solution.warn_of_doubt(py, system)?;
        }
        solution.warn_of_margin(py, system)?;
        Ok(solution)
    }

    pub fn is_complex(&self) -> bool {
        self.wholes.is_complex
    }

    /// Whether its certificate holds for this system and demand.
    pub fn is_proved(&self, system: &System, demand: &Bound<'_, PyAny>) -> PyResult<bool> {
        let Answers::One(Single { solution, .. }) = &self.answers else {
            return Err(value_error("check takes the answer to one demand"));
        };
        let demand = one_demand(demand, system, "check")?;
        Ok(system.check(demand.values(), solution).map_err(value_error)?.holds())
    }

    /// Warns if some x was solved for, but is not known to be the balanced one.
    pub fn warn_of_doubt(&self, py: Python<'_>, system: &System) -> PyResult<()> {
        let has_doubt = match &self.answers {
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

    /// Warns if a margin has taken some x beyond the limits for a demand within reach.
    pub fn warn_of_margin(&self, py: Python<'_>, system: &System) -> PyResult<()> {
        let passes_limits = match &self.answers {
            Answers::One(Single { solution, .. }) => {
                system.margin_passes_limits(solution.peak(), solution.lower_bound())
            }
            Answers::Many(batch) if system.margin() > 0.0 => {
                let [peaks, least] =
                    [&batch.peaks, &batch.lower_bounds].map(|array| array.bind(py).readonly());
                let mut pairs = peaks.as_slice()?.iter().zip(least.as_slice()?);
                pairs.any(|(&peak, &least)| system.margin_passes_limits(peak, least))
            }
            Answers::Many(_) => false,
        };
        if passes_limits {
            PyErr::warn(
                py,
                &py.get_type::<PyRuntimeWarning>(),
                &CString::new(MARGIN_PASSES_LIMITS)?,
                1,
            )?;
        }
        Ok(())
    }
}

fn code(status: &Status) -> u8 {
    STATUSES.iter().position(|known| known == status).unwrap_or(2) as u8
}

/// The values, or so many NaN if there are none.
fn array_or_nan(py: Python<'_>, values: &[f64], len: usize) -> Owned {
    if values.is_empty() { array(py, &vec![f64::NAN; len]) } else { array(py, values) }.unbind()
}

#[pymethods]
impl Solution {
    /// The inputs.
    #[getter]
    fn x<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let parts = match &self.answers {
            Answers::One(Single { solution, inputs, .. }) => {
                array_or_nan(py, solution.x(), *inputs)
            }
            Answers::Many(Batch { x, .. }) => x.clone_ref(py),
        };
        self.wholes.numbers(parts.into_bound(py))
    }

    /// The outputs that x gives, for anti-windup.
    #[getter]
    fn met<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let parts = match &self.answers {
            Answers::One(Single { solution, outputs, .. }) => {
                array_or_nan(py, solution.met(), *outputs)
            }
            Answers::Many(batch) => batch.met(py)?,
        };
        self.wholes.numbers(parts.into_bound(py))
    }

    /// The rows of `a` whose dependence makes one demand infeasible, if that is the cause.
    #[getter]
    fn dependent_rows(&self) -> Vec<usize> {
        match &self.answers {
            Answers::One(Single { solution, .. }) => self.wholes.indices(solution.dependent_rows()),
            Answers::Many(_) => Vec::new(),
        }
    }

    /// The largest load: at most 1 within the limits, and infinite if the demand is infeasible.
    #[getter]
    fn peak(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.answers {
            Answers::One(Single { solution, .. }) => solution.peak().into_py_any(py),
            Answers::Many(Batch { peaks, .. }) => peaks.into_py_any(py),
        }
    }

    /// No x that meets the whole demand has a smaller peak. Where the answer is optimal, it is the
    /// least peak, which only a quiet answer's own exceeds.
    #[getter]
    fn lower_bound(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.answers {
            Answers::One(Single { solution, .. }) => solution.lower_bound().into_py_any(py),
            Answers::Many(Batch { lower_bounds, .. }) => lower_bounds.into_py_any(py),
        }
    }

    /// The dual point that proves the answer, or the ray that proves there is none.
    #[getter]
    fn dual<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        let parts = match &self.answers {
            Answers::One(Single { solution, .. }) => Some(array(py, solution.dual()).unbind()),
            Answers::Many(Batch { duals, .. }) => duals.as_ref().map(|duals| duals.clone_ref(py)),
        };
        parts.map(|parts| self.wholes.numbers(parts.into_bound(py))).transpose()
    }

    /// "optimal", "saturated", "inexact" or "infeasible".
    #[getter]
    fn status(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.answers {
            Answers::One(Single { solution, .. }) => solution.status().as_str().into_py_any(py),
            Answers::Many(Batch { statuses, .. }) => {
                let words =
                    py.import("numpy")?.call_method1("array", (STATUSES.map(Status::as_str),))?;
                words.get_item(PyArray1::from_iter(py, statuses.iter().map(code)))?.into_py_any(py)
            }
        }
    }

    /// The share of the demand that x meets: below 1 when saturated.
    #[getter]
    fn fraction(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match &self.answers {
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
        match &self.answers {
            Answers::One(Single { solution, .. }) => solution.is_balanced().into_py_any(py),
            Answers::Many(Batch { balanced, .. }) => {
                PyArray1::from_slice(py, balanced).into_py_any(py)
            }
        }
    }

    /// Stored pickles name `_one` and `_many`, so those keep their arguments, and a new one has a default.
    fn __reduce__<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyTuple>)> {
        let class = py.get_type::<Self>();
        match &self.answers {
            Answers::One(Single { solution, inputs, outputs }) => {
                let arguments =
                    (PyBytes::new(py, &solution.to_bytes()), inputs, outputs, self.is_complex());
                Ok((class.getattr("_one")?, arguments.into_pyobject(py)?))
            }
            Answers::Many(batch) => {
                let Batch { x, peaks, lower_bounds, duals, fractions, .. } = batch;
                let codes: Vec<u8> = batch.statuses.iter().map(code).collect();
                let arguments = (
                    (x, batch.met(py)?, peaks, lower_bounds),
                    duals.as_ref(),
                    fractions.as_ref(),
                    PyBytes::new(py, &codes),
                    PyArray1::from_slice(py, &batch.balanced),
                    self.is_complex(),
                );
                Ok((class.getattr("_many")?, arguments.into_pyobject(py)?))
            }
        }
    }

    #[staticmethod]
    #[pyo3(signature = (bytes, inputs, outputs, is_complex=false))]
    fn _one(bytes: &[u8], inputs: usize, outputs: usize, is_complex: bool) -> PyResult<Self> {
        let is_possible = inputs.max(outputs) <= System::MAX_ENTRIES;
        let solution = minpeak::Solution::from_bytes(bytes).filter(|_| is_possible);
        let solution = solution.ok_or_else(|| value_error(DAMAGED))?;
        Ok(Self {
            answers: Answers::One(Single { solution, inputs, outputs }),
            wholes: Wholes { is_complex },
        })
    }

    #[staticmethod]
    #[pyo3(signature = (arrays, duals, fractions, codes, balanced, is_complex=false))]
    fn _many(
        arrays: (Owned, Owned, Owned, Owned),
        duals: Option<Owned>,
        fractions: Option<Owned>,
        codes: &[u8],
        balanced: PyReadonlyArray1<'_, bool>,
        is_complex: bool,
    ) -> PyResult<Self> {
        let (x, met, peaks, lower_bounds) = arrays;
        let statuses = codes.iter().map(|&code| STATUSES.get(usize::from(code)).copied());
        let batch = Batch {
            x,
            peaks,
            lower_bounds,
            duals,
            fractions,
            statuses: statuses.collect::<Option<_>>().ok_or_else(|| value_error(DAMAGED))?,
            balanced: balanced.as_array().to_vec(),
            has_doubtful_x: false,
            met: Met::Kept(met),
        };
        Ok(Self { answers: Answers::Many(batch), wholes: Wholes { is_complex } })
    }

    fn __repr__(&self) -> String {
        match &self.answers {
            Answers::One(Single { solution, .. }) if !solution.dependent_rows().is_empty() => {
                format!("Solution(status='infeasible', dependent_rows={:?})", self.dependent_rows())
            }
            Answers::One(Single { solution, .. }) if self.is_complex() => {
                let x: Vec<String> =
                    solution.complex_x().iter().map(|x| format!("{}{:+}j", x.re, x.im)).collect();
                let (status, peak) = (solution.status(), solution.peak());
                format!("Solution(status='{status}', peak={peak}, x=[{}])", x.join(", "))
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
