//! Runs generated solvers and the C library: on the host under sanitizers, on an emulated Cortex-M4F, and
//! in a `no_std` library.

mod board;
mod builds;
mod cases;
mod changes;
mod daqp;
mod emulator;
mod hazards;
mod host;
mod no_std;
mod program;
mod promise;
mod settings;
mod stack;
mod ticks;

use std::fs;
use std::path::PathBuf;

use anyhow::Result;
use minpeak::System;

use crate::workspace::in_workspace;

/// What the C must compile under.
const STRICT: [&str; 11] = [
    "-std=c99",
    "-pedantic",
    "-Wall",
    "-Wextra",
    "-Wshadow",
    "-Wconversion",
    "-Wcast-qual",
    "-Wundef",
    "-Wdouble-promotion",
    "-Wfloat-equal",
    "-Werror",
];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The generated C and the C library against Rust, under the address and undefined-behaviour sanitizers
    Host,
    /// Typed and as-built machines in f32: each header's figures, on new demands
    Promise,
    /// Answers, instruction counts and flash on QEMU's Cortex-M4F
    Board,
    /// The generated Rust in a library without std or an allocator
    NoStd,
    /// Each header's stack, against the compiler's graph of calls for a Cortex-M4F
    Stack,
}

#[derive(clap::Args)]
pub struct Options {
    /// The parts to run [default: all]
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
    /// For board: also DAQP, whose source is fetched from PyPI
    #[arg(long)]
    peers: bool,
}

pub fn run(options: &Options) -> Result<()> {
    let folder = in_workspace("target/firmware");
    fs::create_dir_all(&folder)?;
    let parts = if options.parts.is_empty() {
        &[Part::Host, Part::Promise, Part::Board, Part::NoStd, Part::Stack][..]
    } else {
        &options.parts
    };
    parts.iter().try_for_each(|part| match part {
        Part::Host => host::run(&folder, &cases::read(&options.cases)?, options.samples),
        Part::Promise => {
            promise::run(&folder, &cases::read(&options.real)?, options.machines, options.demands)
        }
        Part::Board => board::run(&folder, options.peers),
        Part::NoStd => no_std::run(&folder),
        Part::Stack => stack::run(&folder),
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
