//! The smallest lookup, for a processor without vectors.
//!
//! It takes a symmetric table with no parts, whose rounding is bounded in advance. One of each ± pair
//! of vertices is stored, and a vertex is optimal if no lane is larger than lane 0 in magnitude.

use core::array::from_fn;

use super::kernel::wrong_length;
use super::search::step_limit;
use crate::layout::{Direction, Map, ROOT, Slot, TableLayout, VertexId};
use crate::{Answer, Cursor, Float, Table, Verdict};

/// Whether this lookup can answer from a table.
pub fn suits_scalar<T: Float>(layout: &TableLayout<'_, T>) -> bool {
    let root = layout.root();
    let is_trusted =
        |vertex| layout.header(ROOT, vertex).primal_amplification <= T::TRUSTED_AMPLIFICATION;
    layout.shape.is_mirrored
        && root.rank == layout.shape.demand_len
        && root.vertices > 0
        && layout.all_limits().all(|limits| limits.trim == T::ZERO)
        && root.vertex_ids().all(is_trusted)
}

#[inline(always)]
fn lane<T: Float, const D: usize>(map: Map<'_, T>, number: usize, demand: &[T; D]) -> T {
    let mut sum = map.entry(number, 0) * demand[0];
    for (coordinate, &value) in demand.iter().enumerate().skip(1) {
        sum = sum + map.entry(number, coordinate) * value;
    }
    sum
}

#[inline(always)]
fn map_of<'a, T: Float, const D: usize>(table: &Table<'a, T>, vertex: VertexId) -> Map<'a, T> {
    Map::among(table.layout.maps.as_chunks().0, D, vertex.index())
}

/// The vertex with the largest peak.
#[inline(never)]
fn scan<T: Float, const D: usize>(table: &Table<'_, T>, demand: &[T; D]) -> VertexId {
    let mut best = VertexId::default();
    let mut most = T::ZERO;
    for vertex in table.root.vertex_ids() {
        let peak = lane(map_of::<T, D>(table, vertex), 0, demand).abs();
        if peak > most {
            best = vertex;
            most = peak;
        }
    }
    best
}

pub(super) fn solve<T: Float, const D: usize>(
    table: &Table<'_, T>,
    cursor: &mut Cursor<T>,
    demand: &[T],
    x: &mut [T],
) -> Answer<T> {
    let (Ok(demand), true) = (<&[T; D]>::try_from(demand), x.len() == table.input_count()) else {
        return wrong_length();
    };
    if !demand.iter().all(|value| value.abs() < T::INFINITY) {
        x.fill(T::ZERO);
        return Answer { verdict: Verdict::NonFinite, peak: T::ZERO };
    }
    let (vertex, lanes, excess) = walk(table, cursor, demand);
    let peak = lanes[0].abs();
    let slots = table.layout.slots_of(&table.root, vertex);
    for ((value, slot), limits) in x.iter_mut().zip(slots).zip(table.layout.all_limits()) {
        let share = match slot.lane() {
            Some(lane) => lanes[lane % D].or_greater(-peak).or_less(peak),
            None if slot == Slot::DOWN => -lanes[0],
            None => T::ZERO,
        };
        *value = share * limits.range;
    }
    cursor.move_to(vertex, lanes[0]);
    let is_proved = peak.is_safe_peak() && excess <= peak * T::ACCEPTED_RESIDUAL;
    let is_optimal = is_proved || demand.iter().all(|&value| value == T::ZERO);
    Answer { verdict: if is_optimal { Verdict::Optimal } else { Verdict::Inexact }, peak }
}

/// Steps from the last vertex to its neighbours, and scans if `D` vertices do not do. Returns the
/// vertex, its lanes, and how far the largest of them exceeds the peak.
#[inline(always)]
fn walk<T: Float, const D: usize>(
    table: &Table<'_, T>,
    cursor: &Cursor<T>,
    demand: &[T; D],
) -> (VertexId, [T; D], T) {
    let mut next = table.root_vertex(cursor.vertex);
    let mut step = 0;
    loop {
        let vertex = next.filter(|_| step != D).unwrap_or_else(|| scan(table, demand));
        let lanes: [T; D] = from_fn(|number| lane(map_of::<T, D>(table, vertex), number, demand));
        let mut worst = 0;
        for number in 1..D {
            if lanes[number].abs() > lanes[worst].abs() {
                worst = number;
            }
        }
        let excess = lanes[worst].abs() - lanes[0].abs();
        step += 1;
        if worst == 0 || excess <= lanes[0].abs() * T::ACCEPTED_EXCESS || step >= step_limit(D) {
            return (vertex, lanes, excess);
        }
        next =
            table.layout.neighbour(vertex, worst, Direction::of(lanes[worst], lanes[0])).vertex();
    }
}
