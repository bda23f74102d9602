//! What the generator writes down of a system.

use core::ops::Range;

use minpeak_core::levelling::Role;

use super::tolerances::is_limit;
use crate::Float;

/// A system and its keys. The rows are the stars, then the outputs, then the inequalities. A list that the
/// system does not have is empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct Design<'a, T> {
    /// The length of x.
    pub inputs: usize,
    /// The rows that hold a star's sum at zero.
    pub stars: usize,
    /// The stars and the outputs.
    pub equations: usize,
    /// Those and the inequalities.
    pub rows: usize,
    /// Row by row.
    pub matrix: &'a [T],
    /// Each input's lower limit.
    pub lower: &'a [T],
    /// Each input's upper limit.
    pub upper: &'a [T],
    /// Where each input rests.
    pub trim: &'a [T],
    /// Each output's group, from 0, if x keeps to its limits.
    pub priority_of: &'a [u8],
    /// The group that floats, which is the last.
    pub floating: Option<u8>,
    /// What each output falls back toward.
    pub rest: &'a [T],
    /// The most that each input moves in a tick.
    pub max_step: &'a [T],
    /// The share by which the peak may exceed the least.
    pub margin: T,
    /// Any peak up to this one is fine.
    pub free_peak: T,
    /// v, which makes the priorities soft.
    pub output_weights: &'a [T],
    /// w.
    pub input_weights: &'a [T],
    /// p.
    pub prefer: &'a [T],
    /// c.
    pub cost: &'a [T],
    /// For each input, the number of its disc, from 1; or 0 for none.
    pub disc_of: &'a [u8],
    /// The snapped matrix, on which the least peak is found.
    pub snapped: &'a [T],
    /// The one on which it is decided what to give up.
    pub deciding: &'a [T],
    /// A miss of up to this share of the spans is the snap's own doing.
    pub snap_miss: T,
    /// The most steps that one call may take.
    pub step_limit: usize,
    /// Any larger demand is refused.
    pub largest: T,
}

impl<T: Float> Design<'_, T> {
    /// The rows of the outputs.
    pub fn outputs(&self) -> Range<usize> {
        self.stars..self.equations
    }

    /// Whether there are stars or inequalities.
    pub fn has_hard_rows(&self) -> bool {
        self.outputs().len() < self.rows
    }

    /// Whether every demand gets an x within the limits.
    pub fn keeps_limits(&self) -> bool {
        !self.priority_of.is_empty()
    }

    /// Whether the priorities are soft.
    pub fn is_soft(&self) -> bool {
        !self.output_weights.is_empty()
    }

    /// Whether it saturates fairly.
    pub fn is_fair(&self) -> bool {
        self.keeps_limits() && !self.is_soft()
    }

    /// Whether the answer is the quiet one.
    pub fn is_quiet(&self) -> bool {
        self.margin > T::ZERO || self.free_peak > T::ZERO
    }

    /// Whether levelling is used.
    pub fn levels(&self) -> bool {
        !self.is_soft() || self.has_hard_rows()
    }

    /// Whether some input has no limit on a side.
    pub fn has_unlimited(&self) -> bool {
        !self.lower.iter().chain(self.upper).all(|&limit| is_limit(limit))
    }

    /// Whether such inputs cost the quiet answer no effort.
    pub fn has_weightless(&self) -> bool {
        self.is_quiet() && self.input_weights.is_empty() && self.has_unlimited()
    }

    /// Whether there is an effort whose weights and preferred point can change.
    pub fn has_effort(&self) -> bool {
        (self.is_soft() || self.is_quiet()) && !self.has_weightless()
    }

    /// Whether the pseudo-inverse's x is tried first: the cap then has a lower bound that needs no least peak.
    pub fn has_pseudo_inverse(&self) -> bool {
        let has_sure_cap = self.free_peak > T::ZERO || self.is_quiet() && !self.max_step.is_empty();
        has_sure_cap && self.cost.is_empty() && !self.has_weightless()
    }

    /// What levelling asks of a row.
    pub fn role(&self, row: usize) -> Role {
        match row.checked_sub(self.stars).and_then(|output| self.priority_of.get(output)) {
            Some(&group) if self.floating == Some(group) => Role::Floating(group.into()),
            Some(&group) => Role::Output(group.into()),
            None if row < self.equations => Role::Equation,
            None => Role::Inequality,
        }
    }

    /// Whether the counts are in order, and each list has its length.
    pub(super) fn is_consistent(&self) -> bool {
        let Some(entries) = self.rows.checked_mul(self.inputs) else { return false };
        let are_absent_or = |lists: &[&[T]], len: usize| {
            lists.iter().all(|values| values.is_empty() || values.len() == len)
        };
        let outputs = self.outputs().len();
        let needs_groups = self.is_soft() || !self.rest.is_empty() || !self.max_step.is_empty();
        self.inputs > 0
            && outputs > 0
            && self.equations <= self.rows
            && self.matrix.len() == entries
            && [self.lower, self.upper, self.trim].iter().all(|values| values.len() == self.inputs)
            && are_absent_or(&[self.snapped], entries)
            && self.deciding.len() == self.snapped.len()
            && are_absent_or(&[self.rest, self.output_weights], outputs)
            && are_absent_or(&[self.max_step, self.input_weights], self.inputs)
            && are_absent_or(&[self.prefer, self.cost], self.inputs)
            && (self.priority_of.len() == outputs || !(self.keeps_limits() || needs_groups))
            && !(self.is_soft() && (self.is_quiet() || self.input_weights.is_empty()))
    }
}
