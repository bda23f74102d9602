//! `Tracker::solve_into` on one thread.

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use minpeak::internal::runtime::{Cursor, Verdict};
use minpeak::{Method, Solver, System};
use minpeak_samples::{Sampler, converter};

use super::markdown::{duration, heading, ratio};
use super::measure::{fastest, percentile};
use super::peers::Peers;
use crate::workspace::in_workspace;

const DEMANDS: usize = 4096;
const CASES: [&str; 5] = [
    "public/f18",
    "public/compensator",
    "public/rexrov",
    "general/hexacopter",
    "general/phases-5-capped",
];
const COLUMNS: [&str; 13] = [
    "system",
    "demands",
    "minpeak",
    "99.9%",
    "floor",
    "pseudo-inverse",
    "table",
    "DAQP, as stated",
    "ratio",
    "DAQP, best",
    "its form",
    "ratio",
    "HiGHS",
];

/// The plain systems that the figures are quoted for.
pub fn systems() -> Vec<(String, System)> {
    let mut systems = vec![
        ("five-phase 2×5".to_owned(), converter(5, &[1])),
        ("seven-phase 4×7".to_owned(), converter(7, &[1, 3])),
    ];
    systems.extend(
        [(3, 8), (6, 8), (6, 16), (6, 24)]
            .map(|(m, n)| (format!("Gaussian {m}×{n}"), Sampler::new(1).gaussian(m, n))),
    );
    systems
}

fn with_table(system: &System) -> Result<Solver> {
    Ok(Solver::builder().method(Method::Table).build(system)?)
}

pub fn run(peers: &Peers, cases: &[PathBuf]) -> Result<()> {
    heading("Lookup", &COLUMNS);
    let mut ratios = Vec::new();
    for (name, system) in systems() {
        let solver = with_table(&system)?;
        let len = system.demand_len();
        let mut sampler = Sampler::new(2);
        ratios.push(row(peers, &name, "random", &solver, &sampler.normals(DEMANDS * len))?);
        ratios.push(row(peers, &name, "smooth", &solver, &sampler.smooth(len, DEMANDS))?);
    }
    let shared = CASES
        .map(|case| in_workspace("../shared/cases").join(case))
        .into_iter()
        .filter(|folder| folder.is_dir());
    for folder in if cases.is_empty() { shared.collect() } else { cases.to_vec() } {
        let system = minpeak::read_system(folder.join("system.toml"))?;
        let name = format!(
            "{} {}×{}",
            folder.file_name().unwrap_or_default().display(),
            system.demand_len(),
            system.input_count()
        );
        row(
            peers,
            &name,
            "its own",
            &with_table(&system)?,
            &minpeak::read_demands(folder.join("demands.csv"), &system)?,
        )?;
    }
    for (which, name) in
        ["as stated", "at its best"].into_iter().enumerate().filter(|_| peers.are_on)
    {
        let each = || ratios.iter().map(|pair| pair[which]).filter(|ratio| ratio.is_finite());
        let mean = (each().map(f64::ln).sum::<f64>() / each().count() as f64).exp();
        let least = each().fold(f64::INFINITY, f64::min);
        println!(
            "\nOver {} plain cases, against DAQP {name}: geometric mean {mean:.0}×, least {least:.0}×.",
            each().count()
        );
    }
    Ok(())
}

