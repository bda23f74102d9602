use crate::{Scalar, reciprocal_power_of_two};

/// The sum of a `term` of each pair. Eight partial sums let the compiler use whatever SIMD the caller
/// enabled.
#[inline(always)]
fn sum_of_pairs(left: &[f64], right: &[f64], term: impl Fn(f64, f64) -> f64) -> f64 {
    let (left_blocks, left_rest) = left.as_chunks::<8>();
    let (right_blocks, right_rest) = right[..left.len()].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (left, right) in left_blocks.iter().zip(right_blocks) {
        for lane in 0..8 {
            sums[lane] += term(left[lane], right[lane]);
        }
    }
    let halves: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
    let blocks = (halves[0] + halves[2]) + (halves[1] + halves[3]);
    left_rest.iter().zip(right_rest).fold(blocks, |sum, (&left, &right)| sum + term(left, right))
}

/// The dot product.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    sum_of_pairs(left, right, |left, right| left * right)
}

/// The sum of the magnitudes.
#[inline(always)]
pub fn abs_sum(values: &[f64]) -> f64 {
    sum_of_pairs(values, values, |value, _| value.abs())
}

/// The sum of the magnitudes, and that of the distances from the `others`, in one pass.
#[inline(always)]
pub fn abs_sum_and_distance(values: &[f64], others: &[f64]) -> (f64, f64) {
    let (pairs, last) = values.as_chunks::<2>();
    let (other_pairs, other_last) = others[..values.len()].as_chunks::<2>();
    let [mut sums, mut distances] = [[0.0; 2]; 2];
    for (pair, other) in pairs.iter().zip(other_pairs) {
        sums = [0, 1].map(|lane| sums[lane] + pair[lane].abs());
        distances = [0, 1].map(|lane| distances[lane] + (pair[lane] - other[lane]).abs());
    }
    if let ([value], [other]) = (last, other_last) {
        sums[0] += value.abs();
        distances[0] += (value - other).abs();
    }
    (sums[0] + sums[1], distances[0] + distances[1])
}

/// The dot product in the arithmetic `T`, and the sum of its terms' magnitudes.
#[inline(always)]
pub fn dot_and_size<T: Scalar>(a: &[f64], b: &[f64]) -> (T, f64) {
    let mut sum = T::of(0.0);
    let mut size = 0.0;
    for (&a, &b) in a.iter().zip(b) {
        let term = T::of(a) * T::of(b);
        sum = sum + term;
        size += term.size();
    }
    (sum, size)
}

/// Adds `factor * source` to `target`.
#[inline(always)]
pub fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// The largest magnitude, or zero for no values. NaN is passed over.
#[inline(always)]
pub fn max_abs(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| if value.abs() > most { value.abs() } else { most })
}

/// The Euclidean length, free of overflow in the squares.
pub fn norm(values: &[f64]) -> f64 {
    let scale = reciprocal_power_of_two(max_abs(values));
    values.iter().map(|value| (value * scale).powi(2)).sum::<f64>().sqrt() / scale
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dot_covers_whole_blocks_and_the_rest() {
        let values: Vec<f64> = (1..=19).map(f64::from).collect();
        assert_eq!(dot(&values, &values), 2470.0);
    }

    #[test]
    fn scaling_lands_between_one_and_two() {
        for size in [1e-300, 0.3, 1.0, 2.0, 7e200] {
            assert!((1.0..2.0).contains(&(size * reciprocal_power_of_two(size))));
        }
        assert!((norm(&[3e200, 4e200]) / 5e200 - 1.0).abs() < 1e-15);
    }
}
