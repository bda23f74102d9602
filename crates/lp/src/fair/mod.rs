//! Fair saturation. An answer takes up to three [legs](minpeak_model::leg):
//!
//! 1. from the trim toward the rest, if one is given;
//! 2. from there toward the demand, within the limits;
//! 3. from the last x toward what that found, within the window, if it lies outside.
//!
//! The first is kept until z or the system changes.

mod journey;

use minpeak_linalg::vectorised;
use minpeak_model::trail::{Legs, Trail};
use minpeak_model::{Job, Outcome, Status, System, certificate};

use crate::levelling::Leveller;
use journey::{Arrival, Journey, Refusal};

/// How the last answer was reached.
#[derive(Clone, Copy, Debug, Default)]
struct Taken {
    /// Why the first leg could not set out, if it could not.
    refusal: Option<Refusal>,
    to_demand: Option<Arrival>,
    in_window: bool,
}

/// The memory and the warm starts of fair saturation, for one opened system. Solves do not allocate.
#[derive(Debug)]
pub struct FairSolver {
    leveller: Leveller,
    to_rest: Journey,
    to_demand: Journey,
    in_window: Journey,
    /// How the rest was reached, for the z in `to_rest`'s aim.
    rest: Option<Arrival>,
    taken: Taken,
}

impl FairSolver {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        Self {
            leveller: Leveller::new(system),
            to_rest: Journey::new(system),
            to_demand: Journey::new(system),
            in_window: Journey::new(system),
            rest: None,
            taken: Taken::default(),
        }
    }

    /// Tells it that the next jobs have another matrix or other limits, and the tolerance that the
    /// matrix was snapped with, or zero.
    pub fn system_changed(&mut self, snap: f64) {
        self.rest = None;
        for journey in [&mut self.to_rest, &mut self.to_demand, &mut self.in_window] {
            journey.restart(snap);
        }
    }

    /// Settles the outputs for a demand that may be out of reach, by the first two legs. Returns
    /// whether they are the demand's, up to rounding.
    pub fn settle(&mut self, job: &Job<'_>) -> bool {
        self.taken = Taken::default();
        let rest = match self.find_rest(job) {
            Ok(rest) => rest,
            Err(refusal) => {
                self.taken.refusal = Some(refusal);
                return false;
            }
        };
        vectorised(
            #[inline(always)]
            || {
                self.to_demand.aim(job.demand, &[]);
                let arrival = self.to_demand.travel(&mut self.leveller, job);
                self.taken.to_demand = Some(arrival.after(rest));
                self.to_demand.meets(job)
            },
        )
    }

    /// Settles on the demand itself, which some x within the limits is known to meet.
    pub fn settle_on_demand(&mut self) {
        self.taken = Taken::default();
    }

    /// Writes x and the dual point for the outputs that were settled on, or for as much of them as
    /// the window allows. If the inequalities are impossible, x is the last one.
    pub fn finish(&mut self, job: &mut Job<'_>, last_x: &[f64]) -> Outcome {
        let system = job.system;
        if let Some(refusal) = self.taken.refusal {
            return self.refused(job, refusal, last_x);
        }
        if let Some(arrival) = self.taken.to_demand {
            if system.max_step().is_none()
                || system.is_in_window(last_x, &self.to_demand.record.end)
            {
                return report(job, &self.to_demand, arrival);
            }
            self.in_window
                .aim(self.to_demand.outputs(system), &job.demand[system.output_count()..]);
        } else {
            self.in_window.aim(job.demand, &[]);
        }
        self.taken.in_window = true;
        if let Err(lagging) = self.enter_window(job, last_x) {
            return lagging;
        }
        let arrival = vectorised(
            #[inline(always)]
            || self.in_window.travel(&mut self.leveller, job),
        );
        report(
            job,
            &self.in_window,
            self.taken.to_demand.map_or(arrival, |first| arrival.after(first)),
        )
    }

    /// For a solver that weighs the outputs itself: writes an x within the window that keeps the
    /// inequalities and the stars. If there is none, it returns the outcome that [`finish`](Self::finish)
    /// would, with that x and that dual point.
    pub fn keep_hard_rows(&mut self, job: &mut Job<'_>, last_x: &[f64]) -> Result<(), Outcome> {
        let system = job.system;
        self.rest = None;
        self.to_rest.aim(job.demand, &[]);
        self.to_rest.bound(job, |input| system.limits(input));
        if let Err(refusal) = self.to_rest.set_out(&mut self.leveller, job, |j| system.trim()[j]) {
            return Err(self.refused(job, refusal, last_x));
        }
        self.in_window.aim(job.demand, &[]);
        self.enter_window(job, last_x)?;
        job.x.copy_from_slice(&self.in_window.record.start);
        Ok(())
    }

    /// Stays at the last x, since the inequalities and the stars were not met within the limits.
    fn refused(&self, job: &mut Job<'_>, refusal: Refusal, last_x: &[f64]) -> Outcome {
        job.x.copy_from_slice(last_x);
        job.dual.copy_from_slice(&self.to_rest.record.dual);
        match refusal {
            Refusal::Impossible => Outcome { lower_bound: 1.0, ..Outcome::INFEASIBLE },
            Refusal::Unproved => Outcome::inexact(f64::INFINITY, 0.0),
        }
    }

    /// Sets out on the third leg. If no x in the window keeps the inequalities and the stars, it writes
    /// the one that comes nearest.
    #[inline(always)]
    fn enter_window(&mut self, job: &mut Job<'_>, last_x: &[f64]) -> Result<(), Outcome> {
        let system = job.system;
        self.in_window.bound(job, |input| system.window(input, last_x[input]));
        let held = |input: usize| system.held(input, last_x[input]);
        if self.in_window.set_out(&mut self.leveller, job, held).is_ok() {
            return Ok(());
        }
        job.x.copy_from_slice(&self.in_window.record.end);
        job.dual.fill(0.0);
        Err(Outcome { is_lagging: true, fraction: 0.0, ..Outcome::inexact(job.peak(), 0.0) })
    }

    /// The record of the last answer.
    pub fn trail(&self, system: &System, last_x: &[f64]) -> Trail {
        let Taken { refusal, to_demand, in_window } = self.taken;
        if refusal == Some(Refusal::Impossible) {
            return Trail::Impossible;
        }
        let has_rest = to_demand.is_some() && system.rest().is_some();
        Trail::Legs(Box::new(Legs {
            last_x: last_x.to_vec(),
            to_rest: has_rest.then(|| self.to_rest.record.clone()),
            to_demand: to_demand.map(|_| self.to_demand.record.clone()),
            in_window: in_window.then(|| self.in_window.record.clone()),
        }))
    }

    /// Takes the first leg and sets out on the second, unless the inequalities are impossible.
    #[inline(always)]
    fn find_rest(&mut self, job: &Job<'_>) -> Result<Arrival, Refusal> {
        let outputs = job.system.output_count();
        let is_same_z = self.to_rest.toward[outputs..].iter().eq(&job.demand[outputs..]);
        if let Some(rest) = self.rest.filter(|rest| is_same_z && rest.is_sound) {
            return Ok(rest);
        }
        let rest = self.move_to_rest(job);
        self.rest = rest.ok();
        rest
    }

    #[inline(never)]
    fn move_to_rest(&mut self, job: &Job<'_>) -> Result<Arrival, Refusal> {
        let Job { system, scaling, demand, .. } = *job;
        let outputs = system.output_count();
        self.to_rest.aim(system.rest().unwrap_or(&scaling.offset[..outputs]), &demand[outputs..]);
        self.to_rest.bound(job, |input| system.limits(input));
        self.to_demand.bound(job, |input| system.limits(input));
        self.to_rest.set_out(&mut self.leveller, job, |input| system.trim()[input])?;
        if system.rest().is_none() {
            self.to_demand.start_at(system, &self.to_rest.record.start);
            return Ok(Arrival::PROVED);
        }
        let arrival = self.to_rest.travel(&mut self.leveller, job);
        self.to_demand.start_at(system, &self.to_rest.record.end);
        Ok(arrival)
    }
}

/// Hands out the end of the last leg.
#[inline(always)]
fn report(job: &mut Job<'_>, journey: &Journey, arrival: Arrival) -> Outcome {
    job.x.copy_from_slice(&journey.record.end);
    job.dual.copy_from_slice(&journey.record.dual);
    let peak = job.peak();
    let mut outcome = Outcome::inexact(peak, 0.0);
    if !journey.meets(job) {
        outcome.fraction = journey.fraction(job);
        if arrival.is_proved {
            outcome.status = Status::Saturated;
        }
    } else if arrival.is_proved && arrival.is_peak_proved {
        certificate::normalise_dual(job.system, job.demand, job.dual);
        outcome = Outcome::optimal(peak);
    }
    Outcome { is_as_asked: arrival.is_sound, is_balanced: arrival.is_balanced, ..outcome }
}
