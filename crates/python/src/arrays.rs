//! NumPy arrays in and out.

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

use crate::errors::value_error;

/// NumPy's letters for floats, integers and truths.
const REAL_KINDS: &str = "fiub";

/// Real numbers in C order, copied only if they are not such an array already.
pub struct Floats<'py>(PyReadonlyArrayDyn<'py, f64>);

impl<'py> Floats<'py> {
    pub fn new(what: &str, object: &Bound<'py, PyAny>) -> PyResult<Self> {
        if let Ok(array) = object.cast_exact::<PyArrayDyn<f64>>()
            && array.is_c_contiguous()
            && array.data().is_aligned()
        {
            return Ok(Self(array.try_readonly()?));
        }
        let numpy = object.py().import("numpy")?;
        let plain = without_extension_types(object)?;
        let array = numpy.call_method1("asarray", (plain,)).map_err(|cause| {
            value_error(format!("`{what}` is not an array of numbers: {cause}"))
        })?;
        let kind: String = array.getattr("dtype")?.getattr("kind")?.extract()?;
        if !REAL_KINDS.contains(&kind) {
            return Err(PyTypeError::new_err(format!(
                "`{what}` must hold real numbers, not {}",
                array.getattr("dtype")?
            )));
        } else if numpy.getattr("ma")?.call_method1("is_masked", (object,))?.is_truthy()? {
            return Err(value_error(format!("`{what}` has masked values; fill or drop them")));
        }
        Ok(Self(
            numpy
                .call_method1("require", (array, "float64", "CA"))?
                .cast_into::<PyArrayDyn<f64>>()?
                .try_readonly()?,
        ))
    }

    pub fn shape(&self) -> &[usize] {
        self.0.shape()
    }

    pub fn values(&self) -> &[f64] {
        self.0.as_slice().unwrap_or_default()
    }

    /// With the last axis in this order.
    pub fn reordered(&self, what: &str, order: Vec<usize>) -> PyResult<Self> {
        Self::new(what, &self.0.call_method1("take", (order, -1))?)
    }

    /// The rows of a matrix; a vector is one row.
    pub fn rows(&self, what: &str) -> PyResult<Vec<&[f64]>> {
        match *self.shape() {
            [len] | [_, len] => Ok(self.values().chunks(len.max(1)).collect()),
            _ => Err(value_error(format!(
                "`{what}` must be a matrix, but its shape is {:?}",
                self.shape()
            ))),
        }
    }
}

/// A frame or a series of real numbers as doubles, with NaN for any that is missing. NumPy would make
/// objects of pandas' nullable types. Anything else stays as it is.
fn without_extension_types<'py>(object: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    let is_from_pandas = object.hasattr("isna")? && object.hasattr("to_numpy")?;
    if !is_from_pandas {
        return Ok(object.clone());
    }
    let types = match object.getattr("ndim")?.extract()? {
        2 => object.getattr("dtypes")?.try_iter()?.collect::<PyResult<_>>()?,
        _ => vec![object.getattr("dtype")?],
    };
    for own in types {
        if !REAL_KINDS.contains(&own.getattr("kind")?.extract::<String>()?) {
            return Ok(object.clone());
        }
    }
    let keywords = [("na_value", f64::NAN)].into_py_dict(object.py())?;
    object.call_method("to_numpy", ("float64",), Some(&keywords))
}

/// A vector; or, if `len` is given, a number repeated so often.
pub fn vector(what: &str, object: &Bound<'_, PyAny>, len: Option<usize>) -> PyResult<Vec<f64>> {
    let floats = Floats::new(what, object)?;
    match (floats.shape(), len) {
        ([], Some(len)) => Ok(floats.values().repeat(len)),
        ([_], _) => Ok(floats.values().to_vec()),
        (shape, _) => {
            Err(value_error(format!("`{what}` must be a vector, but its shape is {shape:?}")))
        }
    }
}

/// Points or directions in space, a row each.
pub fn triples(what: &str, object: &Bound<'_, PyAny>) -> PyResult<Vec<[f64; 3]>> {
    let floats = Floats::new(what, object)?;
    match floats.shape() {
        [_, 3] => Ok(floats.values().as_chunks().0.to_vec()),
        shape => Err(value_error(format!(
            "`{what}` needs a row of x, y and z for each, but its shape is {shape:?}"
        ))),
    }
}

pub type Array<'py> = Bound<'py, PyArrayDyn<f64>>;

pub fn array<'py>(py: Python<'py>, values: &[f64]) -> Array<'py> {
    PyArray1::from_slice(py, values).to_dyn().clone()
}

pub fn matrix<'py>(py: Python<'py>, values: &[f64], columns: usize) -> PyResult<Array<'py>> {
    array(py, values).reshape(vec![values.len() / columns, columns])
}
