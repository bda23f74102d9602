//! A variable's bounds, as a function of the level.

use super::tolerances::far;
use crate::{Lanes, Scalar};

/// The first tier: that of the equations and the inequalities.
pub(super) const HARD_TIER: u16 = 0;

/// How far variables may be from their aims. Those of an earlier tier are at them, those of a later one
/// may be anywhere within their limits, and those of this tier have the bounds that the height gives.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Level<T> {
    pub tier: u16,
    /// A load or a miss; or for outputs on their way, −1 at the aim and 0 at the start.
    pub height: T,
}

/// A level in each lane.
#[derive(Clone, Copy, Debug)]
pub(super) struct Levels<V> {
    pub tier: V,
    pub height: V,
}

impl<T: Scalar> Level<T> {
    #[inline(always)]
    pub fn in_lanes<V: Lanes<Scalar = T>>(self, like: V) -> Levels<V> {
        Levels { tier: like.with_all(T::of(self.tier.into())), height: like.with_all(self.height) }
    }

    /// Where the tier's variables may be anywhere within their limits.
    #[inline(always)]
    pub fn top_of(tier: u16) -> Self {
        Self { tier, height: far() }
    }

    #[inline(always)]
    pub fn is_worse_than(self, other: Self) -> bool {
        self.tier < other.tier || (self.tier == other.tier && self.height > other.height)
    }
}

/// One side of a variable's aim.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side<V> {
    pub tier: V,
    /// How fast the bound moves with the height, with its sign.
    pub rate: V,
    pub limit: V,
}

/// A variable in each lane. Within a side's tier, its bound is the origin plus the height times the rate,
/// held between the aim and the limit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Variable<V> {
    pub aim: V,
    pub origin: V,
    pub down: Side<V>,
    pub up: Side<V>,
}

/// A bound at some level, and the line that it follows there.
#[derive(Clone, Copy)]
pub(super) struct Bound<V> {
    pub value: V,
    pub intercept: V,
    pub slope: V,
}

impl<V: Lanes> Side<V> {
    /// A side with no limit is given a far one, which the top of its tier reaches.
    #[inline(always)]
    pub fn new(tier: V, rate: V, limit: V) -> Self {
        let far = rate.with_all(far());
        let reach = (rate.magnitude() * far).smaller(far);
        let limit =
            far.if_greater(limit.magnitude(), limit, limit.clamped(rate.zeros() - reach, reach));
        Self { tier, rate, limit }
    }
}

impl<V: Lanes> Variable<V> {
    /// One that stays at zero.
    pub fn new(zero: V) -> Self {
        let side = Side { tier: zero, rate: zero, limit: zero };
        Self { aim: zero, origin: zero, down: side, up: side }
    }

    /// The upper bound where `direction` is positive, and otherwise the lower.
    #[inline(always)]
    pub fn bound(&self, direction: V, level: Levels<V>) -> Bound<V> {
        let zero = direction.zeros();
        let rate = direction.if_greater(zero, self.up.rate, self.down.rate);
        let tier = direction.if_greater(zero, self.up.tier, self.down.tier);
        let low = direction.if_greater(zero, self.aim, self.down.limit);
        let high = direction.if_greater(zero, self.up.limit, self.aim);
        // Each tier between counts as more height than any tier has.
        let tiers_later = tier - level.tier;
        let tier_height = zero.with_all(far::<V::Scalar>() * Scalar::of(4.0));
        let height = tiers_later.mul_add(tier_height, level.height);
        let line = height.mul_add(rate, self.origin);
        let value = line.clamped(low, high);
        let cut = (line - value).magnitude();
        Bound {
            value,
            intercept: cut.if_greater(zero, value, self.origin),
            slope: cut.if_greater(zero, zero, rate),
        }
    }
}
