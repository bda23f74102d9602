//! Levelling: make the worst of some variables as good as it can be, then the second worst, and so
//! on, while every variable stays within hard bounds. C: `engine.c` and `raise.c`.
//!
//! Each levelled variable is *squeezed* between a floor and a ceiling that close in as the *level*
//! rises. When a basic variable meets a bound it is *pressing*, and a nonbasic one moves to relieve
//! it. If none can, its row proves that the level is the highest that the row's variables allow:
//! they are fixed, and the rest go on. This is the primal simplex method.
//!
//! A pivot waits until a second basic variable meets a bound, and is then taken in whichever of the
//! two rows has the larger entry. So nearly coplanar columns seldom cost single precision its digits.

use super::interval::Interval;
use super::tableau::Tableau;
use super::tolerances::Tolerances;
use super::variable::{Bound, Place, Variable};
use crate::Float;

/// A variable at one of its bounds.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub variable: usize,
    pub bound: Bound,
}

#[derive(Clone, Debug)]
pub(super) struct Engine<T, const WIDTH: usize, const ROWS: usize> {
    pub tableau: Tableau<T, WIDTH, ROWS>,
    pub variables: [Variable<T>; WIDTH],
    pub level: T,
    /// The tolerances of this run.
    pub tie: T,
    pub excess: T,
    /// It goes below zero once a step has been refused.
    pub steps_left: isize,
    /// The lowest level at which a squeezed variable was fixed.
    pub lowest: T,
    squeezed: usize,
    /// Whether the speeds must be found afresh.
    pub are_speeds_stale: bool,
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Engine<T, WIDTH, ROWS> {
    pub fn new(rows: usize, inputs: usize) -> Self {
        Self {
            tableau: Tableau::new(rows, inputs),
            variables: [Variable::default(); WIDTH],
            level: T::ZERO,
            tie: T::ZERO,
            excess: T::ZERO,
            steps_left: 0,
            lowest: T::ZERO,
            squeezed: 0,
            are_speeds_stale: true,
        }
    }

    pub fn count(&self) -> usize {
        self.tableau.columns + self.tableau.rows
    }

    /// Counts a step, unless they have run out.
    pub fn take_step(&mut self) -> bool {
        self.steps_left -= 1;
        self.steps_left >= 0
    }

    /// Raises the level through `levels`, leaving behind each squeezed variable that cannot follow.
    /// It gives up once one is left below the level `needed`.
    pub fn raise(&mut self, levels: Interval<T>, needed: T) {
        self.begin(levels);
        let mut pressing: Option<Block> = None;
        while self.squeezed > 0 && self.lowest >= needed && self.take_step() {
            if self.are_speeds_stale || self.tableau.is_worn {
                self.set_speeds();
            }
            pressing = pressing.filter(|&block| self.is_pressing(block));
            let relief = pressing.and_then(|block| self.relief(block));
            if let (Some(block), None) = (pressing, relief) {
                self.stop(block);
                pressing = None;
                continue;
            }
            if let (Some(block), Some(column)) = (pressing, relief) {
                self.relieve(block, column);
            }
            let Some(block) = self.advance(levels.high) else { break };
            let relieving = relief.map(|column| self.tableau.nonbasic[column]);
            self.are_speeds_stale |= self.tableau.is_worn;
            pressing = self.meet(block, pressing, relief);
            self.align(block.variable);
            if let Some(number) =
                relieving.map(usize::from).filter(|&number| number != block.variable)
            {
                self.align(number);
            }
        }
        let count = self.count();
        for variable in self.variables[..count].iter_mut().filter(|variable| variable.is_squeezed) {
            variable.settle();
        }
    }

    /// Starts at the highest level that every squeezed variable has already.
    fn begin(&mut self, levels: Interval<T>) {
        let mut level = levels.high;
        self.squeezed = 0;
        let count = self.count();
        for variable in self.variables[..count].iter().filter(|variable| variable.is_squeezed) {
            if variable.rise > T::ZERO {
                level = ((variable.value - variable.origin.low) / variable.rise).or_less(level);
            }
            if variable.fall > T::ZERO {
                level = ((variable.origin.high - variable.value) / variable.fall).or_less(level);
            }
            self.squeezed += 1;
        }
        self.level = level.or_greater(levels.low);
        self.lowest = levels.high;
        self.are_speeds_stale = true;
    }

    /// The column with the largest entry, among those that can draw a variable away from its bound.
    fn relief(&self, pressing: Block) -> Option<usize> {
        let tableau = &self.tableau;
        let entries = &tableau.entries[tableau.row_of(pressing.variable)?];
        let mut best = None;
        let mut largest = self.tie;
        if tableau.is_worn {
            // Beside a large entry, a small one is only its rounding.
            for entry in &entries[..tableau.columns] {
                largest = (entry.abs() * Tolerances::get().excess).or_greater(largest);
            }
        }
        for (column, &entry) in entries[..tableau.columns].iter().enumerate() {
            let is_up = (entry > T::ZERO) == pressing.bound.is_below();
            let variable = &self.variables[usize::from(tableau.nonbasic[column])];
            if entry.abs() > largest && variable.can_move(is_up) {
                best = Some(column);
                largest = entry.abs();
            }
        }
        best
    }

    /// Nothing can relieve this variable. So every x with this level has the variables of its row
    /// where they are now.
    fn stop(&mut self, pressing: Block) {
        if let Some(row) = self.tableau.row_of(pressing.variable) {
            let tie = self.tie * self.tableau.coarseness(row);
            for column in 0..self.tableau.columns {
                if self.tableau.entries[row][column].abs() > tie {
                    self.fix(self.tableau.nonbasic[column].into());
                }
            }
        }
        self.fix(pressing.variable);
        self.variables[pressing.variable].place = Place::Retired;
    }

    fn fix(&mut self, number: usize) {
        let variable = &mut self.variables[number];
        if variable.is_squeezed {
            self.squeezed -= 1;
            self.lowest = self.level.or_less(self.lowest);
        }
        variable.fix();
        self.are_speeds_stale = true;
    }

    /// Deals with a bound that has been met, and returns what is pressing then.
    fn meet(
        &mut self,
        block: Block,
        pressing: Option<Block>,
        relief: Option<usize>,
    ) -> Option<Block> {
        let Some(row) = self.tableau.row_of(block.variable) else {
            match self.variables[block.variable].place {
                Place::At(old) if old.is_below() != block.bound.is_below() => {
                    self.fix(block.variable)
                }
                _ => self.variables[block.variable].place = Place::At(block.bound),
            }
            return pressing;
        };
        let (Some(first), Some(column)) = (pressing, relief) else { return Some(block) };
        if first.variable == block.variable {
            if first.bound.is_below() != block.bound.is_below() {
                self.fix(block.variable);
            }
            return Some(block);
        }
        let first_row = self.tableau.row_of(first.variable)?;
        let entry = |row: usize| self.tableau.entries[row][column].abs();
        let (leaving, row, staying) = if entry(row) > entry(first_row) {
            (block, row, first)
        } else {
            (first, first_row, block)
        };
        if !self.variables[leaving.variable].is_fixed() {
            self.variables[leaving.variable].place = Place::At(leaving.bound);
        }
        self.tableau.exchange(row, column);
        Some(staying)
    }
}
