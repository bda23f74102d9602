//! Round limits, against Clarabel called from Rust with its solver reused.

use anyhow::{Context, Result, ensure};
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus};
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, distance, ship};

use super::markdown::{duration, heading, ratio};
use super::measure::{alternating, percentile, round, tick_answers};
use crate::cones::{self, Constraints, LeastPeak, sparse};

/// Clarabel's default tolerance, and how near its peak and its soft x must then be to ours. The second is in radii.
const TOLERANCE: f64 = 1e-8;
const SAME_PEAK: f64 = 1e-6;
const SAME_X: f64 = 1e-2;
/// How far the ship's outputs swing, within reach and often beyond it.
const WITHIN_REACH: [f64; 3] = [300.0, 300.0, 8000.0];
const OFTEN_BEYOND: [f64; 3] = [900.0, 900.0, 25000.0];
/// Clarabel is timed on the first of the demands, which take it about as long as all of them take us.
const PEER_SHARE: usize = 16;

/// Clarabel with its defaults, and without the refinement and the equilibration that these tame systems can spare.
fn peer_settings() -> [DefaultSettings<f64>; 2] {
    let defaults = cones::settings(TOLERANCE);
    [
        DefaultSettings {
            iterative_refinement_enable: false,
            equilibrate_enable: false,
            ..defaults.clone()
        },
        defaults,
    ]
}

pub fn run() -> Result<()> {
    heading(
        "Discs",
        &["system", "job", "demands", "saturated", "minpeak", "99.9%", "Clarabel", "ratio"],
    );
    let mut sampler = Sampler::new(2);
    let count = 1 << 15;
    let smooth = sampler.smooth(3, count);
    let random: Vec<f64> = (0..3 * count).map(|_| sampler.between(-1.0, 1.0)).collect();
    let swung = |values: &[f64], swing: [f64; 3]| -> Vec<f64> {
        values.iter().zip(swing.iter().cycle()).map(|(value, swing)| value * swing).collect()
    };
    let (plain, soft) = (ship().build()?, ship().soft(true).priorities(&[&["yaw"]]).build()?);
    compare("ship | least peak | random", &plain, &swung(&random, WITHIN_REACH))?;
    compare("ship | least peak | smooth", &plain, &swung(&smooth, WITHIN_REACH))?;
    compare("ship | soft | smooth, within reach", &soft, &swung(&smooth, WITHIN_REACH))?;
    compare("ship | soft | smooth", &soft, &swung(&smooth, OFTEN_BEYOND))?;
    compare("ship | soft | random", &soft, &swung(&random, OFTEN_BEYOND))?;
    for (rows, columns, count) in [(4, 16, 1 << 12), (16, 128, 1 << 9)] {
        let system = sampler.complex(rows, columns);
        let name = format!("complex {rows}×{columns} | least peak");
        compare(&format!("{name} | random"), &system, &sampler.normals(2 * rows * count))?;
        compare(&format!("{name} | smooth"), &system, &sampler.smooth(2 * rows, count))?;
    }
    Ok(())
}

/// Answers a demand with the least peak alone, or with the soft x in radii.
type Peer<'a> = Box<dyn FnMut(&[f64]) -> Result<Vec<f64>> + 'a>;

