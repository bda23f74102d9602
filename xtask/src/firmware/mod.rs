//! Generates solvers, and runs them: on the host under sanitizers, on an emulated Cortex-M4F, in a
//! `no_std` library, and from Octave.

mod board;
mod host;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use minpeak::codegen::{Codegen, Language, Precision};
use minpeak::{Solver, System};
use minpeak_samples::{Kind, Sampler, converter};

use crate::process::output_of;
use crate::workspace::in_workspace;

/// What the generated C must compile under.
const STRICT: [&str; 6] =
    ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror"];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The C against the library, under the address and undefined-behaviour sanitizers
    Host,
    /// Answers, instruction counts and flash on QEMU's Cortex-M4F
    Board,
    /// The Rust table in a library without std or an allocator
    NoStd,
    /// The MEX gateway, in Octave
    Mex,
}

#[derive(clap::Args)]
pub struct Options {
    /// The parts to run [default: all but mex]
    parts: Vec<Part>,
    /// Also check each folder below this one that has a system.toml and a demands.csv
    #[arg(long, value_name = "DIR")]
    cases: Option<PathBuf>,
    /// How many random systems to check on the host
    #[arg(long, default_value_t = 30)]
    samples: u64,
}

pub fn run(options: &Options) -> Result<()> {
    let folder = in_workspace("target/firmware");
    fs::create_dir_all(&folder)?;
    let parts = if options.parts.is_empty() {
        &[Part::Host, Part::Board, Part::NoStd][..]
    } else {
        &options.parts
    };
    parts.iter().try_for_each(|part| match part {
        Part::Host => host::run(&folder, options.cases.as_deref(), options.samples),
        Part::Board => board::run(&folder),
        Part::NoStd => no_std(&folder),
        Part::Mex => mex(&folder),
    })
}

fn no_std(folder: &Path) -> Result<()> {
    let systems: [System; 3] =
        [converter(5, &[1]), converter(9, &[1, 3]), Sampler::new(5).system(Kind::Inequalities)];
    for (system, precision) in systems.iter().zip([Precision::F32, Precision::F32, Precision::F64])
    {
        let options =
            Codegen::new("drive").language(Language::Rust).precision(precision).self_test(true);
        Solver::new(system)?.generate(&options)?.save(folder)?;
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(["build", "--release", "--manifest-path"])
            .arg(in_workspace("xtask/firmware/no_std/Cargo.toml"));
        output_of(
            cargo.arg("--target-dir").arg(folder).env("GENERATED_TABLE", folder.join("drive.rs")),
        )?;
        let main = "#include <stddef.h>\nsize_t firmware_self_test(void);\nint main(void) { return firmware_self_test() != 0; }\n";
        fs::write(folder.join("main.c"), main)?;
        output_of(
            Command::new("cc")
                .args(["main.c", "release/libfirmware.a", "-Wl,--gc-sections", "-o", "no_std"])
                .current_dir(folder),
        )?;
        output_of(&mut Command::new(folder.join("no_std")))
            .context("the self-test of the Rust table")?;
    }
    println!("no_std: {} passed, 0 failed", systems.len());
    Ok(())
}

fn mex(folder: &Path) -> Result<()> {
    let solver = Solver::new(&converter(5, &[1]))?;
    solver.generate(&Codegen::new("drive").precision(Precision::F64))?.save(folder)?;
    fs::copy(in_workspace("xtask/firmware/mex.c"), folder.join("mex.c"))?;
    let script = format!(
        "assert(mex('-output', 'drive_mex', 'mex.c', 'drive.c') == 0); [x, peak, code] = drive_mex([0.6 NaN; 0.8 0]); \
         assert(x(:, 1)', {:?}, 1e-12); assert(code, [0 2]);",
        solver.solve(&[0.6, 0.8])?.x()
    );
    output_of(Command::new("octave-cli").args(["--eval", &script]).current_dir(folder))?;
    println!("mex: 1 passed, 0 failed");
    Ok(())
}
