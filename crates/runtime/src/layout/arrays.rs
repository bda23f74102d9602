//! The list of a table's arrays, and the ways to read them.

use core::cell::Cell;

use super::names::{Direction, Limits, Link, Slot, VertexId};
use super::node::{Node, ROOT, Shape};
use super::quads::{Map, normals_len};
use super::record::{Exit, Header, Part, Record, Recovery};

/// A table's arrays, however they are held: borrowed, owned, or as text.
///
/// This and [`convert`](Self::convert) are the only lists of them. Their order is that of a table
/// file, so a change here takes a new format version, and a new constructor for generated Rust.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrays<Nodes, Reals, Words, Bytes> {
    /// The sizes and switches.
    pub shape: Shape,
    /// The root, then the smaller problems.
    pub nodes: Nodes,
    /// For each input, its [`Limits`].
    pub limits: Reals,
    /// A above B, four rows at a time.
    pub matrix: Reals,
    /// The independent rows, which form the root's demand.
    pub pivot_rows: Words,
    /// For each pivot row, the demand that the trim meets.
    pub offsets: Reals,
    /// For each pivot row, the factor that makes it comparable with the others.
    pub row_scales: Reals,
    /// The inputs that each node sets. The root lists them all, in order.
    pub members: Words,
    /// For each node, its vertices and then its rays, four at a time. The last one is repeated as
    /// padding.
    pub normals: Reals,
    /// For each vertex, its [`Map`].
    pub maps: Reals,
    /// For each vertex, its [`Record`].
    pub records: Words,
    /// For each vertex, a [`Slot`] for each member of its node.
    pub slots: Bytes,
    /// For each nested vertex, the number of its parts and each [`Part`]; and their links.
    pub parts: Words,
    /// A root vertex near each cell of a grid on the cube of scaled demands.
    pub index: Words,
}

impl<Nodes, Reals, Words, Bytes> Arrays<Nodes, Reals, Words, Bytes> {
    /// Passes each array, in order and with its name, to the function for its kind.
    pub fn convert<'a, N, R, W, B>(
        &'a self,
        nodes: impl FnOnce(&'static str, &'a Nodes) -> N,
        reals: impl Fn(&'static str, &'a Reals) -> R,
        words: impl Fn(&'static str, &'a Words) -> W,
        bytes: impl FnOnce(&'static str, &'a Bytes) -> B,
    ) -> Arrays<N, R, W, B> {
        Arrays {
            shape: self.shape,
            nodes: nodes("nodes", &self.nodes),
            limits: reals("limits", &self.limits),
            matrix: reals("matrix", &self.matrix),
            pivot_rows: words("pivot_rows", &self.pivot_rows),
            offsets: reals("offsets", &self.offsets),
            row_scales: reals("row_scales", &self.row_scales),
            members: words("members", &self.members),
            normals: reals("normals", &self.normals),
            maps: reals("maps", &self.maps),
            records: words("records", &self.records),
            slots: bytes("slots", &self.slots),
            parts: words("parts", &self.parts),
            index: words("index", &self.index),
        }
    }
}

/// A table's arrays, borrowed from the heap or from flash.
pub type TableLayout<'a, T> = Arrays<&'a [Node], &'a [T], &'a [u32], &'a [u8]>;