fn compare(name: &str, system: &System, demands: &[f64]) -> Result<()> {
    let (len, inputs) = (system.demand_len(), system.input_count());
    let solver = Solver::new(system)?;
    let own = tick_answers(&solver, demands)?;
    let count = own.peaks.len();
    let peer_demands = || demands.chunks(len).take(count / PEER_SHARE);
    let agrees = |number: usize, found: &[f64]| {
        let in_radii: Vec<f64> = own.x[number * inputs..]
            .iter()
            .zip(system.upper())
            .map(|(x, radius)| x / radius)
            .collect();
        match system.is_soft() {
            true => distance(found, &in_radii) <= SAME_X,
            false => (found[0] / own.peaks[number] - 1.0).abs() <= SAME_PEAK,
        }
    };
    let mut peers = Vec::new();
    for settings in peer_settings() {
        let mut peer = if system.is_soft() {
            soft_peer(system, settings)?
        } else {
            least_peak_peer(system, settings)?
        };
        if peer_demands()
            .enumerate()
            .all(|(number, demand)| peer(demand).is_ok_and(|found| agrees(number, &found)))
        {
            peers.push(peer);
        }
    }
    ensure!(!peers.is_empty(), "{name}: Clarabel agrees with us with neither setting");

    let mut tracker = solver.tracker();
    let mut x = vec![0.0; inputs];
    let mut tick = |number: usize| _ = tracker.solve_into(&demands[number * len..][..len], &mut x);
    let [own_time, peer_time] = alternating([true, false], |is_own| {
        let time_of =
            |peer: &mut Peer<'_>| round(|| peer_demands().for_each(|demand| _ = peer(demand)));
        Ok(match is_own {
            true => round(|| (0..count).for_each(&mut tick)) / count as f64,
            false => {
                peers.iter_mut().map(time_of).fold(f64::INFINITY, f64::min)
                    / (count / PEER_SHARE) as f64
            }
        })
    })?;
    let slowest = if inputs <= 32 { percentile(count, tick) } else { f64::NAN };
    let saturated =
        if system.is_soft() { format!("{}%", 100 * own.saturated / count) } else { "-".to_owned() };
    let times = [own_time, slowest, peer_time].map(duration).join(" | ");
    println!("| {name} | {saturated} | {times} | {} |", ratio(peer_time, own_time));
    Ok(())
}

fn least_peak_peer(system: &System, settings: DefaultSettings<f64>) -> Result<Peer<'_>> {
    let mut program = LeastPeak::new(system, settings)?;
    Ok(Box::new(move |demand| Ok(vec![program.solve(demand)?.context("unsolved")?])))
}

/// For symmetric limits and default weights on the inputs. The variables are x in radii, and each output's miss in
/// its span.
fn soft_peer(system: &System, settings: DefaultSettings<f64>) -> Result<Peer<'_>> {
    let (inputs, spans) = (system.input_count(), system.row_spans());
    let len = inputs + spans.len();
    let weights = system.output_weights().context("the system is not soft")?;
    let mut squares = vec![0.25; inputs];
    squares.extend(weights.iter().zip(&spans).map(|(v, span)| (v * span).powi(2)));

    let mut constraints = Constraints::default();
    let equation = |(output, row): (usize, &[f64])| {
        let mut terms: Vec<_> =
            (0..inputs).map(|j| (j, row[j] * system.upper()[j] / spans[output])).collect();
        terms.push((inputs + output, 1.0));
        (sparse(len, &terms), 0.0)
    };
    constraints.equations(system.rows().enumerate().map(equation).collect());
    let plain = (0..inputs).filter(|&input| !system.is_round(input));
    constraints.inequalities(
        plain.flat_map(|j| [-1.0, 1.0].map(|side| (sparse(len, &[(j, side)]), 1.0))).collect(),
    );
    for disc in system.discs() {
        let members = disc.iter().map(|&input| (sparse(len, &[(input, 1.0)]), 0.0));
        constraints.ball([(sparse(len, &[]), 1.0)].into_iter().chain(members).collect());
    }
    let mut solver: DefaultSolver<f64> = constraints.solver(&squares, &vec![0.0; len], settings)?;
    let mut sides = constraints.sides;
    Ok(Box::new(move |demand| {
        for ((side, value), span) in sides.iter_mut().zip(demand).zip(&spans) {
            *side = value / span;
        }
        solver.update_b(&sides)?;
        solver.solve();
        ensure!(solver.solution.status == SolverStatus::Solved, "unsolved");
        Ok(solver.solution.x[..inputs].to_vec())
    }))
}
