//! One leg of fair saturation, checked from the system alone.
//!
//! On a *leg* the outputs go from some that can be met toward others, as far as some bounds on x
//! allow. That a group can go no further is proved by a dual point u. Every x within the bounds
//! has u · [A; B] x ≤ Σ max(wⱼ lowerⱼ, wⱼ upperⱼ), with w = [A; B]ᵀu. So no x exists if all outputs
//! that would be better have a larger product with u than that.

use minpeak_core::levelling::furthest_floating;
use minpeak_linalg::{Scalar, Wide, dot, dot_and_size, max_abs};

use crate::certificate::{entry_noise, for_each_push, infinite_unless, relative};
use crate::quiet::Fence;
use crate::tolerance::{CERTIFIED, MET};
use crate::{Certificate, Interval, System, Tier};

/// An input counts toward its rows' sizes with at least this many times the narrowest range, if
/// its limits allow. So an x near zero has sizes, and a limit of 1e30 hides no miss.
const LEAST_SIZE: f64 = 1e3;
/// A proof must hold by so many roundings of its terms, so that they cannot have made it.
const ROUNDINGS: f64 = 8.0;

/// What a floating output's miss is measured from, and against.
#[derive(Clone, Copy, Debug)]
struct Target {
    /// Its demand, or a point on the way there that is as far out of reach.
    aim: f64,
    /// How much it can change between the limits that there are.
    span: f64,
}

impl Target {
    /// For one of a leg's outputs.
    #[inline]
    fn of(leg: &Leg<'_>, output: usize) -> Self {
        let row = leg.system.matrix().row(output);
        let (from, toward) = (leg.from[output], leg.toward[output]);
        let mut span = 0.0;
        for (input, &entry) in row.iter().enumerate() {
            let (down, up) = leg.system.limited_room(input);
            span += entry.abs() * (up - down);
        }
        if span == 0.0 {
            span = if max_abs(row) > 0.0 { max_abs(row) } else { 1.0 };
        }
        let furthest = furthest_floating::<f64>() * span;
        if (leg.rows.values[output] - from).abs() > 0.5 * furthest {
            return Self { aim: toward, span };
        }
        Self { aim: toward.min(from + furthest).max(from - furthest), span }
    }
}

/// What an x gives on each row, and the size that a miss there is measured against.
#[derive(Clone, Debug)]
pub struct Rows {
    /// [A; B] x.
    pub values: Vec<f64>,
    sizes: Vec<f64>,
    /// Whether the sizes are those of the limits, and so the same for every x.
    are_sizes_fixed: bool,
}

impl Rows {
    /// Memory for a system's rows.
    pub fn new(system: &System) -> Self {
        Self {
            values: vec![0.0; system.demand_len()],
            sizes: vec![0.0; system.demand_len()],
            are_sizes_fixed: false,
        }
    }

    /// Tells it that the matrix or the limits have changed.
    pub fn forget(&mut self) {
        self.are_sizes_fixed = false;
    }

    /// Whether the sizes are known, and the same for every x. The values can then be written directly.
    #[inline(always)]
    pub fn has_fixed_sizes(&self) -> bool {
        self.are_sizes_fixed
    }

    /// Measures an x that was reached from `start`.
    #[inline(always)]
    pub fn measure(&mut self, system: &System, start: &[f64], x: &[f64]) {
        if !self.are_sizes_fixed {
            self.find_sizes(system, start, x);
        }
        for (value, row) in self.values.iter_mut().zip(system.rows()) {
            *value = dot(row, x);
        }
    }

