use std::fmt;

use minpeak_linalg::dot;

use crate::quiet::QuietRecord;
use crate::trail::Trail;
use crate::{SolveError, System, certificate};

/// How a demand was answered.
#[derive(Clone, Copy, Debug, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Status {
    /// x meets the demand with the least peak, which may exceed 1. With `max_step`, it is the least
    /// that this tick's window allows. With `margin` or `free_peak`, x is the quiet answer instead.
    /// With `soft`, x is the soft answer, and no output misses by more than 1 over its weight.
    Optimal,
    /// x is within the limits, and meets only part of the demand.
    Saturated,
    /// x is not proved optimal: the solve stopped early, was snapped, or ran out of precision.
    Inexact,
    /// No x meets the demand.
    Infeasible,
}

impl Status {
    /// The word that the command line prints.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Optimal => "optimal",
            Self::Saturated => "saturated",
            Self::Inexact => "inexact",
            Self::Infeasible => "infeasible",
        }
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}

/// What a solve found, apart from the vectors.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcome {
    /// How the demand was answered.
    pub status: Status,
    /// The peak of x; infinite if there is none.
    pub peak: f64,
    /// No x that meets the whole demand has a smaller peak.
    pub lower_bound: f64,
    /// The share of the demand, counted from the trim, that x meets.
    pub fraction: f64,
    /// Whether an inexact x is as good as the caller asked for, by a snap or a tolerance.
    pub is_as_asked: bool,
    /// Whether x is known to be the balanced one among those with its peak.
    pub is_balanced: bool,
    /// Whether an inexact x breaks an inequality because `max_step` holds it back.
    pub is_lagging: bool,
}

impl Outcome {
    /// No x meets the demand.
    pub const INFEASIBLE: Self = Self {
        status: Status::Infeasible,
        peak: f64::INFINITY,
        lower_bound: f64::INFINITY,
        fraction: 0.0,
        is_as_asked: false,
        is_balanced: false,
        is_lagging: false,
    };

    /// A proved optimum, balanced or not.
    #[inline]
    pub fn optimal(peak: f64) -> Self {
        Self { status: Status::Optimal, is_as_asked: true, ..Self::inexact(peak, peak) }
    }

    /// A proved optimum that is the balanced one.
    #[inline]
    pub fn balanced(peak: f64) -> Self {
        Self { is_balanced: true, ..Self::optimal(peak) }
    }

    /// A best effort.
    #[inline]
    pub fn inexact(peak: f64, lower_bound: f64) -> Self {
        Self {
            status: Status::Inexact,
            peak,
            lower_bound: lower_bound.min(peak),
            fraction: 1.0,
            is_as_asked: false,
            is_balanced: false,
            is_lagging: false,
        }
    }

    /// The peak of an answer that is as the caller asked, and otherwise the error that says what it is.
    pub fn peak_or_error(self) -> Result<f64, SolveError> {
        let Self { peak, lower_bound, .. } = self;
        match self.status {
            Status::Optimal | Status::Saturated => Ok(peak),
            Status::Inexact if self.is_as_asked => Ok(peak),
            Status::Inexact if self.is_lagging => Err(SolveError::Lagging),
            Status::Inexact => Err(SolveError::Inexact { peak, lower_bound }),
            Status::Infeasible => Err(SolveError::Infeasible),
        }
    }
}

/// The answer to one demand, with the dual point that proves it.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) x: Vec<f64>,
    pub(crate) met: Vec<f64>,
    /// A weight for each star, then one for each entry of a demand.
    pub(crate) opened_dual: Vec<f64>,
    pub(crate) stars: usize,
    pub(crate) outcome: Outcome,
    pub(crate) trail: Option<Trail>,
    pub(crate) quiet: Option<Box<QuietRecord>>,
    pub(crate) dependent_rows: Vec<usize>,
}

