//! What is said of demands that no x meets: beforehand, and when one comes.

use anyhow::Result;
use minpeak::{Method, Solution, Solver, Status, System};

use crate::output::printable;

/// Larger systems are not searched for an infeasible demand.
const MOST_ROWS: usize = 64;
const MOST_ROWS_NAMED: usize = 8;

/// The answer to a demand that is infeasible however high the peak, if there is one.
///
/// Counted from the trim's, the feasible demands form a cone. That holds every demand if it holds
/// both directions of each axis.
fn example(system: &System) -> Result<Option<Solution>> {
    let method = Method::without_setup(system);
    let solver = Solver::builder().method(method).build(&system.with_snap(0.0)?)?;
    let centre = system.demand_of(system.trim())?;
    for (row, entries) in system.rows().enumerate() {
        let largest = entries.iter().map(|entry| entry.abs()).fold(centre[row].abs(), f64::max);
        for sign in [-1.0, 1.0] {
            let mut demand = centre.clone();
            demand[row] += sign * if largest > 0.0 { largest } else { 1.0 };
            let solution = solver.solve(&demand)?;
            if solution.status() == Status::Infeasible {
                return Ok(Some(solution));
            }
        }
    }
    Ok(None)
}

/// The warning for a system that some demands leave without an answer, with the key that cures it.
pub fn warning(system: &System, remedy: &str) -> Result<Option<String>> {
    if system.keeps_limits() || system.demand_len() > MOST_ROWS {
        return Ok(None);
    }
    let Some(solution) = example(system)? else { return Ok(None) };
    let cause =
        cause(system, &solution).map(|cause| format!(", since {cause}")).unwrap_or_default();
    Ok(Some(format!(
        "some demands are infeasible{cause}, and there is no policy for them: x is then the trim, \
         even with --saturate; {remedy} gives every demand an answer"
    )))
}

/// What is to blame for an infeasible demand, if it is the rows of A.
pub fn cause(system: &System, solution: &Solution) -> Option<String> {
    let rows = solution.dependent_rows();
    let labels = system.output_labels();
    let mut names: Vec<String> =
        rows.iter().take(MOST_ROWS_NAMED).map(|&row| printable(&labels[row])).collect();
    if rows.len() > MOST_ROWS_NAMED {
        names.push("…".to_owned());
    }
    match &names[..] {
        [] => None,
        [name] => Some(format!("no input moves {name}")),
        _ => Some(format!(
            "the rows of {} are dependent, and a demand must keep their relation exactly",
            names.join(", ")
        )),
    }
}
