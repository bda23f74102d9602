//! Programs for QEMU's Cortex-M4F, and the instructions that their calls take.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::System;

use crate::process::output_of;
use crate::workspace::in_workspace;

/// QEMU gives each instruction 2¹⁰ ns, and the timer runs at 25 MHz.
const TICKS_PER_INSTRUCTION: f64 = 25.6;

pub fn compiler(folder: &Path) -> Command {
    let mut command = Command::new("arm-none-eabi-gcc");
    command.args(["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-O2"]);
    command.args(["-I.", "-ffunction-sections", "-fdata-sections"]).current_dir(folder);
    command
}

/// Numbers as a list in C.
pub fn floats(values: &[f64]) -> String {
    values.iter().map(|&value| format!("{:?}f,", value as f32)).collect()
}

/// The names that `board.c` calls.
#[derive(Clone, Copy)]
pub struct Symbols {
    pub function: &'static str,
    pub start: &'static str,
    pub self_test: &'static str,
}

/// What `board.c` has for a start or a self-test that is not wanted.
pub const SUCCEED: &str = "succeed";

pub struct Call {
    pub instructions: usize,
    pub code: usize,
    pub peak: f64,
    pub x: Vec<f64>,
}

pub struct Run {
    pub calls: Vec<Call>,
    pub stack: usize,
}

/// The code and the constants that some symbols of these files need, without the C library's.
pub fn flash(folder: &Path, files: &[impl AsRef<OsStr>], symbols: &[&str]) -> Result<usize> {
    let mut link = compiler(folder);
    link.args(["-r", "-nostdlib", "-Wl,--gc-sections", "-o", "needed.o"]);
    output_of(link.args(symbols.iter().map(|name| format!("-Wl,-u,{name}"))).args(files))?;
    let sizes = output_of(Command::new("arm-none-eabi-size").arg("needed.o").current_dir(folder))?;
    let text = sizes.lines().nth(1).and_then(|line| line.split_whitespace().next());
    Ok(text.context("no size was printed")?.parse()?)
}

/// Links these files to `board.c`, and calls their function for each demand.
pub fn run(
    folder: &Path,
    files: &[impl AsRef<OsStr>],
    symbols: Symbols,
    system: &System,
    demands: &[Vec<f64>],
) -> Result<Run> {
    let Symbols { function, start, self_test } = symbols;
    let arguments = match function {
        "solver_solve" => "demand, x, &peak, 0, 0",
        _ => "state, demand, x, &peak, met",
    };
    let cases = format!(
        "#define INPUTS {}\n#define DEMANDS {}\n#define COUNT {}\n#define FUNCTION {function}\n\
         #define START {start}\n#define SELF_TEST {self_test}\n#define ARGUMENTS {arguments}\n\
         static const float demands[] = {{{}}};\n",
        system.input_count(),
        system.demand_len(),
        demands.len(),
        floats(&demands.concat()),
    );
    fs::write(folder.join("cases.h"), cases)?;
    let mut link = compiler(folder);
    link.args([
        "-nostartfiles",
        "--specs=nosys.specs",
        "-Wl,--gc-sections",
        "-o",
        "board.elf",
        "-T",
    ]);
    link.args(["board.ld", "board.c"].map(|name| in_workspace("xtask/firmware").join(name)));
    output_of(link.args(files).arg("-lm"))?;

    let words = emulate(folder)?;
    let call_len = 3 + system.input_count();
    ensure!(words.len() == demands.len() * call_len + 2, "the board did not report every call");
    let instructions = |ticks: u32| (f64::from(ticks) / TICKS_PER_INSTRUCTION).round() as usize;
    let overhead = instructions(words[0]) - 1;
    let real = |&bits: &u32| f64::from(f32::from_bits(bits));
    let call = |words: &[u32]| Call {
        instructions: instructions(words[0]) - overhead,
        code: words[1] as usize,
        peak: real(&words[2]),
        x: words[3..].iter().map(real).collect(),
    };
    let calls = words[1..].chunks_exact(call_len).map(call).collect();
    Ok(Run { calls, stack: words[words.len() - 1] as usize })
}

fn emulate(folder: &Path) -> Result<Vec<u32>> {
    let mut qemu = Command::new("timeout");
    qemu.args(["120", "qemu-system-arm", "-M", "mps2-an386", "-nographic", "-nic", "none"]);
    qemu.args(["-chardev", "file,id=lines,path=lines"]);
    qemu.args(["-semihosting-config", "enable=on,chardev=lines"]);
    qemu.args(["-icount", "shift=10,sleep=off", "-kernel", "board.elf"]);
    output_of(qemu.current_dir(folder)).context("the start or the self-test, on the board")?;
    let lines = fs::read_to_string(folder.join("lines"))?;
    Ok(lines.lines().map(|line| u32::from_str_radix(line, 16)).collect::<Result<_, _>>()?)
}
