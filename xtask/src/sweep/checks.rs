//! What must hold for one system.

use anyhow::{Context, Result, bail, ensure};
use minpeak::internal::linalg::max_abs;
use minpeak::internal::runtime::{Cursor, Verdict};
use minpeak::{Method, Solution, SolveError, Solver, Status, System, Tracker};

use super::family::Family;
use super::tally::Tally;

/// Two proved peaks, and two balanced x, differ by at most these shares.
const SAME_PEAK: f64 = 2e-9;
const SAME_X: f64 = 1e-7;
/// Each method may take noise in a matrix for zero in its own way, and a weak direction magnifies
/// that. Other ties would move x by a large share of itself.
const SAME_TIES: f64 = 1e-5;
/// The same where coarser noise leaves thin cones, which magnify it further.
const SAME_STEEP_TIES: f64 = 1e-3;
/// A larger residual is no longer rounding.
const ROUNDING: f64 = 1e-11;
/// Near the trim, its rounding counts too: as this much peak, and this share of the trim in x.
const PEAK_FLOOR: f64 = 5e-3;
const TRIM_SHARE: f64 = 1e-2;

pub fn try_system(
    family: Family,
    seed: u64,
    against: Method,
    lists_inexact: bool,
) -> Result<Tally> {
    let (system, demands) = family.sample(seed);
    let [table, other] =
        [Method::Table, against].map(|method| Solver::builder().method(method).build(&system));
    if matches!(other, Err(minpeak::Error::Lp(_))) {
        // The kernel is too large for Seidel's algorithm.
        return Ok(Tally::default());
    }
    let solvers = [table?, other?];
    let mut trackers = solvers.each_ref().map(Solver::tracker);
    let mut changed = solvers[1].tracker();
    changed.set_matrix(&system.rows().collect::<Vec<_>>())?;
    let mut tally = Tally::default();
    let mut cursor = Cursor::default();

    for (number, demand) in demands.iter().enumerate() {
        let solutions = [solvers[0].solve(demand)?, solvers[1].solve(demand)?];
        for (which, solution) in solutions.iter().enumerate() {
            let method = solvers[which].choice().method();
            let place = || format!("demand {number}, {method}");
            check_cold(&system, demand, solution).with_context(place)?;
            check_warm(&mut trackers[which], method, demand, solution).with_context(place)?;
            if solution.status() == Status::Inexact {
                tally.inexact[which] += 1;
                if lists_inexact {
                    eprintln!("seed {seed}, {family}: {}: inexact", place());
                }
            }
        }
        if against == Method::Simplex {
            check_warm(&mut changed, against, demand, &solutions[1])
                .with_context(|| format!("demand {number}, after set_matrix"))?;
        }
        let has = |status| solutions.iter().any(|solution| solution.status() == status);
        // A demand a hair outside the feasible set has both proofs: a ray, and an x that misses it
        // by less than the tolerance.
        let is_on_edge = has(Status::Infeasible) && has(Status::Optimal);
        let are_balanced = solutions.iter().all(Solution::is_balanced);
        if (family.is_clean() && !is_on_edge) || are_balanced {
            compare(&system, demand, &solutions, against, family)
                .with_context(|| format!("demand {number}"))?;
        }
        let is_optimal = solutions.iter().all(|solution| solution.status() == Status::Optimal);
        tally.in_doubt += u64::from(against.is_balanced() && is_optimal && !are_balanced);
        tally.on_edge += u64::from(is_on_edge);
        tally.handed_on += u64::from(is_handed_on(&solvers[0], &mut cursor, demand));
        tally.infeasible += u64::from(solutions[0].status() == Status::Infeasible);
        tally.demands += 1;
    }
    Ok(tally)
}

fn is_handed_on(solver: &Solver, cursor: &mut Cursor<f64>, demand: &[f64]) -> bool {
    let mut x = solver.system().trim().to_vec();
    let lookup = solver.table().map(|table| table.runtime().solve(cursor, demand, &mut x));
    lookup.is_some_and(|answer| answer.verdict() == Verdict::Inexact)
}

fn check_cold(system: &System, demand: &[f64], solution: &Solution) -> Result<()> {
    let certificate = system.check(demand, solution)?;
    let status = solution.status();
    ensure!(status == Status::Inexact || certificate.holds(), "{status} but {certificate:?}");
    Ok(())
}

/// A tracker's answer must be proved too. If its method balances, it must be the `cold` one.
fn check_warm(
    tracker: &mut Tracker,
    method: Method,
    demand: &[f64],
    cold: &Solution,
) -> Result<()> {
    let system = tracker.system().clone();
    let mut x = system.trim().to_vec();
    let certificate = match tracker.solve_into(demand, &mut x) {
        Ok(peak) => Some(system.check_optimum(demand, &x, peak, tracker.dual())?),
        Err(SolveError::Infeasible) => Some(system.check_ray(demand, tracker.dual())?),
        Err(SolveError::Inexact { .. }) if cold.status() == Status::Inexact => None,
        Err(error) => bail!("warm: {error}; cold: {}", cold.status()),
    };
    let status = tracker.status();
    ensure!(certificate.is_none_or(|found| found.holds()), "warm: {status} but {certificate:?}");
    if method.is_balanced() {
        ensure!(status == cold.status(), "warm: {status}; cold: {}", cold.status());
        ensure!(are_close(&system, &x, cold, SAME_X), "warm: {x:?}; cold: {:?}", cold.x());
    }
    Ok(())
}

/// Both methods must be exact, and agree.
fn compare(
    system: &System,
    demand: &[f64],
    [table, other]: &[Solution; 2],
    method: Method,
    family: Family,
) -> Result<()> {
    ensure!(
        table.status() == other.status() && table.status() != Status::Inexact,
        "{} and {}",
        table.status(),
        other.status()
    );
    if table.status() != Status::Optimal {
        return Ok(());
    }
    let first = table.peak();
    let second = other.peak();
    // Each method meets a demand just outside the feasible set by missing it in its own way.
    let residuals =
        [system.check(demand, table)?, system.check(demand, other)?].map(|found| found.residual());
    let is_outside = method.is_balanced() && max_abs(&residuals) > ROUNDING;
    let (peak_share, x_share) = match family {
        _ if family.is_exact() && !is_outside => (SAME_PEAK, SAME_X),
        _ if family.is_clean() => (SAME_TIES, SAME_TIES),
        _ => (SAME_STEEP_TIES, SAME_STEEP_TIES),
    };
    ensure!(
        (first - second).abs() <= peak_share * (first + PEAK_FLOOR),
        "the peaks are {first} and {second}"
    );
    ensure!(
        !method.is_balanced() || are_close(system, other.x(), table, x_share),
        "{method}: {:?}; table: {:?}",
        other.x(),
        table.x()
    );
    Ok(())
}

fn are_close(system: &System, x: &[f64], solution: &Solution, share: f64) -> bool {
    let allowed = share * (max_abs(solution.x()) + TRIM_SHARE * max_abs(system.trim()));
    x.iter().zip(solution.x()).all(|(a, b)| (a - b).abs() <= allowed)
}
