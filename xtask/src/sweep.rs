//! Solves random systems of every kind, checks each certificate, and compares the methods.

use std::panic::catch_unwind;

use anyhow::{Result, bail, ensure};
use minpeak::internal::linalg::max_abs;
use minpeak::internal::runtime::{Cursor, Verdict};
use minpeak::{Method, Solution, SolveError, Solver, Status, System};
use minpeak_samples::{Kind, Sampler};
use rayon::prelude::*;

const DEMANDS_PER_SYSTEM: usize = 12;

#[derive(clap::Args)]
pub struct Options {
    /// How many systems to try
    #[arg(long, default_value_t = 100_000)]
    systems: u64,
    /// The seed of the first system; each next one has the next seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The method that the table is compared with
    #[arg(long, default_value_t = Method::Simplex)]
    against: Method,
    /// Also list each demand that was answered as inexact
    #[arg(long)]
    list_inexact: bool,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    demands: u64,
    infeasible: u64,
    on_edge: u64,
    /// Demands that the table alone could not settle.
    handed_on: u64,
    inexact: [u64; 2],
    faults: u64,
}

impl Tally {
    fn plus(self, other: Self) -> Self {
        Self {
            demands: self.demands + other.demands,
            infeasible: self.infeasible + other.infeasible,
            on_edge: self.on_edge + other.on_edge,
            handed_on: self.handed_on + other.handed_on,
            inexact: [0, 1].map(|method| self.inexact[method] + other.inexact[method]),
            faults: self.faults + other.faults,
        }
    }
}

pub fn run(options: &Options) -> Result<()> {
    println!(
        "| kind | demands | infeasible | with both proofs | beyond the table alone | inexact: table | inexact: {} | faults |",
        options.against
    );
    println!("|---|---|---|---|---|---|---|---|");
    let (kinds, mut total) = (Kind::all().count() as u64, Tally::default());
    for (number, kind) in (0..).zip(Kind::all()) {
        let seeds = (options.seed..options.seed.saturating_add(options.systems)).into_par_iter();
        let seeds = seeds.filter(|seed| seed % kinds == number);
        let tally =
            seeds.map(|seed| guarded(kind, seed, options)).reduce(Tally::default, Tally::plus);
        let Tally { demands, infeasible, on_edge, handed_on, inexact: [table, other], faults } =
            tally;
        println!(
            "| {kind:?} | {demands} | {infeasible} | {on_edge} | {handed_on} | {table} | {other} | {faults} |"
        );
        total = total.plus(tally);
    }
    ensure!(
        total.faults == 0,
        "{} systems failed; repeat one with --seed SEED --systems 1",
        total.faults
    );
    println!("sweep: {} passed, 0 failed", options.systems);
    Ok(())
}

fn guarded(kind: Kind, seed: u64, options: &Options) -> Tally {
    let result =
        catch_unwind(|| try_system(kind, seed, options)).unwrap_or_else(|_| bail!("panicked"));
    result.unwrap_or_else(|fault| {
        eprintln!("seed {seed}, {kind:?}: {fault:#}");
        Tally { faults: 1, ..Tally::default() }
    })
}

fn try_system(kind: Kind, seed: u64, options: &Options) -> Result<Tally> {
    let mut sampler = Sampler::new(seed);
    let system = sampler.system(kind);
    let [table, other] = [Method::Table, options.against]
        .map(|method| Solver::builder().method(method).build(&system));
    if matches!(other, Err(minpeak::Error::Lp(_))) {
        // The kernel is too large for Seidel's algorithm.
        return Ok(Tally::default());
    }
    let solvers = [table?, other?];
    let mut trackers = solvers.each_ref().map(Solver::tracker);
    let (mut tally, mut x, mut cursor) =
        (Tally::default(), vec![0.0; system.input_count()], Cursor::default());

    for number in 0..DEMANDS_PER_SYSTEM {
        let demand = sampler.demand(&system);
        let place = |solver: &Solver| format!("demand {number}, {}", solver.choice().method());
        let solutions = [solvers[0].solve(&demand)?, solvers[1].solve(&demand)?];
        for (method, solution) in solutions.iter().enumerate() {
            let (certificate, place) = (system.check(&demand, solution)?, place(&solvers[method]));
            if solution.status() == Status::Inexact {
                tally.inexact[method] += 1;
                if options.list_inexact {
                    eprintln!("seed {seed}, {kind:?}: {place}: inexact, {certificate:?}");
                }
            } else {
                ensure!(certificate.holds(), "{place}: {} but {certificate:?}", solution.status());
            }
            let tracker = &mut trackers[method];
            let warm = match tracker.solve_into(&demand, &mut x) {
                Ok(peak) => system.check_optimum(&demand, &x, peak, tracker.dual())?,
                Err(SolveError::Infeasible) => system.check_ray(&demand, tracker.dual())?,
                Err(_) => continue,
            };
            ensure!(warm.holds(), "{place}, warm: {} but {warm:?}", tracker.status());
            let are_optimal = [tracker.status(), solutions[0].status()] == [Status::Optimal; 2];
            if Kind::CLEAN.contains(&kind)
                && are_optimal
                && solvers[method].choice().method().is_balanced()
            {
                ensure!(
                    are_close(&system, &x, &solutions[0]),
                    "{place}, warm: {x:?} is not {:?}",
                    solutions[0].x()
                );
            }
        }
        // A demand a hair outside the feasible set has both proofs: a ray, and an x that misses it
        // by less than the tolerance.
        let is_on_edge = solutions.iter().any(|s| s.status() == Status::Infeasible)
            && solutions.iter().any(|s| s.status() == Status::Optimal);
        tally.on_edge += u64::from(is_on_edge);
        if Kind::CLEAN.contains(&kind) && !is_on_edge {
            compare(&system, &solutions, options.against)
                .map_err(|fault| fault.context(format!("demand {number}")))?;
        }
        let lookup =
            solvers[0].table().map(|table| table.runtime().solve(&mut cursor, &demand, &mut x));
        tally.handed_on +=
            u64::from(lookup.is_some_and(|answer| answer.verdict() == Verdict::Inexact));
        tally.infeasible += u64::from(solutions[0].status() == Status::Infeasible);
        tally.demands += 1;
    }
    Ok(tally)
}

/// On a well-conditioned system both methods must be exact, and agree.
fn compare(system: &System, [table, other]: &[Solution; 2], method: Method) -> Result<()> {
    ensure!(
        table.status() == other.status() && table.status() != Status::Inexact,
        "{} and {}",
        table.status(),
        other.status()
    );
    if table.status() == Status::Optimal {
        let (first, second) = (table.peak(), other.peak());
        ensure!(
            (first - second).abs() <= 2e-9 * first + 1e-11,
            "the peaks are {first} and {second}"
        );
        ensure!(
            !method.is_balanced() || are_close(system, other.x(), table),
            "{:?} is not {:?}",
            other.x(),
            table.x()
        );
    }
    Ok(())
}

fn are_close(system: &System, x: &[f64], solution: &Solution) -> bool {
    let allowed = 1e-7 * max_abs(solution.x()) + 1e-9 * max_abs(system.trim());
    x.iter().zip(solution.x()).all(|(a, b)| (a - b).abs() <= allowed)
}
