//! Soft priorities and the effort: against their definition, and in their properties.

use microlp::ComparisonOp::{Eq, Le};
use microlp::{OptimizationDirection, Problem};
use minpeak::{BatchOutput, Method, Solution, SolveError, Solver, Status, System, SystemBuilder};
use minpeak_samples::{
    Kind, Sampler, distance, hexacopter, largest_jump, seeded_systems, twelve_jets,
};

fn solver(builder: SystemBuilder) -> Solver {
    Solver::new(&builder.build().unwrap()).unwrap()
}

/// Soft systems with every mix of keys, each with its plain self.
fn soft_systems(count: u64) -> impl Iterator<Item = (Sampler, System, System)> {
    seeded_systems(count, Kind::TAME).map(|(mut sampler, plain)| {
        let mut system = plain.clone();
        for add_keys in [
            Sampler::with_priorities,
            Sampler::with_max_step,
            Sampler::with_stars,
            Sampler::with_effort,
        ] {
            if sampler.random.u8(..3) == 0 {
                system = add_keys(&mut sampler, &system);
            }
        }
        let system = sampler.with_soft(&system);
        (sampler, plain, system)
    })
}

fn is_answered(solution: &Solution) -> bool {
    matches!(solution.status(), Status::Optimal | Status::Saturated)
}

/// The objective with its squares replaced by their tangents at x: how far that can fall within the
/// limits, the window and the hard rows. The objective is convex, so this bounds what any other x saves.
fn possible_saving(system: &System, demand: &[f64], last_x: &[f64], x: &[f64]) -> f64 {
    let (v, w) = (system.output_weights().unwrap(), system.input_weights().unwrap());
    let given = system.demand_of(x).unwrap();
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let (mut changes, mut fuel) = (Vec::new(), 0.0);
    for (j, &value) in x.iter().enumerate() {
        let pulls = system
            .rows()
            .zip(&v)
            .enumerate()
            .map(|(i, (row, v))| v * v * row[j] * (given[i] - demand[i]));
        let slope = pulls.sum::<f64>()
            + w[j] * w[j] * (value - system.prefer().unwrap_or(system.trim())[j]);
        let window = system.window(j, last_x[j]);
        let change = problem.add_var(2.0 * slope, (window.low - value, window.high - value));
        let cost = system.cost().map_or(0.0, |costs| costs[j]);
        let size = problem.add_var(cost, (0.0, f64::INFINITY));
        for side in [-1.0, 1.0] {
            problem.add_constraint(
                [(change, side), (size, -1.0)],
                Le,
                side * (system.trim()[j] - value),
            );
        }
        fuel += cost * (value - system.trim()[j]).abs();
        changes.push(change);
    }
    for (row, entries) in system.rows().enumerate().skip(system.output_count()) {
        let terms: Vec<_> = changes.iter().copied().zip(entries.iter().copied()).collect();
        assert!(given[row] <= demand[row] + 1e-9);
        problem.add_constraint(terms, Le, (demand[row] - given[row]).max(0.0));
    }
    for star in system.neutrals() {
        assert!(star.iter().map(|&j| x[j]).sum::<f64>().abs() < 1e-9);
        problem.add_constraint(
            star.iter().map(|&j| (changes[j], 1.0)).collect::<Vec<_>>(),
            Eq,
            0.0,
        );
    }
    fuel - problem.solve().unwrap().into_solution().unwrap().objective()
}

#[test]
fn no_other_x_does_better_and_the_status_says_whether_an_output_misses_by_one_over_its_weight() {
    let mut counts = [0; 2];
    for (number, (mut sampler, plain, system)) in soft_systems(300).enumerate() {
        let mut tracker = Solver::new(&system).unwrap().tracker();
        for _ in 0..5 {
            let (demand, last_x) = (sampler.far_demand(&plain), tracker.last_x().to_vec());
            let found = tracker.solve(&demand).unwrap();
            if is_answered(&found) {
                let saving = possible_saving(&system, &demand, &last_x, found.x());
                assert!(saving < 1e-4, "{number}: {saving:e}");
                let misses = found.met().iter().zip(&demand).zip(system.output_weights().unwrap());
                let is_saturated =
                    misses.into_iter().any(|((met, y), v)| (met - y).abs() > 1.0 / v);
                assert_eq!(found.status() == Status::Saturated, is_saturated, "{number}");
                assert!(system.check(&demand, &found).unwrap().holds(), "{number}");
                assert_eq!(found.peak(), system.peak_of(found.x()).unwrap());
                counts[usize::from(is_saturated)] += 1;
            }
        }
    }
    assert!(counts[0] > 200 && counts[1] > 500, "{counts:?}");
}

