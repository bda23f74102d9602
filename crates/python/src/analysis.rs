use pyo3::prelude::*;

use crate::errors::value_error;
use crate::labels::outputs_in_order;
use crate::threads::abandonable;
use crate::wholes::{Wholes, input_index};

/// What a machine can reach within its limits, with the optimum and with the pseudo-inverse.
#[pyclass(frozen, module = "minpeak")]
pub struct Analysis(pub minpeak::Analysis);

impl Analysis {
    fn direction(&self, direction: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
        let system = self.0.system();
        outputs_in_order("direction", direction, system, system.output_count())
    }
}

#[pymethods]
impl Analysis {
    /// The demand that sizes are measured from.
    #[getter]
    fn centre<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Wholes::of(self.0.system()).vector(py, self.0.centre())
    }

    /// The size of demand that can be met in every direction.
    #[getter]
    fn guaranteed_size(&self) -> f64 {
        self.0.guarantee().size()
    }

    /// Whether that size is the least found in a search, as it is with discs. The true one may be smaller.
    #[getter]
    fn is_sampled(&self) -> bool {
        self.0.guarantee().is_sampled()
    }

    /// A unit vector of outputs along which the reach is least.
    #[getter]
    fn weakest_direction<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        Wholes::of(self.0.system()).vector(py, self.0.guarantee().weakest_direction())
    }

    #[getter]
    fn pseudo_inverse_guaranteed_size(&self) -> f64 {
        self.0.pseudo_inverse_guarantee().size()
    }

    /// The ratio of the two guaranteed sizes; None if the pseudo-inverse's is zero.
    #[getter]
    fn gain_over_pseudo_inverse(&self) -> Option<f64> {
        self.0.gain_over_pseudo_inverse()
    }

    /// The most that one input can change for a unit change of the demand; NaN with discs.
    #[getter]
    fn steepest_gain(&self, py: Python<'_>) -> PyResult<f64> {
        let analysis = self.0.clone();
        abandonable(py, move || analysis.steepest_gain().value)
    }

    #[getter]
    fn pseudo_inverse_steepest_gain(&self) -> f64 {
        self.0.pseudo_inverse_steepest_gain()
    }

    /// The largest multiple of `direction` that can be added to the centre within the limits.
    fn reach(&self, direction: &Bound<'_, PyAny>) -> PyResult<f64> {
        self.0.reach(&self.direction(direction)?).map_err(value_error)
    }

    fn pseudo_inverse_reach(&self, direction: &Bound<'_, PyAny>) -> PyResult<f64> {
        self.0.pseudo_inverse_reach(&self.direction(direction)?).map_err(value_error)
    }

    /// The same analysis with an input, indexed from 0, dead.
    fn with_input_failed(&self, py: Python<'_>, input: usize) -> PyResult<Self> {
        self.with_inputs_failed(py, vec![input])
    }

    /// The same with several inputs dead, such as a group of `Solver.failures`.
    fn with_inputs_failed(&self, py: Python<'_>, inputs: Vec<usize>) -> PyResult<Self> {
        let analysis = self.0.clone();
        let index = |input: usize| input_index(self.0.system(), input);
        let inputs: Vec<usize> = inputs.into_iter().map(index).collect::<PyResult<_>>()?;
        abandonable(py, move || analysis.with_inputs_failed(&inputs))?
            .map(Self)
            .map_err(value_error)
    }
}
