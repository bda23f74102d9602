//! A dense primal-dual interior-point method (Mehrotra's predictor and corrector).
//!
//! It solves the simplex's LP, maximise λ with C w + s = λ d, in some twenty iterations whatever the
//! size. Each forms and factors the m × m matrix C Θ Cᵀ, which runs at the speed of a matrix
//! product. The matrix is read where it lies, a block of columns at a time, and never copied whole.

use minpeak_linalg::{Cholesky, Matrix, View, add_gram, add_scaled, dot, vectorised};
use minpeak_model::tolerance::{CERTIFIED, TRIM_ROUNDING};
use minpeak_model::{Job, Need, Outcome, Progress, System, certificate};

/// The m, and the m² n, from which this method beats the simplex.
const LARGE_ROWS: usize = 64;
const LARGE_WORK: usize = 4_000_000;
const MOST_ITERATIONS: usize = 80;
/// Each step goes this share of the way to the boundary.
const STEP: f64 = 0.9995;
/// No step aims below this relative gap. It is well inside the certificate's, and beyond it the
/// equations lose their digits.
const LEAST_GAP: f64 = 0.05 * CERTIFIED;
/// The relative gap below which each step is refined.
const REFINED_BELOW: f64 = 1e-6;
/// Iterations that may pass without a proof once the complementarity has vanished.
const PATIENCE: usize = 5;
const BLOCK_COLUMNS: usize = 512;
/// A column this much lighter than the m-th heaviest is left out of the factors. The step
/// is then slightly inexact, which the next residuals make up for.
const WEIGHTLESS: f64 = 1e-7;

/// Whether this method is clearly quicker than the simplex.
pub fn suits_interior_point(system: &System) -> bool {
    let (rows, inputs) = (system.demand_len(), system.input_count());
    (LARGE_ROWS..=inputs).contains(&rows) && rows * rows * inputs >= LARGE_WORK
}

/// Writes an optimum and its dual point, or a ray. Gives nothing if it can prove neither, and then
/// the simplex should take over. Where the optimum is not unique, x is near the middle of them all.
pub fn interior_point(job: &mut Job<'_>) -> Option<Outcome> {
    let mut demand = vec![0.0; job.demand.len()];
    let Need::Effort { scale, .. } =
        job.scaling.demand(job.system, job.demand, TRIM_ROUNDING, &mut demand)
    else {
        return None;
    };
    let equations = Equations::new(job, demand);
    vectorised(
        #[inline(always)]
        || iterate(job, &equations, scale),
    )
}

#[inline(always)]
fn iterate(job: &mut Job<'_>, equations: &Equations<'_>, scale: f64) -> Option<Outcome> {
    let (mut point, mut patience) = (Point::start(equations), PATIENCE);
    let (mut gram, vanishing) =
        (Matrix::zeros(job.demand.len(), job.demand.len()), 1e-6 * point.lambda());
    for iteration in 0..MOST_ITERATIONS {
        let newton = Newton::at(&point, equations, &mut gram)?;
        let progress =
            Progress::new(iteration, newton.lower_bound(equations) / scale, f64::INFINITY);
        if (job.monitor)(progress).is_break() {
            point.write(
                job,
                equations,
                scale,
                Some(&newton.correction(equations, newton.primal_miss.clone()).0),
            );
            return Some(job.best_effort());
        }
        let (gap, predictor) =
            (point.complementarity(None), newton.step(&point, equations, 0.0, None));
        let aim = (gap * (point.complementarity(Some(&predictor)) / gap).powi(3))
            .max(LEAST_GAP * point.lambda());
        point.advance(&newton.step(&point, equations, aim / point.pairs(), Some(&predictor)));

        let gap = point.complementarity(None);
        if gap < 0.5 * CERTIFIED * point.lambda() || point.lambda() < vanishing {
            point.write(job, equations, scale, None);
            let proved = job.proved_optimal(job.peak()).or_else(|| job.proved_infeasible());
            patience -= usize::from(gap < CERTIFIED * point.lambda().max(vanishing));
            if proved.is_some() || patience == 0 {
                return proved;
            }
        }
    }
    None
}

/// The matrix [C, I, −d] over the inputs, the slacks and λ. Each input is measured in its range.
struct Equations<'a> {
    system: &'a System,
    row_factors: Vec<f64>,
    column_factors: Vec<f64>,
    /// Each input's limits; an idle one gets harmless ones, and a zero column.
    limits: Vec<(f64, f64)>,
    demand: Vec<f64>,
}

