//! What must hold for one system with the keys of a control loop.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use minpeak::internal::linalg::max_abs;
use minpeak::internal::model::tolerance::{CERTIFIED, TRIM_ALLOWANCE};
use minpeak::{Method, Solution, SolveError, Solver, Status, System};
use minpeak_samples::Sampler;

use super::family::Family;
use super::reference::Tick;
use super::tally::ControlTally;
use crate::cones::{self, LeastPeak};

/// Two ways to one answer differ by at most this share of each input's range, or of the largest x.
const SAME_X: f64 = 1e-6;
/// Along a disc's edge, x moves by the root of any change in a row or the cap, and those are proved to 1e-9.
const SAME_ROUND_X: f64 = 1e-4;
/// Two least peaks differ by at most this share. Clarabel's tolerances are absolute, so it is asked only in a range.
const SAME_PEAK: f64 = 1e-6;
const USUAL_PEAKS: Range<f64> = 1e-2..1e3;
/// An input without limits is compared as if it had this range.
const LEAST_X: f64 = 1e-3;
const FAR_DEMANDS: usize = 8;
/// Each demand is followed by some this near, so that warm starts are kept.
const NUDGE: f64 = 0.01;
/// One demand in so many is also given to an independent solver.
const REFERENCE_EVERY: usize = 7;

/// Which keys a system may get.
#[derive(Clone, Copy, Eq, PartialEq)]
pub enum KeySet {
    /// Those of fair saturation and the quiet answer, stars and unlimited inputs.
    Exact,
    /// Those, and soft priorities or an effort or both.
    Weighted,
    /// Discs, with any of those that they can have.
    Discs,
}

/// A system of a family with random keys, and its demands in order.
pub fn sample(family: Family, seed: u64, set: KeySet) -> (System, Vec<Vec<f64>>) {
    let (plain, mut demands) = family.sample(seed);
    let mut sampler = Sampler::new(!seed);
    for _ in 0..FAR_DEMANDS {
        let [first, second] = [(); 2].map(|()| sampler.far_demand(&plain));
        let between =
            |share: f64| first.iter().zip(&second).map(|(a, b)| a + share * (b - a)).collect();
        demands.extend([0.0, NUDGE, 2.0 * NUDGE].map(between));
    }
    let keys = sampler.random.u8(..16);
    let mut system = if (3..12).contains(&keys) { sampler.with_priorities(&plain) } else { plain };
    if [0, 1, 3, 4].contains(&keys) {
        system = sampler.with_unlimited(&system);
    }
    if [2, 5].contains(&keys) {
        system = sampler.with_stars(&system);
    }
    if [4, 6, 7, 8].contains(&keys) {
        system = sampler.with_max_step(&system);
    }
    if keys >= 12 || sampler.random.u8(..3) == 0 {
        system = sampler.with_quiet(&system);
    }
    if set == KeySet::Weighted || (set == KeySet::Discs && sampler.random.u8(..5) < 2) {
        let is_soft = sampler.random.u8(..4) > 0;
        if !is_soft || system.has_unlimited_inputs() || sampler.random.bool() {
            system = sampler.with_effort(&system);
        }
        if is_soft {
            system = sampler.with_soft(&system);
        }
    }
    if set == KeySet::Discs {
        system = sampler.with_discs(&system);
        // Corners, axes and zero, for the new limits.
        let bounded = system.with_stand_in_limits();
        demands.extend((0..FAR_DEMANDS).map(|_| sampler.demand(&bounded)));
    }
    (system, demands)
}

