//! Discs, complex numbers and named failures, from files to answers.

#[allow(dead_code, reason = "other tests use the rest")]
mod folder;

use folder::Folder;
use minpeak::io::{ReadOptions, RowReader, Rows};
use serde_json::Value;

const SHIP: &str = include_str!("../../../docs/examples/ship.toml");

fn with(system: &str, demands: &str) -> Folder {
    let folder = Folder::new();
    folder.write("system.toml", system);
    folder.write("demands.csv", demands);
    folder
}

/// The header, and the numbers of the first row.
fn first_answer(answers: &str) -> (&str, Vec<f64>) {
    let mut lines = answers.lines();
    let header = lines.next().unwrap();
    (header, lines.next().unwrap().split(',').filter_map(|cell| cell.parse().ok()).collect())
}

fn assert_near(found: &[f64], expected: &[f64]) {
    let are_near = found.iter().zip(expected).all(|(one, other)| (one - other).abs() < 1e-7);
    assert!(are_near && found.len() == expected.len(), "{found:?}");
}

#[test]
fn a_complex_matrix_or_a_complex_demand_makes_every_input_a_disc() {
    let cases = [
        ("a = [[1, '3i']]", "8", [2.0, 0.0, 0.0, -2.0, 2.0]),
        ("a = [[1, 3]]", "12+16j", [3.0, 4.0, 3.0, 4.0, 5.0]),
        ("a = [[1, 3]]", "12.0 - 16.0im\n1 + 2im", [3.0, -4.0, 3.0, -4.0, 5.0]),
    ];
    for (system, demand, expected) in cases {
        let (code, answers, said) = with(system, demand).run("solve system.toml demands.csv");
        let (header, found) = first_answer(&answers);
        assert_eq!((code, header, &*said), (0, "x1_re,x1_im,x2_re,x2_im,peak,status", ""));
        assert_near(&found, &expected);
    }
}

#[test]
fn a_mat_file_holds_complex_arrays() {
    let folder = with("a = [[1, 3]]", "12+16j\n-4i\n");
    assert_eq!(folder.run("solve system.toml demands.csv --dual -o x.mat").0, 0);
    let parts = |name: &str| {
        let path = folder.0.path().join(format!("x.mat:{name}"));
        let mut rows = Rows::default();
        let mut reader =
            RowReader::open(&path, &ReadOptions::default().complex(true), None).unwrap();
        reader.read(&mut rows, 10).unwrap();
        [rows.values, rows.imaginary].concat()
    };
    assert_near(&parts("x"), &[3.0, 3.0, 0.0, 0.0, 4.0, 4.0, -1.0, -1.0]);
    assert_near(&parts("u"), &[0.15, 0.0, 0.2, -0.25]);
    assert_near(&parts("peak"), &[5.0, 1.0]);
}

#[test]
fn a_complex_demand_after_real_answers_have_gone_out_is_refused_with_a_remedy() {
    let folder = with("a = [[1, 3]]", &("1\n".repeat(60_000) + "1+2i\n"));
    let (code, _, said) = folder.run("solve system.toml demands.csv -o x.csv");
    assert!(code != 0 && said.contains("line 60001") && said.contains("1+0i"), "{said}");
    assert_eq!(folder.read("x.csv"), None);
}

#[test]
fn what_discs_cannot_have_is_refused_with_what_to_use() {
    let folder = with(SHIP, "1,2,3\n");
    let refusals = [
        ("solve system.toml demands.csv --method simplex", "use auto, newton"),
        ("solve system.toml demands.csv --priorities yaw", "`soft = true`"),
        ("solve system.toml demands.csv --snap 1e-4", "`margin` or `soft`"),
        ("build system.toml -o ship.mpt", "`minpeak solve`"),
        ("inspect system.toml --vertices", "needs flat limits"),
        ("codegen system.toml --name ship -o code", "`soft"),
    ];
    for (line, remedy) in refusals {
        let (code, _, said) = folder.run(line);
        assert!(code != 0 && said.contains(remedy), "{line}: {said}");
    }
    let one_way = with("a = [[1, 3]]\nlower = 0", "1i\n").run("solve system.toml demands.csv").2;
    assert!(
        one_way.contains("demands.csv is complex") && one_way.contains("`lower`, input 1"),
        "{one_way}"
    );
}

fn failures(system: &str) -> Vec<Value> {
    let inspection: Value =
        serde_json::from_str(&with(system, "").run("inspect system.toml --json").1).unwrap();
    inspection["failures"].as_array().unwrap().clone()
}

#[test]
fn a_disc_is_one_failure_and_its_size_is_called_sampled() {
    let listed = failures(SHIP);
    let inputs: Vec<String> = listed.iter().map(|failure| failure["inputs"].to_string()).collect();
    assert_eq!(inputs, ["[1,2]", "[3,4]", "[5,6]", "[7]", "[8]", "[1,2,7]", "[3,4,8]"]);
    assert!(listed.iter().all(|failure| failure["reach"]["is_sampled"] == true));
    let (_, text, said) = with(SHIP, "").run("inspect system.toml");
    assert!(text.contains("sampled, not exact") && said.is_empty(), "{text}{said}");
}

#[test]
fn named_groups_fail_together_without_discs_too() {
    let listed = failures("a = [[1, 2, 4]]\nfailures = { port = [1, 3] }");
    let group = &listed[3];
    assert!(group["name"] == "port" && group["is_named"] == true);
    assert!(group["reach"]["guaranteed_size"] == 2.0 && group["reach"]["is_sampled"] == false);
}
