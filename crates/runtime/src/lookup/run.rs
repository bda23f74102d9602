//! Many demands in one call, so that their searches can overlap.

use super::kernel::{Kernel, Tick};
use crate::quad::Vector;
use crate::{Cursor, Float, Table, Verdict};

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
    /// Each peak. It is infinite where the verdict is [`Verdict::Infeasible`]. It is NaN where there is
    /// none, and that demand needs a lookup of its own.
    pub peaks: &'a mut [T],
    /// Where each lookup ended, for its dual point or for going on. Empty if that is not wanted.
    pub cursors: &'a mut [Cursor<T>],
}

impl<T: Float> Run<'_, T> {
    pub(crate) fn prove_nothing(&mut self) {
        self.peaks.fill(T::from_f64(f64::NAN));
    }

    /// Its rows from this one on, without their cursors.
    #[inline(always)]
    pub(super) fn rest(&mut self, row: usize, table: &Table<'_, T>) -> Run<'_, T> {
        Run {
            demands: &self.demands[row * table.demand_len()..],
            x: &mut self.x[row * table.input_count()..],
            peaks: &mut self.peaks[row..],
            cursors: &mut [],
        }
    }

    /// Each demand, with the places for its x and its peak.
    #[inline(always)]
    pub(super) fn rows<V: Vector, const D: usize>(
        &mut self,
        token: V::Token,
        table: &Table<'_, T>,
    ) -> impl Iterator<Item = (&[T; D], &mut [T], &mut T)> {
        let demands = self.demands.as_chunks::<D>().0.iter();
        let places = self.x.chunks_exact_mut(table.input_count().max(1));
        demands.zip(places).zip(&mut *self.peaks).map(
            #[inline(always)]
            move |((demand, x), peak)| {
                // The next run most likely follows this one in memory.
                V::prefetch(token, core::ptr::from_ref(demand).wrapping_add(RUN_LEN));
                V::prefetch(token, x.as_ptr().wrapping_add(VALUES_AHEAD));
                (demand, x, peak)
            },
        )
    }

    /// Answers each row in one way, or else by the table's later lookups, and keeps its cursor. The
    /// `way` is told the row's number, and its peak so far.
    #[inline(always)]
    pub(super) fn answer_in_turn<V: Vector, const D: usize>(
        &mut self,
        token: V::Token,
        table: &Table<'_, T>,
        cursor: &mut Cursor<T>,
        way: impl Fn(usize, T, &mut Tick<'_, T, D>) -> Option<T>,
    ) {
        let mut answers =
            Run { demands: self.demands, x: self.x, peaks: self.peaks, cursors: &mut [] };
        for (row, (demand, x, peak)) in answers.rows::<V, D>(token, table).enumerate() {
            *peak = match way(row, *peak, &mut Tick { cursor, demand, x }) {
                Some(peak) => peak,
                None => proved_later(table, cursor, demand, x),
            };
            if let Some(end) = self.cursors.get_mut(row) {
                *end = *cursor;
            }
        }
    }
}

#[inline(always)]
pub(super) fn solve<'a, V: Vector, K: Kernel<'a, V, D>, const D: usize>(
    token: V::Token,
    table: &'a Table<'a, V::Float>,
    cursor: &mut Cursor<V::Float>,
    run: &mut Run<'_, V::Float>,
) {
    match K::new(token, table) {
        Some(kernel) => kernel.solve_run(cursor, run),
        None => run.prove_nothing(),
    }
}

/// What the table's later lookups find, as a [peak of a run](Run::peaks).
#[cold]
fn proved_later<T: Float>(
    table: &Table<'_, T>,
    cursor: &mut Cursor<T>,
    demand: &[T],
    x: &mut [T],
) -> T {
    let answer = (table.lookups.walk)(table, cursor, demand, x);
    match answer.verdict {
        Verdict::Optimal => answer.peak,
        Verdict::Infeasible => T::INFINITY,
        _ => T::from_f64(f64::NAN),
    }
}
