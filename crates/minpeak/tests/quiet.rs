//! The quiet answer: against its definition, and in its properties.

#[allow(dead_code, reason = "other tests use the rest")]
mod reference;

use microlp::ComparisonOp::{Eq, Le};
use microlp::{OptimizationDirection, Problem};
use minpeak::{BatchOutput, Error, Method, Solution, Solver, Status, System, SystemBuilder};
use minpeak_samples::{
    Kind, Machine, Sampler, converter, distance, hexacopter, largest_jump, printed, seeded_systems,
};

fn solver(builder: SystemBuilder) -> Solver {
    Solver::new(&builder.build().unwrap()).unwrap()
}

/// How far the effort's tangent at x falls among the x with the same outputs, within `bounds` and z.
/// The effort is convex, so x has the least exactly if this is zero.
fn possible_saving(system: &System, z: &[f64], bounds: &[(f64, f64)], x: &[f64]) -> f64 {
    let slope = |input: usize| match system.upper()[input] - system.lower()[input] {
        0.0 => 0.0,
        span => 2.0 * (x[input] - system.trim()[input]) / (span * span),
    };
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let change = |(input, &(low, high)): (usize, &(f64, f64))| {
        assert!((low - 1e-9..=high + 1e-9).contains(&x[input]), "{x:?} is beyond {bounds:?}");
        problem.add_var(slope(input), ((low - x[input]).min(0.0), (high - x[input]).max(0.0)))
    };
    let changes: Vec<_> = bounds.iter().enumerate().map(change).collect();
    let given = system.demand_of(x).unwrap();
    for (row, entries) in system.rows().enumerate() {
        let terms: Vec<_> = changes.iter().copied().zip(entries.iter().copied()).collect();
        match row.checked_sub(system.output_count()) {
            None => problem.add_constraint(terms, Eq, 0.0),
            Some(place) => problem.add_constraint(terms, Le, (z[place] - given[row]).max(0.0)),
        }
    }
    for star in system.neutrals() {
        problem.add_constraint(
            star.iter().map(|&j| (changes[j], 1.0)).collect::<Vec<_>>(),
            Eq,
            0.0,
        );
    }
    -problem.solve().unwrap().into_solution().unwrap().objective()
}

#[test]
fn it_has_the_outputs_of_the_least_peak_and_no_x_under_the_cap_has_less_effort() {
    let mut quieted = 0;
    for (number, (mut sampler, plain)) in seeded_systems(360, Kind::TAME).enumerate() {
        let base = match number / 6 % 6 {
            0 | 1 => plain.clone(),
            2 => sampler.with_unlimited(&plain),
            3 => sampler.with_stars(&plain),
            4 => sampler.with_priorities(&plain),
            _ => sampler.with_max_step(&plain),
        };
        let options = Solver::builder().saturate(number / 6 % 6 == 1);
        let system = sampler.with_quiet(&base);
        let [without, with] = [&base, &system].map(|system| options.build(system).unwrap());
        let (mut least, mut quiet) = (without.tracker(), with.tracker());
        let mut last_x = system.trim().to_vec();
        for _ in 0..4 {
            let demand = sampler.far_demand(&plain);
            least.reset_to(&last_x).unwrap();
            let [least, found] =
                [&mut least, &mut quiet].map(|tracker| tracker.solve(&demand).unwrap());
            assert_eq!(found.status(), least.status(), "{number}");
            if matches!(found.status(), Status::Optimal | Status::Saturated) {
                let cap = system.free_peak().max((1.0 + system.margin()) * least.peak());
                let bounds = |input: usize| {
                    let (lower, upper, trim) =
                        (base.lower()[input], base.upper()[input], base.trim()[input]);
                    let cap = if with.saturates() { cap.min(1.0) } else { cap.max(1e-300) };
                    let step = system.max_step().map_or(f64::INFINITY, |steps| steps[input]);
                    let low = (trim + cap * (lower - trim)).max(last_x[input] - step);
                    (low, (trim + cap * (upper - trim)).min(last_x[input] + step))
                };
                let bounds: Vec<_> = (0..system.input_count()).map(bounds).collect();
                let saving =
                    possible_saving(&system, &demand[system.output_count()..], &bounds, found.x());
                assert!(saving < 1e-7 * cap.max(1.0).powi(2), "{number}: {saving:e}");
                assert!(distance(found.met(), least.met()) < 1e-8 * cap.max(1.0), "{number}");
                assert!(
                    (system.peak_of(found.x()).unwrap() - found.peak()).abs()
                        < 1e-12 * cap.max(1.0)
                );
                assert!(system.check(&demand, &found).unwrap().holds(), "{number}");
                quieted += usize::from(distance(found.x(), least.x()) > 1e-3);
            }
            if system.saturates_fairly() {
                last_x.copy_from_slice(found.x());
            }
        }
    }
    assert!(quieted > 300, "{quieted}");
}

