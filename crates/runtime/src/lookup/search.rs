//! Ways to find a vertex to start from.

use super::lanes::combine;
use crate::Float;
use crate::layout::{Link, VertexId};
use crate::quad::Quad;

/// A demand has jumped if the last vertex now gives a peak that differs by this share. Between
/// ticks of a smooth demand it changes by a few percent.
const JUMP: f64 = 0.125;
/// A run is judged by so many moves from one demand to the next.
const SAMPLED_MOVES: usize = 4;
/// From this share of a demand's size, a fresh search is quicker than a walk from the last answer.
const FAR_MOVE: f64 = 0.25;

/// The winner of a scan.
#[derive(Clone, Copy)]
pub(crate) struct Best<T> {
    pub which: usize,
    pub score: T,
}

impl<T> Best<T> {
    /// The winner of a scan of vertices.
    #[inline(always)]
    pub fn vertex(&self) -> VertexId {
        VertexId::new(self.which)
    }
}

/// The steps after which a walk gives up. In exact arithmetic it cannot cycle, but rounding
/// could make it; walks from the index take fewer steps than the rank.
#[inline(always)]
pub(crate) const fn step_limit(rank: usize) -> usize {
    8 * rank + 8
}

#[inline(always)]
pub(super) fn has_jumped<T: Float>(product: T, last_product: T) -> bool {
    (product - last_product).abs() > T::from_f64(JUMP) * last_product.abs()
}

/// Whether the first of some demands jump from one to the next.
#[inline(always)]
pub(super) fn are_far_apart<T: Float, const D: usize>(demands: &[[T; D]], scales: &[T]) -> bool {
    let mut size = T::ZERO;
    let mut moved = T::ZERO;
    for pair in demands.windows(2).take(SAMPLED_MOVES) {
        for ((&value, &next), &scale) in pair[0].iter().zip(&pair[1]).zip(scales) {
            size = size + (value * scale).abs();
            moved = moved + ((next - value) * scale).abs();
        }
    }
    moved > T::from_f64(FAR_MOVE) * size
}

/// Finds the largest product of `count` normals with the demand, or the largest magnitude if they
/// stand for ± pairs. With no normals, the score is −∞.
#[inline(always)]
pub(crate) fn scan<Q: Quad>(
    token: Q::Token,
    normals: &[[Q::Float; 4]],
    count: u32,
    demand: &[Q::Float],
    is_mirrored: bool,
) -> Best<Q::Float> {
    let zero = Q::splat(token, Q::Float::ZERO);
    let one = Q::splat(token, Q::Float::ONE);
    let mut scores = Q::splat(token, -Q::Float::INFINITY);
    let mut number = zero;
    let mut best_numbers = zero;
    // Splitting, unlike `chunks_exact`, needs no division by a length known only at run time.
    let mut rest = normals;
    while let Some((quads, later)) = rest.split_at_checked(demand.len().max(1)) {
        let products: Q = combine(token, quads, demand);
        let products = if is_mirrored { products.abs() } else { products };
        best_numbers = Q::select(products.is_greater(scores), number, best_numbers);
        scores = products.max(scores);
        number = number.add(one);
        rest = later;
    }
    let most = scores.spread_max();
    let lane = most.at_most(scores).trailing_zeros() as usize % 4;
    let which = 4 * best_numbers.to_array()[lane].nearest_index() + lane;
    Best { which: which.min(count.saturating_sub(1) as usize), score: most.to_array()[0] }
}

/// Reads a start index at the demand's cell.
#[inline(always)]
pub(super) fn from_index<T: Float>(index: &[u32], cells: u32, scales: &[T], demand: &[T]) -> Link {
    Link::from_word(index.get(cell_of(cells, scales, demand)).copied().unwrap_or(0))
}

/// Scales the demand onto the surface of a cube, and numbers the cell that it hits.
#[inline(always)]
pub(super) fn cell_of<T: Float>(cells: u32, scales: &[T], demand: &[T]) -> usize {
    let scales = &scales[..demand.len()];
    let mut largest = T::ZERO;
    for place in 0..demand.len() {
        largest = (demand[place] * scales[place]).abs().or_greater(largest);
    }
    // By way of f32, so that firmware in single precision needs no double arithmetic.
    let half = T::from_f64(0.5);
    let middle = half * T::from_f64(f64::from(cells as f32)) - half;
    // Just under half the cube's width, so that its faces round to the outer cells.
    let stretch = (middle + T::from_f64(0.499)) / largest;
    let mut cell: usize = 0;
    for place in 0..demand.len() {
        let step = (demand[place] * scales[place] * stretch + middle).nearest_index();
        cell = cell.wrapping_mul(cells as usize).wrapping_add(step);
    }
    cell
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;
    use crate::layout::quad_entry;
    use crate::quad::{Portable, Vector, Vectorised};

    #[test]
    fn a_scan_finds_what_a_plain_loop_finds() {
        type Fastest = <f64 as Vectorised>::Fastest;
        let mut random = fastrand::Rng::with_seed(3);
        for round in 0..300 {
            let rank = random.usize(1..9);
            let count = 4 * random.usize(1..9);
            let is_mirrored = round % 2 == 0;
            let mut draw = || random.f64() - 0.5;
            let normals: Vec<[f64; 4]> =
                (0..count / 4 * rank).map(|_| [(); 4].map(|()| draw())).collect();
            let demand: Vec<f64> = (0..rank).map(|_| draw()).collect();
            let score = |which| {
                let sum: f64 =
                    (0..rank).map(|k| quad_entry(&normals, rank, which, k) * demand[k]).sum();
                if is_mirrored { sum.abs() } else { sum }
            };
            let expected = (0..count).max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap();
            let scalar = scan::<Portable<f64>>((), &normals, count as u32, &demand, is_mirrored);
            assert_eq!((scalar.which, scalar.score), (expected, score(expected)));
            if let Some(token) = Fastest::detect() {
                let vector = scan::<Fastest>(token, &normals, count as u32, &demand, is_mirrored);
                assert_eq!(vector.which, expected);
            }
        }
    }
}
