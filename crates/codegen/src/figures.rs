//! What a generated solver is measured by, and what its header promises.

use minpeak_model::{Solution, Status, System};
use minpeak_runtime::control::{Goal, Tolerances};
use minpeak_runtime::{Float, Verdict};

use crate::error::{CodegenError, Fault};
use crate::runner::Run;
use crate::trial::{Case, Trial};
use crate::yardstick::{Answer, nan_as_infinite};

/// No solver is generated whose rounding could make it miss by more, or exceed the peak by more.
pub(crate) const GATE: f64 = 1e-4;
/// A promise is at least this many times the worst that the trial has seen.
const SAFETY: f64 = 3.0;
/// The roundings in each term of an input's price: of the matrix's entry, and of the product.
const PRICE_ROUNDINGS: f64 = 2.0;
/// The check of an answer has rounding of its own, up to this share of its tolerance.
const CHECK_ROUNDING: f64 = 0.5;
/// A demand that the library misses by more than this is beyond the edge of the feasible set.
const ON_THE_EDGE: f64 = 1e-13;
/// A demand that needs more than this peak has too few digits left for a verdict.
pub(crate) const HIGHEST_PEAK: f64 = 100.0;

/// What a header promises.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Figures {
    /// By [`Yardstick::miss`](crate::Yardstick::miss), from rounding and from any snap.
    pub miss: f64,
    /// With soft priorities, what rounding adds to that for each span that an output gives way by.
    pub miss_per_span: f64,
    pub excess: f64,
    /// Whether each answer is checked as it is given. The excess is then for a demand within the miss.
    pub is_checked: bool,
    /// The worst difference seen from the library's peak or x, as a share of the peak.
    pub error: f64,
    pub gain: f64,
    pub demands: usize,
    /// The most that a call took.
    pub steps: usize,
}

/// How a solver comes by its promise.
#[derive(Clone, Copy)]
pub(crate) enum Assurance {
    /// It checks each answer, against a size of at least this, and may also miss by its snap.
    Checked { least_size: f64, snap_miss: f64 },
    /// It does not, and rounding in its table moves the peak or an output by up to this share.
    Unchecked { rounding: f64 },
}

/// The worst of each kind over a trial.
#[derive(Default)]
struct Seen {
    miss: f64,
    excess: f64,
    shortfall: f64,
    error: f64,
    steps: usize,
    fault: Option<Fault>,
}

impl Figures {
    /// Runs the trial warm and cold, and refuses a solver that does not pass the gate.
    pub fn measure<T: Float>(
        trial: &Trial<'_>,
        solver: &mut dyn Run,
        assurance: Assurance,
    ) -> Result<Self, CodegenError> {
        let met = Tolerances::<T>::get().met.to_f64();
        let snap = trial.system.snap().unwrap_or(0.0);
        let (rounding, snap_miss) = match assurance {
            Assurance::Checked { least_size, snap_miss } => (
                (1.0 + CHECK_ROUNDING) * met * least_size.max(1.0),
                snap_miss * least_size.max(1.0),
            ),
            Assurance::Unchecked { rounding } => {
                // A demand may pass a ray, or a free input the peak, by the accepted excess.
                (SAFETY * T::ACCEPTED_EXCESS.to_f64() + rounding, 0.0)
            }
        };
        let is_checked = matches!(assurance, Assurance::Checked { .. });
        let seen = Seen::over(trial, solver, if is_checked { rounding + snap_miss } else { 0.0 });
        let miss = if is_checked && !trial.system.is_soft() {
            rounding.max(seen.miss - snap_miss)
        } else {
            rounding.max(SAFETY * seen.miss)
        };
        let excess = rounding.max(SAFETY * seen.excess);
        let faults = [
            (Fault::Miss, miss),
            (Fault::Excess, excess),
            (Fault::Shortfall, seen.shortfall - snap_miss - SAFETY * snap),
        ];
        let mut faults = seen.fault.map(|fault| (fault, f64::INFINITY)).into_iter().chain(faults);
        if let Some((fault, error)) = faults.find(|&(_, error)| error > GATE) {
            return Err(CodegenError::too_inexact::<T>(fault, error));
        }
        Ok(Self {
            miss: round_up(miss + snap_miss),
            miss_per_span: round_up(PRICE_ROUNDINGS * T::ROUNDING * trial.yardstick.price_gain()),
            excess: round_up(excess),
            is_checked,
            error: seen.error,
            gain: trial.steepest_gain(),
            demands: trial.cases.len(),
            steps: seen.steps,
        })
    }
}

/// The next number with two digits, so that a printed promise is no tighter than the true one.
fn round_up(value: f64) -> f64 {
    if value == 0.0 {
        return value;
    }
    let last_digit = 10.0_f64.powf(value.log10().floor() - 1.0);
    (value / last_digit - 1e-6).ceil() * last_digit
}

