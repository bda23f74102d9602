//! What a control loop holds and calls. C: `tick.h`.

use core::cell::Cell;

use minpeak_core::step::{History, Rules, Stage, Step};

use super::design::Design;
use super::least_peak::Lookup;
use super::levellers::Levellers;
use super::machine::Machine;
use super::newton::Newton;
use super::tick::{Steps, Tick};
use crate::validate::require;
use crate::{Answer, Cursor, Float, LayoutError, Table, Verdict};

/// What a call asks for.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Goal {
    /// The least peak for the whole demand, whatever the keys. The last x plays no part.
    LeastPeak,
    /// The answer that the keys ask for.
    Step,
}

/// Answers every tick of a control loop as the system's keys ask, in fixed memory and bounded time. Each
/// tick starts from where the last one ended.
///
/// `minpeak codegen --language rust` writes a function that makes one. `ROWS` is the room for the
/// rows of the system, and `WIDTH` that for its inputs and rows together. `DISCS` is the room for its discs.
#[derive(Clone, Debug)]
pub struct Controller<'a, T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize = 0> {
    pub(super) design: Design<'a, T>,
    /// Dropped at the first change of the matrix or the limits, which it knows nothing of.
    pub(super) table: Option<Table<'a, T>>,
    cursor: Cursor<T>,
    pub(super) machine: Machine<T, WIDTH, ROWS>,
    pub(super) levellers: Levellers<T, WIDTH, ROWS>,
    pub(super) newton: Newton<T, WIDTH, ROWS, DISCS>,
    pub(super) history: History,
    at_rest: [T; ROWS],
    pub(super) last_x: [T; WIDTH],
    /// The rows that it gives.
    given: [T; ROWS],
    steps: usize,
}

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Controller<'_, T, WIDTH, ROWS, DISCS>
{
    /// Answers one tick: writes x, and in `met` the outputs that x gives.
    ///
    /// After [`Infeasible`](Verdict::Infeasible) or [`NonFinite`](Verdict::NonFinite), x is the last
    /// answer. After [`Inexact`](Verdict::Inexact) it is within the limits and the window. If the steps ran
    /// out, it is no worse than the last x, and the search goes on in the next tick.
    pub fn step(&mut self, demand: &[T], x: &mut [T], met: &mut [T]) -> Answer<T> {
        if met.len() != self.design.outputs().len() {
            return Answer { verdict: Verdict::WrongLength, peak: T::ZERO };
        }
        let answer = match self.table {
            None => self.answer(Goal::Step, None, demand, x),
            Some(table) => {
                let mut cursor = self.cursor;
                let mut look_up = |demand: &[T], x: &mut [T]| {
                    let answer = table.solve(&mut cursor, demand, x);
                    (answer.verdict != Verdict::Infeasible).then_some(answer.peak)
                };
                let answer = self.answer(Goal::Step, Some(&mut look_up), demand, x);
                self.cursor = cursor;
                answer
            }
        };
        met.copy_from_slice(&self.given[self.design.outputs()]);
        answer
    }

    /// The steps that the last tick took: repairs of a tableau, and Newton steps.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Replaces the most steps that a tick may take, which bounds its time.
    pub fn set_step_limit(&mut self, steps: usize) {
        self.design.step_limit = steps;
    }
}

/// For the other minpeak crates.
#[doc(hidden)]
impl<'a, T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Controller<'a, T, WIDTH, ROWS, DISCS>
{
    /// Checks that the design fits, and so does its table.
    #[inline(always)]
    pub fn of_design(
        design: Design<'a, T>,
        table: Option<Table<'a, T>>,
    ) -> Result<Self, LayoutError> {
        let fits = design.is_consistent()
            && design.has_sound_discs(DISCS)
            && design.rows <= ROWS
            && design.inputs + design.rows <= WIDTH.min(u8::MAX.into())
            && table.is_none_or(|table| {
                table.input_count() == design.inputs && table.demand_len() == design.rows
            });
        require(fits, "shape")?;
        let machine = Machine::new(&design);
        Ok(Self {
            last_x: machine.trim,
            machine,
            levellers: Levellers::new(&design),
            newton: Newton::new(&design),
            design,
            table,
            cursor: Cursor::default(),
            history: History::default(),
            at_rest: [T::ZERO; ROWS],
            given: [T::ZERO; ROWS],
            steps: 0,
        })
    }

