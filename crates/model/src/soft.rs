//! The proof of a soft answer: a multiplier for each row.
//!
//! Each input must be at the [best](crate::Effort) for its price, its entry of [A; B]ᵀλ, within its window.
//! An output must miss its demand by λᵢ / vᵢ², and a star by nothing. An inequality must hold, and may have
//! a multiplier only if it is tight, and then a negative one. These are the conditions of Karush, Kuhn
//! and Tucker, which suffice since the objective is convex.
//!
//! All of it is for an [opened](System::opened) system.

use minpeak_core::least_squares::FarDemand;
use minpeak_linalg::dot;

use crate::certificate::{for_each_push, has_valid_signs, infinite_unless, overload, relative};
use crate::effort::{MOST_EXCUSED, PRICE_ROUNDING};
use crate::tolerance::CERTIFIED;
use crate::{Certificate, DiscVector, Outcome, Status, System};

/// A hard row's multiplier may be this many times the largest soft one, and still be excused its rounding.
const MOST_LEVERAGE: f64 = 1e3;

/// The move of an input that tolerances are shares of: its span, or 1 / w if that is less.
fn unit(system: &System, input: usize) -> f64 {
    system.span(input).min(system.effort(input).spread)
}

/// The weight of a row, if it is an output.
fn weight(system: &System, row: usize) -> Option<f64> {
    system.keys.output_weights.as_ref()?.get(row.checked_sub(system.star_rows)?).copied()
}

/// The least share that any output that misses by more than 1 / v covers of its way from the trim's.
pub fn fraction(system: &System, x: &[f64], multipliers: &[f64]) -> f64 {
    let mut least: f64 = 1.0;
    for (row, (entries, multiplier)) in system.rows().zip(multipliers).enumerate() {
        if let Some(weight) = weight(system, row).filter(|&weight| multiplier.abs() > weight) {
            let covered = dot(entries, x) - dot(entries, system.trim());
            let share = covered / (covered + multiplier / weight / weight);
            least = least.min(if (0.0..1.0).contains(&share) { share } else { 0.0 });
        }
    }
    least
}

/// One tick.
#[derive(Clone, Copy)]
pub struct SoftProblem<'a> {
    /// The system.
    pub system: &'a System,
    /// A zero for each star, then y and z.
    pub demand: &'a [f64],
    /// The centre of the window.
    pub last_x: &'a [f64],
}

