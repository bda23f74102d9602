//! Generates solvers, and runs them: on the host under sanitizers, on an emulated Cortex-M4F, in a
//! `no_std` library, and from Octave.

mod board;
mod cases;
mod changes;
mod host;
mod no_std;
mod program;
mod promise;
mod ticks;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use minpeak::codegen::{Codegen, Precision};
use minpeak::{Solver, System};
use minpeak_samples::converter;

use crate::process::output_of;
use crate::workspace::in_workspace;

/// What the generated C must compile under.
const STRICT: [&str; 6] =
    ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wdouble-promotion", "-Werror"];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The C against the library, under the address and undefined-behaviour sanitizers
    Host,
    /// Typed and as-built machines in f32: each header's figures, on new demands
    Promise,
    /// Answers, instruction counts and flash on QEMU's Cortex-M4F
    Board,
    /// The generated Rust in a library without std or an allocator
    NoStd,
    /// The MEX gateway, in Octave
    Mex,
}

#[derive(clap::Args)]
pub struct Options {
    /// The parts to run [default: all but mex]
    parts: Vec<Part>,
    /// For host: also each folder below this one that has a system.toml; repeatable
    #[arg(long, value_name = "DIR")]
    cases: Vec<PathBuf>,
    /// How many random systems to check on the host
    #[arg(long, default_value_t = 30)]
    samples: u64,
    /// For promise: the same as --cases is for host
    #[arg(long, value_name = "DIR")]
    real: Vec<PathBuf>,
    /// How many machines to hold to their headers
    #[arg(long, default_value_t = 24)]
    machines: u64,
    /// How many new demands each of those gets
    #[arg(long, default_value_t = 10_000)]
    demands: usize,
}

pub fn run(options: &Options) -> Result<()> {
    let folder = in_workspace("target/firmware");
    fs::create_dir_all(&folder)?;
    let parts = if options.parts.is_empty() {
        &[Part::Host, Part::Promise, Part::Board, Part::NoStd][..]
    } else {
        &options.parts
    };
    parts.iter().try_for_each(|part| match part {
        Part::Host => host::run(&folder, &cases::read(&options.cases)?, options.samples),
        Part::Promise => {
            promise::run(&folder, &cases::read(&options.real)?, options.machines, options.demands)
        }
        Part::Board => board::run(&folder),
        Part::NoStd => no_std::run(&folder),
        Part::Mex => mex(&folder),
    })
}

/// The system that `NAME_solve` answers for.
fn without_keys(system: &System) -> Result<System> {
    let rows: Vec<&[f64]> = system.rows().collect();
    let (a, b) = rows.split_at(system.output_count());
    let builder = System::builder(a).inequalities(b).neutrals(system.neutrals());
    let plain = builder.lower(system.lower()).upper(system.upper()).trim(system.trim()).build()?;
    Ok(plain.with_snap(system.snap().unwrap_or(0.0))?)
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
