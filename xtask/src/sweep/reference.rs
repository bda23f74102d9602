//! The soft and the quiet answer as one quadratic program in Clarabel, which shares no code with ours.

use anyhow::{Result, ensure};
use clarabel::solver::{DefaultSettings, IPSolver, SolverStatus};
use minpeak::{Solution, System};

use crate::cones::{self, Constraint, Constraints};

/// Clarabel's own tolerances, and the share of an input's range within which its x is then taken for ours.
const TOLERANCE: f64 = 1e-12;
const SAME_X: f64 = 1e-4;
/// Further apart, ours must have the lower objective, to within this share of it.
const SAME_OBJECTIVE: f64 = 1e-8;
/// Or Clarabel's must have bought its objective by missing an exact row, by this share of the row's terms.
const MISSED: f64 = 1e-13;

/// The variables are each input's distance from its trim, a bound on that distance's size, and each
/// soft output's miss. Inputs count in their ranges, and misses in 1 / v.
struct Program {
    squares: Vec<f64>,
    linear: Vec<f64>,
    equations: Vec<Constraint>,
    inequalities: Vec<Constraint>,
    balls: Vec<Vec<Constraint>>,
}

/// One tick that was answered.
pub struct Tick<'a> {
    pub system: &'a System,
    pub demand: &'a [f64],
    pub last_x: &'a [f64],
    pub solution: &'a Solution,
}

