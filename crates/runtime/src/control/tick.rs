//! One call: its demand, the x found so far, and how that is measured. C: `measure.h`.

use core::cell::Cell;

use minpeak_core::InputData;
use minpeak_core::least_squares::Tick as Problem;
use minpeak_core::levelling::{Checked, Leg};
use minpeak_core::step::{Engines, Stage};

use super::design::Design;
use super::least_peak::Lookup;
use super::levellers::{Levellers, Start};
use super::machine::{Machine, Matrix, product};
use super::newton::Newton;
use super::tolerances::Tolerances;
use crate::{Float, Verdict};

/// The steps of one call, in all its engines.
pub(super) struct Steps {
    pub used: Cell<usize>,
    pub limit: usize,
}

impl Steps {
    /// Counts a step, unless none is left.
    pub fn take(&self) -> bool {
        let is_left = self.used.get() < self.limit;
        self.used.set(self.used.get() + usize::from(is_left));
        is_left
    }
}

pub(super) struct Tick<'t, 'l, T, const WIDTH: usize, const ROWS: usize, const DISCS: usize> {
    pub design: &'t Design<'t, T>,
    pub machine: &'t Machine<T, WIDTH, ROWS>,
    pub levellers: &'t mut Levellers<T, WIDTH, ROWS>,
    pub newton: &'t mut Newton<T, WIDTH, ROWS, DISCS>,
    pub table: Option<Lookup<'l, T>>,
    pub steps: Steps,
    /// For every row, the stars too.
    pub demand: &'t [T],
    pub last_x: &'t [T],

    pub x: &'t mut [T],
    pub peak: T,
    /// The stated matrix times x.
    pub given: [T; ROWS],
    pub verdict: Verdict,
    /// The tableau that x is from, if it is the end of a fair leg.
    pub levelled_by: Option<Start>,
    /// Whether x was found for the whole demand.
    pub is_whole: bool,
    /// Whether some leg did not pass its check.
    pub is_doubtful: bool,
    /// The stage that found no x. The tick goes no further, so that the next one finds the tableau as it is.
    pub unfinished: Option<Stage>,
}

