//! Round limits and complex systems: published figures, closed forms, and polygons that the simplex solves.

use std::f64::consts::{PI, TAU};

use minpeak::machines::Converter;
use minpeak::{Complex64, Method, SolveError, Solver, Status, System, SystemBuilder};
use minpeak_samples::{Kind, Sampler, seeded_systems, ship};

const METHODS: [Method; 3] = [Method::Newton, Method::InteriorPoint, Method::Admm];
const ASYMMETRICAL_SIX: [f64; 6] = [0.0, 120.0, 240.0, 30.0, 150.0, 270.0];

fn by(method: Method, system: &System) -> Solver {
    Solver::builder().method(method).build(system).unwrap()
}

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

/// One pod of radius 5 that alone gives both outputs.
fn pod() -> SystemBuilder {
    System::builder(&[[1.0, 0.0], [0.0, 1.0]]).upper(&[5.0; 2]).discs(&[[0, 1]])
}

/// The machine with a regular polygon inside each disc of two, as the sum of so many segments.
fn with_polygons(system: &System, segments: usize) -> System {
    let rows: Vec<&[f64]> = system.rows().collect();
    let mut columns: Vec<Vec<f64>> = Vec::new();
    for disc in system.discs() {
        let half_side = system.upper()[disc[0]] * (PI / (2 * segments) as f64).sin();
        for segment in 0..segments {
            let (sin, cos) = (PI * segment as f64 / segments as f64).sin_cos();
            let entry = |row: &&[f64]| half_side * (cos * row[disc[0]] + sin * row[disc[1]]);
            columns.push(rows.iter().map(entry).collect());
        }
    }
    for input in (0..system.input_count()).filter(|input| !system.discs().concat().contains(input))
    {
        columns.push(rows.iter().map(|row| system.upper()[input] * row[input]).collect());
    }
    SystemBuilder::from_column_major(rows.len(), columns.len(), &columns.concat()).build().unwrap()
}

#[test]
fn sinusoidal_currents_with_a_phase_open_give_the_published_figures() {
    let asymmetrical = || Converter::with_angles(&ASYMMETRICAL_SIX);
    let drives = [
        (Converter::with_phases(5).neutrals(&[[0, 1, 2, 3, 4]]), 0.7236),
        (asymmetrical().neutrals(&[[0, 1, 2, 3, 4, 5]]), 0.6945),
        (asymmetrical().neutrals(&[[0, 1, 2], [3, 4, 5]]), 0.5774),
        (Converter::with_phases(6).neutrals(&[[0, 1, 2, 3, 4, 5]]), 0.7711),
    ];
    // Alpha and beta are a quarter turn apart, so the field is a circle.
    let rotating = [Complex64::ONE, -Complex64::I];
    for (drive, figure) in drives {
        let real = drive.open_phases(&[0]).builder().unwrap().build().unwrap();
        for method in METHODS {
            let solution =
                by(method, &real.to_complex().unwrap()).solve_complex(&rotating).unwrap();
            assert_eq!(
                (solution.status(), solution.complex_x()[0]),
                (Status::Optimal, Complex64::ZERO)
            );
            assert_near(1.0 / solution.peak(), figure, 5e-5);
        }
    }
}

#[test]
fn one_complex_row_has_the_peak_that_holder_s_inequality_gives() {
    let mut sampler = Sampler::new(1);
    for inputs in [1, 2, 7, 40] {
        let number = |_| Complex64::new(sampler.normals(1)[0], sampler.normals(1)[0]);
        let numbers: Vec<Complex64> = (0..=inputs).map(number).collect();
        let (demand, row) = numbers.split_at(1);
        let least = demand[0].norm() / row.iter().map(|entry| entry.norm()).sum::<f64>();
        for method in METHODS {
            let solver = by(method, &System::from_complex_rows(&[row]).unwrap());
            let solution = solver.solve_complex(demand).unwrap();
            assert_near(solution.peak() / least, 1.0, 1e-8);
            let met: Complex64 = row.iter().zip(solution.complex_x()).map(|(a, x)| a * x).sum();
            assert_near((met - demand[0]).norm(), 0.0, 1e-8);
        }
    }
}