    fn find_sizes(&mut self, system: &System, start: &[f64], x: &[f64]) {
        let ranges = (0..x.len()).map(|input| system.range(input));
        let narrowest = ranges.filter(|&range| range > 0.0).fold(f64::INFINITY, f64::min);
        let least = if narrowest.is_finite() { LEAST_SIZE * narrowest } else { 0.0 };
        let largest = max_abs(x).max(max_abs(start));
        self.sizes.fill(0.0);
        self.are_sizes_fixed = true;
        for (input, (lower, upper)) in system.lower().iter().zip(system.upper()).enumerate() {
            let limit = upper.max(-lower);
            self.are_sizes_fixed &= limit <= least;
            let size = if limit.is_finite() {
                limit.min(largest.max(least))
            } else {
                largest.max(least / LEAST_SIZE)
            };
            for (sum, row) in self.sizes.iter_mut().zip(system.rows()) {
                *sum += row[input].abs() * size;
            }
        }
    }

    /// How far a row lies outside some values, over its size.
    #[inline]
    pub(crate) fn miss(&self, row: usize, allowed: Interval) -> f64 {
        relative(allowed.excess(self.values[row]), self.sizes[row])
    }

    /// Whether the outputs are at their demand, up to rounding.
    #[inline(always)]
    pub fn meets_all(&self, system: &System, demand: &[f64]) -> bool {
        (system.star_rows()..system.output_count()).all(|output| self.meets(output, demand[output]))
    }

    /// Unless they are, the least share that any covers of its way from the rest to the demand.
    #[inline(always)]
    pub fn fraction(&self, system: &System, rest: &[f64], demand: &[f64]) -> Option<f64> {
        let mut least = f64::INFINITY;
        for output in system.star_rows()..system.output_count() {
            if !self.meets(output, demand[output]) {
                let share = (self.values[output] - rest[output]) / (demand[output] - rest[output]);
                // An output that has not come back to its demand yet covers none of it.
                least = least.smaller(if (0.0..1.0).contains(&share) { share } else { 0.0 });
            }
        }
        (least < 1.0).then_some(least)
    }

    #[inline(always)]
    fn meets(&self, output: usize, demand: f64) -> bool {
        (self.values[output] - demand).abs() <= MET * self.sizes[output]
    }

    /// The star or the inequality that misses most, with its miss. That is zero if none does.
    #[inline]
    pub fn worst_hard_row(&self, system: &System, demand: &[f64]) -> (usize, f64) {
        let stars = (0..system.star_rows()).map(|row| (row, Interval::only(0.0)));
        let inequalities = system.output_count()..system.demand_len();
        let inequalities = inequalities.map(|row| (row, Interval::at_most(demand[row])));
        let misses = stars.chain(inequalities).map(|(row, allowed)| (row, self.miss(row, allowed)));
        misses.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
    }
}

/// A leg, with the x that it ended at.
#[derive(Clone, Copy)]
pub struct Leg<'a> {
    /// An opened system with the keys of fair saturation.
    pub system: &'a System,
    /// The limits, or the window.
    pub fence: Fence<'a>,
    /// The outputs at the start.
    pub from: &'a [f64],
    /// The outputs aimed at.
    pub toward: &'a [f64],
    /// The demand, which has z.
    pub demand: &'a [f64],
    /// The inputs at the end.
    pub x: &'a [f64],
    /// What they give.
    pub rows: &'a Rows,
    /// What a miss is excused, as a share of its row's size, if x was found on a snapped matrix.
    pub snap_miss: f64,
}

/// The first group that falls short.
#[derive(Clone, Copy, Debug)]
pub struct Shortfall {
    /// Its place among the tiers.
    pub tier: usize,
    /// Its worst output.
    pub output: usize,
    /// How far that gets: a share of the way, or for a floating one its miss in spans,
    /// negated.
    level: f64,
}