#[test]
fn with_hundreds_of_inputs_no_x_under_the_cap_has_less_effort() {
    for (seed, (rows, inputs)) in (0..).zip([(1, 300), (2, 200), (5, 150), (20, 100)]) {
        let mut sampler = Sampler::new(seed);
        let plain = sampler.gaussian(rows, inputs);
        for margin in [1e-4, 0.05, 0.5] {
            let system = plain.to_builder().margin(margin).build().unwrap();
            let options = Solver::builder().method(Method::Simplex);
            let mut tracker = options.build(&system).unwrap().tracker();
            for _ in 0..3 {
                let demand = sampler.interior_demand(&plain);
                let found = tracker.solve(&demand).unwrap();
                let cap = (1.0 + margin) * found.lower_bound();
                let saving = possible_saving(&system, &[], &vec![(-cap, cap); inputs], found.x());
                assert!(found.status() == Status::Optimal && saving < 1e-7, "{inputs}: {saving:e}");
                assert!(system.check(&demand, &found).unwrap().holds());
            }
        }
    }
}

#[test]
fn every_method_a_tracker_and_a_batch_give_the_same_x() {
    for (mut sampler, plain) in seeded_systems(90, Kind::TAME) {
        let system = plain.to_builder().margin(0.05).free_peak(0.5).build().unwrap();
        let demands: Vec<Vec<f64>> = (0..6).map(|_| sampler.interior_demand(&plain)).collect();
        let table = Solver::new(&system).unwrap();
        let expected: Vec<f64> =
            demands.iter().flat_map(|demand| table.solve(demand).unwrap().x().to_vec()).collect();
        for method in Method::all() {
            let Some(solver) = reference::solver_unless_too_wide(method, &system) else { continue };
            let mut all_x = vec![0.0; expected.len()];
            let mut statuses = [Status::Inexact; 6];
            solver
                .solve_batch(&demands.concat(), &mut all_x, &mut [0.0; 6], &mut statuses)
                .unwrap();
            assert!(
                statuses == [Status::Optimal; 6] && distance(&all_x, &expected) < 1e-6,
                "{method}"
            );
            let mut tracker = solver.tracker();
            for (demand, x) in demands.iter().zip(all_x.chunks_mut(system.input_count())) {
                tracker.solve_into(demand, x).unwrap();
            }
            assert!(distance(&all_x, &expected) < 1e-6, "{method}");
        }
    }
}

#[test]
fn a_long_smooth_run_gives_what_single_solves_give() {
    for (rows, inputs) in [(1, 2), (2, 3), (2, 5), (3, 8), (5, 7), (6, 12), (9, 12)] {
        let mut sampler = Sampler::new(1);
        let solver =
            solver(sampler.gaussian(rows, inputs).to_builder().margin(0.02).free_peak(0.3));
        let mut tracker = solver.tracker();
        let mut x = vec![0.0; inputs];
        for (tick, demand) in sampler.smooth(rows, 20_000).chunks(rows).enumerate() {
            let peak = tracker.solve_into(demand, &mut x).unwrap();
            if tick % 97 == 0 {
                let single = solver.solve(demand).unwrap();
                assert!(distance(&x, single.x()) < 1e-9 && (peak - single.peak()).abs() < 1e-9);
            }
        }
    }
}

