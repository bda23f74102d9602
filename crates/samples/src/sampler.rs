use std::f64::consts::TAU;

use minpeak_model::System;

/// The ticks in a period of a smooth demand. Each output has its own, up to a tenth either way.
const PERIOD: f64 = 200.0;

/// A seeded source of matrices and demands.
#[derive(Clone, Debug)]
pub struct Sampler {
    /// The generator underneath.
    pub random: fastrand::Rng,
}

impl Sampler {
    /// The same seed gives the same samples.
    pub fn new(seed: u64) -> Self {
        Self { random: fastrand::Rng::with_seed(seed) }
    }

    /// Uniform between two values.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.random.f64()
    }

    /// Ten to a uniform power.
    pub fn magnitude(&mut self, low: f64, high: f64) -> f64 {
        10.0_f64.powf(self.between(low, high))
    }

    /// Standard normal values.
    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        let mut normal =
            || (-2.0 * (1.0 - self.random.f64()).ln()).sqrt() * (TAU * self.random.f64()).cos();
        (0..count).map(|_| normal()).collect()
    }

    /// Normal numbers for a program's rows. Rounded to whole ones, they give duplicate, parallel
    /// and zero rows.
    pub fn coefficients(&mut self, count: usize, are_whole: bool) -> Vec<f64> {
        let values = self.normals(count);
        if are_whole { values.into_iter().map(f64::round).collect() } else { values }
    }

    /// Rows of standard normal values.
    pub fn rows(&mut self, rows: usize, columns: usize) -> Vec<Vec<f64>> {
        (0..rows).map(|_| self.normals(columns)).collect()
    }

    /// A plain system with standard normal entries.
    pub fn gaussian(&mut self, rows: usize, columns: usize) -> System {
        System::from_rows(&self.rows(rows, columns)).expect("normal values are finite")
    }

    /// Demands laid end to end, each output a sinusoid with its own phase and period.
    pub fn smooth(&mut self, len: usize, count: usize) -> Vec<f64> {
        let waves: Vec<(f64, f64)> = (0..len)
            .map(|_| (TAU / (PERIOD * self.between(0.9, 1.1)), self.between(0.0, TAU)))
            .collect();
        let at = |tick: usize| {
            waves.iter().map(move |(speed, phase)| (speed * tick as f64 + phase).sin())
        };
        (0..count).flat_map(at).collect()
    }

    /// The demand that a random x strictly within the limits meets, with slack in each inequality.
    pub fn interior_demand(&mut self, system: &System) -> Vec<f64> {
        let limits = system.lower().iter().zip(system.upper());
        let x: Vec<f64> = limits
            .map(|(lower, upper)| lower + (upper - lower) * self.between(0.02, 0.98))
            .collect();
        let mut demand = system.demand_of(&x).expect("x has the system's length");
        for z in &mut demand[system.output_count()..] {
            *z += z.abs() * self.between(0.01, 0.5);
        }
        demand
    }

    /// The demand that is met with each input at a limit or at its trim: a point where cones meet.
    pub fn corner_demand(&mut self, system: &System) -> Vec<f64> {
        let corner = |j: usize| {
            [system.lower()[j], system.upper()[j], system.trim()[j]][self.random.usize(0..3)]
        };
        let x: Vec<f64> = (0..system.input_count()).map(corner).collect();
        system.demand_of(&x).expect("x has the system's length")
    }

    /// A demand of any awkward sort: on the border of cones or of the feasible set, along an axis,
    /// zero, tiny, huge, or infeasible.
    pub fn demand(&mut self, system: &System) -> Vec<f64> {
        let of = |x: Vec<f64>| system.demand_of(&x).expect("x has the system's length");
        let reach = |row: &[f64]| {
            row.iter().enumerate().map(|(j, a)| a.abs() * system.range(j)).fold(0.0, f64::max)
        };
        let mut demand = match self.random.u8(0..10) {
            0..3 => self.interior_demand(system),
            3..6 => self.corner_demand(system),
            6 => system.rows().map(|row| f64::from(self.random.i8(-1..2)) * reach(row)).collect(),
            7 if self.random.bool() => of(system.trim().to_vec()),
            _ => system.rows().map(|row| self.normals(1)[0] * reach(row)).collect(),
        };
        if system.inequality_count() > 0 && self.random.u8(0..8) == 0 {
            let row = self.random.usize(system.output_count()..demand.len());
            demand[row] = demand[row].abs() + self.magnitude(3.0, 30.0);
        } else if self.random.u8(0..6) == 0 {
            let scale = self.magnitude(-150.0, 150.0);
            for value in &mut demand {
                *value *= scale;
            }
        }
        demand
    }
}
