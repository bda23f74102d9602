/// The largest difference between the values of two answers. NaN counts as infinitely far.
pub fn distance(x: &[f64], other: &[f64]) -> f64 {
    let apart = |(a, b): (&f64, &f64)| if (a - b).is_nan() { f64::INFINITY } else { (a - b).abs() };
    x.iter().zip(other).map(apart).fold(0.0, f64::max)
}

/// The largest change of x that is left on a path from 0 to 1, once each of its pieces has been halved
/// so many times toward the larger change. That closes in on a jump, if there is one.
pub fn largest_jump(pieces: u32, halvings: u32, x_at: impl Fn(f64) -> Vec<f64>) -> f64 {
    let jump_in = |piece: u32| {
        let mut low = f64::from(piece) / f64::from(pieces);
        let mut high = f64::from(piece + 1) / f64::from(pieces);
        for _ in 0..halvings {
            let middle = 0.5 * (low + high);
            let [first, second] = [low, high].map(|end| distance(&x_at(end), &x_at(middle)));
            (low, high) = if first > second { (low, middle) } else { (middle, high) };
        }
        distance(&x_at(low), &x_at(high))
    };
    (0..pieces).map(jump_in).fold(0.0, f64::max)
}
