use crate::vector::{add_scaled, dot};
use crate::{Matrix, vectorised};

/// Columns are added this many at a time, so that the matrix is read once for all of them.
const PANEL: usize = 64;
/// Fewer than this are added one by one.
const LEAST_PANEL: usize = 12;

/// A weighted sum of outer products Σ cⱼ aⱼ aⱼᵀ that changes by a few terms at a time, with factors
/// L D Lᵀ. Unlike faer's products, nothing here allocates or wakes a thread, so it suits a control loop.
#[derive(Debug)]
pub struct Gram {
    /// The lower triangle.
    sum: Matrix,
    /// Columns that have yet to be added, as rows, and their weights.
    pending: Matrix,
    weights: Vec<f64>,
    /// Those columns as columns.
    panel: Matrix,
    /// L, below the diagonal.
    lower: Matrix,
    inverse_pivots: Vec<f64>,
}

impl Gram {
    /// A sum of no terms, for columns of this length.
    pub fn new(size: usize) -> Self {
        Self {
            sum: Matrix::zeros(size, size),
            pending: Matrix::zeros(PANEL, size),
            weights: Vec::with_capacity(PANEL),
            panel: Matrix::zeros(size, PANEL),
            lower: Matrix::zeros(size, size),
            inverse_pivots: vec![0.0; size],
        }
    }

    /// Drops every term.
    pub fn clear(&mut self) {
        self.sum.values_mut().fill(0.0);
        self.weights.clear();
    }

    /// Adds a term, whose column has the entries that `entry(row)` gives. A negative weight takes one away.
    #[inline(always)]
    pub fn add(&mut self, weight: f64, entry: impl Fn(usize) -> f64) {
        if self.weights.len() == PANEL {
            self.add_pending();
        }
        for (row, place) in self.pending.row_mut(self.weights.len()).iter_mut().enumerate() {
            *place = entry(row);
        }
        self.weights.push(weight);
    }

    fn add_pending(&mut self) {
        vectorised(
            #[inline(always)]
            || match self.weights.len() {
                ..LEAST_PANEL => self.add_one_by_one(),
                _ => self.add_together(),
            },
        );
        self.weights.clear();
    }

    #[inline(always)]
    fn add_one_by_one(&mut self) {
        for row in 0..self.sum.rows() {
            let sums = &mut self.sum.row_mut(row)[..=row];
            for (column, weight) in self.pending.iter_rows().zip(&self.weights) {
                add_scaled(sums, weight * column[row], column);
            }
        }
    }

    #[inline(always)]
    fn add_together(&mut self) {
        let len = self.weights.len().next_multiple_of(8);
        for row in 0..self.sum.rows() {
            let mut weighted = [0.0; PANEL];
            for (term, weight) in self.weights.iter().enumerate() {
                self.panel[(row, term)] = self.pending[(term, row)];
                weighted[term] = weight * self.pending[(term, row)];
            }
            for (sum, other) in self.sum.row_mut(row)[..=row].iter_mut().zip(self.panel.iter_rows())
            {
                *sum += dot(&weighted[..len], other);
            }
        }
    }

    /// Factors the sum, row by row. `inverse_pivot(row, pivot)` returns the reciprocal of the pivot to use,
    /// and so can add a diagonal matrix, or with zero leave the row out.
    pub fn factor(&mut self, mut inverse_pivot: impl FnMut(usize, f64) -> f64) {
        self.add_pending();
        let size = self.sum.rows();
        vectorised(
            #[inline(always)]
            || {
                for row in 0..size {
                    let (above, own) = self.lower.values_mut().split_at_mut(row * size);
                    // First this row of L D, and then of L.
                    for (column, earlier) in above.chunks_exact(size).enumerate() {
                        own[column] = self.sum[(row, column)] - dot(&own[..column], earlier);
                    }
                    let mut pivot = self.sum[(row, row)];
                    for (entry, inverse) in own[..row].iter_mut().zip(&self.inverse_pivots) {
                        pivot -= *entry * *entry * inverse;
                        *entry *= inverse;
                    }
                    self.inverse_pivots[row] = inverse_pivot(row, pivot);
                }
            },
        );
    }

    /// Multiplies by L⁻¹, in place.
    #[inline(always)]
    pub fn forward(&self, values: &mut [f64]) {
        for (row, entries) in self.lower.iter_rows().enumerate() {
            values[row] -= dot(&values[..row], entries);
        }
    }

    /// Multiplies by L⁻ᵀ, in place.
    #[inline(always)]
    pub fn backward(&self, values: &mut [f64]) {
        for row in (0..self.lower.rows()).rev() {
            let value = values[row];
            add_scaled(&mut values[..row], -value, self.lower.row(row));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn after_terms_come_and_go_the_factors_solve_the_sum_that_is_left() {
        let mut random = fastrand::Rng::with_seed(1);
        let columns = Matrix::from_fn(150, 11, |_, _| random.f64() - 0.5);
        let mut gram = Gram::new(11);
        for (weight, terms) in [(2.0, 0..150), (-2.0, 0..3), (-2.0, 3..40)] {
            for term in terms {
                gram.add(weight, |row| columns[(term, row)]);
            }
            gram.factor(|_, pivot| 1.0 / (pivot + 0.25));
        }
        let mut solution = [1.0; 11];
        gram.forward(&mut solution);
        solution = std::array::from_fn(|row| solution[row] * gram.inverse_pivots[row]);
        gram.backward(&mut solution);
        let mut product = solution.map(|value| 0.25 * value);
        for column in columns.iter_rows().skip(40) {
            add_scaled(&mut product, 2.0 * dot(column, &solution), column);
        }
        assert!(product.iter().all(|value| (value - 1.0).abs() < 1e-13), "{product:?}");
    }
}
