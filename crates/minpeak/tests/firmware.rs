//! The generator of firmware, by the arithmetic that it measures. `cargo xtask firmware` runs the C.

use minpeak::codegen::{Codegen, CodegenError, CodegenMethod, Generated, Language, Precision};
use minpeak::internal::codegen::Yardstick;
use minpeak::internal::runtime::Verdict;
use minpeak::internal::runtime::control::Goal;
use minpeak::{Error, Solver, Status, System};
use minpeak_samples::{Machine, Sampler, converter, distance, hexacopter, printed};

const METHODS: [CodegenMethod; 2] = [CodegenMethod::Table, CodegenMethod::Simplex];

fn generate(system: &System, options: Codegen) -> Result<Generated, Error> {
    Solver::new(system)?.generate(&options)
}

fn header(generated: &Generated) -> &str {
    generated.files().next().unwrap().1
}

fn answers(
    generated: &Generated,
    goal: Goal,
    demands: &[Vec<f64>],
    inputs: usize,
) -> Vec<(Verdict, Vec<f64>)> {
    let all = generated.with_twin(|twin| {
        let answer = |demand: &Vec<f64>| {
            let mut x = vec![0.0; inputs];
            (twin.answer(goal, demand, &mut x).0, x)
        };
        demands.iter().map(answer).collect()
    });
    all.unwrap()
}

#[test]
fn typed_and_as_built_machines_get_a_single_precision_solver_that_keeps_its_promise() {
    for (seed, machine) in (0..6).zip(Machine::ALL.into_iter().cycle()) {
        let mut sampler = Sampler::new(seed);
        let exact = sampler.machine(machine);
        let system = if seed < 3 { printed(&exact, 4) } else { sampler.as_built(&exact, 3e-3) };
        let generated = generate(&system, Codegen::new("a")).unwrap();
        assert!(generated.output_miss() <= 1e-4 && generated.peak_excess() <= 1e-4);
        let corners = (0..1000).map(|_| sampler.corner_demand(&system));
        let demands: Vec<Vec<f64>> = corners.collect();
        let replies = answers(&generated, Goal::LeastPeak, &demands, system.input_count());
        for (demand, (verdict, x)) in demands.iter().zip(replies) {
            let miss = Yardstick::new(&system).miss(demand, &x);
            assert!(
                verdict == Verdict::Optimal && miss <= generated.output_miss(),
                "{seed}: {demand:?}"
            );
        }
    }
}

#[test]
fn a_step_is_the_librarys_tick_with_a_table_and_without() {
    let builder = hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]).floating(&["yaw"]);
    let system =
        builder.rest(&[0.0, 0.0, 0.0, 20.0]).max_step(&[2.0; 6]).margin(0.05).build().unwrap();
    let mut sampler = Sampler::new(1);
    let demands: Vec<Vec<f64>> = (0..300).map(|_| sampler.far_demand(&system)).collect();
    for method in METHODS {
        let options = Codegen::new("a").precision(Precision::F64).method(method);
        let mut tracker = Solver::new(&system).unwrap().tracker();
        let mut expected = [0.0; 6];
        let replies = answers(&generate(&system, options).unwrap(), Goal::Step, &demands, 6);
        for (demand, (verdict, x)) in demands.iter().zip(replies) {
            tracker.solve_into(demand, &mut expected).unwrap();
            assert!(distance(&x, &expected) < 1e-6, "{demand:?}");
            assert_eq!(verdict == Verdict::Saturated, tracker.status() == Status::Saturated);
        }
    }
}

#[test]
fn a_soft_step_is_the_librarys_tick_in_either_language() {
    let builder = hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]).soft(true);
    let system = builder.max_step(&[2.0; 6]).prefer(&[3.0; 6]).cost(&[0.1; 6]).build().unwrap();
    let mut sampler = Sampler::new(1);
    let demands: Vec<Vec<f64>> = (0..300).map(|_| sampler.far_demand(&system)).collect();
    let options = Codegen::new("a").precision(Precision::F64);
    let mut tracker = Solver::new(&system).unwrap().tracker();
    let mut expected = [0.0; 6];
    let replies = answers(&generate(&system, options.clone()).unwrap(), Goal::Step, &demands, 6);
    for (demand, (verdict, x)) in demands.iter().zip(replies) {
        tracker.solve_into(demand, &mut expected).unwrap();
        assert!(distance(&x, &expected) < 1e-6, "{demand:?}");
        assert_eq!(verdict == Verdict::Saturated, tracker.status() == Status::Saturated);
    }
    let in_rust = generate(&system, options.language(Language::Rust)).unwrap();
    assert!(header(&in_rust).contains(".output_weights("));
}

#[test]
fn the_name_of_a_standard_header_is_refused() {
    for name in ["math", "string", "Math"] {
        assert!(generate(&converter(5, &[1]), Codegen::new(name)).is_err(), "{name}");
    }
}

