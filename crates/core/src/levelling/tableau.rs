//! The tableau: equations between all the variables, each solved for its *basic* one.
//!
//! The inputs have the first blocks of columns, and the machine's rows the others. A row's terms sum to zero.
//! Its basic variable has the entry −1 there, and zero in every other row.

use core::ops::Range;

use super::Leveller;
use super::tolerances::{LARGEST_TIE, least_restored_pivot, most_wear};
use super::variable::{Level, Levels, Variable};
use crate::lanes::one_copy;
use crate::{Lanes, Scalar};

/// A block of columns of the tableau. Its size must not be a power of two, or one field of all blocks would
/// compete for a few lines of the cache.
#[derive(Clone, Copy, Debug)]
pub struct Columns<V> {
    pub(super) variable: Variable<V>,
    /// Until it is fixed, this is the value at a height of zero, and the slope is what a unit of height adds.
    pub(super) value: V,
    pub(super) slope: V,
    /// The place of the first row that has an entry here. It is open to that row and to all before.
    pub(super) fixed_by: V,
    /// The side and the level of the bound that it was last fixed at. The direction is zero for the basic
    /// variable of a row that is not binding.
    pub(super) direction: V,
    pub(super) level: Levels<V>,
    pub(super) scratch: V,
}

impl<V: Lanes> Columns<V> {
    /// Memory for one block.
    pub fn new(zero: V) -> Self {
        Self {
            variable: Variable::new(zero),
            value: zero,
            slope: zero,
            fixed_by: zero,
            direction: zero,
            level: Levels { tier: zero, height: zero },
            scratch: zero,
        }
    }
}

/// A row of the tableau, and how it last closed.
#[derive(Clone, Copy, Debug, Default)]
pub struct TableauRow<T> {
    pub(super) basic: usize,
    /// Where its entries are stored. No multiple of it can overflow, so the compiler knows their number.
    pub(super) index: u32,
    /// The magnitude of its largest entry.
    pub(super) size: T,
    /// 1 if its variables had to raise the sum of its terms, and −1 if they had to lower it.
    pub(super) sign: T,
    pub(super) level: Level<T>,
    /// Whether it closes at a level of its own. If not, earlier rows fix all its nonbasic variables.
    pub(super) is_binding: bool,
    /// The value that they then give its basic variable.
    pub(super) basic_value: T,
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

    /// The column of the machine's first row.
    #[inline(always)]
    pub(super) fn first_row_column(&self) -> usize {
        self.machine.inputs.len() * V::WIDTH
    }

    /// The block and the lane of the basic variable at this place.
    #[inline(always)]
    pub(super) fn basic(&self, place: usize) -> (usize, usize) {
        (self.rows[place].basic / V::WIDTH, self.rows[place].basic % V::WIDTH)
    }

    /// The entries of the row at this place, and the largest that is a tie.
    #[inline(always)]
    pub(super) fn row(&self, place: usize) -> (Range<usize>, V) {
        let TableauRow { index, size, .. } = self.rows[place];
        let first = index as usize * self.columns.len();
        let tie = (self.state.thresholds.tie * size).smaller(T::of(LARGEST_TIE));
        (first..first + self.columns.len(), self.zero().with_all(tie))
    }

    #[inline(always)]
    pub(super) fn entry(&self, place: usize, column: usize) -> T {
        self.entries[self.row(place).0][column / V::WIDTH].lane(column % V::WIDTH)
    }

    /// The row's product with a number for each column, leaving out ties.
    #[inline(always)]
    pub(super) fn product(&self, place: usize, number: impl Fn(&Columns<V>) -> V) -> T {
        let (blocks, tie) = self.row(place);
        // In vectors two sums take turns, so that neither waits for the other.
        let (mut sum, mut other) = (self.zero(), self.zero());
        for (&entries, columns) in self.entries[blocks].iter().zip(&*self.columns) {
            sum = without_ties(entries, tie).mul_add(number(columns), sum);
            if V::WIDTH > 1 {
                (sum, other) = (other, sum);
            }
        }
        (sum + other).sum()
    }

    /// Makes this column's variable the basic one at this place. Returns the first place whose row has
    /// changed by more than rounding.
    #[inline(always)]
    pub(super) fn pivot(&mut self, place: usize, column: usize) -> usize {
        let growth = self.rows[place].size / self.entry(place, column).magnitude();
        let rounding = self.state.thresholds.feasibility / growth;
        let mut first_changed = 0;
        while first_changed < place && self.entry(first_changed, column).magnitude() <= rounding {
            first_changed += 1;
        }
        self.eliminate(place, column, true);
        let largest = self.largest_size(first_changed);
        self.state.is_fresh = false;
        self.state.wear = self.state.wear + largest;
        self.state.is_current = self.state.wear <= most_wear::<T>() * largest;
        first_changed
    }

