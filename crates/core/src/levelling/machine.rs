//! What stays the same from tick to tick: the matrix, the limits, and the part that each row plays.
//!
//! A variable is its distance from its value at the trim, scaled: an input's over its unit, and a
//! row's times its scale. The caller picks those so that entries and values are about 1.

use crate::{Lanes, Scalar};

/// One input, in the caller's units. The default is one that pads a block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Input<T> {
    /// It may be infinite.
    pub lower: T,
    /// It may be infinite.
    pub upper: T,
    /// Where it has no load.
    pub trim: T,
    /// The most that it moves in a tick. It may be infinite.
    pub max_step: T,
    /// A power of two, or zero if the input is stuck.
    pub unit: T,
}

/// What is asked of a row.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum Role {
    /// It meets its demand, before any output does.
    #[default]
    Equation,
    /// It is at most its demand, before any output meets its own.
    Inequality,
    /// An output of the group with this place, from 0. It stays between its start and its aim.
    Output(u16),
    /// The same, but it may go anywhere.
    Floating(u16),
}

/// One row of the matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Row<T> {
    /// What is asked of it.
    pub role: Role,
    /// A power of two.
    pub scale: T,
    /// Its value at the trim.
    pub(super) offset: T,
    /// The scaled size of that value's terms.
    pub(super) offset_size: T,
}

/// The problem, as a view of the caller's memory.
pub struct Machine<'m, V: Lanes> {
    /// The scaled matrix: every block of the first row, then of the next, and so on.
    pub matrix: &'m mut [V],
    /// The inputs, padded to whole blocks.
    pub inputs: &'m mut [Input<V::Scalar>],
    /// There is at least one.
    pub rows: &'m mut [Row<V::Scalar>],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Machine<'_, V> {
    /// Takes the rows of a matrix, laid end to end. It must follow any change of the inputs or the rows.
    #[inline(always)]
    pub fn set_matrix<S: Scalar>(&mut self, values: &[S], input_count: usize) {
        let zero = self.matrix[0].zeros();
        let blocks = self.inputs.len() / V::WIDTH;
        for (index, row) in self.rows.iter_mut().enumerate() {
            let values = &values[index * input_count..][..input_count];
            let scale = zero.with_all(row.scale);
            let (mut offset, mut offset_size) = (zero, zero);
            for block in 0..blocks {
                let first = block * V::WIDTH;
                let inputs = &self.inputs[first..][..V::WIDTH];
                let entries = zero.with_each(
                    #[inline(always)]
                    |lane| values.get(first + lane).map_or(T::of(0.0), |value| value.converted()),
                );
                let terms = entries * zero.with_each(|lane| inputs[lane].trim);
                offset = offset + terms;
                offset_size = offset_size + terms.magnitude();
                let units = zero.with_each(|lane| inputs[lane].unit);
                self.matrix[index * blocks + block] = entries * scale * units;
            }
            row.offset = offset.sum();
            row.offset_size = offset_size.sum() * row.scale;
        }
    }
}

impl<T: Scalar> Input<T> {
    /// Where it may be, one tick after it was at `last`. The limits come before `max_step`.
    #[inline(always)]
    pub(super) fn window(&self, last: T) -> (T, T) {
        let held = |value: T| value.larger(self.lower).smaller(self.upper);
        (held(last - self.max_step), held(last + self.max_step))
    }

    /// What a distance from the trim is multiplied by, to give its variable.
    #[inline(always)]
    pub(super) fn scale(&self) -> T {
        if self.unit > T::of(0.0) { T::of(1.0) / self.unit } else { T::of(0.0) }
    }
}
