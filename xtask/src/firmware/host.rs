//! The generated C against the library and against its twin, on this machine, under the sanitizers.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenError, CodegenMethod, Precision};
use minpeak::internal::codegen::Yardstick;
use minpeak::internal::linalg::max_abs;
use minpeak::{Error, Solver, Status, System};
use minpeak_samples::{Kind, Sampler, converter, distance, hexacopter};
use rayon::prelude::*;

use super::cases::Case;
use super::program::{Call, Function, INFEASIBLE, NOT_FINITE, OPTIMAL, Program, SANITIZED};
use super::{STRICT, ticks, without_keys};
use crate::process::output_of;
use crate::workspace::in_workspace;

/// The host has room for tables that no microcontroller has.
const HOST_BYTES: u64 = 32 << 20;

fn sample(seed: u64, kind: Kind) -> Result<Case> {
    let mut sampler = Sampler::new(seed);
    let system = sampler.system(kind);
    let demands = (0..50).map(|_| sampler.interior_demand(&system)).collect();
    // Every other noisy system is snapped, where that is possible.
    let snapped = system.with_snap(1e-2)?;
    let is_snapped = kind == Kind::Noisy && seed % 20 < 10 && Solver::new(&snapped).is_ok();
    let system = if is_snapped { snapped } else { system };
    Ok(Case { name: format!("{kind:?}-{seed}"), system, demands, expected: None })
}

pub fn run(folder: &Path, cases: &[Case], samples: u64) -> Result<()> {
    let plain = (0..samples).zip(Kind::all().cycle()).map(|(seed, kind)| sample(seed, kind));
    let looped = (0..samples / 2).map(ticks::sample);
    let samples = plain.chain(looped).collect::<Result<Vec<_>>>()?;
    let mut jobs = Vec::new();
    for case in samples.iter().chain(cases) {
        for precision in [Precision::F64, Precision::F32] {
            jobs.push((case, precision, CodegenMethod::Table));
            if ticks::has_step(&case.system) {
                jobs.push((case, precision, CodegenMethod::Simplex));
            }
        }
    }
    let each = |&(case, precision, method): &(&Case, Precision, CodegenMethod)| {
        let name = format!("{}-{precision:?}-{method:?}", case.name);
        check(&folder.join(&name), case, precision, method).context(name)
    };
    let mut results: Vec<Result<bool>> = jobs.par_iter().with_max_len(1).map(each).collect();
    results.extend(
        [together(folder), as_it_stands(folder), super::changes::run(folder)]
            .map(|result| result.map(|()| true)),
    );
    let faults: Vec<_> = results.iter().filter_map(|result| result.as_ref().err()).collect();
    for fault in &faults {
        println!("{fault:#}");
    }
    let count = |has_run: bool| results.iter().flatten().filter(|&&ran| ran == has_run).count();
    println!("host: {} passed, {} failed, {} skipped", count(true), faults.len(), count(false));
    ensure!(faults.is_empty(), "the generated C is wrong");
    Ok(())
}

/// Returns whether it ran. Only a system that cannot move, or that has no table, may be refused.
fn check(folder: &Path, case: &Case, precision: Precision, method: CodegenMethod) -> Result<bool> {
    let options = Codegen::new("solver").precision(precision).method(method).self_test(true);
    let generated = match Solver::new(&case.system)?.generate(&options.flash_budget(HOST_BYTES)) {
        Err(
            refusal @ (Error::Option(_)
            | Error::Codegen(CodegenError::NothingToSolve | CodegenError::NoTable { .. })),
        ) => {
            println!("{}, {precision:?}: {refusal}", case.name);
            return Ok(false);
        }
        generated => generated?,
    };
    let program = Program::compile(folder, &case.system, &generated, SANITIZED)?;
    // Where x is steep, only its outputs are known to these digits.
    let digits = if precision == Precision::F32 { 1e-4 } else { 1e-9 };
    let is_gentle = generated.measured_error() <= digits;
    check_solves(&program, case, is_gentle.then_some(digits))?;
    if program.has_step() {
        ticks::check(&program, case, precision)?;
    }
    program.remove()?;
    Ok(true)
}

