//! Systems and demands that can surprise a control loop, with the right answer and the right warning.

#[allow(dead_code, reason = "other tests use the rest")]
mod folder;

use std::path::PathBuf;

use folder::Folder;
use minpeak::io::{ReadOptions, SystemFile};
use minpeak::{Solver, Status};

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("tests/loops").join(name)
}

fn system(name: &str) -> String {
    std::fs::read_to_string(path(&format!("{name}.toml"))).unwrap()
}

/// One row of answers. `met` is empty without fair saturation.
#[derive(Debug)]
struct Row {
    x: Vec<f64>,
    status: String,
    met: Vec<f64>,
}

/// The answers, and what was said on standard error.
fn solve(system: &str, demands: &str) -> (Vec<Row>, String) {
    let folder = Folder::new();
    folder.write("system.toml", system);
    folder.write("demands.csv", demands);
    let (code, answers, said) = folder.run("solve system.toml demands.csv");
    assert_eq!(code, 0, "{said}");
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let status = cells.iter().position(|cell| cell.parse::<f64>().is_err()).unwrap();
        let numbers = |cells: &[&str]| cells.iter().map(|cell| cell.parse().unwrap()).collect();
        Row {
            x: numbers(&cells[..status - 1]),
            status: cells[status].to_owned(),
            met: numbers(&cells[status + 1..]),
        }
    };
    (answers.lines().skip(1).map(row).collect(), said)
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near && found.len() == expected.len(), "{found:?}, not {expected:?}");
}

#[test]
fn every_command_warns_of_a_force_that_blocks_the_thrust() {
    let (rows, said) = solve(&system("tilted"), "0,0,0,0,0,-13");
    assert_eq!(rows[0].x, [0.0; 4]);
    assert!(
        ["for fx at rest", "of fz", "`floating`", "`soft`"].iter().all(|part| said.contains(part)),
        "{said}"
    );
    let folder = Folder::new();
    folder.write("system.toml", &system("tilted"));
    for command in ["inspect system.toml", "codegen system.toml -o out --name tilted"] {
        assert!(folder.run(command).2.contains(&said), "{command}");
    }
    assert!(folder.run("inspect system.toml --json").1.contains("for fx at rest"));
}

#[test]
fn either_remedy_or_upright_rotors_end_that_warning() {
    let tilted = system("tilted");
    let cured = [
        format!("floating = ['fx']\n{tilted}"),
        format!("soft = true\n{tilted}"),
        tilted.replace("-0.06", "0"),
    ];
    for system in cured {
        let (rows, said) = solve(&system, "0,0,0,0,0,-13");
        assert!(said.is_empty() && rows[0].met[5] < -12.0, "{said}: {rows:?}");
    }
}

#[test]
fn the_steepest_gain_covers_demands_out_of_reach() {
    // Once the first input is at its limit, the second must move 100 times as far as the demand.
    let system = "a = [[1, 0.01, 0], [0, 1, 1]]\npriorities = [['y1']]\nfloating = ['y2']\n";
    let folder = Folder::new();
    folder.write("system.toml", system);
    let (_, found, said) = folder.run("inspect system.toml --json");
    let found: serde_json::Value = serde_json::from_str(&found).unwrap();
    assert_near(&[found["steepest_saturated_gain"].as_f64().unwrap()], &[100.0], 1e-3);
    assert!(found["steepest_gain"].as_f64() >= found["steepest_saturated_gain"].as_f64());
    assert!(said.contains("for some demands out of reach"), "{said}");
}

#[test]
fn the_first_priority_moves_while_an_inequality_lags() {
    let (rows, _) = solve(&system("lagging"), &("0,0.9,1\n".repeat(9) + &"0.8,0.9,0\n".repeat(8)));
    for (tick, row) in (1..).zip(&rows[9..]) {
        assert_near(&row.x, &[0.1 * f64::from(tick), 0.9 - 0.1 * f64::from(tick)], 1e-12);
    }
}

#[test]
fn a_row_of_rounding_is_zero_with_fair_saturation_and_gets_a_warning_without() {
    let typed = "a = [[-3, -2, -1], [1.8e-16, 1.2e-16, 6.1e-17]]\nmargin = 0.05\n";
    for (system, warning) in
        [(system("rounding-row"), ""), (format!("{typed}priorities = []"), "counts as zero")]
    {
        let (rows, said) = solve(&system, "-0.3,0");
        assert_near(&rows[0].x, &[0.0525, 0.0525, 0.0375], 1e-12);
        assert!(said.contains(warning) && said.is_empty() == warning.is_empty(), "{said}");
    }
    assert!(solve(typed, "-0.3,0").1.contains("the row of y2 is below 1e-15"));
}

