//! Clocks and scales.

use std::hint::black_box;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use minpeak::{Solver, Status};

/// Whatever is timed gets so many rounds, each of at least one pass and so long.
pub const ROUNDS: usize = 3;
pub const ROUND: Duration = Duration::from_millis(200);

/// The nanoseconds of the fastest pass in one round. That is the one least disturbed.
pub fn round<T>(mut pass: impl FnMut() -> T) -> f64 {
    let started = Instant::now();
    let mut best = Duration::MAX;
    loop {
        let before = Instant::now();
        black_box(pass());
        best = best.min(before.elapsed());
        if started.elapsed() >= ROUND {
            return best.as_nanos() as f64;
        }
    }
}

/// The same of all the rounds. The peers are timed alike.
pub fn fastest<T>(mut pass: impl FnMut() -> T) -> f64 {
    (0..ROUNDS).map(|_| round(&mut pass)).fold(f64::INFINITY, f64::min)
}

/// Each contestant's least time. Their rounds alternate, so that a drift in the machine's speed
/// touches all alike.
pub fn alternating<C: Copy, const N: usize>(
    contestants: [C; N],
    mut round_of: impl FnMut(C) -> Result<f64>,
) -> Result<[f64; N]> {
    let mut best = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for (contestant, best) in contestants.into_iter().zip(&mut best) {
            *best = best.min(round_of(contestant)?);
        }
    }
    Ok(best)
}

/// The least time of a pass on one thread, and on two.
pub fn on_one_and_two<T>(mut pass: impl FnMut() -> T + Send) -> Result<[f64; 2]> {
    alternating([1, 2], |threads| on_threads(threads, || round(&mut pass)))
}

/// The nanoseconds of a tick for each solver's tracker. Their passes alternate, so that a drift in
/// the machine's speed touches all alike.
pub fn tick_times<const N: usize>(solvers: [&Solver; N], demands: &[f64]) -> [f64; N] {
    let len = solvers[0].system().demand_len();
    let mut x = solvers[0].system().trim().to_vec();
    let mut trackers = solvers.map(Solver::tracker);
    let mut best = [f64::INFINITY; N];
    let started = Instant::now();
    let mut passes = 0;
    while passes < ROUNDS || started.elapsed() < (N * ROUNDS) as u32 * ROUND {
        for (tracker, best) in trackers.iter_mut().zip(&mut best) {
            let before = Instant::now();
            for demand in demands.chunks_exact(len) {
                _ = black_box(tracker.solve_into(black_box(demand), &mut x));
            }
            *best =
                best.min(before.elapsed().as_nanos() as f64 * len as f64 / demands.len() as f64);
        }
        passes += 1;
    }
    best
}

/// The nanoseconds for a whole batch, whose memory is already there.
pub fn batch_time(solver: &Solver, demands: &[f64]) -> f64 {
    let count = demands.len() / solver.system().demand_len();
    let mut x = vec![f64::NAN; count * solver.system().input_count()];
    let mut peaks = vec![f64::NAN; count];
    let mut statuses = vec![Status::Optimal; count];
    fastest(|| solver.solve_batch(demands, &mut x, &mut peaks, &mut statuses))
}

/// Each demand's least peak, which is infinite if there is none.
pub fn peaks_of(solver: &Solver, demands: &[f64]) -> Vec<f64> {
    let mut tracker = solver.tracker();
    let mut x = solver.system().trim().to_vec();
    let peak_of = |demand: &[f64]| tracker.solve_into(demand, &mut x).unwrap_or(f64::INFINITY);
    demands.chunks_exact(solver.system().demand_len()).map(peak_of).collect()
}

/// What a tracker answers to some demands, each of which must be proved.
#[derive(Default)]
pub struct Ticks {
    pub x: Vec<f64>,
    pub peaks: Vec<f64>,
    pub saturated: usize,
}

pub fn tick_answers(solver: &Solver, demands: &[f64]) -> Result<Ticks> {
    let mut tracker = solver.tracker();
    let mut x = solver.system().trim().to_vec();
    let mut ticks = Ticks::default();
    for demand in demands.chunks(solver.system().demand_len()) {
        ticks.peaks.push(tracker.solve_into(demand, &mut x)?);
        ensure!(tracker.status() != Status::Inexact, "{demand:?} is not proved");
        ticks.x.extend(&x);
        ticks.saturated += usize::from(tracker.status() == Status::Saturated);
    }
    Ok(ticks)
}

/// The 99.9th percentile of single calls in nanoseconds, less the clock's own median.
pub fn percentile(count: usize, mut call: impl FnMut(usize)) -> f64 {
    let sorted_times = |call: &mut dyn FnMut(usize)| {
        let time = |number: usize| {
            let before = Instant::now();
            call(number % count);
            before.elapsed().as_nanos() as f64
        };
        let mut times: Vec<f64> = (0..1 << 17).map(time).collect();
        times.sort_by(f64::total_cmp);
        times
    };
    let idle = sorted_times(&mut |_| ());
    let busy = sorted_times(&mut call);
    busy[busy.len() * 999 / 1000] - idle[idle.len() / 2]
}

/// Runs `work` in a pool of so many threads.
pub fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> Result<T> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(work))
}

/// The most bytes that a running process has held in memory. Needs Linux.
pub fn peak_memory(process: u32) -> Result<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status"))
        .context("memory is measured through /proc")?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))
        .context("the process has ended")?;
    Ok(1024.0 * line.trim_end_matches("kB").trim().parse::<f64>()?)
}

/// The peak memory and the nanoseconds of a job, run in a process of its own.
pub fn probe(job: &str) -> Result<(f64, f64)> {
    let output = Command::new(std::env::current_exe()?).args(["bench", "--probe", job]).output()?;
    ensure!(output.status.success(), "{job}: {}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8(output.stdout)?;
    let (bytes, nanoseconds) = text.trim().split_once(' ').context("the probe printed nothing")?;
    Ok((bytes.parse()?, nanoseconds.parse()?))
}
