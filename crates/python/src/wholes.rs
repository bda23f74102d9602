//! Python counts a complex system's inputs and outputs whole, where the library counts their two parts.
//!
//! For a real system, everything here leaves its argument as it is.

use std::borrow::Cow;

use minpeak::System;
use minpeak::internal::model::complex::{names_of_parts, names_of_wholes};
use pyo3::prelude::*;

use crate::arrays::{Array, array, matrix};
use crate::errors::value_error;

#[derive(Clone, Copy)]
pub struct Wholes {
    pub is_complex: bool,
}

impl Wholes {
    pub fn of(system: &System) -> Self {
        Self { is_complex: system.is_complex() }
    }

    /// Those of one number.
    pub fn parts(self) -> usize {
        if self.is_complex { 2 } else { 1 }
    }

    /// How many numbers have so many parts; or, for a part's index, that of its number.
    pub fn count(self, parts: usize) -> usize {
        parts / self.parts()
    }

    /// The numbers that some indices of parts are in. Those come in order.
    pub fn indices(self, parts: &[usize]) -> Vec<usize> {
        let mut indices: Vec<usize> = parts.iter().map(|&part| self.count(part)).collect();
        indices.dedup();
        indices
    }

    /// Of a list that has the same for each part, such as the limits: that for each number.
    pub fn each<T: Clone>(self, of_parts: &[T]) -> Vec<T> {
        of_parts.iter().step_by(self.parts()).cloned().collect()
    }

    /// The inverse of [`each`](Self::each).
    pub fn for_each_part(self, values: Vec<f64>) -> Vec<f64> {
        values.iter().flat_map(|&value| std::iter::repeat_n(value, self.parts())).collect()
    }

    pub fn names(self, of_parts: Option<&[String]>) -> Cow<'_, [String]> {
        let names = of_parts.unwrap_or_default();
        if self.is_complex { names_of_wholes(names).into() } else { names.into() }
    }

    pub fn names_of_parts(self, names: Vec<String>) -> Vec<String> {
        if self.is_complex { names_of_parts(&names) } else { names }
    }

    /// The numbers whose parts lie along an array's last axis. Nothing is copied.
    pub fn numbers<'py>(self, parts: Array<'py>) -> PyResult<Bound<'py, PyAny>> {
        if self.is_complex {
            parts.call_method1("view", ("complex128",))
        } else {
            Ok(parts.into_any())
        }
    }

    pub fn vector<'py>(self, py: Python<'py>, parts: &[f64]) -> PyResult<Bound<'py, PyAny>> {
        self.numbers(array(py, parts))
    }
}

/// An input's first part.
pub fn input_index(system: &System, input: usize) -> PyResult<usize> {
    let wholes = Wholes::of(system);
    let inputs = wholes.count(system.input_count());
    if wholes.is_complex && input >= inputs {
        return Err(value_error(format!(
            "there is no input {input}: the {inputs} inputs are indexed from 0"
        )));
    }
    Ok(input * wholes.parts())
}

/// The matrix A.
pub fn matrix_a<'py>(py: Python<'py>, system: &System) -> PyResult<Bound<'py, PyAny>> {
    let wholes = Wholes::of(system);
    let rows: Vec<&[f64]> = system.rows().take(system.output_count()).collect();
    let a = wholes.numbers(matrix(py, &wholes.each(&rows).concat(), system.input_count())?)?;
    // The row of an output's real part holds each entry's conjugate.
    a.call_method0("conj")
}
