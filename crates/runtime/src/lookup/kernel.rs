//! What the two quick lookups share: their ways to an answer, and what follows if one fails.

use super::Lookup;
use super::run::Run;
use crate::quad::Vector;
use crate::{Answer, Cursor, Float, Table, Verdict};

/// A quick lookup in a table of rank `D`, whose rounding is bounded in advance.
///
/// Each way to an answer writes x, moves the cursor, and returns the peak. Where it proves nothing,
/// it leaves the cursor where the next way should start, or nowhere if the demand has jumped.
pub(super) trait Kernel<'a, V: Vector, const D: usize>: Sized {
    fn new(token: V::Token, table: &'a Table<'a, V::Float>) -> Option<Self>;

    /// The usual way while the cursor is not restless.
    fn resume(&self, tick: &mut Tick<'_, V::Float, D>) -> Option<V::Float>;

    /// The usual way while it is: it passes over the last answer.
    fn afresh(&self, tick: &mut Tick<'_, V::Float, D>) -> Option<V::Float>;

    /// The way for the rest, short of the checked lookup.
    fn walk(&self, tick: &mut Tick<'_, V::Float, D>) -> Option<V::Float>;

    /// Answers a run, whose lengths are right, and leaves the cursor at its end.
    fn solve_run(&self, cursor: &mut Cursor<V::Float>, run: &mut Run<'_, V::Float>);
}

/// One demand of the right length, with the places for its answer.
pub(super) struct Tick<'t, T, const D: usize> {
    pub cursor: &'t mut Cursor<T>,
    pub demand: &'t [T; D],
    pub x: &'t mut [T],
}

/// Answers one demand in one of a kernel's ways, or else hands it to the `next` lookup.
#[inline(always)]
pub(super) fn solve<'a, V: Vector, K: Kernel<'a, V, D>, const D: usize>(
    token: V::Token,
    table: &'a Table<'a, V::Float>,
    cursor: &mut Cursor<V::Float>,
    demand: &[V::Float],
    x: &mut [V::Float],
    way: impl FnOnce(&K, &mut Tick<'_, V::Float, D>) -> Option<V::Float>,
    next: &Lookup<V::Float>,
) -> Answer<V::Float> {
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
pub(super) fn wrong_length<T: Float>() -> Answer<T> {
    Answer { verdict: Verdict::WrongLength, peak: T::ZERO }
}
