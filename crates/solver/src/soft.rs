//! [Soft priorities](minpeak_model::soft) in a solve: the engine, and what follows if it fails.

use minpeak_core::least_squares::Tick;
use minpeak_linalg::dot;
use minpeak_lp::FairSolver;
use minpeak_model::soft::SoftProblem;
use minpeak_model::{Job, Outcome, Scaling, Status, System};

use crate::newton::{Found, Newton, Places, Precision, Trust};

/// With hard rows, an answer with more rounding than this needs the certificate: where they leave no
/// room, their multipliers can grow without bound.
const TRUSTED_ROUNDING: f64 = 1e-7;

/// The memory and the warm start of soft priorities, for one opened system. Solves do not allocate.
#[derive(Debug)]
pub(crate) struct SoftSolver {
    newton: Newton,
    /// Absent if there are no inequalities and no stars.
    hard_rows: Option<Box<HardRows>>,
}

/// What tells inequalities and stars that are impossible from those that only the window keeps x from.
#[derive(Debug)]
struct HardRows {
    solver: FairSolver,
    scaling: Scaling,
    /// The demand, with each of them as near as it can be met.
    relaxed: Vec<f64>,
    /// An x that meets that.
    nearest_x: Vec<f64>,
}

impl SoftSolver {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let hard_rows = (system.star_rows() + system.inequality_count() > 0).then(|| HardRows {
            solver: FairSolver::new(system),
            scaling: Scaling::new(system),
            relaxed: vec![0.0; system.demand_len()],
            nearest_x: vec![0.0; system.input_count()],
        });
        Self { newton: Newton::new(system), hard_rows: hard_rows.map(Box::new) }
    }

    /// Tells it that the next ticks have another system. It keeps its warm start if that is `similar`.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.newton.system_changed();
        if !is_similar {
            self.newton.forget();
        }
    }

    /// The common case of [`solve`](Self::solve): an answer that needs no certificate. Otherwise it leaves
    /// x as it is.
    #[inline(always)]
    pub fn solve_plainly(
        &mut self,
        problem: SoftProblem<'_>,
        places: &mut Places<'_>,
    ) -> Option<Outcome> {
        self.newton.solve_plainly(problem.system, &tick(problem), self.trust(), places).map(outcome)
    }

    /// Writes an x within the window, and the multipliers or the ray. The fraction is left at 1.
    pub fn solve(&mut self, problem: SoftProblem<'_>, places: &mut Places<'_>) -> Outcome {
        let found = self.newton.solve(problem.system, Precision::Double, &tick(problem), places);
        if found.has(self.trust()) || is_proved(problem, found, places) {
            return outcome(found);
        }
        self.recover(problem, found, places)
    }

    #[inline(always)]
    fn trust(&self) -> Trust {
        let most_rounding = if self.hard_rows.is_some() { TRUSTED_ROUNDING } else { f64::INFINITY };
        Trust { most_rounding, least_peak: 0.0 }
    }

    /// Goes on from a first attempt that failed.
    #[cold]
    fn recover(
        &mut self,
        problem: SoftProblem<'_>,
        first: Found,
        places: &mut Places<'_>,
    ) -> Outcome {
        let SoftProblem { system, last_x, .. } = problem;
        let Some(hard_rows) = self.hard_rows.as_mut().filter(|_| !first.is_cancelled) else {
            return solve_widely(&mut self.newton, problem, first, places).unwrap_or_else(|| {
                self.newton.fall_back(last_x, places.x);
                unproved(system, places)
            });
        };
        self.newton.forget();
        let kept = hard_rows.relax(problem, places);
        if let Err(impossible) = kept
            && impossible.peak.is_infinite()
        {
            return impossible;
        }
        let relaxed = SoftProblem { demand: &hard_rows.relaxed, ..problem };
        let second = self.newton.solve(system, Precision::Double, &tick(relaxed), places);
        let solved = match is_proved(relaxed, second, places) {
            true => Some(outcome(second)),
            false => solve_widely(&mut self.newton, relaxed, second, places),
        };
        if solved.is_none() {
            places.x.copy_from_slice(&hard_rows.nearest_x);
        }
        match solved {
            Some(solved) if problem.certificate(places.x, solved, places.multipliers).holds() => {
                solved
            }
            _ => Outcome { is_lagging: kept.is_err(), ..unproved(system, places) },
        }
    }
}

impl HardRows {
    /// Finds the nearest x and what it leaves of the demand. The error is the outcome of a tick whose
    /// window has no x that keeps the hard rows.
    fn relax(&mut self, problem: SoftProblem<'_>, places: &mut Places<'_>) -> Result<(), Outcome> {
        let SoftProblem { system, demand, last_x } = problem;
        self.scaling.update(system);
        self.solver.system_changed(0.0);
        let Places { x, multipliers, monitor } = places;
        let mut job =
            Job { system, scaling: &self.scaling, demand, x, dual: multipliers, monitor: *monitor };
        let kept = self.solver.keep_hard_rows(&mut job, last_x);
        self.nearest_x.copy_from_slice(x);
        for (row, (relaxed, entries)) in self.relaxed.iter_mut().zip(system.rows()).enumerate() {
            *relaxed = match row {
                _ if row < system.star_rows() => dot(entries, x),
                _ if row < system.output_count() => demand[row],
                _ => demand[row].max(dot(entries, x)),
            };
        }
        kept
    }
}

#[inline(always)]
fn tick(problem: SoftProblem<'_>) -> Tick<'_, f64> {
    let has_window = problem.system.max_step().is_some();
    Tick::soft(problem.demand, if has_window { problem.last_x } else { &[] })
}

/// The outcome of a tick that is solved.
#[inline(always)]
fn outcome(found: Found) -> Outcome {
    let status = if found.is_saturated { Status::Saturated } else { Status::Optimal };
    Outcome { status, lower_bound: 0.0, ..Outcome::balanced(found.peak) }
}

fn is_proved(problem: SoftProblem<'_>, found: Found, places: &Places<'_>) -> bool {
    found.ending.has_answer()
        && problem.certificate(places.x, outcome(found), places.multipliers).holds()
}

/// Tries double-double after an attempt that `failed`.
fn solve_widely(
    newton: &mut Newton,
    problem: SoftProblem<'_>,
    failed: Found,
    places: &mut Places<'_>,
) -> Option<Outcome> {
    if failed.is_cancelled || !newton.has(Precision::Wide) {
        return None;
    }
    let found = newton.solve(problem.system, Precision::Wide, &tick(problem), places);
    is_proved(problem, found, places).then(|| outcome(found))
}

/// The outcome for an x that is only a best effort. Its multipliers mean nothing.
fn unproved(system: &System, places: &mut Places<'_>) -> Outcome {
    places.multipliers.fill(0.0);
    let peak = system.peak_of(places.x).unwrap_or(f64::INFINITY);
    Outcome { fraction: 0.0, ..Outcome::inexact(peak, 0.0) }
}
