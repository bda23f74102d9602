//! One pass over the rows, which closes each in turn.
//!
//! In the usual tick each row closes with the sign and in the tier that it had before, and its variables'
//! bounds follow the same lines. So those are found once for all rows. Any other row needs a
//! search.

use super::Leveller;
use super::search::Surplus;
use super::tableau::TableauRow;
use super::tolerances::far;
use super::variable::{HARD_TIER, Level};
use crate::lanes::one_copy;
use crate::{Lanes, Scalar};

/// How binding rows are closed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Closing {
    /// From the lines that their bounds last followed, where that holds.
    FromLines,
    /// As the C port does it. Without vectors, the lines cost as much as they save.
    BySearch,
}

/// A row that cannot hold at the level of the one before.
#[derive(Clone, Copy)]
pub(super) struct Conflict<T> {
    pub place: usize,
    /// How far its surplus there is below zero.
    pub shortage: T,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Closes the rows from the `first` on, unless there is a conflict. Of several in rows that are not
    /// binding, it returns the worst.
    #[inline(always)]
    pub(super) fn replay(&mut self, closing: Closing, first: usize) -> Option<Conflict<T>> {
        self.find_lines(first);
        let mut previous =
            self.rows[..first].last().map_or(Level::top_of(HARD_TIER), |row| row.level);
        let mut conflict = None;
        let mut worst_excess = T::of(0.0);
        for place in first..self.rows.len() {
            if self.rows[place].is_binding {
                if conflict.is_some() {
                    break;
                } else if let Err(shortage) = self.close(closing, place, previous) {
                    return Some(Conflict { place, shortage });
                }
                previous = self.rows[place].level;
            } else {
                let excess = self.follow(place, previous);
                let size = self.rows[place].size;
                if excess > self.state.tolerance * size
                    && excess / size > worst_excess
                    && excess > self.open_row(place, place).tolerance
                {
                    worst_excess = excess / size;
                    conflict = Some(Conflict { place, shortage: excess });
                }
            }
        }
        conflict
    }

    /// Opens the variables of the rows from the `first` on, each on the line of the bound that it was last at.
    #[inline(always)]
    fn find_lines(&mut self, first: usize) {
        let (zero, first_open) = (self.zero(), self.place_in_lanes(first));
        for columns in &mut *self.columns {
            let bound = columns.variable.bound(columns.direction, columns.level);
            let intercept = columns.direction.if_equal(zero, zero, bound.intercept);
            columns.value = first_open.if_greater(columns.fixed_by, columns.value, intercept);
            columns.slope = first_open.if_greater(columns.fixed_by, zero, bound.slope);
        }
    }

    /// Closes a binding row at the best level at which it can hold, unless that is worse than the previous.
    /// Then it returns the shortage there.
    #[inline(always)]
    fn close(&mut self, closing: Closing, place: usize, previous: Level<T>) -> Result<(), T> {
        if closing == Closing::BySearch {
            return self.search(self.open_row(place, place), previous);
        }
        let TableauRow { sign, level: last, .. } = self.rows[place];
        let intercept = self.product(place, |columns| columns.value);
        let slope = self.product(place, |columns| columns.slope);
        let (bottom, top) = self.heights(last.tier);
        let is_inside = |level: Level<T>| bottom < level.height && level.height < top;
        // The reciprocal need not wait for the rows before.
        let mut level = Level { height: intercept * (T::of(-1.0) / slope), ..last };
        if is_inside(level) && is_inside(last) && !self.state.has_bends {
            let new_place = match level.is_worse_than(previous) {
                false => Some(place),
                true => self.overtake(place, level),
            };
            if let Some(place) = new_place {
                self.fix_on_lines(place, level);
                return Ok(());
            }
        }

        // The lines may have ended on the way, so this is only a guess.
        let line = Surplus { intercept: sign * intercept, slope: sign * slope };
        let rises = line.slope > T::of(0.0);
        level.height = if rises { level.height.larger(bottom).smaller(top) } else { last.height };
        let row = self.open_row(place, place);
        let negligible = self.negligible(place);
        if !level.is_worse_than(previous)
            && line.at(level).magnitude() <= negligible
            && self.surplus(row, sign, level).at(level).magnitude() <= negligible
        {
            self.rows[place].level = level;
            return Ok(());
        }
        self.search(row, previous)
    }

    /// The bottom and the top of a tier. Between them, only a window or a cut bends a bound.
    #[inline(always)]
    fn heights(&self, tier: u16) -> (T, T) {
        let is_way = tier > HARD_TIER && tier <= self.state.last_way_tier;
        let top = if tier == self.state.load_tier { self.state.top_load } else { far() };
        if is_way { (T::of(-1.0), T::of(0.0)) } else { (T::of(0.0), top) }
    }

    #[inline(always)]
    fn fix_on_lines(&mut self, place: usize, level: Level<T>) {
        let (zero, own) = (self.zero(), self.place_in_lanes(place));
        for columns in &mut *self.columns {
            let own_slope = columns.fixed_by.if_greater(own, zero, columns.slope);
            columns.value = own_slope.mul_add(zero.with_all(level.height), columns.value);
            columns.slope = columns.slope - own_slope;
        }
        self.rows[place].level = level;
    }

    /// Finds the basic variable of a row that is not binding, held within its bounds at this level. Returns
    /// how far that moved it. Its column stays at zero until the replay has ended, so that the next row
    /// need not wait for it.
    #[inline(always)]
    fn follow(&mut self, place: usize, level: Level<T>) -> T {
        let sum = self.product(place, |columns| columns.value);
        let held = self.held(self.rows[place].basic, sum, level);
        let (block, lane) = self.basic(place);
        let own = &mut self.rows[place];
        own.sign =
            T::of(if sum > self.columns[block].variable.aim.lane(lane) { -1.0 } else { 1.0 });
        own.level = level;
        own.basic_value = held;
        (held - sum).magnitude()
    }

    /// The nearest value that a column's variable may have at a level.
    #[inline(always)]
    pub(super) fn held(&self, column: usize, value: T, level: Level<T>) -> T {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                let (zero, block, lane) = (self.zero(), column / V::WIDTH, column % V::WIDTH);
                let (variable, value) = (&self.columns[block].variable, zero.with_all(value));
                let direction = value - variable.aim;
                let bound = variable.bound(direction, level.in_lanes(zero)).value;
                direction.if_greater(zero, value.smaller(bound), value.larger(bound)).lane(lane)
            },
        )
    }

    #[inline(always)]
    pub(super) fn set_value(&mut self, column: usize, value: T) {
        let columns = &mut self.columns[column / V::WIDTH];
        columns.value = columns.value.with_any_lane(column % V::WIDTH, value);
    }
}
