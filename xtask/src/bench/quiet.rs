//! The quiet answer: against DAQP doing the same, and against a plain lookup.

use anyhow::{Context, Result, ensure};
use minpeak::{Method, Solver, System};
use minpeak_samples::{Sampler, converter, distance};

use super::cases::DEMANDS;
use super::daqp::{self, Posed};
use super::markdown::{duration, heading, ratio};
use super::measure::{alternating, round, tick_answers, tick_times};
use super::peers::Peers;

const MARGIN: f64 = 0.05;
/// DAQP's own tolerance is 1e-6, and a nearly dependent set magnifies it.
const AGREEMENT: f64 = 1e-3;
const LARGER: [(usize, usize); 9] = [
    (2, 200),
    (6, 40),
    (10, 30),
    (12, 60),
    (13, 40),
    (20, 100),
    (50, 250),
    (200, 1000),
    (1000, 5000),
];
const MOST_ROWS_TRACKED: usize = 50;
/// A run of ticks has about this many entries of the matrix, all told.
const TICK_WORK: usize = 1 << 22;

pub fn run(peers: &Peers) -> Result<()> {
    let columns = [
        "system",
        "margin 0.05",
        "DAQP, LP",
        "DAQP, QP",
        "their forms",
        "ratio",
        "least peak",
        "within `free_peak`",
    ];
    heading("The quiet answer", &columns);
    compare(peers, "five-phase 2×5", &converter(5, &[1]))?;
    compare(peers, "Gaussian 3×8", &Sampler::new(1).gaussian(3, 8))?;
    compare(peers, "Gaussian 6×16", &Sampler::new(1).gaussian(6, 16))?;
    let columns = [
        "Gaussian",
        "a tick: least peak",
        "margin 0.05",
        "from scratch: least peak",
        "margin 0.05",
        "ratio",
    ];
    heading("The quiet answer without a table", &columns);
    for (rows, inputs) in LARGER {
        beside_the_least_peak(rows, inputs)?;
    }
    Ok(())
}

fn beside_the_least_peak(rows: usize, inputs: usize) -> Result<()> {
    let plain = Sampler::new(1).gaussian(rows, inputs);
    let systems = [&plain, &plain.to_builder().margin(MARGIN).build()?];
    let without_table = Solver::builder().table_budget(0);
    let mut ticks = [f64::NAN; 2];
    if rows <= MOST_ROWS_TRACKED {
        let demands =
            Sampler::new(2).smooth(rows, (TICK_WORK / (rows * inputs)).clamp(64, DEMANDS));
        let simplex = without_table.clone().method(Method::Simplex);
        let solvers = [simplex.build(systems[0])?, simplex.build(systems[1])?];
        tick_answers(&solvers[1], &demands)?;
        ticks = tick_times(solvers.each_ref(), &demands);
    }
    let demand = Sampler::new(2).normals(rows);
    let solve = |system: &System| anyhow::Ok(without_table.build(system)?.solve(&demand)?);
    ensure!(
        systems[1].check(&demand, &solve(systems[1])?)?.holds(),
        "the quiet answer is not proved"
    );
    let cold = alternating(systems, |system| Ok(round(|| solve(system))))?;
    let times = [ticks, cold].concat().into_iter().map(duration).collect::<Vec<_>>();
    println!("| {rows}×{inputs} | {} | {} |", times.join(" | "), ratio(cold[1], cold[0]));
    Ok(())
}

fn compare(peers: &Peers, name: &str, system: &System) -> Result<()> {
    let demands = Sampler::new(2).smooth(system.demand_len(), DEMANDS);
    let plain = Solver::new(system)?;
    let quiet = Solver::new(&system.to_builder().margin(MARGIN).build()?)?;
    let free = Solver::new(&system.to_builder().margin(MARGIN).free_peak(1e3).build()?)?;
    let [plain_time, quiet_time, free_time] = tick_times([&plain, &quiet, &free], &demands);

    let peaks = tick_answers(&plain, &demands)?.peaks;
    let posed = Posed { system, matrices: None, demands: &demands };
    let linear = daqp::at_its_best(peers, posed, &peaks, || Ok(()))?;
    let (quadratic, form) = match peers.are_on {
        true => least_effort(peers, &quiet, &demands, &peaks)?,
        false => (f64::NAN, "-"),
    };
    println!(
        "| {name} | {} | {} | {} | {}; {form} | {} | {} | {} |",
        duration(quiet_time),
        duration(linear.nanoseconds),
        duration(quadratic),
        linear.form,
        ratio(linear.nanoseconds + quadratic, quiet_time),
        duration(plain_time),
        duration(free_time),
    );
    Ok(())
}

/// DAQP's time for the quadratic program, in the fastest form that gives our x.
fn least_effort(
    peers: &Peers,
    solver: &Solver,
    demands: &[f64],
    least_peaks: &[f64],
) -> Result<(f64, &'static str)> {
    let system = solver.system();
    let own_x = tick_answers(solver, demands)?.x;
    let caps: Vec<f64> = least_peaks.iter().map(|peak| (1.0 + MARGIN) * peak).collect();
    let sizes = [system.demand_len(), system.input_count(), DEMANDS].map(|size| size as f64);
    peers.pose_raw(&[&sizes, system.matrix().values(), demands, &caps].concat())?;
    let mut timings = Vec::new();
    for form in ["full", "kernel"] {
        let Ok((nanoseconds, x)) = peers.run_daqp("daqp_quiet", &[form]) else { continue };
        let distance = distance(&x, &own_x);
        ensure!(distance <= AGREEMENT, "DAQP's x in the {form} form is {distance} from ours");
        timings.push((nanoseconds, form));
    }
    timings.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).context("DAQP failed in every form")
}
