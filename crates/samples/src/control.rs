//! Systems and demands for a control loop.

use std::f64::consts::TAU;

use minpeak_model::machines::Thrusters;
use minpeak_model::{System, SystemBuilder};

use crate::Sampler;

/// Six rotors of up to 8 N on arms of 0.3 m. The outputs are roll, pitch, yaw and thrust.
pub fn hexacopter() -> SystemBuilder {
    let position = |rotor: usize| {
        let (sin, cos) = (TAU * (rotor as f64 + 0.5) / 6.0).sin_cos();
        [0.3 * cos, 0.3 * sin, 0.0]
    };
    let positions: Vec<[f64; 3]> = (0..6).map(position).collect();
    let rotors = Thrusters::rotors(&positions, &[0.05, -0.05].repeat(3)).builder();
    let builder = rotors.expect("the geometry is sound").lower(&[0.0; 6]).upper(&[8.0; 6]);
    builder.output_names(&["roll", "pitch", "yaw", "thrust"])
}

/// Twelve one-way jets of up to 22 N, a pair for each direction of each axis.
pub fn twelve_jets() -> SystemBuilder {
    let mut positions = Vec::new();
    let mut directions = Vec::new();
    for axis in 0..3 {
        for (push, side) in [(1.0, 1.0), (1.0, -1.0), (-1.0, -1.0), (-1.0, 1.0)] {
            let along =
                |wanted: usize, size: f64| [0, 1, 2].map(|k| if k == wanted { size } else { 0.0 });
            positions.push(along((axis + 1) % 3, side));
            directions.push(along(axis, push));
        }
    }
    let jets = Thrusters::new(&positions, &directions).builder();
    jets.expect("the geometry is sound").lower(&[0.0; 12]).upper(&[22.0; 12])
}

impl Sampler {
    /// The system with its outputs in random groups, and perhaps with floating ones and a rest.
    pub fn with_priorities(&mut self, system: &System) -> System {
        let labels = system.output_labels();
        let mut groups: [Vec<&str>; 5] = Default::default();
        let used = self.random.usize(1..=groups.len());
        for label in &labels {
            groups[self.random.usize(..used)].push(label);
        }
        let [_, first, floating, second, third] = &groups;
        let mut builder =
            system.to_builder().priorities(&[first, second, third]).floating(floating);
        if self.random.bool() {
            let mut rest = self.far_demand(system);
            rest.truncate(system.output_count());
            builder = builder.rest(&rest);
        }
        builder.build().expect("each output has one place")
    }

    /// The system with steps that take each input across its range in two to twenty ticks.
    pub fn with_max_step(&mut self, system: &System) -> System {
        let step = |input: usize| {
            let (down, up) = system.limited_room(input);
            (if up > down { up - down } else { 1.0 }) * self.between(0.05, 0.5)
        };
        let steps: Vec<f64> = (0..system.input_count()).map(step).collect();
        system.to_builder().max_step(&steps).build().expect("the steps are positive")
    }

    /// The system with a margin, a free peak, or both.
    pub fn with_quiet(&mut self, system: &System) -> System {
        let margin = [0.0, 1e-6, 0.01, 0.05, 0.05, 1.0][self.random.usize(..6)];
        let has_free_peak = margin == 0.0 || self.random.bool();
        let free_peak = if has_free_peak { [0.3, 1.0][self.random.usize(..2)] } else { 0.0 };
        let builder = system.to_builder().margin(margin).free_peak(free_peak);
        builder.build().expect("both are in range")
    }

    /// The system with some keys of the effort. With unlimited inputs it always has weights.
    pub fn with_effort(&mut self, system: &System) -> System {
        let bounded = system.with_stand_in_limits();
        let ranges: Vec<f64> = (0..system.input_count()).map(|j| bounded.span(j)).collect();
        let ranges = ranges.into_iter().map(|range| if range > 0.0 { range } else { 1.0 });
        let mut builder = system.to_builder();
        let keys = self.random.u8(1..8);
        if keys & 1 != 0 || system.has_unlimited_inputs() {
            let weights: Vec<f64> =
                ranges.clone().map(|range| self.magnitude(-1.0, 1.0) / range).collect();
            builder = builder.input_weights(&weights);
        }
        if keys & 2 != 0 {
            let near = |(range, lower): (f64, &f64)| lower + range * self.between(-0.25, 1.25);
            builder =
                builder.prefer(&ranges.clone().zip(bounded.lower()).map(near).collect::<Vec<_>>());
        }
        if keys & 4 != 0 {
            let cost = |range: f64| [0.0, 0.5, 100.0, 100.0][self.random.usize(..4)] / range;
            builder = builder.cost(&ranges.map(cost).collect::<Vec<_>>());
        }
        builder.build().expect("all three are in range")
    }

    /// The system with soft priorities, with the default weights or with some near to those. One with
    /// unlimited inputs must have [its own on the inputs](Self::with_effort).
    pub fn with_soft(&mut self, system: &System) -> System {
        let mut builder = system.to_builder().soft(true);
        if self.random.bool() || system.has_unlimited_inputs() {
            let bounded = system.with_stand_in_limits().to_builder().soft(true).build();
            let defaults =
                bounded.ok().and_then(|system| system.output_weights()).expect("it is soft");
            let weights: Vec<f64> =
                defaults.iter().map(|v| v * self.magnitude(-2.0, 0.5)).collect();
            builder = builder.output_weights(&weights);
        }
        builder.build().expect("it has its weights")
    }

    /// The system with up to three limits taken away.
    pub fn with_unlimited(&mut self, system: &System) -> System {
        let mut lower = system.lower().to_vec();
        let mut upper = system.upper().to_vec();
        for _ in 0..self.random.usize(1..=3) {
            let input = self.random.usize(..system.input_count());
            let sides = self.random.u8(..3);
            if sides != 0 {
                lower[input] = f64::NEG_INFINITY;
            }
            if sides != 1 {
                upper[input] = f64::INFINITY;
            }
        }
        system.to_builder().lower(&lower).upper(&upper).build().expect("the trim is still inside")
    }

    /// The system with some of its inputs in one star, or in two.
    pub fn with_stars(&mut self, system: &System) -> System {
        let mut stars = [Vec::new(), Vec::new(), Vec::new()];
        let used = self.random.usize(1..=stars.len());
        for input in 0..system.input_count() {
            stars[self.random.usize(..used)].push(input);
        }
        system.to_builder().neutrals(&stars[..2]).build().expect("each input has one place")
    }

    /// A demand that is within reach about as often as not, with a z that seldom binds hard.
    pub fn far_demand(&mut self, system: &System) -> Vec<f64> {
        let inside = self.interior_demand(system);
        let centre = self.interior_demand(system);
        let stretch = self.magnitude(-0.5, 1.0);
        let mut demand = inside.clone();
        for output in 0..system.output_count() {
            demand[output] += stretch * self.normals(1)[0] * (inside[output] - centre[output]);
        }
        demand
    }
}
