//! Generated C, the C library, generated Rust and DAQP on QEMU's Cortex-M4F: answers, instructions and flash.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod, Generated, Language, Precision};
use minpeak::internal::codegen::{Yardstick, code};
use minpeak::internal::runtime::control::Goal;
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, converter, ship};

use super::changes::fair_hexacopter;
use super::emulator::{self, Run, SUCCEED, Symbols, compiler};
use super::no_std::{self, Target};
use super::program::{Function, OPTIMAL, SATURATED};
use super::{STRICT, daqp, settings};
use crate::process::output_of;
use crate::workspace::in_workspace;

/// So many random demands, then as many from corners of the limits, then the smooth ones.
const JUMPS_OF_A_KIND: usize = 200;
const SMOOTH_TICKS: usize = 1000;
/// The first of those are spent on the way from the last jump.
const SETTLING_TICKS: usize = 50;
/// An answer whose outputs are further than this share of a span from Rust's in f64 is wrong.
const TOLERANCE: f64 = 1e-3;
/// The C library may take so many times the instructions of generated C.
const MOST_LIBRARY_COST: f64 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum Code {
    C(CodegenMethod, Function),
    Rust(CodegenMethod, Function),
    Library,
    Daqp,
}

pub fn run(folder: &Path, has_peers: bool) -> Result<()> {
    use Code::{C, Daqp, Library, Rust};
    use CodegenMethod::{Auto, Table};
    use Function::{Solve, SolveWarm, Step};

    let one_way = Sampler::new(1).gaussian(6, 24).to_builder().lower(&[0.0; 24]);
    let jets = one_way
        .output_names(&["tx", "ty", "tz", "fx", "fy", "fz"])
        .priorities(&[&["tx", "ty", "tz"]]);
    let soft = || fair_hexacopter().soft(true);
    let step = C(Auto, Step);
    let machines: [(&str, System, &[Code]); 10] = [
        (
            "five-phase 2×5",
            converter(5, &[1]),
            &[C(Table, Solve), C(Table, SolveWarm), Rust(Table, SolveWarm)],
        ),
        ("the same, `free_peak`", converter(5, &[1]).to_builder().free_peak(1.0).build()?, &[step]),
        ("Gaussian 3×8", Sampler::new(1).gaussian(3, 8), &[C(Table, SolveWarm)]),
        ("hexacopter, soft", soft().build()?, &[step, Library, Rust(Auto, Step), Daqp]),
        ("the same, `max_step`", soft().max_step(&[0.16; 6]).build()?, &[step, Library, Daqp]),
        ("one-way 6×24, soft", jets.clone().soft(true).build()?, &[step, Library, Daqp]),
        (
            "ship with discs, soft",
            ship().soft(true).priorities(&[&["yaw"]]).build()?,
            &[step, Library],
        ),
        (
            "hexacopter, strict",
            fair_hexacopter().build()?,
            &[step, Library, C(Table, Step), C(Table, SolveWarm), Rust(Auto, Step)],
        ),
        (
            "the same, `max_step`, `margin`",
            fair_hexacopter().max_step(&[0.16; 6]).margin(0.05).build()?,
            &[step, Library],
        ),
        ("one-way 6×24, strict", jets.build()?, &[step, Library]),
    ];
    println!(
        "| system | code | call | flash | stack | smooth: mean | worst | jumping: mean | worst |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    let mut count = 0;
    for (name, system, codes) in &machines {
        let bench = Bench { folder, system, demands: demands(system)? };
        let mut generated: Option<Line> = None;
        for &code in codes.iter().filter(|&&code| has_peers || code != Daqp) {
            let line = bench.measure(code).context(*name)?;
            line.print(name);
            if let (Library, Some(generated)) = (code, &generated) {
                let costs = [
                    line.smooth.mean / generated.smooth.mean,
                    line.jumping.mean / generated.jumping.mean,
                ];
                let is_near = costs.iter().all(|&cost| cost <= MOST_LIBRARY_COST);
                ensure!(is_near, "{name}: the library takes {costs:.2?} times the instructions");
            }
            generated.get_or_insert(line);
            count += 1;
        }
    }
    println!("board: {count} passed, 0 failed");
    Ok(())
}

/// Random demands, corners of the limits, and sinusoids. About half of the first are out of reach of a
/// system that saturates.
fn demands(system: &System) -> Result<Vec<Vec<f64>>> {
    let mut sampler = Sampler::new(2);
    let len = system.demand_len();
    if !system.keeps_limits() {
        let mut demands = sampler.normals(JUMPS_OF_A_KIND * len);
        for _ in 0..JUMPS_OF_A_KIND {
            let corner = (0..system.input_count()).map(|_| sampler.random.i8(-1..2).into());
            demands.extend(system.demand_of(&corner.collect::<Vec<_>>())?);
        }
        demands.extend(sampler.smooth(len, SMOOTH_TICKS));
        return Ok(demands.chunks(len).map(<[f64]>::to_vec).collect());
    }
    let mut demands: Vec<Vec<f64>> =
        (0..JUMPS_OF_A_KIND).map(|_| sampler.far_demand(system)).collect();
    demands.extend((0..JUMPS_OF_A_KIND).map(|_| sampler.corner_demand(system)));
    let yardstick = Yardstick::new(system);
    let middle = sampler.interior_demand(system);
    for waves in sampler.smooth(len, SMOOTH_TICKS).chunks(len) {
        demands.push(
            (0..len).map(|row| middle[row] + 0.2 * yardstick.span(row) * waves[row]).collect(),
        );
    }
    Ok(demands)
}

#[derive(Clone, Copy)]
struct Spread {
    mean: f64,
    worst: usize,
}

impl Spread {
    fn of(calls: &[emulator::Call]) -> Self {
        let counts = || calls.iter().map(|call| call.instructions);
        Self {
            mean: counts().sum::<usize>() as f64 / calls.len() as f64,
            worst: counts().max().unwrap_or(0),
        }
    }
}

/// One line of the table.
struct Line {
    code: String,
    call: &'static str,
    flash: usize,
    stack: usize,
    smooth: Spread,
    jumping: Spread,
}

impl Line {
    fn new(code: String, function: Function, flash: usize, run: &Run) -> Self {
        let call = match function {
            Function::Solve => "solve",
            Function::SolveWarm => "solve_warm",
            _ => "step",
        };
        let (jumping, smooth) = run.calls.split_at(2 * JUMPS_OF_A_KIND);
        let [smooth, jumping] = [&smooth[SETTLING_TICKS..], jumping].map(Spread::of);
        Self { code, call, flash, stack: run.stack, smooth, jumping }
    }

    fn print(&self, system: &str) {
        let Self { code, call, flash, stack, smooth, jumping } = self;
        println!(
            "| {system} | {code} | `{call}` | {flash} | {stack} | {:.0} | {} | {:.0} | {} |",
            smooth.mean, smooth.worst, jumping.mean, jumping.worst
        );
    }
}

struct Bench<'a> {
    folder: &'a Path,
    system: &'a System,
    demands: Vec<Vec<f64>>,
}

