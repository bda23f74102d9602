//! Inputs without limits, and stars of windings.

#[allow(dead_code, reason = "other tests use the rest")]
mod reference;

use minpeak::machines::Converter;
use minpeak::{Method, Solver, Status, System};
use minpeak_samples::{Kind, Sampler, hexacopter, seeded_systems};

const INF: f64 = f64::INFINITY;

fn is_near(x: &[f64], expected: &[f64], tolerance: f64) -> bool {
    x.len() == expected.len() && x.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance)
}

fn common_mode() -> System {
    let rows = [[1.0, 0.0, 0.0, -1.0], [0.0, 1.0, 0.0, -1.0], [0.0, 0.0, 1.0, -1.0]];
    System::builder(&rows)
        .lower(&[-1.0, -1.0, -1.0, -INF])
        .upper(&[1.0, 1.0, 1.0, INF])
        .build()
        .unwrap()
}

fn star_with_an_open_phase() -> System {
    let converter = Converter::with_phases(5).open_phases(&[0]).neutrals(&[[0, 1, 2, 3, 4]]);
    converter.builder().unwrap().build().unwrap()
}

#[test]
fn every_method_proves_the_answer_that_linear_programs_give() {
    let kinds = [Kind::Generic, Kind::Degenerate, Kind::Limited, Kind::OneWay, Kind::Inequalities];
    let mut without_table = 0;
    for (seed, (mut sampler, plain)) in seeded_systems(200, kinds).enumerate() {
        let system = sampler.with_unlimited(&plain);
        let demand = sampler.interior_demand(&plain);
        let expected = reference::least_peak_x(&system, &demand);
        for method in Method::all() {
            let Ok(solver) = Solver::builder().method(method).build(&system) else {
                without_table += usize::from(method == Method::Table);
                continue;
            };
            let solution = solver.solve(&demand).unwrap();
            assert_eq!(solution.status(), Status::Optimal, "seed {seed}, {method}");
            assert!(system.check(&demand, &solution).unwrap().holds());
            let must_balance = solver.choice().method().is_balanced();
            assert!(
                !must_balance || is_near(solution.x(), &expected, 1e-5),
                "seed {seed}, {method}: {solution:?}, not {expected:?}"
            );
        }
    }
    assert!((10..150).contains(&without_table), "{without_table}");
}

#[test]
fn redundant_unlimited_inputs_share_their_work_evenly_and_have_no_table() {
    let system = System::builder(&[[1.0, 1.0, 3.0]]).upper(&[1.0, INF, INF]).build().unwrap();
    let solution = Solver::new(&system).unwrap().solve(&[8.0]).unwrap();
    assert!(solution.peak() == 0.0 && is_near(solution.x(), &[0.0, 2.0, 2.0], 1e-14));
    let refusal = Solver::builder().method(Method::Table).build(&system).unwrap_err();
    assert!(refusal.to_string().contains("stand in for one another"));
}

#[test]
fn a_common_mode_gives_two_over_root_three_and_its_failure_takes_that_away() {
    let solver = Solver::new(&common_mode()).unwrap();
    let peak = solver.solve(&[0.75_f64.sqrt(), 0.0, -0.75_f64.sqrt()]).unwrap().peak();
    assert!(solver.has_table() && (peak - 0.75_f64.sqrt()).abs() < 1e-15);
    let analysis = solver.analyse().unwrap();
    assert!((analysis.reach(&[1.0, -0.5, -0.5]).unwrap() - 4.0 / 3.0).abs() < 1e-12);
    assert_eq!(analysis.reach(&[1.0, 1.0, 1.0]).unwrap(), INF);
    assert!((analysis.guarantee().size() - 2.0_f64.sqrt()).abs() < 1e-12);
    assert!((analysis.with_input_failed(3).unwrap().guarantee().size() - 1.0).abs() < 1e-12);
    assert!(
        solver.vertices().unwrap().all(|vertex| vertex.dual().iter().sum::<f64>().abs() < 1e-12)
    );
}

#[test]
fn a_tracker_can_limit_an_unlimited_input_but_not_lift_a_limit() {
    let mut tracker = Solver::new(&common_mode()).unwrap().tracker();
    let mut x = [0.0; 4];
    tracker.set_limits(&[-1.0; 4], &[1.0, 1.0, 1.0, INF]).unwrap();
    assert_eq!(tracker.solve_into(&[2.0; 3], &mut x), Ok(1.0));
    assert_eq!(tracker.solve_into(&[-2.0; 3], &mut x), Ok(0.0));
    assert!(tracker.set_limits(&[-INF; 4], &[1.0; 4]).is_err());
}

