//! The level at which one row closes, found with no guess.
//!
//! A row's *surplus* is its sign times the sum of its terms, with each open variable at the bound that makes
//! this largest. It rises as the level worsens, piece by linear piece, and the row can hold where it is zero
//! or more.

use super::tableau::without_ties;
use super::tolerances::{MOST_EVALUATIONS, far};
use super::variable::Level;
use super::{Goal, Leveller};
use crate::lanes::one_copy;
use crate::{Lanes, Scalar};

/// A row, with the variables fixed that the rows before `first_open` fixed.
#[derive(Clone, Copy)]
pub(super) struct OpenRow<T> {
    place: usize,
    first_open: usize,
    /// The sum of their terms.
    fixed_sum: T,
    /// The miss that the row may have. It covers the rounding of those terms too.
    pub tolerance: T,
}

/// A surplus about some level, as a line in the height.
#[derive(Clone, Copy)]
pub(super) struct Surplus<T> {
    pub intercept: T,
    pub slope: T,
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

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    #[inline(always)]
    pub(super) fn open_row(&self, place: usize, first_open: usize) -> OpenRow<T> {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                let (zero, first_open_lanes) = (self.zero(), self.place_in_lanes(first_open));
                let (blocks, tie) = self.row(place);
                let (mut sum, mut sizes) = (zero, zero);
                for (&entries, columns) in self.entries[blocks].iter().zip(&*self.columns) {
                    let fixed = first_open_lanes.if_greater(columns.fixed_by, entries, zero);
                    let terms = without_ties(fixed, tie) * columns.value;
                    sum = sum + terms;
                    sizes = terms.magnitude().larger(sizes);
                }
                let rounding = self.state.thresholds.feasibility * sizes.largest();
                let tolerance = rounding.larger(self.state.tolerance * self.rows[place].size);
                OpenRow { place, first_open, fixed_sum: sum.sum(), tolerance }
            },
        )
    }

    /// Fixes the row's open variables at their bounds for this level, and returns its surplus.
    #[inline(always)]
    pub(super) fn surplus(&mut self, row: OpenRow<T>, sign: T, level: Level<T>) -> Surplus<T> {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                let (zero, first_open) = (self.zero(), self.place_in_lanes(row.first_open));
                let (blocks, tie) = self.row(row.place);
                let levels = level.in_lanes(zero);
                let (mut intercept, mut slope) = (zero, zero);
                for (&entries, columns) in self.entries[blocks].iter().zip(&mut *self.columns) {
                    let open = first_open.if_greater(columns.fixed_by, zero, entries);
                    if open.magnitude().is_at_most(tie) {
                        continue;
                    }
                    let if_open = |yes: V, no: V| open.magnitude().if_greater(tie, yes, no);
                    let weight = if_open(open * zero.with_all(sign), zero);
                    let bound = columns.variable.bound(weight, levels);
                    intercept = weight.mul_add(bound.intercept, intercept);
                    slope = weight.mul_add(bound.slope, slope);
                    columns.value = if_open(bound.value, columns.value);
                    columns.slope = if_open(zero, columns.slope);
                    columns.direction = if_open(weight, columns.direction);
                    columns.level.tier = if_open(levels.tier, columns.level.tier);
                    columns.level.height = if_open(levels.height, columns.level.height);
                }
                Surplus { intercept: intercept.sum() + sign * row.fixed_sum, slope: slope.sum() }
            },
        )
    }

    /// The surplus that a row may close with. Later rows must bear the sum of several.
    #[inline(always)]
    pub(super) fn negligible(&self, place: usize) -> T {
        T::of(0.25) * self.state.tolerance * self.rows[place].size
    }

    /// Closes the row at the best level at which it can hold, unless that is worse than the previous. Then it
    /// returns the shortage there.
    #[inline(always)]
    pub(super) fn search(&mut self, row: OpenRow<T>, previous: Level<T>) -> Result<(), T> {
        let one = T::of(1.0);
        let at_aims = Level::top_of(self.state.last_tier + 1);
        let sum = self.surplus(row, one, at_aims).at(at_aims);
        let sign = if sum < T::of(0.0) { one } else { -one };
        self.rows[row.place].sign = sign;

        // In a plain leg, the surplus follows one line through the tier of the loads.
        let no_load = Level { tier: self.state.load_tier, height: T::of(0.0) };
        let loads = if self.is_plain() { Some(self.surplus(row, sign, no_load)) } else { None };
        if let Some(line) = loads {
            let level = Level { height: -line.intercept / line.slope, ..no_load };
            if T::of(0.0) < level.height && level.height < one && !level.is_worse_than(previous) {
                self.surplus(row, sign, level);
                self.rows[row.place].level = level;
                return Ok(());
            }
        }

        let (mut level, surplus) = self.last_tier_that_holds(row, sign, previous, loads);
        if surplus < -row.tolerance {
            if row.place > 0 {
                return Err(-surplus);
            }
            // The start of the leg meets every row, so this is the noise in its data.
            self.state.tolerance = self.state.tolerance * (T::of(-2.0) * surplus / row.tolerance);
        }
        if surplus > self.negligible(row.place) {
            level = self.find_height(row, sign, level);
        } else {
            self.surplus(row, sign, level);
        }
        self.rows[row.place].level = level;
        Ok(())
    }

    /// Whether each input's bound at a load is just that share of its limit, and no tier follows theirs.
    #[inline(always)]
    fn is_plain(&self) -> bool {
        self.state.goal != Some(Goal::LeastPeak)
            && !self.state.has_window
            && self.state.last_tier == self.state.load_tier
    }

    /// The top of that tier, or else the previous level; and the surplus there.
    #[inline(always)]
    fn last_tier_that_holds(
        &mut self,
        row: OpenRow<T>,
        sign: T,
        previous: Level<T>,
        loads: Option<Surplus<T>>,
    ) -> (Level<T>, T) {
        let mut tier = self.state.last_tier;
        loop {
            let is_last = tier <= previous.tier;
            let level = if is_last { previous } else { Level::top_of(tier) };
            let surplus = match loads {
                Some(line) if level.tier == self.state.load_tier => {
                    let height = level.height.larger(T::of(0.0)).smaller(T::of(1.0));
                    line.at(Level { height, ..level })
                }
                _ => self.surplus(row, sign, level).at(level),
            };
            if is_last || surplus >= -row.tolerance {
                return (level, surplus);
            }
            tier -= 1;
        }
    }

    /// Closes the row within a tier, below a level at which it has a surplus. It is Newton's method within
    /// a bracket, and takes more than one step only in a window.
    #[inline(always)]
    fn find_height(&mut self, row: OpenRow<T>, sign: T, above: Level<T>) -> Level<T> {
        let enough = self.negligible(row.place);
        let (mut low, mut high) = (T::of(-1.0), above.height);
        let mut level = Level { height: high.smaller(T::of(0.0)), ..above };
        let last = self.rows[row.place].level;
        let is_guess = T::of(0.0) < last.height && last.height < high.smaller(T::of(1.0));
        if self.state.has_window && last.tier == above.tier && is_guess {
            level = last;
        }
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
