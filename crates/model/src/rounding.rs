//! Rows of A that are only rounding, as cos 90° is. Taken for real, such a row holds its inputs still.

use std::sync::Arc;

use minpeak_linalg::max_abs;

use crate::System;

/// A row is rounding if its entries are all below this share of the largest in A.
const ROUNDING_ROW: f64 = 1e-15;

/// For the other minpeak crates.
#[doc(hidden)]
impl System {
    /// The outputs whose rows are rounding, and not zero.
    pub fn rounding_rows(&self) -> impl Iterator<Item = usize> {
        let least = self.least_real_row();
        let is_rounding = move |size: f64| size > 0.0 && size < least;
        (self.star_rows..self.outputs)
            .filter(move |&row| is_rounding(max_abs(self.matrix.row(row))))
    }

    /// Makes those rows zero.
    pub fn clear_rounding_rows(&mut self) {
        let least = self.least_real_row();
        for row in self.star_rows..self.outputs {
            if max_abs(self.matrix.row(row)) < least {
                Arc::make_mut(&mut self.matrix).row_mut(row).fill(0.0);
            }
        }
    }

    fn least_real_row(&self) -> f64 {
        let inputs = self.input_count();
        ROUNDING_ROW
            * max_abs(&self.matrix.values()[self.star_rows * inputs..self.outputs * inputs])
    }
}
