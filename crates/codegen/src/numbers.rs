//! A system's numbers and keys in the target's precision.

use minpeak_linalg::Matrix;
use minpeak_model::System;
use minpeak_runtime::Float;
use minpeak_runtime::control::{Design, Tolerances};

use crate::precision::{by_precision, rounded, rounded_down};
use crate::source::Source;
use crate::yardstick::Yardstick;

/// The largest system that the generated simplex takes. The rows count stars and inequalities too.
pub(crate) const MOST_INPUTS: usize = 128;
pub(crate) const MOST_ROWS: usize = 32;

/// The step limit, as in the C library. A jump seldom takes more than two steps for each input and row.
const STEPS_PER_COLUMN: usize = 20;
const LEAST_STEP_LIMIT: usize = 100;
/// The multiplications for each entry of a row, in the longest search for its level.
const MOST_SEARCHED: usize = 4 * 210;
/// Those for each disc in a step: up to 45 projections of up to 250 each.
const MOST_FOR_A_DISC: usize = 45 * 250;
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
    deciding: Vec<T>,
    pub limits: Limits<T>,
    priority_of: Vec<u8>,
    disc_of: Vec<u8>,
    rest: Vec<T>,
    max_step: Vec<T>,
    output_weights: Vec<T>,
    input_weights: Vec<T>,
    prefer: Vec<T>,
    cost: Vec<T>,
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
        let stated = source.system;
        let mut priority_of =
            vec![0; if stated.keeps_limits() { stated.output_count() } else { 0 }];
        for (group, tier) in (0..).zip(stated.tiers()) {
            for &output in &tier.outputs {
                priority_of[output] = group;
            }
        }
        let mut disc_of = vec![0; if stated.has_discs() { stated.input_count() } else { 0 }];
        for (number, disc) in (1..=u8::MAX).zip(stated.discs()) {
            for &input in disc {
                disc_of[input] = number;
            }
        }
        let if_quiet = |key: f64| T::from_f64(if stated.is_quiet() { key.min(1e15) } else { 0.0 });
        let bare = Design {
            inputs: system.input_count(),
            stars: system.star_rows(),
            equations: system.output_count(),
            rows: system.demand_len(),
            floating: (0..)
                .zip(stated.tiers())
                .find_map(|(group, tier)| tier.floats.then_some(group)),
            margin: if_quiet(system.margin()),
            free_peak: if_quiet(system.free_peak()),
            snap_miss: T::from_f64(SNAP_MISS * snap_share(source, system)),
            step_limit: LEAST_STEP_LIMIT
                + STEPS_PER_COLUMN * (system.input_count() + system.demand_len()),
            largest: T::from_f64(by_precision::<T, _>(1e30, 1e290)),
            ..Design::default()
        };
        let none = Tolerances::<T>::get().no_limit;
        let steps = system.max_step().unwrap_or_default().iter();
        let list = |values: Option<&[f64]>| rounded(values.unwrap_or_default().iter().copied());
        // The quiet answer's default weights follow the limits.
        let input_weights = if stated.is_soft() {
            stated.input_weights()
        } else {
            stated.keys().input_weights.clone()
        };
        Self {
            bare,
            matrix: list(Some(system.matrix().values())),
            snapped: list(source.snapped.map(Matrix::values)),
            deciding: list(source.deciding.or(source.snapped).map(Matrix::values)),
            limits: Limits::new(system),
            priority_of,
            disc_of,
            rest: list(stated.rest().filter(|_| stated.saturates_fairly())),
            max_step: steps.map(|&step| rounded_down::<T>(step).or_less(none)).collect(),
            output_weights: list(stated.output_weights().as_deref()),
            input_weights: list(input_weights.as_deref()),
            prefer: list(stated.prefer()),
            cost: list(stated.cost()),
        }
    }

    /// Takes the largest demand of a table.
    pub fn suit_table(&mut self, largest: T) {
        self.bare.largest = largest;
    }

    pub fn design(&self) -> Design<'_, T> {
        Design {
            matrix: &self.matrix,
            snapped: &self.snapped,
            deciding: &self.deciding,
            lower: &self.limits.lower,
            upper: &self.limits.upper,
            trim: &self.limits.trim,
            priority_of: &self.priority_of,
            disc_of: &self.disc_of,
            rest: &self.rest,
            max_step: &self.max_step,
            output_weights: &self.output_weights,
            input_weights: &self.input_weights,
            prefer: &self.prefer,
            cost: &self.cost,
            ..self.bare
        }
    }

    /// Each list of a design that may be absent, with the name of its key.
    pub fn keys(&self) -> [(&'static str, &[T]); 6] {
        [
            ("rest", &self.rest),
            ("max_step", &self.max_step),
            ("output_weights", &self.output_weights),
            ("input_weights", &self.input_weights),
            ("prefer", &self.prefer),
            ("cost", &self.cost),
        ]
    }

    fn lists(&self) -> impl Iterator<Item = &[T]> {
        let Limits { lower, upper, trim } = &self.limits;
        let always = [&self.matrix, &self.snapped, &self.deciding, lower, upper, trim];
        always.into_iter().map(Vec::as_slice).chain(self.keys().map(|(_, values)| values))
    }

    /// Whether some number of the system is too large for the precision. Such a limit would pass for
    /// none.
    pub fn overflow(&self, system: &System) -> bool {
        let none = Tolerances::<T>::get().no_limit.to_f64();
        let mut limits = system.lower().iter().chain(system.upper());
        self.lists().flatten().any(|value| !value.to_f64().is_finite())
            || limits.any(|limit| limit.is_finite() && limit.abs() >= 0.5 * none)
    }

    /// The flash that the arrays take.
    pub fn bytes(&self) -> usize {
        self.lists().map(size_of_val).sum::<usize>() + self.priority_of.len() + self.disc_of.len()
    }

    /// An upper bound on the multiplications of the engines in one call. A step may build a tableau
    /// again, or factor once for each hard row, and then search each row or the line.
    pub fn worst_case_multiplications(&self) -> u64 {
        let Design { inputs, rows, step_limit, .. } = self.bare;
        let factorisations =
            if self.design().is_quiet() || self.bare.has_hard_rows() { rows } else { 1 };
        let each_column = factorisations * rows * (rows + 2) + MOST_SEARCHED * rows;
        let of_discs = self.design().disc_count() * (MOST_FOR_A_DISC + 6 * factorisations * rows);
        step_limit as u64 * ((inputs + rows) * each_column + of_discs) as u64
    }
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
