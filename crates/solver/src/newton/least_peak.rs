//! The least peak with discs, on the least-squares engine.
//!
//! [`reach`](super::reach) has the method. This chooses its starts and its pulls.

use minpeak_linalg::dot;
use minpeak_model::tolerance::TRIM_ROUNDING;
use minpeak_model::{Job, Need, Outcome, System};

use super::has_wide;
use super::layout::Shape;
use super::memory::{self, Instance};
use super::reach::{Plan, ReachProblem};

/// For a warm start, or a few inputs.
const AT_ONCE: Plan = Plan { pulls: &[1e10], reach: 1.0, size: 1.0 };
/// Under a strong pull, a cold start stops at the centre of each disc that it passes near. A weak one smooths those.
const GRADUAL: Plan = Plan { pulls: &[1e2, 3e3, 1e10], ..AT_ONCE };
const MOST_INPUTS_AT_ONCE: usize = 24;
/// In double-double.
const CAREFUL: Plan = Plan { pulls: &[1e2, 1e4, 1e7], reach: 1.0, size: 1e-3 };
/// A demand starts from the last one's answer if the cosine between the two is above this.
const NEAR_COSINE: f64 = 0.9;

/// The memory and the warm start for one opened system. Solves do not allocate.
#[derive(Debug)]
pub(crate) struct ProximalPoint {
    double: Box<dyn Instance>,
    wide: Option<Box<dyn Instance>>,
    problem: ReachProblem,
    /// Whether the problem is that of the present system.
    is_current: bool,
    /// The scaled demand, and that of the last solve. The second is zero unless it left a warm start.
    demand: Vec<f64>,
    last_demand: Vec<f64>,
}

impl ProximalPoint {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count() + 1);
        let shape = Shape { rows, inputs, discs: system.discs() };
        Self {
            double: memory::double(shape),
            wide: has_wide(system).then(|| memory::wide(shape)),
            problem: ReachProblem::new(rows, inputs),
            is_current: false,
            demand: vec![0.0; rows],
            last_demand: vec![0.0; rows],
        }
    }

    /// Tells it that the next jobs have another system. It keeps its warm start if that is `similar`.
    pub fn system_changed(&mut self, is_similar: bool) {
        self.is_current = false;
        if !is_similar {
            self.last_demand.fill(0.0);
        }
    }

    /// Gives a proved optimum, or the best effort if the monitor stops it. It finds no rays.
    pub fn solve(&mut self, job: &mut Job<'_>) -> Option<Outcome> {
        match job.scaling.demand(job.system, job.demand, TRIM_ROUNDING, &mut self.demand) {
            Need::Effort { scale, .. } => self.problem.scale = scale,
            Need::Impossible { .. } => return None,
            Need::Nothing => {
                job.x.copy_from_slice(job.system.trim());
                job.dual.fill(0.0);
                return job.proved_optimal(0.0);
            }
        }
        if !self.is_current {
            self.problem.take_system(job);
            self.is_current = true;
        }
        self.problem.take_demand(job, &self.demand);
        let (now, last) = (&self.demand[..], &self.last_demand[..]);
        let is_warm = dot(now, last) > NEAR_COSINE * (dot(now, now) * dot(last, last)).sqrt();
        let engine = &mut *self.double;
        if !is_warm {
            self.problem.start_cold(engine);
        }
        let mut outcome = None;
        if is_warm || job.x.len() <= MOST_INPUTS_AT_ONCE {
            outcome = self.problem.run_rounds(engine, job, AT_ONCE);
        }
        if outcome.is_none() {
            self.problem.start_cold(engine);
            outcome = self.problem.run_rounds(engine, job, GRADUAL);
        }
        self.last_demand.copy_from_slice(&self.demand);
        if outcome.is_none() {
            self.last_demand.fill(0.0);
        }
        outcome
    }

    /// Tries the last job again in double-double, given about what its `peak` is. Unless that is proved, it gives the
    /// best effort, whose peak is infinite if there is no x.
    pub fn solve_carefully(&mut self, job: &mut Job<'_>, peak: f64) -> Option<Outcome> {
        let need = job.scaling.demand(job.system, job.demand, TRIM_ROUNDING, &mut self.demand);
        let engine = &mut **self.wide.as_mut().filter(|_| matches!(need, Need::Effort { .. }))?;
        let reach = 1.0 / (peak * self.problem.scale);
        let plan = Plan { reach: if reach.is_normal() { reach } else { 1.0 }, ..CAREFUL };
        self.problem.start_cold(engine);
        self.problem.run_rounds(engine, job, plan).or_else(|| Some(job.best_effort()))
    }
}
