use thiserror::Error;

/// Why some numbers do not describe a system. Messages count rows, columns and inputs from 1;
/// the fields count from 0.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields hold")]
pub enum SystemError {
    #[error("the matrix is empty: it needs at least one row and one column")]
    Empty,
    #[error("`{matrix}`, row {}: {found} values, but the system has {expected} inputs", row + 1)]
    #[non_exhaustive]
    Ragged { matrix: &'static str, row: usize, found: usize, expected: usize },
    #[error(
        "`{matrix}`, row {}, column {}: {value:e} is not a finite number of at most 1e150",
        row + 1, column + 1
    )]
    #[non_exhaustive]
    BadEntry { matrix: &'static str, row: usize, column: usize, value: f64 },
    #[error("`{matrix}`, row {}: every entry is below 1e-150; use a smaller unit", row + 1)]
    #[non_exhaustive]
    VanishingRow { matrix: &'static str, row: usize },
    #[error(
        "{rows} rows by {columns} columns is beyond the limit of {} rows and {} entries",
        crate::System::MAX_ROWS,
        crate::System::MAX_ENTRIES
    )]
    #[non_exhaustive]
    TooLarge { rows: usize, columns: usize },
    #[error("`{what}` has {found} entries, but the system needs {expected}")]
    #[non_exhaustive]
    WrongLength { what: &'static str, found: usize, expected: usize },
    #[error(
        "`{what}`, input {}: {value:e} is not a finite number of at most 1e100{}",
        input + 1, no_limit(what)
    )]
    #[non_exhaustive]
    BadLimit { what: &'static str, input: usize, value: f64 },
    #[error("input {}: the lower limit {lower} is above the upper limit {upper}", input + 1)]
    #[non_exhaustive]
    CrossedLimits { input: usize, lower: f64, upper: f64 },
    #[error("input {}: the trim {trim} is outside the limits {lower} to {upper}", input + 1)]
    #[non_exhaustive]
    TrimOutside { input: usize, trim: f64, lower: f64, upper: f64 },
    #[error("input {}: a limit is within 1e-100 of the trim; make them equal", input + 1)]
    #[non_exhaustive]
    VanishingRoom { input: usize },
    #[error("there is no input with index {input}: the system has {inputs}, indexed from 0")]
    #[non_exhaustive]
    NoSuchInput { input: usize, inputs: usize },
    #[error("`{what}` is {value}, but must be {allowed}")]
    #[non_exhaustive]
    BadParameter { what: &'static str, value: f64, allowed: &'static str },
    #[error("`{what}`, entry {}: a direction needs a finite, non-zero length", index + 1)]
    #[non_exhaustive]
    BadDirection { what: &'static str, index: usize },
    #[error("`{what}`, entry {}: {value} must be {allowed}", index + 1)]
    #[non_exhaustive]
    BadValue { what: &'static str, index: usize, value: f64, allowed: &'static str },
    #[error("`{what}`: there is no output {name:?}; the outputs are {known}")]
    #[non_exhaustive]
    UnknownOutput { what: &'static str, name: String, known: String },
    #[error(
        "`{what}`: the output {name:?} is named twice; each has one place in `priorities` or `floating`"
    )]
    #[non_exhaustive]
    RepeatedOutput { what: &'static str, name: String },
    #[error("`{what}`: more than one output is called {name:?}; give them different names")]
    #[non_exhaustive]
    AmbiguousOutput { what: &'static str, name: String },
    #[error("`neutrals`: input {} is named twice", input + 1)]
    #[non_exhaustive]
    RepeatedInStars { input: usize },
    #[error("input {}: a tracker cannot lift a limit that its solver's system has", input + 1)]
    #[non_exhaustive]
    LiftedLimit { input: usize },
    #[error("`{what}` must be given, since input {} has no limit to take a default from", input + 1)]
    #[non_exhaustive]
    NoWeights { what: &'static str, input: usize },
    #[error("`output_weights` are those of soft priorities, and `soft` is off")]
    #[non_exhaustive]
    NotSoft,
    #[error(
        "a new `rest` needs fair saturation in the solver's system: `priorities`, without `soft`"
    )]
    #[non_exhaustive]
    NotFair,
    #[error(
        "`{what}` is part of the effort, which needs `soft`, `margin` or `free_peak` in the solver's system"
    )]
    #[non_exhaustive]
    NoEffort { what: &'static str },
    #[error("`{what}`, input {}: {rule}", input + 1)]
    #[non_exhaustive]
    InDisc { what: &'static str, input: usize, rule: &'static str },
    #[error("`{what}` does not go with `discs` or complex numbers: {instead}")]
    #[non_exhaustive]
    NotWithDiscs { what: &'static str, instead: &'static str },
    #[error("`{what}` does not go with a complex matrix or demand: {instead}")]
    #[non_exhaustive]
    NotWithComplex { what: &'static str, instead: &'static str },
    #[error(
        "the new matrix is complex, and the system is real; `to_complex` makes its inputs complex"
    )]
    #[non_exhaustive]
    NotComplex,
    #[error("`failures`: the group {name:?} {rule}")]
    #[non_exhaustive]
    BadFailure { name: String, rule: &'static str },
}

fn no_limit(what: &str) -> &'static str {
    match what {
        "lower" => ", or -inf for no limit",
        "upper" => ", or inf for no limit",
        _ => "",
    }
}

/// Why a demand has no optimal answer. It holds no allocation, so it is safe in a control loop.
#[derive(Clone, Copy, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum SolveError {
    /// A slice does not fit the system.
    #[error("`{what}` has {found} values, but the system needs {expected}")]
    #[non_exhaustive]
    WrongLength {
        /// The argument at fault.
        what: &'static str,
        /// Its length.
        found: usize,
        /// The length that fits.
        expected: usize,
    },
    /// The demand holds NaN or an infinity.
    #[error("value {} of the demand is not a finite number", index + 1)]
    #[non_exhaustive]
    NonFinite {
        /// The place in the demand, from 0.
        index: usize,
    },
    /// The answer does not fit in an `f64`.
    #[error("the demand is so large that its answer overflows")]
    Overflow,
    /// No x meets the demand.
    #[error("no inputs meet this demand")]
    Infeasible,
    /// The x found is the best effort, and is not proved optimal.
    #[error("not proved optimal: the peak found is {peak}, the least possible {lower_bound}")]
    #[non_exhaustive]
    Inexact {
        /// The peak of the x found.
        peak: f64,
        /// No x has a smaller peak.
        lower_bound: f64,
    },
    /// `max_step` keeps x from meeting an inequality, or a star, yet. x is on its way there.
    #[error("`max_step` keeps the inputs from meeting an inequality on this tick")]
    Lagging,
    /// The demand is complex, and the system is not.
    #[error("the demand is complex, and the system is real; `to_complex` makes its inputs complex")]
    NotComplex,
}

impl SolveError {
    /// Checks that a demand holds only numbers.
    #[doc(hidden)]
    #[inline]
    pub fn check_finite(demand: &[f64]) -> Result<(), Self> {
        match demand.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(Self::NonFinite { index }),
            None => Ok(()),
        }
    }

    /// Checks that the argument `what` has the length that fits.
    #[doc(hidden)]
    #[inline]
    pub fn check_length(what: &'static str, found: usize, expected: usize) -> Result<(), Self> {
        if found == expected { Ok(()) } else { Err(Self::WrongLength { what, found, expected }) }
    }
}
