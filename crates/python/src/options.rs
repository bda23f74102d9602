//! The keyword options of a solver.

use minpeak::SolverBuilder;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::value_error;

/// A builder with these options.
pub fn builder(options: &Bound<'_, PyDict>) -> PyResult<SolverBuilder> {
    let mut builder = minpeak::Solver::builder();
    for (key, value) in options.iter().filter(|(_, value)| !value.is_none()) {
        builder = match key.extract::<String>()?.as_str() {
            "method" => builder.method(value.extract::<String>()?.parse().map_err(value_error)?),
            "saturate" => builder.saturate(value.extract()?),
            "table_budget" => builder.table_budget(value.extract()?),
            "expected_demands" => builder.expected_demands(value.extract()?),
            "tolerance" => builder.tolerance(value.extract()?),
            "iteration_limit" => builder.iteration_limit(value.extract()?),
            "polish" => builder.polish(value.extract()?),
            other => return Err(PyTypeError::new_err(format!("Solver has no option `{other}`"))),
        };
    }
    Ok(builder)
}
