//! Which method suits a system.

use std::fmt;
use std::str::FromStr;

use minpeak_lp::suits_interior_point;
use minpeak_model::System;
use minpeak_table::{Estimate, estimate};

use crate::error::Error;

/// Rough times on one core, in nanoseconds. Only their ratios matter.
const BUILD_PER_VERTEX: f64 = 12_000.0;
const BUILD_PER_MULTIPLICATION: f64 = 1.5;
const SIMPLEX_SETUP: f64 = 400.0;
const SIMPLEX_PER_MULTIPLICATION: f64 = 1.5;
/// A build this quick is worth it even for one demand.
const INSTANT: f64 = 2e6;

/// A way to solve.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Method {
    /// Picks from the shape, the table budget and the number of demands.
    #[default]
    Auto,
    /// Looks the answer up in a precomputed table. The fastest, up to a few dozen inputs.
    Table,
    /// A warm-started dual simplex. No set-up, and the matrix may change between demands.
    Simplex,
    /// A dense interior-point method: the quickest exact method from about a hundred outputs.
    InteriorPoint,
    /// ADMM: rough answers to large systems, in batches or on a smooth demand. For one demand the
    /// exact methods are quicker. By default the answers are polished to exact ones.
    Admm,
    /// Seidel's algorithm in kernel coordinates, for at most nine more inputs than outputs.
    Seidel,
    /// Newton's method on the dual, warm-started. A soft system gets it whatever is asked for, and it finds the
    /// least peak of a system with discs. No other system can have it.
    Newton,
}

impl Method {
    const ALL: [Self; 6] =
        [Self::Auto, Self::Table, Self::Simplex, Self::InteriorPoint, Self::Admm, Self::Seidel];

    /// Every method for the least peak within flat limits.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter()
    }

    /// Whether it gives the one x that is defined, rather than any x with the least peak. With discs, no
    /// method for the least peak does.
    pub fn is_balanced(self) -> bool {
        matches!(self, Self::Table | Self::Simplex | Self::Newton)
    }

    /// For the other minpeak crates: an exact method for this system that needs no set-up.
    #[doc(hidden)]
    pub fn without_setup(system: &System) -> Self {
        if system.has_discs() { Self::Newton } else { Self::Simplex }
    }

    /// The word for it on the command line and in Python.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Table => "table",
            Self::Simplex => "simplex",
            Self::InteriorPoint => "interior",
            Self::Admm => "admm",
            Self::Seidel => "seidel",
            Self::Newton => "newton",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        let known = || Self::all().chain([Self::Newton]);
        let unknown = || {
            let words: Vec<&str> = known().map(Self::as_str).collect();
            Error::Option(format!("no method `{word}`; choose from {}", words.join(", ")))
        };
        known().find(|method| method.as_str() == word).ok_or_else(unknown)
    }
}

/// The method that a solver uses, and why.
#[derive(Clone, Debug, Eq, PartialEq)]
pub struct Choice {
    method: Method,
    reason: String,
}

impl Choice {
    /// The method; never [`Method::Auto`].
    pub fn method(&self) -> Method {
        self.method
    }

    /// The reason, in words for a person.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    pub(crate) fn new(method: Method, reason: impl Into<String>) -> Self {
        Self { method, reason: reason.into() }
    }

    /// A table, if it fits the `budget` in bytes and is worth building for so many `demands`.
    pub(crate) fn automatic(system: &System, budget: u64, demands: Option<u64>) -> Self {
        let cost = match estimate(system, budget) {
            Ok(cost) => cost,
            Err(refusal) => return Self::without_table(system, &refusal.to_string()),
        };
        if let Some(demands) = demands
            && !repays_its_build(system, &cost, demands)
        {
            let noun = if demands == 1 { "demand" } else { "demands" };
            let why = format!(
                "a table of {} vertices takes longer to build than {demands} {noun} to solve",
                cost.vertices
            );
            return Self::without_table(system, &why);
        }
        let [size, budget] = [cost.bytes, budget as f64].map(|bytes| bytes / 1e6);
        Self::new(
            Method::Table,
            format!("a table of about {size:.3} MB fits the budget of {budget:.0} MB"),
        )
    }

    /// For a system with discs, where this method was `asked` for.
    pub(crate) fn with_discs(system: &System, asked: Method) -> Self {
        match asked {
            _ if system.has_unlimited_inputs() => {
                Self::new(Method::Newton, "there are both discs and unlimited inputs")
            }
            Method::Auto if suits_interior_point(system) => {
                Self::new(Method::InteriorPoint, "discs have no table, and the system is large")
            }
            Method::Auto => Self::new(Method::Newton, "discs have no table"),
            method => Self::new(method, "it was asked for"),
        }
    }

    pub(crate) fn without_table(system: &System, why: &str) -> Self {
        if suits_interior_point(system) {
            let reason = format!("{why}; and at this size the simplex takes too many steps");
            return Self { method: Method::InteriorPoint, reason };
        }
        Self { method: Method::Simplex, reason: why.to_owned() }
    }
}

fn repays_its_build(system: &System, cost: &Estimate, demands: u64) -> bool {
    let (rows, inputs) = (system.demand_len() as f64, system.input_count() as f64);
    let simplex = SIMPLEX_SETUP + SIMPLEX_PER_MULTIPLICATION * rows.min(inputs) * rows * inputs;
    let build = BUILD_PER_VERTEX * cost.vertices + BUILD_PER_MULTIPLICATION * cost.multiplications;
    build <= INSTANT.max(simplex * demands as f64)
}
