//! Unlimited inputs with no weights, which cost no effort.
//!
//! The engine needs a weight for every input. These get a very small one, and their preferred values
//! follow them from round to round until they stop: the proximal point method.

use minpeak_core::InputData;
use minpeak_core::least_squares::Tick;
use minpeak_model::{Scaling, System};

use crate::newton::{Found, Newton, Places};

/// Their stand-in span is this many times the one that would make them count as the others do.
const UNLIMITED_SPAN: f64 = (1 << 20) as f64;
/// Each round leaves them about 1e-12 of the cost that they had, or more if they nearly depend on one
/// another.
const MOST_ROUNDS: usize = 20;
/// They have stopped when they move by less than this share of the answer's size.
const SETTLED: f64 = 1e-12;

/// What stands in for the system's weights and preferred point.
#[derive(Debug)]
pub(super) struct Weightless {
    weights: Vec<f64>,
    preferred: Vec<f64>,
    /// For a solve of those inputs alone.
    pins: Vec<Option<f64>>,
    multipliers: Vec<f64>,
}

impl Weightless {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let blank = vec![0.0; system.input_count()];
        Self {
            weights: blank.clone(),
            pins: vec![None; blank.len()],
            preferred: blank,
            multipliers: vec![0.0; system.demand_len()],
        }
    }

    /// Solves a tick in double-double. Writes the multipliers, and x if there is an answer.
    pub fn solve(
        &mut self,
        newton: &mut Newton,
        system: &System,
        scaling: &Scaling,
        tick: Tick<'_, f64>,
        places: &mut Places<'_>,
    ) -> Found {
        let settled = SETTLED * tick.size;
        let widening = self.set_weights(system, scaling);
        // The stand-in span must not widen the tolerances.
        let tick = Tick { size: tick.size / widening, ..tick };
        self.preferred.copy_from_slice(system.prefer().unwrap_or(system.trim()));
        let mut rounds = 0;
        let found = loop {
            let (weights, preferred) = (&self.weights[..], &self.preferred[..]);
            let inputs = InputData { weights, preferred, ..system.input_data() };
            let found = newton.solve_with(system, inputs, &tick, places);
            let moved = self.follow(system, scaling, places.x);
            rounds += 1;
            if moved <= settled || !found.ending.has_answer() || rounds == MOST_ROUNDS {
                break found;
            }
        };
        let may_have_drifted = !tick.pins.is_empty() || newton.prices_dependent_rows();
        if !(found.ending.has_answer() && may_have_drifted) {
            return found;
        }
        let alone = self.solve_alone(newton, system, tick, places);
        Found { peak: if alone.ending.has_answer() { alone.peak } else { found.peak }, ..found }
    }

    /// Finds them again with all other inputs pinned. Where rows depend on one another the multipliers hang on
    /// the start, and the wide spans turn their rounding into a drift of inputs that cancel. Alone, they need
    /// next to no multipliers.
    fn solve_alone(
        &mut self,
        newton: &mut Newton,
        system: &System,
        tick: Tick<'_, f64>,
        places: &mut Places<'_>,
    ) -> Found {
        for (pin, &value) in self.pins.iter_mut().zip(&*places.x) {
            *pin = Some(value);
        }
        for input in unlimited(system) {
            self.pins[input] = tick.pins.get(input).copied().flatten();
        }
        let preferred = system.prefer().unwrap_or(system.trim());
        let inputs = InputData { weights: &self.weights, preferred, ..system.input_data() };
        let places = &mut Places {
            x: places.x,
            multipliers: &mut self.multipliers,
            monitor: places.monitor,
        };
        newton.forget();
        let found = newton.solve_with(system, inputs, &Tick { pins: &self.pins, ..tick }, places);
        newton.forget();
        found
    }

    /// Moves their preferred values to x. Returns the longest move, in the units of the scaling.
    fn follow(&mut self, system: &System, scaling: &Scaling, x: &[f64]) -> f64 {
        let mut longest: f64 = 0.0;
        for input in unlimited(system) {
            longest = longest.max((x[input] - self.preferred[input]).abs() / scaling.column[input]);
            self.preferred[input] = x[input];
        }
        longest
    }

    /// Takes the default weights, with one small one for all unlimited inputs. Returns the most that this
    /// widens such an input by.
    fn set_weights(&mut self, system: &System, scaling: &Scaling) -> f64 {
        let units = unlimited(system).map(|input| scaling.column[input]).filter(|&unit| unit > 0.0);
        let stand_in = UNLIMITED_SPAN * units.clone().reduce(f64::max).unwrap_or(1.0);
        for (input, weight) in self.weights.iter_mut().enumerate() {
            let span = system.span(input);
            *weight = 1.0 / if span.is_finite() { span } else { stand_in };
        }
        stand_in / units.reduce(f64::min).unwrap_or(1.0)
    }
}

fn unlimited(system: &System) -> impl Iterator<Item = usize> + Clone {
    (0..system.input_count()).filter(|&input| system.span(input).is_infinite())
}