impl Bench<'_> {
    fn measure(&self, code: Code) -> Result<Line> {
        match code {
            Code::C(method, function) => self.generated_c(method, function),
            Code::Rust(method, function) => self.generated_rust(method, function),
            Code::Library => self.library(),
            Code::Daqp => self.daqp(),
        }
    }

    fn generate(&self, language: Language, method: CodegenMethod) -> Result<Generated> {
        let options = Codegen::new("solver").language(language).method(method);
        Ok(Solver::new(self.system)?.generate(&options.self_test(true))?)
    }

    /// It runs first with no fusing, when it must give its twin's very bits.
    fn generated_c(&self, method: CodegenMethod, function: Function) -> Result<Line> {
        let name = match function {
            Function::Solve => "solver_solve",
            Function::SolveWarm => "solver_solve_warm",
            _ => "solver_step",
        };
        let symbols = Symbols { function: name, start: SUCCEED, self_test: "solver_self_test" };
        let generated = self.generate(Language::C, method)?;
        generated.save(self.folder)?;
        let run_with = |fusing: &str| {
            output_of(compiler(self.folder).args(STRICT).args([fusing, "-c", "solver.c"]))?;
            emulator::run(self.folder, &["solver.o"], symbols, self.system, &self.demands)
        };
        self.compare_with_twin(&generated, function, &run_with("-ffp-contract=off")?)?;
        let run = run_with("-ffp-contract=fast")?;
        self.check(function, &run)?;
        let code = if method == CodegenMethod::Table { "C, table" } else { "C" };
        Ok(Line::new(
            code.to_owned(),
            function,
            emulator::flash(self.folder, &["solver.o"], &[name])?,
            &run,
        ))
    }

    fn generated_rust(&self, method: CodegenMethod, function: Function) -> Result<Line> {
        let symbols = match function {
            Function::Step => Symbols {
                function: "controller_step",
                start: "controller_start",
                self_test: "controller_self_test",
            },
            _ => Symbols {
                function: "table_solve",
                start: "table_start",
                self_test: "table_self_test",
            },
        };
        let generated = self.generate(Language::Rust, method)?;
        let files = [no_std::build(self.folder, &generated, Target::Board)?];
        let code = if generated.has_table() { "Rust, table" } else { "Rust" };
        self.checked_line(code, function, &files, symbols)
    }

    fn library(&self) -> Result<Line> {
        fs::write(
            self.folder.join("settings.h"),
            settings::header(self.system, Precision::F32, 0)?,
        )?;
        let mut compile = compiler(self.folder);
        compile.args(["-DMINPEAK_SINGLE", "-c", "-I"]);
        let paths =
            ["crates/c/include", "crates/c/src/minpeak.c", "xtask/firmware/library_on_board.c"];
        output_of(compile.args(paths.map(in_workspace)))?;
        let symbols =
            Symbols { function: "library_step", start: "library_start", self_test: SUCCEED };
        self.checked_line(
            "C library",
            Function::Step,
            &["minpeak.o", "library_on_board.o"],
            symbols,
        )
    }

    fn checked_line(
        &self,
        code: &str,
        function: Function,
        files: &[impl AsRef<std::ffi::OsStr>],
        symbols: Symbols,
    ) -> Result<Line> {
        let run = emulator::run(self.folder, files, symbols, self.system, &self.demands)?;
        self.check(function, &run)?;
        let flash = emulator::flash(self.folder, files, &[symbols.function, symbols.start])?;
        Ok(Line::new(code.to_owned(), function, flash, &run))
    }

    /// In the form with the fewest wrong answers, and of those the quickest on smooth demands. Its flash
    /// leaves out its set-up, and its data are in RAM.
    fn daqp(&self) -> Result<Line> {
        let mut lines = Vec::new();
        for form in daqp::FORMS {
            daqp::build(self.folder, self.system, form)?;
            let run = emulator::run(
                self.folder,
                &["solver.o"],
                daqp::SYMBOLS,
                self.system,
                &self.demands,
            )?;
            let wrong = self.count_wrong(Function::Step, &run)?;
            let flash = emulator::flash(self.folder, &["solver.o"], &[daqp::SYMBOLS.function])?;
            let line =
                Line::new(format!("DAQP, {form}; {wrong} wrong"), Function::Step, flash, &run);
            // One tick in two hundred may be wrong before that counts against a form.
            lines.push((wrong.max(self.demands.len() / 200), line.smooth.mean as usize, line));
        }
        let best = lines.into_iter().min_by_key(|&(wrong, mean, _)| (wrong, mean));
        best.map(|(.., line)| line).context("there is no form")
    }

    fn compare_with_twin(
        &self,
        generated: &Generated,
        function: Function,
        run: &Run,
    ) -> Result<()> {
        let mut x = vec![0.0; self.system.input_count()];
        let first_other = generated.with_twin(|twin| {
            self.demands.iter().zip(&run.calls).position(|(demand, call)| {
                let (verdict, peak) = match function {
                    Function::Solve => twin.solve_cold(demand, &mut x),
                    Function::SolveWarm => twin.answer(Goal::LeastPeak, demand, &mut x),
                    _ => twin.answer(Goal::Step, demand, &mut x),
                };
                (code(verdict), peak, &x) != (call.code, call.peak, &call.x)
            })
        });
        ensure!(first_other == Some(None), "the board and the twin part at call {first_other:?}");
        Ok(())
    }

    fn check(&self, function: Function, run: &Run) -> Result<()> {
        let wrong = self.count_wrong(function, run)?;
        ensure!(wrong == 0, "{wrong} answers on the board are wrong");
        Ok(())
    }

    /// Each tick is judged from the board's own last x.
    fn count_wrong(&self, function: Function, run: &Run) -> Result<usize> {
        let plain = super::without_keys(self.system)?;
        let system = if function == Function::Step { self.system } else { &plain };
        let yardstick = Yardstick::new(system);
        let mut tracker = Solver::new(system)?.tracker();
        let mut exact = vec![0.0; system.input_count()];
        let mut wrong = 0;
        for (demand, call) in self.demands.iter().zip(&run.calls) {
            let is_right = match tracker.solve_into(demand, &mut exact) {
                Ok(_) => {
                    [OPTIMAL, SATURATED].contains(&call.code)
                        && yardstick.outputs_apart(&call.x, &exact) <= TOLERANCE
                }
                Err(_) => call.code != OPTIMAL,
            };
            wrong += usize::from(!is_right);
            if call.x.iter().all(|value| value.is_finite()) {
                tracker.reset_to(&call.x)?;
            }
        }
        Ok(wrong)
    }
}
