//! Fair saturation and rate limits: against their definition, and in their properties.

#[allow(dead_code, reason = "other tests use the rest")]
mod reference;

use minpeak::{BatchOutput, Method, SolveError, Solver, Status, System};
use minpeak_samples::{
    Kind, Machine, Sampler, distance, hexacopter, largest_jump, printed, seeded_systems,
};

/// A far demand whose inequalities hold at the trim.
fn loose_demand(sampler: &mut Sampler, system: &System) -> Vec<f64> {
    let mut demand = sampler.far_demand(system);
    let at_trim = system.demand_of(system.trim()).unwrap();
    for row in system.output_count()..demand.len() {
        demand[row] = demand[row].max(at_trim[row] + 0.1);
    }
    demand
}

fn ranked_hexacopter() -> minpeak::SystemBuilder {
    hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]])
}

#[test]
fn it_is_what_repeated_linear_programs_give() {
    let mut saturated = 0;
    for (number, (mut sampler, plain)) in seeded_systems(150, Kind::TAME).enumerate() {
        let mut system = sampler.with_priorities(&plain);
        if number % 4 == 0 {
            system = sampler.with_max_step(&system);
        }
        let mut tracker = Solver::new(&system).unwrap().tracker();
        let z = loose_demand(&mut sampler, &plain).split_off(system.output_count());
        for _ in 0..3 {
            let demand = [&sampler.far_demand(&plain)[..system.output_count()], &z].concat();
            let expected = reference::fair_x(&system, &demand, tracker.last_x());
            let solution = tracker.solve(&demand).unwrap();
            assert!(
                distance(solution.x(), &expected) < 1e-5,
                "{number}: {solution:?}, {expected:?}"
            );
            assert!(system.check(&demand, &solution).unwrap().holds());
            saturated += usize::from(solution.status() == Status::Saturated);
        }
    }
    assert!(saturated > 200, "{saturated}");
}

#[test]
fn x_is_within_its_limits_and_its_window_for_any_finite_demand() {
    for (mut sampler, plain) in seeded_systems(500, Kind::all()) {
        let ranked = sampler.with_priorities(&plain);
        let system = sampler.with_max_step(&ranked);
        let mut tracker = Solver::new(&system).unwrap().tracker();
        let mut x = system.trim().to_vec();
        for tick in 0..20 {
            let mut demand = sampler.demand(&plain);
            if tick % 5 == 4 {
                demand[0] = [f64::MAX, f64::MIN, f64::MIN_POSITIVE, 5e-324][tick / 5];
            }
            let last = x.clone();
            let result = tracker.solve_into(&demand, &mut x);
            assert!(result.is_ok() || system.inequality_count() > 0, "{result:?} for {demand:?}");
            for (input, step) in system.max_step().unwrap().iter().enumerate() {
                assert!((system.lower()[input]..=system.upper()[input]).contains(&x[input]));
                assert!((last[input] - step..=last[input] + step).contains(&x[input]));
            }
        }
    }
}

#[test]
fn x_is_continuous_along_paths_through_the_edge_of_reach() {
    let mut crossings = 0;
    for (mut sampler, plain) in seeded_systems(200, Kind::TAME) {
        let solver = Solver::new(&sampler.with_priorities(&plain)).unwrap();
        let inside = sampler.interior_demand(&plain);
        let mut outside = sampler.far_demand(&plain);
        outside[plain.output_count()..].copy_from_slice(&inside[plain.output_count()..]);
        let at = |share: f64| {
            let demand: Vec<f64> =
                inside.iter().zip(&outside).map(|(a, b)| a + 3.0 * share * (b - a)).collect();
            solver.solve(&demand).unwrap()
        };
        crossings += usize::from(at(1.0).status() == Status::Saturated);
        let jump = largest_jump(8, 30, |share| at(share).x().to_vec());
        assert!(jump < 1e-5, "{plain:?}: {jump}");
    }
    assert!(crossings > 100, "{crossings}");
}

#[test]
fn a_demand_within_reach_gets_the_answer_that_it_gets_without_the_keys() {
    let mut compared = 0;
    for (mut sampler, plain) in seeded_systems(200, Kind::all()) {
        let system = sampler.with_priorities(&plain);
        for method in Method::all() {
            let Some(without) = reference::solver_unless_too_wide(method, &plain) else { continue };
            let with = Solver::builder().method(method).build(&system).unwrap();
            let demand = sampler.interior_demand(&plain);
            let [expected, found] = [without, with].map(|solver| solver.solve(&demand).unwrap());
            if expected.status() == Status::Optimal {
                let within = expected.x().iter().zip(plain.lower().iter().zip(plain.upper()));
                let held: Vec<f64> =
                    within.map(|(x, (&lower, &upper))| x.clamp(lower, upper)).collect();
                assert_eq!((found.status(), found.x()), (Status::Optimal, &held[..]), "{method}");
                compared += 1;
            }
        }
    }
    assert!(compared > 1000, "{compared}");
}

