//! The C under builds that could make it unsafe: few steps, fast or fused arithmetic, and odd compilers.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod, Precision};
use minpeak::internal::codegen::Yardstick;
use minpeak::internal::linalg::dot;
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, converter, distance, hexacopter, twelve_jets};

use super::builds::{Build, Library};
use super::cases::Case;
use super::changes::{Both, fair_hexacopter};
use super::program::{Call, Function, INEXACT, NOT_FINITE, Program};
use super::{STRICT, ticks};
use crate::process::output_of;

pub fn run(folder: &Path, libraries: &[Library]) -> Vec<Result<()>> {
    let folder = &folder.join("hazards");
    let mut results = vec![
        fast_math(folder).context("-ffast-math"),
        fused_corners(folder).context("fused corners"),
        snapped(folder).context("a snap"),
        together(folder).context("two solvers together"),
        odd_compilers(folder).context("odd compilers"),
    ];
    let jets = || twelve_jets().priorities(&[&["tx", "ty", "tz"]]);
    for library in libraries.iter().filter(|library| library.build == Build::Sanitized) {
        let systems = [
            ("fair", fair_hexacopter()),
            ("quiet", jets().max_step(&[8.0; 12]).margin(0.05)),
            ("soft", jets().max_step(&[8.0; 12]).soft(true)),
        ];
        for (name, keys) in systems {
            let result = Both { folder, library }.run(keys, Some(FEW_STEPS), few_steps);
            results.push(
                result.with_context(|| format!("few steps, {name}, {:?}", library.precision)),
            );
        }
    }
    results
}

const FEW_STEPS: usize = 2;
/// Each demand is held for so many ticks.
const TICKS_TO_SETTLE: usize = 60;

/// Where the steps run out, x keeps its limits and is no worse than the last, and the search goes on.
fn few_steps(program: &Program<'_>, system: &System) -> Result<()> {
    let mut sampler = Sampler::new(2);
    let demands: Vec<Vec<f64>> = (0..40).map(|_| sampler.far_demand(system)).collect();
    let held = |demand: &Vec<f64>| vec![(Function::Step, demand.clone()); TICKS_TO_SETTLE];
    let calls: Vec<Call> = demands.iter().flat_map(held).collect();
    let replies = program.run(&calls)?;
    ensure!(replies.iter().any(|reply| reply.code == INEXACT), "the steps never ran out");

    let yardstick = Yardstick::new(system);
    let most_move = system.max_step().map_or(f64::INFINITY, |steps| steps[0] + 1e-5);
    let mut tracker = Solver::new(system)?.tracker();
    let mut exact = vec![0.0; system.input_count()];
    for (pair, (_, demand)) in replies.windows(2).zip(&calls[1..]) {
        let (last, reply) = (&pair[0].x, &pair[1]);
        ensure!(reply.steps <= FEW_STEPS, "{reply:?} took too many steps");
        let is_near = distance(last, &reply.x) <= most_move;
        ensure!(is_near && yardstick.is_within_limits(&reply.x), "{reply:?} breaks a limit");
        tracker.reset_to(last)?;
        tracker.solve_into(demand, &mut exact)?;
        if reply.code != INEXACT {
            ticks::judge(system, demand, &exact, reply, program.precision)?;
        } else if system.is_soft() {
            let [new, old] = [&reply.x, last].map(|x| objective(system, demand, x));
            ensure!(new <= 1.0001 * old, "{reply:?} is worse than {last:?}");
        } else {
            // Only its quieting may be unfinished.
            let has_outputs = yardstick.outputs_apart(&reply.x, &exact) <= 1e-4;
            ensure!(&reply.x == last || has_outputs, "{reply:?} is neither {last:?} nor {exact:?}");
        }
    }
    let mut ends = replies.chunks(TICKS_TO_SETTLE).filter_map(<[_]>::last);
    ensure!(ends.all(|reply| reply.code != INEXACT), "a search never ended");
    Ok(())
}

/// What soft priorities minimise.
fn objective(system: &System, demand: &[f64], x: &[f64]) -> f64 {
    let rows = system.rows().zip(demand).zip(system.output_weights().unwrap_or_default());
    let misses = rows.map(|((row, y), weight)| (weight * (dot(row, x) - y)).powi(2));
    misses.sum::<f64>() + system.effort_of(x).unwrap_or(f64::NAN)
}

/// The answers hold, and NaN and infinities are still refused.
fn fast_math(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    let library = &Library::compile(folder, Build::FastMath, Precision::F32)?;
    for keys in [fair_hexacopter().margin(0.05), fair_hexacopter().soft(true)] {
        Both { folder, library }.run(keys, None, |program, system| {
            let mut sampler = Sampler::new(4);
            let demands = (0..300).map(|_| sampler.far_demand(system)).collect();
            ticks::check(
                program,
                &Case { name: String::new(), system: system.clone(), demands, expected: None },
            )
        })?;
    }
    let system = &converter(5, &[1]);
    let generated = Solver::new(system)?.generate(&Codegen::new("solver"))?;
    let program = Program::of_generated(folder, system, &generated, Build::FastMath, None)?;
    let replies = program.run(&[(Function::SolveWarm, vec![0.5, f64::NAN])])?;
    ensure!(replies[0].code == NOT_FINITE, "a table answers NaN with {:?}", replies[0]);
    Ok(())
}

