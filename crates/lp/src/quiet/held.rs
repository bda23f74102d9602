//! The constraints that are held as equations, and the one matrix that solves for them.
//!
//! With C the held rows on the free inputs, that matrix is G = (C Cᵀ)⁻¹. Holding or releasing any
//! constraint changes it by a square v vᵀ.

use std::array::from_fn;

use minpeak_linalg::Real;

use super::blocks::{Blocks, Quad, lane_sum, quads};
use super::task::Task;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Constraint {
    /// One of an input's bounds.
    Input(usize),
    Row(usize),
}

/// The side of an input that is at no bound. The upper bound is 1, and the lower −1.
pub(super) const FREE: f64 = 0.0;

#[derive(Debug)]
pub(super) struct Held<T> {
    /// The side at which each input is held.
    pub sides: Vec<Quad<f64>>,
    pub has_row: Vec<bool>,
    /// Zero in each row and column that is not held.
    pub inverse: Blocks<T>,
    /// Whether `inverse` has been changed since it was built.
    pub is_worn: bool,
    /// After [`press`](Self::press): the change of the multipliers, and of their product with each
    /// input's column.
    pub turn: Vec<Quad<T>>,
    pub drift: Vec<Quad<T>>,
    column: Vec<T>,
}

impl<T: Real> Held<T> {
    pub fn new(rows: usize, inputs: usize) -> Self {
        Self {
            sides: quads(inputs),
            has_row: vec![false; rows],
            inverse: Blocks::zeros(rows, rows),
            is_worn: false,
            turn: quads(rows),
            drift: quads(inputs),
            column: vec![T::ZERO; rows],
        }
    }

    /// Lets every constraint go. [`rebuild`](Self::rebuild) must follow.
    pub fn clear(&mut self) {
        self.sides.fill([FREE; 4]);
        self.has_row.fill(false);
    }

    /// Computes G afresh. It holds each equation and each inequality that was held, but for those
    /// within `tie` of depending on the others.
    #[inline(always)]
    pub fn rebuild(&mut self, task: &Task, rows: usize, tie: f64) {
        self.inverse.clear();
        for row in 0..rows {
            if std::mem::take(&mut self.has_row[row]) || row < task.outputs {
                let give = self.press(task, rows, Constraint::Row(row));
                if give.rounded() > tie * tie {
                    self.hold(rows, Constraint::Row(row), FREE, give);
                }
            }
        }
        self.is_worn = false;
    }

    /// Finds what a unit of upward force on a constraint does while those held stay put. Returns how
    /// far it gives way: the squared distance of its normal from theirs.
    #[inline(always)]
    pub fn press(&mut self, task: &Task, rows: usize, constraint: Constraint) -> T {
        match constraint {
            Constraint::Input(input) => self.read_column(task, rows, input),
            Constraint::Row(row) => {
                for (place, (free_part, sides)) in
                    self.drift.iter_mut().zip(&self.sides).enumerate()
                {
                    let entries = task.matrix.quad(row, place);
                    *free_part = from_fn(|lane| if_free(sides[lane], T::from(entries[lane])));
                }
                task.matrix.multiply(&self.drift, &mut self.column[..rows]);
            }
        }
        for (place, turn) in self.turn[..rows.div_ceil(4)].iter_mut().enumerate() {
            *turn = self.inverse.combined(&self.column[..rows], place).map(|value: T| -value);
        }
        if let Constraint::Row(row) = constraint {
            self.turn.as_flattened_mut()[row] = T::ONE;
        }
        let pressed = match constraint {
            Constraint::Input(input) => input,
            Constraint::Row(_) => usize::MAX,
        };
        let turn = &self.turn.as_flattened()[..rows];
        let mut squares = [T::ZERO; 4];
        for (place, (drift, sides)) in self.drift.iter_mut().zip(&self.sides).enumerate() {
            *drift = task.matrix.combined(turn, place);
            squares = from_fn(|lane| {
                let force = T::from(if 4 * place + lane == pressed { 1.0 } else { 0.0 });
                let movement = if_free(sides[lane], drift[lane] + force);
                squares[lane] + movement * movement
            });
        }
        lane_sum(squares)
    }

    /// Holds the constraint that was last [pressed](Self::press), and gave way by `give`.
    #[inline(always)]
    pub fn hold(&mut self, rows: usize, constraint: Constraint, side: f64, give: T) {
        self.inverse.add_square(rows, T::ONE / give, &self.turn);
        self.is_worn = true;
        match constraint {
            Constraint::Input(input) => self.sides.as_flattened_mut()[input] = side,
            Constraint::Row(row) => self.has_row[row] = true,
        }
    }

    #[inline(always)]
    pub fn release(&mut self, task: &Task, rows: usize, constraint: Constraint) {
        let mut divisor = T::ZERO;
        match constraint {
            Constraint::Input(input) => {
                self.read_column(task, rows, input);
                self.sides.as_flattened_mut()[input] = FREE;
                divisor = T::ONE;
            }
            Constraint::Row(row) => {
                self.column.fill(T::ZERO);
                self.column[row] = T::ONE;
                self.has_row[row] = false;
            }
        }
        for (place, turn) in self.turn[..rows.div_ceil(4)].iter_mut().enumerate() {
            *turn = self.inverse.combined(&self.column[..rows], place);
        }
        for (&turn, &entry) in self.turn.as_flattened().iter().zip(&self.column[..rows]) {
            divisor = divisor + turn * entry;
        }
        self.inverse.add_square(rows, -T::ONE / divisor, &self.turn);
        self.is_worn = true;
        if let Constraint::Row(row) = constraint {
            for other in 0..rows {
                self.inverse.set(row, other, T::ZERO);
                self.inverse.set(other, row, T::ZERO);
            }
        }
    }

    #[inline(always)]
    fn read_column(&mut self, task: &Task, rows: usize, input: usize) {
        for (row, entry) in self.column[..rows].iter_mut().enumerate() {
            *entry = T::from(task.matrix.at(row, input));
        }
    }
}

#[inline(always)]
fn if_free<T: Real>(side: f64, value: T) -> T {
    if side == FREE { value } else { T::ZERO }
}
