//! Checks of an answer that trust nothing but the system.
//!
//! For a point u with no positive entry on the rows of B, let w = [A; B]ᵀu and
//! h(u) = Σ max(wⱼ (upperⱼ − trimⱼ), wⱼ (lowerⱼ − trimⱼ)). Every x that meets the demand has
//! peak · h(u) ≥ u · demand − w · trim. So u bounds the peak from below, and if h(u) = 0 while the
//! right side is positive, no such x exists. A disc's term in h(u) is its radius times the length of its part of w.

use minpeak_linalg::{Scalar, Wide, dot, dot_and_size, max_abs};

use crate::tolerance::{
    CERTIFIED, NEGLIGIBLE_INPUT, RAY_LEAK, RAY_MARGIN, TRIM_ALLOWANCE, TRIM_ROUNDING,
};
use crate::{DiscVector, Outcome, Scaling, System};

/// Columns are taken this many at a time, so that Aᵀu needs no allocation.
const BLOCK: usize = 16;
/// A row that misses by this share of its demand is met, whatever its other terms are.
const PLAINLY_MET: f64 = 1e-3 * CERTIFIED;
/// A dual bound that rounding could move by more than this is summed again in double-double.
const HARMLESS_ROUNDING: f64 = 1e-2 * CERTIFIED;

/// The result of checking an answer. Every measure is relative, and zero for a perfect answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Certificate {
    pub(crate) residual: f64,
    pub(crate) overload: f64,
    pub(crate) dual_excess: f64,
    pub(crate) gap: f64,
    pub(crate) lower_bound: f64,
}

impl Certificate {
    pub(crate) const PERFECT: Self =
        Self { residual: 0.0, overload: 0.0, dual_excess: 0.0, gap: 0.0, lower_bound: 0.0 };
    pub(crate) const UNPROVED: Self = Self { gap: f64::INFINITY, ..Self::PERFECT };

    /// The worse of each measure.
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            residual: self.residual.max(other.residual),
            overload: self.overload.max(other.overload),
            dual_excess: self.dual_excess.max(other.dual_excess),
            gap: self.gap.max(other.gap),
            lower_bound: self.lower_bound.max(other.lower_bound),
        }
    }

    /// Whether the answer is proved: every measure is at most 1e-9.
    pub fn holds(&self) -> bool {
        self.is_feasible() && self.dual_excess <= CERTIFIED && self.gap <= CERTIFIED
    }

    /// Whether x meets the demand with the peak claimed, optimal or not.
    pub fn is_feasible(&self) -> bool {
        self.residual <= CERTIFIED && self.overload <= CERTIFIED
    }

    /// The worst miss of A x = y or B x ≤ z, over the size of that row's terms.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// How far the largest load in x exceeds the peak claimed.
    pub fn overload(&self) -> f64 {
        self.overload
    }

    /// How far the dual point lies outside the dual polytope.
    pub fn dual_excess(&self) -> f64 {
        self.dual_excess
    }

    /// The distance between the peak claimed and the lower bound.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The least peak that the dual point allows: infinite for a ray that holds.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }
}

/// As [`System::dependent_rows`], for an opened system and its ray.
pub(crate) fn dependent_rows(opened: &System, ray: &[f64]) -> Vec<usize> {
    let scaling = Scaling::new(opened);
    let weight = |row: usize| (ray[row] / scaling.row[row]).abs();
    let rounding = RAY_LEAK * (0..ray.len()).map(weight).sum::<f64>();
    let mut is_dependence = (opened.outputs..ray.len()).all(|row| weight(row) <= rounding);
    for_each_push::<f64>(opened, ray, |input, push, _| {
        is_dependence &= push.abs() * scaling.column[input] <= rounding;
    });
    let rows =
        (opened.star_rows..opened.outputs).filter(|&row| is_dependence && weight(row) > rounding);
    rows.map(|row| row - opened.star_rows).collect()
}

/// `excess / size`, where NaN is as bad as can be. A subnormal excess is zero at any size, since such numbers
/// lack the digits that a proof needs.
#[inline]
pub(crate) fn relative(excess: f64, size: f64) -> f64 {
    if excess < f64::MIN_POSITIVE { 0.0 } else { (excess / size).min(f64::INFINITY) }
}

/// The measure for a condition that either holds or does not.
pub(crate) fn infinite_unless(holds: bool) -> f64 {
    if holds { 0.0 } else { f64::INFINITY }
}

/// As [`System::check_optimum`], for slices known to fit. Does not allocate.
#[inline(always)]
pub fn of_optimum(
    system: &System,
    demand: &[f64],
    x: &[f64],
    peak: f64,
    dual: &[f64],
) -> Certificate {
    let overload = overload(system, x, peak).max(infinite_unless(peak.is_finite()));
    let (dual_excess, lower_bound, allowance) = dual_bound(system, demand, dual, peak);
    let gap = relative((peak - lower_bound).abs() - allowance, peak.max(lower_bound));
    Certificate {
        residual: residual(system, demand, x, peak),
        overload,
        dual_excess,
        gap,
        lower_bound,
    }
}