#[test]
fn every_method_gives_the_same_answer_out_of_reach() {
    let system = ranked_hexacopter().build().unwrap();
    let demand = [3.0, -2.0, 1.0, 40.0];
    let expected = reference::fair_x(&system, &demand, system.trim());
    for method in Method::all() {
        let solution =
            Solver::builder().method(method).build(&system).unwrap().solve(&demand).unwrap();
        assert!(solution.status() == Status::Saturated && distance(solution.x(), &expected) < 1e-6);
    }
}

#[test]
fn a_constant_demand_converges_under_max_step() {
    for (mut sampler, plain) in seeded_systems(300, Kind::TAME) {
        let ranked = sampler.with_priorities(&plain);
        let mut tracker = Solver::new(&sampler.with_max_step(&ranked)).unwrap().tracker();
        let at_once = Solver::new(&ranked).unwrap();
        let mut x = plain.trim().to_vec();
        for _ in 0..2 {
            let demand = sampler.far_demand(&plain);
            let goal = at_once.solve(&demand).unwrap();
            let has_arrived = |_| {
                _ = tracker.solve_into(&demand, &mut x);
                distance(&x, goal.x()) < 1e-8
            };
            assert!((0..2000).any(has_arrived), "{x:?}, not {:?}", goal.x());
        }
    }
}

#[test]
fn a_tick_without_an_answer_keeps_the_last_x() {
    let capped = || {
        System::builder(&[[1.0, 1.0]]).inequalities(&[[1.0, 1.0]]).lower(&[0.0; 2]).upper(&[9.0; 2])
    };
    for builder in [capped().priorities(&[]), capped().max_step(&[5.0])] {
        let system = builder.build().unwrap();
        let mut tracker = Solver::new(&system).unwrap().tracker();
        tracker.solve_into(&[8.0, 20.0], &mut [0.0; 2]).unwrap();
        for demand in [[f64::NAN, 20.0], [8.0, f64::INFINITY], [8.0, -1.0]] {
            let mut x = [-7.0; 2];
            assert!(tracker.solve_into(&demand, &mut x).is_err());
            assert_eq!((x, tracker.met()), ([4.0; 2], &[8.0][..]));
        }
        let refused = tracker.solve(&[8.0, -1.0]).unwrap();
        assert_eq!((refused.status(), refused.x()), (Status::Infeasible, &[4.0; 2][..]));
        assert!(system.check(&[8.0, -1.0], &refused).unwrap().holds());
        assert!(!system.check(&[8.0, 1.0], &refused).unwrap().holds());
    }
}

#[test]
fn a_cap_that_drops_faster_than_x_may_move_is_reached_as_soon_as_it_can_be() {
    let builder = System::builder(&[[1.0, 1.0]]).inequalities(&[[1.0, 1.0]]).upper(&[9.0; 2]);
    let mut tracker = Solver::new(&builder.max_step(&[2.0]).build().unwrap()).unwrap().tracker();
    tracker.reset_to(&[8.0, 8.0]).unwrap();
    let mut x = [0.0; 2];
    for (expected, result) in
        [(6.0, Err(SolveError::Lagging)), (4.0, Err(SolveError::Lagging)), (3.0, Ok(()))]
    {
        assert_eq!(
            (tracker.solve_into(&[16.0, 6.0], &mut x).map(drop), x),
            (result, [expected; 2])
        );
    }
    assert_eq!(tracker.status(), Status::Saturated);
}

#[test]
fn a_new_limit_holds_at_once_and_the_other_inputs_keep_their_pace() {
    let system = ranked_hexacopter().max_step(&[0.5]).build().unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();
    tracker.reset_to(&[4.0; 6]).unwrap();
    tracker.set_limits(&[0.0; 6], &[0.0, 8.0, 8.0, 8.0, 8.0, 8.0]).unwrap();
    let demand = [0.0, 0.0, 0.0, 24.0];
    let solution = tracker.solve(&demand).unwrap();
    assert!(solution.x()[0] == 0.0 && distance(&solution.x()[1..], &[4.0; 5]) <= 0.5);
    assert!(tracker.system().check(&demand, &solution).unwrap().holds());
    assert!(tracker.reset_to(&[f64::NAN; 6]).is_err() && tracker.reset_to(&[1.0]).is_err());
    tracker.reset();
    assert_eq!(tracker.last_x(), [0.0; 6]);
}

