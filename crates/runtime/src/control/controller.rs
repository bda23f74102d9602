//! What a control loop holds and calls. C: `step.c` and `change.c`.

use core::fmt;

use super::answer::Goal;
use super::design::Design;
use super::engine::Engine;
use super::machine::{Machine, product};
use super::tick::Tick;
use super::tolerances::{Tolerances, is_limit, no_limit};
use super::whole::Lookup;
use crate::validate::require;
use crate::{Answer, Cursor, Float, LayoutError, Table, Verdict};

/// Why a change was refused. The controller is as it was.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum ChangeError {
    /// A slice does not have the system's length.
    WrongLength,
    /// The value at this index is not finite, or is too large.
    NotFinite(usize),
    /// This input's limits are NaN or in the wrong order, or it has none where the system has one.
    BadLimits(usize),
}

impl fmt::Display for ChangeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongLength => formatter.write_str("a slice does not have the system's length"),
            Self::NotFinite(index) => {
                write!(formatter, "the value at index {index} is not finite, or is too large")
            }
            Self::BadLimits(input) => write!(
                formatter,
                "the limits at index {input} are NaN, out of order, or infinite where the system's are not"
            ),
        }
    }
}

impl core::error::Error for ChangeError {}

/// Answers every tick of a control loop as the system's keys ask, in fixed memory and bounded time.
///
/// `minpeak codegen --language rust` writes a function that makes one. `ROWS` is the room for the
/// rows of the system, and `WIDTH` that for its inputs and rows together.
#[derive(Clone, Debug)]
pub struct Controller<'a, T: Float, const WIDTH: usize, const ROWS: usize> {
    design: Design<'a, T>,
    /// Dropped at the first change, which it knows nothing of.
    table: Option<Table<'a, T>>,
    cursor: Cursor<T>,
    machine: Machine<T, WIDTH, ROWS>,
    engine: Engine<T, WIDTH, ROWS>,
    last_x: [T; WIDTH],
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Controller<'_, T, WIDTH, ROWS> {
    /// Answers one tick: writes x, and in `met` the outputs that x gives.
    ///
    /// After [`Infeasible`](Verdict::Infeasible) or [`NonFinite`](Verdict::NonFinite), x is the last
    /// answer. After [`Inexact`](Verdict::Inexact) it is within the limits, but may miss the demand.
    pub fn step(&mut self, demand: &[T], x: &mut [T], met: &mut [T]) -> Answer<T> {
        if met.len() != self.design.outputs().len() {
            return Answer { verdict: Verdict::WrongLength, peak: T::ZERO };
        }
        let answer = match self.table {
            None => self.answer(Goal::Step, None, demand, x),
            Some(table) => {
                let mut cursor = self.cursor;
                let mut look_up = |demand: &[T], x: &mut [T]| {
                    table.solve(&mut cursor, demand, x).verdict() != Verdict::Infeasible
                };
                let answer = self.answer(Goal::Step, Some(&mut look_up), demand, x);
                self.cursor = cursor;
                answer
            }
        };
        for (value, row) in met.iter_mut().zip(self.design.outputs()) {
            *value = product(self.machine.row(&self.design, row), &self.last_x);
        }
        answer
    }

    /// Replaces the limits, as a failure would. They hold at once, whatever `max_step` is, and each
    /// trim moves to the nearest point between them. From here on no table is used.
    pub fn set_limits(&mut self, lower: &[T], upper: &[T]) -> Result<(), ChangeError> {
        let design = &self.design;
        if lower.len() != design.inputs || upper.len() != design.inputs {
            return Err(ChangeError::WrongLength);
        }
        let is_allowed = |limit: T, original: T, outward: T| {
            limit.abs() <= design.largest || !is_limit(original) && limit * outward >= no_limit()
        };
        for input in 0..design.inputs {
            let are_allowed = lower[input] <= upper[input]
                && is_allowed(lower[input], design.lower[input], -T::ONE)
                && is_allowed(upper[input], design.upper[input], T::ONE);
            if !are_allowed {
                return Err(ChangeError::BadLimits(input));
            }
        }
        self.table = None;
        self.machine.is_snapped &= design.is_fair();
        self.machine.set_limits(design, lower, upper);
        self.hold_last_x();
        Ok(())
    }

    /// Replaces the matrix: the rows of A and then those of B, laid end to end. From here on neither
    /// a table nor the snap is used.
    pub fn set_matrix(&mut self, rows: &[T]) -> Result<(), ChangeError> {
        self.check(rows, (self.design.rows - self.design.stars) * self.design.inputs)?;
        self.table = None;
        self.machine.set_matrix(&self.design, rows);
        Ok(())
    }

    /// Makes the nearest point to `x` within the limits the last answer, which the next sets out from.
    pub fn reset_to(&mut self, x: &[T]) -> Result<(), ChangeError> {
        self.check(x, self.design.inputs)?;
        self.last_x[..x.len()].copy_from_slice(x);
        self.hold_last_x();
        Ok(())
    }

    fn check(&self, values: &[T], len: usize) -> Result<(), ChangeError> {
        if values.len() != len {
            return Err(ChangeError::WrongLength);
        }
        let is_fine = |value: &T| value.abs() <= self.design.largest;
        match values.iter().position(|value| !is_fine(value)) {
            Some(index) => Err(ChangeError::NotFinite(index)),
            None => Ok(()),
        }
    }

    fn hold_last_x(&mut self) {
        for (value, input) in self.last_x.iter_mut().zip(&self.machine.inputs[..self.design.inputs])
        {
            *value = input.limits().nearest(*value);
        }
    }
}

