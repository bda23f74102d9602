//! The constraints that are held as equations, and the one matrix that solves for them.
//!
//! With C the held rows on the free inputs, that matrix is G = (C Cᵀ)⁻¹. Holding or releasing any
//! constraint changes it by a square v vᵀ.

use std::array::from_fn;

use minpeak_linalg::Real;

use super::blocks::{Blocks, Quad, lane_sum, quads};
use super::task::{Task, UNLIMITED_SPAN};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Constraint {
    /// One of an input's bounds.
    Input(usize),
    Row(usize),
}

/// The side of an input that is at no bound. The upper bound is 1, and the lower −1.
pub(super) const FREE: f64 = 0.0;

/// What G has been through.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Wear {
    Fresh,
    Updated,
    /// It must be built again before it is used.
    Spoilt,
}

#[derive(Debug)]
pub(super) struct Held<T> {
    /// The side at which each input is held.
    pub sides: Vec<Quad<f64>>,
    pub has_row: Vec<bool>,
    /// Zero in each row and column that is not held.
    pub inverse: Blocks<T>,
    pub wear: Wear,
    /// How much each input counts in G: 1 if it is free, and 0 if it is held.
    shares: Vec<Quad<f64>>,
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
            wear: Wear::Spoilt,
            shares: vec![[1.0; 4]; inputs.div_ceil(4)],
            turn: quads(rows),
            drift: quads(inputs),
            column: vec![T::ZERO; rows],
        }
    }

    /// Lets every constraint go.
    pub fn clear(&mut self) {
        self.sides.fill([FREE; 4]);
        self.shares.fill([1.0; 4]);
        self.has_row.fill(false);
        self.wear = Wear::Spoilt;
    }

    /// Computes G afresh. It holds each equation and each inequality that was held, but for those
    /// within `tie` of depending on the others.
    ///
    /// The rounding would grow by an unlimited input's weight with each row. So those count as the
    /// others do at first, and get the rest of their weight at the end.
    #[inline(always)]
    pub fn rebuild(&mut self, task: &Task, rows: usize, tie: f64) {
        let modest = UNLIMITED_SPAN.powi(-2);
        for &input in &task.unlimited {
            self.shares.as_flattened_mut()[input] *= modest;
        }
        self.inverse.clear();
        for row in 0..rows {
            if std::mem::take(&mut self.has_row[row]) || row < task.outputs {
                let give = self.press(task, rows, Constraint::Row(row));
                if give.rounded() > tie * tie {
                    self.hold(task, rows, Constraint::Row(row), FREE, give);
                }
            }
        }
        for &input in &task.unlimited {
            if self.sides.as_flattened()[input] == FREE {
                self.shares.as_flattened_mut()[input] = 1.0;
                self.read_column(task, rows, input);
                self.add_column(rows, T::ONE / T::from(1.0 - modest));
            }
        }
        self.wear = Wear::Fresh;
    }

    /// Finds what a unit of upward force on a constraint does while those held stay put. Returns how
    /// far it gives way: the squared distance of its normal from theirs.
    #[inline(always)]
    pub fn press(&mut self, task: &Task, rows: usize, constraint: Constraint) -> T {
        match constraint {
            Constraint::Input(input) => self.read_column(task, rows, input),
            Constraint::Row(row) => {
                for (place, (free_part, shares)) in
                    self.drift.iter_mut().zip(&self.shares).enumerate()
                {
                    let entries = task.matrix.quad(row, place);
                    *free_part = from_fn(|lane| T::from(shares[lane] * entries[lane]));
                }
                task.matrix.multiply(&self.drift, &mut self.column[..rows], |_, product| product);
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
        for (place, (drift, shares)) in self.drift.iter_mut().zip(&self.shares).enumerate() {
            *drift = task.matrix.combined(turn, place);
            squares = from_fn(|lane| {
                let force = T::from(if 4 * place + lane == pressed { 1.0 } else { 0.0 });
                let movement = drift[lane] + force;
                squares[lane] + T::from(shares[lane]) * movement * movement
            });
        }
        lane_sum(squares)
    }

    /// Holds the constraint that was last [pressed](Self::press), and gave way by `give`.
    #[inline(always)]
    pub fn hold(&mut self, task: &Task, rows: usize, constraint: Constraint, side: f64, give: T) {
        self.inverse.add_square(rows, T::ONE / give, &self.turn);
        match constraint {
            Constraint::Input(input) => self.place(input, side),
            Constraint::Row(row) => self.has_row[row] = true,
        }
        self.add_wear(task, constraint);
    }

    #[inline(always)]
    pub fn release(&mut self, task: &Task, rows: usize, constraint: Constraint) {
        match constraint {
            Constraint::Input(input) => {
                self.place(input, FREE);
                self.read_column(task, rows, input);
                self.add_column(rows, T::ONE);
            }
            Constraint::Row(row) => self.release_row(row),
        }
        self.add_wear(task, constraint);
    }

    /// That is to add a slack input, which costs nothing.
    fn release_row(&mut self, row: usize) {
        self.has_row[row] = false;
        self.column.fill(T::ZERO);
        self.column[row] = T::ONE;
        self.add_column(self.column.len(), T::ZERO);
        for other in 0..self.column.len() {
            self.inverse.set(row, other, T::ZERO);
            self.inverse.set(other, row, T::ZERO);
        }
    }

    /// Holds an input at a side, or frees it, but leaves G as it is.
    #[inline(always)]
    pub fn place(&mut self, input: usize, side: f64) {
        self.sides.as_flattened_mut()[input] = side;
        self.shares.as_flattened_mut()[input] = f64::from(side == FREE);
    }

    /// A step that has to do with unlimited inputs takes too many of G's digits to be repeated.
    #[inline(always)]
    fn add_wear(&mut self, task: &Task, constraint: Constraint) {
        let is_costly = match constraint {
            Constraint::Input(input) => task.unlimited.contains(&input),
            Constraint::Row(_) => task.has_unlimited(),
        };
        if self.wear != Wear::Spoilt {
            self.wear = if is_costly { Wear::Spoilt } else { Wear::Updated };
        }
    }

    /// Updates G for one more free input, with `column` and this cost for its square. The formula is
    /// Sherman and Morrison's.
    #[inline(always)]
    fn add_column(&mut self, rows: usize, cost: T) {
        for (place, turn) in self.turn[..rows.div_ceil(4)].iter_mut().enumerate() {
            *turn = self.inverse.combined(&self.column[..rows], place);
        }
        let mut divisor = cost;
        for (&turn, &entry) in self.turn.as_flattened().iter().zip(&self.column[..rows]) {
            divisor = divisor + turn * entry;
        }
        self.inverse.add_square(rows, -T::ONE / divisor, &self.turn);
    }

    #[inline(always)]
    fn read_column(&mut self, task: &Task, rows: usize, input: usize) {
        for (row, entry) in self.column[..rows].iter_mut().enumerate() {
            *entry = T::from(task.matrix.at(row, input));
        }
    }
}
