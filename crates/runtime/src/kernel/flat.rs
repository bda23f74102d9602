//! The kernel for small tables that have been flattened into [`Pieces`](crate::layout::Pieces).
//!
//! On each piece the balanced answer is one matrix times the demand, whatever the limits and
//! however degenerate the vertex. A second small product tells whether the demand is on the piece.

use super::direct::{fitting, is_safe, wrong_length};
use super::lanes::combine;
use super::search::{from_index, has_jumped, step_limit};
use crate::layout::{NO_LINK, test_quads, width};
use crate::quad::Quad;
use crate::{Answer, Cursor, Float, Table, Verdict};

/// Up to this rank the index is so fine that it beats a step to a neighbour.
const FINELY_INDEXED: usize = 3;

#[inline(always)]
pub(super) fn solve<Q: Quad, const D: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let Some(fixed) = fitting::<_, D>(table, demand, x) else { return wrong_length() };
    let (pieces, shifted) = (&table.layout.pieces, shifted(table, fixed));
    let mut piece = cursor.piece as usize;
    for step in 0..step_limit(D) {
        if let Some(map) = map::<_, D>(table, piece, x.len()) {
            let first: Q = combine(token, &map[..D], &shifted);
            let peak = first.to_array()[0];
            let floor = Q::splat(token, peak * -Q::Float::ACCEPTED_EXCESS);
            let mut passed = floor.at_most(first);
            for quad in 1..test_quads(D) {
                passed |=
                    floor.at_most(combine(token, &map[quad * D..][..D], &shifted)) << (4 * quad);
            }
            if passed == (1 << (4 * test_quads(D))) - 1 {
                if !is_safe(peak) {
                    break;
                }
                (cursor.piece, cursor.product) = (piece as u32, peak);
                write_inputs::<Q, D>(token, table, map, &shifted, peak, x);
                return Answer { verdict: Verdict::Optimal, peak };
            }
            if step > 0 || (D > FINELY_INDEXED && !has_jumped(peak, cursor.product)) {
                let link = pieces.records[piece * 4 * test_quads(D)
                    + (passed | 1).trailing_ones() as usize % (4 * test_quads(D))];
                if link == NO_LINK || passed | 1 == (1 << (4 * test_quads(D))) - 1 {
                    break;
                }
                piece = link as usize;
                continue;
            }
        }
        piece = from_index(pieces.index, pieces.index_cells, table.layout.row_scales, &shifted);
    }
    // Where there are rays, the demand is most likely infeasible, and a scan tests them first.
    let side = pieces.records.get(piece * 4 * test_quads(D)).filter(|_| table.root.rays == 0);
    cursor.vertex = side.map_or(NO_LINK, |side| side / 2);
    (table.kernels.checked)(table, cursor, demand, x)
}

/// Applies the map of the cursor's piece, right or wrong.
#[inline(always)]
pub(super) fn apply<Q: Quad, const D: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let Some(fixed) = fitting::<_, D>(table, demand, x) else { return wrong_length() };
    let Some(map) = map::<_, D>(table, cursor.piece as usize, x.len()) else {
        return (table.kernels.checked)(table, cursor, demand, x);
    };
    let shifted = shifted(table, fixed);
    let peak = combine::<Q>(token, &map[..D], &shifted).to_array()[0];
    write_inputs::<Q, D>(token, table, map, &shifted, peak, x);
    Answer { verdict: Verdict::Inexact, peak }
}

#[inline(always)]
fn shifted<T: Float, const D: usize>(table: &Table<'_, T>, demand: &[T; D]) -> [T; D] {
    let (mut shifted, offsets) = (*demand, &table.layout.offsets[..D]);
    for place in 0..D {
        shifted[place] = demand[place] - offsets[place];
    }
    shifted
}

#[inline(always)]
fn map<'a, T: Float, const D: usize>(
    table: &Table<'a, T>,
    piece: usize,
    inputs: usize,
) -> Option<&'a [[T; 4]]> {
    let len = (test_quads(D) + width(inputs)) * D;
    let first = piece.checked_mul(len)?;
    table.layout.pieces.maps.get(first..first.checked_add(len)?)
}

/// Writes x a quad at a time, with no load above the peak even by rounding.
#[inline(always)]
fn write_inputs<Q: Quad, const D: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    map: &[[Q::Float; 4]],
    shifted: &[Q::Float; D],
    peak: Q::Float,
    x: &mut [Q::Float],
) {
    let (peak, quads) = (Q::splat(token, peak), map[test_quads(D) * D..].as_chunks::<D>().0);
    let (limits, last) = (&table.layout.pieces.limits[..quads.len()], x.len() - 4);
    for number in 0..quads.len() {
        let [down, up, trim] = &limits[number];
        let moved: Q = combine(token, &quads[number], shifted);
        let held = moved.max(Q::load(token, down).mul(peak)).min(Q::load(token, up).mul(peak));
        x[last.min(4 * number)..][..4].copy_from_slice(&held.add(Q::load(token, trim)).to_array());
    }
}