#[test]
fn a_changed_tracker_answers_as_a_solver_built_for_the_change_does() {
    for (mut sampler, plain) in seeded_systems(120, Kind::TAME) {
        let system = sampler.with_priorities(&plain);
        let mut tracker = Solver::new(&system).unwrap().tracker();
        for _ in 0..3 {
            let moved = |row: &[f64]| row.iter().map(|a| a * sampler.between(0.9, 1.1)).collect();
            tracker.set_matrix(&system.rows().map(moved).collect::<Vec<Vec<f64>>>()).unwrap();
            let failed =
                system.with_input_failed(sampler.random.usize(..system.input_count())).unwrap();
            tracker.set_limits(failed.lower(), failed.upper()).unwrap();
            let demand = sampler.far_demand(&plain);
            let expected = Solver::new(tracker.system()).unwrap().solve(&demand).unwrap();
            let found = tracker.solve(&demand).unwrap();
            assert_eq!(found.status(), expected.status());
            assert!(
                found.status() == Status::Infeasible || distance(found.x(), expected.x()) < 1e-7
            );
        }
    }
}

#[test]
fn a_batch_is_a_run_of_ticks_with_max_step_and_can_go_on_from_an_x() {
    let solver = Solver::new(&ranked_hexacopter().max_step(&[0.7]).build().unwrap()).unwrap();
    let mut sampler = Sampler::new(1);
    let demands: Vec<f64> = (0..5000).flat_map(|_| sampler.far_demand(solver.system())).collect();
    let mut all_x = vec![0.0; 6 * 5000];
    let mut met = vec![0.0; demands.len()];
    let (mut peaks, mut statuses) = (vec![0.0; 5000], vec![Status::Optimal; 5000]);
    let output =
        BatchOutput::new(&mut all_x, &mut peaks, &mut statuses).met(&mut met).after(&[3.0; 6]);
    solver.solve_batch_into(&demands, output).unwrap();
    let mut tracker = solver.tracker();
    tracker.reset_to(&[3.0; 6]).unwrap();
    let mut x = [0.0; 6];
    for (row, demand) in demands.chunks(4).enumerate() {
        tracker.solve_into(demand, &mut x).unwrap();
        assert_eq!((&x[..], tracker.status()), (&all_x[6 * row..][..6], statuses[row]));
        assert_eq!(tracker.met(), &met[4 * row..][..4]);
    }
}

#[test]
fn a_saturated_answer_is_not_proved_for_a_system_or_demand_that_it_does_not_suit() {
    let system = ranked_hexacopter().build().unwrap();
    let demand = [6.0, 1.0, 0.5, 30.0];
    let solution = Solver::new(&system).unwrap().solve(&demand).unwrap();
    let check = |builder: minpeak::SystemBuilder, demand: [f64; 4]| {
        builder.build().unwrap().check(&demand, &solution).unwrap()
    };
    assert!(check(ranked_hexacopter(), demand).holds());
    assert!(check(ranked_hexacopter().upper(&[8.000_001; 6]), demand).gap() > 1.0);
    assert!(check(hexacopter().priorities(&[&["thrust"]]), demand).gap() > 1.0);
    assert!(check(ranked_hexacopter().upper(&[7.9; 6]), demand).overload() > 1.0);
    assert!(check(ranked_hexacopter().max_step(&[1.0]), demand).overload() > 1.0);
    assert!(check(ranked_hexacopter(), [6.0, -1.0, 0.5, 30.0]).residual() > 1e-3);
    assert!(!check(ranked_hexacopter().rest(&[0.0, 0.0, 0.0, 24.0]), demand).holds());
    assert!(!check(hexacopter(), demand).holds());
}

#[test]
fn a_typed_machine_with_a_snap_saturates_as_the_exact_one_does_even_after_a_failure() {
    let mut tried = 0;
    for (seed, machine) in (0..60).zip(Machine::ALL.into_iter().cycle()) {
        let mut sampler = Sampler::new(seed);
        let plain = sampler.machine(machine);
        let ranked = |system: &System| {
            system.to_builder().priorities(&[&[&system.output_labels()[0]]]).build().unwrap()
        };
        // The snap is above the rounding, and below the real tilt of any facet.
        let typed = ranked(&printed(&plain, 8)).with_snap(1e-6).unwrap();
        let exact = Solver::new(&ranked(&plain)).unwrap();
        // A weak machine magnifies the rounding past the snap.
        let is_weak = exact.analyse().unwrap().pseudo_inverse_steepest_gain() > 30.0;
        if is_weak {
            continue;
        }
        let snapped = Solver::new(&typed).unwrap();
        tried += 1;
        let mut trackers = [exact.tracker(), snapped.tracker()];
        let size = distance(plain.lower(), plain.upper());
        for tick in 0..40 {
            if tick == 20 {
                let failed = plain.with_input_failed(0).unwrap();
                for tracker in &mut trackers {
                    tracker.set_limits(failed.lower(), failed.upper()).unwrap();
                }
            }
            let demand = sampler.far_demand(&plain);
            let [exact, found] = trackers.each_mut().map(|tracker| tracker.solve(&demand).unwrap());
            assert!(
                distance(exact.x(), found.x()) < 1e-4 * size,
                "{machine:?}: {exact:?}, {found:?}"
            );
            let certificate = trackers[1].system().check(&demand, &found).unwrap();
            assert!(found.status() != Status::Saturated || certificate.holds(), "{certificate:?}");
        }
    }
    assert!(tried >= 30, "{tried}");
}

