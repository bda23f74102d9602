//! The small matrices of a factorisation.
//!
//! L⁻¹ is kept in place of L. A solve is then two products, whose terms do not wait for one another.

use core::ops::Range;

use crate::lanes::{MOST_LANES, for_rows};
use crate::least_squares::Rows;
use crate::{Lanes, Scalar};

/// A matrix in blocks, row after row.
pub(super) struct Blocks<'m, V> {
    entries: &'m mut [V],
    width: usize,
}

impl<'m, T: Scalar, V: Lanes<Scalar = T>> Blocks<'m, V> {
    /// Views entries that have so many blocks in each row.
    #[inline(always)]
    pub fn new(entries: &'m mut [V], width: usize) -> Self {
        Self { entries, width }
    }

    /// Overwrites them with the identity.
    #[inline(always)]
    pub fn identity(entries: &'m mut [V], count: usize) -> Self {
        let (zero, width) = (entries[0].zeros(), count.div_ceil(V::WIDTH));
        entries.fill(zero);
        for_rows!(place in 0, count => {
            entries[place.row * width + place.block] = zero.with_lane(place.lane, T::of(1.0));
        });
        Self { entries, width }
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[V] {
        &self.entries[row * self.width..][..self.width]
    }

    /// Adds a multiple of some `blocks` of the pivot's row to a later row.
    #[inline(always)]
    pub fn add_multiple(&mut self, later: usize, factor: V, pivot: usize, blocks: Range<usize>) {
        let (before, rest) = self.entries.split_at_mut(later * self.width);
        let added = &before[pivot * self.width..][blocks.clone()];
        for (entry, &added) in rest[blocks].iter_mut().zip(added) {
            *entry = factor.mul_add(added, *entry);
        }
    }

    /// Solves Newton's equations, where this is L⁻¹.
    #[inline(always)]
    pub fn solve(&self, rows: &mut [Rows<V>], count: usize) {
        let (zero, blocks) = (self.entries[0].zeros(), rows.len());
        // First D⁻¹ L⁻¹ times the gradient, and then in place L⁻ᵀ times that.
        for block in 0..blocks {
            let mut sums = [zero; MOST_LANES];
            for (earlier, rows) in rows[..=block].iter().enumerate() {
                let gradient = rows.gradient();
                for_rows!(own in block * V::WIDTH, count.min((block + 1) * V::WIDTH) => {
                    sums[own.lane] = self.row(own.row)[earlier].mul_add(gradient, sums[own.lane]);
                });
            }
            rows[block].direction = rows[block].over_pivots(zero.with_sums(sums));
        }
        for block in 0..blocks {
            let mut sums = [zero; 2];
            for_rows!(later in block * V::WIDTH, count => {
                let value = zero.with_all(rows[later.block].direction.lane(later.lane));
                sums[later.lane % 2] = self.row(later.row)[block].mul_add(value, sums[later.lane % 2]);
            });
            rows[block].direction = if V::WIDTH > 1 { sums[0] + sums[1] } else { sums[0] };
        }
    }
}
