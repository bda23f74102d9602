//! Trials of fair saturation on made-up demands, which show where strict priorities will bite.

use minpeak_linalg::{add_scaled, dot};
use minpeak_model::{Interval, System, update};

use crate::choice::Method;
use crate::error::Error;
use crate::solver::Solver;
use crate::tracker::Tracker;

/// Larger systems are not searched.
const MOST_ROWS: usize = 32;
const MOST_INPUTS: usize = 256;
/// An output is blocked if it gets less than this share of the way that it could go.
const BLOCKED: f64 = 0.5;
/// A move of less than this share of an output's span is none.
const STILL: f64 = 1e-6;
/// The search for a steep place follows so many lines of demands, and halves each so often.
const LINES: usize = 1000;
const HALVINGS: usize = 14;

/// A system with fair saturation and no window, with each row's span and the demand for its rest.
pub(crate) struct Probe {
    system: System,
    spans: Vec<f64>,
    rest: Vec<f64>,
}

/// Outputs of one group that get less than half as far as they could, and the lower ones that hold them back.
pub(crate) struct Blockage {
    pub blocked: Vec<usize>,
    pub blocking: Vec<usize>,
}

impl Probe {
    /// There is one for a solver with fair saturation that is not too large.
    pub fn of(solver: &Solver) -> Result<Option<Self>, Error> {
        let given = solver.system();
        let is_small = given.demand_len() <= MOST_ROWS && given.input_count() <= MOST_INPUTS;
        if !(given.saturates_fairly() && is_small) {
            return Ok(None);
        }
        let mut system = given.to_builder().snap(0.0).max_step(&[f64::INFINITY]).build()?;
        let snapped = solver.setup.snapped.as_ref();
        if let Some(deciding) = snapped.and_then(|snapped| snapped.deciding.as_ref()) {
            let rows = deciding.system.rows().skip(deciding.system.star_rows());
            update::set_matrix(&mut system, rows)?;
        }
        let spans = system.row_spans();
        // No inequality binds.
        let mut rest = system.demand_of(system.trim())?;
        add_scaled(&mut rest[system.output_count()..], 4.0, &spans[system.output_count()..]);
        if let Some(given) = system.rest() {
            rest[..given.len()].copy_from_slice(given);
        }
        Ok(Some(Self { system, spans, rest }))
    }

    /// That of the lowest group that has one. What blocks it may well be what blocks the higher groups too.
    pub fn blockage(&self) -> Result<Option<Blockage>, Error> {
        let strict = &mut Self::tracker(&self.system)?;
        let usual = self.usual_demand(strict);
        for place in (0..self.system.tiers().len()).rev() {
            if let Some(blockage) = self.blockage_of(place, strict, &usual)? {
                return Ok(Some(blockage));
            }
        }
        Ok(None)
    }

    /// The rest, but halfway for an output that can go only one way from it, as a rotor's thrust. That is not
    /// left at its rest in use.
    fn usual_demand(&self, strict: &mut Tracker) -> Vec<f64> {
        let mut demand = self.rest.clone();
        for (output, value) in demand.iter_mut().enumerate().take(self.system.output_count()) {
            let low = self.push(strict, &self.rest, output, -1.0)[output];
            let high = self.push(strict, &self.rest, output, 1.0)[output];
            if (*value - low).min(high - *value) <= STILL * self.spans[output] {
                *value = 0.5 * (low + high);
            }
        }
        demand
    }

