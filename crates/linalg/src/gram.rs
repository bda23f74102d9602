use std::ops::Range;

use crate::vectorised;

/// Terms are added up to this many at a time, so that the sum is read once for all of them.
const MOST_PENDING: usize = 64;
/// Rows are taken in chunks of so many entries, which fill four vector registers.
const CHUNK: usize = 16;

type Chunk = [f64; CHUNK];
type Square = [Chunk; CHUNK];

static IDENTITY: Square = {
    let mut square = [[0.0; CHUNK]; CHUNK];
    let mut row = 0;
    while row < CHUNK {
        square[row][row] = 1.0;
        row += 1;
    }
    square
};

/// A matrix in panels that are one chunk wide, with zeros beyond its last column.
#[derive(Debug)]
struct Panels {
    chunks: Vec<Chunk>,
    rows: usize,
}

impl Panels {
    fn zeros(rows: usize, columns: usize) -> Self {
        Self { chunks: vec![[0.0; CHUNK]; rows * columns.div_ceil(CHUNK)], rows }
    }

    #[inline(always)]
    fn panel(&self, panel: usize) -> &[Chunk] {
        &self.chunks[panel * self.rows..][..self.rows]
    }

    #[inline(always)]
    fn chunk_mut(&mut self, row: usize, panel: usize) -> &mut Chunk {
        &mut self.chunks[panel * self.rows + row]
    }

    #[inline(always)]
    fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.panel(column / CHUNK).iter().map(move |chunk| chunk[column % CHUNK])
    }
}

/// `start`, plus a multiple of each chunk that has a factor.
#[inline(always)]
fn combined(mut start: Chunk, factors: &[f64], chunks: &[Chunk]) -> Chunk {
    for (chunk, &factor) in chunks.iter().zip(factors) {
        start = std::array::from_fn(|lane| start[lane] + factor * chunk[lane]);
    }
    start
}

/// A weighted sum of outer products Σ cⱼ aⱼ aⱼᵀ that changes by a few terms at a time, with factors
/// L D Lᵀ. Unlike faer's products, nothing here allocates or wakes a thread, so it suits a control loop.
#[derive(Debug)]
pub struct Gram {
    size: usize,
    /// The chunks that reach the diagonal or lie beyond it.
    sum: Panels,
    /// A row for each term that has yet to be added, and its weight.
    pending: Panels,
    weights: Vec<f64>,
    /// D Lᵀ. Only what lies on the diagonal or beyond it counts.
    upper: Panels,
    inverse_pivots: Vec<f64>,
    /// −L, in the chunks that lie before the diagonal.
    lower: Panels,
    /// The inverse of each square of L along the diagonal, and its transpose. With them, a substitution
    /// waits for each chunk and not for each row.
    inverses: Vec<Square>,
    transposed: Vec<Square>,
    /// A multiple of each row.
    factors: Vec<f64>,
}

impl Gram {
    /// A sum of no terms, for columns of this length.
    pub fn new(size: usize) -> Self {
        let squares = vec![[[0.0; CHUNK]; CHUNK]; size.div_ceil(CHUNK)];
        Self {
            size,
            sum: Panels::zeros(size, size),
            pending: Panels::zeros(MOST_PENDING, size),
            weights: Vec::with_capacity(MOST_PENDING),
            upper: Panels::zeros(size, size),
            inverse_pivots: vec![0.0; size],
            lower: Panels::zeros(size, size),
            inverses: squares.clone(),
            transposed: squares,
            factors: vec![0.0; size.next_multiple_of(CHUNK)],
        }
    }

    /// The length of the vectors that it solves for. They are zero beyond its size.
    pub fn padded_len(&self) -> usize {
        self.factors.len()
    }

    /// The panels of a row, from the one with the diagonal on.
    #[inline(always)]
    fn panels_of(&self, row: usize) -> Range<usize> {
        row / CHUNK..self.size.div_ceil(CHUNK)
    }

    /// The rows whose diagonal is in a panel.
    #[inline(always)]
    fn rows_of(&self, panel: usize) -> Range<usize> {
        panel * CHUNK..self.size.min((panel + 1) * CHUNK)
    }

    /// Drops every term.
    pub fn clear(&mut self) {
        self.sum.chunks.fill([0.0; CHUNK]);
        self.weights.clear();
    }

    /// Adds a term, whose column has the entries that `entry(row)` gives. A negative weight takes one away.
    #[inline(always)]
    pub fn add(&mut self, weight: f64, entry: impl Fn(usize) -> f64) {
        if self.weights.len() == MOST_PENDING {
            self.add_pending();
        }
        for row in 0..self.size {
            self.pending.chunk_mut(self.weights.len(), row / CHUNK)[row % CHUNK] = entry(row);
        }
        self.weights.push(weight);
    }