impl<'a, T: Copy> TableLayout<'a, T> {
    /// The whole problem.
    #[inline(always)]
    pub fn root(&self) -> &'a Node {
        &self.nodes[ROOT]
    }

    /// One input's limits.
    #[inline(always)]
    pub fn limits_of(&self, input: usize) -> Limits<T> {
        Limits::from_quad(self.limits.as_chunks().0[input])
    }

    /// Each input's limits.
    #[inline(always)]
    pub fn all_limits(&self) -> impl ExactSizeIterator<Item = Limits<T>> + Clone + use<'a, T> {
        self.limits.as_chunks().0.iter().map(|&quad| Limits::from_quad(quad))
    }

    /// The inputs that a node sets.
    #[inline(always)]
    pub fn members_of(&self, node: &Node) -> impl ExactSizeIterator<Item = usize> + use<'a, T> {
        let members = &self.members[node.first_member as usize..][..node.members as usize];
        members.iter().map(|&input| input as usize)
    }

    /// A vertex's slot for each of those inputs.
    #[inline(always)]
    pub fn slots_of(
        &self,
        node: &Node,
        vertex: VertexId,
    ) -> impl ExactSizeIterator<Item = Slot> + Clone + use<'a, T> {
        let len = node.members as usize;
        let bytes = &self.slots[node.first_slot as usize + vertex.index() * len..][..len];
        bytes.iter().map(|&byte| Slot::from_byte(byte))
    }

    /// A vertex's map.
    #[inline(always)]
    pub fn map(&self, node: &Node, vertex: VertexId) -> Map<'a, T> {
        let maps = &self.maps.as_chunks().0[node.first_map as usize..];
        Map::among(maps, node.rank as usize, vertex.index())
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

    /// The pairs of words in one record of the node with this number.
    #[inline(always)]
    pub fn record_len(&self, node: usize) -> usize {
        if node == ROOT { self.root().rank as usize } else { 1 }
    }

    /// The place in `records`, in pairs, where a vertex's record starts.
    #[inline(always)]
    fn record_start(&self, node: usize, vertex: VertexId) -> usize {
        self.nodes[node].first_record as usize + vertex.index() * self.record_len(node)
    }

    /// A vertex's record.
    #[inline(always)]
    pub fn record(&self, node: usize, vertex: VertexId) -> Record<'a> {
        let pairs = self.records.as_chunks().0;
        Record(&pairs[self.record_start(node, vertex)..][..self.record_len(node)])
    }

    /// A vertex's header.
    #[inline(always)]
    pub fn header(&self, node: usize, vertex: VertexId) -> Header {
        Header::from_words(self.records.as_chunks().0[self.record_start(node, vertex)])
    }

    /// The vertex of the root that saturates one of this one's lanes in this direction.
    #[inline(always)]
    pub fn neighbour(&self, vertex: VertexId, lane: usize, direction: Direction) -> Link {
        self.record(ROOT, vertex).neighbour(lane, direction)
    }

    /// The place of that link in `records`, for whoever writes it.
    pub fn neighbour_place(&self, vertex: VertexId, lane: usize, direction: Direction) -> usize {
        2 * (self.record_start(ROOT, vertex) + lane) + direction as usize
    }

    /// The parts of a vertex.
    #[inline(always)]
    pub fn parts_of(&self, recovery: Recovery) -> impl Iterator<Item = Part> + use<'a, T> {
        let words = match recovery {
            Recovery::Linear => &[],
            Recovery::Nested(at) => {
                let count = self.parts[at as usize] as usize;
                &self.parts[at as usize + 1..][..Part::WORDS * count]
            }
        };
        words.as_chunks().0.iter().map(|&words| Part::from_words(words))
    }

    /// The vertex of the root to step to when one of its parts does not fit.
    #[inline(always)]
    pub fn part_neighbour(&self, part: Part, exit: Exit) -> Link {
        let place = match exit {
            Exit::Vertex(signed) if self.shape.is_mirrored => signed.to_word() as usize,
            Exit::Vertex(signed) => signed.vertex.index(),
            Exit::Ray(ray) => self.nodes[part.node].vertices as usize + ray,
        };
        Link::from_word(self.parts[part.first_link + place])
    }

    /// Those links for all of a part's exits, in order.
    pub fn part_neighbours(&self, part: Part) -> impl Iterator<Item = Link> + use<'a, T> {
        let words = &self.parts[part.first_link..][..self.exit_count(&self.nodes[part.node])];
        words.iter().map(|&word| Link::from_word(word))
    }

    /// The number of exits that a part with this node has.
    pub fn exit_count(&self, node: &Node) -> usize {
        let signs = if self.shape.is_mirrored { 2 } else { 1 };
        signs * node.vertices as usize + node.rays as usize
    }

    /// The bytes that the arrays take.
    pub fn bytes(&self) -> usize {
        let total = Cell::new(0);
        let add = |bytes: usize| total.set(total.get() + bytes);
        self.convert(
            |_, nodes| add(size_of_val(*nodes)),
            |_, reals| add(size_of_val(*reals)),
            |_, words| add(size_of_val(*words)),
            |_, bytes| add(bytes.len()),
        );
        total.get()
    }
}
