//! A new matrix for each demand, against DAQP.

use anyhow::Result;
use minpeak::{Method, Solver, System};
use minpeak_samples::Sampler;

use super::daqp::{self, Posed, Timing};
use super::markdown::{duration, heading, mean_and_least, ratio};
use super::measure::round;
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
            let posed = Posed { system: &system, matrices: Some(&matrices), demands: &demands };
            let (own, peer) = compare(peers, posed, &matrices)?;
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
