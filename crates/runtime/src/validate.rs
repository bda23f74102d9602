use core::fmt;

use crate::float::Float;
use crate::layout::{
    Frame, HEAD_INPUTS, LIMIT_VECTORS, Link, MAX_RANK, Node, Part, PieceRecord, Pieces, ROOT,
    Recovery, TableLayout, VertexId, map_len, normals_len, quads_of_inputs, width,
};

/// The arrays of a table do not fit together.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct LayoutError {
    array: &'static str,
}

impl fmt::Display for LayoutError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the table's `{}` has a length or an entry out of range", self.array)
    }
}

impl core::error::Error for LayoutError {}

pub(crate) fn require(holds: bool, array: &'static str) -> Result<(), LayoutError> {
    if holds { Ok(()) } else { Err(LayoutError { array }) }
}

/// Whether `count` runs of `each` entries, from `first`, lie in an array of `len`.
fn spans(first: u32, count: u32, each: usize, len: usize) -> bool {
    u64::from(first).saturating_add(u64::from(count).saturating_mul(each as u64)) <= len as u64
}

/// Checks every length and index, so that no lookup can go out of bounds or fail to end.
pub(crate) fn validate<T: Float>(
    layout: &TableLayout<'_, T>,
    pieces: &Pieces<'_, T>,
    lanes: usize,
) -> Result<(), LayoutError> {
    validate_arrays(layout)?;
    require(pieces.frame.is_none_or(|frame| pieces_fit(layout, pieces, frame, lanes)), "pieces")
}

/// The same for a table without pieces.
pub(crate) fn validate_arrays<T: Float>(layout: &TableLayout<'_, T>) -> Result<(), LayoutError> {
    require(!layout.nodes.is_empty(), "nodes")?;
    let shape = layout.shape;
    let root = layout.root();
    let rank = root.rank as usize;
    let inputs = layout.limits.len() / 4;
    require(shape.outputs <= shape.demand_len && root.rank <= shape.demand_len, "shape")?;
    require(layout.limits.len().is_multiple_of(4) && inputs > 0, "limits")?;
    let matrix_len = width(shape.demand_len as usize).checked_mul(layout.limits.len());
    require(Some(layout.matrix.len()) == matrix_len, "matrix")?;
    let rows = layout.pivot_rows;
    require(rows.len() == rank && rows.iter().all(|&row| row < shape.demand_len), "pivot_rows")?;
    require(rows.is_sorted_by(|a, b| a < b), "pivot_rows")?;
    require(layout.offsets.len() == rank, "offsets")?;
    require(layout.row_scales.len() == rank, "row_scales")?;
    require(layout.members.iter().all(|&input| (input as usize) < inputs), "members")?;

    let firsts = &root.to_words()[4..];
    require(root.members as usize == inputs && firsts.iter().all(|&first| first == 0), "nodes")?;
    for (number, node) in layout.nodes.iter().enumerate() {
        check_extent(layout, number, node)?;
    }
    for (number, node) in layout.nodes.iter().enumerate() {
        node.vertex_ids().try_for_each(|vertex| check_vertex(layout, number, vertex))?;
    }

    let entries =
        if shape.index_cells == 0 { Some(0) } else { shape.index_cells.checked_pow(root.rank) };
    require(entries.is_some_and(|entries| entries as usize == layout.index.len()), "index")?;
    require(layout.index.iter().all(|&vertex| vertex < root.vertices), "index")
}

/// The links and the finder are not checked: a lookup passes over any piece that does not exist.
fn pieces_fit<T: Copy>(
    layout: &TableLayout<'_, T>,
    pieces: &Pieces<'_, T>,
    frame: &Frame<T>,
    lanes: usize,
) -> bool {
    let root = layout.root();
    let rank = root.rank as usize;
    if rank == 0 || root.rank != layout.shape.demand_len || root.members < 4 {
        return false;
    }
    let input_rows = (4 * quads_of_inputs(root.members as usize).count()).next_multiple_of(lanes);
    let gauge_rows = rank.next_multiple_of(lanes) + lanes * frame.further_gauges as usize;
    let mut records = pieces.records.chunks_exact(gauge_rows).map(PieceRecord);
    frame.lanes as usize == lanes
        && frame.record_len as usize == gauge_rows
        && frame.map_len as usize == (gauge_rows + input_rows) * rank
        && pieces.maps.len() == records.len() * frame.map_len as usize
        && pieces.limits.len() == LIMIT_VECTORS * (input_rows - HEAD_INPUTS)
        && records.all(|record| record.root().vertex.index() < root.vertices as usize)
}

fn check_extent<T: Copy>(
    layout: &TableLayout<'_, T>,
    number: usize,
    node: &Node,
) -> Result<(), LayoutError> {
    let rank = node.rank as usize;
    let is_empty_root = number == ROOT && node.vertices == 0 && node.rays == 0;
    require(rank <= MAX_RANK && (rank > 0 || is_empty_root), "nodes")?;
    // A scan counts quads in a float, which is exact this far even in single precision.
    require(node.vertices.max(node.rays) < 1 << 24, "nodes")?;
    require(spans(node.first_member, node.members, 1, layout.members.len()), "members")?;
    let normals = normals_len(node.vertices as usize, rank) + normals_len(node.rays as usize, rank);
    require(spans(node.first_normal, 1, normals, layout.normals.len() / 4), "normals")?;
    require(spans(node.first_map, node.vertices, map_len(rank), layout.maps.len() / 4), "maps")?;
    let pairs = layout.records.len() / 2;
    require(spans(node.first_record, node.vertices, layout.record_len(number), pairs), "records")?;
    require(
        spans(node.first_slot, node.vertices, node.members as usize, layout.slots.len()),
        "slots",
    )
}

fn check_vertex<T: Copy>(
    layout: &TableLayout<'_, T>,
    number: usize,
    vertex: VertexId,
) -> Result<(), LayoutError> {
    let node = &layout.nodes[number];
    let rank = node.rank as usize;
    let is_valid = |link: Link| link.is_valid(node.vertices as usize);
    let mut lanes = layout.slots_of(node, vertex).filter_map(|slot| slot.lane());
    require(lanes.all(|lane| lane < rank), "slots")?;
    require(layout.record(number, vertex).neighbours().all(is_valid), "records")?;

    let recovery = layout.header(number, vertex).recovery;
    if let Recovery::Nested(at) = recovery {
        let count = layout.parts.get(at as usize);
        require(
            count.is_some_and(|&count| spans(at + 1, count, Part::WORDS, layout.parts.len())),
            "parts",
        )?;
    }
    // Parts take disjoint lanes after the peak's, so ranks fall and the descent ends.
    let mut next_lane = 1;
    for part in layout.parts_of(recovery) {
        require(part.node > 0 && part.node < layout.nodes.len(), "parts")?;
        let child = &layout.nodes[part.node];
        require((next_lane..rank).contains(&part.first_lane), "parts")?;
        next_lane = part.first_lane + child.rank as usize;
        require(next_lane <= rank, "parts")?;
        if number == ROOT {
            let are_there =
                spans(part.first_link as u32, 1, layout.exit_count(child), layout.parts.len());
            require(are_there && layout.part_neighbours(part).all(is_valid), "parts")?;
        }
    }
    Ok(())
}
