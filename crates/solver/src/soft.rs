//! [Soft priorities](minpeak_model::soft) in a solve: the engine, and what follows if it fails.

use minpeak_core::least_squares::Tick;
use minpeak_core::step::Stage;
use minpeak_linalg::dot;
use minpeak_model::certificate::{normalise_dual, of_beyond_limits};
use minpeak_model::soft::SoftProblem;
use minpeak_model::{Job, Monitor, Outcome, Scaling, Status, System};

use crate::fair::FairLegs;
use crate::newton::{Found, Newton, Places, Precision, Trust};

/// Where the multipliers' rounding can have moved an input by more of its unit than this, the answer is
/// found again in double-double and needs the certificate. That takes weights or demands far beyond the
/// defaults, or hard rows that leave no room.
const TRUST: Trust = Trust { most_rounding: 1e-7, least_peak: 0.0 };
/// For a hard row that no input moves. The engine's tolerance is a share of what the inputs give, and says nothing of that.
const NO_TRUST: Trust = Trust { most_rounding: f64::NEG_INFINITY, ..TRUST };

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
    legs: FairLegs,
    scaling: Scaling,
    /// The demand, with each of them as near as it can be met.
    relaxed: Vec<f64>,
    /// That for the present system, once it has been looked at.
    trust: Option<Trust>,
}

impl SoftSolver {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let hard_rows = (system.star_rows() + system.inequality_count() > 0).then(|| {
            let mut legs = FairLegs::new(system);
            legs.levelling.reserve(system);
            HardRows {
                legs,
                scaling: Scaling::new(system),
                relaxed: vec![0.0; system.demand_len()],
                trust: None,
            }
        });
        Self { newton: Newton::new(system), hard_rows: hard_rows.map(Box::new) }
    }

    /// Tells it that the next ticks have another system. It keeps its warm start if that is `similar`.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.newton.system_changed();
        if let Some(hard_rows) = &mut self.hard_rows {
            hard_rows.trust = None;
        }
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
        let trust = self.trust(problem.system);
        self.newton.solve_plainly(problem.system, &tick(problem), trust, places).map(outcome)
    }

    #[inline(always)]
    fn trust(&mut self, system: &System) -> Trust {
        match &mut self.hard_rows {
            None => TRUST,
            Some(hard_rows) => *hard_rows.trust.get_or_insert_with(|| trust_for_hard_rows(system)),
        }
    }

    /// Writes an x within the window, and the multipliers or the ray. The fraction is left at 1.
    pub fn solve(&mut self, problem: SoftProblem<'_>, places: &mut Places<'_>) -> Outcome {
        let SoftProblem { system, last_x, .. } = problem;
        let trust = self.trust(system);
        let first = self.newton.solve(system, Precision::Double, &tick(problem), places);
        // Hard rows that cannot hold would only fail again.
        if (first.ending.has_answer() || self.hard_rows.is_none())
            && let Some(proved) = prove(&mut self.newton, problem, first, trust, places)
        {
            return proved;
        }
        if system.has_discs() && self.hard_rows.is_some() && !first.is_cancelled {
            return self.solve_beyond_discs(problem, places);
        }
        let Some(hard_rows) = self.hard_rows.as_mut().filter(|_| !first.is_cancelled) else {
            self.newton.fall_back(last_x, places.x);
            return unproved(system, places);
        };
        let is_kept = match hard_rows.relax(problem, places.monitor) {
            Some(is_kept) => is_kept,
            None => return hard_rows.legs.refusal(places.multipliers),
        };
        let relaxed = SoftProblem { demand: &hard_rows.relaxed, ..problem };
        self.newton.forget();
        let second = self.newton.solve(system, Precision::Double, &tick(relaxed), places);
        match prove(&mut self.newton, relaxed, second, trust, places) {
            Some(proved) if problem.certificate(places.x, proved, places.multipliers).holds() => {
                return proved;
            }
            Some(_) => (),
            None => places.x.copy_from_slice(hard_rows.legs.x(Stage::FromLastX)),
        }
        let best_effort = unproved(system, places);
        if is_kept && problem.certificate(places.x, best_effort, places.multipliers).is_feasible() {
            return best_effort;
        }
        // The rounding of a huge last x can hide a miss, which the x found from the trim does not have.
        let from_trim = hard_rows.legs.x(Stage::FromTrim);
        if !system.is_in_window(last_x, from_trim) {
            return Outcome { is_lagging: true, ..best_effort };
        }
        places.x.copy_from_slice(from_trim);
        unproved(system, places)
    }

    /// Levelling knows no discs. But where hard rows cannot hold, their multipliers grow along the ray that proves it.
    #[cold]
    fn solve_beyond_discs(&mut self, problem: SoftProblem<'_>, places: &mut Places<'_>) -> Outcome {
        let SoftProblem { system, demand, last_x } = problem;
        self.newton.forget();
        let windowless =
            self.newton.solve(system, Precision::Wide, &Tick::soft(demand, &[]), places);
        if !windowless.ending.has_answer() {
            places.multipliers[system.star_rows()..system.output_count()].fill(0.0);
            normalise_dual(system, demand, places.multipliers);
            if of_beyond_limits(system, demand, places.multipliers).holds() {
                self.newton.forget();
                return Outcome { lower_bound: 1.0, ..Outcome::INFEASIBLE };
            }
        }
        self.newton.forget();
        let last = self.newton.solve(system, Precision::Double, &tick(problem), places);
        let trust = self.trust(system);
        if let Some(proved) = prove(&mut self.newton, problem, last, trust, places) {
            return proved;
        }
        self.newton.fall_back(last_x, places.x);
        self.newton.forget();
        let best_effort = unproved(system, places);
        if problem.certificate(places.x, best_effort, places.multipliers).is_feasible() {
            best_effort
        } else if windowless.ending.has_answer() && system.max_step().is_some() {
            Outcome { is_lagging: true, ..best_effort }
        } else {
            Outcome { peak: f64::INFINITY, ..best_effort }
        }
    }
}

