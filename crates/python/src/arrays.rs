//! NumPy arrays in and out.

use std::borrow::Cow;

use minpeak::internal::model::complex::real_entry;
use minpeak::{Complex64, System};
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;

use crate::errors::value_error;

/// NumPy's letters for floats, integers and truths.
const REAL_KINDS: &str = "fiub";

const COMPLEX_KIND: &str = "c";

/// Numbers in C order, copied only if they are not such an array already.
pub struct Floats<'py> {
    /// Complex numbers have their two parts along one more axis.
    array: PyReadonlyArrayDyn<'py, f64>,
    is_complex: bool,
}

impl<'py> Floats<'py> {
    /// Real numbers.
    pub fn new(what: &str, object: &Bound<'py, PyAny>) -> PyResult<Self> {
        let floats = Self::real_or_complex(what, object)?;
        if floats.is_complex {
            return Err(PyTypeError::new_err(format!(
                "`{what}` must hold real numbers, not complex ones"
            )));
        }
        Ok(floats)
    }

    pub fn real_or_complex(what: &str, object: &Bound<'py, PyAny>) -> PyResult<Self> {
        if let Ok(array) = object.cast_exact::<PyArrayDyn<f64>>()
            && array.is_c_contiguous()
            && array.data().is_aligned()
        {
            return Ok(Self { array: array.try_readonly()?, is_complex: false });
        }
        let numpy = object.py().import("numpy")?;
        let plain = without_extension_types(object)?;
        let array = numpy.call_method1("asarray", (plain,)).map_err(|cause| {
            value_error(format!("`{what}` is not an array of numbers: {cause}"))
        })?;
        let kind: String = array.getattr("dtype")?.getattr("kind")?.extract()?;
        let is_complex = kind == COMPLEX_KIND;
        if !REAL_KINDS.contains(&kind) && !is_complex {
            return Err(PyTypeError::new_err(format!(
                "`{what}` must hold real numbers, not {}",
                array.getattr("dtype")?
            )));
        } else if numpy.getattr("ma")?.call_method1("is_masked", (object,))?.is_truthy()? {
            return Err(value_error(format!("`{what}` has masked values; fill or drop them")));
        }
        let doubles = if is_complex {
            numpy.call_method1("stack", ((array.getattr("real")?, array.getattr("imag")?), -1))?
        } else {
            array
        };
        let doubles = numpy.call_method1("require", (doubles, "float64", "CA"))?;
        Ok(Self { array: doubles.cast_into::<PyArrayDyn<f64>>()?.try_readonly()?, is_complex })
    }

    /// Complex if the system is, and otherwise real.
    pub fn for_system(self, what: &str, system: &System) -> PyResult<Self> {
        match (self.is_complex, system.is_complex()) {
            (false, true) => {
                Self::real_or_complex(what, &self.array.call_method1("astype", ("complex128",))?)
            }
            (true, false) => Err(PyTypeError::new_err(format!(
                "`{what}` is complex, but the system is real; make its solver from `a.astype(complex)`"
            ))),
            _ => Ok(self),
        }
    }

    pub fn is_complex(&self) -> bool {
        self.is_complex
    }

    pub fn shape(&self) -> &[usize] {
        &self.array.shape()[..self.array.ndim() - usize::from(self.is_complex)]
    }

    /// A complex number gives its two parts.
    pub fn values(&self) -> &[f64] {
        self.array.as_slice().unwrap_or_default()
    }

    /// An entry of a complex matrix. In a stack of them, the rows count on from one to the next.
    pub fn complex_entry(&self, row: usize, column: usize) -> Complex64 {
        let place = 2 * (row * self.columns() + column);
        Complex64::new(self.values()[place], self.values()[place + 1])
    }

    /// The length of the last axis.
    pub fn columns(&self) -> usize {
        self.shape().last().copied().unwrap_or(0)
    }

    /// The library's real matrices, end to end, from a stack of these.
    pub fn real_matrices(&self) -> Cow<'_, [f64]> {
        if !self.is_complex {
            return self.values().into();
        }
        let entry = |row, column| self.complex_entry(row, column);
        let row_of =
            |row| (0..2 * self.columns()).map(move |column| real_entry(row, column, entry));
        (0..self.values().len() / self.columns().max(1)).flat_map(row_of).collect()
    }

    /// With the last axis in this order.
    pub fn reordered(&self, order: Vec<usize>) -> PyResult<Self> {
        let taken = self.array.call_method1("take", (order, self.shape().len() - 1))?;
        Ok(Self { array: taken.cast_into::<PyArrayDyn<f64>>()?.try_readonly()?, ..*self })
    }

    /// A vector's values; or, if `len` is given, those of a number repeated so often.
    pub fn vector(&self, what: &str, len: Option<usize>) -> PyResult<Vec<f64>> {
        match (self.shape(), len) {
            ([], Some(len)) => Ok(self.values().repeat(len)),
            ([_], _) => Ok(self.values().to_vec()),
            (shape, _) => {
                Err(value_error(format!("`{what}` must be a vector, but its shape is {shape:?}")))
            }
        }
    }

    /// The rows of a matrix; a vector is one row.
    pub fn rows(&self, what: &str) -> PyResult<Vec<&[f64]>> {
        match *self.shape() {
            [len] | [_, len] => {
                let values = if self.is_complex { 2 * len } else { len };
                Ok(self.values().chunks(values.max(1)).collect())
            }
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
    Floats::new(what, object)?.vector(what, len)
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
