//! ADMM's exact finish.
//!
//! ADMM soon tells which inputs are saturated, but takes thousands of steps for the last digits. So
//! polishing ties the clearly saturated inputs into one, solves the small system that is left by an
//! exact method, and keeps that answer if the whole system's certificate holds. If not, it frees
//! twice as many and tries again.

use std::sync::atomic::{AtomicBool, Ordering};

use minpeak_linalg::{Matrix, add_scaled, dot};
use minpeak_lp::{Simplex, interior_point, suits_interior_point};
use minpeak_model::{Job, Outcome, Progress, Scaling, Status, System};

/// Beyond this, the interior-point method does the polishing.
const MOST_SIMPLEX_ROWS: usize = 32;

/// Answers a job by the exact method that suits its size.
pub(super) fn exactly(job: &mut Job<'_>) -> Outcome {
    if suits_interior_point(job.system)
        && let Some(outcome) = interior_point(job)
    {
        return outcome;
    }
    Simplex::new(job.system).solve(job)
}

/// Goes on from the rough answer that the job holds to an exact one.
pub(super) fn polish(job: &mut Job<'_>) -> Outcome {
    let system = job.system;
    let (x, dual) = (job.x.to_vec(), job.dual.to_vec());
    let rough = job.best_effort();
    let mut pushes = vec![0.0; x.len()];
    for (row, &weight) in system.rows().zip(&dual) {
        add_scaled(&mut pushes, weight, row);
    }
    let certainty = |&input: &usize| pushes[input].abs() * job.scaling.column[input];
    let mut order: Vec<usize> = (0..x.len()).filter(|&input| !job.scaling.is_idle(input)).collect();
    order.sort_by(|a, b| certainty(a).total_cmp(&certainty(b)));
    // Each saturated input's move at a peak of 1.
    let limit = |input: usize| {
        let (down, up) = system.room(input);
        if pushes[input] > 0.0 { up } else { down }
    };

    let mut free = system.demand_len() * 5 / 4 + 8;
    while 3 * free < 2 * order.len() {
        let mut tied = vec![0.0; x.len()];
        for &input in &order[free..] {
            tied[input] = limit(input);
        }
        match solve_tied(job, &order[..free], &tied, rough) {
            Some(outcome) if outcome.status == Status::Optimal => return outcome,
            Some(_cancelled) => {
                job.x.copy_from_slice(&x);
                job.dual.copy_from_slice(&dual);
                return rough;
            }
            None => free *= 2,
        }
    }
    exactly(job)
}

/// Solves for the `free` inputs, and for one more that moves all the others along `tied`.
fn solve_tied(job: &mut Job<'_>, free: &[usize], tied: &[f64], rough: Outcome) -> Option<Outcome> {
    let system = job.system;
    let together: Vec<f64> = system.rows().map(|row| dot(row, tied)).collect();
    let matrix = Matrix::from_fn(together.len(), free.len() + 1, |i, k| {
        free.get(k).map_or(together[i], |&j| system.matrix()[(i, j)])
    });
    let rows: Vec<&[f64]> = matrix.iter_rows().collect();
    let (lower, upper): (Vec<f64>, Vec<f64>) =
        free.iter().map(|&input| system.room(input)).chain([(0.0, 1.0)]).unzip();
    let (a, b) = rows.split_at(system.output_count());
    let small = System::builder(a).inequalities(b).lower(&lower).upper(&upper).build().ok()?;
    let scaling = Scaling::new(&small);
    let mut values = vec![0.0; lower.len()];
    let mut demand = job.demand.to_vec();
    add_scaled(&mut demand, -1.0, &job.scaling.offset);

    let was_stopped = AtomicBool::new(false);
    // The small system's bounds say nothing about the whole one, so ADMM's are reported.
    let monitor = |progress: Progress| {
        let flow =
            (job.monitor)(Progress::new(progress.iterations(), rough.lower_bound, rough.peak));
        was_stopped.fetch_or(flow.is_break(), Ordering::Relaxed);
        flow
    };
    let mut part = Job {
        system: &small,
        scaling: &scaling,
        demand: &demand,
        x: &mut values,
        dual: job.dual,
        monitor: &monitor,
    };
    // A wrong guess can leave a badly conditioned system, which is quicker to drop than to solve.
    let outcome = if demand.len() > MOST_SIMPLEX_ROWS {
        interior_point(&mut part)
    } else {
        Some(Simplex::new(&small).solve(&mut part))
    };
    if was_stopped.into_inner() {
        return Some(rough);
    }
    job.x.copy_from_slice(system.trim());
    add_scaled(job.x, values[free.len()], tied);
    for (&input, value) in free.iter().zip(&values) {
        job.x[input] += value;
    }
    job.proved_optimal(outcome?.peak)
}
