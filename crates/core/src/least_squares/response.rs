//! An input's answer to its price. Only this file knows the shape of its bounds and its cost.

use crate::Lanes;

/// Where some inputs would be without their bounds: on each side of the trim, the cost shifts that by
/// c / 2w². Both values are kept, so that neither loses digits to a large cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Unconstrained<V> {
    if_below: V,
    if_above: V,
}

impl<V: Lanes> Unconstrained<V> {
    /// From the values without a cost, and the shift.
    #[inline(always)]
    pub fn new(values: V, shift: V) -> Self {
        Self { if_below: values + shift, if_above: values - shift }
    }

    /// The values that [`new`](Self::new) would be given.
    #[inline(always)]
    pub fn without_cost(self, shift: V) -> V {
        self.if_above + shift
    }

    #[inline(always)]
    pub fn moved(self, by: V) -> Self {
        Self { if_below: self.if_below + by, if_above: self.if_above + by }
    }
}

/// How some inputs follow their unconstrained values: a dead zone at the trim, and then a clip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Response<V> {
    pub low: V,
    pub high: V,
    pub trim: V,
    /// c / 2w², which is half the width of the dead zone.
    pub shift: V,
}

/// An input is free while this `value` is from `start` to `end`.
#[derive(Clone, Copy)]
pub(super) struct FreeRange<V> {
    pub value: V,
    pub start: V,
    pub end: V,
}

impl<V: Lanes> Response<V> {
    /// The inputs, for these unconstrained values.
    #[inline(always)]
    pub fn at(&self, values: Unconstrained<V>) -> V {
        self.unclipped(values).clamped(self.low, self.high)
    }

    /// `if_free` for the inputs that follow their unconstrained values there, and zero for the others.
    #[inline(always)]
    pub fn slope(&self, values: Unconstrained<V>, if_free: V) -> V {
        let zero = if_free.zeros();
        let unclipped = self.unclipped(values);
        let beyond_bounds = (self.low - unclipped).larger(unclipped - self.high);
        let within_dead_zone = (values.if_below - self.trim).smaller(self.trim - values.if_above);
        beyond_bounds.larger(within_dead_zone).if_greater(zero, zero, if_free)
    }

    /// Where inputs that are free at the `last` values would be at these, if they stayed free.
    #[inline(always)]
    pub fn extended(&self, last: Unconstrained<V>, values: Unconstrained<V>) -> V {
        self.trim.if_greater(last.if_above, values.if_below, values.if_above)
    }

    /// The range below the dead zone, and the one above. With no dead zone the first is the whole.
    #[inline(always)]
    pub fn free_ranges(&self, values: Unconstrained<V>) -> [FreeRange<V>; 2] {
        let Self { low, high, trim, shift } = *self;
        let kink = shift.if_greater(low.zeros(), trim.clamped(low, high), high);
        [
            FreeRange { value: values.if_below, start: low, end: kink },
            FreeRange { value: values.if_above, start: kink, end: high },
        ]
    }

    #[inline(always)]
    fn unclipped(&self, values: Unconstrained<V>) -> V {
        self.trim.clamped(values.if_above, values.if_below)
    }
}
