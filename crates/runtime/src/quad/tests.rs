//! Each vector that this processor has, against plain arithmetic.

extern crate std;
use std::vec::Vec;

use super::*;

type Fastest = <f64 as Vectorised>::Fastest;
type Widest = <f64 as Vectorised>::Widest;

/// Small whole numbers, whose arithmetic is exact, with a NaN in one of the first two vectors.
fn inputs<T: Float>(round: usize, lanes: usize) -> Vec<T> {
    let mut random = fastrand::Rng::with_seed(round as u64);
    let mut values: Vec<T> = (0..3 * lanes).map(|_| T::from_f64(random.i8(-4..5).into())).collect();
    values[round % (2 * lanes)] = T::from_f64(f64::NAN);
    values
}

fn comparable<T: Float>(value: T) -> f64 {
    value.to_f64().min(f64::MAX)
}

fn assert_acts_lane_by_lane<V: Vector>() {
    let Some(token) = V::detect() else { return };
    for round in 0..500 {
        let values = inputs::<V::Float>(round, V::LANES);
        let [a, b, c] = [0, 1, 2].map(|place| V::load_nth(token, &values, place));
        let found = [a.add(b), a.sub(b), a.mul(b), a.mul_add(b, c), a.abs(), a.max(b), a.min(b)];
        let ordered = a.is_at_most(b).and(b.is_at_most(c)).bits();
        for lane in 0..V::LANES {
            let [a, b, c] = [0, 1, 2].map(|place| values[place * V::LANES + lane].to_f64());
            let greater = if a > b { a } else { b };
            let less = if a < b { a } else { b };
            assert_eq!(
                found.map(|vector| comparable(vector.quad(lane / 4)[lane % 4])),
                [a + b, a - b, a * b, a * b + c, a.abs(), greater, less].map(comparable)
            );
            assert_eq!(ordered >> lane & 1 == 1, a <= b && b <= c);
        }
        assert!(c.is_at_most(c).is_all());
        assert!(!a.is_at_most(a).and(b.is_at_most(b)).is_all());
    }
}

#[test]
fn every_vector_acts_lane_by_lane_even_on_nan() {
    assert_acts_lane_by_lane::<Portable<f64>>();
    assert_acts_lane_by_lane::<<f32 as Vectorised>::Fastest>();
    assert_acts_lane_by_lane::<Fastest>();
    assert_acts_lane_by_lane::<Widest>();
}

fn quad_results<Q: Quad>(token: Q::Token, values: &[Q::Float]) -> [[f64; 4]; 5] {
    let [a, b, c] = [0, 1, 2].map(|place| Q::load_nth(token, values, place));
    let quads = [
        c.spread_max(),
        Q::select(a.is_greater(b), c, Q::splat(token, Q::Float::ONE)),
        a.div(b),
        Q::splat(token, a.sum()),
        Q::select(a.is_at_most(b).and(c.is_greater(b)), a, c),
    ];
    quads.map(|quad| quad.to_array().map(comparable))
}

fn assert_twins_agree<T: Float>() {
    let Some(token) = T::Fastest::detect() else { return };
    for round in 0..500 {
        let values = inputs::<T>(round, 4);
        assert_eq!(
            quad_results::<T::Fastest>(token, &values),
            quad_results::<Portable<T>>((), &values)
        );
    }
}

#[test]
fn the_fastest_quad_matches_its_scalar_twin_even_on_nan() {
    assert_twins_agree::<f32>();
    assert_twins_agree::<f64>();
}

fn assert_picks<V: Vector<Float = f64>>() {
    let Some(token) = V::detect() else { return };
    let lanes: [f64; 12] = core::array::from_fn(|lane| lane as f64);
    let choices = [0, 1, 2].map(|place| V::Narrow::load_nth(V::narrow(token), &lanes, place));
    let mut random = fastrand::Rng::with_seed(2);
    for count in 0..35 {
        let numbers: Vec<u8> = (0..count).map(|_| random.u8(..12)).collect();
        let mut values = std::vec![f64::NAN; count];
        V::pick(token, choices, &numbers, &mut values);
        assert!(values.into_iter().eq(numbers.into_iter().map(f64::from)));
    }
}

#[test]
fn every_vector_picks_any_number_of_values() {
    assert_picks::<Portable<f64>>();
    assert_picks::<Fastest>();
    assert_picks::<Widest>();
}

fn assert_rough_acts_lane_by_lane<V: Vector>() {
    let Some(token) = V::detect() else { return };
    let lanes = V::Rough::LANES;
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..500 {
        let values: Vec<f32> = (0..3 * lanes).map(|_| f32::from(random.i8(..)) + 0.5).collect();
        let [a, b, c] = [0, 1, 2].map(|place| V::Rough::load_nth(token, &values, place));
        let results = [a.add(b), a.mul(b), a.mul_add(b, c), a.max(b), a.min(b), a.and(b), a.xor(b)];
        let mut found = std::vec![0.0; results.len() * lanes];
        for (place, result) in results.into_iter().enumerate() {
            result.store_nth(&mut found, place);
        }
        assert_eq!(a.largest(), values[..lanes].iter().copied().fold(f32::MIN, f32::max));
        for lane in 0..lanes {
            let [a, b, c] = [0, 1, 2].map(|place| values[place * lanes + lane]);
            let sums = [a + b, a * b, a * b + c, a.max(b), a.min(b)].map(f32::to_bits);
            let bits = [a.to_bits() & b.to_bits(), a.to_bits() ^ b.to_bits()];
            let found = found[lane..].iter().step_by(lanes).map(|value| value.to_bits());
            assert!(found.eq(sums.into_iter().chain(bits)));
        }
    }
}

#[test]
fn every_rough_vector_acts_lane_by_lane() {
    assert_rough_acts_lane_by_lane::<Portable<f64>>();
    assert_rough_acts_lane_by_lane::<Fastest>();
    assert_rough_acts_lane_by_lane::<Widest>();
}

#[cfg(all(feature = "simd", target_arch = "aarch64"))]
#[test]
fn neon_is_detected() {
    assert!(neon::Doubles::detect().is_some());
}

#[cfg(all(feature = "simd", target_arch = "x86_64"))]
#[test]
fn avx_512_is_used_where_the_processor_has_it_unless_it_is_declined() {
    let has_it = std::is_x86_feature_detected!("avx512vl");
    assert_eq!(Tokens::<f64>::up_to(Simd::Widest).lanes(), if has_it { 8 } else { 4 });
    assert_eq!(Tokens::<f64>::up_to(Simd::Fastest).lanes(), 4);
    assert_eq!(Tokens::<f64>::up_to(Simd::Portable).simd(), Simd::Portable);
}
