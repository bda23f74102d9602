//! The two promises: what was written against a release, or stored by it, still works.

#[path = "release-1/program.rs"]
mod program;

#[allow(dead_code)]
mod five {
    include!("release-1/five.rs");
}

#[allow(dead_code)]
mod general {
    include!("release-1/general.rs");
}

use std::path::PathBuf;

use minpeak::Solver;

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/release-1")
}

#[test]
fn a_program_written_against_release_1_works() {
    program::run(&folder(), tempfile::tempdir().unwrap().path()).unwrap();
}

#[test]
fn rust_tables_generated_by_release_1_pass_their_self_tests() {
    assert_eq!(five::self_test(&five::table().unwrap()), Ok(()));
    assert_eq!(general::self_test(&general::table().unwrap()), Ok(()));
}

#[test]
fn system_files_and_tables_of_release_1_open_whole_and_give_its_answers() {
    for name in ["five", "general", "indexed", "snapped", "dependent"] {
        let file = |ending: &str| folder().join(format!("{name}.{ending}"));
        let system = minpeak::read_system(file("toml")).unwrap();
        let stored = Solver::load(file("mpt")).unwrap();
        assert_eq!(stored.system(), &system);
        let demands = minpeak::read_demands(file("csv"), &system).unwrap();
        let answers = std::fs::read_to_string(file("answers.csv")).unwrap();
        assert_eq!(answers.lines().count(), 1 + demands.len() / system.demand_len());

        for solver in [stored, Solver::new(&system).unwrap()] {
            for (demand, line) in demands.chunks(system.demand_len()).zip(answers.lines().skip(1)) {
                let solution = solver.solve(demand).unwrap();
                assert!(line.ends_with(solution.status().as_str()), "{name}: {line}");
                for (found, cell) in solution.x().iter().zip(line.split(',')) {
                    assert!((found - cell.parse::<f64>().unwrap()).abs() < 1e-12, "{name}: {line}");
                }
            }
        }
    }
}
