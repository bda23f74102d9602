//! A system file that is being read, and the places of its faults.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use serde::de::DeserializeOwned;
use toml::{Spanned, Value};

use super::numbers;
use crate::error::{Fault, ReadError};
use crate::named::Named;
use crate::sources::Sources;

/// A value, and where it stands.
pub(super) type Given = Spanned<Value>;
/// Everything at the top of the file, by its name.
pub(super) type Entries = BTreeMap<String, Given>;

pub(super) struct Toml<'a> {
    /// Without the lists of numbers.
    pub text: &'a str,
    pub lists: HashMap<&'static str, Named>,
    pub name: &'a str,
    pub folder: &'a Path,
    pub sources: &'a mut Sources,
}

impl Toml<'_> {
    pub fn line_of(&self, span: Range<usize>) -> u64 {
        1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() as u64
    }

    pub fn error(&self, span: Option<Range<usize>>, cause: impl Display) -> ReadError {
        let line = span.map(|span| self.line_of(span));
        Fault::new(cause).on_line(line).in_file(self.name)
    }

    /// A fault in the value of a key.
    pub fn in_key<T>(&self, key: &str, value: &Spanned<T>, fault: Fault) -> ReadError {
        let line = self.line_of(value.span());
        fault.after(&format!("`{key}`: ")).on_line(Some(line)).in_file(self.name)
    }

    pub fn parsed<T: DeserializeOwned>(&self) -> Result<T, ReadError> {
        toml::from_str(self.text).map_err(|error| {
            let number = error.span().map(|span| self.line_of(span) as usize);
            let line = number.and_then(|number| self.text.lines().nth(number - 1));
            let is_valid_toml = self.text.parse::<toml::Table>().is_ok();
            let advice = line.filter(|_| !is_valid_toml).and_then(numbers::advice_on_line);
            self.error(error.span(), advice.as_deref().unwrap_or(error.message().trim()))
        })
    }
}
