use minpeak_linalg::{Scalar, Wide, dot_and_size, max_abs, reciprocal_power_of_two, vectorised};

use crate::System;
use crate::tolerance::{FAINT_INPUT, NEGLIGIBLE_INPUT, RANGE_SPREAD};

/// A z beyond this multiple of the rest of the demand only switches its inequality off.
const LARGEST_Z: f64 = 1e100;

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

/// What a demand asks of the inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Need {
    /// The trim meets it.
    Nothing,
    /// It misses a row that no input can move. The unit vector of this sign on that row is a ray.
    Impossible {
        /// The row.
        row: usize,
        /// The ray's entry.
        sign: f64,
    },
    /// The inputs must move.
    Effort {
        /// The power of two that the scaled demand was multiplied by, to bring it near 1.
        scale: f64,
        /// Its error from the shift by the trim, in those units.
        noise: f64,
    },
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
        vectorised(
            #[inline(always)]
            || self.update_factors(system),
        );
        self.update_offsets(system);
    }

    #[inline(always)]
    fn update_factors(&mut self, system: &System) {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let ranges = (0..system.input_count()).map(|input| system.range(input));
        let narrowest = ranges.clone().filter(|&range| range > 0.0).fold(f64::INFINITY, f64::min);
        let weights = &mut self.up;
        for (weight, range) in weights.iter_mut().zip(ranges) {
            *weight = range.min(RANGE_SPREAD * narrowest);
        }
        if system.has_unlimited_inputs() {
            weigh_unlimited(system, weights, &mut self.row);
        }
        self.column.fill(0.0);
        for (index, row) in system.rows().enumerate() {
            let reach = row.iter().zip(&*weights).map(|(a, w)| (a * w).abs()).fold(0.0, larger);
            let factor = reciprocal_power_of_two(reach);
            self.row[index] = factor;
            self.is_fixed_row[index] = reach == 0.0;
            for (size, entry) in self.column.iter_mut().zip(row) {
                *size = larger(*size, (entry * factor).abs());
            }
        }
        for (input, column) in self.column.iter_mut().enumerate() {
            let is_idle = *column == 0.0 || *column * system.range(input) < NEGLIGIBLE_INPUT;
            let factor = reciprocal_power_of_two(*column);
            let (down, up) = system.room(input);
            *column = if is_idle { 0.0 } else { factor };
            self.down[input] = if is_idle { 0.0 } else { down / factor };
            self.up[input] = if is_idle { 0.0 } else { up / factor };
        }
    }

    fn update_offsets(&mut self, system: &System) {
        self.offset.fill(0.0);
        self.offset_size.fill(0.0);
        if system.trim().iter().all(|&trim| trim == 0.0) {
            return;
        }
        for (index, row) in system.rows().enumerate() {
            let (sum, size) = dot_and_size::<Wide>(row, system.trim());
            self.offset[index] = sum.rounded();
            self.offset_size[index] = size;
        }
    }

    /// An entry of the scaled matrix.
    #[inline]
    pub fn entry(&self, system: &System, row: usize, input: usize) -> f64 {
        system.matrix[(row, input)] * self.row[row] * self.column[input]
    }

    /// Writes the scaled demand, with its largest need near 1. A shift by the trim is taken to be
    /// wrong by `rounding` times its terms.
    #[inline(always)]
    pub fn demand(
        &self,
        system: &System,
        demand: &[f64],
        rounding: f64,
        scaled: &mut [f64],
    ) -> Need {
        self.demand_of_rows(system, demand, rounding, scaled, |_| true)
    }

    /// Whether the trim has a part in this row, whose demand therefore carries its rounding.
    #[inline(always)]
    pub fn is_trimmed(&self, row: usize) -> bool {
        self.offset_size[row] > 0.0
    }

    /// As [`demand`](Self::demand), with zero for each row that is not kept.
    #[inline(always)]
    pub fn demand_of_rows(
        &self,
        system: &System,
        demand: &[f64],
        rounding: f64,
        scaled: &mut [f64],
        is_kept: impl Fn(usize) -> bool,
    ) -> Need {
        let mut size: f64 = 0.0;
        let mut noise: f64 = 0.0;
        for (row, value) in scaled.iter_mut().enumerate() {
            if !is_kept(row) {
                *value = 0.0;
                continue;
            }
            *value = (demand[row] - self.offset[row]) * self.row[row];
            let need = if row < system.outputs { value.abs() } else { -*value };
            let own_noise = rounding * self.offset_size[row] * self.row[row];
            if !self.is_fixed_row[row] {
                size = size.max(need);
                noise = noise.max(own_noise);
            } else if need > own_noise {
                return Need::Impossible { row, sign: value.signum() };
            } else {
                *value = 0.0;
            }
        }
        if size <= noise {
            return Need::Nothing;
        }
        let scale = reciprocal_power_of_two(size);
        for value in scaled.iter_mut() {
            *value = (*value * scale).min(LARGEST_Z);
        }
        Need::Effort { scale, noise: noise * scale }
    }

    /// Writes x from the scaled `values` for a demand that was multiplied by `scale`.
    #[inline(always)]
    pub fn unscale_inputs(&self, system: &System, values: &[f64], scale: f64, x: &mut [f64]) {
        let unscale = 1.0 / scale;
        for (((x, value), column), trim) in
            x.iter_mut().zip(values).zip(&self.column).zip(system.trim())
        {
            *x = trim + value * column * unscale;
        }
    }

    /// Turns weights on the scaled rows into a dual point's, with none positive on a row of B.
    pub fn unscale_dual(&self, system: &System, dual: &mut [f64]) {
        for (row, (value, factor)) in dual.iter_mut().zip(&self.row).enumerate() {
            *value = factor * if row < system.outputs { *value } else { value.min(0.0) };
        }
    }

    /// What a scaled input of 1 stands for. An idle input has no column, but may have a window to cross.
    #[inline]
    pub fn unit(&self, system: &System, input: usize) -> f64 {
        match system.range(input) {
            0.0 => 0.0,
            _ if !self.is_idle(input) => self.column[input],
            f64::INFINITY => 1.0,
            range => 1.0 / reciprocal_power_of_two(range),
        }
    }

    /// How far vⱼ may move on its wider side, at a peak of 1.
    #[inline]
    pub fn range(&self, input: usize) -> f64 {
        self.up[input].max(-self.down[input])
    }

    /// Whether some input moves the outputs so little that a tolerance could hide where it is.
    pub fn has_faint_input(&self) -> bool {
        (0..self.column.len()).any(|input| !self.is_idle(input) && self.range(input) < FAINT_INPUT)
    }

    /// Whether the input stays at its trim for every demand.
    #[inline]
    pub fn is_idle(&self, input: usize) -> bool {
        self.column[input] == 0.0
    }
}

