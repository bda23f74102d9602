//! Matrices from a function or from columns, and solutions as bytes.

use minpeak::{Solution, Solver, System, SystemBuilder, SystemError};
use minpeak_samples::{Kind, Sampler, hexacopter, seeded_systems};

const ROWS: [[f64; 3]; 2] = [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
const COLUMNS: [f64; 6] = [1.0, 4.0, 2.0, 5.0, 3.0, 6.0];

#[test]
fn rows_columns_and_a_function_give_the_same_system() {
    let expected = System::from_rows(&ROWS);
    assert_eq!(System::from_fn(2, 3, |row, column| ROWS[row][column]), expected);
    assert_eq!(System::from_column_major(2, 3, &COLUMNS), expected);
    let split =
        SystemBuilder::from_fn(1, 3, |_, j| ROWS[0][j]).inequalities_from_fn(1, |_, j| ROWS[1][j]);
    assert_eq!(split.build(), System::builder(&ROWS[..1]).inequalities(&ROWS[1..]).build());
}

#[test]
fn a_wrong_shape_is_refused_before_any_entry_is_asked_for() {
    let never = |_, _| -> f64 { unreachable!() };
    assert_eq!(System::from_fn(0, 3, never), Err(SystemError::Empty));
    assert_eq!(System::from_fn(3, 0, never), Err(SystemError::Empty));
    assert!(matches!(
        System::from_fn(usize::MAX, usize::MAX, never),
        Err(SystemError::TooLarge { .. })
    ));
    assert!(matches!(
        System::from_column_major(2, 4, &COLUMNS),
        Err(SystemError::WrongLength { .. })
    ));
    let message = System::from_column_major(2, 1, &[1.0, f64::NAN]).unwrap_err().to_string();
    assert!(message.starts_with("`a`, row 2, column 1: NaN"));
}

#[test]
fn a_tracker_takes_either_form_and_a_refused_one_changes_nothing() {
    let mut tracker = Solver::new(&System::from_rows(&[[1.0; 3]; 2]).unwrap()).unwrap().tracker();
    let expected = System::from_rows(&ROWS).unwrap();
    tracker.set_matrix_from_column_major(&COLUMNS).unwrap();
    assert!(tracker.set_matrix_from_column_major(&COLUMNS[1..]).is_err());
    assert!(tracker.set_matrix_from_fn(|row, _| [7.0, f64::NAN][row]).is_err());
    assert_eq!(tracker.system(), &expected);
    tracker.reset();
    tracker.set_matrix_from_fn(|row, column| ROWS[row][column]).unwrap();
    assert!(expected.check(&[1.0, 2.0], &tracker.solve(&[1.0, 2.0]).unwrap()).unwrap().holds());
}

#[test]
fn any_solution_comes_back_whole_from_its_bytes() {
    for (mut sampler, mut system) in seeded_systems(100, Kind::all()) {
        let demand = sampler.far_demand(&system);
        for add_keys in [
            Sampler::with_priorities,
            Sampler::with_max_step,
            Sampler::with_stars,
            Sampler::with_quiet,
        ] {
            if sampler.random.bool() {
                system = add_keys(&mut sampler, &system);
            }
        }
        let solution = Solver::new(&system).unwrap().solve(&demand).unwrap();
        assert_eq!(Solution::from_bytes(&solution.to_bytes()), Some(solution));
    }
}

/// The golden bytes are this system's answer to this demand, which takes every leg.
fn golden() -> (System, [f64; 4], &'static [u8]) {
    let builder = hexacopter().rest(&[0.0, 0.0, 0.0, 24.0]).max_step(&[3.0]).margin(0.05);
    (builder.build().unwrap(), [6.0, 1.0, 0.5, 30.0], include_bytes!("data/solution-1.bin"))
}

#[test]
fn the_golden_bytes_of_version_1_are_read_and_still_proved() {
    let (system, demand, bytes) = golden();
    let solution = Solution::from_bytes(bytes).unwrap();
    assert!(system.check(&demand, &solution).unwrap().holds());
    assert_eq!(solution.to_bytes(), bytes);
}

#[test]
fn cut_or_altered_bytes_are_refused_or_checked_without_a_panic() {
    let (system, demand, bytes) = golden();
    for place in 0..bytes.len() {
        assert_eq!(Solution::from_bytes(&bytes[..place]), None);
        for change in [1, 0x80, 0xff] {
            let mut altered = bytes.to_vec();
            altered[place] ^= change;
            if let Some(solution) = Solution::from_bytes(&altered) {
                _ = (solution.dual(), system.check(&demand, &solution));
            }
        }
    }
}
