//! Follows a [`Guide`] in single precision: eight normals at a time for one demand, or one normal at
//! a time for a crowd of them.

use crate::Float;
use crate::layout::{GROUP_NORMALS, Guide, Tier};
use crate::quad::{Octet, sum_of_products};

/// A demand as the guide takes it. One beyond the range of an `f32` is led astray, and found by a walk.
#[derive(Clone, Copy)]
pub(super) struct Rough<O: Octet, const D: usize> {
    token: O::Token,
    values: [O; D],
}

impl<O: Octet, const D: usize> Rough<O, D> {
    #[inline(always)]
    pub fn new<T: Float>(token: O::Token, demand: &[T; D]) -> Self {
        let mut values = [O::splat(token, 0.0); D];
        for place in 0..D {
            values[place] = O::splat(token, demand[place].to_f64() as f32);
        }
        Self { token, values }
    }

    /// The piece that the guide names.
    #[inline(always)]
    pub fn follow(&self, guide: &Guide<'_>) -> u32 {
        let mut tag = 0;
        for tier in guide.tiers {
            tag = self.choose(guide, tier, tag);
        }
        tag
    }

    /// The tag of the winner in one fork of a tier.
    #[inline(always)]
    pub fn choose(&self, guide: &Guide<'_>, tier: &Tier, fork: u32) -> u32 {
        let token = self.token;
        let first = tier.first.wrapping_add(fork.wrapping_mul(tier.fork_len)) as usize;
        let mut rest = guide.octets.get(first..first + tier.fork_len as usize).unwrap_or_default();
        let kept = O::splat(token, f32::from_bits(tier.kept_bits));
        let mut most = O::splat(token, f32::NEG_INFINITY);
        let mut least = O::splat(token, f32::INFINITY);
        while let Some((group, later)) = rest.split_at_checked(D + 1) {
            let tagged = self.products(group).and(kept).xor(O::load(token, &group[D]));
            most = most.max(tagged);
            least = least.min(tagged);
            rest = later;
        }
        let mirrored = least.xor(O::splat(token, f32::from_bits(tier.mirror_bits)));
        most.max(mirrored).largest().to_bits() & !tier.kept_bits
    }

    #[inline(always)]
    fn products(&self, group: &[[f32; GROUP_NORMALS]]) -> O {
        sum_of_products!(D, |place| (O::load(self.token, &group[place]), self.values[place]))
    }
}

/// The octets of demands that share each load of a normal.
const CROWD_OCTETS: usize = 4;
/// The most demands in a [`Crowd`].
pub(super) const CROWD_LEN: usize = 8 * CROWD_OCTETS;

/// Demands across the lanes, so that each lane finds its own maximum.
pub(super) struct Crowd<const D: usize>([[f32; CROWD_LEN]; D]);

impl<const D: usize> Crowd<D> {
    /// Some demands, less the `offsets`.
    #[inline(always)]
    pub fn new<T: Float>(demands: &[[T; D]], offsets: &[T; D]) -> Self {
        let mut values = [[0.0; CROWD_LEN]; D];
        for (row, demand) in demands.iter().take(CROWD_LEN).enumerate() {
            for place in 0..D {
                values[place][row] = (demand[place] - offsets[place]).to_f64() as f32;
            }
        }
        Self(values)
    }

    /// One of them.
    #[inline(always)]
    pub fn member<O: Octet>(&self, token: O::Token, row: usize) -> Rough<O, D> {
        let mut demand = [0.0; D];
        for (value, values) in demand.iter_mut().zip(&self.0) {
            *value = values[row % CROWD_LEN];
        }
        Rough::new(token, &demand)
    }

