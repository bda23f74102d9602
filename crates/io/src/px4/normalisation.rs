//! PX4's set-points are not in newtons: each output is scaled by the size of its column in the
//! pseudo-inverse.

use minpeak_linalg::{Matrix, RowSpace, abs_sum, dot, norm, pseudo_inverse};

use super::rotors::{FX, FY, FZ, NEGLIGIBLE, PITCH, ROLL, YAW};

/// A smaller entry does not count among those of the roll or the pitch.
const LEAST_TORQUE_ENTRY: f64 = 1e-3;
/// A smaller entry is zero, in single precision.
const LEAST_ENTRY: f64 = f32::EPSILON as f64;

/// The factor for each row of the matrix. That of a row of zeros is of no account.
pub(super) fn scales(matrix: &Matrix) -> [f64; 6] {
    let columns = columns_of_pseudo_inverse(matrix);
    let count_above = |output: usize, least: f64| {
        columns.row(output).iter().filter(|entry| entry.abs() > least).count() as f64
    };
    let tilt = |output: usize| match count_above(output, LEAST_TORQUE_ENTRY) {
        0.0 => 1.0,
        count => norm(columns.row(output)) / (count / 2.0).sqrt(),
    };
    let force = |output: usize| match count_above(output, LEAST_ENTRY) {
        0.0 => 1.0,
        count => abs_sum(columns.row(output)) / count,
    };
    let tilt = tilt(ROLL).max(tilt(PITCH));
    let yaw = columns.row(YAW).iter().copied().fold(0.0, f64::max);
    [tilt, tilt, if yaw > LEAST_ENTRY { yaw } else { 1.0 }, force(FX), force(FY), force(FZ)]
}

/// Each as a row. The matrix may have any rank: with Q a basis of its rows it is C Q, whose
/// pseudo-inverse is Qᵀ C⁺.
fn columns_of_pseudo_inverse(matrix: &Matrix) -> Matrix {
    let basis = RowSpace::new(matrix, NEGLIGIBLE, &|_| false).basis;
    let transposed_c =
        Matrix::from_fn(basis.rows(), matrix.rows(), |k, row| dot(basis.row(k), matrix.row(row)));
    let inverse = pseudo_inverse(&transposed_c);
    let q_columns = basis.transposed();
    Matrix::from_fn(matrix.rows(), matrix.columns(), |row, input| {
        dot(inverse.row(row), q_columns.row(input))
    })
}
