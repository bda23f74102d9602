//! What can be read off a table: its vertices, its size, its worst case and its steepest gain.

use minpeak_linalg::{Matrix, add_scaled, norm};
use minpeak_runtime::Float;
use minpeak_runtime::layout::{Limits, ROOT, Recovery, Slot, TableLayout, VertexId, quad_entry};
use rayon::prelude::*;

use crate::OwnedTable;

/// The most linear pieces examined for the steepest gain, beyond one for each vertex.
const MOST_PIECES: usize = 4_000_000;

/// A vertex of the dual polytope, which is a facet of the set of attainable demands.
#[derive(Clone, Debug, PartialEq)]
pub struct Vertex {
    dual: Vec<f64>,
    free_inputs: Vec<usize>,
}

impl Vertex {
    /// The dual point u. The peak is the largest u · (demand − the trim's demand) over all vertices.
    pub fn dual(&self) -> &[f64] {
        &self.dual
    }

    /// For the other minpeak crates: the same vertex, with its dual point in other coordinates.
    #[doc(hidden)]
    pub fn with_dual(self, dual: Vec<f64>) -> Self {
        Self { dual, ..self }
    }

    /// The inputs, indexed from 0, that this vertex does not push to a limit.
    pub fn free_inputs(&self) -> &[usize] {
        &self.free_inputs
    }
}

/// The size and the worst case of a table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TableStats {
    /// The number of independent rows.
    pub rank: usize,
    /// The vertices of the dual polytope, counting both of a ± pair.
    pub vertices: usize,
    /// Those among them that leave a smaller problem on their free inputs.
    pub degenerate_vertices: usize,
    /// The rays, each a facet of the cone of feasible demands.
    pub rays: usize,
    /// The distinct smaller problems.
    pub sub_tables: usize,
    /// The memory that it takes.
    pub bytes: usize,
    /// The entries of the start index; zero if every lookup is a scan.
    pub index_entries: usize,
    /// The most vertices that one lookup can visit, besides one scan.
    pub worst_case_steps: usize,
    /// The most multiplications that one lookup can take, the scan included.
    pub worst_case_multiplications: u64,
}

/// The most that one input can change for a unit change (Euclidean) of the demand.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gain {
    /// The gain.
    pub value: f64,
    /// Whether every linear piece was examined. If not, the true gain may be higher.
    pub is_complete: bool,
}

impl OwnedTable {
    fn over_all_rows(&self, entry: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut values = vec![0.0; self.runtime().demand_len()];
        let rows = self.runtime().layout().pivot_rows.iter().enumerate();
        for (coordinate, &row) in rows {
            values[row as usize] = entry(coordinate) + 0.0;
        }
        values
    }

    fn signs(&self) -> &'static [f64] {
        if self.runtime().layout().shape.is_mirrored { &[1.0, -1.0] } else { &[1.0] }
    }

    /// The dual point of each vertex, with both of each ± pair.
    pub fn duals(&self) -> impl Iterator<Item = Vec<f64>> + '_ {
        let layout = self.runtime().layout();
        let root = layout.root();
        let normals = layout.vertex_normals(layout.root());
        (0..root.vertices as usize).flat_map(move |vertex| {
            let entry = move |k| quad_entry(normals, root.rank as usize, vertex, k);
            self.signs().iter().map(move |sign| self.over_all_rows(|k| sign * entry(k)))
        })
    }

    /// The vertices, with both of each ± pair.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + '_ {
        let layout = self.runtime().layout();
        self.duals().enumerate().map(|(number, dual)| {
            let slots = layout.slots_of(layout.root(), VertexId::new(number / self.signs().len()));
            let free = slots.enumerate().filter(|(_, slot)| !slot.is_saturated());
            Vertex { dual, free_inputs: free.map(|(input, _)| input).collect() }
        })
    }

    /// The rays. A demand, counted from the trim's, with a positive product against one is infeasible.
    pub fn rays(&self) -> impl Iterator<Item = Vec<f64>> + '_ {
        let layout = self.runtime().layout();
        let root = layout.root();
        let normals = layout.ray_normals(layout.root());
        (0..root.rays as usize)
            .map(move |ray| self.over_all_rows(|k| quad_entry(normals, root.rank as usize, ray, k)))
    }

    /// The size and the worst case.
    pub fn stats(&self) -> TableStats {
        let table = self.runtime();
        let layout = self.runtime().layout();
        let root = layout.root();
        let copies = self.signs().len();
        // A quick lookup walks from the last answer and then afresh, and the checked one before and
        // after its scan.
        let worst_case_steps = 4 * table.step_limit();
        let checks = 5 * (table.demand_len() * table.input_count()) as u64;
        let (scan, step) = node_costs(layout);
        TableStats {
            rank: root.rank as usize,
            vertices: copies * root.vertices as usize,
            degenerate_vertices: copies * nested_count(layout),
            rays: root.rays as usize,
            sub_tables: layout.nodes.len() - 1,
            bytes: table.bytes(),
            index_entries: layout.index.len(),
            worst_case_steps,
            worst_case_multiplications: 2 * scan + (worst_case_steps as u64 + 1) * step + checks,
        }
    }

    /// The steepest gain over all linear pieces of the balanced answer.
    pub fn steepest_gain(&self) -> Gain {
        let len = self.runtime().demand_len();
        self.steepest_gain_of(len, |row, column| f64::from(row == column))
    }

    /// The same against `len` other values, of which its demand is this linear map.
    pub fn steepest_gain_of(&self, len: usize, entry: impl Fn(usize, usize) -> f64) -> Gain {
        let layout = self.runtime().layout();
        let rank = layout.root().rank as usize;
        let vertices = layout.root().vertices as usize;
        let gradients =
            Matrix::from_fn(rank, len, |k, column| entry(layout.pivot_rows[k] as usize, column));
        let nested = nested_count(layout);
        let of_vertex = |vertex: usize| {
            let mut pieces = 2 + MOST_PIECES / nested.max(1);
            let value = steepest_below(
                layout,
                ROOT,
                VertexId::new(vertex),
                gradients.values(),
                len,
                &mut pieces,
            );
            Gain { value, is_complete: pieces > 0 }
        };
        let steeper = |a: Gain, b: Gain| Gain {
            value: a.value.max(b.value),
            is_complete: a.is_complete && b.is_complete,
        };
        (0..vertices)
            .into_par_iter()
            .map(of_vertex)
            .reduce(|| Gain { value: 0.0, is_complete: true }, steeper)
    }
}

