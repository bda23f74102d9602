//! The basic variables in terms of the others. C: `tableau.c`.

use super::tolerances::Tolerances;
use crate::Float;

/// The variables are the inputs, and after them the rows.
#[derive(Clone, Debug)]
pub(super) struct Tableau<T, const WIDTH: usize, const ROWS: usize> {
    pub rows: usize,
    pub columns: usize,
    /// The scaled matrix.
    pub matrix: [[T; WIDTH]; ROWS],
    pub entries: [[T; WIDTH]; ROWS],
    /// The variable of each row, and that of each column.
    pub basic: [u8; ROWS],
    pub nonbasic: [u8; WIDTH],
    /// The row of each basic variable, and the column of each other one after all rows.
    seats: [u8; WIDTH],
    /// Whether some entries are so large that the next pivot would leave their rounding behind.
    pub is_worn: bool,
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Tableau<T, WIDTH, ROWS> {
    pub fn new(rows: usize, columns: usize) -> Self {
        Self {
            rows,
            columns,
            matrix: [[T::ZERO; WIDTH]; ROWS],
            entries: [[T::ZERO; WIDTH]; ROWS],
            basic: [0; ROWS],
            nonbasic: [0; WIDTH],
            seats: [0; WIDTH],
            is_worn: false,
        }
    }

    /// Makes the rows basic.
    pub fn reset(&mut self) {
        let columns = self.columns;
        for row in 0..self.rows {
            self.entries[row][..columns].copy_from_slice(&self.matrix[row][..columns]);
            self.basic[row] = (columns + row) as u8;
            self.seats[columns + row] = row as u8;
        }
        for column in 0..columns {
            self.nonbasic[column] = column as u8;
            self.seats[column] = (self.rows + column) as u8;
        }
        self.is_worn = false;
    }

    /// The row of a variable, if it is basic.
    pub fn row_of(&self, variable: usize) -> Option<usize> {
        Some(usize::from(self.seats[variable])).filter(|&seat| seat < self.rows)
    }

    /// The column of a variable, if it is not.
    pub fn column_of(&self, variable: usize) -> Option<usize> {
        usize::from(self.seats[variable]).checked_sub(self.rows)
    }

    /// How many ties an entry of this row may be, and still count as zero. A weak input's row has
    /// large entries with rounding to match, and its drift hardly shows in the outputs.
    pub fn coarseness(&self, row: usize) -> T {
        let input = usize::from(self.basic[row]);
        if input >= self.columns {
            return T::ONE;
        }
        let mut strength = T::ZERO;
        for entries in &self.matrix[..self.rows] {
            strength = entries[input].abs().or_greater(strength);
        }
        let mut largest = T::ZERO;
        for entry in &self.entries[row][..self.columns] {
            largest = entry.abs().or_greater(largest);
        }
        (T::from_f64(0.25) * largest).or_less(T::ONE / strength).or_greater(T::ONE)
    }

    /// Lets a row's variable and a column's change places. Other rows and columns may move too.
    pub fn exchange(&mut self, row: usize, column: usize) {
        if self.is_worn {
            self.basic[row] = self.nonbasic[column];
            self.rebuild();
        } else {
            self.pivot(row, column);
        }
    }

    fn pivot(&mut self, row: usize, column: usize) {
        let columns = self.columns;
        let inverse = T::ONE / self.entries[row][column];
        let mut largest = T::ZERO;
        self.entries[row][column] = -T::ONE;
        for entry in &mut self.entries[row][..columns] {
            *entry = *entry * -inverse;
            largest = entry.abs().or_greater(largest);
        }
        let mut largest_factor = T::ONE;
        for other in (0..self.rows).filter(|&other| other != row) {
            let factor = self.entries[other][column];
            largest_factor = factor.abs().or_greater(largest_factor);
            self.entries[other][column] = T::ZERO;
            for place in 0..columns {
                self.entries[other][place] =
                    self.entries[other][place] + factor * self.entries[row][place];
            }
        }
        self.is_worn |= largest * largest_factor > Tolerances::get().growth;
        self.seats.swap(self.basic[row].into(), self.nonbasic[column].into());
        core::mem::swap(&mut self.basic[row], &mut self.nonbasic[column]);
    }

    /// Goes from the matrix to the basic variables by the largest pivots there are.
    fn rebuild(&mut self) {
        let mut is_wanted = [false; WIDTH];
        for &variable in &self.basic[..self.rows] {
            is_wanted[usize::from(variable)] = true;
        }
        self.reset();
        while let Some((row, column)) = self.largest_pivot(&is_wanted) {
            self.pivot(row, column);
        }
    }

    /// The largest entry that brings a wanted variable in, and takes an unwanted one out.
    fn largest_pivot(&self, is_wanted: &[bool; WIDTH]) -> Option<(usize, usize)> {
        let mut best = None;
        let mut largest = T::ZERO;
        for column in (0..self.columns).filter(|&k| is_wanted[usize::from(self.nonbasic[k])]) {
            for row in (0..self.rows).filter(|&k| !is_wanted[usize::from(self.basic[k])]) {
                if self.entries[row][column].abs() > largest {
                    largest = self.entries[row][column].abs();
                    best = Some((row, column));
                }
            }
        }
        best
    }
}
