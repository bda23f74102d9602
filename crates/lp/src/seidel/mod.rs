//! Seidel's algorithm for linear programs in few dimensions.

mod kernel;
mod recursion;

pub use kernel::KernelCoordinates;

use minpeak_linalg::{Real, SmallLu, Wide, max_abs, reciprocal_power_of_two};
use minpeak_model::tolerance::{CERTIFIED, COPLANAR};

use crate::LpError;
use crate::error::check_numbers;
use recursion::{BOX, Chain, Conflict, Constraint, Point, Recursion, product};

/// What a linear program came to, with the proof.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum SeidelOutcome {
    /// The maximum is attained.
    #[non_exhaustive]
    Optimal {
        /// A point that attains it.
        x: Vec<f64>,
        /// c · x.
        value: f64,
        /// One for each constraint, none negative, with Σ yᵢ aᵢ = c and Σ yᵢ bᵢ = value.
        multipliers: Vec<f64>,
    },
    /// The objective grows without end.
    #[non_exhaustive]
    Unbounded {
        /// A feasible point.
        x: Vec<f64>,
        /// A direction that stays feasible and raises the objective.
        direction: Vec<f64>,
    },
    /// No point satisfies all the constraints.
    #[non_exhaustive]
    Infeasible {
        /// At most d + 1 constraints that conflict, by index, each with a positive weight:
        /// Σ yᵢ aᵢ = 0 and Σ yᵢ bᵢ < 0.
        conflict: Vec<(usize, f64)>,
    },
}

/// Maximises c · x subject to aᵢ · x ≤ bᵢ, in expected time linear in the constraints.
///
/// Constraints are added in random order; when one cuts off the optimum, the earlier ones are solved
/// on its hyperplane. Each outcome is checked against its proof before it is returned.
///
/// ```
/// use minpeak_lp::{Seidel, SeidelOutcome};
///
/// let rows = [[4.0, 8.0], [2.0, 1.0], [3.0, 2.0], [-1.0, 0.0], [0.0, -1.0]];
/// let outcome = Seidel::default().maximise(&[2.0, 3.0], &rows, &[12.0, 3.0, 4.0, 0.0, 0.0])?;
/// assert!(matches!(outcome, SeidelOutcome::Optimal { value, .. } if (value - 4.75).abs() < 1e-12));
/// # Ok::<(), minpeak_lp::LpError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Seidel {
    seed: u64,
}

impl Seidel {
    /// The most variables. The expected time grows with the factorial of their number.
    pub const MAX_DIMENSIONS: usize = 10;
    /// The most constraints.
    pub const MAX_CONSTRAINTS: usize = 100_000_000;

    /// The same seed gives the same order of constraints, and so the same answer.
    pub fn with_seed(seed: u64) -> Self {
        Self { seed }
    }

    /// Solves the program with this objective c, a row aᵢ for each constraint, and the bounds bᵢ.
    pub fn maximise(
        &self,
        objective: &[f64],
        rows: &[impl AsRef<[f64]>],
        bounds: &[f64],
    ) -> Result<SeidelOutcome, LpError> {
        if rows.len() > Self::MAX_CONSTRAINTS {
            return Err(LpError::TooLarge {
                what: "constraints",
                found: rows.len(),
                limit: Self::MAX_CONSTRAINTS,
            });
        }
        check_numbers("objective", None, objective, objective.len())?;
        check_numbers("bounds", None, bounds, rows.len())?;
        let program =
            Program { objective, rows: &|index| rows[index].as_ref(), bounds, seed: self.seed };
        program.solve()
    }
}

/// A program behind one type, so that the ten dimensions are compiled once.
struct Program<'a> {
    objective: &'a [f64],
    rows: &'a dyn Fn(usize) -> &'a [f64],
    bounds: &'a [f64],
    seed: u64,
}

impl Program<'_> {
    fn solve(&self) -> Result<SeidelOutcome, LpError> {
        macro_rules! by_dimension {
            ($($dimension:literal)*) => {
                match self.objective.len() {
                    0 => Err(LpError::Empty { what: "objective" }),
                    $($dimension => Scaled::<$dimension>::new(self)?.solve(self),)*
                    found => Err(LpError::TooLarge { what: "dimensions for Seidel's algorithm", found, limit: Seidel::MAX_DIMENSIONS }),
                }
            };
        }
        by_dimension!(1 2 3 4 5 6 7 8 9 10)
    }
}

/// The program with its rows and columns equilibrated, and its constraints shuffled.
struct Scaled<const D: usize> {
    objective: [f64; D],
    objective_scale: f64,
    column_scales: [f64; D],
    constraints: Vec<Constraint<D>>,
}

