//! The values of the keys that hold many numbers, which may stand in other files.

use std::fmt::Display;
use std::path::Path;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::document::Toml;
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
            .style(OptionStyle::Key)
    }
}

impl Toml<'_> {
    pub(super) fn matrix(&mut self, key: &str, value: &Spanned<Value>) -> Result<Named, ReadError> {
        self.numbers(key, value, Role::Matrix)
    }

    /// A list for the things with these `names`. One number stands for `count` of them.
    pub(super) fn vector(
        &mut self,
        key: &str,
        value: &Spanned<Value>,
        names: &[String],
        count: usize,
    ) -> Result<Vec<f64>, ReadError> {
        if let Ok(each) = numbers::of_value(value.get_ref()) {
            return Ok(vec![each; count]);
        }
        let Named { values, lens, labels } = self.numbers(key, value, Role::Numbers)?;
        let labels = match lens[..] {
            [] => return Ok(values),
            [1] => return Ok(vec![values[0]; count]),
            [_] => labels.columns,
            [1, ..] => labels.rows,
            [columns, ..] => {
                let rows = lens.len();
                let advice = "take a column or a row, as with `FILE:NAME(:,1)`";
                return Err(self.in_key(key, value, format!("{rows}×{columns} values; {advice}")));
            }
        };
        self.in_order(key, value, values, &labels, names)
    }

    /// Points or directions for the things with these `names`, and the names that they come with.
    pub(super) fn triples(
        &mut self,
        key: &str,
        value: &Spanned<Value>,
        names: &[String],
    ) -> Result<(Vec<[f64; 3]>, Vec<String>), ReadError> {
        let found = self.numbers(key, value, Role::Numbers)?;
        let axes = ["x", "y", "z"].map(String::from);
        let is_transposed = axes.iter().all(|axis| names::find(axis, &found.labels.rows).is_some())
            && names::count_known(&found.labels.columns, &axes) == 0;
        if found.lens.is_empty() || found.lens.iter().any(|&len| len != 3) || is_transposed {
            return Err(self.in_key(key, value, "give a row of x, y and z for each; if a file has them in columns, add `'` to its part, as in `FILE:NAME'`"));
        }
        let columns = self.in_order(key, value, vec![0, 1, 2], &found.labels.columns, &axes)?;
        let triples =
            found.rows().iter().map(|row| std::array::from_fn(|axis| row[columns[axis]])).collect();
        Ok((self.in_order(key, value, triples, &found.labels.rows, names)?, found.labels.rows))
    }

    /// Things that may have `labels`, in the order of the `names`.
    fn in_order<T: Copy>(
        &mut self,
        key: &str,
        value: &Spanned<Value>,
        things: Vec<T>,
        labels: &[String],
        names: &[String],
    ) -> Result<Vec<T>, ReadError> {
        let order =
            names::column_order(labels, names).map_err(|cause| self.in_key(key, value, cause))?;
        if let Some(order) = order {
            return Ok(order.into_iter().map(|place| things[place]).collect());
        }
        let note = note_on_places(labels, names).filter(|_| !names.is_empty());
        self.notes.extend(note.map(|note| format!("{}: `{key}`: {note}", self.name)));
        Ok(things)
    }

    fn in_key(&self, key: &str, value: &Spanned<Value>, cause: impl Display) -> ReadError {
        self.error(Some(value.span()), format!("`{key}`: {cause}"))
    }

    /// The numbers in a value, in the file that it names, or in its text if that has brackets.
    fn numbers(
        &mut self,
        key: &str,
        value: &Spanned<Value>,
        role: Role,
    ) -> Result<Named, ReadError> {
        if let Some(list) = self.lists.remove(key) {
            return Ok(list);
        }
        let line = self.line_of(value.span());
        let own_name = self.name;
        let here =
            |fault: Fault| fault.after(&format!("`{key}`: ")).on_line(Some(line)).in_file(own_name);
        let table = match value.get_ref() {
            Value::String(file) => FileTable { file: file.clone(), ..FileTable::default() },
            Value::Table(_) => {
                let table = value.get_ref().clone().try_into();
                table.map_err(|error: toml::de::Error| here(Fault::new(error.message().trim())))?
            }
            Value::Array(items) => return listed(items).map_err(|cause| here(Fault::new(cause))),
            _ => return Err(here(Fault::new("give a list, or the path of a file"))),
        };
        let expected = Expected { role, options: &table.options() };
        let path = self.folder.join(&table.file);
        let name = path.display().to_string();
        match Opened::new(&path) {
            Ok(opened) => {
                self.paths.push(opened.path.clone());
                read_matrix(opened, &name, expected, self.notes)
                    .map_err(|fault| fault.in_file(&name))
            }
            Err(_) if is_written_out(&table.file) => {
                let opened =
                    Opened::of_source(Box::new(table.file.as_bytes()), false).map_err(here)?;
                read_matrix(opened, own_name, expected, self.notes).map_err(here)
            }
            Err(fault) => Err(here(why_not_opened(fault, &table.file, &path))),
        }
    }
}

/// A list of numbers, or of rows of them.
fn listed(items: &[Value]) -> Result<Named, String> {
    let mut list = Named::default();
    for item in items {
        let row = item.as_array().map_or(std::slice::from_ref(item), |row| row);
        list.lens.extend(item.is_array().then_some(row.len()));
        for number in row {
            list.values.push(numbers::of_value(number)?);
        }
    }
    let is_mixed = (1..items.len()).contains(&list.lens.len());
    if is_mixed { Err("the list has both rows and numbers".to_owned()) } else { Ok(list) }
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
