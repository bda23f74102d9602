//! Products with the matrix, and sums over the rows.

use core::ops::Range;

use super::{Factor, Inputs, LeastSquares, Rows};
use crate::lanes::{MOST_LANES, for_rows};
use crate::{Lanes, Scalar};

/// The sum along each of one block of rows, where `add(column, row, inputs, sum)` adds some terms. A
/// `column` has every row of one block of inputs. Only `rows` are summed, which run on to the last.
#[inline(always)]
pub(super) fn row_sums<V: Lanes>(
    matrix: &[V],
    inputs: &[Inputs<V>],
    rows: Range<usize>,
    block: usize,
    add: impl Fn(&[V], usize, &Inputs<V>, V) -> V,
) -> V {
    let zero = matrix[0].zeros();
    let mut sums = [zero; MOST_LANES];
    for (place, inputs) in inputs.iter().enumerate() {
        let column = &matrix[place * rows.end..][..rows.end];
        V::for_each_lane(
            #[inline(always)]
            |lane| {
                let row = block * V::WIDTH + lane;
                if rows.contains(&row) {
                    sums[lane] = add(column, row, inputs, sums[lane]);
                }
            },
        );
    }
    zero.with_sums(sums)
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Gives each block of inputs its part of Aᵀ times a value of each row.
    #[inline(always)]
    pub(super) fn for_each_price(
        &mut self,
        values: impl Fn(&Rows<V>) -> V,
        take: impl Fn(&mut Inputs<V>, V),
    ) {
        let zero = self.zeros();
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            let column = &self.matrix[block * self.row_count..][..self.row_count];
            // Two sums, which do not wait for each other.
            let mut sums = [zero; 2];
            for_rows!(place in 0, self.row_count => {
                let value = zero.with_all(values(&self.rows[place.block]).lane(place.lane));
                sums[place.lane % 2] = column[place.row].mul_add(value, sums[place.lane % 2]);
            });
            take(inputs, if V::WIDTH > 1 { sums[0] + sums[1] } else { sums[0] });
        }
    }

    /// The sum along each row of one block, where `add(entries, inputs, sum)` adds some terms.
    #[inline(always)]
    pub(super) fn row_sums(&self, block: usize, add: impl Fn(V, &Inputs<V>, V) -> V) -> V {
        row_sums(
            self.matrix,
            self.inputs,
            0..self.row_count,
            block,
            #[inline(always)]
            |column, row, inputs, sum| add(column[row], inputs, sum),
        )
    }

    /// Sets each row times x.
    #[inline(always)]
    pub(super) fn find_given(&mut self) {
        for block in 0..self.rows.len() {
            self.rows[block].given = self.row_sums(
                block,
                #[inline(always)]
                |entries, inputs, sum| entries.mul_add(inputs.x, sum),
            );
        }
    }

    /// In each lane, the largest magnitude of a value of the rows.
    #[inline(always)]
    pub(super) fn longest(&self, values: impl Fn(&Rows<V>) -> V) -> V {
        let mut longest = self.zeros();
        for rows in &*self.rows {
            longest = values(rows).magnitude().larger(longest);
        }
        longest
    }

    /// The sum of a value of each row.
    #[inline(always)]
    pub(super) fn sum_of_rows(&self, values: impl Fn(&Rows<V>) -> V) -> T {
        let mut sum = self.zeros();
        for rows in &*self.rows {
            sum = sum + values(rows);
        }
        sum.sum()
    }

    #[inline(always)]
    pub(super) fn zeros(&self) -> V {
        self.inputs[0].x.zeros()
    }

    #[inline(always)]
    pub(super) fn all(&self, value: T) -> V {
        self.zeros().with_all(value)
    }
}
