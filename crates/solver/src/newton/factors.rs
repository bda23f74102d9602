//! The memory of each way to factor the engine's Hessian, and the way for systems with many rows.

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
pub(super) struct Updated {
    gram: Gram,
    /// Each input's weight in that sum.
    slopes: Vec<f64>,
    /// The terms added or taken away since it was empty.
    changes: usize,
    /// In whole blocks.
    solution: Vec<f64>,
}

impl<V: Lanes<Scalar = f64>> Factors<V> for Updated {
    fn new(_: V, rows: usize, blocks: usize) -> Self {
        let slopes = vec![0.0; blocks * V::WIDTH];
        Self {
            gram: Gram::new(rows),
            slopes,
            changes: 0,
            solution: vec![0.0; rows.next_multiple_of(V::WIDTH)],
        }
    }

    #[inline(always)]
    fn view(&mut self, _: usize) -> impl Factor<V> {
        self
    }
}

impl Updated {
    fn clear(&mut self) {
        self.gram.clear();
        self.slopes.fill(0.0);
        self.changes = 0;
    }
}

impl<V: Lanes<Scalar = f64>> Factor<V> for &mut Updated {
    fn matrix_changed(&mut self) {
        self.clear();
    }

    #[inline(always)]
    fn factor(
        &mut self,
        matrix: &[V],
        inputs: &[Inputs<V>],
        rows: &mut [Rows<V>],
        row_count: usize,
    ) {
        let slope = |input: usize| inputs[input / V::WIDTH].slope().lane(input % V::WIDTH);
        let count = self.slopes.len();
        let changed = (0..count).filter(|&input| slope(input) != self.slopes[input]).count();
        let free = (0..count).filter(|&input| slope(input) != 0.0).count();
        if free < changed || self.changes > MOST_CHANGES * count {
            self.clear();
        }
        let Updated { gram, slopes, changes, .. } = self;
        for (input, old) in slopes.iter_mut().enumerate().filter(|(j, old)| slope(*j) != **old) {
            let (block, lane) = (input / V::WIDTH, input % V::WIDTH);
            gram.add(slope(input) - *old, |row| matrix[block * row_count + row].lane(lane));
            *old = slope(input);
            *changes += 1;
        }
        gram.factor(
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
    fn solve(&mut self, rows: &mut [Rows<V>], _: usize) {
        let Updated { gram, solution, .. } = self;
        let write =
            |lanes: V, values: &mut [f64]| V::for_each_lane(|lane| values[lane] = lanes.lane(lane));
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
