//! What the generator writes down of a system.

use core::ops::Range;

use super::tolerances::is_limit;
use crate::Float;

/// A system and its keys. The rows are the stars, then the outputs, then the inequalities.
#[derive(Clone, Copy, Debug)]
pub struct Design<'a, T> {
    /// The length of x.
    pub inputs: usize,
    /// The rows that hold a star's sum at zero.
    pub stars: usize,
    /// The stars and the outputs.
    pub equations: usize,
    /// Those and the inequalities.
    pub rows: usize,
    /// The groups of fair saturation; none if it is off.
    pub tiers: usize,
    /// Whether the last of them floats.
    pub floats: bool,
    /// The most steps that one call may take.
    pub step_limit: usize,
    /// Row by row.
    pub matrix: &'a [T],
    /// The snapped matrix; empty for none.
    pub snapped: &'a [T],
    /// Each input's lower limit.
    pub lower: &'a [T],
    /// Each input's upper limit.
    pub upper: &'a [T],
    /// Where each input rests.
    pub trim: &'a [T],
    /// What each equation falls back toward; empty for what the trim gives.
    pub rest: &'a [T],
    /// The most that each input moves in a tick; empty for any distance.
    pub max_step: &'a [T],
    /// Each equation's tier; empty without fair saturation.
    pub tier_of: &'a [u8],
    /// The share by which the peak may exceed the least.
    pub margin: T,
    /// Any peak up to this one is fine.
    pub free_peak: T,
    /// The tolerance that the matrix was snapped with.
    pub snap: T,
    /// A miss of up to this share of the spans is the snap's own doing.
    pub snap_miss: T,
    /// A table's peak above this is above 1, whatever its rounding.
    pub plainly_beyond: T,
    /// Any larger demand is refused.
    pub largest: T,
}

impl<T: Float> Design<'_, T> {
    /// The most rounds that make up for the difference between the snapped matrix and the stated one.
    pub const SNAP_ROUNDS: usize = if size_of::<T>() == 4 { 6 } else { 12 };

    /// The rows of the outputs.
    pub fn outputs(&self) -> Range<usize> {
        self.stars..self.equations
    }

    /// Whether it saturates fairly.
    pub fn is_fair(&self) -> bool {
        self.tiers > 0
    }

    /// Whether the answer is the quiet one.
    pub fn is_quiet(&self) -> bool {
        self.margin > T::ZERO || self.free_peak > T::ZERO
    }

    /// Whether some input has no limit on a side.
    pub fn has_unlimited(&self) -> bool {
        !self.lower.iter().chain(self.upper).all(|&limit| is_limit(limit))
    }

    /// Whether the counts are in order, and each array has its length.
    pub(super) fn is_consistent(&self) -> bool {
        let Some(entries) = self.rows.checked_mul(self.inputs) else { return false };
        let is_absent_or = |values: &[T], len: usize| values.is_empty() || values.len() == len;
        self.stars < self.equations
            && self.equations <= self.rows
            && self.matrix.len() == entries
            && [self.lower, self.upper, self.trim].iter().all(|values| values.len() == self.inputs)
            && is_absent_or(self.snapped, entries)
            && is_absent_or(self.rest, self.equations)
            && is_absent_or(self.max_step, self.inputs)
            && self.tier_of.len() == if self.is_fair() { self.equations } else { 0 }
    }
}