impl Leg<'_> {
    fn bounds(&self, input: usize) -> Interval {
        self.fence.about(self.system, input)
    }

    /// How far an output may be off before it counts.
    #[inline]
    fn slack(&self, output: usize) -> f64 {
        (CERTIFIED + self.snap_miss) * self.rows.sizes[output]
    }

    /// The first group that has an output short of its aim, by more than can be proved.
    #[inline(always)]
    pub fn shortfall(&self) -> Option<Shortfall> {
        let mut worst: Option<Shortfall> = None;
        for (place, tier) in self.system.tiers().iter().enumerate() {
            for &output in &tier.outputs {
                if (self.rows.values[output] - self.toward[output]).abs() > self.slack(output) {
                    let level = self.level(tier, output);
                    if worst.is_none_or(|worst| level < worst.level) {
                        worst = Some(Shortfall { tier: place, output, level });
                    }
                }
            }
            if worst.is_some() {
                break;
            }
        }
        worst
    }

    /// The level that an output would have if it got further by its slack.
    #[inline(always)]
    fn level(&self, tier: &Tier, output: usize) -> f64 {
        let (from, toward) = (self.from[output], self.toward[output]);
        let value = self.rows.values[output];
        if tier.floats {
            let Target { aim, span } = Target::of(self, output);
            (self.slack(output) - (value - aim).abs()) / span
        } else {
            (value - from) / (toward - from) + self.slack(output) / (toward - from).abs()
        }
    }

    /// Where an output would be if its whole tier did better than `level`.
    fn better(&self, tier: &Tier, output: usize, level: f64) -> Interval {
        let (from, toward) = (self.from[output], self.toward[output]);
        if tier.floats {
            let Target { aim, span } = Target::of(self, output);
            let miss = (-level * span - self.slack(output).max(CERTIFIED * span)).max(0.0);
            return Interval { low: aim - miss, high: aim + miss };
        }
        let way = (toward - from).abs();
        // An output that nothing moves has no size, and its way stands in.
        let slack =
            if self.rows.sizes[output] > 0.0 { self.slack(output) } else { CERTIFIED * way };
        let covered = (level * way + slack).min(way);
        Interval::between(from + covered.copysign(toward - from), toward)
    }

    /// Checks the bounds, the inequalities and the stars, and that each output is between its start
    /// and its aim. If some fall short, `dual` must prove that they have to.
    pub fn certificate(&self, shortfall: Option<Shortfall>, dual: &[f64]) -> Certificate {
        let (_, mut miss) = self.rows.worst_hard_row(self.system, self.demand);
        for tier in self.system.tiers().iter().filter(|tier| !tier.floats) {
            for &output in &tier.outputs {
                let between = Interval::between(self.from[output], self.toward[output]);
                miss = miss.max(self.rows.miss(output, between));
            }
        }
        let is_within =
            (0..self.x.len()).all(|input| self.bounds(input).excess(self.x[input]) <= 0.0);
        let is_proved = shortfall.is_none_or(|shortfall| {
            self.proves::<f64>(shortfall, dual) || self.proves::<Wide>(shortfall, dual)
        });
        Certificate {
            residual: (miss - self.snap_miss).max(0.0),
            overload: infinite_unless(is_within),
            gap: infinite_unless(is_proved),
            ..Certificate::PERFECT
        }
    }

    fn proves<T: Scalar>(&self, shortfall: Shortfall, dual: &[f64]) -> bool {
        let mut proof = Proof::<T>::new(self.system, dual, self.demand);
        for (place, tier) in self.system.tiers().iter().enumerate() {
            for &output in tier.outputs.iter().filter(|&&output| dual[output] != 0.0) {
                let allowed = match place.cmp(&shortfall.tier) {
                    std::cmp::Ordering::Less => {
                        proof.hold(output, self.x);
                        continue;
                    }
                    std::cmp::Ordering::Equal => self.better(tier, output, shortfall.level),
                    _ if tier.floats => Interval::ALL,
                    _ => Interval::between(self.from[output], self.toward[output]),
                };
                proof.require(output, allowed);
            }
        }
        proof.holds(self.x, |input| self.bounds(input))
    }

    /// Checks that no x within the bounds gives these outputs with a smaller peak than this x has.
    pub fn peak_certificate(&self, dual: &[f64]) -> Certificate {
        let system = self.system;
        let peak = system.peak_of(self.x).unwrap_or(f64::INFINITY);
        let lower_peak = peak - CERTIFIED - self.snap_miss;
        let lighter = |input: usize| {
            let (down, up) = system.room(input);
            let trim = system.trim()[input];
            let loads = Interval { low: trim + lower_peak * down, high: trim + lower_peak * up };
            loads.and(self.bounds(input))
        };
        let is_proved = lower_peak <= 0.0
            || (0..self.x.len()).map(lighter).any(|bounds| bounds.low > bounds.high)
            || self.proves_peak::<f64>(dual, lighter)
            || self.proves_peak::<Wide>(dual, lighter);
        let lower_bound = if is_proved { peak } else { 0.0 };
        Certificate { gap: infinite_unless(is_proved), lower_bound, ..Certificate::PERFECT }
    }

    fn proves_peak<T: Scalar>(&self, dual: &[f64], lighter: impl Fn(usize) -> Interval) -> bool {
        let mut proof = Proof::<T>::new(self.system, dual, self.demand);
        for output in self.system.star_rows()..self.system.output_count() {
            proof.hold(output, self.x);
        }
        proof.holds(self.x, lighter)
    }
}

