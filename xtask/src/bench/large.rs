//! Systems too large for a table, against HiGHS, OSQP and SCS.

use std::hint::black_box;

use anyhow::{Result, ensure};
use minpeak::{Method, Solution, Solver, SolverBuilder, Status, System};
use minpeak_samples::Sampler;

use super::daqp::Posed;
use super::markdown::{duration, heading, ratio};
use super::measure::{alternating, batch_time, fastest, on_threads, probe, round};
use super::peers::Peers;

const ROUGH: f64 = 1e-3;

/// The exact methods in the order of their columns, each with its threads.
const CONTESTANTS: [(Method, usize); 5] = [
    (Method::Auto, 1),
    (Method::Auto, 2),
    (Method::Simplex, 1),
    (Method::InteriorPoint, 1),
    (Method::Admm, 1),
];

/// Set-up and one solve.
fn from_scratch(builder: &SolverBuilder, system: &System, demand: &[f64]) -> Result<Solution> {
    Ok(builder.build(system)?.solve(demand)?)
}

/// Each contestant's nanoseconds, and the peak that they prove.
fn exact_times(system: &System, demand: &[f64]) -> Result<([f64; 5], f64)> {
    let mut peak = 0.0;
    for (method, _) in CONTESTANTS {
        let solution = from_scratch(&Solver::builder().method(method), system, demand)?;
        let is_proved = system.check(demand, &solution)?.holds();
        ensure!(solution.status() == Status::Optimal && is_proved, "{method} is not optimal");
        peak = solution.peak();
    }
    let times = alternating(CONTESTANTS, |(method, threads)| {
        let builder = Solver::builder().method(method);
        on_threads(threads, || round(|| from_scratch(&builder, system, demand)))
    })?;
    Ok((times, peak))
}

pub fn run(peers: &Peers) -> Result<()> {
    let columns = [
        "Gaussian",
        "auto",
        "on two threads",
        "simplex",
        "interior",
        "ADMM, polished",
        "auto over the best",
        "HiGHS simplex",
        "HiGHS interior",
        "auto against the faster",
    ];
    heading("Exact answers to large systems, set-up included, on one thread", &columns);
    for (rows, inputs) in [(20, 100), (50, 250), (100, 500), (200, 1000), (500, 2500)] {
        let system = Sampler::new(1).gaussian(rows, inputs);
        let demand = Sampler::new(2).normals(rows);
        let (times, peak) = exact_times(&system, &demand)?;
        let [auto, _, simplex, interior, admm] = times;
        peers.pose(Posed { system: &system, matrices: None, demands: &demand })?;
        let highs =
            [peers.time("highs-simplex", &[peak], 1e-6)?, peers.time("highs-ipm", &[peak], 1e-6)?];
        println!(
            "| {rows}×{inputs} | {} | {} | {} | {} |",
            times.map(duration).join(" | "),
            ratio(auto, simplex.min(interior).min(admm)),
            highs.map(duration).join(" | "),
            ratio(highs[0].min(highs[1]), auto)
        );
    }

    let system = Sampler::new(1).gaussian(200, 1000);
    let demand = Sampler::new(2).normals(200);
    let rough = Solver::builder().method(Method::Admm).tolerance(ROUGH).polish(false);
    let solution = from_scratch(&rough, &system, &demand)?;
    let own = on_threads(1, || fastest(|| from_scratch(&rough, &system, &demand)))?;
    let certificate = system.check(&demand, &solution)?;
    ensure!(
        certificate.is_feasible() && certificate.gap() <= ROUGH,
        "ADMM stopped at {certificate:?}"
    );
    peers.pose(Posed { system: &system, matrices: None, demands: &demand })?;
    let [osqp, scs] = [
        peers.time("osqp", &[solution.peak()], ROUGH)?,
        peers.time("scs", &[solution.peak()], ROUGH)?,
    ];
    let solver = rough.build(&system)?;
    let demands = Sampler::new(2).normals(64 * 200);
    let each = on_threads(1, || batch_time(&solver, &demands))? / 64.0;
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
