//! The lookup for small tables that have been flattened into [`Pieces`](crate::layout::Pieces).
//!
//! On each piece the balanced answer is one matrix times the demand, whatever the limits and
//! however degenerate the vertex. A second small product tells whether the demand is on the piece.

use super::direct::{fitting, is_safe, wrong_length};
use super::lanes::combine;
use super::search::{from_index, has_jumped, step_limit};
use crate::layout::{Limits, Link, test_count, test_quads, width};
use crate::quad::Quad;
use crate::{Answer, Cursor, Float, Table, Verdict};

/// Up to this rank the index is so fine that it beats a step to a neighbour.
const FINELY_INDEXED: usize = 3;

/// The tests of a piece that a demand passes, a bit for each. Test 0 is that the peak is not
/// negative; each other one is a border, with a neighbour beyond it.
#[derive(Clone, Copy)]
struct Passed<const D: usize>(u32);

impl<const D: usize> Passed<D> {
    const ALL: u32 = (1 << test_count(D)) - 1;
    const BORDERS: u32 = Self::ALL & !1;

    /// Runs a piece's tests, and returns the peak with them.
    #[inline(always)]
    fn of<Q: Quad>(
        token: Q::Token,
        map: &[[Q::Float; 4]],
        demand: &[Q::Float; D],
    ) -> (Q::Float, Self) {
        let first: Q = combine(token, &map[..D], demand);
        let peak = first.to_array()[0];
        let floor = Q::splat(token, peak * -Q::Float::ACCEPTED_EXCESS);
        let mut bits = floor.at_most(first);
        for quad in 1..test_quads(D) {
            bits |= floor.at_most(combine(token, &map[quad * D..][..D], demand)) << (4 * quad);
        }
        (peak, Self(bits))
    }

    #[inline(always)]
    fn is_all(self) -> bool {
        self.0 == Self::ALL
    }

    /// The first border that the demand lies beyond.
    #[inline(always)]
    fn first_crossed(self) -> Option<usize> {
        let crossed = !self.0 & Self::BORDERS;
        (crossed != 0).then_some(crossed.trailing_zeros() as usize)
    }
}

#[inline(always)]
pub(super) fn solve<Q: Quad, const D: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let Some(fixed) = fitting::<_, D>(table, demand, x) else { return wrong_length() };
    let pieces = &table.pieces;
    let shifted = shifted(table, fixed);
    let mut piece = cursor.piece;
    for step in 0..step_limit(D) {
        if let Some(map) = map::<_, D>(table, piece, x.len()) {
            let (peak, passed) = Passed::of::<Q>(token, map, &shifted);
            if passed.is_all() {
                if !is_safe(peak) {
                    break;
                }
                cursor.piece = piece;
                cursor.product = peak;
                write_inputs::<Q, D>(token, table, map, &shifted, peak, x);
                return Answer { verdict: Verdict::Optimal, peak };
            }
            let is_near = step > 0 || (D > FINELY_INDEXED && !has_jumped(peak, cursor.product));
            if is_near {
                let Some(border) = passed.first_crossed() else { break };
                match pieces.neighbour(D, piece, border) {
                    Link::NONE => break,
                    neighbour => piece = neighbour,
                }
                continue;
            }
        }
        piece = from_index(pieces.index, pieces.index_cells, table.layout.row_scales, &shifted);
    }
    // Where there are rays, the demand is most likely infeasible, and a scan tests them first.
    cursor.vertex = match pieces.record(D, piece) {
        Some(record) if table.root.rays == 0 => record.root().vertex.into(),
        _ => Link::NONE,
    };
    (table.lookups.checked)(table, cursor, demand, x)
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
    let Some(map) = map::<_, D>(table, cursor.piece, x.len()) else {
        return (table.lookups.checked)(table, cursor, demand, x);
    };
    let shifted = shifted(table, fixed);
    let peak = combine::<Q>(token, &map[..D], &shifted).to_array()[0];
    write_inputs::<Q, D>(token, table, map, &shifted, peak, x);
    Answer { verdict: Verdict::Inexact, peak }
}

#[inline(always)]
fn shifted<T: Float, const D: usize>(table: &Table<'_, T>, demand: &[T; D]) -> [T; D] {
    let mut shifted = *demand;
    let offsets = &table.layout.offsets[..D];
    for place in 0..D {
        shifted[place] = demand[place] - offsets[place];
    }
    shifted
}

#[inline(always)]
fn map<'a, T: Float, const D: usize>(
    table: &Table<'a, T>,
    piece: Link,
    inputs: usize,
) -> Option<&'a [[T; 4]]> {
    let len = (test_quads(D) + width(inputs)) * D;
    let first = piece.index().checked_mul(len)?;
    table.pieces.maps.get(first..first.checked_add(len)?)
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
    let peak = Q::splat(token, peak);
    let quads = map[test_quads(D) * D..].as_chunks::<D>().0;
    let limits = table.pieces.limits;
    let (whole, rest) = x.as_chunks_mut::<4>();
    for ((values, map), limits) in whole.iter_mut().zip(quads).zip(limits) {
        *values = four_inputs(token, map, limits, shifted, peak);
    }
    if !rest.is_empty()
        && let (Some(values), Some(map), Some(limits)) =
            (x.last_chunk_mut(), quads.last(), limits.last())
    {
        *values = four_inputs(token, map, limits, shifted, peak);
    }
}

#[inline(always)]
fn four_inputs<Q: Quad, const D: usize>(
    token: Q::Token,
    map: &[[Q::Float; 4]; D],
    Limits { down, up, trim, .. }: &Limits<[Q::Float; 4]>,
    shifted: &[Q::Float; D],
    peak: Q,
) -> [Q::Float; 4] {
    let moved: Q = combine(token, map, shifted);
    let held = moved.max(Q::load(token, down).mul(peak)).min(Q::load(token, up).mul(peak));
    held.add(Q::load(token, trim)).to_array()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negative_peak_fails_a_piece_but_crosses_no_border() {
        assert!(Passed::<3>(0b1111_1111).is_all() && !Passed::<3>(0b1111_1110).is_all());
        assert_eq!(Passed::<3>(0b1111_1110).first_crossed(), None);
        assert_eq!(Passed::<3>(0b0101_1110).first_crossed(), Some(5));
        assert_eq!(Passed::<1>(0b1101).first_crossed(), Some(1));
    }
}
