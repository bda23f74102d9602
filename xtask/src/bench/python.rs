//! The Python module against Rust, and against SciPy.

use anyhow::{Context, Result};
use minpeak::{BatchOutput, Solver, Status};
use minpeak_samples::Sampler;

use super::markdown::{duration, heading, ratio};
use super::measure::fastest;
use super::peers::Peers;
use crate::process::output_of;
use crate::workspace::in_workspace;

const BATCH: usize = 1_000_000;

pub fn run(peers: &Peers) -> Result<()> {
    let system = Sampler::new(1).gaussian(3, 8);
    let demands = Sampler::new(2).normals(3 * BATCH);
    output_of(
        peers
            .python()?
            .args(["-m", "pip", "install", "--force-reinstall", "--no-deps"])
            .arg(in_workspace("crates/python")),
    )?;
    peers.pose_raw(&[system.matrix().values(), &demands].concat())?;
    let printed = output_of(
        peers.python()?.arg(in_workspace("benches/python.py")).arg(peers.folder.join("problem")),
    )?;
    let times: Vec<f64> = printed.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
    let [batch, call, linprog, new_call, new_batch, new_linprog] =
        times.try_into().ok().context("python.py prints six times")?;

    let solver = Solver::new(&system)?;
    let new = || ([8, 1, 3].map(|width| vec![0.0; width * BATCH]), vec![Status::Optimal; BATCH]);
    let fill = |([x, peaks, duals], statuses): &mut ([Vec<f64>; 3], Vec<Status>)| {
        solver.solve_batch_into(&demands, BatchOutput::new(x, peaks, statuses).duals(duals))
    };
    let mut kept = new();
    let [fresh, reused] = [fastest(|| fill(&mut new())), fastest(|| fill(&mut kept))];
    heading("Python", &["job", "Python", "against", "its time", "ratio"]);
    for (name, rust) in [("Rust, into new arrays", fresh), ("Rust, into reused arrays", reused)] {
        println!(
            "| a million demands, with duals | {} | {name} | {} | {} as long |",
            duration(batch),
            duration(rust),
            ratio(batch, rust)
        );
    }
    let calls = [
        ("one call", call, linprog),
        ("6×8: `set_matrix` and `solve`", new_call, new_linprog),
        ("6×8: each of a batch with `matrices`", new_batch, new_linprog),
    ];
    for (job, own, other) in calls {
        let [own_time, other_time] = [own, other].map(duration);
        let ratio = ratio(other, own);
        println!(
            "| {job} | {own_time} | `scipy.optimize.linprog` | {other_time} | {ratio} as fast |"
        );
    }
    Ok(())
}
