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
//! Nothing is believed without its certificate. An answer that fails is tried again from a fresh
//! tableau, and then in double-double arithmetic.

mod balance;
mod engine;
mod iterate;
mod tableau;

use minpeak_linalg::{Wide, vectorised};
use minpeak_model::{Job, Outcome, System};

use engine::{Ending, Engine, Start};
use iterate::Tolerances;

/// Larger systems get no second try in double-double, which is some thirty times slower.
const MOST_WIDE_ENTRIES: usize = 1 << 18;

/// The memory and the warm start of the simplex, for systems of one shape. Solves do not allocate.
#[derive(Debug)]
pub struct Simplex {
    narrow: Engine<f64>,
    wide: Option<Engine<Wide>>,
    start: Start,
}

/// What the certificate makes of one attempt.
enum Judgement {
    Final(Outcome),
    Unbalanced(Outcome),
    Failed,
}

impl Simplex {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let is_small = system.matrix().values().len() <= MOST_WIDE_ENTRIES;
        let wide = is_small.then(|| Engine::new(system));
        Self { narrow: Engine::new(system), wide, start: Start::Cold }
    }

    /// Tells it that the matrix or the limits have changed. If they are `similar` to the old ones,
    /// the next solve starts from the same basis.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.start =
            if is_similar && self.start != Start::Cold { Start::Basis } else { Start::Cold };
    }

    /// Writes the balanced optimum and its dual point, or the trim and a ray.
    pub fn solve(&mut self, job: &mut Job<'_>) -> Outcome {
        job.x.copy_from_slice(job.system.trim());
        let first = std::mem::replace(&mut self.start, Start::Cold);
        let mut unbalanced = None;
        for start in [first, Start::Basis, Start::Cold] {
            let narrow = &mut self.narrow;
            let judgement = vectorised(
                #[inline(always)]
                || judge(narrow.solve(job, start, Tolerances::USUAL), job),
            );
            match judgement {
                Judgement::Final(outcome) => {
                    self.start = self.narrow.next_start();
                    return outcome;
                }
                Judgement::Unbalanced(outcome) => unbalanced = Some(outcome),
                Judgement::Failed => unbalanced = None,
            }
            if self.wide.is_some() && start != Start::Tableau {
                break;
            }
        }
        if let Some(wide) = &mut self.wide {
            // The exact attempt comes last, since its x is the best to give if none is proved.
            for tolerances in [Tolerances::USUAL, Tolerances::GENEROUS, Tolerances::EXACT] {
                match judge(wide.solve(job, Start::Cold, tolerances), job) {
                    Judgement::Final(outcome) | Judgement::Unbalanced(outcome) => return outcome,
                    Judgement::Failed => unbalanced = None,
                }
            }
        }
        unbalanced.unwrap_or_else(|| job.best_effort())
    }
}

#[inline(always)]
fn judge(ending: Ending, job: &mut Job<'_>) -> Judgement {
    match ending {
        Ending::Optimum { peak, is_balanced } => match job.proved_optimal(peak) {
            Some(outcome) if is_balanced => Judgement::Final(outcome),
            Some(outcome) => Judgement::Unbalanced(outcome),
            None => Judgement::Failed,
        },
        Ending::Ray => job.proved_infeasible().map_or(Judgement::Failed, Judgement::Final),
        Ending::Cancelled => Judgement::Final(job.best_effort()),
        Ending::Stuck => Judgement::Failed,
    }
}
