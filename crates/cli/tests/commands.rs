//! The command line, run as a user runs it.

mod folder;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use folder::{ANSWERS, Folder};

/// Its first two columns are nearly parallel.
const STEEP: &str = "1 1 0 0 1 \n 0.3 0.300001 1 0 1 \n 0.7 0.700002 0 1 1";

#[test]
fn solve_writes_every_row_and_exits_with_3_if_one_is_infeasible() {
    let folder = Folder::new();
    assert_eq!(
        folder.run("solve system.toml demands.csv"),
        (3, ANSWERS.into(), "warning: 1 of 3 demands are infeasible\n".into())
    );
    let more = "x1,x2,peak,status,u1,fraction\n0.5,0.5,0.5,optimal,0.25,1.0\n,,,infeasible,-0.5,\n1.0,1.0,1.0,saturated,0.25,0.5\n";
    assert_eq!(folder.run("solve system.toml demands.csv --dual --saturate").1, more);
    folder.write("none.csv", "");
    assert_eq!(
        folder.run("solve system.toml none.csv"),
        (0, "x1,x2,peak,status\n".into(), "warning: none.csv holds no demands\n".into())
    );
}

#[test]
fn a_stored_table_answers_alike_and_a_cut_one_is_refused() {
    let folder = Folder::new();
    assert_eq!(folder.run("build system.toml -o table.mpt --enumerator lifted").0, 0);
    assert_eq!(folder.run("solve table.mpt demands.csv").1, ANSWERS);
    fs::write(folder.0.path().join("cut.mpt"), &folder.read("table.mpt").unwrap()[..100]).unwrap();
    let (code, _, message) = folder.run("inspect cut.mpt");
    assert!(
        code == 1 && message.starts_with("error: cut.mpt: the table is truncated: 100 bytes of"),
        "{message}"
    );
}

#[test]
fn a_failed_run_leaves_the_old_output_and_an_input_is_never_replaced() {
    let folder = Folder::new();
    folder.write("bad.csv", "1\n2\n3,4\n");
    folder.write("out.csv", "old");
    let message = "error: bad.csv, line 3: 2 values, but a demand of this system has 1; \
        if the comma is a decimal mark, use --decimal comma\n";
    assert_eq!(
        folder.run("solve system.toml bad.csv -o out.csv"),
        (1, String::new(), message.into())
    );
    assert_eq!(folder.run("solve system.toml demands.csv -o demands.csv").0, 1);
    assert_eq!(
        (folder.read("out.csv").unwrap(), folder.read("demands.csv").unwrap().len()),
        (b"old".to_vec(), 7)
    );
    assert_eq!(
        (fs::read_dir(folder.0.path()).unwrap().count(), folder.run("solve system.toml").0),
        (4, 2)
    );
}

#[test]
fn a_build_too_large_is_refused_with_its_tuples_and_size() {
    let folder = Folder::new();
    folder.write("large.toml", "[converter]\nphases = 61\nharmonics = [1, 2, 3, 4, 5, 6]\n");
    let (code, _, message) = folder.run("build large.toml -o table.mpt");
    assert!(
        code == 1
            && message.contains("4.18e11 column tuples")
            && message.contains(" MB")
            && folder.read("table.mpt").is_none(),
        "{message}"
    );
    assert!(folder.run("inspect large.toml").1.contains("simplex: too large for a table"));
}

#[test]
fn names_and_times_carry_over_and_stay_text() {
    let folder = Folder::new();
    folder.write("a.csv", ",=1+1,\"b,c\"\nsurge,1,0\nsway,0,1\n");
    folder.write("log.csv", "@t;sway;surge\n-0.5;0,25;1\n=x;0;0\n");
    let (_, text, note) = folder.run("solve a.csv log.csv --time --dual");
    assert_eq!(
        text,
        "'@t,'=1+1,\"b,c\",peak,status,u_surge,u_sway\n-0.5,1.0,0.25,1.0,optimal,1.0,0.0\n'=x,0.0,0.0,0.0,optimal,0.0,0.0\n"
    );
    assert!(note.contains("by their names"));
}