#[test]
fn with_a_free_peak_of_one_it_is_the_pseudo_inverse_until_a_limit_and_then_has_the_whole_reach() {
    let solver = solver(converter(5, &[1]).to_builder().free_peak(1.0));
    let analysis = solver.analyse().unwrap();
    let mut tracker = solver.tracker();
    let mut x = [0.0; 5];
    for tick in 0..=1230 {
        let (size, angle) = (f64::from(tick) / 1000.0, f64::from(tick) / 10.0);
        let demand = [size * angle.cos(), size * angle.sin()];
        let peak = tracker.solve_into(&demand, &mut x).unwrap();
        let inverse = analysis.pseudo_inverse_x(&demand).unwrap();
        let fits = inverse.iter().all(|value| value.abs() <= 1.0);
        assert!(peak <= 1.0 + 1e-12 && (distance(&x, &inverse) < 1e-12) == fits, "{tick}");
    }
    assert!(tracker.solve_into(&[f64::NAN, 0.0], &mut x).is_err());
    assert!(
        tracker.solve_into(&[0.1], &mut x).is_err()
            && tracker.solve_into(&[0.1; 2], &mut [0.0]).is_err()
    );
}

#[test]
fn the_pseudo_inverse_never_runs_a_one_way_input_backward() {
    let builder = System::builder(&[[1.0, 1.0, 0.0, 0.0], [0.0, 0.0, 1.0, -1.0]]).lower(&[0.0; 4]);
    let mut tracker = solver(builder.free_peak(1.0)).tracker();
    let mut x = [0.0; 4];
    for side in [0.0, 1e-310, 1e-20, 0.5] {
        tracker.solve_into(&[1.0, side], &mut x).unwrap();
        assert!(x[3] == 0.0 && distance(&x, &[0.5, 0.5, side, 0.0]) < 1e-15, "{x:?}");
    }
}

#[test]
fn with_a_margin_x_is_continuous_in_the_matrix_and_the_demand_where_the_least_peak_jumps() {
    let mut jumping = 0;
    for seed in 0..60 {
        let mut sampler = Sampler::new(seed);
        let (rows, inputs) = (1 + seed as usize % 3, 5 + seed as usize % 4);
        let ends = [(); 2].map(|()| sampler.normals(rows * (inputs + 1)));
        let jump = |margin: f64| {
            largest_jump(4, 28, |share| {
                let values: Vec<f64> =
                    ends[0].iter().zip(&ends[1]).map(|(a, b)| a + share * (b - a)).collect();
                let (demand, matrix) = values.split_at(rows);
                let system = SystemBuilder::from_column_major(rows, inputs, matrix).margin(margin);
                let solver =
                    Solver::builder().method(Method::Simplex).build(&system.build().unwrap());
                solver.unwrap().solve(demand).unwrap().x().to_vec()
            })
        };
        assert!(jump(0.05) < 1e-5, "seed {seed}");
        jumping += usize::from(rows == 1 && jump(0.0) > 1e-2);
    }
    assert!(jumping >= 15, "{jumping}");
}

#[test]
fn x_is_continuous_in_the_demand_with_limits_and_inequalities_and_through_the_edge_of_reach() {
    for (number, (mut sampler, plain)) in seeded_systems(120, Kind::TAME).enumerate() {
        let base =
            if number / 6 % 2 == 0 { sampler.with_priorities(&plain) } else { plain.clone() };
        let solver = Solver::new(&sampler.with_quiet(&base)).unwrap();
        let [from, mut toward] = [(); 2].map(|()| sampler.interior_demand(&plain));
        if base.saturates_fairly() {
            let outputs = plain.output_count();
            toward = [&sampler.far_demand(&plain)[..outputs], &from[outputs..]].concat();
        }
        let jump = largest_jump(4, 28, |share| {
            let demand: Vec<f64> =
                from.iter().zip(&toward).map(|(a, b)| a + share * (b - a)).collect();
            solver.solve(&demand).unwrap().x().to_vec()
        });
        assert!(jump < 1e-5, "{number}: {jump}");
    }
}