/// The stored vertices of the root that have parts.
fn nested_count(layout: &TableLayout<'_, f64>) -> usize {
    let is_nested = |&vertex: &VertexId| layout.header(ROOT, vertex).recovery != Recovery::Linear;
    layout.root().vertex_ids().filter(is_nested).count()
}

/// The multiplications in a scan of the root, and in the costliest root vertex with all its parts.
fn node_costs<T: Float>(layout: &TableLayout<'_, T>) -> (u64, u64) {
    let mut order: Vec<usize> = (0..layout.nodes.len()).collect();
    order.sort_by_key(|&number| layout.nodes[number].rank);
    let mut costs = vec![(0, 0); layout.nodes.len()];
    for number in order {
        let node = layout.nodes[number];
        let parts = |vertex: VertexId| -> u64 {
            let parts = layout.parts_of(layout.header(number, vertex).recovery);
            parts.map(|part| costs[part.node].0 + costs[part.node].1).sum()
        };
        let own = u64::from(node.rank * (node.rank + 2) + 3 * node.members);
        let costliest = node.vertex_ids().map(parts).max().unwrap_or(0);
        costs[number] =
            (u64::from(node.vertices + node.rays) * u64::from(node.rank), own + costliest);
    }
    costs[ROOT]
}

/// The steepest gain at one vertex and in its parts, given the gradients of its node's demand, each
/// of length `len`.
fn steepest_below(
    layout: &TableLayout<'_, f64>,
    number: usize,
    vertex: VertexId,
    gradients: &[f64],
    len: usize,
    pieces: &mut usize,
) -> f64 {
    *pieces = pieces.saturating_sub(1);
    let node = &layout.nodes[number];
    let rank = node.rank as usize;
    let map = layout.map(node, vertex);
    let mut lanes = Matrix::zeros(rank, len);
    for lane in 0..rank {
        for (k, gradient) in gradients.chunks(len).take(rank).enumerate() {
            add_scaled(lanes.row_mut(lane), map.entry(lane, k), gradient);
        }
    }
    let lengths: Vec<f64> = lanes.iter_rows().map(norm).collect();
    let of_input = |(input, slot): (usize, Slot)| {
        let Limits { down, up, range, .. } = layout.limits_of(input);
        match slot {
            Slot::DOWN => -down * lengths[0],
            Slot::UP => up * lengths[0],
            _ => slot.lane().map_or(0.0, |lane| range * lengths[lane]),
        }
    };
    let inputs = layout.members_of(node).zip(layout.slots_of(node, vertex));
    let mut steepest = inputs.map(of_input).fold(0.0, f64::max);
    for part in layout.parts_of(layout.header(number, vertex).recovery) {
        for below in layout.nodes[part.node].vertex_ids() {
            if *pieces > 0 {
                let gradients = &lanes.values()[part.first_lane * len..];
                steepest =
                    steepest.max(steepest_below(layout, part.node, below, gradients, len, pieces));
            }
        }
    }
    steepest
}
