//! The tolerances of a controller. The engines have their own. The C has each beside its use.

use crate::Float;

/// Each is a share of the answer's size, with rows in spans and inputs in units.
#[derive(Clone, Copy, Debug)]
pub struct Tolerances<T> {
    /// A row that misses by no more than this is met. It leaves room for several ties.
    pub met: T,
    /// The quiet answer's cap is raised by this share, so that rounding cannot leave it no x.
    pub cap_room: T,
    /// A larger answer is not quieted, since the steps of least squares could overflow.
    pub largest_quiet: T,
    /// An unlimited input with no weight gets that of an input with so many times its unit for a range.
    pub weightless_range: T,
    /// Such inputs have settled when a round moves them by less than this.
    pub settled: T,
    /// A row depends on earlier ones if they leave it less than this share of its square.
    pub dependence: T,
    /// A generated limit that is as large as this stands for none.
    pub no_limit: T,
    /// It stands in for a room of zero, so that a load is a number.
    pub no_room: T,
    /// The most rounds that make up for the difference between a snapped matrix and the stated one.
    pub snap_rounds: usize,
}

impl<T: Float> Tolerances<T> {
    /// Those of this precision.
    #[inline(always)]
    pub fn get() -> Self {
        let is_single = size_of::<T>() == size_of::<f32>();
        let pick = |single, double| T::from_f64(if is_single { single } else { double });
        Self {
            met: pick(2e-5, 4e-9),
            cap_room: pick(4e-6, 1e-12),
            largest_quiet: pick(1e24, 1e270),
            weightless_range: pick(32.0, 1024.0),
            settled: pick(1e-5, 1e-10),
            dependence: pick(1e-5, 1e-12),
            no_limit: pick(3e38, 1e308),
            no_room: pick(1e-37, 1e-307),
            snap_rounds: if is_single { 6 } else { 12 },
        }
    }
}

/// Rounds on a snapped matrix end once they miss by this share of what counts as met.
pub(super) const SNAP_SETTLED: f64 = 0.125;

/// An answer that only just met its demand must still do so with the rounding of quieting it.
pub(super) const AFTER_QUIETING: f64 = 1.25;

/// Least squares counts the whole trim into its tolerances, so it is judged by so many times the least size.
pub(super) const QUIET_TRIM_FACTOR: f64 = 8.0;

/// The most rounds for unlimited inputs with no weights. Each leaves a thousandth of their cost, or less.
pub(super) const WEIGHTLESS_ROUNDS: usize = 12;

/// The trim's own rounding is in every row, so no answer counts as smaller than this share of it.
pub(super) const TRIM_SHARE: f64 = 0.0625;

/// Smaller numbers lose their digits to underflow.
pub(super) const LEAST_SIZE: f64 = 1e-24;

/// An entry up to this share of another in its row is what rounding left of a zero.
pub(super) const NOISE: f64 = 1e-12;

/// The span of a row of zeros: only a demand of next to nothing meets it.
pub(super) const NO_SPAN: f64 = 1e-12;

/// With fair saturation, a row whose entries are all below this share of the largest in A counts as zero.
pub(super) const ROUNDING_ROW: f64 = 1e-15;

/// Whether a value is a number, and not an infinite limit or its stand-in.
#[inline(always)]
pub(super) fn is_limit<T: Float>(value: T) -> bool {
    value.abs() < Tolerances::get().no_limit
}