#[test]
fn the_ship_s_peak_lies_between_those_of_polygons_inside_and_around_its_discs() {
    const SEGMENTS: usize = 180;
    let system = ship().build().unwrap();
    let mut inside = by(Method::Simplex, &with_polygons(&system, SEGMENTS)).tracker();
    let mut round = Solver::new(&system).unwrap().tracker();
    let mut sampler = Sampler::new(2);
    for _ in 0..200 {
        let demand = sampler.demand(&system);
        let (most, found) = (inside.solve(&demand).unwrap().peak(), round.solve(&demand).unwrap());
        let least = most * (PI / (2 * SEGMENTS) as f64).cos();
        assert!((least..=most * (1.0 + 1e-8)).contains(&found.peak()), "{demand:?}");
        assert!(system.check(&demand, &found).unwrap().holds());
    }
}

#[test]
fn every_method_proves_the_same_peak_or_the_same_infeasibility() {
    let clean = [Kind::Generic, Kind::Degenerate, Kind::Symmetric, Kind::OneWay, Kind::Dependent];
    for (mut sampler, flat) in seeded_systems(100, clean) {
        let system = sampler.with_discs(&flat);
        if system.discs().is_empty() {
            continue;
        }
        let solvers = METHODS.map(|method| by(method, &system));
        for _ in 0..4 {
            let demand = sampler.demand(&system);
            let solutions = solvers.each_ref().map(|solver| solver.solve(&demand).unwrap());
            for solution in &solutions {
                assert!(system.check(&demand, solution).unwrap().holds(), "{system:?} {demand:?}");
                assert_eq!(solution.status(), solutions[0].status());
                if solution.status() == Status::Optimal {
                    assert_near(
                        solution.peak(),
                        solutions[0].peak(),
                        1e-7 * solution.peak() + 1e-12,
                    );
                }
            }
        }
    }
}

#[test]
fn the_certificate_refuses_the_answer_and_the_proof_of_the_box() {
    let system = pod().build().unwrap();
    let holds = |peak: f64, dual: [f64; 2]| {
        system.check_optimum(&[3.0, 4.0], &[3.0, 4.0], peak, &dual).unwrap().holds()
    };
    assert!(holds(1.0, [0.12, 0.16]));
    assert!(!holds(0.8, [0.0, 0.2]) && !holds(1.0, [0.0, 0.2]) && !holds(1.4, [0.2, 0.2]));
}

#[test]
fn saturation_scales_a_disc_back_along_its_direction() {
    let solver = Solver::builder().saturate(true).build(&pod().build().unwrap()).unwrap();
    let solution = solver.solve(&[6.0, -8.0]).unwrap();
    assert_eq!(solution.status(), Status::Saturated);
    assert_near(solution.fraction(), 0.5, 1e-9);
    assert_near(solution.x()[1], -4.0, 1e-8);
    assert!(solution.x()[0].hypot(solution.x()[1]) <= 5.0);
}

#[test]
fn the_quiet_answer_stops_at_a_round_cap() {
    // The least effort gives the first pod 4/5 of the demand, and the least peak 2/3.
    let rows = [[2.0, 0.0, 1.0, 0.0], [0.0, 2.0, 0.0, 1.0]];
    let system = System::builder(&rows).discs(&[[0, 1], [2, 3]]).margin(0.1).build().unwrap();
    let solution = Solver::new(&system).unwrap().solve(&[0.9, 1.2]).unwrap();
    for (found, expected) in solution.x().iter().zip([0.33, 0.44, 0.24, 0.32]) {
        assert_near(*found, expected, 1e-8);
    }
}

