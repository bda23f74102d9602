//! The tables of the C solver: the runtime's, without padding, normals or index.

use minpeak_linalg::max_abs;
use minpeak_model::{Scaling, System};
use minpeak_runtime::Float;
use minpeak_runtime::layout::{Link, ROOT, Slot, TableLayout, VertexId, quad_entry};
use minpeak_vertex::Arrangement;

use crate::numbers::Limits;
use crate::precision::{by_precision, epsilon, rounded, rounded_down};
use crate::source::TableSource;
use crate::yardstick::Yardstick;

/// The C's slots: rest, down, and then the lanes.
pub(super) const DOWN_SLOT: usize = 1;
pub(super) const FIRST_LANE: usize = 2;

/// The `struct node` of the C.
#[derive(Clone, Copy, Debug, Default)]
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

/// The `struct part` of the C.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub node: usize,
    pub first_lane: usize,
    pub first_link: usize,
}

/// An unlimited input that the table knows nothing of.
#[derive(Debug)]
pub(super) struct TakenOut<T> {
    pub input: usize,
    pub has_lower: bool,
    pub has_upper: bool,
    pub by_demand: Vec<T>,
    pub by_x: Vec<T>,
}

/// Each array of the C, under the same name.
#[derive(Debug, Default)]
pub(crate) struct Tables<T> {
    pub(super) is_mirrored: bool,
    pub(super) outputs: usize,
    pub(super) nodes: Vec<Node>,
    pub(super) maps: Vec<T>,
    pub(super) slots: Vec<usize>,
    pub(super) links: Vec<usize>,
    pub(super) lane_kinds: Vec<usize>,
    pub(super) members: Vec<usize>,
    pub(super) first_parts: Vec<usize>,
    pub(super) parts: Vec<Part>,
    pub(super) part_links: Vec<usize>,
    pub(super) part_rays: Vec<T>,
    pub(super) rays: Vec<T>,
    pub(super) shares: Vec<T>,
    pub(super) ranges: Vec<T>,
    pub(super) trims: Vec<T>,
    pub(super) pivot_rows: Vec<usize>,
    pub(super) offsets: Vec<T>,
    pub(super) noise_scales: Vec<T>,
    pub(super) demand_map: Vec<T>,
    pub(super) taken_out: Vec<TakenOut<T>>,
    pub(super) largest: T,
}

impl<T: Float> Tables<T> {
    /// `stated` is the system that the table's was derived from.
    pub(super) fn new(source: &TableSource<'_>, stated: &System) -> Self {
        let system = source.system;
        let layout = source.table.runtime().layout();
        let scaling = Scaling::new(system);
        let mut offsets = scaling.offset.clone();
        for (&row, &offset) in layout.pivot_rows.iter().zip(layout.offsets) {
            offsets[row as usize] = offset;
        }
        let noise_scale = |(&scale, &is_fixed): (&f64, &bool)| if is_fixed { 0.0 } else { scale };
        let mut tables = Self {
            is_mirrored: layout.shape.is_mirrored,
            outputs: system.output_count(),
            pivot_rows: layout.pivot_rows.iter().map(|&row| row as usize).collect(),
            offsets: rounded(offsets),
            noise_scales: rounded(scaling.row.iter().zip(&scaling.is_fixed_row).map(noise_scale)),
            first_parts: vec![0],
            ..Self::default()
        };
        // The rays of a snapped matrix are not the stated one's, and a reduced demand has rounding.
        if stated.snap().is_none() && source.reduction.is_none() {
            tables.rays =
                rounded(source.table.rays().chain(dependences(source, &scaling)).flatten());
        }
        tables.add_inputs(system, stated);
        tables.add_reduction(source, stated);
        for number in 0..layout.nodes.len() {
            tables.add_node(layout, number);
        }
        let size =
            |values: &[T]| values.iter().map(|value| value.to_f64().abs()).fold(1.0, f64::max);
        let growth = size(&tables.maps).max(size(&tables.noise_scales)).max(size(&tables.rays));
        let ceiling = by_precision::<T, _>(1e34, 1e300) / growth / size(&tables.ranges);
        tables.largest = T::from_f64(10.0_f64.powf(ceiling.log10().floor()));
        tables
    }

    /// The shares are rounded so that a peak of 1 takes no input beyond a limit.
    fn add_inputs(&mut self, system: &System, stated: &System) {
        let Limits { lower, upper, trim } = Limits::<T>::new(stated);
        for input in 0..system.input_count() {
            let range = rounded_down::<T>(system.range(input));
            let (down, up) = system.room(input);
            for room in [up, down] {
                let mut share = if room == 0.0 { 0.0 } else { room / system.range(input) };
                let is_outside = |share: f64| {
                    let value = trim[input] + range * T::from_f64(share);
                    value < lower[input] || value > upper[input]
                };
                let mut cut = epsilon::<T>();
                while is_outside(share) && cut <= 1.0 {
                    share *= 1.0 - cut;
                    cut *= 2.0;
                }
                self.shares.push(T::from_f64(share.abs()));
            }
            self.ranges.push(range);
        }
        self.trims = trim;
    }

