//! One tick: the rules of a control loop, in their order.
//!
//! The rules are here, and the engines' memory and their checks are the caller's. So the library can run
//! a certificate after each call, and firmware can keep two tableaux.

use crate::Scalar;
use crate::levelling::Goal;

/// The problems that a tick may give the leveller, in their order.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Stage {
    /// From the trim to the nearest outputs that keep the hard rows.
    FromTrim,
    /// From there toward the rest.
    ToRest,
    /// From there toward the demand.
    ToDemand,
    /// From the last x to the nearest outputs that keep the hard rows, within the window.
    FromLastX,
    /// From there toward the outputs that the limits allow, within the window.
    InWindow,
}

impl Stage {
    /// All, in their order.
    pub const ALL: [Self; 5] =
        [Self::FromTrim, Self::ToRest, Self::ToDemand, Self::FromLastX, Self::InWindow];

    /// What it does with the outputs.
    pub fn goal(self) -> Goal {
        if matches!(self, Self::FromTrim | Self::FromLastX) { Goal::Nearest } else { Goal::Fair }
    }

    /// Whether it keeps x within the window.
    pub fn has_window(self) -> bool {
        matches!(self, Self::FromLastX | Self::InWindow)
    }
}

/// The engines, with one tick's demand, its last x, and the x found so far.
pub trait Engines<T> {
    /// Finds the x with the least peak for the whole demand, by a table or any other method. Returns
    /// whether it is an answer. With fair saturation it must be within the limits, or x stays as it was.
    fn find_least_peak(&mut self) -> bool;

    /// Takes the trim or the last x for x, or by a [nearest](Goal::Nearest) leg one that keeps the hard
    /// rows, and writes its rows. Returns whether they are kept.
    fn set_out(&mut self, stage: Stage, rows: &mut [T]) -> bool;

    /// Finds x by a [fair](Goal::Fair) leg, and writes its rows. Returns whether they meet the demand.
    fn level(&mut self, stage: Stage, from: &[T], toward: &[T], rows: &mut [T]) -> bool;

    /// Whether x is within the window.
    fn is_in_window(&self) -> bool;

    /// Finds the x with the least effort that gives the same outputs, by least squares.
    fn find_quiet_answer(&mut self);

    /// Finds the x that weighs the misses against the effort, by least squares.
    fn find_soft_answer(&mut self);
}

/// Which rules apply.
#[derive(Clone, Copy, Debug)]
pub struct Rules<'a, T> {
    /// Whether the priorities are soft.
    pub is_soft: bool,
    /// Whether they are strict.
    pub saturates_fairly: bool,
    /// Whether there is a margin, a free peak or an effort.
    pub is_quiet: bool,
    /// The outputs to fall back toward, unless those are the trim's.
    pub rest: Option<&'a [T]>,
    /// The first row that is an inequality.
    pub first_inequality: usize,
}

/// What a step keeps from tick to tick.
#[derive(Clone, Copy, Debug, Default)]
pub struct History {
    /// Whether the rest has been found for this machine.
    has_rest: bool,
    /// Whether the last demand was out of reach.
    was_saturated: bool,
}

impl History {
    /// Whether the next tick will level first, since a lookup would most likely be wasted.
    #[inline(always)]
    pub fn expects_saturation(&self) -> bool {
        self.was_saturated
    }

    /// Whether the step's `at_rest` is that of this machine.
    #[inline(always)]
    pub fn has_rest(&self) -> bool {
        self.has_rest
    }

    /// Makes the next tick look its demand up first.
    pub fn forget_saturation(&mut self) {
        self.was_saturated = false;
    }

    /// Must follow any change of the matrix, the limits or the rest.
    pub fn forget_rest(&mut self) {
        self.has_rest = false;
    }
}

/// A step, as a view of the caller's memory. With fair saturation, each slice has a value for each row.
pub struct Step<'m, T> {
    /// The outputs of the rest, as far as they can be met, and then the inequalities' demands that they are for.
    pub at_rest: &'m mut [T],
    /// The rows that the limits allow.
    pub within_limits: &'m mut [T],
    /// The rows at the start of another leg.
    pub start: &'m mut [T],
    /// The rows that the window allows.
    pub within_window: &'m mut [T],
    /// The rest of its memory.
    pub history: &'m mut History,
}

impl<T: Scalar> Step<'_, T> {
    /// Leaves the answer in the engines.
    #[inline(always)]
    pub fn run(&mut self, rules: &Rules<'_, T>, demand: &[T], engines: &mut impl Engines<T>) {
        if rules.is_soft {
            return engines.find_soft_answer();
        }
        let has_answer = match rules.saturates_fairly {
            true => self.saturate_fairly(rules, demand, engines),
            false => engines.find_least_peak(),
        };
        if has_answer && rules.is_quiet {
            engines.find_quiet_answer();
        }
    }

    /// Returns false if no x within the limits keeps the hard rows.
    #[inline(always)]
    fn saturate_fairly(
        &mut self,
        rules: &Rules<'_, T>,
        demand: &[T],
        engines: &mut impl Engines<T>,
    ) -> bool {
        // A demand within reach gets the answer that it gets without these rules.
        let was_saturated = self.history.was_saturated;
        let mut is_whole = !was_saturated && engines.find_least_peak();
        if !is_whole {
            if !self.find_rest(rules, demand, engines) {
                return false;
            }
            let is_met = engines.level(Stage::ToDemand, self.at_rest, demand, self.within_limits);
            is_whole = was_saturated && is_met && engines.find_least_peak();
        }
        self.history.was_saturated = !is_whole;

        if !engines.is_in_window() {
            // A hard row that the window cannot keep is the first to be levelled, in this leg too.
            engines.set_out(Stage::FromLastX, self.start);
            let toward = if is_whole { demand } else { &*self.within_limits };
            engines.level(Stage::InWindow, self.start, toward, self.within_window);
        }
        true
    }

    /// Moves the rest within reach, from the trim's outputs. Returns whether the hard rows can be kept.
    #[inline(always)]
    fn find_rest(
        &mut self,
        rules: &Rules<'_, T>,
        demand: &[T],
        engines: &mut impl Engines<T>,
    ) -> bool {
        let inequalities = rules.first_inequality..demand.len();
        let z = &demand[inequalities.clone()];
        if self.history.has_rest && self.at_rest[inequalities.clone()].iter().eq(z) {
            return true;
        }
        self.history.has_rest = engines.set_out(Stage::FromTrim, self.start);
        match rules.rest {
            Some(rest) if self.history.has_rest => {
                // An aim has a value for each row.
                let aim = &mut *self.within_limits;
                aim[..rest.len()].copy_from_slice(rest);
                engines.level(Stage::ToRest, self.start, aim, self.at_rest);
            }
            _ => self.at_rest.copy_from_slice(self.start),
        }
        self.at_rest[inequalities].copy_from_slice(z);
        self.history.has_rest
    }
}
