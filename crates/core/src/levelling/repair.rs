//! What follows a conflict: the row moves up, or is added to an earlier one.

use super::Leveller;
use super::replay::Conflict;
use super::tableau::without_ties;
use super::tolerances::far;
use crate::{Lanes, Scalar};

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Opens the earlier rows again, from the last, until the row can hold at the level of one. Returns the
    /// first place that must be replayed.
    #[inline(always)]
    pub(super) fn repair(&mut self, conflict: Conflict<T>) -> usize {
        let Conflict { place, sign } = conflict;
        let tolerance = T::of(0.5) * self.tolerance(place);
        let mut new_place = place;
        let mut first_open = place;
        for earlier in (0..place).rev() {
            if !self.rows[earlier].is_binding {
                continue;
            }
            let level = self.rows[earlier].level;
            first_open = earlier + 1;
            let row = self.open_row(place, first_open);
            let shortage = -self.surplus(row, sign, level).at(level) - tolerance;
            if shortage <= T::of(0.0) {
                break;
            } else if let Some(column) = self.ratio_test(conflict, earlier, shortage) {
                return self.pivot(place, column).min(earlier);
            }
            new_place = earlier;
        }
        for later in (new_place..place).rev() {
            self.rows.swap(later, later + 1);
        }
        first_open.min(new_place)
    }

    /// The column to pivot on, if the variables that the earlier row fixed can make up the shortage.
    ///
    /// As more of the row is added to the earlier one, each of them in turn changes its sign there, and
    /// moves to its other bound. This long-step test passes them until they have gained enough. Those
    /// whose turns tie are taken together, and the largest pivot among them is chosen, as Harris does.
    #[inline(always)]
    fn ratio_test(
        &mut self,
        conflict: Conflict<T>,
        earlier: usize,
        mut shortage: T,
    ) -> Option<usize> {
        let (zero, never) = (self.zero(), self.zero().with_all(far()));
        let (blocks, tie) = self.row(conflict.place);
        let (earlier_blocks, earlier_tie) = self.row(earlier);
        let (entries, earlier_entries) = (&self.entries[blocks], &self.entries[earlier_blocks]);
        let (place, level) =
            (self.place_in_lanes(earlier), self.rows[earlier].level.in_lanes(zero));
        let mut total = zero;
        for (columns, &entries) in self.columns.iter_mut().zip(entries) {
            let weight = without_ties(entries, tie) * zero.with_all(conflict.sign);
            let gain = weight * (columns.variable.bound(weight, level).value - columns.value);
            columns.gain = (columns.fixed_by - place).magnitude().if_greater(zero, zero, gain);
            columns.scratch = zero.with_all(T::of(1.0)) / entries.magnitude().larger(tie);
            total = total + columns.gain;
        }
        if total.sum() < shortage {
            return None;
        }
        let leeway = earlier_tie * zero.with_all(T::of(0.5));
        let mut chosen = None;
        while shortage > T::of(0.0) {
            let mut nearest = never;
            for (columns, earlier) in self.columns.iter().zip(earlier_entries) {
                let ratio = (earlier.magnitude() + leeway) * columns.scratch;
                nearest = columns.gain.if_greater(zero, ratio, never).smaller(nearest);
            }
            let nearest = nearest.smallest();
            let mut best: Option<(usize, T)> = None;
            for (block, (columns, earlier)) in
                self.columns.iter_mut().zip(earlier_entries).enumerate()
            {
                let ratio = earlier.magnitude() * columns.scratch;
                let passed = ratio.if_greater(zero.with_all(nearest), zero, columns.gain);
                if passed.is_at_most(zero) {
                    continue;
                }
                shortage = shortage - passed.sum();
                columns.gain = passed.if_greater(zero, zero, columns.gain);
                let pivots = passed.if_greater(zero, entries[block].magnitude(), zero);
                let largest = pivots.largest();
                if best.is_none_or(|(_, pivot)| largest > pivot) {
                    best = Some((block * V::WIDTH + pivots.first_lane_with(largest), largest));
                }
            }
            let Some((column, _)) = best else { break };
            chosen = Some(column);
        }
        chosen
    }
}
