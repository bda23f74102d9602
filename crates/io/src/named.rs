//! A whole matrix, with the names of its rows and columns.

use minpeak_model::{System, SystemBuilder};

use crate::binary::Array;
use crate::error::Fault;
use crate::opened::Opened;
use crate::shape::Expected;
use crate::{ReadOptions, RowReader};

/// A matrix, with the names that its file gave.
#[derive(Default)]
pub(crate) struct Named {
    /// Row after row.
    pub values: Vec<f64>,
    /// The length of each row, which in TOML may differ.
    pub lens: Vec<usize>,
    pub labels: Labels,
}

/// The names of a matrix's rows and columns; empty where it has none.
#[derive(Default)]
pub(crate) struct Labels {
    pub rows: Vec<String>,
    pub columns: Vec<String>,
}

impl Named {
    pub fn rows(&self) -> Vec<&[f64]> {
        let mut rest = &self.values[..];
        self.lens.iter().filter_map(|&len| rest.split_off(..len)).collect()
    }

    pub fn builder(&self) -> SystemBuilder {
        let mut builder = System::builder(&self.rows());
        if !self.labels.columns.is_empty() {
            builder = builder.input_names(&self.labels.columns);
        }
        if self.labels.rows.len() == self.lens.len() {
            builder.output_names(&self.labels.rows)
        } else {
            builder
        }
    }
}

pub(crate) fn read_matrix(
    opened: Opened,
    name: &str,
    options: &ReadOptions,
    notes: &mut Vec<String>,
) -> Result<Named, Fault> {
    let mut reader = RowReader::of_opened(opened, name, options, None)?;
    let (Array { columns, values, .. }, row_names) =
        reader.take_all(Expected { width: None, options })?;
    if values.is_empty() {
        return Err(Fault::new("the file holds no numbers"));
    }
    notes.extend(reader.notes());
    Ok(Named {
        lens: vec![columns; values.len() / columns],
        values,
        labels: Labels { rows: row_names, columns: reader.column_names().to_vec() },
    })
}
