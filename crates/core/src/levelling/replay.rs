//! One pass over the rows, which closes each in turn.
//!
//! A row's *surplus* is its sign times (the sum of its terms, less its basic variable), with each open
//! variable at the bound that makes this largest. It rises as the level worsens, piece by linear piece,
//! and the row can hold where it is zero or more.

use super::Leveller;
use super::leg::HARD_TIER;
use super::tableau::{TableauRow, without_ties};
use super::tolerances::{MOST_EVALUATIONS, far};
use super::variable::Level;
use crate::{Lanes, Scalar};

/// A row that cannot hold at the level of the one before.
#[derive(Clone, Copy)]
pub(super) struct Conflict<T> {
    pub place: usize,
    pub sign: T,
}

/// A row, with the variables fixed that the rows before `first_open` fixed.
#[derive(Clone, Copy)]
pub(super) struct OpenRow<T> {
    place: usize,
    first_open: usize,
    /// The sum of their terms.
    fixed_sum: T,
    has_open_columns: bool,
}

/// A surplus about some level, as a line in the height.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Surplus<T> {
    intercept: T,
    slope: T,
    /// That of the basic variable's bound.
    own_slope: T,
}

impl<T: Scalar> Surplus<T> {
    #[inline(always)]
    pub fn at(self, level: Level<T>) -> T {
        self.intercept + self.slope * level.height
    }

    /// The height at which it is zero, if it rises.
    #[inline(always)]
    fn root(self) -> T {
        (-self.intercept / self.slope).larger(T::of(-1.0)).smaller(far())
    }
}

/// An open interval of heights.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Heights<T> {
    bottom: T,
    top: T,
}

