use crate::Float;
use crate::layout::{Map, Slot, width};
use crate::quad::{Mask, Quad, sum_of_products};

/// The lanes of one vertex, in `W` quads. Those beyond the node's rank are zero.
#[derive(Clone, Copy)]
pub(super) struct Lanes<Q, const W: usize>(pub [Q; W]);

impl<T: Float, Q: Quad<Float = T>, const W: usize> Lanes<Q, W> {
    /// Applies a vertex's map to a demand.
    #[inline(always)]
    pub fn of(token: Q::Token, map: Map<'_, T>, demand: &[T]) -> Self {
        let rank = demand.len();
        let mut quads = [Q::splat(token, T::ZERO); W];
        for (number, quad) in quads.iter_mut().enumerate() {
            if number < width(rank) {
                *quad = combine(token, map.weights(number), demand);
            }
        }
        Self(quads)
    }

    /// The same for a rank that fills the quads and is known to the compiler, with less latency.
    #[inline(always)]
    pub fn of_rank<const D: usize>(token: Q::Token, map: Map<'_, T>, demand: &[T; D]) -> Self {
        let mut quads = [Q::splat(token, T::ZERO); W];
        for (number, quad) in quads.iter_mut().enumerate() {
            let weights = map.weights(number);
            *quad = sum_of_products!(D, |place| (
                Q::load(token, &weights[place]),
                Q::splat(token, demand[place])
            ));
        }
        Self(quads)
    }

    /// Lane 0: the vertex's product with the demand.
    #[inline(always)]
    pub fn product(&self) -> T {
        self.0[0].to_array()[0]
    }

    /// One lane's value.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> T {
        self.to_arrays().as_flattened()[lane]
    }

    #[inline(always)]
    pub fn to_arrays(self) -> [[T; 4]; W] {
        let mut arrays = [[T::ZERO; 4]; W];
        for (array, quad) in arrays.iter_mut().zip(self.0) {
            *array = quad.to_array();
        }
        arrays
    }

    /// The [`Choices`] of up to eight lanes, in registers.
    #[inline(always)]
    pub fn choices(self, token: Q::Token) -> [Q; 3] {
        let mut fixed = [T::ZERO; 4];
        fixed[usize::from(Slot::DOWN.to_byte())] = T::ZERO - self.product();
        [Q::load(token, &fixed), self.0[0], self.0[W - 1]]
    }

    /// Whether no lane exceeds `bound` or is NaN.
    #[inline(always)]
    pub fn all_at_most(&self, bound: Q) -> bool {
        let mut bits = 0b1111;
        for quad in self.0 {
            bits &= quad.at_most(bound);
        }
        bits == 0b1111
    }

    /// Bit k is set if lane k is negative.
    #[inline(always)]
    pub fn negative(&self, token: Q::Token) -> u32 {
        let mut bits = 0;
        for (number, &quad) in self.0.iter().enumerate() {
            bits |= Q::splat(token, T::ZERO).is_greater(quad).bits() << (4 * number);
        }
        bits
    }

    /// The lane with the largest value; 32 if there is NaN.
    #[inline(always)]
    pub fn largest(&self) -> usize {
        let mut most = self.0[0];
        for &quad in &self.0[1..] {
            most = most.max(quad);
        }
        let most = most.spread_max();
        let mut bits = 0;
        for (number, &quad) in self.0.iter().enumerate() {
            bits |= most.at_most(quad) << (4 * number);
        }
        bits.trailing_zeros() as usize
    }
}

/// The sum of each quad times its weight.
#[inline(always)]
pub(crate) fn combine<Q: Quad>(
    token: Q::Token,
    quads: &[[Q::Float; 4]],
    weights: &[Q::Float],
) -> Q {
    let mut sum = Q::load(token, &quads[0]).mul(Q::splat(token, weights[0]));
    // Indices, because with `zip` and `skip` the loop is not unrolled and takes twice as long.
    for place in 1..weights.len() {
        sum = Q::load(token, &quads[place]).mul_add(Q::splat(token, weights[place]), sum);
    }
    sum
}

/// The values that a vertex's slots pick from: rest, down, and the lanes, of which lane 0 is up.
pub(super) struct Choices<T, const W: usize>([[[T; 4]; W]; 2]);

impl<T: Float, const W: usize> Choices<T, W> {
    #[inline(always)]
    pub fn new<Q: Quad<Float = T>>(lanes: Lanes<Q, W>) -> Self {
        let mut values = [[[T::ZERO; 4]; W]; 2];
        let quads = values.as_flattened_mut();
        quads[0][usize::from(Slot::DOWN.to_byte())] = T::ZERO - lanes.product();
        for (array, quad) in quads[1..].iter_mut().zip(lanes.0) {
            *array = quad.to_array();
        }
        Self(values)
    }

    /// The length is a power of two, so the remainder is a mask that replaces the bounds check.
    #[inline(always)]
    pub fn get(&self, slot: Slot) -> T {
        let values = self.0.as_flattened().as_flattened();
        values[usize::from(slot.to_byte()) % values.len()]
    }
}
