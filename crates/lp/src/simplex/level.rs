//! One level of the problem: the whole LP, or what is left to balance among its ties.

use minpeak_linalg::Scalar;

use super::boxes::Boxes;
use super::tolerances::{MOST_NOISE, NOISE_PER_WEAR, PivotTolerances};
use crate::tableau::{DenseTableau, largest, padded, product_and_length};

/// A place on the dual step where a nonbasic variable changes sides.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Breakpoint {
    pub step: f64,
    pub pivot: f64,
    pub column: usize,
}

impl Breakpoint {
    /// Sorts as the step does. That is never negative, so its bits will do, and compare faster.
    #[inline(always)]
    pub fn order(&self) -> u64 {
        self.step.to_bits()
    }
}

/// A tableau with λ basic, and the point that it stands for.
#[derive(Debug)]
pub(super) struct Level<T> {
    pub tableau: DenseTableau<T>,
    /// The row of λ, whose entries are the *pushes*: the dual point's products with the columns.
    pub objective: usize,
    /// The error in the demand, in the units of the demand's column.
    pub noise: f64,
    /// Each nonbasic variable's value, padded like a row.
    pub values: Vec<f64>,
    /// Each basic variable's value.
    pub results: Vec<f64>,
    /// Each row's squared length.
    pub lengths: Vec<f64>,
    pub breakpoints: Vec<Breakpoint>,
    /// While λ stalls: an infinitesimal second push for each column, which orders the ties.
    pub nudges: Vec<f64>,
}

impl<T: Scalar> Level<T> {
    pub fn with_capacity(rows: usize, columns: usize) -> Self {
        Self {
            tableau: DenseTableau::with_capacity(rows, columns),
            objective: 0,
            noise: 0.0,
            values: vec![0.0; padded(columns)],
            results: vec![0.0; rows],
            lengths: vec![0.0; rows],
            nudges: Vec::with_capacity(columns),
            breakpoints: vec![Breakpoint::default(); columns + 1],
        }
    }

    #[inline(always)]
    pub fn lambda(&self) -> f64 {
        self.results[self.objective]
    }

    /// The tolerances, kept above the rounding that the tableau has gathered. Otherwise that would
    /// pass for real entries, and be pivoted on.
    #[inline(always)]
    pub fn widened(&self, tolerances: PivotTolerances) -> PivotTolerances {
        let noise = (NOISE_PER_WEAR * T::ROUNDING * self.tableau.wear).min(MOST_NOISE);
        PivotTolerances {
            tie: tolerances.tie.max(noise),
            entry: tolerances.entry.max(noise),
            excess: tolerances.excess.max(noise),
            ..tolerances
        }
    }

    /// Pivots λ, the last column, into the row with the largest need, unless there is none.
    #[inline(always)]
    pub fn enter_demand(&mut self, boxes: &Boxes) -> bool {
        let mut largest_need = self.noise;
        let mut found = false;
        let column = self.tableau.nonbasic.len() - 1;
        for (row, &variable) in self.tableau.basic.iter().enumerate() {
            let entry = self.tableau.row(row)[column].rounded();
            let need = if boxes.is_slack(variable) { -entry } else { entry.abs() };
            if need > largest_need {
                largest_need = need;
                self.objective = row;
                found = true;
            }
        }
        if found {
            self.tableau.pivot(self.objective, column);
        }
        found
    }

    /// How far a basic variable may pass its limit before it counts.
    #[inline(always)]
    pub fn allowed_excess(&self, tolerances: PivotTolerances, lambda: f64) -> f64 {
        tolerances.excess * self.largest_value() + self.noise * lambda
    }

    #[inline(always)]
    pub fn largest_value(&self) -> f64 {
        largest(&self.values[..padded(self.tableau.nonbasic.len())])
    }

    /// Computes the basic values.
    pub fn evaluate(&mut self) {
        for row in 0..self.tableau.basic.len() {
            (self.results[row], self.lengths[row]) =
                product_and_length(self.tableau.row(row), &self.values);
        }
    }
}
