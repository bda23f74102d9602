//! One demand on one of a table's [`Pieces`](crate::layout::Pieces): whether it lies there, which
//! border it is beyond if not, and its x.

use super::lanes::Lanes;
use crate::Float;
use crate::layout::{Direction, Frame, Limits, Link, Pieces};
use crate::quad::{Mask, Quad, sum_of_products};

/// A demand, counted from the trim's, with each value in all lanes.
#[derive(Clone, Copy)]
pub(super) struct Shifted<Q: Quad, const D: usize> {
    token: Q::Token,
    values: [Q; D],
}

impl<Q: Quad, const D: usize> Shifted<Q, D> {
    #[inline(always)]
    pub fn new(token: Q::Token, frame: &Frame<Q::Float>, demand: &[Q::Float; D]) -> Self {
        let mut values = [Q::splat(token, Q::Float::ZERO); D];
        for place in 0..D {
            values[place] = Q::splat(token, demand[place]);
        }
        if frame.has_offsets {
            for (value, offset) in values.iter_mut().zip(&frame.offsets) {
                *value = value.sub(Q::load(token, offset));
            }
        }
        Self { token, values }
    }

    #[inline(always)]
    pub fn values(&self) -> [Q::Float; D] {
        let mut values = [Q::Float::ZERO; D];
        for (value, quad) in values.iter_mut().zip(self.values) {
            *value = quad.to_array()[0];
        }
        values
    }

    /// Its product with one quad of a map's rows.
    #[inline(always)]
    fn times(&self, map: &[[Q::Float; 4]], quad: usize) -> Q {
        let weights = &map[quad * D..][..D];
        sum_of_products!(D, |place| (Q::load(self.token, &weights[place]), self.values[place]))
    }
}

/// A piece's map.
#[derive(Clone, Copy)]
pub(super) struct PieceMap<'a, T> {
    frame: &'a Frame<T>,
    /// Its start, which is equally long in every table: `W` quads of gauges, and two of inputs.
    head: &'a [[T; 4]],
    /// All that follows that.
    tail: &'a [[T; 4]],
}

impl<'a, T> PieceMap<'a, T> {
    /// `None` if there is no such piece.
    #[inline(always)]
    pub fn new<const D: usize, const W: usize>(
        frame: &'a Frame<T>,
        maps: &'a [[T; 4]],
        piece: Link,
    ) -> Option<Self> {
        let map = maps.get(piece.index().checked_mul(frame.map_len as usize)?..)?;
        let (head, tail) = map.split_at_checked((W + 2) * D)?;
        Some(Self { frame, head, tail })
    }
}

/// A piece, with its first gauges at a demand.
#[derive(Clone, Copy)]
pub(super) struct Gauged<'a, Q: Quad, const D: usize, const W: usize> {
    map: PieceMap<'a, Q::Float>,
    demand: Shifted<Q, D>,
    gauges: Lanes<Q, W>,
}

impl<'a, T: Float, Q: Quad<Float = T>, const D: usize, const W: usize> Gauged<'a, Q, D, W> {
    #[inline(always)]
    pub fn new(map: PieceMap<'a, T>, demand: Shifted<Q, D>) -> Self {
        let mut gauges = [demand.times(map.head, 0); W];
        for (quad, values) in gauges.iter_mut().enumerate().skip(1) {
            *values = demand.times(map.head, quad);
        }
        Self { map, demand, gauges: Lanes(gauges) }
    }

    #[inline(always)]
    pub fn peak(&self) -> T {
        self.gauges.product()
    }

    /// Those of four gauges that are within their borders.
    #[inline(always)]
    fn within(&self, gauges: Q) -> Q::Mask {
        let token = self.demand.token;
        let sizes = gauges.mul(Q::load(token, &self.map.frame.flip)).max(gauges);
        sizes.is_at_most(Q::splat(token, self.peak()))
    }

    /// Whether the demand is on the piece.
    #[inline(always)]
    pub fn holds(&self) -> bool {
        let mut all = self.within(self.gauges.0[0]);
        for quad in 1..W {
            all = all.and(self.within(self.gauges.0[quad]));
        }
        let mut further = self.map.tail;
        for _ in 0..self.map.frame.further_gauges {
            let Some(map) = further.split_off(..D) else { return false };
            all = all.and(self.within(self.demand.times(map, 0)));
        }
        all.is_all() && self.peak().is_safe_peak()
    }

    /// The first border that the demand lies beyond: its gauge, and the way that this overshoots.
    #[inline(always)]
    pub fn first_crossed(&self) -> Option<(usize, Direction)> {
        let mut sides = Sides::default();
        for quad in 0..W {
            sides.add(
                quad,
                self.within(self.gauges.0[quad]),
                self.gauges.0[quad],
                self.demand.token,
            );
        }
        for quad in 0..self.map.frame.further_gauges as usize {
            let gauges = self.demand.times(self.map.tail, quad);
            sides.add(W + quad, self.within(gauges), gauges, self.demand.token);
        }
        sides.first_crossed()
    }

    /// Writes x a quad at a time.
    #[inline(always)]
    pub fn write(&self, pieces: &Pieces<'_, T>, x: &mut [T]) -> Option<()> {
        let [first, last] = &self.map.frame.limits;
        *x.first_chunk_mut()? = self.held(self.demand.times(self.map.head, W), first);
        *x.last_chunk_mut()? = self.held(self.demand.times(self.map.head, W + 1), last);
        if x.len() > 8 {
            let mut maps = self.map.tail.get(self.map.frame.further_gauges as usize * D..)?;
            for (values, limits) in x[4..].as_chunks_mut().0.iter_mut().zip(pieces.limits) {
                *values = self.held(self.demand.times(maps.split_off(..D)?, 0), limits);
            }
        }
        Some(())
    }

    /// Four inputs from their moves, with no load above the peak even by rounding.
    #[inline(always)]
    fn held(&self, moves: Q, Limits { down, up, trim, .. }: &Limits<[T; 4]>) -> [T; 4] {
        let token = self.demand.token;
        let peak = Q::splat(token, self.peak());
        let held = moves.max(Q::load(token, down).mul(peak)).min(Q::load(token, up).mul(peak));
        held.add(Q::load(token, trim)).to_array()
    }
}

/// A bit for each gauge.
#[derive(Default)]
struct Sides {
    beyond: u32,
    negative: u32,
}

impl Sides {
    #[inline(always)]
    fn add<Q: Quad>(&mut self, quad: usize, within: Q::Mask, gauges: Q, token: Q::Token) {
        let first = 4 * quad as u32;
        self.beyond |= (within.bits() ^ 0b1111).wrapping_shl(first);
        self.negative |= gauges.at_most(Q::splat(token, Q::Float::ZERO)).wrapping_shl(first);
    }

    /// Gauge 0 is the peak, and has no border.
    #[inline(always)]
    fn first_crossed(&self) -> Option<(usize, Direction)> {
        let gauge = core::num::NonZero::new(self.beyond & !1)?.trailing_zeros();
        let is_negative = self.negative >> gauge & 1 == 1;
        Some((gauge as usize, if is_negative { Direction::Down } else { Direction::Up }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negative_peak_crosses_no_border() {
        let crossed = |beyond, negative| Sides { beyond, negative }.first_crossed();
        assert_eq!(crossed(0b0000_0001, 0b0000_0001), None);
        assert_eq!(crossed(0b1010_0001, 0b0010_0011), Some((5, Direction::Down)));
        assert_eq!(crossed(0b0000_0110, 0b0000_0100), Some((1, Direction::Up)));
    }
}