#[test]
fn any_finite_demand_gets_a_proved_x_within_the_limits_and_the_window_or_lags() {
    for (number, (mut sampler, plain, system)) in soft_systems(300).enumerate() {
        let mut tracker = Solver::new(&system).unwrap().tracker();
        let mut quick = Solver::new(&system).unwrap().tracker();
        let mut x = system.trim().to_vec();
        for tick in 0..12 {
            let mut demand = sampler.demand(&plain);
            demand[0] = [demand[0], demand[0], f64::MAX, -1e300, 5e-324][tick % 5];
            let last_x = tracker.last_x().to_vec();
            let found = tracker.solve(&demand).unwrap();
            let result = quick.solve_into(&demand, &mut x);
            assert!(system.is_in_window(&last_x, found.x()), "{number}");
            assert!(
                result == Err(SolveError::Lagging)
                    || system.check(&demand, &found).unwrap().holds(),
                "{number}"
            );
            assert_eq!(quick.status(), found.status(), "{number}");
            assert!((quick.fraction() - found.fraction()).abs() < 1e-9, "{number}");
        }
    }
}

#[test]
fn a_demand_is_proved_on_both_sides_of_where_it_counts_as_far() {
    let solver = solver(System::builder(&[[1.0, -1.0]]).output_weights(&[0.25]));
    // The output's size is 2 + 1 / v.
    for sizes in [0.4e6, 0.9e6, 1.1e6, 1.5e6, 3e6] {
        let demand = [6.0 * sizes];
        let solution = solver.solve(&demand).unwrap();
        assert_eq!((solution.status(), solution.x()), (Status::Saturated, &[1.0, -1.0][..]));
        assert!(solver.system().check(&demand, &solution).unwrap().holds(), "{sizes}");
    }
}

#[test]
fn a_steady_demand_leaves_x_at_rest_and_never_subnormal() {
    for (mut sampler, plain, system) in soft_systems(40) {
        let mut tracker = Solver::new(&system).unwrap().tracker();
        tracker.solve(&sampler.far_demand(&plain)).unwrap();
        let idle = system.demand_of(system.trim()).unwrap();
        for _ in 0..60 {
            let solution = tracker.solve(&idle).unwrap();
            assert!(!solution.x().iter().any(|value| value.is_subnormal()), "{system:?}");
        }
    }
}

#[test]
fn a_tracker_a_single_solve_and_a_batch_give_the_same_x() {
    for (mut sampler, plain, system) in
        soft_systems(200).filter(|(.., system)| system.max_step().is_none())
    {
        let solver = Solver::new(&system).unwrap();
        assert!(!solver.has_table() && solver.choice().method() == Method::Newton);
        let demands: Vec<Vec<f64>> = (0..8).map(|_| sampler.far_demand(&plain)).collect();
        let mut all_x = vec![0.0; 8 * system.input_count()];
        let mut statuses = [Status::Inexact; 8];
        solver.solve_batch(&demands.concat(), &mut all_x, &mut [0.0; 8], &mut statuses).unwrap();
        let mut tracker = solver.tracker();
        let mut x = system.trim().to_vec();
        for ((demand, batch_x), status) in demands.iter().zip(all_x.chunks(x.len())).zip(statuses) {
            let cold = solver.solve(demand).unwrap();
            _ = tracker.solve_into(demand, &mut x);
            assert_eq!([status, tracker.status()], [cold.status(); 2]);
            assert!(
                !is_answered(&cold)
                    || distance(&x, cold.x()).max(distance(batch_x, cold.x())) < 1e-7
            );
        }
    }
}

#[test]
fn systems_of_every_size_are_proved_from_cold_and_from_warm() {
    let sizes =
        (1..=17).flat_map(|rows| [rows, rows + 3, 2 * rows + 4].map(|inputs| (rows, inputs)));
    for (seed, (rows, inputs)) in (0..).zip(sizes.chain([(2, 3000), (40, 30), (60, 300)])) {
        let mut sampler = Sampler::new(seed);
        let plain = sampler.gaussian(rows, inputs);
        let system = sampler.with_effort(&plain).to_builder().soft(true).build().unwrap();
        let mut tracker = Solver::new(&system).unwrap().tracker();
        for _ in 0..6 {
            let demand = sampler.far_demand(&plain);
            assert!(
                system.check(&demand, &tracker.solve(&demand).unwrap()).unwrap().holds(),
                "{rows}×{inputs}"
            );
        }
    }
}

