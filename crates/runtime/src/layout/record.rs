//! What a table knows of a vertex besides its numbers: its parts, and its neighbours.

use super::names::{Direction, Link, SignedVertex};

/// In place of a vertex's parts, if it has none.
const NO_PARTS: u32 = u32::MAX;

/// How a vertex yields its inputs.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Recovery {
    /// The map gives them all.
    Linear,
    /// Some lanes go on to smaller nodes, listed at this place in `parts`.
    Nested(u32),
}

/// The first pair of words in a vertex's record.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Header {
    /// Applying the map amplifies rounding in the residual by at most 2 to this power.
    pub primal_amplification: u8,
    /// The same for the duality gap.
    pub dual_amplification: u8,
    /// How the inputs follow from the lanes.
    pub recovery: Recovery,
}

impl Header {
    /// The header as stored. The primal exponent is at least the dual one, and is 255 for a nested
    /// vertex, so that one comparison tells whether a vertex can be trusted without checks.
    pub fn to_words(self) -> [u32; 2] {
        let (primal, parts) = match self.recovery {
            Recovery::Linear => (self.primal_amplification.max(self.dual_amplification), NO_PARTS),
            Recovery::Nested(parts) => (u8::MAX, parts),
        };
        [u32::from_le_bytes([primal, self.dual_amplification, 0, 0]), parts]
    }

    /// The inverse of [`to_words`](Self::to_words).
    #[inline(always)]
    pub fn from_words([exponents, parts]: [u32; 2]) -> Self {
        let [primal_amplification, dual_amplification, ..] = exponents.to_le_bytes();
        Self {
            primal_amplification,
            dual_amplification,
            recovery: if parts == NO_PARTS { Recovery::Linear } else { Recovery::Nested(parts) },
        }
    }
}

/// A vertex's pairs of words: its header, and in the root, the two links of each lane from 1.
#[derive(Clone, Copy, Debug)]
pub struct Record<'a>(pub &'a [[u32; 2]]);

impl Record<'_> {
    /// The header.
    #[inline(always)]
    pub fn header(self) -> Header {
        Header::from_words(self.0[0])
    }

    /// The vertex that saturates this lane in this direction, and frees another in its place.
    #[inline(always)]
    pub fn neighbour(self, lane: usize, direction: Direction) -> Link {
        Link::from_word(self.0[lane][direction as usize])
    }

    /// All neighbours, lane by lane.
    pub fn neighbours(self) -> impl Iterator<Item = Link> {
        self.0[1..].as_flattened().iter().copied().map(Link::from_word)
    }
}

/// A smaller problem that a degenerate vertex leaves.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Part {
    /// Its node.
    pub node: usize,
    /// The first of the lanes that form its demand.
    pub first_lane: usize,
    /// For a vertex of the root, the place in `parts` of the link for each [`Exit`].
    pub first_link: usize,
}

impl Part {
    /// The words that store one.
    pub const WORDS: usize = 3;

    /// The part as stored.
    pub fn to_words(self) -> [u32; Self::WORDS] {
        [self.node as u32, self.first_lane as u32, self.first_link as u32]
    }

    /// The inverse of [`to_words`](Self::to_words).
    #[inline(always)]
    pub fn from_words([node, first_lane, first_link]: [u32; Self::WORDS]) -> Self {
        Self {
            node: node as usize,
            first_lane: first_lane as usize,
            first_link: first_link as usize,
        }
    }
}

/// Why a part's demand does not fit under the peak. Its links are in this order.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Exit {
    /// This vertex of the part needs more. It is a mirror image if the root's is not, or the reverse.
    Vertex(SignedVertex),
    /// The demand passes the part's ray at this place.
    Ray(usize),
}
