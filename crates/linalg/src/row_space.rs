use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatMut, MatRef, Par};

use crate::Matrix;

/// Orthonormal bases for a matrix's row space and kernel, from the QR factors of its transpose.
///
/// With M the independent rows, M = Rᵀ Q.
#[derive(Debug)]
pub struct RowSpace {
    /// The independent rows, in the order of Q.
    pub pivot_rows: Vec<usize>,
    /// Q: a row for each vector of the row space's basis.
    pub basis: Matrix,
    /// A row for each vector of the kernel's basis, if it was wanted.
    pub kernel: Option<Matrix>,
    upper: Mat<f64>,
}

// Nothing here is generic, or each caller would compile faer's factorisations again.
impl RowSpace {
    /// Factors a matrix whose rows are of like size. A row within `negligible` of the others' span,
    /// relative to the longest, is dependent. `wants_kernel` is told the kernel's dimension.
    pub fn new(matrix: &Matrix, negligible: f64, wants_kernel: &dyn Fn(usize) -> bool) -> Self {
        let transposed = matrix.view().0.transpose();
        let len = matrix.columns();
        let floor = negligible * matrix.iter_rows().map(crate::norm).fold(0.0, f64::max);
        let rank_of = |upper: MatRef<'_, f64>, floor: f64| {
            (0..upper.nrows()).take_while(|&k| upper[(k, k)].abs() > floor).count()
        };
        if floor == 0.0 {
            return Self::of(
                Vec::new(),
                Mat::zeros(0, 0).as_ref(),
                wants_kernel(len).then(|| Mat::identity(len, len)),
                len,
            );
        }
        // Pivoting is several times slower, so it is kept for matrices that may be deficient.
        let plain = transposed.qr();
        if rank_of(plain.thin_R(), 1e4 * floor) == matrix.rows() {
            let q = if wants_kernel(len - matrix.rows()) {
                plain.compute_Q()
            } else {
                plain.compute_thin_Q()
            };
            return Self::of((0..matrix.rows()).collect(), plain.thin_R(), Some(q), len);
        }
        let pivoted = transposed.col_piv_qr();
        let rank = rank_of(pivoted.thin_R(), floor);
        let q =
            if wants_kernel(len - rank) { pivoted.compute_Q() } else { pivoted.compute_thin_Q() };
        Self::of(pivoted.P().arrays().0[..rank].to_vec(), pivoted.thin_R(), Some(q), len)
    }

    fn of(pivot_rows: Vec<usize>, upper: MatRef<'_, f64>, q: Option<Mat<f64>>, len: usize) -> Self {
        let rank = pivot_rows.len();
        let q = q.unwrap_or_else(|| Mat::zeros(len, 0));
        let rows_from =
            |first: usize, count: usize| Matrix::from_fn(count, len, |k, j| q[(j, first + k)]);
        let kernel = (q.ncols() == len).then(|| rows_from(rank, len - rank));
        Self {
            pivot_rows,
            basis: rows_from(0, rank),
            kernel,
            upper: upper.submatrix(0, 0, rank, rank).to_owned(),
        }
    }

    /// Writes the shortest x whose pivot rows give `target(row)`.
    pub fn shortest_solution(&self, target: &dyn Fn(usize) -> f64, x: &mut [f64]) {
        let mut weights: Vec<f64> = self.pivot_rows.iter().map(|&row| target(row)).collect();
        let column = MatMut::from_column_major_slice_mut(&mut weights, self.pivot_rows.len(), 1);
        solve_lower_triangular_in_place(self.upper.transpose(), column, Par::Seq);
        x.fill(0.0);
        for (row, weight) in self.basis.iter_rows().zip(weights) {
            crate::add_scaled(x, weight, row);
        }
    }

    /// Writes the weights on the rows whose sum is nearest to `vector`; zero on dependent rows.
    pub fn row_weights(&self, vector: &[f64], weights: &mut [f64]) {
        let mut values: Vec<f64> =
            self.basis.iter_rows().map(|row| crate::dot(row, vector)).collect();
        let column = MatMut::from_column_major_slice_mut(&mut values, self.pivot_rows.len(), 1);
        solve_upper_triangular_in_place(self.upper.as_ref(), column, Par::Seq);
        weights.fill(0.0);
        for (&row, value) in self.pivot_rows.iter().zip(values) {
            weights[row] = value;
        }
    }
}
