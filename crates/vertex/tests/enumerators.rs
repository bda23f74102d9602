//! The two enumerators against each other, and against counts known in advance.

use std::f64::consts::TAU;

use minpeak_linalg::{Matrix, dot};
use minpeak_model::System;
use minpeak_model::ties::TIE;
use minpeak_vertex::{Enumerator, Hyperplane, SnapError, lifted, snapped, tuple_count};

fn random_columns(count: usize, rank: usize, seed: u64) -> Matrix {
    let mut random = fastrand::Rng::with_seed(seed);
    Matrix::from_fn(count, rank, |_, _| 2.0 * random.f64() - 1.0)
}

/// The edges of a tetrahedron: four coplanar triples, and three pairs.
fn tetrahedron(noise: f64) -> Matrix {
    let exact = [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, -1, 0], [1, 0, -1], [0, 1, -1]];
    let nudges = random_columns(6, 3, 9);
    Matrix::from_fn(6, 3, |j, i| f64::from(exact[j][i]) + noise * nudges[(j, i)])
}

fn phases(count: usize, harmonics: &[usize]) -> Matrix {
    Matrix::from_fn(count, 2 * harmonics.len(), |phase, row| {
        let angle = TAU * (phase * harmonics[row / 2]) as f64 / count as f64;
        if row % 2 == 0 { angle.cos() } else { angle.sin() }
    })
}

fn run(enumerator: Enumerator, columns: &Matrix) -> Vec<Hyperplane> {
    enumerator.run(columns, TIE, &|_| ())
}

fn assert_agree(columns: &Matrix, expected: usize) {
    let tuples = run(Enumerator::Tuples, columns);
    let lifted = run(Enumerator::Lifted, columns);
    assert_eq!((tuples.len(), lifted.len()), (expected, expected));
    for (left, right) in tuples.iter().zip(&lifted) {
        assert_eq!(left.signs, right.signs);
        assert!(left.normal.iter().zip(&right.normal).all(|(a, b)| (a - b).abs() < 1e-9));
    }
}

#[test]
fn the_enumerators_agree_on_generic_matrices() {
    for (seed, (count, rank)) in [(3, 1), (5, 2), (3, 3), (5, 3), (5, 4)].into_iter().enumerate() {
        assert_agree(
            &random_columns(count, rank, seed as u64),
            tuple_count(count, rank - 1) as usize,
        );
    }
}

#[test]
fn the_enumerators_agree_on_degenerate_matrices() {
    assert_agree(&phases(6, &[1]), 3);
    assert_agree(&tetrahedron(0.0), 7);
    assert_agree(&Matrix::from_vec(4, 2, vec![1.0, 0.0, 1.5, 0.0, 0.0, 1.0, 1.0, 1.0]), 3);
}

#[test]
fn rounding_noise_is_coplanar_and_real_noise_is_not() {
    assert_agree(&tetrahedron(1e-15), 7);
    assert_agree(&tetrahedron(1e-6), 15);
}

#[test]
fn most_candidates_on_the_boundary_are_not_extreme() {
    let columns = random_columns(4, 3, 1);
    let candidates = lifted::candidates(&columns, &|_| ());
    let mut distinct: Vec<Vec<i64>> = candidates
        .iter()
        .map(|u| u.iter().map(|value| (value * 1e7).round() as i64).collect())
        .collect();
    distinct.sort();
    distinct.dedup();
    let is_on_boundary = |u: &&Vec<i64>| {
        let u: Vec<f64> = u.iter().map(|&value| value as f64 / 1e7).collect();
        (columns.iter_rows().map(|column| dot(column, &u).abs()).sum::<f64>() - 1.0).abs() < 1e-5
    };
    assert_eq!((distinct.len(), distinct.iter().filter(is_on_boundary).count()), (43, 42));
    assert_eq!(2 * lifted::extreme_points(&columns, TIE, candidates).len(), 12);
}

#[test]
fn the_output_is_the_same_at_any_thread_count() {
    let on = |threads, enumerator, columns: &Matrix| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| run(enumerator, columns))
    };
    let cases = [
        (Enumerator::Tuples, phases(18, &[1, 3, 5])),
        (Enumerator::Tuples, random_columns(14, 5, 2)),
        (Enumerator::Lifted, tetrahedron(0.0)),
    ];
    for (enumerator, columns) in cases {
        let alone = on(1, enumerator, &columns);
        assert!(!alone.is_empty());
        assert!([2, 5].iter().all(|&threads| on(threads, enumerator, &columns) == alone));
    }
}

fn system_of(columns: &Matrix) -> System {
    System::from_rows(&columns.transposed().iter_rows().collect::<Vec<_>>()).unwrap()
}

#[test]
fn snapping_restores_the_hyperplanes_of_the_exact_machine() {
    let exact = phases(9, &[1, 2, 4]);
    let nudges = random_columns(9, 6, 4);
    let typed = Matrix::from_fn(9, 6, |j, i| exact[(j, i)] + 5e-6 * nudges[(j, i)]);
    for (noisy, exact) in [(tetrahedron(1e-6), tetrahedron(0.0)), (typed, exact)] {
        let columns = snapped(&system_of(&noisy), 1e-4).unwrap().matrix().transposed();
        let signs = |columns| run(Enumerator::Tuples, columns).into_iter().map(|plane| plane.signs);
        assert!(signs(&noisy).count() > signs(&exact).count());
        assert!(signs(&columns).eq(signs(&exact)));
        assert!(columns.values().iter().zip(noisy.values()).all(|(a, b)| (a - b).abs() < 2e-5));
    }
}

#[test]
fn a_snap_that_would_cost_a_whole_output_is_refused() {
    let system = System::from_rows(&[[1.0, 1.0, 1.0], [1.0, 1.0001, 0.9999]]).unwrap();
    assert_eq!(snapped(&system, 1e-2), Err(SnapError::NoNearbyMatrix));
}
