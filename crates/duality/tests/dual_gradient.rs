//! The dual gradient against known optima.

use minpeak_duality::{DenseOperator, Differences, DualGradient, LinearOperator};
use minpeak_samples::Sampler;

#[test]
fn with_the_identity_the_dual_gradient_soft_thresholds() {
    let identity =
        DenseOperator::from_rows(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]).unwrap();
    for is_accelerated in [false, true] {
        let result = DualGradient::default()
            .accelerate(is_accelerated)
            .tolerance(1e-14)
            .solve(&identity, &[3.0, -0.5, -2.0], 1.0)
            .unwrap();
        assert!(
            result.is_converged()
                && result.x().iter().zip([2.0, 0.0, -1.0]).all(|(a, b)| (a - b).abs() < 1e-6)
        );
    }
}

#[test]
fn denoising_agrees_with_the_dense_operator_and_meets_the_optimality_conditions() {
    for seed in 0..60 {
        let mut sampler = Sampler::new(seed);
        let len = 1 + seed as usize;
        let alpha = sampler.magnitude(-2.0, 1.5);
        let signal: Vec<f64> = sampler
            .normals(len)
            .iter()
            .enumerate()
            .map(|(k, noise)| 1e3 + (k / 10 % 3) as f64 + 0.3 * noise)
            .collect();
        let result = DualGradient::default().denoise(&signal, alpha).unwrap();
        let x = result.x();
        let mut running = 0.0;
        for k in 0..len {
            running += x[k] - signal[k];
            let step = x.get(k + 1).map_or(0.0, |next| next - x[k]);
            assert!(
                running.abs() <= alpha + 1e-8
                    && (step.abs() < 1e-6 || (running - alpha * step.signum()).abs() < 1e-3),
                "seed {seed}"
            );
        }
        let rows: Vec<Vec<f64>> = (1..len)
            .map(|k| (0..len).map(|j| f64::from(j == k) - f64::from(j + 1 == k)).collect())
            .collect();
        if len > 1 {
            let dense = DualGradient::default()
                .accelerate(seed % 2 == 0)
                .solve(&DenseOperator::from_rows(&rows).unwrap(), &signal, alpha)
                .unwrap();
            assert!(
                dense.is_converged() && (dense.objective() / result.objective() - 1.0).abs() < 1e-7,
                "seed {seed}"
            );
        }
    }
}

/// Differences whose norm is stated far too low.
struct Understated(Differences);

impl LinearOperator for Understated {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn columns(&self) -> usize {
        self.0.columns()
    }

    fn apply(&self, x: &[f64], result: &mut [f64]) {
        self.0.apply(x, result);
    }

    fn apply_transposed(&self, dual: &[f64], result: &mut [f64]) {
        self.0.apply_transposed(dual, result);
    }

    fn squared_norm(&self) -> f64 {
        0.1
    }
}

#[test]
fn a_step_that_is_too_long_is_shortened_and_a_limit_is_reported() {
    let operator = Understated(Differences::new(50));
    let signal = Sampler::new(1).normals(50);
    let found = DualGradient::default().solve(&operator, &signal, 2.0).unwrap();
    let exact = DualGradient::default().denoise(&signal, 2.0).unwrap();
    assert!(found.is_converged() && (found.objective() / exact.objective() - 1.0).abs() < 1e-8);
    let early = DualGradient::default().iteration_limit(3).solve(&operator, &signal, 2.0).unwrap();
    assert!(
        !early.is_converged()
            && early.iterations() == 3
            && early.objective() - early.gap() <= exact.objective()
    );
}
