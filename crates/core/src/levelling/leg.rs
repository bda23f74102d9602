//! One problem for the engine: from the caller's numbers to variables, and back.
//!
//! The tiers are, in order: the hard rows; the groups of outputs; the loads; the distances of unlimited
//! inputs from their trims; and the slack of inequalities.

use super::Leveller;
use super::machine::{Inputs, Role, Row};
use super::tolerances::{far, furthest_demand, furthest_floating};
use super::variable::{Side, Variable};
use crate::lanes::{block_of, write_block};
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
    /// The demand. Only the hard rows are read.
    pub demand: &'a [S],
}

impl<S: Scalar> Leg<'_, S> {
    /// The hard bounds of a block of inputs, in the caller's units. The limits come before `max_step`.
    #[inline(always)]
    fn bounds<V: Lanes>(&self, block: usize, inputs: &Inputs<V>) -> (V, V) {
        let Inputs { lower, upper, trim, max_step, .. } = *inputs;
        if self.goal == Goal::LeastPeak {
            let infinity = trim.with_all(Scalar::of(f64::INFINITY));
            (trim.if_greater(lower, trim - infinity, trim), upper.if_greater(trim, infinity, trim))
        } else if self.last_x.is_empty() {
            (lower, upper)
        } else {
            let last = block_of(trim, self.last_x, block);
            ((last - max_step).clamped(lower, upper), (last + max_step).clamped(lower, upper))
        }
    }
}

impl<T: Scalar> Row<T> {
    #[inline(always)]
    fn scaled<S: Scalar>(&self, value: S) -> T {
        (value.converted::<T>() - self.offset) * self.scale
    }

    #[inline(always)]
    fn scaled_demand<S: Scalar>(&self, value: S, zoom: T) -> T {
        (self.scaled(value) * zoom).larger(-furthest_demand::<T>()).smaller(furthest_demand())
    }
}

/// A variable whose distance from its aim is levelled, in a tier and at a rate for each side.
#[inline(always)]
fn about<T: Scalar>(aim: T, (down_tier, up_tier): (u16, u16), rate: T) -> Variable<Single<T>> {
    let side = |tier: u16, rate: T| {
        Side::new(Single(T::of(tier.into())), Single(rate), Single(rate * T::of(f64::INFINITY)))
    };
    Variable {
        aim: Single(aim),
        origin: Single(aim),
        down: side(down_tier, -rate),
        up: side(up_tier, rate),
    }
}