impl<'t, T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Tick<'t, '_, T, WIDTH, ROWS, DISCS>
{
    /// The centre of the window, or nothing if there is none.
    pub fn window(&self) -> &'t [T] {
        if self.design.max_step.is_empty() { &[] } else { self.last_x }
    }

    /// For an x within the limits.
    pub fn is_within_window(&self) -> bool {
        let mut inputs = self.x.iter().zip(self.window()).zip(&self.machine.max_step);
        inputs.all(|((&value, &last), &step)| last - step <= value && value <= last + step)
    }

    /// Writes a matrix times x.
    pub fn multiply(&self, matrix: Matrix, rows: &mut [T]) {
        let entries = self.machine.entries(self.design, matrix).chunks(self.design.inputs);
        for (value, row) in rows.iter_mut().zip(entries) {
            *value = product(row, self.x);
        }
    }

    pub fn measure(&mut self) {
        let mut given = self.given;
        self.multiply(Matrix::Stated, &mut given);
        self.given = given;
    }

    fn hold_x(&mut self) {
        for disc in self.design.discs_within::<DISCS>() {
            disc.hold(&self.machine.upper, self.x);
        }
        for (number, value) in self.x.iter_mut().enumerate() {
            *value = self.machine.input(number).held(*value);
        }
    }

    /// Measures an x that has this peak. Rounding can hide that an input is just beyond its limit.
    pub fn take_x(&mut self, peak: T) {
        self.peak = peak;
        if peak <= T::ONE {
            self.hold_x();
        }
        self.measure();
    }

    /// Takes a point for x, within the limits if it `must_hold`.
    pub fn go_to(&mut self, point: &[T], must_hold: bool) {
        self.x.copy_from_slice(&point[..self.design.inputs]);
        if must_hold {
            self.hold_x();
        }
        self.peak = self.machine.peak_of(self.x);
        for disc in self.design.discs_within::<DISCS>() {
            self.peak = disc.load(&self.machine.upper, self.x).or_greater(self.peak);
        }
        self.measure();
    }

    /// What a miss is measured against. Within limits, it is a share of the spans however small x is.
    pub fn size(&self) -> T {
        let size = self.machine.size_of(self.x, self.peak);
        if self.design.keeps_limits() { size.or_greater(T::ONE) } else { size }
    }

    /// The most that some rows miss the demand by, in spans. NaN counts as infinite.
    pub fn worst_miss(&self, rows: &[T], with_outputs: bool) -> T {
        let design = self.design;
        let mut worst = T::ZERO;
        for row in (0..design.rows).filter(|row| with_outputs || !design.outputs().contains(row)) {
            let excess = (rows[row] - self.demand[row]) * self.machine.per_span[row];
            let miss = if row < design.equations { excess.abs() } else { excess };
            worst = miss.or_less(T::INFINITY).or_greater(worst);
        }
        worst
    }

    /// Whether these rows meet the demand, but for rounding.
    pub fn are_met(&self, rows: &[T], with_outputs: bool) -> bool {
        self.worst_miss(rows, with_outputs) <= Tolerances::<T>::get().met * self.size()
    }

    pub fn meets_demand(&self) -> bool {
        self.are_met(&self.given, true)
    }

    /// The share of its size by which an answer may miss, if the snap is to blame.
    pub fn allowed_miss(&self) -> T {
        let met = Tolerances::<T>::get().met;
        if self.machine.is_snapped { met + self.design.snap_miss } else { met }
    }

    /// Returns whether least squares has found x. An iterate is the answer for the rows that it gives, so one
    /// that has stalled on hard rows may still serve.
    pub fn run_least_squares(
        &mut self,
        problem: &Problem<'_, T>,
        inputs: &InputData<'_, T>,
        size: T,
    ) -> bool {
        let design = self.design;
        self.newton.prepare(design, self.machine, inputs);
        if self.newton.solve(design, problem, &self.steps).has_answer() {
            return true;
        }
        let allowed = self.allowed_miss() * size;
        let engine = self.newton.engine(design);
        let is_near = |row: usize| engine.miss(row) * self.machine.per_span[row] <= allowed;
        (design.is_quiet() || design.has_hard_rows())
            && self.steps.used.get() < self.steps.limit
            && (0..design.rows).all(is_near)
    }

    /// Levels a leg, and writes its rows. Unless it is unfinished, its end becomes x.
    pub fn run_leg(
        &mut self,
        start: Start,
        matrix: Matrix,
        leg: &Leg<'_, T>,
        rows: &mut [T],
    ) -> Checked<T> {
        let mut end = [T::ZERO; WIDTH];
        let end = &mut end[..self.design.inputs];
        self.levellers.prepare(self.design, self.machine, start, matrix);
        let checked = self.levellers.solve(self.design, start, leg, &self.steps, end, rows);
        if let Checked::Passed(peak) | Checked::OutOfReach(peak) | Checked::Doubtful(peak) = checked
        {
            self.x.copy_from_slice(end);
            self.peak = peak;
        }
        self.is_doubtful |= matches!(checked, Checked::Doubtful(_));
        checked
    }
}

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize> Engines<T>
    for Tick<'_, '_, T, WIDTH, ROWS, DISCS>
{
    fn find_least_peak(&mut self) -> bool {
        if self.design.is_fair() {
            self.is_whole = self.find_whole_within_limits();
        } else {
            self.verdict = self.least_peak();
            self.is_whole = self.verdict == Verdict::Optimal;
        }
        self.is_whole
    }

    fn set_out(&mut self, stage: Stage, rows: &mut [T]) -> bool {
        self.keep_hard_rows(stage, rows)
    }

    fn level(&mut self, stage: Stage, from: &[T], toward: &[T], rows: &mut [T]) -> bool {
        self.travel(stage, from, toward, rows)
    }

    fn is_in_window(&self) -> bool {
        self.unfinished.is_some() || self.is_within_window()
    }

    fn find_quiet_answer(&mut self) {
        if self.unfinished.is_none() {
            self.quieten();
        }
    }

    fn find_soft_answer(&mut self) {
        self.verdict = self.weigh_outputs();
    }
}
