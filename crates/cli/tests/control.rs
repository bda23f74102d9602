//! Fair saturation, the quiet answer, unlimited inputs and stars on the command line.

#[allow(dead_code, reason = "other tests use the rest")]
mod folder;

use folder::Folder;

const PAIR: &str = "a = [[1, -1], [1, 1]]\nlower = 0\nupper = 4\noutputs = ['roll', 'lift']\n";

fn folder_with(system: &str, demands: &str) -> Folder {
    let folder = Folder::new();
    folder.write("system.toml", system);
    folder.write("demands.csv", demands);
    folder
}

#[test]
fn keys_flags_and_a_stored_table_give_the_same_columns() {
    let folder = folder_with(PAIR, "2,4\n2,8\n");
    folder.write("ranked.toml", &format!("{PAIR}priorities = [['roll']]\n"));
    assert_eq!(folder.run("build system.toml --priorities roll -o table.mpt").0, 0);
    let expected = "x1,x2,peak,status,met_roll,met_lift\n3.0,1.0,0.75,optimal,2.0,4.0\n4.0,2.0,1.0,saturated,2.0,6.0\n";
    for system in [
        "ranked.toml",
        "table.mpt",
        "system.toml --priorities roll;lift",
        r#"system.toml --priorities [["roll"]]"#,
    ] {
        assert_eq!(
            folder.run(&format!("solve {system} demands.csv")),
            (0, expected.into(), String::new())
        );
    }
    assert!(
        folder
            .run("solve table.mpt demands.csv --priorities lift")
            .1
            .ends_with("saturated,0.0,8.0\n")
    );
}

#[test]
fn with_max_step_the_rows_are_ticks_however_long_the_file_and_an_impossible_one_keeps_x() {
    let system = "a = [[1]]\nb = [[1]]\nlower = 0\nupper = 1e6\nmax_step = 1\n";
    let folder = folder_with(system, &("1e6,1e6\n".repeat(100_000) + "5,-1\n"));
    let (code, answers, _) = folder.run("solve system.toml demands.csv");
    assert!(answers.starts_with("x1,peak,status,met_y1\n1.0,"));
    let last: Vec<&str> = answers.lines().last().unwrap().split(',').collect();
    assert_eq!((code, last[1], last[2]), (3, "", "infeasible"));
    assert!((last[0].parse::<f64>().unwrap() - 1e5).abs() < 1e-3, "{last:?}");
}

#[test]
fn a_bad_key_is_refused_with_its_line() {
    let faults = [
        (
            "priorities = [['yaw']]",
            r#"line 5: `priorities`: there is no output "yaw"; the outputs are "roll", "lift""#,
        ),
        ("soft = 1", "line 5: `soft` must be true or false"),
        ("sotf = true", "line 5: unknown field `sotf`"),
        (
            "output_weights = [1, 0]",
            "line 5: `output_weights`, entry 2: 0 must be a positive number",
        ),
        (
            "input_weights = [1, 2, 3]",
            "line 5: `input_weights` has 3 entries, but the system needs 2",
        ),
        ("input_weights = inf", "line 5: `input_weights` is inf"),
        ("cost = [1, -1]", "line 5: `cost`, entry 2: -1 must be zero or more"),
        ("priorities = ['roll']", "line 5: `priorities` must be a list of groups of names"),
        (
            "priorities = [['roll']]\nfloating = ['roll']",
            r#"line 6: `floating`: the output "roll" is named twice"#,
        ),
        ("max_step = [1, -1]", "line 5: `max_step`, entry 2: -1 must be zero or more"),
        ("rest = [0, 0, 0]", "line 5: `rest` has 3 entries, but the system needs 2"),
        ("rest = [0, nan]", "line 5: `rest`, entry 2: NaN must be a finite number"),
        (
            "neutrals = [[1, 3]]",
            "line 5: `neutrals` names input 3, but the inputs are numbered 1 to 2",
        ),
        ("neutrals = [[1], [1]]", "line 5: `neutrals`: input 1 is named twice"),
    ];
    for (key, expected) in faults {
        let (code, _, message) =
            folder_with(&format!("{PAIR}{key}\n"), "0,0\n").run("solve system.toml demands.csv");
        assert!(
            code == 1 && message.starts_with(&format!("error: system.toml, {expected}")),
            "{message}"
        );
    }
    let (code, _, message) =
        folder_with(PAIR, "0,0\n").run("solve system.toml demands.csv --max-step -1");
    assert!(code == 1 && message.contains("with its flags: `max_step` is -1"), "{message}");
}

#[test]
fn a_system_that_can_be_left_without_an_answer_is_warned_of_until_it_has_a_policy() {
    let folder = folder_with(PAIR, "");
    for command in ["inspect system.toml", "codegen system.toml -o out --name pair"] {
        assert!(folder.run(command).2.contains("there is no policy for them"));
        assert!(!folder.run(&format!("{command} --priorities roll")).2.contains("no policy"));
    }
    folder.write("two-way.toml", "a = [[1, 2]]\n");
    assert_eq!(folder.run("inspect two-way.toml").2, "");
}

#[test]
fn an_infeasible_demand_on_dependent_rows_says_so() {
    let folder = folder_with("a = [[1, 1], [2, 2], [0, 0]]\n", "1,2,0\n1,2.001,0\n");
    let note = "note: demands.csv, line 2: infeasible, since the rows of y1, y2 are dependent";
    assert!(folder.run("solve system.toml demands.csv").2.starts_with(note));
    folder.write("demands.csv", "1,2,1e-7\n");
    assert!(folder.run("solve system.toml demands.csv").2.contains("since no input moves y3"));
}

