//! The quiet answer: the least effort among the x whose peak is near enough to the least.
//!
//! It starts from an x with the least peak, whose proof gives the *cap* on the peak. Its own proof is
//! a multiplier for each row. With w = [A; B]ᵀλ, each input must be at the [best](crate::Effort) for the
//! price wⱼ within its bounds; and λ may be non-zero on a row of B only if that is tight, and then negative.
//! These are the conditions of Karush, Kuhn and Tucker, which suffice since the effort is convex.

use minpeak_linalg::{dot, max_abs};
use serde::{Deserialize, Serialize};

use crate::certificate::{
    disc_push, for_each_push, has_valid_signs, infinite_unless, overload, relative, relative_miss,
    residual,
};
use crate::discs::Lens;
use crate::effort::{MOST_EXCUSED, PRICE_ROUNDING};
use crate::keys::Keys;
use crate::tolerance::{CERTIFIED, TRIM_ROUNDING};
use crate::{Certificate, DiscVector, Interval, Scaling, Solution, SolveError, Status, System};

/// The multipliers must cancel the pull of `prefer` and `cost`, however small the peak is. So x counts
/// as at least this share of that pull.
const LEAST_SHARE_OF_PULL: f64 = 1e-3;

/// A push below this share of its terms, or of the dual point's support, may be what rounding left of none.
const LEAST_PUSH: f64 = 1e-8;

/// The warning for an x of which [`System::margin_passes_limits`] holds.
pub const MARGIN_PASSES_LIMITS: &str = "`margin` has taken x beyond its limits for a demand that is within \
    reach; `saturate` or `priorities` keeps x within them";

impl System {
    /// For the other minpeak crates: whether only the margin lets x have this peak above 1, given the least.
    #[doc(hidden)]
    pub fn margin_passes_limits(&self, peak: f64, least_peak: f64) -> bool {
        let free_peak = self.quiet.map_or(f64::INFINITY, |quiet| quiet.free_peak);
        peak.is_finite() && peak > free_peak.max(1.0) + CERTIFIED && least_peak <= 1.0
    }
}

/// What sets the cap of the quiet answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quiet {
    /// The peak may exceed the least by this share.
    pub margin: f64,
    /// Any peak up to this one is fine.
    pub free_peak: f64,
}

impl Quiet {
    /// The largest peak allowed, where this is the least.
    #[inline(always)]
    pub fn cap(self, least_peak: f64) -> f64 {
        let widened = least_peak + self.margin * least_peak;
        if widened > self.free_peak { widened } else { self.free_peak }
    }

    /// That of some checked keys, if they ask for the quiet answer.
    pub(crate) fn of(keys: &Keys) -> Option<Self> {
        match (keys.margin, keys.free_peak) {
            _ if keys.soft.is_some() => None,
            (None, None) => keys.has_effort().then_some(Self { margin: 0.0, free_peak: 1.0 }),
            (margin, free_peak) => {
                Some(Self { margin: margin.unwrap_or(0.0), free_peak: free_peak.unwrap_or(0.0) })
            }
        }
    }
}

/// What holds x in, apart from the cap.
#[derive(Clone, Copy, Debug)]
pub enum Fence<'a> {
    /// Nothing: saturation is off.
    None,
    /// The limits.
    Limits,
    /// The window about this last x.
    Window(&'a [f64]),
}

impl<'a> Fence<'a> {
    /// The fence for a solver that saturates or not, and has this last x if the system has `max_step`.
    #[inline]
    pub fn of(system: &System, saturates: bool, last_x: &'a [f64]) -> Self {
        if system.max_step().is_some() {
            Self::Window(last_x)
        } else if saturates || system.saturates_fairly() {
            Self::Limits
        } else {
            Self::None
        }
    }

