//! The quiet answer: the least effort among the x whose peak is near enough to the least. C: `quiet.c`.

use super::descent::Descent;
use super::interval::Interval;
use super::tick::{Fence, Start, Tick};
use super::tolerances::{is_limit, no_limit};
use super::variable::Place;
use crate::Float;

impl<T: Float, const WIDTH: usize, const ROWS: usize> Tick<'_, T, WIDTH, ROWS> {
    /// Turns x, which has the least peak within the fence, into the quiet answer.
    pub fn quieten(&mut self, fence: Fence) {
        let design = self.design;
        let inputs = &self.machine.inputs[..design.inputs];
        let cap = (self.peak + design.margin * self.peak).or_greater(design.free_peak);
        self.load(self.stated_matrix(), Start::X, fence);
        self.engine.excess = self.engine.excess * self.size;
        let mut eases = [T::ZERO; WIDTH];
        let mut least_unit = no_limit();
        for (number, input) in inputs.iter().enumerate() {
            let mut capped = Interval::all();
            if is_limit(input.lower) {
                capped.low = -cap * (input.down() / input.unit);
            }
            if is_limit(input.upper) {
                capped.high = cap * (input.up() / input.unit);
            }
            let variable = &mut self.engine.variables[number];
            variable.bound(variable.bounds.cut(capped));
            if input.is_unlimited() {
                least_unit = input.unit.or_less(least_unit);
            } else {
                eases[number] = T::ONE;
            }
        }
        for row in 0..design.rows {
            let goal = self.goal(row, self.demand[row]);
            self.engine.variables[design.inputs + row].bound(goal);
        }
        Descent::new(self.engine, &eases, T::ONE).run();
        if design.has_unlimited() {
            // They cost no effort, and now share their work by least squares while the others stay.
            let mut least_share = T::ONE;
            for (number, input) in inputs.iter().enumerate() {
                if input.is_unlimited() {
                    let share = least_unit / input.unit;
                    eases[number] = share * share;
                    least_share = share.or_less(least_share);
                } else {
                    self.engine.variables[number].place = Place::Fixed;
                }
            }
            Descent::new(self.engine, &eases, least_share).run();
        }
        self.unload(fence);
    }
}
