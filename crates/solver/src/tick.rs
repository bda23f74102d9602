//! The library's engines, as the core's [step](minpeak_core::step) calls them.

use minpeak_core::step::{Engines, Stage};
use minpeak_linalg::dot;
use minpeak_model::quiet::Fence;
use minpeak_model::soft::{self, SoftProblem};
use minpeak_model::{Job, Outcome, SolveError, Status};

use crate::fair::{Course, FairLegs, Way};
use crate::last_x::LastX;
use crate::newton::Places;
use crate::problem::State;
use crate::quiet::QuietSolver;
use crate::saturation::Saturation;
use crate::snapped::{MOST_ROUNDS, Rounds};
use crate::soft::SoftSolver;
use crate::worker::{HeadStart, Route};

/// The engines' memory and warm starts. Those in a box are made when first needed.
#[derive(Debug, Default)]
pub(crate) struct Memory {
    pub method: State,
    pub rounds: Rounds,
    pub legs: Option<Box<FairLegs>>,
    pub quiet: Option<Box<QuietSolver>>,
    pub soft: Option<Box<SoftSolver>>,
}

/// One tick, with the answer so far.
pub(crate) struct Tick<'t, 'a> {
    pub route: &'t Route<'a>,
    pub head_start: HeadStart,
    pub job: Job<'a>,
    pub last: &'t mut LastX,
    pub memory: &'t mut Memory,
    pub course: Course,
    /// Absent while the answer is still in the legs.
    pub outcome: Option<Result<Outcome, SolveError>>,
}

impl<'a> Tick<'_, 'a> {
    /// Leaves the answer in the job.
    #[inline(always)]
    pub fn finish(&mut self) -> Result<Outcome, SolveError> {
        match self.outcome.take() {
            Some(outcome) => outcome,
            None => Ok(self.report()),
        }
    }

    #[inline(always)]
    fn report(&mut self) -> Outcome {
        let Some(legs) = &self.memory.legs else { return Outcome::INFEASIBLE };
        let mut outcome = legs.report(&mut self.job, self.course);
        if self.course == Course::Refused {
            self.last.stay(self.job.system, self.job.x);
        }
        if self.route.snapped.is_some() && outcome.status == Status::Optimal {
            outcome = Outcome { status: Status::Inexact, lower_bound: 0.0, ..outcome };
        }
        outcome
    }

    /// The legs, and the job for the matrix that decides what is given up.
    #[inline(always)]
    fn legs(&mut self) -> (&mut FairLegs, Job<'a>, &[f64]) {
        let Job { demand, monitor, .. } = self.job;
        let deciding = self.route.snapped.and_then(|snapped| snapped.deciding.as_ref());
        let problem = deciding.unwrap_or(self.route.problem);
        let (system, scaling) = (&problem.system, &problem.scaling);
        let legs = self.memory.legs.get_or_insert_with(|| Box::new(FairLegs::new(system)));
        (legs, Job { system, scaling, demand, x: &mut [], dual: &mut [], monitor }, self.last.get())
    }

    /// The window's leg toward a demand within reach, on a snapped matrix. As in [`crate::snapped`], its aim
    /// is moved by what the snap adds to x, until the stated matrix meets the demand.
    #[cold]
    fn level_in_rounds(&mut self, from: &[f64], rows: &mut [f64]) -> bool {
        let stated = self.job.system;
        let mut aim = std::mem::take(&mut self.memory.rounds.aim);
        let (legs, job, last_x) = self.legs();
        rows.copy_from_slice(from);
        let mut stage = Stage::FromLastX;
        let mut last_change = f64::INFINITY;
        for round in 0..MOST_ROUNDS {
            let mut change: f64 = 0.0;
            for (row, entries) in stated.rows().enumerate() {
                let moved = job.demand[row] + (rows[row] - dot(entries, legs.x(stage)));
                change = change.max((moved - aim[row]).abs() * job.scaling.row[row]);
                aim[row] = moved;
            }
            if round > 0 && (change == 0.0 || change >= last_change) {
                break;
            }
            last_change = if round > 0 { change } else { f64::INFINITY };
            stage = Stage::InWindow;
            legs.level(&job, Way { stage, last_x, from, toward: &aim, needs_proof: true }, rows);
        }
        legs.measure(stated, stage);
        self.memory.rounds.aim = aim;
        false
    }

    /// Finds the x with the least peak that meets the demand, whatever the limits.
    fn find_x(&mut self) -> Result<Outcome, SolveError> {
        let Route { problem, snapped, .. } = *self.route;
        let (job, Memory { method, rounds, .. }) = (&mut self.job, &mut *self.memory);
        let outcome = match (self.head_start, problem.table(), snapped) {
            (HeadStart::Solved(outcome), ..) => outcome,
            (HeadStart::Lookup(answer), Some(table), _) => method.finish_lookup(table, answer, job),
            (.., Some(snapped)) => snapped.solve(rounds, job, |job| problem.solve(method, job)),
            (.., None) => problem.solve(method, job),
        };
        if outcome.status == Status::Inexact && !job.x.iter().all(|value| value.is_finite()) {
            job.x.copy_from_slice(job.system.trim());
            return Err(SolveError::Overflow);
        }
        Ok(outcome)
    }
}

