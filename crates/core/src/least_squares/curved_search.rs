//! The length of a step, where there are discs.
//!
//! The dual's derivative still falls, but along a curve, so its root is bracketed and not computed. With large
//! multipliers that curve is a flight of stairs, on which secants crawl. So while the bracket holds a corner of an
//! input or an end of a disc's swing, the one nearest to the secant's root is tried in its place.

use super::line_search::Line;
use super::{Factor, Inputs, LeastSquares, tolerances};
use crate::{Lanes, Scalar};

/// The most lengths that one search tries.
const MOST_TRIALS: usize = 40;
/// Until the root is passed, each trial is at least so many times as long as the last, and at most the second.
const GROWTH: [f64; 2] = [4.0, 1024.0];

/// The derivative at one length.
#[derive(Clone, Copy)]
struct Sample<T> {
    length: T,
    derivative: T,
}

impl<T: Scalar> Sample<T> {
    /// Where the line through this and a lower one crosses zero.
    #[inline(always)]
    fn secant_root(self, other: Self) -> T {
        self.length
            + (other.length - self.length)
                * (self.derivative / (self.derivative - other.derivative))
    }

    /// The next length to try, while this and an `earlier` one are both short of the root.
    #[inline(always)]
    fn further(self, earlier: Self) -> T {
        let [least, most] = [T::of(GROWTH[0]) * self.length, T::of(GROWTH[1]) * self.length];
        if earlier.derivative > self.derivative {
            earlier.secant_root(self).larger(least).smaller(most)
        } else {
            most
        }
    }
}

/// Draws the lengths that are `around` one in, to any of these corners that are nearer.
#[inline(always)]
fn narrow<V: Lanes>([below, above]: &mut [V; 2], at: V, corners: [V; 2]) {
    for corner in corners {
        *below = at.if_greater(corner, corner, *below).larger(*below);
        *above = at.if_greater(corner, *above, corner).smaller(*above);
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// A length at which the dual has risen and is nearly level, or zero if the direction does not raise it.
    #[inline(always)]
    pub(super) fn search_curve(&mut self, line: Line<T>) -> T {
        for disc in &mut *self.discs.blocks {
            disc.swing = disc.lens.swing(
                disc.unconstrained(self.inputs),
                disc.gather(self.inputs, Inputs::direction),
            );
        }
        let zero = T::of(0.0);
        let mut before = Sample { length: zero, derivative: line.at_start };
        let mut beyond: Option<Sample<T>> = None;
        // A secant leans toward the end that stays, as in the Illinois method.
        let mut leaning = [T::of(1.0); 2];
        let mut length = T::of(1.0);
        for _ in 0..if line.at_start > zero { MOST_TRIALS } else { 0 } {
            let trial = Sample { length, derivative: self.curved_derivative(line, length) };
            let least_gain =
                before.length * before.derivative + (length - before.length) * trial.derivative;
            let share_left = trial.derivative / line.at_start;
            let is_level = share_left * share_left
                <= T::of(tolerances::GAIN_LEFT) * length.smaller(T::of(1.0));
            if trial.derivative.magnitude() <= line.negligible || (is_level && least_gain >= zero) {
                return length;
            }
            let earlier = before;
            if trial.derivative > zero {
                before = trial;
                leaning = [T::of(1.0), T::of(0.5) * leaning[1]];
            } else {
                leaning = [T::of(0.5) * leaning[0], T::of(1.0)];
                beyond = Some(trial);
            }
            let Some(beyond) = beyond else {
                length = before.further(earlier);
                continue;
            };
            let high = Sample { derivative: leaning[0] * before.derivative, ..before };
            let low = Sample { derivative: leaning[1] * beyond.derivative, ..beyond };
            length = self.nearest_corner(before.length, high.secant_root(low), beyond.length);
            if !(before.length < length && length < beyond.length) {
                break;
            }
        }
        before.length
    }

    #[inline(always)]
    fn curved_derivative(&self, line: Line<T>, length: T) -> T {
        let (at, shrink) = (self.all(length), self.all(line.shrink));
        let mut falls = self.zeros();
        for disc in &*self.discs.blocks {
            let values = disc
                .unconstrained(self.inputs)
                .plus(at, disc.gather(self.inputs, Inputs::direction));
            let moved = disc.lens.nearest(values).x.minus(disc.gather(
                self.inputs,
                #[inline(always)]
                |inputs| inputs.x,
            ));
            falls = falls
                + disc
                    .gather(
                        self.inputs,
                        #[inline(always)]
                        |inputs| inputs.price_direction,
                    )
                    .times(shrink)
                    .dot(moved);
        }
        self.derivative(line, length) - falls.sum()
    }

    /// Of the corners between two lengths, the nearest to an `estimate`; or that itself if there is none.
    #[inline(always)]
    fn nearest_corner(&self, before: T, estimate: T, beyond: T) -> T {
        let at = self.all(estimate);
        let mut around = [self.all(before), self.all(beyond)];
        for inputs in self.inputs.iter().filter(|inputs| !inputs.is_round) {
            for crossing in &inputs.crossings {
                narrow(&mut around, at, [crossing.enters, crossing.leaves]);
            }
        }
        for disc in &*self.discs.blocks {
            narrow(&mut around, at, disc.swing);
        }
        let (below, above) = (around[0].largest(), around[1].smallest());
        match (below > before, above < beyond) {
            (true, true) if estimate - below < above - estimate => below,
            (_, true) => above,
            (true, false) => below,
            (false, false) => estimate,
        }
    }
}
