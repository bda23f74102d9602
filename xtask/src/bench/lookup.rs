//! Tables on one thread: a tracker and a batch, against DAQP.

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use minpeak::internal::runtime::Cursor;
use minpeak::{Method, Solver};

use super::cases::{self, Case};
use super::daqp::{self, Posed};
use super::markdown::{duration, heading, mean_and_least, ratio};
use super::measure::{Batch, fastest, on_threads, percentile, round};
use super::peers::Peers;

const COLUMNS: [&str; 9] =
    ["system", "demands", "DAQP", "its form", "tracker", "ratio", "batch", "ratio", "HiGHS"];
const DETAILS: [&str; 7] =
    ["system", "demands", "latency", "99.9%", "floor", "pseudo-inverse", "table"];
/// HiGHS is slow, so it gets only the first demands.
const HIGHS_DEMANDS: usize = 2048;

/// DAQP's time over minpeak's.
struct Leads {
    tracker: f64,
    batch: f64,
}

pub fn run(peers: &Peers, folders: &[PathBuf]) -> Result<()> {
    let cases: Vec<Case> = match folders {
        [] => cases::plain().chain(cases::machines()?).collect(),
        _ => folders.iter().map(|folder| Case::read(folder)).collect::<Result<_>>()?,
    };
    heading("Lookup", &COLUMNS);
    let mut leads = Vec::new();
    let mut details = Vec::new();
    for case in &cases {
        let solver = Solver::builder().method(Method::Table).build(&case.system)?;
        leads.push(compare(peers, case, &solver).with_context(|| case.name.clone())?);
        details.push(details_of(case, &solver)?);
    }
    if peers.are_on {
        println!("\nA tracker: {}.", mean_and_least(leads.iter().map(|leads| leads.tracker)));
        println!("\nA batch: {}.", mean_and_least(leads.iter().map(|leads| leads.batch)));
    }
    heading("Latency and size", &DETAILS);
    println!("{}", details.join("\n"));
    Ok(())
}

/// Prints a case's row of the first table.
fn compare(peers: &Peers, case: &Case, solver: &Solver) -> Result<Leads> {
    let Case { name, kind, system, demands } = case;
    let len = system.demand_len();
    let mut tracker = solver.tracker();
    let mut x = vec![0.0; system.input_count()];
    let mut tick_all = |peaks: &mut [f64]| {
        for (demand, peak) in demands.chunks_exact(len).zip(peaks) {
            *peak = tracker.solve_into(demand, black_box(&mut x[..])).unwrap_or(f64::INFINITY);
        }
    };
    let mut peaks = vec![0.0; case.count()];
    tick_all(&mut peaks);
    let mut batch = Batch::new(solver, demands);
    batch.solve()?;
    let agree = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-9 * a;
    ensure!(peaks.iter().zip(&batch.peaks).all(agree), "the batch's peaks are not the tracker's");

    let mut pass = f64::INFINITY;
    let mut batch_pass = f64::INFINITY;
    let posed = Posed { system, matrices: None, demands };
    let peer = daqp::at_its_best(peers, posed, &peaks, || {
        pass = pass.min(round(|| tick_all(&mut batch.peaks)));
        batch_pass = batch_pass.min(on_threads(1, || round(|| batch.solve()))?);
        Ok(())
    })?;
    peers.pose(posed.first(HIGHS_DEMANDS))?;
    let highs = peers.time("highs-warm", &peaks, 1e-6)?;
    let [tick, row] = [pass, batch_pass].map(|pass| pass / case.count() as f64);
    println!(
        "| {name} | {kind} | {} | {} | {} | {} | {} | {} | {} |",
        duration(peer.nanoseconds),
        peer.form,
        duration(tick),
        ratio(peer.nanoseconds, tick),
        duration(row),
        ratio(peer.nanoseconds, row),
        duration(highs),
    );
    Ok(Leads { tracker: peer.nanoseconds / tick, batch: peer.nanoseconds / row })
}

/// A case's row of the second table.
fn details_of(case: &Case, solver: &Solver) -> Result<String> {
    let Case { name, kind, system, demands } = case;
    let len = system.demand_len();
    let mut tracker = solver.tracker();
    let mut x = vec![0.0; system.input_count()];
    let tail = percentile(case.count(), |number| {
        _ = black_box(tracker.solve_into(&demands[number * len..][..len], &mut x))
    });
    let passes =
        [latency(solver, demands), floor(solver, demands)?, pseudo_inverse(solver, demands)?];
    let [latency, floor, product] = passes.map(|pass| duration(pass / case.count() as f64));
    let size = match solver.table_stats().map_or(0, |stats| stats.bytes) as f64 {
        bytes @ ..1e6 => format!("{:.0} kB", bytes / 1e3),
        bytes => format!("{:.1} MB", bytes / 1e6),
    };
    let tail = duration(tail);
    Ok(format!("| {name} | {kind} | {latency} | {tail} | {floor} | {product} | {size} |"))
}

/// A pass in which each demand waits for the last x, so that the processor cannot overlap ticks.
fn latency(solver: &Solver, demands: &[f64]) -> f64 {
    let mut tracker = solver.tracker();
    let mut x = vec![0.0; solver.system().input_count()];
    let mut fed_back = vec![0.0; solver.system().demand_len()];
    fastest(|| {
        for demand in demands.chunks_exact(fed_back.len()) {
            let nothing = 0.0 * x[x.len() - 1];
            for (fed_back, value) in fed_back.iter_mut().zip(demand) {
                *fed_back = value + nothing;
            }
            _ = tracker.solve_into(&fed_back, &mut x);
        }
    })
}

/// A pass in which each lookup starts at its own answer, so that there is no search.
fn floor(solver: &Solver, demands: &[f64]) -> Result<f64> {
    let table = solver.table().context("no table")?.runtime();
    let mut x = vec![0.0; table.input_count()];
    let len = table.demand_len();
    let mut cursors = vec![Cursor::default(); demands.len() / len];
    Ok(fastest(|| {
        for (demand, cursor) in demands.chunks_exact(len).zip(&mut cursors) {
            _ = table.solve(cursor, demand, black_box(&mut x[..]));
        }
    }))
}

/// A pass of x = P y, with the sizes known to the compiler, as they would be in a user's own code.
fn pseudo_inverse(solver: &Solver, demands: &[f64]) -> Result<f64> {
    fn timed<const M: usize, const N: usize>(columns: &[f64], demands: &[f64]) -> f64 {
        let columns: [[f64; N]; M] = std::array::from_fn(|i| columns.as_chunks().0[i]);
        fastest(|| {
            for demand in demands.as_chunks::<M>().0 {
                let x: [f64; N] = std::array::from_fn(|j| {
                    (1..M).fold(columns[0][j] * demand[0], |sum, i| sum + columns[i][j] * demand[i])
                });
                black_box(&x);
            }
        })
    }
    let analysis = solver.analyse()?;
    let len = solver.system().demand_len();
    let unit = |i: usize| {
        analysis.pseudo_inverse_x(&(0..len).map(|k| f64::from(k == i)).collect::<Vec<_>>())
    };
    let columns = (0..len).map(unit).collect::<Result<Vec<_>, _>>()?.concat();
    macro_rules! by_size {
        ($(($m:literal, $n:literal))*) => {
            match (len, solver.system().input_count()) {
                $(($m, $n) => timed::<$m, $n>(&columns, demands),)*
                _ => f64::NAN,
            }
        };
    }
    Ok(by_size!((2, 5)(4, 7)(3, 8)(6, 8)(6, 16)(6, 24)(4, 8)(6, 12)))
}
