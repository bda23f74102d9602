//! The lookup for small tables that have been flattened into [`Pieces`](crate::layout::Pieces).
//!
//! On each piece the balanced answer is one matrix times the demand, whatever the limits and
//! however degenerate the vertex. A second small product tells whether the demand is on the piece.

use super::guided::{CROWD_LEN, Crowd, Rounded};
use super::kernel::{Kernel, Tick};
use super::piece::{Gauged, PieceMap, Shifted};
use super::run::{RUN_LEN, Run};
use super::search::{are_far_apart, from_index, step_limit};
use super::seldom;
use crate::layout::{Finder, Frame, Link};
use crate::quad::Vector;
use crate::{Cursor, Float, Table};

/// A run is restless if it changes its piece more often than once in so many rows.
const ROWS_PER_MOVE: usize = 3;

pub(super) struct Flat<'a, V: Vector, const D: usize, const COMPACT: bool> {
    token: V::Token,
    table: &'a Table<'a, V::Float>,
    frame: &'a Frame<V::Float>,
    maps: &'a [V::Float],
}

impl<'a, T: Float, V: Vector<Float = T>, const D: usize, const COMPACT: bool> Kernel<'a, V, D>
    for Flat<'a, V, D, COMPACT>
{
    #[inline(always)]
    fn new(token: V::Token, table: &'a Table<'a, T>) -> Option<Self> {
        Some(Self { token, table, frame: table.pieces.frame?, maps: table.pieces.maps })
    }

    /// Tries the last piece, and then one neighbour.
    #[inline(always)]
    fn resume(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let shifted = self.shifted(tick.demand);
        let last = tick.cursor.piece;
        let mut gauged = self.gauge(last, shifted)?;
        if gauged.holds() {
            tick.cursor.restlessness.ease();
        } else {
            let next = self.neighbour(last, &gauged)?;
            tick.cursor.piece = Link::NONE;
            gauged = self.gauge(next, shifted)?;
            if !gauged.holds() {
                return None;
            }
            tick.cursor.piece = next;
            tick.cursor.restlessness.raise();
        }
        self.answer(&gauged, tick)
    }

    /// Tries the piece that the finder names.
    #[inline(always)]
    fn afresh(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let shifted = self.shifted(tick.demand);
        self.jump_to(self.find(&shifted), shifted, tick)
    }

    /// Steps from piece to piece: from the cursor's, or else from the finder's.
    #[inline(always)]
    fn walk(&self, tick: &mut Tick<'_, T, D>) -> Option<T> {
        let pieces = &self.table.pieces;
        let shifted = self.shifted(tick.demand);
        let mut piece = tick.cursor.piece;
        if pieces.record(piece).is_none() {
            piece = self.find(&shifted);
            tick.cursor.piece = piece;
        }
        for _ in 0..step_limit(D) {
            let Some(gauged) = self.gauge(piece, shifted) else { break };
            if gauged.holds() {
                tick.cursor.piece = piece;
                tick.cursor.restlessness.raise();
                return self.answer(&gauged, tick);
            }
            match self.neighbour(piece, &gauged) {
                None | Some(Link::NONE) => break,
                Some(neighbour) => piece = neighbour,
            }
        }
        // Where there are rays, the demand is most likely infeasible, and a scan tests them first.
        tick.cursor.vertex = match pieces.record(piece) {
            Some(record) if self.table.root.rays == 0 => record.root().vertex.into(),
            _ => Link::NONE,
        };
        None
    }

    /// Answers what it can in a loop that keeps no cursor and calls nothing, and the rest afterwards.
    #[inline(always)]
    fn solve_run(&self, cursor: &mut Cursor<T>, run: &mut Run<'_, T>) {
        let demands = run.demands.as_chunks::<D>().0;
        let mut pieces = [Link::NONE; RUN_LEN];
        let pieces = &mut pieces[..demands.len()];
        let followed = self.follow(self.first_piece(cursor, demands), pieces, run);
        self.find_starts(&demands[followed..], &mut pieces[followed..]);
        let is_answered = self.answer_on(&pieces[followed..], &mut run.rest(followed, self.table));
        cursor.piece = pieces.last().copied().unwrap_or(cursor.piece);
        if !is_answered || !run.cursors.is_empty() {
            self.complete(pieces, cursor, run);
        }
        let moves = pieces.windows(2).filter(|pair| pair[0] != pair[1]).count();
        cursor.restlessness.set(moves * ROWS_PER_MOVE > pieces.len());
    }
}

