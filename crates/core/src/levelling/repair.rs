//! What follows a conflict: the row moves up, or is added to an earlier one.

use super::Leveller;
use super::replay::Conflict;
use super::tableau::{Columns, without_ties};
use super::tolerances::{far, steep};
use super::variable::Levels;
use crate::{Lanes, Scalar};

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Opens the earlier rows again, from the last, until the row can hold at the level of one. Returns the
    /// first place that must be replayed.
    #[inline(always)]
    pub(super) fn repair(&mut self, conflict: Conflict<T>) -> usize {
        let Conflict { place, mut shortage } = conflict;
        let sign = self.rows[place].sign;
        let tolerance = T::of(0.5) * self.open_row(place, place).tolerance;
        let mut new_place = place;
        for earlier in (0..place).rev() {
            if !self.rows[earlier].is_binding {
                continue;
            }
            if new_place < place {
                let level = self.rows[earlier].level;
                shortage = -self.surplus(self.open_row(place, earlier + 1), sign, level).at(level);
            }
            if shortage <= tolerance {
                break;
            } else if let Some(column) = self.ratio_test(place, earlier, shortage - tolerance) {
                let first_changed = self.pivot(place, column);
                self.choose_basic(earlier);
                return first_changed.min(earlier);
            }
            new_place = earlier;
        }
        self.move_up(place, new_place);
        new_place
    }

    /// Any variable that a row fixes can be its basic one, and the later rows then differ only by multiples of
    /// it. So a steep row is solved for the one with the largest entry, which leaves those rows mild too.
    #[inline(always)]
    fn choose_basic(&mut self, place: usize) {
        let mut largest = steep::<T>();
        if self.rows[place].size <= largest {
            return;
        }
        let own = self.place_in_lanes(place).lane(0);
        for column in 0..self.columns.len() * V::WIDTH {
            let size = self.entry(place, column).magnitude();
            let fixed_by = self.columns[column / V::WIDTH].fixed_by.lane(column % V::WIDTH);
            if size > largest && fixed_by >= own {
                largest = size;
                self.rows[place].basic = column;
                self.state.is_current = false;
            }
        }
    }

    /// The column to pivot on, if the variables that the earlier row fixed can make up the shortage.
    ///
    /// As more of the row is added to the earlier one, each of them in turn changes its sign there, and
    /// moves to its other bound. This long-step test passes them until they have gained enough. Those
    /// whose turns tie are taken together, and the largest pivot among them is chosen, as Harris does.
    #[inline(always)]
    fn ratio_test(&mut self, place: usize, earlier: usize, mut shortage: T) -> Option<usize> {
        let (zero, never) = (self.zero(), self.zero().with_all(far()));
        let (blocks, tie) = self.row(place);
        let (earlier_blocks, earlier_tie) = self.row(earlier);
        let level = self.rows[earlier].level.in_lanes(zero);
        let sign = zero.with_all(self.rows[place].sign);
        let place = self.place_in_lanes(earlier);
        let leeway = earlier_tie * zero.with_all(T::of(0.5));
        let rows = self.entries[blocks].iter().zip(&self.entries[earlier_blocks]);
        let mut total = zero;
        // The scratch holds the multiple at which a variable's turn comes, until it is passed.
        for (columns, (&entries, earlier)) in self.columns.iter_mut().zip(rows.clone()) {
            let weight = columns.fixed_by.if_equal(place, without_ties(entries, tie) * sign, zero);
            let gain = columns.gain(weight, level);
            let turn = (earlier.magnitude() + leeway) / entries.magnitude();
            columns.scratch = gain.if_greater(zero, turn, never);
            total = total + gain;
        }
        if total.sum() < shortage {
            return None;
        }
        let mut chosen = None;
        while shortage > T::of(0.0) {
            let mut nearest = never;
            for columns in &*self.columns {
                nearest = columns.scratch.smaller(nearest);
            }
            let nearest = zero.with_all(nearest.smallest());
            let mut best: Option<(usize, T)> = None;
            let blocks = self.columns.iter_mut().zip(rows.clone());
            for (block, (columns, (&entries, earlier))) in blocks.enumerate() {
                let waiting = never.if_greater(columns.scratch, entries, zero);
                // Rounding must not keep the nearest itself waiting.
                let weight = earlier.magnitude().smaller(columns.scratch * entries.magnitude());
                let passed = weight.if_greater(nearest * entries.magnitude(), zero, waiting);
                if passed.magnitude().is_at_most(zero) {
                    continue;
                }
                shortage = shortage - columns.gain(passed * sign, level).sum();
                columns.scratch = passed.if_equal(zero, columns.scratch, never);
                let largest = passed.magnitude().largest();
                if best.is_none_or(|(_, pivot)| largest > pivot) {
                    let lane = passed.magnitude().first_lane_with(largest);
                    best = Some((block * V::WIDTH + lane, largest));
                }
            }
            let Some((column, _)) = best else { break };
            chosen = Some(column);
        }
        chosen
    }
}

impl<V: Lanes> Columns<V> {
    /// What a row with these weights gains, if the variables move to the bounds that favour it.
    #[inline(always)]
    fn gain(&self, weight: V, level: Levels<V>) -> V {
        weight * (self.variable.bound(weight, level).value - self.value)
    }
}
