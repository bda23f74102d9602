//! The plain tables in `f32`, against the answers in `f64`.

use std::hint::black_box;

use anyhow::{Context, Result, ensure};
use minpeak::Solver;
use minpeak::internal::runtime::{Cursor, Verdict};

use super::cases::{self, Case, DEMANDS};
use super::markdown::{duration, heading};
use super::measure::fastest;

pub fn run() -> Result<()> {
    heading(
        "Single precision",
        &["system", "random demands", "table", "worst peak error", "worst residual", "inexact"],
    );
    for Case { name, system, demands, .. } in cases::plain().filter(|case| case.kind == "random") {
        let solver = Solver::new(&system)?;
        let len = system.demand_len();
        let single =
            solver.table().and_then(|table| table.to_single()).context("out of range for f32")?;
        let demands: Vec<f32> = demands.into_iter().map(|value| value as f32).collect();
        let table = single.runtime();
        let mut cursor = Cursor::default();
        let mut x = vec![0.0; system.input_count()];
        let pass = || {
            for demand in demands.chunks_exact(len) {
                _ = black_box(table.solve(&mut cursor, demand, &mut x));
            }
        };
        let time = duration(fastest(pass) / DEMANDS as f64);

        let mut peak_error = 0.0_f64;
        let mut residual = 0.0_f64;
        let mut inexact = 0;
        let widened =
            |values: &[f32]| values.iter().map(|&value| f64::from(value)).collect::<Vec<_>>();
        for demand in demands.chunks_exact(len) {
            let answer = table.solve(&mut cursor, demand, &mut x);
            let demand = widened(demand);
            ensure!(
                matches!(answer.verdict(), Verdict::Optimal | Verdict::Inexact),
                "{name}: {answer:?}"
            );
            if answer.verdict() == Verdict::Inexact {
                inexact += 1;
                continue;
            }
            let exact = solver.solve(&demand)?;
            peak_error = peak_error.max((f64::from(answer.peak()) / exact.peak() - 1.0).abs());
            residual = residual.max(
                system.check_optimum(&demand, &widened(&x), exact.peak(), exact.dual())?.residual(),
            );
        }
        println!(
            "| {name} | {time} | {:.0} kB | {peak_error:.1e} | {residual:.1e} | {inexact} |",
            table.bytes() as f64 / 1e3
        );
    }
    Ok(())
}
