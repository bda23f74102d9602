//! The names on a data frame or a series. They are matched to the system's, or refused.

use minpeak::System;
use minpeak::io::{check_places, column_order};
use numpy::PyUntypedArray;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};

use crate::arrays::Floats;
use crate::errors::value_error;
use crate::wholes::Wholes;

/// The labels along one axis. Any that is no string, such as pandas' own numbers, is left empty.
fn labels(object: &Bound<'_, PyAny>, axis: &str) -> PyResult<Vec<String>> {
    let is_plain = object.is_instance_of::<PyUntypedArray>()
        || object.is_instance_of::<PyList>()
        || object.is_instance_of::<PyTuple>();
    let found = if is_plain { None } else { object.getattr_opt(axis)? };
    let Some(labels) = found.and_then(|labels| labels.try_iter().ok()) else {
        return Ok(Vec::new());
    };
    labels.map(|label| Ok(label?.extract().unwrap_or_default())).collect()
}

/// The labels of a frame's columns, or of a series' entries.
pub fn column_labels(object: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    let columns = labels(object, "columns")?;
    if columns.is_empty() { labels(object, "index") } else { Ok(columns) }
}

/// The labels of a frame's rows.
pub fn row_labels(object: &Bound<'_, PyAny>) -> PyResult<Vec<String>> {
    if labels(object, "columns")?.is_empty() { Ok(Vec::new()) } else { labels(object, "index") }
}

/// The names given; or else the labels, if all are names.
pub fn names_or(given: Option<Vec<String>>, labels: &[String]) -> Option<Vec<String>> {
    let are_names = !labels.is_empty() && labels.iter().all(|label| !label.is_empty());
    given.or_else(|| are_names.then(|| labels.to_vec()))
}

/// Refuses labels that hold one of the names in another place. `what` is what each labels.
pub fn check_labels(what: &str, labels: &[String], names: &[String]) -> PyResult<()> {
    check_places(labels, names, what)
        .map_err(|cause| value_error(format!("{cause}; give the names in one order throughout")))
}

/// A demand, or a demand in each row, with its values in the order of the system's outputs. It may be complex.
pub fn demands_in_order<'py>(object: &Bound<'py, PyAny>, system: &System) -> PyResult<Floats<'py>> {
    in_order("demand", object, &Wholes::of(system).names(system.output_names()))
}

fn in_order<'py>(
    what: &str,
    object: &Bound<'py, PyAny>,
    names: &[String],
) -> PyResult<Floats<'py>> {
    let floats = Floats::real_or_complex(what, object)?;
    if names.is_empty() {
        return Ok(floats);
    }
    let labels = column_labels(object)?;
    if floats.shape().last() != Some(&labels.len()) {
        return Ok(floats);
    }
    let order = column_order(&labels, names).map_err(|cause| {
        value_error(format!("`{what}`: {cause}; rename the columns, or pass a plain array"))
    })?;
    let Some(order) = order else {
        // A square frame fits either way round.
        let is_square = floats.shape() == [labels.len(); 2];
        if is_square && labels != names && row_labels(object)?.iter().any(|row| names.contains(row))
        {
            return Err(value_error(format!(
                "`{what}` has an output in each row; pass its transpose"
            )));
        }
        return Ok(floats);
    };
    floats.reordered(order)
}

/// One demand for this very system.
pub fn one_demand<'py>(
    object: &Bound<'py, PyAny>,
    system: &System,
    taker: &str,
) -> PyResult<Floats<'py>> {
    let floats = demands_in_order(object, system)?.for_system("demand", system)?;
    if floats.shape().len() > 1 {
        return Err(value_error(format!("{taker} takes one demand at a time")));
    }
    check_whole_len(&floats, system)?;
    Ok(floats)
}

/// Refuses a complex demand of the wrong length, which the library would count in parts.
pub fn check_whole_len(demand: &Floats<'_>, system: &System) -> PyResult<()> {
    let wholes = Wholes::of(system);
    let [found, needed] = [demand.values().len(), system.demand_len()].map(|len| wholes.count(len));
    if wholes.is_complex && found != needed {
        return Err(value_error(format!("a demand has {needed} values, but {found} were given")));
    }
    Ok(())
}

/// As [`demands_in_order`], for one vector of the first `count` of a system's outputs.
pub fn outputs_in_order(
    what: &str,
    object: &Bound<'_, PyAny>,
    system: &System,
    count: usize,
) -> PyResult<Vec<f64>> {
    let names = system.output_names().map(|names| &names[..names.len().min(count)]);
    let floats = in_order(what, object, &Wholes::of(system).names(names))?;
    floats.for_system(what, system)?.vector(what, None)
}