/// A variable whose shortfall is levelled. An aim far out of reach must cost no digits. So the bound is
/// counted from the start, and stops at `reach`. That changes nothing unless the variable gets there.
#[inline(always)]
fn on_its_way<T: Scalar>(from: T, aim: T, reach: T, tier: u16) -> Variable<Single<T>> {
    let side = |limit: T| Side {
        tier: Single(T::of(tier.into())),
        rate: Single(limit - aim),
        limit: Single(limit),
    };
    Variable {
        aim: Single(aim.larger(from - reach).smaller(from + reach)),
        origin: Single(from),
        down: side(from.smaller(aim)),
        up: side(from.larger(aim)),
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Sets the rows' variables. An aim far out of reach would cost digits, so a way is cut to `reach`, and a
    /// floating output's to some spans unless the last solve `was_cut_short` there. Returns whether any is cut.
    #[inline(always)]
    pub(super) fn set_rows<S: Scalar>(
        &mut self,
        leg: &Leg<'_, S>,
        reach: T,
        was_cut_short: bool,
    ) -> bool {
        let mut is_cut = false;
        let last_tier = self.state.last_tier;
        let zoom = if leg.goal == Goal::LeastPeak { self.zoom(leg.demand) } else { T::of(1.0) };
        self.state.zoom = zoom;
        // The size of what a variable is counted from, whose rounding must not pass for a miss.
        let mut origin_size = T::of(0.0);
        let Leg { from, toward, demand, .. } = *leg;
        let variables = &mut self.variables[self.nonbasic.len()..];
        for (index, (variable, row)) in variables.iter_mut().zip(&*self.machine.rows).enumerate() {
            origin_size = (row.offset_size * zoom).larger(origin_size);
            *variable = match (row.role, leg.goal) {
                (Role::Output(group), Goal::Fair) => {
                    let (from, toward) =
                        (row.scaled(from[index]), row.scaled_demand(toward[index], T::of(1.0)));
                    is_cut |= (toward - from).magnitude() > reach;
                    on_its_way(from, toward, reach, group + 1)
                }
                (Role::Inequality, _) => about(
                    row.scaled_demand(demand[index], zoom),
                    (last_tier, HARD_TIER),
                    T::of(1.0),
                ),
                (Role::Equation, _) | (_, Goal::LeastPeak) => about(
                    row.scaled_demand(demand[index], zoom),
                    (HARD_TIER, HARD_TIER),
                    T::of(1.0),
                ),
                (Role::Output(group) | Role::Floating(group), _) => {
                    let (from, toward) =
                        (row.scaled(from[index]), row.scaled_demand(toward[index], T::of(1.0)));
                    let furthest = row.span * furthest_floating();
                    let moved = (self.values[self.nonbasic.len() + index] - from).magnitude();
                    let mut aim = toward.larger(from - furthest).smaller(from + furthest);
                    if was_cut_short && moved > T::of(0.5) * furthest {
                        aim = toward;
                    }
                    is_cut |= aim != toward;
                    origin_size = aim.magnitude().larger(origin_size);
                    about(aim, (group + 1, group + 1), row.span)
                }
            };
        }
        let rounding = origin_size * T::of(4.0 * T::ROUNDING.max(S::ROUNDING));
        self.state.tolerance = rounding.larger(self.state.thresholds.feasibility * self.state.size);
        if self.state.is_current {
            self.gather_columns();
        }
        is_cut
    }

    /// Whether an output has gone more than half of a way that was cut, as only unlimited inputs can take it.
    #[inline(always)]
    pub(super) fn is_cut_short<S: Scalar>(&self, leg: &Leg<'_, S>) -> bool {
        self.machine.rows.iter().enumerate().any(|(index, row)| {
            if matches!(row.role, Role::Equation | Role::Inequality) {
                return false;
            }
            let (from, toward) =
                (row.scaled(leg.from[index]), row.scaled_demand(leg.toward[index], T::of(1.0)));
            let variable = self.nonbasic.len() + index;
            let (aim, value) = (self.variables[variable].aim.0, self.values[variable]);
            aim != toward && (value - from).magnitude() > T::of(0.5) * (aim - from).magnitude()
        })
    }

    /// Sets the inputs' variables, unless they are those of the last solve.
    #[inline(always)]
    pub(super) fn set_inputs<S: Scalar>(&mut self, leg: &Leg<'_, S>) {
        let goal = leg.last_x.is_empty().then_some(leg.goal);
        if goal.is_some() && goal == self.state.inputs_goal {
            return;
        }
        self.state.inputs_goal = goal;
        let mut loads = HARD_TIER + 1;
        let mut has_inequalities = false;
        self.state.last_way_tier = HARD_TIER;
        for row in &*self.machine.rows {
            if let (Role::Output(group), Goal::Fair) = (row.role, leg.goal) {
                self.state.last_way_tier = self.state.last_way_tier.max(group + 1);
            }
            match row.role {
                Role::Output(group) | Role::Floating(group) => loads = loads.max(group + 2),
                role => has_inequalities |= role == Role::Inequality,
            }
        }
        let zero = self.zero();
        let [one, load_tier, infinity] =
            [1.0, loads.into(), f64::INFINITY].map(|value| zero.with_all(T::of(value)));
        let (mut sizes, mut total, mut limits) = (zero, zero, zero);
        for (block, inputs) in self.machine.inputs.iter().enumerate() {
            let scaled = |value: V| (value - inputs.trim) * inputs.scale;
            let side = |limit: V, bound: V, sign: V| {
                let tier = infinity.if_greater(limit.magnitude(), load_tier, load_tier + one);
                let rate =
                    infinity.if_greater(limit.magnitude(), scaled(limit), sign * inputs.scale);
                Side::new(tier, rate, scaled(bound))
            };
            let (low, high) = leg.bounds(block, inputs);
            let variable = Variable {
                aim: zero.clamped(scaled(low), scaled(high)),
                origin: zero,
                down: side(inputs.lower, low, zero - one),
                up: side(inputs.upper, high, one),
            };
            V::for_each_lane(|lane| self.variables[block * V::WIDTH + lane] = variable.lane(lane));
            let size = scaled(high).larger(zero - scaled(low));
            (sizes, total) = (size.larger(sizes), total + infinity.if_greater(size, size, one));
            limits = (inputs.upper - inputs.lower).larger(limits);
        }
        let has_later_tiers = has_inequalities || limits.largest() == T::of(f64::INFINITY);
        self.state.load_tier = loads;
        self.state.top_load = if leg.goal == Goal::LeastPeak { far() } else { T::of(1.0) };
        self.state.last_tier = if has_later_tiers { loads + 2 } else { loads };
        // The scaled entries are below 2, and each input moves by at most twice its size.
        self.state.reach = T::of(8.0) * total.sum() + T::of(1.0);
        let size = sizes.largest();
        self.state.size = if size > T::of(0.0) { size.smaller(T::of(1.0)) } else { T::of(1.0) };
    }

    /// The least peak is in proportion to the demand, which is therefore brought near 1.
    #[inline(always)]
    fn zoom<S: Scalar>(&self, demand: &[S]) -> T {
        let mut need = T::of(0.0);
        for (row, &value) in self.machine.rows.iter().zip(demand) {
            let value = row.scaled(value);
            need =
                need.larger(if row.role == Role::Inequality { -value } else { value.magnitude() });
        }
        T::of(reciprocal_power_of_two(need.rounded()))
    }

    /// Writes the inputs, held within their bounds, and returns their peak.
    #[inline(always)]
    pub(super) fn write_x<S: Scalar>(&mut self, leg: &Leg<'_, S>, x: &mut [S]) -> T {
        for (columns, variables) in self.columns.iter().zip(self.nonbasic.chunks_exact(V::WIDTH)) {
            V::for_each_lane(|lane| self.values[variables[lane]] = columns.value.lane(lane));
        }
        let zero = self.zero();
        let unzoom = zero.with_all(T::of(1.0) / self.state.zoom);
        let mut peak = zero;
        for (block, inputs) in self.machine.inputs.iter().enumerate() {
            let values = zero.with_each(|lane| self.values[block * V::WIDTH + lane]);
            self.columns[block].scratch = values;
            let (low, high) = leg.bounds(block, inputs);
            let held = (inputs.trim + values * inputs.unit * unzoom).clamped(low, high);
            let limit = held.if_greater(inputs.trim, inputs.upper, inputs.lower);
            // An input with no room gives NaN, which is passed over.
            peak = ((held - inputs.trim) / (limit - inputs.trim)).larger(peak);
            write_block(held, x, block);
        }
        peak.largest()
    }

    /// After [`write_x`](Self::write_x), writes the rows that the inputs give, and returns the residual.
    #[inline(always)]
    pub(super) fn write_rows<S: Scalar>(&mut self, rows: &mut [S]) -> T {
        let (zero, zoom) = (self.zero(), self.state.zoom);
        let matrix = self.machine.matrix.chunks_exact(self.columns.len());
        let variables = self.machine.rows.iter().zip(&self.values[self.nonbasic.len()..]);
        let mut residual = T::of(0.0);
        for ((place, entries), (row, &variable)) in rows.iter_mut().zip(matrix).zip(variables) {
            let mut sum = zero;
            for (entries, columns) in entries.iter().zip(&*self.columns) {
                sum = entries.mul_add(columns.scratch, sum);
            }
            let value = sum.sum();
            *place = (row.offset + value / (row.scale * zoom)).converted();
            residual =
                residual.larger((value - variable).magnitude() / row.span.larger(T::of(1.0)));
        }
        residual
    }
}