#[test]
fn a_changed_tracker_answers_as_a_solver_built_for_the_change_does() {
    for (mut sampler, plain) in seeded_systems(120, Kind::TAME) {
        let system = sampler.with_quiet(&plain);
        let mut tracker = Solver::new(&system).unwrap().tracker();
        let mut x = system.trim().to_vec();
        for tick in 0..6 {
            if tick == 3 {
                let failed = system.with_input_failed(0).unwrap();
                tracker.set_limits(failed.lower(), failed.upper()).unwrap();
            } else if tick > 0 {
                let matrix = system.matrix();
                tracker
                    .set_matrix_from_fn(|i, j| matrix[(i, j)] * sampler.between(0.9, 1.1))
                    .unwrap();
            }
            let demand = sampler.interior_demand(tracker.system());
            let expected = Solver::new(tracker.system()).unwrap().solve(&demand).unwrap();
            tracker.solve_into(&demand, &mut x).unwrap();
            assert!(distance(&x, expected.x()) < 1e-7, "{x:?}, {expected:?}");
        }
    }
}

#[test]
fn a_machine_typed_to_any_digits_has_nearly_the_exact_one_s_x_with_or_without_a_snap() {
    for (seed, machine) in (0..48).zip(Machine::ALL.into_iter().cycle()) {
        let mut sampler = Sampler::new(seed);
        let exact = sampler.machine(machine);
        let typed = printed(&exact, 7 + seed as usize % 5).to_builder().margin(0.05);
        let snapped = Solver::new(&typed.clone().snap(1e-5).build().unwrap());
        let others = [Some(solver(typed)), snapped.ok()];
        let expected = solver(exact.to_builder().margin(0.05));
        let demand = sampler.interior_demand(&exact);
        let size = distance(exact.lower(), exact.upper());
        for found in others.iter().flatten().map(|solver| solver.solve(&demand).unwrap()) {
            let apart = distance(found.x(), expected.solve(&demand).unwrap().x());
            assert!(found.is_balanced() && apart < 1e-3 * size, "{machine:?}, {seed}: {found:?}");
        }
    }
}

#[test]
fn unlimited_inputs_cost_nothing_and_share_their_work_by_least_squares() {
    let builder = System::builder(&[[1.0, 2.0, 1.0, 1.0], [0.0, 0.0, 1.0, 2.0]])
        .lower(&[f64::NEG_INFINITY, f64::NEG_INFINITY, -1.0, -1.0])
        .upper(&[f64::INFINITY, f64::INFINITY, 1.0, 1.0]);
    let found = solver(builder.free_peak(1.0)).solve(&[5.6, 1.0]).unwrap();
    assert!(found.status() == Status::Optimal && distance(found.x(), &[1.0, 2.0, 0.2, 0.4]) < 1e-9);
}

#[test]
fn a_large_cost_does_not_keep_a_warm_start_from_meeting_a_tiny_demand() {
    let a = [[1., -1., -1., 1., -1.], [-1., 1., 1., 1., -1.], [1., 0., -1., -1., -1.]];
    let upper = [1.0, 1.0, f64::INFINITY, 1.0, f64::INFINITY];
    let limited = System::builder(&a).lower(&upper.map(|limit| -limit)).upper(&upper);
    let weighted = limited.input_weights(&[0.115, 3.63, 0.0575, 1.2, 0.104]);
    let solver = solver(weighted.cost(&[50.0, 0.25, 50.0, 0.0, 0.25]).margin(0.01));
    for size in [1e-5, 1e-6, 1e-7, 1e-8] {
        let demand = [-0.2376, 0.5974, -1.1278].map(|share| share * size);
        let mut tracker = solver.tracker();
        tracker.solve(&[-0.109, -1.576, 0.165]).unwrap();
        let solution = tracker.solve(&demand).unwrap();
        let miss = distance(&solver.system().demand_of(solution.x()).unwrap(), &demand);
        assert_eq!(solution.status(), Status::Optimal);
        assert!(miss < 5e-10, "a demand of {size} is missed by {miss}");
    }
}