impl HardRows {
    /// Finds the nearest x within the window, and what it leaves of the demand. Returns whether that keeps
    /// the hard rows, or nothing if no x within the limits does.
    fn relax(&mut self, problem: SoftProblem<'_>, monitor: Monitor<'_>) -> Option<bool> {
        let SoftProblem { system, demand, last_x } = problem;
        self.scaling.update(system);
        self.legs.system_changed(true);
        let job =
            Job { system, scaling: &self.scaling, demand, x: &mut [], dual: &mut [], monitor };
        self.legs.set_out(&job, Stage::FromTrim, last_x, &mut self.relaxed).then_some(())?;
        let is_kept = self.legs.set_out(&job, Stage::FromLastX, last_x, &mut self.relaxed);
        // The rounding of a huge last x would pass for a miss, and the x found from the trim has none.
        if system.is_in_window(last_x, self.legs.x(Stage::FromTrim)) {
            for (relaxed, entries) in self.relaxed.iter_mut().zip(system.rows()) {
                *relaxed = dot(entries, self.legs.x(Stage::FromTrim));
            }
        }
        for (row, relaxed) in self.relaxed.iter_mut().enumerate().skip(system.star_rows()) {
            *relaxed =
                if row < system.output_count() { demand[row] } else { demand[row].max(*relaxed) };
        }
        Some(is_kept)
    }
}

fn trust_for_hard_rows(system: &System) -> Trust {
    let is_unmoved = |row: usize| {
        let mut entries = system.matrix().row(row).iter().enumerate();
        entries.all(|(input, &entry)| entry == 0.0 || system.span(input) == 0.0)
    };
    let mut hard_rows = (0..system.star_rows()).chain(system.output_count()..system.demand_len());
    if hard_rows.any(is_unmoved) { NO_TRUST } else { TRUST }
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

/// The outcome of the `first` attempt if that can be trusted, and else of one that the certificate proves.
fn prove(
    newton: &mut Newton,
    problem: SoftProblem<'_>,
    first: Found,
    trust: Trust,
    places: &mut Places<'_>,
) -> Option<Outcome> {
    if first.has(trust) {
        return Some(outcome(first));
    } else if first.is_cancelled {
        return None;
    }
    let is_proved = |found: Found, places: &Places<'_>| {
        found.ending.has_answer()
            && problem.certificate(places.x, outcome(found), places.multipliers).holds()
    };
    if !newton.has(Precision::Wide) {
        return is_proved(first, places).then(|| outcome(first));
    }
    // The last attempt only writes the first one's x again, from its warm start.
    let attempts = [Some(Precision::Wide), first.ending.has_answer().then_some(Precision::Double)];
    for precision in attempts.into_iter().flatten() {
        let found = newton.solve(problem.system, precision, &tick(problem), places);
        if is_proved(found, places) {
            return Some(outcome(found));
        }
    }
    None
}

/// The outcome for an x that is only a best effort. Its multipliers mean nothing.
fn unproved(system: &System, places: &mut Places<'_>) -> Outcome {
    places.multipliers.fill(0.0);
    let peak = system.peak_of(places.x).unwrap_or(f64::INFINITY);
    Outcome { fraction: 0.0, ..Outcome::inexact(peak, 0.0) }
}
