//! The [quiet answer](minpeak_model::quiet), by the dual active-set method of Goldfarb and Idnani.
//!
//! Some bounds and rows are *held* as equations, and the least effort under those alone is a product
//! with one small matrix. If that x breaks a constraint, the constraint is pressed back and held too.
//! Each such step raises the effort, so no set comes twice. From one tick to the next the set seldom
//! changes, and the first product is the answer.

mod blocks;
mod engine;
mod held;
mod task;

use minpeak_linalg::{Real, Wide, vectorised};
use minpeak_model::quiet::{self, Brief, Fence, QuietRecord};
use minpeak_model::{Job, Outcome, Status, System, UNWATCHED};

use crate::simplex::MOST_WIDE_ENTRIES;
use engine::{Ending, Engine};
use task::Task;

/// Each round leaves unlimited inputs about 1e-12 of the cost that they had, or more if they nearly
/// depend on one another.
const MOST_ROUNDS: usize = 20;

/// How one attempt goes about it.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
enum Attempt {
    /// From the constraints that the last answer held.
    Warm,
    Cold,
    /// Cold, in double-double.
    Wide,
    /// The same, toward just what the least peak's x gives. At the edge of reach, the demand itself
    /// may be outside by its rounding.
    WideAsLeast,
}

/// The memory and the warm start of the quiet answer, for one opened system. Solves do not allocate.
#[derive(Debug)]
pub struct QuietSolver {
    task: Task,
    narrow: Engine<f64>,
    wide: Option<Engine<Wide>>,
    /// Whether the task has the present system.
    is_loaded: bool,
    /// What the quiet x must meet.
    demand: Vec<f64>,
    least_x: Vec<f64>,
    least_peak: f64,
    multipliers: Vec<f64>,
}

