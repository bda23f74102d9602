//! minpeak's project tasks, run as `cargo xtask TASK`.

mod bench;
mod cones;
mod firmware;
mod process;
mod sweep;
mod tables;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

/// minpeak's project tasks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Build the tables of some systems, and verify each
    Tables(tables::Options),
    /// Solve many random systems by two methods, and check every certificate
    Sweep(sweep::Options),
    /// Generate solvers and run them: under sanitizers, on an emulated Cortex-M4F, and without std
    Firmware(firmware::Options),
    /// Install the peers, and time minpeak beside them
    Bench(bench::Options),
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Tables(options) => tables::run(&options),
        Task::Sweep(options) => sweep::run(&options),
        Task::Firmware(options) => firmware::run(&options),
        Task::Bench(options) => bench::run(&options),
    };
    result
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
