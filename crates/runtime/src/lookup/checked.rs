//! The lookup for every system: limits, inequalities, dependent rows and degenerate vertices.
//!
//! It clips each input to the peak that a dual vertex proves, and then measures the residual. So
//! whatever went wrong in the search, an answer that passes is optimal.

use super::kernel::wrong_length;
use super::lanes::{Choices, Lanes};
use super::search::{Best, from_index, has_jumped, scan, step_limit};
use super::{ANY_RANK, MAX_WIDTH, residual};
use crate::layout::{
    Direction, Exit, Limits, Link, Node, Part, ROOT, Recovery, SignedVertex, TableLayout, VertexId,
    width,
};
use crate::quad::{Portable, Quad};
use crate::{Answer, Cursor, Float, Table, Verdict};

/// Cuts the demand to the pivot rows and counts it from the trim.
#[inline(always)]
pub(crate) fn shift<T: Float>(layout: &TableLayout<'_, T>, demand: &[T], shifted: &mut [T]) {
    let rows = &layout.pivot_rows[..shifted.len()];
    let offsets = &layout.offsets[..shifted.len()];
    for ((value, &row), &offset) in shifted.iter_mut().zip(rows).zip(offsets) {
        *value = demand[row as usize] - offset;
    }
}

#[inline(always)]
pub(super) fn solve<Q: Quad, const D: usize, const W: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    demand: &[Q::Float],
    x: &mut [Q::Float],
) -> Answer<Q::Float> {
    if demand.len() != table.demand_len() || x.len() != table.input_count() {
        return wrong_length();
    }
    let layout = &table.layout;
    let root = &table.root;
    if !demand.iter().all(|value| value.abs() < Q::Float::INFINITY) {
        return at_rest(layout, Verdict::NonFinite, x);
    }
    let mut shifted = [[Q::Float::ZERO; 4]; W];
    let shifted =
        &mut shifted.as_flattened_mut()[..if D == ANY_RANK { root.rank as usize } else { D }];
    shift(layout, demand, shifted);
    // An idle machine asks for this on every tick.
    if shifted.len() == demand.len() && shifted.iter().all(|&value| value == Q::Float::ZERO) {
        cursor.product = Q::Float::ZERO;
        return at_rest(layout, Verdict::Optimal, x);
    }
    let mut search = Search::<Q, W>::new(token, table, shifted);

    let resumed = table.root_vertex(cursor.vertex).filter(|_| !layout.index.is_empty());
    let has_arrived = match resumed {
        Some(start) => search.walk(start, Some(cursor.product)),
        None => false,
    };
    if !has_arrived {
        if root.rays > 0 && search.passes_a_ray(Q::Float::CLEAR_MARGIN) {
            return at_rest(layout, Verdict::Infeasible, x);
        }
        if root.vertices > 0 {
            let normals = layout.vertex_normals(root);
            let best = scan::<Q>(token, normals, root.vertices, shifted, layout.shape.is_mirrored);
            search.walk(best.vertex(), None);
        }
    }

    let mut peak = search.write_inputs(x);
    let mut holds = residual::holds::<Q>(token, layout, demand, x, peak);
    if !holds && peak > Q::Float::ZERO && search.recovery == Recovery::Linear {
        search.refine(demand, x);
        peak = search.write_inputs(x);
        holds = residual::holds::<Q>(token, layout, demand, x, peak);
    }
    let product = if peak > Q::Float::ZERO { search.lanes.product() } else { peak };
    cursor.move_to(search.vertex, product);
    if !holds {
        let is_infeasible = search.passes_a_ray(Q::Float::CLEAR_MARGIN)
            || residual::breaks_a_dependence(layout, demand, x, peak);
        if is_infeasible {
            return at_rest(layout, Verdict::Infeasible, x);
        }
    }
    let is_bound_sure = peak == Q::Float::ZERO
        || peak.is_safe_peak()
            && layout.header(ROOT, search.vertex).dual_amplification
                <= Q::Float::TRUSTED_AMPLIFICATION;
    Answer {
        verdict: if holds && is_bound_sure { Verdict::Optimal } else { Verdict::Inexact },
        peak,
    }
}

