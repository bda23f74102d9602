//! One problem for the engine: from the caller's numbers to variables, and back.
//!
//! The tiers are, in order: the hard rows; the groups of outputs; the loads; the distances of unlimited
//! inputs from their trims; and the slack of inequalities.

use super::Leveller;
use super::machine::{Inputs, Rows};
use super::tolerances::{far, furthest_demand, furthest_floating, least_need};
use super::variable::{HARD_TIER, Side, Variable};
use crate::lanes::{MOST_LANES, block_of, for_rows, one_copy, write_block};
use crate::{Lanes, Scalar, reciprocal_power_of_two};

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

/// A way from some outputs toward others, as far as the bounds on x allow. Each slice but the last x has a
/// value for each row.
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

    /// The tiers of a block of rows, and their variables at the start and at the aim.
    #[inline(always)]
    fn ends<V: Lanes>(
        &self,
        count: usize,
        block: usize,
        rows: &Rows<V>,
        zoom: V::Scalar,
    ) -> Ends<V> {
        let zero = rows.tier.zeros();
        let tier = if self.goal == Goal::LeastPeak { zero } else { rows.tier };
        let [from, toward, demand] = [self.from, self.toward, self.demand];
        let (from, toward) =
            (rows.scaled(&from[..count], block), rows.scaled(&toward[..count], block));
        let demand = rows.scaled(&demand[..count], block);
        let toward = tier.if_greater(zero, toward, demand * zero.with_all(zoom));
        let furthest = zero.with_all(furthest_demand());
        let toward = toward.clamped(zero - furthest, furthest);
        Ends { tier, from: tier.if_greater(zero, from, toward), toward }
    }
}

impl<V: Lanes> Inputs<V> {
    /// The side that has this limit and this hard bound. One with no limit has the tier after the loads'.
    #[inline(always)]
    fn side(&self, limit: V, bound: V, sign: V, load_tier: V) -> Side<V> {
        let infinity = sign.with_all(Scalar::of(f64::INFINITY));
        let tier = infinity.if_greater(limit.magnitude(), load_tier, load_tier + sign.magnitude());
        let room = infinity.if_greater(limit.magnitude(), limit - self.trim, sign);
        Side::new(tier, room * self.scale, (bound - self.trim) * self.scale)
    }
}

/// A hard row starts at its aim.
struct Ends<V> {
    tier: V,
    from: V,
    toward: V,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Sets the rows' variables. An output on its way has its shortfall levelled, and any other row its
    /// distance from its aim.
    ///
    /// An aim far out of reach must cost no digits. So a way is counted from its start, and is cut to `reach`.
    /// A floating output's is cut to some spans, unless the last solve `was_cut_short` there. That changes
    /// nothing unless the variable gets so far. Returns whether any is cut.
    #[inline(always)]
    pub(super) fn set_rows<S: Scalar>(
        &mut self,
        leg: &Leg<'_, S>,
        reach: T,
        was_cut_short: bool,
    ) -> bool {
        let zero = self.zero();
        let [one, infinity, last_tier] = [1.0, f64::INFINITY, self.state.last_tier.into()]
            .map(|value| zero.with_all(T::of(value)));
        let zoom = if leg.goal == Goal::LeastPeak { self.zoom(leg.demand) } else { T::of(1.0) };
        let mut cut = zero;
        // The size of what a variable is counted from, whose rounding must not pass for a miss.
        let mut origin_size = zero;
        let columns = &mut self.columns[self.machine.inputs.len()..];
        for (block, (columns, rows)) in columns.iter_mut().zip(&*self.machine.rows).enumerate() {
            let Ends { tier, from, toward } = leg.ends(self.rows.len(), block, rows, zoom);
            let is_on_its_way = if leg.goal == Goal::Fair { rows.is_on_its_way } else { zero };
            let if_on_its_way = |yes: V, no: V| is_on_its_way.if_greater(zero, yes, no);

            let mut furthest = rows.span * zero.with_all(furthest_floating());
            if was_cut_short {
                let moved = (columns.value - from).magnitude();
                furthest = (moved + moved).if_greater(furthest, infinity, furthest);
            }
            let furthest = if_on_its_way(zero.with_all(reach), furthest);
            let aim = toward.clamped(from - furthest, from + furthest);
            cut = (aim - toward).magnitude().larger(cut);

            let rate = tier.if_greater(zero, rows.span, one);
            let (low, high) = (from.smaller(toward), from.larger(toward));
            columns.variable = Variable {
                aim,
                origin: if_on_its_way(from, aim),
                down: Side::new(
                    rows.is_inequality.if_greater(zero, last_tier, tier),
                    if_on_its_way(low - toward, zero - rate),
                    if_on_its_way(low, zero - infinity),
                ),
                up: Side::new(
                    tier,
                    if_on_its_way(high - toward, rate),
                    if_on_its_way(high, infinity),
                ),
            };
            let floating_aim = if_on_its_way(zero, tier.if_greater(zero, aim.magnitude(), zero));
            origin_size = floating_aim.larger(origin_size);
            origin_size = (rows.offset_size * zero.with_all(zoom)).larger(origin_size);
        }
        let rounding = origin_size.largest() * self.state.thresholds.origin;
        self.state.tolerance = rounding.larger(self.state.thresholds.feasibility * self.state.size);
        self.state.zoom = zoom;
        !cut.is_at_most(zero)
    }

