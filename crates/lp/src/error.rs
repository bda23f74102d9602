//! The error of linear programs, which `minpeak-duality` shares.

/// Why a linear program, a game or a graph was not solved. Messages count from 1.
#[derive(Clone, Debug, thiserror::Error, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields hold")]
pub enum LpError {
    #[error("`{what}` is empty")]
    #[non_exhaustive]
    Empty { what: &'static str },
    #[error("`{what}`{} has {found} values, but needs {expected}", in_row(*row))]
    #[non_exhaustive]
    WrongLength { what: &'static str, row: Option<usize>, found: usize, expected: usize },
    #[error("`{what}`{}: value {} is not a finite number of at most 1e150", in_row(*row), index + 1)]
    #[non_exhaustive]
    NotFinite { what: &'static str, row: Option<usize>, index: usize },
    #[error("`{what}` names index {index}, but there are only {count}, indexed from 0")]
    #[non_exhaustive]
    OutOfRange { what: &'static str, index: usize, count: usize },
    #[error("{found} {what} are beyond the limit of {limit}")]
    #[non_exhaustive]
    TooLarge { what: &'static str, found: usize, limit: usize },
    #[error(
        "{variables} variables and {rows} rows are too many for Seidel's algorithm; turn on minpeak's cargo feature `microlp`"
    )]
    #[non_exhaustive]
    NeedsFeature { variables: usize, rows: usize },
    #[error("a cycle of negative length can be reached from the source, so no path is shortest")]
    NegativeCycle,
    #[error("the program is too ill-conditioned for any answer to be proved")]
    IllConditioned,
}

/// For the other minpeak crates, which cannot write the variants out.
#[doc(hidden)]
impl LpError {
    pub fn empty(what: &'static str) -> Self {
        Self::Empty { what }
    }

    pub fn out_of_range(what: &'static str, index: usize, count: usize) -> Self {
        Self::OutOfRange { what, index, count }
    }

    pub fn too_large(what: &'static str, found: usize, limit: usize) -> Self {
        Self::TooLarge { what, found, limit }
    }

    pub fn needs_feature(variables: usize, rows: usize) -> Self {
        Self::NeedsFeature { variables, rows }
    }
}

fn in_row(row: Option<usize>) -> String {
    row.map_or_else(String::new, |row| format!(", row {}", row + 1))
}

/// Checks a list's length and values.
#[inline(always)]
pub fn check_numbers(
    what: &'static str,
    row: Option<usize>,
    values: &[f64],
    expected: usize,
) -> Result<(), LpError> {
    if values.len() != expected {
        return Err(LpError::WrongLength { what, row, found: values.len(), expected });
    }
    match values.iter().position(|value| value.is_nan() || value.abs() > 1e150) {
        Some(index) => Err(LpError::NotFinite { what, row, index }),
        None => Ok(()),
    }
}
