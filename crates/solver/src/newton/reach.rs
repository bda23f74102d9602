//! The least peak as rounds of least squares: the proximal point method.
//!
//! Divide x − trim by the peak t, and call that v. The problem is then to maximise the *reach* 1 / t, with v within
//! the rooms and A v = reach · d, where d is the demand less the trim's. So the reach is one more input, whose column
//! is −d. A *round* is a solve that prefers the last v, and a reach far beyond the last. Its multipliers are a dual
//! point, whose error is the move of v over that *pull*. A strong pull therefore needs only one round or two.

use minpeak_core::InputData;
use minpeak_core::least_squares::{RowData, Tick};
use minpeak_linalg::vectorised;
use minpeak_model::{Job, Outcome};

use super::Places;
use super::memory::Instance;

/// The size for a round that is solved roughly, to a thousandth.
const ROUGH_SIZE: f64 = 1e9;
const MOST_ROUNDS: usize = 12;
/// A proof is tried once a round's move, over its pull, is below this.
const SETTLED: f64 = 2e-10;
/// A reach below this share of the size is rounding: the demand is infeasible, or needs more digits.
const LEAST_REACH: f64 = 1e-11;

/// How the rounds of one attempt go.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// Each is about how many ranges beyond its limit a saturated input's unconstrained value lies. The last is
    /// repeated until there is a proof, and the others are only solved roughly.
    pub pulls: &'static [f64],
    /// About what the reach will be.
    pub reach: f64,
    /// The engine's tolerances are shares of so many times that.
    pub size: f64,
}

/// The engine's problem. Each list of the inputs has the reach last.
#[derive(Debug)]
pub(super) struct ReachProblem {
    /// What the demand has been multiplied by.
    pub scale: f64,
    matrix: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    weights: Vec<f64>,
    preferred: Vec<f64>,
    values: Vec<f64>,
    /// The demand of each row.
    zeros: Vec<f64>,
}

impl ReachProblem {
    pub fn new(rows: usize, inputs: usize) -> Self {
        Self {
            scale: 1.0,
            matrix: vec![0.0; rows * inputs],
            // A bound of zero on the reach would never hold, and would only be in the way.
            lower: vec![f64::NEG_INFINITY; inputs],
            upper: vec![f64::INFINITY; inputs],
            weights: vec![1.0; inputs],
            preferred: vec![0.0; inputs],
            values: vec![0.0; inputs],
            zeros: vec![0.0; rows],
        }
    }

    pub fn take_system(&mut self, &Job { system, scaling, .. }: &Job<'_>) {
        let inputs = system.input_count();
        for (own, row) in self.matrix.chunks_exact_mut(inputs + 1).zip(system.rows()) {
            own[..inputs].copy_from_slice(row);
        }
        for input in 0..inputs {
            (self.lower[input], self.upper[input]) = system.room(input);
            let range = system.range(input);
            let spread = if range.is_finite() { range } else { scaling.unit(system, input) };
            self.weights[input] = if spread > 0.0 { 1.0 / spread } else { 1.0 };
        }
    }

    pub fn take_demand(&mut self, job: &Job<'_>, scaled: &[f64]) {
        let inputs = job.x.len();
        for ((row, value), factor) in
            self.matrix.chunks_exact_mut(inputs + 1).zip(scaled).zip(&job.scaling.row)
        {
            row[inputs] = -value / factor;
        }
    }

    fn inputs(&self) -> InputData<'_, f64> {
        InputData {
            weights: &self.weights,
            preferred: &self.preferred,
            ..InputData::between(&self.lower, &self.upper)
        }
    }

    fn reach(&self) -> f64 {
        self.values[self.values.len() - 1]
    }

    /// Prefers the last values, and a reach that is further by this much.
    fn pull(&mut self, further: f64) {
        self.preferred.copy_from_slice(&self.values);
        self.preferred[self.values.len() - 1] += further;
    }

    /// How far the reach is short of where it was preferred.
    fn pull_left(&self) -> f64 {
        self.preferred[self.values.len() - 1] - self.reach()
    }

    /// The longest move of an input from where it was preferred, in its range.
    fn longest_move(&self) -> f64 {
        let moved =
            |input: usize| (self.values[input] - self.preferred[input]).abs() * self.weights[input];
        (0..self.values.len() - 1).map(moved).fold(0.0, f64::max)
    }

    /// Writes the x that the values stand for, and returns its peak.
    fn write(&self, job: &mut Job<'_>) -> f64 {
        let peak = 1.0 / (self.reach() * self.scale);
        for ((x, value), trim) in job.x.iter_mut().zip(&self.values).zip(job.system.trim()) {
            *x = trim + peak * value;
        }
        // The multipliers' product with A v is their support, but for the gap.
        let along_demand = self.matrix.chunks_exact(self.values.len()).map(|row| -row[job.x.len()]);
        let support = self.reach() * along_demand.zip(&*job.dual).map(|(d, u)| d * u).sum::<f64>();
        for value in job.dual.iter_mut() {
            *value /= support;
        }
        peak
    }

    pub fn start_cold(&mut self, engine: &mut dyn Instance) {
        engine.forget();
        self.values.fill(0.0);
    }

    /// Goes on from the last values. Gives a proved optimum, or the best effort if the monitor stops it.
    pub fn run_rounds(
        &mut self,
        engine: &mut (dyn Instance + 'static),
        job: &mut Job<'_>,
        plan: Plan,
    ) -> Option<Outcome> {
        let mut pull = plan.pulls[0] / plan.reach;
        self.pull(pull);
        engine.load(
            &self.inputs(),
            &self.matrix,
            &RowData { equations: job.system.output_count(), weights: &[] },
        );
        for round in 0..MOST_ROUNDS {
            let growth = plan.pulls.get(round + 1).map(|next| next / plan.pulls[round]);
            let size = plan.reach.min(1.0) * if growth.is_some() { ROUGH_SIZE } else { plan.size };
            let places =
                &mut Places { x: &mut self.values, multipliers: job.dual, monitor: job.monitor };
            let found = engine.find(&Tick { size, ..Tick::soft(&self.zeros, &[]) }, None, places);
            if found.is_cancelled {
                job.x.copy_from_slice(job.system.trim());
                return Some(job.best_effort());
            } else if !found.ending.has_answer()
                || (growth.is_none() && self.reach() <= LEAST_REACH * size)
            {
                return None;
            }
            if let Some(growth) = growth {
                pull = growth * self.pull_left();
            } else if self.longest_move() <= SETTLED * pull * self.reach() {
                let peak = self.write(job);
                if let Some(outcome) = vectorised(
                    #[inline(always)]
                    || job.proved_optimal(peak),
                ) {
                    return Some(outcome);
                }
            }
            self.pull(pull);
            engine.reload_inputs(&self.inputs());
            if let Some(growth) = growth {
                engine.scale_multipliers(growth);
            }
        }
        None
    }
}
