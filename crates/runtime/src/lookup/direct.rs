//! The lookup for symmetric systems: one small product, one comparison, and the inputs.
//!
//! One of each ± pair of vertices is stored, and both share a map. Lane 0 then carries the sign,
//! and the test is that no lane is larger than lane 0 in magnitude.

use core::hint::select_unpredictable;

use super::kernel::{Kernel, Tick};
use super::lanes::Lanes;
use super::run::{RUN_LEN, Run};
use super::search::{are_far_apart, cell_of, from_index, has_jumped, scan, step_limit};
use crate::layout::{Direction, Link, Map, Record, Recovery, VertexId, map_len, width};
use crate::quad::{CACHE_LINE, Quad, Vector};
use crate::{Cursor, Float, Table};

/// Maps of more bytes than this are taken to be in main memory.
const CACHED_BYTES: usize = 8 << 20;
/// The demands that one walk passes through, if they are near one another.
const STRAND_LEN: usize = 8;

/// One of the walks that take turns in a run.
#[derive(Clone, Copy)]
struct Strand {
    /// The demand that it is heading for.
    row: usize,
    /// The first demand that is not its own.
    end: usize,
    vertex: Link,
}

pub(super) struct Direct<'a, V: Vector, const D: usize, const W: usize> {
    token: V::Token,
    table: &'a Table<'a, V::Float>,
    /// Those of the root.
    records: &'a [[[u32; 2]; D]],
}

/// A demand at one vertex.
struct Visit<'a, Q: Quad, const W: usize> {
    record: Record<'a>,
    lanes: Lanes<Q, W>,
    loads: Lanes<Q, W>,
    /// A bit for each lane that is negative.
    negative: u32,
    /// Whether no load exceeds the peak.
    fits: bool,
}

impl<Q: Quad, const W: usize> Visit<'_, Q, W> {
    /// The neighbour that saturates this lane.
    #[inline(always)]
    fn neighbour(&self, lane: usize) -> Link {
        let is_against_the_peak = (self.negative >> lane ^ self.negative) & 1 == 1;
        self.record
            .neighbour(lane, if is_against_the_peak { Direction::Down } else { Direction::Up })
    }
}

impl<'a, T: Float, V: Vector<Float = T>, const D: usize, const W: usize> Kernel<'a, V, D>
    for Direct<'a, V, D, W>
{
    #[inline(always)]
    fn new(token: V::Token, table: &'a Table<'a, T>) -> Option<Self> {
        let records = table.layout.records.as_chunks::<2>().0.as_chunks::<D>().0;
        Some(Self { token, table, records: records.get(..table.root.vertices as usize)? })
    }

    /// Walks from the last vertex. A table with no index is so small that a scan beats that.
    #[inline(always)]
    fn resume(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        if self.table.layout.index.is_empty() {
            tick.cursor.vertex = Link::NONE;
        }
        tick.cursor.restlessness.ease();
        self.walk_from(tick.cursor.vertex, true, tick)
    }

    /// Walks from the index, or from a scan.
    #[inline(always)]
    fn afresh(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let last_peak = tick.cursor.product.abs();
        let peak = self.walk_from(self.find(tick.demand), false, tick)?;
        let has_moved = self.table.layout.index.is_empty() || has_jumped(peak, last_peak);
        tick.cursor.restlessness.renew(has_moved);
        Some(peak)
    }

    /// A walk that has ended at a vertex needs checks, and not another walk.
    #[inline(always)]
    fn walk(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        if tick.cursor.vertex == Link::NONE { self.afresh(tick) } else { None }
    }

    #[inline(always)]
    fn solve_run(&self, cursor: &mut Cursor<T>, run: &mut Run<'_, T>) {
        let demands = run.demands.as_chunks::<D>().0;
        if self.prefers_starts(demands) {
            let mut starts = [Link::NONE; RUN_LEN];
            self.find_starts(demands, &mut starts[..demands.len()]);
            run.answer_in_turn::<V, D>(
                self.token,
                self.table,
                cursor,
                #[inline(always)]
                |row, _, tick| self.walk_from(starts[row % RUN_LEN], false, tick),
            );
        } else {
            run.answer_in_turn::<V, D>(
                self.token,
                self.table,
                cursor,
                #[inline(always)]
                |_, _, tick| self.resume(tick),
            );
        }
    }
}

