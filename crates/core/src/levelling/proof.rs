//! What the last solve's tableau shows: why a variable gets no nearer to its aim, and how sure that is.

use super::Leveller;
use super::tableau::without_ties;
use super::tolerances::far;
use super::variable::Level;
use crate::lanes::write_block;
use crate::{Lanes, Scalar};

/// The variable that a proof is about.
#[derive(Clone, Copy, Debug)]
pub enum Subject {
    /// One that is at the worst level of all.
    Worst,
    /// An input, by its index.
    Input(usize),
    /// One of the machine's rows, by its index.
    Row(usize),
}

/// How clearly the entries that were taken for zero differ from the others, as shares of their rows.
#[derive(Clone, Copy, Debug)]
pub struct Ties<T> {
    /// The largest entry that was taken for zero.
    pub largest_tie: T,
    /// The smallest that fixed a variable.
    pub smallest_entry: T,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// The evidence for the ties.
    #[inline(always)]
    pub fn ties(&mut self) -> Ties<T> {
        if let Some(ties) = self.state.ties {
            return ties;
        }
        let zero = self.zero();
        let (mut largest_tie, mut smallest_entry) = (zero, zero.with_all(T::of(1.0)));
        for place in 0..self.rows.len() {
            let (blocks, tie) = self.row(place);
            let per_size = zero.with_all(T::of(1.0) / self.rows[place].size);
            let own = self.place_in_lanes(place);
            for (entries, columns) in self.entries[blocks].iter().zip(&*self.columns) {
                let share = entries.magnitude() * per_size;
                largest_tie = entries.magnitude().if_greater(tie, zero, share).larger(largest_tie);
                smallest_entry =
                    columns.fixed_by.if_equal(own, share, per_size).smaller(smallest_entry);
            }
        }
        let ties =
            Ties { largest_tie: largest_tie.largest(), smallest_entry: smallest_entry.smallest() };
        *self.state.ties.insert(ties)
    }

    /// The least share by which the answer clears a change of basis or of order: by which an input's load is
    /// below that of the binding row before it. Nearer a border, another basis with other ties is as good.
    /// It is at most the range of the weakest input, whose load magnifies the rounding of the others' terms.
    #[inline(always)]
    pub fn clearance(&self) -> T {
        let peak = self.rows[0].level.height;
        let (mut least, mut previous) = (peak, peak + peak);
        for (place, row) in self.rows.iter().enumerate() {
            if !row.is_binding {
                let above = self.held(place, far(), row.level) - row.basic_value;
                let below = row.basic_value - self.held(place, -far::<T>(), row.level);
                least = least.smaller(above.smaller(below) / row.size);
            } else if row.level.tier == self.state.load_tier {
                least = least.smaller(previous - row.level.height).smaller(row.level.height);
                previous = row.level.height;
            } else {
                return T::of(0.0);
            }
        }
        let zero = self.zero();
        let mut weakest = zero.with_all(far());
        for inputs in &*self.machine.inputs {
            weakest = inputs.range.if_greater(zero, inputs.range, weakest).smaller(weakest);
        }
        (least / peak).smaller(weakest.smallest())
    }

    /// Takes the pin off each input that could move without changing the outputs. The others were fixed at a
    /// limit or at the window's edge.
    #[inline(always)]
    pub fn unpin_free_inputs<S>(&self, pins: &mut [Option<S>]) {
        let is_forced =
            |place: usize| self.is_beyond(place, T::of(1.0) - self.state.thresholds.tie);
        for (input, pin) in pins.iter_mut().enumerate() {
            if !self.place_of(Subject::Input(input)).is_some_and(is_forced) {
                *pin = None;
            }
        }
    }

    /// Whether any other x with the last leg's outputs would need a higher load than this.
    #[inline(always)]
    pub fn is_unique_below(&self, load: T) -> bool {
        let (zero, never) = (self.zero(), self.place_in_lanes(self.rows.len()));
        let mut blocks = self.columns.iter().zip(&*self.machine.inputs);
        let are_fixed = blocks.all(|(columns, inputs)| {
            columns.fixed_by.if_equal(never, inputs.scale, zero).is_at_most(zero)
        });
        let last = self.rows.iter().rposition(|row| row.is_binding);
        are_fixed && last.is_some_and(|place| self.is_beyond(place, load * self.state.zoom))
    }

    /// Whether a row has closed at a level worse than this load.
    #[inline(always)]
    fn is_beyond(&self, place: usize, load: T) -> bool {
        let level = Level { tier: self.state.load_tier, height: load };
        self.rows[place].is_binding && self.rows[place].level.is_worse_than(level)
    }

    /// The place of the row that fixed a variable, unless it is in none.
    #[inline(always)]
    fn place_of(&self, subject: Subject) -> Option<usize> {
        let column = match subject {
            Subject::Worst => return Some(0),
            Subject::Input(input) => input,
            Subject::Row(row) => self.first_row_column() + row,
        };
        let place = self.columns[column / V::WIDTH].fixed_by.lane(column % V::WIDTH);
        Some(place.rounded() as usize).filter(|&place| place < self.rows.len())
    }

    /// Writes a weight for each of the machine's rows, which proves that a variable can get no nearer to its
    /// aim. It is the row of the tableau that fixed it, plus enough of each earlier one that the variables
    /// fixed there are at the bounds that favour the sum.
    #[inline(always)]
    pub fn write_dual<S: Scalar>(&mut self, subject: Subject, dual: &mut [S]) {
        let Some(place) = self.place_of(subject) else { return dual.fill(S::of(0.0)) };
        let zero = self.zero();
        for columns in &mut *self.columns {
            columns.scratch = zero;
        }
        for earlier in (0..=place).rev() {
            let multiple =
                if earlier == place { T::of(1.0) } else { self.multiple_needed(earlier) };
            let multiple = zero.with_all(multiple * self.rows[earlier].sign);
            let (blocks, tie) = self.row(earlier);
            for (columns, &entries) in self.columns.iter_mut().zip(&self.entries[blocks]) {
                columns.scratch = columns.scratch - without_ties(entries, tie) * multiple;
            }
        }
        let columns = &self.columns[self.machine.inputs.len()..];
        for (block, (columns, rows)) in columns.iter().zip(&*self.machine.rows).enumerate() {
            write_block(columns.scratch * rows.scale, dual, block);
        }
    }

    /// Twice the multiple of an earlier row that gives its variables its own signs in the sum, so that
    /// rounding leaves none with the other.
    #[inline(always)]
    fn multiple_needed(&self, earlier: usize) -> T {
        let (zero, place) = (self.zero(), self.place_in_lanes(earlier));
        let sign = zero.with_all(self.rows[earlier].sign);
        let mut needed = zero;
        for (columns, &entries) in self.columns.iter().zip(&self.entries[self.row(earlier).0]) {
            let ratio = columns.scratch / (entries * sign);
            needed = columns.fixed_by.if_equal(place, ratio, zero).larger(needed);
        }
        T::of(2.0) * needed.largest()
    }
}
