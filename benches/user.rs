//! Times a table as a user would: through the facade, from the main thread of a program of its own.
//!
//!     user PROBLEM ANSWER ROWS SECONDS
//!
//! ROWS is the number of demands in each call of `solve_batch`, or `tracker`. The files are those of
//! `peers/daqp_peer.c`. It uses only what both releases have, so that it can time earlier commits too.

use std::error::Error;
use std::hint::black_box;
use std::time::{Duration, Instant};

use minpeak::{Method, Solver, Status, System};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const PAGE: usize = 4096;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [problem, answer, rows, seconds] = &arguments[..] else {
        return Err("usage: user PROBLEM ANSWER ROWS SECONDS".into());
    };
    let (solver, demands) = read_problem(problem)?;
    let duration = Duration::from_secs_f64(seconds.parse()?);
    let mut peaks = vec![f64::NAN; demands.len() / solver.system().demand_len()];
    let pass = match rows.as_str() {
        "tracker" => time_tracker(&solver, &demands, &mut peaks, duration)?,
        rows => time_batches(&solver, &demands, &mut peaks, rows.parse()?, duration)?,
    };
    let nanoseconds = pass.as_nanos() as f64 / peaks.len() as f64;
    let bytes: Vec<u8> =
        [nanoseconds].into_iter().chain(peaks).flat_map(f64::to_le_bytes).collect();
    Ok(std::fs::write(answer, bytes)?)
}

fn read_problem(path: &str) -> Result<(Solver, Vec<f64>)> {
    let bytes = std::fs::read(path)?;
    let mut values = bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
    let mut next = |len: usize| values.by_ref().take(len).collect::<Vec<f64>>();
    let sizes: Vec<usize> = next(5).into_iter().map(|size| size as usize).collect();
    let [outputs, inequalities, inputs, count, 1] = sizes[..] else {
        return Err("the problem must have one matrix".into());
    };
    let rows: Vec<Vec<f64>> = (0..outputs + inequalities).map(|_| next(inputs)).collect();
    let [down, up, trim] = [next(inputs), next(inputs), next(inputs)];
    let limit =
        |room: &[f64]| trim.iter().zip(room).map(|(trim, room)| trim + room).collect::<Vec<_>>();
    let system = System::builder(&rows[..outputs])
        .inequalities(&rows[outputs..])
        .lower(&limit(&down))
        .upper(&limit(&up))
        .trim(&trim)
        .build()?;
    Ok((Solver::builder().method(Method::Table).build(&system)?, next(count * rows.len())))
}

#[inline(never)]
fn time_tracker(
    solver: &Solver,
    demands: &[f64],
    peaks: &mut [f64],
    duration: Duration,
) -> Result<Duration> {
    let mut tracker = solver.tracker();
    // An x that the heap happens to put across two pages costs 4 ns a tick, so this one starts a page.
    let inputs = solver.system().input_count();
    let mut room = vec![0.0; PAGE + inputs];
    let start = room.as_ptr().align_offset(PAGE);
    let x = &mut room[start..][..inputs];
    let len = solver.system().demand_len();
    fastest(duration, || {
        for (demand, peak) in demands.chunks_exact(len).zip(&mut *peaks) {
            *peak = tracker.solve_into(demand, black_box(&mut *x)).unwrap_or(f64::INFINITY);
        }
        Ok(())
    })
}

/// Each call has demands of its own, and writes to memory of its own.
#[inline(never)]
fn time_batches(
    solver: &Solver,
    demands: &[f64],
    peaks: &mut [f64],
    rows: usize,
    duration: Duration,
) -> Result<Duration> {
    let len = solver.system().demand_len();
    let inputs = solver.system().input_count();
    let mut x = vec![f64::NAN; peaks.len() * inputs];
    let mut statuses = vec![Status::Optimal; peaks.len()];
    fastest(duration, || {
        let places =
            x.chunks_mut(rows * inputs).zip(peaks.chunks_mut(rows)).zip(statuses.chunks_mut(rows));
        for (demands, ((x, peaks), statuses)) in demands.chunks(rows * len).zip(places) {
            solver.solve_batch(demands, x, peaks, statuses)?;
        }
        Ok(())
    })
}

/// The time of the fastest pass. There is at least one, and they go on for the `duration`.
fn fastest(duration: Duration, mut pass: impl FnMut() -> Result<()>) -> Result<Duration> {
    let started = Instant::now();
    let mut best = Duration::MAX;
    loop {
        let before = Instant::now();
        pass()?;
        best = best.min(before.elapsed());
        if started.elapsed() >= duration {
            return Ok(best);
        }
    }
}
