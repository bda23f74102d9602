//! The steps: release what is held in vain, enforce what is broken, until neither is left.

use std::array::from_fn;

use minpeak_linalg::Real;
use minpeak_model::ties::SURE_TIE;
use minpeak_model::{Monitor, Progress};

use super::blocks::{Quad, choose, larger, largest_lane, quads};
use super::held::{Constraint, FREE, Held, Wear};
use super::task::{Inputs, Task};

/// These two are shares of the task's size. A bound may be passed by the first. An answer whose rows
/// miss by no more than the second is not refined.
const EXCESS: f64 = 1e-13;
const PLAINLY_MET: f64 = 1e-12;
/// With multipliers up to this many times the task's size, their rounding is far below any tolerance.
const TRUSTED_MULTIPLIER: f64 = 1e4;
/// For each constraint.
const MOST_STEPS: usize = 8;
/// A leap costs as much as a step for each row, and is taken if it moves this many inputs more than
/// that. Leaps could cycle, so they are counted.
const LEAST_LEAP: usize = 16;
const MOST_LEAPS: usize = 30;
const MOST_REFINEMENTS: usize = 3;
/// The monitor is asked about once in this many multiplications.
const WORK_PER_REPORT: usize = 1 << 22;

/// A constraint, and how far it is from what it should be.
#[derive(Clone, Copy)]
struct Fault {
    constraint: Constraint,
    /// 1 if it is too high, and −1 if too low.
    side: f64,
    size: f64,
}

