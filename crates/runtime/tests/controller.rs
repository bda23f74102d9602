//! A controller made as generated Rust makes it, on answers that can be worked out by hand.

use minpeak_runtime::{ChangeError, Controller, Keys, Verdict};

type Pair = Controller<'static, f32, 4, 2>;

/// Two rotors of up to 1, whose roll comes before their thrust.
fn pair(max_step: &'static [f32], step_limit: usize) -> Pair {
    let arrays = [&[1.0, -1.0, 1.0, 1.0][..], &[], &[0.0; 2], &[1.0; 2], &[0.0; 2], &[], max_step];
    let keys = [0.0, 0.0, 0.0, 0.0, 1.01, 1e30];
    Pair::from_version_1([2, 0, 2, 2, 2, 0, step_limit], arrays, &[0, 1], keys, None).unwrap()
}

fn step(controller: &mut Pair, demand: [f32; 2]) -> (Verdict, [f32; 2], [f32; 2]) {
    let (mut x, mut met) = ([0.0; 2], [0.0; 2]);
    (controller.step(&demand, &mut x, &mut met).verdict(), x, met)
}

#[test]
fn the_lower_priority_gives_way() {
    let mut controller = pair(&[], 100);
    assert_eq!(step(&mut controller, [0.5, 1.0]), (Verdict::Optimal, [0.75, 0.25], [0.5, 1.0]));
    assert_eq!(step(&mut controller, [0.5, 2.0]), (Verdict::Saturated, [1.0, 0.5], [0.5, 1.5]));
}

#[test]
fn x_moves_within_its_window_and_stays_after_a_demand_that_is_not_finite() {
    let mut controller = pair(&[0.25; 2], 100);
    assert_eq!(step(&mut controller, [0.0, 2.0]).1, [0.25; 2]);
    assert_eq!(step(&mut controller, [f32::NAN, 2.0]), (Verdict::NonFinite, [0.25; 2], [0.0, 0.5]));
    controller.reset_to(&[7.0, 1.0]).unwrap();
    assert_eq!(step(&mut controller, [0.0, 0.0]).1, [0.75; 2]);
}

#[test]
fn new_limits_hold_at_once_and_a_new_matrix_is_followed() {
    let mut controller = pair(&[0.25; 2], 100);
    controller.reset_to(&[1.0, 1.0]).unwrap();
    controller.set_limits(&[0.0, 0.0], &[1.0, 0.0]).unwrap();
    assert_eq!(step(&mut controller, [1.0, 1.0]), (Verdict::Optimal, [1.0, 0.0], [1.0, 1.0]));
    controller.set_matrix(&[2.0, -2.0, 2.0, 2.0]).unwrap();
    assert_eq!(step(&mut controller, [1.5, 1.5]), (Verdict::Optimal, [0.75, 0.0], [1.5, 1.5]));
}

#[test]
fn a_refused_change_names_its_place_and_changes_nothing() {
    let mut controller = pair(&[], 100);
    let refusals = [
        (controller.set_limits(&[0.0], &[1.0]), ChangeError::WrongLength),
        (controller.set_limits(&[0.5, 2.0], &[0.5, 1.0]), ChangeError::BadLimits(1)),
        (controller.set_limits(&[f32::NAN, 0.0], &[1.0; 2]), ChangeError::BadLimits(0)),
        (controller.set_limits(&[0.0; 2], &[1.0, f32::INFINITY]), ChangeError::BadLimits(1)),
        (controller.set_matrix(&[0.0, 0.0, f32::NAN, 0.0]), ChangeError::NotFinite(2)),
        (controller.reset_to(&[0.0, f32::INFINITY]), ChangeError::NotFinite(1)),
    ];
    for (result, refusal) in refusals {
        assert_eq!(result, Err(refusal));
    }
    assert_eq!(step(&mut controller, [0.5, 1.0]).1, [0.75, 0.25]);
    let verdict = controller.step(&[0.0], &mut [0.0; 2], &mut [0.0; 2]).verdict();
    assert_eq!(verdict, Verdict::WrongLength);
}

#[test]
fn however_few_the_steps_x_is_within_the_limits_and_the_verdict_says_so() {
    let mut verdicts = Vec::new();
    for step_limit in 0..40 {
        let (verdict, x, _) = step(&mut pair(&[], step_limit), [0.5, 2.0]);
        assert!(x.iter().all(|value| (0.0..=1.0).contains(value)));
        assert!(verdict == Verdict::Inexact || x == [1.0, 0.5]);
        verdicts.push(verdict);
    }
    verdicts.dedup();
    assert_eq!(verdicts, [Verdict::Inexact, Verdict::Saturated]);
}

#[test]
fn a_search_that_runs_out_of_steps_holds_x_and_goes_on() {
    let mut controller = pair(&[], 100);
    controller.reset_to(&[0.5, 0.25]).unwrap();
    controller.set_step_limit(1);
    assert_eq!(step(&mut controller, [0.5, 2.0]), (Verdict::Inexact, [0.5, 0.25], [0.25, 0.75]));
    assert_eq!(controller.steps(), 1);
    let last = (0..5).map(|_| step(&mut controller, [0.5, 2.0])).last();
    assert_eq!(last, Some((Verdict::Saturated, [1.0, 0.5], [0.5, 1.5])));
}

#[test]
fn soft_priorities_weigh_the_miss_against_the_effort_and_follow_new_keys() {
    // It minimises v² (x₁ + x₂ − y)² + |x − p|².
    let keys = Keys::new(&[1.0_f64, 1.0], &[-9.0; 2], &[9.0; 2], &[0.0; 2]).priority_of(&[0]);
    let keys = keys.output_weights(&[1.0]).input_weights(&[1.0; 2]);
    let mut controller = Controller::<_, 3, 1>::new(keys).unwrap();
    let is_answer = |controller: &mut Controller<'_, f64, 3, 1>, demand: f64, wanted: [f64; 2]| {
        let mut x = [0.0; 2];
        let _ = controller.step(&[demand], &mut x, &mut [0.0]);
        x.iter().zip(wanted).all(|(value, wanted)| (value - wanted).abs() < 1e-12)
    };
    assert!(is_answer(&mut controller, 3.0, [1.0, 1.0]));
    controller.set_weights(&[2.0], &[]).unwrap();
    assert!(is_answer(&mut controller, 9.0, [4.0, 4.0]));
    controller.set_preferred(&[1.0, -1.0]).unwrap();
    assert!(is_answer(&mut controller, 9.0, [5.0, 3.0]));
    assert_eq!(controller.set_weights(&[], &[1.0, 0.0]), Err(ChangeError::BadWeight(1)));
    assert_eq!(controller.set_rest(&[0.0]), Err(ChangeError::NoSuchKey));
}

#[test]
fn arrays_that_do_not_fit_their_counts_are_refused() {
    let arrays = [&[1.0; 4][..], &[], &[0.0; 2], &[1.0; 2], &[0.0; 2], &[], &[]];
    for counts in
        [[2, 0, 3, 2, 0, 0, 9], [1, 0, 2, 2, 0, 0, 9], [2, 0, 2, 2, 1, 0, 9], [usize::MAX; 7]]
    {
        assert!(Pair::from_version_1(counts, arrays, &[], [0.0; 6], None).is_err());
    }
}
