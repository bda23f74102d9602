//! The demands and answers of a self-test.

use minpeak_model::Status;
use minpeak_runtime::control::Goal;
use minpeak_runtime::{Float, Verdict};

use crate::figures::{difference, error_size};
use crate::precision::{by_precision, rounded};
use crate::runner::Run;
use crate::trial::{Case, Trial};

const KNOWN_ANSWERS: usize = 16;
/// They are the least steep of so many candidates. The target may fuse or reorder operations, and a
/// steep x would show that.
const CANDIDATES: usize = 64;
/// The error allowed, over the worst that these demands have here.
const ALLOWANCE: f64 = 10.0;

/// Some of the library's answers for one goal.
#[derive(Default)]
pub(crate) struct KnownAnswers<T> {
    pub demands: Vec<T>,
    pub verdicts: Vec<Verdict>,
    /// For each demand: x, the peak, and the error allowed.
    pub answers: Vec<T>,
    /// What that error is a share of, for each input.
    pub sizes: Vec<T>,
}

impl<T: Float> KnownAnswers<T> {
    pub fn new(trial: &Trial<'_>, solver: &mut dyn Run, goal: Goal) -> Self {
        let system = trial.system;
        let clear = trial.cases.iter().filter(|case| case.is_clear && case.gain.is_some());
        let mut cases: Vec<&Case> = clear.take(CANDIDATES).collect();

        cases.sort_by(|a, b| a.gain.partial_cmp(&b.gain).unwrap_or(std::cmp::Ordering::Equal));
        let is_refused = |case: &&Case| case.solution(goal).status() == Status::Infeasible;
        let (refused, answered): (Vec<&Case>, Vec<&Case>) = cases.into_iter().partition(is_refused);
        let cases = refused.into_iter().take(KNOWN_ANSWERS / 4).chain(answered);

        let mut x = vec![0.0; system.input_count()];
        let mut chosen = Vec::new();
        let mut error: f64 = by_precision::<T, _>(1e-5, 1e-11);
        for case in cases.take(KNOWN_ANSWERS) {
            let library = case.solution(goal);
            solver.reset_to(system.trim());
            let (verdict, peak) = solver.answer(goal, &case.demand, &mut x);
            match (verdict, is_refused(&case)) {
                (Verdict::Infeasible, true) => chosen.push((case, verdict, system.trim(), 0.0)),
                (Verdict::Optimal | Verdict::Saturated, false) => {
                    error = error.max(difference(system, library, &x, peak));
                    chosen.push((case, verdict, library.x(), library.peak()));
                }
                _ => (),
            }
        }

        let size = |input: usize| match system.range(input) {
            0.0 => system.trim()[input].abs(),
            f64::INFINITY => trial.yardstick.unit(input),
            range => range,
        };
        let mut known = Self { sizes: rounded((0..x.len()).map(size)), ..Self::default() };
        for (case, verdict, x, peak) in chosen {
            let allowed = ALLOWANCE * error * error_size(system, peak);
            known.demands.extend(rounded::<T>(case.demand.iter().copied()));
            known.verdicts.push(verdict);
            known.answers.extend(rounded::<T>(x.iter().copied().chain([peak, allowed])));
        }
        known
    }
}
