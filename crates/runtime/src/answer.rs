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
}

/// A verdict with the peak. Where the demand is infeasible or not finite, x is the trim.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Answer<T> {
    pub(crate) verdict: Verdict,
    pub(crate) peak: T,
}

impl<T: Float> Answer<T> {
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
}

impl<T> Cursor<T> {
    #[inline(always)]
    pub(crate) fn at(vertex: VertexId, product: T) -> Self {
        Self { piece: Link::NONE, vertex: vertex.into(), product }
    }
}

impl<T: Float> Default for Cursor<T> {
    fn default() -> Self {
        Self::at(VertexId::default(), T::ZERO)
    }
}
