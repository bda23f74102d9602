use minpeak_linalg::{dot, max_abs};
use minpeak_lp::error::{LpError, check_numbers};
use minpeak_model::tolerance::CERTIFIED;

use super::LinearProgram;

/// How near a primal-dual pair is to optimal. Every measure is relative, and zero at an optimum.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PairCheck {
    /// The worst miss of a row or a sign by x.
    pub primal_violation: f64,
    /// The same for the multipliers, in the dual.
    pub dual_violation: f64,
    /// The difference between the two objectives.
    pub gap: f64,
    /// The largest product of a slack and its partner in the other program.
    pub complementarity: f64,
}

impl PairCheck {
    /// Whether both are proved optimal: every measure is at most 1e-9.
    pub fn holds(&self) -> bool {
        [self.primal_violation, self.dual_violation, self.gap, self.complementarity]
            .iter()
            .all(|&measure| measure <= CERTIFIED)
    }
}

/// One program's half of a [`PairCheck`].
#[derive(Default)]
struct Measures {
    violation: f64,
    /// The largest slack times its multiplier.
    product: f64,
    /// The size of such terms.
    size: f64,
}

fn relative(excess: f64, size: f64) -> f64 {
    if excess > 0.0 { excess / size } else { 0.0 }
}

impl LinearProgram {
    /// Checks a point and a multiplier for each row against this program and its dual.
    pub fn check(&self, x: &[f64], multipliers: &[f64]) -> Result<PairCheck, LpError> {
        check_numbers("x", None, x, self.signs.len())?;
        check_numbers("multipliers", None, multipliers, self.rows.len())?;
        let dual = self.dual();
        let of_primal = self.measure(x, multipliers);
        let of_dual = dual.measure(multipliers, x);
        let size = of_primal.size + of_dual.size;
        let gap = (dot(&self.objective, x) - dot(&dual.objective, multipliers)).abs();
        Ok(PairCheck {
            primal_violation: of_primal.violation,
            dual_violation: of_dual.violation,
            gap: relative(gap, size),
            complementarity: relative(of_primal.product.max(of_dual.product), size),
        })
    }

    fn measure(&self, x: &[f64], multipliers: &[f64]) -> Measures {
        let largest = max_abs(x);
        let mut found = Measures::default();
        for (sign, value) in self.signs.iter().zip(x) {
            for factor in sign.factors() {
                found.violation = found.violation.max(relative(factor * value, largest));
            }
        }
        for (row, multiplier) in self.rows.iter().zip(multipliers) {
            let mut miss = -row.bound;
            let mut size = row.bound.abs();
            for &(variable, entry) in &row.entries {
                miss += entry * x[variable];
                size += entry.abs() * largest;
            }
            for factor in row.relation.factors() {
                found.violation = found.violation.max(relative(factor * miss, size));
            }
            found.product = found.product.max((miss * multiplier).abs());
            found.size += size * multiplier.abs();
        }
        found
    }
}
