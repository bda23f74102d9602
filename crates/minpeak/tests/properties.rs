//! What must hold for every system, tried on seeded random ones.

use minpeak::internal::linalg::{add_scaled, max_abs, norm};
use minpeak::{Method, Solver, Status, System};
use minpeak_samples::{Kind, Sampler, distance, seeded_systems};

/// Calls `check` with a sampler and a system of each kind in turn.
fn for_systems(kinds: &[Kind], count: u64, check: impl Fn(&mut Sampler, &System)) {
    for (seed, (mut sampler, system)) in seeded_systems(count, kinds.iter().copied()).enumerate() {
        println!("seed {seed}, {:?}", kinds[seed % kinds.len()]);
        check(&mut sampler, &system);
    }
}

fn x_of(solver: &Solver, demand: &[f64]) -> Vec<f64> {
    let solution = solver.solve(demand).unwrap();
    assert_eq!(solution.status(), Status::Optimal);
    solution.x().to_vec()
}

/// The system with its inputs in `order` and each row times its factor.
fn rearranged(system: &System, order: &[usize], factors: &[f64]) -> Solver {
    let pick =
        |values: &[f64], factor: f64| order.iter().map(|&j| factor * values[j]).collect::<Vec<_>>();
    let rows: Vec<Vec<f64>> =
        system.rows().zip(factors).map(|(row, &factor)| pick(row, factor)).collect();
    let (a, b) = rows.split_at(system.output_count());
    let builder = System::builder(a)
        .inequalities(b)
        .lower(&pick(system.lower(), 1.0))
        .upper(&pick(system.upper(), 1.0));
    Solver::new(&builder.trim(&pick(system.trim(), 1.0)).build().unwrap()).unwrap()
}

#[test]
fn permuting_the_inputs_permutes_x_and_rescaling_rows_leaves_it_alone() {
    for_systems(&Kind::CLEAN, 400, |sampler, system| {
        let mut order: Vec<usize> = (0..system.input_count()).collect();
        sampler.random.shuffle(&mut order);
        let factors: Vec<f64> = system.rows().map(|_| sampler.magnitude(-6.0, 6.0)).collect();
        let original = Solver::new(system).unwrap();
        let changed = rearranged(system, &order, &factors);
        for _ in 0..5 {
            let demand = sampler.interior_demand(system);
            let x = x_of(&original, &demand);
            let scaled = demand.iter().zip(&factors).map(|(y, f)| y * f).collect::<Vec<_>>();
            assert!(
                distance(
                    &x_of(&changed, &scaled),
                    &order.iter().map(|&j| x[j]).collect::<Vec<_>>()
                ) <= 1e-9 * max_abs(&x)
            );
        }
    });
}

#[test]
fn x_is_continuous_across_cone_boundaries_and_never_steeper_than_reported() {
    for_systems(&Kind::CLEAN[..7], 210, |sampler, system| {
        let solver = Solver::new(system).unwrap();
        let gain = solver.analyse().unwrap().steepest_gain().value;
        let start = sampler.interior_demand(system);
        let mut step = sampler.interior_demand(system);
        add_scaled(&mut step, -1.0, &start);
        let at = |share: f64| {
            x_of(
                &solver,
                &start
                    .iter()
                    .zip(&step)
                    .map(|(start, step)| start + share * step)
                    .collect::<Vec<_>>(),
            )
        };
        // Halving toward the larger change homes in on any jump.
        let (mut low, mut high) = (0.0, 1.0);
        while high - low > 1e-7 {
            let middle = 0.5 * (low + high);
            let (left, right) = (distance(&at(low), &at(middle)), distance(&at(middle), &at(high)));
            assert!(left.max(right) <= gain * norm(&step) * (middle - low) * (1.0 + 1e-6) + 1e-9);
            (low, high) = if left > right { (low, middle) } else { (middle, high) };
        }
    });
}

#[test]
fn demands_from_1e_minus_150_to_1e150_scale_the_answer() {
    for_systems(&[Kind::Generic, Kind::Symmetric, Kind::MixedUnits], 90, |sampler, system| {
        let demand = sampler.interior_demand(system);
        for method in [Method::Table, Method::Simplex] {
            let solver = Solver::builder().method(method).build(system).unwrap();
            let x = x_of(&solver, &demand);
            for scale in [1e-150, 1e-20, 1e20, 1e150] {
                let scaled =
                    x_of(&solver, &demand.iter().map(|value| value * scale).collect::<Vec<_>>());
                assert!(
                    distance(&scaled.iter().map(|value| value / scale).collect::<Vec<_>>(), &x)
                        <= 1e-9 * max_abs(&x)
                );
            }
        }
    });
}

