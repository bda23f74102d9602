//! The numbers that can change, and how x and the rows are measured against them. C: `machine.c`
//! and `change.c`.

use super::design::Design;
use super::interval::Interval;
use super::tolerances::{is_limit, no_limit};
use crate::Float;

/// The trim's own rounding is in every row, so no answer counts as smaller than this share of it.
const TRIM_SHARE: f64 = 0.0625;
/// Smaller numbers lose their digits to underflow.
const LEAST_SIZE: f64 = 1e-24;
/// An entry up to this share of another in its row is what rounding left of a zero.
const NOISE: f64 = 1e-12;
/// The span of a row of zeros: only a demand of next to nothing meets it.
const NO_SPAN: f64 = 1e-12;

/// One input.
#[derive(Clone, Copy, Debug, Default)]
pub struct Input<T> {
    /// Its lower limit.
    pub lower: T,
    /// Its upper limit.
    pub upper: T,
    /// Where it rests.
    pub trim: T,
    /// What a scaled value of 1 stands for: its span, if it has one.
    pub unit: T,
}

impl<T: Float> Input<T> {
    pub(super) fn limits(&self) -> Interval<T> {
        Interval { low: self.lower, high: self.upper }
    }

    pub(super) fn is_unlimited(&self) -> bool {
        !is_limit(self.lower) || !is_limit(self.upper)
    }

    /// Its room below the trim, or zero if it has no limit there.
    pub(super) fn down(&self) -> T {
        if is_limit(self.lower) { self.trim - self.lower } else { T::ZERO }
    }

    /// The same above the trim.
    pub(super) fn up(&self) -> T {
        if is_limit(self.upper) { self.upper - self.trim } else { T::ZERO }
    }

    /// Its span. Without one, the move that takes some row across its span and none further, for a
    /// `column` in spans.
    pub fn unit_for(&self, column: impl Iterator<Item = T>) -> T {
        if !self.is_unlimited() && self.upper > self.lower {
            return self.upper - self.lower;
        }
        let largest = column.fold(T::ZERO, |largest, entry| entry.abs().or_greater(largest));
        if largest > T::ZERO { T::ONE / largest } else { T::ONE }
    }

    pub(super) fn scaled(&self, value: T) -> T {
        (value - self.trim) / self.unit
    }

    /// Where it may be at any peak: on the sides that have room.
    pub(super) fn sides(&self) -> Interval<T> {
        Interval {
            low: if self.lower < self.trim { -no_limit::<T>() } else { self.trim },
            high: if self.upper > self.trim { no_limit() } else { self.trim },
        }
    }
}

/// The matrix and the limits, with their scaling: each input counts from its trim in units, and
/// each row from what the trim gives in spans.
#[derive(Clone, Debug)]
pub struct Machine<T, const WIDTH: usize, const ROWS: usize> {
    /// The inputs, at the front.
    pub inputs: [Input<T>; WIDTH],
    /// The rows laid end to end, at the front.
    pub matrix: [[T; WIDTH]; ROWS],
    /// One over each row's span.
    pub row_scales: [T; ROWS],
    /// The least size that a miss is measured against.
    pub least_size: T,
    /// Whether the snapped matrix still stands for this one.
    pub is_snapped: bool,
}

/// A row's span, and the size of its terms at the trim. A row that no limited input moves is measured
/// by its unlimited ones, or else by its trim.
pub fn span_of<T: Float>(row: &[T], inputs: &[Input<T>]) -> (T, T) {
    let mut span = T::ZERO;
    let mut at_trim = T::ZERO;
    let mut largest_limited = T::ZERO;
    let mut largest_unlimited = T::ZERO;
    for (entry, input) in row.iter().zip(inputs) {
        let entry = entry.abs();
        let own_span = input.down() + input.up();
        span = span + entry * own_span;
        at_trim = at_trim + entry * input.trim.abs();
        if own_span > T::ZERO {
            largest_limited = entry.or_greater(largest_limited);
        }
        if input.is_unlimited() {
            largest_unlimited = entry.or_greater(largest_unlimited);
        }
    }
    if largest_limited < T::from_f64(NOISE) * largest_unlimited {
        span = largest_unlimited;
    } else if span == T::ZERO {
        span = at_trim.or_greater(T::from_f64(NO_SPAN));
    }
    (span, at_trim)
}

