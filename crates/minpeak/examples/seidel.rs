//! `seidel [FILE]`: maximises c · x subject to aᵢ · x ≤ bᵢ. The first row is c and then 0; each
//! other row is aᵢ and then bᵢ. It prints `value V` first, where V is `inf` for an unbounded program and
//! `-inf` for an infeasible one.

mod input;

use minpeak::lp::{Seidel, SeidelOutcome};

fn run() -> input::Result<String> {
    let mut rows = input::rows("2,3,0 \n 4,8,12 \n 2,1,3 \n 3,2,4 \n -1,0,0 \n 0,-1,0", None)?;
    let bounds: Vec<f64> = rows.iter_mut().filter_map(Vec::pop).collect();
    Ok(match Seidel::default().maximise(&rows[0], &rows[1..], &bounds[1..])? {
        SeidelOutcome::Optimal { x, value, multipliers, .. } => {
            let tight: Vec<_> =
                multipliers.into_iter().enumerate().filter(|(_, weight)| *weight > 0.0).collect();
            format!("value {value}\nx {x:?}\nmultipliers, by constraint from 0: {tight:?}")
        }
        SeidelOutcome::Unbounded { direction, .. } => {
            format!("value inf\nunbounded along {direction:?}")
        }
        SeidelOutcome::Infeasible { conflict, .. } => {
            format!("value -inf\ninfeasible; in conflict, with weights: {conflict:?}")
        }
        other => format!("{other:?}"),
    })
}

fn main() -> std::process::ExitCode {
    input::finish(run())
}
