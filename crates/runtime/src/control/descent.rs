//! The least sum of squares within bounds, by a primal active-set method. C: `descent.c`.
//!
//! The variables move toward the least sum that leaves the fixed rows as they are. One that meets a
//! bound is held there, and is released if it is later pulled away from it. So every step is feasible.
//!
//! The engine lends its memory. Here the tableau has a column for every variable, and each of its
//! rows says that some moves sum to zero.

use super::engine::Engine;
use super::variable::Place;
use crate::Float;

/// A held variable is released if it is pulled away by this many times the excess.
const LEAST_PULL: f64 = 16.0;
/// A row that the others leave no longer than this share of a tie depends on them.
const DEPENDENT: f64 = 0.25;

pub(super) struct Descent<'d, T, const WIDTH: usize, const ROWS: usize> {
    engine: &'d mut Engine<T, WIDTH, ROWS>,
    /// What each variable's square is divided by, or zero if it costs nothing.
    eases: &'d [T; WIDTH],
    /// A row whose squared length is no more than this depends on the others.
    least_length: T,
    /// The eases of the free variables, and zero for the others.
    weights: [T; WIDTH],
    /// The move that each variable would like to make.
    pulls: [T; WIDTH],
    /// The variable that a row is spent on: it costs nothing, and takes up whatever the row needs.
    owners: [Option<usize>; ROWS],
    is_used: [bool; ROWS],
}

impl<'d, T: Float, const WIDTH: usize, const ROWS: usize> Descent<'d, T, WIDTH, ROWS> {
    /// `least_root` is the root of the least ease that is not zero.
    pub fn new(
        engine: &'d mut Engine<T, WIDTH, ROWS>,
        eases: &'d [T; WIDTH],
        least_root: T,
    ) -> Self {
        let tie = T::from_f64(DEPENDENT) * engine.tie * least_root;
        Self {
            engine,
            eases,
            least_length: tie * tie,
            weights: [T::ZERO; WIDTH],
            pulls: [T::ZERO; WIDTH],
            owners: [None; ROWS],
            is_used: [false; ROWS],
        }
    }

    pub fn run(&mut self) {
        let count = self.engine.count();
        for variable in &mut self.engine.variables[..count] {
            if !variable.is_fixed() {
                variable.place = Place::Inside;
            }
        }
        let mut released = None;
        while self.engine.take_step() {
            self.start_step();
            self.spend_rows();
            self.project();
            self.follow_pulls();
            self.engine.level = T::ZERO;
            if let Some(block) = self.engine.advance(T::ONE) {
                // What runs straight back into its bound was pulled away by rounding alone.
                if released.take() == Some((block.variable, Place::At(block.bound))) {
                    break;
                }
                self.engine.variables[block.variable].place = Place::At(block.bound);
            } else if let Some(number) = self.most_pulled() {
                released = Some((number, self.engine.variables[number].place));
                self.engine.variables[number].place = Place::Inside;
            } else {
                break;
            }
        }
    }

    /// Writes the rows afresh, and pulls each variable that has a cost toward zero.
    fn start_step(&mut self) {
        let count = self.engine.count();
        let tableau = &mut self.engine.tableau;
        let inputs = tableau.columns;
        for row in 0..tableau.rows {
            let entries = &mut tableau.entries[row];
            entries[..inputs].copy_from_slice(&tableau.matrix[row][..inputs]);
            entries[inputs..count].fill(T::ZERO);
            entries[inputs + row] = -T::ONE;
            self.owners[row] = None;
            self.is_used[row] = false;
        }
        for (number, variable) in self.engine.variables[..count].iter().enumerate() {
            let ease = self.eases[number];
            self.weights[number] = if variable.place == Place::Inside { ease } else { T::ZERO };
            self.pulls[number] = if ease > T::ZERO { -variable.value } else { T::ZERO };
        }
    }

    fn subtract_row(&mut self, target: usize, factor: T, source: usize) {
        let count = self.engine.count();
        let entries = &mut self.engine.tableau.entries;
        let source = entries[source];
        for (entry, &other) in entries[target][..count].iter_mut().zip(&source) {
            *entry = *entry - factor * other;
        }
    }

