//! What becomes of a demand that is beyond the limits. The policy is chosen here, and nowhere else.

use minpeak_model::certificate::row_residual;
use minpeak_model::tolerance::CERTIFIED;
use minpeak_model::{Job, Outcome, SolveError, Status, System};

/// A peak up to this is 1, but for rounding.
const FULL_PEAK: f64 = 1.0 + 1e-12;
/// Up to this peak, no rounding can have put an input beyond a limit.
const PLAINLY_WITHIN: f64 = 1.0 - 1e-9;

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub(crate) enum Saturation {
    /// The whole demand is met, at a peak above 1.
    #[default]
    Off,
    /// x moves straight toward the trim, until its peak is 1.
    ScaleBack,
    /// The outputs give way in the system's order, and x keeps to its window. With soft priorities
    /// they do so in a [solve of their own](crate::soft).
    Fair,
}

impl Saturation {
    pub fn of(system: &System, scales_back: bool) -> Self {
        match (system.keeps_limits(), scales_back) {
            (true, _) => Self::Fair,
            (false, true) => Self::ScaleBack,
            (false, false) => Self::Off,
        }
    }

    pub fn is_on(self) -> bool {
        self != Self::Off
    }

    /// An optimum with at most this peak is handed out as it is.
    pub fn ceiling(self) -> f64 {
        match self {
            Self::Off => f64::INFINITY,
            Self::ScaleBack => 1.0,
            Self::Fair => PLAINLY_WITHIN,
        }
    }

    /// What becomes of the job's x, which is that of the `whole` demand. There is nothing if that must be
    /// levelled instead.
    #[inline]
    pub fn apply(
        self,
        job: &mut Job<'_>,
        whole: Result<Outcome, SolveError>,
    ) -> Option<Result<Outcome, SolveError>> {
        match (self, whole) {
            (Self::Fair, whole) => held(job, whole.ok()?).map(Ok),
            (Self::ScaleBack, Ok(whole)) if whole.peak > 1.0 => Some(Ok(scale_back(job, whole))),
            (_, whole) => Some(whole),
        }
    }
}

/// The answer to the whole demand, held within the limits, if only rounding puts it beyond them.
fn held(job: &mut Job<'_>, whole: Outcome) -> Option<Outcome> {
    let peak = whole.peak_or_error().ok().filter(|&peak| peak <= FULL_PEAK)?;
    job.system.hold(job.x);
    Some(Outcome { peak: peak.min(1.0), lower_bound: whole.lower_bound.min(1.0), ..whole })
}

/// The outputs keep their direction from the trim's and shrink to the fraction 1 / peak. The
/// inequalities and the stars are not scaled. They still hold if they hold at the trim; if the scaled
/// x breaks one, the demand is infeasible within the limits, and the lower bound above 1 is the proof.
fn scale_back(job: &mut Job<'_>, whole: Outcome) -> Outcome {
    let system = job.system;
    if whole.status == Status::Infeasible {
        return whole;
    }
    if whole.peak.is_infinite() {
        // A best effort that no scaling can bring within the limits is clipped to them.
        system.hold(job.x);
        return whole;
    }
    for (value, trim) in job.x.iter_mut().zip(system.trim()) {
        *value = trim + (*value - trim) / whole.peak;
    }
    system.hold(job.x);
    let is_broken = |row: usize| row_residual(system, row, job.demand[row], job.x, 1.0) > CERTIFIED;
    if (0..system.star_rows()).chain(system.output_count()..system.demand_len()).any(is_broken) {
        job.x.copy_from_slice(system.trim());
        return Outcome { lower_bound: whole.lower_bound, ..Outcome::INFEASIBLE };
    }
    let status = if whole.status == Status::Optimal { Status::Saturated } else { whole.status };
    Outcome { status, peak: 1.0, fraction: 1.0 / whole.peak, ..whole }
}

#[cfg(test)]
mod tests {
    use minpeak_model::{Scaling, UNWATCHED};

    use super::*;

    /// What a policy makes of x = (2, 2), under −x₁ ≤ z.
    fn answer(saturation: Saturation, z: f64) -> ([f64; 2], Outcome) {
        let system = System::builder(&[[1.0, 1.0]]).inequalities(&[[-1.0, 0.0]]).build().unwrap();
        let mut x = [2.0, 2.0];
        let mut job = Job {
            system: &system,
            scaling: &Scaling::new(&system),
            demand: &[4.0, z],
            x: &mut x,
            dual: &mut [0.0; 2],
            monitor: UNWATCHED,
        };
        let outcome = saturation.apply(&mut job, Ok(Outcome::optimal(2.0))).unwrap().unwrap();
        (x, outcome)
    }

    #[test]
    fn without_saturation_the_peak_may_exceed_one() {
        assert_eq!(answer(Saturation::Off, 0.0), ([2.0; 2], Outcome::optimal(2.0)));
    }

    #[test]
    fn an_inequality_that_holds_at_the_trim_survives_the_scaling() {
        let (x, outcome) = answer(Saturation::ScaleBack, 0.0);
        assert_eq!((x, outcome.status, outcome.fraction), ([1.0; 2], Status::Saturated, 0.5));
    }

    #[test]
    fn an_inequality_that_the_scaling_breaks_makes_the_demand_infeasible() {
        let (_, outcome) = answer(Saturation::ScaleBack, -1.5);
        assert_eq!((outcome.status, outcome.lower_bound), (Status::Infeasible, 2.0));
    }
}
