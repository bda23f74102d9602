//! The Newton system at one point, factored once for both of its steps.

use minpeak_linalg::{Cholesky, Matrix, add_scaled};

use super::equations::Equations;
use super::point::{Point, Step};
use super::tolerances::{DIAGONAL_FLOOR, DIAGONAL_SHARES, LEAST_GAP, REFINED_BELOW};

/// Each step goes this share of the way to the boundary.
const STEP: f64 = 0.9995;

pub(super) struct Newton<'a> {
    point: &'a Point,
    equations: &'a Equations<'a>,
    weights: Vec<f64>,
    factors: Cholesky,
    primal_miss: Vec<f64>,
    /// The cost less the dual point's push, for each variable.
    reduced_cost: Vec<f64>,
}

/// A change of the variables, and the change of the dual point that goes with it.
struct Change {
    values: Vec<f64>,
    dual: Vec<f64>,
}

impl<'a> Newton<'a> {
    #[inline(always)]
    pub fn at(point: &'a Point, equations: &'a Equations<'a>, gram: &mut Matrix) -> Option<Self> {
        let weights = point.weights();
        equations.gram(&weights, gram);
        let factors = factor(gram)?;

        let (image, pushes) = equations.image_and_pushes(&point.values(equations), &point.dual);
        let primal_miss = image.iter().map(|value| -value).collect();
        let mut reduced_cost: Vec<f64> = pushes.iter().map(|push| -push).collect();
        *reduced_cost.last_mut()? -= 1.0;
        Some(Self { point, equations, weights, factors, primal_miss, reduced_cost })
    }

    /// The bound on the peak that the dual point gives, if its signs on B are right.
    pub fn lower_bound(&self) -> f64 {
        let rooms = &self.equations.rooms;
        let Some((of_lambda, costs)) = self.reduced_cost.split_last() else { return 0.0 };
        let (of_inputs, of_slacks) = costs.split_at(rooms.len());
        if !of_slacks.iter().all(|&cost| cost >= 0.0) {
            return 0.0;
        }
        let costs = of_inputs.iter().zip(rooms);
        let support: f64 = costs.map(|(cost, room)| (-cost * room.down).max(-cost * room.up)).sum();
        ((of_lambda + 1.0) / support).max(0.0) / self.equations.scale
    }

    /// The point's variables, moved onto the equations. They may leave their limits.
    pub fn values_that_meet_the_demand(&self) -> Vec<f64> {
        let mut values = self.point.values(self.equations);
        add_scaled(&mut values, 1.0, &self.correction(self.primal_miss.clone()).values);
        values
    }

    /// The step straight toward the optimum.
    #[inline(always)]
    pub fn predictor(&self) -> Step {
        let lower = vec![0.0; self.point.to_lower.len()];
        let upper = vec![0.0; self.point.to_upper.len()];
        self.step(&lower, &upper, 1)
    }

    /// The step toward the central path, allowing for the curvature that the `predictor` met. It
    /// aims the lower, the further the predictor got.
    #[inline(always)]
    pub fn corrector(&self, predictor: &Step) -> Step {
        let point = self.point;
        let gap = point.complementarity();
        let share_left = point.complementarity_after(predictor) / gap;
        let aim = (gap * share_left.powi(3)).max(LEAST_GAP * point.lambda());
        let target = aim / point.pairs();

        let lower: Vec<f64> = (0..point.to_lower.len())
            .map(|j| (target - predictor.values[j] * predictor.lower_price[j]) / point.to_lower[j])
            .collect();
        let upper: Vec<f64> = (0..point.to_upper.len())
            .map(|j| (target + predictor.values[j] * predictor.upper_price[j]) / point.to_upper[j])
            .collect();
        let rounds = if aim < REFINED_BELOW * point.lambda() { 2 } else { 1 };
        self.step(&lower, &upper, rounds)
    }

    /// The step toward these prices on the `lower` and `upper` limits, in `rounds` of correction.
    #[inline(always)]
    fn step(&self, lower: &[f64], upper: &[f64], rounds: usize) -> Step {
        let point = self.point;
        let pull = |j: usize| {
            self.weights[j] * (lower[j] - upper.get(j).unwrap_or(&0.0) - self.reduced_cost[j])
        };
        let mut values: Vec<f64> = (0..lower.len()).map(pull).collect();
        let mut dual = vec![0.0; self.primal_miss.len()];
        for _ in 0..rounds {
            let mut miss = self.primal_miss.clone();
            add_scaled(&mut miss, -1.0, &self.equations.image(&values));
            let change = self.correction(miss);
            add_scaled(&mut values, 1.0, &change.values);
            add_scaled(&mut dual, 1.0, &change.dual);
        }
        let lower_price: Vec<f64> = (0..lower.len())
            .map(|j| lower[j] - point.lower_price[j] * (1.0 + values[j] / point.to_lower[j]))
            .collect();
        let upper_price: Vec<f64> = (0..upper.len())
            .map(|j| upper[j] - point.upper_price[j] * (1.0 - values[j] / point.to_upper[j]))
            .collect();

        let primal_length = step_length([
            fastest_approach(&point.to_lower, &values, -1.0),
            fastest_approach(&point.to_upper, &values, 1.0),
        ]);
        let dual_length = step_length([
            fastest_approach(&point.lower_price, &lower_price, -1.0),
            fastest_approach(&point.upper_price, &upper_price, -1.0),
        ]);
        Step { values, lower_price, upper_price, dual, primal_length, dual_length }
    }

    /// The smallest weighted change that makes up for a `miss` of the equations.
    #[inline(always)]
    fn correction(&self, miss: Vec<f64>) -> Change {
        let mut dual = miss;
        self.factors.solve(&mut dual);
        let pushes = self.equations.pushes(&dual);
        let values = pushes.iter().zip(&self.weights).map(|(push, weight)| push * weight).collect();
        Change { values, dual }
    }
}

/// Factors the matrix with as little on its diagonal as will do.
#[inline(always)]
fn factor(gram: &mut Matrix) -> Option<Cholesky> {
    for share in DIAGONAL_SHARES {
        for row in 0..gram.rows() {
            gram[(row, row)] += share * gram[(row, row)] + DIAGONAL_FLOOR;
        }
        if let Some(factors) = Cholesky::new(gram) {
            return Some(factors);
        }
    }
    None
}

/// The largest share of any room that a full step uses up. A change of this `sign` uses room.
#[inline(always)]
fn fastest_approach(rooms: &[f64], changes: &[f64], sign: f64) -> f64 {
    rooms.iter().zip(changes).map(|(room, change)| sign * change / room).fold(0.0, f64::max)
}

/// The longest step, up to a full one, that stays short of both kinds of limit.
#[inline(always)]
fn step_length([to_lower, to_upper]: [f64; 2]) -> f64 {
    (STEP / to_lower.max(to_upper)).min(1.0)
}