    /// Whether an output has gone more than half of a way that was cut, as only unlimited inputs can take it.
    #[inline(always)]
    pub(super) fn is_cut_short<S: Scalar>(&self, leg: &Leg<'_, S>) -> bool {
        let zero = self.zero();
        let mut beyond_half = zero;
        let columns = &self.columns[self.machine.inputs.len()..];
        for (block, (columns, rows)) in columns.iter().zip(&*self.machine.rows).enumerate() {
            let Ends { from, toward, .. } = leg.ends(self.rows.len(), block, rows, self.state.zoom);
            let (aim, moved) = (columns.variable.aim, (columns.value - from).magnitude());
            let beyond = moved + moved - (aim - from).magnitude();
            beyond_half =
                (aim - toward).magnitude().if_greater(zero, beyond, zero).larger(beyond_half);
        }
        !beyond_half.is_at_most(zero)
    }

    /// Numbers the tiers.
    #[inline(always)]
    fn set_tiers(&mut self, goal: Goal) {
        let zero = self.zero();
        let (mut outputs, mut ways, mut inequalities) = (zero, zero, zero);
        for rows in &*self.machine.rows {
            outputs = rows.tier.larger(outputs);
            ways = (rows.tier * rows.is_on_its_way).larger(ways);
            inequalities = rows.is_inequality.larger(inequalities);
        }
        let mut widest = zero;
        for inputs in &*self.machine.inputs {
            widest = (inputs.upper - inputs.lower).larger(widest);
        }
        let state = &mut *self.state;
        let last = |tiers: V| tiers.largest().rounded() as u16;
        state.last_way_tier = if goal == Goal::Fair { last(ways) } else { HARD_TIER };
        state.load_tier = last(outputs) + 1;
        state.has_unlimited = !widest.is_at_most(zero.with_all(far()));
        let has_later_tiers = state.has_unlimited || !inequalities.is_at_most(zero);
        state.last_tier = state.load_tier + if has_later_tiers { 2 } else { 0 };
        state.top_load = if goal == Goal::LeastPeak { far() } else { T::of(1.0) };
        state.goal = Some(goal);
        state.is_assigned = false;
    }

    /// Sets the inputs' variables, unless they are those of the last solve.
    #[inline(always)]
    pub(super) fn set_inputs<S: Scalar>(&mut self, leg: &Leg<'_, S>) {
        let has_window = !leg.last_x.is_empty();
        if self.state.goal != Some(leg.goal) {
            self.set_tiers(leg.goal);
        } else if !has_window && !self.state.has_window {
            return;
        }
        self.state.has_window = has_window;
        let zero = self.zero();
        let [one, load_tier, infinity] = [1.0, self.state.load_tier.into(), f64::INFINITY]
            .map(|value| zero.with_all(T::of(value)));
        let (mut sizes, mut total, mut moving) = (zero, zero, zero);
        let blocks = self.columns.iter_mut().zip(&*self.machine.inputs);
        for (block, (columns, inputs)) in blocks.enumerate() {
            let scaled = |value: V| (value - inputs.trim) * inputs.scale;
            let (low, high) = leg.bounds(block, inputs);
            columns.variable = Variable {
                aim: zero.clamped(scaled(low), scaled(high)),
                origin: zero,
                down: inputs.side(inputs.lower, low, zero - one, load_tier),
                up: inputs.side(inputs.upper, high, one, load_tier),
            };
            let size = scaled(high).larger(zero - scaled(low));
            sizes = size.larger(sizes);
            total = total + infinity.if_greater(size, size, one);
            moving = moving + inputs.scale.if_greater(zero, one, zero);
        }
        self.state.moving_inputs = moving.sum();
        // The scaled entries are below 2, and each input moves by at most twice its size.
        self.state.reach = T::of(8.0) * total.sum() + T::of(1.0);
        let size = sizes.largest();
        self.state.size = if size > T::of(0.0) { size.smaller(T::of(1.0)) } else { T::of(1.0) };
    }

