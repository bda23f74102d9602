//! One thread's way through a solve. Single solves, trackers and batches all come through
//! [`Worker::solve`], which checks the demand and runs the core's [step](minpeak_core::step).

use minpeak_core::step::{History, Rules, Step};
use minpeak_model::quiet::Quiet;
use minpeak_model::soft::{self, SoftProblem};
use minpeak_model::trail::Trail;
use minpeak_model::{Job, Monitor, Outcome, Solution, SolveError, Status, System, UNWATCHED};
use minpeak_runtime::{Answer, Cursor};

use crate::fair::{Course, FairLegs};
use crate::last_x::LastX;
use crate::newton::Places;
use crate::problem::Problem;
use crate::quiet::QuietSolver;
use crate::saturation::Saturation;
use crate::snapped::{Rounds, Snapped};
use crate::soft::SoftSolver;
use crate::tick::{Memory, Tick};

/// What a demand is solved with.
#[derive(Clone, Copy)]
pub(crate) struct Route<'a> {
    pub problem: &'a Problem,
    /// The problem's system, with a tracker's own weights, preferred point and rest.
    pub current: &'a System,
    pub snapped: Option<&'a Snapped>,
    pub saturation: Saturation,
    pub quiet: Option<Quiet>,
    pub monitor: Monitor<'a>,
    /// Whether the answer is handed out with all its proofs.
    pub needs_proof: bool,
}

impl<'a> Route<'a> {
    /// Whether an optimum with this peak is handed out as it is, with no note kept of it.
    #[inline]
    pub fn leaves_alone(self, peak: f64) -> bool {
        self.quiet.is_none()
            && self.saturation != Saturation::Fair
            && peak <= self.saturation.ceiling()
    }

    /// The job for a checked demand of the opened system.
    #[inline]
    pub fn job(self, demand: &'a [f64], x: &'a mut [f64], dual: &'a mut [f64]) -> Job<'a> {
        Job {
            system: self.current,
            scaling: &self.problem.scaling,
            demand,
            x,
            dual,
            monitor: self.monitor,
        }
    }
}

/// Checks a demand as the user gives it, and the length of x, for an opened system.
#[inline(always)]
pub(crate) fn check(system: &System, demand: &[f64], x: &[f64]) -> Result<(), SolveError> {
    SolveError::check_length("demand", demand.len(), system.demand_len() - system.star_rows())?;
    SolveError::check_length("x", x.len(), system.input_count())?;
    SolveError::check_finite(demand)
}

/// What is already known of the answer to the whole demand, with x as it was left.
#[derive(Clone, Copy, Default)]
pub(crate) enum HeadStart {
    #[default]
    None,
    /// The table's answer, which the [shortcut](crate::shortcut) could not hand out.
    Lookup(Answer<f64>),
    /// The method's outcome, with its dual point in the worker.
    Solved(Outcome),
}

/// One thread's warm starts and scratch memory.
#[derive(Debug)]
pub(crate) struct Worker {
    pub memory: Memory,
    pub last: LastX,
    history: History,
    /// The step's rows. They are empty without fair saturation.
    step_rows: [Vec<f64>; 4],
    /// How the last answer was reached.
    course: Course,
    /// A zero for each star, then the demand. Empty if there are no stars.
    opened_demand: Vec<f64>,
    /// The dual point or ray of the last solve, for the opened system.
    opened_dual: Vec<f64>,
    stars: usize,
}

impl Worker {
    /// Its memory grows as it is needed.
    pub fn new(route: Route<'_>) -> Self {
        let system = &route.problem.system;
        let stars = system.star_rows();
        let step_rows = if system.saturates_fairly() { system.demand_len() } else { 0 };
        let rounds = if route.snapped.is_some() { Rounds::new(system) } else { Rounds::default() };
        Self {
            memory: Memory { rounds, ..Memory::default() },
            last: LastX::new(system),
            history: History::default(),
            step_rows: std::array::from_fn(|_| vec![0.0; step_rows]),
            course: Course::Whole,
            opened_demand: vec![0.0; if stars > 0 { system.demand_len() } else { 0 }],
            opened_dual: vec![0.0; system.demand_len()],
            stars,
        }
    }

