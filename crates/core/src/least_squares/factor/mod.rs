//! The factors of the Hessian, A J Aᵀ plus a diagonal.

mod blocks;
mod cholesky;
mod givens;
mod gram_schmidt;

pub use cholesky::Cholesky;
pub use givens::Givens;
pub use gram_schmidt::GramSchmidt;

use super::{Inputs, Rows};
use crate::Lanes;

/// A way to solve Newton's equations, by factors L D Lᵀ whose pivots the [rows](Rows::set_inverse_pivot) keep.
pub trait Factor<V: Lanes> {
    /// Tells it that the matrix is another.
    #[inline(always)]
    fn matrix_changed(&mut self) {}

    /// Factors the Hessian of the working set, which has `count` rows.
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Rows<V>], count: usize);

    /// Sets the rows' direction, from their gradient.
    fn solve(&mut self, rows: &mut [Rows<V>], count: usize);
}
