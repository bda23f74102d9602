//! The effort, which soft priorities and the quiet answer make least, and the weights of both.

use std::borrow::Cow;

use crate::certificate::disc_push;
use crate::discs::Lens;
use crate::{DiscVector, Interval, SolveError, System, SystemError};

/// No output's span counts as less than this share of the largest, or a row of rounding would rule.
const LEAST_SPAN: f64 = 0.01;
/// An output's default weight is its level over its span.
const ONLY_LEVEL: f64 = 100.0;
const TWO_LEVELS: [f64; 2] = [1000.0, 100.0];
const FIRST_OF_MANY_LEVELS: f64 = 2000.0;
const LAST_OF_MANY_LEVELS: f64 = 40.0;
const FLOATING_LEVEL: f64 = 10.0;

/// The rounding of an entry of Aᵀλ, as a share of its terms.
pub(crate) const PRICE_ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The most that this may excuse in x, as a share of its size. Else huge multipliers would prove any x.
pub(crate) const MOST_EXCUSED: f64 = 1e-5;

/// One input's part of the effort: (w (x − p))² + c |x − trim|.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// 1 / w. By default it is the input's span, and so may be zero or infinite.
    pub spread: f64,
    /// p.
    pub preferred: f64,
    /// c.
    pub cost: f64,
    /// Where the cost is least.
    pub trim: f64,
}

impl Effort {
    /// How far the cost holds the input back.
    pub fn shift(self) -> f64 {
        0.5 * self.spread * (self.spread * self.cost)
    }

    /// The value at which half the square, less `price` times the value, is least.
    pub(crate) fn unconstrained(self, price: f64) -> f64 {
        self.preferred + self.spread * (self.spread * price)
    }

    /// The value within `bounds` at which half the effort, less `price` times the value, is least.
    pub(crate) fn best(self, price: f64, bounds: Interval) -> f64 {
        let unconstrained = self.unconstrained(price);
        let dead_zone =
            Interval::between(unconstrained - self.shift(), unconstrained + self.shift());
        bounds.nearest(dead_zone.nearest(self.trim))
    }
}

impl System {
    /// Σ (wⱼ (xⱼ − pⱼ))² + Σ cⱼ |xⱼ − trimⱼ|, which [soft priorities](crate::SystemBuilder::soft) and the
    /// [quiet answer](crate::SystemBuilder::margin) make least.
    ///
    /// By default it is the sum of ((x − trim) / (upper − lower))², to which stuck and unlimited inputs
    /// add nothing.
    pub fn effort_of(&self, x: &[f64]) -> Result<f64, SolveError> {
        SolveError::check_length("x", x.len(), self.input_count())?;
        let mut sum = 0.0;
        for (input, value) in x.iter().enumerate() {
            let Effort { spread, preferred, cost, trim } = self.effort(input);
            if spread > 0.0 {
                sum += ((value - preferred) / spread).powi(2) + cost * (value - trim).abs();
            }
        }
        Ok(sum)
    }

    /// The weights on the outputs' misses, given or by default, if the system is soft.
    pub fn output_weights(&self) -> Option<Vec<f64>> {
        let given = self.keys.output_weights.clone();
        self.is_soft().then(|| given.unwrap_or_else(|| self.default_output_weights()))
    }

    /// The weights on the inputs in the effort, given or by default, if the system is soft or quiet.
    ///
    /// A stuck input has no range, and by default takes the widest input's weight.
    pub fn input_weights(&self) -> Option<Vec<f64>> {
        let given = self.keys.input_weights.clone();
        (self.is_soft() || self.is_quiet())
            .then(|| given.unwrap_or_else(|| self.default_input_weights()))
    }

    fn default_input_weights(&self) -> Vec<f64> {
        let spans = (0..self.input_count()).map(|input| self.span(input));
        let widest = spans.clone().fold(0.0, f64::max);
        let if_stuck = if widest > 0.0 { widest } else { 1.0 };
        spans.map(|span| 1.0 / if span > 0.0 { span } else { if_stuck }).collect()
    }

    fn default_output_weights(&self) -> Vec<f64> {
        let span = |row: &[f64]| row.iter().enumerate().map(|(j, a)| a.abs() * self.span(j)).sum();
        let spans: Vec<f64> = self.rows().take(self.outputs).map(span).collect();
        let largest = spans.iter().copied().fold(0.0, f64::max);
        let least = if largest > 0.0 { LEAST_SPAN * largest } else { 1.0 };
        let groups = self.tiers().iter().filter(|tier| !tier.floats).count();
        let mut weights = vec![0.0; self.outputs];
        for (rank, tier) in self.tiers().iter().enumerate() {
            let level = if tier.floats { FLOATING_LEVEL } else { level(rank, groups) };
            for &output in &tier.outputs {
                weights[output] = level / spans[output].max(least);
            }
        }
        weights
    }

    /// Refuses unlimited inputs where a weight would have to be found from their range. Only the
    /// default effort of the quiet answer has a rule for them.
    pub(crate) fn check_has_weights(&self) -> Result<(), SystemError> {
        let Some(input) = self.first_unlimited() else { return Ok(()) };
        let keys = &self.keys;
        if self.is_soft() && keys.output_weights.is_none() {
            Err(SystemError::NoWeights { what: "output_weights", input })
        } else if (self.is_soft() || keys.has_effort()) && keys.input_weights.is_none() {
            Err(SystemError::NoWeights { what: "input_weights", input })
        } else {
            Ok(())
        }
    }

