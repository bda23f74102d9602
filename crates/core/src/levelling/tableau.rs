//! The tableau: each basic variable as a sum of multiples of the nonbasic ones.

use super::Leveller;
use super::replay::Heights;
use super::tolerances::{Thresholds, least_restored_pivot, most_wear};
use super::variable::{Level, Levels, Variable};
use crate::{Lanes, Scalar};

/// A block of columns of the tableau.
#[derive(Clone, Copy, Debug)]
pub struct Columns<V> {
    pub(super) variable: Variable<V>,
    pub(super) value: V,
    /// The place of the row that fixed it. It is open to that row and to all before.
    pub(super) fixed_by: V,
    /// That row's level when it did, and the variable's weight in its surplus.
    pub(super) level: Levels<V>,
    pub(super) weight: V,
    /// In a ratio test, what a move to its other bound gives the row that is repaired.
    pub(super) gain: V,
    pub(super) scratch: V,
}

impl<V: Lanes> Columns<V> {
    /// Memory for one block.
    pub fn new(zero: V) -> Self {
        Self {
            variable: Variable::new(zero),
            value: zero,
            fixed_by: zero,
            gain: zero,
            level: Levels { tier: zero, height: zero },
            weight: zero,
            scratch: zero,
        }
    }
}

/// A row of the tableau, and how it last closed.
#[derive(Clone, Copy, Debug, Default)]
pub struct TableauRow<T> {
    pub(super) basic: usize,
    /// Where its entries are stored.
    pub(super) index: usize,
    /// Its largest entry, counting the 1 of the basic variable.
    pub(super) size: T,
    /// 1 if the nonbasic variables had to raise the basic one, and −1 if they had to lower it.
    pub(super) sign: T,
    pub(super) level: Level<T>,
    /// The heights at which its variables' bounds follow the same lines as there, if there are no bends.
    pub(super) piece: Heights<T>,
    /// Whether it closed at a level of its own. If not, earlier rows had fixed all its nonbasic variables.
    pub(super) is_binding: bool,
}

