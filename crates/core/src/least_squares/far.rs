//! Soft demands so far out of reach that the multipliers would have no digits left for x.

use super::{Factor, LeastSquares, RowKind, tolerances};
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
        for (place, value) in demand.iter().enumerate() {
            if let Some(size) = self.soft_size(place) {
                far.measure(value.converted(), size);
            }
        }
        for (place, value) in demand.iter().enumerate() {
            if let Some(size) = self.soft_size(place) {
                let row = &mut self.rows[place];
                row.target = far.drawn_in(value.converted(), size) * row.scale;
            } else {
                // A huge z only switches its inequality off, and must not overflow.
                self.rows[place].target =
                    self.rows[place].target.smaller(tolerances::largest_target());
            }
        }
    }

    /// The size of a row as it was given, if it is soft.
    #[inline(always)]
    fn soft_size(&self, place: usize) -> Option<T> {
        let row = &self.rows[place];
        let RowKind::Soft { weight } = row.kind else { return None };
        let zero = self.zeros();
        let mut most = zero;
        for (entry, inputs) in self.entries(place).iter().zip(&*self.inputs) {
            let extent = inputs.lower.magnitude().larger(inputs.upper.magnitude());
            // An unlimited input adds nothing to a row that it does not move.
            most = most + (entry.magnitude() * extent).larger(zero);
        }
        Some(most.sum() / row.scale + T::of(1.0) / weight)
    }
}