    /// Pushes each output of a group both ways, with the lower groups held and with them floating.
    fn blockage_of(
        &self,
        place: usize,
        strict: &mut Tracker,
        usual: &[f64],
    ) -> Result<Option<Blockage>, Error> {
        let lower = self.system.tiers()[place + 1..].iter();
        let held: Vec<usize> =
            lower.filter(|tier| !tier.floats).flat_map(|tier| tier.outputs.clone()).collect();
        if held.is_empty() {
            return Ok(None);
        }
        let loose = &mut Self::tracker(&self.floating_below(place)?)?;
        let mut others = self.rest.clone();
        for &row in &held {
            others[row] = usual[row];
        }
        let (mut blocked, mut blocking) = (Vec::new(), Vec::new());
        for &output in &self.system.tiers()[place].outputs {
            for sign in [-1.0, 1.0] {
                let way = |met: &[f64]| sign * (met[output] - self.rest[output]);
                let strict_way = way(&self.push(strict, &others, output, sign));
                let free = self.push(loose, &others, output, sign);
                if strict_way < BLOCKED * way(&free) && way(&free) > STILL * self.spans[output] {
                    blocked.push(output);
                    blocking.extend(held.iter().filter(|&&row| self.strays(row, usual, &free)));
                }
            }
        }
        for outputs in [&mut blocked, &mut blocking] {
            outputs.sort_unstable();
            outputs.dedup();
        }
        Ok((!blocking.is_empty()).then_some(Blockage { blocked, blocking }))
    }

    /// The system with the outputs below a group floating, and no other priorities.
    fn floating_below(&self, place: usize) -> Result<System, Error> {
        // Floating outputs are chosen by name, and a user's names need not differ.
        let labels: Vec<String> =
            (0..self.system.output_count()).map(|row| row.to_string()).collect();
        let lower = self.system.tiers()[place + 1..].iter().flat_map(|tier| &tier.outputs);
        let floating: Vec<&str> = lower.map(|&row| &*labels[row]).collect();
        let numbered = self.system.to_builder().output_names(&labels);
        Ok(numbered.priorities(&[]).floating(&floating).build()?)
    }

    /// Whether an output that was `met` lies off its way from the rest to its demand.
    fn strays(&self, output: usize, demand: &[f64], met: &[f64]) -> bool {
        let way = Interval::between(self.rest[output], demand[output]);
        way.excess(met[output]) > STILL * self.spans[output]
    }

    fn tracker(system: &System) -> Result<Tracker, Error> {
        Ok(Solver::builder().method(Method::Simplex).build(system)?.tracker())
    }

    /// The outputs that are met when one is demanded a whole span away from its rest.
    fn push(&self, tracker: &mut Tracker, others: &[f64], output: usize, sign: f64) -> Vec<f64> {
        let mut demand = others.to_vec();
        demand[output] = self.rest[output] + sign * self.spans[output];
        _ = tracker.solve_into(&demand, &mut self.system.trim().to_vec());
        tracker.met().to_vec()
    }

    /// Steep places are thin, so each line is halved toward where x changes most.
    pub fn steepest_gain(&self) -> Result<f64, Error> {
        let system = &self.system;
        let mut tracker = Self::tracker(system)?;
        let mut answer = |demand: Vec<f64>| {
            let mut x = system.trim().to_vec();
            _ = tracker.solve_into(&demand, &mut x);
            (demand, x)
        };
        let change =
            |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let bounded = system.with_stand_in_limits();
        let middle: Vec<f64> =
            bounded.lower().iter().zip(bounded.upper()).map(|(a, b)| 0.5 * (a + b)).collect();
        let mut random = fastrand::Rng::with_seed(1);
        let mut steepest: f64 = 0.0;
        for _ in 0..LINES.min(LINES * 100 / system.matrix().values().len()) {
            let mut start = self.rest.clone();
            for (output, row) in system.rows().enumerate().take(system.output_count()) {
                start[output] = dot(row, &middle) + (random.f64() - 0.5) * self.spans[output];
            }
            let (mut end, output) = (start.clone(), random.usize(..system.output_count()));
            end[output] += 0.1 * self.spans[output];
            let (mut first, mut last) = (answer(start), answer(end));
            for _ in 0..HALVINGS {
                let middle =
                    answer(first.0.iter().zip(&last.0).map(|(a, b)| 0.5 * (a + b)).collect());
                let is_first_steeper = change(&first.1, &middle.1) > change(&middle.1, &last.1);
                *(if is_first_steeper { &mut last } else { &mut first }) = middle;
            }
            steepest = steepest.max(change(&first.1, &last.1) / change(&first.0, &last.0));
        }
        Ok(steepest)
    }
}
