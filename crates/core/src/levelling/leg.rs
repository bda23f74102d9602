//! One problem for the engine: from the caller's numbers to variables, and back.
//!
//! The tiers are, in order: the hard rows; the groups of outputs; the loads; the distances of unlimited
//! inputs from their trims; and the slack of inequalities.

use super::Leveller;
use super::machine::{Input, Role, Row};
use super::tolerances::{Thresholds, furthest_demand, furthest_floating};
use super::variable::{Side, Variable};
use crate::{Lanes, Scalar, Single, reciprocal_power_of_two};

pub(super) const HARD_TIER: u16 = 0;

/// What a leg does with the outputs. Each ends by balancing x.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Goal {
    /// They go from their start toward their aim, and their shortfalls are levelled.
    Fair,
    /// They stay as near to their aim as the hard rows allow: all are levelled as floating ones are.
    Nearest,
    /// They are equations, and the loads may exceed 1.
    LeastPeak,
}

/// A way from some outputs toward others, as far as the bounds on x allow.
#[derive(Clone, Copy, Debug)]
pub struct Leg<'a, S> {
    /// What becomes of the outputs.
    pub goal: Goal,
    /// x stays in the window about this one, unless it is empty.
    pub last_x: &'a [S],
    /// The rows at the start, for some x within the bounds. Only the outputs are read.
    pub from: &'a [S],
    /// The rows aimed at. Only the outputs are read.
    pub toward: &'a [S],
    /// A value for each row. Only the hard rows are read.
    pub demand: &'a [S],
}

impl<S: Scalar> Leg<'_, S> {
    /// An input's hard bounds, in the caller's units.
    #[inline(always)]
    fn bounds<T: Scalar>(&self, index: usize, input: &Input<T>) -> (T, T) {
        let unless_shut =
            |limit: T, open: f64| if limit == input.trim { limit } else { T::of(open) };
        match self.last_x.get(index) {
            Some(last) => input.window(last.converted()),
            None if self.goal == Goal::LeastPeak => (
                unless_shut(input.lower, f64::NEG_INFINITY),
                unless_shut(input.upper, f64::INFINITY),
            ),
            None => (input.lower, input.upper),
        }
    }
}

impl<T: Scalar> Row<T> {
    #[inline(always)]
    fn scaled<S: Scalar>(&self, value: S) -> T {
        (value.converted::<T>() - self.offset) * self.scale
    }
}

/// A variable whose distance from its aim is levelled, in a tier and at a rate for each side.
#[inline(always)]
fn about<T: Scalar>(aim: T, (down_tier, up_tier): (u16, u16), rate: T) -> Variable<Single<T>> {
    Variable {
        aim: Single(aim),
        origin: Single(aim),
        down: Side::new(down_tier, -rate, T::of(f64::NEG_INFINITY)),
        up: Side::new(up_tier, rate, T::of(f64::INFINITY)),
    }
}

