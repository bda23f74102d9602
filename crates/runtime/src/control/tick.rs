//! One call's problem, and the way into the engine and out of it. C: `tick.c`.

use super::design::Design;
use super::engine::Engine;
use super::interval::Interval;
use super::machine::{Machine, product};
use super::tolerances::{Tolerances, is_limit, no_limit};
use crate::Float;

/// What holds x in.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Fence {
    /// Only the sides on which an input has no room.
    Sides,
    Limits,
    /// The limits, and the largest step from the last x.
    Window,
}

/// A point to set out from.
#[derive(Clone, Copy, Debug)]
pub(super) enum Start {
    Trim,
    LastX,
    X,
}

pub(super) struct Tick<'t, T, const WIDTH: usize, const ROWS: usize> {
    pub design: &'t Design<'t, T>,
    pub machine: &'t Machine<T, WIDTH, ROWS>,
    pub engine: &'t mut Engine<T, WIDTH, ROWS>,
    pub last_x: &'t [T],
    /// For every row, the stars too.
    pub demand: [T; ROWS],
    /// What the trim gives on the engine's matrix.
    pub offsets: [T; ROWS],
    pub x: &'t mut [T],
    /// The peak of x, and what its misses are measured against.
    pub peak: T,
    pub size: T,
    /// How far a variable may pass a bound, as a share of the size.
    pub excess: T,
}

