//! Joins neighbouring vertices of the root.
//!
//! Two cones meet in a ridge, whose pattern of saturated variables is the same seen from either
//! side. Each pattern is hashed as Σ signⱼ · randomⱼ, so the mirror image has the negative hash, and
//! sorting by hash pairs the neighbours. Links only steer the search: a collision could cost time,
//! but never a wrong answer.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use minpeak_runtime::layout::{Direction, Link, ROOT, VertexId};
use rayon::prelude::*;

use super::context::Context;
use super::plan::{Plan, Side};
use crate::arrays::{OwnedArrays, borrowed};

/// A way out of a vertex's cone.
#[derive(Clone, Copy, Eq, Ord, PartialEq, PartialOrd)]
struct Doorway {
    ridge: u64,
    vertex: VertexId,
    /// Where its link is stored: in `records`, or past their end, in `parts`.
    place: u32,
}

pub(super) fn link(context: &Context<'_>, plans: &[Plan], arrays: &mut OwnedArrays<f64>) {
    let mut doorways = doorways(context, plans, arrays);
    doorways.par_sort_unstable();
    let records_len = arrays.records.len();
    for ridge in doorways.chunk_by(|a, b| a.ridge == b.ridge) {
        for doorway in ridge {
            let Some(other) = ridge.iter().find(|other| other.vertex != doorway.vertex) else {
                continue;
            };
            match (doorway.place as usize).checked_sub(records_len) {
                Some(place) => arrays.parts[place] = Link::from(other.vertex).to_word(),
                None => arrays.records[doorway.place as usize] = Link::from(other.vertex).to_word(),
            }
        }
    }
}

fn doorways(context: &Context<'_>, plans: &[Plan], arrays: &OwnedArrays<f64>) -> Vec<Doorway> {
    let hasher = BuildHasherDefault::<DefaultHasher>::default();
    let randoms: Vec<u64> =
        (0..context.arrangement.variables.len() as u64).map(|v| hasher.hash_one(v)).collect();
    let hash = |plan: &Plan, side: Side| {
        let terms =
            plan.signs(side).map(|(variable, sign)| randoms[variable].wrapping_mul(sign as u64));
        terms.fold(0, u64::wrapping_add)
    };
    // What each way out of a part adds to the hash, in the order of its links.
    let part_hashes = |plan: &Plan| -> Vec<u64> {
        let signs: &[i8] = if context.is_mirrored { &[1, -1] } else { &[1] };
        let vertices = plan.vertices.iter().flat_map(|&side| {
            signs.iter().map(move |sign| Side { sign: sign * side.sign, ..side })
        });
        vertices.chain(plan.rays.iter().copied()).map(|side| hash(plan, side)).collect()
    };
    let part_hashes: Vec<Vec<u64>> = plans[1..].par_iter().map(part_hashes).collect();

    let root = &plans[ROOT];
    let layout = &borrowed(arrays);
    let randoms = &randoms;
    let of_vertex = |(vertex, &side): (usize, &Side)| {
        let vertex = VertexId::new(vertex);
        let own = hash(root, side);
        let lanes = (1..).zip(&root.facets[side.facet].direct);
        let direct = lanes.flat_map(move |(lane, &variable)| {
            Direction::BOTH.map(|direction| {
                let added = match direction {
                    Direction::Up => randoms[variable],
                    Direction::Down => randoms[variable].wrapping_neg(),
                };
                (layout.neighbour_place(vertex, lane, direction), added)
            })
        });
        let nested = layout.parts_of(layout.header(ROOT, vertex).recovery).flat_map(|part| {
            (layout.records.len() + part.first_link..)
                .zip(part_hashes[part.node - 1].iter().copied())
        });
        direct.chain(nested).map(move |(place, added)| {
            let ridge = own.wrapping_add(added);
            let ridge = if context.is_mirrored { ridge.min(ridge.wrapping_neg()) } else { ridge };
            Doorway { ridge, vertex, place: place as u32 }
        })
    };
    root.vertices.par_iter().enumerate().flat_map_iter(of_vertex).collect()
}
