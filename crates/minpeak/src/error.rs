use crate::{BuildError, FileError, SnapError, SolveError, SystemError};

/// Why a solver could not be set up, stored or analysed.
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
    /// Seidel's algorithm does not suit the system.
    #[error(transparent)]
    Lp(#[from] crate::lp::LpError),
    /// No solver could be generated.
    #[error(transparent)]
    Codegen(#[from] crate::codegen::CodegenError),
    /// An option has no meaning, or does not suit the system.
    #[error("{0}")]
    Option(String),
}
