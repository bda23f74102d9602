//! The matrices of common machines.

use minpeak::machines::{self, Axis, Converter, Thrusters};
use minpeak::{System, SystemBuilder, SystemError};
use numpy::PyUntypedArray;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyType};

use crate::arrays::{Array, matrix, triples, vector};
use crate::errors::value_error;
use crate::wholes::Wholes;

const CONVERTER_MATRIX: &str = "ConverterMatrix";

/// The kind of array whose zero columns are open phases. Slices and multiples of one keep the kind,
/// so it needs no list of them.
fn converter_matrix(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let make = || -> PyResult<Py<PyAny>> {
        let members = PyDict::new(py);
        members.set_item("__module__", "minpeak")?;
        members.set_item("__doc__", "A matrix whose zero columns are open phases.")?;
        let bases = (py.get_type::<PyUntypedArray>(),);
        Ok(py.get_type::<PyType>().call1((CONVERTER_MATRIX, bases, members))?.unbind())
    };
    Ok(CLASS.get_or_try_init(py, make)?.bind(py))
}

/// Puts that kind in the module, where pickle looks for it.
pub fn add_converter_matrix(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add(CONVERTER_MATRIX, converter_matrix(module.py())?)
}

/// The first part of each open phase of `a`, which has these `rows`: none, unless [`converter`] made it.
pub fn open_phases_of(
    a: &Bound<'_, PyAny>,
    rows: &[&[f64]],
    wholes: Wholes,
) -> PyResult<Vec<usize>> {
    if !a.is_instance(converter_matrix(a.py())?)? {
        return Ok(Vec::new());
    }
    let parts = wholes.parts();
    let is_open = |&first: &usize| {
        rows.iter().all(|row| row[first..][..parts].iter().all(|&part| part == 0.0))
    };
    Ok((0..rows.first().map_or(0, |row| row.len())).step_by(parts).filter(is_open).collect())
}

fn matrix_of(py: Python<'_>, builder: Result<SystemBuilder, SystemError>) -> PyResult<Array<'_>> {
    matrix_of_system(py, &builder.and_then(SystemBuilder::build).map_err(value_error)?)
}

pub fn matrix_of_system<'py>(py: Python<'py>, system: &System) -> PyResult<Array<'py>> {
    matrix(py, &system.rows().collect::<Vec<_>>().concat(), system.input_count())
}

/// The matrix of a converter with evenly spaced `phases`, or with windings at `angles` in degrees.
///
/// It has two rows for each prescribed harmonic (by default, the first). Phases count from 0.
/// With `open_phases` it is a ConverterMatrix, and a Solver holds those phases at zero.
#[pyfunction]
#[pyo3(signature = (phases=None, harmonics=None, *, angles=None, open_phases=None))]
pub fn converter<'py>(
    py: Python<'py>,
    phases: Option<usize>,
    harmonics: Option<Vec<u32>>,
    angles: Option<&Bound<'py, PyAny>>,
    open_phases: Option<Vec<usize>>,
) -> PyResult<Array<'py>> {
    let converter = match (phases, angles) {
        (Some(phases), None) => Converter::with_phases(phases),
        (None, Some(angles)) => Converter::with_angles(&vector("angles", angles, None)?),
        _ => return Err(value_error("give either `phases` or `angles`")),
    };
    let open = open_phases.unwrap_or_default();
    let converter = converter.harmonics(harmonics.as_deref().unwrap_or(&[1])).open_phases(&open);
    let matrix = matrix_of(py, converter.builder())?;
    if open.is_empty() {
        return Ok(matrix);
    }
    Ok(matrix.call_method1("view", (converter_matrix(py)?,))?.cast_into()?)
}

/// The matrix of reaction wheels with these spin axes, a row each.
#[pyfunction]
pub fn wheels<'py>(axes: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
    matrix_of(axes.py(), machines::wheels(&triples("axes", axes)?))
}

/// The matrix of wheels evenly spaced about z, each tilted `elevation` degrees up from the x-y plane.
#[pyfunction]
pub fn wheel_pyramid(py: Python<'_>, count: usize, elevation: f64) -> PyResult<Array<'_>> {
    matrix_of(py, machines::wheel_pyramid(count, elevation))
}

/// The matrix of thrusters. Its rows are `axes`: by default fx, fy, fz, tx, ty and tz.
#[pyfunction]
#[pyo3(signature = (positions, directions, *, drag=None, axes=None))]
pub fn thrusters<'py>(
    positions: &Bound<'py, PyAny>,
    directions: &Bound<'py, PyAny>,
    drag: Option<&Bound<'py, PyAny>>,
    axes: Option<Vec<String>>,
) -> PyResult<Array<'py>> {
    let mut thrusters =
        Thrusters::new(&triples("positions", positions)?, &triples("directions", directions)?);
    if let Some(drag) = drag {
        thrusters = thrusters.drag(&vector("drag", drag, None)?);
    }
    if let Some(names) = axes {
        thrusters = thrusters.axes(&axes_named(&names)?);
    }
    matrix_of(positions.py(), thrusters.builder())
}

fn axes_named(names: &[String]) -> PyResult<Vec<Axis>> {
    let axes = names.iter().map(|name| Axis::named(name)).collect::<Option<_>>();
    axes.ok_or_else(|| value_error("`axes` may hold fx, fy, fz, tx, ty and tz"))
}

/// The system of some rotors, with its outputs named.
pub fn rotor_system(
    positions: &Bound<'_, PyAny>,
    drag: &Bound<'_, PyAny>,
    directions: Option<&Bound<'_, PyAny>>,
    axes: Option<Vec<String>>,
) -> PyResult<System> {
    let positions = triples("positions", positions)?;
    let drag = vector("drag", drag, None)?;
    let axes = axes.unwrap_or_else(|| ["tx", "ty", "tz", "fz"].map(String::from).to_vec());
    let rotors = match directions {
        Some(directions) => {
            Thrusters::new(&positions, &triples("directions", directions)?).drag(&drag)
        }
        None => Thrusters::rotors(&positions, &drag),
    };
    rotors.axes(&axes_named(&axes)?).builder().and_then(SystemBuilder::build).map_err(value_error)
}

/// The matrix of rotors that push along z, with the rows tx, ty, tz and fz.
///
/// A matrix has no limits. `Solver.from_rotors` also keeps the rotors from pulling.
#[pyfunction]
pub fn rotors<'py>(
    positions: &Bound<'py, PyAny>,
    drag: &Bound<'py, PyAny>,
) -> PyResult<Array<'py>> {
    matrix_of_system(positions.py(), &rotor_system(positions, drag, None, None)?)
}
