//! Scales a program, runs the recursion on it, and proves what that finds.

use minpeak_linalg::{Scalar, SmallLu, Wide, dot, max_abs, reciprocal_power_of_two};
use minpeak_model::tolerance::{CERTIFIED, COPLANAR};

use super::outcome::SeidelOutcome;
use super::recursion::{BOX, Chain, Conflict, Constraint, Point, Recursion, product};
use crate::LpError;
use crate::error::check_numbers;

/// The tolerance of the last attempt, which takes the numbers as exact.
const EXACT: f64 = 1e-22;
/// A conflict's weighted bounds must fall below zero by this share of their terms.
const CONFLICT_MARGIN: f64 = 0.1 * COPLANAR;
/// A weight below this share of the largest is rounding.
const NEGLIGIBLE_WEIGHT: f64 = 1e-3 * COPLANAR;

/// A program behind one type, so that the ten dimensions are compiled once.
pub(super) struct Program<'a> {
    pub objective: &'a [f64],
    pub rows: &'a dyn Fn(usize) -> &'a [f64],
    pub bounds: &'a [f64],
    pub seed: u64,
}

/// The program with its rows and columns equilibrated, and its constraints shuffled.
pub(super) struct Scaled<const D: usize> {
    objective: [f64; D],
    objective_scale: f64,
    column_scales: [f64; D],
    constraints: Vec<Constraint<D>>,
}

impl<const D: usize> Scaled<D> {
    pub fn new(program: &Program<'_>) -> Result<Self, LpError> {
        let mut random = fastrand::Rng::with_seed(program.seed);
        let mut sizes = [0.0_f64; D];
        let mut constraints = Vec::with_capacity(program.bounds.len());
        for (index, &bound) in program.bounds.iter().enumerate() {
            let row = (program.rows)(index);
            check_numbers("rows", Some(index), row, D)?;
            let normal: [f64; D] = std::array::from_fn(|j| row[j]);
            let scale = reciprocal_power_of_two(max_abs(&normal));
            for (size, entry) in sizes.iter_mut().zip(normal) {
                let scaled = (entry * scale).abs();
                *size = if scaled > *size { scaled } else { *size };
            }
            constraints.push(Constraint { normal, bound, number: index as u32 });
        }
        let column_scales = sizes.map(reciprocal_power_of_two);
        for constraint in &mut constraints {
            let (normal, scale) = Self::scaled(&constraint.normal, &column_scales);
            constraint.normal = normal;
            constraint.bound = (constraint.bound * scale).clamp(f64::MIN, f64::MAX);
        }
        random.shuffle(&mut constraints);
        let (objective, objective_scale) = Self::scaled(program.objective, &column_scales);
        Ok(Self { objective, objective_scale, column_scales, constraints })
    }

    /// A row in the scaled variables with its largest entry near 1, and the factor that took.
    #[inline(always)]
    fn scaled(row: &[f64], column_scales: &[f64; D]) -> ([f64; D], f64) {
        let row: [f64; D] = std::array::from_fn(|j| row[j] * column_scales[j]);
        let scale = reciprocal_power_of_two(max_abs(&row));
        (row.map(|entry| entry * scale), scale)
    }

    pub fn solve(mut self, program: &Program<'_>) -> Result<SeidelOutcome, LpError> {
        let outcome = self.attempt::<f64>(program, COPLANAR);
        let outcome = outcome.or_else(|| self.attempt::<Wide>(program, COPLANAR));
        outcome.or_else(|| self.attempt::<Wide>(program, EXACT)).ok_or(LpError::IllConditioned)
    }

    /// One run, or nothing if its proof fails.
    fn attempt<T: Scalar>(
        &mut self,
        program: &Program<'_>,
        tolerance: f64,
    ) -> Option<SeidelOutcome> {
        let recursion = Recursion { objective: self.objective, tolerance };
        let (point, chain) = match recursion.run::<T>(&mut self.constraints) {
            Ok(optimum) => optimum,
            Err(conflict) => return self.proved_infeasible::<T>(program, &conflict),
        };
        let x = self.finite(&point)?;
        let far = point.far.map(T::rounded);
        if product(&self.objective, &far) > tolerance.max(COPLANAR) * max_abs(&far) {
            self.proved_unbounded(&x, &far)
        } else {
            self.proved_optimal::<T>(program, &x, &chain)
        }
    }

    fn row_scale(&self, program: &Program<'_>, index: usize) -> f64 {
        Self::scaled((program.rows)(index), &self.column_scales).1
    }

    fn unscaled(&self, vector: &[f64; D]) -> Vec<f64> {
        vector.iter().zip(self.column_scales).map(|(value, scale)| value * scale + 0.0).collect()
    }

