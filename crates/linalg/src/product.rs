use faer::linalg::matmul::triangular::BlockStructure;
use faer::linalg::matmul::{matmul, triangular};
use faer::{Accum, MatMut, MatRef, Par};

use crate::Matrix;

/// Below this many multiplications, waking the other threads costs more than they save.
const PARALLEL_WORK: usize = 1 << 22;

/// A borrowed factor of a product.
#[derive(Clone, Copy, Debug)]
pub struct View<'a>(pub(crate) MatRef<'a, f64>);

impl<'a> View<'a> {
    /// Views values laid out row by row.
    pub fn new(rows: usize, columns: usize, values: &'a [f64]) -> Self {
        Self(MatRef::from_row_major_slice(values, rows, columns))
    }

    /// The transpose, without a copy.
    pub fn transposed(self) -> Self {
        Self(self.0.transpose())
    }
}

fn parallelism(work: usize) -> Par {
    if work < PARALLEL_WORK { Par::Seq } else { Par::rayon(0) }
}

/// Writes `left · right` to `product`, row by row.
pub fn multiply(left: View<'_>, right: View<'_>, product: &mut [f64]) {
    let (rows, columns) = (left.0.nrows(), right.0.ncols());
    let product = MatMut::from_row_major_slice_mut(product, rows, columns);
    let parallelism = parallelism(rows * columns * left.0.ncols());
    matmul(product, Accum::Replace, left.0, right.0, 1.0, parallelism);
}

/// Adds `factor · factorᵀ` to the upper triangle of `gram`, the half that
/// [`Cholesky`](crate::Cholesky) reads.
pub fn add_gram(factor: View<'_>, gram: &mut Matrix) {
    let size = gram.rows();
    triangular::matmul(
        MatMut::from_column_major_slice_mut(gram.values_mut(), size, size),
        BlockStructure::TriangularLower,
        Accum::Add,
        factor.0,
        BlockStructure::Rectangular,
        factor.0.transpose(),
        BlockStructure::Rectangular,
        1.0,
        parallelism(size * size * factor.0.ncols() / 2),
    );
}