impl<'a, T: Float, V: Vector<Float = T>, const D: usize, const COMPACT: bool>
    Flat<'a, V, D, COMPACT>
{
    /// The piece to follow some demands from, unless they jump.
    #[inline(always)]
    fn first_piece(&self, cursor: &Cursor<T>, demands: &[[T; D]]) -> Link {
        match demands.first() {
            _ if cursor.restlessness.is_high() => Link::NONE,
            Some(first)
                if cursor.piece == Link::NONE
                    && !are_far_apart(demands, self.table.layout.row_scales) =>
            {
                self.find(&self.shifted(first))
            }
            _ => cursor.piece,
        }
    }

    /// Answers each row that lies on its piece, and leaves the others open. Returns whether all did.
    #[inline(always)]
    fn answer_on(&self, pieces: &[Link], run: &mut Run<'_, T>) -> bool {
        let mut is_answered = true;
        for ((demand, x, peak), &piece) in run.rows::<V, D>(self.token, self.table).zip(pieces) {
            if let Some(gauged) = self.gauge(piece, self.shifted(demand))
                && gauged.holds()
                && gauged.write(&self.table.pieces, x).is_some()
            {
                *peak = gauged.peak();
            } else {
                seldom();
                *peak = T::from_f64(f64::NAN);
                is_answered = false;
            }
        }
        is_answered
    }

    /// Walks from row to row, starting on this piece, for as long as that finds the answers. Writes
    /// the pieces of those rows, and returns their number.
    #[inline(always)]
    fn follow(&self, mut piece: Link, pieces: &mut [Link], run: &mut Run<'_, T>) -> usize {
        let Some(mut map) = self.map(piece) else { return 0 };
        let rows = run.rows::<V, D>(self.token, self.table).zip(&mut *pieces);
        for (row, ((demand, x, peak), end)) in rows.enumerate() {
            let shifted = self.shifted(demand);
            let mut gauged = map.gauge(shifted);
            let mut steps = 0;
            while !gauged.holds() {
                seldom();
                let next = self.neighbour(piece, &gauged).filter(|_| steps < step_limit(D));
                let Some(next) = next else { return row };
                let Some(next_map) = self.map(next) else { return row };
                piece = next;
                map = next_map;
                gauged = map.gauge(shifted);
                steps += 1;
            }
            let Some(()) = gauged.write(&self.table.pieces, x) else { return row };
            *peak = gauged.peak();
            *end = piece;
        }
        pieces.len()
    }

    /// Hands the open rows to the later lookups, and gives each row its cursor.
    #[inline(never)]
    fn complete(&self, pieces: &[Link], cursor: &mut Cursor<T>, run: &mut Run<'_, T>) {
        run.answer_in_turn::<V, D>(self.token, self.table, cursor, |row, peak, tick| {
            tick.cursor.piece = pieces[row];
            tick.cursor.product = peak;
            peak.is_safe_peak().then_some(peak)
        });
    }

    /// Finds a piece near each demand. These searches do not wait for one another.
    #[inline(always)]
    fn find_starts(&self, demands: &[[T; D]], starts: &mut [Link]) {
        if let Finder::Guide(guide) = &self.table.pieces.finder
            && let Some((first, later)) = guide.tiers.split_first()
            && let Some(offsets) = self.table.layout.offsets.first_chunk()
        {
            for (demands, starts) in demands.chunks(CROWD_LEN).zip(starts.chunks_mut(CROWD_LEN)) {
                let crowd = Crowd::<V::Rough, D>::new(self.token, demands, offsets);
                let mut tags = crowd.choose(guide, first);
                for tier in later {
                    for (row, tag) in tags.iter_mut().enumerate().take(demands.len()) {
                        *tag = crowd.member(row).choose::<false>(guide, tier, *tag);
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
    fn jump_to(
        &self,
        piece: Link,
        shifted: Shifted<V, D, COMPACT>,
        tick: &mut Tick<'_, T, D>,
    ) -> Option<T> {
        tick.cursor.restlessness.renew(piece != tick.cursor.piece);
        tick.cursor.piece = piece;
        let map = self.map(piece)?;
        map.prefetch(self.token);
        let gauged = map.gauge(shifted);
        if gauged.holds() { self.answer(&gauged, tick) } else { None }
    }

    #[inline(always)]
    fn shifted(&self, demand: &[T; D]) -> Shifted<V, D, COMPACT> {
        Shifted::new(self.token, self.frame, demand)
    }

    /// The demand's piece, or one near it.
    #[inline(always)]
    fn find(&self, shifted: &Shifted<V, D, COMPACT>) -> Link {
        let demand = shifted.values();
        match &self.table.pieces.finder {
            Finder::Guide(guide) => {
                Link::from_word(Rounded::<V::Rough, D>::new(self.token, &demand).follow(guide))
            }
            Finder::Index { .. } if COMPACT => Link::NONE,
            &Finder::Index { pieces, cells } => {
                from_index(pieces, cells, self.table.layout.row_scales, &demand)
            }
        }
    }

    #[inline(always)]
    fn gauge(
        &self,
        piece: Link,
        shifted: Shifted<V, D, COMPACT>,
    ) -> Option<Gauged<'a, V, D, COMPACT>> {
        Some(self.map(piece)?.gauge(shifted))
    }

    #[inline(always)]
    fn map(&self, piece: Link) -> Option<PieceMap<'a, V, D, COMPACT>> {
        PieceMap::new(self.frame, self.maps, piece)
    }

    /// The link beyond the first border that the demand has crossed.
    #[inline(always)]
    fn neighbour(&self, piece: Link, gauged: &Gauged<'a, V, D, COMPACT>) -> Option<Link> {
        let (gauge, direction) = gauged.first_crossed()?;
        let record = piece.index().checked_mul(self.frame.record_len as usize)?;
        let links = self.table.pieces.records.get(record.checked_add(gauge)?)?;
        Some(Link::from_word(links[direction as usize]))
    }

    #[inline(always)]
    fn answer(&self, gauged: &Gauged<'a, V, D, COMPACT>, tick: &mut Tick<'_, T, D>) -> Option<T> {
        gauged.write(&self.table.pieces, tick.x)?;
        tick.cursor.product = gauged.peak();
        Some(gauged.peak())
    }
}