    fn proved_infeasible<T: Scalar>(
        &self,
        program: &Program<'_>,
        Conflict(last, chain): &Conflict<D>,
    ) -> Option<SeidelOutcome> {
        if last.number == BOX {
            return None;
        }
        let mut weighted = weights::<T, D>(chain, &last.normal.map(|entry| -entry))?;
        weighted.push((*last, 1.0));
        let mut conflict = Vec::new();
        let mut sum = 0.0;
        let mut size = 0.0;
        for (constraint, weight) in weighted {
            let index = constraint.number as usize;
            conflict.push((index, weight * self.row_scale(program, index)));
            sum += weight * constraint.bound;
            size += weight * constraint.bound.abs();
        }
        conflict.sort_by_key(|&(index, _)| index);
        (sum < -CONFLICT_MARGIN * size).then_some(SeidelOutcome::Infeasible { conflict })
    }

    fn proved_unbounded(&self, x: &[f64; D], direction: &[f64; D]) -> Option<SeidelOutcome> {
        let allowed = CERTIFIED * max_abs(direction);
        let stays_met =
            |constraint: &Constraint<D>| product(&constraint.normal, direction) <= allowed;
        self.constraints.iter().all(stays_met).then(|| SeidelOutcome::Unbounded {
            x: self.unscaled(x),
            direction: self.unscaled(direction),
        })
    }

    fn proved_optimal<T: Scalar>(
        &self,
        program: &Program<'_>,
        scaled_x: &[f64; D],
        chain: &Chain<D>,
    ) -> Option<SeidelOutcome> {
        let mut multipliers = vec![0.0; self.constraints.len()];
        let mut gap = 0.0;
        for (constraint, weight) in weights::<T, D>(chain, &self.objective)? {
            let index = constraint.number as usize;
            multipliers[index] = weight * self.row_scale(program, index) / self.objective_scale;
            gap += weight * (constraint.bound - product(&constraint.normal, scaled_x));
        }
        let x = self.unscaled(scaled_x);
        let value = dot(program.objective, &x) + 0.0;
        let is_proved = gap.abs() <= CERTIFIED * max_abs(scaled_x) && value.is_finite();
        is_proved.then_some(SeidelOutcome::Optimal { x, value, multipliers })
    }

    /// The point with the least M that makes it feasible, if it then is.
    fn finite<T: Scalar>(&self, point: &Point<T, D>) -> Option<[f64; D]> {
        let near = point.near.map(T::rounded);
        let far = point.far.map(T::rounded);
        let excess =
            |constraint: &Constraint<D>, x| product(&constraint.normal, x) - constraint.bound;
        let mut distance: f64 = 0.0;
        if max_abs(&far) > 0.0 {
            for constraint in &self.constraints {
                let speed = -product(&constraint.normal, &far);
                if speed > COPLANAR * max_abs(&far) {
                    distance = distance.max(excess(constraint, &near) / speed);
                }
            }
        }
        let x: [f64; D] = std::array::from_fn(|j| near[j] + distance * far[j]);
        let size = max_abs(&x).max(max_abs(&near));
        let is_met = |constraint: &Constraint<D>| {
            excess(constraint, &x) <= CERTIFIED * (size + constraint.bound.abs())
        };
        self.constraints.iter().all(is_met).then_some(x)
    }
}

/// The positive weights with which the chain's own constraints sum to `target`, if there are such.
fn weights<T: Scalar, const D: usize>(
    chain: &Chain<D>,
    target: &[f64; D],
) -> Option<Vec<(Constraint<D>, f64)>> {
    let constraints = chain.constraints();
    let mut lu = SmallLu::<T>::default();
    let mut weights = [T::of(0.0); D];
    lu.load(D, constraints.len(), |row, place| T::of(constraints[place].normal[row]));
    lu.factor(0.0);
    lu.solve(|row| T::of(target[row]), &mut weights);
    let weights = weights.map(T::rounded);
    let counts = |(constraint, weight): &(Constraint<D>, f64)| {
        constraint.number != BOX && *weight > NEGLIGIBLE_WEIGHT * max_abs(&weights)
    };
    let weighted: Vec<_> = constraints.iter().copied().zip(weights).filter(counts).collect();
    let miss = |row: usize| {
        weighted
            .iter()
            .fold(-target[row], |sum, (constraint, weight)| sum + weight * constraint.normal[row])
    };
    (0..D)
        .all(|row| miss(row).abs() <= CERTIFIED.max(COPLANAR * max_abs(&weights)))
        .then_some(weighted)
}