#[test]
fn npy_output_has_the_same_columns() {
    let folder = Folder::new();
    assert_eq!(folder.run("solve system.toml demands.csv -o x.npy").0, 3);
    let bytes = folder.read("x.npy").unwrap();
    let values: Vec<f64> =
        bytes[128..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
    assert!(String::from_utf8_lossy(&bytes[..128]).contains("'shape': (3, 4)"));
    assert_eq!(
        format!("{values:?}"),
        "[0.5, 0.5, 0.5, 0.0, NaN, NaN, NaN, 1.0, 2.0, 2.0, 2.0, 0.0]"
    );
}

#[test]
fn mat_output_has_a_variable_for_each_group_of_columns() {
    let folder = Folder::new();
    folder.write("log.csv", "y,time\n2,0.5\n8,1.5\n");
    assert_eq!(folder.run("solve system.toml log.csv --time --saturate -o x.mat").0, 0);
    let variable = |name: &str| {
        let system = minpeak::read_system(folder.0.path().join(format!("x.mat:{name}"))).unwrap();
        system.rows().map(<[f64]>::to_vec).collect::<Vec<_>>()
    };
    assert_eq!(variable("x"), [[0.5, 0.5], [1.0, 1.0]]);
    assert_eq!([variable("time'"), variable("fraction'")], [[[0.5, 1.5]], [[1.0, 0.5]]]);
}

#[test]
fn a_report_goes_to_standard_output_as_it_would_to_a_file() {
    let folder = Folder::new();
    folder.write("system.toml", "a = [[1, 0, 1], [0, 1, 1]]");
    assert_eq!(folder.run("report system.toml -o report.html").0, 0);
    let (code, page, _) = folder.run("report system.toml -o -");
    assert_eq!((code, Some(page.into_bytes())), (0, folder.read("report.html")));
    assert_eq!(folder.read("-"), None);
}

#[test]
fn a_pipe_gets_each_answer_before_the_next_demand_and_a_closed_one_ends_quietly() {
    let folder = Folder::new();
    let mut child = folder
        .command("solve system.toml -")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    writeln!(input, "2").unwrap();
    assert_eq!(lines.nth(1).unwrap().unwrap(), "0.5,0.5,0.5,optimal");
    write!(input, "4\r").unwrap();
    assert_eq!(lines.next().unwrap().unwrap(), "1.0,1.0,1.0,optimal");
    drop(lines);
    writeln!(input, "4").unwrap();
    drop(input);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn inspect_gives_the_reach_the_failures_and_the_vertices_as_json() {
    let folder = Folder::new();
    folder.write("a.txt", "1 3");
    let all: serde_json::Value =
        serde_json::from_str(&folder.run("inspect a.txt --json --vertices --direction -2").1)
            .unwrap();
    let number = |pointer: &str| all.pointer(pointer).unwrap().as_f64().unwrap();
    assert_eq!(
        (
            number("/reach/guaranteed_size"),
            number("/reach/along/0/reach"),
            number("/vertices/0/dual/0")
        ),
        (4.0, 2.0, 0.25)
    );
    assert!(
        (number("/reach/gain_over_pseudo_inverse") - 1.2).abs() < 1e-12
            && number("/failures/1/reach/guaranteed_size") == 1.0
    );
    folder.write("steep.txt", STEEP);
    assert!(
        folder.run("inspect steep.txt").2.contains("--snap")
            && folder.run("inspect steep.txt --snap 1e-4").2.is_empty()
    );
}

#[test]
fn codegen_writes_both_files_or_names_the_remedy() {
    let folder = Folder::new();
    folder.write("steep.txt", STEEP);
    folder.write("huge.txt", "1e60 2e60");
    let refusals = [
        ("system.toml --name a*/b", "the name must be"),
        ("system.toml --name d --flash-budget 3", "--flash-budget"),
        ("huge.txt --name d", "--float f64 was tried, and gives a solver"),
    ];
    for (arguments, remedy) in refusals {
        let (code, _, message) = folder.run(&format!("codegen -o out {arguments}"));
        assert!(
            code == 1 && message.contains(remedy) && !folder.0.path().join("out").exists(),
            "{message}"
        );
    }
    let (code, _, message) = folder.run("codegen steep.txt -o out --name d");
    assert!(code == 0 && message.contains("see `margin`"), "{message}");
    let (code, _, message) = folder.run("codegen system.toml -o out --name s --method simplex");
    assert!(code == 0 && !message.contains("note"), "{message}");
    assert!(String::from_utf8(folder.read("out/s.h").unwrap()).unwrap().contains("s_set_matrix("));
    assert!(
        String::from_utf8(folder.read("out/d.h").unwrap())
            .unwrap()
            .contains("int d_solve(const float *demand, float *x, float *peak);")
    );
    assert!(folder.read("out/d.c").is_some());
    folder.write("tall.txt", "1 0 \n 0 1 \n 1 1");
    assert_eq!(folder.run("codegen tall.txt -o out --name d --language rust").0, 0);
}

#[test]
fn a_report_keeps_names_as_text_and_completions_know_the_flags() {
    let folder = Folder::new();
    folder.write(
        "named.toml",
        "a = [[1, 3], [1, 0]]\ninputs = ['<script>', 'a&b']\noutputs = ['</svg><img>', 'y']\n",
    );
    assert_eq!(folder.run("report named.toml -o report.html").0, 0);
    let html = String::from_utf8(folder.read("report.html").unwrap()).unwrap();
    assert!(html.contains("&lt;script&gt;") && !html.contains("<script") && !html.contains("<img"));
    assert_eq!(folder.run("report system.toml demands.csv -o report.html").0, 0);
    assert!(folder.run("completions bash").1.contains("--saturate"));
}

/// Four twin pairs and four other inputs on four outputs, with each twin off by `noise`.
fn twins(noise: f64) -> String {
    let entry = |row: usize, column: usize| {
        let exact = ((row * 12 + column % 8 + 1) as f64).powi(2).sin();
        exact + if column >= 8 { noise * ((row * column) as f64).cos() } else { 0.0 }
    };
    let line =
        |row| (0..12).map(|column| entry(row, column).to_string()).collect::<Vec<_>>().join(",");
    (0..4).map(|row| line(row) + "\n").collect()
}

#[test]
fn a_long_stream_gets_one_x_for_one_demand_and_a_warning_if_that_is_in_doubt() {
    let folder = Folder::new();
    folder.write("one.csv", "1,2,-1,0.5\n");
    folder.write("many.csv", &"1,2,-1,0.5\n".repeat(40_000));
    let x_of =
        |line: &str| -> Vec<f64> { line.split(',').take(12).map(|v| v.parse().unwrap()).collect() };
    for noise in [0.0, 1e-13, 1e-12, 1e-11, 6e-10, 2e-9, 1e-6] {
        folder.write("a.csv", &twins(noise));
        let alone = x_of(folder.run("solve a.csv one.csv").1.lines().nth(1).unwrap());
        let (code, many, _) = folder.run("solve a.csv many.csv");
        let is_same = |line| x_of(line).iter().zip(&alone).all(|(a, b)| (a - b).abs() < 1e-8);
        assert!(code == 0 && many.lines().skip(1).step_by(1000).all(is_same), "{noise}");
    }
    for (noise, is_in_doubt) in [(1e-11, false), (2e-9, true)] {
        folder.write("a.csv", &twins(noise));
        for line in
            ["solve a.csv one.csv --method table", "solve a.csv many.csv", "build a.csv -o a.mpt"]
        {
            assert_eq!(folder.run(line).2.contains("--snap"), is_in_doubt, "{line}");
        }
    }
}

#[test]
fn inspect_measures_an_airframe_from_hover_and_gives_the_thrust_that_is_left() {
    let folder = Folder::new();
    folder.write("my.params", include_str!("../../../docs/examples/octocopter.params"));
    let (code, json, _) = folder.run("inspect my.params --json");
    let all: serde_json::Value = serde_json::from_str(&json).unwrap();
    assert_eq!((code, &all["held"]), (0, &serde_json::json!(["fx", "fy"])));
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let hover = 0.55 * 8.0 * 6.5;
    assert!((number(&all["centre"][5]) + hover).abs() < 1e-9);

    assert!((number(&all["reach"]["along"][0]["reach"]) + hover - 8.0 * 6.5).abs() < 1e-9);

    // The simplex finds that the most thrust without a motor takes the others to their limits.
    let failed = &all["failures"][0]["reach"];
    folder.write("out.toml", "upper = [0, 1, 1, 1, 1, 1, 1, 1]\n[px4]\nfile = 'my.params'");
    folder.write(
        "climb.csv",
        &format!("0,0,0,0,0,{}", -hover - number(&failed["along"][0]["reach"])),
    );
    let (_, answers, _) = folder.run("solve out.toml climb.csv --method simplex");
    let peak: f64 = answers.rsplit(',').nth(1).unwrap().parse().unwrap();
    assert!((peak - 1.0).abs() < 1e-9, "{answers}");
    assert!(
        (0.1..number(&all["reach"]["guaranteed_size"]))
            .contains(&number(&failed["guaranteed_size"]))
    );
    assert_eq!(folder.run("report my.params -o report.html").0, 0);
}