#[test]
fn sines_and_cosines_are_exactly_zero_at_right_angles_and_nowhere_else() {
    let system = "a = [[1, 'cos(pi/2)', 'sin(-7*pi)', 'cos(270*pi/180)', 'sin(1e-12)']]";
    assert_eq!(solve(system, "1").0[0].x[1..4], [0.0; 3]);
    assert!(solve(system, "1").0[0].x[4] > 0.5);
}

#[test]
fn a_matrix_in_single_precision_gives_one_x_and_a_warning() {
    let demands = "4.659353841318595,1.1520297927761365,0.5379156370791667,32\n\
                   4.659353841318595,1.1520297927761365,0.5379156370791668,32\n";
    let (rows, said) = solve(&system("single-precision-matrix"), demands);
    assert_near(&rows[0].x, &rows[1].x, 1e-6);
    assert!(said.contains("--snap") && said.contains("--soft"), "{said}");
}

#[test]
fn with_a_snap_and_a_window_a_steady_demand_within_reach_is_met() {
    let (rows, _) = solve(&system("snap-and-step"), &"1.54,-0.235,-0.42,14.6\n".repeat(100));
    assert_near(&rows[99].met, &[1.54, -0.235, -0.42, 14.6], 1e-9);
    assert_ne!(rows[99].status, "saturated");
}

#[test]
fn with_a_snap_x_does_not_depend_on_earlier_demands() {
    let demand = "2.431,2.059,-0.9856,62.3\n";
    let (rows, _) = solve(&system("snap-history"), &format!("{demand}{demand}-3,1,2,9\n{demand}"));
    assert_near(&rows[1].x, &rows[0].x, 1e-9);
    assert_near(&rows[3].x, &rows[0].x, 1e-9);
}

#[test]
fn with_a_snap_a_star_and_an_inequality_still_hold_exactly() {
    let (rows, _) = solve(&system("snap-star"), "0,-1.243,0.01779,0\n2,1,-3,0.5\n");
    for row in rows {
        assert!(row.status == "saturated" && row.x.iter().sum::<f64>().abs() < 1e-12, "{row:?}");
    }
    let b = [1.0, 1.001, 0.999, 1.0, 1.002, 1.0, 0.998, 1.0];
    let (rows, _) =
        solve(&format!("b = [{b:?}]\n{}", system("snap-history")), "2.431,2.059,-0.9856,62.3,15\n");
    assert_near(&[rows[0].x.iter().zip(b).map(|(x, b)| x * b).sum()], &[15.0], 1e-11);
}

#[test]
fn demands_down_to_the_smallest_number_are_optimal() {
    let demands: String = (290..325).map(|power| format!("3e-{power}\n")).collect();
    for system in [
        system("denormal"),
        "a = [[1, 2, 3]]".to_owned(),
        "a = [[1, 2, 3]]\nmax_step = 1".to_owned(),
    ] {
        let (rows, said) = solve(&system, &demands);
        assert!(said.is_empty() && rows.iter().all(|row| row.status == "optimal"), "{said}");
    }
}

#[test]
fn a_shortfall_that_weighs_less_than_rounding_in_its_proof_is_proved() {
    let demand = "-4.582047992989147,1.6970559996949608,-0.40000000022989435,37.60000008672653";
    assert_eq!(solve(&system("corner"), demand).0[0].status, "saturated");
}

#[test]
fn every_answer_of_a_long_run_passes_its_own_check() {
    let file = SystemFile::open(path("own-proof.toml"), &ReadOptions::default()).unwrap();
    let mut tracker = Solver::new(file.system()).unwrap().tracker();
    for line in std::fs::read_to_string(path("own-proof.csv")).unwrap().lines() {
        let demand: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let solution = tracker.solve(&demand).unwrap();
        assert!(solution.status() != Status::Inexact, "{line}");
        assert!(file.system().check(&demand, &solution).unwrap().holds(), "{line}");
    }
}

#[test]
fn a_margin_that_takes_x_past_a_limit_gets_a_warning_whose_remedy_works() {
    let cables = system("margin-past-limit");
    let (rows, said) = solve(&cables, "2000\n140\n");
    assert_near(&rows[1].x[..1], &[-14.423], 1e-3);
    assert!(said.contains("line 2: `margin`") && said.contains("`priorities`"), "{said}");
    let (rows, said) = solve(&format!("{cables}priorities = []"), "140\n");
    assert!(rows[0].x[0] == 100.0 && said.is_empty());
    assert_eq!(solve(&cables, "100\n").1, "", "this demand is out of reach");
}

#[test]
fn lower_outputs_may_share_a_name() {
    let folder = Folder::new();
    let matrix = "a = [[1, 0, 0, 1], [0, 1, 0, 1], [0, 0, 1, 1]]";
    let keys = "outputs = ['roll', 'aux', 'aux']\npriorities = [['roll']]";
    folder.write("system.toml", &format!("{matrix}\n{keys}\n"));
    let (code, _, said) = folder.run("inspect system.toml");
    assert_eq!(code, 0, "{said}");
}
