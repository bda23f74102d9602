//! Why a solver could not be made, and why a batch stopped.

use minpeak_codegen::CodegenError;
use minpeak_lp::LpError;
use minpeak_model::{SolveError, SystemError};
use minpeak_table::BuildError;
use minpeak_table::file::FileError;
use minpeak_vertex::SnapError;

/// Any fault from reading a system to answering its demands. `?` turns each of the others into it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The numbers do not describe a system.
    #[error(transparent)]
    System(#[from] SystemError),
    /// No table could be built.
    #[error(transparent)]
    Build(#[from] BuildError),
    /// The system could not be snapped.
    #[error(transparent)]
    Snap(#[from] SnapError),
    /// A table file could not be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// A demand could not be answered.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// A batch stopped.
    #[error(transparent)]
    Batch(#[from] BatchError),
    /// One of a batch's matrices was refused. It is the first such; other rows may have been answered.
    #[error("matrix {}: {cause}", row + 1)]
    #[non_exhaustive]
    BatchMatrix {
        /// Its demand's row, from 0.
        row: usize,
        /// What is wrong with it.
        cause: SystemError,
    },
    /// A system or its demands could not be read.
    #[cfg(feature = "io")]
    #[error(transparent)]
    Read(#[from] minpeak_io::ReadError),
    /// Seidel's algorithm does not suit the system.
    #[error(transparent)]
    Lp(#[from] LpError),
    /// No solver could be generated.
    #[error(transparent)]
    Codegen(#[from] CodegenError),
    /// An option has no meaning, or does not suit the system.
    #[error("{0}")]
    Option(String),
}

/// Why a batch stopped.
#[derive(Clone, Copy, Debug, thiserror::Error, PartialEq)]
#[non_exhaustive]
pub enum BatchError {
    /// The slices do not hold the same whole number of rows.
    #[error(transparent)]
    Shape(SolveError),
    /// The x to go on [`after`](crate::BatchOutput::after) holds NaN or an infinity.
    #[error("the last x holds a value that is not a finite number")]
    LastX,
    /// A demand was refused. It is the first such; other rows may have been answered.
    #[error("demand {}: {cause}", row + 1)]
    #[non_exhaustive]
    Demand {
        /// Its row, from 0.
        row: usize,
        /// What is wrong with it.
        cause: SolveError,
    },
}