#[test]
fn coplanar_columns_disturbed_by_any_amount_stay_certified() {
    for_systems(&[Kind::Noisy], 600, |sampler, system| {
        let solver = Solver::new(system).unwrap();
        for _ in 0..20 {
            let demand = sampler.demand(system);
            let solution = solver.solve(&demand).unwrap();
            assert!(
                solution.status() == Status::Optimal
                    && system.check(&demand, &solution).unwrap().holds()
            );
        }
    });
}

#[test]
fn every_method_finds_the_same_least_peak() {
    for_systems(&Kind::CLEAN, 160, |sampler, system| {
        let solvers: Vec<Solver> = Method::all()
            .filter_map(|method| Solver::builder().method(method).build(system).ok())
            .collect();
        assert!(solvers.len() >= 5);
        for _ in 0..4 {
            let demand = sampler.interior_demand(system);
            let least = solvers[0].solve(&demand).unwrap().peak();
            for solution in solvers.iter().map(|solver| solver.solve(&demand).unwrap()) {
                assert!(
                    system.check(&demand, &solution).unwrap().holds()
                        && (solution.peak() - least).abs() <= 2e-9 * least
                );
            }
        }
    });
}

#[test]
fn saturation_keeps_the_direction_the_limits_and_the_inequalities() {
    for_systems(&Kind::CLEAN, 240, |sampler, system| {
        let exact = Solver::new(system).unwrap();
        let saturating = Solver::builder().saturate(true).build(system).unwrap();
        let rest = system.demand_of(system.trim()).unwrap();
        let demand: Vec<f64> = sampler
            .interior_demand(system)
            .iter()
            .zip(&rest)
            .map(|(value, rest)| rest + 9.0 * (value - rest))
            .collect();
        let needed = exact.solve(&demand).unwrap().peak();
        let solution = saturating.solve(&demand).unwrap();
        assert!(system.check(&demand, &solution).unwrap().holds());
        if solution.status() == Status::Infeasible {
            assert!((system.output_count()..demand.len()).any(|row| rest[row] > demand[row]));
            return;
        }
        assert_eq!(
            solution.status(),
            if needed > 1.0 { Status::Saturated } else { Status::Optimal }
        );
        assert!((solution.fraction() - 1.0 / needed.max(1.0)).abs() < 1e-12);
        assert!(
            (0..system.input_count())
                .all(|j| (system.lower()[j]..=system.upper()[j]).contains(&solution.x()[j]))
        );
        for (row, met) in system.demand_of(solution.x()).unwrap().into_iter().enumerate() {
            let wanted = rest[row] + solution.fraction() * (demand[row] - rest[row]);
            let noise = 1e-9 * max_abs(&demand);
            assert!(if row < system.output_count() {
                (met - wanted).abs() <= noise
            } else {
                met <= demand[row] + noise
            });
        }
    });
}

#[test]
fn a_batch_gives_the_single_answers_at_any_thread_count() {
    for_systems(&Kind::CLEAN, 8, |sampler, system| {
        // Enough to be shared among threads.
        let count = 20_000;
        let inputs = system.input_count();
        let len = system.demand_len();
        let solver = Solver::new(system).unwrap();
        let demands = (0..count).flat_map(|_| sampler.demand(system)).collect::<Vec<_>>();
        let on = |threads| {
            let mut x = vec![0.0; count * inputs];
            let mut peaks = vec![0.0; count];
            let mut statuses = vec![Status::Inexact; count];
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut duals = vec![0.0; count * len];
            let output =
                minpeak::BatchOutput::new(&mut x, &mut peaks, &mut statuses).duals(&mut duals);
            pool.install(|| solver.solve_batch_into(&demands, output)).unwrap();
            (x, peaks, statuses, duals)
        };
        let (x, peaks, statuses, duals) = on(1);
        assert!(on(3) == (x.clone(), peaks.clone(), statuses.clone(), duals.clone()));
        for (row, (demand, dual)) in demands.chunks(len).zip(duals.chunks(len)).enumerate() {
            let certificate = match statuses[row] {
                Status::Infeasible => system.check_ray(demand, dual),
                _ => system.check_optimum(demand, &x[row * inputs..][..inputs], peaks[row], dual),
            };
            assert!(certificate.unwrap().holds());
            let single = solver.solve(demand).unwrap();
            let allowed = 1e-9 * max_abs(single.x()).max(max_abs(system.trim()));
            assert_eq!(statuses[row], single.status());
            assert!(distance(&x[row * inputs..][..inputs], single.x()) <= allowed);
        }
    });
}