impl QuietSolver {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        let has_wide =
            rows * rows.max(inputs) <= MOST_WIDE_ENTRIES || system.has_unlimited_inputs();
        Self {
            task: Task::new(system),
            narrow: Engine::new(rows, inputs),
            wide: has_wide.then(|| Engine::new(rows, inputs)),
            is_loaded: false,
            demand: vec![0.0; rows],
            least_x: vec![0.0; inputs],
            least_peak: 0.0,
            multipliers: vec![0.0; rows],
        }
    }

    /// Tells it that the next jobs have another matrix or other limits. It keeps its warm start if
    /// they are `similar`.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.is_loaded = false;
        self.narrow.matrix_changed();
        if !is_similar {
            self.narrow.forget();
        }
    }

    /// Turns the job's x, which has the outcome `least`, into the quiet one under this cap. If that
    /// cannot be proved, x stays, and is inexact.
    pub fn solve(
        &mut self,
        job: &mut Job<'_>,
        least: Outcome,
        cap: f64,
        fence: Fence<'_>,
    ) -> Outcome {
        let Job { system, scaling, .. } = *job;
        if !self.is_loaded {
            self.task.load(system, scaling);
        }
        if !self.is_loaded || matches!(fence, Fence::Window(_)) {
            self.task.set_fence(system, fence);
        }
        self.is_loaded = true;
        self.least_x.copy_from_slice(job.x);
        self.least_peak = least.peak;
        quiet::write_demand(system, job.demand, job.x, least.peak, &mut self.demand);
        self.task.set_cap(&self.demand, least.peak, cap);

        let attempts = [Attempt::Warm, Attempt::Cold, Attempt::Wide, Attempt::WideAsLeast];
        // An unlimited input's span takes twelve digits.
        let first = if self.task.has_unlimited() { 2 } else { 0 };
        for &attempt in &attempts[first..] {
            let Some((ending, peak)) = self.attempt(job, attempt) else { break };
            let brief = Brief { system, scaling, demand: &self.demand, cap, fence };
            let peak = if matches!(fence, Fence::None) { peak } else { peak.min(1.0) };
            if (ending == Ending::Plain && self.task.is_tame && 2.0 * peak >= least.peak)
                || brief.certificate(job.x, peak, &self.multipliers).holds()
            {
                return Outcome { peak, lower_bound: least.lower_bound.min(peak), ..least };
            }
        }
        self.narrow.forget();
        job.x.copy_from_slice(&self.least_x);
        self.multipliers.fill(0.0);
        let brief = Brief { system, scaling, demand: &self.demand, cap, fence };
        if brief.certificate(job.x, least.peak, &self.multipliers).holds() {
            return least;
        }
        Outcome { status: Status::Inexact, is_as_asked: false, is_balanced: false, ..least }
    }

    /// The common case of [`solve`](Self::solve), for its last system and fence: a demand that is met,
    /// and a warm start that proves itself. Returns the peak, or else leaves x as it is.
    #[inline]
    pub fn solve_plainly(
        &mut self,
        demand: &[f64],
        least_peak: f64,
        cap: f64,
        x: &mut [f64],
    ) -> Option<f64> {
        if !(self.is_loaded && self.task.is_tame) {
            return None;
        }
        vectorised(
            #[inline(always)]
            || {
                self.task.set_cap(demand, least_peak, cap);
                self.narrow.aim(&self.task, demand);
                if self.narrow.run(&self.task, UNWATCHED) != Ending::Plain {
                    return None;
                }
                Some(self.task.write_x(&self.narrow.values, x))
            },
        )
    }

    /// The record of the last [`solve`](Self::solve).
    pub fn record(&self, saturates: bool, last_x: Vec<f64>) -> QuietRecord {
        let (least_x, multipliers) = (self.least_x.clone(), self.multipliers.clone());
        QuietRecord { least_x, least_peak: self.least_peak, multipliers, saturates, last_x }
    }

    /// Writes x and the multipliers. Returns how the engine ended and the peak, unless it cannot run.
    fn attempt(&mut self, job: &mut Job<'_>, attempt: Attempt) -> Option<(Ending, f64)> {
        let Self { task, narrow, wide, demand, least_x, multipliers, .. } = self;
        let (ending, peak);
        if let Attempt::Warm | Attempt::Cold = attempt {
            if attempt == Attempt::Cold {
                narrow.forget();
            }
            narrow.aim(task, demand);
            ending = vectorised(
                #[inline(always)]
                || narrow.run(task, job.monitor),
            );
            peak = read(narrow, task, job.x, multipliers);
        } else {
            let wide = wide.as_mut()?;
            wide.forget();
            match attempt {
                Attempt::WideAsLeast => wide.aim_as(task, demand, least_x),
                _ => wide.aim(task, demand),
            }
            ending = run_wide(wide, task, job);
            peak = read(wide, task, job.x, multipliers);
        }
        (ending != Ending::Cancelled).then_some((ending, peak))
    }
}

/// Runs the engine, and again while the unlimited inputs move away from their centres.
fn run_wide(engine: &mut Engine<Wide>, task: &Task, job: &Job<'_>) -> Ending {
    for _ in 0..MOST_ROUNDS {
        let ending = engine.run(task, job.monitor);
        let mut is_settled = true;
        for &input in &task.unlimited {
            is_settled &= engine.recentre(task, input);
        }
        if is_settled || matches!(ending, Ending::OutOfSteps | Ending::Cancelled) {
            return ending;
        }
    }
    Ending::Unsure
}

/// Writes x and the multipliers in the system's units, and returns the peak.
fn read<T: Real>(
    engine: &Engine<T>,
    task: &mut Task,
    x: &mut [f64],
    multipliers: &mut [f64],
) -> f64 {
    let scaled = engine.multipliers.as_flattened().iter().zip(&task.row_scales);
    for (row, (multiplier, (scaled, scale))) in multipliers.iter_mut().zip(scaled).enumerate() {
        let value = scaled.rounded() * scale;
        *multiplier = if row < task.outputs { value } else { value.min(0.0) };
    }
    task.write_x(&engine.values, x)
}
