//! Answers against values known in advance, and against brute force.

use std::f64::consts::TAU;

use minpeak::lp::{LinearProgram, LpOutcome, Relation, Sense, Sign};
use minpeak::{Enumerator, Method, SolveError, Solver, Status, System};
use minpeak_samples::{Kind, Sampler, converter, seeded_systems};

const BALANCED: [Method; 2] = [Method::Table, Method::Simplex];

fn solver(system: &System, method: Method) -> Solver {
    Solver::builder().method(method).build(system).unwrap()
}

#[track_caller]
fn assert_balanced(system: &System, demand: &[f64], expected: &[f64]) {
    for method in BALANCED {
        let solution = solver(system, method).solve(demand).unwrap();
        assert!(
            solution.status() == Status::Optimal
                && system.check(demand, &solution).unwrap().holds()
        );
        assert!(
            solution.x().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-12),
            "{method}: {:?}",
            solution.x()
        );
    }
}

fn plain<const N: usize>(rows: &[[f64; N]]) -> System {
    System::from_rows(rows).unwrap()
}

#[test]
fn a_five_phase_cycle_peaks_18_8_percent_below_the_pseudo_inverse() {
    let angles = [0, 1, 2, 3, 4].map(|k| TAU * f64::from(k) / 5.0);
    let solver =
        Solver::new(&plain(&[angles.map(|a| 0.4 * a.cos()), angles.map(|a| 0.4 * a.sin())]))
            .unwrap();
    let cycle = || (0..360).map(|degrees| f64::from(degrees).to_radians());
    let own = cycle()
        .map(|angle| solver.solve(&[angle.cos(), angle.sin()]).unwrap().peak())
        .fold(0.0, f64::max);
    // The pseudo-inverse gives each phase the cosine of its angle to the demand.
    let other = cycle()
        .flat_map(|angle| angles.map(|phase| (angle - phase).cos().abs()))
        .fold(0.0, f64::max);
    assert_eq!(format!("{:.1}%", 100.0 * (1.0 - own / other)), "18.8%");
}

#[test]
fn one_row_a_square_matrix_and_a_zero_demand_all_work() {
    assert_balanced(&plain(&[[3.0, -1.0, 0.0, 2.0]]), &[3.0], &[0.5, -0.5, 0.0, 0.5]);
    assert_balanced(&plain(&[[2.0, 1.0], [1.0, 1.0]]), &[5.0, 2.0], &[3.0, -1.0]);
    assert_balanced(&converter(5, &[1]), &[0.0, 0.0], &[0.0; 5]);
    assert_balanced(&plain(&[[0.0, 0.0]]), &[0.0], &[0.0; 2]);
}

#[test]
fn parallel_columns_of_unequal_length_share_the_load() {
    assert_balanced(&plain(&[[1.0, 2.0, 0.0], [0.0, 0.0, 1.0]]), &[2.7, 1.0], &[0.9, 0.9, 1.0]);
}

#[test]
fn limits_trims_and_stuck_inputs_shape_the_answer() {
    let limited = System::builder(&[[1.0, 1.0, 1.0]])
        .lower(&[-1.0, 0.0, 0.5])
        .upper(&[3.0, 1.0, 0.5])
        .build()
        .unwrap();
    assert_balanced(&limited, &[2.5], &[1.5, 0.5, 0.5]);
    assert_balanced(&limited, &[0.0], &[-0.5, 0.0, 0.5]);
    assert_balanced(
        &System::builder(&[[1.0, 1.0]]).trim(&[0.5, 0.0]).build().unwrap(),
        &[1.25],
        &[0.75, 0.5],
    );
}

#[test]
fn an_inequality_binds_only_when_it_must() {
    let system =
        System::builder(&[[1.0, 1.0, 1.0]]).inequalities(&[[1.0, 0.0, 0.0]]).build().unwrap();
    assert_balanced(&system, &[3.0, 0.2], &[0.2, 1.4, 1.4]);
    assert_balanced(&system, &[3.0, 1e30], &[1.0; 3]);
    assert_balanced(&system, &[0.0, -1.0], &[-1.0, 0.5, 0.5]);
}

#[test]
fn every_method_proves_a_demand_infeasible_and_answers_the_next() {
    let tall = plain(&[[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]]);
    let rotors =
        System::builder(&[[1.0, 1.0, 1.0], [1.0, 0.0, -1.0]]).lower(&[0.0; 3]).build().unwrap();
    let cases = [
        (tall, vec![1.0, 1.0, 3.0], vec![1.0, 1.0, 2.0]),
        (plain(&[[1.0], [0.0]]), vec![1.0, 1e-30], vec![1.0, 0.0]),
        (rotors, vec![1.0, 1.1], vec![1.0, 1.0]),
    ];
    for (method, (system, beyond, on_the_edge)) in
        Method::all().flat_map(|method| cases.iter().map(move |case| (method, case)))
    {
        let solver = solver(system, method);
        let mut x = vec![9.0; system.input_count()];
        let solution = solver.solve(beyond).unwrap();
        assert!(
            solution.status() == Status::Infeasible
                && solution.x().is_empty()
                && system.check(beyond, &solution).unwrap().holds()
        );
        let mut tracker = solver.tracker();
        assert_eq!(
            (tracker.solve_into(beyond, &mut x), &x[..]),
            (Err(SolveError::Infeasible), system.trim())
        );
        assert!((tracker.solve_into(on_the_edge, &mut x).unwrap() - 1.0).abs() < 1e-9, "{method}");
    }
}

