//! Proximal operators and projections. None allocates, and each takes linear time.

use minpeak_model::{Complex64, complex};

use crate::ProxError;
use crate::error::{check_each, check_finite, check_length, check_parameter};

/// The level τ ≥ 0 with Σ roomⱼ · max(sizeⱼ − τ · roomⱼ, 0) = `weight`, or zero if the whole
/// sum is less.
///
/// Splitting the loads at their median tells which half holds τ, and the other half is never
/// looked at again. The order is kept in `scratch`, which has a place for each size, as indices in floats.
fn level(
    size: impl Fn(usize) -> f64,
    room: impl Fn(usize) -> f64,
    weight: f64,
    scratch: &mut [f64],
) -> f64 {
    let mut len = 0;
    for index in (0..scratch.len()).filter(|&index| room(index) > 0.0) {
        scratch[len] = index as f64;
        len += 1;
    }
    let load = |index: &f64| size(*index as usize) / room(*index as usize);
    let mut open = &mut scratch[..len];
    let mut above = 0.0;
    let mut slope = 0.0;
    while !open.is_empty() {
        let middle = open.len() / 2;
        let pivot = load(open.select_nth_unstable_by(middle, |a, b| load(b).total_cmp(&load(a))).1);
        let mut with_half = above;
        let mut slope_with_half = slope;
        for index in open[..=middle].iter().map(|&index| index as usize) {
            with_half += room(index) * size(index);
            slope_with_half += room(index) * room(index);
        }
        if with_half - pivot * slope_with_half <= weight || (slope == 0.0 && middle == 0) {
            above = with_half;
            slope = slope_with_half;
            open = &mut open[middle + 1..];
        } else {
            open = &mut open[..middle];
        }
    }
    if slope > 0.0 { ((above - weight) / slope).max(0.0) } else { 0.0 }
}

fn check(
    values: &[f64],
    what: &'static str,
    parameter: f64,
    result: &[f64],
) -> Result<(), ProxError> {
    check_length("result", result.len(), values.len())?;
    check_parameter(what, parameter)?;
    check_finite("values", values)
}

/// Writes the x that minimises ½‖x − values‖² + weight · ‖x‖∞, and returns its ‖x‖∞.
///
/// It clips the values at the level where what is cut off sums to `weight`.
pub fn prox_max_norm(values: &[f64], weight: f64, result: &mut [f64]) -> Result<f64, ProxError> {
    check(values, "weight", weight, result)?;
    let level = level(|j| values[j].abs(), |_| 1.0, weight, result);
    for (x, value) in result.iter_mut().zip(values) {
        *x = value.clamp(-level, level);
    }
    Ok(level)
}

/// As [`prox_max_norm`], for complex numbers: it clips their magnitudes, and keeps their phases.
pub fn prox_max_magnitude(
    values: &[Complex64],
    weight: f64,
    result: &mut [Complex64],
) -> Result<f64, ProxError> {
    check_length("result", result.len(), values.len())?;
    check_parameter("weight", weight)?;
    check_finite("values", complex::parts(values))?;
    let scratch = &mut complex::parts_mut(result)[..values.len()];
    let level = level(|j| values[j].norm(), |_| 1.0, weight, scratch);
    for (x, &value) in result.iter_mut().zip(values) {
        *x = if value.norm() > level { value * (level / value.norm()) } else { value };
    }
    Ok(level)
}

/// The weighted and one-sided form of [`prox_max_norm`], with the peak in place of ‖x‖∞: the least
/// t with t · lower ≤ x ≤ t · upper. It needs lower ≤ 0 ≤ upper, and returns the peak.
pub fn prox_peak(
    values: &[f64],
    lower: &[f64],
    upper: &[f64],
    weight: f64,
    result: &mut [f64],
) -> Result<f64, ProxError> {
    check(values, "weight", weight, result)?;
    check_length("lower", lower.len(), values.len())?;
    check_length("upper", upper.len(), values.len())?;
    check_each("lower", lower, "between −1e150 and 0", |_, limit| {
        (-1e150..=0.0).contains(&limit)
    })?;
    check_each("upper", upper, "between 0 and 1e150", |_, limit| (0.0..=1e150).contains(&limit))?;
    let level = level(
        |j| values[j].abs(),
        |j| if values[j] > 0.0 { upper[j] } else { -lower[j] },
        weight,
        result,
    );
    for j in 0..values.len() {
        result[j] = values[j].max(level * lower[j]).min(level * upper[j]);
    }
    Ok(level)
}

/// Writes the nearest point with ‖x‖₁ ≤ radius.
pub fn project_one_norm_ball(
    values: &[f64],
    radius: f64,
    result: &mut [f64],
) -> Result<(), ProxError> {
    check(values, "radius", radius, result)?;
    let level = level(|j| values[j].abs(), |_| 1.0, radius, result);
    for (x, value) in result.iter_mut().zip(values) {
        *x = (value.abs() - level).max(0.0).copysign(*value);
    }
    Ok(())
}

/// Writes the nearest point with lower ≤ x ≤ upper. The limits may be infinite.
pub fn project_box(
    values: &[f64],
    lower: &[f64],
    upper: &[f64],
    result: &mut [f64],
) -> Result<(), ProxError> {
    check_finite("values", values)?;
    check_length("lower", lower.len(), values.len())?;
    check_length("upper", upper.len(), values.len())?;
    check_length("result", result.len(), values.len())?;
    check_each("lower", lower, "at most its upper limit", |index, limit| limit <= upper[index])?;
    for j in 0..values.len() {
        result[j] = values[j].clamp(lower[j], upper[j]);
    }
    Ok(())
}
