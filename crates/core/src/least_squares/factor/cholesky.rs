use super::Factor;
use super::blocks::Blocks;
use crate::lanes::for_rows;
use crate::least_squares::products::row_sums;
use crate::least_squares::{Inputs, Rows};
use crate::{Lanes, Scalar};

/// Forms the Hessian, and eliminates. It takes half the time of [`GramSchmidt`](super::GramSchmidt), but
/// squares the condition, and so needs doubles.
///
/// Both slices hold a matrix row after row, with an entry for each block of rows.
pub struct Cholesky<'m, V> {
    /// Scratch memory, for the upper triangle.
    pub hessian: &'m mut [V],
    /// L⁻¹.
    pub transform: &'m mut [V],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Factor<V> for Cholesky<'_, V> {
    #[inline(always)]
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Rows<V>], count: usize) {
        let (zero, blocks) = (matrix[0].zeros(), rows.len());
        for_rows!(own in 0, count => {
            for block in own.block..blocks {
                self.hessian[own.row * blocks + block] = row_sums(
                    matrix,
                    inputs,
                    own.row..count,
                    block,
                    #[inline(always)]
                    |column, other, inputs, sum| (inputs.slope * column[own.row]).mul_add(column[other], sum),
                );
            }
        });
        let mut hessian = Blocks::new(self.hessian, blocks);
        let mut transform = Blocks::identity(self.transform, count);
        let mut inverses = zero;
        for_rows!(pivot in 0, count => {
            let entry = hessian.row(pivot.row)[pivot.block].lane(pivot.lane);
            let inverse = rows[pivot.block].inverse_of_formed(pivot.lane, entry);
            // Stored whole, since a processor stalls where it reads a vector that was written in part.
            inverses = if pivot.lane == 0 { zero } else { inverses }.with_lane(pivot.lane, inverse);
            rows[pivot.block].inverse_pivot = inverses;
            for_rows!(later in pivot.row + 1, count => {
                let share = zero.with_all(-inverse) * zero.with_all(hessian.row(pivot.row)[later.block].lane(later.lane));
                hessian.add_multiple(later.row, share, pivot.row, later.block..blocks);
                transform.add_multiple(later.row, share, pivot.row, 0..pivot.block + 1);
            });
        });
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Rows<V>], count: usize) {
        Blocks::new(self.transform, rows.len()).solve(rows, count);
    }
}