#[test]
fn a_soft_pod_turns_round_its_edge_one_step_at_a_time() {
    let system = pod().soft(true).max_step(&[1.0]).build().unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();
    tracker.reset_to(&[5.0, 0.0]).unwrap();
    let solution = tracker.solve(&[60.0, 80.0]).unwrap();
    // A chord of 1 on a circle of 5.
    let (sin, cos) = (2.0 * 0.1_f64.asin()).sin_cos();
    assert_near(solution.x()[0], 5.0 * cos, 1e-9);
    assert_near(solution.x()[1], 5.0 * sin, 1e-9);
    let last = (0..10).map(|_| tracker.solve(&[60.0, 80.0]).unwrap()).last().unwrap();
    assert_near(last.x()[0], 3.0, 1e-9);
    assert_eq!(last.status(), Status::Saturated);
}

#[test]
fn what_needs_flat_limits_is_refused_with_what_to_use() {
    let system = pod().build().unwrap();
    for method in [Method::Table, Method::Simplex, Method::Seidel] {
        let refusal = Solver::builder().method(method).build(&system).unwrap_err().to_string();
        assert!(refusal.contains("use auto, newton, interior or admm"), "{refusal}");
    }
    let solver = Solver::new(&system).unwrap();
    let refusal = solver.generate(&minpeak::codegen::Codegen::new("pod")).unwrap_err().to_string();
    assert!(refusal.contains("`soft"), "{refusal}");
    assert_eq!(solver.solve_complex(&[Complex64::I]).unwrap_err(), SolveError::NotComplex);
}

#[test]
fn a_stored_system_keeps_its_discs_its_failures_and_its_complex_numbers() {
    let named = ship().failures(&[("port", &[0, 6])]).build().unwrap();
    for system in [named, Sampler::new(3).complex(2, 5)] {
        let mut bytes = Vec::new();
        Solver::new(&system).unwrap().write(&mut bytes).unwrap();
        assert_eq!(Solver::builder().read(&bytes[..]).unwrap().system(), &system);
    }
}

#[test]
fn the_ship_s_sampled_reach_lies_between_the_exact_ones_of_polygons() {
    const SEGMENTS: usize = 24;
    let whole = ship().failures(&[("port", &[0, 6])]).build().unwrap();
    let analysis = Solver::new(&whole).unwrap().analyse().unwrap();
    let centre = [60.0, -40.0, 1500.0];
    let between = |least: f64| least..=least / (PI / (2 * SEGMENTS) as f64).cos();
    for failure in whole.failures() {
        let failed =
            analysis.with_inputs_failed(failure.inputs()).unwrap().around(&centre).unwrap();
        let polygons = Solver::new(&with_polygons(failed.system(), SEGMENTS)).unwrap();
        let inside = polygons.analyse().unwrap();
        let at_zero = failed.clone().around(&[0.0; 3]).unwrap();
        assert!(
            between(inside.guarantee().size() * (1.0 - 1e-8)).contains(&at_zero.guarantee().size())
        );
        assert!(failed.guarantee().is_sampled() && !inside.guarantee().is_sampled());

        let round = Solver::new(failed.system()).unwrap();
        for heading in 0..12 {
            let (sin, cos) = (TAU * f64::from(heading) / 12.0).sin_cos();
            let at = |reach: f64| [centre[0] + reach * cos, centre[1] + reach * sin, centre[2]];
            let edge = at(failed.reach(&[cos, sin, 0.0]).unwrap());
            assert_near(round.solve(&edge).unwrap().peak(), 1.0, 1e-7);
            let edge = at(failed.pseudo_inverse_reach(&[cos, sin, 0.0]).unwrap());
            assert_near(
                failed.system().peak_of(&failed.pseudo_inverse_x(&edge).unwrap()).unwrap(),
                1.0,
                1e-7,
            );
        }
    }
}