impl<'a, T: Float, V: Vector<Float = T>, const D: usize, const W: usize> Direct<'a, V, D, W> {
    /// Whether it is quicker to find all these demands' starts first than to take them in turn.
    #[inline(always)]
    fn prefers_starts(&self, demands: &[[T; D]]) -> bool {
        let layout = &self.table.layout;
        let is_beyond_the_cache = size_of_val(layout.maps) > CACHED_BYTES;
        !layout.index.is_empty()
            && (is_beyond_the_cache || are_far_apart(demands, layout.row_scales))
    }

    /// Takes many walks in turn, a step at a time. Each step asks for the memory of the next, which
    /// arrives while the others have their turns.
    #[inline(always)]
    fn find_starts(&self, demands: &[[T; D]], starts: &mut [Link]) {
        let strand_len =
            if are_far_apart(demands, self.table.layout.row_scales) { 1 } else { STRAND_LEN };
        let mut strands = [Strand { row: 0, end: 0, vertex: Link::NONE }; RUN_LEN];
        let mut strands = self.begin_strands(demands, strand_len, &mut strands);
        for _ in 0..step_limit(D) + strand_len {
            let mut kept = 0;
            for place in 0..strands.len() {
                let mut strand = strands[place];
                starts[strand.row] = strand.vertex;
                let next = self.better_vertex(strand.vertex, &demands[strand.row]);
                // Whether a walk has arrived is a coin toss, so nothing here branches on it.
                let has_arrived = next == Link::NONE;
                strand.row += usize::from(has_arrived);
                strand.vertex = select_unpredictable(has_arrived, strand.vertex, next);
                strands[kept] = strand;
                kept += usize::from(strand.row < strand.end);
                self.prefetch_map(strand.vertex);
                self.prefetch_record(strand.vertex);
            }
            strands = &mut strands[..kept];
        }
        for &start in starts.iter() {
            self.prefetch_slots(start);
        }
    }

