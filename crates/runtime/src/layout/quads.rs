//! Matrices that are stored four rows at a time: for each four rows, a quad for each column.

/// The quads that hold `lanes` numbers.
#[inline(always)]
pub const fn width(lanes: usize) -> usize {
    lanes.div_ceil(4)
}

/// The quads of one vertex in `maps`.
#[inline(always)]
pub const fn map_len(rank: usize) -> usize {
    (rank + 2) * width(rank)
}

/// The quads that `count` vertices or rays take in `normals`.
#[inline(always)]
pub const fn normals_len(count: usize, rank: usize) -> usize {
    width(count) * rank
}

/// One entry of such a matrix, which has so many `columns`.
#[inline(always)]
pub fn quad_entry<T: Copy>(quads: &[[T; 4]], columns: usize, row: usize, column: usize) -> T {
    quads[row / 4 * columns + column][row % 4]
}

/// A vertex's map, with a row for each lane, and the lanes' limits at a peak of 1. A lane with no
/// limit has ±∞ there.
#[derive(Clone, Copy, Debug)]
pub struct Map<'a, T> {
    quads: &'a [[T; 4]],
    rank: usize,
}

impl<'a, T: Copy> Map<'a, T> {
    /// The map at this place among those of one `rank`.
    #[inline(always)]
    pub fn among(maps: &'a [[T; 4]], rank: usize, place: usize) -> Self {
        Self { quads: &maps[place * map_len(rank)..][..map_len(rank)], rank }
    }

    /// For one quad of lanes, a quad for each coordinate of the demand.
    #[inline(always)]
    pub fn weights(self, quad: usize) -> &'a [[T; 4]] {
        &self.quads[quad * self.rank..][..self.rank]
    }

    /// The effect of one coordinate of the demand on one lane.
    #[inline(always)]
    pub fn entry(self, lane: usize, coordinate: usize) -> T {
        quad_entry(self.quads, self.rank, lane, coordinate)
    }

    /// The lanes' lower limits.
    #[inline(always)]
    pub fn floors(self) -> &'a [[T; 4]] {
        &self.quads[self.rank * width(self.rank)..][..width(self.rank)]
    }

    /// The lanes' upper limits.
    #[inline(always)]
    pub fn ceilings(self) -> &'a [[T; 4]] {
        &self.quads[(self.rank + 1) * width(self.rank)..]
    }
}
