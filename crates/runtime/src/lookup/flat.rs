//! The lookup for small tables that have been flattened into [`Pieces`](crate::layout::Pieces).
//!
//! On each piece the balanced answer is one matrix times the demand, whatever the limits and
//! however degenerate the vertex. A second small product tells whether the demand is on the piece.

use super::guided::{CROWD_LEN, Crowd, Rough};
use super::kernel::{Kernel, Tick};
use super::search::{from_index, step_limit};
use crate::layout::{Finder, Frame, Limits, Link, MOST_FLAT_RANK, test_count, test_quads};
use crate::quad::{Mask, Quad};
use crate::{Cursor, Float, Table};

/// A piece's map, and what its tests make of a demand. The first and the last test are that the peak
/// is in a safe range; each other one is a border, with a neighbour beyond it.
#[derive(Clone, Copy)]
struct Tested<'a, Q: Quad, const D: usize> {
    /// All from the start of the map.
    map: &'a [[Q::Float; 4]],
    peak: Q::Float,
    /// For each quad of tests, those that pass. Any further ones repeat the first.
    passed: [Q::Mask; test_quads(MOST_FLAT_RANK)],
}

impl<Q: Quad, const D: usize> Tested<'_, Q, D> {
    #[inline(always)]
    fn holds(&self) -> bool {
        let mut all = self.passed[0];
        for quad in 1..test_quads(D) {
            all = all.and(self.passed[quad]);
        }
        all.is_all()
    }

    #[inline(always)]
    fn first_crossed(&self) -> Option<usize> {
        let mut bits = 0;
        for quad in 0..test_quads(D) {
            bits |= self.passed[quad].bits() << (4 * quad);
        }
        first_crossed(bits, test_count(D))
    }
}

/// The first border that a demand lies beyond, given a bit for each test that it passes.
#[inline(always)]
fn first_crossed(passed: u32, tests: usize) -> Option<usize> {
    let borders = (1 << (tests - 1)) - 2;
    let crossed = !passed & borders;
    (crossed != 0).then_some(crossed.trailing_zeros() as usize)
}

/// A demand, counted from the trim's, with each value in all lanes.
#[derive(Clone, Copy)]
struct Shifted<Q, const D: usize>([Q; D]);

impl<Q: Quad, const D: usize> Shifted<Q, D> {
    #[inline(always)]
    fn values(&self) -> [Q::Float; D] {
        let mut values = [Q::Float::ZERO; D];
        for place in 0..D {
            values[place] = self.0[place].to_array()[0];
        }
        values
    }

    /// Its product with one quad of a map's rows.
    #[inline(always)]
    fn times(&self, token: Q::Token, map: &[[Q::Float; 4]], quad: usize) -> Q {
        let weights = &map[quad * D..][..D];
        let mut sum = Q::load(token, &weights[0]).mul(self.0[0]);
        for place in 1..D {
            sum = Q::load(token, &weights[place]).mul_add(self.0[place], sum);
        }
        sum
    }
}

pub(super) struct Flat<'a, Q: Quad, const D: usize> {
    token: Q::Token,
    table: &'a Table<'a, Q::Float>,
    frame: &'a Frame<Q::Float>,
    maps: &'a [[Q::Float; 4]],
}

impl<'a, T: Float, Q: Quad<Float = T>, const D: usize> Kernel<'a, Q, D> for Flat<'a, Q, D> {
    #[inline(always)]
    fn new(token: Q::Token, table: &'a Table<'a, T>) -> Option<Self> {
        Some(Self { token, table, frame: table.pieces.frame?, maps: table.pieces.maps })
    }

    /// Tries the last piece, and then one neighbour.
    #[inline(always)]
    fn resume(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let shifted = self.shifted(tick.demand);
        let last = tick.cursor.piece;
        let mut tested = self.test(last, &shifted)?;
        if tested.holds() {
            tick.cursor.restlessness.ease();
        } else {
            tick.cursor.piece = Link::NONE;
            let next = self.table.pieces.neighbour(D, last, tested.first_crossed()?);
            tested = self.test(next, &shifted)?;
            if !tested.holds() {
                return None;
            }
            tick.cursor.piece = next;
            tick.cursor.restlessness.raise();
        }
        self.write(tested, &shifted, tick)
    }

    /// Tries the piece that the finder names.
    #[inline(always)]
    fn afresh(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let shifted = self.shifted(tick.demand);
        self.jump_to(self.find(&shifted), &shifted, tick)
    }

    /// Steps from piece to piece: from the cursor's, or else from the finder's.
    #[inline(always)]
    fn walk(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let pieces = &self.table.pieces;
        let shifted = self.shifted(tick.demand);
        let mut piece = tick.cursor.piece;
        if pieces.record(D, piece).is_none() {
            piece = self.find(&shifted);
        }
        tick.cursor.restlessness.raise();
        for _ in 0..step_limit(D) {
            let Some(tested) = self.test(piece, &shifted) else { break };
            if tested.holds() {
                tick.cursor.piece = piece;
                return self.write(tested, &shifted, tick);
            }
            match tested.first_crossed().map(|border| pieces.neighbour(D, piece, border)) {
                None | Some(Link::NONE) => break,
                Some(neighbour) => piece = neighbour,
            }
        }
        // Where there are rays, the demand is most likely infeasible, and a scan tests them first.
        tick.cursor.vertex = match pieces.record(D, piece) {
            Some(record) if self.table.root.rays == 0 => record.root().vertex.into(),
            _ => Link::NONE,
        };
        None
    }

    #[inline(always)]
    fn prefers_starts(&self, cursor: &Cursor<T>, _: &[[T; D]]) -> bool {
        cursor.restlessness.is_high() || cursor.piece == Link::NONE
    }

    #[inline(always)]
    fn find_starts(&self, demands: &[[T; D]], starts: &mut [Link]) {
        if let Finder::Guide(guide) = &self.table.pieces.finder
            && let Some((first, later)) = guide.tiers.split_first()
            && let Some(offsets) = self.table.layout.offsets.first_chunk()
        {
            for (demands, starts) in demands.chunks(CROWD_LEN).zip(starts.chunks_mut(CROWD_LEN)) {
                let crowd = Crowd::new(demands, offsets);
                let mut tags = crowd.choose::<Q::Octet>(self.token, guide, first);
                for tier in later {
                    for (row, tag) in tags.iter_mut().enumerate() {
                        *tag = crowd.member::<Q::Octet>(self.token, row).choose(guide, tier, *tag);
                    }
                }
                for (start, tag) in starts.iter_mut().zip(tags) {
                    *start = Link::from_word(tag);
                }
            }
        } else {
            for (start, demand) in starts.iter_mut().zip(demands) {
                *start = self.find(&self.shifted(demand));
            }
        }
    }

    #[inline(always)]
    fn finish(&self, start: Link, tick: &mut Tick<'_, T, D>) -> Option<T> {
        self.jump_to(start, &self.shifted(tick.demand), tick)
    }
}

