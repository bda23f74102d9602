//! Makes an answer provable that misses its certificate only by the noise in its ties.
//!
//! A method that takes a column near a hyperplane to lie in it solves a matrix that is off by that
//! much. Where the machine is weak, this shows in the peak many times over. But some x close by has
//! exactly the peak that the dual point proves, and misses the demand by no more than the noise.
//! Coordinate descent finds it, and never moves far: it makes no progress along the ties.

use minpeak_linalg::dot;

use crate::tolerance::REPAIRABLE;
use crate::{Job, Outcome, certificate};

const MOST_SWEEPS: usize = 100;

impl Job<'_> {
    /// Optimal, if x or a point very near it is proved by the dual point. Either may be changed.
    /// `misses` is scratch memory, as long as a demand.
    #[cold]
    pub fn proved_after_repair(&mut self, peak: f64, misses: &mut [f64]) -> Option<Outcome> {
        certificate::normalise_dual(self.system, self.demand, self.dual);
        let found = self.certificate(peak);
        if !(found.residual() <= REPAIRABLE && found.gap() <= REPAIRABLE) {
            return None;
        }
        let peak = found.lower_bound();
        for input in 0..self.x.len() {
            self.x[input] = self.within_peak(input, self.x[input], peak);
        }
        for _ in 0..MOST_SWEEPS {
            if let Some(outcome) = self.proved_optimal(peak) {
                return Some(outcome);
            }
            for (row, miss) in misses.iter_mut().enumerate() {
                *miss = dot(self.system.matrix().row(row), self.x) - self.demand[row];
            }
            for input in 0..self.x.len() {
                self.descend(input, peak, misses);
            }
        }
        None
    }

    /// The value, held within the input's room at this peak.
    fn within_peak(&self, input: usize, value: f64, peak: f64) -> f64 {
        let trim = self.system.trim()[input];
        let (down, up) = self.system.room(input);
        value.max(trim + peak * down).min(trim + peak * up)
    }

    /// Moves one input to where the squares of the scaled `misses` are least, and updates those.
    fn descend(&mut self, input: usize, peak: f64, misses: &mut [f64]) {
        if self.scaling.is_idle(input) {
            return;
        }
        let mut slope = 0.0;
        let mut curvature = 0.0;
        for (row, &miss) in misses.iter().enumerate() {
            let entry = self.scaling.entry(self.system, row, input);
            let broken = if row < self.system.output_count() { miss } else { miss.max(0.0) };
            slope += entry * broken * self.scaling.row[row];
            curvature += entry * entry;
        }
        let old = self.x[input];
        let new =
            self.within_peak(input, old - self.scaling.column[input] * slope / curvature, peak);
        for (miss, row) in misses.iter_mut().zip(self.system.rows()) {
            *miss += row[input] * (new - old);
        }
        self.x[input] = new;
    }
}

#[cfg(test)]
mod tests {
    use crate::{Job, Scaling, System, UNWATCHED};

    fn repaired(mut x: [f64; 3], peak: f64) -> Option<[f64; 3]> {
        let system = System::from_rows(&[[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]]).unwrap();
        let mut job = Job {
            system: &system,
            scaling: &Scaling::new(&system),
            demand: &[2.0, 1.5],
            x: &mut x,
            dual: &mut [0.5, 0.0],
            monitor: UNWATCHED,
        };
        assert_eq!(job.proved_optimal(peak), None);
        job.proved_after_repair(peak, &mut [0.0; 2]).map(|_| x)
    }

    #[test]
    fn a_near_miss_is_moved_onto_the_optimum_and_a_wrong_answer_is_not() {
        let high = 1.0 + 1e-8;
        assert_eq!(repaired([high, high, 0.5 - 3e-8], high), Some([1.0, 1.0, 0.5]));
        assert_eq!(repaired([1.0, 1.0, 0.4], 1.0), None);
    }
}
