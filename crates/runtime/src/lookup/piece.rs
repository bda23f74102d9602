//! One demand on one of a table's [`Pieces`](crate::layout::Pieces): whether it lies there, which
//! border it is beyond if not, and its x.
//!
//! A `COMPACT` table has a guide, no inequalities and no offsets, and its maps end after their heads. So all that its
//! lookup does is known to the compiler.

use crate::Float;
use crate::layout::{Direction, Finder, Frame, HEAD_INPUTS, LIMIT_VECTORS, Link, Pieces};
use crate::quad::{CACHE_LINE, Mask, Vector, sum_of_products};

const MOST_PREFETCHED_LINES: usize = 8;

/// Whether a table with these pieces is `COMPACT`.
pub(super) fn is_compact<T: Float>(pieces: &Pieces<'_, T>) -> bool {
    let is_plain =
        |frame: &Frame<T>| !frame.has_offsets && frame.flip < T::ZERO && frame.further_gauges == 0;
    pieces.frame.is_some_and(is_plain)
        && pieces.limits.is_empty()
        && matches!(pieces.finder, Finder::Guide(_))
}

/// A demand, counted from the trim's, with each value in all lanes.
#[derive(Clone, Copy)]
pub(super) struct Shifted<V: Vector, const D: usize, const COMPACT: bool> {
    token: V::Token,
    values: [V; D],
}

impl<V: Vector, const D: usize, const COMPACT: bool> Shifted<V, D, COMPACT> {
    #[inline(always)]
    pub fn new(token: V::Token, frame: &Frame<V::Float>, demand: &[V::Float; D]) -> Self {
        let mut values = [V::splat(token, V::Float::ZERO); D];
        for place in 0..D {
            values[place] = V::splat(token, demand[place]);
        }
        if !COMPACT && frame.has_offsets {
            for (value, &offset) in values.iter_mut().zip(&frame.offsets) {
                *value = value.sub(V::splat(token, offset));
            }
        }
        Self { token, values }
    }

    #[inline(always)]
    pub fn values(&self) -> [V::Float; D] {
        let mut values = [V::Float::ZERO; D];
        for (value, vector) in values.iter_mut().zip(self.values) {
            *value = vector.quad(0)[0];
        }
        values
    }

    /// Its product with one vector of a map's rows.
    #[inline(always)]
    fn times(&self, map: &[V::Float], rows: usize) -> V {
        sum_of_products!(D, |place| (
            V::load_nth(self.token, map, rows * D + place),
            self.values[place]
        ))
    }
}

/// A piece's map.
#[derive(Clone, Copy)]
pub(super) struct PieceMap<'a, V: Vector, const D: usize, const COMPACT: bool> {
    frame: &'a Frame<V::Float>,
    /// Its start, which is equally long in every table of this rank: the first gauges, and the [`HEAD_INPUTS`].
    head: &'a [V::Float],
    /// All that follows that.
    tail: &'a [V::Float],
}

impl<'a, T: Float, V: Vector<Float = T>, const D: usize, const COMPACT: bool>
    PieceMap<'a, V, D, COMPACT>
{
    /// The values for one vector of rows.
    const ROWS_LEN: usize = D * V::LANES;
    /// The vectors of gauges in the head, and those of inputs.
    const GAUGES: usize = D.div_ceil(V::LANES);
    const INPUTS: usize = HEAD_INPUTS / V::LANES;
    const HEAD_LEN: usize = (Self::GAUGES + Self::INPUTS) * Self::ROWS_LEN;

    /// `None` if there is no such piece.
    #[inline(always)]
    pub fn new(frame: &'a Frame<T>, maps: &'a [T], piece: Link) -> Option<Self> {
        let len = if COMPACT { Self::HEAD_LEN } else { frame.map_len as usize };
        let start = piece.index().checked_mul(len)?;
        let (head, tail) =
            maps.get(start..start.checked_add(len)?)?.split_at_checked(Self::HEAD_LEN)?;
        Some(Self { frame, head, tail })
    }

    /// Asks at once for its head and one more vector of rows, which a lookup would fetch in turn. For a
    /// longer map, the asking costs more than it saves.
    #[inline(always)]
    pub fn prefetch(&self, token: V::Token) {
        let lines = (Self::HEAD_LEN + Self::ROWS_LEN) * size_of::<T>() / CACHE_LINE;
        if !COMPACT && lines <= MOST_PREFETCHED_LINES {
            for line in 1..lines {
                V::prefetch(token, self.head.as_ptr().wrapping_byte_add(line * CACHE_LINE));
            }
        }
    }

    #[inline(always)]
    fn further_gauges(&self) -> usize {
        if COMPACT { 0 } else { self.frame.further_gauges as usize }
    }

    /// Its first gauges at a demand.
    #[inline(always)]
    pub fn gauge(self, demand: Shifted<V, D, COMPACT>) -> Gauged<'a, V, D, COMPACT> {
        let first = demand.times(self.head, 0);
        let last = if Self::GAUGES > 1 { demand.times(self.head, 1) } else { first };
        Gauged { map: self, demand, gauges: [first, last] }
    }
}