    /// Has now whatever a lookup or the simplex could need later.
    pub fn with_all_memory(route: Route<'_>) -> Self {
        let mut worker = Self::new(route);
        let system = &route.problem.system;
        let memory = &mut worker.memory;
        if system.is_soft() {
            memory.soft = Some(Box::new(SoftSolver::new(system)));
            return worker;
        }
        memory.method.reserve(route.problem);
        if system.saturates_fairly() {
            memory.legs.insert(Box::new(FairLegs::new(system))).levelling.reserve(system);
        }
        memory.quiet = route.quiet.map(|_| Box::new(QuietSolver::new(system)));
        if let Some(snapped) = route.snapped {
            memory.rounds.state.reserve(&snapped.problem);
        }
        worker
    }

    /// Writes x and the dual point.
    pub fn solve(
        &mut self,
        route: Route<'_>,
        head_start: HeadStart,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let Self { memory, last, history, step_rows, opened_demand, opened_dual, .. } = self;
        let system = route.current;
        let demand = opened(system, demand, x, opened_demand, last)?;
        let rules = Rules {
            is_soft: system.is_soft(),
            saturates_fairly: route.saturation == Saturation::Fair,
            is_quiet: route.quiet.is_some(),
            rest: system.rest(),
            first_inequality: system.output_count(),
        };
        let job = route.job(demand, x, opened_dual);
        let mut tick = Tick {
            route: &route,
            head_start,
            job,
            last,
            memory,
            course: Course::Whole,
            outcome: None,
        };
        let [at_rest, within_limits, start, within_window] = step_rows;
        Step { at_rest, within_limits, start, within_window, history }
            .run(&rules, demand, &mut tick);
        let outcome = tick.finish();
        self.course = tick.course;
        if route.snapped.is_some() {
            // The two matrices differ on what is within reach, so the stated one is always asked first.
            history.forget_saturation();
        }
        if memory.legs.as_ref().is_some_and(|legs| legs.has_lost_rest()) {
            history.forget_rest();
        }
        last.set(x);
        outcome
    }

    /// Whether the next tick will level first, so that a lookup would most likely be wasted.
    #[inline(always)]
    pub fn expects_saturation(&self) -> bool {
        self.history.expects_saturation()
    }

    /// The common case of a system whose only keys are priorities and a rest: a saturated tick after another.
    #[inline(always)]
    pub fn solve_saturated_plainly(&mut self, job: &Job<'_>, x: &mut [f64]) -> Option<Outcome> {
        let is_plain = self.history.expects_saturation() && self.history.has_rest();
        let legs = self.memory.legs.as_mut().filter(|_| is_plain)?;
        check(job.system, job.demand, x).ok()?;
        let [at_rest, ..] = &self.step_rows;
        let outcome = legs.level_plainly(job, at_rest, x)?;
        self.course = Course::WithinLimits;
        self.last.set(x);
        Some(outcome)
    }

    /// The common case of a soft system with no stars: a sound demand, and an answer that needs no
    /// certificate. Its [fraction](Self::soft_fraction) is left out.
    #[inline(always)]
    pub fn solve_soft_plainly(
        &mut self,
        system: &System,
        demand: &[f64],
        x: &mut [f64],
    ) -> Option<Outcome> {
        let soft = self.memory.soft.as_mut()?;
        if demand.len() != self.opened_dual.len() || check(system, demand, x).is_err() {
            return None;
        }
        let problem = SoftProblem { system, demand, last_x: self.last.get() };
        let places = &mut Places { x, multipliers: &mut self.opened_dual, monitor: UNWATCHED };
        let outcome = soft.solve_plainly(problem, places)?;
        self.last.set(x);
        Some(outcome)
    }

