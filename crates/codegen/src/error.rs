use minpeak_runtime::Float;

use crate::numbers::{MOST_INPUTS, MOST_ROWS};
use crate::precision::{Precision, by_precision};

/// Why no solver was generated.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CodegenError {
    /// The name cannot be part of an identifier.
    #[error(
        "the name must be a letter followed by at most 47 letters, digits and single underscores, \
         and not that of a header of C or of minpeak"
    )]
    BadName,
    /// The tables are larger than the flash budget.
    #[error("the tables take {bytes} bytes, over the flash budget of {budget}{}", advice(remedies))]
    #[non_exhaustive]
    TooLarge {
        /// The size of the tables.
        bytes: u64,
        /// The size allowed.
        budget: u64,
        /// Other options, as flags, that were tried and give a solver.
        remedies: Vec<String>,
    },
    /// The precision cannot hold the answer.
    #[error("{cause}{}", advice(remedies))]
    #[non_exhaustive]
    TooInexact {
        /// The figure that is over the limit; infinite for a wrong verdict or a broken limit.
        error: f64,
        /// The precision tried.
        precision: Precision,
        /// What went wrong, in words.
        cause: String,
        /// Other options, as flags, that were tried and give a solver.
        remedies: Vec<String>,
    },
    /// There is nothing to solve.
    #[error("no input can move any output, so there is nothing to generate")]
    NothingToSolve,
    /// The system needs the generated simplex, and is too large for it.
    #[error(
        "the system has {rows} rows and {inputs} inputs, but without a table, or with stars, unlimited \
         inputs or the keys of a control loop, generated code takes at most {MOST_ROWS} and {MOST_INPUTS}"
    )]
    #[non_exhaustive]
    TooManyVariables {
        /// The stars, the outputs and the inequalities.
        rows: usize,
        /// The inputs.
        inputs: usize,
    },
    /// A table was asked for, and generated code cannot have one for this system.
    #[error("no table can be generated, since {reason}{}", advice(remedies))]
    #[non_exhaustive]
    NoTable {
        /// Why not.
        reason: &'static str,
        /// Other options, as flags, that were tried and give a solver.
        remedies: Vec<String>,
    },
    /// The system has discs, and is not soft.
    #[error(
        "generated code has `discs` only with soft priorities; add `soft = true`, or call the Rust library for the least peak"
    )]
    #[non_exhaustive]
    DiscsNeedSoft,
    /// A file could not be written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

fn advice(remedies: &[String]) -> String {
    match remedies {
        [] => String::new(),
        [remedy] => format!("; {remedy} was tried, and gives a solver"),
        _ => format!("; {} were tried, and each gives a solver", remedies.join(" and ")),
    }
}

/// What a solver fails the gate by.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fault {
    Miss,
    Excess,
    Shortfall,
    Limits,
    Verdict,
    Overflow,
}

impl CodegenError {
    pub(crate) fn too_inexact<T: Float>(fault: Fault, error: f64) -> Self {
        let over = "over the limit of 1e-4";
        let what = match fault {
            Fault::Miss => format!("an output can miss by {error:.1e} of its span, {over}"),
            Fault::Excess => format!("the peak can exceed the least by {error:.1e}, {over}"),
            Fault::Shortfall => {
                format!("a first priority gives up {error:.1e} of its span in vain, {over}")
            }
            Fault::Limits => "an input can pass its limit".to_owned(),
            Fault::Verdict => "some demands do not get the library's verdict".to_owned(),
            Fault::Overflow => "some of the system's numbers are too large".to_owned(),
        };
        Self::TooInexact {
            error,
            precision: by_precision::<T, _>(Precision::F32, Precision::F64),
            cause: format!("in {}, {what}", by_precision::<T, _>("f32", "f64")),
            remedies: Vec::new(),
        }
    }

    pub(crate) fn remedies_mut(&mut self) -> Option<&mut Vec<String>> {
        match self {
            Self::TooLarge { remedies, .. }
            | Self::TooInexact { remedies, .. }
            | Self::NoTable { remedies, .. } => Some(remedies),
            _ => None,
        }
    }
}
