//! The jobs that run in a process of their own, so that their memory can be measured.

use std::time::Instant;

use anyhow::Result;
use minpeak::{Method, Solver};
use minpeak_samples::Sampler;

use super::measure::peak_memory;
use super::{large, toolkit};

/// Prints the job's peak bytes and its nanoseconds.
pub fn run(job: &str) -> Result<()> {
    let mut sampler = Sampler::new(1);
    let started = Instant::now();
    match job {
        "table" => drop(Solver::builder().method(Method::Table).build(&sampler.gaussian(6, 24))?),
        "large" => large::solve_largest(&mut sampler)?,
        _ => toolkit::denoise(&mut sampler, job.trim_start_matches("denoise ").parse()?)?,
    }
    println!("{} {}", peak_memory(std::process::id())?, started.elapsed().as_nanos());
    Ok(())
}
