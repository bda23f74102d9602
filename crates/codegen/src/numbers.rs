//! A system's numbers and keys in the target's precision.

use minpeak_model::System;
use minpeak_runtime::Float;
use minpeak_runtime::control::{Design, Tolerances};

use crate::precision::{by_precision, rounded, rounded_down};
use crate::source::Source;
use crate::yardstick::Yardstick;

/// The largest system that the generated simplex takes. The rows count stars and inequalities too.
pub(crate) const MOST_INPUTS: usize = 128;
pub(crate) const MOST_ROWS: usize = 32;

/// The steps that one run of the engine may take, for each input and row. A run needs about two.
const STEPS_PER_VARIABLE: usize = 10;
/// No table that is worth asking gets a peak near 1 wrong by more than this.
const MOST_PEAK_ROUNDING: f64 = 0.01;
/// An answer may miss by this many times what the snap moves an output by: half of it for the two
/// matrices' edges, which can lie that far to either side.
const SNAP_MISS: f64 = 4.0;

/// Whether a system is small enough for the generated simplex.
pub fn fits_simplex(system: &System) -> bool {
    system.input_count() <= MOST_INPUTS
        && system.neutrals().len() + system.demand_len() <= MOST_ROWS
}

/// The arrays of a [`Design`], which has the meaning of each.
#[derive(Debug)]
pub(crate) struct Numbers<T: 'static> {
    /// With no arrays.
    bare: Design<'static, T>,
    matrix: Vec<T>,
    snapped: Vec<T>,
    pub limits: Limits<T>,
    rest: Vec<T>,
    max_step: Vec<T>,
    tier_of: Vec<u8>,
}

/// The limits, rounded inward so that an x within them is within the stated ones.
#[derive(Debug, Default)]
pub(crate) struct Limits<T> {
    pub lower: Vec<T>,
    pub upper: Vec<T>,
    pub trim: Vec<T>,
}

impl<T: Float> Limits<T> {
    pub fn new(system: &System) -> Self {
        let none = Tolerances::<T>::get().no_limit;
        let mut limits = Self::default();
        for input in 0..system.input_count() {
            let mut lower = (-rounded_down::<T>(-system.lower()[input])).or_greater(-none);
            let mut upper = rounded_down::<T>(system.upper()[input]).or_less(none);
            let trim = T::from_f64(system.trim()[input]);
            if lower > upper {
                lower = trim;
                upper = trim;
            }
            limits.lower.push(lower);
            limits.upper.push(upper);
            limits.trim.push(trim.or_greater(lower).or_less(upper));
        }
        limits
    }
}

impl<T: Float> Numbers<T> {
    pub fn new(source: &Source<'_>) -> Self {
        let system = &*source.system.opened();
        let mut tier_of =
            vec![0; if system.saturates_fairly() { system.output_count() } else { 0 }];
        for (number, tier) in system.tiers().iter().enumerate() {
            for &row in &tier.outputs {
                tier_of[row] = number as u8;
            }
        }
        let bare = Design {
            inputs: system.input_count(),
            stars: system.star_rows(),
            equations: system.output_count(),
            rows: system.demand_len(),
            tiers: system.tiers().len(),
            floats: system.tiers().last().is_some_and(|tier| tier.floats),
            step_limit: step_limit::<T>(system),
            matrix: &[],
            snapped: &[],
            lower: &[],
            upper: &[],
            trim: &[],
            rest: &[],
            max_step: &[],
            tier_of: &[],
            margin: T::from_f64(system.margin().min(1e15)),
            free_peak: T::from_f64(system.free_peak().min(1e15)),
            snap: T::from_f64(system.snap().unwrap_or(0.0)),
            snap_miss: T::from_f64(SNAP_MISS * snap_share(source, system)),
            plainly_beyond: T::from_f64(1.0 + MOST_PEAK_ROUNDING),
            largest: T::from_f64(by_precision::<T, _>(1e30, 1e290)),
        };
        let none = Tolerances::<T>::get().no_limit;
        let steps = system.max_step().unwrap_or_default().iter();
        Self {
            bare,
            matrix: rounded(system.matrix().values().iter().copied()),
            snapped: rounded(source.snapped.iter().flat_map(|matrix| matrix.values()).copied()),
            limits: Limits::new(system),
            rest: rounded(system.rest().unwrap_or_default().iter().copied()),
            max_step: steps.map(|&step| rounded_down::<T>(step).or_less(none)).collect(),
            tier_of,
        }
    }

