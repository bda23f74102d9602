//! A new matrix for each demand, against DAQP.

use anyhow::Result;
use minpeak::{Method, Solver, System};
use minpeak_samples::Sampler;

use super::daqp::{self, Posed};
use super::markdown::{duration, heading, mean_and_least, ratio};
use super::measure::fastest;
use super::peers::Peers;

const TICKS: usize = 1 << 16;

pub fn run(peers: &Peers) -> Result<()> {
    let columns = ["Gaussian", "matrices", "DAQP", "its form", "minpeak", "ratio"];
    heading("A new matrix for each demand", &columns);
    let mut leads = Vec::new();
    for (rows, inputs) in [(3, 8), (6, 8), (6, 16)] {
        for kind in ["random", "smooth"] {
            let mut sampler = Sampler::new(3);
            let mut draw = |len: usize| match kind {
                "smooth" => sampler.smooth(len, TICKS),
                _ => sampler.normals(len * TICKS),
            };
            let matrices = draw(rows * inputs);
            let demands = draw(rows);
            let system = System::from_fn(rows, inputs, |i, j| matrices[i * inputs + j])?;
            let (own, peaks) = tick_time(&system, &matrices, &demands)?;
            let posed = Posed { system: &system, matrices: Some(&matrices), demands: &demands };
            let peer = daqp::at_its_best(peers, posed, &peaks)?;
            println!(
                "| {rows}×{inputs} | {kind} | {} | {} | {} | {} |",
                duration(peer.nanoseconds),
                peer.form,
                duration(own),
                ratio(peer.nanoseconds, own)
            );
            leads.push(peer.nanoseconds / own);
        }
    }
    if peers.are_on {
        println!("\nA changing matrix: {}.", mean_and_least(leads.into_iter()));
    }
    Ok(())
}

/// The nanoseconds of `set_matrix` and a solve, and each tick's peak.
fn tick_time(system: &System, matrices: &[f64], demands: &[f64]) -> Result<(f64, Vec<f64>)> {
    let len = system.demand_len();
    let rows: Vec<&[f64]> = matrices.chunks(system.input_count()).collect();
    let mut tracker = Solver::builder().method(Method::Simplex).build(system)?.tracker();
    let mut x = vec![0.0; system.input_count()];
    let mut peaks = vec![0.0; TICKS];
    let pass = fastest(|| {
        for ((matrix, demand), peak) in rows.chunks(len).zip(demands.chunks(len)).zip(&mut peaks) {
            *peak = match tracker.set_matrix(matrix) {
                Ok(()) => tracker.solve_into(demand, &mut x).unwrap_or(f64::NAN),
                Err(_) => f64::NAN,
            };
        }
    });
    Ok((pass / TICKS as f64, peaks))
}
