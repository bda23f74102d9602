//! The least peak as a cone program in Clarabel, which shares no code with ours.

use anyhow::Result;
use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SecondOrderConeT, SolverStatus,
    SupportedConeT, ZeroConeT,
};
use minpeak::System;

/// Each block of rows, with its right-hand side less the rows times the variables in a cone.
#[derive(Default)]
pub struct Constraints {
    rows: Vec<Vec<f64>>,
    pub sides: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
}

/// A linear function of the variables, and its right-hand side.
pub type Constraint = (Vec<f64>, f64);

/// A row of this length with a few entries.
pub fn sparse(len: usize, terms: &[(usize, f64)]) -> Vec<f64> {
    let mut row = vec![0.0; len];
    for &(place, value) in terms {
        row[place] = value;
    }
    row
}

impl Constraints {
    pub fn equations(&mut self, rows: Vec<Constraint>) {
        self.add(ZeroConeT(rows.len()), rows);
    }

    pub fn inequalities(&mut self, rows: Vec<Constraint>) {
        self.add(NonnegativeConeT(rows.len()), rows);
    }

    /// What the first row leaves of its side is at least the length of what the others leave.
    pub fn ball(&mut self, rows: Vec<Constraint>) {
        self.add(SecondOrderConeT(rows.len()), rows);
    }

    fn add(&mut self, cone: SupportedConeT<f64>, rows: Vec<Constraint>) {
        self.cones.push(cone);
        for (row, side) in rows {
            self.rows.push(row);
            self.sides.push(side);
        }
    }

    /// A solver that minimises Σ squareⱼ vⱼ² + linearⱼ vⱼ.
    pub fn solver(
        &self,
        squares: &[f64],
        linear: &[f64],
        settings: DefaultSettings<f64>,
    ) -> Result<DefaultSolver<f64>> {
        let diagonal =
            |(place, square): (usize, &f64)| sparse(squares.len(), &[(place, 2.0 * square)]);
        let hessian =
            CscMatrix::from(&squares.iter().enumerate().map(diagonal).collect::<Vec<_>>());
        Ok(DefaultSolver::new(
            &hessian,
            linear,
            &CscMatrix::from(&self.rows),
            &self.sides,
            &self.cones,
            settings,
        )?)
    }
}

pub fn settings(tolerance: f64) -> DefaultSettings<f64> {
    DefaultSettings {
        verbose: false,
        presolve_enable: false,
        tol_gap_abs: tolerance,
        tol_gap_rel: tolerance,
        tol_feas: tolerance,
        ..DefaultSettings::default()
    }
}

/// The stars, then the rows of A and B, each with its demand.
pub fn rows_of(system: &System, demand: &[f64]) -> Vec<Constraint> {
    let opened = system.opened();
    opened.rows().map(<[f64]>::to_vec).zip(system.opened_demand(demand)).collect()
}

/// A solver that is set up once, and takes each demand as a new right-hand side. The variables are each input's
/// distance from its trim, in its range, and then the peak.
pub struct LeastPeak<'a> {
    system: &'a System,
    solver: DefaultSolver<f64>,
    sides: Vec<f64>,
    /// For each row of the demand, what the trim gives and what it is divided by.
    shifts_and_sizes: Vec<(f64, f64)>,
}

impl<'a> LeastPeak<'a> {
    pub fn new(system: &'a System, settings: DefaultSettings<f64>) -> Result<Self> {
        let inputs = system.input_count();
        let (peak, len) = (inputs, inputs + 1);
        let bounded = system.with_stand_in_limits();
        let mut shifts_and_sizes = Vec::new();
        let mut rows = Vec::new();
        for (row, _) in rows_of(system, &vec![0.0; system.demand_len()]) {
            let at_trim: f64 = row.iter().zip(system.trim()).map(|(a, trim)| a * trim).sum();
            let scaled: Vec<f64> =
                (0..inputs).map(|j| row[j] * bounded.range(j)).chain([0.0]).collect();
            let size =
                scaled.iter().map(|a| a.abs()).filter(|&a| a > 0.0).reduce(f64::max).unwrap_or(1.0);
            shifts_and_sizes.push((at_trim, size));
            rows.push((scaled.iter().map(|a| a / size).collect(), -at_trim / size));
        }
        let mut inequalities = rows.split_off(system.neutrals().len() + system.output_count());
        inequalities.push((sparse(len, &[(peak, -1.0)]), 0.0));
        for input in (0..inputs).filter(|&input| !system.is_round(input)) {
            let ((down, up), range) =
                (system.room(input), bounded.range(input).max(f64::MIN_POSITIVE));
            for (side, room) in
                [(-1.0, -down), (1.0, up)].into_iter().filter(|side| side.1.is_finite())
            {
                inequalities.push((sparse(len, &[(input, side), (peak, -room / range)]), 0.0));
            }
        }
        let mut constraints = Constraints::default();
        constraints.equations(rows);
        constraints.inequalities(inequalities);
        for disc in system.discs() {
            let places = [peak].into_iter().chain(disc.iter().copied());
            constraints.ball(places.map(|place| (sparse(len, &[(place, -1.0)]), 0.0)).collect());
        }
        let solver = constraints.solver(&vec![0.0; len], &sparse(len, &[(peak, 1.0)]), settings)?;
        Ok(Self { system, solver, sides: constraints.sides, shifts_and_sizes })
    }

    /// The least peak, if Clarabel reaches its tolerances.
    pub fn solve(&mut self, demand: &[f64]) -> Result<Option<f64>> {
        let stars = self.system.neutrals().len();
        let rows = self.sides[stars..].iter_mut().zip(&self.shifts_and_sizes[stars..]);
        for ((side, (at_trim, size)), value) in rows.zip(demand) {
            *side = (value - at_trim) / size;
        }
        self.solver.update_b(&self.sides)?;
        self.solver.solve();
        let solution = &self.solver.solution;
        Ok((solution.status == SolverStatus::Solved).then(|| solution.x[self.system.input_count()]))
    }
}