    /// Where a disc's effort, less its price at these multipliers, is least within a lens. With it comes the sum of
    /// the magnitudes of that price's terms.
    pub(crate) fn best_of_disc(
        &self,
        disc: &[usize],
        multipliers: &[f64],
        lens: Lens,
    ) -> (DiscVector, f64) {
        let (prices, terms) = disc_push::<f64>(self, disc, multipliers);
        let mut values = DiscVector::default();
        for ((value, price), &input) in values.0.iter_mut().zip(prices.0).zip(disc) {
            *value = self.effort(input).unconstrained(price);
        }
        (lens.nearest(values), terms)
    }

    pub(crate) fn first_unlimited(&self) -> Option<usize> {
        (0..self.input_count()).find(|&input| self.span(input).is_infinite())
    }
}

/// The level of the group that has this rank, from 0, among so many.
fn level(rank: usize, groups: usize) -> f64 {
    match groups {
        1 => ONLY_LEVEL,
        2 => TWO_LEVELS[rank],
        _ => {
            let share = rank as f64 / (groups - 1) as f64;
            FIRST_OF_MANY_LEVELS * (LAST_OF_MANY_LEVELS / FIRST_OF_MANY_LEVELS).powf(share)
        }
    }
}

/// For the other minpeak crates.
#[doc(hidden)]
impl System {
    /// One input's effort.
    #[inline]
    pub fn effort(&self, input: usize) -> Effort {
        let trim = self.trim[input];
        Effort {
            spread: self.keys.input_weights.as_ref().map_or(self.span(input), |w| 1.0 / w[input]),
            preferred: self.prefer().map_or(trim, |point| point[input]),
            cost: self.cost().map_or(0.0, |costs| costs[input]),
            trim,
        }
    }

    /// If it is soft, this system with its default weights written out, so that they stay as they are
    /// when the matrix or the limits change.
    pub fn with_fixed_weights(&self) -> Cow<'_, Self> {
        let mut system = Cow::Borrowed(self);
        if self.is_soft() {
            system.to_mut().keys.output_weights = self.output_weights();
            system.to_mut().keys.input_weights = self.input_weights();
        }
        system
    }
}

#[cfg(test)]
mod tests {
    use crate::{System, SystemBuilder};

    /// Each output has a span of 2, but the last, whose row is rounding.
    fn craft() -> SystemBuilder {
        System::builder(&[[1.0, 0.0], [0.0, 1.0], [0.5, 0.5], [1e-17, 0.0]]).soft(true)
    }

    #[test]
    fn default_weights_are_the_group_s_level_over_the_span() {
        let middle = 2000.0 * 0.02_f64.sqrt();
        let cases = [
            (craft(), [100.0, 100.0, 100.0, 1e4]),
            (craft().priorities(&[&["y2"]]).floating(&["y3"]), [100.0, 1000.0, 10.0, 1e4]),
            (craft().priorities(&[&["y1"], &[], &["y2"]]), [2000.0, middle, 40.0, 4000.0]),
            (craft().floating(&["y1", "y2", "y3", "y4"]), [10.0, 10.0, 10.0, 1e3]),
        ];
        for (builder, levels) in cases {
            let weights = builder.build().unwrap().output_weights().unwrap();
            assert!(
                weights.iter().zip(levels).all(|(v, level)| (2.0 * v / level - 1.0).abs() < 1e-14)
            );
        }
    }

    #[test]
    fn a_key_of_the_effort_implies_a_free_peak_only_when_it_is_alone() {
        let fuel = || System::builder(&[[1.0, 2.0]]).cost(&[3.0]);
        let implied = fuel().build().unwrap();
        assert!(implied.is_quiet() && implied.free_peak() == 1.0);
        assert_eq!(implied.effort_of(&[1.0, -0.5]), Ok(0.25 + 0.0625 + 4.5));
        assert_eq!(implied.to_builder().margin(0.1).build().unwrap().free_peak(), 0.0);
        assert!(!fuel().soft(true).build().unwrap().is_quiet());
    }

    #[test]
    fn faults_are_named_with_their_key_and_place() {
        let unlimited = || craft().upper(&[1.0, f64::INFINITY]);
        let faults = [
            (
                craft().output_weights(&[1.0, 0.0, 1.0, 1.0]),
                "`output_weights`, entry 2: 0 must be a positive",
            ),
            (
                craft().output_weights(&[1.0; 2]),
                "`output_weights` has 2 entries, but the system needs 4",
            ),
            (
                craft().input_weights(&[f64::INFINITY]),
                "`input_weights` is inf, but must be a positive",
            ),
            (craft().input_weights(&[]), "`input_weights` has 0 entries"),
            (craft().prefer(&[0.0, f64::NAN]), "`prefer`, entry 2: NaN must be a finite"),
            (craft().cost(&[-1.0]), "`cost` is -1, but must be zero or more"),
            (craft().soft(false).output_weights(&[1.0]), "`output_weights` are those of soft"),
            (unlimited(), "`output_weights` must be given, since input 2 has no limit"),
            (unlimited().output_weights(&[1.0]), "`input_weights` must be given"),
            (unlimited().soft(false).cost(&[1.0]), "`input_weights` must be given"),
        ];
        for (builder, expected) in faults {
            let message = builder.build().unwrap_err().to_string();
            assert!(message.starts_with(expected), "{message}");
        }
    }
}
