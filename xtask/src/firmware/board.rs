//! The generated C and Rust on QEMU's Cortex-M4F: answers, instructions, flash and stack.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod, Generated, Language};
use minpeak::internal::codegen::{Yardstick, code};
use minpeak::internal::runtime::control::Goal;
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, converter, hexacopter};

use super::STRICT;
use super::no_std::{self, Target};
use super::program::{Function, figure};
use crate::process::output_of;
use crate::workspace::in_workspace;

const TARGET: [&str; 5] =
    ["-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-O2"];
const LINK: [&str; 2] = ["-nostartfiles", "-Wl,--gc-sections"];
/// So many random demands, then as many from corners of the limits, then as many smooth ones.
const EACH: usize = 200;
/// QEMU gives each instruction 2¹⁰ ns, and the timer runs at 25 MHz.
const TICKS_PER_INSTRUCTION: f64 = 25.6;

/// One line of the table.
struct Run<'a> {
    name: &'a str,
    system: &'a System,
    language: Language,
    method: CodegenMethod,
    function: Function,
}

pub fn run(folder: &Path) -> Result<()> {
    use CodegenMethod::{Simplex, Table};
    use Function::{Solve, SolveWarm, Step};
    use Language::{C, Rust};

    let five = ("five-phase 2×5", &converter(5, &[1]));
    let gaussian = ("Gaussian 3×8", &Sampler::new(1).gaussian(3, 8));
    let fair = hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]).build()?;
    let calm = fair.to_builder().margin(0.05).max_step(&[0.5; 6]).build()?;
    let hexacopter = ("hexacopter, priorities", &fair);
    let runs = [
        (five, C, Table, Solve),
        (five, C, Table, SolveWarm),
        (five, Rust, Table, SolveWarm),
        (gaussian, C, Table, SolveWarm),
        (hexacopter, C, Table, Step),
        (hexacopter, C, Simplex, Step),
        (hexacopter, Rust, Simplex, Step),
        (("the same, `max_step` and `margin`", &calm), C, Table, Step),
        (("Gaussian 6×24", &Sampler::new(1).gaussian(6, 24)), C, Simplex, Step),
    ];
    println!(
        "| system | code | call | flash | stack | smooth: median | worst | jumping: median | worst |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for ((name, system), language, method, function) in runs {
        Run { name, system, language, method, function }.print(folder).context(name)?;
    }
    println!("board: {} passed, 0 failed", runs.len());
    Ok(())
}

fn compiler(folder: &Path) -> Command {
    let mut command = Command::new("arm-none-eabi-gcc");
    command.args(TARGET).current_dir(folder);
    command
}

/// The code and the constants in an object or a program.
fn size(folder: &Path, file: &str) -> Result<usize> {
    let sizes = output_of(Command::new("arm-none-eabi-size").arg(file).current_dir(folder))?;
    let text = sizes.lines().nth(1).and_then(|line| line.split_whitespace().next());
    Ok(text.context("no size was printed")?.parse()?)
}

/// The median and the largest.
fn spread(counts: &[usize]) -> (usize, usize) {
    let mut sorted = counts.to_vec();
    sorted.sort_unstable();
    (sorted[sorted.len() / 2], sorted[sorted.len() - 1])
}

