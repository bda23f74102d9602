//! A small table flattened into the cones on which the balanced answer is linear.

use super::names::{Limits, Link, SignedVertex};
use super::quads::width;

/// The quads of tests on a piece: the peak, up to two for each other parameter, and a spare.
#[inline(always)]
pub const fn test_quads(rank: usize) -> usize {
    width(2 * rank)
}

/// The tests in those quads.
#[inline(always)]
pub const fn test_count(rank: usize) -> usize {
    4 * test_quads(rank)
}

/// The pieces of a table. They are only a short cut, are never stored, and may be empty.
#[derive(Clone, Copy, Debug)]
pub struct Pieces<'a, T> {
    /// For each piece: for each quad of tests and then of inputs, a quad for each coordinate of the
    /// demand. Test 0 is the peak, and the demand is on the piece if no test is negative. The last
    /// quad of inputs is moved back so that it ends with x.
    pub maps: &'a [[T; 4]],
    /// For each of those quads of inputs, their limits.
    pub limits: &'a [Limits<[T; 4]>],
    /// For each piece, its [`PieceRecord`].
    pub records: &'a [u32],
    /// A piece near each cell of a grid.
    pub index: &'a [u32],
    /// The cells along each axis of that grid.
    pub index_cells: u32,
}

impl<'a, T> Pieces<'a, T> {
    /// No pieces.
    pub const NONE: Self =
        Self { maps: &[], limits: &[], records: &[], index: &[], index_cells: 0 };

    /// The record of the piece that a link leads to, in a table of this `rank`.
    #[inline(always)]
    pub fn record(&self, rank: usize, piece: Link) -> Option<PieceRecord<'a>> {
        let first = piece.index().checked_mul(test_count(rank))?;
        let words = self.records.get(first..)?.get(..test_count(rank))?;
        (!words.is_empty()).then_some(PieceRecord(words))
    }

    /// As [`PieceRecord::neighbour`], for a piece that is known to exist.
    #[inline(always)]
    pub fn neighbour(&self, rank: usize, piece: Link, test: usize) -> Link {
        Link::from_word(self.records[piece.index() * test_count(rank) + test])
    }

    /// The bytes that they take.
    pub fn bytes(&self) -> usize {
        size_of_val(self.maps) + size_of_val(self.records) + size_of_val(self.index)
    }
}

/// A word for each test of a piece: first its root vertex, then the link beyond each other test.
#[derive(Clone, Copy, Debug)]
pub struct PieceRecord<'a>(pub &'a [u32]);

impl PieceRecord<'_> {
    /// The vertex of the root whose cone holds the piece.
    #[inline(always)]
    pub fn root(self) -> SignedVertex {
        SignedVertex::from_word(self.0[0])
    }

    /// The piece in which a demand lies if it just fails this test, counted from 1.
    #[inline(always)]
    pub fn neighbour(self, test: usize) -> Link {
        Link::from_word(self.0[test])
    }
}
