//! One x for one demand: whatever came before, whichever method, and however the matrix was printed.

use minpeak::internal::linalg::max_abs;
use minpeak::machines::Converter;
use minpeak::{Method, SolveError, Solver, Status, System};
use minpeak_samples::{Kind, Machine, Sampler, distance, printed};

const BALANCING: [Method; 2] = [Method::Table, Method::Simplex];

fn solver(system: &System, method: Method) -> Solver {
    Solver::builder().method(method).build(system).unwrap()
}

/// Twelve one-way jets in three canted pods, about a centre of mass that is a little off.
#[rustfmt::skip]
#[allow(clippy::approx_constant, reason = "these are the digits that geometry gave")]
fn jets() -> System {
    let rows = [
        [0.9659258262890683, -0.9659258262890683, 0.0, -0.0, 0.9659258262890683, -0.9659258262890683, 0.0, -0.0, 0.9659258262890683, -0.9659258262890683, 0.0, -0.0],
        [-0.25881904510252074, -0.25881904510252074, -0.25881904510252074, -0.25881904510252074, 0.12940952255126031, 0.12940952255126031, -0.7071067811865477, 0.9659258262890683, 0.12940952255126048, 0.12940952255126048, 0.9659258262890682, -0.7071067811865471],
        [0.0, -0.0, 0.9659258262890683, -0.9659258262890683, -0.2241438680420134, -0.2241438680420134, -0.7071067811865474, 0.2588190451025206, 0.22414386804201328, 0.22414386804201328, -0.25881904510252135, 0.7071067811865479],
        [-0.005435199947152936, -0.005435199947152936, 1.4502150202704729, -1.4610854201647787, 0.0011485928972823634, 0.0011485928972823634, 1.429089749560379, -1.426792563765814, 0.00428660704987055, 0.00428660704987055, 1.4673614484699553, -1.458788234370214],
        [-0.020284442352070435, 0.020284442352070435, 0.012557035741757887, -0.012557035741757887, 1.2315761429700953, -1.2374038835391876, -0.009192388155425115, 0.003364647586332767, -1.2721450276742357, 1.277972768243328, -0.0033646475863327776, 0.009192388155425122],
        [-1.452285572631293, 1.4590148678039585, 0.0033646475863327694, 0.0033646475863327694, 0.7160005651396111, -0.7193652127259438, 0.00919238815542512, -0.012557035741757887, 0.7160005651396121, -0.7193652127259448, -0.012557035741757885, 0.009192388155425113],
    ];
    System::builder(&rows).lower(&[0.0; 12]).upper(&[22.0; 12]).build().unwrap()
}

/// The fourth input at each of the demands in turn.
fn fourth_inputs(solver: &Solver, demands: &[[f64; 6]]) -> Vec<f64> {
    let mut tracker = solver.tracker();
    let fourth = |demand: &[f64; 6]| {
        let mut x = [0.0; 12];
        tracker.solve_into(demand, &mut x).unwrap();
        assert!(tracker.is_balanced());
        x[3]
    };
    demands.iter().map(fourth).collect()
}

#[test]
fn a_warm_start_from_a_corner_still_gives_the_balanced_x() {
    #[rustfmt::skip]
    let demands = [
        [-21.2503681783595, 26.944387170614966, -5.694018992255472, -63.22513053744137, 0.37223548484622937, 31.674027811569772],
        [1.5543122344752192e-15, 33.95970786833582, -4.931165096924316, 0.6786357095565902, -27.669143169607665, 47.37185219902052],
    ];
    for method in BALANCING {
        assert!((fourth_inputs(&solver(&jets(), method), &demands)[1] - 1.2457352).abs() < 1e-7);
    }
}

#[test]
fn jets_printed_to_eleven_digits_or_more_do_not_chatter() {
    let demands = [
        [5.5116, 3.8814, -5.9735, -6.9838, -4.8183, 6.7829],
        [5.5134, 3.8779, -5.9761, -6.9868, -4.8151, 6.7869],
        [5.5152, 3.8744, -5.9786, -6.9899, -4.8119, 6.791],
        [5.517, 3.871, -5.9811, -6.993, -4.8087, 6.795],
    ];
    for digits in 11..=16 {
        for method in BALANCING {
            let found = fourth_inputs(&solver(&printed(&jets(), digits), method), &demands);
            assert!(distance(&found, &[4.508578, 4.510033, 4.511467, 4.512906]) < 1e-6);
        }
    }
}

