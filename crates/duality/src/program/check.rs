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

fn relative(excess: f64, size: f64) -> f64 {
    if excess > 0.0 { excess / size } else { 0.0 }
}

impl LinearProgram {
    /// Checks a point and a multiplier for each row against this program and its dual.
    pub fn check(&self, x: &[f64], multipliers: &[f64]) -> Result<PairCheck, LpError> {
        check_numbers("x", None, x, self.signs.len())?;
        check_numbers("multipliers", None, multipliers, self.rows.len())?;
        let dual = self.dual();
        let (primal_violation, primal_product, primal_size) = self.measure(x, multipliers);
        let (dual_violation, dual_product, dual_size) = dual.measure(multipliers, x);
        let size = primal_size + dual_size;
        let gap =
            relative((dot(&self.objective, x) - dot(&dual.objective, multipliers)).abs(), size);
        Ok(PairCheck {
            primal_violation,
            dual_violation,
            gap,
            complementarity: relative(primal_product.max(dual_product), size),
        })
    }

    /// The worst violation at x, the largest slack times its multiplier, and the size of such terms.
    fn measure(&self, x: &[f64], multipliers: &[f64]) -> (f64, f64, f64) {
        let (largest, mut product, mut total) = (max_abs(x), 0.0_f64, 0.0);
        let of_signs = self.signs.iter().zip(x).flat_map(|(sign, value)| {
            sign.factors().iter().map(move |f| relative(f * value, largest))
        });
        let mut violation = of_signs.fold(0.0, f64::max);
        for (row, multiplier) in self.rows.iter().zip(multipliers) {
            let miss = row.entries.iter().fold(-row.bound, |sum, &(j, entry)| sum + entry * x[j]);
            let size = row
                .entries
                .iter()
                .fold(row.bound.abs(), |sum, &(_, entry)| sum + entry.abs() * largest);
            violation = row
                .relation
                .factors()
                .iter()
                .fold(violation, |worst, factor| worst.max(relative(factor * miss, size)));
            (product, total) =
                (product.max((miss * multiplier).abs()), total + size * multiplier.abs());
        }
        (violation, product, total)
    }
}