impl<'a> Equations<'a> {
    fn new(job: &Job<'a>, mut demand: Vec<f64>) -> Self {
        let (scaling, inputs) = (job.scaling, 0..job.x.len());
        let mut row_factors = scaling.row.clone();
        // A large z only switches its row off, and must not swamp the others.
        for (factor, z) in row_factors.iter_mut().zip(&mut demand).filter(|(_, z)| **z > 2.0) {
            (*factor, *z) = (*factor / *z, 1.0);
        }
        let limits = |j| {
            if scaling.is_idle(j) {
                (-1.0, 1.0)
            } else {
                (scaling.down[j] / scaling.range(j), scaling.up[j] / scaling.range(j))
            }
        };
        let column_factors = inputs.clone().map(|j| scaling.column[j] * scaling.range(j)).collect();
        Self {
            system: job.system,
            row_factors,
            column_factors,
            limits: inputs.map(limits).collect(),
            demand,
        }
    }

    fn variables(&self) -> usize {
        self.limits.len() + self.system.inequality_count() + 1
    }

    /// The matrix times `values`, and its transpose times `dual`; either may be empty. They share
    /// one pass, since a large matrix is slower to read than to multiply.
    #[inline(always)]
    fn products(&self, values: &[f64], dual: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (inputs, outputs) = (self.limits.len(), self.system.output_count());
        let moved: Vec<f64> =
            values.iter().zip(&self.column_factors).map(|(value, factor)| value * factor).collect();
        let (mut image, mut pushes) = (Vec::with_capacity(self.demand.len()), vec![0.0; inputs]);
        for (index, (row, factor)) in self.system.rows().zip(&self.row_factors).enumerate() {
            if let Some(lambda) = values.last() {
                let slack = index.checked_sub(outputs).map_or(0.0, |place| values[inputs + place]);
                image.push(factor * dot(row, &moved) + slack - lambda * self.demand[index]);
            }
            if let Some(weight) = dual.get(index) {
                add_scaled(&mut pushes, weight * factor, row);
            }
        }
        pushes.iter_mut().zip(&self.column_factors).for_each(|(push, factor)| *push *= factor);
        pushes.extend(dual.iter().skip(outputs).chain([&-dot(dual, &self.demand)]));
        (image, pushes)
    }

    /// Writes the upper triangle of this matrix times diag(weights) times its transpose.
    #[inline(always)]
    fn gram(&self, weights: &[f64], gram: &mut Matrix) {
        let (rows, inputs) = (self.demand.len(), self.limits.len());
        let mut sorted = weights.to_vec();
        let floor = WEIGHTLESS
            * *sorted.select_nth_unstable_by(rows.min(weights.len()) - 1, |a, b| b.total_cmp(a)).1;
        let columns: Vec<(usize, f64)> = (0..inputs)
            .filter(|&j| weights[j] > floor)
            .map(|j| (j, self.column_factors[j] * weights[j].sqrt()))
            .collect();
        gram.values_mut().fill(0.0);
        let mut block = vec![0.0; rows * BLOCK_COLUMNS.min(columns.len())];
        for columns in columns.chunks(BLOCK_COLUMNS) {
            let block = &mut block[..rows * columns.len()];
            for (index, entries) in block.chunks_exact_mut(columns.len()).enumerate() {
                let (row, factor) = (self.system.matrix().row(index), self.row_factors[index]);
                for (entry, &(input, root)) in entries.iter_mut().zip(columns) {
                    *entry = row[input] * factor * root;
                }
            }
            add_gram(View::new(rows, columns.len(), block), gram);
        }
        for row in 0..rows {
            add_scaled(
                &mut gram.row_mut(row)[row..],
                weights[weights.len() - 1] * self.demand[row],
                &self.demand[row..],
            );
            gram[(row, row)] += row
                .checked_sub(self.system.output_count())
                .map_or(0.0, |place| weights[inputs + place]);
        }
    }
}

/// An iterate. Only the inputs have an upper limit, so `to_upper` and `upper_price` are shorter.
struct Point {
    to_lower: Vec<f64>,
    to_upper: Vec<f64>,
    lower_price: Vec<f64>,
    upper_price: Vec<f64>,
    dual: Vec<f64>,
}

/// A change to each part of a [`Point`], and the longest primal and dual steps along it.
struct Step {
    values: Vec<f64>,
    lower_price: Vec<f64>,
    upper_price: Vec<f64>,
    dual: Vec<f64>,
    lengths: [f64; 2],
}

