//! Follows a [`Guide`] in single precision: a group of normals at a time for one demand, or one normal at
//! a time for a crowd of them.

use core::hint::black_box;

use crate::Float;
use crate::layout::{Guide, Tier};
use crate::quad::{Rough, sum_of_products};

/// A demand as the guide takes it. One beyond the range of an `f32` is led astray, and found by a walk.
#[derive(Clone, Copy)]
pub(super) struct Rounded<R: Rough, const D: usize> {
    token: R::Token,
    values: [R; D],
}

impl<R: Rough, const D: usize> Rounded<R, D> {
    const GROUP_LEN: usize = (D + 1) * R::LANES;

    #[inline(always)]
    pub fn new<T: Float>(token: R::Token, demand: &[T; D]) -> Self {
        let mut values = [R::splat(token, 0.0); D];
        for place in 0..D {
            values[place] = R::splat(token, demand[place].to_f64() as f32);
        }
        Self { token, values }
    }

    /// The piece that the guide names.
    #[inline(always)]
    pub fn follow(&self, guide: &Guide<'_>) -> u32 {
        let Some((first, later)) = guide.tiers.split_first() else { return 0 };
        let mut tag = self.choose::<true>(guide, first, 0);
        for tier in later {
            tag = self.choose::<false>(guide, tier, tag);
        }
        tag
    }

    /// The tag of the winner in one fork of a tier. Only the first tier can be mirrored.
    #[inline(always)]
    pub fn choose<const IS_FIRST: bool>(&self, guide: &Guide<'_>, tier: &Tier, fork: u32) -> u32 {
        let first = if IS_FIRST {
            0
        } else {
            tier.first.wrapping_add(fork.wrapping_mul(tier.fork_len)) as usize
        };
        let Some(mut rest) = guide.groups.get(first..first + tier.fork_len as usize) else {
            return 0;
        };
        let Some(group) = rest.split_off(..Self::GROUP_LEN) else { return 0 };
        let kept = R::splat(self.token, f32::from_bits(tier.kept_bits));
        let mut most = self.tagged(group, kept);
        let mut least = most;
        while let Some(group) = rest.split_off(..Self::GROUP_LEN) {
            let tagged = self.tagged(group, kept);
            most = most.max(tagged);
            least = least.min(tagged);
        }
        if IS_FIRST {
            most = most.max(least.xor(R::splat(self.token, f32::from_bits(tier.mirror_bits))));
        }
        most.largest().to_bits() & !tier.kept_bits
    }

    /// The products with a group's normals, each with its tag in place of the bits that are not `kept`.
    #[inline(always)]
    fn tagged(&self, group: &[f32], kept: R) -> R {
        self.products(group).and(kept).xor(R::load_nth(self.token, group, D))
    }

    #[inline(always)]
    fn products(&self, group: &[f32]) -> R {
        sum_of_products!(D, |place| (R::load_nth(self.token, group, place), self.values[place]))
    }
}

/// The most demands in a [`Crowd`]. They share each load of a normal.
pub(super) const CROWD_LEN: usize = 32;
/// The most vectors that they fill.
const CROWD_VECTORS: usize = CROWD_LEN / 8;

/// Demands across the lanes, so that each lane finds its own maximum.
pub(super) struct Crowd<R: Rough, const D: usize> {
    token: R::Token,
    values: [[f32; CROWD_LEN]; D],
}

impl<R: Rough, const D: usize> Crowd<R, D> {
    const VECTORS: usize = CROWD_LEN / R::LANES;

    /// Some demands, less the `offsets`.
    #[inline(always)]
    pub fn new<T: Float>(token: R::Token, demands: &[[T; D]], offsets: &[T; D]) -> Self {
        let mut values = [[0.0; CROWD_LEN]; D];
        // A length that the compiler knows lets it transpose in registers.
        match demands.first_chunk::<CROWD_LEN>() {
            Some(whole) => Self::transpose(whole, offsets, &mut values),
            None => Self::transpose(demands, offsets, &mut values),
        }
        Self { token, values }
    }

    #[inline(always)]
    fn transpose<T: Float>(
        demands: &[[T; D]],
        offsets: &[T; D],
        values: &mut [[f32; CROWD_LEN]; D],
    ) {
        for (row, demand) in demands.iter().enumerate() {
            // For this rank alone the compiler would use AVX-512's gathers, which many processors are slow at.
            let demand = if R::LANES > 8 && D == 8 { black_box(demand) } else { demand };
            for place in 0..D {
                values[place][row] = (demand[place] - offsets[place]).to_f64() as f32;
            }
        }
    }

    /// One of them.
    #[inline(always)]
    pub fn member(&self, row: usize) -> Rounded<R, D> {
        let mut demand = [0.0; D];
        for (value, values) in demand.iter_mut().zip(&self.values) {
            *value = values[row % CROWD_LEN];
        }
        Rounded::new(self.token, &demand)
    }

