use std::sync::Arc;

use minpeak_linalg::{Matrix, Scalar};

use crate::keys::Keys;
use crate::quiet::Quiet;
use crate::ranking::Ranking;
use crate::update::SpareLists;
use crate::{DiscVector, Interval, SolveError, SystemBuilder, SystemError, Tier};

/// A machine: its matrices and the limits of its inputs.
///
/// For a *demand* (y followed by z) the problem is
///
/// ```text
/// minimise t   subject to   A x = y,   B x ≤ z,   t (lower − trim) ≤ x − trim ≤ t (upper − trim)
/// ```
///
/// An input's *load* is its distance from trim over the room on that side, and the *peak* t is
/// the largest load. The inputs of a [disc](SystemBuilder::discs) have one load together.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    /// A above B. Clones share it, so a solver does not double a large system's memory.
    pub(crate) matrix: Arc<Matrix>,
    pub(crate) outputs: usize,
    pub(crate) lower: Vec<f64>,
    pub(crate) upper: Vec<f64>,
    pub(crate) trim: Vec<f64>,
    pub(crate) input_names: Option<Vec<String>>,
    pub(crate) output_names: Option<Vec<String>>,
    /// Whether some limit is infinite. Every solve asks, so it is [noted](Self::note_limits) once.
    pub(crate) has_unlimited: bool,
    /// For each input, whether it is in a disc. Empty if none is.
    pub(crate) is_round: Vec<bool>,
    pub(crate) snap: Option<f64>,
    pub(crate) keys: Keys,
    /// These two follow from the keys.
    pub(crate) ranking: Option<Ranking>,
    pub(crate) quiet: Option<Quiet>,
    pub(crate) spare_lists: SpareLists,
    /// In an [opened](Self::opened) system, the number of first rows that stand for stars.
    pub(crate) star_rows: usize,
}

impl System {
    /// The most rows that A and B may have together.
    pub const MAX_ROWS: usize = 8192;
    /// The most entries that A and B may have together (1 GiB).
    pub const MAX_ENTRIES: usize = 1 << 27;

