//! The generated C and the C library against Rust, on this machine, under the sanitizers.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenError, CodegenMethod, Precision};
use minpeak::internal::codegen::Yardstick;
use minpeak::internal::linalg::max_abs;
use minpeak::{Error, Solver, Status};
use minpeak_samples::{Kind, Sampler, distance};
use rayon::prelude::*;

use super::builds::{Build, Library};
use super::cases::Case;
use super::program::{Call, Function, INFEASIBLE, NOT_FINITE, OPTIMAL, Program, figure};
use super::{changes, hazards, ticks, without_keys};

/// The share of the programs whose x may be too steep to compare. Their outputs and verdicts still are.
const MOST_STEEP: f64 = 0.02;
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

#[derive(Clone, Copy)]
enum Code<'a> {
    Generated(Precision, CodegenMethod, Build),
    Library(&'a Library),
}

#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Passed,
    /// Its outputs are right, and its x is as far from Rust's as the generator found.
    Steep,
    Skipped,
}

pub fn run(folder: &Path, cases: &[Case], samples: u64) -> Result<()> {
    let plain = (0..samples).zip(Kind::all().cycle()).map(|(seed, kind)| sample(seed, kind));
    let looped = (0..samples).map(ticks::sample);
    let round = (0..samples / 2).map(ticks::sample_with_discs);
    let samples = plain.chain(looped).chain(round).collect::<Result<Vec<_>>>()?;
    let kinds = [Precision::F64, Precision::F32]
        .map(|precision| [Build::Sanitized, Build::Fused].map(|build| (build, precision)));
    let compile =
        |&(build, precision): &(Build, Precision)| Library::compile(folder, build, precision);
    let libraries = kinds.as_flattened().par_iter().map(compile).collect::<Result<Vec<_>>>()?;

    let mut jobs = Vec::new();
    for (number, case) in samples.iter().chain(cases).enumerate() {
        let system = &case.system;
        let has_step = ticks::has_step(system);
        for library in &libraries {
            let Library { build, precision, .. } = *library;
            // Fusing is tried on the loops that were given, and on what a user gets by default.
            if build == Build::Fused {
                if has_step && number >= samples.len() {
                    jobs.push((case, Code::Generated(precision, CodegenMethod::Auto, build)));
                }
            } else {
                let methods =
                    [(CodegenMethod::Table, !system.is_soft()), (CodegenMethod::Simplex, has_step)];
                let methods = methods.into_iter().filter(|&(_, is_tried)| is_tried);
                jobs.extend(
                    methods.map(|(method, _)| (case, Code::Generated(precision, method, build))),
                );
            }
            if has_step && system.snap().is_none() {
                jobs.push((case, Code::Library(library)));
            }
        }
    }
    let each = |&(case, code): &(&Case, Code<'_>)| {
        let name = match code {
            Code::Generated(precision, method, build) => {
                format!("{method:?}-{precision:?}-{build:?}")
            }
            Code::Library(Library { precision, build, .. }) => {
                format!("Library-{precision:?}-{build:?}")
            }
        };
        let name = format!("{}-{name}", case.name);
        check(&folder.join(&name), case, code).context(name)
    };
    let mut results: Vec<Result<Outcome>> = jobs.par_iter().with_max_len(1).map(each).collect();
    let (of_changes, of_hazards) =
        rayon::join(|| changes::run(folder, &libraries), || hazards::run(folder, &libraries));
    results.extend(
        of_changes.into_iter().chain(of_hazards).map(|result| result.map(|()| Outcome::Passed)),
    );

    let faults: Vec<_> = results.iter().filter_map(|result| result.as_ref().err()).collect();
    for fault in &faults {
        println!("{fault:#}");
    }
    let count =
        |kind: Outcome| results.iter().flatten().filter(|&&outcome| outcome == kind).count();
    let [passed, steep, skipped] = [Outcome::Passed, Outcome::Steep, Outcome::Skipped].map(count);
    let most_steep = (MOST_STEEP * jobs.len() as f64).ceil() as usize;
    println!("{steep} had an x too steep to compare, where {most_steep} may.");
    println!("host: {} passed, {} failed, {skipped} skipped", passed + steep, faults.len());
    ensure!(faults.is_empty(), "the C is wrong");
    ensure!(
        steep <= most_steep,
        "too many solvers are further from Rust's x than their precision explains"
    );
    Ok(())
}

/// Only a system that cannot move, that has no table, or that needs more digits may be refused.
fn check(folder: &Path, case: &Case, code: Code<'_>) -> Result<Outcome> {
    let (precision, method, build) = match code {
        Code::Generated(precision, method, build) => (precision, method, build),
        Code::Library(library) => {
            let program = Program::of_library(folder, &case.system, library, None)?;
            ticks::check(&program, case)?;
            return program.remove().map(|()| Outcome::Passed);
        }
    };
    let name = folder.file_name().unwrap_or_default().display();
    let options = Codegen::new("solver").precision(precision).method(method).self_test(true);
    let generated = match Solver::new(&case.system)?.generate(&options.flash_budget(HOST_BYTES)) {
        Err(
            refusal @ (Error::Option(_)
            | Error::Codegen(CodegenError::NothingToSolve | CodegenError::NoTable { .. })),
        ) => {
            println!("{name}: {refusal}");
            return Ok(Outcome::Skipped);
        }
        Err(refusal @ Error::Codegen(CodegenError::TooInexact { .. }))
            if ticks::may_lack_digits(&case.system, precision) =>
        {
            println!("{name}: {refusal}");
            return Ok(Outcome::Skipped);
        }
        generated => generated?,
    };
    let program = Program::of_generated(folder, &case.system, &generated, build, None)?;
    let mut outcome = Outcome::Passed;
    if program.has("solve") {
        let digits = if precision == Precision::F32 { 1e-4 } else { 1e-9 };
        let promised = figure(&generated, "Output miss: ")?;
        if let Some(other_x) = check_solves(&program, case, promised, digits)? {
            let error = generated.measured_error();
            ensure!(error > digits, other_x);
            println!(
                "{name}: x differs from Rust's, as it did by {error:.0e} in the generator's trial"
            );
            outcome = Outcome::Steep;
        }
    }
    if program.has("step") {
        ticks::check(&program, case)?;
    }
    program.remove()?;
    Ok(outcome)
}

/// Cold, warm and scaled back. The outputs and the verdicts must be right. Returns the first answer whose x
/// is further than the tolerance from Rust's.
fn check_solves(
    program: &Program<'_>,
    case: &Case,
    promised: f64,
    tolerance: f64,
) -> Result<Option<String>> {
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
    let mut other_x = None;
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
        if is_infeasible {
            continue;
        }
        for (reply, solution) in replies.iter().zip([&whole, &whole, &saturating.solve(demand)?]) {
            let least = max_abs(system.trim()).max(f64::from(system.has_unlimited_inputs()));
            let is_right = match solution.status() {
                Status::Infeasible => reply.code == INFEASIBLE,
                _ => (reply.peak - solution.peak()).abs() <= tolerance * solution.peak().max(least),
            };
            let is_close =
                distance(&reply.x, solution.x()) <= tolerance * max_abs(solution.x()).max(least);
            if !(is_right && is_close) {
                other_x.get_or_insert(format!("demand {number}: {reply:?} is not {solution:?}"));
            }
        }
    }
    Ok(other_x)
}
