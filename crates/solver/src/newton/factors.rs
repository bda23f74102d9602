//! The factors of the engine's Hessian: its own for a few rows, and an updated Gram matrix for many.

use minpeak_core::least_squares::{Factor, GramSchmidt, Inputs, Row};
use minpeak_core::{Lanes, Scalar};
use minpeak_linalg::Gram;

/// Forming the Hessian leaves a pivot with this much rounding, as a share of its diagonal entry.
const PIVOT_ROUNDING: f64 = 1e-14;
/// The sum is made afresh after each input has, on average, changed so often. That bounds its rounding.
const MOST_CHANGES: usize = 16;

/// The memory of one way to factor.
pub(super) trait Factors<V: Lanes> {
    /// Sets it aside for so many rows and blocks of inputs.
    fn new(zero: V, rows: usize, blocks: usize) -> Self;

    /// The factors, for the sizes that the memory has. Constants here unroll their loops.
    fn view(&mut self, rows: usize, blocks: usize) -> impl Factor<V>;
}

/// The memory of [`GramSchmidt`], which starts afresh whenever the working set changes.
pub(super) struct Orthogonal<V: Lanes> {
    reduced: Vec<V>,
    transform: Vec<V::Scalar>,
}

impl<V: Lanes> Factors<V> for Orthogonal<V> {
    fn new(zero: V, rows: usize, blocks: usize) -> Self {
        Self { reduced: vec![zero; rows * blocks], transform: vec![Scalar::of(0.0); rows * rows] }
    }

    #[inline(always)]
    fn view(&mut self, rows: usize, blocks: usize) -> impl Factor<V> {
        GramSchmidt {
            reduced: &mut self.reduced[..rows * blocks],
            transform: &mut self.transform[..rows * rows],
        }
    }
}

/// A J Aᵀ itself, to which only the inputs that change are added. That squares the condition, which
/// doubles can bear.
pub(super) struct Updated {
    gram: Gram,
    /// Each input's weight in that sum.
    slopes: Vec<f64>,
    /// The terms added or taken away since it was empty.
    changes: usize,
    solution: Vec<f64>,
}

impl<V: Lanes<Scalar = f64>> Factors<V> for Updated {
    fn new(_: V, rows: usize, blocks: usize) -> Self {
        let slopes = vec![0.0; blocks * V::WIDTH];
        Self { gram: Gram::new(rows), slopes, changes: 0, solution: vec![0.0; rows] }
    }

    #[inline(always)]
    fn view(&mut self, _: usize, _: usize) -> impl Factor<V> {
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
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Row<f64>]) {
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
            gram.add(slope(input) - *old, |row| matrix[row * inputs.len() + block].lane(lane));
            *old = slope(input);
            *changes += 1;
        }
        gram.factor(|place, pivot, entry| {
            let row = &mut rows[place];
            row.set_pivot(pivot.max(PIVOT_ROUNDING * entry.abs()) + row.diagonal())
        });
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Row<f64>]) {
        for (value, row) in self.solution.iter_mut().zip(&*rows) {
            *value = row.gradient();
        }
        self.gram.solve(&mut self.solution, |place, value| rows[place].over_pivot(value));
        for (row, &value) in rows.iter_mut().zip(&self.solution) {
            row.set_direction(value);
        }
    }
}
