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

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: &[f64], expected: &[f64]) {
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14), "{found:?}");
    }

    #[test]
    fn the_pseudo_inverse_gives_the_shortest_solution() {
        let inverse = pseudo_inverse(&Matrix::from_vec(2, 3, vec![1.0, 0.0, 1.0, 0.0, 1.0, 1.0]));
        assert_close(inverse.values(), &[2.0, -1.0, -1.0, 2.0, 1.0, 1.0].map(|v| v / 3.0));
    }

    #[test]
    fn lu_solves_with_the_matrix_and_its_transpose() {
        let lu = Lu::new(&Matrix::from_vec(2, 2, vec![0.0, 2.0, 1.0, 3.0]));
        let mut values = [4.0, 7.0, 2.0, 3.0];
        lu.solve(&mut values);
        assert_close(&values, &[1.0, 2.0, 0.0, 1.0]);
        let mut values = [2.0, 8.0];
        lu.solve_transposed(&mut values);
        assert_close(&values, &[1.0, 2.0]);
    }

    #[test]
    fn cholesky_reads_the_upper_triangle_and_refuses_an_indefinite_matrix() {
        let mut values = [4.0, 5.0];
        let upper = Matrix::from_vec(2, 2, vec![2.0, 1.0, 0.0, 2.0]);
        Cholesky::new(&upper).unwrap().solve(&mut values);
        assert_close(&values, &[1.0, 2.0]);
        assert!(Cholesky::new(&Matrix::from_vec(2, 2, vec![1.0, 2.0, 2.0, 1.0])).is_none());
    }
}
