//! The methods that need no table: large systems, and a matrix that changes.

use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use minpeak::{Method, Solution, Solver, SolverBuilder, Status, System};
use minpeak_samples::Sampler;

use super::markdown::{duration, heading, ratio};
use super::measure::{fastest, on_threads, probe};
use super::peers::Peers;
use super::throughput::batch_time;

const TICKS: usize = 1024;
const ROUGH: f64 = 1e-3;

/// The time for set-up and one solve on so many threads, and the answer.
fn from_scratch(
    threads: usize,
    builder: &SolverBuilder,
    system: &System,
    demand: &[f64],
) -> Result<(f64, Solution)> {
    let solve = || -> Result<Solution> { Ok(builder.build(system)?.solve(demand)?) };
    Ok((on_threads(threads, || fastest(solve))?, solve()?))
}

pub fn run_large(peers: &Peers) -> Result<()> {
    let columns = [
        "Gaussian",
        "auto",
        "on two threads",
        "simplex",
        "ADMM, polished",
        "HiGHS simplex",
        "HiGHS interior",
        "auto against the faster",
    ];
    heading("Exact answers to large systems, set-up included, on one thread", &columns);
    for (rows, inputs) in [(20, 100), (50, 250), (100, 500), (200, 1000), (500, 2500)] {
        let system = Sampler::new(1).gaussian(rows, inputs);
        let demand = Sampler::new(2).normals(rows);
        let mut times = Vec::new();
        let mut peak = 0.0;
        for (threads, method) in
            [(1, Method::Auto), (2, Method::Auto), (1, Method::Simplex), (1, Method::Admm)]
        {
            let (time, solution) =
                from_scratch(threads, &Solver::builder().method(method), &system, &demand)?;
            ensure!(
                solution.status() == Status::Optimal && system.check(&demand, &solution)?.holds(),
                "{method} is not optimal"
            );
            times.push(time);
            peak = solution.peak();
        }
        peers.pose(&system, None, &demand)?;
        times.extend([
            peers.time("highs-simplex", &[peak], 1e-6)?,
            peers.time("highs-ipm", &[peak], 1e-6)?,
        ]);
        let each: Vec<String> = times.iter().map(|&time| duration(time)).collect();
        println!(
            "| {rows}×{inputs} | {} | {} |",
            each.join(" | "),
            ratio(times[4].min(times[5]), times[0])
        );
    }

    let system = Sampler::new(1).gaussian(200, 1000);
    let demand = Sampler::new(2).normals(200);
    let rough = Solver::builder().method(Method::Admm).tolerance(ROUGH).polish(false);
    let (own, solution) = from_scratch(1, &rough, &system, &demand)?;
    let certificate = system.check(&demand, &solution)?;
    ensure!(
        certificate.is_feasible() && certificate.gap() <= ROUGH,
        "ADMM stopped at {certificate:?}"
    );
    peers.pose(&system, None, &demand)?;
    let [osqp, scs] = [
        peers.time("osqp", &[solution.peak()], ROUGH)?,
        peers.time("scs", &[solution.peak()], ROUGH)?,
    ];
    let solver = rough.build(&system)?;
    let each = on_threads(1, || batch_time(&solver, &Sampler::new(2).normals(64 * 200)))? / 64.0;
    heading(
        "200×1000 to a gap of 1e-3, set-up included, on one thread",
        &["ADMM", "OSQP", "SCS", "against the faster", "ADMM, each of a batch of 64"],
    );
    println!(
        "| {} | {} | {} | {} | {} |",
        duration(own),
        duration(osqp),
        duration(scs),
        ratio(osqp.min(scs), own),
        duration(each)
    );

    let (bytes, nanoseconds) = probe("large")?;
    println!(
        "\n2000×10000: {}, in {:.0} MB, which is {:.1} times the matrix (the caller's copy included).",
        duration(nanoseconds),
        bytes / 1e6,
        bytes / 160e6
    );
    Ok(())
}

/// Solves 2000×10000 while the caller's own rows stay in memory.
pub fn solve_largest(sampler: &mut Sampler) -> Result<()> {
    let rows = sampler.rows(2000, 10_000);
    let demand = sampler.normals(2000);
    let system = System::from_rows(&rows)?;
    ensure!(
        system.check(&demand, &Solver::new(&system)?.solve(&demand)?)?.holds(),
        "the certificate fails"
    );
    black_box(rows);
    Ok(())
}

pub fn run_changing(peers: &Peers) -> Result<()> {
    heading(
        "A new matrix for each demand",
        &[
            "Gaussian",
            "matrices",
            "minpeak",
            "DAQP, as stated",
            "ratio",
            "DAQP, best",
            "its form",
            "ratio",
        ],
    );
    for ((rows, inputs), is_smooth) in
        [(3, 8), (6, 16)].into_iter().flat_map(|shape| [(shape, false), (shape, true)])
    {
        let mut sampler = Sampler::new(3);
        let mut draw = |len: usize| {
            if is_smooth { sampler.smooth(len, TICKS) } else { sampler.normals(len * TICKS) }
        };
        let matrices = draw(rows * inputs);
        let demands = draw(rows);
        let all_rows: Vec<&[f64]> = matrices.chunks(inputs).collect();
        let system = System::from_rows(&all_rows[..rows])?;
        let mut tracker = Solver::builder().method(Method::Simplex).build(&system)?.tracker();
        let mut x = vec![0.0; inputs];
        let mut peaks = vec![0.0; TICKS];
        let own = fastest(|| {
            for ((matrix, demand), peak) in
                all_rows.chunks(rows).zip(demands.chunks(rows)).zip(&mut peaks)
            {
                *peak = tracker
                    .set_matrix(matrix)
                    .ok()
                    .and_then(|()| tracker.solve_into(demand, &mut x).ok())
                    .unwrap_or(f64::NAN);
            }
        }) / TICKS as f64;
        peers.pose(&system, Some(&matrices), &demands)?;
        let [stated, best] =
            peers.daqp(&["full", "reduced", "ratio"], &peaks).context("a changing matrix")?;
        let [to_stated, to_best] = [&stated, &best].map(|peer| {
            format!("{} | {}", duration(peer.nanoseconds), ratio(peer.nanoseconds, own))
        });
        let kind = if is_smooth { "smooth" } else { "random" };
        println!(
            "| {rows}×{inputs} | {kind} | {} | {to_stated} | {} |",
            duration(own),
            to_best.replacen(" | ", &format!(" | {} | ", best.form), 1)
        );
    }
    Ok(())
}