#[test]
fn a_new_rest_on_each_tick_gives_what_a_solver_built_for_it_gives() {
    for (number, (mut sampler, plain)) in seeded_systems(120, Kind::TAME).enumerate() {
        let mut system = sampler.with_priorities(&plain);
        if number % 3 == 0 {
            system = sampler.with_stars(&system);
        }
        let solver = Solver::new(&system).unwrap();
        let mut tracker = solver.tracker();
        let mut x = system.trim().to_vec();
        for _ in 0..4 {
            let rest = &sampler.far_demand(&plain)[..system.output_count()];
            tracker.set_rest(rest).unwrap();
            let demand = loose_demand(&mut sampler, &plain);
            let rebuilt = Solver::new(&system.to_builder().rest(rest).build().unwrap()).unwrap();
            let expected = rebuilt.solve(&demand).unwrap();
            if tracker.solve_into(&demand, &mut x).is_ok() {
                assert!(distance(&x, expected.x()) < 1e-7, "{number}");
                assert!((tracker.fraction() - expected.fraction()).abs() < 1e-6, "{number}");
            } else {
                assert_eq!(expected.status(), Status::Infeasible, "{number}");
            }
            let found = tracker.solve(&demand).unwrap();
            assert_eq!(found.status(), expected.status());
            assert!(rebuilt.system().check(&demand, &found).unwrap().holds());
        }
        assert!(tracker.set_rest(&[]).is_err());
        tracker.reset();
        assert_eq!(tracker.system(), &system);
    }
    let plain = Solver::new(&hexacopter().build().unwrap()).unwrap();
    assert!(plain.tracker().set_rest(&[0.0; 4]).is_err());
}

#[test]
fn the_dual_point_of_a_tick_with_no_certificate_supports_its_outputs() {
    let system = ranked_hexacopter().build().unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();
    let mut sampler = Sampler::new(1);
    let mut saturated = 0;
    for _ in 0..500 {
        tracker.solve_into(&sampler.far_demand(&system), &mut [0.0; 6]).unwrap();
        if tracker.status() == Status::Saturated {
            let dual = tracker.dual().to_vec();
            let push =
                |input: usize| system.rows().zip(&dual).map(|(row, u)| row[input] * u).sum::<f64>();
            let gap: f64 =
                (0..6).map(|j| 8.0 * push(j).max(0.0) - push(j) * tracker.last_x()[j]).sum();
            assert!(gap < 1e-9 && dual.iter().any(|&u| u != 0.0), "{dual:?}");
            saturated += 1;
        }
    }
    assert!(saturated > 200, "{saturated}");
}

#[test]
fn a_symmetric_machine_whose_matrix_changes_gets_the_balanced_answer() {
    let plain = minpeak_samples::twelve_jets().build().unwrap();
    let mut tracker = Solver::new(&plain).unwrap().tracker();
    let mut sampler = Sampler::new(1);
    let mut x = [0.0; 12];
    for _ in 0..300 {
        let shares = sampler.normals(6);
        let first = plain.rows().next().unwrap();
        let mixed = |(row, share): (&[f64], f64)| {
            row.iter().zip(first).map(|(a, b)| a + 0.1 * share * b).collect()
        };
        tracker
            .set_matrix(&plain.rows().zip(shares).map(mixed).collect::<Vec<Vec<f64>>>())
            .unwrap();
        let demand = sampler.normals(6);
        let peak = tracker.solve_into(&demand, &mut x).unwrap();
        assert!(tracker.is_balanced());
        let dual = tracker.dual().to_vec();
        assert!(tracker.system().check_optimum(&demand, &x, peak, &dual).unwrap().holds());
        let simplex = Solver::builder().method(Method::Simplex).build(tracker.system()).unwrap();
        assert!(distance(&x, simplex.solve(&demand).unwrap().x()) < 1e-9);
    }
}

#[test]
fn a_new_matrix_with_a_row_of_rounding_has_a_row_of_zeros() {
    let system = System::builder(&[[3.0, 2.0], [1.0, 1.0]]).priorities(&[]).build().unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();
    tracker.set_matrix(&[[3.0, 2.0], [1.8e-16, 1.2e-16]]).unwrap();
    assert!(distance(tracker.solve(&[1.0, 0.0]).unwrap().x(), &[0.2, 0.2]) < 1e-15);
}
