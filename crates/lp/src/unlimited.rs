//! The least peak where some inputs have no limit, by levelling.

use minpeak_model::tolerance::COPLANAR;
use minpeak_model::{Interval, Job, Need, Outcome, System, certificate};

use crate::levelling::{Ending, Leveller, Plan, Program, Tolerances};

/// The stages of the program.
const MEETING: usize = 0;
const LOADS: usize = 1;
/// The error in demand − A·trim, relative to the terms of A·trim.
const OFFSET_ROUNDING: f64 = 0.1 * COPLANAR;

/// The memory to solve any system of one shape, however its unlimited inputs depend on one another.
#[derive(Debug)]
pub struct UnlimitedSolver {
    leveller: Leveller,
    program: Program,
    plan: Plan,
    demand: Vec<f64>,
    values: Vec<f64>,
}

impl UnlimitedSolver {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        Self {
            leveller: Leveller::new(system),
            program: Program::new(system),
            plan: Plan::new(system),
            demand: vec![0.0; system.demand_len()],
            values: vec![0.0; system.input_count() + system.demand_len()],
        }
    }

    /// Writes the balanced optimum and its dual point, or the trim and a ray.
    pub fn solve(&mut self, job: &mut Job<'_>) -> Outcome {
        let Job { system, scaling, demand, .. } = *job;
        let mut need = scaling.demand(system, demand, OFFSET_ROUNDING, &mut self.demand);
        job.x.copy_from_slice(system.trim());
        job.dual.fill(0.0);
        if need == Need::Nothing && job.proved_optimal(0.0).is_none() {
            need = scaling.demand(system, demand, 0.0, &mut self.demand);
        }
        let proved = match need {
            Need::Nothing => job.proved_optimal(0.0).map(|_| Outcome::balanced(0.0)),
            Need::Impossible { row, sign } => {
                job.dual[row] = sign;
                job.proved_infeasible()
            }
            Need::Effort { scale, .. } => self.level(job, scale),
        };
        proved.unwrap_or_else(|| job.best_effort())
    }

    /// Brings the rows to the demand and then balances the inputs, with more care until it is proved.
    fn level(&mut self, job: &mut Job<'_>, scale: f64) -> Option<Outcome> {
        let Job { system, scaling, .. } = *job;
        self.write_program(job);
        for tolerances in Tolerances::ALL {
            self.values.fill(0.0);
            let ending =
                self.leveller.run(job, &self.program, tolerances, &mut self.values, &mut self.plan);
            for (value, bounds) in self.values.iter_mut().zip(&self.program.bounds) {
                *value = bounds.nearest(*value);
            }
            scaling.unscale_inputs(system, &self.values, scale, job.x);
            if ending == Ending::Cancelled {
                break;
            }
            if self.plan.write_dual(MEETING, job.dual) {
                scaling.unscale_dual(system, job.dual);
                if let Some(outcome) = job.proved_infeasible() {
                    return Some(outcome);
                }
            }
            if !self.plan.write_dual(LOADS, job.dual) {
                hold_loads_at_zero(system, job.x);
            }
            scaling.unscale_dual(system, job.dual);
            certificate::normalise_dual(system, job.demand, job.dual);
            if let Some(outcome) = job.proved_optimal(job.peak()) {
                let is_balanced = ending == Ending::Finished
                    && tolerances.follows_the_rule()
                    && self.plan.is_sure();
                return Some(Outcome { is_balanced, ..outcome });
            }
        }
        None
    }

    /// The only hard bounds are the sides where an input has no room.
    fn write_program(&mut self, job: &Job<'_>) {
        let Job { system, scaling, .. } = *job;
        let side = |room: f64| if room == 0.0 { 0.0 } else { room * f64::INFINITY };
        self.program.clear();
        for (input, bounds) in self.program.bounds[..system.input_count()].iter_mut().enumerate() {
            *bounds = Interval { low: side(scaling.down[input]), high: side(scaling.up[input]) };
        }
        self.program.close_in(self.demand.iter().enumerate().map(|(row, &value)| {
            let is_output = row < system.output_count();
            (row, if is_output { Interval::only(value) } else { Interval::at_most(value) })
        }));
        self.program.balance(system, scaling);
    }
}

/// Takes away the rounding that would be the only load.
fn hold_loads_at_zero(system: &System, x: &mut [f64]) {
    for (input, value) in x.iter_mut().enumerate() {
        if system.load(input, *value) > 0.0 {
            *value = system.trim()[input];
        }
    }
}