pub(super) fn product<T: Float>(row: &[T], values: &[T]) -> T {
    let mut sum = row[0] * values[0];
    for (&entry, &value) in row.iter().zip(values).skip(1) {
        sum = sum + entry * value;
    }
    sum
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Machine<T, WIDTH, ROWS> {
    pub(super) fn new(design: &Design<'_, T>) -> Self {
        let mut machine = Self {
            inputs: [Input::default(); WIDTH],
            matrix: [[T::ZERO; WIDTH]; ROWS],
            row_scales: [T::ZERO; ROWS],
            least_size: T::ZERO,
            is_snapped: !design.snapped.is_empty(),
        };
        machine.matrix.as_flattened_mut()[..design.matrix.len()].copy_from_slice(design.matrix);
        machine.set_limits(design, design.lower, design.upper);
        machine
    }

    /// Takes limits that have been checked. Each trim is the nearest point to the design's.
    pub(super) fn set_limits(&mut self, design: &Design<'_, T>, lower: &[T], upper: &[T]) {
        for (number, input) in self.inputs[..design.inputs].iter_mut().enumerate() {
            input.lower = Interval::all().nearest(lower[number]);
            input.upper = Interval::all().nearest(upper[number]);
            input.trim = input.limits().nearest(design.trim[number]);
        }
        self.scale(design);
    }

    /// Takes the outputs' and the inequalities' rows, which have been checked.
    pub(super) fn set_matrix(&mut self, design: &Design<'_, T>, rows: &[T]) {
        let entries = &mut self.matrix.as_flattened_mut()[design.stars * design.inputs..];
        entries[..rows.len()].copy_from_slice(rows);
        self.is_snapped = false;
        self.scale(design);
    }

    pub(super) fn row(&self, design: &Design<'_, T>, row: usize) -> &[T] {
        &self.matrix.as_flattened()[row * design.inputs..][..design.inputs]
    }

    fn scale(&mut self, design: &Design<'_, T>) {
        self.least_size = T::from_f64(LEAST_SIZE);
        for row in 0..design.rows {
            let (span, at_trim) = span_of(self.row(design, row), &self.inputs);
            self.row_scales[row] = T::ONE / span;
            self.least_size =
                (T::from_f64(TRIM_SHARE) * at_trim / span).or_greater(self.least_size);
        }
        for number in 0..design.inputs {
            let column =
                (0..design.rows).map(|row| self.row(design, row)[number] * self.row_scales[row]);
            self.inputs[number].unit = self.inputs[number].unit_for(column);
        }
    }

    pub(super) fn peak_of(&self, x: &[T]) -> T {
        let mut peak = T::ZERO;
        for (&value, input) in x.iter().zip(&self.inputs) {
            let room = if value < input.trim { input.down() } else { input.up() };
            if room > T::ZERO {
                peak = ((value - input.trim).abs() / room).or_greater(peak);
            }
        }
        peak
    }

    /// What a miss is measured against, for an x with this peak.
    pub(super) fn size_of(&self, x: &[T], peak: T) -> T {
        let mut size = peak.or_greater(self.least_size);
        for (&value, input) in x.iter().zip(&self.inputs) {
            if input.is_unlimited() {
                size = input.scaled(value).abs().or_greater(size);
            }
        }
        size
    }

    /// How far x is from meeting a row, in spans: less than zero for an inequality with slack.
    pub(super) fn miss(&self, design: &Design<'_, T>, row: usize, demand: T, x: &[T]) -> T {
        let miss = (product(self.row(design, row), x) - demand) * self.row_scales[row];
        if row < design.equations { miss.abs() } else { miss }
    }
}