pub fn try_system(
    family: Family,
    seed: u64,
    set: KeySet,
    lists_inexact: bool,
) -> Result<ControlTally> {
    let (system, demands) = sample(family, seed, set);
    let automatic = Solver::new(&system)?;
    let other = if system.has_discs() { Method::InteriorPoint } else { Method::Simplex };
    let other = Solver::builder().method(other).build(&system)?;
    let seeks_least_peak = system.has_discs() && !(system.is_soft() || system.is_quiet());
    let has_weights =
        system.input_weights().is_some_and(|weights| weights.iter().all(|&weight| weight > 0.0));
    let mut cone_program =
        seeks_least_peak.then(|| LeastPeak::new(&system, cones::settings(1e-9))).transpose()?;
    let mut warm = automatic.tracker();
    let mut quick = automatic.tracker();
    let mut cold = other.tracker();
    let mut last_x = system.trim().to_vec();
    let mut x = last_x.clone();
    let mut tally = ControlTally::default();
    for (number, demand) in demands.iter().enumerate() {
        let place = || format!("demand {number}");
        cold.reset_to(&last_x)?;
        let solutions = [warm.solve(demand)?, cold.solve(demand)?];
        for solution in &solutions {
            check(&system, demand, &last_x, solution).with_context(place)?;
        }
        let result = quick.solve_into(demand, &mut x);
        let [first, second] = &solutions;
        if family.is_clean() && first.is_balanced() && second.is_balanced() {
            compare(&system, first.x(), second.x())
                .with_context(|| format!("{}, cold", place()))?;
            compare(&system, first.x(), &x).with_context(|| format!("{}, {result:?}", place()))?;
        }
        let has_reference = first.status() == Status::Optimal
            || (system.is_soft() && first.status() == Status::Saturated);
        let is_usual = !system.has_discs() || first.peak() < USUAL_PEAKS.end;
        let is_referred = has_reference && is_usual && number % REFERENCE_EVERY == 0;
        // At the edge of reach, discs leave x to the last digits of the least peak.
        let is_pinned_down = !system.has_discs() || first.is_balanced();
        if let Some(program) = &mut cone_program {
            compare_peaks(&system, demand, [first, second], result).with_context(place)?;
            if is_referred && USUAL_PEAKS.contains(&first.peak()) {
                let agrees = |peak: f64| (peak - first.peak()).abs() <= SAME_PEAK * first.peak();
                tally.referred += 1;
                tally.confirmed += u64::from(program.solve(demand)?.is_some_and(agrees));
            }
        } else if is_referred && set != KeySet::Exact && has_weights && is_pinned_down {
            let tick = Tick { system: &system, demand, last_x: &last_x, solution: first };
            tally.referred += 1;
            tally.confirmed += u64::from(tick.compare().with_context(place)?);
        }
        let is_lagging = result == Err(SolveError::Lagging);
        let is_inexact =
            !is_lagging && solutions.iter().any(|found| found.status() == Status::Inexact);
        if is_inexact && lists_inexact {
            eprintln!("seed {seed}, {family}, with keys: {}: inexact, {result:?}", place());
        }
        tally.demands += 1;
        tally.saturated += u64::from(first.status() == Status::Saturated);
        tally.infeasible += u64::from(first.status() == Status::Infeasible);
        tally.lagging += u64::from(is_lagging);
        tally.inexact += u64::from(is_inexact);
        if system.keeps_limits() {
            last_x.copy_from_slice(first.x());
            if quick.last_x() != last_x && !first.is_balanced() {
                quick.reset_to(&last_x)?;
            }
        }
    }
    Ok(tally)
}

/// Whatever its status, a soft or fair x is within its limits and its window. Any claim must be proved,
/// and an inexact x that has a peak must break no constraint.
fn check(system: &System, demand: &[f64], last_x: &[f64], solution: &Solution) -> Result<()> {
    let status = solution.status();
    let certificate = system.check(demand, solution)?;
    if status != Status::Inexact {
        ensure!(certificate.holds(), "{status} but {certificate:?}");
    } else if solution.peak().is_finite() && !solution.outcome().is_lagging {
        ensure!(certificate.is_feasible(), "inexact with a peak, but {certificate:?}");
    }
    if system.keeps_limits() {
        for (input, (&value, last)) in solution.x().iter().zip(last_x).enumerate() {
            let step = system.max_step().map_or(f64::INFINITY, |steps| steps[input]);
            ensure!(
                (system.lower()[input]..=system.upper()[input]).contains(&value),
                "{status}, with x beyond a limit"
            );
            ensure!(
                (last - step..=last + step).contains(&value) || system.is_round(input),
                "{status}, with x beyond its window"
            );
        }
        ensure!(system.peak_of(solution.x())? <= 1.0, "{status}, with x beyond a disc");
        ensure!(
            system.is_in_window(last_x, solution.x()),
            "{status}, with a disc beyond its window"
        );
        ensure!(status != Status::Infeasible || solution.x() == last_x, "infeasible, and x moved");
    }
    Ok(())
}

/// With discs x is any optimum, so only the peaks must agree: of two solutions, and of a tracker's `result`.
fn compare_peaks(
    system: &System,
    demand: &[f64],
    [first, second]: [&Solution; 2],
    result: Result<f64, SolveError>,
) -> Result<()> {
    let proved =
        |solution: &Solution| (solution.status() == Status::Optimal).then(|| solution.peak());
    let peaks: Vec<f64> =
        [proved(first), proved(second), result.ok()].into_iter().flatten().collect();
    // What unlimited inputs leave to the others has the rounding of their own moves.
    let rounding = TRIM_ALLOWANCE
        * if system.has_unlimited_inputs() { max_abs(first.x()).max(1.0) } else { 1.0 };
    // Just beyond what one-way inputs meet with ease, the residual that a proof allows is worth much of the peak.
    let worth = |solution: &Solution| -> f64 {
        solution.dual().iter().zip(demand).map(|(u, y)| CERTIFIED * (u * y).abs()).sum()
    };
    let rounding = rounding + worth(first).max(worth(second));
    let are_close =
        |pair: &[f64]| (pair[0] - pair[1]).abs() <= SAME_PEAK * pair[0].max(pair[1]) + rounding;
    ensure!(peaks.windows(2).all(are_close), "the peaks are {peaks:?}");
    Ok(())
}

fn compare(system: &System, x: &[f64], other: &[f64]) -> Result<()> {
    let largest = x
        .iter()
        .chain(system.trim())
        .chain(&[LEAST_X])
        .map(|value| value.abs())
        .fold(0.0, f64::max);
    let tolerance = if system.has_discs() { SAME_ROUND_X } else { SAME_X };
    let is_close = |input: usize| {
        let (down, up) = system.limited_room(input);
        (x[input] - other[input]).abs() <= tolerance * (up - down).max(largest)
    };
    ensure!((0..x.len()).all(is_close), "x is {x:?} and {other:?}");
    Ok(())
}