impl Run<'_> {
    fn print(&self, folder: &Path) -> Result<()> {
        let (flash, code) = self.build(folder)?;
        let in_c = self.generate(Language::C, false)?;
        fs::write(folder.join("cases.h"), self.cases(&in_c)?)?;
        let mut link = compiler(folder);
        link.args(LINK).args(["-I.", "-o", "board.elf", "-T"]);
        link.args(["board.ld", "board.c"].map(|name| in_workspace("xtask/firmware").join(name)));
        output_of(link.arg(code))?;
        let (counts, stack) = emulate(folder)?;
        if let (Language::C, Ok(stated)) = (self.language, figure(&in_c, "Stack: at most ")) {
            ensure!(
                stack as f64 <= stated,
                "it used {stack} bytes of stack, and its header says {stated}"
            );
        }
        // The first of the smooth demands is a jump.
        let (jumping, smooth) = counts.split_at(2 * EACH + 1);
        let [(median, worst), (jumping_median, jumping_worst)] = [smooth, jumping].map(spread);
        let call = match (self.function, self.language) {
            (Function::Step, _) => "step",
            (Function::SolveWarm, Language::C) => "solve_warm",
            _ => "solve",
        };
        let method = format!("{:?}", self.method).to_lowercase();
        println!(
            "| {} | {:?}, {method} | `{call}` | {flash} | {stack} | {median} | {worst} | {jumping_median} | {jumping_worst} |",
            self.name, self.language
        );
        Ok(())
    }

    fn generate(&self, language: Language, has_self_test: bool) -> Result<Generated> {
        let options = Codegen::new("solver").language(language).method(self.method);
        Ok(Solver::new(self.system)?.generate(&options.self_test(has_self_test))?)
    }

    /// The names of the function, of what must be called before it, and of the self-test.
    fn symbols(&self) -> [&'static str; 3] {
        match (self.language, self.function) {
            (Language::C, Function::Solve) => ["solver_solve", "no_start", "solver_self_test"],
            (Language::C, Function::SolveWarm) => {
                ["solver_solve_warm", "no_start", "solver_self_test"]
            }
            (Language::C, _) => ["solver_step", "no_start", "solver_self_test"],
            (_, Function::Step) => ["controller_step", "controller_start", "controller_self_test"],
            _ => ["table_solve", "table_start", "table_self_test"],
        }
    }

    /// Returns the flash, and the file to link. For the C that is the whole object, without its
    /// self-test; for Rust, all that the function and its start link to.
    fn build(&self, folder: &Path) -> Result<(usize, PathBuf)> {
        if self.language == Language::C {
            let compile = |has_self_test: bool| {
                self.generate(Language::C, has_self_test)?.save(folder)?;
                output_of(compiler(folder).args(STRICT).args(["-c", "solver.c"]))?;
                size(folder, "solver.o")
            };
            let flash = compile(false)?;
            compile(true)?;
            return Ok((flash, folder.join("solver.o")));
        }
        let library = no_std::build(folder, &self.generate(Language::Rust, true)?, Target::Board)?;
        let [function, start, _] = self.symbols();
        let mut link = compiler(folder);
        output_of(
            link.args(LINK).args(["-e", function, "-u", start, "-o", "alone.elf"]).arg(&library),
        )?;
        Ok((size(folder, "alone.elf")?, library))
    }

    /// Random demands, corners of the limits, and sinusoids. About half of the first and the last are
    /// out of reach of a system that saturates.
    fn demands(&self) -> Result<Vec<Vec<f64>>> {
        let system = self.system;
        let mut sampler = Sampler::new(2);
        let len = system.demand_len();
        if !system.saturates_fairly() {
            let mut demands = sampler.normals(EACH * len);
            for _ in 0..EACH {
                let corner = (0..system.input_count()).map(|_| sampler.random.i8(-1..2).into());
                demands.extend(system.demand_of(&corner.collect::<Vec<_>>())?);
            }
            demands.extend(sampler.smooth(len, EACH));
            return Ok(demands.chunks(len).map(<[f64]>::to_vec).collect());
        }
        let mut demands: Vec<Vec<f64>> = (0..EACH).map(|_| sampler.far_demand(system)).collect();
        demands.extend((0..EACH).map(|_| sampler.corner_demand(system)));
        let yardstick = Yardstick::new(system);
        let middle = sampler.interior_demand(system);
        for waves in sampler.smooth(len, EACH).chunks(len) {
            demands.push(
                (0..len).map(|row| middle[row] + 0.2 * yardstick.span(row) * waves[row]).collect(),
            );
        }
        Ok(demands)
    }

    /// The text of `cases.h`. The answers are those of the C's twin, and must come out bit for bit
    /// unless Rust's table gives them, which is another lookup.
    fn cases(&self, in_c: &Generated) -> Result<String> {
        let demands = self.demands()?;
        let mut answers = Vec::new();
        let mut x = vec![0.0; self.system.input_count()];
        let answered = in_c.with_twin(|twin| {
            for demand in &demands {
                let (verdict, peak) = match self.function {
                    Function::Solve => twin.solve_cold(demand, &mut x),
                    Function::SolveWarm => twin.answer(Goal::LeastPeak, demand, &mut x),
                    _ => twin.answer(Goal::Step, demand, &mut x),
                };
                answers.extend([code(verdict) as f64, peak].iter().chain(&x));
            }
        });
        answered.context("the C has no twin")?;
        let list = |values: &[f64]| {
            values.iter().map(|&value| format!("{:?}f,", value as f32)).collect::<String>()
        };
        let [function, start, self_test] = self.symbols();
        let is_cold = self.function == Function::Solve;
        let is_other_lookup =
            self.language == Language::Rust && self.method == CodegenMethod::Table;
        let defines = [
            ("INPUTS", x.len().to_string()),
            ("DEMANDS", self.system.demand_len().to_string()),
            ("COUNT", demands.len().to_string()),
            ("TOLERANCE", if is_other_lookup { "1e-4f" } else { "0" }.to_owned()),
            ("FUNCTION", function.to_owned()),
            ("START", start.to_owned()),
            ("SELF_TEST", self_test.to_owned()),
            (
                "ARGUMENTS",
                if is_cold { "demand, x, &peak, 0, 0" } else { "state, demand, x, &peak, met" }
                    .to_owned(),
            ),
        ];
        Ok(format!(
            "{}static const float demands[] = {{{}}};\nstatic const float answers[] = {{{}}};\n",
            defines.map(|(name, value)| format!("#define {name} {value}\n")).concat(),
            list(&demands.concat()),
            list(&answers),
        ))
    }
}

/// Runs the board, which checks each answer. Returns the instructions of each call, and the most stack.
fn emulate(folder: &Path) -> Result<(Vec<usize>, usize)> {
    let mut qemu = Command::new("timeout");
    qemu.args(["120", "qemu-system-arm", "-M", "mps2-an386", "-nographic", "-nic", "none"]);
    qemu.args([
        "-chardev",
        "file,id=lines,path=lines",
        "-semihosting-config",
        "enable=on,chardev=lines",
    ]);
    qemu.args(["-icount", "shift=10,sleep=off", "-kernel", "board.elf"]);
    output_of(qemu.current_dir(folder)).context("an answer on the board is wrong")?;
    let lines = fs::read_to_string(folder.join("lines"))?;
    let numbers =
        lines.lines().map(|line| u32::from_str_radix(line, 16)).collect::<Result<Vec<_>, _>>()?;
    ensure!(numbers.len() == 3 * EACH + 2, "the board did not report every call");
    let instructions = |ticks: u32| (f64::from(ticks) / TICKS_PER_INSTRUCTION).round() as usize;
    let overhead = instructions(numbers[0]) - 1;
    let counts = numbers[1..=3 * EACH].iter().map(|&ticks| instructions(ticks) - overhead);
    Ok((counts.collect(), numbers[3 * EACH + 1] as usize))
}
