/// The largest difference between the values of two answers. NaN counts as infinitely far.
pub fn distance(x: &[f64], other: &[f64]) -> f64 {
    let apart = |(a, b): (&f64, &f64)| if (a - b).is_nan() { f64::INFINITY } else { (a - b).abs() };
    x.iter().zip(other).map(apart).fold(0.0, f64::max)
}
