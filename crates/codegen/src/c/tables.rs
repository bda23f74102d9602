//! The tables of the C solver: the runtime's, without padding, normals or index.

use minpeak_linalg::{add_scaled, max_abs};
use minpeak_model::Scaling;
use minpeak_runtime::Float;
use minpeak_runtime::layout::{Link, ROOT, Slot, TableLayout, VertexId, quad_entry};
use minpeak_vertex::Arrangement;

use crate::trial::{Source, rounded};

/// The C's slots: rest, down, and then the lanes.
pub(super) const DOWN_SLOT: usize = 1;
pub(super) const FIRST_LANE: usize = 2;

/// The `struct node` of the C.
#[derive(Clone, Copy, Default)]
pub(super) struct Node {
    pub rank: usize,
    pub vertices: usize,
    pub rays: usize,
    pub members: usize,
    pub first_member: usize,
    pub first_map: usize,
    pub first_ray: usize,
    pub first_slot: usize,
    pub first_vertex: usize,
}

/// Each array of the C, under the same name.
#[derive(Default)]
pub(super) struct Tables<T> {
    pub is_mirrored: bool,
    pub outputs: usize,
    pub nodes: Vec<Node>,
    pub maps: Vec<T>,
    pub slots: Vec<usize>,
    pub links: Vec<usize>,
    pub lane_kinds: Vec<usize>,
    pub members: Vec<usize>,
    pub first_parts: Vec<usize>,
    pub parts: Vec<usize>,
    pub part_links: Vec<usize>,
    pub part_rays: Vec<T>,
    pub rays: Vec<T>,
    pub shares: Vec<T>,
    pub ranges: Vec<T>,
    pub trims: Vec<T>,
    pub pivot_rows: Vec<usize>,
    pub offsets: Vec<T>,
    pub row_scales: Vec<T>,
    pub matrix: Vec<T>,
    /// The snapped matrix less the stated one; empty if they are the same.
    pub difference: Vec<T>,
    pub margin: T,
    pub largest: T,
}

impl<T: Float> Tables<T> {
    pub fn new(source: &Source<'_>) -> Self {
        let system = source.system;
        let layout = source.table.runtime().layout();
        let matrix = source.table.matrix();
        let scaling = Scaling::new(system);
        let inputs = 0..system.input_count();
        let mut difference = matrix.values().to_vec();
        add_scaled(&mut difference, -1.0, system.matrix().values());
        let moved = difference.iter().enumerate().map(|(k, value)| {
            value.abs() * scaling.row[k / inputs.len()] * system.range(k % inputs.len())
        });
        let mut offsets = scaling.offset.clone();
        for (&row, &offset) in layout.pivot_rows.iter().zip(layout.offsets) {
            offsets[row as usize] = offset;
        }
        let share =
            |j: usize, room: f64| if room == 0.0 { 0.0 } else { room.abs() / system.range(j) };
        let mut tables = Self {
            is_mirrored: layout.shape.is_mirrored,
            outputs: system.output_count(),
            rays: rounded(source.table.rays().chain(dependences(source, &scaling)).flatten()),
            shares: rounded(
                inputs
                    .clone()
                    .flat_map(|j| [share(j, system.room(j).1), share(j, system.room(j).0)]),
            ),
            ranges: rounded(inputs.clone().map(|j| system.range(j))),
            trims: rounded(system.trim().iter().copied()),
            pivot_rows: layout.pivot_rows.iter().map(|&row| row as usize).collect(),
            offsets: rounded(offsets),
            row_scales: rounded(
                scaling
                    .row
                    .iter()
                    .zip(&scaling.is_fixed_row)
                    .map(|(&scale, &is_fixed)| if is_fixed { 0.0 } else { scale }),
            ),
            margin: T::from_f64(T::ACCEPTED_EXCESS.to_f64() + 4.0 * moved.fold(0.0, f64::max)),
            matrix: rounded(matrix.into_values()),
            difference: rounded(difference.iter().copied().filter(|_| system.snap().is_some())),
            first_parts: vec![0],
            ..Self::default()
        };
        for number in 0..layout.nodes.len() {
            tables.add_node(layout, number);
        }
        let size =
            |values: &[T]| values.iter().map(|value| value.to_f64().abs()).fold(1.0, f64::max);
        let growth = [&tables.maps, &tables.ranges, &tables.row_scales, &tables.rays]
            .map(|values| size(values));
        let ceiling = if size_of::<T>() == 4 { 1e34 } else { 1e300 };
        tables.largest =
            T::from_f64(10.0_f64.powf(
                (ceiling / growth[0].max(growth[2]).max(growth[3]) / growth[1]).log10().floor(),
            ));
        tables
    }

