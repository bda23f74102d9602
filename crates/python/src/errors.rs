//! Errors as Python's own exceptions.

use std::error::Error as _;
use std::io;
use std::path::Path;

use minpeak::codegen::CodegenError;
use minpeak::{Error, FileError, ReadError};
use pyo3::PyErr;
use pyo3::exceptions::{PyFileNotFoundError, PyValueError};

pub fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The `OSError` that suits a refusal by the file system, and `ValueError` for all else.
pub fn file_error(path: &Path, error: Error) -> PyErr {
    match error {
        Error::File(FileError::Io(cause)) => cause.into(),
        Error::Codegen(CodegenError::Io(cause)) => {
            io::Error::new(cause.kind(), format!("{}: {cause}", path.display())).into()
        }
        other => value_error(other),
    }
}

/// `FileNotFoundError` if the file itself is not there, and `ValueError` for a fault in it.
pub fn read_error(error: ReadError) -> PyErr {
    let kind = error.source().and_then(|cause| cause.downcast_ref()).map(io::Error::kind);
    let is_missing = matches!(kind, Some(io::ErrorKind::NotFound | io::ErrorKind::NotADirectory));
    if is_missing && error.line().is_none() {
        PyFileNotFoundError::new_err(error.to_string())
    } else {
        value_error(error)
    }
}
