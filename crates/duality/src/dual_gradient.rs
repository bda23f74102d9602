//! Minimises ½‖x − z‖² + α‖D x‖₁ through its dual: minimise ½‖z + Dᵀλ‖² over |λ| ≤ α.

use minpeak_linalg::{add_scaled, dot};
use minpeak_prox::error::{ProxError, check_finite, check_length, check_parameter};

use crate::{Differences, LinearOperator};

/// The gap is measured once in this many steps.
const STEPS_PER_CHECK: usize = 20;
/// Halvings tried on the way to the minimum on a face.
const MOST_HALVINGS: usize = 6;

/// The dual projected gradient method: λ ← clip(λ − τ D (Dᵀλ + z), ±α), and then x = z + Dᵀλ.
///
/// It needs a few vectors of memory, and only products with D and Dᵀ.
///
/// ```
/// let smooth = minpeak_duality::DualGradient::default().denoise(&[0.0, 0.0, 3.0, 3.0], 1.0)?;
/// assert!(smooth.x().iter().zip([0.5, 0.5, 2.5, 2.5]).all(|(x, exact)| (x - exact).abs() < 1e-6));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct DualGradient {
    tolerance: f64,
    iteration_limit: usize,
    is_accelerated: bool,
}

impl Default for DualGradient {
    fn default() -> Self {
        Self { tolerance: 1e-9, iteration_limit: 1_000_000, is_accelerated: true }
    }
}

/// A minimiser, with the dual point that bounds its error.
#[derive(Clone, Debug, PartialEq)]
pub struct Regularised {
    x: Vec<f64>,
    dual: Vec<f64>,
    objective: f64,
    gap: f64,
    iterations: usize,
    is_converged: bool,
}

impl Regularised {
    /// The point found.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// λ.
    pub fn dual(&self) -> &[f64] {
        &self.dual
    }

    /// The objective at x.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The objective exceeds the least one by at most this.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The gradient steps taken.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Whether the gap is within the tolerance, or as small as rounding allows. If not, the
    /// iteration limit stopped it.
    pub fn is_converged(&self) -> bool {
        self.is_converged
    }
}

/// A dual point with its x and D x.
#[derive(Clone)]
struct Iterate {
    dual: Vec<f64>,
    /// Dᵀλ.
    shift: Vec<f64>,
    x: Vec<f64>,
    image: Vec<f64>,
}

impl Iterate {
    fn update(&mut self, operator: &(impl LinearOperator + ?Sized), z: &[f64]) {
        operator.apply_transposed(&self.dual, &mut self.shift);
        for ((x, z), shift) in self.x.iter_mut().zip(z).zip(&self.shift) {
            *x = z + shift;
        }
        operator.apply(&self.x, &mut self.image);
    }

    /// The objective and the gap. Each term of the gap is non-negative, so nothing cancels.
    fn measure(&self, alpha: f64) -> (f64, f64) {
        let penalty = alpha * self.image.iter().map(|value| value.abs()).sum::<f64>();
        let gap = self
            .image
            .iter()
            .zip(&self.dual)
            .map(|(value, dual)| alpha * value.abs() + dual * value)
            .sum();
        (0.5 * dot(&self.shift, &self.shift) + penalty, gap)
    }

    fn change_from(&self, old: &Self) -> Change {
        let mut change = Change::default();
        for row in 0..self.dual.len() {
            let step = self.dual[row] - old.dual[row];
            change.descent -= 0.5 * step * (self.image[row] + old.image[row]);
            change.in_x += step * (self.image[row] - old.image[row]);
            change.in_dual += step * step;
        }
        change
    }
}

/// The difference between two iterates.
#[derive(Default)]
struct Change {
    /// How far ½‖x‖² fell.
    descent: f64,
    /// The squared lengths of the changes in x and in λ.
    in_x: f64,
    in_dual: f64,
}

impl DualGradient {
    /// Stops when the gap is at most this share of the objective. The default is 1e-9.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Stops after this many steps. The default is a million.
    pub fn iteration_limit(self, iteration_limit: usize) -> Self {
        Self { iteration_limit, ..self }
    }

    /// Whether to use momentum with restarts, and the operator's exact steps on a face. On by default.
    pub fn accelerate(self, is_accelerated: bool) -> Self {
        Self { is_accelerated, ..self }
    }

