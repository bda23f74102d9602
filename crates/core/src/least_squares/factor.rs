//! The factors of the Hessian, A J Aᵀ plus a diagonal.

use super::{Inputs, Row};
use crate::{Lanes, Scalar};

/// A way to solve Newton's equations, by factors L D Lᵀ whose pivots the [rows](Row::set_pivot) keep.
pub trait Factor<V: Lanes> {
    /// Tells it that the matrix is another.
    #[inline(always)]
    fn matrix_changed(&mut self) {}

    /// Factors the Hessian of the working set.
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Row<V::Scalar>]);

    /// Sets each row's direction, from the gradients.
    fn solve(&mut self, rows: &mut [Row<V::Scalar>]);
}

/// Modified Gram–Schmidt on the rows of [A I], in the inner product that J and the diagonal weigh.
///
/// The Hessian is never formed, and each pivot is a sum of squares. So single precision holds at
/// weights whose squares would round the diagonal away.
pub struct GramSchmidt<'m, V: Lanes> {
    /// Scratch memory as long as the matrix, for L⁻¹ A.
    pub reduced: &'m mut [V],
    /// L⁻¹, row after row, with the square of the number of rows for its length.
    pub transform: &'m mut [V::Scalar],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Factor<V> for GramSchmidt<'_, V> {
    #[inline(always)]
    fn factor(&mut self, matrix: &[V], inputs: &[Inputs<V>], rows: &mut [Row<T>]) {
        let (count, blocks) = (rows.len(), inputs.len());
        self.reduced.copy_from_slice(matrix);
        for pivot in 0..count {
            let square = self.inner_product(inputs, rows, pivot, pivot) + rows[pivot].diagonal;
            let inverse = rows[pivot].set_pivot(square);
            for later in pivot + 1..count {
                if rows[pivot].is_slack || rows[later].is_slack {
                    self.transform[later * count + pivot] = T::of(0.0);
                    continue;
                }
                let share = -self.inner_product(inputs, rows, pivot, later) * inverse;
                let shares = matrix[0].with_all(share);
                for block in 0..blocks {
                    let taken = self.reduced[pivot * blocks + block];
                    let entry = &mut self.reduced[later * blocks + block];
                    *entry = shares.mul_add(taken, *entry);
                }
                for earlier in 0..pivot {
                    let taken = self.transform[pivot * count + earlier];
                    let entry = &mut self.transform[later * count + earlier];
                    *entry = *entry + share * taken;
                }
                self.transform[later * count + pivot] = share;
            }
        }
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Row<T>]) {
        let count = rows.len();
        // In place: first the gradient, then D⁻¹ L⁻¹ times that, and then the solution.
        for row in &mut *rows {
            row.direction = row.gradient();
        }
        for row in (0..count).rev() {
            let mut reduced = rows[row].direction;
            for (&entry, earlier) in self.transform[row * count..][..row].iter().zip(&*rows) {
                reduced = reduced + entry * earlier.direction;
            }
            rows[row].direction = rows[row].over_pivot(reduced);
        }
        for column in 0..count {
            let mut sum = rows[column].direction;
            for (row, later) in rows.iter().enumerate().skip(column + 1) {
                sum = sum + self.transform[row * count + column] * later.direction;
            }
            rows[column].direction = sum;
        }
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>> GramSchmidt<'_, V> {
    /// The inner product of the pivot's reduced row and one from there on, without the diagonal of L⁻¹.
    #[inline(always)]
    fn inner_product(
        &self,
        inputs: &[Inputs<V>],
        rows: &[Row<T>],
        pivot: usize,
        other: usize,
    ) -> T {
        let (count, blocks) = (rows.len(), inputs.len());
        let mut of_inputs = inputs[0].slope.zeros();
        for (block, inputs) in inputs.iter().enumerate() {
            let weighted = inputs.slope * self.reduced[pivot * blocks + block];
            of_inputs = weighted.mul_add(self.reduced[other * blocks + block], of_inputs);
        }
        let mut of_rows = T::of(0.0);
        for (earlier, row) in rows[..pivot].iter().enumerate() {
            let weighted = row.diagonal * self.transform[pivot * count + earlier];
            of_rows = of_rows + weighted * self.transform[other * count + earlier];
        }
        of_inputs.sum() + of_rows
    }
}