    /// The least peak is in proportion to the demand, which is therefore brought near 1.
    #[inline(always)]
    fn zoom<S: Scalar>(&self, demand: &[S]) -> T {
        let zero = self.zero();
        let mut need = zero;
        for (block, rows) in self.machine.rows.iter().enumerate() {
            let value = rows.scaled(&demand[..self.rows.len()], block);
            need =
                rows.is_inequality.if_greater(zero, zero - value, value.magnitude()).larger(need);
        }
        let need = need.largest();
        let need = if need > T::of(0.0) { need.larger(least_need()) } else { need };
        T::of(reciprocal_power_of_two(need.rounded()))
    }

    /// Writes the inputs, held within their bounds, and returns their peak.
    #[inline(always)]
    pub(super) fn write_x<S: Scalar>(&mut self, leg: &Leg<'_, S>, x: &mut [S]) -> T {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                let zero = self.zero();
                let unzoom = zero.with_all(T::of(1.0) / self.state.zoom);
                let mut peak = zero;
                let blocks = self.columns.iter_mut().zip(&*self.machine.inputs);
                for (block, (columns, inputs)) in blocks.enumerate() {
                    // The residual must be that of the x which is handed out.
                    let Variable { down, up, .. } = columns.variable;
                    columns.value = columns.value.clamped(down.limit, up.limit);
                    let (low, high) = leg.bounds(block, inputs);
                    let held =
                        (inputs.trim + columns.value * inputs.unit * unzoom).clamped(low, high);
                    let limit = held.if_greater(inputs.trim, inputs.upper, inputs.lower);
                    // An input with no room gives NaN, which is passed over.
                    peak = ((held - inputs.trim) / (limit - inputs.trim)).larger(peak);
                    write_block(held, x, block);
                }
                peak.largest()
            },
        )
    }

    /// Writes the rows that the inputs give, unless there is no place for them, and returns the residual.
    #[inline(always)]
    pub(super) fn write_rows<S: Scalar>(&self, values: &mut [S]) -> T {
        one_copy::<V, _>(
            #[inline(always)]
            || {
                let zero = self.zero();
                let (inputs, variables) = self.columns.split_at(self.machine.inputs.len());
                let mut residual = zero;
                for (block, (variables, rows)) in
                    variables.iter().zip(&*self.machine.rows).enumerate()
                {
                    let mut sums = [zero; MOST_LANES];
                    for_rows!(place in block * V::WIDTH, self.rows.len().min((block + 1) * V::WIDTH) => {
                        let entries = &self.machine.matrix[place.row * inputs.len()..][..inputs.len()];
                        for (entries, inputs) in entries.iter().zip(inputs) {
                            sums[place.lane] = entries.mul_add(inputs.value, sums[place.lane]);
                        }
                    });
                    let given = zero.with_sums(sums);
                    let scale = rows.scale * zero.with_all(self.state.zoom);
                    if !values.is_empty() {
                        write_block(rows.offset + given / scale, values, block);
                    }
                    // An inequality's slack can be so large that its variable has few digits left.
                    let slack = rows.is_inequality * (variables.variable.aim - variables.value);
                    let size = slack.larger(rows.span.larger(zero.with_all(T::of(1.0))));
                    // NaN must not be passed over.
                    let miss = ((given - variables.value).magnitude() / size)
                        .smaller(zero.with_all(far()));
                    residual = miss.larger(residual);
                }
                residual.largest()
            },
        )
    }
}
