//! No command loses a file, leaves litter, or takes its limits lightly.
#![cfg(unix)]

mod folder;

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use folder::{ANSWERS, Folder};

/// By SciPy's `savemat`: `A` is 1×2, `Y` is 2×1, and `Huge` is a sparse 11000×11000 of zeros.
const MAT_FILE: &[u8] = include_bytes!("data/three.mat");

impl Folder {
    /// Runs a shell script, in which `$0` is the command. Returns its exit code and standard error.
    fn shell(&self, script: &str) -> (Option<i32>, String) {
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_minpeak")]).current_dir(self.0.path());
        let output = shell.output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name).unwrap()).unwrap()
    }

    /// Each file's name and contents.
    fn contents(&self) -> Vec<(String, Vec<u8>)> {
        let names = fs::read_dir(self.0.path()).unwrap().map(|entry| entry.unwrap().file_name());
        let mut names: Vec<String> = names.map(|name| name.into_string().unwrap()).collect();
        names.sort();
        names.into_iter().map(|name| (name.clone(), self.read(&name).unwrap())).collect()
    }
}

#[test]
fn no_input_is_replaced_however_it_is_named() {
    let folder = Folder::new();
    fs::write(folder.0.path().join("data.bin"), MAT_FILE).unwrap();
    folder.write("a.h", "1 3\n");
    folder.write("outer.toml", "a = 'a.h'\n");
    let before = folder.contents();
    let scripts = [
        "$0 solve data.bin:A demands.csv -o data.bin",
        "$0 solve system.toml data.bin:Y -o ./data.bin",
        "$0 solve outer.toml demands.csv -o a.h",
        "$0 solve system.toml - -o demands.csv < demands.csv",
        "$0 solve system.toml demands.csv >> demands.csv",
        "$0 build outer.toml -o a.h",
        "$0 build data.bin:A -o data.bin",
        "$0 report outer.toml -o a.h",
        "$0 report system.toml data.bin:Y -o data.bin",
        "$0 codegen outer.toml -o . --name a",
    ];
    for script in scripts {
        let (code, message) = folder.shell(script);
        assert!(code == Some(1) && message.contains("is also an input"), "{script}: {message}");
        assert!(folder.contents() == before, "{script}");
    }
}

#[test]
fn a_read_only_file_stays_and_a_name_that_promises_another_format_is_refused() {
    let folder = Folder::new();
    folder.write("kept.h", "old");
    folder.shell("chmod a-w kept.h");
    let before = folder.contents();
    let cases = [
        ("solve system.toml demands.csv -o kept.h", "read-only"),
        ("build system.toml -o kept.h", "read-only"),
        ("codegen system.toml -o . --name kept", "read-only"),
        ("solve system.toml demands.csv -o x.XLSX", "use .csv or .npy or .mat"),
        ("build system.toml -o x.toml", "use .mpt"),
        ("report system.toml -o x.pdf", "use .html"),
    ];
    for (line, cause) in cases {
        let (code, _, message) = folder.run(line);
        assert!(code == 1 && message.contains(cause), "{line}: {message}");
        assert!(folder.contents() == before, "{line}");
    }
}

#[test]
fn a_descriptor_is_written_after_what_it_holds() {
    let folder = Folder::new();
    let solve = "$0 solve system.toml demands.csv -o";
    folder.shell(&format!("echo old > log; {solve} /dev/stdout >> log; {solve} /dev/fd/3 3>> log"));
    assert_eq!(folder.text("log"), format!("old\n{ANSWERS}{ANSWERS}"));
    folder.shell(&format!("(echo old; {solve} /dev/stdout; echo new) > log"));
    assert_eq!(folder.text("log"), format!("old\n{ANSWERS}new\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn the_output_of_another_process_is_not_taken_for_its_own() {
    let folder = Folder::new();
    let solve = "$0 solve system.toml demands.csv -o /proc/$$/fd/1";
    folder.shell(&format!("exec > theirs; ({solve} > own); true"));
    assert_eq!([folder.text("theirs"), folder.text("own")], [ANSWERS, ""]);
}

#[test]
fn a_table_can_be_built_into_a_pipe() {
    let folder = Folder::new();
    let script =
        "mkfifo pipe; cat pipe > table.mpt & timeout 60 $0 build system.toml -o pipe; wait";
    folder.shell(script);
    assert_eq!(folder.run("solve table.mpt demands.csv").1, ANSWERS);
}

#[test]
fn a_killed_run_leaves_the_old_output_and_no_litter() {
    let folder = Folder::new();
    folder.write("out.csv", "old");
    let before = folder.contents();
    let mut command = folder.command("solve system.toml - -o out.csv");
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe and a batch hold, so that the output has been started.
    let mut input = child.stdin.take().unwrap();
    input.write_all("2\n".repeat(500_000).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(folder.contents() == before);
}

#[test]
fn npy_gets_times_with_a_decimal_comma_and_says_when_it_cannot_hold_one() {
    let folder = Folder::new();
    folder.write("log.csv", "0,5;2\n10:00;2\n");
    let (code, _, message) = folder.run("solve system.toml log.csv --time -o x.npy");
    assert!(code == 0 && message.contains("line 2: the time `10:00` is no number"), "{message}");
    assert_eq!(folder.read("x.npy").unwrap()[128..136], 0.5_f64.to_le_bytes());
}

#[cfg(target_os = "linux")]
#[test]
fn input_beyond_a_limit_is_refused_before_it_fills_the_memory() {
    let folder = Folder::new();
    let row = "1,".repeat(2999) + "1";
    folder.write("tall.toml", &format!("a = [{}]", format!("[{row}],\n").repeat(8200)));
    folder.write("tall.csv", &format!("{row}\n").repeat(8200));
    folder.write("many.toml", &format!("a = [[1]]\ninputs = [{}]", "'',".repeat(5_000_000)));
    let axes = "'fx',".repeat(9000);
    let jets = "[1,0,0],".repeat(20_000);
    folder.write(
        "axes.toml",
        &format!("[thrusters]\naxes = [{axes}]\npositions = [{jets}]\ndirections = [{jets}]"),
    );
    let cases = [
        ("inspect tall.toml", "8192 rows"),
        ("inspect tall.csv", "8192 rows"),
        ("inspect data.bin:Huge", "8192 rows"),
        ("solve system.toml data.bin:Huge", "11000 values, but a demand"),
        ("inspect many.toml", "words and marks"),
        ("inspect axes.toml", "8192"),
    ];
    fs::write(folder.0.path().join("data.bin"), MAT_FILE).unwrap();
    for (line, cause) in cases {
        let (code, message) = folder.shell(&format!("ulimit -v 600000; $0 {line}"));
        assert!(code == Some(1) && message.contains(cause), "{line}: {message}");
    }
}
