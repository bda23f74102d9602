//! The keyword options that belong to the system, so that its files and pickles keep them.

use minpeak::{System, SystemError};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Floats, vector};
use crate::errors::value_error;
use crate::labels::{check_labels, column_labels};

/// Some numbers, with any labels that they came with.
struct Labelled {
    values: Vec<f64>,
    labels: Vec<String>,
}

impl Labelled {
    /// A vector, or one number.
    fn new(what: &str, object: &Bound<'_, PyAny>) -> PyResult<Self> {
        let is_number = Floats::new(what, object)?.shape().is_empty();
        let values = vector(what, object, is_number.then_some(1))?;
        Ok(Self { values, labels: column_labels(object)? })
    }
}

#[derive(Default)]
pub struct Keys {
    priorities: Option<Vec<Vec<String>>>,
    floating: Option<Vec<String>>,
    rest: Option<Labelled>,
    max_step: Option<Labelled>,
    neutrals: Option<Vec<Vec<usize>>>,
    margin: Option<f64>,
    free_peak: Option<f64>,
    has_any: bool,
}

impl Keys {
    /// Takes the keys out of some options.
    pub fn take(options: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut keys = Self::default();
        for key in ["priorities", "floating", "rest", "max_step", "margin", "free_peak", "neutrals"]
        {
            let Some(value) = options.get_item(key)? else { continue };
            options.del_item(key)?;
            if !value.is_none() {
                keys.set(key, &value)?;
                keys.has_any = true;
            }
        }
        Ok(keys)
    }

    fn set(&mut self, key: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        let must_be = |shape: &str| PyTypeError::new_err(format!("`{key}` must be {shape}"));
        match key {
            "priorities" => {
                let shape = "a list of groups of names, such as [['roll', 'pitch'], ['thrust']]";
                self.priorities = Some(value.extract().map_err(|_| must_be(shape))?);
            }
            "floating" => {
                let shape = "a list of names, such as ['yaw']";
                self.floating = Some(value.extract().map_err(|_| must_be(shape))?);
            }
            "rest" => self.rest = Some(Labelled::new(key, value)?),
            "max_step" => self.max_step = Some(Labelled::new(key, value)?),
            "margin" => self.margin = Some(value.extract().map_err(|_| must_be("a number"))?),
            "free_peak" => self.free_peak = Some(value.extract().map_err(|_| must_be("a number"))?),
            _ => {
                let shape = "a list of groups of inputs, counted from 0, such as [[0, 1, 2]]";
                self.neutrals = Some(value.extract().map_err(|_| must_be(shape))?);
            }
        }
        Ok(())
    }

    /// Puts a system's keys among some options.
    pub fn put(system: &System, options: &Bound<'_, PyDict>) -> PyResult<()> {
        if system.saturates_fairly() {
            options.set_item("priorities", priorities(system))?;
            options.set_item("floating", named(system, system.floating()))?;
            options.set_item("rest", system.rest())?;
            options.set_item("max_step", system.max_step())?;
        }
        if system.is_quiet() {
            options.set_item("margin", system.margin())?;
            options.set_item("free_peak", system.free_peak())?;
        }
        if !system.neutrals().is_empty() {
            options.set_item("neutrals", system.neutrals())?;
        }
        Ok(())
    }

    /// The system with these keys in place of its own.
    pub fn applied_to(&self, system: &System) -> PyResult<System> {
        if !self.has_any {
            return Ok(system.clone());
        }
        if let Some(rest) = &self.rest {
            check_labels("`rest`: entry", &rest.labels, system.output_names().unwrap_or_default())?;
        }
        if let Some(steps) = &self.max_step {
            check_labels(
                "`max_step`: entry",
                &steps.labels,
                system.input_names().unwrap_or_default(),
            )?;
        }
        self.built_on(system).map_err(value_error)
    }

    fn built_on(&self, system: &System) -> Result<System, SystemError> {
        let mut builder = system
            .to_builder()
            .margin(self.margin.unwrap_or(system.margin()))
            .free_peak(self.free_peak.unwrap_or(system.free_peak()));
        if let Some(groups) = &self.priorities {
            let groups: Vec<Vec<&str>> = groups.iter().map(|group| borrowed(group)).collect();
            builder = builder.priorities(&groups.iter().map(Vec::as_slice).collect::<Vec<_>>());
        }
        if let Some(names) = &self.floating {
            builder = builder.floating(&borrowed(names));
        }
        if let Some(rest) = &self.rest {
            builder = builder.rest(&rest.values);
        }
        if let Some(steps) = &self.max_step {
            builder = builder.max_step(&steps.values);
        }
        if let Some(stars) = &self.neutrals {
            builder = builder.neutrals(stars);
        }
        builder.build()
    }
}

pub fn borrowed(names: &[String]) -> Vec<&str> {
    names.iter().map(String::as_str).collect()
}

/// The names of some outputs.
pub fn named(system: &System, outputs: &[usize]) -> Vec<String> {
    let labels = system.output_labels();
    outputs.iter().map(|&output| labels[output].clone()).collect()
}

/// The ranked groups by name, if the system saturates fairly.
pub fn priorities(system: &System) -> Option<Vec<Vec<String>>> {
    let groups = system.priorities().iter().map(|group| named(system, group));
    system.saturates_fairly().then(|| groups.collect())
}
