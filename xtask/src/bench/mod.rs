//! Times minpeak beside its peers, on the same inputs and in the same run, and compares the answers.

mod cases;
mod changing;
mod daqp;
mod discs;
mod enumeration;
mod large;
mod lookup;
mod markdown;
mod measure;
pub mod peers;
mod probed;
mod python;
mod quiet;
mod saturation;
mod single;
mod soft;
mod throughput;
mod toolkit;
mod user;
mod vehicles;

use std::path::PathBuf;

use anyhow::Result;

use peers::Peers;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    /// A tracker and batches against DAQP and HiGHS
    Lookup,
    /// Single-precision tables: time and error
    Single,
    /// Enumeration against cddlib and Qhull, and on two threads
    Enumeration,
    /// Batches on two threads, and the command line
    Throughput,
    /// Large systems against HiGHS, OSQP and SCS
    Large,
    /// A new matrix for each demand, against DAQP
    Changing,
    /// Soft priorities, against DAQP on the same problem
    Soft,
    /// Fair saturation, against weighted least squares in DAQP
    Saturation,
    /// The quiet answer, against DAQP's linear and then quadratic program
    Quiet,
    /// Round limits and complex systems, against Clarabel
    Discs,
    /// Seidel's algorithm and denoising
    Toolkit,
    /// The Python module
    Python,
}

#[derive(clap::Args)]
pub struct Options {
    /// The parts to run [default: all]
    parts: Vec<Part>,
    /// Time the lookup on these folders instead, each with a system.toml and a demands.csv
    #[arg(long, value_name = "DIR")]
    case: Vec<PathBuf>,
    /// Also time the lookup of this commit
    #[arg(long, value_name = "COMMIT")]
    against: Vec<String>,
    /// Time minpeak alone
    #[arg(long)]
    no_peers: bool,
    /// Run one job whose memory is measured
    #[arg(long, hide = true)]
    probe: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    if let Some(probe) = &options.probe {
        return probed::run(probe);
    }
    let peers = Peers::new(!options.no_peers)?;
    let all = <Part as clap::ValueEnum>::value_variants();
    for part in all.iter().filter(|part| options.parts.is_empty() || options.parts.contains(part)) {
        match part {
            Part::Lookup => lookup::run(&peers, &options.case, &options.against)?,
            Part::Single => single::run()?,
            Part::Enumeration => enumeration::run(&peers)?,
            Part::Throughput => throughput::run(&peers)?,
            Part::Large => large::run(&peers)?,
            Part::Changing => changing::run(&peers)?,
            Part::Soft => soft::run(&peers)?,
            Part::Saturation => saturation::run(&peers)?,
            Part::Quiet => quiet::run(&peers)?,
            Part::Discs => discs::run()?,
            Part::Toolkit => toolkit::run(&peers)?,
            Part::Python => python::run(&peers)?,
        }
    }
    Ok(())
}