    /// The plain system with these rows of A: minimise ‖x‖∞ subject to A x = y.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, SystemError> {
        Self::builder(rows).build()
    }

    /// The plain system whose A has the entries that `entry(row, column)` gives. To add limits, start
    /// from [`SystemBuilder::from_fn`].
    pub fn from_fn(
        rows: usize,
        columns: usize,
        entry: impl FnMut(usize, usize) -> f64,
    ) -> Result<Self, SystemError> {
        SystemBuilder::from_fn(rows, columns, entry).build()
    }

    /// The plain system with these columns of A, laid end to end. To add limits, start from
    /// [`SystemBuilder::from_column_major`].
    pub fn from_column_major(
        rows: usize,
        columns: usize,
        values: &[f64],
    ) -> Result<Self, SystemError> {
        SystemBuilder::from_column_major(rows, columns, values).build()
    }

    /// Starts a system from the rows of A, to add limits, inequalities or names.
    pub fn builder(rows: &[impl AsRef<[f64]>]) -> SystemBuilder {
        SystemBuilder::new(rows)
    }

    /// A builder that starts from this system, to change some of it.
    pub fn to_builder(&self) -> SystemBuilder {
        SystemBuilder::of(self)
    }

    /// The length of x.
    #[inline]
    pub fn input_count(&self) -> usize {
        self.matrix.columns()
    }

    /// The rows of A, and the length of y.
    #[inline]
    pub fn output_count(&self) -> usize {
        self.outputs
    }

    /// The rows of B, and the length of z.
    #[inline]
    pub fn inequality_count(&self) -> usize {
        self.matrix.rows() - self.outputs
    }

    /// The length of a demand: y followed by z.
    #[inline]
    pub fn demand_len(&self) -> usize {
        self.matrix.rows()
    }

    /// The rows of A, then the rows of B.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        self.matrix.iter_rows()
    }

    /// Each input's lower limit; −∞ where it has none.
    #[inline]
    pub fn lower(&self) -> &[f64] {
        &self.lower
    }

    /// Each input's upper limit; ∞ where it has none.
    #[inline]
    pub fn upper(&self) -> &[f64] {
        &self.upper
    }

    /// Where each input rests, with no load.
    #[inline]
    pub fn trim(&self) -> &[f64] {
        &self.trim
    }

    /// The inputs' names, if any were given.
    pub fn input_names(&self) -> Option<&[String]> {
        self.input_names.as_deref()
    }

    /// The names of the rows of A, and perhaps of B after them, if any were given.
    pub fn output_names(&self) -> Option<&[String]> {
        self.output_names.as_deref()
    }

    /// The name of each input: the one given, or else `x1`, `x2` and so on.
    pub fn input_labels(&self) -> Vec<String> {
        let numbered = || (1..=self.input_count()).map(|number| format!("x{number}")).collect();
        self.input_names.clone().unwrap_or_else(numbered)
    }

    /// The name of each row of A: the one given, or else `y1`, `y2` and so on.
    pub fn output_labels(&self) -> Vec<String> {
        output_labels(self.output_names(), self.outputs)
    }

    /// Whether some input has no limit on one side, or on both.
    #[inline]
    pub fn has_unlimited_inputs(&self) -> bool {
        self.has_unlimited
    }

    /// Must follow each change of the limits.
    pub(crate) fn note_limits(&mut self) {
        self.has_unlimited = self.lower.iter().chain(&self.upper).any(|limit| limit.is_infinite());
    }

    /// The tolerance within which columns are treated as coplanar, if one was asked for.
    pub fn snap(&self) -> Option<f64> {
        self.snap
    }

    /// The largest load in `x`. It is infinite if an input moved to a side where it has no room.
    #[inline]
    pub fn peak_of(&self, x: &[f64]) -> Result<f64, SolveError> {
        SolveError::check_length("x", x.len(), self.input_count())?;
        let limits = self.lower.iter().zip(&self.upper);
        let mut peak = 0.0;
        for ((&value, &trim), (&lower, &upper)) in x.iter().zip(&self.trim).zip(limits) {
            let load = load(value - trim, lower - trim, upper - trim);
            peak = if load > peak { load } else { peak };
        }
        for disc in self.discs() {
            peak = self.disc_load(disc, x).larger(peak);
        }
        Ok(peak)
    }

    /// A x followed by B x: the demand that `x` meets with no slack.
    pub fn demand_of(&self, x: &[f64]) -> Result<Vec<f64>, SolveError> {
        SolveError::check_length("x", x.len(), self.input_count())?;
        Ok(self.rows().map(|row| minpeak_linalg::dot(row, x)).collect())
    }

    /// This system with an input dead: it gives zero, whatever its limits were. A disc fails as one.
    pub fn with_input_failed(&self, input: usize) -> Result<Self, SystemError> {
        self.with_input_stuck(input, 0.0)
    }

    /// This system with an input held at `value`.
    pub fn with_input_stuck(&self, input: usize, value: f64) -> Result<Self, SystemError> {
        self.check_input(input)?;
        self.with_input_limits(input, value, value, value)
    }

    /// This system with an input's room on both sides of its trim multiplied by `factor`. A disc
    /// shrinks as one.
    pub fn with_input_derated(&self, input: usize, factor: f64) -> Result<Self, SystemError> {
        self.check_input(input)?;
        if !(factor >= 0.0 && factor.is_finite()) {
            let allowed = "a finite number, zero or more";
            return Err(SystemError::BadParameter { what: "factor", value: factor, allowed });
        }
        let trim = self.trim[input];
        let (down, up) = self.room(input);
        // No room is left even of an unlimited side.
        let limit = |room: f64| if factor == 0.0 { trim } else { trim + factor * room };
        self.with_input_limits(input, limit(down), limit(up), trim)
    }

    /// This system with another [`snap`](SystemBuilder::snap) tolerance; zero turns it off.
    pub fn with_snap(&self, tolerance: f64) -> Result<Self, SystemError> {
        crate::discs::check_keys(&self.keys, tolerance != 0.0)?;
        Ok(Self { snap: crate::builder::checked_snap(tolerance)?, ..self.clone() })
    }

    fn check_input(&self, input: usize) -> Result<(), SystemError> {
        let inputs = self.input_count();
        if input < inputs { Ok(()) } else { Err(SystemError::NoSuchInput { input, inputs }) }
    }

    fn with_input_limits(
        &self,
        input: usize,
        lower: f64,
        upper: f64,
        trim: f64,
    ) -> Result<Self, SystemError> {
        crate::builder::check_limits(input, lower, upper, trim)?;
        if self.is_round(input) && trim != 0.0 {
            let rule =
                "a disc can only be held at zero; take what it gives off the demand, and fail it";
            return Err(SystemError::InDisc { what: "value", input, rule });
        }
        let mut system = self.clone();
        for member in self.sharing_a_limit_with(input) {
            system.lower[member] = lower;
            system.upper[member] = upper;
            system.trim[member] = trim;
        }
        system.note_limits();
        Ok(system)
    }
}

#[inline(always)]
fn load(moved: f64, down: f64, up: f64) -> f64 {
    let load = (moved / if moved > 0.0 { up } else { down }).abs();
    if moved == 0.0 { 0.0 } else { load.smaller(f64::INFINITY) }
}

pub(crate) fn output_labels(names: Option<&[String]>, outputs: usize) -> Vec<String> {
    match names {
        Some(names) => names[..outputs].to_vec(),
        None => (1..=outputs).map(|number| format!("y{number}")).collect(),
    }
}