#[test]
fn x_is_continuous_in_the_demand_the_matrix_and_the_limits_through_a_loss_of_rank() {
    for (number, (mut sampler, plain)) in seeded_systems(90, Kind::TAME).enumerate() {
        let outputs: Vec<&[f64]> = plain.rows().take(plain.output_count()).collect();
        let system = System::builder(&outputs).lower(plain.lower()).upper(plain.upper()).soft(true);
        let solver = solver(system);
        let [from, toward] = [(); 2].map(|()| sampler.far_demand(solver.system()));
        let jump = largest_jump(4, 36, |share| {
            // Halfway, the last row is zero and the first input has no range.
            let left = 1.0 - 2.0 * share;
            let mut tracker = solver.tracker();
            let factor = |row: usize| if row + 1 == outputs.len() { left } else { 1.0 };
            tracker.set_matrix_from_fn(|row, column| factor(row) * outputs[row][column]).unwrap();
            let derated = solver.system().with_input_derated(0, left.abs()).unwrap();
            tracker.set_limits(derated.lower(), derated.upper()).unwrap();
            let demand: Vec<f64> =
                from.iter().zip(&toward).map(|(a, b)| a + share * (b - a)).collect();
            tracker.solve(&demand).unwrap().x().to_vec()
        });
        assert!(jump < 1e-5, "{number}: {jump}");
    }
}

#[test]
fn a_changed_tracker_answers_as_a_solver_built_for_the_change_does_until_it_is_reset() {
    for (number, (mut sampler, plain)) in seeded_systems(150, Kind::TAME).enumerate() {
        let base = if number % 4 == 0 { sampler.with_stars(&plain) } else { plain.clone() };
        let system =
            if number / 6 % 2 == 0 { sampler.with_soft(&base) } else { sampler.with_quiet(&base) };
        let solver = Solver::new(&system).unwrap();
        let mut tracker = solver.tracker();
        let mut expected = tracker.system().to_builder();
        let mut x = system.trim().to_vec();
        for tick in 0..6 {
            let values = sampler.normals(system.input_count());
            let weights: Vec<f64> = values.iter().map(|value| value.exp()).collect();
            match tick {
                1 => {
                    tracker.set_preferred(&values).unwrap();
                    expected = expected.prefer(&values);
                }
                2 if system.is_soft() => {
                    tracker.set_weights(&[30.0], &weights).unwrap();
                    expected = expected.output_weights(&[30.0]).input_weights(&weights);
                }
                2 => {
                    tracker.set_weights(&[], &weights).unwrap();
                    expected = expected.input_weights(&weights);
                }
                3 => {
                    let derated = system.with_input_derated(0, 0.3).unwrap();
                    tracker.set_limits(derated.lower(), derated.upper()).unwrap();
                    expected = expected.lower(derated.lower()).upper(derated.upper());
                }
                5 => {
                    tracker.reset();
                    expected = system.to_builder();
                }
                _ => (),
            }
            let demand = sampler.interior_demand(tracker.system());
            let expected =
                Solver::new(&expected.clone().build().unwrap()).unwrap().solve(&demand).unwrap();
            _ = tracker.solve_into(&demand, &mut x);
            assert_eq!(tracker.status(), expected.status(), "{number}, {tick}");
            assert!(
                !is_answered(&expected) || distance(&x, expected.x()) < 1e-6,
                "{number}, {tick}"
            );
            let again = tracker.solve(&demand).unwrap();
            assert!(tracker.system().check(&demand, &again).unwrap().holds(), "{number}, {tick}");
        }
    }
}

#[test]
fn default_weights_and_a_given_preferred_point_stay_when_the_matrix_and_the_limits_change() {
    let solver = solver(System::builder(&[[1.0, 1.0]]).soft(true).prefer(&[0.75]));
    let mut tracker = solver.tracker();
    tracker.set_matrix(&[[3.0, 0.0]]).unwrap();
    tracker.set_limits(&[-0.5; 2], &[0.5; 2]).unwrap();
    let system = tracker.system();
    assert_eq!(
        (system.output_weights(), system.input_weights()),
        (Some(vec![25.0]), Some(vec![0.5; 2]))
    );
    assert_eq!(system.prefer(), Some(&[0.75; 2][..]));

    let mut x = [0.0; 2];
    let (mut peaks, mut statuses) = ([0.0], [Status::Inexact]);
    solver
        .solve_batch_with_matrices(
            &[3.0, 0.0],
            &[0.0],
            BatchOutput::new(&mut x, &mut peaks, &mut statuses),
        )
        .unwrap();
    assert!(distance(&x, &[0.1875 / (75.0 * 75.0 + 0.25), 0.75]) < 1e-14, "{x:?}");
}

