//! The numbers that can change, and how x and the rows are measured against them. C: `machine.h` and
//! `scaling.h`.

use minpeak_core::{InputData, reciprocal_power_of_two};

use super::design::Design;
use super::tolerances::{
    LEAST_SIZE, NO_SPAN, NOISE, ROUNDING_ROW, TRIM_SHARE, Tolerances, is_limit,
};
use crate::Float;

/// One input's limits, which may be infinite.
#[derive(Clone, Copy, Debug, Default)]
pub struct Input<T> {
    /// Its lower limit.
    pub lower: T,
    /// Its upper limit.
    pub upper: T,
    /// Where it rests.
    pub trim: T,
}

impl<T: Float> Input<T> {
    pub(super) fn is_unlimited(&self) -> bool {
        !is_limit(self.lower) || !is_limit(self.upper)
    }

    pub(super) fn is_stuck(&self) -> bool {
        self.lower == self.upper
    }

    /// Its room below the trim, or zero if it has no limit there.
    fn down(&self) -> T {
        if is_limit(self.lower) { self.trim - self.lower } else { T::ZERO }
    }

    /// The same above the trim.
    fn up(&self) -> T {
        if is_limit(self.upper) { self.upper - self.trim } else { T::ZERO }
    }

    /// Its span. Without one, the move that takes some row across its span and none further, for a
    /// `column` in spans.
    pub fn unit_for(&self, column: impl Iterator<Item = T>) -> T {
        if !self.is_unlimited() && !self.is_stuck() {
            return self.upper - self.lower;
        }
        let largest = column.fold(T::ZERO, |largest, entry| entry.abs().or_greater(largest));
        if largest > T::ZERO { T::ONE / largest } else { T::ONE }
    }

    /// The nearest value within its limits.
    pub(super) fn held(&self, value: T) -> T {
        value.or_greater(self.lower).or_less(self.upper)
    }
}

/// One of the matrices that a system has. Without a snap all three are the same.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Matrix {
    Stated,
    Snapped,
    Deciding,
}

/// The matrix, the limits and the weights, with what follows from them. Each list has its values at the front.
#[derive(Clone, Debug)]
pub struct Machine<T, const WIDTH: usize, const ROWS: usize> {
    /// The rows laid end to end.
    pub matrix: [[T; WIDTH]; ROWS],
    /// Each input's lower limit.
    pub lower: [T; WIDTH],
    /// Each input's upper limit.
    pub upper: [T; WIDTH],
    /// Where each input rests.
    pub trim: [T; WIDTH],
    /// The most that each moves in a tick, which may be infinite.
    pub max_step: [T; WIDTH],
    /// What each row falls back toward.
    pub rest: [T; ROWS],
    /// v.
    pub output_weights: [T; ROWS],
    /// w, if it `has_weights`.
    pub input_weights: [T; WIDTH],
    /// p.
    pub preferred: [T; WIDTH],
    /// Whether w was given, and so does not follow the limits.
    pub has_weights: bool,
    /// The same for p.
    pub has_preferred: bool,
    /// Whether the snapped matrices still stand for this one.
    pub is_snapped: bool,

    /// What each input's move is [measured in](Input::unit_for).
    pub units: [T; WIDTH],
    /// One over each row's span.
    pub per_span: [T; ROWS],
    /// The least size that a miss is measured against.
    pub least_size: T,
    /// The power of two that levelling counts each input in; zero if it is stuck.
    pub column_scales: [T; WIDTH],
    /// The one that it multiplies each row by.
    pub row_scales: [T; ROWS],
    /// The pseudo-inverse: for each equation, how the inputs follow its demand.
    pub gains: [[T; WIDTH]; ROWS],
    /// The x that it gives for a demand of zero.
    pub at_zero: [T; WIDTH],
}

/// A row's span, and the size of its terms at the trim. A row that no limited input moves is measured
/// by its unlimited ones, or else by its trim.
pub fn span_of<T: Float>(row: &[T], inputs: impl Iterator<Item = Input<T>>) -> (T, T) {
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
    row.iter().zip(values).fold(T::ZERO, |sum, (&entry, &value)| sum + entry * value)
}

fn largest_magnitude<T: Float>(values: impl Iterator<Item = T>) -> T {
    values.fold(T::ZERO, |largest, value| value.abs().or_greater(largest))
}

