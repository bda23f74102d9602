//! The two promises: what was written against a release, or stored by it, still works.

#[path = "release-1/program.rs"]
mod program;
#[path = "release-2/program.rs"]
mod program_2;

#[allow(dead_code)]
mod five {
    include!("release-1/five.rs");
}

#[allow(dead_code)]
mod general {
    include!("release-1/general.rs");
}

#[allow(dead_code)]
mod fair {
    include!("release-2/fair.rs");
}

#[allow(dead_code)]
mod quiet {
    include!("release-2/quiet.rs");
}

use std::path::PathBuf;

use minpeak::{Solution, Solver, System};

fn folder(release: u32) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(format!("tests/release-{release}"))
}

/// Checks that a system file and its table open whole, and that both give the release's answers to
/// its demands, as ticks. Returns the system and the last demand.
fn assert_same_answers(release: u32, name: &str) -> (System, Vec<f64>) {
    let file = |ending: &str| folder(release).join(format!("{name}.{ending}"));
    let system = minpeak::read_system(file("toml")).unwrap();
    let stored = Solver::load(file("mpt")).unwrap();
    assert_eq!(stored.system(), &system);
    let demands = minpeak::read_demands(file("csv"), &system).unwrap();
    let demands: Vec<&[f64]> = demands.chunks(system.demand_len()).collect();
    let answers = std::fs::read_to_string(file("answers.csv")).unwrap();
    assert_eq!(answers.lines().count(), 1 + demands.len());

    for solver in [stored, Solver::new(&system).unwrap()] {
        let mut tracker = solver.tracker();
        for (demand, line) in demands.iter().zip(answers.lines().skip(1)) {
            let solution = tracker.solve(demand).unwrap();
            let cells: Vec<&str> = line.split(',').collect();
            assert_eq!(cells[system.input_count() + 1], solution.status().as_str(), "{name}");
            for (found, cell) in solution.x().iter().zip(cells) {
                assert!((found - cell.parse::<f64>().unwrap()).abs() < 1e-12, "{name}: {line}");
            }
        }
    }
    (system, demands[demands.len() - 1].to_vec())
}

#[test]
fn a_program_written_against_release_1_works() {
    program::run(&folder(1), tempfile::tempdir().unwrap().path()).unwrap();
}

#[test]
fn a_program_written_against_release_2_works() {
    program_2::run(&folder(2)).unwrap();
}

#[test]
fn rust_tables_generated_by_release_1_pass_their_self_tests() {
    assert_eq!(five::self_test(&five::table().unwrap()), Ok(()));
    assert_eq!(general::self_test(&general::table().unwrap()), Ok(()));
}

#[test]
fn rust_controllers_generated_by_release_2_pass_their_self_tests() {
    assert_eq!(fair::self_test(&fair::table().unwrap()), Ok(()));
    assert_eq!((fair::controller_self_test(), quiet::controller_self_test()), (Ok(()), Ok(())));

    let mut controller = quiet::controller().unwrap();
    let mut x = [0.0; quiet::INPUTS];
    controller.set_matrix(&[1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0]).unwrap();
    controller.set_limits(&[-2.0; 4], &[2.0; 4]).unwrap();
    controller.reset_to(&x).unwrap();
    let answer = controller.step(&[1.0, 1.0, 0.25], &mut x, &mut [0.0; quiet::OUTPUTS]);
    assert_eq!(answer.verdict(), minpeak_runtime::Verdict::Optimal);
    assert!((x[3] - 0.25).abs() < 1e-9, "{x:?}");
}

#[test]
fn system_files_and_tables_of_release_1_open_whole_and_give_its_answers() {
    for name in ["five", "general", "indexed", "snapped", "dependent"] {
        assert_same_answers(1, name);
    }
}

#[test]
fn files_of_release_2_open_whole_and_its_stored_solutions_are_still_proved() {
    for name in ["fair", "quiet", "stars"] {
        let (system, demand) = assert_same_answers(2, name);
        let bytes = std::fs::read(folder(2).join(format!("{name}.solution"))).unwrap();
        let solution = Solution::from_bytes(&bytes).unwrap();
        assert!(system.check(&demand, &solution).unwrap().holds(), "{name}");
        assert_eq!(solution.to_bytes(), bytes);
    }
}
