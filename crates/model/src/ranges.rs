//! The numbers that the keys allow, and the one form that a system keeps its keys in.

use crate::SystemError;
use crate::builder::check_length;
use crate::keys::Keys;

/// The numbers that one key allows. The finite ends keep every product of a solve within `f64`.
#[derive(Clone, Copy)]
pub(crate) struct Range {
    key: &'static str,
    low: f64,
    high: f64,
    in_words: &'static str,
}

pub(crate) const OUTPUT_WEIGHTS: Range =
    Range::new("output_weights", 1e-300, 1e300, "a positive number, from 1e-300 to 1e300");
pub(crate) const INPUT_WEIGHTS: Range =
    Range::new("input_weights", 1e-150, 1e150, "a positive number, from 1e-150 to 1e150");
pub(crate) const PREFER: Range =
    Range::new("prefer", -1e100, 1e100, "a finite number of at most 1e100");
const COST: Range = Range::up_to_1e100("cost");
const MARGIN: Range = Range::up_to_1e100("margin");
const FREE_PEAK: Range = Range::up_to_1e100("free_peak");
pub(crate) const REST: Range =
    Range::new("rest", -1e250, 1e250, "a finite number of at most 1e250");
const MAX_STEP: Range = Range::new("max_step", 0.0, f64::INFINITY, "zero or more");

impl Range {
    const fn new(key: &'static str, low: f64, high: f64, in_words: &'static str) -> Self {
        Self { key, low, high, in_words }
    }

    const fn up_to_1e100(key: &'static str) -> Self {
        Self::new(key, 0.0, 1e100, "zero or more, and at most 1e100")
    }

    fn allows(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    fn check_one(self, value: f64) -> Result<(), SystemError> {
        match self.allows(value) {
            true => Ok(()),
            false => {
                Err(SystemError::BadParameter { what: self.key, value, allowed: self.in_words })
            }
        }
    }

    pub fn check_each(self, values: &[f64], count: usize) -> Result<(), SystemError> {
        check_length(self.key, values.len(), count)?;
        let Some(index) = values.iter().position(|&value| !self.allows(value)) else {
            return Ok(());
        };
        let value = values[index];
        Err(SystemError::BadValue { what: self.key, index, value, allowed: self.in_words })
    }

    /// Checks so many values, or one that stands for them all.
    pub fn check(self, values: &[f64], count: usize) -> Result<(), SystemError> {
        match *values {
            [value] => self.check_one(value),
            _ => self.check_each(values, count),
        }
    }

    /// Checks a key's list, if it was given, and writes one number out for all.
    fn spread(self, list: &mut Option<Vec<f64>>, count: usize) -> Result<(), SystemError> {
        if let Some(values) = list {
            self.check(values, count)?;
            values.resize(count, values[0]);
        }
        Ok(())
    }
}

impl Keys {
    /// Checks the numbers for a system of this shape. Keys that mean the same come out equal: each list
    /// has its full length, and a key that only states its default is dropped.
    pub(crate) fn checked(mut self, outputs: usize, inputs: usize) -> Result<Self, SystemError> {
        if let Some(rest) = &self.rest {
            REST.check_each(rest, outputs)?;
        }
        MAX_STEP.spread(&mut self.max_step, inputs)?;
        OUTPUT_WEIGHTS.spread(&mut self.output_weights, outputs)?;
        INPUT_WEIGHTS.spread(&mut self.input_weights, inputs)?;
        PREFER.spread(&mut self.prefer, inputs)?;
        COST.spread(&mut self.cost, inputs)?;
        for (range, key) in [(MARGIN, &mut self.margin), (FREE_PEAK, &mut self.free_peak)] {
            range.check_one(key.unwrap_or(0.0))?;
            key.take_if(|value| *value == 0.0);
        }

        if self.output_weights.is_some() && self.soft.replace(true) == Some(false) {
            return Err(SystemError::NotSoft);
        }
        self.soft.take_if(|is_soft| !*is_soft);
        if self.floating.is_some() || self.rest.is_some() || self.max_step.is_some() {
            self.priorities.get_or_insert_default();
        }
        self.floating.take_if(|names| names.is_empty());
        for key in [&mut self.neutrals, &mut self.discs] {
            if let Some(groups) = key {
                groups.retain(|group| !group.is_empty());
            }
            key.take_if(|groups| groups.is_empty());
        }
        self.failures.take_if(|groups| groups.is_empty());
        Ok(self)
    }
}