/// The power of two that brings a size near 1. That of an absurd size is cut short, to leave room for products.
fn scale_for<T: Float>(size: T) -> T {
    let most = T::ONE / T::from_f64(LEAST_SIZE);
    let size = if size > T::ZERO { size.or_greater(T::from_f64(LEAST_SIZE)) } else { size };
    let size = if size_of::<T>() == size_of::<f32>() { size.or_less(most) } else { size };
    T::from_f64(reciprocal_power_of_two(size.to_f64()))
}

/// An array with these values from a place on.
fn padded<T: Float, const LEN: usize>(values: &[T], first: usize) -> [T; LEN] {
    let mut array = [T::ZERO; LEN];
    array[first..][..values.len()].copy_from_slice(values);
    array
}

impl<T: Float, const WIDTH: usize, const ROWS: usize> Machine<T, WIDTH, ROWS> {
    pub(super) fn new(design: &Design<'_, T>) -> Self {
        let mut machine = Self {
            matrix: [[T::ZERO; WIDTH]; ROWS],
            lower: [T::ZERO; WIDTH],
            upper: [T::ZERO; WIDTH],
            trim: [T::ZERO; WIDTH],
            max_step: padded(design.max_step, 0)
                .map(|step| if is_limit(step) { step } else { T::INFINITY }),
            rest: padded(design.rest, design.stars),
            output_weights: padded(design.output_weights, 0),
            input_weights: padded(design.input_weights, 0),
            preferred: padded(design.prefer, 0),
            has_weights: !design.input_weights.is_empty(),
            has_preferred: !design.prefer.is_empty(),
            is_snapped: !design.snapped.is_empty(),
            units: [T::ZERO; WIDTH],
            per_span: [T::ZERO; ROWS],
            least_size: T::ZERO,
            column_scales: [T::ZERO; WIDTH],
            row_scales: [T::ZERO; ROWS],
            gains: [[T::ZERO; WIDTH]; ROWS],
            at_zero: [T::ZERO; WIDTH],
        };
        machine.matrix.as_flattened_mut()[..design.matrix.len()].copy_from_slice(design.matrix);
        machine.clear_rounding_rows(design);
        machine.set_limits(design, design.lower, design.upper);
        machine
    }

    /// One input's limits.
    pub fn input(&self, number: usize) -> Input<T> {
        Input { lower: self.lower[number], upper: self.upper[number], trim: self.trim[number] }
    }

    pub(super) fn row(&self, design: &Design<'_, T>, row: usize) -> &[T] {
        &self.matrix.as_flattened()[row * design.inputs..][..design.inputs]
    }

    pub(super) fn entries<'s>(&'s self, design: &Design<'s, T>, matrix: Matrix) -> &'s [T] {
        match matrix {
            Matrix::Stated => &self.matrix.as_flattened()[..design.matrix.len()],
            Matrix::Snapped => design.snapped,
            Matrix::Deciding => design.deciding,
        }
    }

    /// That matrix while there is a snap, and otherwise the stated one.
    pub(super) fn while_snapped(&self, matrix: Matrix) -> Matrix {
        if self.is_snapped { matrix } else { Matrix::Stated }
    }

    /// The limits and the effort, as the engines take them.
    pub(super) fn input_data<'s>(&'s self, design: &Design<'s, T>) -> InputData<'s, T> {
        let given = |is_given: bool| if is_given { design.inputs } else { 0 };
        InputData {
            lower: &self.lower[..design.inputs],
            upper: &self.upper[..design.inputs],
            trim: &self.trim[..design.inputs],
            max_step: &self.max_step[..design.max_step.len()],
            weights: &self.input_weights[..given(self.has_weights || design.has_weightless())],
            preferred: &self.preferred[..given(self.has_preferred)],
            costs: design.cost,
        }
    }

    /// Takes limits that have been checked. Each trim is the nearest point to the design's.
    pub(super) fn set_limits(&mut self, design: &Design<'_, T>, lower: &[T], upper: &[T]) {
        for number in 0..design.inputs {
            self.lower[number] = if is_limit(lower[number]) { lower[number] } else { -T::INFINITY };
            self.upper[number] = if is_limit(upper[number]) { upper[number] } else { T::INFINITY };
            self.trim[number] = self.input(number).held(design.trim[number]);
            if !self.has_preferred {
                self.preferred[number] = self.trim[number];
            }
        }
        self.update(design);
    }

    /// Takes the outputs' and the inequalities' rows, which have been checked.
    pub(super) fn set_matrix(&mut self, design: &Design<'_, T>, rows: &[T]) {
        let entries = &mut self.matrix.as_flattened_mut()[design.stars * design.inputs..];
        entries[..rows.len()].copy_from_slice(rows);
        self.is_snapped = false;
        self.clear_rounding_rows(design);
        self.update(design);
    }

