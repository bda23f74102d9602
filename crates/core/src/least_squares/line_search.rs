//! The length of a step.
//!
//! Along the direction, the dual's derivative is piecewise linear and falls. It has a corner wherever an
//! input becomes free or ceases to be. The search passes the corners in turn until it reaches zero.

use super::lens::Point;
use super::response::FreeRange;
use super::{Factor, LeastSquares, tolerances};
use crate::{Lanes, Scalar};

/// After so many corners the search bisects, since a large system may have thousands more.
const CORNERS_BEFORE_BISECTION: usize = 13;

/// The lengths of step between which some inputs are free, and how fast each makes the derivative fall.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crossing<V> {
    pub enters: V,
    pub leaves: V,
    pub curvature: V,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Crossing<V> {
    /// The crossing of a range by values that move at a `speed`, and whose prices move at a `rate`.
    #[inline(always)]
    fn new(range: FreeRange<V>, speed: V, rate: V) -> Self {
        let zero = speed.zeros();
        let pace = zero.with_all(T::of(1.0)) / speed;
        let ends = [(range.start - range.value) * pace, (range.end - range.value) * pace];
        let enters = ends[0].smaller(ends[1]);
        // From far away both ends can round to one length. The whole fall must still take place.
        let just_after = enters * zero.with_all(T::of(1.0 + 8.0 * T::ROUNDING));
        let leaves = just_after.larger(ends[0].larger(ends[1]));
        let fall = rate.magnitude() * (range.end - range.start);
        let curvature = (fall / (leaves - enters)).smaller(rate * speed);
        // An input that stands still, or an empty range, is left behind from the start.
        let counts = fall.larger(zero).smaller(speed.magnitude());
        Self {
            enters: counts.if_greater(zero, enters.larger(zero), zero),
            leaves: counts.if_greater(zero, leaves.larger(zero), zero),
            curvature: counts.if_greater(zero, curvature, zero),
        }
    }
}

/// The derivative, apart from the crossings. Like them it is divided by the direction's length, so that
/// no number is squared.
#[derive(Clone, Copy)]
pub(super) struct Line<T> {
    /// One over that length.
    pub shrink: T,
    pub at_start: T,
    curvature: T,
    /// Beyond a corner, a derivative this small is the data's rounding, and may never reach zero.
    pub negligible: T,
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Only the first step from a warm start can find that x `is_extrapolated`, and not the response.
    #[inline(always)]
    pub(super) fn step_length(&mut self, keeps_working_set: bool, is_extrapolated: bool) -> T {
        let zero = self.zeros();
        let mut length = T::of(1.0);
        if !keeps_working_set {
            let is_off_the_dual = is_extrapolated
                && !self.are_as_predicted(
                    #[inline(always)]
                    |inputs| inputs.surprise(zero),
                    #[inline(always)]
                    |disc| disc.surprise_after(self.inputs, Point([zero; 3])),
                );
            if is_off_the_dual {
                length = self.unsearched_length();
            } else if !self.is_whole_step_enough() {
                let line = self.find_crossings();
                length =
                    if self.discs.is_empty() { self.search(line) } else { self.search_curve(line) };
            }
        }
        if self.state.has_inequalities {
            for rows in &*self.rows {
                length = rows.longest_step().smallest().smaller(length);
            }
        }
        length
    }

    /// The whole step to the last working set's answer, unless that is absurdly far.
    #[inline(always)]
    fn unsearched_length(&self) -> T {
        let most =
            T::of(tolerances::LONGEST_UNSEARCHED) * self.longest(|rows| rows.multiplier).largest();
        T::of(if self.direction_length() <= most { 1.0 } else { 0.0 })
    }

    /// Whether a whole step surely gains at least half of what the working set promises. An input that
    /// strays from that set can lose no more than its price's change times how far it strays.
    ///
    /// An edge that curves away can also leave much more to gain, which whole steps would creep toward.
    #[inline(always)]
    fn is_whole_step_enough(&self) -> bool {
        let (shrink, derivative) = self.first_derivative();
        let zero = self.zeros();
        let mut losses = zero;
        for inputs in &*self.inputs {
            if self.discs.leave_out(inputs) {
                let rate = inputs.price_direction * shrink;
                losses = losses + (rate * inputs.surprise(inputs.direction())).larger(zero);
            }
        }
        for disc in &*self.discs.blocks {
            let rate = disc
                .gather(
                    self.inputs,
                    #[inline(always)]
                    |inputs| inputs.price_direction,
                )
                .times(shrink);
            losses = losses + rate.dot(disc.surprise).magnitude();
        }
        losses.sum() <= T::of(0.25) * derivative
    }

