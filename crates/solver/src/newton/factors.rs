//! The memory of each way to factor the engine's Hessian, and the ways for systems with many rows.

use minpeak_core::Lanes;
use minpeak_core::least_squares::{Cholesky, Factor, GramSchmidt, Inputs, Rows};
use minpeak_linalg::Gram;

/// The sum is made afresh after each input has, on average, changed so often. That bounds its rounding.
const MOST_CHANGES: usize = 16;

/// The memory of one way to factor.
pub(super) trait Factors<V: Lanes> {
    /// Sets it aside for so many rows and blocks of inputs.
    fn new(zero: V, rows: usize, blocks: usize) -> Self;

    /// The factors, for the rows that the memory has. A constant here unrolls their loops.
    fn view(&mut self, rows: usize) -> impl Factor<V>;
}

/// For [`GramSchmidt`], which is the most accurate.
pub(super) struct Orthogonal<V> {
    reduced: Vec<V>,
    transform: Vec<V>,
}

impl<V: Lanes> Factors<V> for Orthogonal<V> {
    fn new(zero: V, rows: usize, blocks: usize) -> Self {
        Self { reduced: vec![zero; rows * blocks], transform: vec![zero; square_len::<V>(rows)] }
    }

    #[inline(always)]
    fn view(&mut self, _: usize) -> impl Factor<V> {
        GramSchmidt { reduced: &mut self.reduced, transform: &mut self.transform }
    }
}

/// For [`Cholesky`], which is the quickest for a few rows.
pub(super) struct Formed<V> {
    hessian: Vec<V>,
    transform: Vec<V>,
}

impl<V: Lanes> Factors<V> for Formed<V> {
    fn new(zero: V, rows: usize, _: usize) -> Self {
        let square = vec![zero; square_len::<V>(rows)];
        Self { hessian: square.clone(), transform: square }
    }

    #[inline(always)]
    fn view(&mut self, rows: usize) -> impl Factor<V> {
        let len = square_len::<V>(rows);
        Cholesky { hessian: &mut self.hessian[..len], transform: &mut self.transform[..len] }
    }
}

/// The entries of a square matrix in blocks.
#[inline(always)]
fn square_len<V: Lanes>(rows: usize) -> usize {
    rows * rows.div_ceil(V::WIDTH)
}

/// A J Aᵀ itself, to which only the inputs that change are added.
pub(super) struct Updated<V> {
    hessian: Hessian,
    /// Each input's weight in that sum.
    slopes: Vec<V>,
    /// The terms added or taken away since it was empty.
    changes: usize,
}

impl<V: Lanes<Scalar = f64>> Factors<V> for Updated<V> {
    fn new(zero: V, rows: usize, blocks: usize) -> Self {
        Self { hessian: Hessian::new(rows), slopes: vec![zero; blocks], changes: 0 }
    }

    #[inline(always)]
    fn view(&mut self, _: usize) -> impl Factor<V> {
        self
    }
}

impl<V: Lanes<Scalar = f64>> Updated<V> {
    #[inline(always)]
    fn clear(&mut self) {
        self.hessian.gram.clear();
        let zero = self.slopes[0].zeros();
        self.slopes.fill(zero);
        self.changes = 0;
    }

    /// Whether fewer inputs are free than have changed.
    #[inline(always)]
    fn is_quicker_afresh(&self, inputs: &[Inputs<V>]) -> bool {
        let (zero, one) = (self.slopes[0].zeros(), self.slopes[0].with_all(1.0));
        let mut surplus = zero;
        for (&old, inputs) in self.slopes.iter().zip(inputs) {
            let is_changed = (inputs.slope() - old).magnitude().if_greater(zero, one, zero);
            surplus = surplus + is_changed - inputs.slope().if_greater(zero, one, zero);
        }
        surplus.sum() > 0.0
    }
}

impl<V: Lanes<Scalar = f64>> Factor<V> for &mut Updated<V> {
    #[inline(always)]
    fn matrix_changed(&mut self) {
        self.clear();
    }

    #[inline(always)]
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Rows<V>], count: usize) {
        if self.is_quicker_afresh(inputs) || self.changes > MOST_CHANGES * inputs.len() * V::WIDTH {
            self.clear();
        }
        let Updated { hessian: Hessian { gram, .. }, slopes, changes } = self;
        for ((old, inputs), column) in slopes.iter_mut().zip(inputs).zip(matrix.chunks_exact(count))
        {
            let change = inputs.slope() - *old;
            *old = inputs.slope();
            V::for_each_lane(
                #[inline(always)]
                |lane| {
                    if change.lane(lane) != 0.0 {
                        gram.add(change.lane(lane), |row| column[row].lane(lane));
                        *changes += 1;
                    }
                },
            );
        }
        self.hessian.factor(rows);
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Rows<V>], _: usize) {
        self.hessian.solve(rows);
    }
}

