//! Fair saturation: what its keys cost within reach, and a tick out of reach against DAQP.

use std::time::Instant;

use anyhow::{Result, ensure};
use minpeak::{Solver, Status, System};
use minpeak_samples::Sampler;

use super::cases::DEMANDS;
use super::markdown::{duration, heading, ratio};
use super::measure::{Ticks, percentile, tick_answers, tick_times};
use super::peers::Peers;
use super::soft::Posed;
use super::vehicles::{Swing, Vehicle, vehicles};

/// In least squares, each group of outputs weighs this many times more than the next.
const WEIGHT_STEP: f64 = 10.0;
/// The weight on x itself, which makes the answer unique.
const EFFORT_WEIGHT: f64 = 1e-4;
/// DAQP's own tolerance, with room for the Hessian's condition.
const AGREEMENT: f64 = 1e-4;
/// The ticks of a large system.
const LARGE_TICKS: usize = 400;

pub fn run(peers: &Peers) -> Result<()> {
    let columns = ["system", "demands", "no keys", "priorities", "cost", "and max_step", "cost"];
    heading("Fair saturation, within reach", &columns);
    for vehicle in vehicles() {
        within_reach(&vehicle)?;
    }
    let columns = ["system", "saturated", "minpeak", "99.9%", "DAQP, least squares", "ratio"];
    heading("Fair saturation, out of reach", &columns);
    for vehicle in vehicles() {
        out_of_reach(peers, &vehicle)?;
    }
    let columns = ["Gaussian", "demands", "saturated", "inexact", "a tick", "the slowest"];
    heading("Fair saturation, with all keys", &columns);
    for (rows, inputs) in [(20, 80), (60, 240)] {
        with_all_keys(rows, inputs)?;
    }
    Ok(())
}

/// Three groups and floating outputs, a rest, a window of a twentieth of the range, and a margin.
fn with_all_keys(rows: usize, inputs: usize) -> Result<()> {
    let mut sampler = Sampler::new(2);
    let plain = sampler.gaussian(rows, inputs);
    let labels = plain.output_labels();
    let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
    let groups: Vec<&[&str]> = labels.chunks(rows / 4).collect();
    let builder = plain.to_builder().priorities(&groups[..2]).floating(groups[3]);
    let builder = builder.rest(&sampler.normals(rows)).max_step(&[0.1]).margin(0.05);
    let solver = Solver::new(&builder.build()?)?;
    // Demands of this size are mostly out of reach.
    let size = 1.5 * inputs as f64 / (rows as f64).sqrt();
    let random = (0..LARGE_TICKS * rows).map(|_| sampler.between(-1.0, 1.0)).collect();
    for (kind, values) in [("random", random), ("smooth", sampler.smooth(rows, LARGE_TICKS))] {
        let mut tracker = solver.tracker();
        let mut x = vec![0.0; inputs];
        let (mut times, mut statuses) = (Vec::new(), Vec::new());
        for values in values.chunks(rows) {
            let demand: Vec<f64> = values.iter().map(|value| size * value).collect();
            let start = Instant::now();
            _ = tracker.solve_into(&demand, &mut x);
            times.push(start.elapsed().as_nanos() as f64);
            statuses.push(tracker.status());
        }
        let count = |wanted: Status| statuses.iter().filter(|&&status| status == wanted).count();
        println!(
            "| {rows}×{inputs} | {kind} | {:.0}% | {} | {} | {} |",
            100.0 * count(Status::Saturated) as f64 / LARGE_TICKS as f64,
            count(Status::Inexact),
            duration(times.iter().sum::<f64>() / LARGE_TICKS as f64),
            duration(times.iter().copied().fold(0.0, f64::max)),
        );
    }
    Ok(())
}

