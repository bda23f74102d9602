use minpeak_linalg::{Real, Wide, reciprocal_power_of_two};

use crate::System;
use crate::tolerance::{NEGLIGIBLE_INPUT, RANGE_SPREAD};

/// Presolve: the shift by the trim, and the equilibration of rows and columns.
///
/// Every method works on the scaled problem
///
/// ```text
/// cᵢⱼ = rowᵢ · aᵢⱼ · columnⱼ      vⱼ = (xⱼ − trimⱼ) / columnⱼ      dᵢ = rowᵢ · (demandᵢ − offsetᵢ)
/// ```
///
/// in which each column's largest entry lies in [1, 2). The factors are powers of two, so the
/// scaled matrix carries no rounding.
#[derive(Clone, Debug)]
pub struct Scaling {
    /// The factor of each row.
    pub row: Vec<f64>,
    /// Whether no input can move the row.
    pub is_fixed_row: Vec<bool>,
    /// The factor of each column; zero for an input that is stuck or has no effect.
    pub column: Vec<f64>,
    /// How far each vⱼ may fall at a peak of 1: zero or less.
    pub down: Vec<f64>,
    /// How far each vⱼ may rise at a peak of 1: zero or more.
    pub up: Vec<f64>,
    /// The demand that the trim meets.
    pub offset: Vec<f64>,
    /// The sum of the magnitudes of each offset's terms, which sets its rounding.
    pub offset_size: Vec<f64>,
}

impl Scaling {
    /// Scales a system.
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        let mut scaling = Self {
            row: vec![0.0; rows],
            is_fixed_row: vec![false; rows],
            column: vec![0.0; inputs],
            down: vec![0.0; inputs],
            up: vec![0.0; inputs],
            offset: vec![0.0; rows],
            offset_size: vec![0.0; rows],
        };
        scaling.update(system);
        scaling
    }

    /// Scales another system of the same shape, without allocation.
    pub fn update(&mut self, system: &System) {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let ranges = (0..system.input_count()).map(|input| system.range(input));
        let narrowest = ranges.clone().filter(|&range| range > 0.0).fold(f64::INFINITY, f64::min);
        let weights = &mut self.up;
        for (weight, range) in weights.iter_mut().zip(ranges) {
            *weight = range.min(RANGE_SPREAD * narrowest);
        }
        self.column.fill(0.0);
        for (index, row) in system.rows().enumerate() {
            let reach = row.iter().zip(&*weights).map(|(a, w)| (a * w).abs()).fold(0.0, larger);
            let factor = reciprocal_power_of_two(reach);
            (self.row[index], self.is_fixed_row[index]) = (factor, reach == 0.0);
            for (size, entry) in self.column.iter_mut().zip(row) {
                *size = larger(*size, (entry * factor).abs());
            }
        }
        for (input, column) in self.column.iter_mut().enumerate() {
            let is_idle = *column * system.range(input) < NEGLIGIBLE_INPUT;
            let (factor, (down, up)) = (reciprocal_power_of_two(*column), system.room(input));
            (*column, self.down[input], self.up[input]) =
                if is_idle { (0.0, 0.0, 0.0) } else { (factor, down / factor, up / factor) };
        }
        self.update_offsets(system);
    }

    fn update_offsets(&mut self, system: &System) {
        self.offset.fill(0.0);
        self.offset_size.fill(0.0);
        if system.trim().iter().all(|&trim| trim == 0.0) {
            return;
        }
        for (index, row) in system.rows().enumerate() {
            let terms = row.iter().zip(system.trim()).map(|(&a, &x)| Wide::from(a) * Wide::from(x));
            let (sum, size) = terms.fold((Wide::ZERO, 0.0), |(s, n), t| (s + t, n + t.size()));
            (self.offset[index], self.offset_size[index]) = (sum.rounded(), size);
        }
    }

    /// An entry of the scaled matrix.
    #[inline]
    pub fn entry(&self, system: &System, row: usize, input: usize) -> f64 {
        system.matrix[(row, input)] * self.row[row] * self.column[input]
    }

    /// An entry of the scaled demand.
    #[inline]
    pub fn demand(&self, demand: &[f64], row: usize) -> f64 {
        (demand[row] - self.offset[row]) * self.row[row]
    }

    /// Whether the input stays at its trim for every demand.
    #[inline]
    pub fn is_idle(&self, input: usize) -> bool {
        self.column[input] == 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_far_apart_come_out_alike_and_useless_inputs_are_idle() {
        let system = System::builder(&[[3e6, 1e6, 1e-12, 5e6], [1e-6, -2e-6, 0.0, 1e-6]])
            .lower(&[-1.0, -1.0, -1.0, 0.5])
            .upper(&[1.0, 1.0, 1.0, 0.5])
            .build()
            .unwrap();
        let scaling = Scaling::new(&system);
        assert_eq!([0, 1, 2, 3].map(|input| scaling.is_idle(input)), [false, false, true, true]);
        assert!((1.0..2.0).contains(&scaling.entry(&system, 0, 0)));
        assert!((1.0..2.0).contains(&-scaling.entry(&system, 1, 1)));
        assert_eq!(scaling.offset, [2.5e6, 5e-7]);
    }
}
