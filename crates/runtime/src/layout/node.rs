//! The sizes of a table and of its problems.

use super::names::VertexId;

/// The largest rank that a table can have.
pub const MAX_RANK: usize = 32;

/// The number of the node that is the whole problem.
pub const ROOT: usize = 0;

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
    /// Its vertices, in order.
    pub fn vertex_ids(&self) -> impl ExactSizeIterator<Item = VertexId> + Clone + use<> {
        (0..self.vertices as usize).map(VertexId::new)
    }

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

/// The sizes and switches of a table. Rust tables of the first release write this out, so it can
/// gain no field.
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
