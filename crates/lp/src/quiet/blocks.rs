//! A matrix whose columns are grouped in fours, so that its products have no remainder.

use std::array::from_fn;
use std::hint::select_unpredictable;

use minpeak_linalg::Real;

/// Four neighbouring values of a vector. Its last quad is padded with zeros.
pub(super) type Quad<T> = [T; 4];

/// Zeros, with room for so many values.
pub(super) fn quads<T: Real>(len: usize) -> Vec<Quad<T>> {
    vec![[T::ZERO; 4]; len.div_ceil(4)]
}

/// In each lane, the first value if the test holds and else the second, without a branch.
#[inline(always)]
pub(super) fn choose<T: Copy>(tests: Quad<bool>, first: Quad<T>, second: Quad<T>) -> Quad<T> {
    from_fn(|lane| select_unpredictable(tests[lane], first[lane], second[lane]))
}

/// The larger in each lane; where either is NaN, the second.
#[inline(always)]
pub(super) fn larger(first: Quad<f64>, second: Quad<f64>) -> Quad<f64> {
    from_fn(|lane| if first[lane] > second[lane] { first[lane] } else { second[lane] })
}

#[inline(always)]
pub(super) fn largest_lane([a, b, c, d]: Quad<f64>) -> f64 {
    let larger = |a: f64, b: f64| if a > b { a } else { b };
    larger(larger(a, c), larger(b, d))
}

#[inline(always)]
pub(super) fn lane_sum<T: Real>([a, b, c, d]: Quad<T>) -> T {
    (a + c) + (b + d)
}

#[derive(Debug)]
pub(super) struct Blocks<E> {
    /// Every row of the first four columns, then every row of the next four, and so on.
    entries: Vec<Quad<E>>,
    rows: usize,
}

impl<E: Real> Blocks<E> {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { entries: vec![[E::ZERO; 4]; rows * columns.div_ceil(4)], rows }
    }

    pub fn clear(&mut self) {
        self.entries.fill([E::ZERO; 4]);
    }

    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> E {
        self.entries[column / 4 * self.rows + row][column % 4]
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, entry: E) {
        self.entries[column / 4 * self.rows + row][column % 4] = entry;
    }

    /// One row's entries in the columns of one quad.
    #[inline(always)]
    pub fn quad(&self, row: usize, place: usize) -> Quad<E> {
        self.entries[place * self.rows + row]
    }

    /// The sum of all rows with these weights, in the columns of one quad.
    #[inline(always)]
    pub fn combined<T: Real + From<E>>(&self, weights: &[T], place: usize) -> Quad<T> {
        let block = &self.entries[place * weights.len()..][..weights.len()];
        let mut sum = [T::ZERO; 4];
        for (entries, &weight) in block.iter().zip(weights) {
            sum = from_fn(|lane| sum[lane] + weight * <T as From<E>>::from(entries[lane]));
        }
        sum
    }

    /// Writes `finish(row, product)` for each row's product with `values`.
    #[inline(always)]
    pub fn multiply<T: Real + From<E>>(
        &self,
        values: &[Quad<T>],
        products: &mut [T],
        finish: impl Fn(usize, T) -> T,
    ) {
        let rows = products.len();
        let entries = &self.entries[..rows * values.len()];
        for (row, product) in products.iter_mut().enumerate() {
            let mut sum = [T::ZERO; 4];
            for (place, values) in values.iter().enumerate() {
                let entries = entries[place * rows + row];
                sum =
                    from_fn(|lane| sum[lane] + values[lane] * <T as From<E>>::from(entries[lane]));
            }
            *product = finish(row, lane_sum(sum));
        }
    }

    /// Adds `factor` v vᵀ to a square matrix with so many rows.
    #[inline(always)]
    pub fn add_square(&mut self, rows: usize, factor: E, vector: &[Quad<E>]) {
        let values = &vector.as_flattened()[..rows];
        for (place, quad) in vector[..rows.div_ceil(4)].iter().enumerate() {
            let scaled = quad.map(|value| value * factor);
            for (entries, &value) in self.entries[place * rows..][..rows].iter_mut().zip(values) {
                *entries = from_fn(|lane| entries[lane] + value * scaled[lane]);
            }
        }
    }
}