/// Checks that `ray` shows the stars and the inequalities to be impossible within a fence.
pub fn of_impossible(
    system: &System,
    fence: Fence<'_>,
    demand: &[f64],
    ray: &[f64],
) -> Certificate {
    let mut proof = Proof::<f64>::new(system, ray, demand);
    for output in system.star_rows()..system.output_count() {
        proof.require(output, Interval::ALL);
    }
    let is_proved = proof.holds(system.trim(), |input| fence.about(system, input));
    let lower_bound = f64::from(is_proved);
    Certificate { gap: infinite_unless(is_proved), lower_bound, ..Certificate::PERFECT }
}

/// The two sides of the inequality in the module's description. Where an output has little weight in it,
/// they differ by less than the rounding of doubles.
struct Proof<'a, T> {
    system: &'a System,
    dual: &'a [f64],
    /// The least product of the dual point with the rows as they are required to be.
    need: T,
    /// The sum of the magnitudes of all terms so far.
    size: f64,
}

impl<'a, T: Scalar> Proof<'a, T> {
    /// Starts by requiring the inequalities. The stars add nothing, since they are zero.
    fn new(system: &'a System, dual: &'a [f64], demand: &[f64]) -> Self {
        let mut proof = Self { system, dual, need: T::of(0.0), size: 0.0 };
        for (row, &z) in demand.iter().enumerate().skip(system.output_count()) {
            proof.require(row, Interval::at_most(z));
        }
        proof
    }

    fn require(&mut self, row: usize, allowed: Interval) {
        let weight = self.dual[row];
        if weight != 0.0 {
            self.add(weight, T::of(allowed.end(-weight)), allowed.end(-weight).abs());
        }
    }

    /// Requires a row to stay at what x gives.
    fn hold(&mut self, row: usize, x: &[f64]) {
        let (value, size) = dot_and_size::<T>(self.system.matrix().row(row), x);
        self.add(self.dual[row], value, size);
    }

    fn add(&mut self, weight: f64, value: T, size: f64) {
        self.need = self.need + T::of(weight) * value;
        self.size += weight.abs() * size;
    }

    /// Whether the inputs fall short of the need. A push toward a side without a bound must be
    /// rounding, and then counts with the input's value in `x`.
    fn holds(self, x: &[f64], bounds: impl Fn(usize) -> Interval) -> bool {
        let mut support = T::of(0.0);
        let mut size = self.size;
        let noise = if self.system.has_unlimited_inputs() {
            entry_noise(self.system, self.dual)
        } else {
            0.0
        };
        for_each_push::<T>(self.system, self.dual, |input, push, terms| {
            let end = bounds(input).end(push.rounded());
            let is_rounding = end.is_infinite() && push.size() <= CERTIFIED * terms + noise;
            let value = if is_rounding { x[input] } else { end };
            support = support + push * T::of(value);
            size += terms * value.abs();
        });
        (self.need - support).rounded() > ROUNDINGS * T::ROUNDING * size
    }
}
