//! Seidel's algorithm on any linear program, against microlp.

use minpeak_linalg::{dot, max_abs};
use minpeak_lp::{Seidel, SeidelOutcome};
use minpeak_samples::Sampler;

fn close(found: &[f64], expected: &[f64]) -> bool {
    found.len() == expected.len()
        && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-9 * (1.0 + b.abs()))
}

/// Each free variable is split in two, the form that microlp is surest on.
fn by_microlp(objective: &[f64], rows: &[Vec<f64>], bounds: &[f64]) -> Result<f64, microlp::Error> {
    let mut problem = microlp::Problem::new(microlp::OptimizationDirection::Maximize);
    let pairs: Vec<_> = objective
        .iter()
        .map(|&cost| [cost, -cost].map(|cost| problem.add_var(cost, (0.0, f64::INFINITY))))
        .collect();
    for (row, &bound) in rows.iter().zip(bounds) {
        let terms =
            pairs.iter().zip(row).flat_map(|(pair, &entry)| [(pair[0], entry), (pair[1], -entry)]);
        problem.add_constraint(
            terms.filter(|term| term.1 != 0.0).collect::<Vec<_>>(),
            microlp::ComparisonOp::Le,
            bound,
        );
    }
    Ok(problem.solve()?.into_solution().unwrap().objective())
}

#[test]
fn seidels_verdicts_match_microlp_and_come_with_their_proofs() {
    let mut verdicts = [0; 3];
    for seed in 0..3000 {
        let mut sampler = Sampler::new(seed);
        let are_whole = seed % 2 == 0;
        let dimensions = sampler.random.usize(1..=if seed % 20 < 2 { 10 } else { 4 });
        let rows: Vec<Vec<f64>> = (0..sampler.random.usize(0..4 * dimensions + 4))
            .map(|_| sampler.coefficients(dimensions, are_whole))
            .collect();
        let bounds: Vec<f64> = sampler
            .coefficients(rows.len(), are_whole)
            .iter()
            .map(|bound| bound + (seed % 3) as f64)
            .collect();
        let objective = if seed % 13 == 0 {
            vec![0.0; dimensions]
        } else {
            sampler.coefficients(dimensions, are_whole)
        };
        let is_feasible = |x: &[f64]| {
            rows.iter()
                .zip(&bounds)
                .all(|(row, bound)| dot(row, x) <= bound + 1e-9 * (1.0 + max_abs(x)))
        };
        let combined = |weights: &[(usize, f64)]| {
            assert!(weights.iter().all(|weight| weight.1 >= 0.0));
            let sum = |entry: &dyn Fn(usize) -> f64| {
                weights.iter().map(|&(index, weight)| weight * entry(index)).sum::<f64>()
            };
            (
                (0..dimensions).map(|j| sum(&|index| rows[index][j])).collect::<Vec<_>>(),
                sum(&|index| bounds[index]),
            )
        };
        match (
            Seidel::with_seed(seed).maximise(&objective, &rows, &bounds).unwrap(),
            by_microlp(&objective, &rows, &bounds),
        ) {
            (SeidelOutcome::Optimal { x, value, multipliers, .. }, Ok(other)) => {
                let (row, bound) =
                    combined(&multipliers.into_iter().enumerate().collect::<Vec<_>>());
                assert!(
                    is_feasible(&x)
                        && close(&row, &objective)
                        && close(&[bound, other], &[value; 2]),
                    "seed {seed}"
                );
                verdicts[0] += 1;
            }
            (SeidelOutcome::Unbounded { x, direction, .. }, Err(microlp::Error::Unbounded)) => {
                assert!(
                    is_feasible(&x)
                        && dot(&objective, &direction) > 0.0
                        && rows.iter().all(|row| dot(row, &direction) <= 1e-9),
                    "seed {seed}"
                );
                verdicts[1] += 1;
            }
            (SeidelOutcome::Infeasible { conflict, .. }, Err(microlp::Error::Infeasible)) => {
                let (row, bound) = combined(&conflict);
                assert!(
                    conflict.len() <= dimensions + 1 && max_abs(&row) < 1e-9 && bound < 0.0,
                    "seed {seed}"
                );
                verdicts[2] += 1;
            }
            pair => panic!("seed {seed}: {pair:?}"),
        }
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}

#[test]
fn seidel_has_no_hidden_box_and_refuses_what_it_cannot_take() {
    let far = Seidel::default().maximise(&[1.0, 0.0], &[[1e-30, 1e-20], [0.0, -1.0]], &[1e60, 0.0]);
    assert!(matches!(far, Ok(SeidelOutcome::Optimal { value, .. }) if close(&[value], &[1e90])));
    let error = |objective: &[f64], row: &[f64]| {
        Seidel::default().maximise(objective, &[row], &[1.0]).unwrap_err().to_string()
    };
    assert_eq!(
        error(&[1.0; 11], &[1.0; 11]),
        "11 dimensions for Seidel's algorithm are beyond the limit of 10"
    );
    assert_eq!(error(&[1.0; 2], &[1.0]), "`rows`, row 1 has 1 values, but needs 2");
    assert!(error(&[1.0], &[f64::NAN]).contains("not a finite number"));
}
