//! The values of the keys that hold many numbers, which may stand in other files.

use std::path::Path;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::document::Toml;
use super::lists::List;
use super::numbers;
use crate::array::Labels;
use crate::error::{Fault, ReadError};
use crate::named::{Named, read_matrix};
use crate::names;
use crate::opened::Opened;
use crate::options::{DecimalMark, Delimiter, OptionStyle, ReadOptions};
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
        match self.lists.remove(key) {
            Some(List { values, lens }) => Ok(Named { values, lens, labels: Labels::default() }),
            None => self.file(key, value, Role::Matrix),
        }
    }

    /// A list for the things with these `names`. One number stands for `count` of them.
    pub(super) fn vector(
        &mut self,
        key: &str,
        value: &Spanned<Value>,
        names: &[String],
        count: usize,
    ) -> Result<Vec<f64>, ReadError> {
        if let Some(list) = self.lists.remove(key) {
            return Ok(list.values);
        } else if let Ok(each) = numbers::of_value(value.get_ref()) {
            return Ok(vec![each; count]);
        }
        let Named { values, lens, labels } = self.file(key, value, Role::Numbers)?;
        let here = |cause: String| self.error(Some(value.span()), format!("`{key}`: {cause}"));
        let labels = match (lens.len(), lens[0]) {
            (1, 1) => return Ok(vec![values[0]; count]),
            (1, _) => labels.columns,
            (_, 1) => labels.rows,
            (rows, columns) => {
                return Err(here(format!(
                    "the file gives {rows}×{columns} values; take a column or a row, as with `FILE:NAME(:,1)`"
                )));
            }
        };
        match names::column_order(&labels, names).map_err(|cause| here(cause.to_string()))? {
            Some(order) => Ok(order.into_iter().map(|place| values[place]).collect()),
            None => Ok(values),
        }
    }

    /// The numbers in the file that a value names, or in the value itself if it has brackets.
    fn file(&mut self, key: &str, value: &Spanned<Value>, role: Role) -> Result<Named, ReadError> {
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
            _ if role == Role::Matrix => {
                return Err(here(Fault::new("give a list of rows, or the path of a file")));
            }
            _ => {
                return Err(here(Fault::new(
                    "give a number, a list of numbers, or the path of a file",
                )));
            }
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
