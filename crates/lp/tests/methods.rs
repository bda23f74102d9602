//! The three methods on their own, with no other method to fall back on.

use std::ops::ControlFlow;

use minpeak_lp::{KernelCoordinates, Simplex, interior_point};
use minpeak_model::{Job, Monitor, Outcome, Scaling, Solution, Status, System, UNWATCHED};
use minpeak_samples::{Kind, Sampler, distance, seeded_systems};

fn watched(
    system: &System,
    demand: &[f64],
    monitor: Monitor<'_>,
    method: impl FnOnce(&mut Job<'_>) -> Option<Outcome>,
) -> Option<Solution> {
    let scaling = Scaling::new(system);
    let mut x = vec![0.0; system.input_count()];
    let mut dual = vec![0.0; demand.len()];
    let outcome = method(&mut Job {
        system,
        scaling: &scaling,
        demand,
        x: &mut x,
        dual: &mut dual,
        monitor,
    })?;
    Some(Solution::new(system, x, dual, outcome, None, None))
}

fn proved(
    system: &System,
    demand: &[f64],
    method: impl FnOnce(&mut Job<'_>) -> Option<Outcome>,
) -> Option<Solution> {
    watched(system, demand, UNWATCHED, method)
        .inspect(|solution| assert!(system.check(demand, solution).unwrap().holds()))
}

#[test]
fn the_simplex_proves_awkward_demands_from_a_warm_start() {
    for (mut sampler, system) in seeded_systems(800, Kind::CLEAN) {
        let mut simplex = Simplex::new(&system);
        for _ in 0..10 {
            assert!(
                proved(&system, &sampler.demand(&system), |job| Some(simplex.solve(job))).is_some()
            );
        }
    }
}

#[test]
fn the_simplex_ends_on_a_large_matrix_that_is_all_ties() {
    let mut sampler = Sampler::new(1);
    for _ in 0..10 {
        let rows: Vec<Vec<f64>> = (0..20)
            .map(|_| (0..120).map(|_| f64::from(sampler.random.u8(0..8) == 0)).collect())
            .collect();
        let system = System::from_rows(&rows).unwrap();
        let demand = sampler.normals(20).iter().map(|v| v.round()).collect::<Vec<_>>();
        assert!(proved(&system, &demand, |job| Some(Simplex::new(&system).solve(job))).is_some());
    }
}

#[test]
fn a_worn_tableau_still_balances_a_sparse_system_with_a_demand_on_one_row() {
    for seed in 0..4 {
        let mut sampler = Sampler::new(seed);
        let rows: Vec<Vec<f64>> = (0..100)
            .map(|_| (0..600).map(|_| f64::from(sampler.random.u8(0..20) == 0)).collect())
            .collect();
        let system = System::from_rows(&rows).unwrap();
        let demand = (0..100).map(|row| f64::from(row == 0)).collect::<Vec<_>>();
        let mut simplex = Simplex::new(&system);
        let [cold, _, _, warm] = [
            demand.clone(),
            sampler.interior_demand(&system),
            sampler.interior_demand(&system),
            demand,
        ]
        .map(|demand| proved(&system, &demand, |job| Some(simplex.solve(job))).unwrap());
        assert!(
            cold.x().iter().zip(warm.x()).all(|(a, b)| (a - b).abs() < 1e-7 * cold.peak()),
            "seed {seed}"
        );
    }
}

#[test]
fn seidel_and_the_interior_point_method_prove_general_systems_alone() {
    let mut tried = 0;
    let mut unproved = [0, 0];
    for (seed, (mut sampler, system)) in seeded_systems(1600, Kind::CLEAN).enumerate() {
        let demand = sampler.interior_demand(&system);
        let exact = proved(&system, &demand, |job| Some(Simplex::new(&system).solve(job))).unwrap();
        let Some(kernel) = KernelCoordinates::new(&system, &Scaling::new(&system))
            .ok()
            .filter(|_| exact.peak() > 0.0)
        else {
            continue;
        };
        tried += 1;
        let answers = [
            proved(&system, &demand, |job| kernel.solve(job)),
            proved(&system, &demand, interior_point),
        ];
        for (answer, unproved) in answers.iter().zip(&mut unproved) {
            *unproved += usize::from(answer.is_none());
            assert!(
                answer.iter().all(|answer| (answer.peak() / exact.peak() - 1.0).abs() < 1e-8),
                "seed {seed}"
            );
        }
    }
    assert!(
        tried > 1500 && unproved[0] == 0 && unproved[1] <= tried / 100,
        "{unproved:?} of {tried}"
    );
}

#[test]
fn the_interior_point_method_proves_large_systems_alone() {
    for seed in 0..60 {
        let mut sampler = Sampler::new(seed);
        let rows = sampler.rows(80, 400);
        let lower = vec![if seed % 2 == 0 { -1.0 } else { 0.0 }; 400];
        let (a, b) = rows.split_at(if seed % 3 == 0 { 70 } else { 80 });
        let system = System::builder(a).inequalities(b).lower(&lower).build().unwrap();
        assert!(proved(&system, &sampler.normals(80), interior_point).is_some(), "seed {seed}");
    }
}

#[test]
fn the_interior_point_method_finds_a_ray() {
    let mut sampler = Sampler::new(1);
    let mut rows = sampler.rows(30, 100);
    rows[0].fill(1.0);
    let system = System::builder(&rows).lower(&[0.0; 100]).build().unwrap();
    let demand = [&[0.1][..], &sampler.normals(29)].concat();
    assert_eq!(proved(&system, &demand, interior_point).unwrap().status(), Status::Infeasible);
}

#[test]
fn a_cancelled_solve_meets_the_demand_and_brackets_the_optimum() {
    let system = Sampler::new(1).gaussian(120, 600);
    let demand = Sampler::new(2).normals(120);
    let least = proved(&system, &demand, interior_point).unwrap().peak();
    let stop = |progress: minpeak_model::Progress| {
        if progress.iterations() > 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let by_simplex = watched(&system, &demand, &stop, |job| Some(Simplex::new(&system).solve(job)));
    for solution in [by_simplex.unwrap(), watched(&system, &demand, &stop, interior_point).unwrap()]
    {
        assert_eq!(solution.status(), Status::Inexact);
        assert!(
            0.0 < solution.lower_bound()
                && solution.lower_bound() < least
                && least < solution.peak(),
            "{}",
            solution.peak()
        );
    }
}

#[test]
fn a_demand_within_the_trims_rounding_is_met_on_the_rows_that_have_no_trim() {
    let rows = [[2.0, -1.0, 2.0], [0.0, 2.0, 2.0], [0.6, -0.9, 0.0]];
    let system = System::builder(&rows).trim(&[0.0, 0.0, -0.5]).build().unwrap();
    let demand = [-1.0, -1.0, 1e-16];
    let solution = proved(&system, &demand, |job| Some(Simplex::new(&system).solve(job))).unwrap();
    assert!(solution.is_balanced() && solution.peak() < 1e-15);
}

/// The simplex's answer from a guessed basis and from none.
fn guessed_and_cold(system: &System, demand: &[f64]) -> [Solution; 2] {
    [true, false].map(|guesses| {
        let mut simplex = Simplex::new(system);
        let solve = |job: &mut Job<'_>| {
            if guesses {
                simplex.guess_basis(job);
            }
            Some(simplex.solve(job))
        };
        proved(system, demand, solve).unwrap()
    })
}

#[test]
fn a_guessed_basis_changes_no_answer_even_with_ties_dependent_rows_or_one_way_inputs() {
    let mut sampler = Sampler::new(1);
    let (rows, inputs) = (33, 80);
    let generic = sampler.gaussian(rows, inputs);
    let entry = |row: usize, input: usize| generic.matrix().row(row)[input];
    let one_way = generic.to_builder().lower(&vec![0.0; inputs]).upper(&vec![1.0; inputs]);
    let systems = [
        System::from_fn(rows, inputs, |i, j| entry(i, j % 50)).unwrap(),
        System::from_fn(rows, inputs, |i, j| entry(i, j).round()).unwrap(),
        System::from_fn(rows, inputs, |i, j| entry(i % 30, j)).unwrap(),
        one_way.build().unwrap(),
        generic.clone(),
    ];
    for (number, system) in systems.iter().enumerate() {
        let demands = [sampler.interior_demand(system), sampler.normals(rows), vec![0.0; rows]];
        for demand in demands {
            let [guessed, cold] = guessed_and_cold(system, &demand);
            assert_eq!(guessed.status(), cold.status(), "system {number}");
            let size = minpeak_linalg::max_abs(cold.x());
            assert!(distance(guessed.x(), cold.x()) <= 1e-8 * size, "system {number}");
        }
    }
}
