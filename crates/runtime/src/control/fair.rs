//! Fair saturation. C: `fair.c`.
//!
//! An answer takes up to three *legs*: from the trim toward the rest, from there toward the demand,
//! and from the last x toward what that found, within the window.

use super::interval::Interval;
use super::machine::product;
use super::tick::{Fence, Start, Tick};
use super::tolerances::{Tolerances, no_limit};
use crate::{Float, Verdict};

/// An output's scaled values at the start of a leg, and at its aim.
#[derive(Clone, Copy, Default)]
struct Way<T> {
    from: T,
    aim: T,
}

impl<'t, T: Float, const WIDTH: usize, const ROWS: usize> Tick<'t, T, WIDTH, ROWS> {
    /// Writes x for a demand that is out of reach, within the window.
    pub fn give_way(&mut self) -> Verdict {
        let design = self.design;
        let mut aim = self.demand;
        if !self.set_out(Start::Trim, Fence::Limits) {
            return Verdict::Infeasible;
        }
        if !design.rest.is_empty() {
            self.travel(design.rest, Fence::Limits);
            self.unload(Fence::Limits);
        }
        self.travel(&aim, Fence::Limits);
        if !design.max_step.is_empty() {
            self.unload(Fence::Limits);
            for row in design.outputs() {
                aim[row] = product(&self.deciding_matrix()[row * design.inputs..], self.x);
            }
            if !self.set_out(Start::LastX, Fence::Window) {
                return Verdict::Inexact;
            }
            self.travel(&aim, Fence::Window);
        }
        self.balance();
        self.unload(Fence::Window);
        let allowed = self.allowed_miss() + self.engine.tie;
        if self.meets_demand() {
            Verdict::Optimal
        } else if self.worst_miss(false) <= allowed * self.size.or_greater(T::ONE) {
            Verdict::Saturated
        } else {
            Verdict::Inexact
        }
    }

    /// The stars and the inequalities, which are never given up.
    fn hard_rows(&self) -> impl Iterator<Item = usize> + use<T, WIDTH, ROWS> {
        (0..self.design.stars).chain(self.design.equations..self.design.rows)
    }

    fn outputs_of(&self, tier: usize) -> impl Iterator<Item = usize> + use<'t, T, WIDTH, ROWS> {
        let design = self.design;
        design.outputs().filter(move |&row| usize::from(design.tier_of[row]) == tier)
    }

    /// Puts x at the start of a leg. If that breaks a hard row, it goes on to the nearest outputs
    /// that keep them all. Returns false if there are none; x then comes as near as it can.
    fn set_out(&mut self, start: Start, fence: Fence) -> bool {
        let design = self.design;
        if design.outputs().len() == design.rows {
            self.go_to(start);
            return true;
        }
        self.load(self.deciding_matrix(), start, fence);
        let mut from = [T::ZERO; ROWS];
        for row in design.outputs() {
            from[row] = self.engine.variables[design.inputs + row].value;
        }
        for row in self.hard_rows() {
            self.close_in(row, self.goal(row, self.demand[row]));
        }
        self.raise_to_zero(-no_limit::<T>());
        let size = self.machine.least_size.or_greater(T::ONE);
        let is_kept = self.engine.lowest >= T::from_f64(-0.5) * Tolerances::<T>::get().met * size;
        for tier in 0..design.tiers {
            for row in self.outputs_of(tier) {
                self.close_in(row, Interval::only(from[row]));
            }
            self.raise_to_zero(-no_limit::<T>());
        }
        self.unload(fence);
        is_kept
    }

    /// Takes the engine from x toward some outputs, tier by tier, as far as the fence allows.
    fn travel(&mut self, toward: &[T], fence: Fence) {
        let design = self.design;
        self.load(self.deciding_matrix(), Start::X, fence);
        if self.machine.is_snapped {
            // Taken for real, a facet's tilt by the matrix's rounding would trade a whole output
            // for a hair of another.
            self.engine.tie = design.snap.or_greater(self.engine.tie);
        }
        for row in self.hard_rows() {
            let goal = self.goal(row, self.demand[row]);
            self.engine.variables[design.inputs + row].bound(goal);
        }
        let mut ways = [Way::default(); ROWS];
        for row in design.outputs() {
            let aim = self.scaled_row(row, toward[row]);
            let floats = self.floats(design.tier_of[row].into());
            let variable = &mut self.engine.variables[design.inputs + row];
            let from = variable.value;
            ways[row] = Way { from, aim };
            if !floats {
                variable.bound(Interval { low: from.or_less(aim), high: from.or_greater(aim) });
            }
        }
        for tier in 0..design.tiers {
            self.serve(tier, &ways);
        }
    }

    fn floats(&self, tier: usize) -> bool {
        self.design.floats && tier + 1 == self.design.tiers
    }

    /// Levels a tier's shortfalls, or its misses if it floats.
    fn serve(&mut self, tier: usize, ways: &[Way<T>; ROWS]) {
        let design = self.design;
        if self.floats(tier) {
            let furthest = if design.has_unlimited() {
                no_limit()
            } else {
                Tolerances::get().furthest_floating
            };
            for row in self.outputs_of(tier) {
                let Way { from, aim } = ways[row];
                self.close_in(row, Interval::only(Interval::about(from, furthest).nearest(aim)));
            }
            self.raise_to_zero(-no_limit::<T>());
        } else {
            for row in self.outputs_of(tier) {
                let Way { from, aim } = ways[row];
                let variable = &mut self.engine.variables[design.inputs + row];
                let rise = (aim - from).or_greater(T::ZERO);
                let fall = (from - aim).or_greater(T::ZERO);
                variable.squeeze(variable.bounds, rise, fall);
            }
            self.engine.raise(Interval { low: T::ZERO, high: T::ONE }, T::ZERO);
        }
    }
}