impl<'a, T: Float, Q: Quad<Float = T>, const D: usize> Flat<'a, Q, D> {
    /// The quads that every piece's map has: its tests, and the first and last four inputs.
    const LEAST_QUADS: usize = test_quads(D) + 2;

    #[inline(always)]
    fn jump_to(
        &self,
        piece: Link,
        shifted: &Shifted<Q, D>,
        tick: &mut Tick<'_, T, D>,
    ) -> Option<T> {
        tick.cursor.restlessness.renew(piece != tick.cursor.piece);
        tick.cursor.piece = piece;
        let tested = self.test(piece, shifted)?;
        if tested.holds() { self.write(tested, shifted, tick) } else { None }
    }

    #[inline(always)]
    fn shifted(&self, demand: &[T; D]) -> Shifted<Q, D> {
        let token = self.token;
        let mut values = [Q::splat(token, T::ZERO); D];
        for place in 0..D {
            let offset = Q::load(token, &self.frame.offsets[place]);
            values[place] = Q::splat(token, demand[place]).sub(offset);
        }
        Shifted(values)
    }

    /// The demand's piece, or one near it.
    #[inline(always)]
    fn find(&self, shifted: &Shifted<Q, D>) -> Link {
        let demand = shifted.values();
        match &self.table.pieces.finder {
            Finder::Guide(guide) => {
                Link::from_word(Rough::<Q::Octet, D>::new(self.token, &demand).follow(guide))
            }
            &Finder::Index { pieces, cells } => {
                from_index(pieces, cells, self.table.layout.row_scales, &demand)
            }
        }
    }

    /// Runs a piece's tests, if there is such a piece.
    #[inline(always)]
    fn test(&self, piece: Link, shifted: &Shifted<Q, D>) -> Option<Tested<'a, Q, D>> {
        let token = self.token;
        let map = self.maps.get(piece.index().checked_mul(self.frame.map_len as usize)?..)?;
        if map.len() < Self::LEAST_QUADS * D {
            return None;
        }
        let mut floors = [[T::ZERO; 4]; test_quads(MOST_FLAT_RANK)];
        floors[0][0] = T::SMALLEST_PEAK;
        floors[test_quads(D) - 1][3] = -(T::ONE / T::SMALLEST_PEAK);
        let first = shifted.times(token, map, 0);
        let mut passed = [Q::load(token, &floors[0]).is_at_most(first); test_quads(MOST_FLAT_RANK)];
        for quad in 1..test_quads(D) {
            passed[quad] =
                Q::load(token, &floors[quad]).is_at_most(shifted.times(token, map, quad));
        }
        Some(Tested { map, peak: first.to_array()[0], passed })
    }

    /// Writes x a quad at a time, and returns the peak.
    #[inline(always)]
    fn write(
        &self,
        Tested { map, peak, .. }: Tested<'a, Q, D>,
        shifted: &Shifted<Q, D>,
        tick: &mut Tick<'_, T, D>,
    ) -> Option<T> {
        let token = self.token;
        let [first, last] = &self.frame.limits;
        let x = &mut *tick.x;
        let (least, more) = map.split_at_checked(Self::LEAST_QUADS * D)?;
        *x.first_chunk_mut()? = self.held(shifted.times(token, least, test_quads(D)), first, peak);
        *x.last_chunk_mut()? =
            self.held(shifted.times(token, least, test_quads(D) + 1), last, peak);
        if x.len() > 8 {
            let mut maps = more;
            for (values, limits) in
                x[4..].as_chunks_mut().0.iter_mut().zip(self.table.pieces.limits)
            {
                *values = self.held(shifted.times(token, maps.split_off(..D)?, 0), limits, peak);
            }
        }
        tick.cursor.product = peak;
        Some(peak)
    }

    /// Four inputs from their moves, with no load above the peak even by rounding.
    #[inline(always)]
    fn held(&self, moves: Q, Limits { down, up, trim, .. }: &Limits<[T; 4]>, peak: T) -> [T; 4] {
        let token = self.token;
        let peak = Q::splat(token, peak);
        let held = moves.max(Q::load(token, down).mul(peak)).min(Q::load(token, up).mul(peak));
        held.add(Q::load(token, trim)).to_array()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peak_out_of_range_crosses_no_border() {
        assert_eq!(first_crossed(0b1111_1110, 8), None);
        assert_eq!(first_crossed(0b0111_1111, 8), None);
        assert_eq!(first_crossed(0b1001_1110, 8), Some(5));
        assert_eq!(first_crossed(0b1101, 4), Some(1));
    }
}