/// A variable whose shortfall is levelled. Its bound is counted from the start, so that an aim far out of
/// reach costs no digits.
#[inline(always)]
fn on_its_way<T: Scalar>(from: T, aim: T, tier: u16) -> Variable<Single<T>> {
    let side = |limit: T| Side {
        tier: Single(T::of(tier.into())),
        rate: Single(limit - aim),
        limit: Single(limit),
    };
    Variable {
        aim: Single(aim),
        origin: Single(from),
        down: side(from.smaller(aim)),
        up: side(from.larger(aim)),
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    #[inline(always)]
    pub(super) fn set_variables<S: Scalar>(&mut self, leg: &Leg<'_, S>, thresholds: Thresholds<T>) {
        let has_limits = leg.goal != Goal::LeastPeak && leg.last_x.is_empty();
        if !(has_limits && self.state.has_limits) {
            self.set_inputs(leg);
        }
        self.state.has_limits = has_limits;
        self.state.zoom = T::of(1.0);
        self.state.size = self.state.input_size;
        if leg.goal == Goal::LeastPeak {
            self.zoom_to(leg.demand);
        }
        // The rounding of what a variable is counted from must not pass for a miss.
        let rounding = T::of(4.0 * T::ROUNDING.max(S::ROUNDING)) / thresholds.feasibility;
        for index in 0..self.rows.len() {
            let variable = self.row_variable(leg, index);
            let origin = match self.machine.rows[index].role {
                Role::Inequality => T::of(0.0),
                _ => variable.origin.0.magnitude(),
            };
            let offset = self.machine.rows[index].offset_size * self.state.zoom;
            self.state.size = ((origin + offset) * rounding).larger(self.state.size);
            self.variables[self.nonbasic.len() + index] = variable;
        }
        if self.state.is_current {
            self.gather_columns();
        }
    }

    #[inline(always)]
    fn set_inputs<S: Scalar>(&mut self, leg: &Leg<'_, S>) {
        let (zero, infinity) = (T::of(0.0), T::of(f64::INFINITY));
        let mut loads = HARD_TIER + 1;
        let mut has_later_tiers = false;
        for row in &*self.machine.rows {
            match row.role {
                Role::Output(group) | Role::Floating(group) => loads = loads.max(group + 2),
                role => has_later_tiers |= role == Role::Inequality,
            }
        }
        let mut size = zero;
        for (index, input) in self.machine.inputs.iter().enumerate() {
            let scale = input.scale();
            let (low, high) = leg.bounds(index, input);
            let [low, high] = [(low - input.trim) * scale, (high - input.trim) * scale];
            let mut side = |limit: T, bound: T, sign: f64| {
                if bound.magnitude() < infinity {
                    size = bound.magnitude().larger(size);
                } else {
                    size = T::of(1.0);
                }
                if limit.magnitude() < infinity {
                    return Side::new(loads, (limit - input.trim) * scale, bound);
                }
                has_later_tiers = true;
                Side::new(loads + 1, T::of(sign) * scale, bound)
            };
            self.variables[index] = Variable {
                aim: Single(zero.larger(low).smaller(high)),
                origin: Single(zero),
                down: side(input.lower, low, -1.0),
                up: side(input.upper, high, 1.0),
            };
        }
        self.state.last_tier = if has_later_tiers { loads + 2 } else { loads };
        self.state.input_size = if size > zero { size.smaller(T::of(1.0)) } else { T::of(1.0) };
    }

    /// The least peak is in proportion to the demand, which is therefore brought near 1.
    #[inline(always)]
    fn zoom_to<S: Scalar>(&mut self, demand: &[S]) {
        let mut need = T::of(0.0);
        for (row, &value) in self.machine.rows.iter().zip(demand) {
            let value = row.scaled(value);
            need =
                need.larger(if row.role == Role::Inequality { -value } else { value.magnitude() });
        }
        self.state.zoom = T::of(reciprocal_power_of_two(need.rounded()));
        self.state.size = T::of(1.0);
    }

    #[inline(always)]
    fn row_variable<S: Scalar>(&self, leg: &Leg<'_, S>, index: usize) -> Variable<Single<T>> {
        let row = &self.machine.rows[index];
        let scaled = |values: &[S]| {
            let value = row.scaled(values[index]) * self.state.zoom;
            value.larger(-furthest_demand::<T>()).smaller(furthest_demand())
        };
        match (row.role, leg.goal) {
            (Role::Inequality, _) => {
                about(scaled(leg.demand), (self.state.last_tier, HARD_TIER), T::of(1.0))
            }
            (Role::Equation, _) | (_, Goal::LeastPeak) => {
                about(scaled(leg.demand), (HARD_TIER, HARD_TIER), T::of(1.0))
            }
            (Role::Output(group), Goal::Fair) => {
                on_its_way(scaled(leg.from), scaled(leg.toward), group + 1)
            }
            (Role::Output(group) | Role::Floating(group), _) => {
                let (from, toward) = (scaled(leg.from), scaled(leg.toward));
                let (span, furthest) = self.span(index, toward - from);
                let aim = toward.larger(from - furthest).smaller(from + furthest);
                about(aim, (group + 1, group + 1), span)
            }
        }
    }

    /// How much a row can change between the limits that there are, and how far off it may be aimed in
    /// this direction.
    #[inline(always)]
    fn span(&self, row: usize, direction: T) -> (T, T) {
        let (zero, infinity) = (T::of(0.0), T::of(f64::INFINITY));
        let (mut span, mut largest) = (zero, zero);
        let mut is_unlimited = false;
        for (index, input) in self.machine.inputs.iter().enumerate() {
            let block = self.machine.matrix[row * self.columns.len() + index / V::WIDTH];
            let entry = block.lane(index % V::WIDTH) * input.scale();
            let limited = |limit: T| if limit.magnitude() < infinity { limit } else { input.trim };
            span = span + entry.magnitude() * (limited(input.upper) - limited(input.lower));
            largest = entry.magnitude().larger(largest);
            let end = if entry * direction > zero { input.upper } else { input.lower };
            is_unlimited |= entry != zero && end.magnitude() == infinity;
        }
        if span == zero {
            span = if largest > zero { largest } else { self.machine.rows[row].scale };
        }
        (span, if is_unlimited { infinity } else { span * furthest_floating() })
    }

    /// Brings the inputs' values within their bounds, and writes them.
    #[inline(always)]
    pub(super) fn write_x<S: Scalar>(&mut self, leg: &Leg<'_, S>, x: &mut [S]) {
        for (columns, variables) in self.columns.iter().zip(self.nonbasic.chunks_exact(V::WIDTH)) {
            V::for_each_lane(|lane| self.values[variables[lane]] = columns.value.lane(lane));
        }
        let unzoom = T::of(1.0) / self.state.zoom;
        let inputs = self.machine.inputs.iter().zip(&mut *self.values);
        for (index, (x, (input, value))) in x.iter_mut().zip(inputs).enumerate() {
            let (low, high) = leg.bounds(index, input);
            let free = input.trim + *value * input.unit * unzoom;
            *x = free.larger(low).smaller(high).converted();
        }
    }

    /// Writes the rows that the inputs give, and returns the residual.
    #[inline(always)]
    pub(super) fn write_rows<S: Scalar>(&mut self, rows: &mut [S]) -> T {
        let zero = self.zero();
        let (inputs, row_values) = self.values.split_at(self.nonbasic.len());
        for (columns, values) in self.columns.iter_mut().zip(inputs.chunks_exact(V::WIDTH)) {
            columns.scratch = zero.with_each(|lane| values[lane]);
        }
        let blocks = self.columns.len();
        let mut residual = T::of(0.0);
        for (index, (place, row)) in rows.iter_mut().zip(&*self.machine.rows).enumerate() {
            let mut sum = zero;
            for (entries, columns) in
                self.machine.matrix[index * blocks..][..blocks].iter().zip(&*self.columns)
            {
                sum = entries.mul_add(columns.scratch, sum);
            }
            let value = sum.sum();
            *place = (row.offset + value / (row.scale * self.state.zoom)).converted();
            let miss = (value - row_values[index]).magnitude();
            residual = residual.larger(miss);
        }
        residual / self.state.size
    }
}