impl<const D: usize> Scaled<D> {
    fn new(program: &Program<'_>) -> Result<Self, LpError> {
        let (mut random, mut sizes) = (fastrand::Rng::with_seed(program.seed), [0.0_f64; D]);
        let mut constraints = Vec::with_capacity(program.bounds.len());
        for (index, &bound) in program.bounds.iter().enumerate() {
            let row = (program.rows)(index);
            check_numbers("rows", Some(index), row, D)?;
            let normal: [f64; D] = std::array::from_fn(|j| row[j]);
            let scale = reciprocal_power_of_two(max_abs(&normal));
            (0..D).for_each(|j| {
                sizes[j] = if (normal[j] * scale).abs() > sizes[j] {
                    (normal[j] * scale).abs()
                } else {
                    sizes[j]
                }
            });
            constraints.push(Constraint { normal, bound, number: index as u32 });
        }
        let column_scales = sizes.map(reciprocal_power_of_two);
        for constraint in &mut constraints {
            let (normal, scale) = Self::scaled(&constraint.normal, &column_scales);
            (constraint.normal, constraint.bound) =
                (normal, (constraint.bound * scale).clamp(f64::MIN, f64::MAX));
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

    fn solve(mut self, program: &Program<'_>) -> Result<SeidelOutcome, LpError> {
        let outcome = self.attempt::<f64>(program, COPLANAR);
        let outcome = outcome.or_else(|| self.attempt::<Wide>(program, COPLANAR));
        outcome.or_else(|| self.attempt::<Wide>(program, 1e-22)).ok_or(LpError::IllConditioned)
    }

    /// One run, or nothing if its proof fails.
    fn attempt<T: Real>(&mut self, program: &Program<'_>, tolerance: f64) -> Option<SeidelOutcome> {
        let row_scale = |index: usize| Self::scaled((program.rows)(index), &self.column_scales).1;
        let (point, chain) = match (Recursion { objective: self.objective, tolerance })
            .run::<T>(&mut self.constraints)
        {
            Ok(optimum) => optimum,
            Err(Conflict(last, chain)) => {
                let mut weighted = weights::<T, D>(&chain, &last.normal.map(|entry| -entry))?;
                weighted.push((last, 1.0));
                let (sum, size) = weighted.iter().fold((0.0, 0.0), |(sum, size), (c, y)| {
                    (sum + y * c.bound, size + y * c.bound.abs())
                });
                let mut conflict: Vec<_> =
                    weighted.iter().map(|(c, y)| (c.number as usize, *y)).collect();
                conflict.sort_by_key(|&(index, _)| index);
                let is_proved = last.number != BOX && sum < -0.1 * COPLANAR * size;
                return is_proved.then(|| SeidelOutcome::Infeasible {
                    conflict: conflict.iter().map(|&(i, y)| (i, y * row_scale(i))).collect(),
                });
            }
        };
        let far = point.far.map(T::rounded);
        let scaled_x = self.finite(&point)?;
        let unscaled = |vector: &[f64; D]| {
            (0..D).map(|j| vector[j] * self.column_scales[j] + 0.0).collect::<Vec<_>>()
        };
        if product(&self.objective, &far) > tolerance.max(COPLANAR) * max_abs(&far) {
            let stays_feasible = self
                .constraints
                .iter()
                .all(|c| product(&c.normal, &far) <= CERTIFIED * max_abs(&far));
            return stays_feasible.then(|| SeidelOutcome::Unbounded {
                x: unscaled(&scaled_x),
                direction: unscaled(&far),
            });
        }
        let (weighted, mut multipliers) =
            (weights::<T, D>(&chain, &self.objective)?, vec![0.0; self.constraints.len()]);
        let mut gap = 0.0;
        for (constraint, weight) in weighted {
            let index = constraint.number as usize;
            multipliers[index] = weight * row_scale(index) / self.objective_scale;
            gap += weight * (constraint.bound - product(&constraint.normal, &scaled_x));
        }
        let x = unscaled(&scaled_x);
        let value = minpeak_linalg::dot(program.objective, &x) + 0.0;
        (gap.abs() <= CERTIFIED * max_abs(&scaled_x) && value.is_finite())
            .then_some(SeidelOutcome::Optimal { x, value, multipliers })
    }

    /// The point with the least M that makes it feasible, if it then is.
    fn finite<T: Real>(&self, point: &Point<T, D>) -> Option<[f64; D]> {
        let (near, far) = (point.near.map(T::rounded), point.far.map(T::rounded));
        let receding = self
            .constraints
            .iter()
            .map(|c| (c, -product(&c.normal, &far)))
            .filter(|&(_, speed)| speed > COPLANAR * max_abs(&far));
        let needed =
            |(c, speed): (&Constraint<D>, f64)| (product(&c.normal, &near) - c.bound) / speed;
        let distance =
            if max_abs(&far) > 0.0 { receding.map(needed).fold(0.0, f64::max) } else { 0.0 };
        let x: [f64; D] = std::array::from_fn(|j| near[j] + distance * far[j]);
        let size = max_abs(&x).max(max_abs(&near));
        self.constraints
            .iter()
            .all(|c| product(&c.normal, &x) - c.bound <= CERTIFIED * (size + c.bound.abs()))
            .then_some(x)
    }
}

/// The positive weights with which the chain's own constraints sum to `target`, if there are such.
fn weights<T: Real, const D: usize>(
    chain: &Chain<D>,
    target: &[f64; D],
) -> Option<Vec<(Constraint<D>, f64)>> {
    let (constraints, mut lu, mut weights) =
        (chain.constraints(), SmallLu::<T>::default(), [T::ZERO; D]);
    lu.load(D, constraints.len(), |row, place| constraints[place].normal[row].into());
    lu.factor(0.0);
    lu.solve(|row| target[row].into(), &mut weights);
    let weights = weights.map(T::rounded);
    let counts = |(constraint, weight): &(Constraint<D>, f64)| {
        constraint.number != BOX && *weight > 1e-3 * COPLANAR * max_abs(&weights)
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
