//! Times minpeak beside its peers, on the same inputs and in the same run, and compares the answers.

mod enumeration;
mod lookup;
mod measure;
mod peers;
mod python;
mod tableless;
mod throughput;
mod toolkit;

use std::path::PathBuf;

use anyhow::Result;

use peers::Peers;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// The tracker against DAQP and HiGHS
    Lookup,
    /// Single-precision tables: time and error
    Single,
    /// Enumeration against cddlib and Qhull, and on two threads
    Enumeration,
    /// Batches, and the command line
    Throughput,
    /// Large systems against HiGHS, OSQP and SCS
    Large,
    /// A new matrix for each demand, against DAQP
    Changing,
    /// Seidel's algorithm and denoising
    Toolkit,
    /// The Python module
    Python,
}

#[derive(clap::Args)]
pub struct Options {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// Also time these folders, each with a system.toml and a demands.csv [default: five of
    /// ../shared/cases, where that exists]
    #[arg(long, value_name = "DIR")]
    case: Vec<PathBuf>,
    /// Time minpeak alone
    #[arg(long)]
    no_peers: bool,
    /// Run one job whose memory is measured
    #[arg(long, hide = true)]
    probe: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    if let Some(probe) = &options.probe {
        return measure::run_probe(probe);
    }
    let peers = Peers::new(!options.no_peers)?;
    let all = <Part as clap::ValueEnum>::value_variants();
    for part in all.iter().filter(|part| options.parts.is_empty() || options.parts.contains(part)) {
        match part {
            Part::Lookup => lookup::run(&peers, &options.case)?,
            Part::Single => lookup::run_single()?,
            Part::Enumeration => enumeration::run(&peers)?,
            Part::Throughput => throughput::run(&peers)?,
            Part::Large => tableless::run_large(&peers)?,
            Part::Changing => tableless::run_changing(&peers)?,
            Part::Toolkit => toolkit::run(&peers)?,
            Part::Python => python::run(&peers)?,
        }
    }
    Ok(())
}

/// Starts a Markdown table.
fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

/// A time in the unit that suits it.
fn duration(nanoseconds: f64) -> String {
    let (value, unit) = match nanoseconds {
        ..1e3 => (nanoseconds, "ns"),
        ..1e6 => (nanoseconds / 1e3, "µs"),
        ..1e9 => (nanoseconds / 1e6, "ms"),
        ..f64::INFINITY => (nanoseconds / 1e9, "s"),
        _ => return "-".to_owned(),
    };
    format!(
        "{value:.*} {unit}",
        usize::from(value < 100.0) + usize::from(value < 10.0 && unit != "ns")
    )
}

/// How many times faster `own` is than `peer`.
fn ratio(peer: f64, own: f64) -> String {
    match peer / own {
        ratio @ ..10.0 => format!("{ratio:.2}×"),
        ratio @ ..f64::INFINITY => format!("{ratio:.0}×"),
        _ => "-".to_owned(),
    }
}