#[test]
fn an_ellipse_guarantees_its_shorter_axis_and_nothing_from_outside() {
    let (sin, cos) = 0.4_f64.sin_cos();
    let system =
        System::builder(&[[3.0 * cos, -2.0 * sin], [3.0 * sin, 2.0 * cos]]).discs(&[[0, 1]]);
    let analysis = Solver::new(&system.build().unwrap()).unwrap().analyse().unwrap();
    for guarantee in [analysis.guarantee(), analysis.pseudo_inverse_guarantee()] {
        assert_near(guarantee.size(), 2.0, 1e-7);
        assert_near(guarantee.weakest_direction()[1].abs(), cos, 1e-4);
    }
    assert_eq!(analysis.with_input_failed(1).unwrap().guarantee().size(), 0.0);
    let outside = analysis.around(&[2.5, 2.0]).unwrap();
    assert_eq!([outside.guarantee().size(), outside.reach(&[-1.0, -1.0]).unwrap()], [0.0; 2]);
}

#[test]
fn at_the_edge_of_reach_the_inputs_that_have_room_are_still_quieted() {
    // The first two rows leave the pod and the next four inputs no room. The rest can trade.
    let rows = [
        [2.0, -2.0, 0.0, -1.0, -2.0, 2.0, -1.0, 0.0, -1.0, 0.0],
        [2.0, 2.0, -1.0, 1.0, 1.0, -2.0, -1.0, 0.0, -1.0, 0.0],
        [1.0, 1.0, 2.0, 1.0, 1.0, -2.0, 1.0, -2.0, 2.0, 2.0],
        [-2.0, 1.0, 0.0, -2.0, -2.0, -1.0, 2.0, 2.0, -2.0, 2.0],
    ];
    let quiet_x = [0.0, 1.5, -1.5, 1.5, 1.5, -1.5, 0.0, 0.0, 0.0, 0.0];
    let mut upper = [1.0; 10];
    upper[9] = f64::INFINITY;
    let system = System::builder(&rows)
        .upper(&upper)
        .discs(&[[0, 1]])
        .input_weights(&[1.0])
        .build()
        .unwrap();
    let solution =
        Solver::new(&system).unwrap().solve(&system.demand_of(&quiet_x).unwrap()).unwrap();
    assert_eq!((solution.status(), solution.is_balanced()), (Status::Optimal, false));
    for (found, expected) in solution.x().iter().zip(quiet_x) {
        assert_near(*found, expected, 1e-7);
    }
}

#[test]
fn the_reach_of_any_kind_of_system_ends_where_its_demands_pass_the_limits() {
    let kinds = [Kind::Generic, Kind::Symmetric, Kind::OneWay, Kind::Inequalities, Kind::Dependent];
    for (mut sampler, mut flat) in seeded_systems(80, kinds) {
        for change in [Sampler::with_unlimited, Sampler::with_stars] {
            if sampler.random.bool() {
                flat = change(&mut sampler, &flat);
            }
        }
        let system = sampler.with_discs(&flat);
        let solver = Solver::new(&system).unwrap();
        let analysis = solver.analyse().unwrap();
        let guaranteed = analysis.guarantee().size();
        for _ in 0..4 {
            let direction = sampler.normals(system.output_count());
            let solved_at = |multiple: f64| {
                let mut demand = analysis.centre().to_vec();
                demand.iter_mut().zip(&direction).for_each(|(y, step)| *y += multiple * step);
                solver.solve(&demand).unwrap()
            };
            let reach = analysis.reach(&direction).unwrap();
            let length = direction.iter().map(|step| step * step).sum::<f64>().sqrt();
            assert!(reach * length >= guaranteed * (1.0 - 1e-6), "{system:?}");
            assert!(
                reach == 0.0 || solved_at(0.9999 * reach.min(1e4)).peak() <= 1.0,
                "{system:?} {direction:?} {reach}"
            );
            let is_centre_met = solved_at(0.0).peak() <= 1.0;
            let is_beyond = || solved_at(1.0001 * reach + 1e-4).peak() > 1.0;
            assert!(
                reach.is_infinite() || !is_centre_met || is_beyond(),
                "{system:?} {direction:?} {reach}"
            );
        }
    }
}
