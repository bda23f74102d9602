//! The stack that each header states, against the deepest path in the compiler's graph of calls.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod, Precision};
use minpeak::{Solver, System};
use minpeak_samples::{Sampler, converter, printed, ship};
use rayon::prelude::*;

use super::changes::fair_hexacopter;
use super::emulator::compiler;
use super::program::figure;
use super::ticks;
use crate::process::output_of;

/// What `memcpy`, `memset` or a routine for doubles may take. Their frames are not in the graph.
const LIBRARY_FRAME: usize = 32;

pub fn run(folder: &Path) -> Result<()> {
    let mut sampler = Sampler::new(1);
    let wide = sampler.gaussian(12, 40);
    let mut systems = vec![
        converter(5, &[1]).to_builder().free_peak(1.0).build()?,
        printed(&converter(9, &[1, 3]), 3)
            .to_builder()
            .margin(0.1)
            .max_step(&[0.1; 9])
            .build()?
            .with_snap(1e-2)?,
        fair_hexacopter().max_step(&[1.0; 6]).margin(0.05).build()?,
        fair_hexacopter().max_step(&[1.0; 6]).soft(true).build()?,
        wide.to_builder().priorities(&[]).margin(0.05).build()?,
        wide.to_builder().soft(true).build()?,
        // The largest whose loops are written out, which makes the largest frames.
        sampler.gaussian(6, 26).to_builder().priorities(&[]).build()?,
        sampler.gaussian(6, 10).to_builder().max_step(&[0.1; 10]).build()?,
        sampler.gaussian(6, 7).to_builder().free_peak(1.0).build()?,
        sampler.gaussian(6, 6).to_builder().soft(true).build()?,
    ];
    for seed in 0..8 {
        systems.push(ticks::sample(seed)?.system);
    }
    systems.push(ship().soft(true).max_step(&[50.0]).build()?);
    systems.push(ticks::sample_with_discs(0)?.system);
    let mut jobs = Vec::new();
    for system in &systems {
        jobs.extend([Precision::F32, Precision::F64].map(|precision| (system, precision)));
    }
    let each = |(number, &(system, precision)): (usize, &(&System, Precision))| {
        let folder = folder.join(format!("stack-{number}"));
        check(&folder, system, precision).with_context(|| folder.display().to_string())
    };
    let shares = jobs.par_iter().enumerate().map(each).collect::<Result<Vec<f64>>>()?;
    let most = shares.iter().copied().fold(0.0, f64::max);
    println!("The deepest calls take {most:.2} of the stack that their header states.");
    println!("stack: {} passed, 0 failed", shares.len());
    Ok(())
}

/// Returns the largest share of a stated bound that a function needs.
fn check(folder: &Path, system: &System, precision: Precision) -> Result<f64> {
    let options = Codegen::new("solver").precision(precision).method(CodegenMethod::Auto);
    let generated = Solver::new(system)?.generate(&options)?;
    generated.save(folder)?;
    output_of(compiler(folder).args(["-fcallgraph-info=su", "-c", "solver.c"]))?;
    let graph = Graph::read(&fs::read_to_string(folder.join("solver.ci"))?)?;
    let mut most = 0.0_f64;
    for name in graph.frames.keys().filter(|name| name.starts_with("solver_")) {
        let words = if name == "solver_solve" { " bytes, or " } else { "Stack: at most " };
        let (needed, stated) = (graph.depth(name) as f64, figure(&generated, words)?);
        ensure!(needed <= stated, "{name} needs {needed} bytes, and the header says {stated}");
        most = most.max(needed / stated);
    }
    fs::remove_dir_all(folder)?;
    Ok(most)
}

#[derive(Default)]
struct Graph {
    frames: HashMap<String, usize>,
    calls: Vec<(String, String)>,
}

impl Graph {
    /// Each line is a node, whose label ends with its frame if that is known, or an edge.
    fn read(text: &str) -> Result<Self> {
        let mut graph = Self::default();
        for line in text.lines() {
            let quoted: Vec<&str> = line.split('"').skip(1).step_by(2).collect();
            match quoted[..] {
                [from, to, ..] if line.starts_with("edge") => {
                    graph.calls.push((from.into(), to.into()))
                }
                [name, label] if line.starts_with("node") && label.contains(" bytes (") => {
                    let frame = label
                        .rsplit("\\n")
                        .next()
                        .and_then(|last| last.strip_suffix(" bytes (static)"));
                    let frame = frame.with_context(|| format!("{name} has no fixed frame"))?;
                    graph.frames.insert(name.into(), frame.parse()?);
                }
                _ => (),
            }
        }
        ensure!(!graph.frames.is_empty(), "the graph has no functions");
        Ok(graph)
    }

    fn depth(&self, name: &str) -> usize {
        let Some(frame) = self.frames.get(name) else { return LIBRARY_FRAME };
        let called = self.calls.iter().filter(|(from, _)| from == name);
        frame + called.map(|(_, to)| self.depth(to)).max().unwrap_or(0)
    }
}
