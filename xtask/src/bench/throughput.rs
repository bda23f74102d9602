//! Many demands: in a batch, and through the command line.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use minpeak::{Solver, Status};
use minpeak_samples::Sampler;

use super::lookup;
use super::markdown::{duration, heading, ratio};
use super::measure::{fastest, on_threads, peak_memory};
use super::peers::Peers;
use crate::process::output_of;
use crate::workspace::in_workspace;

const BATCH: usize = 1_000_000;
const STREAM: usize = 10_000_000;

/// The nanoseconds for one batch, into memory that is already there.
pub fn batch_time(solver: &Solver, demands: &[f64]) -> f64 {
    let count = demands.len() / solver.system().demand_len();
    let mut x = vec![0.0; count * solver.system().input_count()];
    let mut peaks = vec![0.0; count];
    let mut statuses = vec![Status::Optimal; count];
    fastest(|| solver.solve_batch(demands, &mut x, &mut peaks, &mut statuses))
}

pub fn run(peers: &Peers) -> Result<()> {
    heading(
        "Batches of a million random demands",
        &["system", "one thread", "two threads", "ratio"],
    );
    for (name, system) in lookup::systems() {
        let solver = Solver::new(&system)?;
        let demands = Sampler::new(2).normals(BATCH * system.demand_len());
        let [one, two] = [
            on_threads(1, || batch_time(&solver, &demands))?,
            on_threads(2, || batch_time(&solver, &demands))?,
        ];
        println!("| {name} | {} | {} | {} |", duration(one), duration(two), ratio(one, two));
    }
    let (nanoseconds, bytes) = stream(peers)?;
    println!(
        "\nTen million demands of a Gaussian 3×8, piped through `minpeak solve`: {}, in {:.0} MB.",
        duration(nanoseconds),
        bytes / 1e6
    );
    Ok(())
}

/// The time and the peak memory of the command line on a long stream.
fn stream(peers: &Peers) -> Result<(f64, f64)> {
    output_of(
        Command::new(env!("CARGO"))
            .args(["build", "--release", "--package", "minpeak-cli"])
            .current_dir(in_workspace("")),
    )?;
    let table = peers.folder.join("stream.mpt");
    Solver::new(&Sampler::new(1).gaussian(3, 8))?.save(&table)?;
    let mut block = Vec::new();
    for (place, value) in Sampler::new(2).normals(3 * STREAM / 100).into_iter().enumerate() {
        block.extend(zmij::Buffer::new().format(value).bytes());
        block.push(if place % 3 == 2 { b'\n' } else { b',' });
    }

    let started = Instant::now();
    let mut command = Command::new(std::env::current_exe()?.with_file_name("minpeak"));
    let mut child = command
        .arg("solve")
        .arg(table)
        .arg("-")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let (mut input, output) = child.stdin.take().zip(child.stdout.take()).context("no pipes")?;
    // The writer hands the pipe back unclosed, so that the process is still there to be measured.
    let writer = std::thread::spawn(move || {
        (0..100).try_for_each(|_| input.write_all(&block)).map(|()| input)
    });
    let mut output = BufReader::with_capacity(1 << 20, output);
    let mut line = Vec::new();
    let mut optimal = 0;
    for _ in 0..=STREAM {
        line.clear();
        output.read_until(b'\n', &mut line)?;
        optimal += usize::from(line.ends_with(b"optimal\n"));
    }
    let figures = (started.elapsed().as_nanos() as f64, peak_memory(child.id())?);
    drop(writer.join());
    ensure!(child.wait()?.success() && optimal == STREAM, "only {optimal} answers were optimal");
    Ok(figures)
}