impl Solution {
    /// For the other minpeak crates.
    #[doc(hidden)]
    pub fn new(
        system: &System,
        mut x: Vec<f64>,
        opened_dual: Vec<f64>,
        outcome: Outcome,
        trail: Option<Trail>,
        quiet: Option<QuietRecord>,
    ) -> Self {
        let mut outputs = system.output_count();
        let mut dependent_rows = Vec::new();
        if outcome.status == Status::Infeasible && !system.keeps_limits() {
            dependent_rows = certificate::dependent_rows(&system.opened(), &opened_dual);
            x.clear();
            outputs = 0;
        }
        let met = system.rows().take(outputs).map(|row| dot(row, &x)).collect();
        let stars = system.neutrals().len();
        Self {
            x,
            met,
            opened_dual,
            stars,
            outcome,
            trail,
            quiet: quiet.map(Box::new),
            dependent_rows,
        }
    }

    /// For the other minpeak crates.
    #[doc(hidden)]
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }

    /// For the other minpeak crates: withdraws the claim that its status makes.
    #[doc(hidden)]
    pub fn mark_unproved(&mut self) {
        self.outcome = Outcome { status: Status::Inexact, lower_bound: 0.0, ..self.outcome };
    }

    pub(crate) fn opened_dual(&self) -> &[f64] {
        &self.opened_dual
    }

    /// How x was kept within the limits, unless it is the answer to the whole demand.
    pub(crate) fn trail(&self) -> Option<&Trail> {
        self.trail.as_ref()
    }

    /// For a quiet answer: the solution that it set out from, and the record of its way from there.
    pub(crate) fn before_quiet(&self) -> Option<(Self, &QuietRecord)> {
        let record = self.quiet.as_deref()?;
        let outcome = Outcome { peak: record.least_peak, ..self.outcome };
        Some((Self { x: record.least_x.clone(), outcome, quiet: None, ..self.clone() }, record))
    }

    /// The inputs. If the demand is infeasible they are empty, or the last x if the system
    /// [keeps to its limits](System::keeps_limits).
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The outputs that x gives, A x. Their distance from the demand is what an integrator should
    /// not wind up on. Empty where x is.
    pub fn met(&self) -> &[f64] {
        &self.met
    }

    /// The largest load in x: at most 1 within the limits, infinite if the demand is infeasible.
    pub fn peak(&self) -> f64 {
        self.outcome.peak
    }

    /// The dual point u, which is also the gradient of the least peak with respect to the demand.
    /// For an infeasible demand it is the ray that proves it so. Where fair saturation gives
    /// something up, it is the normal of the facet that stops the first group to fall short.
    /// With `soft` it holds the multipliers, and an output's is v² times what it falls short by.
    pub fn dual(&self) -> &[f64] {
        &self.opened_dual[self.stars..]
    }

    /// The [rows whose dependence](System::dependent_rows) makes the demand infeasible, if that is
    /// the cause.
    pub fn dependent_rows(&self) -> &[usize] {
        &self.dependent_rows
    }

    /// How the demand was answered.
    pub fn status(&self) -> Status {
        self.outcome.status
    }

    /// No x that meets the whole demand has a smaller peak. When optimal it is the least peak, which
    /// only a quiet answer's own exceeds. With `soft`, and where fair saturation gives something up,
    /// the bound is not sought, and is zero.
    pub fn lower_bound(&self) -> f64 {
        self.outcome.lower_bound
    }

    /// The share of the demand, counted from the trim, that x meets: below 1 when saturated. With
    /// fair saturation it is the least share that any output covers of its way from the rest, and
    /// with `soft` the least that a saturated one covers of its way from the trim's.
    pub fn fraction(&self) -> f64 {
        self.outcome.fraction
    }

    /// Whether x is known to be the balanced answer, and not just one with the least peak.
    ///
    /// Only the table and the simplex balance. They cannot vouch for it where columns are coplanar
    /// to within about 1e-9 to 1e-7, as in a symmetric matrix printed to nine digits. Their x is
    /// then still a function of the demand alone, but may jump; `snap`, or more digits, cures that.
    ///
    /// With a `margin` or `soft`, an optimal x is unique whatever the ties and the method, and this is true.
    /// The exception is a quiet x at the very edge of reach that hangs on the last digits of the matrix.
    pub fn is_balanced(&self) -> bool {
        self.outcome.is_balanced
    }
}