impl Point {
    /// The middle of the box, with the demand itself as the dual point.
    #[inline(always)]
    fn start(equations: &Equations<'_>) -> Self {
        let (inputs, outputs) = (equations.limits.len(), equations.system.output_count());
        let mut dual = equations.demand.clone();
        dual[outputs..].iter_mut().for_each(|value| *value = value.min(0.0));
        let length = dot(&dual, &dual);
        dual.iter_mut().for_each(|value| *value /= length);
        let pushes = equations.products(&[], &dual).1;
        let typical =
            (pushes[..inputs].iter().map(|push| push.abs()).sum::<f64>() / inputs as f64).max(1e-6);
        let to_upper: Vec<f64> =
            equations.limits.iter().map(|(down, up)| 0.5 * (up - down)).collect();
        let (mut to_lower, lambda) = (to_upper.clone(), 0.5 * typical * inputs as f64);
        to_lower.resize(equations.variables(), lambda);
        let mut lower_price: Vec<f64> =
            pushes[..inputs].iter().map(|push| (-push).max(0.0) + 0.5 * typical).collect();
        lower_price.resize(equations.variables(), typical / lambda);
        let upper_price =
            pushes[..inputs].iter().map(|push| push.max(0.0) + 0.5 * typical).collect();
        Self { to_lower, to_upper, lower_price, upper_price, dual }
    }

    fn lambda(&self) -> f64 {
        self.to_lower[self.to_lower.len() - 1]
    }

    fn pairs(&self) -> f64 {
        (self.to_lower.len() + self.to_upper.len()) as f64
    }

    /// Each variable, measured from the nearer of its limits.
    fn values(&self, equations: &Equations<'_>) -> Vec<f64> {
        let value = |(j, &low): (usize, &f64)| match equations.limits.get(j) {
            Some(&(_, up)) if self.to_upper[j] < low => up - self.to_upper[j],
            Some(&(down, _)) => down + low,
            None => low,
        };
        self.to_lower.iter().enumerate().map(value).collect()
    }

    /// The sum of each distance to a limit times its price, here or after a step.
    fn complementarity(&self, step: Option<&Step>) -> f64 {
        let Some(step) = step else {
            return dot(&self.to_lower, &self.lower_price) + dot(&self.to_upper, &self.upper_price);
        };
        let [primal, dual] = step.lengths;
        let lower = (0..self.to_lower.len()).map(|j| {
            (self.to_lower[j] + primal * step.values[j])
                * (self.lower_price[j] + dual * step.lower_price[j])
        });
        let upper = (0..self.to_upper.len()).map(|j| {
            (self.to_upper[j] - primal * step.values[j])
                * (self.upper_price[j] + dual * step.upper_price[j])
        });
        lower.chain(upper).sum()
    }

    fn advance(&mut self, step: &Step) {
        let [primal, dual] = step.lengths;
        add_scaled(&mut self.to_lower, primal, &step.values);
        add_scaled(&mut self.to_upper, -primal, &step.values);
        add_scaled(&mut self.lower_price, dual, &step.lower_price);
        add_scaled(&mut self.upper_price, dual, &step.upper_price);
        add_scaled(&mut self.dual, dual, &step.dual);
    }

    fn write(
        &self,
        job: &mut Job<'_>,
        equations: &Equations<'_>,
        scale: f64,
        correction: Option<&[f64]>,
    ) {
        let mut values = self.values(equations);
        add_scaled(&mut values, 1.0, correction.unwrap_or_default());
        let lambda = values[values.len() - 1];
        values
            .iter_mut()
            .take(job.x.len())
            .enumerate()
            .for_each(|(j, value)| *value *= job.scaling.range(j) / lambda);
        job.scaling.unscale_inputs(job.system, &values, scale, job.x);
        for (row, value) in job.dual.iter_mut().enumerate() {
            *value = self.dual[row] * equations.row_factors[row] / job.scaling.row[row];
        }
        job.scaling.unscale_dual(job.system, job.dual);
        certificate::normalise_dual(job.system, job.demand, job.dual);
    }
}

/// The Newton system at one point, factored for both of its steps.
struct Newton {
    weights: Vec<f64>,
    factors: Cholesky,
    primal_miss: Vec<f64>,
    /// The cost less the dual point's push, for each variable.
    reduced_cost: Vec<f64>,
}