    /// The tag of each one's winner in the first fork, which is the whole of this tier.
    #[inline(always)]
    pub fn choose(&self, guide: &Guide<'_>, tier: &Tier) -> [u32; CROWD_LEN] {
        let token = self.token;
        let kept = R::splat(token, f32::from_bits(tier.kept_bits));
        let mut most = [R::splat(token, f32::NEG_INFINITY); CROWD_VECTORS];
        let mut least = [R::splat(token, f32::INFINITY); CROWD_VECTORS];
        let mut left = guide.first_normals as usize;
        for group in guide.groups.chunks_exact(Rounded::<R, D>::GROUP_LEN) {
            for lane in 0..left.min(R::LANES) {
                let products = self.products(group, lane);
                let tag = R::splat(token, group[D * R::LANES + lane]);
                for vector in 0..Self::VECTORS {
                    let tagged = products[vector].and(kept).xor(tag);
                    most[vector] = most[vector].max(tagged);
                    least[vector] = least[vector].min(tagged);
                }
            }
            let Some(later @ 1..) = left.checked_sub(R::LANES) else { break };
            left = later;
        }
        let mirror = R::splat(token, f32::from_bits(tier.mirror_bits));
        let mut winners = [0.0; CROWD_LEN];
        for vector in 0..Self::VECTORS {
            most[vector].max(least[vector].xor(mirror)).store_nth(&mut winners, vector);
        }
        let mut tags = [0; CROWD_LEN];
        for (tag, winner) in tags.iter_mut().zip(&winners) {
            *tag = winner.to_bits() & !tier.kept_bits;
        }
        tags
    }

    /// Each one's product with one normal of a group.
    #[inline(always)]
    fn products(&self, group: &[f32], lane: usize) -> [R; CROWD_VECTORS] {
        let mut sums = [R::splat(self.token, 0.0); CROWD_VECTORS];
        for place in 0..D {
            let weight = R::splat(self.token, group[place * R::LANES + lane]);
            for (vector, sum) in sums[..Self::VECTORS].iter_mut().enumerate() {
                let values = R::load_nth(self.token, &self.values[place], vector);
                *sum = if place == 0 { values.mul(weight) } else { values.mul_add(weight, *sum) };
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    extern crate std;
    use std::vec::Vec;

    use super::*;
    use crate::quad::{Portable, Vector, Vectorised};

    /// Checks one fork of whole numbers, whose products are exact, against a plain search.
    fn assert_finds_the_largest<V: Vector>(count: usize, is_mirrored: bool) {
        let Some(token) = V::detect() else { return };
        let mut random = fastrand::Rng::with_seed(count as u64);
        let mut draw = || [(); 3].map(|()| f32::from(random.i8(-20..21)));
        let normals: Vec<[f32; 3]> = (0..count).map(|_| draw()).collect();
        let demands = [(); CROWD_LEN].map(|()| draw());
        let mut groups = Vec::new();
        for first in (0..count).step_by(V::Rough::LANES) {
            let members = (first..first + V::Rough::LANES).map(|normal| normal % count);
            let normals = members.clone().map(|normal| normals[normal]);
            for place in 0..3 {
                groups.extend(normals.clone().map(|normal| normal[place]));
            }
            groups.extend(members.map(|normal| f32::from_bits(2 * normal as u32)));
        }
        let tier = Tier::new(0, groups.len(), 2 * count, is_mirrored);
        let guide = Guide { tiers: &[tier], groups: &groups, first_normals: count as u32 };

        let tags = Crowd::<V::Rough, 3>::new(token, &demands, &[0.0; 3]).choose(&guide, &tier);
        for (demand, of_crowd) in demands.iter().zip(tags) {
            let score = |tag: usize| {
                let product: f32 = normals[tag / 2].iter().zip(demand).map(|(a, b)| a * b).sum();
                if tag % 2 == 1 { -product } else { product }
            };
            let competing = (0..2 * count).step_by(if is_mirrored { 1 } else { 2 });
            let best = competing.map(score).fold(f32::NEG_INFINITY, f32::max);
            let alone = Rounded::<V::Rough, 3>::new(token, demand).follow(&guide);
            assert_eq!([score(alone as usize), score(of_crowd as usize)], [best; 2]);
        }
    }

    #[test]
    fn the_tag_in_the_low_bits_names_the_largest_product() {
        for count in 1..40 {
            for is_mirrored in [false, true] {
                assert_finds_the_largest::<Portable<f64>>(count, is_mirrored);
                assert_finds_the_largest::<<f64 as Vectorised>::Fastest>(count, is_mirrored);
                assert_finds_the_largest::<<f64 as Vectorised>::Widest>(count, is_mirrored);
            }
        }
    }
}