/// See [`Table::locate`].
pub(crate) fn locate<T: Float>(
    table: &Table<'_, T>,
    start: Option<VertexId>,
    shifted: &[T],
) -> Option<VertexId> {
    fn walk<T: Float, const W: usize>(
        table: &Table<'_, T>,
        start: VertexId,
        shifted: &[T],
    ) -> Option<VertexId> {
        let mut search = Search::<Portable<T>, W>::new((), table, shifted);
        search.walk(start, None);
        (search.peak() > T::ZERO).then_some(search.vertex)
    }
    let layout = &table.layout;
    let root = &table.root;
    let scanned = || {
        let normals = layout.vertex_normals(root);
        scan::<Portable<T>>((), normals, root.vertices, shifted, layout.shape.is_mirrored).vertex()
    };
    let start = start.unwrap_or_else(scanned);
    match width(shifted.len()) {
        1 => walk::<T, 1>(table, start, shifted),
        2 => walk::<T, 2>(table, start, shifted),
        _ => walk::<T, MAX_WIDTH>(table, start, shifted),
    }
}

fn at_rest<T: Float>(layout: &TableLayout<'_, T>, verdict: Verdict, x: &mut [T]) -> Answer<T> {
    rest(layout, x);
    Answer { verdict, peak: T::ZERO }
}

fn rest<T: Float>(layout: &TableLayout<'_, T>, x: &mut [T]) {
    for (value, limits) in x.iter_mut().zip(layout.all_limits()) {
        *value = limits.trim;
    }
}

/// An input from its share of its range, held within its room at this peak.
#[inline(always)]
fn input_at<T: Float>(share: T, peak: T, Limits { down, up, range, trim }: Limits<T>) -> T {
    trim + (share * range).or_greater(peak * down).or_less(peak * up)
}

/// A part whose vertex is known, and whose inputs are still to be written.
#[derive(Clone, Copy, Default)]
struct Pending<T> {
    node: u32,
    vertex: VertexId,
    first_lane: u32,
    /// The peak of the level above, which this one may not pass even by rounding.
    cap: T,
}

/// A walk over the root's vertices, and the descent from the last one.
///
/// SIMD needs every step inlined. Without it, those that are called twice are shared, to save flash.
struct Search<'s, Q: Quad, const W: usize> {
    token: Q::Token,
    layout: &'s TableLayout<'s, Q::Float>,
    root: &'s Node,
    demand: &'s [Q::Float],
    vertex: VertexId,
    recovery: Recovery,
    lanes: Lanes<Q, W>,
    /// Parts hold disjoint lanes, so there are fewer of them than lanes.
    pending: [[Pending<Q::Float>; 4]; W],
    pending_len: usize,
}

impl<'s, T: Float, Q: Quad<Float = T>, const W: usize> Search<'s, Q, W> {
    #[inline(always)]
    fn new(token: Q::Token, table: &'s Table<'s, T>, demand: &'s [T]) -> Self {
        Self {
            token,
            layout: &table.layout,
            root: &table.root,
            demand,
            vertex: VertexId::default(),
            recovery: Recovery::Linear,
            lanes: Lanes([Q::splat(token, T::ZERO); W]),
            pending: [[Pending::default(); 4]; W],
            pending_len: 0,
        }
    }

    #[inline(always)]
    fn peak_of(&self, product: T) -> T {
        if self.layout.shape.is_mirrored { product.abs() } else { product.or_greater(T::ZERO) }
    }

    #[inline(always)]
    fn peak(&self) -> T {
        self.peak_of(self.lanes.product())
    }