    /// The x that a leg from `start` has its rounding from. A window's edge has that of the last x, however
    /// near zero it is.
    #[inline]
    pub fn larger_origin(self, start: &'a [f64]) -> &'a [f64] {
        match self {
            Self::Window(last_x) if max_abs(last_x) > max_abs(start) => last_x,
            _ => start,
        }
    }

    /// The highest peak that it allows under a cap.
    #[inline]
    pub fn most_peak(self, cap: f64) -> f64 {
        if matches!(self, Self::None) { cap } else { cap.min(1.0) }
    }

    /// Where it lets an input be.
    #[inline]
    pub fn about(self, system: &System, input: usize) -> Interval {
        match self {
            Self::None => Interval::ALL,
            Self::Limits => system.limits(input),
            Self::Window(last_x) => system.window(input, last_x[input]),
        }
    }
}

/// What a quiet x must do, in an opened system.
#[derive(Clone, Copy)]
pub struct QuietProblem<'a> {
    /// The system.
    pub system: &'a System,
    /// Its scaling.
    pub scaling: &'a Scaling,
    /// The outputs to give, followed by z.
    pub demand: &'a [f64],
    /// The largest peak allowed.
    pub cap: f64,
    /// What else holds x in.
    pub fence: Fence<'a>,
    /// The x that levelling found, if it gave something up, and else empty. Levelling has then shown which of
    /// its inputs at the fence cannot leave it, and the multipliers need not.
    pub levelled_x: &'a [f64],
    /// For a system with discs, the answer with the least peak, if the cap leaves no room beyond that.
    pub edge: Option<Edge<'a>>,
}

/// An x with the least peak, and the dual point that proves it.
///
/// Every x with that peak agrees with this one wherever the dual point pushes an input. On a disc's curved edge no
/// finite multiplier could hold it there, so the dual point must stand in.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the names say it all")]
pub struct Edge<'a> {
    pub x: &'a [f64],
    pub peak: f64,
    pub dual: &'a [f64],
}

impl Edge<'_> {
    /// Whether the system has discs, and the most peak that is allowed is the least.
    pub fn applies(system: &System, least_peak: f64, most_peak: f64) -> bool {
        system.has_discs() && most_peak <= least_peak * (1.0 + CERTIFIED)
    }

    /// Whether the dual point pushes a disc, or an input that is in none, and that has gone as far as it may.
    pub fn holds(&self, system: &System, scaling: &Scaling, inputs: &[usize]) -> bool {
        let (push, terms) = disc_push::<f64>(system, inputs, self.dual);
        let strength = push.length() * unit(system, scaling, inputs[0]);
        let is_pushed = push.length() > LEAST_PUSH * terms && strength > LEAST_PUSH;

        let (down, up) = system.room(inputs[0]);
        let room = if push.0[0] > 0.0 { up } else { -down };
        let moved = DiscVector::from_fn(inputs, |input| self.x[input] - system.trim[input]);
        let shortfall = self.peak * room * push.length() - push.dot(moved);
        let rounding = TRIM_ROUNDING * system.trim[inputs[0]].abs() * push.length();
        is_pushed && shortfall <= CERTIFIED * self.peak * strength + rounding
    }
}

/// Writes the demand that a quiet x must meet: as much of `demand` as the answer without the keys
/// meets, which is `least_x` with this peak.
pub fn write_demand(system: &System, demand: &[f64], least_x: &[f64], peak: f64, kept: &mut [f64]) {
    kept.copy_from_slice(demand);
    if residual(system, demand, least_x, peak) > CERTIFIED {
        for (row, (kept, entries)) in kept.iter_mut().zip(system.rows()).enumerate() {
            let met = dot(entries, least_x);
            *kept = if row < system.output_count() { met } else { kept.max(met) };
        }
    }
}

/// An input's span, or a move of a fitting size if it is unlimited.
fn unit(system: &System, scaling: &Scaling, input: usize) -> f64 {
    if system.span(input).is_finite() { system.span(input) } else { scaling.column[input] }
}