/// Keeps the larger fault.
#[inline(always)]
fn note(worst: &mut Fault, constraint: Constraint, side: f64, size: f64) {
    if size > worst.size {
        *worst = Fault { constraint, side, size };
    }
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Ending {
    /// The answer is its own proof.
    Plain,
    /// It needs the certificate.
    Unsure,
    OutOfSteps,
    Cancelled,
}

#[derive(Debug)]
pub(super) struct Engine<T> {
    held: Held<T>,
    targets: Vec<T>,
    pub multipliers: Vec<Quad<T>>,
    /// Where each input would be without its bounds: its centre plus its column times the multipliers.
    wishes: Vec<Quad<T>>,
    /// Where it costs nothing. Zero unless it is unlimited.
    centres: Vec<Quad<T>>,
    /// The inputs, once a run has ended.
    pub values: Vec<Quad<T>>,
    /// What each row lacks.
    lacks: Vec<T>,
    /// Constraints that nothing can mend, so that only rounding can have broken them.
    excused: Vec<Constraint>,
}

impl<T: Real> Engine<T> {
    const IS_NARROW: bool = T::ROUNDING >= <f64 as Real>::ROUNDING;

    pub fn new(rows: usize, inputs: usize) -> Self {
        Self {
            held: Held::new(rows, inputs),
            targets: vec![T::ZERO; rows],
            multipliers: quads(rows),
            wishes: quads(inputs),
            centres: quads(inputs),
            values: quads(inputs),
            lacks: vec![T::ZERO; rows],
            excused: Vec::with_capacity(rows + inputs),
        }
    }

    /// A normal this near to the span of the held ones lies in it. G squares the condition, so in
    /// plain doubles that is much further than the rule for ties has it.
    #[inline(always)]
    fn tie() -> f64 {
        SURE_TIE.max(100.0 * T::ROUNDING.sqrt())
    }

    /// Tells it that the task has another matrix. It starts from the same constraints.
    pub fn matrix_changed(&mut self) {
        self.held.wear = Wear::Spoilt;
    }

    /// Makes the next run start with no bound held.
    pub fn forget(&mut self) {
        self.held.clear();
        self.centres.fill([T::ZERO; 4]);
    }

    #[inline(always)]
    pub fn aim(&mut self, task: &Task, demand: &[f64]) {
        for (own, target) in self.targets.iter_mut().zip(task.targets(demand)) {
            *own = T::from(target);
        }
    }

    /// Aims at what this x gives, which is then feasible in this arithmetic, however it was rounded.
    pub fn aim_as(&mut self, task: &Task, demand: &[f64], x: &[f64]) {
        for (input, (scaled, &value)) in
            self.values.as_flattened_mut().iter_mut().zip(x).enumerate()
        {
            *scaled = T::from(task.scaled(input, value));
        }
        for (values, inputs) in self.values.iter_mut().zip(&task.inputs) {
            *values = within_bounds(*values, inputs);
        }
        task.matrix.multiply(&self.values, &mut self.targets, |_, given| given);
        for (own, target) in self.targets.iter_mut().zip(task.targets(demand)).skip(task.outputs) {
            if target > own.rounded() {
                *own = T::from(target);
            }
        }
    }

    /// Moves an input's centre to its value. Returns whether it was there already, but for rounding.
    pub fn recentre(&mut self, task: &Task, input: usize) -> bool {
        let value = self.values.as_flattened()[input];
        let centre = std::mem::replace(&mut self.centres.as_flattened_mut()[input], value);
        (value - centre).size() * task.strength(Constraint::Input(input)) <= PLAINLY_MET * task.size
    }

    /// Finds the least effort for a task, from the constraints last held.
    #[inline(always)]
    pub fn run(&mut self, task: &Task, monitor: Monitor<'_>) -> Ending {
        let rows = self.targets.len();
        let tolerance = EXCESS * task.size;
        let work_per_step = rows * task.input_count;
        let mut work = 0;
        let mut leaps = if task.input_count > rows + LEAST_LEAP { MOST_LEAPS } else { 0 };
        self.excused.clear();
        for step in 0..MOST_STEPS * (rows + task.input_count) {
            if self.held.wear == Wear::Spoilt {
                self.held.rebuild(task, rows, Self::tie());
            }
            // Each small size has its own copy, with its loops unrolled.
            let is_answer = match rows {
                2 if Self::IS_NARROW => self.try_held(task, 2),
                3 if Self::IS_NARROW => self.try_held(task, 3),
                4 if Self::IS_NARROW => self.try_held(task, 4),
                5 if Self::IS_NARROW => self.try_held(task, 5),
                6 if Self::IS_NARROW => self.try_held(task, 6),
                _ => self.try_held(task, rows),
            };
            if is_answer {
                return Ending::Plain;
            }
            if leaps > 0 && self.leap(task, rows) {
                leaps -= 1;
                work += rows * work_per_step;
            } else if !self.mend(task, rows, tolerance) {
                if self.held.wear == Wear::Fresh || !self.excused.is_empty() {
                    self.refine(task);
                    self.write_values(task);
                    return Ending::Unsure;
                }
                self.held.wear = Wear::Spoilt;
            }
            work += work_per_step;
            if work >= WORK_PER_REPORT {
                work = 0;
                if monitor(Progress::new(step, 0.0, f64::INFINITY)).is_break() {
                    return Ending::Cancelled;
                }
            }
        }
        Ending::OutOfSteps
    }

    /// Solves for the held constraints alone. Returns whether that is plainly the answer.
    #[inline(always)]
    fn try_held(&mut self, task: &Task, rows: usize) -> bool {
        self.solve_held(task, rows);
        if !Self::IS_NARROW && task.has_unlimited() {
            self.refine(task);
        }
        self.write_values(task) <= EXCESS * task.size && self.measure(task, rows)
    }

    /// Finds the multipliers and the wishes, with the held constraints as equations.
    #[inline(always)]
    fn solve_held(&mut self, task: &Task, rows: usize) {
        self.find_lacks(task, rows, |engine, place| engine.centres[place]);
        for (place, multipliers) in self.multipliers[..rows.div_ceil(4)].iter_mut().enumerate() {
            *multipliers = self.held.inverse.combined(&self.lacks[..rows], place);
        }
        let multipliers = &self.multipliers.as_flattened()[..rows];
        for (place, (wishes, centres)) in self.wishes.iter_mut().zip(&self.centres).enumerate() {
            let pushes = task.matrix.combined(multipliers, place);
            *wishes = from_fn(|lane| centres[lane] + pushes[lane]);
        }
    }

    /// Finds what the rows lack with the held inputs at their bounds, and the others at `free`.
    #[inline(always)]
    fn find_lacks(&mut self, task: &Task, rows: usize, free: impl Fn(&Self, usize) -> Quad<T>) {
        for (place, inputs) in task.inputs.iter().enumerate() {
            self.values[place] = as_held(free(self, place), self.held.sides[place], inputs);
        }
        self.subtract_values(task, rows);
    }

    #[inline(always)]
    fn subtract_values(&mut self, task: &Task, rows: usize) {
        let targets = &self.targets[..rows];
        task.matrix
            .multiply(&self.values, &mut self.lacks[..rows], |row, given| targets[row] - given);
    }

    /// Brings the wishes within the bounds. Returns how far that is from the inputs as they are held.
    #[inline(always)]
    fn write_values(&mut self, task: &Task) -> f64 {
        let mut worst = [0.0; 4];
        let quads =
            self.values.iter_mut().zip(&self.wishes).zip(&self.held.sides).zip(&task.inputs);
        for (((values, &wishes), &sides), inputs) in quads {
            *values = within_bounds(wishes, inputs);
            let held = as_held(wishes, sides, inputs);
            let distances =
                from_fn(|lane| (values[lane] - held[lane]).size() * inputs.strength[lane]);
            worst = larger(distances, worst);
        }
        largest_lane(worst)
    }

    /// Whether the values and the multipliers plainly meet the conditions on the rows.
    #[inline(always)]
    fn measure(&mut self, task: &Task, rows: usize) -> bool {
        self.subtract_values(task, rows);
        let most_lack = PLAINLY_MET * task.size;
        let multipliers = &self.multipliers.as_flattened()[..rows];
        let mut is_plain = true;
        for (row, (lack, multiplier)) in self.lacks[..rows].iter().zip(multipliers).enumerate() {
            let (lack, multiplier) = (lack.rounded(), multiplier.rounded());
            is_plain &= (lack >= -most_lack) & (multiplier.abs() <= TRUSTED_MULTIPLIER * task.size);
            is_plain &= if row < task.outputs {
                lack <= most_lack
            } else {
                multiplier == 0.0 || (multiplier < 0.0 && lack <= most_lack)
            };
        }
        is_plain
    }

    /// If many inputs are on the wrong side of a bound, holds just those whose wish is beyond one.
    /// That is a step of Newton's method on the dual, and any set of bounds will do to go on from.
    #[inline(never)]
    fn leap(&mut self, task: &Task, rows: usize) -> bool {
        let side = |input: usize| task.side(input, self.wishes.as_flattened()[input].rounded());
        let inputs = 0..task.input_count;
        let moved =
            inputs.clone().filter(|&input| side(input) != self.held.sides.as_flattened()[input]);
        let free = inputs.clone().filter(|&input| side(input) == FREE);
        if moved.count() <= rows + LEAST_LEAP || free.count() < rows {
            return false;
        }
        for input in inputs {
            self.held.place(input, side(input));
        }
        self.held.wear = Wear::Spoilt;
        true
    }

    /// Takes one step, if any constraint is held in vain or broken.
    #[inline(always)]
    fn mend(&mut self, task: &Task, rows: usize, tolerance: f64) -> bool {
        let none = Fault { constraint: Constraint::Row(0), side: FREE, size: tolerance };
        let (mut in_vain, mut broken) = (none, none);
        self.find_input_faults(task, &mut in_vain, &mut broken);
        if task.outputs < rows || self.held.has_row.contains(&false) {
            self.find_row_faults(task, &mut in_vain, &mut broken);
        }
        if in_vain.size > tolerance {
            self.held.release(task, rows, in_vain.constraint);
        } else if broken.size > tolerance {
            self.enforce(task, rows, broken);
        } else {
            return false;
        }
        true
    }

    #[inline(always)]
    fn find_input_faults(&self, task: &Task, in_vain: &mut Fault, broken: &mut Fault) {
        let quads = self.wishes.iter().zip(&self.held.sides).zip(&task.inputs);
        for (place, ((&wishes, &sides), inputs)) in quads.enumerate() {
            let within = within_bounds(wishes, inputs);
            let held = as_held(wishes, sides, inputs);
            let misses: Quad<f64> =
                from_fn(|lane| (held[lane] - within[lane]).rounded() * inputs.strength[lane]);
            if largest_lane(misses.map(f64::abs)) == 0.0 {
                continue;
            }
            for (lane, miss) in misses.into_iter().enumerate() {
                let input = Constraint::Input(4 * place + lane);
                if sides[lane] != FREE {
                    note(in_vain, input, FREE, miss.abs());
                } else if !self.excused.contains(&input) {
                    note(broken, input, miss.signum(), miss.abs());
                }
            }
        }
    }

    fn find_row_faults(&mut self, task: &Task, in_vain: &mut Fault, broken: &mut Fault) {
        self.find_lacks(task, self.lacks.len(), |engine, place| engine.wishes[place]);
        for (row, lack) in self.lacks.iter().map(|lack| lack.rounded()).enumerate() {
            let constraint = Constraint::Row(row);
            let is_equation = row < task.outputs;
            if !self.held.has_row[row] && !self.excused.contains(&constraint) {
                note(
                    broken,
                    constraint,
                    -lack.signum(),
                    if is_equation { lack.abs() } else { -lack },
                );
            } else if !is_equation {
                note(in_vain, constraint, FREE, self.multipliers.as_flattened()[row].rounded());
            }
        }
    }

    /// Presses a broken constraint back until it can be held. Each held one whose force runs out on
    /// the way is released.
    #[inline(always)]
    fn enforce(&mut self, task: &Task, rows: usize, Fault { constraint, side, size }: Fault) {
        let strength = task.strength(constraint);
        let mut remaining = size / strength;
        loop {
            let give = self.held.press(task, rows, constraint);
            let can_give = give.rounded() * strength * strength > Self::tie().powi(2);
            let (needed, noise) = match can_give {
                true => (remaining / give.rounded(), 0.0),
                false => (f64::INFINITY, Self::tie() / strength),
            };
            let Some((spent, force)) = self.first_spent(task, side, needed, noise) else {
                match can_give {
                    true => self.held.hold(task, rows, constraint, side, give),
                    false => self.excused.push(constraint),
                }
                return;
            };
            add_quads(&mut self.multipliers, -side * force, &self.held.turn);
            add_quads(&mut self.wishes, -side * force, &self.held.drift);
            remaining -= force * give.rounded();
            self.held.release(task, rows, spent);
        }
    }

    /// The held constraint that is the first to lose its force while another is pressed back from
    /// `side`, and at which force on that one, if it is below `needed`.
    #[inline(always)]
    fn first_spent(
        &self,
        task: &Task,
        side: f64,
        needed: f64,
        noise: f64,
    ) -> Option<(Constraint, f64)> {
        let mut first = None;
        let mut least = needed;
        let quads =
            self.wishes.iter().zip(&self.held.drift).zip(&self.held.sides).zip(&task.inputs);
        for (place, (((&wishes, drift), &sides), inputs)) in quads.enumerate() {
            let held = as_held(wishes, sides, inputs);
            let forces: Quad<f64> = from_fn(|lane| {
                let own = sides[lane] * (wishes[lane] - held[lane]).rounded();
                let rate = side * sides[lane] * drift[lane].rounded();
                if rate > noise * inputs.strength[lane] { own / rate } else { f64::INFINITY }
            });
            for (lane, force) in forces.into_iter().enumerate() {
                if force < least {
                    (first, least) = (Some(Constraint::Input(4 * place + lane)), force);
                }
            }
        }
        for row in (task.outputs..self.lacks.len()).filter(|&row| self.held.has_row[row]) {
            let rate = -side * self.held.turn.as_flattened()[row].rounded();
            let force = -self.multipliers.as_flattened()[row].rounded() / rate;
            if rate > noise && force < least {
                (first, least) = (Some(Constraint::Row(row)), force);
            }
        }
        Some((first?, least.max(0.0)))
    }

    /// Takes the rounding out of the held rows, by iterative refinement.
    #[inline(never)]
    fn refine(&mut self, task: &Task) {
        let rows = self.lacks.len();
        for _ in 0..MOST_REFINEMENTS {
            self.find_lacks(task, rows, |engine, place| engine.wishes[place]);
            for (place, turn) in self.held.turn.iter_mut().enumerate() {
                *turn = self.held.inverse.combined(&self.lacks, place);
            }
            for (place, drift) in self.held.drift.iter_mut().enumerate() {
                *drift = task.matrix.combined(&self.held.turn.as_flattened()[..rows], place);
            }
            add_quads(&mut self.multipliers, 1.0, &self.held.turn);
            add_quads(&mut self.wishes, 1.0, &self.held.drift);
        }
    }
}

#[inline(always)]
fn add_quads<T: Real>(target: &mut [Quad<T>], factor: f64, source: &[Quad<T>]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = from_fn(|lane| target[lane] + T::from(factor) * source[lane]);
    }
}

/// Each value, or the bound that is nearest to it.
#[inline(always)]
fn within_bounds<T: Real>(values: Quad<T>, &Inputs { low, high, .. }: &Inputs) -> Quad<T> {
    let raised =
        choose(from_fn(|lane| values[lane].rounded() < low[lane]), low.map(T::from), values);
    choose(from_fn(|lane| raised[lane].rounded() > high[lane]), high.map(T::from), raised)
}

/// Each held input's bound, and each free one's value.
#[inline(always)]
fn as_held<T: Real>(
    values: Quad<T>,
    sides: Quad<f64>,
    &Inputs { low, high, .. }: &Inputs,
) -> Quad<T> {
    let raised = choose(sides.map(|side| side < FREE), low.map(T::from), values);
    choose(sides.map(|side| side > FREE), high.map(T::from), raised)
}
