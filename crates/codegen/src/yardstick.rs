//! How far an answer is from what it should be.

use minpeak_linalg::dot;
use minpeak_model::{Solution, System};
use minpeak_runtime::control::{Goal, Input, span_of};

use crate::numbers::Limits;

/// An x for a demand, with the library's least peak for that.
#[derive(Clone, Copy)]
pub struct Answer<'a> {
    /// What was asked for.
    pub goal: Goal,
    /// The demand.
    pub demand: &'a [f64],
    /// The library's answer for the whole of it.
    pub least: &'a Solution,
    /// The x.
    pub x: &'a [f64],
}

/// The sizes that a system's errors are measured against.
pub struct Yardstick<'a> {
    system: &'a System,
    spans: Vec<f64>,
    units: Vec<f64>,
}

impl<'a> Yardstick<'a> {
    /// Rows and inputs without a span are sized as generated code sizes them.
    pub fn new(system: &'a System) -> Self {
        let Limits { lower, upper, trim } = Limits::<f64>::new(system);
        let input = |j: usize| Input { lower: lower[j], upper: upper[j], trim: trim[j] };
        let inputs: Vec<Input<f64>> = (0..system.input_count()).map(input).collect();
        let spans: Vec<f64> =
            system.rows().map(|row| span_of(row, inputs.iter().copied()).0).collect();
        let unit = |(number, input): (usize, &Input<f64>)| {
            input.unit_for(system.rows().zip(&spans).map(|(row, span)| row[number] / span))
        };
        Self { system, units: inputs.iter().enumerate().map(unit).collect(), spans }
    }

    /// How far a row can move between the limits.
    pub fn span(&self, row: usize) -> f64 {
        self.spans[row]
    }

    /// How far an input can.
    pub fn unit(&self, input: usize) -> f64 {
        self.units[input]
    }

    /// The largest difference between two x, in units.
    pub fn distance(&self, x: &[f64], other: &[f64]) -> f64 {
        let apart = x.iter().zip(other).zip(&self.units).map(|((a, b), unit)| (a - b).abs() / unit);
        apart.map(nan_as_infinite).fold(0.0, f64::max)
    }

    /// The largest load on the sides that have room.
    pub fn peak(&self, x: &[f64]) -> f64 {
        let load = |(input, &value): (usize, &f64)| self.system.load(input, value);
        let of_discs = self.system.discs().iter().map(|disc| self.system.disc_load(disc, x));
        x.iter()
            .enumerate()
            .map(load)
            .chain(of_discs)
            .filter(|load| load.is_finite())
            .fold(0.0, f64::max)
    }

    /// What errors are shares of: 1, or else the peak or an unlimited input's move if that is more.
    pub fn size(&self, x: &[f64]) -> f64 {
        let unlimited = (0..x.len()).filter(|&input| self.system.span(input).is_infinite());
        let moves = unlimited.map(|j| (x[j] - self.system.trim()[j]).abs() / self.units[j]);
        moves.fold(self.peak(x).max(1.0), f64::max)
    }

    /// The most that x misses any row by, as a share of its span and of the size.
    pub fn miss(&self, demand: &[f64], x: &[f64]) -> f64 {
        let miss = |(row, entries): (usize, &[f64])| {
            let over = (dot(entries, x) - demand[row]) / self.spans[row];
            nan_as_infinite(if row < self.system.output_count() { over.abs() } else { over })
        };
        self.system.rows().enumerate().map(miss).fold(0.0, f64::max) / self.size(x)
    }

    /// The most that the outputs of two x differ by, in spans.
    pub fn outputs_apart(&self, x: &[f64], other: &[f64]) -> f64 {
        let rows = self.system.rows().zip(&self.spans).take(self.system.output_count());
        let apart = rows.map(|(row, span)| (dot(row, x) - dot(row, other)).abs() / span);
        apart.map(nan_as_infinite).fold(0.0, f64::max) / self.size(other)
    }

    /// The most that x misses an output by, in spans.
    pub fn outputs_miss(&self, demand: &[f64], x: &[f64]) -> f64 {
        let rows = self.system.rows().zip(&self.spans).take(self.system.output_count());
        let misses =
            rows.zip(demand).map(|((row, span), value)| (dot(row, x) - value).abs() / span);
        misses.fold(0.0, f64::max)
    }

    /// With soft priorities, the most that an output moves if each input's price is off by all its terms, when
    /// every output misses by a span. Rounding does that by a small share. Without them, it is zero.
    ///
    /// A multiplier is v² times a miss. An error in a price acts as a change e of the preferred point. That
    /// moves W x by at most ‖W e‖, and V A x by at most half of it.
    pub fn price_gain(&self) -> f64 {
        let system = self.system;
        let (Some(v), Some(w)) = (system.output_weights(), system.input_weights()) else {
            return 0.0;
        };
        let outputs = || system.rows().zip(&v).zip(&self.spans);
        let weighed_length = |entry: &dyn Fn(usize) -> f64| {
            let movable = (0..w.len()).filter(|&input| system.span(input) > 0.0);
            movable.map(|input| (entry(input) / w[input]).powi(2)).sum::<f64>().sqrt()
        };
        let terms =
            |input: usize| outputs().map(|((row, v), span)| row[input].abs() * v * v * span).sum();
        let responses = outputs()
            .map(|((row, v), span)| weighed_length(&|input| row[input]).min(0.5 / v) / span);
        weighed_length(&terms) * responses.fold(0.0, f64::max)
    }