#[test]
fn a_quiet_answer_is_not_proved_for_other_keys_and_the_least_peak_is_not_proved_quiet() {
    let demand = [1.0, 0.5, 0.1, 24.0];
    let holds = |builder: SystemBuilder, solution: &Solution| {
        builder.build().unwrap().check(&demand, solution).unwrap().holds()
    };
    let least = solver(hexacopter()).solve(&demand).unwrap();
    let quiet = solver(hexacopter().margin(0.01)).solve(&demand).unwrap();
    assert!(holds(hexacopter().margin(0.01), &quiet));
    assert_eq!(quiet.lower_bound(), least.peak());
    for margin in [0.0, 0.009, 0.011] {
        assert!(!holds(hexacopter().margin(margin), &quiet));
    }
    assert!(!holds(hexacopter().margin(0.01).free_peak(1.0), &quiet));
    assert!(!holds(hexacopter().margin(0.01), &least));
}

#[test]
fn a_bad_key_is_refused_by_name() {
    for value in [-0.1, f64::NAN, f64::INFINITY] {
        let message = |builder: SystemBuilder| builder.build().unwrap_err().to_string();
        assert!(message(hexacopter().margin(value)).starts_with("`margin` is"));
        assert!(message(hexacopter().free_peak(value)).starts_with("`free_peak` is"));
    }
}

#[test]
fn a_batch_with_a_matrix_for_each_demand_answers_as_a_tracker_does() {
    let mut sampler = Sampler::new(1);
    let base = sampler.gaussian(2, 5).to_builder().margin(0.05);
    let (mut matrices, demands) = (sampler.smooth(10, 300), sampler.smooth(2, 300));
    for builder in [base.clone(), base.clone().neutrals(&[[0, 1, 2]]), base.max_step(&[0.02])] {
        let solver = solver(builder);
        let (mut all_x, mut met, mut bounds) = (vec![0.0; 1500], vec![0.0; 600], vec![0.0; 300]);
        let (mut peaks, mut statuses) = (vec![0.0; 300], vec![Status::Inexact; 300]);
        let output = BatchOutput::new(&mut all_x, &mut peaks, &mut statuses);
        let output = output.met(&mut met).lower_bounds(&mut bounds);
        solver.solve_batch_with_matrices(&matrices, &demands, output).unwrap();
        let mut tracker = solver.tracker();
        for (row, (matrix, demand)) in matrices.chunks(10).zip(demands.chunks(2)).enumerate() {
            tracker.set_matrix(matrix.as_chunks::<5>().0).unwrap();
            let expected = tracker.solve(demand).unwrap();
            assert!(distance(expected.x(), &all_x[5 * row..]) < 1e-8, "{row}");
            assert!(distance(expected.met(), &met[2 * row..]) < 1e-8, "{row}");
            assert!((expected.lower_bound() - bounds[row]).abs() < 1e-8, "{row}");
        }
    }
    matrices[2017] = f64::NAN;
    let (mut all_x, mut peaks, mut statuses) = ([0.0; 1500], [0.0; 300], [Status::Inexact; 300]);
    let solver = Solver::new(&sampler.gaussian(2, 5)).unwrap();
    let mut refusal = |matrices: &[f64]| -> Error {
        let output = BatchOutput::new(&mut all_x, &mut peaks, &mut statuses);
        solver.solve_batch_with_matrices(matrices, &demands, output).unwrap_err()
    };
    assert!(refusal(&matrices).to_string().starts_with("matrix 202: `a`, row 2, column 3: NaN"));
    assert!(refusal(&matrices[1..]).to_string().starts_with("`matrices` has 2999 values"));
}

#[test]
fn the_trade_shows_the_margin_taken_less_effort_and_a_weak_input_calmed() {
    let solver = solver(System::builder(&[[1.0, 1e-3, 0.0], [0.0, 1e-3, 1.0]]).margin(0.1));
    let trade = solver.trade(&solver.analyse().unwrap()).unwrap().unwrap();
    assert!((trade.least_peak.peak - 0.8).abs() < 1e-12 && trade.quiet.peak <= 0.88);
    assert!(trade.quiet.effort < 0.7 * trade.least_peak.effort);
    // The pseudo-inverse fits this margin, so the two are one.
    assert!((trade.quiet.effort - trade.pseudo_inverse.effort).abs() < 1e-12);
    assert!((trade.quiet.steepest_gain - trade.pseudo_inverse.steepest_gain).abs() < 1e-6);
    assert!(trade.least_peak.steepest_gain > 100.0);
}
