//! The lookup for symmetric systems: one small product, one comparison, and the inputs.
//!
//! One of each ± pair of vertices is stored, and both share a map. Lane 0 then carries the sign,
//! and the test is that no lane is larger than lane 0 in magnitude.

use super::lanes::{Choices, Lanes};
use super::search::{from_index, has_jumped, scan, step_limit};
use crate::layout::{Direction, Limits, Link, Map, Record, Recovery, Slot, VertexId};
use crate::quad::Quad;
use crate::{Answer, Cursor, Float, Table, Verdict};

/// Starts from a scan of all vertices, which beats any search on a small table.
#[inline(always)]
pub(super) fn scan_and_walk<Q: Quad, const D: usize, const W: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let Some(fixed) = fitting::<_, D>(table, demand, x) else { return wrong_length() };
    let quads = (table.root.vertices as usize).div_ceil(4) * D;
    let normals = &table.layout.normals.as_chunks().0[..quads];
    let vertex = scan::<Q>(token, normals, table.root.vertices, fixed, true).vertex();
    walk::<Q, D, W>(token, table, cursor, vertex.into(), false, fixed, x)
}

/// Starts from the last vertex, and turns to the index if the demand has jumped.
#[inline(always)]
pub(super) fn resume_and_walk<Q: Quad, const D: usize, const W: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let Some(fixed) = fitting::<_, D>(table, demand, x) else { return wrong_length() };
    walk::<Q, D, W>(token, table, cursor, cursor.vertex, true, fixed, x)
}

/// Applies the map of the cursor's vertex, right or wrong.
#[inline(always)]
pub(super) fn apply<Q: Quad, const D: usize, const W: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let Some(fixed) = fitting::<_, D>(table, demand, x) else { return wrong_length() };
    let vertex = table.root_vertex(cursor.vertex).unwrap_or_default();
    let lanes = Lanes::<Q, W>::of(token, map::<_, D>(table, vertex), fixed);
    Answer { verdict: Verdict::Inexact, peak: write_inputs(token, table, vertex, lanes, x) }
}

#[inline(always)]
fn walk<Q: Quad, const D: usize, const W: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    mut next: Link,
    mut may_have_jumped: bool,
    demand: &[Q::Float; D],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    let layout = &table.layout;
    let records = layout.records.as_chunks::<2>().0.as_chunks::<D>().0;
    let records = &records[..table.root.vertices as usize];
    for _ in 0..step_limit(D) {
        let Some(record) = records.get(next.index()).map(|pairs| Record(pairs)) else { break };
        let vertex = VertexId::new(next.index());
        let lanes = Lanes::<Q, W>::of(token, map::<_, D>(table, vertex), demand);
        let header = record.header();
        let product = lanes.product();
        let mut loads = lanes;
        let peak = product.abs();
        for quad in &mut loads.0 {
            *quad = quad.abs();
        }
        let bound = peak * (Q::Float::ONE + Q::Float::ACCEPTED_EXCESS);
        let fits = loads.all_at_most(Q::splat(token, bound));
        if fits && header.primal_amplification <= Q::Float::TRUSTED_AMPLIFICATION && is_safe(peak) {
            *cursor = Cursor::at(vertex, product);
            return Answer {
                verdict: Verdict::Optimal,
                peak: write_inputs(token, table, vertex, lanes, x),
            };
        }
        let is_first_step = may_have_jumped;
        may_have_jumped = false;
        if is_first_step && !fits && has_jumped(product, cursor.product) {
            next = from_index(layout.index, layout.shape.index_cells, layout.row_scales, demand);
            continue;
        }
        let lane = loads.largest();
        if fits || header.recovery != Recovery::Linear || lane == 0 || lane >= D {
            *cursor = Cursor::at(vertex, product);
            return (table.lookups.checked)(table, cursor, demand, x);
        }
        next = record.neighbour(lane, Direction::of(lanes.get(lane), product));
    }
    cursor.vertex = Link::NONE;
    (table.lookups.checked)(table, cursor, demand, x)
}

#[inline(always)]
pub(super) fn fitting<'d, T: Float, const D: usize>(
    table: &Table<'_, T>,
    demand: &'d [T],
    x: &[T],
) -> Option<&'d [T; D]> {
    demand.try_into().ok().filter(|_| x.len() == table.input_count())
}

#[inline(always)]
pub(super) fn wrong_length<T: Float>() -> Answer<T> {
    Answer { verdict: Verdict::WrongLength, peak: T::ZERO }
}

/// Whether the arithmetic behind this peak was clear of underflow and overflow.
#[inline(always)]
pub(crate) fn is_safe<T: Float>(peak: T) -> bool {
    peak >= T::SMALLEST_PEAK && peak <= T::ONE / T::SMALLEST_PEAK
}

#[inline(always)]
fn map<'a, T: Float, const D: usize>(table: &Table<'a, T>, vertex: VertexId) -> Map<'a, T> {
    // The root's maps come first, and here their rank is known to the compiler.
    Map::among(table.layout.maps.as_chunks().0, D, vertex.index())
}

/// Writes x, with no load above the peak even by rounding, and returns the peak.
#[inline(always)]
fn write_inputs<Q: Quad, const W: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    vertex: VertexId,
    mut lanes: Lanes<Q, W>,
    x: &mut [Q::Float],
) -> Q::Float {
    let peak = lanes.product().abs();
    for quad in &mut lanes.0 {
        *quad = quad.min(Q::splat(token, peak)).max(Q::splat(token, -peak));
    }
    let choices = Choices::new(lanes);
    let slots = &table.layout.slots[vertex.index() * x.len()..][..x.len()];
    let limits = &table.layout.limits.as_chunks().0[..x.len()];
    for ((value, &slot), &limits) in x.iter_mut().zip(slots).zip(limits) {
        *value = choices.get(Slot::from_byte(slot)) * Limits::from_quad(limits).range;
    }
    peak
}
