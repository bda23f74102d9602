//! The C with changes between ticks: failures, an arm, new keys, and changes that are refused.

use std::array::from_fn;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod};
use minpeak::{Solver, System, SystemBuilder};
use minpeak_samples::{Sampler, distance, hexacopter};

use super::builds::{Build, Library};
use super::program::{Call, Function, Program};
use super::ticks::judge;

/// The arm's joints turn by less than this in a tick, in rad/s. Without a margin they jump by 1.8.
const CALM: f64 = 0.01;

pub fn run(folder: &Path, libraries: &[Library]) -> Vec<Result<()>> {
    let mut results = Vec::new();
    for library in libraries.iter().filter(|library| library.build == Build::Sanitized) {
        let both = Both { folder: &folder.join("changes"), library };
        let precision = library.precision;
        for (name, keys) in [("fair", fair_hexacopter()), ("soft", fair_hexacopter().soft(true))] {
            let context = || format!("failures, {name}, {precision:?}");
            results.push(both.run(keys, None, failures).with_context(context));
        }
        for keys in [System::builder(&pose(0)).margin(0.05), System::builder(&pose(0)).soft(true)] {
            results
                .push(both.run(keys, None, arm).with_context(|| format!("the arm, {precision:?}")));
        }
        let with_rest = fair_hexacopter().rest(&[0.0, 0.0, 0.0, 20.0]).free_peak(1.0);
        for keys in [with_rest, fair_hexacopter().soft(true)] {
            let context = || format!("new keys, {precision:?}");
            results.push(both.run(keys, None, new_keys).with_context(context));
        }
    }
    results
}

/// The library, and generated code that is built in the same way.
pub struct Both<'a> {
    pub folder: &'a Path,
    pub library: &'a Library,
}

impl Both<'_> {
    pub fn run(
        &self,
        keys: SystemBuilder,
        step_limit: Option<usize>,
        check: impl Fn(&Program<'_>, &System) -> Result<()>,
    ) -> Result<()> {
        let (Self { folder, library }, system) = (self, &keys.build()?);
        let options = Codegen::new("solver").method(CodegenMethod::Simplex).self_test(true);
        let generated = Solver::new(system)?.generate(&options.precision(library.precision))?;
        let program = Program::of_generated(folder, system, &generated, library.build, step_limit)?;
        check(&program, system).context("generated")?;
        let program = Program::of_library(folder, system, library, step_limit)?;
        check(&program, system).context("the library")
    }
}

pub fn fair_hexacopter() -> SystemBuilder {
    hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]).floating(&["yaw"])
}

/// One solver, with each rotor dead and then stuck, against a solver built for that failure.
fn failures(program: &Program<'_>, system: &System) -> Result<()> {
    let system = system.with_fixed_weights();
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
        // Generated code gives the place of the bad value, and the library what was wrong.
        let codes: Vec<usize> = changes.iter().map(|reply| reply.code).collect();
        let is_right = codes == [0, 1, 1, 24] || codes == [0, 14, 14, 13];
        ensure!(is_right, "the changes gave {changes:?}");
        for (demand, reply) in demands.iter().zip(steps) {
            judge(solver.system(), demand, solver.solve(demand)?.x(), reply, program.precision)?;
        }
    }
    Ok(())
}

/// The Jacobian of three links of length 1 in a plane.
fn jacobian(angles: [f64; 3]) -> [[f64; 3]; 2] {
    let heading = |link: usize| angles[..=link].iter().sum::<f64>();
    let from_joint =
        |joint: usize, part: fn(f64) -> f64| (joint..3).map(heading).map(part).sum::<f64>();
    [from_fn(|joint| -from_joint(joint, f64::sin)), from_fn(|joint| from_joint(joint, f64::cos))]
}

fn pose(tick: u32) -> [[f64; 3]; 2] {
    jacobian([0.3, 1.0, 0.5 - f64::from(tick) / 1000.0])
}

/// A matrix that changes on every tick, through poses where two columns are parallel.
fn arm(program: &Program<'_>, system: &System) -> Result<()> {
    let keys = system.with_fixed_weights().keys().clone();
    let demand = [0.3, -0.2];
    let tick =
        |tick| [(Function::SetMatrix, pose(tick).concat()), (Function::Step, demand.to_vec())];
    let replies = program.run(&(0..1000).flat_map(tick).collect::<Vec<Call>>())?;
    let steps: Vec<_> = replies.iter().skip(1).step_by(2).collect();
    for (tick, reply) in (0..).zip(&steps) {
        let system = System::builder(&pose(tick)).keys(&keys).build()?;
        judge(
            &system,
            &demand,
            Solver::new(&system)?.solve(&demand)?.x(),
            reply,
            program.precision,
        )?;
    }
    ensure!(steps.windows(2).all(|pair| distance(&pair[0].x, &pair[1].x) < CALM), "x jumps");
    Ok(())
}

/// Each key that can change, against a solver built with it.
fn new_keys(program: &Program<'_>, system: &System) -> Result<()> {
    type SetKey = fn(SystemBuilder, &[f64]) -> SystemBuilder;
    let own: (Function, &[f64], SetKey) = match system.is_soft() {
        true => {
            (Function::SetOutputWeights, &[90.0, 70.0, 30.0, 2.0], SystemBuilder::output_weights)
        }
        false => (Function::SetRest, &[0.5, 0.0, 0.0, 28.0], SystemBuilder::rest),
    };
    let changes: [(Function, &[f64], SetKey); 3] = [
        own,
        (Function::SetPreferred, &[4.0, 1.0, 2.0, 6.0, 3.0, 5.0], SystemBuilder::prefer),
        (Function::SetInputWeights, &[0.1, 0.3, 0.1, 0.2, 0.4, 0.1], SystemBuilder::input_weights),
    ];
    let mut sampler = Sampler::new(3);
    let mut calls = Vec::new();
    let mut expected = Vec::new();
    let mut changed = system.clone();
    for (function, values, set_key) in changes {
        changed = set_key(changed.to_builder(), values).build()?;
        calls.push((function, values.to_vec()));
        calls.push((function, vec![f64::NAN; values.len()]));
        let demands: Vec<Vec<f64>> = (0..30).map(|_| sampler.far_demand(system)).collect();
        calls.extend(demands.iter().map(|demand| (Function::Step, demand.clone())));
        expected.push((Solver::new(&changed)?, demands));
    }
    for ((solver, demands), replies) in expected.iter().zip(program.run(&calls)?.chunks(32)) {
        ensure!(
            replies[0].code == 0 && replies[1].code != 0,
            "the changes gave {:?}",
            &replies[..2]
        );
        for (demand, reply) in demands.iter().zip(&replies[2..]) {
            judge(solver.system(), demand, solver.solve(demand)?.x(), reply, program.precision)?;
        }
    }
    Ok(())
}