impl Newton {
    #[inline(always)]
    fn at(point: &Point, equations: &Equations<'_>, gram: &mut Matrix) -> Option<Self> {
        let upper = |j: usize| {
            point.to_upper.get(j).map_or(0.0, |distance| point.upper_price[j] / distance)
        };
        let weights: Vec<f64> = (0..point.to_lower.len())
            .map(|j| 1.0 / (point.lower_price[j] / point.to_lower[j] + upper(j)))
            .collect();
        equations.gram(&weights, gram);
        // Dependent rows and degenerate optima make it singular; a little on the diagonal is harmless.
        let factors = [1e-14, 1e-11, 1e-8].into_iter().find_map(|share| {
            (0..gram.rows()).for_each(|row| gram[(row, row)] += share * gram[(row, row)] + 1e-200);
            Cholesky::new(gram)
        })?;
        let (image, pushes) = equations.products(&point.values(equations), &point.dual);
        let primal_miss = image.iter().map(|value| -value).collect();
        let mut reduced_cost: Vec<f64> = pushes.iter().map(|push| -push).collect();
        *reduced_cost.last_mut()? -= 1.0;
        Some(Self { weights, factors, primal_miss, reduced_cost })
    }

    /// The bound on the scaled peak that the dual point gives, if its signs on B are right.
    fn lower_bound(&self, equations: &Equations<'_>) -> f64 {
        let Some((of_lambda, costs)) = self.reduced_cost.split_last() else { return 0.0 };
        let (of_inputs, of_slacks) = costs.split_at(equations.limits.len());
        let support: f64 = of_inputs
            .iter()
            .zip(&equations.limits)
            .map(|(cost, (down, up))| (-cost * down).max(-cost * up))
            .sum();
        if of_slacks.iter().all(|&cost| cost >= 0.0) {
            ((of_lambda + 1.0) / support).max(0.0)
        } else {
            0.0
        }
    }

    /// The smallest weighted change of the variables that makes up for a `miss` of the equations,
    /// and the change of the dual point that goes with it.
    #[inline(always)]
    fn correction(&self, equations: &Equations<'_>, mut miss: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        self.factors.solve(&mut miss);
        let pushes = equations.products(&[], &miss).1;
        (pushes.iter().zip(&self.weights).map(|(push, weight)| push * weight).collect(), miss)
    }

    /// The step toward products of `target`, allowing for the curvature that the `predictor` met.
    #[inline(always)]
    fn step(
        &self,
        point: &Point,
        equations: &Equations<'_>,
        target: f64,
        predictor: Option<&Step>,
    ) -> Step {
        let (variables, inputs) = (0..point.to_lower.len(), 0..point.to_upper.len());
        let lower: Vec<f64> = variables
            .clone()
            .map(|j| {
                (target - predictor.map_or(0.0, |p| p.values[j] * p.lower_price[j]))
                    / point.to_lower[j]
            })
            .collect();
        let upper: Vec<f64> = inputs
            .clone()
            .map(|j| {
                (target + predictor.map_or(0.0, |p| p.values[j] * p.upper_price[j]))
                    / point.to_upper[j]
            })
            .collect();
        let pull = |j: usize| {
            self.weights[j] * (lower[j] - upper.get(j).unwrap_or(&0.0) - self.reduced_cost[j])
        };
        let (mut values, mut dual): (Vec<f64>, _) =
            (variables.clone().map(pull).collect(), vec![0.0; self.primal_miss.len()]);
        // Near the end the weights are far apart, and a second round restores the lost digits.
        for _ in 0..1 + usize::from(
            predictor.is_some() && target * point.pairs() < REFINED_BELOW * point.lambda(),
        ) {
            let mut miss = self.primal_miss.clone();
            add_scaled(&mut miss, -1.0, &equations.products(&values, &[]).0);
            let (of_values, of_dual) = self.correction(equations, miss);
            add_scaled(&mut values, 1.0, &of_values);
            add_scaled(&mut dual, 1.0, &of_dual);
        }
        let lower_price: Vec<f64> = variables
            .map(|j| lower[j] - point.lower_price[j] * (1.0 + values[j] / point.to_lower[j]))
            .collect();
        let upper_price: Vec<f64> = inputs
            .map(|j| upper[j] - point.upper_price[j] * (1.0 - values[j] / point.to_upper[j]))
            .collect();

        let fastest = |room: &[f64], change: &[f64], sign: f64| {
            room.iter().zip(change).map(|(room, change)| sign * change / room).fold(0.0, f64::max)
        };
        let primal =
            fastest(&point.to_lower, &values, -1.0).max(fastest(&point.to_upper, &values, 1.0));
        let prices = fastest(&point.lower_price, &lower_price, -1.0).max(fastest(
            &point.upper_price,
            &upper_price,
            -1.0,
        ));
        Step {
            values,
            lower_price,
            upper_price,
            dual,
            lengths: [primal, prices].map(|speed| (STEP / speed).min(1.0)),
        }
    }
}
