//! A whole matrix, with the names of its rows and columns.

use minpeak_model::{System, SystemBuilder};

use crate::array::Labels;
use crate::error::Fault;
use crate::opened::Opened;
use crate::reader::RowReader;
use crate::settings;
use crate::shape::{Expected, Role};
use crate::values::Values;

/// A matrix, with the names that its file gave.
#[derive(Default)]
pub(crate) struct Named {
    /// Row after row.
    pub values: Values,
    /// The length of each row, which in TOML may differ. A plain list there has none.
    pub lens: Vec<usize>,
    pub labels: Labels,
}

impl Named {
    /// Their real parts.
    pub fn rows(&self) -> Vec<&[f64]> {
        let mut rest = &self.values.real[..];
        self.lens.iter().filter_map(|&len| rest.split_off(..len)).collect()
    }

    pub fn builder(&self) -> SystemBuilder {
        let mut builder = System::builder(&self.rows());
        if self.values.is_complex() {
            builder = builder.imaginary(self.values.imaginary.clone());
        }
        with_names(builder, &self.labels.columns, &self.labels.rows)
    }
}

/// Either list may be empty, and then changes nothing.
pub(crate) fn with_names(
    builder: SystemBuilder,
    inputs: &[String],
    outputs: &[String],
) -> SystemBuilder {
    let builder = if inputs.is_empty() { builder } else { builder.input_names(inputs) };
    if outputs.is_empty() { builder } else { builder.output_names(outputs) }
}

pub(crate) fn read_matrix(
    opened: Opened<'_>,
    name: &str,
    expected: Expected<'_>,
    notes: &mut Vec<String>,
) -> Result<Named, Fault> {
    let is_matrix = expected.role == Role::Matrix;
    let is_called_parameters = opened.has_extension(&["param", "parm"]);
    if is_matrix && !opened.part.is_cut() {
        settings::check_text(&opened.ascii_start())?;
    }
    let mut reader = RowReader::of_opened(opened, name, expected)?;
    let array = reader.take_all(expected)?;
    if array.values.is_empty() {
        return Err(Fault::new("the file holds no numbers"));
    } else if is_matrix {
        settings::check_column(&array, is_called_parameters)?;
    }
    notes.extend(reader.notes());
    Ok(Named {
        lens: vec![array.columns(); array.rows()],
        values: array.values,
        labels: array.labels,
    })
}
