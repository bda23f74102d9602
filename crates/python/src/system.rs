//! The arguments that describe a system.

use minpeak::{System, SystemBuilder};
use pyo3::prelude::*;

use crate::arrays::{Floats, vector};
use crate::errors::value_error;
use crate::labels::{check_labels, column_labels, names_or, row_labels};
use crate::machines::open_phases_of;
use crate::wholes::Wholes;

pub type Optional<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

pub struct SystemArguments<'a, 'py> {
    pub a: &'a Bound<'py, PyAny>,
    pub b: Optional<'a, 'py>,
    pub lower: Optional<'a, 'py>,
    pub upper: Optional<'a, 'py>,
    pub trim: Optional<'a, 'py>,
    pub inputs: Option<Vec<String>>,
    pub outputs: Option<Vec<String>>,
    pub snap: Option<f64>,
    /// They come before the other keys, since they change the default of `lower`.
    pub discs: Option<Vec<Vec<usize>>>,
}

impl SystemArguments<'_, '_> {
    /// The system. A data frame's labels name its inputs and outputs, unless those are given.
    pub fn system(self) -> PyResult<System> {
        let floats = Floats::real_or_complex("a", self.a)?;
        let rows = floats.rows("a")?;
        let mut builder = if floats.is_complex() {
            let entry = |row, column| floats.complex_entry(row, column);
            SystemBuilder::from_complex_fn(rows.len(), floats.columns(), entry)
        } else {
            System::builder(&rows)
        };
        builder = builder.snap(self.snap.unwrap_or(0.0));
        if let Some(discs) = &self.discs {
            builder = builder.discs(discs);
        }
        let own_inputs = column_labels(self.a)?;
        let own_outputs = row_labels(self.a)?;
        let inputs = names_or(self.inputs, &own_inputs);
        let outputs = names_or(self.outputs, &own_outputs);
        if let Some(inputs) = &inputs {
            builder = builder.input_names(inputs);
        }
        if let Some(outputs) = &outputs {
            builder = builder.output_names(outputs);
        }
        let (inputs, outputs) = (inputs.unwrap_or_default(), outputs.unwrap_or_default());
        check_labels("`a`: column", &own_inputs, &inputs)?;
        check_labels("`a`: row", &own_outputs, &outputs)?;
        if let Some(b) = self.b {
            check_labels("`b`: column", &column_labels(b)?, &inputs)?;
            check_labels(
                "`b`: row",
                &row_labels(b)?,
                outputs.get(rows.len()..).unwrap_or_default(),
            )?;
            builder = builder.inequalities(&Floats::new("b", b)?.rows("b")?);
        }
        type Setter = fn(SystemBuilder, &[f64]) -> SystemBuilder;
        let limits: [(_, _, Setter); 3] = [
            ("lower", self.lower, SystemBuilder::lower),
            ("upper", self.upper, SystemBuilder::upper),
            ("trim", self.trim, SystemBuilder::trim),
        ];
        for (what, values, set) in limits {
            let Some(values) = values else { continue };
            check_labels(&format!("`{what}`: entry"), &column_labels(values)?, &inputs)?;
            let values = vector(what, values, Some(builder.input_count()))?;
            builder = set(builder, &values);
        }
        let mut system = builder.build().map_err(value_error)?;
        for phase in open_phases_of(self.a, &rows, Wholes::of(&system))? {
            system = system.with_input_failed(phase).map_err(value_error)?;
        }
        Ok(system)
    }
}