/// For the other minpeak crates.
#[doc(hidden)]
impl System {
    /// The groups of outputs in the order that they are served; none unless it keeps to its limits.
    #[inline]
    pub fn tiers(&self) -> &[Tier] {
        self.ranking.as_ref().map_or(&[], |ranking| &ranking.tiers)
    }

    /// The keys of the quiet answer, if it is on.
    #[inline]
    pub fn quiet(&self) -> Option<Quiet> {
        self.quiet
    }

    /// Whether the two have the same table, whatever their names, priorities and effort.
    pub fn has_table_of(&self, other: &Self) -> bool {
        let same_rows = self.matrix == other.matrix && self.outputs == other.outputs;
        let same_limits = self.lower == other.lower && self.upper == other.upper;
        let same_rest = self.trim == other.trim && self.snap == other.snap;
        same_rows && same_limits && same_rest && self.neutrals() == other.neutrals()
    }

    /// Where an input may be, one tick after it was at `last`. The limits come before `max_step`.
    #[inline]
    pub fn window(&self, input: usize, last: f64) -> Interval {
        let step = self.max_step().map_or(f64::INFINITY, |steps| steps[input]);
        Interval { low: self.held(input, last - step), high: self.held(input, last + step) }
    }

    /// Whether each input is within its window.
    #[inline]
    pub fn is_in_window(&self, last_x: &[f64], x: &[f64]) -> bool {
        let is_within = |input: usize| self.window(input, last_x[input]).excess(x[input]) <= 0.0;
        let contains =
            |disc: &Vec<usize>| self.lens(disc, last_x).contains(DiscVector::of(disc, x));
        (0..x.len()).all(|input| is_within(input) || self.is_round(input))
            && self.discs().iter().all(contains)
    }

    /// An input's limits.
    #[inline]
    pub fn limits(&self, input: usize) -> Interval {
        Interval { low: self.lower[input], high: self.upper[input] }
    }

    /// The nearest value that is within an input's limits.
    #[inline]
    pub fn held(&self, input: usize, value: f64) -> f64 {
        value.max(self.lower[input]).min(self.upper[input])
    }

    /// The room on the sides that have a limit, and zero on any other.
    #[inline]
    pub fn limited_room(&self, input: usize) -> (f64, f64) {
        let (down, up) = self.room(input);
        let limited = |room: f64| if room.is_finite() { room } else { 0.0 };
        (limited(down), limited(up))
    }

    /// A above B.
    #[inline]
    pub fn matrix(&self) -> &Matrix {
        &self.matrix
    }

    /// The limits as seen from the trim: a pair with `down ≤ 0 ≤ up`.
    #[inline]
    pub fn room(&self, input: usize) -> (f64, f64) {
        (self.lower[input] - self.trim[input], self.upper[input] - self.trim[input])
    }

    /// The room on the wider side.
    #[inline]
    pub fn range(&self, input: usize) -> f64 {
        let (down, up) = self.room(input);
        if up > -down { up } else { -down }
    }

    /// The distance between an input's limits.
    #[inline]
    pub fn span(&self, input: usize) -> f64 {
        self.upper[input] - self.lower[input]
    }

    /// The load of one input at `value`. NaN counts as infinite.
    #[inline]
    pub fn load(&self, input: usize, value: f64) -> f64 {
        let (down, up) = self.room(input);
        load(value - self.trim[input], down, up)
    }

    /// Checks a demand's length and values.
    #[inline]
    pub fn check_demand(&self, demand: &[f64]) -> Result<(), SolveError> {
        SolveError::check_length("demand", demand.len(), self.demand_len())?;
        SolveError::check_finite(demand)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn system() -> System {
        System::builder(&[[1.0, 2.0]]).lower(&[-2.0, 0.5]).upper(&[4.0, 2.5]).build().unwrap()
    }

    #[test]
    fn the_load_is_measured_against_the_room_on_that_side() {
        assert_eq!(system().trim(), [0.0, 0.5]);
        assert_eq!(system().peak_of(&[-1.0, 1.0]), Ok(0.5));
        assert_eq!(system().peak_of(&[1.0, 0.5]), Ok(0.25));
        assert_eq!(system().peak_of(&[0.0, 0.4]), Ok(f64::INFINITY));
        assert_eq!(system().peak_of(&[f64::NAN, 0.5]), Ok(f64::INFINITY));
    }

    #[test]
    fn derating_shrinks_the_room_about_the_trim_and_failure_gives_zero() {
        let derated = system().with_input_derated(1, 0.5).unwrap();
        assert_eq!((derated.lower()[1], derated.upper()[1]), (0.5, 1.5));
        let failed = system().with_input_failed(1).unwrap();
        assert_eq!((failed.lower()[1], failed.upper()[1], failed.trim()[1]), (0.0, 0.0, 0.0));
        assert!(matches!(system().with_input_failed(2), Err(SystemError::NoSuchInput { .. })));
        assert!(system().with_input_derated(0, f64::NAN).is_err());
    }
}