#[test]
fn the_stated_matrix_decides_what_is_infeasible_and_the_header_states_the_snaps_miss() {
    let ring =
        [0.078, 0.212, 0.29, 0.29, 0.212, 0.078, -0.078, -0.212, -0.29, -0.29, -0.212, -0.078];
    let mut pitch = ring;
    pitch.rotate_right(3);
    let yaw = std::array::from_fn(|rotor| if rotor % 2 == 0 { 0.016 } else { -0.016 });
    let builder =
        System::builder(&[ring, pitch, yaw, [1.0; 12]]).lower(&[0.0; 12]).upper(&[8.0; 12]);
    let system = builder.snap(5e-3).build().unwrap();
    let demand = vec![-0.5001, 1.99025, -0.26515, 16.45935];
    assert_eq!(Solver::new(&system).unwrap().solve(&demand).unwrap().status(), Status::Infeasible);
    for method in METHODS {
        let generated = generate(&system, Codegen::new("a").method(method)).unwrap();
        let replies = answers(&generated, Goal::LeastPeak, std::slice::from_ref(&demand), 12);
        assert_eq!(replies[0].0, Verdict::Infeasible);
        assert!((1e-4..5e-3).contains(&generated.output_miss()));
    }
}

#[test]
fn a_margin_lowers_the_stated_sensitivity() {
    let builder = System::builder(&[[1.0, 1e-3, 0.0], [0.0, 1e-3, 1.0]]);
    let gain = |margin: f64| {
        let system = builder.clone().margin(margin).build().unwrap();
        generate(&system, Codegen::new("a")).unwrap().steepest_gain()
    };
    assert!(gain(0.0) > 300.0 && gain(0.05) < 3.0);
}

#[test]
fn only_a_solver_that_needs_them_has_a_step_or_can_change() {
    let has = |system: &System, method| {
        let generated = generate(system, Codegen::new("a").method(method)).unwrap();
        ["int a_solve(", "int a_step(", "int a_set_limits("]
            .map(|name| header(&generated).contains(name))
    };
    let plain = converter(5, &[1]);
    let fair = plain.to_builder().max_step(&[0.1; 5]).build().unwrap();
    assert_eq!(has(&plain, CodegenMethod::Auto), [true, false, false]);
    let soft = fair.to_builder().soft(true).build().unwrap();
    assert_eq!(has(&fair, CodegenMethod::Table), [true, true, false]);
    assert_eq!(has(&fair, CodegenMethod::Auto), [true, true, true]);
    assert_eq!(has(&soft, CodegenMethod::Auto), [false, true, true]);
    assert_eq!(has(&plain, CodegenMethod::Simplex), [true, true, true]);
}

#[test]
fn a_table_over_the_budget_gives_way_to_the_simplex_unless_it_was_asked_for() {
    let system = Sampler::new(1).gaussian(3, 8);
    for language in [Language::C, Language::Rust] {
        let options = Codegen::new("a").language(language).flash_budget(400);
        assert!(!generate(&system, options.clone()).unwrap().has_table());
        let refusal = generate(&system, options.clone().method(CodegenMethod::Table));
        let Err(Error::Codegen(CodegenError::TooLarge { bytes, remedies, .. })) = refusal else {
            panic!("{refusal:?}");
        };
        assert_eq!(remedies, [format!("--flash-budget {bytes}"), "--method simplex".to_owned()]);
        assert!(generate(&system, options.flash_budget(bytes)).unwrap().has_table());
    }
}

#[test]
fn a_refusal_advises_only_what_gives_a_solver() {
    let huge = System::from_rows(&[[1e60, 2e60]]).unwrap();
    let message = |options| generate(&huge, options).unwrap_err().to_string();
    assert!(message(Codegen::new("a")).ends_with("--float f64 was tried, and gives a solver"));
    assert!(!message(Codegen::new("a").flash_budget(1)).contains("f64"));
}

#[test]
fn a_system_too_large_for_the_simplex_is_refused_with_the_limits() {
    let wide = Sampler::new(1).gaussian(2, 129);
    let refusal = generate(&wide, Codegen::new("a").method(CodegenMethod::Simplex)).unwrap_err();
    assert!(refusal.to_string().ends_with("at most 32 and 128"), "{refusal}");
}

#[test]
fn a_demand_that_underflows_is_not_called_infeasible() {
    let system = hexacopter().build().unwrap();
    let mut sampler = Sampler::new(1);
    let mut tiny = |_| sampler.corner_demand(&system).iter().map(|value| 1e-43 * value).collect();
    let demands: Vec<Vec<f64>> = (0..200).map(&mut tiny).collect();
    for method in METHODS {
        let generated = generate(&system, Codegen::new("a").method(method)).unwrap();
        let replies = answers(&generated, Goal::LeastPeak, &demands, 6);
        assert!(replies.iter().all(|(verdict, _)| *verdict == Verdict::Optimal));
    }
}

#[test]
fn a_limit_too_large_for_the_precision_does_not_pass_for_none() {
    let system = System::builder(&[[1.0, 0.0]]).upper(&[1.0, 1e50]).margin(0.1).build().unwrap();
    let refusal = generate(&system, Codegen::new("a")).unwrap_err().to_string();
    assert!(refusal.contains("numbers are too large"), "{refusal}");
}