fn within_reach(vehicle: &Vehicle) -> Result<()> {
    let plain = Solver::new(&vehicle.builder.clone().build()?)?;
    let ranked = Solver::new(&vehicle.ranked().build()?)?;
    // The window is tested on every tick, and never binds.
    let paced = Solver::new(&vehicle.ranked().max_step(&[100.0]).build()?)?;
    let len = vehicle.centre.len();
    let mut sampler = Sampler::new(2);
    let random = (0..DEMANDS * len).map(|_| sampler.between(-1.0, 1.0)).collect();
    for (kind, values) in [("random", random), ("smooth", sampler.smooth(len, DEMANDS))] {
        let demands = vehicle.demands(Swing::WithinReach, values);
        let x = tick_answers(&plain, &demands)?.x;
        for solver in [&ranked, &paced] {
            ensure!(
                tick_answers(solver, &demands)?.x == x,
                "the keys changed an answer within reach"
            );
        }
        let [base, ranked, paced] = tick_times([&plain, &ranked, &paced], &demands);
        let cells =
            |time: f64| format!("{} | {:+.0}%", duration(time), 100.0 * (time / base - 1.0));
        println!(
            "| {} | {kind} | {} | {} | {} |",
            vehicle.name,
            duration(base),
            cells(ranked),
            cells(paced)
        );
    }
    Ok(())
}

fn out_of_reach(peers: &Peers, vehicle: &Vehicle) -> Result<()> {
    let solver = Solver::new(&vehicle.ranked().build()?)?;
    let system = solver.system();
    let len = system.demand_len();
    let demands = vehicle.demands(Swing::MostlyBeyond, Sampler::new(2).smooth(len, DEMANDS));
    let Ticks { x, saturated, .. } = tick_answers(&solver, &demands)?;
    let [own] = tick_times([&solver], &demands);
    let mut tracker = solver.tracker();
    let mut place = system.trim().to_vec();
    let slowest = percentile(DEMANDS, |number| {
        _ = tracker.solve_into(&demands[number * len..][..len], &mut place);
    });
    let peer = if peers.are_on { least_squares(peers, system, &demands, &x)? } else { f64::NAN };
    println!(
        "| {} | {:.0}% | {} | {} | {} | {} |",
        vehicle.name,
        100.0 * saturated as f64 / DEMANDS as f64,
        duration(own),
        duration(slowest),
        duration(peer),
        ratio(peer, own)
    );
    Ok(())
}

/// DAQP's time. It minimises something else, so its x must be within the limits, and no worse than
/// ours by its own measure.
fn least_squares(peers: &Peers, system: &System, demands: &[f64], own_x: &[f64]) -> Result<f64> {
    let (outputs, inputs) = (system.output_count(), system.input_count());
    let mut weights = vec![1.0; outputs];
    for (rank, group) in system.priorities().iter().rev().enumerate() {
        for &output in group {
            weights[output] = WEIGHT_STEP.powi(rank as i32 + 1);
        }
    }
    let soft = system
        .to_builder()
        .output_weights(&weights)
        .input_weights(&[EFFORT_WEIGHT.sqrt()])
        .build()?;
    let (nanoseconds, _, peer_x) = Posed::fixed(&soft, demands).by_daqp(peers, None)?;

    let cost = |demand: &[f64], x: &[f64]| -> Result<f64> {
        let misses = system.demand_of(x)?.into_iter().zip(demand).zip(&weights);
        let missed: f64 =
            misses.map(|((met, demand), weight)| (weight * (met - demand)).powi(2)).sum();
        Ok(missed + EFFORT_WEIGHT * x.iter().map(|value| value * value).sum::<f64>())
    };
    let pairs = peer_x.chunks(inputs).zip(own_x.chunks(inputs));
    for (demand, (peer, own)) in demands.chunks(outputs).zip(pairs) {
        let is_within =
            (0..inputs).all(|input| system.limits(input).excess(peer[input]) <= AGREEMENT);
        let is_least = cost(demand, peer)? <= (1.0 + AGREEMENT) * cost(demand, own)? + AGREEMENT;
        ensure!(is_within && is_least, "for {demand:?}, DAQP gives {peer:?} and we {own:?}");
    }
    Ok(nanoseconds)
}
