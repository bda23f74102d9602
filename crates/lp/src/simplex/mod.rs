//! A dense bounded dual simplex.
//!
//! With w = v / t and λ = 1 / t, the scaled problem is an LP whose variables are all boxed:
//!
//! ```text
//! maximise λ   subject to   C w + s = λ d,   down ≤ w ≤ up,   s = 0 on A's rows, s ≥ 0 on B's
//! ```
//!
//! Any basis is made dual feasible by putting each other input at the right limit, so there is no
//! first phase, and the last basis is always a valid warm start. A maximum of zero means that the
//! demand is infeasible. This is the table's walk, with each vertex computed on the way.
//!
//! Nothing is believed without its certificate, and x must be a function of the demand alone. So a
//! warm start only counts if it ends where every start would. Anything else is solved from cold,
//! by a fixed sequence of attempts that ends in double-double arithmetic.

mod balance;
mod boxes;
mod clarity;
mod dual;
mod entering;
mod iterate;
mod level;
mod tolerances;

use minpeak_linalg::{Wide, vectorised};
use minpeak_model::ties::Clarity;
use minpeak_model::{Job, Outcome, Status, System};

pub(crate) use clarity::{CLEAR_MARGIN, WEAKEST_CLEAR};
use dual::{Attempt, DualSimplex, Start};
use tolerances::PivotTolerances;

use crate::interior::likely_free_inputs;

/// Larger systems get no attempts in double-double, which is some thirty times slower.
pub const MOST_WIDE_ENTRIES: usize = 1 << 18;

/// Two attempts that end at one optimum have peaks within this share.
const SAME_PEAK: f64 = 1e-6;

#[derive(Clone, Copy, PartialEq)]
enum Arithmetic {
    Narrow,
    Wide,
}

/// The attempts from cold that decide ties by the rule: the usual one, one for a demand at the edge or
/// between cones, and one for a basis that costs doubles too many digits.
const BALANCING: [(Arithmetic, PivotTolerances); 3] = [
    (Arithmetic::Narrow, PivotTolerances::USUAL),
    (Arithmetic::Narrow, PivotTolerances::NOISY),
    (Arithmetic::Wide, PivotTolerances::GENEROUS),
];

/// The attempts that take noise for real. They find a proof where the noise matters to it. The
/// exact one comes last, since its x is the best to give if none is proved.
const LITERAL: [(Arithmetic, PivotTolerances); 3] = [
    (Arithmetic::Narrow, PivotTolerances::FINE),
    (Arithmetic::Wide, PivotTolerances::FINE_AT_THE_EDGE),
    (Arithmetic::Wide, PivotTolerances::EXACT),
];

/// The memory and the warm start of the simplex, for systems of one shape. Solves do not allocate.
#[derive(Debug)]
pub struct Simplex {
    narrow: DualSimplex<f64>,
    wide: Option<DualSimplex<Wide>>,
    start: Start,
    /// A proved optimum that is not balanced, kept while later attempts try to do better.
    kept_x: Vec<f64>,
    kept_dual: Vec<f64>,
    misses: Vec<f64>,
}

