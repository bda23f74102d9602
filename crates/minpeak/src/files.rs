//! Users' files, with every option left to detection.

use std::path::Path;

use minpeak_io::{ReadOptions, RowReader, Rows};

use crate::{ReadError, System};

/// Reads a TOML system file, a bare matrix file, or the system in a `.mpt` table.
///
/// Needs the feature `io`.
pub fn read_system(path: impl AsRef<Path>) -> Result<System, ReadError> {
    Ok(minpeak_io::read_system(path.as_ref(), &ReadOptions::default())?.system)
}

/// Reads a file with a demand in each row, and returns them end to end, as
/// [`solve_batch`](crate::Solver::solve_batch) takes them.
///
/// Needs the feature `io`.
pub fn read_demands(path: impl AsRef<Path>, system: &System) -> Result<Vec<f64>, ReadError> {
    let mut reader =
        RowReader::open(path.as_ref(), &ReadOptions::default(), Some(system.demand_len()))?;
    reader.match_outputs(system.output_names().unwrap_or_default())?;
    let (mut demands, mut rows) = (Vec::new(), Rows::default());
    loop {
        reader.read(&mut rows, 4096)?;
        if rows.lines.is_empty() {
            return Ok(demands);
        }
        demands.append(&mut rows.values);
    }
}
