//! The generated C against the library, on this machine.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenError, Precision};
use minpeak::internal::linalg::max_abs;
use minpeak::{Error, Method, Solver, Status, System};
use minpeak_samples::{Kind, Sampler, converter};
use rayon::prelude::*;

use super::STRICT;
use crate::process::output_of;
use crate::workspace::in_workspace;

/// The host has room for tables that no microcontroller has.
const HOST_BYTES: u64 = 32 << 20;

struct Case {
    name: String,
    system: System,
    demands: Vec<f64>,
    /// Whether noise in the matrix may make x too steep for the precision.
    is_noisy: bool,
}

fn case_folders(folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    if folder.join("system.toml").is_file() {
        found.push(folder.to_owned());
    }
    for entry in fs::read_dir(folder).with_context(|| folder.display().to_string())? {
        let path = entry?.path();
        if path.is_dir() {
            case_folders(&path, found)?;
        }
    }
    Ok(())
}

fn sample(seed: u64, kind: Kind) -> Result<Case> {
    let mut sampler = Sampler::new(seed);
    let system = sampler.system(kind);
    let demands = (0..50).flat_map(|_| sampler.interior_demand(&system)).collect();
    // Every other noisy system is snapped, where that is possible.
    let snapped = system.with_snap(1e-2)?;
    let is_snapped = kind == Kind::Noisy && seed % 20 < 10 && Solver::new(&snapped).is_ok();
    Ok(Case {
        name: format!("{kind:?}-{seed}"),
        system: if is_snapped { snapped } else { system },
        demands,
        is_noisy: !Kind::CLEAN.contains(&kind) && !is_snapped,
    })
}

pub fn run(folder: &Path, cases: Option<&Path>, samples: u64) -> Result<()> {
    let mut all = (0..samples)
        .zip(Kind::all().cycle())
        .map(|(seed, kind)| sample(seed, kind))
        .collect::<Result<Vec<_>>>()?;
    let mut folders = Vec::new();
    if let Some(cases) = cases {
        case_folders(cases, &mut folders)?;
    }
    folders.sort();
    for path in folders {
        let system = minpeak::read_system(path.join("system.toml"))?;
        let demands = minpeak::read_demands(path.join("demands.csv"), &system)?;
        all.push(Case {
            name: path.file_name().unwrap_or_default().display().to_string(),
            system,
            demands,
            is_noisy: false,
        });
    }
    let jobs = all
        .par_iter()
        .with_max_len(1)
        .flat_map_iter(|case| [(case, Precision::F64), (case, Precision::F32)]);
    let each = |(case, precision): (&Case, Precision)| {
        check(folder, case, precision).with_context(|| format!("{}, {precision:?}", case.name))
    };
    let ran: Vec<bool> = jobs.map(each).collect::<Result<_>>()?;
    together(folder)?;
    println!(
        "host: {} passed, 0 failed, {} skipped",
        1 + ran.iter().filter(|&&ran| ran).count(),
        ran.iter().filter(|&&ran| !ran).count()
    );
    Ok(())
}

/// Returns whether it ran. Only a noisy system, or one that cannot move, may be refused.
fn check(folder: &Path, case: &Case, precision: Precision) -> Result<bool> {
    let folder = folder.join(format!("{}-{precision:?}", case.name));
    let builder = Solver::builder().method(Method::Table);
    let solver = builder.build(&case.system)?;
    let is_single = precision == Precision::F32;
    let options = Codegen::new("solver").precision(precision).self_test(true);
    let is_excused = |refusal: &CodegenError| match refusal {
        CodegenError::TooInexact { .. } => case.is_noisy,
        other => matches!(other, CodegenError::NothingToSolve),
    };
    match solver.generate(&options.flash_budget(HOST_BYTES)) {
        Err(Error::Codegen(refusal)) if is_excused(&refusal) => {
            println!("{}, {precision:?}: {refusal}", case.name);
            return Ok(false);
        }
        generated => generated?.save(&folder)?,
    }
    let mut compile = Command::new("cc");
    compile.args(STRICT).args([
        "-O1",
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
        "-I.",
        "-o",
        "host",
        "solver.c",
    ]);
    output_of(
        compile
            .arg(if is_single { "-DREAL=float" } else { "-DREAL=double" })
            .arg(in_workspace("xtask/firmware/host.c"))
            .current_dir(&folder),
    )?;
    let len = case.system.demand_len();
    let words: Vec<String> =
        case.demands.iter().chain(&vec![f64::NAN; len]).map(f64::to_string).collect();
    fs::write(folder.join("demands"), words.join(" "))?;
    let mut program = Command::new(folder.join("host"));
    let printed = output_of(
        program.stdin(File::open(folder.join("demands"))?).env("ASAN_OPTIONS", "detect_leaks=0"),
    )?;
    let lines: Vec<Vec<f64>> = printed
        .lines()
        .map(|line| line.split(' ').map(str::parse).collect())
        .collect::<Result<_, _>>()?;
    ensure!(
        lines.len() == 3 * (case.demands.len() / len + 1) && lines[lines.len() - 1][0] == 2.0,
        "NaN was not refused"
    );

    let saturating = builder.saturate(true).build(&case.system)?;
    let tolerance = if is_single { 1e-4 } else { 1e-9 };
    for (number, (demand, lines)) in case.demands.chunks(len).zip(lines.chunks(3)).enumerate() {
        for (line, solver) in lines.iter().zip([&solver, &solver, &saturating]) {
            let solution = solver.solve(demand)?;
            let is_infeasible = solution.status() == Status::Infeasible;
            let size = max_abs(solution.x()).max(max_abs(case.system.trim()));
            let is_close =
                line[2..].iter().zip(solution.x()).all(|(a, b)| (a - b).abs() <= tolerance * size)
                    && (is_infeasible
                        || (line[1] - solution.peak()).abs()
                            <= tolerance * solution.peak().max(max_abs(case.system.trim())));
            ensure!(
                line[0] == f64::from(is_infeasible) && is_close,
                "demand {}: {line:?} is not {solution:?}",
                number + 1
            );
        }
    }
    fs::remove_dir_all(folder)?;
    Ok(true)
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