#[test]
fn a_machine_printed_to_eleven_digits_or_more_gets_the_x_of_the_exact_one() {
    for seed in 0..45 {
        let mut sampler = Sampler::new(seed);
        let exact = sampler.machine(Machine::ALL[seed as usize % 3]);
        let system = printed(&exact, 11 + seed as usize % 5);
        let reference = solver(&exact, Method::Table);
        let mut trackers = BALANCING.map(|method| solver(&system, method).tracker());
        let mut changed = reference.tracker();
        changed.set_matrix(&system.rows().collect::<Vec<_>>()).unwrap();
        for _ in 0..30 {
            let demand = sampler.interior_demand(&exact);
            let expected = reference.solve(&demand).unwrap();
            for tracker in trackers.iter_mut().chain([&mut changed]) {
                let mut x = exact.trim().to_vec();
                tracker.solve_into(&demand, &mut x).unwrap();
                assert!(tracker.is_balanced(), "seed {seed}");
                assert!(distance(&x, expected.x()) < 1e-6 * max_abs(&x), "seed {seed}");
            }
        }
    }
}

#[test]
fn x_does_not_depend_on_history_at_any_number_of_digits() {
    for seed in 0..72 {
        let mut sampler = Sampler::new(seed);
        let exact = sampler.machine(Machine::ALL[seed as usize % 3]);
        let system = printed(&exact, 4 + seed as usize / 6);
        let demands = sampler.flight(&exact, &system, 12);
        for solver in BALANCING.map(|method| solver(&system, method)) {
            let mut tracker = solver.tracker();
            let mut x = system.trim().to_vec();
            for demand in &demands {
                let cold = solver.solve(demand).unwrap();
                _ = tracker.solve_into(demand, &mut x);
                assert_eq!(tracker.status(), cold.status(), "seed {seed}");
                assert!(distance(&x, cold.x()) <= 1e-7 * max_abs(&x), "seed {seed}");
            }
        }
    }
}

#[test]
fn ties_in_doubt_are_reported_and_snapping_settles_them() {
    let system = printed(&jets(), 9);
    let demands: Vec<Vec<f64>> = Sampler::new(1).rows(200, 6);
    let balanced = |solver: &Solver| {
        demands.iter().filter(|demand| solver.solve(demand).unwrap().is_balanced()).count()
    };
    let table = solver(&system, Method::Table);
    let mut bytes = Vec::new();
    table.write(&mut bytes).unwrap();
    assert!(
        table.has_doubtful_ties()
            && Solver::builder().read(&bytes[..]).unwrap().has_doubtful_ties()
    );
    assert!(balanced(&solver(&system, Method::Simplex)) < demands.len());
    for method in BALANCING {
        assert_eq!(balanced(&solver(&system.with_snap(1e-6).unwrap(), method)), demands.len());
    }
}