    fn clear_rounding_rows(&mut self, design: &Design<'_, T>) {
        if !design.is_fair() {
            return;
        }
        let outputs = design.stars * design.inputs..design.equations * design.inputs;
        let entries = &mut self.matrix.as_flattened_mut()[outputs];
        let least = T::from_f64(ROUNDING_ROW) * largest_magnitude(entries.iter().copied());
        for row in entries.chunks_mut(design.inputs) {
            if largest_magnitude(row.iter().copied()) < least {
                row.fill(T::ZERO);
            }
        }
    }

    /// Finds all that follows from the matrix, the limits and the weights.
    pub(super) fn update(&mut self, design: &Design<'_, T>) {
        self.find_units(design);
        self.find_scales(design);
        if design.has_weightless() {
            self.find_stand_in_weights(design);
        }
        if design.has_pseudo_inverse() {
            self.find_pseudo_inverse(design);
        }
    }

    fn find_units(&mut self, design: &Design<'_, T>) {
        self.least_size = T::from_f64(LEAST_SIZE);
        for row in 0..design.rows {
            let inputs = (0..design.inputs).map(|number| self.input(number));
            let (span, at_trim) = span_of(self.row(design, row), inputs);
            self.per_span[row] = T::ONE / span;
            self.least_size =
                (T::from_f64(TRIM_SHARE) * at_trim / span).or_greater(self.least_size);
        }
        for number in 0..design.inputs {
            let column =
                (0..design.rows).map(|row| self.row(design, row)[number] * self.per_span[row]);
            self.units[number] = self.input(number).unit_for(column);
        }
    }

    /// Scales each row by its strongest input, and then each column's largest entry into [1, 2).
    fn find_scales(&mut self, design: &Design<'_, T>) {
        let range = |machine: &Self, number: usize| match machine.input(number) {
            input if input.is_unlimited() => machine.units[number],
            input => input.up().or_greater(input.down()),
        };
        for row in 0..design.rows {
            let entries = self.row(design, row).iter().enumerate();
            let reach = largest_magnitude(entries.map(|(j, &entry)| entry * range(self, j)));
            let size = if reach > T::ZERO { reach } else { T::ONE / self.per_span[row] };
            self.row_scales[row] = scale_for(size);
        }
        for number in 0..design.inputs {
            let entry = |row: usize| self.row(design, row)[number] * self.row_scales[row];
            let size = largest_magnitude((0..design.rows).map(entry));
            self.column_scales[number] = match range(self, number) {
                range if range == T::ZERO => T::ZERO,
                // An input that moves nothing may still have a window to cross.
                range if size * range < T::from_f64(NOISE) => T::ONE / scale_for(range),
                _ => scale_for(size),
            };
        }
    }

    /// Least squares needs a weight for every input. The unlimited ones share a small one.
    fn find_stand_in_weights(&mut self, design: &Design<'_, T>) {
        let unlimited = (0..design.inputs).filter(|&number| self.input(number).is_unlimited());
        let widest = largest_magnitude(unlimited.map(|number| self.units[number]));
        let stand_in = Tolerances::<T>::get().weightless_range * widest;
        for number in 0..design.inputs {
            let is_unlimited = self.input(number).is_unlimited();
            self.input_weights[number] =
                T::ONE / if is_unlimited { stand_in } else { self.units[number] };
        }
    }

    /// An input's limits less its trim, but never zero.
    pub fn rooms(&self, number: usize) -> (T, T) {
        let Input { lower, upper, trim } = self.input(number);
        let least = Tolerances::<T>::get().no_room;
        ((lower - trim).or_less(-least), (upper - trim).or_greater(least))
    }

    /// The largest load in x. It is huge if an input is on a side that has no room.
    pub(super) fn peak_of(&self, x: &[T]) -> T {
        let mut peak = T::ZERO;
        for (number, &value) in x.iter().enumerate() {
            let (away, (down, up)) = (value - self.trim[number], self.rooms(number));
            peak = (away / if away > T::ZERO { up } else { down }).or_greater(peak);
        }
        peak
    }

    /// What a miss is measured against, for an x with this peak.
    pub(super) fn size_of(&self, x: &[T], peak: T) -> T {
        let mut size = peak.or_greater(self.least_size);
        for (number, &value) in x.iter().enumerate() {
            if self.input(number).is_unlimited() {
                size = ((value - self.trim[number]).abs() / self.units[number]).or_greater(size);
            }
        }
        size
    }
}
