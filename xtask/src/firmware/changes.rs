//! The C without a table: failures, an arm, refused changes, and the step limit.

use std::array::from_fn;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod, Generated, Precision};
use minpeak::internal::codegen::Yardstick;
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, distance, hexacopter, twelve_jets};

use super::program::{Call, Function, INEXACT, OPTIMAL, Program, SANITIZED};
use super::ticks::judge;

/// The arm's joints turn by less than this in a tick, in rad/s. Without a margin they jump by 1.8.
const CALM: f64 = 0.01;

pub fn run(folder: &Path) -> Result<()> {
    let folder = &folder.join("changes");
    for precision in [Precision::F32, Precision::F64] {
        failures(folder, precision).with_context(|| format!("failures, {precision:?}"))?;
        arm(folder, precision).with_context(|| format!("the arm, {precision:?}"))?;
    }
    step_limit(folder).context("the step limit")
}

fn generated(system: &System, precision: Precision) -> Result<Generated> {
    let options = Codegen::new("solver").method(CodegenMethod::Simplex).precision(precision);
    Ok(Solver::new(system)?.generate(&options.self_test(true))?)
}

/// One solver, with each rotor dead and then stuck, against a solver built for that failure.
fn failures(folder: &Path, precision: Precision) -> Result<()> {
    let system =
        hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]).floating(&["yaw"]).build()?;
    let generated = generated(&system, precision)?;
    let program = Program::compile(folder, &system, &generated, SANITIZED)?;
    let mut sampler = Sampler::new(1);
    let mut calls = Vec::new();
    let mut expected = Vec::new();
    for (rotor, value) in (0..6).flat_map(|rotor| [(rotor, 0.0), (rotor, 2.5)]) {
        let failed = system.with_input_stuck(rotor, value)?;
        calls.push((Function::SetLimits, [failed.lower(), failed.upper()].concat()));
        // These are refused, and change nothing.
        calls.push((Function::SetLimits, [system.upper(), system.lower()].concat()));
        calls.push((Function::SetLimits, [[0.0; 6], [f64::INFINITY; 6]].concat()));
        calls.push((Function::SetMatrix, [&[1.0; 23][..], &[f64::NAN]].concat()));
        let demands: Vec<Vec<f64>> = (0..20).map(|_| sampler.far_demand(&system)).collect();
        calls.extend(demands.iter().map(|demand| (Function::Step, demand.clone())));
        expected.push((Solver::new(&failed)?, demands));
    }
    let replies = program.run(&calls)?;
    for ((solver, demands), replies) in expected.iter().zip(replies.chunks(24)) {
        let (changes, steps) = replies.split_at(4);
        ensure!(
            changes.iter().map(|reply| reply.code).eq([0, 1, 1, 24]),
            "the changes gave {changes:?}"
        );
        for (demand, reply) in demands.iter().zip(steps) {
            judge(solver.system(), demand, solver.solve(demand)?.x(), reply, precision)?;
        }
    }
    program.remove()
}

/// The Jacobian of three links of length 1 in a plane.
fn jacobian(angles: [f64; 3]) -> [[f64; 3]; 2] {
    let heading = |link: usize| angles[..=link].iter().sum::<f64>();
    let from_joint =
        |joint: usize, part: fn(f64) -> f64| (joint..3).map(heading).map(part).sum::<f64>();
    [from_fn(|joint| -from_joint(joint, f64::sin)), from_fn(|joint| from_joint(joint, f64::cos))]
}

/// A matrix that changes on every tick, through poses where two columns are parallel.
fn arm(folder: &Path, precision: Precision) -> Result<()> {
    let pose = |tick: u32| jacobian([0.3, 1.0, 0.5 - f64::from(tick) / 1000.0]);
    let system = System::builder(&pose(0)).margin(0.05).build()?;
    let generated = generated(&system, precision)?;
    let program = Program::compile(folder, &system, &generated, SANITIZED)?;
    let demand = [0.3, -0.2];
    let tick =
        |tick| [(Function::SetMatrix, pose(tick).concat()), (Function::Step, demand.to_vec())];
    let replies = program.run(&(0..1000).flat_map(tick).collect::<Vec<Call>>())?;
    let steps: Vec<_> = replies.iter().skip(1).step_by(2).collect();
    for (tick, reply) in (0..).zip(&steps) {
        let system = System::builder(&pose(tick)).margin(0.05).build()?;
        judge(&system, &demand, Solver::new(&system)?.solve(&demand)?.x(), reply, precision)?;
    }
    ensure!(steps.windows(2).all(|pair| distance(&pair[0].x, &pair[1].x) < CALM), "x jumps");
    program.remove()
}

/// Wherever the steps run out, x is within its limits and its window, and the code says so.
fn step_limit(folder: &Path) -> Result<()> {
    let system = twelve_jets()
        .priorities(&[&["tx", "ty", "tz"]])
        .max_step(&[8.0; 12])
        .margin(0.05)
        .build()?;
    let generated = generated(&system, Precision::F32)?;
    let mut sampler = Sampler::new(2);
    let calls: Vec<Call> =
        (0..500).map(|_| (Function::Step, sampler.far_demand(&system))).collect();
    // The self-test would run out of steps too.
    let flags = [SANITIZED, &["-DSOLVER_STEP_LIMIT=24", "-DWITHOUT_SELF_TEST"]].concat();
    let program = Program::compile(folder, &system, &generated, &flags)?;
    let replies = program.run_alone(&calls)?;
    let yardstick = Yardstick::new(&system);
    ensure!(replies.iter().any(|reply| reply.code == INEXACT), "the steps never ran out");
    for (pair, (_, demand)) in replies.windows(2).zip(&calls[1..]) {
        let is_near = distance(&pair[0].x, &pair[1].x) <= 8.0 + 1e-5;
        ensure!(is_near && yardstick.is_within_limits(&pair[1].x), "{:?} breaks a limit", pair[1]);
        let is_met = yardstick.miss(demand, &pair[1].x) <= generated.output_miss();
        ensure!(pair[1].code != OPTIMAL || is_met, "{:?} is not optimal", pair[1]);
    }
    program.remove()
}