/// Cold, warm and scaled back.
fn check_solves(program: &Program<'_>, case: &Case, tolerance: Option<f64>) -> Result<()> {
    let system = &without_keys(&case.system)?;
    let solver = Solver::new(system)?;
    let saturating = Solver::builder().saturate(true).build(system)?;
    let functions = [Function::Solve, Function::SolveWarm, Function::Saturate];
    let not_finite = vec![f64::NAN; system.demand_len()];
    let demands = case.demands.iter().chain([&not_finite]);
    let calls: Vec<Call> =
        demands.flat_map(|demand| functions.map(|f| (f, demand.clone()))).collect();
    let replies = program.run(&calls)?;
    ensure!(replies[replies.len() - 2].code == NOT_FINITE, "NaN was not refused");

    let yardstick = Yardstick::new(system);
    let promised = program.figure("Output miss: ")?;
    for (number, (demand, replies)) in (1..).zip(case.demands.iter().zip(replies.chunks(3))) {
        let whole = solver.solve(demand)?;
        let is_infeasible = whole.status() == Status::Infeasible;
        for reply in &replies[..2] {
            let is_right = match reply.code {
                // A demand that is infeasible by no more than rounding may get either verdict.
                OPTIMAL if is_infeasible => yardstick.miss(demand, &reply.x) <= promised.min(1e-4),
                OPTIMAL => yardstick.miss(demand, &reply.x) <= promised,
                code => code == INFEASIBLE && is_infeasible,
            };
            ensure!(is_right, "demand {number}: {reply:?} is not {whole:?}");
        }
        let Some(tolerance) = tolerance.filter(|_| !is_infeasible) else { continue };
        for (reply, solution) in replies.iter().zip([&whole, &whole, &saturating.solve(demand)?]) {
            let least = max_abs(system.trim()).max(f64::from(system.has_unlimited_inputs()));
            let is_right = match solution.status() {
                Status::Infeasible => reply.code == INFEASIBLE,
                _ => (reply.peak - solution.peak()).abs() <= tolerance * solution.peak().max(least),
            };
            let is_close =
                distance(&reply.x, solution.x()) <= tolerance * max_abs(solution.x()).max(least);
            ensure!(is_right && is_close, "demand {number}: {reply:?} is not {solution:?}");
        }
    }
    Ok(())
}

/// Two solvers with hostile names for their inputs, in one C++ program.
fn together(folder: &Path) -> Result<()> {
    let names = ["*/ #error out /*", "a\\", "??/", "two\nlines", "@name@"];
    let named = System::builder(&converter(5, &[1]).rows().collect::<Vec<_>>())
        .input_names(&names)
        .build()?;
    Solver::new(&named)?.generate(&Codegen::new("first").self_test(true))?.save(folder)?;
    Solver::new(&converter(6, &[1]))?
        .generate(&Codegen::new("second").precision(Precision::F64).self_test(true))?
        .save(folder)?;
    fs::write(
        folder.join("both.cpp"),
        "#include \"first.h\"\n#include \"second.h\"\nint main() { return first_self_test() + second_self_test(); }\n",
    )?;
    output_of(
        Command::new("cc")
            .args(STRICT)
            .args(["-O2", "-c", "first.c", "second.c"])
            .current_dir(folder),
    )?;
    output_of(
        Command::new("c++")
            .args(["-Wall", "-Werror", "both.cpp", "first.o", "second.o", "-o", "both"])
            .current_dir(folder),
    )?;
    output_of(&mut Command::new(folder.join("both"))).map(drop)
}

/// The generator's own C files, with a generated `data.h`, under more warnings and at each level.
fn as_it_stands(folder: &Path) -> Result<()> {
    let keys = hexacopter().priorities(&[&["roll"]]).max_step(&[1.0; 6]).margin(0.05).build()?;
    let solvers = [
        (converter(5, &[1]), CodegenMethod::Table, "-O3"),
        (keys.clone(), CodegenMethod::Table, "-Os"),
        (keys, CodegenMethod::Simplex, "-O2"),
    ];
    for (system, method, level) in solvers {
        let generated = Solver::new(&system)?
            .generate(&Codegen::new("plain").method(method).self_test(true))?;
        generated.save(folder)?;
        let source = fs::read_to_string(folder.join("plain.c"))?;
        let (data, _) = source.split_once("/* ---- ").context("the C has no parts")?;
        fs::write(folder.join("data.h"), data)?;
        let mut compile = Command::new("cc");
        compile.args(STRICT).args([
            "-Wshadow",
            "-Wconversion",
            "-Wcast-qual",
            "-Wundef",
            level,
            "-I.",
            "-c",
        ]);
        output_of(compile.arg(in_workspace("crates/codegen/c/solver.c")).current_dir(folder))?;
    }
    Ok(())
}
