//! Lays plans out as the arrays of a table. Links are left empty.

use minpeak_runtime::layout::{
    Header, Link, Node, Part, ROOT, Recovery, Shape, Slot, map_len, normals_len, width,
};
use rayon::prelude::*;

use super::context::Context;
use super::maps::Mapper;
use super::plan::{Plan, Side};
use crate::aligned::Aligned;
use crate::arrays::{OwnedArrays, borrowed, limits_of};

pub(super) fn pack(context: &Context<'_>, plans: &[Plan]) -> OwnedArrays<f64> {
    let mut arrays = system_arrays(context);
    let end = place_nodes(context, plans, &mut arrays);
    arrays.normals = Aligned::zeros(4 * end.first_normal as usize);
    arrays.maps = Aligned::zeros(4 * end.first_map as usize);
    arrays.records = vec![Link::NONE.to_word(); 2 * end.first_record as usize];
    arrays.slots = vec![Slot::REST.to_byte(); end.first_slot as usize];
    let recoveries = list_parts(plans, &mut arrays);

    let mut normals = arrays.normals.values_mut();
    let mut maps = arrays.maps.values_mut();
    let mut records = &mut arrays.records[..];
    let mut slots = &mut arrays.slots[..];
    let mut jobs = Vec::new();
    for (number, (node, recoveries)) in arrays.nodes.iter().zip(recoveries).enumerate() {
        let rank = node.rank as usize;
        let vertices = node.vertices as usize;
        let record_len = if number == ROOT { 2 * rank } else { 2 };
        jobs.push(NodeJob {
            plan: &plans[number],
            members: &arrays.members[node.first_member as usize..][..node.members as usize],
            recoveries,
            vertex_normals: take(&mut normals, 4 * normals_len(vertices, rank)),
            ray_normals: take(&mut normals, 4 * normals_len(node.rays as usize, rank)),
            maps: take(&mut maps, 4 * vertices * map_len(rank)),
            records: take(&mut records, vertices * record_len),
            slots: take(&mut slots, vertices * node.members as usize),
        });
    }
    jobs.into_par_iter().for_each(|job| job.fill(context, plans));
    arrays
}

fn take<'a, T>(rest: &mut &'a mut [T], len: usize) -> &'a mut [T] {
    let (first, later) = std::mem::take(rest).split_at_mut(len);
    *rest = later;
    first
}

/// The arrays that describe the system rather than its vertices.
fn system_arrays(context: &Context<'_>) -> OwnedArrays<f64> {
    let Context { system, scaling, arrangement, is_mirrored, .. } = context;
    let (rows, inputs) = (system.demand_len(), system.input_count());
    let limits = (0..inputs).flat_map(|input| limits_of(system, input).to_quad());
    let mut matrix = Aligned::zeros(4 * width(rows) * inputs);
    for (row, entries) in system.rows().enumerate() {
        write_quads(matrix.values_mut(), row, entries);
    }
    let on_pivot_rows = |values: &[f64]| {
        Aligned::from_f64(
            &arrangement.pivot_rows.iter().map(|&row| values[row]).collect::<Vec<_>>(),
        )
    };
    OwnedArrays {
        shape: Shape {
            outputs: system.output_count() as u32,
            demand_len: rows as u32,
            is_mirrored: *is_mirrored,
            index_cells: 0,
        },
        limits: Aligned::from_f64(&limits.collect::<Vec<_>>()),
        matrix,
        pivot_rows: arrangement.pivot_rows.iter().map(|&row| row as u32).collect(),
        offsets: on_pivot_rows(&scaling.offset),
        row_scales: on_pivot_rows(&scaling.row),
        ..OwnedArrays::default()
    }
}

/// Writes the `which`-th row of a matrix that is stored four rows at a time, a quad for each column.
fn write_quads(values: &mut [f64], which: usize, row: &[f64]) {
    let quads = &mut values.as_chunks_mut::<4>().0[which / 4 * row.len()..];
    for (quad, &entry) in quads.iter_mut().zip(row) {
        quad[which % 4] = entry;
    }
}

/// Fills `nodes` and `members`. Returns a node that starts where the last one ends.
fn place_nodes(context: &Context<'_>, plans: &[Plan], arrays: &mut OwnedArrays<f64>) -> Node {
    let mut next = Node::default();
    for (number, plan) in plans.iter().enumerate() {
        if number == ROOT {
            arrays.members.extend(0..context.system.input_count() as u32);
        } else {
            let inputs = plan
                .subspace
                .variables
                .iter()
                .filter_map(|&v| context.arrangement.variables[v].input);
            arrays.members.extend(inputs.map(|input| input as u32));
        }
        let rank = plan.subspace.rows.len();
        let vertices = plan.vertices.len();
        let rays = plan.rays.len();
        let members = arrays.members.len() as u32 - next.first_member;
        arrays.nodes.push(Node {
            rank: rank as u32,
            vertices: vertices as u32,
            rays: rays as u32,
            members,
            ..next
        });
        next.first_member += members;
        next.first_normal += (normals_len(vertices, rank) + normals_len(rays, rank)) as u32;
        next.first_map += (vertices * map_len(rank)) as u32;
        next.first_record += (vertices * if number == ROOT { rank } else { 1 }) as u32;
        next.first_slot += vertices as u32 * members;
    }
    next
}

