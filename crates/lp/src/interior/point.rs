//! An iterate, and a step from it.

use minpeak_linalg::{add_scaled, dot};
use minpeak_model::DiscVector;

use super::cone::{Cone, ConeScaling, ConeVector};
use super::equations::Equations;
use super::tolerances::LEAST_PRICE;

/// Each variable's distance to its limits, and their prices. Only the inputs have an upper limit,
/// so `to_upper` and `upper_price` are shorter.
pub(super) struct Point {
    pub to_lower: Vec<f64>,
    pub to_upper: Vec<f64>,
    pub lower_price: Vec<f64>,
    pub upper_price: Vec<f64>,
    pub cones: Vec<Cone>,
    pub dual: Vec<f64>,
}

/// What each variable weighs in a Newton step. That grows for a free one, and vanishes at a limit.
pub(super) struct Weights<'a> {
    /// Zero for the inputs of a disc.
    pub each: Vec<f64>,
    pub discs: &'a [Vec<usize>],
    pub scalings: Vec<ConeScaling>,
}

impl Weights<'_> {
    /// How the variables follow these pushes.
    #[inline(always)]
    pub fn times(&self, pushes: &[f64]) -> Vec<f64> {
        let mut values: Vec<f64> =
            pushes.iter().zip(&self.each).map(|(push, weight)| push * weight).collect();
        for (disc, scaling) in self.discs.iter().zip(&self.scalings) {
            scaling
                .root_weighted(scaling.root_weighted(DiscVector::of(disc, pushes)))
                .write(disc, &mut values);
        }
        values
    }
}

/// A change to each part of a [`Point`], and how far to go along it.
pub(super) struct Step {
    pub values: Vec<f64>,
    pub lower_price: Vec<f64>,
    pub upper_price: Vec<f64>,
    pub cones: Vec<Cone>,
    pub dual: Vec<f64>,
    pub primal_length: f64,
    pub dual_length: f64,
}

impl Point {
    /// The middle of the box, with the demand itself as the dual point.
    #[inline(always)]
    pub fn start(equations: &Equations<'_>) -> Self {
        let mut dual = equations.demand.clone();
        for value in &mut dual[equations.system.output_count()..] {
            *value = value.min(0.0);
        }
        let length = dot(&dual, &dual);
        for value in &mut dual {
            *value /= length;
        }

        let inputs = equations.rooms.len();
        let pushes = &equations.pushes(&dual)[..inputs];
        let mean_push = pushes.iter().map(|push| push.abs()).sum::<f64>() / inputs as f64;
        let typical = mean_push.max(LEAST_PRICE);
        let lambda = 0.5 * typical * inputs as f64;
        let price = |push: f64| push.max(0.0) + 0.5 * typical;

        let to_upper: Vec<f64> =
            equations.rooms.iter().map(|room| 0.5 * (room.up - room.down)).collect();
        let mut to_lower = to_upper.clone();
        to_lower.resize(equations.variables(), lambda);
        let mut upper_price: Vec<f64> = pushes.iter().map(|&push| price(push)).collect();
        let mut lower_price: Vec<f64> = pushes.iter().map(|&push| price(-push)).collect();
        lower_price.resize(equations.variables(), typical / lambda);
        let mut cones = Vec::new();
        for disc in equations.system.discs() {
            let tail = DiscVector::of(disc, pushes).times(-1.0);
            let value = ConeVector { head: 1.0, ..ConeVector::default() };
            cones.push(Cone { value, price: ConeVector { head: tail.length() + typical, tail } });
            DiscVector::default().write(disc, &mut lower_price);
            DiscVector::default().write(disc, &mut upper_price);
        }
        Self { to_lower, to_upper, lower_price, upper_price, cones, dual }
    }

    pub fn lambda(&self) -> f64 {
        self.to_lower[self.to_lower.len() - 1]
    }

    #[inline(always)]
    pub fn weights<'a>(&self, discs: &'a [Vec<usize>]) -> Weights<'a> {
        let weight = |j: usize| {
            let lower = self.lower_price[j] / self.to_lower[j];
            let upper = self.to_upper.get(j).map_or(0.0, |room| self.upper_price[j] / room);
            1.0 / (lower + upper)
        };
        let mut each: Vec<f64> = (0..self.to_lower.len()).map(weight).collect();
        for disc in discs {
            DiscVector::default().write(disc, &mut each);
        }
        Weights {
            each,
            discs,
            scalings: self.cones.iter().copied().map(ConeScaling::new).collect(),
        }
    }

    /// The number of limits that have a price.
    pub fn pairs(&self, discs: &[Vec<usize>]) -> f64 {
        let round: usize = discs.iter().map(Vec::len).sum();
        (self.to_lower.len() + self.to_upper.len() - 2 * round + discs.len()) as f64
    }

    /// Each variable, measured from the nearer of its limits.
    pub fn values(&self, equations: &Equations<'_>) -> Vec<f64> {
        let value = |(variable, &to_lower): (usize, &f64)| match equations.rooms.get(variable) {
            Some(room) if self.to_upper[variable] < to_lower => room.up - self.to_upper[variable],
            Some(room) => room.down + to_lower,
            None => to_lower,
        };
        self.to_lower.iter().enumerate().map(value).collect()
    }

    /// The sum of each distance to a limit times its price.
    pub fn complementarity(&self) -> f64 {
        let of_cones: f64 = self.cones.iter().map(|cone| cone.value.dot(cone.price)).sum();
        dot(&self.to_lower, &self.lower_price) + dot(&self.to_upper, &self.upper_price) + of_cones
    }

    pub fn complementarity_after(&self, step: &Step) -> f64 {
        let lower = (0..self.to_lower.len()).map(|j| {
            let distance = self.to_lower[j] + step.primal_length * step.values[j];
            distance * (self.lower_price[j] + step.dual_length * step.lower_price[j])
        });
        let upper = (0..self.to_upper.len()).map(|j| {
            let distance = self.to_upper[j] - step.primal_length * step.values[j];
            distance * (self.upper_price[j] + step.dual_length * step.upper_price[j])
        });
        let cones = self.cones.iter().zip(&step.cones).map(|(cone, change)| {
            cone.value
                .plus(step.primal_length, change.value)
                .dot(cone.price.plus(step.dual_length, change.price))
        });
        lower.chain(upper).chain(cones).sum()
    }

    pub fn advance(&mut self, step: &Step) {
        add_scaled(&mut self.to_lower, step.primal_length, &step.values);
        add_scaled(&mut self.to_upper, -step.primal_length, &step.values);
        add_scaled(&mut self.lower_price, step.dual_length, &step.lower_price);
        add_scaled(&mut self.upper_price, step.dual_length, &step.upper_price);
        add_scaled(&mut self.dual, step.dual_length, &step.dual);
        for (cone, change) in self.cones.iter_mut().zip(&step.cones) {
            cone.value = cone.value.plus(step.primal_length, change.value);
            cone.price = cone.price.plus(step.dual_length, change.price);
        }
    }
}
