//! The arrays of a table. `minpeak-table` and generated code fill them; nobody else should.
//!
//! A table is a list of *nodes*. Node 0, the root, is the whole problem; the others are the
//! problems that remain on the free inputs of degenerate vertices. A node of rank d has a demand of
//! d numbers. Each of its vertices has a d × d *map* from that demand to d *lanes*: lane 0 is the
//! peak, and each other lane is a free input (as a share of its range), a slack, or a piece of the
//! demand of a smaller node (a *part*).
//!
//! Numbers come in quads of four. A vector of d lanes takes `width(d)` quads, padded with zeros.

/// The largest rank that a table can have.
pub const MAX_RANK: usize = 32;

/// A link that leads nowhere: the demand leaves the feasible set there, or the neighbour was too
/// thin to keep.
pub const NO_LINK: u32 = u32::MAX;

/// The slot of an input that stays at its trim, or that a part will set.
pub const SLOT_REST: u8 = 0;
/// The slot of an input that is saturated downward.
pub const SLOT_DOWN: u8 = 1;
/// The slot of an input that is saturated upward. Adding k gives that of an input in lane k.
pub const SLOT_UP: u8 = 4;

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

/// The quads of tests on a piece: the peak, up to two for each other parameter, and a spare.
#[inline(always)]
pub const fn test_quads(rank: usize) -> usize {
    width(2 * rank)
}

/// One problem in a table, and where its entries start in each array.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Node {
    /// The length of its demand.
    pub rank: u32,
    /// The number of its vertices; of ± pairs, if the table is mirrored.
    pub vertices: u32,
    /// The number of its rays.
    pub rays: u32,
    /// The number of inputs that it sets.
    pub members: u32,
    /// In `members`.
    pub first_member: u32,
    /// In `normals`, in quads.
    pub first_normal: u32,
    /// In `maps`, in quads.
    pub first_map: u32,
    /// In `records`, in pairs.
    pub first_record: u32,
    /// In `slots`.
    pub first_slot: u32,
}

impl Node {
    /// The fields, in order.
    pub const fn to_words(self) -> [u32; 9] {
        let Self { rank, vertices, rays, members, .. } = self;
        let Self { first_member, first_normal, first_map, first_record, first_slot, .. } = self;
        [
            rank,
            vertices,
            rays,
            members,
            first_member,
            first_normal,
            first_map,
            first_record,
            first_slot,
        ]
    }

    /// The inverse of [`to_words`](Self::to_words).
    pub const fn from_words(words: [u32; 9]) -> Self {
        let [rank, vertices, rays, members, ..] = words;
        let [.., first_member, first_normal, first_map, first_record, first_slot] = words;
        Self {
            rank,
            vertices,
            rays,
            members,
            first_member,
            first_normal,
            first_map,
            first_record,
            first_slot,
        }
    }
}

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
            Recovery::Linear => (self.primal_amplification.max(self.dual_amplification), NO_LINK),
            Recovery::Nested(parts) => (u8::MAX, parts),
        };
        [u32::from(primal) | u32::from(self.dual_amplification) << 8, parts]
    }

    /// The inverse of [`to_words`](Self::to_words).
    #[inline(always)]
    pub fn from_words([exponents, parts]: [u32; 2]) -> Self {
        Self {
            primal_amplification: exponents as u8,
            dual_amplification: (exponents >> 8) as u8,
            recovery: if parts == NO_LINK { Recovery::Linear } else { Recovery::Nested(parts) },
        }
    }
}

/// A smaller problem that a degenerate vertex leaves.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Part {
    /// Its node.
    pub node: usize,
    /// The first of the lanes that form its demand.
    pub first_lane: usize,
    /// For a vertex of the root, the place in `parts` of the neighbours to step to if the part
    /// needs more than the peak: one for each of its vertices (two if mirrored: same sign, then
    /// opposite), then one for each of its rays.
    pub first_link: usize,
}

/// The sizes and switches of a table.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Shape {
    /// The rows of A.
    pub outputs: u32,
    /// The rows of A and B.
    pub demand_len: u32,
    /// Whether the limits are symmetric and B is empty, so that one of each ± pair is stored.
    pub is_mirrored: bool,
    /// The cells along each axis of the start index; zero if the root is scanned instead.
    pub index_cells: u32,
}

/// A small table flattened into the cones on which the balanced answer is linear. They are only a
/// short cut, and may be empty.
#[derive(Clone, Copy, Debug)]
pub struct Pieces<'a, T> {
    /// For each piece: for each quad of tests and then of inputs, a quad for each coordinate of the
    /// demand. Test 0 is the peak, and the demand is on the piece if no test is negative. The last
    /// quad of inputs is moved back so that it ends with x.
    pub maps: &'a [[T; 4]],
    /// For each quad of inputs: their room downward, their room upward, and their trims.
    pub limits: &'a [[[T; 4]; 3]],
    /// For each piece, a word for each test: first its root vertex, doubled and plus one for the
    /// mirror image; then the piece beyond each other test.
    pub records: &'a [u32],
    /// A piece near each cell of a grid.
    pub index: &'a [u32],
    /// The cells along each axis of that grid.
    pub index_cells: u32,
}

impl<T> Pieces<'_, T> {
    /// No pieces.
    pub const NONE: Self =
        Self { maps: &[], limits: &[], records: &[], index: &[], index_cells: 0 };
}

