//! What stays the same from tick to tick: the matrix, the limits, and the part that each row plays.
//!
//! A variable is its distance from its value at the trim, scaled: an input's over its unit, and a
//! row's times its scale. The caller picks those so that values are about 1, and entries below 2.

use super::variable::HARD_TIER;
use crate::lanes::{MOST_LANES, block_of, for_rows};
use crate::{InputData, Lanes, Scalar};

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
    pub(super) range: V,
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
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Role {
    /// It meets its demand, before any output does.
    Equation,
    /// It is at most its demand, before any output meets its own.
    Inequality,
    /// An output of the group with this place, from 0. It stays between its start and its aim.
    Output(u16),
    /// The same, but it may go anywhere. Its group comes after all others.
    Floating(u16),
}

/// A block of the matrix's rows. Those that pad it are equations with no entries.
#[derive(Clone, Copy, Debug)]
pub struct Rows<V> {
    pub(super) tier: V,
    /// 1 or 0, by the role.
    pub(super) is_on_its_way: V,
    pub(super) is_inequality: V,
    pub(super) scale: V,
    /// Its value at the trim.
    pub(super) offset: V,
    /// The scaled size of that value's terms.
    pub(super) offset_size: V,
    /// How far its variable can move between the limits that there are.
    pub(super) span: V,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Rows<V> {
    /// The block at this place, among rows with these roles.
    #[inline(always)]
    pub fn new(zero: V, roles: &[Role], block: usize) -> Self {
        let role = |lane| roles.get(block * V::WIDTH + lane).copied().unwrap_or(Role::Equation);
        let tier = |lane| match role(lane) {
            Role::Output(group) | Role::Floating(group) => HARD_TIER + 1 + group,
            Role::Equation | Role::Inequality => HARD_TIER,
        };
        let flags = |test: fn(Role) -> bool| zero.with_each(|lane| T::of(test(role(lane)).into()));
        Self {
            tier: zero.with_each(|lane| T::of(tier(lane).into())),
            is_on_its_way: flags(|role| matches!(role, Role::Output(_))),
            is_inequality: flags(|role| role == Role::Inequality),
            scale: zero,
            offset: zero,
            offset_size: zero,
            span: zero,
        }
    }

    /// The variables that have the block of `values` at this place.
    #[inline(always)]
    pub(super) fn scaled<S: Scalar>(&self, values: &[S], block: usize) -> V {
        (block_of(self.scale, values, block) - self.offset) * self.scale
    }
}

/// The problem, as a view of the caller's memory.
pub struct Machine<'m, V: Lanes> {
    /// There is at least one.
    pub row_count: usize,
    /// The scaled matrix: every block of the first row, then of the next, and so on.
    pub matrix: &'m mut [V],
    /// An entry for each block of inputs.
    pub inputs: &'m mut [Inputs<V>],
    /// An entry for each block of rows.
    pub rows: &'m mut [Rows<V>],
}

impl<T: Scalar, V: Lanes<Scalar = T>> Machine<'_, V> {
    /// Takes the inputs' limits, trims and steps. Their `units` and the rows' `scales` are powers of two,
    /// and an input that is stuck has a unit of zero.
    #[inline(always)]
    pub fn set_inputs<S: Scalar>(&mut self, data: &InputData<'_, S>, units: &[S], scales: &[S]) {
        let zero = self.matrix[0].zeros();
        let infinity = zero.with_all(T::of(f64::INFINITY));
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            let [lower, upper, trim, max_step, unit] =
                [data.lower, data.upper, data.trim, data.max_step, units]
                    .map(|values| block_of(zero, values, block));
            let max_step = if data.max_step.is_empty() { infinity } else { max_step };
            let scale = unit.if_greater(zero, zero.with_all(T::of(1.0)) / unit, zero);
            let limited = |limit: V| infinity.if_greater(limit.magnitude(), limit, trim);
            let range = (limited(upper) - limited(lower)) * scale;
            *inputs = Inputs { lower, upper, trim, max_step, unit, scale, range };
        }
        for (block, rows) in self.rows.iter_mut().enumerate() {
            rows.scale = block_of(zero, scales, block);
        }
    }

    /// Takes the rows of a matrix, laid end to end. It must follow any change of the inputs.
    #[inline(always)]
    pub fn set_matrix<S: Scalar>(&mut self, values: &[S]) {
        let zero = self.matrix[0].zeros();
        let (input_count, blocks) = (values.len() / self.row_count, self.inputs.len());
        for (block, rows) in self.rows.iter_mut().enumerate() {
            let [mut offsets, mut sizes, mut spans] = [[zero; MOST_LANES]; 3];
            let mut strongest = [T::of(0.0); MOST_LANES];
            let end = self.row_count.min((block + 1) * V::WIDTH);
            for_rows!(place in block * V::WIDTH, end => {
                let lane = place.lane;
                let given = &values[place.row * input_count..][..input_count];
                let scaled = &mut self.matrix[place.row * blocks..][..blocks];
                let (scale, mut largest) = (zero.with_all(rows.scale.lane(lane)), zero);
                for (block, (scaled, inputs)) in scaled.iter_mut().zip(&*self.inputs).enumerate() {
                    let entries = block_of(zero, given, block);
                    *scaled = entries * scale * inputs.unit;
                    offsets[lane] = offsets[lane] + entries * inputs.trim;
                    sizes[lane] = sizes[lane] + (entries * inputs.trim).magnitude();
                    spans[lane] = scaled.magnitude().mul_add(inputs.range, spans[lane]);
                    largest = entries.magnitude().larger(largest);
                }
                strongest[lane] = largest.largest();
            });
            rows.offset = zero.with_sums(offsets);
            rows.offset_size = zero.with_sums(sizes) * rows.scale;
            // Where no limit gives a span, a unit of the row's strongest input stands in.
            let strongest = zero.with_each(|lane| strongest[lane]);
            let stand_in = strongest.if_greater(zero, strongest, zero.with_all(T::of(1.0)));
            let spans = zero.with_sums(spans);
            rows.span = spans.if_greater(zero, spans, stand_in * rows.scale);
        }
    }
}
