use std::hint::black_box;

use minpeak_linalg::Scalar;

/// Rows are padded with zeros to a multiple of this, so that their loops have no remainder.
const LANES: usize = 4;

/// The basic variables as linear functions of the others: `basic[i] = Σ row(i)[k] · nonbasic[k]`.
#[derive(Debug)]
pub(crate) struct DenseTableau<T> {
    entries: Vec<T>,
    stride: usize,
    pub basic: Vec<usize>,
    pub nonbasic: Vec<usize>,
    /// An estimate of how many roundings the entries have gathered.
    pub wear: f64,
}

impl<T: Scalar> DenseTableau<T> {
    pub fn with_capacity(rows: usize, columns: usize) -> Self {
        Self {
            entries: Vec::with_capacity(rows * padded(columns)),
            stride: 0,
            basic: Vec::with_capacity(rows),
            nonbasic: Vec::with_capacity(columns),
            wear: 0.0,
        }
    }

    /// Becomes all zeros, in the shape that `basic` and `nonbasic` now give.
    #[inline(always)]
    pub fn reset(&mut self) {
        self.stride = padded(self.nonbasic.len());
        self.wear = 0.0;
        self.entries.clear();
        self.entries.resize(self.basic.len() * self.stride, T::of(0.0));
    }

    /// A row, with its padding.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.entries[row * self.stride..][..self.stride]
    }

    /// Exchanges a basic variable with a nonbasic one.
    #[inline(always)]
    pub fn pivot(&mut self, row: usize, column: usize) {
        std::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
        let pivot = self.row(row)[column];
        debug_assert!(pivot.size() != 0.0);
        self.wear += largest(self.row(row)) / pivot.size();
        let reciprocal = T::of(1.0) / pivot;
        self.scale_row(row, -reciprocal);
        self.row_mut(row)[column] = reciprocal;
        self.with_each_other_row(row, |_, other, pivot_row| {
            let factor = other[column];
            add_multiple(other, factor, pivot_row);
            other[column] = factor * reciprocal;
        });
    }

    #[inline(always)]
    pub fn scale_row(&mut self, row: usize, factor: T) {
        for lanes in self.row_mut(row).as_chunks_mut::<LANES>().0 {
            *lanes = lanes.map(|entry| entry * factor);
        }
    }

    /// Calls `change(index, row, source row)` for every row but the source.
    #[inline(always)]
    pub fn with_each_other_row(
        &mut self,
        source: usize,
        mut change: impl FnMut(usize, &mut [T], &[T]),
    ) {
        let stride = self.stride;
        let (above, rest) = self.entries.split_at_mut(source * stride);
        let (source_row, below) = rest.split_at_mut(stride);
        for index in 0..source {
            change(index, &mut above[index * stride..][..stride], source_row);
        }
        for index in source + 1..self.basic.len() {
            change(index, &mut below[(index - source - 1) * stride..][..stride], source_row);
        }
    }
}

#[inline(always)]
pub(crate) fn padded(columns: usize) -> usize {
    columns.next_multiple_of(LANES)
}

#[inline(always)]
pub(crate) fn add_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    for (target, source) in
        target.as_chunks_mut::<LANES>().0.iter_mut().zip(source.as_chunks::<LANES>().0)
    {
        *target = std::array::from_fn(|lane| target[lane] + factor * source[lane]);
    }
}

/// The largest magnitude in a padded row.
#[inline(always)]
pub(crate) fn largest<T: Scalar>(row: &[T]) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    let mut most = [0.0; LANES];
    for lanes in row.as_chunks::<LANES>().0 {
        most = std::array::from_fn(|lane| larger(lanes[lane].size(), most[lane]));
    }
    larger(larger(most[0], most[2]), larger(most[1], most[3]))
}

/// A padded row's product with `values`, and its squared length.
#[inline(always)]
pub(crate) fn product_and_length<T: Scalar>(row: &[T], values: &[f64]) -> (f64, f64) {
    let mut sums = [T::of(0.0); LANES];
    let mut squares = [0.0; LANES];
    for (lanes, values) in row.as_chunks::<LANES>().0.iter().zip(values.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + lanes[lane] * T::of(values[lane]));
        squares = std::array::from_fn(|lane| {
            squares[lane] + lanes[lane].rounded() * lanes[lane].rounded()
        });
    }
    // Otherwise the compiler pairs each sum with its square, and shuffles on every pass.
    let squares = black_box(squares);
    let sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    (sum.rounded(), (squares[0] + squares[2]) + (squares[1] + squares[3]))
}
