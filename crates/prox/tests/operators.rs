//! The operators against their optimality conditions.

use minpeak_linalg::{dot, max_abs};
use minpeak_prox::{project_box, project_one_norm_ball, prox_max_norm, prox_peak};
use minpeak_samples::Sampler;

/// Values with ties and zeros among them, and a weight from zero to beyond their sum.
fn cases() -> impl Iterator<Item = (Sampler, Vec<f64>, f64)> {
    (0..2000).map(|seed| {
        let mut sampler = Sampler::new(seed);
        let values = sampler
            .normals(seed as usize % 40)
            .into_iter()
            .map(|v| if seed % 3 == 0 { v.round() } else { v })
            .collect();
        let weight = if seed % 17 == 0 { 0.0 } else { sampler.magnitude(-3.0, 2.0) };
        (sampler, values, weight)
    })
}

#[test]
fn the_max_norm_prox_and_the_one_norm_projection_sum_to_the_identity() {
    for (_, values, weight) in cases() {
        let mut prox = values.clone();
        let mut projection = values.clone();
        assert_eq!(prox_max_norm(&values, weight, &mut prox), Ok(max_abs(&prox)));
        project_one_norm_ball(&values, weight, &mut projection).unwrap();
        assert!((0..values.len()).all(|j| (prox[j] + projection[j] - values[j]).abs() < 1e-12));
        // The projection is in the ball, and no corner of the ball is further along what it removed.
        assert!(projection.iter().map(|value| value.abs()).sum::<f64>() <= weight + 1e-12);
        assert!(weight * max_abs(&prox) <= dot(&prox, &projection) + 1e-11);
    }
}

#[test]
fn what_the_weighted_prox_removes_is_a_subgradient_of_the_peak() {
    for (mut sampler, values, weight) in cases() {
        let mut rooms =
            || values.iter().map(|_| f64::from(sampler.random.u8(0..4))).collect::<Vec<_>>();
        let lower = rooms().iter().map(|room| -room).collect::<Vec<_>>();
        let upper = rooms();
        let mut x = values.clone();
        let peak = prox_peak(&values, &lower, &upper, weight, &mut x).unwrap();
        let removed: Vec<f64> = values.iter().zip(&x).map(|(value, x)| value - x).collect();
        let support: f64 =
            (0..x.len()).map(|j| (removed[j] * lower[j]).max(removed[j] * upper[j])).sum();
        assert!((0..x.len()).all(|j| peak * lower[j] <= x[j] && x[j] <= peak * upper[j]));
        assert!(support <= weight + 1e-11 && (dot(&removed, &x) - weight * peak).abs() < 1e-10);
    }
}

#[test]
fn the_box_clips_and_bad_arguments_are_named() {
    let mut x = [0.0; 2];
    project_box(&[3.0, -3.0], &[0.0, f64::NEG_INFINITY], &[1.0, 0.0], &mut x).unwrap();
    assert_eq!(x, [1.0, -3.0]);
    assert!(
        project_box(&[0.0; 2], &[0.0; 2], &[1.0, f64::NAN], &mut x)
            .unwrap_err()
            .to_string()
            .starts_with("`lower`, value 2")
    );
    assert!(
        prox_max_norm(&[1.0, f64::NAN], 1.0, &mut x)
            .unwrap_err()
            .to_string()
            .starts_with("`values`, value 2")
    );
    assert!(
        prox_max_norm(&[1.0; 2], -1.0, &mut x).is_err()
            && prox_max_norm(&[1.0], 1.0, &mut x).is_err()
    );
    assert!(prox_peak(&[1.0; 2], &[0.5; 2], &[1.0; 2], 1.0, &mut x).is_err());
}

#[test]
fn complex_values_are_clipped_as_their_magnitudes_are_and_keep_their_phases() {
    use minpeak_model::Complex64;
    let polar =
        |sizes: [f64; 3]| [0, 1, 2].map(|k| Complex64::from_polar(sizes[k], 2.0 * k as f64));
    let mut clipped = [Complex64::ZERO; 3];
    let level =
        minpeak_prox::prox_max_magnitude(&polar([3.0, 2.0, 0.5]), 2.0, &mut clipped).unwrap();
    assert!((level - 1.5).abs() < 1e-15);
    assert!(
        clipped
            .iter()
            .zip(polar([1.5, 1.5, 0.5]))
            .all(|(found, expected)| (found - expected).norm() < 1e-15)
    );
}
