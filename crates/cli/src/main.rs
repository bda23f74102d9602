//! The `minpeak` command.

mod answers;
mod arguments;
mod build;
mod codegen;
mod demands;
mod infeasible;
mod inspect;
mod keys;
mod mat;
mod output;
mod progress;
mod reach;
mod report;
mod sink;
mod solve;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

const EXAMPLES: &str = "\
Examples:
  minpeak solve machine.toml demands.csv -o x.csv
  echo 0.6,0.8 | minpeak solve A.csv -
  minpeak inspect machine.toml
  minpeak build machine.toml -o machine.mpt
  minpeak codegen machine.toml -o src --name drive
  minpeak report machine.toml demands.csv -o report.html

SYSTEM is a TOML system file, a matrix file (text, .npy, .npz, .mat) or a .mpt table.
Exit codes: 0 done, 1 bad input or I/O, 2 usage, 3 all rows written but some infeasible.";

/// Finds the inputs x that meet A x = y with the least peak, and proves it.
#[derive(Parser)]
#[command(name = "minpeak", version, after_help = EXAMPLES)]
enum Command {
    /// Answer each demand in a file, as CSV
    Solve(solve::Options),
    /// Precompute a system's table and store it
    Build(build::Options),
    /// Describe a system: its table, its reach, its weak spots and its failures
    Inspect(inspect::Options),
    /// Generate a solver in C or no_std Rust
    Codegen(codegen::Options),
    /// Write an HTML report with plots, against the pseudo-inverse
    Report(report::Options),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  minpeak completions bash > ~/.local/share/bash-completion/completions/minpeak"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(command: Command) -> anyhow::Result<ExitCode> {
    match command {
        Command::Solve(options) => return solve::run(&options),
        Command::Build(options) => build::run(&options)?,
        Command::Inspect(options) => inspect::run(&options)?,
        Command::Codegen(options) => codegen::run(&options)?,
        Command::Report(options) => report::run(&options)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "minpeak", &mut script);
            std::io::stdout().write_all(&script)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// An error and its causes on one line, without those that it has already told.
fn with_causes(error: &anyhow::Error) -> String {
    let mut line = error.to_string();
    for cause in error.chain().skip(1).map(ToString::to_string) {
        if !line.contains(&cause) {
            line = format!("{line}: {cause}");
        }
    }
    line
}

fn main() -> ExitCode {
    run(Command::parse()).unwrap_or_else(|error| {
        // Whoever read the output has what they wanted, as with `| head`.
        if error
            .downcast_ref::<std::io::Error>()
            .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
        {
            return ExitCode::SUCCESS;
        }
        output::tell("error", with_causes(&error));
        ExitCode::FAILURE
    })
}
