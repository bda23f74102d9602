//! Noticing that rounding has made the repairs cycle, by Brent's method.
//!
//! In exact arithmetic each repair worsens a level, so no basis comes twice in the same order.

use super::tableau::TableauRow;

/// Most solves end within so many repairs, and pay nothing for this check. It is a power of two.
const FIRST_MARK: usize = 8;
/// An odd number whose bits are well mixed.
const HASH_FACTOR: u32 = 0x9E37_79B1;

#[derive(Default)]
pub(super) struct Cycles {
    repairs: usize,
    /// A hash of the basis when their number was last a power of two.
    marked: u32,
}

impl Cycles {
    /// Counts a repair, and returns whether the solve has been at this basis before.
    #[inline(always)]
    pub fn is_back_at<T>(&mut self, rows: &[TableauRow<T>]) -> bool {
        self.repairs += 1;
        if self.repairs < FIRST_MARK {
            return false;
        }
        let mut hash: u32 = 1;
        for row in rows {
            hash = hash.wrapping_mul(HASH_FACTOR).wrapping_add(row.basic as u32);
        }
        if hash == self.marked {
            // The next repair is marked, since the same cycle may go on.
            *self = Self { repairs: FIRST_MARK - 1, marked: 0 };
            return true;
        }
        if self.repairs.is_power_of_two() {
            self.marked = hash;
        }
        false
    }
}
