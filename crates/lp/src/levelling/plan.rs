//! What stopped each variable, kept so that the next demand can be answered without a step.
//!
//! A *stop* is an equation that holds for every x, with each of its variables at the bound that
//! favours the level, or fixed by an earlier stop. It is linear in the level, so for new bounds it
//! gives the new level and those variables. If all then lie within their bounds, and no stop is
//! lower than one that it relies on, the same equations prove the new answer.

use std::ops::Range;

use minpeak_model::ties::{Clarity, Evidence};
use minpeak_model::{Interval, System};

use super::program::{Program, Squeeze, Stage};
use super::variable::Bound;

/// How far a replayed value may pass a bound, and a level fall below an earlier one.
const EXCESS: f64 = 1e-12;
/// With all weights within this factor of 1, a replay's rounding is far below any tolerance.
const TRUSTED_SPREAD: f64 = 1e3;
/// A variable that nothing has fixed yet. It fails every test.
const UNKNOWN: f64 = f64::NAN;

/// One term of an equation whose terms sum to zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub variable: usize,
    pub weight: f64,
    /// Where the variable is, unless it was fixed before.
    pub bound: Option<Bound>,
    /// The place in the program of its squeeze, if this stage has one for it.
    pub squeeze: Option<usize>,
}

impl Term {
    pub fn known(variable: usize, weight: f64) -> Self {
        Self { variable, weight, bound: None, squeeze: None }
    }

    #[inline(always)]
    fn squeeze<'a>(&self, program: &'a Program) -> &'a Squeeze {
        self.squeeze.and_then(|place| program.squeezes.get(place)).unwrap_or(&Squeeze::NONE)
    }

    /// The variable's value at level zero, and its change with the level.
    #[inline(always)]
    fn line(&self, program: &Program) -> (f64, f64) {
        let squeeze = self.squeeze(program);
        match self.bound {
            None => (UNKNOWN, 0.0),
            Some(Bound::Low) => (program.bounds[self.variable].low, 0.0),
            Some(Bound::High) => (program.bounds[self.variable].high, 0.0),
            Some(Bound::Floor) => (squeeze.origin.low, squeeze.rise),
            Some(Bound::Ceiling) => (squeeze.origin.high, -squeeze.fall),
        }
    }
}

/// The stops of one stage, as places among the equations.
#[derive(Clone, Debug)]
struct StageStops {
    all: Range<usize>,
    /// The one with the lowest level.
    lowest: usize,
}

#[derive(Debug)]
pub(crate) struct Plan {
    terms: Vec<Term>,
    /// The terms of each stop, and after those of each row that stopped nothing.
    equations: Vec<Range<usize>>,
    stages: Vec<StageStops>,
    /// Whether each row of the tableau is a stop.
    pub(super) stop_rows: Vec<bool>,
    /// How clearly the entries that were taken for zero differ from the others.
    pub(super) evidence: Evidence,
    is_whole: bool,
    is_full: bool,
    /// In a replay, the level at which each variable was fixed in the present stage.
    levels: Vec<f64>,
}