/// The share that counts of how far `prefer` and `cost` move an input's unconstrained value, in its units.
fn pull(system: &System, scaling: &Scaling, input: usize) -> f64 {
    let (effort, unit) = (system.effort(input), unit(system, scaling, input));
    if unit == 0.0 || effort.spread.is_infinite() {
        return 0.0;
    }
    LEAST_SHARE_OF_PULL * ((effort.preferred - effort.trim).abs() + effort.shift()) / unit
}

/// The size that x counts as having under a cap, however small the demand. Zero for the default effort.
pub fn least_size(system: &System, scaling: &Scaling, cap: f64) -> f64 {
    let capped = |input: usize| match pull(system, scaling, input) {
        pull if system.span(input).is_finite() => pull.min(cap),
        pull => pull,
    };
    let inputs = if system.keys.has_effort() { system.input_count() } else { 0 };
    (0..inputs).map(capped).fold(0.0, f64::max)
}

impl QuietProblem<'_> {
    /// Where the cap and the fence let an input be.
    fn bounds(&self, input: usize) -> Interval {
        let (down, up) = self.system.room(input);
        let fence = self.fence.about(self.system, input);
        let end = |room: f64| {
            let capped = if room.is_infinite() { room } else { self.cap * room };
            fence.nearest(self.system.trim[input] + capped)
        };
        Interval { low: end(down), high: end(up) }
    }

    /// Checks that x meets the demand with this `peak`, and with the least effort. Does not allocate.
    pub fn certificate(&self, x: &[f64], peak: f64, multipliers: &[f64]) -> Certificate {
        let system = self.system;
        let most = if system.has_discs() { self.fence.most_peak(self.cap) } else { self.cap };
        let mut overload = overload(system, x, peak).max(relative(peak - most, most));
        overload = overload.max(infinite_unless(peak.is_finite()));
        for (input, &value) in x.iter().enumerate() {
            let is_fenced = self.fence.about(system, input).excess(value) <= 0.0;
            overload = overload.max(infinite_unless(is_fenced));
        }
        let mut gap = self.worst_misplacement(x, peak, multipliers);
        let least_size = least_size(system, self.scaling, self.cap);
        let mut residual: f64 = 0.0;
        for (row, entries) in system.rows().enumerate() {
            let slack = self.demand[row] - dot(entries, x);
            let excess = if row < system.output_count() { slack.abs() } else { -slack };
            residual = residual.max(self.relative_miss(row, excess, x, peak, least_size));
            if row >= system.output_count() && multipliers[row] != 0.0 {
                gap = gap.max(self.relative_miss(row, slack, x, peak, least_size));
            }
        }
        Certificate {
            residual,
            overload,
            dual_excess: infinite_unless(has_valid_signs(system, multipliers)),
            gap,
            lower_bound: 0.0,
        }
    }

    /// How many times x's size the largest terms of an input's price would move it, if they did not cancel.
    /// It is large where the bounds leave x hardly any room, and a small change of the demand moves x far.
    pub fn leverage(&self, x: &[f64], peak: f64, multipliers: &[f64]) -> f64 {
        let size = self.size(x, peak);
        let mut most: f64 = 0.0;
        for_each_push::<f64>(self.system, multipliers, |input, _, terms| {
            let spread = self.system.effort(input).spread;
            let unit = unit(self.system, self.scaling, input);
            if spread.is_finite() && unit > 0.0 {
                most = most.max(relative(spread * (spread * terms), size * unit));
            }
        });
        most
    }

    /// The peak, or what it counts as at least.
    fn size(&self, x: &[f64], peak: f64) -> f64 {
        let pulls = (0..x.len()).map(|input| pull(self.system, self.scaling, input));
        pulls.fold(peak.max(self.unlimited_rounding(x) / CERTIFIED), f64::max)
    }

    /// The furthest that an input is from where the multipliers put it, in its units and over the peak.
    fn worst_misplacement(&self, x: &[f64], peak: f64, multipliers: &[f64]) -> f64 {
        let system = self.system;
        let size = self.size(x, peak);
        let beyond_rounding = |input: usize, distance: f64, terms: f64| {
            let (spread, unit) = (system.effort(input).spread, unit(system, self.scaling, input));
            let rounding = PRICE_ROUNDING * spread * (spread * terms);
            let excused =
                rounding.min(MOST_EXCUSED * size * unit) + TRIM_ROUNDING * system.trim[input].abs();
            relative(distance - excused, size * unit)
        };
        let mut worst: f64 = 0.0;
        for_each_push::<f64>(system, multipliers, |input, push, terms| {
            let (value, trim, unit) =
                (x[input], system.trim[input], unit(system, self.scaling, input));
            let effort = system.effort(input);
            let bounds = self.bounds(input);
            let misplacement = if effort.spread.is_finite() {
                beyond_rounding(input, (value - effort.best(push, bounds)).abs(), terms)
            } else {
                // It costs no effort, so it must be at a bound if it is pushed at all.
                let distance = (bounds.end(push) - value).abs() - TRIM_ROUNDING * trim.abs();
                let push = relative(push.abs() * unit, size.max(terms * unit));
                push.min(relative(distance, size * unit))
            };
            if !(system.is_round(input)
                || self.is_pinned(input, value)
                || self.is_held(&[input], x))
            {
                worst = worst.max(misplacement);
            }
        });
        for disc in system.discs().iter().filter(|disc| !self.is_held(disc, x)) {
            let lens = Lens::whole(self.fence.most_peak(self.cap) * system.radius(disc));
            let (best, terms) = system.best_of_disc(disc, multipliers, lens);
            worst =
                worst.max(beyond_rounding(disc[0], best.distance(DiscVector::of(disc, x)), terms));
        }
        worst
    }

    /// Whether a disc, or an input that is in none, is where the edge holds it.
    fn is_held(&self, inputs: &[usize], x: &[f64]) -> bool {
        self.edge.is_some_and(|edge| {
            let place = DiscVector::of(inputs, edge.x);
            place.distance(DiscVector::of(inputs, x)) <= CERTIFIED * place.length()
                && edge.holds(self.system, self.scaling, inputs)
        })
    }

    /// Whether an input is at the fence, where levelling left it.
    fn is_pinned(&self, input: usize, value: f64) -> bool {
        let Interval { low, high } = self.fence.about(self.system, input);
        let near = CERTIFIED * unit(self.system, self.scaling, input);
        self.levelled_x.get(input) == Some(&value) && (value - low).min(high - value) <= near
    }

    /// A row's miss over the size of its terms, or over what `least_size` gives on it if that is more.
    fn relative_miss(&self, row: usize, miss: f64, x: &[f64], peak: f64, least_size: f64) -> f64 {
        let Self { system, scaling, demand, .. } = *self;
        let plain = relative_miss(system, row, miss, demand[row], x, peak);
        if least_size == 0.0 {
            return plain;
        }
        let entries = system.matrix().row(row).iter().enumerate();
        let reach: f64 = entries.map(|(input, a)| a.abs() * unit(system, scaling, input)).sum();
        plain.min(relative(miss, least_size * reach))
    }

    /// What the limited inputs are left to do is a difference, with the unlimited ones' rounding.
    fn unlimited_rounding(&self, x: &[f64]) -> f64 {
        let Self { system, scaling, .. } = *self;
        let unlimited =
            (0..x.len()).filter(|&j| system.span(j).is_infinite() && !scaling.is_idle(j));
        let sizes = unlimited
            .map(|input| (x[input].abs() + system.trim[input].abs()) / scaling.column[input]);
        TRIM_ROUNDING * sizes.fold(0.0, f64::max)
    }
}