    fn add_node(&mut self, layout: &TableLayout<'_, f64>, number: usize) {
        let node = &layout.nodes[number];
        let rank = node.rank as usize;
        // The root's members are all the inputs, and its rays are over all the rows.
        let rays = if number == ROOT { 0 } else { node.rays as usize };
        self.nodes.push(Node {
            rank,
            vertices: node.vertices as usize,
            rays,
            members: node.members as usize,
            first_member: self.members.len(),
            first_map: self.maps.len(),
            first_ray: self.part_rays.len(),
            first_slot: self.slots.len(),
            first_vertex: self.first_parts.len() - 1,
        });
        if number != ROOT {
            self.members.extend(layout.members_of(node));
        }
        for ray in 0..rays {
            let entries = (0..rank).map(|k| quad_entry(layout.ray_normals(node), rank, ray, k));
            self.part_rays.extend(entries.map(T::from_f64));
        }
        for vertex in node.vertex_ids() {
            self.add_vertex(layout, number, vertex);
        }
    }

    fn add_vertex(&mut self, layout: &TableLayout<'_, f64>, number: usize, vertex: VertexId) {
        let node = &layout.nodes[number];
        let rank = node.rank as usize;
        let map = layout.map(node, vertex);
        let slots = layout.slots_of(node, vertex);
        // In the C, the link to nowhere is the number of vertices.
        let link = |link: Link| link.vertex().map_or(node.vertices as usize, VertexId::index);
        for lane in 0..rank {
            self.maps.extend((0..rank).map(|k| T::from_f64(map.entry(lane, k))));
        }
        self.slots.extend(slots.clone().map(|slot| match slot {
            Slot::DOWN => DOWN_SLOT,
            _ => slot.lane().map_or(0, |lane| FIRST_LANE + lane),
        }));
        for part in layout.parts_of(layout.header(number, vertex).recovery) {
            self.parts.extend([part.node, part.first_lane, self.part_links.len()]);
            if number == ROOT {
                self.part_links.extend(layout.part_neighbours(part).map(link));
            }
        }
        self.first_parts.push(self.parts.len() / 3);
        if number != ROOT {
            return;
        }
        self.links.extend(layout.record(ROOT, vertex).neighbours().map(link));
        let inputs = slots.len();
        for lane in 1..rank {
            let input = slots.clone().position(|slot| slot.lane() == Some(lane));
            // A lane with limits is its input's, or else a slack's; one with none is a part's.
            let is_slack = map.floors().as_flattened()[lane].is_finite();
            self.lane_kinds.push(input.unwrap_or(if is_slack { inputs } else { inputs + 1 }));
        }
    }

    /// Whether the limits are symmetric about zero and no vertex has parts.
    pub fn is_plain(&self) -> bool {
        self.is_mirrored && self.nodes.len() == 1 && self.trims.iter().all(|&trim| trim == T::ZERO)
    }

    /// The most vertices tried before a scan. Each costs about as much as scanning eight, and they
    /// may add half to its time.
    pub fn warm_steps(&self) -> usize {
        (self.nodes[0].vertices / 16).clamp(2, 4 * self.nodes[0].rank)
    }

    /// The most vertices tried in all. Those after the scan only settle ties.
    pub fn steps(&self) -> usize {
        self.warm_steps() + 2 * self.nodes[0].rank
    }
}

/// Both signs of each combination of rows that vanishes. A demand must be orthogonal to them.
fn dependences(source: &Source<'_>, scaling: &Scaling) -> Vec<Vec<f64>> {
    let Some(arrangement) =
        Arrangement::new(source.system, scaling, source.table.tie(), usize::MAX)
    else {
        return Vec::new();
    };
    let both = |which: usize| {
        let mut ray = vec![0.0; source.system.demand_len()];
        arrangement.dependence(which, &mut ray);
        [1.0, -1.0].map(|sign| {
            ray.iter()
                .zip(&scaling.row)
                .map(|(weight, scale)| sign * weight * scale / max_abs(&ray))
                .collect()
        })
    };
    (0..source.system.demand_len() - arrangement.rank()).flat_map(both).collect()
}