    /// The tag of each one's winner in the first fork, which is the whole of this tier.
    #[inline(always)]
    pub fn choose<O: Octet>(
        &self,
        token: O::Token,
        guide: &Guide<'_>,
        tier: &Tier,
    ) -> [u32; CROWD_LEN] {
        let kept = O::splat(token, f32::from_bits(tier.kept_bits));
        let mut most = [O::splat(token, f32::NEG_INFINITY); CROWD_OCTETS];
        let mut least = [O::splat(token, f32::INFINITY); CROWD_OCTETS];
        let mut groups = guide.octets;
        for normal in 0..guide.first_normals as usize {
            let Some(group) = groups.get(..D + 1) else { break };
            let lane = normal % GROUP_NORMALS;
            let products = self.products::<O>(token, group, lane);
            let tag = O::splat(token, group[D][lane]);
            for octet in 0..CROWD_OCTETS {
                let tagged = products[octet].and(kept).xor(tag);
                most[octet] = most[octet].max(tagged);
                least[octet] = least[octet].min(tagged);
            }
            if lane == GROUP_NORMALS - 1 {
                groups = &groups[D + 1..];
            }
        }
        let mirror = O::splat(token, f32::from_bits(tier.mirror_bits));
        let mut tags = [0; CROWD_LEN];
        for (octet, tags) in tags.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let winners = most[octet].max(least[octet].xor(mirror)).to_array();
            for (tag, winner) in tags.iter_mut().zip(winners) {
                *tag = winner.to_bits() & !tier.kept_bits;
            }
        }
        tags
    }

    /// Each one's product with one normal of a group.
    #[inline(always)]
    fn products<O: Octet>(
        &self,
        token: O::Token,
        group: &[[f32; GROUP_NORMALS]],
        lane: usize,
    ) -> [O; CROWD_OCTETS] {
        let mut sums = [O::splat(token, 0.0); CROWD_OCTETS];
        for (place, weights) in group[..D].iter().enumerate() {
            let weight = O::splat(token, weights[lane]);
            for (sum, values) in sums.iter_mut().zip(self.0[place].as_chunks().0) {
                let values = O::load(token, values);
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
    use crate::quad::{Portable, Quad, Vectorised};

    /// Checks one fork of whole numbers, whose products are exact, against a plain search.
    fn assert_finds_the_largest<Q: Quad>(token: Q::Token, count: usize, is_mirrored: bool) {
        let mut random = fastrand::Rng::with_seed(count as u64);
        let mut draw = || [(); 3].map(|()| f32::from(random.i8(-20..21)));
        let normals: Vec<[f32; 3]> = (0..count).map(|_| draw()).collect();
        let demands = [(); CROWD_LEN].map(|()| draw());
        let mut octets = Vec::new();
        for first in (0..count).step_by(GROUP_NORMALS) {
            let members: [usize; 8] = core::array::from_fn(|lane| (first + lane) % count);
            octets.extend((0..3).map(|place| members.map(|normal| normals[normal][place])));
            octets.push(members.map(|normal| f32::from_bits(2 * normal as u32)));
        }
        let tier = Tier::new(0, octets.len(), 2 * count, is_mirrored);
        let guide = Guide { tiers: &[tier], octets: &octets, first_normals: count as u32 };

        let tags = Crowd::new(&demands, &[0.0; 3]).choose::<Q::Octet>(token, &guide, &tier);
        for (demand, of_crowd) in demands.iter().zip(tags) {
            let score = |tag: usize| {
                let product: f32 = normals[tag / 2].iter().zip(demand).map(|(a, b)| a * b).sum();
                if tag % 2 == 1 { -product } else { product }
            };
            let competing = (0..2 * count).step_by(if is_mirrored { 1 } else { 2 });
            let best = competing.map(score).fold(f32::NEG_INFINITY, f32::max);
            let alone = Rough::<Q::Octet, 3>::new(token, demand).follow(&guide);
            assert_eq!([score(alone as usize), score(of_crowd as usize)], [best; 2]);
        }
    }

    #[test]
    fn the_tag_in_the_low_bits_names_the_largest_product() {
        type Fastest = <f64 as Vectorised>::Fastest;
        for count in 1..40 {
            for is_mirrored in [false, true] {
                assert_finds_the_largest::<Portable<f64>>((), count, is_mirrored);
                if let Some(token) = Fastest::detect() {
                    assert_finds_the_largest::<Fastest>(token, count, is_mirrored);
                }
            }
        }
    }
}
