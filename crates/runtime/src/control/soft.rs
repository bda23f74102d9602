//! Soft priorities. C: `soft.h`.

use minpeak_core::least_squares::Tick as Problem;
use minpeak_core::step::Stage;

use super::tick::Tick;
use crate::{Float, Verdict};

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    /// Writes the x that weighs the misses against the effort.
    pub fn weigh_outputs(&mut self) -> Verdict {
        let design = self.design;
        let mut demand = [T::ZERO; ROWS];
        let demand = &mut demand[..design.rows];
        let mut is_lagging = false;
        let mut is_nearest = false;
        if design.has_hard_rows() {
            // Least squares would take long to find that they cannot hold.
            is_lagging = !self.keep_hard_rows(Stage::FromLastX, demand);
            // A leg ends as near as any x comes, which may be short by less than counts as lagging.
            is_nearest = self.levelled_by.is_some();
            let is_possible = |tick: &mut Self| {
                tick.keep_hard_rows(Stage::FromTrim, &mut [T::ZERO; ROWS][..design.rows])
            };
            if is_lagging && !is_possible(self) {
                return Verdict::Infeasible;
            }
        }
        for (row, value) in demand.iter_mut().enumerate() {
            if !is_nearest || design.outputs().contains(&row) {
                *value = self.demand[row];
            } else if row >= design.equations {
                *value = value.or_greater(self.demand[row]);
            }
        }

        let problem = Problem::soft(demand, self.window());
        let is_found = self.run_least_squares(&problem, &self.machine.input_data(design), T::ONE);
        let mut engine = self.newton.engine(design);
        if !is_found {
            engine.fall_back(self.last_x);
        }
        engine.write_x(self.x);
        self.peak = engine.peak();
        let is_saturated = engine.is_saturated();
        self.measure();
        match is_found && !is_lagging {
            true if is_saturated => Verdict::Saturated,
            true => Verdict::Optimal,
            false => Verdict::Inexact,
        }
    }
}