    /// Gives a row to each free variable that costs nothing, and takes that out of all other rows.
    /// The rows' own variables come first, so that an inequality with slack binds nothing.
    fn spend_rows(&mut self) {
        let rows = self.engine.tableau.rows;
        for number in (0..self.engine.count()).rev() {
            if self.engine.variables[number].place != Place::Inside || self.eases[number] > T::ZERO
            {
                continue;
            }
            let mut best = None;
            let mut largest = self.engine.tie;
            for (row, entries) in self.engine.tableau.entries[..rows].iter().enumerate() {
                if !self.is_used[row] && entries[number].abs() > largest {
                    largest = entries[number].abs();
                    best = Some(row);
                }
            }
            let Some(own) = best else { continue };
            self.owners[own] = Some(number);
            self.is_used[own] = true;
            for row in (0..rows).filter(|&row| row != own) {
                let entries = &self.engine.tableau.entries;
                self.subtract_row(row, entries[row][number] / entries[own][number], own);
            }
        }
    }

    /// The product of two rows, over the free inputs and by their eases.
    fn inner(&self, first: usize, second: usize) -> T {
        let tableau = &self.engine.tableau;
        let mut sum = T::ZERO;
        for (number, &weight) in self.weights[..tableau.columns].iter().enumerate() {
            sum = sum + weight * tableau.entries[first][number] * tableau.entries[second][number];
        }
        sum
    }

    /// What a row would change by, if the free inputs with a cost followed their pulls.
    fn change(&self, row: usize) -> T {
        let tableau = &self.engine.tableau;
        let mut sum = T::ZERO;
        for (number, &weight) in self.weights[..tableau.columns].iter().enumerate() {
            if weight > T::ZERO {
                sum = sum + tableau.entries[row][number] * self.pulls[number];
            }
        }
        sum
    }

    /// The longest row that is left, with its squared length.
    fn longest_row(&self) -> Option<(usize, T)> {
        let mut best = None;
        let mut longest = self.least_length;
        for row in (0..self.engine.tableau.rows).filter(|&row| !self.is_used[row]) {
            let length = self.inner(row, row);
            if length > longest {
                longest = length;
                best = Some((row, length));
            }
        }
        best
    }

    /// Takes out of the pulls whatever would change one row, which has this squared length.
    fn take_out(&mut self, row: usize, length: T) {
        let multiplier = self.change(row) / length;
        for number in 0..self.engine.count() {
            let ease = if self.eases[number] > T::ZERO { self.eases[number] } else { T::ONE };
            let entry = self.engine.tableau.entries[row][number];
            self.pulls[number] = self.pulls[number] - multiplier * ease * entry;
        }
    }

    /// Does that for all rows, by Gram-Schmidt steps. Rounding leaves nearly dependent rows not quite
    /// at right angles, and a second pass in the reverse order makes up for that.
    fn project(&mut self) {
        let mut taken = [(0, T::ZERO); ROWS];
        let mut count = 0;
        while let Some((own, length)) = self.longest_row() {
            self.is_used[own] = true;
            self.take_out(own, length);
            taken[count] = (own, length);
            count += 1;
            for row in 0..self.engine.tableau.rows {
                if !self.is_used[row] {
                    self.subtract_row(row, self.inner(row, own) / length, own);
                }
            }
        }
        for &(row, length) in taken[..count].iter().rev() {
            self.take_out(row, length);
        }
    }

    /// Sets the speeds that reach the least sum at level 1.
    fn follow_pulls(&mut self) {
        for number in 0..self.engine.count() {
            let moves = self.weights[number] > T::ZERO;
            self.engine.variables[number].speed = if moves { self.pulls[number] } else { T::ZERO };
        }
        for row in 0..self.engine.tableau.rows {
            if let Some(owner) = self.owners[row] {
                let speed = -self.change(row) / self.engine.tableau.entries[row][owner];
                self.engine.variables[owner].speed = speed;
            }
        }
    }

    /// The held variable that is pulled away from its bound the most.
    fn most_pulled(&self) -> Option<usize> {
        let mut best = None;
        let mut most = T::from_f64(LEAST_PULL) * self.engine.excess;
        for (number, variable) in self.engine.variables[..self.engine.count()].iter().enumerate() {
            let pull = self.pulls[number];
            let is_held = matches!(variable.place, Place::At(_));
            if is_held && pull.abs() > most && variable.can_move(pull > T::ZERO) {
                most = pull.abs();
                best = Some(number);
            }
        }
        best
    }
}
