use super::Factor;
use crate::least_squares::{Inputs, Rows};
use crate::{Scalar, Single};

/// Givens rotations without square roots, for rows that are all soft and one to a block.
///
/// The factors start as the diagonal, and take in each free input's column. A pivot only ever grows, so no
/// digit cancels. The work is in proportion to the free inputs, of which saturation leaves few.
pub struct Givens<'m, T> {
    /// Scratch memory with an entry for each row.
    pub column: &'m mut [Single<T>],
    /// L, column after column.
    pub lower: &'m mut [Single<T>],
}

impl<T: Scalar> Factor<Single<T>> for Givens<'_, T> {
    #[inline(always)]
    fn factor(
        &mut self,
        matrix: &[Single<T>],
        inputs: &[Inputs<Single<T>>],
        rows: &mut [Rows<Single<T>>],
        count: usize,
    ) {
        self.lower.fill(Single(T::of(0.0)));
        // Until the end, each row holds its pivot in place of the reciprocal.
        for row in &mut *rows {
            row.inverse_pivot = row.diagonal;
        }
        let columns = matrix.chunks_exact(count).zip(inputs);
        for (entries, input) in columns.filter(|(_, input)| input.slope.0 > T::of(0.0)) {
            let mut weight = input.slope;
            self.column.copy_from_slice(entries);
            for (place, (row, lower)) in
                rows.iter_mut().zip(self.lower.chunks_exact_mut(count)).enumerate()
            {
                let own = self.column[place];
                let pivot = row.inverse_pivot + weight * own * own;
                let cosine = row.inverse_pivot / pivot;
                let sine = weight * own / pivot;
                for (lower, entry) in lower.iter_mut().zip(&mut *self.column).skip(place + 1) {
                    (*lower, *entry) = (cosine * *lower + sine * *entry, *entry - own * *lower);
                }
                weight = weight * cosine;
                row.inverse_pivot = pivot;
            }
        }
        for row in rows {
            row.inverse_pivot = Single(T::of(1.0)) / row.inverse_pivot;
        }
    }

    #[inline(always)]
    fn solve(&mut self, rows: &mut [Rows<Single<T>>], count: usize) {
        let lower = |row: usize, column: usize| self.lower[column * count + row];
        for place in 0..count {
            let mut value = rows[place].gradient();
            for (earlier, row) in rows[..place].iter().enumerate() {
                value = value - lower(place, earlier) * row.direction;
            }
            rows[place].direction = value;
        }
        for place in (0..count).rev() {
            let mut value = rows[place].direction * rows[place].inverse_pivot;
            for (later, row) in rows.iter().enumerate().skip(place + 1) {
                value = value - lower(later, place) * row.direction;
            }
            rows[place].direction = value;
        }
    }
}