impl<T: Scalar> Heights<T> {
    #[inline(always)]
    fn contain(self, height: T) -> bool {
        self.bottom < height && height < self.top
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// The usual tick: each row fixes the same variables as in the last, with bounds on the same lines. So
    /// those are found once for all rows. Returns the first place where that fails, or the number of rows.
    #[inline(always)]
    pub(super) fn replay_unchanged(&mut self) -> usize {
        let zero = self.zero();
        // Until a column is fixed, its value is that at a height of zero, and its scratch is its slope.
        for columns in &mut *self.columns {
            let bound = columns.variable.bound(columns.weight, columns.level);
            (columns.value, columns.scratch) = (bound.intercept, bound.slope);
        }
        let mut previous = Level::top_of(HARD_TIER);
        for place in 0..self.rows.len() {
            let (blocks, tie) = self.row(place);
            let entries = &self.entries[blocks];
            let (mut sum, mut slope) = (zero, zero);
            for (&entries, columns) in entries.iter().zip(&*self.columns) {
                sum = without_ties(entries, tie).mul_add(columns.value, sum);
                slope = without_ties(entries, tie).mul_add(columns.scratch, slope);
            }
            let TableauRow { basic, sign, level: last, piece, is_binding, .. } = self.rows[place];
            if !is_binding {
                if self.follow(place, sum.sum(), previous) > self.state.tolerance {
                    return place;
                }
                continue;
            }
            let own = self.variables[basic].own_bound(-sign, last);
            let slope = slope.sum() - own.slope;
            let level = Level { height: (own.intercept - sum.sum()) / slope, ..last };
            if !piece.contain(level.height) || level.is_worse_than(previous) {
                return place;
            }
            for (&entries, columns) in entries.iter().zip(&mut *self.columns) {
                let own_slope = entries.magnitude().if_greater(tie, columns.scratch, zero);
                columns.value = own_slope.mul_add(zero.with_all(level.height), columns.value);
                columns.scratch = columns.scratch - own_slope;
            }
            self.values[basic] = own.intercept + own.slope * level.height;
            self.rows[place].level = level;
            previous = level;
        }
        self.rows.len()
    }

    /// The heights between the bottom and the top of a tier, where only a window or a cut bends a bound.
    #[inline(always)]
    fn heights(&self, tier: u16) -> Heights<T> {
        let is_way = tier > HARD_TIER && tier <= self.state.last_way_tier;
        let top = if tier == self.state.load_tier { self.state.top_load } else { far() };
        if is_way {
            Heights { bottom: T::of(-1.0), top: T::of(0.0) }
        } else {
            Heights { bottom: T::of(0.0), top }
        }
    }

    /// Closes the rows from the `first` on, and gives every variable its value, unless there is a conflict.
    /// Of several in rows that are not binding, it returns the worst.
    #[inline(always)]
    pub(super) fn replay(&mut self, first: usize) -> Option<Conflict<T>> {
        let (first_open, never) =
            (self.place_in_lanes(first), self.place_in_lanes(self.rows.len()));
        let at_aims = Level::top_of(self.state.last_tier + 1).in_lanes(never);
        for columns in &mut *self.columns {
            columns.level.tier =
                first_open.if_greater(columns.fixed_by, columns.level.tier, at_aims.tier);
            columns.value =
                first_open.if_greater(columns.fixed_by, columns.value, columns.variable.aim);
            columns.fixed_by = first_open.if_greater(columns.fixed_by, columns.fixed_by, never);
        }
        let mut previous =
            self.rows[..first].last().map_or(Level::top_of(HARD_TIER), |row| row.level);
        let mut conflict = None;
        let mut worst_excess = T::of(0.0);
        for place in first..self.rows.len() {
            let row = self.open_row(place, place);
            self.rows[place].is_binding = row.has_open_columns || place == 0;
            if self.rows[place].is_binding {
                if conflict.is_some() {
                    break;
                } else if !self.close_as_before(row, previous) && !self.close(row, previous) {
                    return Some(Conflict { place, sign: self.rows[place].sign });
                }
                previous = self.rows[place].level;
                let heights = self.heights(previous.tier);
                self.rows[place].piece =
                    if heights.contain(previous.height) { heights } else { Heights::default() };
            } else {
                let excess = self.follow(place, row.fixed_sum, previous);
                if excess > worst_excess * self.rows[place].size && excess > self.tolerance(place) {
                    worst_excess = excess / self.rows[place].size;
                    conflict = Some(Conflict { place, sign: self.rows[place].sign });
                }
            }
        }
        conflict
    }

    #[inline(always)]
    pub(super) fn open_row(&self, place: usize, first_open: usize) -> OpenRow<T> {
        let (zero, first_open_lanes) = (self.zero(), self.place_in_lanes(first_open));
        let (blocks, tie) = self.row(place);
        let (mut sum, mut open) = (zero, zero);
        for (&entries, columns) in self.entries[blocks].iter().zip(&*self.columns) {
            let fixed = first_open_lanes.if_greater(columns.fixed_by, entries, zero);
            sum = without_ties(fixed, tie).mul_add(columns.value, sum);
            open = (entries - fixed).magnitude().larger(open);
        }
        OpenRow { place, first_open, fixed_sum: sum.sum(), has_open_columns: !open.is_at_most(tie) }
    }

    /// Fixes the row's open variables at their bounds for this level, and returns its surplus. It leaves
    /// their slopes in the scratch.
    #[inline(always)]
    pub(super) fn surplus(&mut self, row: OpenRow<T>, sign: T, level: Level<T>) -> Surplus<T> {
        let (zero, first_open) = (self.zero(), self.place_in_lanes(row.first_open));
        let (blocks, tie) = self.row(row.place);
        let levels = level.in_lanes(zero);
        let (mut intercept, mut slope) = (zero, zero);
        for (&entries, columns) in self.entries[blocks].iter().zip(&mut *self.columns) {
            let open = first_open.if_greater(columns.fixed_by, zero, entries);
            let size = open.magnitude();
            columns.scratch = zero;
            if size.is_at_most(tie) {
                continue;
            }
            let weight = without_ties(open, tie) * zero.with_all(sign);
            let bound = columns.variable.bound(weight, levels);
            intercept = weight.mul_add(bound.intercept, intercept);
            slope = weight.mul_add(bound.slope, slope);
            columns.scratch = size.if_greater(tie, bound.slope, zero);
            columns.weight = size.if_greater(tie, weight, columns.weight);
            columns.level.tier = size.if_greater(tie, levels.tier, columns.level.tier);
            columns.level.height = size.if_greater(tie, levels.height, columns.level.height);
            columns.value = size.if_greater(tie, bound.value, columns.value);
            columns.fixed_by = size.if_greater(tie, first_open, columns.fixed_by);
        }
        let basic = self.rows[row.place].basic;
        let own = self.variables[basic].own_bound(-sign, level);
        self.values[basic] = own.value;
        Surplus {
            intercept: intercept.sum() + sign * (row.fixed_sum - own.intercept),
            slope: slope.sum() - sign * own.slope,
            own_slope: own.slope,
        }
    }

    /// The miss that a row may have. It covers the rounding of large fixed terms too.
    #[inline(always)]
    pub(super) fn tolerance(&self, place: usize) -> T {
        let (zero, first_open) = (self.zero(), self.place_in_lanes(place));
        let (blocks, tie) = self.row(place);
        let mut terms = zero;
        for (&entries, columns) in self.entries[blocks].iter().zip(&*self.columns) {
            let fixed = without_ties(first_open.if_greater(columns.fixed_by, entries, zero), tie);
            terms = (fixed * columns.value).magnitude().larger(terms);
        }
        let least = self.state.tolerance * self.rows[place].size;
        least.larger(self.state.thresholds.feasibility * terms.largest())
    }

    /// The surplus that a row may close with. Later rows must bear the sum of several.
    #[inline(always)]
    fn negligible(&self, row: OpenRow<T>) -> T {
        T::of(0.25) * self.state.tolerance * self.rows[row.place].size
    }

    /// Gives the basic variable of a row that is not binding its value, held within its bounds at this
    /// level. Returns how far that moved it.
    #[inline(always)]
    pub(super) fn follow(&mut self, place: usize, sum: T, level: Level<T>) -> T {
        let own = &mut self.rows[place];
        let variable = &self.variables[own.basic];
        let direction = sum - variable.aim.0;
        own.sign = T::of(if direction > T::of(0.0) { -1.0 } else { 1.0 });
        own.level = level;
        let bound = variable.own_bound(direction, level).value;
        let excess = own.sign * (bound - sum);
        self.values[own.basic] = if excess > T::of(0.0) { bound } else { sum };
        excess
    }

    /// The usual case: the row closes with the sign, in the tier and on the piece that it had before.
    #[inline(always)]
    fn close_as_before(&mut self, row: OpenRow<T>, previous: Level<T>) -> bool {
        let (sign, mut level) = (self.rows[row.place].sign, self.rows[row.place].level);
        let before = self.surplus(row, sign, level);
        let holds = if before.slope > T::of(0.0) {
            let last = level;
            level.height = before.root();
            let heights = self.heights(level.tier);
            if !heights.contain(level.height) {
                false
            } else if self.state.has_bends || !heights.contain(last.height) {
                self.surplus(row, sign, level) == before
            } else {
                self.shift(row, before, level.height - last.height);
                true
            }
        } else {
            before.intercept.magnitude() <= self.negligible(row)
        };
        self.rows[row.place].level = level;
        holds && !level.is_worse_than(previous)
    }

    /// Moves the variables that the row has just fixed along their bounds, by this much height.
    #[inline(always)]
    fn shift(&mut self, row: OpenRow<T>, surplus: Surplus<T>, height: T) {
        let heights = self.zero().with_all(height);
        for columns in &mut *self.columns {
            columns.value = heights.mul_add(columns.scratch, columns.value);
        }
        let value = &mut self.values[self.rows[row.place].basic];
        *value = *value + height * surplus.own_slope;
    }

    /// Closes the row at the best level at which it can hold, unless that is worse than the previous.
    #[inline(always)]
    fn close(&mut self, row: OpenRow<T>, previous: Level<T>) -> bool {
        let (one, last_tier) = (T::of(1.0), self.state.last_tier);
        let at_aims = Level::top_of(last_tier + 1);
        let sign =
            if self.surplus(row, one, at_aims).at(at_aims) < T::of(0.0) { one } else { -one };
        self.rows[row.place].sign = sign;
        let tolerance = self.tolerance(row.place);
        let most = self.surplus(row, sign, previous).at(previous);
        if most < -tolerance {
            if row.place > 0 {
                return false;
            }
            // The start of the leg meets every row, so this is the noise in its data.
            self.state.tolerance = self.state.tolerance * (T::of(-2.0) * most / tolerance);
        }

        // The last tier at whose top it holds.
        let (mut level, mut surplus) = (previous, most);
        let mut too_late = last_tier + 1;
        while level.tier + 1 < too_late {
            let middle = Level::top_of(level.tier.midpoint(too_late));
            match self.surplus(row, sign, middle).at(middle) {
                found if found >= -tolerance => (level, surplus) = (middle, found),
                _ => too_late = middle.tier,
            }
        }
        if surplus > self.negligible(row) {
            level = self.find_height(row, sign, level);
        } else {
            self.surplus(row, sign, level);
        }
        self.rows[row.place].level = level;
        true
    }

    /// Closes the row within a tier, below a level at which it has a surplus. It is Newton's method within
    /// a bracket, and takes more than one step only in a window.
    #[inline(always)]
    fn find_height(&mut self, row: OpenRow<T>, sign: T, above: Level<T>) -> Level<T> {
        let enough = self.negligible(row);
        let (mut low, mut high) = (T::of(-1.0), above.height);
        let mut level = Level { height: high.smaller(T::of(0.0)), ..above };
        for evaluation in 1..=MOST_EVALUATIONS {
            let surplus = self.surplus(row, sign, level);
            let value = surplus.at(level);
            let rises = surplus.slope > T::of(0.0);
            let is_near = value.magnitude() <= enough && (evaluation > 1 || !rises);
            if is_near || (rises && surplus.root() == level.height) {
                break;
            }
            *(if value < T::of(0.0) { &mut low } else { &mut high }) = level.height;
            let next = match surplus.root() {
                root if rises && low < root && root < high => root,
                _ if high < far() => T::of(0.5) * (low + high),
                _ => T::of(16.0) * low.magnitude() + T::of(1.0),
            };
            if evaluation < MOST_EVALUATIONS {
                level.height = next;
            }
        }
        level
    }
}
