//! The tracker: right after every change, and free of allocation.

use std::alloc::{GlobalAlloc, Layout, System as SystemAllocator};
use std::cell::Cell;

use minpeak::{Complex64, Method, SolveError, Solver, System, Tracker};
use minpeak_samples::{Kind, Sampler, seeded_systems};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes on, unchanged, to the system allocator.
#[allow(unsafe_code, reason = "an allocator cannot be written without it")]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises about the layout are those that this call needs.
        unsafe { SystemAllocator.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `alloc` above, with this layout.
        unsafe { SystemAllocator.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_in<T>(work: impl FnOnce() -> T) -> (usize, T) {
    let before = ALLOCATIONS.get();
    let result = work();
    (ALLOCATIONS.get() - before, result)
}

fn assert_solves(tracker: &mut Tracker, demand: &[f64], x: &mut [f64]) {
    let (count, result) = allocations_in(|| tracker.solve_into(demand, x));
    assert_eq!(count + allocations_in(|| tracker.dual().len()).0, 0);
    let system = tracker.system().clone();
    match result {
        Ok(peak) => assert!(system.check_optimum(demand, x, peak, tracker.dual()).unwrap().holds()),
        Err(SolveError::Infeasible) => {
            assert!(system.check_ray(demand, tracker.dual()).unwrap().holds())
        }
        Err(error) => assert!(matches!(error, SolveError::Inexact { .. })),
    }
}

#[test]
fn the_counter_sees_an_allocation_and_the_types_can_cross_threads() {
    fn shareable<T: Send + Sync + 'static>(value: T) -> T {
        value
    }
    let solver = shareable(Solver::new(&Sampler::new(1).gaussian(2, 4)).unwrap());
    assert!(allocations_in(|| shareable(solver.tracker())).0 > 0);
}

#[test]
fn no_kind_of_system_or_demand_makes_the_tracker_allocate() {
    for (mut sampler, system) in seeded_systems(400, Kind::all()) {
        for method in [Method::Table, Method::Simplex] {
            let mut tracker = Solver::builder().method(method).build(&system).unwrap().tracker();
            let mut x = system.trim().to_vec();
            for _ in 0..20 {
                assert_solves(&mut tracker, &sampler.demand(&system), &mut x);
            }
        }
        let snapped = Solver::builder().saturate(true).build(&system.with_snap(1e-4).unwrap());
        if let Ok(mut tracker) = snapped.map(|solver| solver.tracker()) {
            let demand = sampler.demand(&system);
            let mut x = system.trim().to_vec();
            assert_eq!(allocations_in(|| tracker.solve_into(&demand, &mut x)).0, 0);
        }
    }
}

#[test]
fn a_large_table_gives_proved_answers_on_smooth_and_jumping_demands() {
    let mut sampler = Sampler::new(1);
    let system = sampler.gaussian(6, 14);
    let mut tracker = Solver::new(&system).unwrap().tracker();
    let mut x = [0.0; 14];
    [sampler.smooth(6, 2000), sampler.normals(6 * 2000)]
        .concat()
        .chunks(6)
        .for_each(|demand| assert_solves(&mut tracker, demand, &mut x));
}

#[test]
fn a_new_matrix_and_new_limits_take_effect_without_allocation_until_a_reset() {
    let mut sampler = Sampler::new(1);
    let original = sampler.gaussian(3, 8);
    let mut tracker = Solver::new(&original).unwrap().tracker();
    let mut x = [0.0_f64; 8];
    let matrices = [sampler.smooth(24, 300), sampler.normals(24 * 100)].concat();
    let demands = sampler.smooth(3, 400);
    for (tick, (matrix, demand)) in matrices.chunks(24).zip(demands.chunks(3)).enumerate() {
        let rows = matrix.as_chunks::<8>().0;
        // Rate limits about the last x, and from halfway on a dead first input.
        let (mut lower, mut upper) = (
            x.map(|value| (value - 0.3).clamp(-1.0, 0.7)),
            x.map(|value| (value + 0.3).clamp(-0.7, 1.0)),
        );
        if tick > 200 {
            lower[0] = 0.0;
            upper[0] = 0.0;
        }
        assert_eq!(
            allocations_in(|| (tracker.set_matrix(rows), tracker.set_limits(&lower, &upper))),
            (0, (Ok(()), Ok(())))
        );
        assert_solves(&mut tracker, demand, &mut x);
        let fresh =
            Solver::new(&System::builder(rows).lower(&lower).upper(&upper).build().unwrap())
                .unwrap()
                .solve(demand)
                .unwrap();
        assert!(
            fresh.x().iter().zip(x).all(|(a, b)| (a - b).abs() <= 1e-7 * fresh.peak().max(1.0)),
            "tick {tick}"
        );
    }
    assert!(
        tracker.set_matrix(&[[1.0; 7]; 3]).is_err()
            && tracker.set_limits(&[2.0; 8], &[1.0; 8]).is_err()
    );
    assert_eq!(allocations_in(|| tracker.reset()).0, 0);
    assert_eq!(tracker.system(), &original);
    assert_solves(&mut tracker, &[1.0, 2.0, 3.0], &mut x);
}

#[test]
fn no_key_of_a_control_loop_makes_the_tracker_allocate() {
    for (seed, (mut sampler, plain)) in seeded_systems(400, Kind::all()).enumerate() {
        let mut system = plain.clone();
        let keys = [
            Sampler::with_priorities,
            Sampler::with_max_step,
            Sampler::with_unlimited,
            Sampler::with_stars,
            Sampler::with_quiet,
        ];
        for add_keys in keys {
            if sampler.random.bool() {
                system = add_keys(&mut sampler, &system);
            }
        }
        match seed % 5 {
            0 => system = sampler.with_effort(&system),
            1 => {
                system = sampler.with_effort(&system);
                system = sampler.with_soft(&system);
            }
            2 if !system.has_unlimited_inputs() => system = sampler.with_soft(&system),
            _ => (),
        }
        let snapped = system.with_snap(if seed % 3 == 0 { 1e-4 } else { 0.0 }).unwrap();
        let Ok(solver) = Solver::new(&snapped) else { continue };
        let mut tracker = solver.tracker();
        let demands: Vec<Vec<f64>> = (0..24).map(|_| sampler.demand(&plain)).collect();
        let rows: Vec<&[f64]> = plain.rows().collect();
        let mut x = system.trim().to_vec();
        let (count, ()) = allocations_in(|| {
            for (tick, demand) in demands.iter().enumerate() {
                match tick {
                    4 | 14 => _ = tracker.set_weights(&[], &[0.5]),
                    5 | 15 => _ = (tracker.set_preferred(&x), tracker.set_weights(&[20.0], &[])),
                    6 | 16 => _ = tracker.set_rest(&demand[..plain.output_count()]),
                    8 => tracker.set_limits(plain.lower(), plain.upper()).unwrap(),
                    12 => tracker.reset_to(&x).unwrap(),
                    18 => tracker.set_matrix(&rows).unwrap(),
                    21 => {
                        tracker.set_matrix_from_fn(|row, column| 0.5 * rows[row][column]).unwrap()
                    }
                    _ => (),
                }
                _ = tracker.solve_into(demand, &mut x);
                _ = (tracker.met().len(), tracker.dual().len());
            }
        });
        assert_eq!(count, 0, "seed {seed}");
    }
}

#[test]
fn a_soft_tracker_with_many_rows_does_not_allocate_either() {
    let mut sampler = Sampler::new(1);
    let system = sampler.gaussian(40, 200).to_builder().soft(true).build().unwrap();
    let mut tracker = Solver::new(&system).unwrap().tracker();
    let demand: Vec<f64> = sampler.normals(40).iter().map(|value| 30.0 * value).collect();
    assert_eq!(allocations_in(|| tracker.solve_into(&demand, &mut [0.0; 200])), (0, Ok(1.0)));
}

#[test]
fn discs_do_not_make_the_tracker_allocate() {
    for (mut sampler, flat) in seeded_systems(200, Kind::all()) {
        let soft = sampler.with_soft(&flat);
        let quiet = sampler.with_quiet(&flat);
        for system in [flat, soft, quiet].map(|system| sampler.with_discs(&system)) {
            let mut tracker = Solver::new(&system).unwrap().tracker();
            let mut x = system.trim().to_vec();
            for _ in 0..10 {
                let demand = sampler.demand(&system);
                assert_eq!(allocations_in(|| tracker.solve_into(&demand, &mut x)).0, 0);
            }
        }
    }
}

#[test]
fn a_complex_tracker_follows_a_turning_matrix_without_allocating() {
    let mut tracker = Solver::new(&Sampler::new(1).complex(1, 3)).unwrap().tracker();
    let mut x = [Complex64::ZERO; 3];
    for tick in 0..50 {
        let entry = |_, k: usize| Complex64::from_polar(1.0 + k as f64, 0.1 * (tick * k) as f64);
        let (count, peak) = allocations_in(|| {
            tracker.set_complex_matrix_from_fn(entry).unwrap();
            tracker.solve_complex_into(&[Complex64::new(0.0, 3.0)], &mut x).unwrap()
        });
        assert!(count == 0 && (peak - 0.5).abs() < 1e-9);
        assert!((0..3).all(|k| (entry(0, k) * x[k]).re.abs() < 1e-6));
    }
}
