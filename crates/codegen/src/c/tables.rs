//! The tables of the C solver: the runtime's, without padding, normals or index.

use minpeak_linalg::{add_scaled, max_abs};
use minpeak_model::Scaling;
use minpeak_runtime::layout::{NO_LINK, SLOT_UP, map_entry, normal_entry, width};
use minpeak_runtime::{Float, Layout};
use minpeak_vertex::Arrangement;

use crate::Source;
use crate::trial::rounded;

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
        let (system, layout, matrix) =
            (source.system, source.table.runtime().layout(), source.table.matrix());
        let (scaling, inputs) = (Scaling::new(system), 0..system.input_count());
        let mut difference = matrix.values().to_vec();
        add_scaled(&mut difference, -1.0, system.matrix().values());
        let moved = difference.iter().enumerate().map(|(k, value)| {
            value.abs() * scaling.row[k / inputs.len()] * system.range(k % inputs.len())
        });
        let mut offsets = scaling.offset.clone();
        layout
            .pivot_rows
            .iter()
            .zip(layout.offsets)
            .for_each(|(&row, &offset)| offsets[row as usize] = offset);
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
        (0..layout.nodes.len()).for_each(|number| tables.add_node(layout, number));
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

    fn add_node(&mut self, layout: &Layout<'_, f64>, number: usize) {
        let node = &layout.nodes[number];
        let (rank, vertices, rays) = (
            node.rank as usize,
            node.vertices as usize,
            if number == 0 { 0 } else { node.rays as usize },
        );
        self.nodes.push(Node {
            rank,
            vertices,
            rays,
            members: node.members as usize,
            first_member: self.members.len(),
            first_map: self.maps.len(),
            first_ray: self.part_rays.len(),
            first_slot: self.slots.len(),
            first_vertex: self.first_parts.len() - 1,
        });
        self.members.extend(
            layout.members_of(node).iter().filter(|_| number > 0).map(|&input| input as usize),
        );
        self.part_rays.extend((0..rays * rank).map(|k| {
            T::from_f64(normal_entry(layout.ray_normals(node), rank, k / rank, k % rank))
        }));
        let link = |&link: &u32| if link == NO_LINK { vertices } else { link as usize };
        for vertex in 0..vertices {
            let (map, slots) = (layout.map(node, vertex), layout.slots_of(node, vertex));
            self.maps.extend(
                (0..rank * rank).map(|k| T::from_f64(map_entry(map, rank, k / rank, k % rank))),
            );
            self.slots.extend(
                slots.iter().map(|&slot| {
                    usize::from(if slot >= SLOT_UP { slot - SLOT_UP + 2 } else { slot })
                }),
            );
            for part in layout.parts_of(layout.header(number, vertex).recovery) {
                self.parts.extend([part.node, part.first_lane, self.part_links.len()]);
                if number == 0 {
                    self.part_links.extend(
                        layout.parts[part.first_link..]
                            [..layout.part_links_len(&layout.nodes[part.node])]
                            .iter()
                            .map(link),
                    );
                }
            }
            self.first_parts.push(self.parts.len() / 3);
            if number == 0 {
                self.links
                    .extend(layout.records[2 * rank * vertex..][2..2 * rank].iter().map(link));
                // A lane with limits is its input's, or else a slack's; one with none is a part's.
                let floors = map[rank * width(rank)..].as_flattened();
                let input = |lane: usize| {
                    slots.iter().position(|&slot| usize::from(slot) == usize::from(SLOT_UP) + lane)
                };
                self.lane_kinds.extend((1..rank).map(|lane| {
                    input(lane).unwrap_or(slots.len() + usize::from(floors[lane].is_infinite()))
                }));
            }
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