    /// Overwrites four entries in a row of the sum, from a column that is a multiple of four.
    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, entries: [f64; 4]) {
        self.sum.chunk_mut(row, column / CHUNK)[column % CHUNK..][..4].copy_from_slice(&entries);
    }

    fn add_pending(&mut self) {
        vectorised(
            #[inline(always)]
            || {
                let factors = &mut [0.0; MOST_PENDING][..self.weights.len()];
                for row in 0..self.size {
                    let terms = self.weights.iter().zip(self.pending.column(row));
                    for (factor, (weight, entry)) in factors.iter_mut().zip(terms) {
                        *factor = weight * entry;
                    }
                    for panel in self.panels_of(row) {
                        let sums = self.sum.chunk_mut(row, panel);
                        *sums = combined(*sums, factors, self.pending.panel(panel));
                    }
                }
            },
        );
        self.weights.clear();
    }

    /// Factors the sum, row by row. `inverse_pivot(row, pivot)` returns the reciprocal of the pivot to use,
    /// and so can add a diagonal matrix, or with zero leave the row out.
    pub fn factor(&mut self, mut inverse_pivot: impl FnMut(usize, f64) -> f64) {
        self.add_pending();
        vectorised(
            #[inline(always)]
            || {
                for row in 0..self.size {
                    let pivot = self.eliminate(row);
                    self.inverse_pivots[row] = inverse_pivot(row, pivot);
                }
                self.transpose_inverses();
            },
        );
    }

    /// Finds a row of each factor from those before it, and returns its pivot.
    #[inline(always)]
    fn eliminate(&mut self, row: usize) -> f64 {
        let (own, diagonal) = (row / CHUNK, row % CHUNK);
        let earlier = self.inverse_pivots[..row].iter().zip(self.upper.column(row));
        for (factor, (inverse, entry)) in self.factors.iter_mut().zip(earlier) {
            *factor = -entry * inverse;
        }
        for panel in self.panels_of(row) {
            let sums = self.sum.panel(panel)[row];
            *self.upper.chunk_mut(row, panel) =
                combined(sums, &self.factors[..row], self.upper.panel(panel));
        }
        for (panel, factors) in self.factors.as_chunks().0[..own].iter().enumerate() {
            *self.lower.chunk_mut(row, panel) = *factors;
        }
        let factors = &self.factors[row - diagonal..row];
        self.inverses[own][diagonal] = combined(IDENTITY[diagonal], factors, &self.inverses[own]);
        self.upper.panel(own)[row][diagonal]
    }

    #[inline(always)]
    fn transpose_inverses(&mut self) {
        for row in 0..self.size {
            let (own, diagonal) = (row / CHUNK, row % CHUNK);
            for (transposed, &entry) in
                self.transposed[own].iter_mut().zip(&self.inverses[own][diagonal])
            {
                transposed[diagonal] = entry;
            }
        }
    }

    /// Multiplies a [padded](Self::padded_len) vector by L⁻¹, in place.
    #[inline(always)]
    pub fn forward(&mut self, values: &mut [f64]) {
        for (panel, chunk) in values.as_chunks_mut().0.iter_mut().enumerate() {
            let rows = self.rows_of(panel);
            let rest = combined(*chunk, &self.factors[..rows.start], self.upper.panel(panel));
            *chunk = combined([0.0; CHUNK], &rest[..rows.len()], &self.transposed[panel]);
            let found = self.inverse_pivots[rows.clone()].iter().zip(&*chunk);
            for (factor, (inverse, value)) in self.factors[rows].iter_mut().zip(found) {
                *factor = -value * inverse;
            }
        }
    }

    /// Multiplies such a vector by L⁻ᵀ, in place.
    #[inline(always)]
    pub fn backward(&self, values: &mut [f64]) {
        for (panel, inverse) in self.inverses.iter().enumerate().rev() {
            let rows = self.rows_of(panel);
            let own = values.as_chunks().0[panel];
            let rest = combined(own, &values[rows.end..], &self.lower.panel(panel)[rows.end..]);
            values.as_chunks_mut().0[panel] = combined([0.0; CHUNK], &rest[..rows.len()], inverse);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;
    use crate::vector::{add_scaled, dot};

    #[test]
    fn after_terms_come_and_go_the_factors_solve_the_sum_that_is_left() {
        let mut random = fastrand::Rng::with_seed(1);
        for size in [1, 11, 16, 37] {
            let columns = Matrix::from_fn(150, size, |_, _| random.f64() - 0.5);
            let mut gram = Gram::new(size);
            for (weight, terms) in [(2.0, 0..150), (-2.0, 0..3), (-2.0, 3..40)] {
                for term in terms {
                    gram.add(weight, |row| columns[(term, row)]);
                }
                gram.factor(|_, pivot| 1.0 / (pivot + 0.25));
            }
            let mut solution = vec![1.0; size];
            solution.resize(gram.padded_len(), 0.0);
            gram.forward(&mut solution);
            for (value, inverse) in solution.iter_mut().zip(&gram.inverse_pivots) {
                *value *= inverse;
            }
            gram.backward(&mut solution);
            solution.truncate(size);
            let mut product: Vec<f64> = solution.iter().map(|value| 0.25 * value).collect();
            for column in columns.iter_rows().skip(40) {
                add_scaled(&mut product, 2.0 * dot(column, &solution), column);
            }
            assert!(product.iter().all(|value| (value - 1.0).abs() < 1e-13), "{product:?}");
        }
    }
}
