//! A new matrix for each demand, against DAQP.

use anyhow::Result;
use minpeak::internal::linalg::{abs_sum, add_scaled};
use minpeak::{Method, Solver, System};
use minpeak_samples::Sampler;

use super::daqp::{self, Posed, Timing};
use super::markdown::{duration, heading, mean_and_least, ratio};
use super::measure::round;
use super::peers::Peers;
use super::vehicles::{Swing, Vehicle, vehicles};

const TICKS: usize = 1 << 16;
/// How far a vehicle's outputs mix with one another, as a share of their ranges.
const MIXING: f64 = 0.1;

/// A system, with a matrix and a demand for each tick.
struct Case {
    system: System,
    matrices: Vec<f64>,
    demands: Vec<f64>,
}

impl Case {
    fn gaussian(
        rows: usize,
        inputs: usize,
        mut draw: impl FnMut(usize) -> Vec<f64>,
    ) -> Result<Self> {
        let matrices = draw(rows * inputs);
        let system = System::from_fn(rows, inputs, |i, j| matrices[i * inputs + j])?;
        Ok(Self { system, matrices, demands: draw(rows) })
    }

    /// The vehicle's outputs in a frame that changes. That keeps its ties.
    fn of(vehicle: &Vehicle, mut draw: impl FnMut(usize) -> Vec<f64>) -> Result<Self> {
        let system = vehicle.builder.clone().build()?;
        let rows = system.demand_len();
        let sizes: Vec<f64> = system.rows().map(abs_sum).collect();
        let frames = draw(rows * rows);
        let unmixed = vehicle
            .demands(Swing::WithinReach, draw(rows).iter().map(|value| value.tanh()).collect());
        let (mut matrices, mut demands) = (Vec::new(), Vec::new());
        for (frame, demand) in frames.chunks(rows * rows).zip(unmixed.chunks(rows)) {
            for (own, shares) in frame.chunks(rows).enumerate() {
                let mut entries = system.matrix().row(own).to_vec();
                let mut value = demand[own];
                for (other, row) in system.rows().enumerate() {
                    let weight = MIXING * shares[other] * sizes[own] / sizes[other];
                    add_scaled(&mut entries, weight, row);
                    value += weight * demand[other];
                }
                matrices.extend(entries);
                demands.push(value);
            }
        }
        Ok(Self { system, matrices, demands })
    }
}

/// Draws so many values for each tick.
fn drawing(kind: &str) -> impl FnMut(usize) -> Vec<f64> {
    let mut sampler = Sampler::new(3);
    move |len| {
        if kind == "smooth" { sampler.smooth(len, TICKS) } else { sampler.normals(len * TICKS) }
    }
}

pub fn run(peers: &Peers) -> Result<()> {
    let columns = ["system", "matrices", "DAQP", "its form", "minpeak", "ratio"];
    heading("A new matrix for each demand", &columns);
    let mut leads = Vec::new();
    let mut add_row = |name: &str, kind: &str, case: Case| -> Result<()> {
        let Case { system, matrices, demands } = &case;
        let (own, peer) =
            compare(peers, Posed { system, matrices: Some(matrices), demands }, matrices)?;
        println!(
            "| {name} | {kind} | {} | {} | {} | {} |",
            duration(peer.nanoseconds),
            peer.form,
            duration(own),
            ratio(peer.nanoseconds, own)
        );
        leads.push(peer.nanoseconds / own);
        Ok(())
    };
    for (rows, inputs) in [(3, 8), (6, 8), (6, 16)] {
        for kind in ["random", "smooth"] {
            add_row(
                &format!("Gaussian {rows}×{inputs}"),
                kind,
                Case::gaussian(rows, inputs, drawing(kind))?,
            )?;
        }
    }
    for vehicle in vehicles() {
        for kind in ["random", "smooth"] {
            add_row(vehicle.name, kind, Case::of(&vehicle, drawing(kind))?)?;
        }
    }
    if peers.are_on {
        println!("\nA changing matrix: {}.", mean_and_least(leads.into_iter()));
    }
    Ok(())
}

/// The nanoseconds of `set_matrix` and a solve, and DAQP's.
fn compare(peers: &Peers, posed: Posed<'_>, matrices: &[f64]) -> Result<(f64, Timing)> {
    let Posed { system, demands, .. } = posed;
    let len = system.demand_len();
    let rows: Vec<&[f64]> = matrices.chunks(system.input_count()).collect();
    let mut tracker = Solver::builder().method(Method::Simplex).build(system)?.tracker();
    let mut x = vec![0.0; system.input_count()];
    let mut tick_all = |peaks: &mut [f64]| {
        for ((matrix, demand), peak) in rows.chunks(len).zip(demands.chunks(len)).zip(peaks) {
            *peak = match tracker.set_matrix(matrix) {
                Ok(()) => tracker.solve_into(demand, &mut x).unwrap_or(f64::NAN),
                Err(_) => f64::NAN,
            };
        }
    };
    let mut peaks = vec![0.0; TICKS];
    tick_all(&mut peaks);
    let mut timed_peaks = peaks.clone();
    let mut pass = f64::INFINITY;
    let peer = daqp::at_its_best(peers, posed, &peaks, || {
        pass = pass.min(round(|| tick_all(&mut timed_peaks)));
        Ok(())
    })?;
    Ok((pass / TICKS as f64, peer))
}
