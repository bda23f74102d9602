//! A small table flattened into the cones on which the balanced answer is linear.
//!
//! A piece's *gauges* are linear in the demand. Gauge 0 is the peak, and the demand is on the piece if
//! no gauge exceeds the peak in magnitude. So one gauge mostly stands for two borders.

use super::guide::Guide;
use super::names::{Direction, Link, SignedVertex};

/// The largest rank that has pieces.
pub const MOST_FLAT_RANK: usize = 8;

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

/// The inputs that every piece's map has: the first four and the last four.
pub const HEAD_INPUTS: usize = 8;

/// The first input of each quad of so many, in the order of a piece's map: the first four, the last
/// four, and then those between. They overlap, so that none is past the end of x.
pub fn quads_of_inputs(inputs: usize) -> impl Iterator<Item = usize> + Clone {
    let last = inputs.saturating_sub(4);
    [0, last].into_iter().chain((4..last).step_by(4))
}

/// The vectors that hold the limits of a vector of inputs: their room down, their room up and their trims.
pub const LIMIT_VECTORS: usize = 3;

/// What every lookup of a piece reads, with no length to check.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Frame<T> {
    /// The limits of the [`HEAD_INPUTS`].
    pub limits: [T; LIMIT_VECTORS * HEAD_INPUTS],
    /// The demand that the trim meets.
    pub offsets: [T; MOST_FLAT_RANK],
    /// A gauge times this must not exceed the peak either. It is −1, unless the system has
    /// inequalities: a slack has no upper limit, so gauges then have only their upper borders.
    pub flip: T,
    /// Whether any offset is other than zero.
    pub has_offsets: bool,
    /// The lanes of the vectors that the pieces are laid out for.
    pub lanes: u32,
    /// The vectors of gauges beyond those that hold one for each coordinate of the demand.
    pub further_gauges: u32,
    /// The values in one piece's map.
    pub map_len: u32,
    /// The pairs of words in one piece's record: one for each gauge.
    pub record_len: u32,
}

/// The pieces of a table. They are only a short cut, are never stored, and may be empty.
#[derive(Clone, Copy, Debug)]
pub struct Pieces<'a, T> {
    /// Present if there are any.
    pub frame: Option<&'a Frame<T>>,
    /// For each piece, its map: for each vector of rows, a vector for each coordinate of the demand. The
    /// rows are the first gauges, the [`HEAD_INPUTS`], the further gauges, and the other inputs.
    pub maps: &'a [T],
    /// The limits of those other inputs.
    pub limits: &'a [T],
    /// For each piece, its [`PieceRecord`].
    pub records: &'a [[u32; 2]],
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

    /// The record of the piece that a link leads to.
    #[inline(always)]
    pub fn record(&self, piece: Link) -> Option<PieceRecord<'a>> {
        let len = self.frame?.record_len as usize;
        Some(PieceRecord(self.records.get(piece.index().checked_mul(len)?..)?.get(..len)?))
    }

    /// The bytes that they take.
    pub fn bytes(&self) -> usize {
        let finder = match self.finder {
            Finder::Guide(guide) => size_of_val(guide.groups),
            Finder::Index { pieces, .. } => size_of_val(pieces),
        };
        size_of_val(self.maps) + size_of_val(self.records) + finder
    }
}

/// A pair of words for each gauge of a piece: its root vertex, then the links beyond the borders.
#[derive(Clone, Copy, Debug)]
pub struct PieceRecord<'a>(pub &'a [[u32; 2]]);

impl PieceRecord<'_> {
    /// The vertex of the root whose cone holds the piece.
    #[inline(always)]
    pub fn root(self) -> SignedVertex {
        SignedVertex::from_word(self.0[0][0])
    }

    /// The piece in which a demand lies if this gauge, counted from 1, just overshoots in this direction.
    #[inline(always)]
    pub fn neighbour(self, gauge: usize, direction: Direction) -> Link {
        self.0.get(gauge).map_or(Link::NONE, |links| Link::from_word(links[direction as usize]))
    }
}
