//! Solving a program: by Seidel's algorithm on it or on its dual, or else by microlp.

use minpeak_linalg::{Matrix, dot};
use minpeak_lp::{LpError, Seidel, SeidelOutcome};

use super::LinearProgram;

/// What a [`LinearProgram`] came to.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum LpOutcome {
    /// The optimum is attained.
    #[non_exhaustive]
    Optimal {
        /// A point that attains it.
        x: Vec<f64>,
        /// An optimum of the dual: a multiplier for each row.
        multipliers: Vec<f64>,
        /// The objective at x.
        value: f64,
    },
    /// No point satisfies the rows and signs.
    Infeasible,
    /// The objective improves without end.
    Unbounded,
}

impl LinearProgram {
    /// Solves the program. An optimum has passed [`check`](Self::check).
    ///
    /// With at most ten variables or at most ten rows, Seidel's algorithm does it. Anything larger
    /// needs the cargo feature `microlp`.
    pub fn solve(&self) -> Result<LpOutcome, LpError> {
        let mut outcome = self.solve_primal()?;
        if let LpOutcome::Optimal { x, multipliers, .. } = &mut outcome {
            if multipliers.len() != self.rows.len() {
                let LpOutcome::Optimal { x: of_dual, .. } = self.dual().solve_primal()? else {
                    return Err(LpError::IllConditioned);
                };
                *multipliers = of_dual;
            }
            if !self.check(x, multipliers).is_ok_and(|check| check.holds()) {
                return Err(LpError::IllConditioned);
            }
        }
        Ok(outcome)
    }

    /// Solves without a check; the multipliers are empty if they would take a second solve.
    pub(crate) fn solve_primal(&self) -> Result<LpOutcome, LpError> {
        let variables = self.signs.len();
        let rows = self.rows.len();
        if variables.min(rows) > Seidel::MAX_DIMENSIONS {
            return self.by_microlp();
        } else if variables <= rows || variables <= 3 {
            return self.by_seidel();
        }
        Ok(match self.dual().by_seidel()? {
            LpOutcome::Optimal { x, multipliers, .. } => self.optimal(multipliers, x),
            LpOutcome::Unbounded => LpOutcome::Infeasible,
            // With no objective the dual is feasible, and is unbounded just if this has no point.
            LpOutcome::Infeasible => {
                let without_objective = Self { objective: vec![0.0; variables], ..self.clone() };
                match without_objective.dual().by_seidel()? {
                    LpOutcome::Unbounded => LpOutcome::Infeasible,
                    _ => LpOutcome::Unbounded,
                }
            }
        })
    }

    fn optimal(&self, x: Vec<f64>, multipliers: Vec<f64>) -> LpOutcome {
        LpOutcome::Optimal { value: dot(&self.objective, &x) + 0.0, x, multipliers }
    }

    fn by_seidel(&self) -> Result<LpOutcome, LpError> {
        let variables = self.signs.len();
        let sense = self.sense.factor();
        // An equation is two inequalities, and a free sign is none.
        let mut of_rows = Vec::new();
        for (index, row) in self.rows.iter().enumerate() {
            of_rows.extend(row.relation.factors().iter().map(|&factor| (index, factor)));
        }
        let mut of_signs = Vec::new();
        for (variable, sign) in self.signs.iter().enumerate() {
            of_signs.extend(sign.factors().iter().map(|&factor| (variable, factor)));
        }
        let mut normals = Matrix::zeros(of_rows.len() + of_signs.len(), variables.max(1));
        let mut bounds = vec![0.0; normals.rows()];
        for (place, &(index, factor)) in of_rows.iter().enumerate() {
            for &(variable, entry) in &self.rows[index].entries {
                normals[(place, variable)] = factor * entry;
            }
            bounds[place] = factor * self.rows[index].bound;
        }
        for (place, (variable, factor)) in (of_rows.len()..).zip(of_signs) {
            normals[(place, variable)] = factor;
        }
        let mut objective: Vec<f64> = self.objective.iter().map(|entry| sense * entry).collect();
        objective.resize(normals.columns(), 0.0);

        let normals: Vec<&[f64]> = normals.iter_rows().collect();
        match Seidel::default().maximise(&objective, &normals, &bounds)? {
            SeidelOutcome::Optimal { mut x, multipliers: each, .. } => {
                let mut multipliers = vec![0.0; self.rows.len()];
                for (&(index, factor), weight) in of_rows.iter().zip(each) {
                    multipliers[index] += sense * factor * weight;
                }
                x.truncate(variables);
                Ok(self.optimal(x, multipliers))
            }
            SeidelOutcome::Unbounded { .. } => Ok(LpOutcome::Unbounded),
            SeidelOutcome::Infeasible { .. } => Ok(LpOutcome::Infeasible),
            _ => Err(LpError::IllConditioned),
        }
    }

    #[cfg(not(feature = "microlp"))]
    fn by_microlp(&self) -> Result<LpOutcome, LpError> {
        Err(LpError::needs_feature(self.signs.len(), self.rows.len()))
    }

    #[cfg(feature = "microlp")]
    fn by_microlp(&self) -> Result<LpOutcome, LpError> {
        use microlp::{ComparisonOp, Error, OptimizationDirection, Problem};
        use minpeak_linalg::{max_abs, reciprocal_power_of_two};

        use super::{Relation, Sign};

        // Its tolerances are absolute, so the rows, the bounds and the objective are brought near 1.
        let row_scale = |row: &super::Row| {
            reciprocal_power_of_two(
                row.entries.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max),
            )
        };
        let bound_scale = reciprocal_power_of_two(
            self.rows.iter().map(|row| (row.bound * row_scale(row)).abs()).fold(0.0, f64::max),
        );
        let objective_scale =
            self.sense.factor() * reciprocal_power_of_two(max_abs(&self.objective));
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let add = |(entry, sign): (&f64, &Sign)| {
            let lower = if *sign == Sign::NonNegative { 0.0 } else { f64::NEG_INFINITY };
            let upper = if *sign == Sign::NonPositive { 0.0 } else { f64::INFINITY };
            problem.add_var(objective_scale * entry, (lower, upper))
        };
        let variables: Vec<_> = self.objective.iter().zip(&self.signs).map(add).collect();
        for row in &self.rows {
            let scale = row_scale(row);
            let comparison = match row.relation {
                Relation::AtMost => ComparisonOp::Le,
                Relation::AtLeast => ComparisonOp::Ge,
                Relation::Equal => ComparisonOp::Eq,
            };
            let terms: Vec<_> = row
                .entries
                .iter()
                .map(|&(variable, entry)| (variables[variable], entry * scale))
                .collect();
            problem.add_constraint(terms, comparison, row.bound * scale * bound_scale);
        }
        match problem.solve().map(|outcome| outcome.into_solution()) {
            Ok(Ok(solution)) => {
                let x =
                    variables.iter().map(|&variable| solution.var_value(variable) / bound_scale);
                Ok(self.optimal(x.collect(), Vec::new()))
            }
            Err(Error::Infeasible) => Ok(LpOutcome::Infeasible),
            Err(Error::Unbounded) => Ok(LpOutcome::Unbounded),
            _ => Err(LpError::IllConditioned),
        }
    }
}