    /// If it `measures`, it finds each row's size on the way, so that a large tableau is read only once.
    #[inline(always)]
    pub(super) fn eliminate(&mut self, place: usize, column: usize, measures: bool) {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                debug_assert!(self.entry(place, column) != T::of(0.0));
                let (zero, blocks) = (self.zero(), self.columns.len());
                let (own_block, own_lane) = (column / V::WIDTH, column % V::WIDTH);
                let own_row = self.row(place).0;
                let scale = zero.with_all(T::of(-1.0) / self.entry(place, column));
                for (columns, entries) in self.columns.iter_mut().zip(&mut self.entries[own_row]) {
                    columns.scratch = *entries * scale;
                    *entries = zero;
                }
                let own = &mut self.columns[own_block].scratch;
                *own = own.with_any_lane(own_lane, T::of(-1.0));
                self.rows[place].basic = column;
                for (other, row) in self.rows.iter_mut().enumerate() {
                    let entries = &mut self.entries[row.index as usize * blocks..][..blocks];
                    // The row itself is zero by now, and takes the scratch as it is.
                    let is_own = T::of(if other == place { 1.0 } else { 0.0 });
                    let factor = zero.with_all(entries[own_block].lane(own_lane) + is_own);
                    let mut sizes = zero;
                    for (entries, columns) in entries.iter_mut().zip(&*self.columns) {
                        *entries = columns.scratch.mul_add(factor, *entries);
                        sizes = entries.magnitude().larger(sizes);
                    }
                    if measures {
                        row.size = sizes.largest();
                    }
                }
            },
        )
    }

    /// Of the rows from the `first` on.
    #[inline(always)]
    pub(super) fn largest_size(&self, first: usize) -> T {
        self.rows[first..].iter().fold(T::of(0.0), |largest, row| row.size.larger(largest))
    }

    /// Builds the tableau from the matrix: for the same basis in the same order if there is one, as far as
    /// its pivots allow, and otherwise with the machine's rows basic.
    #[inline(always)]
    pub(super) fn rebuild(&mut self) {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                let (zero, first_row_column) = (self.zero(), self.first_row_column());
                let matrix = self.machine.matrix.chunks_exact(self.machine.inputs.len());
                let tableau = self.entries.chunks_exact_mut(self.columns.len());
                for (index, (given, entries)) in matrix.zip(tableau).enumerate() {
                    let (of_inputs, of_rows) = entries.split_at_mut(given.len());
                    of_inputs.copy_from_slice(given);
                    of_rows.fill(zero);
                    of_rows[index / V::WIDTH] = zero.with_any_lane(index % V::WIDTH, T::of(-1.0));
                    if !self.state.is_warm {
                        let (basic, sign) = (first_row_column + index, T::of(1.0));
                        self.rows[index] = TableauRow {
                            basic,
                            index: index as u32,
                            sign,
                            ..TableauRow::default()
                        };
                    }
                }
                // A machine's row that is basic has its own entries. The others are spare, for the basic inputs.
                for place in 0..self.rows.len() {
                    if let Some(own) = self.rows[place].basic.checked_sub(first_row_column)
                        && let Some(holder) =
                            self.rows.iter().position(|row| row.index as usize == own)
                    {
                        self.exchange_entries(place, holder);
                    }
                }
                for place in 0..self.rows.len() {
                    if self.rows[place].basic < first_row_column {
                        self.restore(place);
                    }
                }
                for place in 0..self.rows.len() {
                    let mut sizes = zero;
                    for entries in &self.entries[self.row(place).0] {
                        sizes = entries.magnitude().larger(sizes);
                    }
                    self.rows[place].size = sizes.largest();
                }
                self.state.is_warm = true;
                self.state.is_current = true;
                self.state.is_fresh = true;
                // Large entries have large roundings, which remain when a pivot makes the entries small.
                self.state.wear = self.largest_size(0);
                debug_assert!(self.is_solved_for_its_basis());
            },
        )
    }

    /// Makes the input at this place basic again, in the spare row where it has the largest entry.
    #[inline(always)]
    fn restore(&mut self, place: usize) {
        let (first_row_column, input) = (self.first_row_column(), self.rows[place].basic);
        let mut best = place;
        let mut pivot = self.entry(place, input).magnitude();
        for other in place + 1..self.rows.len() {
            let size = self.entry(other, input).magnitude();
            if self.rows[other].basic < first_row_column && size > pivot {
                (best, pivot) = (other, size);
            }
        }
        self.exchange_entries(place, best);
        self.rows[place].basic = first_row_column + self.rows[place].index as usize;
        if pivot > least_restored_pivot() {
            self.eliminate(place, input, false);
        }
    }

    #[inline(always)]
    fn exchange_entries(&mut self, place: usize, other: usize) {
        (self.rows[place].index, self.rows[other].index) =
            (self.rows[other].index, self.rows[place].index);
    }

    fn is_solved_for_its_basis(&self) -> bool {
        let places = 0..self.rows.len();
        self.rows.iter().enumerate().all(|(own, row)| {
            let expected = |place: usize| T::of(if place == own { -1.0 } else { 0.0 });
            places.clone().all(|place| self.entry(place, row.basic) == expected(place))
        })
    }
}