/// Weighs each unlimited input so that it counts as much as the limited ones do, in the row where it
/// counts most. `reaches` is scratch memory for the rows.
#[cold]
fn weigh_unlimited(system: &System, weights: &mut [f64], reaches: &mut [f64]) {
    let is_unlimited = |input: &usize| system.range(*input).is_infinite();
    for input in (0..weights.len()).filter(is_unlimited) {
        weights[input] = 0.0;
    }
    for (reach, row) in reaches.iter_mut().zip(system.rows()) {
        // An entry that is only its row's rounding must not make an unlimited input look strong.
        let rounding = NEGLIGIBLE_INPUT * max_abs(row);
        let real = row.iter().zip(&*weights).filter(|(a, _)| a.abs() > rounding);
        *reach = real.map(|(a, w)| (a * w).abs()).fold(0.0, f64::max);
    }
    for input in (0..weights.len()).filter(is_unlimited) {
        let matching =
            reaches.iter().zip(system.rows()).map(|(reach, row)| reach / row[input].abs());
        let least = matching.filter(|&weight| weight > 0.0).fold(f64::INFINITY, f64::min);
        weights[input] = if least.is_finite() { least } else { 1.0 };
    }
}

impl System {
    /// For the other minpeak crates: this system with a limit of a fitting size wherever it has
    /// none. Its columns lie in the same hyperplanes, and its facets face the same ways.
    #[doc(hidden)]
    pub fn with_stand_in_limits(&self) -> Self {
        let scaling = Scaling::new(self);
        let mut system = self.clone();
        for (input, (&column, &trim)) in scaling.column.iter().zip(&self.trim).enumerate() {
            let room = column.max(trim.abs());
            if self.lower[input].is_infinite() {
                system.lower[input] = trim - room;
            }
            if self.upper[input].is_infinite() {
                system.upper[input] = trim + room;
            }
        }
        system.note_limits();
        system
    }

    /// For the other minpeak crates: how much each row can change between those limits.
    #[doc(hidden)]
    pub fn row_spans(&self) -> Vec<f64> {
        let bounded = self.with_stand_in_limits();
        let span =
            |row: &[f64]| row.iter().enumerate().map(|(j, a)| a.abs() * bounded.span(j)).sum();
        self.rows().map(span).collect()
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
