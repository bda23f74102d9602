//! A small table flattened into the cones on which the balanced answer is linear.

use super::guide::Guide;
use super::names::{Limits, Link, SignedVertex};
use super::quads::width;

/// The largest rank that has pieces.
pub const MOST_FLAT_RANK: usize = 8;

/// The quads of tests on a piece: the peak, up to two for each other parameter, and its negative.
#[inline(always)]
pub const fn test_quads(rank: usize) -> usize {
    width(2 * rank)
}

/// The tests in those quads.
#[inline(always)]
pub const fn test_count(rank: usize) -> usize {
    4 * test_quads(rank)
}

/// How a lookup finds a piece to start from.
#[derive(Clone, Copy, Debug)]
pub enum Finder<'a> {
    /// By scanning, where there are few pieces.
    Guide(Guide<'a>),
    /// From the cell of a grid that the demand hits.
    Index {
        /// A piece near each cell.
        pieces: &'a [u32],
        /// The cells along each axis.
        cells: u32,
    },
}

/// The first input of each quad of so many, in the order of a piece's map: the first four, the last
/// four, and then those between. They overlap, so that none is past the end of x.
pub fn quads_of_inputs(inputs: usize) -> impl Iterator<Item = usize> + Clone {
    let last = inputs.saturating_sub(4);
    [0, last].into_iter().chain((4..last).step_by(4))
}

/// What every lookup of a piece reads, ready for vectors and with no length to check.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Frame<T> {
    /// The demand that the trim meets, with each value in all four lanes.
    pub offsets: [[T; 4]; MOST_FLAT_RANK],
    /// The limits of the first two [`quads_of_inputs`].
    pub limits: [Limits<[T; 4]>; 2],
    /// The quads in one piece's map.
    pub map_len: u32,
}

/// The pieces of a table. They are only a short cut, are never stored, and may be empty.
#[derive(Clone, Copy, Debug)]
pub struct Pieces<'a, T> {
    /// Present if there are any.
    pub frame: Option<&'a Frame<T>>,
    /// For each piece: for each quad of tests and then of inputs, a quad for each coordinate of the
    /// demand. The first test is the peak, and the last its negative. The demand is on the piece if
    /// the peak is in a safe range, and no test between is negative.
    pub maps: &'a [[T; 4]],
    /// The limits of the other [`quads_of_inputs`].
    pub limits: &'a [Limits<[T; 4]>],
    /// For each piece, its [`PieceRecord`].
    pub records: &'a [u32],
    /// Where a search starts.
    pub finder: Finder<'a>,
}

impl<'a, T> Pieces<'a, T> {
    /// No pieces.
    pub const NONE: Self = Self {
        frame: None,
        maps: &[],
        limits: &[],
        records: &[],
        finder: Finder::Index { pieces: &[], cells: 0 },
    };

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
        let finder = match self.finder {
            Finder::Guide(guide) => size_of_val(guide.octets),
            Finder::Index { pieces, .. } => size_of_val(pieces),
        };
        size_of_val(self.maps) + size_of_val(self.records) + finder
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