impl Tick<'_> {
    /// Fails if Clarabel finds a better x. Returns whether it finds the same one.
    pub fn compare(&self) -> Result<bool> {
        let Some(values) = self.program().solve()? else { return Ok(false) };
        let (system, x) = (self.system, self.solution.x());
        let inputs = 0..system.input_count();
        let found = |j: usize| {
            let (low, high) = self.bounds(j);
            (system.trim()[j] + values[j] * self.unit(j)).max(low).min(high)
        };
        let other: Vec<f64> = inputs.clone().map(found).collect();
        if inputs.clone().all(|j| (other[j] - x[j]).abs() <= SAME_X * self.unit(j)) {
            return Ok(true);
        }
        let (own, others) = (self.objective(x)?, self.objective(&other)?);
        let is_worse = own > others + SAME_OBJECTIVE * (1.0 + others);
        ensure!(
            !is_worse || self.misses_a_row(&other) || self.leaves_a_disc(&other),
            "x is {x:?} at {own}, and Clarabel's {other:?} at {others}"
        );
        Ok(false)
    }

    fn unit(&self, input: usize) -> f64 {
        let range = self.system.upper()[input] - self.system.lower()[input];
        if range > 0.0 && range.is_finite() { range } else { 1.0 / self.weights()[input] }
    }

    fn weights(&self) -> Vec<f64> {
        self.system.input_weights().unwrap_or_default()
    }

    /// A quiet answer's lower bound is the least peak.
    fn cap(&self) -> f64 {
        let system = self.system;
        let cap = system.free_peak().max((1.0 + system.margin()) * self.solution.lower_bound());
        match (system.is_soft(), system.keeps_limits()) {
            (true, _) => 1.0,
            (false, true) => cap.clamp(f64::MIN_POSITIVE, 1.0),
            (false, false) => cap.max(f64::MIN_POSITIVE),
        }
    }

    /// The centre and the radius of each ball that a disc must be in.
    fn balls(&self, disc: &[usize]) -> Vec<(Vec<f64>, f64)> {
        let limit = (vec![0.0; disc.len()], self.cap() * self.system.radius(disc));
        let window = |steps: &[f64]| {
            (disc.iter().map(|&input| self.last_x[input]).collect(), steps[disc[0]])
        };
        [limit].into_iter().chain(self.system.max_step().map(window)).collect()
    }

    fn leaves_a_disc(&self, x: &[f64]) -> bool {
        self.system.discs().iter().any(|disc| {
            self.balls(disc).iter().any(|(centre, radius)| {
                let squares =
                    disc.iter().zip(centre).map(|(&input, centre)| (x[input] - centre).powi(2));
                squares.sum::<f64>().sqrt() > radius * (1.0 + MISSED)
            })
        })
    }

    /// What the limits, the window and any cap allow.
    fn bounds(&self, input: usize) -> (f64, f64) {
        let (system, cap) = (self.system, self.cap());
        let (lower, upper, trim) =
            (system.lower()[input], system.upper()[input], system.trim()[input]);
        let step = system.max_step().map_or(f64::INFINITY, |steps| steps[input]);
        let low = (trim + cap * (lower - trim)).max(self.last_x[input] - step);
        (low, (trim + cap * (upper - trim)).min(self.last_x[input] + step))
    }

    fn objective(&self, x: &[f64]) -> Result<f64> {
        let misses = self.system.demand_of(x)?.into_iter().zip(self.demand).map(|(met, y)| met - y);
        let weights = self.system.output_weights().unwrap_or_default();
        Ok(self.system.effort_of(x)?
            + misses.zip(weights).map(|(miss, v)| (v * miss).powi(2)).sum::<f64>())
    }

    fn rows(&self) -> Vec<Constraint> {
        cones::rows_of(self.system, self.demand)
    }

    fn misses_a_row(&self, x: &[f64]) -> bool {
        let stars = self.system.neutrals().len();
        self.rows().iter().enumerate().any(|(row, (entries, demand))| {
            let miss = entries.iter().zip(x).map(|(a, x)| a * x).sum::<f64>() - demand;
            let terms: f64 = entries.iter().enumerate().map(|(j, a)| a.abs() * self.unit(j)).sum();
            match row.checked_sub(stars) {
                Some(row) if row >= self.system.output_count() => miss > MISSED * terms,
                Some(_) if self.system.is_soft() => false,
                _ => miss.abs() > MISSED * terms,
            }
        })
    }

    fn program(&self) -> Program {
        let system = self.system;
        let inputs = system.input_count();
        let output_weights = system.output_weights().unwrap_or_default();
        let len = 2 * inputs + output_weights.len();
        let sparse = |terms: &[(usize, f64)]| cones::sparse(len, terms);
        let mut program = Program {
            squares: vec![1.0; len],
            linear: vec![0.0; len],
            equations: Vec::new(),
            inequalities: Vec::new(),
            balls: Vec::new(),
        };
        for disc in system.discs() {
            let unit = self.unit(disc[0]);
            for (centre, radius) in self.balls(disc) {
                let members = disc
                    .iter()
                    .zip(centre)
                    .map(|(&input, centre)| (sparse(&[(input, 1.0)]), centre / unit));
                program
                    .balls
                    .push([(sparse(&[]), radius / unit)].into_iter().chain(members).collect());
            }
        }
        for (j, weight) in self.weights().into_iter().enumerate() {
            let (unit, trim, size) = (self.unit(j), system.trim()[j], inputs + j);
            let cost = system.cost().map_or(0.0, |costs| costs[j] * unit);
            program.squares[j] = (weight * unit).powi(2);
            program.linear[j] =
                -2.0 * program.squares[j] * system.prefer().map_or(0.0, |p| (p[j] - trim) / unit);
            let (low, high) = self.bounds(j);
            for (side, bound) in [(-1.0, low), (1.0, high)] {
                if bound.is_finite() && !system.is_round(j) {
                    program.inequalities.push((sparse(&[(j, side)]), side * (bound - trim) / unit));
                }
                if cost > 0.0 {
                    program.inequalities.push((sparse(&[(j, side), (size, -1.0)]), 0.0));
                    (program.squares[size], program.linear[size]) = (0.0, cost);
                }
            }
        }
        for (row, (entries, demand)) in self.rows().into_iter().enumerate() {
            let at_trim: f64 = entries.iter().zip(system.trim()).map(|(a, trim)| a * trim).sum();
            let mut terms: Vec<_> =
                entries.iter().enumerate().map(|(j, a)| (j, a * self.unit(j))).collect();
            let output = row.checked_sub(system.neutrals().len());
            if let Some(output) = output.filter(|&output| output < output_weights.len()) {
                terms.push((2 * inputs + output, 1.0 / output_weights[output]));
            }
            let size = terms.iter().map(|term| term.1.abs()).fold(f64::MIN_POSITIVE, f64::max);
            let scaled =
                (sparse(&terms).iter().map(|a| a / size).collect(), (demand - at_trim) / size);
            match output.is_some_and(|output| output >= system.output_count()) {
                true => program.inequalities.push(scaled),
                false => program.equations.push(scaled),
            }
        }
        program
    }
}

impl Program {
    /// The variables at the optimum, if Clarabel reaches its tolerances.
    fn solve(self) -> Result<Option<Vec<f64>>> {
        let mut constraints = Constraints::default();
        constraints.equations(self.equations);
        constraints.inequalities(self.inequalities);
        for ball in self.balls {
            constraints.ball(ball);
        }
        let settings = DefaultSettings { presolve_enable: true, ..cones::settings(TOLERANCE) };
        let mut solver = constraints.solver(&self.squares, &self.linear, settings)?;
        solver.solve();
        let is_solved =
            matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved);
        Ok(is_solved.then_some(solver.solution.x))
    }
}
