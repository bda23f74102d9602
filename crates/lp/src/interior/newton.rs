//! The Newton system at one point, factored once for both of its steps.

use minpeak_linalg::{Cholesky, Matrix, add_scaled};
use minpeak_model::DiscVector;

use super::cone::{Cone, ConeVector};
use super::equations::Equations;
use super::point::{Point, Step, Weights};
use super::tolerances::{DIAGONAL_FLOOR, DIAGONAL_SHARES, LEAST_GAP, REFINED_BELOW};

/// Each step goes this share of the way to the boundary.
const STEP: f64 = 0.9995;
/// A point that comes as near to a curved boundary can hardly move along it.
const STEP_TO_CONE: f64 = 0.99;

pub(super) struct Newton<'a> {
    point: &'a Point,
    equations: &'a Equations<'a>,
    weights: Weights<'a>,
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
        let weights = point.weights(equations.system.discs());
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
        let system = self.equations.system;
        let plain = (0..rooms.len()).filter(|&input| !system.is_round(input));
        let most = |input: usize| {
            (-of_inputs[input] * rooms[input].down).max(-of_inputs[input] * rooms[input].up)
        };
        let of_discs = system.discs().iter().map(|disc| DiscVector::of(disc, of_inputs).length());
        let support: f64 = plain.map(most).chain(of_discs).sum();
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
        self.step(&lower, &upper, &vec![ConeVector::default(); self.point.cones.len()], 1)
    }

    /// The step toward the central path, allowing for the curvature that the `predictor` met. It
    /// aims the lower, the further the predictor got.
    #[inline(always)]
    pub fn corrector(&self, predictor: &Step) -> Step {
        let point = self.point;
        let gap = point.complementarity();
        let share_left = point.complementarity_after(predictor) / gap;
        let aim = (gap * share_left.powi(3)).max(LEAST_GAP * point.lambda());
        let target = aim / point.pairs(self.weights.discs);

        let mut lower: Vec<f64> = (0..point.to_lower.len())
            .map(|j| (target - predictor.values[j] * predictor.lower_price[j]) / point.to_lower[j])
            .collect();
        let mut upper: Vec<f64> = (0..point.to_upper.len())
            .map(|j| (target + predictor.values[j] * predictor.upper_price[j]) / point.to_upper[j])
            .collect();
        let mut cones = Vec::new();
        for (number, (disc, scaling)) in
            self.weights.discs.iter().zip(&self.weights.scalings).enumerate()
        {
            cones.push(scaling.aim(point.cones[number], predictor.cones[number], target));
            DiscVector::default().write(disc, &mut lower);
            DiscVector::default().write(disc, &mut upper);
        }
        let rounds = if aim < REFINED_BELOW * point.lambda() { 2 } else { 1 };
        self.step(&lower, &upper, &cones, rounds)
    }

    /// The step toward these prices on the `lower` and `upper` limits and on the cones, in `rounds` of correction.
    #[inline(always)]
    fn step(&self, lower: &[f64], upper: &[f64], aims: &[ConeVector], rounds: usize) -> Step {
        let point = self.point;
        let Weights { discs, scalings, .. } = &self.weights;
        let pull = |j: usize| lower[j] - upper.get(j).unwrap_or(&0.0) - self.reduced_cost[j];
        let mut pulls: Vec<f64> = (0..lower.len()).map(pull).collect();
        for (disc, aim) in discs.iter().zip(aims) {
            DiscVector::of(disc, &pulls).plus(1.0, aim.tail).write(disc, &mut pulls);
        }
        let mut values = self.weights.times(&pulls);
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
        let cone = |k: usize| {
            scalings[k].step(point.cones[k], aims[k], DiscVector::of(&discs[k], &values))
        };
        let cones: Vec<Cone> = (0..discs.len()).map(cone).collect();

        let mut primal_length = step_length([
            fastest_approach(&point.to_lower, &values, -1.0),
            fastest_approach(&point.to_upper, &values, 1.0),
        ]);
        let mut dual_length = step_length([
            fastest_approach(&point.lower_price, &lower_price, -1.0),
            fastest_approach(&point.upper_price, &upper_price, -1.0),
        ]);
        // Steps of two lengths would leave a cone's value and price badly aligned.
        for (cone, change) in point.cones.iter().zip(&cones) {
            let approach = cone.value.approach(change.value).max(cone.price.approach(change.price));
            primal_length = primal_length.min(dual_length).min(STEP_TO_CONE / approach);
            dual_length = primal_length;
        }
        Step { values, lower_price, upper_price, cones, dual, primal_length, dual_length }
    }

    /// The smallest weighted change that makes up for a `miss` of the equations.
    #[inline(always)]
    fn correction(&self, miss: Vec<f64>) -> Change {
        let mut dual = miss;
        self.factors.solve(&mut dual);
        Change { values: self.weights.times(&self.equations.pushes(&dual)), dual }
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
