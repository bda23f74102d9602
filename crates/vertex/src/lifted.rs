//! The lifted enumerator: the construction that defines the method, kept as a cross-check.
//!
//! With u = u⁺ − u⁻, Aᵀu = z⁺ − z⁻ and a slack w, the polytope ‖Aᵀu‖₁ ≤ 1 is the shadow of
//!
//! ```text
//! [ Aᵀ  −Aᵀ  −I   I   0 ]       [ 0 ]
//! [ 0    0    1ᵀ  1ᵀ  1 ] v  =  [ 1 ],     v = (u⁺, u⁻, z⁺, z⁻, w) ≥ 0.
//! ```
//!
//! Each of its vertices is the shadow of a vertex above, but not the other way round.

use minpeak_linalg::{Matrix, SmallLu, dot, max_abs};
use minpeak_model::tolerance::CERTIFIED;

use crate::basic::Equilibrated;
use crate::hyperplane::Classifier;
use crate::stream::keep_distinct;
use crate::{Hyperplane, TupleCounter};

/// The points u under the vertices of the lifted polyhedron. `columns` has a row for each column.
pub fn candidates(columns: &Matrix, counter: TupleCounter<'_>) -> Vec<Vec<f64>> {
    let (n, m) = (columns.rows(), columns.columns());
    if m == 0 {
        return Vec::new();
    }
    let mut lifted = Matrix::zeros(n + 1, 2 * m + 2 * n + 1);
    for (j, column) in columns.iter_rows().enumerate() {
        for (i, &entry) in column.iter().enumerate() {
            lifted[(j, i)] = entry;
            lifted[(j, m + i)] = -entry;
        }
        lifted[(j, 2 * m + j)] = -1.0;
        lifted[(j, 2 * m + n + j)] = 1.0;
    }
    lifted.row_mut(n)[2 * m..].fill(1.0);
    let b: Vec<f64> = (0..=n).map(|row| f64::from(row == n)).collect();
    let vertices = Equilibrated::new(&lifted, &b).vertices(counter);
    vertices.iter().map(|v| (0..m).map(|i| v[i] - v[m + i]).collect()).collect()
}

/// Keeps the candidates that are vertices of ‖Aᵀu‖₁ ≤ 1: those on its boundary that are orthogonal
/// to m − 1 independent columns. Lying on the boundary is not enough.
pub fn extreme_points(columns: &Matrix, tie: f64, candidates: Vec<Vec<f64>>) -> Vec<Hyperplane> {
    let Some(size) = columns.columns().checked_sub(1) else { return Vec::new() };
    let mut classifier = Classifier::new(columns, tie);
    let mut lu = SmallLu::<f64>::default();
    let extreme = |u: Vec<f64>| {
        let pushes: Vec<f64> = columns.iter_rows().map(|column| dot(column, &u).abs()).collect();
        if pushes.iter().sum::<f64>() < 1.0 - CERTIFIED.sqrt() {
            return None;
        }
        let free: Vec<usize> =
            (0..pushes.len()).filter(|&j| pushes[j] <= tie * max_abs(&u)).collect();
        lu.load(u.len(), free.len(), |row, place| columns[(free[place], row)]);
        if lu.factor_leading(free.len(), size, tie) < size {
            return None;
        }
        classifier.through(&lu.pivot_columns().iter().map(|&place| free[place]).collect::<Vec<_>>())
    };
    let mut hyperplanes = candidates.into_iter().filter_map(extreme).collect();
    keep_distinct(&mut hyperplanes);
    hyperplanes
}
