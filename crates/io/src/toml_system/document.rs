//! A system file that is being read, and the places of its faults.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::{Spanned, Value};

use super::numbers;
use crate::error::{Fault, ReadError};
use crate::named::Named;

/// Everything at the top of the file, by its name.
pub(super) type Entries = BTreeMap<String, Spanned<Value>>;

pub(super) struct Toml<'a> {
    /// Without the lists of numbers.
    pub text: &'a str,
    pub lists: HashMap<&'static str, Named>,
    pub paths: &'a mut Vec<PathBuf>,
    pub name: &'a str,
    pub folder: &'a Path,
    pub notes: &'a mut Vec<String>,
}

impl Toml<'_> {
    pub fn line_of(&self, span: Range<usize>) -> u64 {
        1 + self.text.bytes().take(span.start).filter(|&byte| byte == b'\n').count() as u64
    }

    pub fn error(&self, span: Option<Range<usize>>, cause: impl Display) -> ReadError {
        let line = span.map(|span| self.line_of(span));
        Fault::new(cause).on_line(line).in_file(self.name)
    }

    pub fn syntax_error(&self, error: &toml::de::Error) -> ReadError {
        let line =
            error.span().and_then(|span| self.text.lines().nth(self.line_of(span) as usize - 1));
        let is_valid_toml = self.text.parse::<toml::Table>().is_ok();
        let advice = line.filter(|_| !is_valid_toml).and_then(numbers::advice_on_line);
        self.error(error.span(), advice.as_deref().unwrap_or(error.message().trim()))
    }
}
