//! What a lookup gives back.

use crate::float::Float;
use crate::layout::{Link, VertexId};

/// What a lookup found.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// x is the balanced optimum.
    Optimal,
    /// No x meets the demand.
    Infeasible,
    /// The demand holds NaN or an infinity.
    NonFinite,
    /// The demand or x does not have the table's length.
    WrongLength,
    /// This precision cannot prove the answer. x has the peak given, but may miss the demand.
    Inexact,
    /// The outputs gave way, since the limits or the window do not let x meet the demand. Only a
    /// [`Controller`](crate::Controller) says this.
    Saturated,
}

/// A verdict with the peak. Where the demand is infeasible or not finite, a table's x is the trim.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Answer<T> {
    pub(crate) verdict: Verdict,
    pub(crate) peak: T,
}

impl<T: Float> Answer<T> {
    #[doc(hidden)]
    pub const INFEASIBLE: Self = Self { verdict: Verdict::Infeasible, peak: T::ZERO };

    /// What the lookup found.
    #[inline(always)]
    pub fn verdict(self) -> Verdict {
        self.verdict
    }

    /// The largest load in x.
    #[inline(always)]
    pub fn peak(self) -> T {
        self.peak
    }
}

/// Where the last lookup ended. It only steers the search: any cursor gives a right answer.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<T> {
    /// The flat piece that answered, if one did rather than `vertex`.
    pub(crate) piece: Link,
    pub(crate) vertex: Link,
    /// The peak; negative if the vertex's mirror image answered.
    pub(crate) product: T,
    pub(crate) restlessness: Restlessness,
}

/// How often the last answer has been of no use lately.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Restlessness(u32);

impl Restlessness {
    /// Four moves in a row make it high.
    const HIGH: u32 = 4;
    /// Each further move puts it here, from where five ticks in one piece bring it down.
    const MOST: u32 = Self::HIGH << 4;

    /// Whether the last answer is not worth trying.
    #[inline(always)]
    pub fn is_high(self) -> bool {
        self.0 >= Self::HIGH
    }

    /// Counts a tick that stayed in its piece.
    #[inline(always)]
    pub fn ease(&mut self) {
        self.0 /= 2;
    }

    /// Counts a tick that did not.
    #[inline(always)]
    pub fn raise(&mut self) {
        self.0 = Self::MOST.min(self.0 + 1);
    }

    /// Makes it high, or clears it.
    #[inline(always)]
    pub fn set(&mut self, is_high: bool) {
        self.0 = if is_high { Self::MOST } else { 0 };
    }

    /// Counts a tick while it is high.
    #[inline(always)]
    pub fn renew(&mut self, has_moved: bool) {
        self.0 = core::hint::select_unpredictable(has_moved, Self::MOST, self.0 / 2);
    }
}

impl<T> Cursor<T> {
    #[inline(always)]
    pub(crate) fn move_to(&mut self, vertex: VertexId, product: T) {
        self.piece = Link::NONE;
        self.vertex = vertex.into();
        self.product = product;
    }
}

impl<T: Float> Default for Cursor<T> {
    fn default() -> Self {
        Self {
            piece: Link::NONE,
            vertex: VertexId::default().into(),
            product: T::ZERO,
            restlessness: Restlessness::default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn four_moves_in_a_row_make_a_cursor_restless_and_five_stays_calm_it() {
        let mut restlessness = Restlessness::default();
        for _ in 0..4 {
            assert!(!restlessness.is_high());
            restlessness.raise();
        }
        restlessness.renew(true);
        for _ in 0..5 {
            assert!(restlessness.is_high());
            restlessness.renew(false);
        }
        assert!(!restlessness.is_high());
    }
}
