//! The values of the keys that hold many numbers, which may stand in other files.

use std::path::Path;

use serde::Deserialize;
use toml::Value;

use super::document::{Given, Toml};
use super::numbers;
use crate::error::{Fault, ReadError};
use crate::named::{Named, read_matrix};
use crate::names;
use crate::opened::Opened;
use crate::options::{DecimalMark, Delimiter, OptionStyle, ReadOptions};
use crate::selection::note_on_places;
use crate::shape::{Expected, Role};

/// A file, with what settles how to read it.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
struct FileTable {
    file: String,
    delimiter: Option<Delimiter>,
    decimal: Option<DecimalMark>,
    header: Option<bool>,
    #[serde(default)]
    skip: u64,
    encoding: Option<String>,
    #[serde(default)]
    transpose: bool,
}

impl FileTable {
    fn options(&self) -> ReadOptions {
        ReadOptions::default()
            .delimiter(self.delimiter)
            .decimal(self.decimal)
            .header(self.header)
            .skip(self.skip)
            .encoding(self.encoding.as_deref())
            .transpose(self.transpose)
            .complex(true)
            .style(OptionStyle::Key)
    }
}

/// Points or directions, and the names of the things that have them.
pub(super) type Triples = (Vec<[f64; 3]>, Vec<String>);

impl Toml<'_> {
    /// A list for the things with these `names`. One number stands for `count` of them.
    pub(super) fn vector(
        &mut self,
        key: &str,
        value: &Given,
        names: &[String],
        count: usize,
    ) -> Result<Vec<f64>, ReadError> {
        if let Ok(each) = numbers::of_value(value.get_ref()) {
            return Ok(vec![each; count]);
        }
        let Named { values, lens, labels } = self.numbers(key, value, Role::Numbers)?;
        let values = values.real;
        let labels = match lens[..] {
            [] => return Ok(values),
            [1] => return Ok(vec![values[0]; count]),
            [_] => labels.columns,
            [1, ..] => labels.rows,
            [columns, ..] => {
                let advice = "take a column or a row, as with `FILE:NAME(:,1)`";
                let cause = format!("the file gives {}×{columns} values; {advice}", lens.len());
                return Err(self.in_key(key, value, Fault::new(cause)));
            }
        };
        self.in_order(key, values, &labels, names).map_err(|fault| self.in_key(key, value, fault))
    }

    /// Those for the things with these `names`.
    pub(super) fn triples(
        &mut self,
        key: &str,
        value: &Given,
        names: &[String],
    ) -> Result<Triples, ReadError> {
        let found = self.numbers(key, value, Role::Numbers)?;
        let axes = ["x", "y", "z"].map(String::from);
        let is_transposed = found.labels.rows == axes && found.labels.columns != axes;
        if found.lens.is_empty() || found.lens.iter().any(|&len| len != 3) || is_transposed {
            let advice = "give a row of x, y and z for each; `FILE:NAME'` transposes a file";
            return Err(self.in_key(key, value, Fault::new(advice)));
        }
        let columns = self.in_order(key, vec![0, 1, 2], &found.labels.columns, &axes);
        let columns = columns.map_err(|fault| self.in_key(key, value, fault))?;
        let triple = |row: &[f64]| std::array::from_fn(|axis| row[columns[axis]]);
        let triples = found.values.real.chunks(3).map(triple).collect();
        let triples = self.in_order(key, triples, &found.labels.rows, names);
        Ok((triples.map_err(|fault| self.in_key(key, value, fault))?, found.labels.rows))
    }

    /// Things that may have `labels`, in the order of the `names`.
    fn in_order<T: Copy>(
        &mut self,
        key: &str,
        things: Vec<T>,
        labels: &[String],
        names: &[String],
    ) -> Result<Vec<T>, Fault> {
        if let Some(order) = names::column_order(labels, names).map_err(Fault::new)? {
            return Ok(order.into_iter().map(|place| things[place]).collect());
        }
        let note = note_on_places(labels, names).filter(|_| !names.is_empty());
        self.sources.notes.extend(note.map(|note| format!("{}: `{key}`: {note}", self.name)));
        Ok(things)
    }

    /// The real numbers in a value, in the file that it names, or in its text if that has brackets.
    pub(super) fn numbers(
        &mut self,
        key: &str,
        value: &Given,
        role: Role,
    ) -> Result<Named, ReadError> {
        let found = self.complex_numbers(key, value, role)?;
        if found.values.is_complex() {
            return Err(self.in_key(key, value, Fault::new("only `a` may have complex numbers")));
        }
        Ok(found)
    }

    /// The same, where they may be complex.
    pub(super) fn complex_numbers(
        &mut self,
        key: &str,
        value: &Given,
        role: Role,
    ) -> Result<Named, ReadError> {
        if let Some(list) = self.lists.remove(key) {
            return Ok(list);
        }
        let here = |cause: &str| self.in_key(key, value, Fault::new(cause.trim()));
        let table = match value.get_ref().clone() {
            Value::String(file) => FileTable { file, ..FileTable::default() },
            Value::Table(table) => table.try_into().map_err(|error| here(error.message()))?,
            Value::Array(items) => return listed(&items).map_err(|cause| here(&cause)),
            _ => return Err(here("give a list, or the path of a file")),
        };
        let expected = Expected { role, options: &table.options() };
        let path = self.folder.join(&table.file);
        let name = path.display().to_string();
        let notes = &mut self.sources.notes;
        let written_out = match Opened::new(&path) {
            Ok(opened) => {
                self.sources.paths.push(opened.path.clone());
                return read_matrix(opened, &name, expected, notes)
                    .map_err(|fault| fault.in_file(&name));
            }
            Err(_) if is_written_out(&table.file) => {
                Opened::of_source(Box::new(table.file.as_bytes()), false)
            }
            Err(fault) => Err(why_not_opened(fault, &table.file, &path)),
        };
        let found = written_out.and_then(|text| read_matrix(text, self.name, expected, notes));
        found.map_err(|fault| self.in_key(key, value, fault))
    }
}

/// A list of rows, or of numbers.
fn listed(items: &[Value]) -> Result<Named, String> {
    let rows: Option<Vec<&Vec<Value>>> = items.iter().map(Value::as_array).collect();
    let lens = rows.iter().flatten().map(|row| row.len()).collect();
    let values = match rows {
        Some(rows) => rows.into_iter().flatten().map(numbers::of_entry).collect::<Result<_, _>>(),
        None => items.iter().map(numbers::of_entry).collect(),
    };
    Ok(Named { values: values?, lens, ..Named::default() })
}

/// Whether a string is a matrix, rather than a path with a slice.
fn is_written_out(text: &str) -> bool {
    text.split_once('[').is_some_and(|(before, _)| !before.contains(':'))
}

fn why_not_opened(fault: Fault, text: &str, path: &Path) -> Fault {
    let is_like_a_formula = text.contains(['(', '*']) && !text.contains(':');
    match numbers::of_value(&Value::from(text)) {
        // `"data\table.csv"` is valid TOML, and has a tab in it.
        _ if text.contains(char::is_control) => Fault::new(numbers::BACKSLASHES),
        Err(cause) if is_like_a_formula => {
            Fault::new(format!("there is no such file, and {cause}"))
        }
        _ => fault.after(&format!("{}: ", path.display())),
    }
}
