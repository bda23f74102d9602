//! Reach, failures and snapping.

use minpeak::internal::linalg::norm;
use minpeak::{Method, Solver, Status, System};
use minpeak_samples::{Kind, Sampler, converter};

#[test]
fn three_phases_reach_two_over_root_three_in_every_direction() {
    let analysis = Solver::new(&converter(3, &[1])).unwrap().analyse().unwrap();
    assert!((analysis.guarantee().size() - 2.0 / 3.0_f64.sqrt()).abs() < 1e-12);
    assert!((analysis.pseudo_inverse_guarantee().size() - 1.0).abs() < 1e-12);
    assert!((analysis.reach(&[2.0, 0.0]).unwrap() - 2.0 / 3.0).abs() < 1e-12);
    assert!(analysis.reach(&[1.0]).is_err() && analysis.reach(&[1.0, f64::NAN]).is_err());
}

#[test]
fn the_reach_is_where_the_peak_becomes_one_also_after_each_failure() {
    for (seed, kind) in (0..120).zip(
        [Kind::Generic, Kind::Symmetric, Kind::Limited, Kind::OneWay, Kind::Inequalities]
            .into_iter()
            .cycle(),
    ) {
        let mut sampler = Sampler::new(seed);
        let system = sampler.system(kind);
        let centre = sampler.interior_demand(&system);
        let healthy = Solver::new(&system).unwrap().analyse().unwrap().around(&centre).unwrap();
        let failures =
            (0..system.input_count()).map(|input| healthy.with_input_failed(input).unwrap());
        for analysis in failures.chain([healthy.clone()]) {
            let solver =
                Solver::builder().method(Method::Simplex).build(analysis.system()).unwrap();
            let guarantee = analysis.guarantee();
            for direction in
                [sampler.normals(system.output_count()), guarantee.weakest_direction().to_vec()]
            {
                let moved = |by: f64| {
                    centre
                        .iter()
                        .enumerate()
                        .map(|(i, c)| c + by * direction.get(i).unwrap_or(&0.0))
                        .collect::<Vec<_>>()
                };
                let peak = |by: f64| solver.solve(&moved(by)).unwrap().peak();
                let reach = analysis.reach(&direction).unwrap();
                let other = analysis.pseudo_inverse_reach(&direction).unwrap();
                assert!(
                    reach * norm(&direction) >= guarantee.size() - 1e-9 && other <= reach + 1e-9,
                    "seed {seed}"
                );
                if peak(0.0) <= 1.0 {
                    assert!(
                        peak(reach * (1.0 - 1e-6)) <= 1.0 && peak(reach + 1e-6) > 1.0,
                        "seed {seed}"
                    );
                } else {
                    assert_eq!(reach, 0.0);
                }
                if other > 0.0 && system.inequality_count() == 0 {
                    let x = analysis.pseudo_inverse_x(&moved(other + 1e-6)).unwrap();
                    assert!(analysis.system().peak_of(&x).unwrap() > 1.0, "seed {seed}");
                }
            }
            assert!(
                (analysis.reach(guarantee.weakest_direction()).unwrap() - guarantee.size()).abs()
                    < 1e-9,
                "seed {seed}"
            );
        }
    }
}

/// Six phases have parallel pairs of columns. With a third output and noise, their cones are thin.
fn nearly_symmetric(lower: f64) -> System {
    let mut sampler = Sampler::new(1);
    let exact = [
        [1.0, 1.0, 0.0, 0.0, 0.0, 1.0],
        [0.0, 0.0, 1.0, 1.0, 0.0, 1.0],
        [0.0, 0.0, 0.0, 0.0, 1.0, 1.0],
    ];
    System::builder(&exact.map(|row| row.map(|value| value + 1e-6 * sampler.between(-1.0, 1.0))))
        .lower(&[lower; 6])
        .build()
        .unwrap()
}

#[test]
fn snapping_flattens_a_steep_answer_meets_the_demand_and_costs_no_more_than_stated() {
    for system in [nearly_symmetric(-1.0), nearly_symmetric(0.0)] {
        let exact = Solver::new(&system).unwrap();
        let snapped = Solver::new(&system.with_snap(1e-4).unwrap()).unwrap();
        let [steep, gentle] = [&exact, &snapped].map(|solver| solver.analyse().unwrap());
        assert!(steep.is_steep(steep.steepest_gain()) && steep.steepest_gain().value > 1e5);
        assert!(gentle.steepest_gain().value < 10.0 * gentle.pseudo_inverse_steepest_gain());
        let cost = snapped.snap_cost().unwrap();
        let mut sampler = Sampler::new(2);
        let mut tracker = snapped.tracker();
        assert!(cost < 1e-4);
        for _ in 0..500 {
            let demand = sampler.interior_demand(&system);
            let least = exact.solve(&demand).unwrap().peak();
            let solution = snapped.solve(&demand).unwrap();
            let certificate = system.check(&demand, &solution).unwrap();
            assert!(
                certificate.is_feasible()
                    && (solution.status() == Status::Optimal) == certificate.holds()
            );
            assert!(
                solution.lower_bound() <= least * (1.0 + 1e-12)
                    && solution.peak() <= least * (1.0 + cost)
            );
            assert!((solution.x()[0] - solution.x()[1]).abs() < 1e-9, "the twins share the load");
            assert!(tracker.solve_into(&demand, &mut [0.0; 6]).is_ok());
        }
    }
}

#[test]
fn a_snapped_solver_is_stored_with_its_snap() {
    let solver = Solver::new(&nearly_symmetric(-1.0).with_snap(1e-4).unwrap()).unwrap();
    let mut bytes = Vec::new();
    solver.write(&mut bytes).unwrap();
    let stored = Solver::builder().read(&bytes[..]).unwrap();
    assert_eq!(
        (stored.system(), stored.solve(&[0.3, 0.9, -0.2])),
        (solver.system(), solver.solve(&[0.3, 0.9, -0.2]))
    );
}
