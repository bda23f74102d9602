//! A few iterations, to give the simplex a start near its end.

use minpeak_linalg::{Matrix, vectorised};
use minpeak_model::{Job, System};

use super::equations::Equations;
use super::newton::Newton;
use super::point::Point;
use super::suits_interior_point;

/// With fewer rows, or fewer inputs for each, a cold simplex has few steps to save.
const LEAST_ROWS: usize = 32;
const LEAST_INPUTS_PER_ROW: usize = 2;
/// At this gap, relative to λ, nearly all the free inputs stand out.
const ROUGH_GAP: f64 = 2e-3;
const MOST_ITERATIONS: usize = 12;

/// The m − 1 inputs that are most likely short of the peak, if guessing them repays its time.
pub(crate) fn likely_free_inputs(job: &Job<'_>) -> Option<Vec<usize>> {
    if !repays_a_guess(job.system) {
        return None;
    }
    let equations = Equations::new(job)?;
    let point = vectorised(
        #[inline(always)]
        || rough_point(&equations),
    )?;
    let weights = point.weights(&[]).each;
    let mut inputs: Vec<usize> = (0..job.x.len()).filter(|&j| !job.scaling.is_idle(j)).collect();
    inputs.sort_unstable_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    inputs.truncate(job.demand.len() - 1);
    Some(inputs)
}

/// A larger system takes the whole method, or else has asked for the simplex by name.
fn repays_a_guess(system: &System) -> bool {
    let rows = system.demand_len();
    rows >= LEAST_ROWS
        && system.input_count() >= LEAST_INPUTS_PER_ROW * rows
        && system.inequality_count() == 0
        && !suits_interior_point(system)
}

#[inline(always)]
fn rough_point(equations: &Equations<'_>) -> Option<Point> {
    let rows = equations.demand.len();
    let mut point = Point::start(equations);
    let mut gram = Matrix::zeros(rows, rows);
    for _ in 0..MOST_ITERATIONS {
        let newton = Newton::at(&point, equations, &mut gram)?;
        let step = newton.corrector(&newton.predictor());
        point.advance(&step);
        if point.complementarity() < ROUGH_GAP * point.lambda() {
            return Some(point);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use minpeak_model::{Scaling, UNWATCHED};
    use minpeak_samples::Sampler;

    use super::*;
    use crate::Simplex;

    #[test]
    fn most_of_the_guessed_inputs_are_free_at_the_optimum() {
        let mut sampler = Sampler::new(1);
        let system = &sampler.gaussian(40, 200);
        let job = &mut Job {
            system,
            scaling: &Scaling::new(system),
            demand: &sampler.normals(40),
            x: &mut [0.0; 200],
            dual: &mut [0.0; 40],
            monitor: UNWATCHED,
        };
        let guessed = likely_free_inputs(job).unwrap();
        let peak = Simplex::new(system).solve(job).peak;
        let free = guessed.iter().filter(|&&input| job.x[input].abs() < peak * (1.0 - 1e-9));
        assert_eq!(guessed.len(), 39);
        assert!(free.count() >= 33);
    }
}