    fn add_reduction(&mut self, source: &TableSource<'_>, stated: &System) {
        let Some(reduction) = source.reduction else { return };
        self.demand_map = rounded(reduction.demand_map.values().iter().copied());
        for unlimited in &reduction.unlimited {
            self.taken_out.push(TakenOut {
                input: unlimited.input,
                has_lower: stated.lower()[unlimited.input].is_finite(),
                has_upper: stated.upper()[unlimited.input].is_finite(),
                by_demand: rounded(unlimited.by_demand.iter().copied()),
                by_x: rounded(unlimited.by_x.iter().copied()),
            });
        }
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
            let first_link = self.part_links.len();
            self.parts.push(Part { node: part.node, first_lane: part.first_lane, first_link });
            if number == ROOT {
                self.part_links.extend(layout.part_neighbours(part).map(link));
            }
        }
        self.first_parts.push(self.parts.len());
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
    pub(super) fn is_plain(&self) -> bool {
        self.is_mirrored && self.nodes.len() == 1 && self.trims.iter().all(|&trim| trim == T::ZERO)
    }

    /// The most vertices tried before a scan. Each costs about as much as scanning eight, and they
    /// may add half to its time.
    pub(super) fn warm_steps(&self) -> usize {
        (self.nodes[0].vertices / 16).clamp(2, 4 * self.nodes[0].rank)
    }

    /// The most vertices tried in all. Those after the scan only settle ties.
    pub(super) fn steps(&self) -> usize {
        self.warm_steps() + 2 * self.nodes[0].rank
    }

    pub(super) fn parts_of(&self, vertex: usize) -> &[Part] {
        &self.parts[self.first_parts[vertex]..self.first_parts[vertex + 1]]
    }

    /// How far rounding can move the peak, or an output in spans, at a peak of 1. Each term of a lane
    /// brings its own, and a free input's counts by what that input can do.
    pub(super) fn rounding(&self, system: &System) -> f64 {
        let yardstick = Yardstick::new(system);
        let rank = self.pivot_rows.len();
        let size = |&row: &usize| yardstick.span(row) + self.offsets[row].to_f64().abs();
        let sizes: Vec<f64> = self.pivot_rows.iter().map(size).collect();
        let strength = |input: usize| {
            let shares =
                system.rows().enumerate().map(|(row, a)| a[input].abs() / yardstick.span(row));
            system.range(input) * shares.fold(0.0, f64::max)
        };
        let strengths: Vec<f64> = (0..system.input_count()).map(strength).collect();
        let terms = |lane: &[T]| -> f64 {
            lane.iter().zip(&sizes).map(|(weight, size)| weight.to_f64().abs() * size).sum()
        };
        let at_vertex = |(vertex, map): (usize, &[T])| {
            let kinds = &self.lane_kinds[vertex * (rank - 1)..];
            let free = map.chunks(rank).skip(1).zip(kinds);
            let weighed =
                free.map(|(lane, &kind)| terms(lane) * strengths.get(kind).unwrap_or(&1.0));
            terms(&map[..rank]) + weighed.fold(0.0, f64::max)
        };
        let (root, parts) = self.maps.split_at(self.nodes[0].vertices * rank * rank);
        let in_parts = parts.iter().map(|weight| weight.to_f64().abs() * rank as f64);
        let worst = root.chunks(rank * rank).enumerate().map(at_vertex).chain(in_parts);
        epsilon::<T>() * worst.fold(0.0, f64::max)
    }

    /// An upper bound on the multiplications of one warm lookup.
    pub(super) fn worst_case_multiplications(&self) -> u64 {
        let mut order: Vec<usize> = (0..self.nodes.len()).collect();
        order.sort_by_key(|&number| self.nodes[number].rank);
        let mut costs = vec![0; order.len()];
        let mut at_a_vertex = 0;
        for number in order {
            let node = self.nodes[number];
            let parts =
                |vertex| self.parts_of(vertex).iter().map(|part| costs[part.node]).sum::<usize>();
            let vertices = node.first_vertex..node.first_vertex + node.vertices;
            at_a_vertex = node.rank * (node.rank + 1) + vertices.map(parts).max().unwrap_or(0);
            costs[number] =
                (node.vertices + node.rays) * node.rank + 3 * node.members + at_a_vertex;
        }
        (2 * self.rays.len() + costs[0] + self.steps() * at_a_vertex) as u64
    }
}

/// Both signs of each combination of rows that vanishes. A demand must be orthogonal to them.
fn dependences(source: &TableSource<'_>, scaling: &Scaling) -> Vec<Vec<f64>> {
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