/// At the corners of its limits, a fused trim + load × room can pass a limit by its rounding.
fn fused_corners(folder: &Path) -> Result<()> {
    let rows = [[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
    let system =
        &System::builder(&rows).lower(&[0.0; 3]).upper(&[100.0; 3]).trim(&[35.0; 3]).build()?;
    let mut sampler = Sampler::new(5);
    let calls_for = |demand: Vec<f64>| {
        [Function::Solve, Function::Saturate].map(|function| (function, demand.clone()))
    };
    let calls: Vec<Call> =
        (0..200).flat_map(|_| calls_for(sampler.corner_demand(system))).collect();
    for precision in [Precision::F32, Precision::F64] {
        let generated =
            Solver::new(system)?.generate(&Codegen::new("solver").precision(precision))?;
        for reply in
            Program::of_generated(folder, system, &generated, Build::Fused, None)?.run(&calls)?
        {
            let is_within = Yardstick::new(system).is_within_limits(&reply.x);
            ensure!(is_within || reply.peak > 1.0, "{reply:?} breaks a limit");
        }
    }
    Ok(())
}

/// A measured hexacopter, whose saturated x is far from the one that it has without its snap.
fn snapped(folder: &Path) -> Result<()> {
    let rows = [
        [-0.4037, 0.4119, 0.2027, -0.2097, -0.2057, 0.2052],
        [-0.0095, -0.0009, 0.351, -0.3572, 0.3497, -0.3564],
        [-0.1685, 0.1681, -0.1694, 0.1685, 0.1674, -0.1689],
        [-0.1667, -0.1663, -0.1676, -0.1667, -0.1656, -0.1671],
    ];
    let machine = System::builder(&rows).output_names(&["roll", "pitch", "yaw", "thrust"]);
    let keys = machine.lower(&[0.0; 6]).upper(&[1.0; 6]).rest(&[0.0, 0.0, 0.0, -0.45]);
    let keys = keys.priorities(&[&["roll", "pitch"], &["thrust"]]).floating(&["yaw"]);
    let system = &keys.free_peak(1.0).margin(0.05).build()?.with_snap(0.01)?;
    let solver = Solver::new(system)?;
    let mut sampler = Sampler::new(6);
    let mut calls = vec![(Function::Step, vec![0.6577, -0.2855, 0.0121, -0.768])];
    calls.extend((0..2000).map(|_| (Function::Step, sampler.far_demand(system))));
    for method in [CodegenMethod::Auto, CodegenMethod::Simplex] {
        let generated = solver.generate(&Codegen::new("solver").method(method))?;
        let replies = Program::of_generated(folder, system, &generated, Build::Sanitized, None)?
            .run(&calls)?;
        for ((_, demand), reply) in calls.iter().zip(&replies) {
            let exact = solver.solve(demand)?;
            ensure!(
                distance(exact.x(), &reply.x) <= 1e-3,
                "{demand:?}: {reply:?} is not {exact:?}"
            );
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

/// Where a byte has 16 bits there is no `uint8_t`, and `double` may have only 32.
fn odd_compilers(folder: &Path) -> Result<()> {
    fs::write(
        folder.join("no_bytes.h"),
        "#include <stdint.h>\n#pragma GCC poison uint8_t int8_t\n",
    )?;
    let short_double = "#include <float.h>\n#undef DBL_MANT_DIG\n#define DBL_MANT_DIG 24\n";
    fs::write(folder.join("short_double.h"), short_double)?;
    let compiles = |flags: &[&str]| {
        output_of(
            Command::new("cc").args(STRICT).args(flags).args(["-c", "odd.c"]).current_dir(folder),
        )
    };
    let with_keys =
        hexacopter().priorities(&[&["roll"]]).max_step(&[1.0; 6]).margin(0.05).build()?;
    for (system, level) in [(converter(5, &[1]), "-O3"), (with_keys, "-Os")] {
        let options = Codegen::new("odd").method(CodegenMethod::Table).self_test(true);
        Solver::new(&system)?.generate(&options)?.save(folder)?;
        compiles(&[level, "-include", "no_bytes.h", "-include", "short_double.h"])?;
        Solver::new(&system)?.generate(&options.precision(Precision::F64))?.save(folder)?;
        let refusal =
            compiles(&["-include", "short_double.h"]).err().context("a short double was taken")?;
        ensure!(format!("{refusal:#}").contains("#error"), "{refusal:#}");
    }
    Ok(())
}