/// How far any input or disc lies beyond this peak, as a share of what the peak allows it.
#[inline(always)]
pub(crate) fn overload(system: &System, x: &[f64], peak: f64) -> f64 {
    let mut worst: f64 = 0.0;
    for (input, &value) in x.iter().enumerate() {
        worst = worst.max(input_overload(system, input, value, peak));
    }
    for disc in system.discs() {
        let allowed = peak * system.radius(disc);
        worst = worst.max(relative(DiscVector::of(disc, x).length() - allowed, allowed));
    }
    worst
}

/// How far an input lies beyond this peak, as a share of what the peak allows it.
#[inline(always)]
fn input_overload(system: &System, input: usize, value: f64, peak: f64) -> f64 {
    let trim = system.trim[input];
    let (down, up) = system.room(input);
    let room = if value > trim { up } else { -down };
    let allowed = if room.is_infinite() { room } else { peak * room };
    relative((value - trim).abs() - allowed - TRIM_ROUNDING * trim.abs(), allowed.abs())
}

/// What can be said of an `x` that is not proved optimal: its own peak, and the dual's bound. The
/// peak is an upper bound on the least one, so it is infinite if x misses the demand.
pub fn inexact_outcome(system: &System, demand: &[f64], x: &[f64], dual: &[f64]) -> Outcome {
    let peak = system.peak_of(x).unwrap_or(f64::INFINITY);
    let (excess, bound, _) = dual_bound(system, demand, dual, peak);
    let peak = if residual(system, demand, x, peak) <= CERTIFIED { peak } else { f64::INFINITY };
    Outcome::inexact(peak, if excess.is_finite() { bound } else { 0.0 })
}

/// Scales a dual point onto the boundary of the dual polytope, if any input pushes along it.
pub fn normalise_dual(system: &System, demand: &[f64], dual: &mut [f64]) {
    let support = dual_sums::<f64>(system, demand, dual).support;
    if support > 0.0 {
        for value in dual.iter_mut() {
            *value /= support;
        }
    }
}

/// The worst relative miss of any row.
#[inline(always)]
pub fn residual(system: &System, demand: &[f64], x: &[f64], peak: f64) -> f64 {
    let mut worst: f64 = 0.0;
    for (row, &target) in demand[..system.demand_len()].iter().enumerate() {
        worst = worst.max(row_residual(system, row, target, x, peak));
    }
    worst
}

/// The relative miss of one row.
#[inline(always)]
pub fn row_residual(system: &System, row: usize, target: f64, x: &[f64], peak: f64) -> f64 {
    let miss = dot(system.matrix.row(row), x) - target;
    relative_miss(
        system,
        row,
        if row < system.outputs { miss.abs() } else { miss },
        target,
        x,
        peak,
    )
}

/// A miss over the size of its row. Each input counts with its trim, plus the smaller of two sizes:
/// the largest value in x or the trim, and its own reach at this peak. So neither units nor wide
/// limits can hide an error.
#[inline(always)]
pub(crate) fn relative_miss(
    system: &System,
    row: usize,
    miss: f64,
    target: f64,
    x: &[f64],
    peak: f64,
) -> f64 {
    let entries = system.matrix.row(row);
    if miss <= PLAINLY_MET * target.abs() {
        return relative(miss, target.abs());
    }
    let largest = max_abs(x).max(max_abs(&system.trim));
    let size = |input: usize| system.trim[input].abs() + largest.min(peak * system.range(input));
    let terms: f64 = entries.iter().enumerate().map(|(input, a)| a.abs() * size(input)).sum();
    relative(miss, terms + target.abs())
}

/// Calls `visit(input, wⱼ, Σ|uᵢ aᵢⱼ|)` for each entry of w = [A; B]ᵀu.
#[inline(always)]
pub(crate) fn for_each_push<T: Scalar>(
    system: &System,
    dual: &[f64],
    mut visit: impl FnMut(usize, T, f64),
) {
    for first in (0..system.input_count()).step_by(BLOCK) {
        let width = BLOCK.min(system.input_count() - first);
        let mut pushes = [T::of(0.0); BLOCK];
        let mut sizes = [0.0; BLOCK];
        for (row, &weight) in system.rows().zip(dual) {
            for ((push, size), &entry) in
                pushes.iter_mut().zip(&mut sizes).zip(&row[first..][..width])
            {
                *push = *push + T::of(weight) * T::of(entry);
                *size += (weight * entry).abs();
            }
        }
        for lane in 0..width {
            visit(first + lane, pushes[lane], sizes[lane]);
        }
    }
}