impl Simplex {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let is_small = system.matrix().values().len() <= MOST_WIDE_ENTRIES;
        Self {
            narrow: DualSimplex::new(system),
            wide: is_small.then(|| DualSimplex::new(system)),
            start: Start::Cold,
            kept_x: vec![0.0; system.input_count()],
            kept_dual: vec![0.0; system.demand_len()],
            misses: vec![0.0; system.demand_len()],
        }
    }

    /// Tells it that the matrix or the limits have changed. If they are `similar` to the old ones,
    /// the next solve starts from the same basis.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.start =
            if is_similar && self.start != Start::Cold { Start::Basis } else { Start::Cold };
    }

    /// Gives a cold start of middling size a basis near the job's optimum. Like any warm start, that
    /// changes only the time. It allocates.
    pub fn guess_basis(&mut self, job: &Job<'_>) {
        if self.start == Start::Cold
            && let Some(inputs) = likely_free_inputs(job)
        {
            self.narrow.assume_basis(&inputs);
            self.start = Start::Basis;
        }
    }

    /// Writes the balanced optimum and its dual point, or the trim and a ray.
    pub fn solve(&mut self, job: &mut Job<'_>) -> Outcome {
        job.x.copy_from_slice(job.system.trim());
        let start = self.start;
        self.start = Start::Cold;
        if start != Start::Cold
            && let Some(outcome) = self.solve_warm(job, start)
        {
            return outcome;
        }
        self.solve_balancing(job).unwrap_or_else(|| self.solve_literally(job))
    }

    /// The answer from a warm start, if it is clearly the one that a cold start would give.
    fn solve_warm(&mut self, job: &mut Job<'_>, start: Start) -> Option<Outcome> {
        let attempt = self.attempt(job, start, Arithmetic::Narrow, PivotTolerances::USUAL)?;
        let outcome = match attempt.status {
            Status::Inexact => return Some(job.best_effort()),
            _ if !attempt.is_clear() => return None,
            Status::Infeasible => job.proved_infeasible()?,
            _ => Outcome { is_balanced: true, ..proved(job, attempt.peak)? },
        };
        self.start = self.narrow.next_start();
        Some(outcome)
    }

    /// The first answer that is proved and balanced; failing that, the first that is proved.
    fn solve_balancing(&mut self, job: &mut Job<'_>) -> Option<Outcome> {
        let mut kept = None;
        let mut first_peak = None;
        for (number, (arithmetic, tolerances)) in BALANCING.into_iter().enumerate() {
            let Some(mut attempt) = self.attempt(job, Start::Cold, arithmetic, tolerances) else {
                continue;
            };
            let is_optimum = attempt.status == Status::Optimal;
            if is_optimum && attempt.clarity.is_some() {
                let first_peak = *first_peak.get_or_insert(attempt.peak);
                if attempt.peak < (1.0 - SAME_PEAK) * first_peak {
                    // Missing the demand by a hair has saved much peak: the table's x is elsewhere.
                    attempt.clarity = None;
                }
            }
            let Some(outcome) = self.prove(job, attempt) else {
                // More care gives the same ray. If that proves nothing, the noise matters.
                if attempt.status == Status::Infeasible && tolerances == PivotTolerances::NOISY {
                    break;
                }
                continue;
            };
            if is_optimum && attempt.clarity.is_none() {
                if kept.is_none() {
                    self.kept_x.copy_from_slice(job.x);
                    self.kept_dual.copy_from_slice(job.dual);
                    kept = Some(outcome);
                }
                continue;
            }
            if !is_optimum && kept.is_some() {
                break;
            }
            if number == 0 && attempt.is_clear() {
                self.start = self.narrow.next_start();
            }
            return Some(outcome);
        }
        if kept.is_some() {
            job.x.copy_from_slice(&self.kept_x);
            job.dual.copy_from_slice(&self.kept_dual);
        }
        kept
    }

    #[cold]
    fn solve_literally(&mut self, job: &mut Job<'_>) -> Outcome {
        for (arithmetic, tolerances) in LITERAL {
            if let Some(attempt) = self.attempt(job, Start::Cold, arithmetic, tolerances)
                && let Some(outcome) = self.prove(job, attempt)
            {
                return Outcome { is_balanced: false, ..outcome };
            }
        }
        job.best_effort()
    }

    fn attempt(
        &mut self,
        job: &mut Job<'_>,
        start: Start,
        arithmetic: Arithmetic,
        tolerances: PivotTolerances,
    ) -> Option<Attempt> {
        match (arithmetic, &mut self.wide) {
            (Arithmetic::Narrow, _) => vectorised(
                #[inline(always)]
                || self.narrow.solve(job, start, tolerances),
            ),
            (Arithmetic::Wide, Some(wide)) => wide.solve(job, start, tolerances),
            (Arithmetic::Wide, None) => None,
        }
    }

    /// What the certificate makes of an attempt.
    fn prove(&mut self, job: &mut Job<'_>, attempt: Attempt) -> Option<Outcome> {
        let Attempt { status, peak, clarity } = attempt;
        match status {
            Status::Inexact => Some(job.best_effort()),
            Status::Infeasible => job.proved_infeasible(),
            _ => {
                let outcome = proved(job, peak)
                    .or_else(|| job.proved_after_repair(peak, &mut self.misses))?;
                let is_balanced = clarity.is_some_and(|clarity| clarity != Clarity::Doubtful);
                Some(Outcome { is_balanced, ..outcome })
            }
        }
    }
}

fn proved(job: &Job<'_>, peak: f64) -> Option<Outcome> {
    vectorised(
        #[inline(always)]
        || job.proved_optimal(peak),
    )
}
