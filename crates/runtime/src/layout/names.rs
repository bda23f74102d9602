//! The small values that a table's words and bytes stand for.

/// A vertex of one node, by its place among them.
#[derive(Clone, Copy, Debug, Default, Eq, Ord, PartialEq, PartialOrd)]
pub struct VertexId(u32);

impl VertexId {
    /// The vertex at this place.
    #[inline(always)]
    pub const fn new(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its place.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A vertex, or its mirror image in a table that stores one of each ± pair.
#[derive(Clone, Copy, Debug, Default, Eq, Ord, PartialEq, PartialOrd)]
pub struct SignedVertex {
    /// The one that is stored.
    pub vertex: VertexId,
    /// Whether its negative is meant.
    pub is_mirror_image: bool,
}

impl SignedVertex {
    /// As one word, in which a vertex and its mirror image are neighbours.
    pub const fn to_word(self) -> u32 {
        2 * self.vertex.0 + self.is_mirror_image as u32
    }

    /// The inverse of [`to_word`](Self::to_word).
    #[inline(always)]
    pub const fn from_word(word: u32) -> Self {
        Self { vertex: VertexId(word / 2), is_mirror_image: word % 2 == 1 }
    }
}

/// The way to a vertex of the root or to a piece, or to nowhere.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Link(u32);

impl Link {
    /// The demand leaves the feasible set there, or the neighbour was too thin to keep.
    pub const NONE: Self = Self(u32::MAX);

    /// A link to the vertex or the piece at this place.
    #[inline(always)]
    pub const fn to(index: usize) -> Self {
        Self(index as u32)
    }

    /// The link that a word stores.
    #[inline(always)]
    pub const fn from_word(word: u32) -> Self {
        Self(word)
    }

    /// The word that stores it.
    pub const fn to_word(self) -> u32 {
        self.0
    }

    /// The place that it leads to. That of [`NONE`](Self::NONE) is beyond every array, so one bounds
    /// check serves for both.
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The vertex that it leads to.
    #[inline(always)]
    pub fn vertex(self) -> Option<VertexId> {
        (self != Self::NONE).then_some(VertexId(self.0))
    }

    /// Whether it leads nowhere, or to one of so many places.
    pub fn is_valid(self, count: usize) -> bool {
        self == Self::NONE || self.index() < count
    }
}

impl From<VertexId> for Link {
    #[inline(always)]
    fn from(vertex: VertexId) -> Self {
        Self(vertex.0)
    }
}

/// The limit at which a lane is saturated, for the stored vertex rather than its mirror image.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Direction {
    /// The upper one.
    Up,
    /// The lower one.
    Down,
}

impl Direction {
    /// Both, in the order of their links.
    pub const BOTH: [Self; 2] = [Self::Up, Self::Down];

    /// The way that a lane with this `value` overshoots, at a vertex with this `product`.
    #[inline(always)]
    pub fn of<T: Default + PartialOrd>(value: T, product: T) -> Self {
        if (value < T::default()) == (product < T::default()) { Self::Up } else { Self::Down }
    }
}

/// Where an input takes its value from, at one vertex.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Slot(u8);

impl Slot {
    /// It stays at its trim, or a part will set it.
    pub const REST: Self = Self(0);
    /// It is saturated downward: the negative of lane 0.
    pub const DOWN: Self = Self(1);
    /// It is saturated upward: lane 0. The lanes start a quad of their own.
    pub const UP: Self = Self(4);

    /// It follows this lane.
    pub const fn of_lane(lane: usize) -> Self {
        Self(Self::UP.0 + lane as u8)
    }

    /// The slot that a byte stores.
    #[inline(always)]
    pub const fn from_byte(byte: u8) -> Self {
        Self(byte)
    }

    /// The byte that stores it.
    #[inline(always)]
    pub const fn to_byte(self) -> u8 {
        self.0
    }

    /// The lane that it follows; 0 for [`UP`](Self::UP).
    pub fn lane(self) -> Option<usize> {
        self.0.checked_sub(Self::UP.0).map(usize::from)
    }

    /// Whether the input is at a limit.
    pub fn is_saturated(self) -> bool {
        self == Self::UP || self == Self::DOWN
    }
}

/// An input's limits, as seen from its trim.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits<T> {
    /// Its room downward: zero or less.
    pub down: T,
    /// Its room upward: zero or more.
    pub up: T,
    /// The room on the wider side.
    pub range: T,
    /// Where it rests.
    pub trim: T,
}

impl<T: Copy> Limits<T> {
    /// The limits that a quad stores.
    #[inline(always)]
    pub const fn from_quad([down, up, range, trim]: [T; 4]) -> Self {
        Self { down, up, range, trim }
    }

    /// The quad that stores them.
    pub const fn to_quad(self) -> [T; 4] {
        [self.down, self.up, self.range, self.trim]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_and_bytes_mean_what_format_version_1_says() {
        let mirrored = SignedVertex { vertex: VertexId::new(3), is_mirror_image: true };
        assert_eq!((mirrored.to_word(), SignedVertex::from_word(7)), (7, mirrored));
        assert_eq!(Link::from_word(u32::MAX).vertex(), None);
        let slots = [0, 1, 4, 6].map(Slot::from_byte);
        assert_eq!(slots, [Slot::REST, Slot::DOWN, Slot::UP, Slot::of_lane(2)]);
        assert_eq!(slots.map(Slot::lane), [None, None, Some(0), Some(2)]);
    }

    #[test]
    fn the_mirror_image_overshoots_the_other_way() {
        assert_eq!([Direction::of(2.0, 1.0), Direction::of(-2.0, 1.0)], Direction::BOTH);
        assert_eq!([Direction::of(-2.0, -1.0), Direction::of(2.0, -1.0)], Direction::BOTH);
    }
}