/// Fills `parts`, and returns the recovery of each vertex of each node.
fn list_parts(plans: &[Plan], arrays: &mut OwnedArrays<f64>) -> Vec<Vec<Recovery>> {
    let layout = borrowed(arrays);
    let link_counts: Vec<usize> = layout.nodes.iter().map(|node| layout.exit_count(node)).collect();
    let mut list = |number: usize, side: Side| {
        let facet = &plans[number].facets[side.facet];
        if facet.parts.is_empty() {
            return Recovery::Linear;
        }
        let start = arrays.parts.len();
        let mut first_lane = 1 + facet.direct.len();
        let mut first_link = start + 1 + Part::WORDS * facet.parts.len();
        arrays.parts.push(facet.parts.len() as u32);
        for &node in &facet.parts {
            arrays.parts.extend(Part { node, first_lane, first_link }.to_words());
            first_lane += plans[node].subspace.rows.len();
            if number == ROOT {
                first_link += link_counts[node];
            }
        }
        arrays.parts.resize(first_link, Link::NONE.to_word());
        Recovery::Nested(start as u32)
    };
    plans
        .iter()
        .enumerate()
        .map(|(number, plan)| plan.vertices.iter().map(|&side| list(number, side)).collect())
        .collect()
}

/// One node's share of each array.
struct NodeJob<'a> {
    plan: &'a Plan,
    members: &'a [u32],
    recoveries: Vec<Recovery>,
    vertex_normals: &'a mut [f64],
    ray_normals: &'a mut [f64],
    maps: &'a mut [f64],
    records: &'a mut [u32],
    slots: &'a mut [u8],
}

impl NodeJob<'_> {
    /// Four vertices share each quad of normals, so they are filled four at a time.
    fn fill(self, context: &Context<'_>, plans: &[Plan]) {
        let Self { plan, members, .. } = self;
        let rank = plan.subspace.rows.len();
        let mapper = || Mapper::new(context, plans, plan);
        if !plan.rays.is_empty() {
            let quads = (plan.rays.par_chunks(4), self.ray_normals.par_chunks_mut(4 * rank));
            quads.into_par_iter().with_min_len(16).for_each_init(
                mapper,
                |mapper, (sides, normals)| {
                    for (place, &side) in sides.iter().enumerate() {
                        mapper.ray(side);
                        for padded in place..4 {
                            write_quads(normals, padded, mapper.map.row(0));
                        }
                    }
                },
            );
        }
        if plan.vertices.is_empty() {
            return;
        }
        let record_len = self.records.len() / plan.vertices.len();
        let quads = (
            plan.vertices.par_chunks(4),
            self.recoveries.par_chunks(4),
            self.vertex_normals.par_chunks_mut(4 * rank),
            self.maps.par_chunks_mut(16 * map_len(rank)),
            self.records.par_chunks_mut(4 * record_len),
            self.slots.par_chunks_mut(4 * members.len()),
        );
        quads.into_par_iter().with_min_len(16).for_each_init(
            mapper,
            |mapper, (sides, recoveries, normals, maps, records, slots)| {
                for (place, (&side, &recovery)) in sides.iter().zip(recoveries).enumerate() {
                    let amplification = mapper.vertex(side);
                    for padded in place..4 {
                        write_quads(normals, padded, mapper.map.row(0));
                    }
                    let map = &mut maps[4 * place * map_len(rank)..][..4 * map_len(rank)];
                    for (lane, row) in mapper.map.iter_rows().enumerate() {
                        write_quads(map, lane, row);
                    }
                    write_lane_limits(context, plan, side, &mut map[4 * rank * width(rank)..]);
                    let header = Header {
                        primal_amplification: amplification.primal,
                        dual_amplification: amplification.dual,
                        recovery,
                    };
                    records[place * record_len..][..2].copy_from_slice(&header.to_words());
                    write_slots(context, plan, side, members, &mut slots[place * members.len()..]);
                }
            },
        );
    }
}

fn write_lane_limits(context: &Context<'_>, plan: &Plan, side: Side, limits: &mut [f64]) {
    let (floors, ceilings) = limits.split_at_mut(limits.len() / 2);
    floors.fill(f64::NEG_INFINITY);
    ceilings.fill(f64::INFINITY);
    for (lane, &variable) in (1..).zip(&plan.facets[side.facet].direct) {
        let variable = context.arrangement.variables[variable];
        floors[lane] = variable.down / variable.unit();
        ceilings[lane] = variable.up / variable.unit();
    }
}

fn write_slots(context: &Context<'_>, plan: &Plan, side: Side, members: &[u32], slots: &mut [u8]) {
    let direct = &plan.facets[side.facet].direct;
    let mut places = members.iter().zip(slots);
    for (variable, sign) in plan.signs(side) {
        let Some(input) = context.arrangement.variables[variable].input else { continue };
        let Some((_, slot)) = places.find(|&(&member, _)| member as usize == input) else { break };
        let lane = direct.iter().position(|&other| other == variable).map(|place| place + 1);
        let own = match sign {
            1 => Slot::UP,
            -1 => Slot::DOWN,
            _ => lane.map_or(Slot::REST, Slot::of_lane),
        };
        *slot = own.to_byte();
    }
}