    /// The length at which the dual is greatest, or zero if the direction does not raise it.
    #[inline(always)]
    fn search(&self, line: Line<T>) -> T {
        let mut at = T::of(0.0);
        let mut derivative = line.at_start;
        let mut corners = 0;
        while derivative > if corners == 0 { T::of(0.0) } else { line.negligible } {
            let (curvature, corner) = self.piece_after(at);
            let curvature = curvature + line.curvature;
            let root = at + derivative / curvature;
            if corner < root {
                derivative = derivative - curvature * (corner - at);
                at = corner;
            } else {
                return root;
            }
            corners += 1;
            if corners % CORNERS_BEFORE_BISECTION == 0 {
                at = self.bisect(line, at, root);
                derivative = self.derivative(line, at);
            }
        }
        at
    }

    #[inline(always)]
    fn direction_length(&self) -> T {
        self.sum_of_rows(
            #[inline(always)]
            |rows| rows.direction.magnitude(),
        )
    }

    /// One over the direction's length, and the derivative at the start.
    #[inline(always)]
    fn first_derivative(&self) -> (V, T) {
        let shrink = self.all(T::of(1.0) / self.direction_length());
        let derivative = self.sum_of_rows(
            #[inline(always)]
            |rows| rows.direction * shrink * rows.gradient(),
        );
        (shrink, derivative)
    }

    #[inline(always)]
    fn find_crossings(&mut self) -> Line<T> {
        let (shrink, at_start) = self.first_derivative();
        let curvature = self.sum_of_rows(
            #[inline(always)]
            |rows| rows.direction * shrink * rows.diagonal * rows.direction,
        );
        let negligible = self.sum_of_rows(
            #[inline(always)]
            |rows| {
                let miss = (rows.is_forced * rows.negligible())
                    .larger(self.all(T::of(0.25)) * rows.tolerance);
                (rows.direction * shrink).magnitude() * miss
            },
        );
        for inputs in self.inputs.iter_mut().filter(|inputs| self.discs.leave_out(inputs)) {
            let (speed, rate) = (inputs.direction(), inputs.price_direction * shrink);
            let [below, above] = inputs.response.free_ranges(inputs.unconstrained);
            inputs.crossings =
                [Crossing::new(below, speed, rate), Crossing::new(above, speed, rate)];
        }
        Line { shrink: shrink.lane(0), at_start, curvature, negligible }
    }

    /// The inputs' curvature just after a length, and the next corner.
    #[inline(always)]
    fn piece_after(&self, length: T) -> (T, T) {
        let zero = self.zeros();
        let (at, never) = (zero.with_all(length), zero.with_all(T::of(f64::INFINITY)));
        let (mut curvatures, mut corners) = (zero, never);
        for inputs in &*self.inputs {
            for &Crossing { enters, leaves, curvature } in &inputs.crossings {
                let if_entered = leaves.if_greater(at, curvature, zero);
                curvatures = curvatures + enters.if_greater(at, zero, if_entered);
                corners = enters
                    .if_greater(at, enters, leaves.if_greater(at, leaves, never))
                    .smaller(corners);
            }
        }
        (curvatures.sum(), corners.smallest())
    }

    /// The derivative at a length, apart from the discs.
    #[inline(always)]
    pub(super) fn derivative(&self, line: Line<T>, length: T) -> T {
        let at = self.zeros().with_all(length);
        let mut falls = self.zeros();
        for inputs in self.inputs.iter().filter(|inputs| self.discs.leave_out(inputs)) {
            for &Crossing { enters, leaves, curvature } in &inputs.crossings {
                falls = curvature.mul_add(at.clamped(enters, leaves) - enters, falls);
            }
        }
        line.at_start - line.curvature * length - falls.sum()
    }

    /// A length from `before` on that is still short of the root, with few corners left in between if
    /// the root is short of `beyond`.
    #[inline(always)]
    fn bisect(&self, line: Line<T>, mut before: T, mut beyond: T) -> T {
        for _ in 0..=(self.inputs.len() * V::WIDTH).ilog2() {
            let middle = T::of(0.5) * (before + beyond);
            if self.derivative(line, middle) > line.negligible {
                before = middle;
            } else {
                beyond = middle;
            }
        }
        before
    }
}