/// How a quiet answer was reached, in the opened system. It is part of the format of a stored solution.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct QuietRecord {
    /// The answer that the solver gives without these keys.
    pub least_x: Vec<f64>,
    /// Its peak.
    pub least_peak: f64,
    /// They prove the effort.
    pub multipliers: Vec<f64>,
    /// Whether the solver keeps x within the limits.
    pub saturates: bool,
    /// The x of the tick before, with fair saturation.
    pub last_x: Vec<f64>,
}

impl QuietRecord {
    /// Whether it is for so many inputs and rows.
    pub(crate) fn fits(&self, inputs: usize, rows: usize) -> bool {
        self.least_x.len() == inputs
            && self.multipliers.len() == rows
            && [0, inputs].contains(&self.last_x.len())
    }

    /// Checks a quiet solution for an opened system and demand, given that the least peak is right.
    pub(crate) fn check(
        &self,
        system: &System,
        demand: &[f64],
        solution: &Solution,
    ) -> Result<Certificate, SolveError> {
        SolveError::check_length("x", solution.x().len(), system.input_count())?;
        let has_last_x = system.max_step().is_none() || !self.last_x.is_empty();
        let (Some(quiet), true) = (system.quiet(), has_last_x) else {
            return Ok(Certificate::UNPROVED);
        };
        let mut kept = demand.to_vec();
        write_demand(system, demand, &self.least_x, self.least_peak, &mut kept);
        let is_levelled = solution.trail().is_some() && solution.status() != Status::Optimal;
        let cap = quiet.cap(self.least_peak);
        let fence = Fence::of(system, self.saturates, &self.last_x);
        let edge = Edge { x: &self.least_x, peak: self.least_peak, dual: solution.opened_dual() };
        let problem = QuietProblem {
            system,
            scaling: &Scaling::new(system),
            demand: &kept,
            cap,
            fence,
            levelled_x: if is_levelled { &self.least_x } else { &[] },
            edge: Edge::applies(system, self.least_peak, fence.most_peak(cap)).then_some(edge),
        };
        Ok(problem.certificate(solution.x(), solution.peak(), &self.multipliers))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The check of an x for x₁ + 2 x₂ = 2.5 and x₂ ≤ z.
    fn check(cap: f64, z: f64, x: [f64; 2], multipliers: [f64; 2]) -> Certificate {
        let system = &System::builder(&[[1.0, 2.0]]).inequalities(&[[0.0, 1.0]]).build().unwrap();
        let scaling = &Scaling::new(system);
        let problem = QuietProblem {
            system,
            scaling,
            demand: &[2.5, z],
            cap,
            fence: Fence::None,
            levelled_x: &[],
            edge: None,
        };
        problem.certificate(&x, system.peak_of(&x).unwrap(), &multipliers)
    }

    #[test]
    fn the_least_effort_is_proved_with_a_free_x_a_capped_one_and_a_tight_inequality() {
        assert!(check(2.0, 9.0, [0.5, 1.0], [0.125, 0.0]).holds());
        assert!(check(0.875, 9.0, [0.75, 0.875], [0.1875, 0.0]).holds());
        assert!(check(2.0, 0.875, [0.75, 0.875], [0.1875, -0.15625]).holds());
    }

    #[test]
    fn more_effort_a_higher_peak_or_a_multiplier_on_a_slack_inequality_is_not() {
        assert!(check(2.0, 9.0, [0.75, 0.875], [0.1875, 0.0]).gap() > 0.1);
        assert!(check(0.875, 9.0, [0.5, 1.0], [0.125, 0.0]).overload() > 0.1);
        assert!(check(2.0, 9.0, [0.75, 0.875], [0.1875, -0.15625]).gap() > 0.1);
        assert!(check(2.0, 1.125, [0.25, 1.125], [0.0625, 0.15625]).dual_excess() > 0.1);
        assert!(!check(2.0, 9.0, [0.5, 1.0], [f64::NAN, 0.0]).holds());
    }
}