/// The entries, with zero for each that is no larger than `tie`.
#[inline(always)]
pub(super) fn without_ties<V: Lanes>(entries: V, tie: V) -> V {
    entries.magnitude().if_greater(tie, entries, entries.zeros())
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    #[inline(always)]
    pub(super) fn zero(&self) -> V {
        self.columns[0].value.zeros()
    }

    /// A place among the rows, in every lane.
    #[inline(always)]
    pub(super) fn place_in_lanes(&self, place: usize) -> V {
        self.zero().with_all(T::of((place as u16).into()))
    }

    /// The entries of the row at this place, and the largest that is a tie.
    #[inline(always)]
    pub(super) fn row(&self, place: usize) -> (core::ops::Range<usize>, V) {
        let TableauRow { index, size, .. } = self.rows[place];
        let first = index * self.columns.len();
        (first..first + self.columns.len(), self.zero().with_all(self.state.thresholds.tie * size))
    }

    #[inline(always)]
    pub(super) fn set_thresholds(&mut self, thresholds: Thresholds<T>) {
        if thresholds != self.state.thresholds {
            self.state.ties = None;
            self.state.is_closed = false;
        }
        self.state.thresholds = thresholds;
    }

    /// Copies each nonbasic variable into its column.
    #[inline(always)]
    pub(super) fn gather_columns(&mut self) {
        for block in 0..self.columns.len() {
            self.gather_block(block);
        }
    }

    #[inline(always)]
    fn gather_block(&mut self, block: usize) {
        let nonbasic = &self.nonbasic[block * V::WIDTH..][..V::WIDTH];
        self.columns[block].variable = Variable::gather(
            self.zero(),
            #[inline(always)]
            |lane| &self.variables[nonbasic[lane]],
        );
    }

    #[inline(always)]
    pub(super) fn entry(&self, place: usize, column: usize) -> T {
        let block = self.rows[place].index * self.columns.len() + column / V::WIDTH;
        self.entries[block].lane(column % V::WIDTH)
    }

    /// Exchanges the basic variable at this place with a nonbasic one. Returns the first place whose row has
    /// changed by more than rounding.
    #[inline(always)]
    pub(super) fn pivot(&mut self, place: usize, column: usize) -> usize {
        debug_assert!(self.entry(place, column) != T::of(0.0));
        let growth = self.rows[place].size / self.entry(place, column).magnitude();
        let rounding = self.state.thresholds.feasibility / growth;
        let is_changed = |other: &usize| self.entry(*other, column).magnitude() > rounding;
        let first_changed = (0..place).find(is_changed).unwrap_or(place);
        self.eliminate(place, column);
        self.gather_block(column / V::WIDTH);
        let largest = self.measure_rows(first_changed);
        self.state.wear = self.state.wear + largest;
        self.state.is_current = self.state.wear <= most_wear::<T>() * largest;
        first_changed
    }

    #[inline(always)]
    pub(super) fn eliminate(&mut self, place: usize, column: usize) {
        let (zero, blocks) = (self.zero(), self.columns.len());
        let (own_block, own_lane) = (column / V::WIDTH, column % V::WIDTH);
        let own_row = self.rows[place].index * blocks;
        let scale = zero.with_all(T::of(-1.0) / self.entry(place, column));
        let is_own = zero.with_each(|lane| T::of(if lane == own_lane { 1.0 } else { 0.0 }));
        let own = &mut self.entries[own_row + own_block];
        *own = is_own.if_greater(zero, zero - is_own, *own);
        for (columns, &entries) in self.columns.iter_mut().zip(&self.entries[own_row..][..blocks]) {
            columns.scratch = entries * scale;
        }
        for row in self.entries.chunks_exact_mut(blocks) {
            let factor = zero.with_all(row[own_block].lane(own_lane));
            row[own_block] = is_own.if_greater(zero, zero, row[own_block]);
            for (entries, columns) in row.iter_mut().zip(&*self.columns) {
                *entries = columns.scratch.mul_add(factor, *entries);
            }
        }
        for (entries, columns) in self.entries[own_row..][..blocks].iter_mut().zip(&*self.columns) {
            *entries = columns.scratch;
        }
        core::mem::swap(&mut self.rows[place].basic, &mut self.nonbasic[column]);
    }

    /// Finds the size of each row from the `first` on, and returns the largest.
    #[inline(always)]
    pub(super) fn measure_rows(&mut self, first: usize) -> T {
        let (one, blocks) = (self.zero().with_all(T::of(1.0)), self.columns.len());
        let mut largest = T::of(1.0);
        for row in &mut self.rows[first..] {
            let mut sizes = one;
            for entries in &self.entries[row.index * blocks..][..blocks] {
                sizes = entries.magnitude().larger(sizes);
            }
            row.size = sizes.largest();
            largest = row.size.larger(largest);
        }
        largest
    }

    /// Builds the tableau from the matrix: for the same basis in the same order if there is one, as far as
    /// its pivots allow, and otherwise with the machine's rows basic.
    #[inline(always)]
    pub(super) fn rebuild(&mut self) {
        let inputs = self.nonbasic.len();
        if !self.state.is_warm {
            for (index, row) in self.rows.iter_mut().enumerate() {
                *row =
                    TableauRow { basic: inputs + index, sign: T::of(1.0), ..TableauRow::default() };
            }
        }
        // A machine's row that is nonbasic leaves its entries to an input that is basic.
        let mut spare = self.nonbasic.iter().filter_map(|variable| variable.checked_sub(inputs));
        for row in &mut *self.rows {
            row.index = row.basic.checked_sub(inputs).or_else(|| spare.next()).unwrap_or(0);
        }
        for (column, variable) in self.nonbasic.iter_mut().enumerate() {
            *variable = column;
        }
        self.entries.copy_from_slice(self.machine.matrix);
        for place in 0..self.rows.len() {
            if self.rows[place].basic < inputs {
                self.restore(place);
            }
        }
        self.gather_columns();
        self.measure_rows(0);
        self.state.is_warm = true;
        self.state.is_current = true;
        self.state.wear = T::of(0.0);
        self.state.ties = None;
        debug_assert!(self.has_each_variable_once());
    }

    /// Makes the input at this place basic again, in the spare row where it has the largest entry.
    #[inline(always)]
    fn restore(&mut self, place: usize) {
        let (inputs, input) = (self.nonbasic.len(), self.rows[place].basic);
        let mut best = place;
        let mut pivot = self.entry(place, input).magnitude();
        for other in place + 1..self.rows.len() {
            let size = self.entry(other, input).magnitude();
            if self.rows[other].basic < inputs && size > pivot {
                (best, pivot) = (other, size);
            }
        }
        let index = self.rows[best].index;
        self.rows[best].index = self.rows[place].index;
        self.rows[place].index = index;
        self.rows[place].basic = inputs + index;
        if pivot > least_restored_pivot() {
            self.eliminate(place, input);
        }
    }

    fn has_each_variable_once(&self) -> bool {
        let all = self.rows.iter().map(|row| row.basic).chain(self.nonbasic.iter().copied());
        (0..self.variables.len()).all(|variable| all.clone().any(|other| other == variable))
    }
}