/// A J Aᵀ formed afresh, in tiles that stay in registers. Discs need that, since theirs change with every step.
pub(super) struct Tiled<V> {
    hessian: Hessian,
    /// The slopes of the blocks of inputs that have any.
    slopes: Vec<V>,
    /// For each group of rows, its entries in those blocks.
    packed: Vec<Vec<[V; TILE]>>,
}

/// The rows of a group.
const TILE: usize = 4;

impl<V: Lanes<Scalar = f64>> Factors<V> for Tiled<V> {
    fn new(_: V, rows: usize, blocks: usize) -> Self {
        let packed = (0..rows.div_ceil(TILE)).map(|_| Vec::with_capacity(blocks)).collect();
        Self { hessian: Hessian::new(rows), slopes: Vec::with_capacity(blocks), packed }
    }

    #[inline(always)]
    fn view(&mut self, _: usize) -> impl Factor<V> {
        self
    }
}

impl<V: Lanes<Scalar = f64>> Tiled<V> {
    #[inline(always)]
    fn pack(&mut self, matrix: &[V], inputs: &[Inputs<V>], count: usize) {
        let zero = matrix[0].zeros();
        self.slopes.clear();
        for group in &mut self.packed {
            group.clear();
        }
        for (inputs, column) in inputs.iter().zip(matrix.chunks_exact(count)) {
            if inputs.slope().is_at_most(zero) {
                continue;
            }
            self.slopes.push(inputs.slope());
            let (whole, rest) = column.as_chunks::<TILE>();
            for (group, &entries) in self.packed.iter_mut().zip(whole) {
                group.push(entries);
            }
            if let Some(last) = self.packed.get_mut(whole.len()) {
                last.push(std::array::from_fn(|row| rest.get(row).copied().unwrap_or(zero)));
            }
        }
    }

    /// The entries of two neighbouring rows, from the `first` on, in the columns of a group.
    #[inline(always)]
    fn tile(&self, zero: V, first: usize, group: usize) -> [V; 2] {
        let mut sums = [[zero; TILE]; 2];
        let (own_group, place) = (&self.packed[first / TILE], first % TILE / 2);
        for ((&slope, own), others) in self.slopes.iter().zip(own_group).zip(&self.packed[group]) {
            for (sums, &entry) in sums.iter_mut().zip(&own.as_chunks::<2>().0[place]) {
                let weighed = slope * entry;
                for (sum, &other) in sums.iter_mut().zip(others) {
                    *sum = weighed.mul_add(other, *sum);
                }
            }
        }
        [zero.with_sums(sums[0]), zero.with_sums(sums[1])]
    }
}

impl<V: Lanes<Scalar = f64>> Factor<V> for &mut Tiled<V> {
    #[inline(always)]
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Rows<V>], count: usize) {
        const { assert!(V::WIDTH == TILE) };
        self.pack(matrix, inputs, count);
        for first in (0..count).step_by(2) {
            for group in first / TILE..self.packed.len() {
                for (row, sums) in (first..count).zip(self.tile(matrix[0].zeros(), first, group)) {
                    let entries = [sums.lane(0), sums.lane(1), sums.lane(2), sums.lane(3)];
                    self.hessian.gram.set(row, group * TILE, entries);
                }
            }
        }
        self.hessian.factor(rows);
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Rows<V>], _: usize) {
        self.hessian.solve(rows);
    }
}

/// A J Aᵀ for many rows, with its factors.
struct Hessian {
    gram: Gram,
    solution: Vec<f64>,
}

impl Hessian {
    fn new(rows: usize) -> Self {
        let gram = Gram::new(rows);
        Self { solution: vec![0.0; gram.padded_len()], gram }
    }

    #[inline(always)]
    fn factor<V: Lanes<Scalar = f64>>(&mut self, rows: &mut [Rows<V>]) {
        self.gram.factor(
            #[inline(always)]
            |row, pivot| {
                let (rows, lane) = (&mut rows[row / V::WIDTH], row % V::WIDTH);
                let inverse = rows.inverse_of_formed(lane, pivot);
                rows.set_inverse_pivot(lane, inverse);
                inverse
            },
        );
    }

    #[inline(always)]
    fn solve<V: Lanes<Scalar = f64>>(&mut self, rows: &mut [Rows<V>]) {
        let Self { gram, solution } = self;
        let write =
            |lanes: V, values: &mut [f64]| V::for_each_lane(|lane| values[lane] = lanes.lane(lane));
        // The padding would keep a NaN from a solve that failed.
        solution.fill(0.0);
        for (values, rows) in solution.chunks_exact_mut(V::WIDTH).zip(&*rows) {
            write(rows.gradient(), values);
        }
        gram.forward(solution);
        for (values, rows) in solution.chunks_exact_mut(V::WIDTH).zip(&mut *rows) {
            write(rows.over_pivots(rows.gradient().with_each(|lane| values[lane])), values);
        }
        gram.backward(solution);
        for (values, rows) in solution.chunks_exact(V::WIDTH).zip(rows) {
            rows.set_direction(rows.gradient().with_each(|lane| values[lane]));
        }
    }
}
