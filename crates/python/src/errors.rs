//! Errors as Python's own exceptions.

use std::path::Path;

use minpeak::codegen::CodegenError;
use minpeak::{Error, FileError};
use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

pub fn value_error(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

/// The `OSError` that suits a refusal by the file system, and `ValueError` for all else.
pub fn file_error(path: &Path, error: Error) -> PyErr {
    match error {
        Error::File(FileError::Io(cause)) | Error::Codegen(CodegenError::Io(cause)) => {
            std::io::Error::new(cause.kind(), format!("{}: {cause}", path.display())).into()
        }
        other => value_error(other),
    }
}
