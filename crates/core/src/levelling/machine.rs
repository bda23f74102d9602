//! What stays the same from tick to tick: the matrix, the limits, and the part that each row plays.
//!
//! A variable is its distance from its value at the trim, scaled: an input's over its unit, and a
//! row's times its scale. The caller picks those so that values are about 1, and entries below 2.

use crate::lanes::block_of;
use crate::{Lanes, Scalar};

/// The inputs, in the caller's units. Each slice has a value for each.
#[derive(Clone, Copy, Debug)]
pub struct InputData<'a, S> {
    /// These may be infinite.
    pub lower: &'a [S],
    /// These may be infinite.
    pub upper: &'a [S],
    /// Where each has no load.
    pub trim: &'a [S],
    /// The most that each moves in a tick. Empty if there is no window.
    pub max_step: &'a [S],
    /// Powers of two, or zero for an input that is stuck.
    pub units: &'a [S],
}

/// A block of inputs, in the caller's units. Those that pad it are stuck at zero.
#[derive(Clone, Copy, Debug)]
pub struct Inputs<V> {
    pub(super) lower: V,
    pub(super) upper: V,
    pub(super) trim: V,
    pub(super) max_step: V,
    pub(super) unit: V,
    /// What a distance from the trim is multiplied by, to give a variable.
    pub(super) scale: V,
    /// How far that can move on the sides that have a limit.
    range: V,
}

impl<V: Lanes> Inputs<V> {
    /// Memory for one block.
    pub fn new(zero: V) -> Self {
        Self {
            lower: zero,
            upper: zero,
            trim: zero,
            max_step: zero,
            unit: zero,
            scale: zero,
            range: zero,
        }
    }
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
    /// The same, but it may go anywhere. Its group comes after all others.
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
    /// How far its variable can move between the limits that there are.
    pub(super) span: T,
}

/// The problem, as a view of the caller's memory.
pub struct Machine<'m, V: Lanes> {
    /// The scaled matrix: every block of the first row, then of the next, and so on.
    pub matrix: &'m mut [V],
    /// An entry for each block of inputs.
    pub inputs: &'m mut [Inputs<V>],
    /// There is at least one.
    pub rows: &'m mut [Row<V::Scalar>],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Machine<'_, V> {
    /// Takes the inputs.
    #[inline(always)]
    pub fn set_inputs<S: Scalar>(&mut self, data: &InputData<'_, S>) {
        let zero = self.matrix[0].zeros();
        let infinity = zero.with_all(T::of(f64::INFINITY));
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            let [lower, upper, trim, max_step, unit] =
                [data.lower, data.upper, data.trim, data.max_step, data.units]
                    .map(|values| block_of(zero, values, block));
            let max_step = if data.max_step.is_empty() { infinity } else { max_step };
            let scale = unit.if_greater(zero, zero.with_all(T::of(1.0)) / unit, zero);
            let limited = |limit: V| infinity.if_greater(limit.magnitude(), limit, trim);
            let range = (limited(upper) - limited(lower)) * scale;
            *inputs = Inputs { lower, upper, trim, max_step, unit, scale, range };
        }
    }

    /// Takes the rows of a matrix, laid end to end. It must follow any change of the inputs or the scales.
    #[inline(always)]
    pub fn set_matrix<S: Scalar>(&mut self, values: &[S]) {
        let zero = self.matrix[0].zeros();
        let given_rows = values.chunks_exact(values.len() / self.rows.len());
        let scaled_rows = self.matrix.chunks_exact_mut(self.inputs.len());
        for (row, (given, scaled)) in self.rows.iter_mut().zip(given_rows.zip(scaled_rows)) {
            let (mut offset, mut offset_size, mut span) = (zero, zero, zero);
            for (block, (scaled, inputs)) in scaled.iter_mut().zip(&*self.inputs).enumerate() {
                let entries = block_of(zero, given, block);
                offset = offset + entries * inputs.trim;
                offset_size = offset_size + (entries * inputs.trim).magnitude();
                *scaled = entries * zero.with_all(row.scale) * inputs.unit;
                span = scaled.magnitude().mul_add(inputs.range, span);
            }
            row.offset = offset.sum();
            row.offset_size = offset_size.sum() * row.scale;
            row.span = span.sum();
            if row.span == T::of(0.0) {
                // A unit of its strongest input stands in.
                let largest = given
                    .iter()
                    .fold(S::of(0.0), |largest, entry| entry.magnitude().larger(largest));
                row.span =
                    row.scale * if largest > S::of(0.0) { largest.converted() } else { T::of(1.0) };
            }
        }
    }
}
