//! What the two quick lookups share: how they answer one demand, and a run of them.

use super::Lookup;
use crate::layout::Link;
use crate::quad::Quad;
use crate::{Answer, Cursor, Float, Table, Verdict};

/// The most demands in a [`Run`].
pub const RUN_LEN: usize = 128;

/// A run asks for the memory of x this many values before it writes there.
const VALUES_AHEAD: usize = 256;

/// Demands that are looked up together, with the places for their answers: a row of each for each.
#[derive(Debug)]
pub struct Run<'a, T> {
    /// The demands, end to end.
    pub demands: &'a [T],
    /// Their answers, end to end.
    pub x: &'a mut [T],
    /// Each peak. It is NaN where nothing was proved, and that demand needs a lookup of its own.
    pub peaks: &'a mut [T],
    /// Where each lookup ended, for its dual point or for going on. Empty if that is not wanted.
    pub cursors: &'a mut [Cursor<T>],
}

/// A quick lookup in a table of rank `D`, whose rounding is bounded in advance.
///
/// Each way to an answer writes x, moves the cursor, and returns the peak. Where it proves nothing,
/// it leaves the cursor where the next way should start, or nowhere if the demand has jumped.
pub(super) trait Kernel<'a, Q: Quad, const D: usize>: Sized {
    fn new(token: Q::Token, table: &'a Table<'a, Q::Float>) -> Option<Self>;

    /// The usual way while the cursor is not restless.
    fn resume(&self, tick: &mut Tick<'_, Q::Float, D>) -> Option<Q::Float>;

    /// The usual way while it is: it passes over the last answer.
    fn afresh(&self, tick: &mut Tick<'_, Q::Float, D>) -> Option<Q::Float>;

    /// The way for the rest, short of the checked lookup.
    fn walk(&self, tick: &mut Tick<'_, Q::Float, D>) -> Option<Q::Float>;

    /// Whether it is quicker to find all these demands' starts first than to take them in turn.
    fn prefers_starts(&self, cursor: &Cursor<Q::Float>, demands: &[[Q::Float; D]]) -> bool;

    /// Finds a start for each demand. These searches do not wait for one another.
    fn find_starts(&self, demands: &[[Q::Float; D]], starts: &mut [Link]);

    /// The way from one of those starts.
    fn finish(&self, start: Link, tick: &mut Tick<'_, Q::Float, D>) -> Option<Q::Float>;
}

/// One demand of the right length, with the places for its answer.
pub(super) struct Tick<'t, T, const D: usize> {
    pub cursor: &'t mut Cursor<T>,
    pub demand: &'t [T; D],
    pub x: &'t mut [T],
}

/// Answers one demand in one of a kernel's ways, or else hands it to the `next` lookup.
#[inline(always)]
pub(super) fn solve<'a, Q: Quad, K: Kernel<'a, Q, D>, const D: usize>(
    token: Q::Token,
    table: &'a Table<'a, Q::Float>,
    (cursor, demand, x): (&mut Cursor<Q::Float>, &[Q::Float], &mut [Q::Float]),
    way: impl FnOnce(&K, &mut Tick<'_, Q::Float, D>) -> Option<Q::Float>,
    next: &Lookup<Q::Float>,
) -> Answer<Q::Float> {
    if let Ok(demand) = demand.try_into()
        && x.len() == table.input_count()
        && let Some(kernel) = K::new(token, table)
        && let Some(peak) = way(&kernel, &mut Tick { cursor, demand, x })
    {
        return Answer { verdict: Verdict::Optimal, peak };
    }
    next(table, cursor, demand, x)
}

#[inline(always)]
pub(super) fn solve_run<'a, Q: Quad, K: Kernel<'a, Q, D>, const D: usize>(
    token: Q::Token,
    table: &'a Table<'a, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    run: &mut Run<'_, Q::Float>,
) {
    let Some(kernel) = K::new(token, table) else { return run.prove_nothing() };
    let demands = run.demands.as_chunks::<D>().0;
    if kernel.prefers_starts(cursor, demands) {
        let mut starts = [Link::NONE; RUN_LEN];
        kernel.find_starts(demands, &mut starts[..demands.len()]);
        each_row::<Q, D>(
            token,
            table,
            cursor,
            run,
            #[inline(always)]
            |row, tick| kernel.finish(starts[row % RUN_LEN], tick),
        );
    } else {
        each_row::<Q, D>(
            token,
            table,
            cursor,
            run,
            #[inline(always)]
            |_, tick| kernel.resume(tick),
        );
    }
}

/// Answers each row of a run in one way, or else by the table's later lookups.
#[inline(always)]
fn each_row<Q: Quad, const D: usize>(
    token: Q::Token,
    table: &Table<'_, Q::Float>,
    cursor: &mut Cursor<Q::Float>,
    run: &mut Run<'_, Q::Float>,
    way: impl Fn(usize, &mut Tick<'_, Q::Float, D>) -> Option<Q::Float>,
) {
    let mut places = &mut *run.x;
    let inputs = table.input_count();
    for (row, (demand, peak)) in
        run.demands.as_chunks::<D>().0.iter().zip(&mut *run.peaks).enumerate()
    {
        let Some(x) = places.split_off_mut(..inputs) else { return };
        // The next run most likely follows this one in memory.
        Q::prefetch(token, core::ptr::from_ref(demand).wrapping_add(RUN_LEN));
        Q::prefetch(token, x.as_ptr().wrapping_add(VALUES_AHEAD));
        *peak = match way(row, &mut Tick { cursor, demand, x }) {
            Some(peak) => peak,
            None => proved_later(table, cursor, demand, x),
        };
        if let Some(end) = run.cursors.get_mut(row) {
            *end = *cursor;
        }
    }
}

#[cold]
fn proved_later<T: Float>(
    table: &Table<'_, T>,
    cursor: &mut Cursor<T>,
    demand: &[T],
    x: &mut [T],
) -> T {
    let answer = (table.lookups.walk)(table, cursor, demand, x);
    if answer.verdict == Verdict::Optimal { answer.peak } else { T::from_f64(f64::NAN) }
}

impl<T: Float> Run<'_, T> {
    pub(crate) fn prove_nothing(&mut self) {
        self.peaks.fill(T::from_f64(f64::NAN));
    }
}

#[inline(always)]
pub(super) fn wrong_length<T: Float>() -> Answer<T> {
    Answer { verdict: Verdict::WrongLength, peak: T::ZERO }
}