impl Seen {
    fn over(trial: &Trial<'_>, solver: &mut dyn Run, promised_miss: f64) -> Self {
        let mut seen = Self::default();
        let mut x = vec![0.0; trial.system.input_count()];
        for case in &trial.cases {
            if trial.has_table {
                let (verdict, peak) = solver.solve_cold(&case.demand, &mut x);
                let given = Given { goal: Goal::LeastPeak, verdict, peak, x: &x };
                seen.add(trial, case, given, promised_miss);
            }
            for &goal in trial.goals() {
                solver.reset_to(trial.system.trim());
                let (verdict, peak) = solver.answer(goal, &case.demand, &mut x);
                seen.steps = seen.steps.max(solver.steps());
                seen.add(trial, case, Given { goal, verdict, peak, x: &x }, promised_miss);
            }
        }
        seen
    }

    fn add(&mut self, trial: &Trial<'_>, case: &Case, given: Given<'_>, promised_miss: f64) {
        let Given { goal, verdict, peak, x } = given;
        let yardstick = &trial.yardstick;
        let library = case.solution(goal);
        let is_infeasible = library.status() == Status::Infeasible;
        let keeps_limits = goal == Goal::Step && trial.system.keeps_limits();
        let is_windowed = keeps_limits && trial.system.max_step().is_some();
        let is_unproved = library.status() == Status::Inexact && trial.system.snap().is_none();
        if (keeps_limits || peak <= 1.0) && !yardstick.is_within_limits(x) {
            self.fault = Some(Fault::Limits);
        }
        match verdict {
            Verdict::Optimal | Verdict::Saturated if trial.system.is_soft() => {
                if library.peak().is_finite() && !is_unproved {
                    self.miss = self.miss.max(soft_miss(trial, case, x, promised_miss));
                    self.error = self.error.max(difference(trial.system, library, x, peak));
                }
            }
            Verdict::Optimal => {
                self.miss = self.miss.max(yardstick.miss(&case.demand, x));
                self.excess = self.excess.max((peak - yardstick.peak(x)).abs() / yardstick.size(x));
                // A window can hold the peak above the least.
                if case.least.peak().is_finite() && !is_windowed {
                    let answer = Answer { goal, demand: &case.demand, least: &case.least, x };
                    let solve = |demand: &[f64]| (trial.solve)(Goal::LeastPeak, demand);
                    self.excess =
                        self.excess.max(yardstick.least_excess(&answer, promised_miss, solve));
                }
                if !is_infeasible && !case.is_beside_corner {
                    self.error = self.error.max(difference(trial.system, library, x, peak));
                }
            }
            Verdict::Saturated if !trial.is_rest_in_reach => (),
            Verdict::Saturated => {
                self.shortfall = self.shortfall.max(yardstick.shortfall(&case.demand, library, x));
            }
            Verdict::Infeasible if is_infeasible => (),
            // The library too lets a demand pass the edge by its rounding.
            Verdict::Infeasible if yardstick.miss(&case.demand, library.x()) > ON_THE_EDGE => (),
            // Inequalities that can only just be met, or not, are beyond the window.
            Verdict::Inexact if is_windowed && is_infeasible => (),
            // Only the boxes around discs can prove them impossible.
            Verdict::Inexact if trial.system.has_discs() && is_infeasible => (),
            Verdict::Inexact if is_unproved => (),
            _ if !is_infeasible && yardstick.size(library.x()) > HIGHEST_PEAK => (),
            _ => self.fault = Some(Fault::Verdict),
        }
    }
}

/// How far the outputs of x are from the library's, less what moving the inequalities by the promised miss
/// does to those. That can be much more where they leave x next to no room.
fn soft_miss(trial: &Trial<'_>, case: &Case, x: &[f64], promised_miss: f64) -> f64 {
    let (yardstick, exact) = (&trial.yardstick, case.solution(Goal::Step).x());
    let apart = yardstick.outputs_apart(x, exact);
    let inequalities = trial.system.output_count()..case.demand.len();
    if inequalities.is_empty() || SAFETY * apart <= promised_miss {
        return apart;
    }
    let change = |share: f64| {
        let mut demand = case.demand.clone();
        for row in inequalities.clone() {
            demand[row] += share * yardstick.span(row);
        }
        let moved = (trial.solve)(Goal::Step, &demand).filter(|moved| moved.peak().is_finite());
        moved.map_or(f64::INFINITY, |moved| yardstick.outputs_apart(moved.x(), exact))
    };
    apart - change(promised_miss).max(change(-promised_miss))
}

/// A generated solver's answer.
#[derive(Clone, Copy)]
struct Given<'g> {
    goal: Goal,
    verdict: Verdict,
    peak: f64,
    x: &'g [f64],
}

/// What an error is a share of: the peak, or at least 1 if rounding of another size comes into it.
pub(crate) fn error_size(system: &System, peak: f64) -> f64 {
    let has_other = system.has_unlimited_inputs() || system.trim().iter().any(|&trim| trim != 0.0);
    if has_other { peak.max(1.0) } else { peak }
}

/// The difference from the library's peak or from any of its loads, as a share of the peak.
pub(crate) fn difference(system: &System, library: &Solution, x: &[f64], peak: f64) -> f64 {
    let movable = (0..x.len()).filter(|&input| system.range(input) > 0.0);
    let moved = movable.map(|input| (x[input] - library.x()[input]) / system.range(input));
    let misses = moved.chain([peak - library.peak()]).map(|miss| nan_as_infinite(miss.abs()));
    match misses.fold(0.0, f64::max) {
        0.0 => 0.0,
        worst => worst / error_size(system, library.peak()),
    }
}
