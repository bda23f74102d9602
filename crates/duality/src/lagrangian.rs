//! Optimality checks for smooth problems that the user supplies.

use minpeak_linalg::{add_scaled, dot, max_abs};
use minpeak_lp::error::{LpError, check_numbers};

/// Returns its value at x, and writes its gradient.
type Function<'a> = Box<dyn Fn(&[f64], &mut [f64]) -> f64 + 'a>;

/// The problem: minimise f subject to cᵢ = 0 and cᵢ ≥ 0, with the Lagrangian L = f − Σ λᵢ cᵢ.
///
/// Each function takes x, writes its gradient into a zeroed slice, and returns its value. The
/// multipliers λ are in the order that the constraints were added.
///
/// ```
/// // Minimise x² subject to x − 1 ≥ 0.
/// let problem = minpeak_duality::Lagrangian::new(|x, gradient| { gradient[0] = 2.0 * x[0]; x[0] * x[0] })
///     .at_least_zero(|x, gradient| { gradient[0] = 1.0; x[0] - 1.0 });
/// assert!(problem.kkt(&[1.0], &[2.0])?.holds(1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Lagrangian<'a> {
    objective: Function<'a>,
    /// Each with whether it is an equality.
    constraints: Vec<(Function<'a>, bool)>,
}

/// The residuals of the Karush-Kuhn-Tucker conditions: absolute, and the largest of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Kkt {
    /// |∇ₓL|.
    pub stationarity: f64,
    /// The violation of a constraint.
    pub primal_violation: f64,
    /// How far the multiplier of an inequality is below zero.
    pub dual_violation: f64,
    /// |λᵢ cᵢ| for an inequality.
    pub complementarity: f64,
}

impl Kkt {
    /// Whether every residual is at most `tolerance`.
    pub fn holds(&self, tolerance: f64) -> bool {
        [self.stationarity, self.primal_violation, self.dual_violation, self.complementarity]
            .iter()
            .all(|&residual| residual <= tolerance)
    }
}

impl std::fmt::Debug for Lagrangian<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Lagrangian")
            .field("constraints", &self.constraints.len())
            .finish_non_exhaustive()
    }
}

/// A function's value and gradient, if both are finite.
fn evaluate(
    function: &Function<'_>,
    what: &'static str,
    row: Option<usize>,
    x: &[f64],
) -> Result<(f64, Vec<f64>), LpError> {
    let mut gradient = vec![0.0; x.len()];
    let value = function(x, &mut gradient);
    check_numbers(what, row, &[value], 1)?;
    check_numbers("gradient", row, &gradient, x.len())?;
    Ok((value, gradient))
}

impl<'a> Lagrangian<'a> {
    /// The problem of minimising `objective`, with no constraints yet.
    pub fn new(objective: impl Fn(&[f64], &mut [f64]) -> f64 + 'a) -> Self {
        Self { objective: Box::new(objective), constraints: Vec::new() }
    }

    /// Adds the constraint c(x) = 0.
    pub fn equal_to_zero(mut self, constraint: impl Fn(&[f64], &mut [f64]) -> f64 + 'a) -> Self {
        self.constraints.push((Box::new(constraint), true));
        self
    }

    /// Adds the constraint c(x) ≥ 0.
    pub fn at_least_zero(mut self, constraint: impl Fn(&[f64], &mut [f64]) -> f64 + 'a) -> Self {
        self.constraints.push((Box::new(constraint), false));
        self
    }

    /// f, each cᵢ, and ∇ₓL.
    fn at(&self, x: &[f64], multipliers: &[f64]) -> Result<(f64, Vec<f64>, Vec<f64>), LpError> {
        check_numbers("x", None, x, x.len())?;
        check_numbers("multipliers", None, multipliers, self.constraints.len())?;
        let (objective, mut gradient) = evaluate(&self.objective, "objective", None, x)?;
        let mut values = Vec::new();
        for (index, ((constraint, _), multiplier)) in
            self.constraints.iter().zip(multipliers).enumerate()
        {
            let (value, own) = evaluate(constraint, "constraints", Some(index), x)?;
            add_scaled(&mut gradient, -multiplier, &own);
            values.push(value);
        }
        Ok((objective, values, gradient))
    }

    /// L(x, λ).
    pub fn value(&self, x: &[f64], multipliers: &[f64]) -> Result<f64, LpError> {
        self.at(x, multipliers).map(|(objective, values, _)| objective - dot(&values, multipliers))
    }

    /// The residuals of the first-order conditions at (x, λ).
    pub fn kkt(&self, x: &[f64], multipliers: &[f64]) -> Result<Kkt, LpError> {
        let (_, values, gradient) = self.at(x, multipliers)?;
        let mut kkt = Kkt { stationarity: max_abs(&gradient), ..Kkt::default() };
        for ((&(_, is_equality), value), multiplier) in
            self.constraints.iter().zip(values).zip(multipliers)
        {
            kkt.primal_violation =
                kkt.primal_violation.max(if is_equality { value.abs() } else { -value });
            if !is_equality {
                kkt.dual_violation = kkt.dual_violation.max(-multiplier);
                kkt.complementarity = kkt.complementarity.max((multiplier * value).abs());
            }
        }
        Ok(kkt)
    }

    /// f(x) less a value of the dual function, the infimum of L over x, which the caller works out.
    /// For a feasible x it is never negative; without convexity it can stay positive at the optimum.
    pub fn gap(&self, x: &[f64], dual_value: f64) -> Result<f64, LpError> {
        check_numbers("x", None, x, x.len())?;
        check_numbers("dual_value", None, &[dual_value], 1)?;
        Ok(evaluate(&self.objective, "objective", None, x)?.0 - dual_value)
    }
}