/// A piece, with its first gauges at a demand.
#[derive(Clone, Copy)]
pub(super) struct Gauged<'a, V: Vector, const D: usize, const COMPACT: bool> {
    map: PieceMap<'a, V, D, COMPACT>,
    demand: Shifted<V, D, COMPACT>,
    /// The two are the same where one vector holds them all.
    gauges: [V; 2],
}

impl<'a, T: Float, V: Vector<Float = T>, const D: usize, const COMPACT: bool>
    Gauged<'a, V, D, COMPACT>
{
    const GAUGES: usize = PieceMap::<V, D, COMPACT>::GAUGES;
    const INPUTS: usize = PieceMap::<V, D, COMPACT>::INPUTS;
    const ROWS_LEN: usize = PieceMap::<V, D, COMPACT>::ROWS_LEN;
    const QUADS: usize = V::LANES / 4;

    #[inline(always)]
    pub fn peak(&self) -> T {
        self.gauges[0].quad(0)[0]
    }

    /// Those of some gauges that are within their borders.
    #[inline(always)]
    fn within(&self, gauges: V) -> V::Mask {
        let token = self.demand.token;
        let sizes = match COMPACT {
            true => gauges.abs(),
            false => gauges.mul(V::splat(token, self.map.frame.flip)).max(gauges),
        };
        sizes.is_at_most(V::splat(token, self.peak()))
    }

    /// Whether the demand is on the piece.
    #[inline(always)]
    pub fn holds(&self) -> bool {
        let mut all = self.within(self.gauges[0]).and(self.within(self.gauges[1]));
        let mut further = self.map.tail;
        for _ in 0..self.map.further_gauges() {
            let Some(map) = further.split_off(..Self::ROWS_LEN) else { return false };
            all = all.and(self.within(self.demand.times(map, 0)));
        }
        all.is_all() && self.peak().is_safe_peak()
    }

    /// The first border that the demand lies beyond: its gauge, and the way that this overshoots.
    #[inline(always)]
    pub fn first_crossed(&self) -> Option<(usize, Direction)> {
        let mut sides = Sides::default();
        for number in 0..Self::GAUGES {
            self.add_sides(&mut sides, number, self.gauges[number]);
        }
        let mut further = self.map.tail;
        for number in 0..self.map.further_gauges() {
            let gauges = self.demand.times(further.split_off(..Self::ROWS_LEN)?, 0);
            self.add_sides(&mut sides, Self::GAUGES + number, gauges);
        }
        sides.first_crossed()
    }

    #[inline(always)]
    fn add_sides(&self, sides: &mut Sides, number: usize, gauges: V) {
        let first = (V::LANES * number) as u32;
        let zero = V::splat(self.demand.token, T::ZERO);
        sides.beyond |= (self.within(gauges).bits() ^ V::Mask::ALL).wrapping_shl(first);
        sides.negative |= gauges.at_most(zero).wrapping_shl(first);
    }

    /// Writes x a quad at a time.
    #[inline(always)]
    pub fn write(&self, pieces: &Pieces<'_, T>, x: &mut [T]) -> Option<()> {
        let PieceMap { frame, head, tail } = self.map;
        let moves = &head[Self::GAUGES * Self::ROWS_LEN..];
        let first = self.inputs(moves, &frame.limits, 0);
        let last = if Self::INPUTS > 1 { self.inputs(moves, &frame.limits, 1) } else { first };
        *x.first_chunk_mut()? = first.quad(0);
        *x.last_chunk_mut()? = last.quad(Self::QUADS - 1);
        if !COMPACT && x.len() > HEAD_INPUTS {
            let mut moves = tail.get(self.map.further_gauges() * Self::ROWS_LEN..)?;
            let mut limits = pieces.limits;
            let end = x.len() - 1;
            let mut between = x[4..end].as_chunks_mut().0;
            while !between.is_empty() {
                let moves = moves.split_off(..Self::ROWS_LEN)?;
                let inputs = self.inputs(moves, limits.split_off(..LIMIT_VECTORS * V::LANES)?, 0);
                for number in 0..Self::QUADS {
                    if let Some(quad) = between.split_off_first_mut() {
                        *quad = inputs.quad(number);
                    }
                }
            }
        }
        Some(())
    }

    /// One vector of inputs, with no load above the peak even by rounding.
    #[inline(always)]
    fn inputs(&self, moves: &[T], limits: &[T], number: usize) -> V {
        let token = self.demand.token;
        let limits = &limits[number * LIMIT_VECTORS * V::LANES..];
        let peak = V::splat(token, self.peak());
        let floor = V::load_nth(token, limits, 0).mul(peak);
        let ceiling = V::load_nth(token, limits, 1).mul(peak);
        let trim = V::load_nth(token, limits, 2);
        self.demand.times(moves, number).max(floor).min(ceiling).add(trim)
    }
}

/// A bit for each gauge.
#[derive(Default)]
struct Sides {
    beyond: u32,
    negative: u32,
}

impl Sides {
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