impl Plan {
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        Self {
            terms: Vec::with_capacity(2 * (rows + 1) * (inputs + 1)),
            equations: Vec::with_capacity(3 * rows + 2 * inputs),
            stages: Vec::with_capacity(Program::most_stages(system)),
            stop_rows: vec![false; rows],
            evidence: Evidence::NONE,
            is_whole: false,
            is_full: false,
            levels: vec![0.0; rows + inputs],
        }
    }

    pub fn clear(&mut self) {
        self.terms.clear();
        self.equations.clear();
        self.stages.clear();
        self.stop_rows.fill(false);
        self.evidence = Evidence::NONE;
        self.is_whole = false;
        self.is_full = false;
    }

    pub(super) fn begin_stage(&mut self) {
        let next = self.equations.len();
        self.stages.push(StageStops { all: next..next, lowest: next });
    }

    #[inline(always)]
    pub(super) fn add_stop(&mut self, terms: impl Iterator<Item = Term>) {
        let first = self.terms.len();
        self.add_row(terms);
        let mut least = f64::INFINITY;
        let mut most: f64 = 1.0;
        for term in &self.terms[first..] {
            least = least.min(term.weight.abs());
            most = most.max(term.weight.abs());
        }
        self.evidence.add(least / most);
        if let Some(stage) = self.stages.last_mut() {
            stage.all.end = self.equations.len();
        }
    }

    /// Adds an equation, if the memory that was set aside holds it.
    #[inline(always)]
    pub(super) fn add_row(&mut self, terms: impl Iterator<Item = Term>) {
        let first = self.terms.len();
        self.is_full |= first + self.levels.len() > self.terms.capacity()
            || self.equations.len() == self.equations.capacity();
        if !self.is_full {
            self.terms.extend(terms);
            self.equations.push(first..self.terms.len());
        }
    }

    pub(super) fn finish(&mut self) {
        self.is_whole = !self.is_full && self.is_sure();
    }

    /// Whether any other way to the answer would have found the same ties.
    pub fn is_sure(&self) -> bool {
        self.evidence.clarity() != Clarity::Doubtful
    }

    /// Whether a replay is its own proof: the ties are exact, and no equation magnifies rounding.
    pub fn is_trusted(&self) -> bool {
        let is_tame =
            |term: &Term| (1.0 / TRUSTED_SPREAD..=TRUSTED_SPREAD).contains(&term.weight.abs());
        self.is_whole && self.evidence.clarity() == Clarity::Clear && self.terms.iter().all(is_tame)
    }

    /// Whether no stage before this one has a stop, so that its proof stands alone.
    #[inline(always)]
    pub fn is_first_to_stop(&self, stage: usize) -> bool {
        self.stages.get(stage).is_some_and(|stops| stops.all.start == 0 && !stops.all.is_empty())
    }

    /// Writes the weight on each scaled row of a stage's lowest stop. They are all zero if it has
    /// none, and the result is then false.
    #[inline(always)]
    pub fn write_dual(&self, stage: usize, dual: &mut [f64]) -> bool {
        dual.fill(0.0);
        let Some(stops) = self.stages.get(stage).filter(|stops| !stops.all.is_empty()) else {
            return false;
        };
        let inputs = self.levels.len() - dual.len();
        for term in &self.terms[self.equations[stops.lowest].clone()] {
            if let Some(row) = term.variable.checked_sub(inputs) {
                dual[row] -= term.weight;
            }
        }
        true
    }

    /// Writes each variable's value for a program with the same stages, if the plan suits it.
    #[inline(always)]
    pub fn replay(&mut self, program: &Program, values: &mut [f64]) -> bool {
        self.is_whole && self.follow(program, values).is_some()
    }

    #[inline(always)]
    fn follow(&mut self, program: &Program, values: &mut [f64]) -> Option<()> {
        for (value, bounds) in values.iter_mut().zip(&program.bounds) {
            *value = if bounds.low == bounds.high { bounds.low } else { UNKNOWN };
        }
        for (place, stage) in program.stages.iter().enumerate() {
            let stops = self.stages.get(place)?.all.clone();
            if !stops.is_empty() {
                self.levels.fill(f64::NEG_INFINITY);
            }
            let mut lowest_level = f64::INFINITY;
            for stop in stops {
                let level = self.apply_stop(program, stage, stop, values)?;
                if level < lowest_level {
                    lowest_level = level;
                    self.stages[place].lowest = stop;
                }
            }
            for squeeze in &program.squeezes[stage.squeezes.clone()] {
                let value = &mut values[squeeze.variable];
                if value.is_nan() {
                    *value = (squeeze.goal.low == squeeze.goal.high).then_some(squeeze.goal.low)?;
                    require_within(program.bounds[squeeze.variable], *value)?;
                }
            }
        }
        for row in &self.equations[self.stages.last()?.all.end..] {
            let (own, others) = self.terms[row.clone()].split_first()?;
            let sum = others.iter().map(|term| term.weight * values[term.variable]).sum();
            let value = &mut values[own.variable];
            if value.is_nan() {
                *value = sum;
                require_within(program.bounds[own.variable], sum)?;
            } else {
                require_within(Interval::only(*value), sum)?;
            }
        }
        Some(())
    }

    /// Solves a stop for its level, and fixes its variables there.
    #[inline(always)]
    fn apply_stop(
        &mut self,
        program: &Program,
        stage: &Stage,
        stop: usize,
        values: &mut [f64],
    ) -> Option<f64> {
        let terms = &self.terms[self.equations[stop].clone()];
        let mut sum = 0.0;
        let mut slope = 0.0;
        let mut relied_on = stage.levels.low;
        for term in terms {
            let known = values[term.variable];
            if known.is_nan() {
                let (origin, speed) = term.line(program);
                sum += term.weight * origin;
                slope -= term.weight * speed;
            } else {
                sum += term.weight * known;
                relied_on = relied_on.max(self.levels[term.variable]);
            }
        }
        let level = sum / slope;
        let is_in_order = level + EXCESS * level.abs() >= relied_on && level <= stage.levels.high;
        (slope > 0.0 && is_in_order).then_some(())?;
        let level_in_order = level.max(relied_on);
        for term in terms {
            if values[term.variable].is_nan() {
                let (origin, speed) = term.line(program);
                let value = origin + speed * level;
                require_within(program.bounds[term.variable], value)?;
                require_within(term.squeeze(program).at(level), value)?;
                values[term.variable] = value;
                self.levels[term.variable] = level_in_order;
            }
        }
        Some(level_in_order)
    }
}

#[inline(always)]
fn require_within(bounds: Interval, value: f64) -> Option<()> {
    ((value >= bounds.low - EXCESS) & (value <= bounds.high + EXCESS)).then_some(())
}