#[test]
fn five_phases_in_a_star_with_one_open_guarantee_0_7236() {
    let system = star_with_an_open_phase();
    assert_eq!((system.demand_len(), system.output_count()), (2, 2));
    for method in Method::all() {
        let solver = Solver::builder().method(method).build(&system).unwrap();
        let guarantee = solver.analyse().unwrap().guarantee();
        assert!((guarantee.size() - (0.5 + 0.1 * 5.0_f64.sqrt())).abs() < 1e-12);
        let demand: Vec<f64> =
            guarantee.weakest_direction().iter().map(|d| d * guarantee.size()).collect();
        let solution = solver.solve(&demand).unwrap();
        assert!(
            (solution.peak() - 1.0).abs() < 1e-9 && solution.x().iter().sum::<f64>().abs() < 1e-9
        );
        assert!(system.check(&demand, &solution).unwrap().holds());
        assert!(
            system
                .check_optimum(&demand, solution.x(), solution.peak(), solution.dual())
                .unwrap()
                .holds()
        );
    }
}

#[test]
fn a_star_is_never_given_up_and_outlasts_a_new_matrix() {
    let system =
        star_with_an_open_phase().to_builder().priorities(&[]).max_step(&[0.2]).build().unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();
    let mut sampler = Sampler::new(1);
    let mut x = [0.0; 5];
    for tick in 0..200 {
        if tick == 100 {
            tracker.set_matrix(&sampler.rows(2, 5)).unwrap();
        }
        tracker.solve_into(&sampler.normals(2), &mut x).unwrap();
        assert!(x[0] == 0.0 && x.iter().sum::<f64>().abs() < 1e-11);
    }
}

#[test]
fn a_stored_table_keeps_every_key() {
    let ranked =
        hexacopter().priorities(&[&["pitch"]]).floating(&["yaw"]).rest(&[0.0, 0.0, 0.0, 9.0]);
    let systems = [
        ranked.max_step(&[3.0]).build().unwrap(),
        common_mode(),
        common_mode().with_snap(1e-4).unwrap(),
        star_with_an_open_phase(),
        star_with_an_open_phase().with_snap(1e-4).unwrap(),
    ];
    for system in systems {
        let solver = Solver::new(&system).unwrap();
        let mut bytes = Vec::new();
        solver.write(&mut bytes).unwrap();
        let opened = Solver::builder().read(&bytes[..]).unwrap();
        assert_eq!((bytes[8], opened.system()), (2, &system));
        assert_eq!(opened.choice().reason(), "the table is already built");
        let demand = Sampler::new(1).normals(system.demand_len());
        assert_eq!(opened.solve(&demand), solver.solve(&demand));
    }
}

#[test]
fn holding_an_output_measures_the_others_from_the_rest() {
    let system = hexacopter().rest(&[0.0, 0.0, 0.0, 24.0]).build().unwrap();
    let analysis = Solver::new(&system).unwrap().analyse().unwrap();
    assert_eq!(analysis.centre(), [0.0, 0.0, 0.0, 24.0]);
    let yaw = analysis.clone().holding(&["roll", "pitch", "thrust"]).unwrap().guarantee();
    assert!((yaw.size() - 1.2).abs() < 1e-12 && yaw.weakest_direction()[2].abs() == 1.0);
    assert!(analysis.holding(&["lift"]).is_err());
}

#[test]
fn an_infeasible_demand_names_dependent_rows_but_not_one_way_inputs() {
    let lines =
        System::from_rows(&[[1.0, -1.0, 0.0], [0.0, 1.0, -1.0], [-1.0, 0.0, 1.0], [1.0, 1.0, 1.0]]);
    let solution = Solver::new(&lines.unwrap()).unwrap().solve(&[0.5, 0.5, -0.999, 0.0]).unwrap();
    assert_eq!(solution.dependent_rows(), [0, 1, 2]);
    let solution =
        Solver::new(&hexacopter().build().unwrap()).unwrap().solve(&[1.0, 0.0, 0.0, 0.0]).unwrap();
    assert!(solution.status() == Status::Infeasible && solution.dependent_rows().is_empty());
}
