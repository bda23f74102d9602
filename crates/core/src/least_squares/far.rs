//! Soft demands so far out of reach that the multipliers would have no digits left for x.

use super::{Factor, LeastSquares, tolerances};
use crate::lanes::block_of;
use crate::{Lanes, Scalar};

/// Draws a far demand in, continuously.
///
/// Each output is measured in its *size*: 1 / v, plus the most that the inputs can give. If the largest
/// is beyond a million sizes, all are divided by the one factor that brings it there, but none that was
/// beyond 100 comes nearer than that, and the others stay. In `f32` the two figures are 32 and 2.
#[derive(Clone, Copy, Debug, Default)]
pub struct FarDemand<T> {
    /// The demand and the size of the output that is the furthest. Their ratio may overflow.
    furthest: Option<(T, T)>,
}

impl<T: Scalar> FarDemand<T> {
    /// Takes note of one output. Call this for each, before any is [drawn in](Self::drawn_in).
    #[inline(always)]
    pub fn measure(&mut self, demand: T, size: T) {
        let distance = demand.magnitude();
        let is_furthest = match self.furthest {
            Some((other, other_size)) => distance / other > size / other_size,
            None => distance > tolerances::far::<T>() * size,
        };
        if is_furthest {
            self.furthest = Some((distance, size));
        }
    }

    /// The demand that an output counts as having.
    #[inline(always)]
    pub fn drawn_in(&self, demand: T, size: T) -> T {
        let Some((furthest, furthest_size)) = self.furthest else { return demand };
        let shrunk = demand.magnitude() / furthest * (tolerances::far::<T>() * furthest_size);
        let most = shrunk.larger(tolerances::near::<T>() * size);
        demand.larger(-most).smaller(most)
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    #[inline(always)]
    pub(super) fn draw_in<S: Scalar>(&mut self, demand: &[S]) {
        let mut far = FarDemand::default();
        for block in 0..self.rows.len() {
            let (values, sizes) = (block_of(self.zeros(), demand, block), self.sizes(block));
            for lane in 0..V::WIDTH {
                far.measure(values.lane(lane), sizes.lane(lane));
            }
        }
        // A hard row is not drawn in, but its target must not overflow. A huge z only switches it off.
        let largest = self.all(tolerances::largest_target());
        for block in 0..self.rows.len() {
            let (values, sizes) = (block_of(self.zeros(), demand, block), self.sizes(block));
            let drawn_in =
                values.with_each(|lane| far.drawn_in(values.lane(lane), sizes.lane(lane)));
            let rows = &mut self.rows[block];
            rows.target = (drawn_in * rows.scale).clamped(largest.zeros() - largest, largest);
        }
    }

    /// The sizes of a block of rows as they were given. A hard row's is infinite, so that it stays.
    #[inline(always)]
    fn sizes(&self, block: usize) -> V {
        let zero = self.zeros();
        let most = self.row_sums(
            block,
            #[inline(always)]
            |entries, inputs, sum| {
                let extent = inputs.lower.magnitude().larger(inputs.upper.magnitude());
                // An unlimited input adds nothing to a row that it does not move.
                sum + (entries.magnitude() * extent).larger(zero)
            },
        );
        let rows = &self.rows[block];
        rows.resolution.if_greater(
            zero,
            most / rows.scale + rows.resolution,
            self.all(T::of(f64::INFINITY)),
        )
    }
}