impl<'t, T: Float, const WIDTH: usize, const ROWS: usize> Tick<'t, T, WIDTH, ROWS> {
    pub fn stated_matrix(&self) -> &'t [T] {
        self.machine.matrix.as_flattened()
    }

    /// The matrix on which x is decided.
    pub fn deciding_matrix(&self) -> &'t [T] {
        if self.machine.is_snapped { self.design.snapped } else { self.stated_matrix() }
    }

    pub fn bounds(&self, fence: Fence, number: usize) -> Interval<T> {
        let input = &self.machine.inputs[number];
        match (fence, self.design.max_step.get(number)) {
            (Fence::Sides, _) => input.sides(),
            (Fence::Window, Some(&step)) => {
                input.limits().cut(Interval::about(self.last_x[number], step))
            }
            _ => input.limits(),
        }
    }

    pub fn is_within(&self, fence: Fence) -> bool {
        let mut values = self.x.iter().enumerate();
        values.all(|(number, &value)| self.bounds(fence, number).nearest(value) == value)
    }

    /// Brings x within the fence, and measures it.
    pub fn hold(&mut self, fence: Fence) {
        for number in 0..self.design.inputs {
            let value = self.x[number];
            let value = if is_limit(value) { value } else { self.machine.inputs[number].trim };
            self.x[number] = self.bounds(fence, number).nearest(value);
        }
        self.peak = self.machine.peak_of(self.x);
        self.size = self.machine.size_of(self.x, self.peak);
    }

    fn value_at(&self, start: Start, number: usize) -> T {
        match start {
            Start::Trim => self.machine.inputs[number].trim,
            Start::LastX => self.last_x[number],
            Start::X => self.x[number],
        }
    }

    pub fn go_to(&mut self, start: Start) {
        for number in 0..self.design.inputs {
            self.x[number] = self.value_at(start, number);
        }
    }

    /// The largest miss of any row, in spans. NaN counts as no limit.
    pub fn worst_miss(&self, with_outputs: bool) -> T {
        let mut worst = T::ZERO;
        for row in 0..self.design.rows {
            if with_outputs || !self.design.outputs().contains(&row) {
                let miss = self.machine.miss(self.design, row, self.demand[row], self.x);
                worst = miss.or_less(no_limit()).or_greater(worst);
            }
        }
        worst
    }

    pub fn meets_demand(&self) -> bool {
        self.worst_miss(true) <= Tolerances::<T>::get().met * self.size
    }

    /// The share of its size by which an answer may miss, if the snap is to blame.
    pub fn allowed_miss(&self) -> T {
        let met = Tolerances::<T>::get().met;
        if self.machine.is_snapped { met + self.design.snap_miss } else { met }
    }

    pub fn is_near_demand(&self) -> bool {
        self.worst_miss(true) <= self.allowed_miss() * self.size
    }

    /// Starts the engine at the nearest point to `start` within the fence. The rows have no bounds yet.
    pub fn load(&mut self, matrix: &[T], start: Start, fence: Fence) {
        let Design { inputs, rows, .. } = *self.design;
        let mut values = [T::ZERO; WIDTH];
        for (number, input) in self.machine.inputs[..inputs].iter().enumerate() {
            let bounds = self.bounds(fence, number);
            values[number] = input.scaled(bounds.nearest(self.value_at(start, number)));
            let variable = &mut self.engine.variables[number];
            variable.value = values[number];
            variable
                .bound(Interval { low: input.scaled(bounds.low), high: input.scaled(bounds.high) });
        }
        for row in 0..rows {
            let scaled = &mut self.engine.tableau.matrix[row][..inputs];
            self.offsets[row] = T::ZERO;
            for (number, input) in self.machine.inputs[..inputs].iter().enumerate() {
                let entry = matrix[row * inputs + number];
                scaled[number] = entry * input.unit * self.machine.row_scales[row];
                self.offsets[row] = self.offsets[row] + entry * input.trim;
            }
            let variable = &mut self.engine.variables[inputs + row];
            variable.value = product(scaled, &values);
            variable.bound(Interval::all());
        }
        self.engine.tableau.reset();
        self.engine.tie = Tolerances::get().tie;
        self.engine.excess = self.excess;
    }

    /// Takes x from the engine.
    pub fn unload(&mut self, fence: Fence) {
        let inputs = self.machine.inputs.iter().zip(&self.engine.variables);
        for (value, (input, variable)) in self.x.iter_mut().zip(inputs) {
            *value = input.trim + variable.value * input.unit;
        }
        self.hold(fence);
    }

    pub fn scaled_row(&self, row: usize, value: T) -> T {
        let scaled = (value - self.offsets[row]) * self.machine.row_scales[row];
        Interval::about(T::ZERO, Tolerances::get().furthest).nearest(scaled)
    }

    /// The scaled values that meet a row's demand.
    pub fn goal(&self, row: usize, demand: T) -> Interval<T> {
        let high = self.scaled_row(row, demand);
        Interval { low: if row < self.design.equations { high } else { -no_limit::<T>() }, high }
    }

    /// Squeezes a row onto a goal, which it reaches at level zero. Its level is minus its miss.
    pub fn close_in(&mut self, row: usize, goal: Interval<T>) {
        let rise = if is_limit(goal.low) { T::ONE } else { T::ZERO };
        self.engine.variables[self.design.inputs + row].squeeze(goal, rise, T::ONE);
    }

    /// Raises the level to zero, as far as each squeezed variable can follow.
    pub fn raise_to_zero(&mut self, needed: T) {
        self.engine.raise(Interval { low: -no_limit::<T>(), high: T::ZERO }, needed);
    }

    /// Levels the loads, and then the distances of unlimited inputs from their trims.
    pub fn balance(&mut self) {
        let inputs = &self.machine.inputs[..self.design.inputs];
        for (variable, input) in self.engine.variables.iter_mut().zip(inputs) {
            let origin = Interval {
                low: if is_limit(input.lower) { T::ZERO } else { input.lower },
                high: if is_limit(input.upper) { T::ZERO } else { input.upper },
            };
            variable.squeeze(origin, input.down() / input.unit, input.up() / input.unit);
        }
        self.raise_to_zero(-no_limit::<T>());
        if self.design.has_unlimited() {
            for (variable, input) in self.engine.variables.iter_mut().zip(inputs) {
                let rate = T::ONE / input.unit;
                variable.squeeze(Interval::only(T::ZERO), rate, rate);
            }
            self.raise_to_zero(-no_limit::<T>());
        }
    }
}