    /// The present matrix and limits, with what follows from them.
    pub fn machine(&self) -> &Machine<T, WIDTH, ROWS> {
        &self.machine
    }

    /// Makes the next least peak start cold.
    pub fn forget_tableaux(&mut self) {
        self.levellers.forget();
    }

    /// Answers a demand, with this table in place of its own.
    pub fn answer(
        &mut self,
        goal: Goal,
        table: Option<Lookup<'_, T>>,
        demand: &[T],
        x: &mut [T],
    ) -> Answer<T> {
        let Self { design, machine, levellers, newton, history, .. } = self;
        if demand.len() != design.rows - design.stars || x.len() != design.inputs {
            return Answer { verdict: Verdict::WrongLength, peak: T::ZERO };
        }
        let mut all_rows = [T::ZERO; ROWS];
        all_rows[design.stars..design.rows].copy_from_slice(demand);
        let last_x = if goal == Goal::Step { &self.last_x } else { &machine.trim };
        let mut tick = Tick {
            design,
            machine,
            levellers,
            newton,
            table,
            steps: Steps { used: Cell::new(0), limit: design.step_limit },
            demand: &all_rows[..design.rows],
            last_x: &last_x[..design.inputs],
            x,
            peak: T::ZERO,
            given: [T::ZERO; ROWS],
            verdict: Verdict::Optimal,
            levelled_by: None,
            is_whole: false,
            is_doubtful: false,
            unfinished: None,
        };
        if !demand.iter().all(|value| value.abs() <= design.largest) {
            tick.verdict = Verdict::NonFinite;
        } else if goal == Goal::LeastPeak {
            tick.verdict = tick.least_peak();
        } else if design.has_pseudo_inverse() && tick.try_pseudo_inverse() {
            history.forget_saturation();
        } else {
            tick.follow_keys(history, &mut self.at_rest[..design.rows]);
        }
        let answer = tick.finish(goal);
        self.steps = tick.steps.used.get();
        if goal == Goal::Step {
            self.given = tick.given;
            self.last_x[..x.len()].copy_from_slice(x);
        }
        answer
    }
}

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    /// Runs the core's step.
    fn follow_keys(&mut self, history: &mut History, at_rest: &mut [T]) {
        let design = self.design;
        let rules = Rules {
            is_soft: design.is_soft(),
            saturates_fairly: design.is_fair(),
            is_quiet: design.is_quiet(),
            rest: (!design.rest.is_empty()).then(|| &self.machine.rest[..design.equations]),
            first_inequality: design.equations,
        };
        // With a snap, a leg cannot tell whether the stated matrix meets the demand.
        if self.machine.is_snapped {
            history.forget_saturation();
        }
        let mut rows = [[T::ZERO; ROWS]; 3];
        let [within_limits, start, within_window] =
            rows.each_mut().map(|rows| &mut rows[..design.rows]);
        Step { at_rest, within_limits, start, within_window, history }.run(
            &rules,
            self.demand,
            self,
        );
        if self.unfinished == Some(Stage::ToRest) || self.is_doubtful {
            history.forget_rest();
        }
        let has_legs = self.unfinished.is_none() && self.verdict != Verdict::Infeasible;
        if design.is_fair() && !design.is_quiet() && has_legs {
            self.verdict = self.fair_verdict();
        }
    }

    /// Leaves x as the verdict says. Where there is no answer it is the last x.
    fn finish(&mut self, goal: Goal) -> Answer<T> {
        let is_refused = matches!(self.verdict, Verdict::Infeasible | Verdict::NonFinite);
        let keeps_limits = goal == Goal::Step && self.design.keeps_limits();
        let mut verdict = self.verdict;
        if self.unfinished.is_some() || self.is_doubtful {
            verdict = Verdict::Inexact;
        }
        match self.unfinished {
            Some(_) => self.go_to(self.last_x, true),
            None if is_refused => self.go_to(self.last_x, verdict == Verdict::Inexact),
            None if verdict == Verdict::Inexact && !keeps_limits => {
                let mut x = [T::ZERO; WIDTH];
                x[..self.x.len()].copy_from_slice(self.x);
                self.go_to(&x, true);
            }
            None => (),
        }
        Answer { verdict, peak: self.peak }
    }
}