#[test]
fn a_refused_change_names_its_cause_and_leaves_the_tracker_as_it_was() {
    let mut soft = solver(hexacopter().soft(true)).tracker();
    let mut quiet = solver(hexacopter().margin(0.1)).tracker();
    let mut plain = solver(hexacopter()).tracker();
    let before = soft.system().clone();
    let refusals = [
        (soft.set_preferred(&[0.0; 2]), "`prefer` has 2 entries, but the system needs 6"),
        (soft.set_preferred(&[f64::NAN]), "`prefer` is NaN"),
        (soft.set_weights(&[1.0, 1.0, -1.0, 1.0], &[2.0]), "`output_weights`, entry 3: -1 must be"),
        (soft.set_weights(&[2.0], &[0.0]), "`input_weights` is 0"),
        (quiet.set_weights(&[1.0], &[]), "`output_weights` are those of soft priorities"),
        (plain.set_preferred(&[0.0]), "`prefer` is part of the effort"),
    ];
    for (result, expected) in refusals {
        let message = result.unwrap_err().to_string();
        assert!(message.starts_with(expected), "{message}");
    }
    assert_eq!(soft.system(), &before);
}

#[test]
fn x_stays_after_a_bad_demand_or_an_impossible_inequality_and_hastens_toward_a_lagging_one() {
    let builder = System::builder(&[[1.0, 1.0]]).inequalities(&[[1.0, 0.0]]).max_step(&[0.25]);
    let solver = solver(builder.soft(true));
    let mut tracker = solver.tracker();
    tracker.reset_to(&[0.5, 0.0]).unwrap();
    let mut x = [9.0; 2];
    assert!(tracker.solve_into(&[f64::NAN, 0.0], &mut x).is_err() && x == [0.5, 0.0]);
    let impossible = tracker.solve(&[0.0, -2.0]).unwrap();
    assert_eq!((impossible.status(), impossible.x()), (Status::Infeasible, &[0.5, 0.0][..]));
    assert!(solver.system().check(&[0.0, -2.0], &impossible).unwrap().holds());
    // The other input still serves the output.
    assert_eq!(tracker.solve_into(&[0.4, 0.0], &mut x), Err(SolveError::Lagging));
    assert!(distance(&x, &[0.25, 0.15]) < 1e-3, "{x:?}");
    assert!(tracker.solve_into(&[0.4, 0.0], &mut x).is_ok() && x[0].abs() < 1e-12);
}

#[test]
fn a_quadcopter_with_tilted_rotors_hovers_where_strict_priorities_stop_it() {
    let rows = [
        [-0.2, -0.2, 0.2, 0.2],
        [0.2, -0.2, -0.2, 0.2],
        [0.05, -0.05, 0.05, -0.05],
        [1.0; 4],
        [0.06; 4],
    ];
    let builder = System::builder(&rows)
        .lower(&[0.0; 4])
        .upper(&[6.5; 4])
        .priorities(&[&["y1", "y2"], &["y4"]]);
    let thrust = |builder| solver(builder).solve(&[0.0, 0.0, 0.0, 15.0, 0.0]).unwrap().met()[3];
    assert!(thrust(builder.clone()) < 1e-9 && thrust(builder.soft(true)) > 0.98 * 15.0);
}

#[test]
fn a_cost_of_a_hundred_over_the_range_burns_within_a_percent_of_the_least_fuel() {
    let plain = twelve_jets().build().unwrap();
    let mut sampler = Sampler::new(1);
    let rows: Vec<Vec<f64>> = plain
        .rows()
        .map(|row| row.iter().map(|a| a + sampler.between(-0.2, 0.2)).collect())
        .collect();
    let jets =
        System::builder(&rows).lower(plain.lower()).upper(plain.upper()).cost(&[100.0 / 22.0]);
    for solver in [solver(jets.clone()), solver(jets.soft(true))] {
        for _ in 0..100 {
            let found = solver.solve(&sampler.interior_demand(solver.system())).unwrap();
            let mut problem = Problem::new(OptimizationDirection::Minimize);
            let thrusts: Vec<_> = (0..12).map(|_| problem.add_var(1.0, (0.0, 22.0))).collect();
            for (row, &met) in rows.iter().zip(found.met()) {
                problem.add_constraint(
                    thrusts.iter().copied().zip(row.iter().copied()).collect::<Vec<_>>(),
                    Eq,
                    met,
                );
            }
            let least = problem.solve().unwrap().into_solution().unwrap().objective();
            assert!(is_answered(&found) && found.x().iter().sum::<f64>() <= 1.01 * least);
        }
    }
}