/// A disc's part of w, and the sum of its terms' magnitudes.
#[inline(always)]
pub(crate) fn disc_push<T: Scalar>(
    system: &System,
    disc: &[usize],
    dual: &[f64],
) -> (DiscVector, f64) {
    let mut size = 0.0;
    let push = DiscVector::from_fn(disc, |input| {
        let mut push = T::of(0.0);
        for (row, &weight) in system.matrix.values().chunks_exact(system.input_count()).zip(dual) {
            push = push + T::of(weight) * T::of(row[input]);
            size += (weight * row[input]).abs();
        }
        push.rounded()
    });
    (push, size)
}

/// The push that comes of entries which are only the rounding of their rows, as cos 90° is.
#[cold]
pub(crate) fn entry_noise(system: &System, dual: &[f64]) -> f64 {
    let sizes = system.rows().zip(dual).map(|(row, weight)| max_abs(row) * weight.abs());
    NEGLIGIBLE_INPUT * sizes.sum::<f64>()
}

/// The two sides of the inequality in the module's description, with the sizes of their terms.
struct DualSums {
    support: f64,
    support_size: f64,
    value: f64,
    value_size: f64,
    trim_size: f64,
}

#[inline(always)]
fn dual_sums<T: Scalar>(system: &System, demand: &[f64], dual: &[f64]) -> DualSums {
    let (mut value, value_size) = dot_and_size::<T>(dual, demand);
    let mut support = 0.0;
    let mut support_size = 0.0;
    let mut trim_size = 0.0;
    for_each_push::<T>(system, dual, |input, push, size| {
        let trim = system.trim[input];
        let (down, up) = system.limited_room(input);
        if !system.is_round(input) {
            support += push.rounded() * if push.rounded() > 0.0 { up } else { down };
        }
        support_size += size * (up - down);
        value = value - push * T::of(trim);
        trim_size += size * trim.abs();
    });
    for disc in system.discs() {
        support += system.radius(disc) * disc_push::<T>(system, disc, dual).0.length();
    }
    let value = value.rounded();
    DualSums { support, support_size, value, value_size, trim_size }
}

/// The largest push toward a side without a limit, over its terms. There should be none.
#[cold]
fn unlimited_leak(system: &System, dual: &[f64]) -> f64 {
    let noise = entry_noise(system, dual);
    let mut leak: f64 = 0.0;
    for_each_push::<f64>(system, dual, |input, push, size| {
        if system.limits(input).end(push).is_infinite() {
            leak = leak.max(relative(push.abs() - noise, size));
        }
    });
    leak
}

pub(crate) fn has_valid_signs(system: &System, dual: &[f64]) -> bool {
    dual.iter().all(|u| u.is_finite()) && dual[system.outputs..].iter().all(|&u| u <= 0.0)
}

/// The dual point's excess, its bound on the peak, and the gap that rounding excuses.
#[inline(always)]
pub(crate) fn dual_bound(
    system: &System,
    demand: &[f64],
    dual: &[f64],
    peak: f64,
) -> (f64, f64, f64) {
    if !has_valid_signs(system, dual) {
        return (f64::INFINITY, 0.0, 0.0);
    }
    let mut sums = dual_sums::<f64>(system, demand, dual);
    let amplification = sums.support_size + relative(sums.value_size + sums.trim_size, peak);
    if amplification * f64::EPSILON * (dual.len() as f64).sqrt() > HARMLESS_ROUNDING {
        sums = dual_sums::<Wide>(system, demand, dual);
    }
    let bound = if sums.support > 0.0 { (sums.value / sums.support).max(0.0) } else { 0.0 };
    let mut allowance = (TRIM_ROUNDING * sums.trim_size).min(TRIM_ALLOWANCE);
    let mut excess = relative(sums.support - 1.0, 1.0);
    if system.has_unlimited_inputs() {
        excess = excess.max(unlimited_leak(system, dual));
        // What the limited inputs are left to do is a difference, with the whole demand's rounding.
        allowance += TRIM_ROUNDING * sums.value_size;
    }
    (excess, bound, allowance)
}

/// Checks that `ray` shows the stars and the inequalities to need a peak above 1. It has no weight on an output.
pub fn of_beyond_limits(system: &System, demand: &[f64], ray: &[f64]) -> Certificate {
    let sums = dual_sums::<Wide>(system, demand, ray);
    let rounding = RAY_MARGIN * (sums.value_size + sums.trim_size + sums.support_size);
    let is_proved = has_valid_signs(system, ray)
        && ray[system.star_rows..system.outputs].iter().all(|&weight| weight == 0.0)
        && unlimited_leak(system, ray) <= CERTIFIED
        && sums.value - sums.support > rounding;
    Certificate {
        gap: infinite_unless(is_proved),
        lower_bound: f64::from(is_proved),
        ..Certificate::PERFECT
    }
}