impl Engines<f64> for Tick<'_, '_> {
    fn find_least_peak(&mut self) -> bool {
        let whole = self.find_x();
        self.outcome = self.route.saturation.apply(&mut self.job, whole);
        if self.outcome.is_some() {
            self.course = Course::Whole;
        }
        matches!(self.outcome, Some(Ok(outcome)) if outcome.peak.is_finite())
    }

    fn set_out(&mut self, stage: Stage, rows: &mut [f64]) -> bool {
        let (legs, job, last_x) = self.legs();
        let is_kept = legs.set_out(&job, stage, last_x, rows);
        self.outcome = None;
        self.course = match stage.has_window() {
            true => Course::WithinWindow { is_whole: self.course == Course::Whole },
            false => Course::Refused,
        };
        is_kept
    }

    #[inline(always)]
    fn level(&mut self, stage: Stage, from: &[f64], toward: &[f64], rows: &mut [f64]) -> bool {
        if !stage.has_window() {
            self.course = Course::WithinLimits;
        } else if self.route.snapped.is_some()
            && self.course == (Course::WithinWindow { is_whole: true })
        {
            return self.level_in_rounds(from, rows);
        }
        let needs_proof = self.route.needs_proof;
        let (legs, job, last_x) = self.legs();
        legs.level(&job, Way { stage, last_x, from, toward, needs_proof }, rows)
    }

    #[inline(always)]
    fn is_in_window(&self) -> bool {
        let legs = self.memory.legs.as_ref().filter(|_| self.course != Course::Whole);
        self.last.allows(self.job.system, legs.map_or(self.job.x, |legs| legs.x(Stage::ToDemand)))
    }

    fn find_quiet_answer(&mut self) {
        let (Ok(least), Some(keys)) = (self.finish(), self.route.quiet) else { return };
        let system = self.route.current;
        let fence = Fence::of(system, self.route.saturation != Saturation::Off, self.last.get());
        let quiet = self.memory.quiet.get_or_insert_with(|| Box::new(QuietSolver::new(system)));
        quiet.pins.clear();
        if let Some(legs) = &self.memory.legs
            && self.course != Course::Whole
            && least.fraction < 1.0
        {
            quiet.pins.extend_from_slice(&legs.pins);
        }
        self.outcome = Some(Ok(quiet.solve(&mut self.job, least, keys, fence)));
    }

    fn find_soft_answer(&mut self) {
        let system = self.route.current;
        let Job { demand, monitor, ref mut x, ref mut dual, .. } = self.job;
        let solver = self.memory.soft.get_or_insert_with(|| Box::new(SoftSolver::new(system)));
        let problem = SoftProblem { system, demand, last_x: self.last.get() };
        let mut outcome = solver.solve(problem, &mut Places { x, multipliers: dual, monitor });
        if outcome.peak.is_infinite() {
            self.last.stay(system, x);
        } else if outcome.status == Status::Saturated {
            outcome.fraction = soft::fraction(system, x, dual);
        }
        self.outcome = Some(Ok(outcome));
    }
}
