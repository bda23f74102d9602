//! What a cell of a sheet holds.

use crate::formula;
use crate::text::is_number;

/// Of a longer text, only so many characters are kept.
pub(super) const CELL_CHARACTERS: usize = 256;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Number(f64),
    Text(Box<str>),
    /// A date or a time of day. A spreadsheet makes one of `1/2`, so in a matrix it is a fault.
    Date(Box<str>),
    /// A formula whose result the file does not hold.
    Uncomputed(Box<str>),
}

pub(super) fn shortened(text: &str) -> String {
    text.chars().take(CELL_CHARACTERS).collect()
}

impl Value {
    pub fn text(text: &str) -> Option<Self> {
        let text = shortened(text.trim());
        (!text.is_empty()).then(|| Self::Text(text.into()))
    }

    /// The value of a formula that no spreadsheet has computed. Those put a sign before a power,
    /// as nothing else does, so powers are left to them.
    pub fn of_formula(formula: &str) -> Self {
        let value =
            formula::evaluate(&formula.to_lowercase()).ok().filter(|_| !formula.contains('^'));
        value.map_or_else(|| Self::Uncomputed(shortened(formula).into()), Self::Number)
    }

    /// Whether it is a number, or stands for one.
    pub fn is_numeric(&self) -> bool {
        match self {
            Self::Number(_) | Self::Uncomputed(_) => true,
            Self::Text(text) => is_number(text),
            Self::Date(_) => false,
        }
    }
}

/// A cell that is not empty. Rows and columns count from 0.
#[derive(Debug)]
pub(super) struct Cell {
    pub row: usize,
    pub column: usize,
    pub value: Value,
}
