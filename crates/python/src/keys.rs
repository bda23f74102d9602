//! The keyword options that belong to the system, so that its files and pickles keep them.

use std::ffi::CString;

use minpeak::internal::model::keys::{Key, Keys, Kind, Value};
use minpeak::{Failure, System};
use pyo3::exceptions::{PyTypeError, PyUserWarning};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::arrays::vector;
use crate::errors::value_error;
use crate::labels::{check_labels, column_labels};
use crate::wholes::Wholes;

/// The keys among some keywords.
#[derive(Default)]
pub struct Keywords {
    keys: Keys,
    /// The labels that each list of numbers came with.
    labels: Vec<(Key, Vec<String>)>,
}

impl Keywords {
    /// Takes the keys out of some options.
    pub fn take(options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut taken = Self::default();
        for key in Keys::ALL {
            let Some(object) = options.get_item(key.name)? else { continue };
            options.del_item(key.name)?;
            if object.is_none() {
                continue;
            }
            taken.keys.set(key.name, value(key, &object)?);
            if matches!(key.kind, Kind::PerInput | Kind::PerOutput) {
                taken.labels.push((*key, column_labels(&object)?));
            }
        }
        Ok(taken)
    }

    /// Puts a system's keys among some options.
    pub fn put(system: &System, options: &Bound<'_, PyDict>) -> PyResult<()> {
        for (name, value) in system.keys().given() {
            match value {
                Value::Switch(is_on) => options.set_item(name, is_on),
                Value::Number(number) => options.set_item(name, number),
                Value::PerInput(numbers) | Value::PerOutput(numbers) => {
                    options.set_item(name, numbers)
                }
                Value::Names(names) => options.set_item(name, names),
                Value::NameGroups(groups) => options.set_item(name, groups),
                Value::InputGroups(groups) => options.set_item(name, groups),
                Value::NamedInputGroups(groups) => {
                    options.set_item(name, groups.into_py_dict(options.py())?)
                }
            }?;
        }
        Ok(())
    }

    /// The system with these keys in place of its own.
    pub fn applied_to(&self, system: &System) -> PyResult<System> {
        if self.keys == Keys::default() {
            return Ok(system.clone());
        }
        for (key, labels) in &self.labels {
            let names = if key.kind == Kind::PerInput {
                system.input_names()
            } else {
                system.output_names()
            };
            let names = Wholes::of(system).names(names);
            check_labels(&format!("`{}`: entry", key.name), labels, &names)?;
        }
        system.to_builder().keys(&self.keys).build().map_err(value_error)
    }
}

fn value(key: &Key, object: &Bound<'_, PyAny>) -> PyResult<Value> {
    let (value, shape) = match key.kind {
        Kind::PerInput => return vector(key.name, object, Some(1)).map(Value::PerInput),
        Kind::PerOutput => return vector(key.name, object, Some(1)).map(Value::PerOutput),
        Kind::Switch => (object.extract().map(Value::Switch).ok(), "True or False"),
        Kind::Number => (object.extract().map(Value::Number).ok(), "a number"),
        Kind::Names => {
            (object.extract().map(Value::Names).ok(), "a list of names, such as ['yaw']")
        }
        Kind::NameGroups => (
            object.extract().map(Value::NameGroups).ok(),
            "a list of groups of names, such as [['roll', 'pitch'], ['thrust']]",
        ),
        Kind::InputGroups => (
            object.extract().map(Value::InputGroups).ok(),
            "a list of groups of inputs, counted from 0, such as [[0, 1, 2]]",
        ),
        Kind::NamedInputGroups => (
            object
                .cast::<PyDict>()
                .ok()
                .and_then(|groups| groups.items().extract().ok())
                .map(Value::NamedInputGroups),
            "a dict of groups of inputs, counted from 0, such as {'port': [0, 1, 6]}",
        ),
    };
    value.ok_or_else(|| PyTypeError::new_err(format!("`{}` must be {shape}", key.name)))
}

/// Warns of keys and options that play no part in a soft system.
pub fn warn_of_unused(system: &System, options: &Bound<'_, PyDict>) -> PyResult<()> {
    let scales_back = options.get_item("saturate")?.map_or(Ok(false), |value| value.is_truthy())?;
    let Some(note) = system.note_on_unused_keys(scales_back) else { return Ok(()) };
    let py = options.py();
    PyErr::warn(py, &py.get_type::<PyUserWarning>(), &CString::new(note)?, 1)
}

pub fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

/// The names of some outputs.
pub fn named(system: &System, outputs: &[usize]) -> Vec<String> {
    let labels = system.output_labels();
    let names: Vec<String> = outputs.iter().map(|&output| labels[output].clone()).collect();
    Wholes::of(system).names(Some(&names)).into_owned()
}

/// The discs among some options, if they are well formed.
pub fn discs(options: Option<&Bound<'_, PyDict>>) -> Option<Vec<Vec<usize>>> {
    options?.get_item("discs").ok()??.extract().ok()
}

/// The inputs of each named group that fails together.
pub fn failures(system: &System) -> Vec<(String, Vec<usize>)> {
    let named = system.failures().into_iter().filter(Failure::is_named);
    named
        .map(|group| (group.name().to_owned(), Wholes::of(system).indices(group.inputs())))
        .collect()
}

/// The ranked groups by name, if the system keeps to its limits.
pub fn priorities(system: &System) -> Option<Vec<Vec<String>>> {
    let groups = system.priorities().iter().map(|group| named(system, group));
    system.keeps_limits().then(|| groups.collect())
}
