//! Vectors in NEON registers, which are half as wide as AVX2's. pulp's `Neon` token proves
//! that the instructions exist, so none of this is unsafe.

use core::arch::aarch64::{float32x4_t, float64x2_t, uint32x4_t, uint64x2_t};

use pulp::aarch64::Neon;
use pulp::cast;

use super::{Mask, Quad, Rough, Tokens, Vector, Vectorised, as_quad};

/// An operation on each register of some values, by one intrinsic.
macro_rules! each_register {
    ($token:expr, $intrinsic:ident, $first:expr $(, $other:expr)*) => {
        core::array::from_fn(
            #[inline(always)]
            |part| $token.neon.$intrinsic($first[part] $(, $other[part])*),
        )
    };
}

macro_rules! binary {
    ($($name:ident => $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(self.0, each_register!(self.0, $intrinsic, self.1, other.1))
        }
    )*};
}

macro_rules! quad {
    (
        $quad:ident($registers:ty) of $float:ty, $mask:ident($mask_registers:ty) of $word:ty:
        $add:ident $sub:ident $mul:ident $div:ident $fma:ident $abs:ident
        $at_most:ident $greater:ident $select:ident $and:ident
    ) => {
        #[derive(Clone, Copy)]
        pub struct $quad(Neon, $registers);

        #[derive(Clone, Copy)]
        pub struct $mask(Neon, $mask_registers);

        impl Vectorised for $float {
            type Fastest = $quad;
            type Widest = $quad;
        }

        impl Vector for $quad {
            type Float = $float;
            type Token = Neon;
            type Mask = $mask;
            type Rough = Eight;
            as_quad!();

            fn detect() -> Option<Neon> {
                Neon::try_new()
            }

            #[inline(always)]
            fn token(tokens: Tokens<$float>) -> Option<Neon> {
                tokens.fastest
            }

            #[inline(always)]
            fn enter<R>(token: Neon, work: impl FnOnce() -> R) -> R {
                token.vectorize(work)
            }

            #[inline(always)]
            fn splat(token: Neon, value: $float) -> Self {
                Self::load(token, &[value; 4])
            }

            binary!(add => $add, sub => $sub, mul => $mul);

            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(self.0, each_register!(self.0, $fma, term.1, self.1, factor.1))
            }

            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0, each_register!(self.0, $abs, self.1))
            }

            // NEON's own maximum and minimum treat NaN otherwise than the trait asks.
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self::select(self.is_greater(other), self, other)
            }

            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self::select(other.is_greater(self), self, other)
            }

            #[inline(always)]
            fn is_at_most(self, other: Self) -> $mask {
                $mask(self.0, each_register!(self.0, $at_most, self.1, other.1))
            }
        }

        impl Quad for $quad {
            binary!(div => $div);

            #[inline(always)]
            fn load(token: Neon, values: &[$float; 4]) -> Self {
                Self(token, cast(*values))
            }

            #[inline(always)]
            fn to_array(self) -> [$float; 4] {
                cast(self.1)
            }

            #[inline(always)]
            fn spread_max(self) -> Self {
                let [a, b, c, d] = self.to_array();
                let [e, f, ..] = self.max(Self::load(self.0, &[c, d, a, b])).to_array();
                Self::splat(self.0, e).max(Self::splat(self.0, f))
            }

            #[inline(always)]
            fn sum(self) -> $float {
                let [a, b, c, d] = self.to_array();
                (a + c) + (b + d)
            }

            #[inline(always)]
            fn is_greater(self, other: Self) -> $mask {
                $mask(self.0, each_register!(self.0, $greater, self.1, other.1))
            }

            #[inline(always)]
            fn select(mask: $mask, yes: Self, no: Self) -> Self {
                Self(mask.0, each_register!(mask.0, $select, mask.1, yes.1, no.1))
            }
        }

        impl Mask for $mask {
            binary!(and => $and);

            #[inline(always)]
            fn bits(self) -> u32 {
                let own_bits = Self(self.0, cast::<[$word; 4], _>([1, 2, 4, 8]));
                let [a, b, c, d]: [$word; 4] = cast(self.and(own_bits).1);
                (a | b | c | d) as u32
            }
        }
    };
}

quad! {
    Doubles([float64x2_t; 2]) of f64, DoubleMask([uint64x2_t; 2]) of u64:
    vaddq_f64 vsubq_f64 vmulq_f64 vdivq_f64 vfmaq_f64 vabsq_f64
    vcleq_f64 vcgtq_f64 vbslq_f64 vandq_u64
}

quad! {
    Singles([float32x4_t; 1]) of f32, SingleMask([uint32x4_t; 1]) of u32:
    vaddq_f32 vsubq_f32 vmulq_f32 vdivq_f32 vfmaq_f32 vabsq_f32
    vcleq_f32 vcgtq_f32 vbslq_f32 vandq_u32
}

#[derive(Clone, Copy)]
pub struct Eight(Neon, [float32x4_t; 2]);

impl Eight {
    #[inline(always)]
    fn words(self) -> [uint32x4_t; 2] {
        cast(self.1)
    }

    #[inline(always)]
    fn with_words(self, words: [uint32x4_t; 2]) -> Self {
        Self(self.0, cast(words))
    }
}

impl Rough for Eight {
    type Token = Neon;

    #[inline(always)]
    fn splat(token: Neon, value: f32) -> Self {
        Self::load_nth(token, &[value; 8], 0)
    }

    #[inline(always)]
    fn load_nth(token: Neon, values: &[f32], place: usize) -> Self {
        Self(token, cast(values.as_chunks::<8>().0[place]))
    }

    #[inline(always)]
    fn store_nth(self, values: &mut [f32], place: usize) {
        values.as_chunks_mut::<8>().0[place] = cast(self.1);
    }

    binary!(add => vaddq_f32, mul => vmulq_f32, max => vmaxq_f32, min => vminq_f32);

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, each_register!(self.0, vfmaq_f32, term.1, self.1, factor.1))
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.with_words(each_register!(self.0, vandq_u32, self.words(), other.words()))
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self.with_words(each_register!(self.0, veorq_u32, self.words(), other.words()))
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let neon = self.0.neon;
        neon.vmaxvq_f32(neon.vmaxq_f32(self.1[0], self.1[1]))
    }
}
