//! Many demands: in a batch, and through the command line.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use minpeak::Solver;
use minpeak_samples::Sampler;

use super::cases::{self, Case};
use super::daqp::Posed;
use super::markdown::{duration, heading, ratio};
use super::measure::{alternating, peak_memory, peaks_of};
use super::peers::Peers;
use super::user::{Calls, User};
use crate::process::output_of;
use crate::workspace::in_workspace;

const CALLS: [Calls; 4] = [
    Calls::Batches(64),
    Calls::Batches(4096),
    Calls::Batches(32_768),
    Calls::Batches(cases::DEMANDS),
];
const STREAM: usize = 10_000_000;

pub fn run(peers: &Peers) -> Result<()> {
    let user = User::of_checkout(peers)?;
    let sizes = CALLS.map(Calls::name).join(" | ");
    heading("Two threads against one, by the rows of a call", &["system", "demands", &sizes]);
    for Case { name, kind, system, demands } in cases::plain() {
        let peaks = peaks_of(&Solver::new(&system)?, &demands);
        peers.pose(Posed { system: &system, matrices: None, demands: &demands })?;
        let mut gains = Vec::new();
        for calls in CALLS {
            let [one, two] =
                alternating([1, 2], |threads| user.round(peers, calls, threads, &peaks))?;
            gains.push(ratio(one, two));
        }
        println!("| {name} | {kind} | {} |", gains.join(" | "));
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