impl SoftProblem<'_> {
    /// Checks that x is the answer, and has this outcome. Does not allocate.
    pub fn certificate(&self, x: &[f64], outcome: Outcome, multipliers: &[f64]) -> Certificate {
        let system = self.system;
        let mut found = Certificate::PERFECT;
        found.overload = overload(system, x, outcome.peak)
            + infinite_unless(system.is_in_window(self.last_x, x) && outcome.peak <= 1.0);
        found.dual_excess = infinite_unless(has_valid_signs(system, multipliers));
        found.gap = self.worst_misplacement(x, multipliers);

        let far = self.far_demand();
        let mut worst_miss: f64 = 0.0;
        for (row, (entries, &multiplier)) in system.rows().zip(multipliers).enumerate() {
            let terms = self.row_sum(row, |input| unit(system, input) + x[input].abs());
            if let Some(weight) = weight(system, row) {
                let demand = far.drawn_in(self.demand[row], self.size(row, weight));
                let error = demand - dot(entries, x) - multiplier / weight / weight;
                found.gap =
                    found.gap.max(relative(error.abs(), terms + demand.abs() + 1.0 / weight));
                worst_miss = worst_miss.max(multiplier.abs() / weight);
                continue;
            }
            let slack = self.demand[row] - dot(entries, x);
            let size = terms + self.demand[row].abs();
            let excess = if row < system.output_count() { slack.abs() } else { -slack };
            found.residual = found.residual.max(relative(excess, size));
            if multiplier != 0.0 {
                found.gap = found.gap.max(relative(slack, size));
            }
        }
        found.gap += infinite_unless(match outcome.status {
            Status::Saturated => worst_miss >= 1.0 - CERTIFIED,
            Status::Optimal => worst_miss <= 1.0 + CERTIFIED,
            _ => false,
        });
        found
    }

    /// The furthest that an input is from where the multipliers put it, in its units.
    fn worst_misplacement(&self, x: &[f64], multipliers: &[f64]) -> f64 {
        let system = self.system;
        let outputs = system.star_rows()..system.output_count();
        let pull = |row: usize| multipliers[row].abs() * self.row_sum(row, |j| unit(system, j));
        let most_pull = MOST_LEVERAGE * outputs.map(pull).sum::<f64>();
        let misplacement = |input: usize, distance: f64, terms: f64| {
            let (effort, unit) = (system.effort(input), unit(system, input));
            let rounding = |terms: f64| PRICE_ROUNDING * effort.spread * (effort.spread * terms);
            let most = MOST_EXCUSED * (unit + x[input].abs()) + rounding(most_pull / unit);
            let own_rounding = PRICE_ROUNDING * (effort.preferred.abs() + effort.shift());
            relative(distance - rounding(terms).min(most) - own_rounding, unit)
        };
        let mut worst: f64 = 0.0;
        for_each_push::<f64>(system, multipliers, |input, price, terms| {
            if !system.is_round(input) {
                let best =
                    system.effort(input).best(price, system.window(input, self.last_x[input]));
                worst = worst.max(misplacement(input, (x[input] - best).abs(), terms));
            }
        });
        for disc in system.discs() {
            let (best, terms) =
                system.best_of_disc(disc, multipliers, system.lens(disc, self.last_x));
            // A projection rounds all of x, however short a heavy weight makes the unit.
            let [own, last] = [x, self.last_x].map(|x| DiscVector::of(disc, x));
            let rounding = PRICE_ROUNDING * (own.length() + last.length().min(system.radius(disc)));
            worst = worst.max(misplacement(disc[0], best.distance(own) - rounding, terms));
        }
        worst
    }

    fn far_demand(&self) -> FarDemand<f64> {
        let mut far = FarDemand::default();
        for (row, &demand) in self.demand.iter().enumerate() {
            if let Some(weight) = weight(self.system, row) {
                far.measure(demand, self.size(row, weight));
            }
        }
        far
    }

    /// An output's size, as [`FarDemand`] has it.
    fn size(&self, row: usize, weight: f64) -> f64 {
        let extent =
            |input: usize| self.system.lower[input].abs().max(self.system.upper[input].abs());
        self.row_sum(row, extent) + 1.0 / weight
    }

    /// Σ |aⱼ| `of(j)`, over the inputs that move the row.
    fn row_sum(&self, row: usize, of: impl Fn(usize) -> f64) -> f64 {
        let entries = self.system.matrix().row(row).iter().enumerate();
        entries
            .filter(|(_, entry)| **entry != 0.0)
            .map(|(input, entry)| entry.abs() * of(input))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The check of an x for x₁ + x₂ ≈ 3 with every weight 1, and x₂ ≤ z.
    fn check(z: f64, x: [f64; 2], multipliers: [f64; 2], status: Status) -> Certificate {
        let builder = System::builder(&[[1.0, 1.0]]).inequalities(&[[0.0, 1.0]]).upper(&[2.0; 2]);
        let system = &builder.output_weights(&[1.0]).input_weights(&[1.0]).build().unwrap();
        let outcome = Outcome { status, ..Outcome::optimal(system.peak_of(&x).unwrap()) };
        SoftProblem { system, demand: &[3.0, z], last_x: &[0.0; 2] }.certificate(
            &x,
            outcome,
            &multipliers,
        )
    }

    #[test]
    fn the_answer_is_proved_with_a_slack_inequality_and_with_a_tight_one() {
        assert!(check(9.0, [1.0, 1.0], [1.0, 0.0], Status::Optimal).holds());
        assert!(check(0.0, [1.5, 0.0], [1.5, -1.5], Status::Saturated).holds());
    }

    #[test]
    fn each_kind_of_wrong_answer_shows_in_its_own_measure() {
        assert!(check(9.0, [1.25, 0.75], [1.0, 0.0], Status::Optimal).gap() > 0.1);
        assert!(check(9.0, [0.75, 0.75], [0.75, 0.0], Status::Optimal).gap() > 0.05);
        assert!(check(9.0, [1.5, 0.0], [1.5, -1.5], Status::Saturated).gap() > 0.1);
        assert!(check(0.0, [1.5, 0.0], [1.5, -1.5], Status::Optimal).gap() > 0.1);
        assert!(check(0.5, [1.0, 1.0], [1.0, 0.0], Status::Optimal).residual() > 0.1);
        assert!(check(2.0, [0.5, 2.0], [0.5, 1.5], Status::Optimal).dual_excess() > 0.1);
        assert!(check(9.0, [2.5, 0.0], [0.5, 0.0], Status::Optimal).overload() > 0.1);
        assert!(!check(9.0, [1.0, 1.0], [f64::NAN, 0.0], Status::Optimal).holds());
    }
}