/// Prints one row, and returns its two ratios to DAQP.
fn row(
    peers: &Peers,
    name: &str,
    kind: &str,
    solver: &Solver,
    demands: &[f64],
) -> Result<[f64; 2]> {
    let system = solver.system();
    let len = solver.system().demand_len();
    let mut tracker = solver.tracker();
    let mut x = vec![0.0; system.input_count()];
    let count = demands.len() / len;
    let mut peaks = vec![0.0; count];
    let own = fastest(|| {
        for (demand, peak) in demands.chunks_exact(len).zip(&mut peaks) {
            *peak = tracker.solve_into(demand, black_box(&mut x[..])).unwrap_or(f64::INFINITY);
        }
    }) / count as f64;
    let tail = percentile(count, |number| {
        _ = black_box(tracker.solve_into(&demands[number * len..][..len], &mut x))
    });
    let [floor, product] = [floor(solver, demands)?, pseudo_inverse(solver, demands)?]
        .map(|pass| duration(pass / count as f64));
    let size = solver.table_stats().map_or(0, |stats| stats.bytes) as f64;
    let size =
        if size < 1e6 { format!("{:.0} kB", size / 1e3) } else { format!("{:.1} MB", size / 1e6) };

    peers.pose(system, None, demands)?;
    let [stated, best] =
        peers.daqp(&["full", "reduced", "kernel", "ratio"], &peaks).context(name.to_owned())?;
    let highs = peers.time("highs-warm", &peaks, 1e-6)?;
    let [own_time, tail, stated_time, best_time, highs] =
        [own, tail, stated.nanoseconds, best.nanoseconds, highs].map(duration);
    let [stated_ratio, best_ratio] =
        [stated.nanoseconds, best.nanoseconds].map(|peer| ratio(peer, own));
    println!(
        "| {name} | {kind} | {own_time} | {tail} | {floor} | {product} | {size} | {stated_time} | {stated_ratio} | {best_time} | {} | {best_ratio} | {highs} |",
        best.form
    );
    Ok([stated.nanoseconds / own, best.nanoseconds / own])
}

/// A pass that is told each demand's vertex.
fn floor(solver: &Solver, demands: &[f64]) -> Result<f64> {
    let table = solver.table().context("no table")?.runtime();
    let mut cursor = Cursor::default();
    let mut x = vec![0.0; table.input_count()];
    let len = table.demand_len();
    let find = |demand| {
        _ = table.solve(&mut cursor, demand, &mut x);
        cursor
    };
    let mut cursors: Vec<Cursor<f64>> = demands.chunks_exact(len).map(find).collect();
    let mut peaks = vec![0.0; cursors.len()];
    Ok(fastest(|| {
        for ((demand, cursor), peak) in
            demands.chunks_exact(len).zip(&mut cursors).zip(black_box(&mut peaks))
        {
            *peak = table.apply(cursor, demand, black_box(&mut x[..])).peak();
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
    Ok(by_size!((2, 5)(4, 7)(3, 8)(6, 8)(6, 16)(6, 24)(3, 9)(4, 6)(6, 5)))
}

/// The same tables in `f32`, against the answers in `f64`.
pub fn run_single() -> Result<()> {
    heading(
        "Single precision",
        &["system", "random demands", "table", "worst peak error", "worst residual", "inexact"],
    );
    for (name, system) in systems() {
        let solver = with_table(&system)?;
        let len = system.demand_len();
        let single =
            solver.table().and_then(|table| table.to_single()).context("out of range for f32")?;
        let demands: Vec<f32> =
            Sampler::new(2).normals(100_000 * len).into_iter().map(|value| value as f32).collect();
        let table = single.runtime();
        let mut cursor = Cursor::default();
        let mut x = vec![0.0; system.input_count()];
        let pass = || {
            for demand in demands.chunks_exact(len).take(DEMANDS) {
                _ = black_box(table.solve(&mut cursor, demand, &mut x));
            }
        };
        let time = duration(fastest(pass) / DEMANDS as f64);

        let mut peak_error = 0.0_f64;
        let mut residual = 0.0_f64;
        let mut inexact = 0;
        let widened =
            |values: &[f32]| values.iter().map(|&value| f64::from(value)).collect::<Vec<_>>();
        for demand in demands.chunks_exact(len) {
            let answer = table.solve(&mut cursor, demand, &mut x);
            let demand = widened(demand);
            ensure!(
                matches!(answer.verdict(), Verdict::Optimal | Verdict::Inexact),
                "{name}: {answer:?}"
            );
            if answer.verdict() == Verdict::Inexact {
                inexact += 1;
                continue;
            }
            let exact = solver.solve(&demand)?;
            peak_error = peak_error.max((f64::from(answer.peak()) / exact.peak() - 1.0).abs());
            residual = residual.max(
                system.check_optimum(&demand, &widened(&x), exact.peak(), exact.dual())?.residual(),
            );
        }
        println!(
            "| {name} | {time} | {:.0} kB | {peak_error:.1e} | {residual:.1e} | {inexact} of 100,000 |",
            table.bytes() as f64 / 1e3
        );
    }
    Ok(())
}