    /// Cuts the demands into strands of this length, each with the index's vertex for its first.
    #[inline(always)]
    fn begin_strands<'s>(
        &self,
        demands: &[[T; D]],
        len: usize,
        strands: &'s mut [Strand; RUN_LEN],
    ) -> &'s mut [Strand] {
        let layout = &self.table.layout;
        let strands = &mut strands[..demands.len().div_ceil(len)];
        let mut cells = [0; RUN_LEN];
        for (cell, demand) in cells.iter_mut().zip(demands.iter().step_by(len)) {
            *cell = cell_of(layout.shape.index_cells, layout.row_scales, demand);
            V::prefetch(self.token, layout.index.as_ptr().wrapping_add(*cell));
        }
        for (number, (strand, &cell)) in strands.iter_mut().zip(&cells).enumerate() {
            let vertex = Link::from_word(layout.index.get(cell).copied().unwrap_or(0));
            let row = number * len;
            *strand = Strand { row, end: demands.len().min(row + len), vertex };
            self.prefetch_map(vertex);
            self.prefetch_record(vertex);
        }
        strands
    }

    /// The neighbour to step to, if the demand needs one and a plain step can tell which.
    #[inline(always)]
    fn better_vertex(&self, vertex: Link, demand: &[T; D]) -> Link {
        let Some(visit) = self.visit(vertex, demand) else { return Link::NONE };
        let lane = visit.loads.largest().min(D - 1);
        let is_linear = visit.record.header().recovery == Recovery::Linear;
        select_unpredictable(
            !visit.fits & is_linear & (lane > 0),
            visit.neighbour(lane),
            Link::NONE,
        )
    }

    /// The demand's vertex, or one near it.
    #[inline(always)]
    fn find(&self, demand: &[T; D]) -> Link {
        let Table { layout, root, .. } = self.table;
        if layout.index.is_empty() {
            let normals = &layout.normals.as_chunks().0[..width(root.vertices as usize) * D];
            return scan::<V::Narrow>(V::narrow(self.token), normals, root.vertices, demand, true)
                .vertex()
                .into();
        }
        let near = from_index(layout.index, layout.shape.index_cells, layout.row_scales, demand);
        self.prefetch_beside_map(near);
        near
    }

    /// Steps from vertex to vertex. If the first is the last answer's, it gives up on a jump.
    #[inline(always)]
    fn walk_from(&self, mut next: Link, mut is_last: bool, tick: &mut Tick<'_, T, D>) -> Option<T> {
        for _ in 0..step_limit(D) {
            let Some(visit) = self.visit(next, tick.demand) else { break };
            let vertex = VertexId::new(next.index());
            let header = visit.record.header();
            let product = visit.lanes.product();
            if visit.fits {
                tick.cursor.move_to(vertex, product);
                let is_trusted = header.primal_amplification <= T::TRUSTED_AMPLIFICATION;
                if !(is_trusted && product.abs().is_safe_peak()) {
                    return None;
                }
                return self.write_inputs(vertex, visit.lanes, tick.x);
            }
            if is_last && has_jumped(product, tick.cursor.product) {
                break;
            }
            let lane = visit.loads.largest();
            if header.recovery != Recovery::Linear || lane == 0 || lane >= D {
                tick.cursor.move_to(vertex, product);
                return None;
            }
            next = visit.neighbour(lane);
            self.prefetch_beside_map(next);
            is_last = false;
        }
        tick.cursor.vertex = Link::NONE;
        None
    }

    #[inline(always)]
    fn visit(&self, vertex: Link, demand: &[T; D]) -> Option<Visit<'a, V::Narrow, W>> {
        let record = Record(self.records.get(vertex.index())?);
        let lanes = Lanes::<V::Narrow, W>::of_rank(V::narrow(self.token), self.map(vertex), demand);
        let mut loads = lanes;
        for quad in &mut loads.0 {
            *quad = quad.abs();
        }
        let bound = loads.product() * (T::ONE + T::ACCEPTED_EXCESS);
        let negative = lanes.negative(V::narrow(self.token));
        Some(Visit {
            record,
            lanes,
            loads,
            negative,
            fits: loads.all_at_most(V::Narrow::splat(V::narrow(self.token), bound)),
        })
    }

    #[inline(always)]
    fn map(&self, vertex: Link) -> Map<'a, T> {
        // The root's maps come first, and here their rank is known to the compiler.
        Map::among(self.table.layout.maps.as_chunks().0, D, vertex.index())
    }

    #[inline(always)]
    fn prefetch_map(&self, vertex: Link) {
        let maps = self.table.layout.maps.as_ptr().cast::<[T; 4]>();
        let map = maps.wrapping_add(vertex.index().wrapping_mul(map_len(D)));
        for line in 0..(D * W * size_of::<[T; 4]>()).div_ceil(CACHE_LINE) {
            V::prefetch(self.token, map.wrapping_byte_add(line * CACHE_LINE));
        }
    }

    /// Asks for what a visit would otherwise fetch only once its map has arrived.
    #[inline(always)]
    fn prefetch_beside_map(&self, vertex: Link) {
        self.prefetch_record(vertex);
        self.prefetch_slots(vertex);
    }

    #[inline(always)]
    fn prefetch_record(&self, vertex: Link) {
        let record = self.records.as_ptr().wrapping_add(vertex.index());
        V::prefetch(self.token, record);
        V::prefetch(self.token, record.wrapping_add(1).wrapping_byte_sub(1));
    }

    #[inline(always)]
    fn prefetch_slots(&self, vertex: Link) {
        let inputs = self.table.input_count();
        let slots =
            self.table.layout.slots.as_ptr().wrapping_add(vertex.index().wrapping_mul(inputs));
        V::prefetch(self.token, slots);
        V::prefetch(self.token, slots.wrapping_add(inputs - 1));
    }

    /// Writes x, with no load above the peak even by rounding, and returns the peak.
    #[inline(always)]
    fn write_inputs(
        &self,
        vertex: VertexId,
        mut lanes: Lanes<V::Narrow, W>,
        x: &mut [T],
    ) -> Option<T> {
        let token = V::narrow(self.token);
        let peak = lanes.product().abs();
        let common_range = V::Narrow::splat(token, self.table.common_range.unwrap_or(T::ONE));
        for quad in &mut lanes.0 {
            *quad = quad
                .min(V::Narrow::splat(token, peak))
                .max(V::Narrow::splat(token, -peak))
                .mul(common_range);
        }
        let slots = self.table.layout.slots.get(vertex.index() * x.len()..)?.get(..x.len())?;
        V::pick(self.token, lanes.choices(token), slots, x);
        if self.table.common_range.is_none() {
            for (value, limits) in x.iter_mut().zip(self.table.layout.all_limits()) {
                *value = *value * limits.range;
            }
        }
        Some(peak)
    }
}
