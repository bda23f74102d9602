//! The engines' lanes on a host: this processor's vector registers, or single numbers.

use std::ops::{Add, Div, Mul, Sub};
use std::panic::{RefUnwindSafe, UnwindSafe};

use minpeak_core::{Lanes, Single};
use minpeak_linalg::{Wide, vectorised};
use minpeak_runtime::quad::{FastestToken, Mask, Quad, Vector as _, Vectorised};

type Fastest = <f64 as Vectorised>::Fastest;

/// Lanes that a tracker can hold, and whose instructions can be switched on.
pub(crate) trait HostLanes:
    Lanes<Scalar: RefUnwindSafe + UnwindSafe> + Send + Sync + RefUnwindSafe + UnwindSafe + 'static
{
    /// Runs `work`, which must be inlined, with the instructions enabled.
    fn enter<R>(self, work: impl FnOnce() -> R) -> R;
}

impl HostLanes for Single<f64> {
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// Its products need a fused multiplication.
impl HostLanes for Single<Wide> {
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        vectorised(work)
    }
}

/// Four doubles in a register. The leveller mostly works on them in memory, where other instructions are
/// quicker for a choice and for one lane.
#[derive(Clone, Copy)]
pub(crate) struct Vector<const WORKS_IN_MEMORY: bool = false> {
    token: FastestToken<f64>,
    quad: Fastest,
}

impl<const WORKS_IN_MEMORY: bool> Vector<WORKS_IN_MEMORY> {
    /// Zeros, if the processor has the instructions.
    pub fn detect() -> Option<Self> {
        Fastest::detect().map(|token| Self { token, quad: Fastest::load(token, &[0.0; 4]) })
    }

    #[inline(always)]
    fn with(self, quad: Fastest) -> Self {
        Self { quad, ..self }
    }

    #[inline(always)]
    fn of(self, values: [f64; 4]) -> Self {
        self.with(Fastest::load(self.token, &values))
    }

    /// The sums of neighbouring lanes, of this and the other by turns.
    #[inline(always)]
    fn pair_sums(self, other: Self) -> Self {
        let (a, b) = (self.quad.to_array(), other.quad.to_array());
        self.of([a[0], b[0], a[2], b[2]]) + self.of([a[1], b[1], a[3], b[3]])
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<const WORKS_IN_MEMORY: bool> $operator for Vector<WORKS_IN_MEMORY> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.quad.$method(other.quad))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<const WORKS_IN_MEMORY: bool> Lanes for Vector<WORKS_IN_MEMORY> {
    type Scalar = f64;
    const WIDTH: usize = 4;

    #[inline(always)]
    fn with_each(self, value: impl Fn(usize) -> f64) -> Self {
        self.of([value(0), value(1), value(2), value(3)])
    }

    #[inline(always)]
    fn with_all(self, value: f64) -> Self {
        self.with(Fastest::splat(self.token, value))
    }

    /// Two rounds of shuffles and additions serve all four sums.
    #[inline(always)]
    fn with_sums(self, [a, b, c, d]: [Self; 4]) -> Self {
        let ab = a.pair_sums(b).quad.to_array();
        let cd = c.pair_sums(d).quad.to_array();
        self.of([ab[0], ab[1], cd[0], cd[1]]) + self.of([ab[2], ab[3], cd[2], cd[3]])
    }

    #[inline(always)]
    fn for_each_lane(mut visit: impl FnMut(usize)) {
        visit(0);
        visit(1);
        visit(2);
        visit(3);
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        if WORKS_IN_MEMORY { self.quad.lane(lane) } else { self.quad.to_array()[lane] }
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self.with(self.quad.mul_add(factor.quad, term.quad))
    }

    #[inline(always)]
    fn magnitude(self) -> Self {
        self.with(self.quad.abs())
    }

    #[inline(always)]
    fn inverse_root(self) -> Self {
        let [a, b, c, d] = self.quad.to_array();
        self.with_all(1.0) / self.of([a.sqrt(), b.sqrt(), c.sqrt(), d.sqrt()])
    }

    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        self.with(self.quad.max(other.quad))
    }

    #[inline(always)]
    fn smaller(self, other: Self) -> Self {
        self.with(self.quad.min(other.quad))
    }

    #[inline(always)]
    fn if_greater(self, other: Self, yes: Self, no: Self) -> Self {
        let mask = self.quad.is_greater(other.quad);
        self.with(match WORKS_IN_MEMORY {
            true => Fastest::select_bits(mask, yes.quad, no.quad),
            false => Fastest::select(mask, yes.quad, no.quad),
        })
    }

    #[inline(always)]
    fn is_at_most(self, other: Self) -> bool {
        self.quad.is_at_most(other.quad).is_all()
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        self.quad.sum()
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self.quad.spread_max().to_array()[0]
    }
}

impl<const WORKS_IN_MEMORY: bool> HostLanes for Vector<WORKS_IN_MEMORY> {
    #[inline(always)]
    fn enter<R>(self, work: impl FnOnce() -> R) -> R {
        Fastest::enter(self.token, work)
    }
}
