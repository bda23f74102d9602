//! What a solver is generated from.

use minpeak_linalg::Matrix;
use minpeak_model::{Solution, System};
use minpeak_runtime::control::Goal;
use minpeak_table::OwnedTable;

/// A system, with the library's answers for it.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The system as stated.
    pub system: &'a System,
    /// The snapped matrix, with a row for each star, if it is snapped.
    pub snapped: Option<&'a Matrix>,
    /// With fair saturation too, the one on which it is decided what to give up.
    pub deciding: Option<&'a Matrix>,
    /// Its table, if there is one.
    pub table: Option<TableSource<'a>>,
    /// The library's answer to a demand; for a step, that of a first tick.
    pub solve: &'a dyn Fn(Goal, &[f64]) -> Option<Solution>,
}

/// A table, with the system that it was built for.
#[derive(Clone, Copy)]
pub struct TableSource<'a> {
    /// The table.
    pub table: &'a OwnedTable,
    /// The stated system with its stars as rows, snapped, and without its unlimited sides.
    pub system: &'a System,
    /// How the unlimited sides were taken out, if there are any.
    pub reduction: Option<&'a Reduction>,
}

/// The way to a table's system and back, where some inputs are unlimited.
#[derive(Clone, Debug)]
pub struct Reduction {
    /// Takes a demand, with the stars' rows, to the table's.
    pub demand_map: Matrix,
    /// The inputs that were taken out.
    pub unlimited: Vec<Unlimited>,
}

/// An input that makes up what the table's x leaves: it moves by `by_demand` · demand + `by_x` · x,
/// if it has no limit that way.
#[derive(Clone, Debug)]
pub struct Unlimited {
    /// Its number.
    pub input: usize,
    /// A weight for each row.
    pub by_demand: Vec<f64>,
    /// A weight for each input.
    pub by_x: Vec<f64>,
}
