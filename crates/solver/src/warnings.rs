//! What a user should hear of a system before it flies: where strict priorities will bite.

use minpeak_linalg::{add_scaled, dot};
use minpeak_model::System;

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

impl Solver {
    /// What is likely to surprise a user of this system, each as a sentence that names its remedy: rows that
    /// are only rounding and, up to 32 rows and 256 inputs, outputs that strict priorities block.
    pub fn warnings(&self) -> Result<Vec<String>, Error> {
        let system = self.system();
        let labels = system.output_labels();
        let names =
            |rows: &[usize]| rows.iter().map(|&row| &*labels[row]).collect::<Vec<_>>().join(", ");
        let mut warnings = Vec::new();
        let rounding: Vec<usize> = system.rounding_rows().collect();
        if !rounding.is_empty() && !system.is_soft() {
            let effect = match system.saturates_fairly() {
                true => "and counts as zero; if it is real, give it in smaller units",
                false => {
                    "but counts as real; if it is the rounding of a zero, write zeros or use `soft`"
                }
            };
            warnings.push(format!(
                "the row of {} is below 1e-15 of the largest entry, {effect}",
                names(&rounding)
            ));
        }
        let (blocked, blocking) =
            self.probe()?.map(|probe| probe.blocked()).transpose()?.unwrap_or_default();
        if !blocked.is_empty() {
            warnings.push(format!(
                "with strict priorities, a demand for {} at rest blocks all or most of {}; \
                 name what may give way in `floating`, or use `soft`",
                names(&blocking),
                names(&blocked)
            ));
        }
        Ok(warnings)
    }

    /// With fair saturation, the most that one input was seen to change for a unit change of the demand, in
    /// a seeded search among demands out of reach. `max_step` plays no part. There is none beyond the size
    /// limit of [`warnings`](Self::warnings).
    pub fn steepest_saturated_gain(&self) -> Result<Option<f64>, Error> {
        self.probe()?.map(|probe| probe.steepest_gain()).transpose()
    }

    fn probe(&self) -> Result<Option<Probe>, Error> {
        let given = self.system();
        if !given.saturates_fairly()
            || given.demand_len() > MOST_ROWS
            || given.input_count() > MOST_INPUTS
        {
            return Ok(None);
        }
        let mut system = given.to_builder().snap(0.0).max_step(&[f64::INFINITY]).build()?;
        if let Some(deciding) =
            self.setup.snapped.as_ref().and_then(|snapped| snapped.deciding.as_ref())
        {
            let rows = deciding.system.rows().skip(deciding.system.star_rows());
            minpeak_model::update::set_matrix(&mut system, rows)?;
        }
        let bounded = system.with_stand_in_limits();
        let span =
            |row: &[f64]| row.iter().enumerate().map(|(j, a)| a.abs() * bounded.span(j)).sum();
        let spans: Vec<f64> = system.rows().map(span).collect();
        // No inequality binds.
        let mut rest = system.demand_of(system.trim())?;
        add_scaled(&mut rest[system.output_count()..], 4.0, &spans[system.output_count()..]);
        if let Some(given) = system.rest() {
            rest[..given.len()].copy_from_slice(given);
        }
        Ok(Some(Probe { system, spans, rest }))
    }
}

/// A system with fair saturation and no window, with each row's span and the demand for its rest.
struct Probe {
    system: System,
    spans: Vec<f64>,
    rest: Vec<f64>,
}

impl Probe {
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

    /// The blocked outputs of the lowest group that has any, and the lower ones that block them. Those may
    /// well be what blocks the higher groups too.
    fn blocked(&self) -> Result<(Vec<usize>, Vec<usize>), Error> {
        let system = &self.system;
        // Floating outputs are chosen by name, and a user's names need not differ.
        let labels: Vec<String> = (0..system.output_count()).map(|row| row.to_string()).collect();
        let numbered = system.to_builder().output_names(&labels).priorities(&[]);
        let strict = &mut Self::tracker(system)?;
        // An output that can go only one way, as a rotor's thrust, is not left at its rest in use.
        let mut usual = self.rest.clone();
        for (output, usual) in usual.iter_mut().enumerate().take(system.output_count()) {
            let [low, high] =
                [-1.0, 1.0].map(|sign| self.push(strict, &self.rest, output, sign)[output]);
            if (*usual - low).min(high - *usual) <= STILL * self.spans[output] {
                *usual = 0.5 * (low + high);
            }
        }
        let (mut blocked, mut blocking) = (Vec::new(), Vec::new());
        for (place, tier) in system.tiers().iter().enumerate().rev() {
            let later = || system.tiers()[place + 1..].iter();
            let held: Vec<usize> =
                later().filter(|tier| !tier.floats).flat_map(|tier| tier.outputs.clone()).collect();
            if held.is_empty() || !blocking.is_empty() {
                continue;
            }
            let floating: Vec<&str> =
                later().flat_map(|tier| &tier.outputs).map(|&row| &*labels[row]).collect();
            let loose = &mut Self::tracker(&numbered.clone().floating(&floating).build()?)?;
            for (&output, sign) in
                tier.outputs.iter().flat_map(|output| [(output, -1.0), (output, 1.0)])
            {
                let mut others = self.rest.clone();
                held.iter().for_each(|&row| others[row] = usual[row]);
                let [with, without] =
                    [&mut *strict, loose].map(|tracker| self.push(tracker, &others, output, sign));
                let [way, free_way] =
                    [&with, &without].map(|met| sign * (met[output] - self.rest[output]));
                if way < BLOCKED * free_way && free_way > STILL * self.spans[output] {
                    let is_off_its_way = |row: &usize| {
                        let way = minpeak_model::Interval::between(self.rest[*row], usual[*row]);
                        way.excess(without[*row]) > STILL * self.spans[*row]
                    };
                    blocked.push(output);
                    blocking.extend(held.iter().copied().filter(is_off_its_way));
                }
            }
        }
        for outputs in [&mut blocked, &mut blocking] {
            outputs.sort_unstable();
            outputs.dedup();
        }
        Ok((if blocking.is_empty() { Vec::new() } else { blocked }, blocking))
    }

    /// Steep places are thin, so each line is halved toward where x changes most.
    fn steepest_gain(&self) -> Result<f64, Error> {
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