    /// Steps from neighbour to neighbour. Returns whether it ended at a vertex that fits, or
    /// between two that each name the other, where rounding hides which.
    #[cfg_attr(feature = "simd", inline(always))]
    #[cfg_attr(not(feature = "simd"), inline(never))]
    fn walk(&mut self, mut next: VertexId, mut last_product: Option<T>) -> bool {
        let mut previous = None;
        for _ in 0..step_limit(self.demand.len()) {
            self.vertex = next;
            self.recovery = self.layout.header(ROOT, next).recovery;
            self.lanes = Lanes::of(self.token, self.layout.map(self.root, next), self.demand);
            self.pending_len = 0;
            if let Some(last) = last_product.take()
                && has_jumped(self.lanes.product(), last)
            {
                let TableLayout { index, shape, row_scales, .. } = *self.layout;
                let near = from_index(index, shape.index_cells, row_scales, self.demand);
                next = VertexId::new(near.index());
                continue;
            }
            if self.lanes.product() < T::ZERO && !self.layout.shape.is_mirrored {
                return false;
            }
            let Some(link) = self.overloaded_lane().or(self.find_parts()) else { return true };
            match link.vertex() {
                None => return false,
                neighbour if neighbour == previous => return true,
                Some(neighbour) => (previous, next) = (Some(next), neighbour),
            }
        }
        false
    }

    /// The neighbour that saturates the lane furthest beyond its limits, if one is.
    #[inline(always)]
    fn overloaded_lane(&self) -> Option<Link> {
        let token = self.token;
        let rank = self.demand.len();
        let peak = self.peak();
        let map = self.layout.map(self.root, self.vertex);
        let mut excess = Lanes([Q::splat(token, T::ZERO); W]);
        for number in 0..W.min(width(rank)) {
            // A lane with no limit has ±∞ there. At a peak of zero that gives NaN, which `max` drops.
            let floor = Q::load(token, &map.floors()[number]).mul(Q::splat(token, peak));
            let ceiling = Q::load(token, &map.ceilings()[number]).mul(Q::splat(token, peak));
            let value = self.lanes.0[number];
            excess.0[number] = value.sub(ceiling).max(floor.sub(value).max(excess.0[number]));
        }
        if excess.all_at_most(Q::splat(token, peak * T::ACCEPTED_EXCESS)) {
            return None;
        }
        let lane = excess.largest();
        if lane == 0 || lane >= rank {
            return Some(Link::NONE);
        }
        let direction = Direction::of(self.lanes.get(lane), self.lanes.product());
        Some(self.layout.neighbour(self.vertex, lane, direction))
    }

    /// The vertex of a node that suits its demand best.
    #[cfg_attr(feature = "simd", inline(always))]
    #[cfg_attr(not(feature = "simd"), inline(never))]
    fn best_vertex(&self, node: &Node, demand: &[T]) -> Best<T> {
        let normals = self.layout.vertex_normals(node);
        scan::<Q>(self.token, normals, node.vertices, demand, self.layout.shape.is_mirrored)
    }

    /// Finds the vertex of each part. Returns the neighbour to step to if one needs more than the peak.
    #[inline(always)]
    fn find_parts(&mut self) -> Option<Link> {
        let layout = self.layout;
        let peak = self.peak();
        let slack = peak * T::ACCEPTED_EXCESS;
        let values = self.lanes.to_arrays();
        let mut link = None;
        for part in layout.parts_of(self.recovery) {
            let node = &layout.nodes[part.node];
            let demand = &values.as_flattened()[part.first_lane..][..node.rank as usize];
            let best = self.best_vertex(node, demand);
            self.postpone(part, best, peak);
            if best.score > peak + slack {
                let vertex = best.vertex();
                let product =
                    Lanes::<Q, W>::of(self.token, layout.map(node, vertex), demand).product();
                let is_mirror_image =
                    Direction::of(product, self.lanes.product()) == Direction::Down;
                let exit = Exit::Vertex(SignedVertex { vertex, is_mirror_image });
                link = Some(layout.part_neighbour(part, exit));
            }
            if node.rays > 0 {
                let ray = scan::<Q>(self.token, layout.ray_normals(node), node.rays, demand, false);
                if ray.score > slack {
                    link = Some(layout.part_neighbour(part, Exit::Ray(ray.which)));
                }
            }
        }
        link
    }

