use super::Factor;
use super::blocks::Blocks;
use crate::least_squares::{Inputs, Rows};
use crate::{Lanes, Scalar};

/// Modified Gram–Schmidt on the rows of [A I], in the inner product that J and the diagonal weigh.
///
/// The Hessian is never formed, and each pivot is a sum of squares. So single precision holds at
/// weights whose squares would round the diagonal away.
pub struct GramSchmidt<'m, V> {
    /// Scratch memory as long as the matrix, for L⁻¹ A.
    pub reduced: &'m mut [V],
    /// L⁻¹, row after row, with an entry for each block of rows.
    pub transform: &'m mut [V],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Factor<V> for GramSchmidt<'_, V> {
    #[inline(always)]
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Rows<V>], count: usize) {
        let zero = matrix[0].zeros();
        for (block, column) in matrix.chunks_exact(count).enumerate() {
            for (row, &entries) in column.iter().enumerate() {
                self.reduced[row * inputs.len() + block] = entries;
            }
        }
        let mut reduced = Blocks::new(self.reduced, inputs.len());
        let mut transform = Blocks::identity(self.transform, count);
        for pivot in 0..count {
            let (own_block, own_lane) = (pivot / V::WIDTH, pivot % V::WIDTH);
            let mut inverse = T::of(0.0);
            for other in pivot..count {
                let mut terms = zero;
                for ((&own, &others), inputs) in
                    reduced.row(pivot).iter().zip(reduced.row(other)).zip(inputs)
                {
                    terms = (inputs.slope * own).mul_add(others, terms);
                }
                let lower_part = &transform.row(pivot)[..=own_block];
                for ((&own, &others), rows) in
                    lower_part.iter().zip(transform.row(other)).zip(&*rows)
                {
                    terms = (rows.diagonal * own).mul_add(others, terms);
                }
                if other == pivot {
                    inverse = rows[own_block].inverse_of(own_lane, terms.sum());
                    rows[own_block].set_inverse_pivot(own_lane, inverse);
                    continue;
                }
                let share = zero.with_all(-terms.sum() * inverse);
                reduced.add_multiple(other, share, pivot, 0..inputs.len());
                transform.add_multiple(other, share, pivot, 0..own_block + 1);
            }
        }
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Rows<V>], count: usize) {
        Blocks::new(self.transform, rows.len()).solve(rows, count);
    }
}
