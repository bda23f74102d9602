use minpeak_model::System;

use crate::precision::Precision;

/// Why no solver was generated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CodegenError {
    /// The name cannot be part of an identifier.
    #[error(
        "the name must be a letter followed by at most 47 letters, digits and single underscores, and not `stdint`"
    )]
    BadName,
    /// The tables are larger than the flash budget.
    #[error(
        "the tables take {bytes} bytes, over the flash budget of {budget}; allow a larger budget \
         (--flash-budget), or shrink the table with `snap` or fewer inputs"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The size of the tables.
        bytes: u64,
        /// The size allowed.
        budget: u64,
    },
    /// The precision cannot hold the answer.
    #[error(
        "the measured error is {error:.1e}, over the limit of 1e-4; if columns are nearly coplanar, use `snap`{}",
        if *precision == Precision::F32 { ", or else use f64 (--float f64)" } else { "" }
    )]
    #[non_exhaustive]
    TooInexact {
        /// The worst relative error seen.
        error: f64,
        /// The precision tried.
        precision: Precision,
    },
    /// There is nothing to solve.
    #[error("no input can move any output, so there is nothing to generate")]
    NothingToSolve,
    /// The system has something that generated code cannot hold.
    #[error("generated code cannot have {what}; {instead}")]
    #[non_exhaustive]
    Unsupported {
        /// What it has.
        what: &'static str,
        /// What can be done instead.
        instead: &'static str,
    },
    /// A file could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl CodegenError {
    /// For the other minpeak crates: refuses a system that generated code cannot solve.
    #[doc(hidden)]
    pub fn check_supported(system: &System) -> Result<(), Self> {
        if !system.neutrals().is_empty() {
            let instead = "give each star as a row of ones in `a`, and demand zero of it";
            Err(Self::Unsupported { what: "`neutrals`", instead })
        } else if system.has_unlimited_inputs() {
            let instead = "give them limits, or eliminate them from the rows";
            Err(Self::Unsupported { what: "unlimited inputs", instead })
        } else {
            Ok(())
        }
    }
}