    /// A peak that some demand within the `miss` needs, as the `least` answer's dual point proves.
    pub fn highest_least_peak(&self, least: &Solution, miss: f64) -> f64 {
        let weights = least.dual().iter().zip(&self.spans);
        least.peak() + miss * weights.map(|(weight, span)| weight.abs() * span).sum::<f64>()
    }

    /// How far the peak of x exceeds that one, or its cap for a quiet step, as a share of the size.
    fn excess(&self, goal: Goal, least: &Solution, x: &[f64], miss: f64) -> f64 {
        let size = self.size(x);
        let least_peak = self.highest_least_peak(least, miss * size);
        let quiet = self.system.quiet().filter(|_| goal == Goal::Step);
        (self.peak(x) - quiet.map_or(least_peak, |quiet| quiet.cap(least_peak))) / size
    }

    /// The same, by the best of several proofs. Where many cones meet, the steep one can begin just
    /// beside the demand: at what x gives, or a little way along one row. `solve` finds the least peak.
    pub fn least_excess(
        &self,
        answer: &Answer<'_>,
        miss: f64,
        solve: impl Fn(&[f64]) -> Option<Solution>,
    ) -> f64 {
        let Answer { goal, demand, least, x } = *answer;
        let mut excess = self.excess(goal, least, x, miss);
        let own_miss = self.miss(demand, x);
        if excess <= 0.0 || own_miss > miss {
            return excess;
        }
        let given = |(row, entries): (usize, &[f64])| {
            let value = dot(entries, x);
            if row < self.system.output_count() { value } else { value.max(demand[row]) }
        };
        let mut neighbours = vec![(self.system.rows().enumerate().map(given).collect(), own_miss)];
        for (row, span) in self.spans.iter().enumerate() {
            for shift in [-0.5 * miss, 0.5 * miss] {
                let mut shifted = demand.to_vec();
                shifted[row] += shift * span;
                neighbours.push((shifted, shift.abs()));
            }
        }
        for (neighbour, distance) in neighbours {
            if let Some(beside) = solve(&neighbour).filter(|beside| beside.peak().is_finite()) {
                excess = excess.min(self.excess(goal, &beside, x, miss - distance));
            }
            if excess <= 0.0 {
                break;
            }
        }
        excess
    }

    /// Whether each input is within its limits, or is the nearest number to a stuck one's value.
    pub fn is_within_limits(&self, x: &[f64]) -> bool {
        let is_within = |(input, &value): (usize, &f64)| {
            let held = self.system.held(input, value);
            held == value || self.system.span(input) == 0.0 && held as f32 == value as f32
        };
        let is_inside = |disc: &Vec<usize>| self.system.disc_load(disc, x) <= 1.0;
        x.iter().enumerate().all(is_within) && self.system.discs().iter().all(is_inside)
    }

    /// How far the first group of outputs falls short of the share of its way that the library's
    /// covers, in spans. Later groups can be steep in the rounding of earlier ones.
    pub fn shortfall(&self, demand: &[f64], library: &Solution, x: &[f64]) -> f64 {
        let system = self.system;
        let Some(tier) = system.tiers().first().filter(|tier| !tier.floats) else { return 0.0 };
        let output = |row: usize, x: &[f64]| dot(system.matrix().row(row), x);
        let rest = |row: usize| system.rest().map_or(output(row, system.trim()), |rest| rest[row]);
        let share =
            |row: usize, x: &[f64]| (output(row, x) - rest(row)) / (demand[row] - rest(row));
        let moving = tier.outputs.iter().copied().filter(|&row| demand[row] != rest(row));
        let level = moving.clone().map(|row| share(row, library.x())).fold(1.0, f64::min);
        let short =
            |row| (level - share(row, x)) * (demand[row] - rest(row)).abs() / self.spans[row];
        // A rest out of reach, or a window, can leave the library short of the rest itself.
        if level <= 0.0 { 0.0 } else { moving.map(short).fold(0.0, f64::max) }
    }
}

pub(crate) fn nan_as_infinite(value: f64) -> f64 {
    if value.is_nan() { f64::INFINITY } else { value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stuck_input_adds_nothing_to_the_gain_of_prices() {
        let machine = System::builder(&[[1.0, 7.0]]).lower(&[-1.0, 0.0]).upper(&[1.0, 0.0]);
        let system = machine.output_weights(&[10.0]).input_weights(&[1.0; 2]).build().unwrap();
        // A miss of one span, 2, has a price of 10² × 2. The output moves by at most 1 / 20 of that.
        assert!((Yardstick::new(&system).price_gain() - 5.0).abs() < 1e-12);
    }
}