/// A table's arrays.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a, T> {
    /// The sizes and switches.
    pub shape: Shape,
    /// The root, then the smaller problems.
    pub nodes: &'a [Node],
    /// A quad for each input: its room downward (≤ 0), its room upward, its range, its trim.
    pub limits: &'a [T],
    /// A above B: for each four rows, a quad for each input.
    pub matrix: &'a [T],
    /// The independent rows, which form the root's demand.
    pub pivot_rows: &'a [u32],
    /// For each pivot row, the demand that the trim meets.
    pub offsets: &'a [T],
    /// For each pivot row, the factor that makes it comparable with the others.
    pub row_scales: &'a [T],
    /// The inputs that each node sets. The root lists them all, in order.
    pub members: &'a [u32],
    /// For each node, its vertices and then its rays, four at a time: a quad for each coordinate.
    /// The last one is repeated as padding.
    pub normals: &'a [T],
    /// For each vertex: for each quad of lanes, a quad for each coordinate of the demand; then the
    /// lanes' lower limits at a peak of 1; then their upper limits.
    pub maps: &'a [T],
    /// For each vertex, its [`Header`]. In the root, a pair follows for each lane from 1: the
    /// neighbours that saturate it upward and downward.
    pub records: &'a [u32],
    /// For each vertex, a slot for each member of its node.
    pub slots: &'a [u8],
    /// For each nested vertex, the number of its parts and three words for each [`Part`]; and the
    /// links that those point to.
    pub parts: &'a [u32],
    /// A root vertex near each cell of a grid on the cube of scaled demands.
    pub index: &'a [u32],
    /// The same answers, flattened.
    pub pieces: Pieces<'a, T>,
}

impl<'a, T> Layout<'a, T> {
    /// The parts of a vertex.
    #[inline(always)]
    pub fn parts_of(&self, recovery: Recovery) -> impl Iterator<Item = Part> + use<'a, T> {
        let words = match recovery {
            Recovery::Linear => &[],
            Recovery::Nested(at) => {
                &self.parts[at as usize + 1..][..3 * self.parts[at as usize] as usize]
            }
        };
        words.as_chunks().0.iter().map(|&[node, first_lane, first_link]| Part {
            node: node as usize,
            first_lane: first_lane as usize,
            first_link: first_link as usize,
        })
    }

    /// The pairs of words in one record of a node.
    #[inline(always)]
    pub fn record_len(&self, node: usize) -> usize {
        if node == 0 { self.nodes[0].rank as usize } else { 1 }
    }

    /// The header of a vertex.
    #[inline(always)]
    pub fn header(&self, node: usize, vertex: usize) -> Header {
        let at = self.nodes[node].first_record as usize + vertex * self.record_len(node);
        Header::from_words(self.records.as_chunks().0[at])
    }

    /// The quads of a vertex's map, followed by those of its lanes' limits.
    #[inline(always)]
    pub fn map(&self, node: &Node, vertex: usize) -> &'a [[T; 4]] {
        let len = map_len(node.rank as usize);
        &self.maps.as_chunks().0[node.first_map as usize + vertex * len..][..len]
    }

    /// The slots of a vertex.
    #[inline(always)]
    pub fn slots_of(&self, node: &Node, vertex: usize) -> &'a [u8] {
        let len = node.members as usize;
        &self.slots[node.first_slot as usize + vertex * len..][..len]
    }

    /// The inputs that a node sets.
    #[inline(always)]
    pub fn members_of(&self, node: &Node) -> &'a [u32] {
        &self.members[node.first_member as usize..][..node.members as usize]
    }

    /// The quads of a node's vertices.
    #[inline(always)]
    pub fn vertex_normals(&self, node: &Node) -> &'a [[T; 4]] {
        let len = normals_len(node.vertices as usize, node.rank as usize);
        &self.normals.as_chunks().0[node.first_normal as usize..][..len]
    }

    /// The quads of a node's rays.
    #[inline(always)]
    pub fn ray_normals(&self, node: &Node) -> &'a [[T; 4]] {
        let rank = node.rank as usize;
        let first = node.first_normal as usize + normals_len(node.vertices as usize, rank);
        &self.normals.as_chunks().0[first..][..normals_len(node.rays as usize, rank)]
    }

    /// The number of links that a part of the root has for this node.
    pub fn part_links_len(&self, node: &Node) -> usize {
        (node.vertices as usize) * (1 + usize::from(self.shape.is_mirrored)) + node.rays as usize
    }

    /// The bytes that the arrays take.
    pub fn bytes(&self) -> usize {
        let floats =
            [self.limits, self.matrix, self.offsets, self.row_scales, self.normals, self.maps];
        let words = [self.pivot_rows, self.members, self.records, self.parts, self.index];
        floats.map(size_of_val).iter().sum::<usize>()
            + words.map(size_of_val).iter().sum::<usize>()
            + size_of_val(self.nodes)
            + self.slots.len()
            + size_of_val(self.pieces.maps)
            + size_of_val(self.pieces.records)
            + size_of_val(self.pieces.index)
    }
}

/// One coordinate of the `which`-th vertex or ray among `normals`.
#[inline(always)]
pub fn normal_entry<T: Copy>(
    normals: &[[T; 4]],
    rank: usize,
    which: usize,
    coordinate: usize,
) -> T {
    normals[which / 4 * rank + coordinate][which % 4]
}

/// The effect of one coordinate of the demand on one lane, in a vertex's map.
#[inline(always)]
pub fn map_entry<T: Copy>(map: &[[T; 4]], rank: usize, lane: usize, coordinate: usize) -> T {
    normal_entry(map, rank, lane, coordinate)
}