/// As [`System::check_ray`], for slices known to fit. Does not allocate.
///
/// A ray is rounded like anything else, so inputs may push along it by rounding errors (the leak).
/// The demand must pass it by far more than they could explain.
pub fn of_ray(system: &System, scaling: &Scaling, demand: &[f64], ray: &[f64]) -> Certificate {
    let movable_rows = (0..ray.len()).filter(|&row| !scaling.is_fixed_row[row]);
    let length: f64 = movable_rows.map(|row| (ray[row] / scaling.row[row]).abs()).sum();
    let mut leak: f64 = 0.0;
    for_each_push::<f64>(system, ray, |input, push, _| {
        let room = if push > 0.0 { scaling.up[input] } else { scaling.down[input] };
        if room != 0.0 {
            leak = leak.max(relative(push.abs() * scaling.column[input], length));
        }
    });
    let sums = dual_sums::<f64>(system, demand, ray);
    let margin = sums.value / (sums.value_size + sums.trim_size);
    let is_ray = has_valid_signs(system, ray) && leak <= RAY_LEAK;
    let is_passed = margin > RAY_MARGIN.max(10.0 * leak);
    Certificate {
        residual: 0.0,
        overload: 0.0,
        dual_excess: if is_ray { leak } else { f64::INFINITY },
        gap: if is_passed { 0.0 } else { f64::INFINITY },
        lower_bound: if is_ray && is_passed { f64::INFINITY } else { 0.0 },
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(x: [f64; 2], peak: f64, dual: f64) -> Certificate {
        System::from_rows(&[[1.0, 3.0]]).unwrap().check_optimum(&[2.0], &x, peak, &[dual]).unwrap()
    }

    #[test]
    fn each_kind_of_wrong_answer_shows_in_its_own_measure() {
        assert!(check([0.5, 0.5], 0.5, 0.25).holds());
        let wrong = [
            (check([0.5, 0.4], 0.5, 0.25), Certificate::residual as fn(&Certificate) -> f64),
            (check([0.2, 0.6], 0.5, 0.25), Certificate::overload),
            (check([0.5, 0.5], 0.5, 0.3), Certificate::dual_excess),
            (check([0.2, 0.6], 0.6, 0.25), Certificate::gap),
        ];
        for (certificate, measure) in wrong {
            assert!(!certificate.holds() && measure(&certificate) > 0.05, "{certificate:?}");
        }
    }

    #[test]
    fn a_peak_of_zero_allows_no_move_toward_a_limit_and_any_move_toward_none() {
        let builder = System::builder(&[[1.0]]).lower(&[f64::NEG_INFINITY]).upper(&[1e100]);
        let system = builder.build().unwrap();
        assert_eq!(input_overload(&system, 0, 1e-250, 0.0), f64::INFINITY);
        assert_eq!(input_overload(&system, 0, -1e250, 0.0), 0.0);
        assert_eq!(input_overload(&system, 0, f64::NEG_INFINITY, 0.0), f64::INFINITY);
    }

    #[test]
    fn nan_proves_nothing() {
        assert!(!check([f64::NAN, 0.5], 0.5, 0.25).holds());
        assert!(!check([0.5, 0.5], f64::NAN, 0.25).holds());
        assert!(!check([0.5, 0.5], f64::INFINITY, 0.25).holds());
        assert!(!check([0.5, 0.5], 0.5, f64::NAN).holds());
    }

    #[test]
    fn a_ray_holds_only_if_no_input_pushes_along_it_and_the_demand_does() {
        let rotors = System::builder(&[[1.0, 1.0], [1.0, -1.0]]).lower(&[0.0; 2]).build().unwrap();
        let holds =
            |demand: [f64; 2], ray: [f64; 2]| rotors.check_ray(&demand, &ray).unwrap().holds();
        assert!(holds([1.0, 2.0], [-1.0, 1.0]));
        assert!(!holds([1.0, 1.0 + f64::EPSILON], [-1.0, 1.0]));
        assert!(!holds([1.0, 2.0], [0.0, 1.0]));
        assert!(!holds([1.0, 2.0], [0.0, 0.0]));
    }

    #[test]
    fn a_positive_multiplier_on_an_inequality_is_not_dual_feasible() {
        let system = System::builder(&[[1.0, 0.0]]).inequalities(&[[0.0, 1.0]]).build().unwrap();
        let certificate = system.check_optimum(&[0.0, 1.0], &[0.0, 1.0], 1.0, &[0.0, 1.0]).unwrap();
        assert!(certificate.is_feasible() && !certificate.holds());
    }
}
