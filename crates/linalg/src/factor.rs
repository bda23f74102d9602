use faer::linalg::solvers::{Llt, PartialPivLu, Solve};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{MatMut, Par, Side};

use crate::Matrix;

/// Vectors of length `size`, one after another, as the columns of a matrix.
fn as_columns(values: &mut [f64], size: usize) -> MatMut<'_, f64> {
    let count = values.len().checked_div(size).unwrap_or(0);
    MatMut::from_column_major_slice_mut(values, size, count)
}

/// The factorisation L Lᵀ of a positive definite matrix.
#[derive(Debug)]
pub struct Cholesky(Llt<f64>);

impl Cholesky {
    /// Factors the symmetric matrix given by its upper triangle, if it is positive definite.
    pub fn new(matrix: &Matrix) -> Option<Self> {
        matrix.view().0.transpose().llt(Side::Lower).ok().map(Self)
    }

    /// Solves in place for one right-hand side, or for several laid end to end. Does not allocate.
    pub fn solve(&self, values: &mut [f64]) {
        let lower = self.0.L();
        let mut columns = as_columns(values, lower.nrows());
        solve_lower_triangular_in_place(lower, columns.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(lower.transpose(), columns, Par::Seq);
    }
}

/// The factorisation of a square matrix with row pivoting. A singular one gives non-finite answers.
#[derive(Debug)]
pub struct Lu(PartialPivLu<f64>);

impl Lu {
    /// Factors a square matrix.
    pub fn new(matrix: &Matrix) -> Self {
        Self(matrix.view().0.partial_piv_lu())
    }

    /// Solves in place for one right-hand side, or for several laid end to end.
    pub fn solve(&self, values: &mut [f64]) {
        self.0.solve_in_place(as_columns(values, self.0.L().nrows()));
    }

    /// As [`solve`](Self::solve), with the transposed matrix.
    pub fn solve_transposed(&self, values: &mut [f64]) {
        self.0.solve_transpose_in_place(as_columns(values, self.0.L().nrows()));
    }
}

/// The pseudo-inverse of a matrix with independent rows, from the QR factors of its transpose.
pub fn pseudo_inverse(matrix: &Matrix) -> Matrix {
    if matrix.rows() == 0 {
        return Matrix::zeros(matrix.columns(), 0);
    }
    let factors = matrix.view().0.transpose().qr();
    let mut inverse = factors.compute_thin_Q();
    solve_upper_triangular_in_place(factors.thin_R(), inverse.as_mut().transpose_mut(), Par::Seq);
    Matrix::from_fn(matrix.columns(), matrix.rows(), |row, column| inverse[(row, column)])
}
