//! minpeak's project tasks, run as `cargo xtask TASK`.

mod sweep;

use clap::Parser;

/// minpeak's project tasks.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Solve many random systems by several methods, and check every certificate
    Sweep(sweep::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Sweep(options) => sweep::run(&options),
    }
}
