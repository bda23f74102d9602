//! What follows from the order of the rows alone: which row fixes each variable.

use super::Leveller;
use super::tableau::TableauRow;
use super::variable::Level;
use crate::{Lanes, Scalar};

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Gives each column that no row before the `first` fixes to the first row that has an entry in it. One
    /// that is in no row stays at its aim.
    #[inline(always)]
    pub(super) fn assign_columns(&mut self, first: usize) {
        let (zero, one) = (self.zero(), self.zero().with_all(T::of(1.0)));
        let first_open = self.place_in_lanes(first);
        let never = self.place_in_lanes(self.rows.len());
        let at_aims = Level::top_of(self.state.last_tier + 1).in_lanes(zero);
        let mut fixed = zero;
        for columns in &mut *self.columns {
            let fixed_by = columns.fixed_by;
            let if_fixed = |yes: V, no: V| first_open.if_greater(fixed_by, yes, no);
            columns.fixed_by = if_fixed(fixed_by, never);
            columns.direction = if_fixed(columns.direction, one);
            columns.level.tier = if_fixed(columns.level.tier, at_aims.tier);
            fixed = fixed + if_fixed(one, zero);
        }
        // The nonbasic variables that are still open. In most large systems the first row takes them all.
        let mut left = self.state.moving_inputs + first_open.lane(0) - fixed.sum();
        for place in first..self.rows.len() {
            let is_first = place == 0;
            let taken =
                if is_first || left > T::of(0.0) { self.take_columns(place) } else { T::of(0.0) };
            left = left - taken;
            self.rows[place].is_binding = is_first || taken > T::of(0.0);
            if !self.rows[place].is_binding {
                let ((block, lane), own) = (self.basic(place), self.place_in_lanes(place).lane(0));
                let columns = &mut self.columns[block];
                columns.fixed_by = columns.fixed_by.with_any_lane(lane, own);
                columns.direction = columns.direction.with_any_lane(lane, T::of(0.0));
            }
        }
        self.state.ties = None;
    }

    /// Gives a row the open columns in which it has entries, with the sign and the level that it last closed
    /// with. Returns how many of them are nonbasic.
    #[inline(always)]
    fn take_columns(&mut self, place: usize) -> T {
        let (zero, own) = (self.zero(), self.place_in_lanes(place));
        let TableauRow { sign, level, .. } = self.rows[place];
        let (sign, level) = (zero.with_all(sign), level.in_lanes(zero));
        let (blocks, tie) = self.row(place);
        let mut count = zero;
        for (&entries, columns) in self.entries[blocks].iter().zip(&mut *self.columns) {
            let open = columns.fixed_by.if_greater(own, entries, zero);
            let if_taken = |yes: V, no: V| open.magnitude().if_greater(tie, yes, no);
            columns.fixed_by = if_taken(own, columns.fixed_by);
            columns.direction = if_taken(open * sign, columns.direction);
            columns.level.tier = if_taken(level.tier, columns.level.tier);
            columns.level.height = if_taken(level.height, columns.level.height);
            count = count + if_taken(zero.with_all(T::of(1.0)), zero);
        }
        count.sum() - T::of(1.0)
    }

    /// Moves a row that closes at this level ahead of those that closed at a better one, unless it has an entry
    /// in a column of theirs. No value changes, so the independent parts of a machine need no repairs to take
    /// turns at being the worst. Returns its new place.
    #[inline(always)]
    pub(super) fn overtake(&mut self, place: usize, level: Level<T>) -> Option<usize> {
        let new_place = self.rows[..place].iter().position(|row| level.is_worse_than(row.level))?;
        let (zero, one) = (self.zero(), self.zero().with_all(T::of(1.0)));
        let (old, new) = (self.place_in_lanes(place), self.place_in_lanes(new_place));
        let if_passed = |fixed_by: V, yes: V| {
            new.if_greater(fixed_by, zero, old.if_greater(fixed_by, yes, zero))
        };
        let (blocks, tie) = self.row(place);
        let mut shared = zero;
        for (entries, columns) in self.entries[blocks].iter().zip(&*self.columns) {
            shared = if_passed(columns.fixed_by, entries.magnitude()).larger(shared);
        }
        if !shared.is_at_most(tie) {
            return None;
        }
        for columns in &mut *self.columns {
            let fixed_by = columns.fixed_by;
            columns.fixed_by = fixed_by.if_equal(old, new, fixed_by + if_passed(fixed_by, one));
        }
        self.move_up(place, new_place);
        Some(new_place)
    }

    #[inline(always)]
    pub(super) fn move_up(&mut self, place: usize, new_place: usize) {
        for later in (new_place..place).rev() {
            self.rows.swap(later, later + 1);
        }
    }
}