    /// Takes the largest demand of a table, and the rounding of its peak if that is known.
    pub fn suit_table(&mut self, largest: T, peak_rounding: Option<f64>) {
        self.bare.largest = largest;
        if let Some(rounding) = peak_rounding {
            // Up to the least, x is cut to its limits and still meets the demand.
            let least = 0.5 * Tolerances::<T>::get().met.to_f64();
            let rounding = 2.0 * rounding;
            self.bare.plainly_beyond = T::from_f64(1.0 + rounding.clamp(least, MOST_PEAK_ROUNDING));
        }
    }

    pub fn design(&self) -> Design<'_, T> {
        Design {
            matrix: &self.matrix,
            snapped: &self.snapped,
            lower: &self.limits.lower,
            upper: &self.limits.upper,
            trim: &self.limits.trim,
            rest: &self.rest,
            max_step: &self.max_step,
            tier_of: &self.tier_of,
            ..self.bare
        }
    }

    /// Whether some number of the system is too large for the precision. Such a limit would pass for
    /// none.
    pub fn overflow(&self, system: &System) -> bool {
        let none = Tolerances::<T>::get().no_limit.to_f64();
        let mut limits = system.lower().iter().chain(system.upper());
        let mut values =
            [&self.matrix, &self.snapped, &self.limits.trim, &self.rest].into_iter().flatten();
        values.any(|value| !value.to_f64().is_finite())
            || limits.any(|limit| limit.is_finite() && limit.abs() >= 0.5 * none)
    }

    /// The flash that the arrays take.
    pub fn bytes(&self) -> usize {
        let reals = [&self.matrix, &self.snapped, &self.rest, &self.max_step].map(Vec::len);
        size_of::<T>() * (reals.iter().sum::<usize>() + 3 * self.bare.inputs) + self.tier_of.len()
    }

    /// An upper bound on the multiplications of the engine in one call. A step may rebuild its
    /// tableau by a pivot on each row, and one toward the quiet answer takes up to twice that.
    pub fn worst_case_multiplications(&self) -> u64 {
        let Design { inputs, rows, step_limit, .. } = self.bare;
        let passes = if self.bare.is_quiet() { 3 * rows } else { rows } + 2;
        (step_limit * (inputs + rows) * (passes * rows + 12)) as u64
    }
}

/// Enough for each run of the engine that one call can make.
fn step_limit<T: Float>(system: &System) -> usize {
    let wholes = if system.snap().is_some() { Design::<T>::SNAP_ROUNDS / 2 } else { 1 };
    let legs = [system.saturates_fairly(), system.rest().is_some(), system.max_step().is_some()];
    let others = legs.into_iter().chain([system.is_quiet()]).filter(|&is_run| is_run).count();
    STEPS_PER_VARIABLE * (wholes + others) * (system.input_count() + system.demand_len())
}

/// The most that snapping moves any row for an x within the limits, as a share of its span.
fn snap_share(source: &Source<'_>, opened: &System) -> f64 {
    let Some(snapped) = source.snapped else { return 0.0 };
    let yardstick = Yardstick::new(opened);
    let share = |row: usize| {
        let change = |input: usize| snapped[(row, input)] - opened.matrix()[(row, input)];
        let moved =
            |input| change(input).abs() * (yardstick.unit(input) + opened.trim()[input].abs());
        (0..opened.input_count()).map(moved).sum::<f64>() / yardstick.span(row)
    };
    (0..opened.demand_len()).map(share).fold(0.0, f64::max)
}
