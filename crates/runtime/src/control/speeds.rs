//! How fast each variable changes with the level. C: `speeds.c`.

use super::engine::{Block, Engine};
use super::tableau::Tableau;
use super::tolerances::Tolerances;
use super::variable::Place;
use crate::Float;

/// Relief through a smaller entry takes speeds so high that their rounding would stay behind.
const FIRM_ENTRY: f64 = 0.03125;

impl<T: Float, const WIDTH: usize, const ROWS: usize> Engine<T, WIDTH, ROWS> {
    /// A nonbasic variable moves with the floor or the ceiling that it is at, and the basic follow.
    pub fn set_speeds(&mut self) {
        let tableau = &self.tableau;
        let mut speeds = [T::ZERO; ROWS];
        for column in 0..tableau.columns {
            let variable = &mut self.variables[usize::from(tableau.nonbasic[column])];
            variable.speed = variable.speed_at(variable.place);
            if variable.is_pressed() {
                for (speed, entries) in speeds[..tableau.rows].iter_mut().zip(&tableau.entries) {
                    *speed = *speed + variable.speed * entries[column];
                }
            }
        }
        for (&basic, &speed) in tableau.basic[..tableau.rows].iter().zip(&speeds) {
            self.variables[usize::from(basic)].speed = speed;
        }
        self.are_speeds_stale = false;
        if tableau.is_worn {
            self.refine_speeds();
        }
    }

    /// The same where only this variable's place has changed.
    pub fn align(&mut self, number: usize) {
        let Some(column) = self.tableau.column_of(number) else { return };
        let variable = &mut self.variables[number];
        let speed = variable.speed_at(variable.place);
        let change = speed - variable.speed;
        variable.speed = speed;
        self.follow(column, change);
    }

    /// Whether a variable is basic, and would pass its bound. A singular basis can lose one.
    pub fn is_pressing(&self, block: Block) -> bool {
        let variable = &self.variables[block.variable];
        let gain = variable.speed_at(Place::At(block.bound)) - variable.speed;
        let closing = if block.bound.is_below() { gain } else { -gain };
        self.tableau.row_of(block.variable).is_some() && closing > T::ZERO
    }

    /// Lets the basic variables follow a change in one column's speed.
    fn follow(&mut self, column: usize, change: T) {
        for row in 0..self.tableau.rows {
            let variable = &mut self.variables[usize::from(self.tableau.basic[row])];
            variable.speed = variable.speed + change * self.tableau.entries[row][column];
        }
    }

    /// Sets a column's variable going, so that the pressing one keeps to its bound.
    pub fn relieve(&mut self, pressing: Block, column: usize) {
        let Some(row) = self.tableau.row_of(pressing.variable) else { return };
        let entry = self.tableau.entries[row][column];
        let kept = self.variables[pressing.variable].speed_at(Place::At(pressing.bound));
        let mut extra = (kept - self.variables[pressing.variable].speed) / entry;
        self.are_speeds_stale |= entry.abs() < T::from_f64(FIRM_ENTRY);
        // A tiny entry would blow the rounding of the refinement up.
        if self.tableau.is_worn && entry.abs() * Tolerances::get().growth > T::ONE {
            self.speed_up(column, extra);
            self.refine_speeds();
            let more = (kept - self.variables[pressing.variable].speed) / entry;
            // The relieving variable must not turn back into its own bound.
            extra = if more.abs() < extra.abs() { more } else { T::ZERO };
        }
        self.speed_up(column, extra);
        self.variables[pressing.variable].speed = kept;
    }

    /// Lets a column's variable leave its place, and the basic follow.
    fn speed_up(&mut self, column: usize, change: T) {
        self.follow(column, change);
        let variable = &mut self.variables[usize::from(self.tableau.nonbasic[column])];
        variable.speed = variable.speed + change;
        variable.place = Place::Inside;
    }

    /// Restores the digits that the large entries of a worn tableau cost the speeds: what each row's
    /// speed lacks by the matrix itself is made up.
    fn refine_speeds(&mut self) {
        let Tableau { rows, columns, .. } = self.tableau;
        let mut errors = [T::ZERO; ROWS];
        for (row, error) in errors[..rows].iter_mut().enumerate() {
            *error = -self.variables[columns + row].speed;
            for (&entry, input) in self.tableau.matrix[row][..columns].iter().zip(&self.variables) {
                *error = *error + entry * input.speed;
            }
        }
        for &basic in &self.tableau.basic[..rows] {
            if let Some(row) = usize::from(basic).checked_sub(columns) {
                let variable = &mut self.variables[usize::from(basic)];
                variable.speed = variable.speed + errors[row];
            }
        }
        for column in 0..columns {
            if let Some(row) = usize::from(self.tableau.nonbasic[column]).checked_sub(columns) {
                self.follow(column, -errors[row]);
            }
        }
    }
}
