//! The generated C on QEMU's Cortex-M4F.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::Codegen;
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, converter};

use super::STRICT;
use crate::process::output_of;
use crate::workspace::in_workspace;

const TARGET: [&str; 5] =
    ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-O2"];
/// So many random demands, then as many from corners of the limits, then as many smooth ones.
const EACH: usize = 200;

pub fn run(folder: &Path) -> Result<()> {
    println!(
        "| system | flash | worst instructions, `solve` | `solve_warm`, smooth: median | worst | `solve_warm`, jumping: worst |\n|---|---|---|---|---|---|"
    );
    for (name, system) in
        [("five-phase 2×5", converter(5, &[1])), ("Gaussian 3×8", Sampler::new(1).gaussian(3, 8))]
    {
        let solver = Solver::new(&system)?;
        let flash = flash(folder, &solver)?;
        let counts = instruction_counts(folder, &solver).context(name)?;
        let (cold, mut warm): (Vec<usize>, Vec<usize>) =
            counts.as_chunks().0.iter().map(|&[cold, warm]| (cold, warm)).unzip();
        let (jumping, smooth) = warm.split_at_mut(2 * EACH + 1);
        smooth.sort_unstable();
        let [cold, smooth_worst, jumping] =
            [&cold[..], smooth, jumping].map(|counts| counts.iter().copied().max().unwrap_or(0));
        println!(
            "| {name} | {flash} bytes | {cold} | {} | {smooth_worst} | {jumping} |",
            smooth[smooth.len() / 2]
        );
    }
    println!("board: 2 passed, 0 failed");
    Ok(())
}

fn compiler(folder: &Path) -> Command {
    let mut command = Command::new("arm-none-eabi-gcc");
    command.args(TARGET).current_dir(folder);
    command
}

/// The code and the tables of the solver alone.
fn flash(folder: &Path, solver: &Solver) -> Result<usize> {
    solver.generate(&Codegen::new("solver"))?.save(folder)?;
    output_of(compiler(folder).args(STRICT).args(["-c", "solver.c"]))?;
    let sizes = output_of(Command::new("arm-none-eabi-size").arg("solver.o").current_dir(folder))?;
    Ok(sizes
        .lines()
        .nth(1)
        .and_then(|line| line.split_whitespace().next())
        .context("no size was printed")?
        .parse()?)
}

fn demands(system: &System) -> Result<Vec<f64>> {
    let mut sampler = Sampler::new(2);
    let mut demands = sampler.normals(EACH * system.demand_len());
    for _ in 0..EACH {
        demands.extend(system.demand_of(
            &(0..system.input_count()).map(|_| sampler.random.i8(-1..2).into()).collect::<Vec<_>>(),
        )?);
    }
    demands.extend(sampler.smooth(system.demand_len(), EACH));
    Ok(demands.into_iter().map(|value| f64::from(value as f32)).collect())
}

/// Runs the board, which checks each answer, and counts the instructions of each solve.
fn instruction_counts(folder: &Path, solver: &Solver) -> Result<Vec<usize>> {
    let demands = demands(solver.system())?;
    let mut answers = Vec::new();
    for demand in demands.chunks(solver.system().demand_len()) {
        let solution = solver.solve(demand)?;
        answers.extend(solution.x().iter().copied().chain([solution.peak()]));
    }
    let [demands, answers] = [demands, answers].map(|values| {
        values.iter().map(|&value| format!("{:?}f,", value as f32)).collect::<String>()
    });
    let cases = format!(
        "#define COUNT {}\nstatic const float demands[] = {{{demands}}};\nstatic const float answers[] = {{{answers}}};\n",
        3 * EACH
    );
    fs::write(folder.join("cases.h"), cases)?;
    solver.generate(&Codegen::new("solver").self_test(true))?.save(folder)?;
    output_of(compiler(folder).args(STRICT).args(["-c", "solver.c"]))?;
    let mut link = compiler(folder);
    link.args(["-nostartfiles", "-I.", "solver.o", "-o", "board.elf", "-T"])
        .arg(in_workspace("xtask/firmware/board.ld"));
    output_of(link.arg(in_workspace("xtask/firmware/board.c")))?;

    // QEMU 8.1 renamed the option that makes each instruction a block of its own.
    let help = output_of(Command::new("qemu-system-arm").arg("-help"))?;
    let one_by_one: &[&str] = if help.contains("one-insn-per-tb") {
        &["-accel", "tcg,one-insn-per-tb=on"]
    } else {
        &["-singlestep"]
    };
    let mut qemu = Command::new("timeout");
    qemu.args([
        "60",
        "qemu-system-arm",
        "-M",
        "mps2-an386",
        "-nographic",
        "-nic",
        "none",
        "-semihosting",
        "-kernel",
        "board.elf",
    ]);
    output_of(
        qemu.args(one_by_one).args(["-d", "exec,nochain", "-D", "trace"]).current_dir(folder),
    )
    .context("an answer on the board is wrong")?;

    // Each line of the trace is one instruction, and ends with the name of its function.
    let trace = fs::read_to_string(folder.join("trace"))?;
    let functions: Vec<&str> = trace.lines().filter_map(|line| line.rsplit(' ').next()).collect();
    let between_marks = functions.split(|&function| function == "mark").skip(1).step_by(2);
    let counts: Vec<usize> = between_marks
        .map(|run| run.iter().filter(|&&function| function != "run").count())
        .take(6 * EACH)
        .collect();
    ensure!(
        counts.len() == 6 * EACH && !counts.contains(&0),
        "the trace does not show every solve"
    );
    Ok(counts)
}