    /// The share of its demand that the last soft answer met, which had this outcome.
    pub fn soft_fraction(&self, system: &System, outcome: Outcome) -> f64 {
        match outcome.status {
            Status::Saturated => soft::fraction(system, self.last.get(), &self.opened_dual),
            _ => outcome.fraction,
        }
    }

    /// Solves, and keeps all that [`System::check`] needs. `given` is the route's system as the user
    /// has it.
    pub fn solution(
        &mut self,
        route: Route<'_>,
        given: &System,
        demand: &[f64],
    ) -> Result<Solution, SolveError> {
        let mut x = vec![0.0; given.input_count()];
        let last_x = self.last.get().to_vec();
        let outcome =
            self.solve(Route { needs_proof: true, ..route }, HeadStart::None, demand, &mut x)?;
        let trail = match (given.is_soft(), outcome.status, &self.memory.legs) {
            (true, Status::Infeasible, _) => Some(Trail::Impossible),
            (true, ..) => Some(Trail::Soft { last_x: last_x.clone() }),
            (false, _, Some(legs)) => legs.trail(self.course, &last_x),
            (false, _, None) => None,
        };
        let quiet = self.memory.quiet.as_ref().filter(|_| outcome.peak.is_finite());
        let quiet = quiet.map(|quiet| quiet.record(route.saturation.is_on(), last_x));
        let mut solution = Solution::new(given, x, self.opened_dual.clone(), outcome, trail, quiet);
        // The legs were checked on their own matrix, and with their own rounding.
        if self.course != Course::Whole && !given.check(demand, &solution)?.holds() {
            solution.mark_unproved();
        }
        Ok(solution)
    }

    /// The dual point or ray of the last solve.
    pub fn last_dual(&mut self) -> &[f64] {
        if let Some(legs) = &mut self.memory.legs {
            legs.write_trusted_dual(self.course, &mut self.opened_dual);
        }
        &self.opened_dual[self.stars..]
    }

    /// The place for the dual point of an answer that was found elsewhere.
    #[inline(always)]
    pub fn dual(&mut self) -> &mut [f64] {
        self.course = Course::Whole;
        &mut self.opened_dual[self.stars..]
    }

    /// Where the last lookup ended.
    #[inline(always)]
    pub fn cursor(&mut self) -> &mut Cursor<f64> {
        &mut self.memory.method.cursor
    }

    /// Drops the warm starts, or keeps only the basis if the system is `similar` to the last one.
    #[inline]
    pub fn system_changed(&mut self, is_similar: bool) {
        let Memory { method, rounds, legs, quiet, soft } = &mut self.memory;
        if let Some(soft) = soft {
            return soft.system_changed(is_similar);
        }
        method.system_changed(is_similar);
        rounds.state.system_changed(is_similar);
        if let Some(legs) = legs {
            legs.system_changed(is_similar);
        }
        if let Some(quiet) = quiet {
            quiet.system_changed(is_similar);
        }
        self.history.forget_rest();
        if !is_similar {
            self.history.forget_saturation();
        }
    }

    /// Tells it that the rest is another.
    pub fn rest_changed(&mut self) {
        self.history.forget_rest();
    }
}

/// The demand for the opened system, once it is checked. If it is not finite, x stays where it was.
#[inline(always)]
fn opened<'a>(
    system: &System,
    demand: &'a [f64],
    x: &mut [f64],
    opened_demand: &'a mut [f64],
    last: &mut LastX,
) -> Result<&'a [f64], SolveError> {
    if let Err(fault) = check(system, demand, x) {
        if matches!(fault, SolveError::NonFinite { .. }) {
            last.stay(system, x);
        }
        return Err(fault);
    }
    if system.star_rows() == 0 {
        return Ok(demand);
    }
    opened_demand[system.star_rows()..].copy_from_slice(demand);
    Ok(opened_demand)
}