#[test]
fn bad_demands_are_errors_that_name_the_cause() {
    for system in [converter(5, &[1]), converter(7, &[1, 3]), converter(6, &[1])] {
        for method in Method::all() {
            let solver = solver(&system, method);
            let len = system.demand_len();
            let error = |demand: &[f64]| {
                solver
                    .tracker()
                    .solve_into(demand, &mut vec![0.0; system.input_count()])
                    .unwrap_err()
                    .to_string()
            };
            assert_eq!(error(&[1.0]), format!("`demand` has 1 values, but the system needs {len}"));
            for bad in [f64::NAN, f64::INFINITY] {
                assert_eq!(
                    error(&[0.0, bad, 0.0, 0.0][..len]),
                    "value 2 of the demand is not a finite number"
                );
            }
            assert!(matches!(
                solver.tracker().solve_into(&vec![0.0; len], &mut [0.0]),
                Err(SolveError::WrongLength { what: "x", .. })
            ));
        }
    }
    assert_eq!(
        Solver::new(&plain(&[[1e-100, 1e-100]])).unwrap().solve(&[1e300]),
        Err(SolveError::Overflow)
    );
}

#[test]
fn a_matrix_beyond_double_precision_is_inexact_and_not_optimal() {
    let system = plain(&[[0.3, 0.7, 1.1], [0.3, 0.7 + 1e-11, 1.1 - 2e-11]]);
    for method in BALANCED {
        let solver = solver(&system, method);
        assert_eq!(solver.solve(&[1.0, -1.0]).unwrap().status(), Status::Inexact);
        assert!(matches!(
            solver.tracker().solve_into(&[1.0, -1.0], &mut [0.0; 3]),
            Err(SolveError::Inexact { .. })
        ));
    }
}

#[test]
fn the_lifted_enumerator_builds_a_table_with_the_same_answers() {
    let system = System::builder(&[[1.0, 1.0, 0.0, 2.0], [0.0, 0.0, 1.0, -1.0]])
        .lower(&[0.0, -1.0, -2.0, 0.0])
        .build()
        .unwrap();
    let lifted = Solver::builder()
        .method(Method::Table)
        .enumerator(Enumerator::Lifted)
        .build(&system)
        .unwrap();
    for demand in Sampler::new(1).rows(50, 2) {
        assert_balanced(&system, &demand, lifted.solve(&demand).unwrap().x());
    }
}

/// The least t that bounds the open loads, or with `only` the least load of that input at `t`.
fn least(system: &System, demand: &[f64], caps: &[Option<f64>], only: Option<(usize, f64)>) -> f64 {
    let inputs = system.input_count();
    let objective: Vec<f64> = (0..=inputs).map(|j| f64::from(j == inputs)).collect();
    let mut program = LinearProgram::new(
        Sense::Minimise,
        &objective,
        &[vec![Sign::Free; inputs], vec![Sign::NonNegative]].concat(),
    )
    .unwrap();
    for (index, (row, &target)) in system.rows().zip(demand).enumerate() {
        let relation =
            if index < system.output_count() { Relation::Equal } else { Relation::AtMost };
        program.add_row(&[row, &[0.0]].concat(), relation, target).unwrap();
    }
    for (j, cap) in caps.iter().enumerate() {
        let cap = cap.or(only.filter(|only| only.0 != j).map(|only| only.1));
        let trim = system.trim()[j];
        for (limit, relation) in
            [(system.upper()[j], Relation::AtMost), (system.lower()[j], Relation::AtLeast)]
        {
            let slope = if cap.is_some() { 0.0 } else { trim - limit };
            program
                .add_sparse_row(
                    &[(j, 1.0), (inputs, slope)],
                    relation,
                    trim + cap.map_or(0.0, |cap| cap + 1e-10) * (limit - trim),
                )
                .unwrap();
        }
    }
    match program.solve() {
        Ok(LpOutcome::Optimal { value, .. }) => value,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_balanced_loads_are_those_of_repeated_linear_programs() {
    let kinds =
        [Kind::Degenerate, Kind::Symmetric, Kind::Limited, Kind::OneWay, Kind::Inequalities];
    for (seed, (mut sampler, system)) in seeded_systems(200, kinds).enumerate() {
        if system.input_count() > 7 {
            continue;
        }
        let demand = sampler.interior_demand(&system);
        let mut caps = vec![None; system.input_count()];
        // An input is settled at a level if no answer at that level lets it go lower.
        while caps.contains(&None) {
            let level = least(&system, &demand, &caps, None);
            let is_settled = |&j: &usize| {
                caps[j].is_none() && least(&system, &demand, &caps, Some((j, level))) > level - 1e-6
            };
            let settled: Vec<usize> = (0..caps.len()).filter(is_settled).collect();
            assert!(!settled.is_empty());
            for j in settled {
                caps[j] = Some(level);
            }
        }
        for method in BALANCED {
            let x = solver(&system, method).solve(&demand).unwrap().x().to_vec();
            assert!(
                (0..x.len()).all(|j| (system.load(j, x[j]) - caps[j].unwrap()).abs() < 1e-5),
                "seed {seed}, {method}: {x:?} {caps:?}"
            );
        }
    }
}