    /// Queues a part, whose lanes are counted among the root's, unless its inputs can all rest.
    #[inline(always)]
    fn postpone(&mut self, part: Part, best: Best<T>, cap: T) {
        self.pending.as_flattened_mut()[self.pending_len] = Pending {
            node: part.node as u32,
            vertex: best.vertex(),
            first_lane: part.first_lane as u32,
            cap,
        };
        self.pending_len += usize::from(best.score > T::ZERO);
    }

    /// Writes x from the root vertex and then from each part, level by level. Returns the peak.
    #[cfg_attr(feature = "simd", inline(always))]
    #[cfg_attr(not(feature = "simd"), inline(never))]
    fn write_inputs(&mut self, x: &mut [T]) -> T {
        let peak = self.peak();
        if peak == T::ZERO {
            rest(self.layout, x);
            return peak;
        }
        let choices = Choices::new(self.lanes);
        let slots = self.layout.slots_of(self.root, self.vertex);
        for ((value, slot), limits) in x.iter_mut().zip(slots).zip(self.layout.all_limits()) {
            *value = input_at(choices.get(slot), peak, limits);
        }
        let mut values = self.lanes.to_arrays();
        while self.pending_len > 0 {
            self.pending_len -= 1;
            let part = self.pending.as_flattened()[self.pending_len];
            self.write_part(part, values.as_flattened_mut(), x);
        }
        peak
    }

    /// Writes a part's inputs, and queues its own parts. Their demands replace its own among the
    /// root's lanes, the `values`.
    #[inline(always)]
    fn write_part(&mut self, part: Pending<T>, values: &mut [T], x: &mut [T]) {
        let layout = self.layout;
        let number = part.node as usize;
        let first_lane = part.first_lane as usize;
        let node = &layout.nodes[number];
        let demand = &mut values[first_lane..][..node.rank as usize];
        let lanes = Lanes::<Q, W>::of(self.token, layout.map(node, part.vertex), demand);
        let level = self.peak_of(lanes.product()).or_less(part.cap);
        let choices = Choices::new(lanes);
        for (input, slot) in layout.members_of(node).zip(layout.slots_of(node, part.vertex)) {
            x[input] = input_at(choices.get(slot), level, layout.limits_of(input));
        }
        let lanes = lanes.to_arrays();
        for child in layout.parts_of(layout.header(number, part.vertex).recovery) {
            let node = &layout.nodes[child.node];
            let own = child.first_lane..child.first_lane + node.rank as usize;
            let next = &lanes.as_flattened()[own.clone()];
            demand[own].copy_from_slice(next);
            let best = self.best_vertex(node, next);
            self.postpone(Part { first_lane: first_lane + child.first_lane, ..child }, best, level);
        }
    }

    /// One step of iterative refinement, which restores the digits that an ill-conditioned map loses.
    #[inline(always)]
    fn refine(&mut self, demand: &[T], x: &[T]) {
        let mut misses = [[T::ZERO; 4]; W];
        let misses = &mut misses.as_flattened_mut()[..self.demand.len()];
        for (miss, &row) in misses.iter_mut().zip(self.layout.pivot_rows) {
            *miss = -residual::miss(self.layout, row as usize, demand, x);
        }
        let change = Lanes::<Q, W>::of(self.token, self.layout.map(self.root, self.vertex), misses);
        for (quad, change) in self.lanes.0.iter_mut().zip(change.0) {
            *quad = quad.add(change);
        }
    }

    /// Whether the demand passes a ray by more than `margin` of its own size.
    #[cfg_attr(feature = "simd", inline(always))]
    #[cfg_attr(not(feature = "simd"), inline(never))]
    fn passes_a_ray(&self, margin: T) -> bool {
        let layout = self.layout;
        let mut size = T::ZERO;
        for ((&value, &offset), &scale) in
            self.demand.iter().zip(layout.offsets).zip(layout.row_scales)
        {
            size = ((value.abs() + offset.abs()) * scale).or_greater(size);
        }
        scan::<Q>(self.token, layout.ray_normals(self.root), self.root.rays, self.demand, false)
            .score
            > margin * size
    }
}
