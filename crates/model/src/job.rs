use crate::{Certificate, Monitor, Outcome, Scaling, System, certificate};

/// One demand for a method to answer, with the places for the answer.
///
/// The slices fit the system, and the demand is finite.
#[allow(missing_docs, reason = "the names say it all")]
pub struct Job<'a> {
    pub system: &'a System,
    pub scaling: &'a Scaling,
    pub demand: &'a [f64],
    pub x: &'a mut [f64],
    /// The dual point, or the ray.
    pub dual: &'a mut [f64],
    pub monitor: Monitor<'a>,
}

impl Job<'_> {
    /// The check of x and the dual point, as an optimum with this peak.
    #[inline(always)]
    pub fn certificate(&self, peak: f64) -> Certificate {
        certificate::of_optimum(self.system, self.demand, self.x, peak, self.dual)
    }

    /// Optimal, if x and the dual point prove this peak.
    #[inline(always)]
    pub fn proved_optimal(&self, peak: f64) -> Option<Outcome> {
        self.certificate(peak).holds().then(|| Outcome::optimal(peak))
    }

    /// Infeasible, with x back at the trim, if the dual point is a ray that proves it.
    pub fn proved_infeasible(&mut self) -> Option<Outcome> {
        if !certificate::of_ray(self.system, self.scaling, self.demand, self.dual).holds() {
            return None;
        }
        self.x.copy_from_slice(self.system.trim());
        Some(Outcome::INFEASIBLE)
    }

    /// The largest load in x.
    #[inline]
    pub fn peak(&self) -> f64 {
        self.system.peak_of(self.x).unwrap_or(f64::INFINITY)
    }

    /// Whatever x and the dual point are worth.
    #[cold]
    pub fn best_effort(&self) -> Outcome {
        certificate::inexact_outcome(self.system, self.demand, self.x, self.dual)
    }
}
