//! Scaling an answer back into the limits.

use crate::certificate::row_residual;
use crate::tolerance::CERTIFIED;
use crate::{Outcome, Status, System};

/// Moves an `x` whose peak exceeds 1 straight toward the trim, until its peak is 1.
///
/// The outputs keep their direction from the trim's and shrink to the fraction 1 / peak. The
/// inequalities are not scaled. They still hold if they hold at the trim; if the scaled x breaks
/// one, the demand is infeasible within the limits, and the lower bound above 1 is the proof.
pub fn saturate(system: &System, demand: &[f64], x: &mut [f64], outcome: Outcome) -> Outcome {
    if outcome.status == Status::Infeasible || outcome.peak <= 1.0 {
        return outcome;
    }
    if outcome.peak.is_infinite() {
        // A best effort that no scaling can bring within the limits is clipped to them.
        x.iter_mut()
            .enumerate()
            .for_each(|(j, value)| *value = value.clamp(system.lower[j], system.upper[j]));
        return outcome;
    }
    let fraction = 1.0 / outcome.peak;
    for (input, value) in x.iter_mut().enumerate() {
        let trim = system.trim[input];
        *value =
            (trim + (*value - trim) / outcome.peak).clamp(system.lower[input], system.upper[input]);
    }
    let mut inequalities = system.outputs..system.demand_len();
    if inequalities.any(|row| row_residual(system, row, demand[row], x, 1.0) > CERTIFIED) {
        x.copy_from_slice(&system.trim);
        return Outcome { lower_bound: outcome.lower_bound, ..Outcome::INFEASIBLE };
    }
    let status = if outcome.status == Status::Optimal { Status::Saturated } else { outcome.status };
    Outcome { status, peak: 1.0, fraction, ..outcome }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn system() -> System {
        System::builder(&[[1.0, 1.0]]).inequalities(&[[-1.0, 0.0]]).build().unwrap()
    }

    #[test]
    fn an_inequality_that_holds_at_the_trim_survives_the_scaling() {
        let mut x = [2.0, 2.0];
        let outcome = saturate(&system(), &[4.0, 0.0], &mut x, Outcome::optimal(2.0));
        assert_eq!((x, outcome.status, outcome.fraction), ([1.0; 2], Status::Saturated, 0.5));
    }

    #[test]
    fn an_inequality_that_the_scaling_breaks_makes_the_demand_infeasible() {
        let outcome = saturate(&system(), &[4.0, -1.5], &mut [2.0, 2.0], Outcome::optimal(2.0));
        assert_eq!((outcome.status, outcome.lower_bound), (Status::Infeasible, 2.0));
    }
}
