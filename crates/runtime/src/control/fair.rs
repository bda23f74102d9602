//! The legs of fair saturation. C: `fair.h`.

use minpeak_core::levelling::{Checked, Leg};
use minpeak_core::step::Stage;

use super::levellers::Start;
use super::machine::Matrix;
use super::tick::Tick;
use super::tolerances::{SNAP_SETTLED, Tolerances};
use crate::{Float, Verdict};

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    /// As [`Engines::set_out`](minpeak_core::step::Engines::set_out).
    pub fn keep_hard_rows(&mut self, stage: Stage, rows: &mut [T]) -> bool {
        if self.unfinished.is_some() {
            return false;
        }
        self.go_to(if stage.has_window() { self.last_x } else { &self.machine.trim }, true);
        self.multiply(self.machine.while_snapped(Matrix::Deciding), rows);
        if self.are_met(rows, false) {
            return true;
        }
        let mut start = [T::ZERO; ROWS];
        start[..rows.len()].copy_from_slice(rows);
        let is_kept = self.run_stage(stage, &start, &start, rows) && self.are_met(rows, false);
        if !is_kept && stage == Stage::FromTrim {
            self.verdict = Verdict::Infeasible;
        }
        is_kept
    }

    /// As [`Engines::level`](minpeak_core::step::Engines::level).
    pub fn travel(&mut self, stage: Stage, from: &[T], toward: &[T], rows: &mut [T]) -> bool {
        if self.machine.is_snapped && self.is_whole {
            self.travel_in_rounds(from, rows);
            return false;
        }
        self.run_stage(stage, from, toward, rows) && self.are_met(rows, true)
    }

    /// The window's leg toward a demand within reach, on a snapped matrix. Its aim is moved by what the
    /// snap adds to x, until the stated matrix meets the demand.
    fn travel_in_rounds(&mut self, from: &[T], rows: &mut [T]) {
        let Tolerances { met, snap_rounds, .. } = Tolerances::<T>::get();
        let mut aim = self.moved_demand(Matrix::Deciding);
        for _ in 0..snap_rounds {
            if !self.run_stage(Stage::InWindow, from, &aim, rows) {
                return;
            }
            let moved = self.moved_demand(Matrix::Deciding);
            let change = |row: usize| (moved[row] - aim[row]).abs() * self.machine.per_span[row];
            if self.design.outputs().all(|row| change(row) <= T::from_f64(SNAP_SETTLED) * met) {
                return;
            }
            aim = moved;
        }
    }

    /// Returns whether x is now the end of the stage's leg.
    fn run_stage(&mut self, stage: Stage, from: &[T], toward: &[T], rows: &mut [T]) -> bool {
        if self.unfinished.is_some() {
            return false;
        }
        let is_within_limits = matches!(stage, Stage::ToRest | Stage::ToDemand);
        let start = if is_within_limits { Start::Limits } else { Start::Window };
        let last_x = if stage.has_window() { self.window() } else { &[] };
        let leg = Leg { goal: stage.goal(), last_x, from, toward, demand: self.demand };
        let matrix = self.machine.while_snapped(Matrix::Deciding);
        if self.run_leg(start, matrix, &leg, rows) == Checked::Unfinished {
            self.unfinished = Some(stage);
            return false;
        }
        self.levelled_by = Some(start);
        if matrix == Matrix::Stated {
            self.given[..rows.len()].copy_from_slice(rows);
        } else {
            self.measure();
        }
        true
    }

    /// The verdict on the x that the legs have left.
    pub fn fair_verdict(&self) -> Verdict {
        if self.levelled_by.is_none() || self.meets_demand() {
            Verdict::Optimal
        } else if self.worst_miss(&self.given, false) <= self.allowed_miss() * self.size() {
            Verdict::Saturated
        } else {
            Verdict::Inexact
        }
    }
}