#[test]
fn every_command_takes_stars_and_unlimited_inputs() {
    let star = "[converter]\nphases = 5\nopen = [1]\nneutrals = [[1, 2, 3, 4, 5]]\n";
    let brake = "a = [[1, 1, -1], [1, -1, 0]]\nlower = [-1, -1, 0]\nupper = [1, 1, inf]\n";
    for (system, size) in [(star, "0.723607"), (brake, "1.41421")] {
        let folder = folder_with(system, "0.5,0.1\n");
        assert!(folder.run("inspect system.toml").1.contains(&format!("  none    {size} ")));
        for command in [
            "solve system.toml demands.csv --dual",
            "inspect system.toml --json --vertices",
            "report system.toml -o r.html",
            "codegen system.toml -o out --name drive",
        ] {
            assert_eq!(folder.run(command).0, 0, "{command}");
        }
    }
}

#[test]
fn a_margin_comes_from_a_key_a_flag_or_a_table_and_a_flag_of_zero_turns_it_off() {
    let folder = folder_with("a = [[1, 0.25]]\n", "0.53125\n");
    folder.write("quiet.toml", "a = [[1, 0.25]]\nfree_peak = 1\nmargin = 0.01\n");
    assert_eq!(folder.run("build quiet.toml -o table.mpt").0, 0);
    let x = |system: &str| -> Vec<f64> {
        let (code, answers, notes) = folder.run(&format!("solve {system} demands.csv"));
        assert!(code == 0 && notes.is_empty() && answers.ends_with(",optimal\n"));
        let cells = answers.lines().last().unwrap().split(',').take(3);
        cells.map(|cell| (cell.parse::<f64>().unwrap() * 1e9).round() / 1e9).collect()
    };
    for system in
        ["quiet.toml", "table.mpt", "system.toml --free-peak 1", "system.toml --margin 0.5"]
    {
        assert_eq!(x(system), [0.5, 0.125, 0.5]);
    }
    assert_eq!(x("table.mpt --margin 0 --free-peak 0"), [0.425; 3]);

    folder.write("bad.toml", "a = [[1]]\nmargin = -1\n");
    assert!(folder.run("solve bad.toml demands.csv").2.contains("line 2: `margin` is -1"));
}

#[test]
fn inspect_shows_the_trade_and_recommends_a_margin_until_there_is_one() {
    let folder = folder_with("a = [[1, 0.001, 0], [0, 0.001, 1]]\n", "");
    let (_, text, warning) = folder.run("inspect system.toml");
    assert!(text.contains("quiet, with margin 0.05") && warning.contains("try --margin 0.05"));
    let (_, text, warning) = folder.run("inspect system.toml --margin 0.1 --json");
    let trade = &serde_json::from_str::<serde_json::Value>(&text).unwrap()["trade"];
    let gain = |answer: &str| trade[answer]["steepest_gain"].as_f64().unwrap();
    assert!(warning.is_empty() && trade["margin"] == 0.1);
    assert!(gain("least_peak") > 100.0 && gain("quiet") < 1.01);
}

#[test]
fn soft_keys_flags_and_a_stored_system_give_the_same_columns() {
    let folder = folder_with(PAIR, "2,4\n2,9\n");
    let keys = "output_weights = [100, 10]\ninput_weights = 0.5\nprefer = [1, '1/2']\ncost = 1\n";
    folder.write("soft.toml", &format!("{PAIR}{keys}"));
    let flags = "--output-weights 100,10 --input_weights 0.5 --prefer 1,0.5 --cost 1";
    let (code, _, said) = folder.run(&format!("build system.toml {flags} -o soft.mpt"));
    assert!(code == 0 && said.contains("need no table"), "{said}");
    let (code, expected, said) = folder.run("solve soft.toml demands.csv");
    assert!(
        code == 0
            && said.is_empty()
            && expected.starts_with("x1,x2,peak,status,met_roll,met_lift\n")
    );
    let statuses: Vec<_> = expected.lines().map(|line| line.split(',').nth(3).unwrap()).collect();
    assert_eq!(statuses, ["status", "optimal", "saturated"]);
    for system in [
        "soft.mpt",
        &format!("system.toml {flags}"),
        &format!("--soft system.toml {flags} --method table"),
    ] {
        assert_eq!(folder.run(&format!("solve {system} demands.csv")).1, expected);
    }
}

#[test]
fn a_soft_system_notes_the_keys_that_play_no_part_shows_its_weights_and_gets_firmware() {
    let folder = folder_with(&format!("{PAIR}soft = true\npriorities = [['roll']]\n"), "2,4\n");
    let said = folder.run("solve system.toml demands.csv --margin 0.1 --saturate").2;
    assert_eq!(said, "note: with `soft`, x does not depend on `margin` or `saturate`\n");
    let shown = folder.run("inspect system.toml").1;
    assert!(
        shown.contains("output weights (125, 12.5)\ninput weights  0.25\n")
            && shown.contains("\n  soft  "),
        "{shown}"
    );
    let json: serde_json::Value =
        serde_json::from_str(&folder.run("inspect system.toml --json").1).unwrap();
    assert!(
        json["output_weights"][0] == 125.0 && json["trade"]["soft"]["miss"].as_f64() > Some(0.0)
    );
    assert!(
        folder
            .run("report system.toml -o -")
            .1
            .contains("<td>output weights</td><td>(125, 12.5)</td>")
    );
    assert_eq!(folder.run("codegen system.toml -o drive --name drive").0, 0);
    assert!(
        folder
            .run("solve system.toml demands.csv --soft=false")
            .1
            .contains("\n3.0,1.0,0.75,optimal")
    );
}
