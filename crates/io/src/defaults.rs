//! Users' files, with every option left to detection.

use std::path::Path;

use minpeak_model::System;

use crate::error::ReadError;
use crate::options::ReadOptions;
use crate::reader::{RowReader, Rows};
use crate::system_file::SystemFile;

const ROWS_PER_READ: usize = 4096;

/// Reads a TOML system file, a bare matrix file, PX4's parameters, or the system in a `.mpt` table.
///
/// Needs the feature `io`.
pub fn read_system(path: impl AsRef<Path>) -> Result<System, ReadError> {
    Ok(SystemFile::open(path, &ReadOptions::default())?.into_parts().0)
}

/// Reads a file with a demand in each row, and returns them end to end, as a batch takes them.
/// For a complex system the cells may be complex, and each gives its two parts.
///
/// Needs the feature `io`.
pub fn read_demands(path: impl AsRef<Path>, system: &System) -> Result<Vec<f64>, ReadError> {
    let options = ReadOptions::default().complex(system.is_complex());
    let mut reader = RowReader::of_demands(path.as_ref(), options, system)?;
    let mut demands = Vec::new();
    let mut rows = Rows::default();
    loop {
        reader.read(&mut rows, ROWS_PER_READ)?;
        if rows.lines.is_empty() {
            return Ok(demands);
        }
        if system.is_complex() {
            rows.interleave();
        }
        demands.append(&mut rows.values);
    }
}
