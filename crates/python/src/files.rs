//! Opens a user's file with the reader's options, and passes the reader's notes on.

use std::ffi::CString;
use std::path::PathBuf;

use minpeak::io::{DecimalMark, Delimiter, OptionStyle, ReadOptions, SystemFile};
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{read_error, value_error};
use crate::threads::abandonable;

/// Reads the file, with the reader's options taken out of `keywords`.
pub fn open(path: PathBuf, keywords: &Bound<'_, PyDict>) -> PyResult<SystemFile> {
    let py = keywords.py();
    let options = take_options(keywords)?;
    let file = abandonable(py, move || SystemFile::open(&path, &options))?.map_err(read_error)?;
    for note in file.notes() {
        let note = CString::new(note.replace('\0', " "))?;
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), &note, 1)?;
    }
    Ok(file)
}

fn take_options(keywords: &Bound<'_, PyDict>) -> PyResult<ReadOptions> {
    let mut options = ReadOptions::default().style(OptionStyle::Keyword);
    for name in ["delimiter", "decimal", "header", "skip", "encoding", "transpose"] {
        let value = keywords.call_method1("pop", (name, keywords.py().None()))?;
        let word = || value.extract::<String>();
        let refusal = |cause: &str| value_error(format!("`{name}`: {cause}"));
        options = match name {
            _ if value.is_none() => options,
            "delimiter" => options.delimiter(word()?.parse::<Delimiter>().map_err(refusal)?),
            "decimal" => options.decimal(word()?.parse::<DecimalMark>().map_err(refusal)?),
            "header" => options.header(value.extract::<bool>()?),
            "skip" => options.skip(value.extract()?),
            "encoding" => options.encoding(word()?.as_str()),
            _ => options.transpose(value.extract()?),
        };
    }
    Ok(options)
}