#[test]
fn with_weights_an_unlimited_input_takes_any_demand() {
    let builder =
        System::builder(&[[1.0, 1.0]]).upper(&[f64::INFINITY, 1.0]).input_weights(&[2.0, 1.0]);
    for (builder, share) in [(builder.clone(), 1.0), (builder.output_weights(&[2.0]), 0.5)] {
        let solver = solver(builder);
        let found = solver.solve(&[1e9 + 1.0]).unwrap();
        assert!(distance(found.x(), &[share * 1e9, 1.0]) < 1e-5, "{found:?}");
        assert!(solver.system().check(&[1e9 + 1.0], &found).unwrap().holds());
    }
}

#[test]
fn a_soft_answer_is_stored_with_its_proof_which_fails_for_other_keys_or_another_demand() {
    let demand = [3.0, 0.5, 0.3, 30.0];
    let soft = || hexacopter().soft(true);
    let found = Solution::from_bytes(&solver(soft()).solve(&demand).unwrap().to_bytes()).unwrap();
    let holds = |builder: SystemBuilder, demand: &[f64], solution: &Solution| {
        builder.build().unwrap().check(demand, solution).unwrap().holds()
    };
    assert!(holds(soft(), &demand, &found) && !holds(soft(), &[3.0, 0.5, 0.3, 30.001], &found));
    let others = [
        hexacopter(),
        soft().floating(&["yaw"]),
        soft().cost(&[1.0]),
        soft().prefer(&[4.0]),
        soft().max_step(&[1.0]),
    ];
    assert!(!others.into_iter().any(|builder| holds(builder, &demand, &found)));
    for exact in [hexacopter(), hexacopter().priorities(&[]), hexacopter().margin(0.1)] {
        assert!(!holds(soft(), &demand, &solver(exact).solve(&demand).unwrap()));
    }
}

#[test]
fn the_keys_of_the_least_peak_play_no_part() {
    let demand = [1.0, 0.5, 2.0, 24.0];
    let more =
        hexacopter().soft(true).margin(0.5).free_peak(0.1).snap(1e-3).rest(&[0.0, 0.0, 0.0, 20.0]);
    let options = Solver::builder().saturate(true).method(Method::Table);
    let found = options.build(&more.build().unwrap()).unwrap().solve(&demand).unwrap();
    assert_eq!(found, solver(hexacopter().soft(true)).solve(&demand).unwrap());
}

#[test]
fn the_trade_shows_the_soft_answer_s_small_miss_and_the_fuel_that_a_cost_saves() {
    let solver = solver(twelve_jets().soft(true).cost(&[100.0 / 22.0]).max_step(&[0.01]));
    let trade = solver.trade(&solver.analyse().unwrap()).unwrap().unwrap();
    let soft = trade.soft.unwrap();
    assert!(trade.least_peak.miss == 0.0 && (1e-4..0.05).contains(&soft.miss), "{trade:?}");
    assert!(
        soft.fuel < trade.quiet.fuel && trade.quiet.fuel <= trade.least_peak.fuel * (1.0 + 1e-9),
        "{trade:?}"
    );
}

/// Weights as high as Paparazzi's defaults. Two parallel inputs share their load by least squares, however
/// large the multipliers that cancel in their prices are.
#[test]
fn weights_far_beyond_the_defaults_still_give_the_exact_x() {
    let rows = [[0.375, 1.125, 1.0], [0.625, 1.875, -1.0]];
    for weight in [1e3, 1e5, 1e7, 1e9] {
        let solver = solver(System::builder(&rows).output_weights(&[weight]).input_weights(&[1.0]));
        let mut tracker = solver.tracker();
        let mut x = [0.0; 3];
        for tick in 0..20 {
            let demand = [4.0 + 0.01 * f64::from(tick), -2.0];
            tracker.solve_into(&demand, &mut x).unwrap();
            // The third is at its limit, and the second gives three times what the first does.
            let pull = 0.375 * (demand[0] - 1.0) + 0.625 * (demand[1] + 1.0);
            let first = pull / (10.0 * 0.53125 + weight.powi(-2));
            assert!(distance(&x, &[first, 3.0 * first, 1.0]) < 1e-7, "{weight}: {x:?}");
        }
    }
}