#[test]
fn methods_that_both_vouch_for_x_agree_on_it_however_noisy_the_matrix() {
    let mut compared = 0;
    for seed in 0..600 {
        let mut sampler = Sampler::new(seed);
        let system = sampler.system([Kind::Noisy, Kind::NoisyGeneral][seed as usize % 2]);
        let solvers = BALANCING.map(|method| solver(&system, method));
        for _ in 0..10 {
            let demand = sampler.interior_demand(&system);
            let [table, simplex] = solvers.each_ref().map(|solver| solver.solve(&demand).unwrap());
            if table.is_balanced() && simplex.is_balanced() {
                compared += 1;
                assert!(
                    distance(table.x(), simplex.x()) <= 1e-5 * max_abs(table.x()),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(compared > 4000, "{compared}");
}

/// A coaxial octorotor typed to four decimals. By that rounding its lower rotors can roll it a
/// little further than its upper ones.
fn octorotor() -> System {
    let rows = [
        [0.2121, 0.2121, -0.2121, -0.2121, 0.1803, 0.1803, -0.1803, -0.1803],
        [-0.2121, 0.2121, 0.2121, -0.2121, -0.1803, 0.1803, 0.1803, -0.1803],
        [0.016, -0.016, 0.016, -0.016, -0.0136, 0.0136, -0.0136, 0.0136],
        [1.0, 1.0, 1.0, 1.0, 0.85, 0.85, 0.85, 0.85],
    ];
    System::builder(&rows).lower(&[0.0; 8]).upper(&[8.0; 8]).snap(1e-3).build().unwrap()
}

#[test]
fn a_snapped_answer_runs_smoothly_up_to_the_edge_and_misses_by_less_than_the_snap() {
    for method in BALANCING {
        let mut tracker = solver(&octorotor(), method).tracker();
        let mut x = [0.0; 8];
        for step in 0..=40 {
            let demand = [2.8844 + 1e-5 * f64::from(step), 0.0, 0.0, 13.6];
            tracker.solve_into(&demand, &mut x).unwrap();
            assert!(distance(&x, &[3.6757, 3.6757, 0.0, 0.0, 3.6757, 3.6757, 0.0, 0.0]) < 1e-3);
            assert!(distance(&octorotor().demand_of(&x).unwrap(), &demand) < 1e-3);
        }
        assert_eq!(
            tracker.solve_into(&[2.885, 0.0, 0.0, 13.6], &mut x),
            Err(SolveError::Infeasible)
        );
    }
}

#[test]
fn snapped_rotors_do_not_jump_at_any_edge_of_the_feasible_set() {
    let mut edges = 0;
    for seed in 0..40 {
        let mut sampler = Sampler::new(seed);
        let system = printed(&sampler.machine(Machine::CoaxialRotors), 5).with_snap(1e-3).unwrap();
        let Ok(solver) = Solver::new(&system) else { continue };
        if system.output_count() > 4 {
            continue;
        }
        for _ in 0..10 {
            let inside = sampler.interior_demand(&system);
            let push = sampler.normals(3);
            let at = |share: f64| {
                let mut demand = inside.clone();
                for (value, push) in demand.iter_mut().zip(&push) {
                    *value += share * push;
                }
                solver.solve(&demand).unwrap()
            };
            let mut met = 0.0;
            let mut unmet = 1e3;
            while unmet - met > 1e-9 {
                let middle = 0.5 * (met + unmet);
                *if at(middle).status() == Status::Infeasible { &mut unmet } else { &mut met } =
                    middle;
            }
            let last = at(met);
            let earlier = at(met * (1.0 - 1e-3));
            assert!(last.peak().is_finite(), "seed {seed}");
            assert!(distance(last.x(), earlier.x()) < 0.05 * max_abs(last.x()), "seed {seed}");
            edges += 1;
        }
    }
    assert!(edges > 150, "{edges}");
}

#[test]
fn an_open_phase_stays_at_zero_when_inequalities_involve_it() {
    let star = [[1.0; 5], [-1.0; 5]];
    let builder = Converter::with_phases(5).open_phases(&[0]).builder().unwrap();
    let system = builder.inequalities(&star).lower(&[-1.0; 5]).build().unwrap();
    for method in Method::all() {
        let solution = solver(&system, method).solve(&[0.5, 0.85, 0.0, 0.0]).unwrap();
        assert!(solution.x()[0] == 0.0 && (solution.peak() - 1.2495).abs() < 1e-4, "{method}");
    }
}

/// The first input's column is noise, so doubles leave its value only four digits.
#[test]
#[rustfmt::skip]
fn a_tracker_with_a_new_matrix_gives_an_input_that_barely_acts_its_cold_value() {
    let rows = [
        [7.517483134208038e-12, -1.0000000000009652, 1.999999999997741, -0.9999999999938162, 1.000000000007984, -2.755214872498859e-12, -5.271384315297769e-12],
        [-2.532517948068236e-12, -4.414979691724322e-12, 2.0000000000088516, -2.000000000003772, 1.9197433821932656e-12, 0.9999999999953157, 1.7009560652890866e-12],
        [-8.950113599880298e-12, -0.9999999999994851, -1.0000000000007927, -1.9999999999970823, -7.095270305064703e-12, -5.694010330031675e-12, 1.0000000000026927],
    ];
    let demands = [
        [1.999999999997741, -2.0000000000088516, 1.9999999999970823],
        [-1.087386850921323, -1.831444473836498, 0.02959666341088815],
        [0.0, -2.0000000000088516, 1.9999999999970823],
    ];
    let solver = solver(&System::builder(&rows).build().unwrap(), Method::Simplex);
    let mut tracker = solver.tracker();
    tracker.set_matrix(&rows).unwrap();
    let mut x = [0.0; 7];
    for demand in demands {
        tracker.solve_into(&demand, &mut x).unwrap();
        assert!(distance(&x, solver.solve(&demand).unwrap().x()) < 1e-9, "{demand:?}: {x:?}");
    }
}