/// For the other minpeak crates.
#[doc(hidden)]
impl<'a, T: Float, const WIDTH: usize, const ROWS: usize> Controller<'a, T, WIDTH, ROWS> {
    /// Checks that the design fits, and so does its table.
    pub fn of_design(
        design: Design<'a, T>,
        table: Option<Table<'a, T>>,
    ) -> Result<Self, LayoutError> {
        let fits = design.is_consistent()
            && design.rows <= ROWS
            && design.inputs + design.rows <= WIDTH.min(u8::MAX.into())
            && table.is_none_or(|table| {
                table.input_count() == design.inputs && table.demand_len() == design.rows
            });
        require(fits, "shape")?;
        let mut last_x = [T::ZERO; WIDTH];
        last_x[..design.inputs].copy_from_slice(design.trim);
        Ok(Self {
            machine: Machine::new(&design),
            engine: Engine::new(design.rows, design.inputs),
            design,
            table,
            cursor: Cursor::default(),
            last_x,
        })
    }

    /// The present matrix and limits, with their scaling.
    pub fn machine(&self) -> &Machine<T, WIDTH, ROWS> {
        &self.machine
    }

    /// Answers a demand, with this table in place of its own.
    pub fn answer(
        &mut self,
        goal: Goal,
        table: Option<Lookup<'_, T>>,
        demand: &[T],
        x: &mut [T],
    ) -> Answer<T> {
        let Self { design, machine, engine, last_x, .. } = self;
        if demand.len() != design.rows - design.stars || x.len() != design.inputs {
            return Answer { verdict: Verdict::WrongLength, peak: T::ZERO };
        }
        let last_x = &mut last_x[..design.inputs];
        engine.steps_left = design.step_limit as isize;
        let mut tick = Tick {
            design,
            machine,
            engine,
            last_x,
            demand: [T::ZERO; ROWS],
            offsets: [T::ZERO; ROWS],
            x,
            peak: T::ZERO,
            size: T::ZERO,
            excess: Tolerances::get().excess,
        };
        tick.demand[design.stars..design.rows].copy_from_slice(demand);
        let answer = tick.answer(goal, table);
        if goal == Goal::Step {
            last_x.copy_from_slice(x);
        }
        answer
    }
}
