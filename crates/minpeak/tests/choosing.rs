//! The automatic choice, and the options of ADMM.

use std::ops::ControlFlow;

use minpeak::{BuildError, Error, Method, SolveError, Solver, SolverBuilder, Status, System};
use minpeak_samples::Sampler;

#[test]
fn the_choice_follows_the_shape_the_budget_and_the_number_of_demands() {
    let pick = |builder: SolverBuilder, rows, inputs| {
        builder.choice(&Sampler::new(1).gaussian(rows, inputs)).method()
    };
    assert_eq!(pick(Solver::builder(), 6, 24), Method::Table);
    assert_eq!(pick(Solver::builder().expected_demands(1), 6, 24), Method::Simplex);
    assert_eq!(pick(Solver::builder().expected_demands(1), 2, 5), Method::Table);
    assert_eq!(pick(Solver::builder().expected_demands(10_000_000), 6, 24), Method::Table);
    assert_eq!(pick(Solver::builder().table_budget(1_000_000), 6, 24), Method::Simplex);
    assert_eq!(pick(Solver::builder(), 20, 100), Method::Simplex);
    assert_eq!(pick(Solver::builder(), 200, 1000), Method::InteriorPoint);
}

#[test]
fn many_rows_of_low_rank_still_get_a_table() {
    let first = Sampler::new(1).normals(60);
    let second = Sampler::new(2).normals(60);
    let rows: Vec<Vec<f64>> = (0..50)
        .map(|i| first.iter().zip(&second).map(|(a, b)| a + f64::from(i) * b).collect())
        .collect();
    assert_eq!(
        Solver::new(&System::from_rows(&rows).unwrap()).unwrap().table_stats().unwrap().rank,
        2
    );
}

#[test]
fn what_is_too_large_for_a_method_is_refused_with_its_size() {
    let system = Sampler::new(1).gaussian(12, 60);
    let error = Solver::builder().method(Method::Table).build(&system).unwrap_err();
    assert!(
        matches!(error, Error::Build(BuildError::TooLarge { .. }))
            && error.to_string().contains("3.43e11 column tuples"),
        "{error}"
    );
    assert!(
        Solver::builder()
            .method(Method::Seidel)
            .build(&system)
            .unwrap_err()
            .to_string()
            .starts_with("48 kernel dimensions")
    );
    assert!(Solver::new(&system).unwrap().write(Vec::new()).is_err());
}

fn admm() -> SolverBuilder {
    Solver::builder().method(Method::Admm)
}

#[test]
fn admm_stopped_early_meets_the_demand_and_brackets_the_optimum() {
    let system = Sampler::new(1).gaussian(30, 150);
    let demand = Sampler::new(2).normals(30);
    let least = Solver::new(&system).unwrap().solve(&demand).unwrap().peak();
    let cancel = |progress: minpeak::Progress| {
        if progress.iterations() >= 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    for builder in [admm().iteration_limit(5), admm().on_solve_progress(cancel)] {
        let solver = builder.build(&system).unwrap();
        let solution = solver.solve(&demand).unwrap();
        assert!(
            solution.status() == Status::Inexact
                && system.check(&demand, &solution).unwrap().is_feasible()
        );
        assert!(
            0.5 * least < solution.lower_bound()
                && solution.lower_bound() < least
                && least < solution.peak()
        );
        assert!(matches!(
            solver.tracker().solve_into(&demand, &mut [0.0; 150]),
            Err(SolveError::Inexact { .. })
        ));
    }
    assert!(admm().tolerance(f64::NAN).build(&system).is_err());
}

#[test]
fn admm_reaches_its_tolerance_unpolished_and_the_optimum_polished() {
    let mut sampler = Sampler::new(1);
    let rows = sampler.rows(24, 120);
    let lower: Vec<f64> = (0..120).map(|j| -f64::from(j % 3)).collect();
    let general =
        System::builder(&rows[..20]).inequalities(&rows[20..]).lower(&lower).build().unwrap();
    // The last has the smaller kernel, and is projected through that.
    for system in [general, sampler.gaussian(24, 120), sampler.gaussian(24, 30)] {
        let demands = sampler.normals(24 * 6);
        let inputs = system.input_count();
        for (builder, gap) in [(admm().polish(false), 1e-3), (admm(), 2e-9)] {
            let solver = builder.build(&system).unwrap();
            let mut x = vec![0.0; 6 * inputs];
            let mut peaks = [0.0; 6];
            let mut statuses = [Status::Optimal; 6];
            solver.solve_batch(&demands, &mut x, &mut peaks, &mut statuses).unwrap();
            let mut tracker = solver.tracker();
            for ((demand, x), peak) in demands.chunks(24).zip(x.chunks_mut(inputs)).zip(peaks) {
                let exact = Solver::builder()
                    .method(Method::Simplex)
                    .build(&system)
                    .unwrap()
                    .solve(demand)
                    .unwrap();
                let is_near = |x: &[f64], peak| {
                    system
                        .check_optimum(demand, x, peak, exact.dual())
                        .is_ok_and(|c| c.is_feasible() && c.gap() <= gap)
                };
                assert!(is_near(x, peak));
                let warm = tracker.solve_into(demand, x).unwrap();
                assert!(is_near(x, warm));
            }
        }
    }
}

#[test]
fn a_batch_names_its_first_bad_row_and_slices_that_do_not_fit() {
    let solver = Solver::new(&Sampler::new(1).gaussian(2, 4)).unwrap();
    let mut demands = vec![1.0; 20_000];
    let mut x = vec![0.0; 40_000];
    let mut peaks = vec![0.0; 10_000];
    let mut statuses = vec![Status::Optimal; 10_000];
    demands[9001] = f64::NAN;
    demands[19_000] = f64::NAN;
    let mut error = |demands: &[f64]| {
        solver.solve_batch(demands, &mut x, &mut peaks, &mut statuses).unwrap_err().to_string()
    };
    assert_eq!(error(&demands), "demand 4501: value 2 of the demand is not a finite number");
    assert_eq!(error(&demands[1..]), "`demands` has 19999 values, but the system needs 20000");
}

#[test]
fn a_build_that_would_take_too_long_is_refused_in_minutes() {
    let lifted = Solver::builder().method(Method::Table).enumerator(minpeak::Enumerator::Lifted);
    let message = lifted.build(&Sampler::new(1).gaussian(6, 16)).unwrap_err().to_string();
    assert!(message.ends_with("minutes against a limit of 10"), "{message}");
}

#[test]
fn a_table_that_cannot_be_opened_is_named_and_every_error_converts() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("drive.mpt");
    let names_it = || Solver::load(&path).unwrap_err().to_string().contains("drive.mpt");
    assert!(names_it());
    std::fs::write(&path, b"\x89MPT").unwrap();
    assert!(names_it());

    let solver = Solver::new(&Sampler::new(1).gaussian(1, 2)).unwrap();
    let batch =
        || -> Result<(), Error> { Ok(solver.solve_batch(&[1.0], &mut [], &mut [], &mut [])?) };
    assert!(matches!(batch(), Err(Error::Batch(_))));
}