    /// Total-variation denoising: the penalty is α times the sum of |xᵢ₊₁ − xᵢ|.
    pub fn denoise(&self, signal: &[f64], alpha: f64) -> Result<Regularised, ProxError> {
        check_finite("signal", signal)?;
        check_parameter("alpha", alpha)?;
        // The problem ignores an offset, and no λ exceeds the sum of the deviations from the mean.
        let mean = signal.iter().sum::<f64>() / signal.len().max(1) as f64;
        let centred: Vec<f64> = signal.iter().map(|sample| sample - mean).collect();
        let dual = partial_sums(&centred);
        if dual.iter().all(|value| value.abs() <= alpha) {
            let objective = 0.5 * dot(&centred, &centred);
            return Ok(Regularised {
                x: vec![mean; signal.len()],
                dual,
                objective,
                gap: 0.0,
                iterations: 0,
                is_converged: true,
            });
        }
        drop(dual);
        let mut result = self.solve(&Differences::new(signal.len()), &centred, alpha)?;
        for value in &mut result.x {
            *value += mean;
        }
        Ok(result)
    }

    /// Minimises ½‖x − z‖² + α‖D x‖₁.
    pub fn solve(
        &self,
        operator: &(impl LinearOperator + ?Sized),
        z: &[f64],
        alpha: f64,
    ) -> Result<Regularised, ProxError> {
        check_length("z", z.len(), operator.columns())?;
        check_finite("z", z)?;
        check_parameter("alpha", alpha)?;
        check_parameter("tolerance", self.tolerance)?;
        let mut squared_norm = operator.squared_norm();
        check_parameter("the operator's norm", squared_norm)?;
        let (rows, columns) = (vec![0.0; operator.rows()], vec![0.0; z.len()]);
        let mut now =
            Iterate { dual: rows.clone(), shift: columns.clone(), x: columns, image: rows };
        now.update(operator, z);
        let mut before = now.clone();
        // Momentum needs τ ≤ 1/σ²; without it, anything below 2/σ² converges.
        let reach = if self.is_accelerated { 1.0 } else { 1.9 };
        let mut iterations = 0;
        let mut run = 0.0;
        loop {
            let (objective, gap) = now.measure(alpha);
            check_parameter("the objective", objective)?;
            let rounding = f64::EPSILON
                * alpha
                * squared_norm.sqrt()
                * now.x.iter().chain(z).map(|value| value.abs()).sum::<f64>();
            let is_converged = gap <= (self.tolerance * objective).max(rounding);
            if is_converged || iterations >= self.iteration_limit {
                return Ok(Regularised {
                    x: now.x,
                    dual: now.dual,
                    objective,
                    gap,
                    iterations,
                    is_converged,
                });
            }
            for _ in 0..STEPS_PER_CHECK.min(self.iteration_limit - iterations) {
                let step = reach / squared_norm.max(f64::MIN_POSITIVE);
                let momentum = if self.is_accelerated { run / (run + 3.0) } else { 0.0 };
                for (((next, dual), image), old_image) in
                    before.dual.iter_mut().zip(&now.dual).zip(&now.image).zip(&before.image)
                {
                    let ahead = dual + momentum * (dual - *next)
                        - step * (image + momentum * (image - old_image));
                    *next = ahead.max(-alpha).min(alpha);
                }
                before.update(operator, z);
                std::mem::swap(&mut now, &mut before);
                let Change { descent, in_x, in_dual } = now.change_from(&before);
                // A step that moves x further than the norm allows shows the norm to be too low.
                if in_x > 1.01 * squared_norm * in_dual + rounding {
                    squared_norm = 1.2 * in_x / in_dual;
                }
                iterations += 1;
                run = if descent < 0.0 { 0.0 } else { run + 1.0 };
            }
            // A jump costs the momentum, so jumps come ever further apart.
            let checks = iterations / STEPS_PER_CHECK;
            if self.is_accelerated
                && checks.is_multiple_of(1 + checks.isqrt())
                && jump_along_face(operator, z, alpha, &mut now)
            {
                before.clone_from(&now);
                run = 0.0;
            }
        }
    }
}

/// The sum of the values before each gap between two of them.
fn partial_sums(values: &[f64]) -> Vec<f64> {
    let mut sums = values[..values.len().saturating_sub(1)].to_vec();
    for place in 1..sums.len() {
        sums[place] += sums[place - 1];
    }
    sums
}

/// Moves toward the minimum on the present face, as far as that helps. Returns whether it moved.
fn jump_along_face(
    operator: &(impl LinearOperator + ?Sized),
    z: &[f64],
    alpha: f64,
    now: &mut Iterate,
) -> bool {
    let mut direction = now.dual.clone();
    if !operator.minimise_on_face(z, alpha, &mut direction) {
        return false;
    }
    add_scaled(&mut direction, -1.0, &now.dual);
    let mut trial = now.clone();
    for length in (0..MOST_HALVINGS).map(|halvings| 0.5_f64.powi(halvings as i32)) {
        let moved = now
            .dual
            .iter()
            .zip(&direction)
            .map(|(dual, change)| (dual + length * change).clamp(-alpha, alpha));
        for (dual, value) in trial.dual.iter_mut().zip(moved) {
            *dual = value;
        }
        trial.update(operator, z);
        if trial.change_from(now).descent > 0.0 {
            *now = trial;
            return true;
        }
    }
    false
}
