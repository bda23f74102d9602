//! Tables on one thread: a tracker and batches of several sizes, against DAQP and earlier commits.

use std::hint::black_box;
use std::path::PathBuf;

use anyhow::{Context, Result};
use minpeak::internal::runtime::Cursor;
use minpeak::{Method, Solver};

use super::cases::{self, Case};
use super::daqp::{self, Posed};
use super::markdown::{duration, heading, mean_and_least, ratio};
use super::measure::{fastest, peaks_of, percentile};
use super::peers::Peers;
use super::user::{Calls, User};

const CALLS: [Calls; 4] =
    [Calls::Tracker, Calls::Batches(cases::DEMANDS), Calls::Batches(4096), Calls::Batches(64)];
const DETAILS: [&str; 7] =
    ["system", "demands", "latency", "99.9%", "floor", "pseudo-inverse", "table"];
/// HiGHS is slow, so it gets only the first demands.
const HIGHS_DEMANDS: usize = 2048;

/// The nanoseconds for one demand, by each of the [`CALLS`].
type Times = [f64; CALLS.len()];

/// What one case took.
struct Timed {
    /// The first two cells of its rows.
    title: String,
    daqp: daqp::Timing,
    highs: f64,
    own: Times,
    /// Those of each earlier commit.
    earlier: Vec<Times>,
}

pub fn run(peers: &Peers, folders: &[PathBuf], revisions: &[String]) -> Result<()> {
    let cases: Vec<Case> = match folders {
        [] => cases::plain().chain(cases::machines()?).collect(),
        _ => folders.iter().map(|folder| Case::read(folder)).collect::<Result<_>>()?,
    };
    let mut users = vec![User::of_checkout(peers)?];
    for revision in revisions {
        users.push(User::of_commit(peers, revision)?);
    }
    let mut timed = Vec::new();
    let mut details = Vec::new();
    for case in &cases {
        let solver = Solver::builder().method(Method::Table).build(&case.system)?;
        timed.push(time(peers, &users, case, &solver).with_context(|| case.name.clone())?);
        details.push(details_of(case, &solver)?);
    }
    print_times(&timed);
    if peers.are_on {
        print_ratios("DAQP", &timed, |case| [case.daqp.nanoseconds; CALLS.len()]);
    }
    for (number, revision) in revisions.iter().enumerate() {
        print_ratios(revision, &timed, |case| case.earlier[number]);
    }
    heading("Latency and size", &DETAILS);
    println!("{}", details.join("\n"));
    Ok(())
}

/// The first of the `users` is linked to the checkout.
fn time(peers: &Peers, users: &[User], case: &Case, solver: &Solver) -> Result<Timed> {
    let Case { name, kind, system, demands } = case;
    let peaks = peaks_of(solver, demands);
    let mut times = vec![[f64::INFINITY; CALLS.len()]; users.len()];
    let posed = Posed { system, matrices: None, demands };
    peers.pose(posed)?;
    let daqp = daqp::at_its_best(peers, posed, &peaks, || {
        for (place, calls) in CALLS.into_iter().enumerate() {
            for (user, times) in users.iter().zip(&mut times) {
                times[place] = times[place].min(user.round(peers, calls, 1, &peaks)?);
            }
        }
        Ok(())
    })?;
    peers.pose(posed.first(HIGHS_DEMANDS))?;
    let highs = peers.time("highs-warm", &peaks, 1e-6)?;
    let own = times.remove(0);
    Ok(Timed { title: format!("{name} | {kind}"), daqp, highs, own, earlier: times })
}

fn print_times(timed: &[Timed]) {
    let calls = CALLS.map(Calls::name).join(" | ");
    heading("Lookup", &["system", "demands", "HiGHS", "DAQP", "its form", &calls]);
    for Timed { title, daqp, highs, own, .. } in timed {
        let peers = [*highs, daqp.nanoseconds].map(duration).join(" | ");
        println!("| {title} | {peers} | {} | {} |", daqp.form, own.map(duration).join(" | "));
    }
}

/// How many times faster the checkout is than a rival, in each case and over them all.
fn print_ratios(rival: &str, timed: &[Timed], times_of: impl Fn(&Timed) -> Times) {
    let calls = CALLS.map(Calls::name).join(" | ");
    heading(&format!("Against {rival}"), &["system", "demands", &calls]);
    for case in timed {
        let pairs = times_of(case).into_iter().zip(case.own);
        let ratios: Vec<String> = pairs.map(|(rival, own)| ratio(rival, own)).collect();
        println!("| {} | {} |", case.title, ratios.join(" | "));
    }
    for (place, calls) in CALLS.into_iter().enumerate() {
        let ratios = timed.iter().map(|case| times_of(case)[place] / case.own[place]);
        println!("\n{}: {}.", calls.name(), mean_and_least(ratios));
    }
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
