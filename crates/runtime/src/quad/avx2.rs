//! Vectors in AVX2 registers. pulp's `V3` token proves that the instructions exist, so none of this
//! is unsafe.

use core::arch::x86_64::{__m128, __m256, __m256d, _CMP_GT_OQ, _CMP_LE_OQ, _MM_HINT_T0};

use pulp::bytemuck::cast_ref;
use pulp::cast;
use pulp::x86::V3;

use super::{Mask, Quad, Rough, Tokens, Vector, Vectorised, as_quad};

impl Vectorised for f64 {
    type Fastest = Doubles;
    type Widest = super::avx512::Doubles;
}

impl Vectorised for f32 {
    type Fastest = Singles;
    type Widest = Singles;
}

macro_rules! binary {
    ($($name:ident => $set:ident . $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            Self(self.0, self.0.$set.$intrinsic(self.1, other.1))
        }
    )*};
}
pub(super) use binary;

macro_rules! quad {
    (
        $quad:ident($register:ty) of $float:ty, in $set:ident:
        $splat:ident $add:ident $sub:ident $mul:ident $div:ident $max:ident $min:ident $and:ident $andnot:ident
        $or:ident $movemask:ident $fmadd:ident $compare:ident $blend:ident in $blend_set:ident
    ) => {
        #[derive(Clone, Copy)]
        pub struct $quad(V3, $register);

        impl Vector for $quad {
            type Float = $float;
            type Token = V3;
            type Mask = Self;
            type Rough = Eight;
            as_quad!();

            fn detect() -> Option<V3> {
                V3::try_new()
            }

            #[inline(always)]
            fn token(tokens: Tokens<$float>) -> Option<V3> {
                tokens.fastest
            }

            #[inline(always)]
            fn enter<R>(token: V3, work: impl FnOnce() -> R) -> R {
                token.vectorize(work)
            }

            #[inline(always)]
            fn prefetch<V>(token: V3, place: *const V) {
                token.sse._mm_prefetch::<_MM_HINT_T0>(place.cast());
            }

            #[inline(always)]
            fn splat(token: V3, value: $float) -> Self {
                Self(token, token.$set.$splat(value))
            }

            binary!(add => $set.$add, sub => $set.$sub, mul => $set.$mul);
            binary!(max => $set.$max, min => $set.$min);

            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(self.0, self.0.fma.$fmadd(self.1, factor.1, term.1))
            }

            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0, self.0.$set.$andnot(Self::splat(self.0, -0.0).1, self.1))
            }

            #[inline(always)]
            fn is_at_most(self, other: Self) -> Self {
                Self(self.0, self.0.avx.$compare::<_CMP_LE_OQ>(self.1, other.1))
            }
        }

        impl Quad for $quad {
            binary!(div => $set.$div);

            #[inline(always)]
            fn load(token: V3, values: &[$float; 4]) -> Self {
                Self(token, cast(*values))
            }

            #[inline(always)]
            fn to_array(self) -> [$float; 4] {
                cast(self.1)
            }

            #[inline(always)]
            fn spread_max(self) -> Self {
                let halves = self.max(self.swap_halves());
                halves.max(halves.swap_neighbours())
            }

            #[inline(always)]
            fn sum(self) -> $float {
                let halves = self.add(self.swap_halves());
                halves.add(halves.swap_neighbours()).to_array()[0]
            }

            #[inline(always)]
            fn is_greater(self, other: Self) -> Self {
                Self(self.0, self.0.avx.$compare::<_CMP_GT_OQ>(self.1, other.1))
            }

            #[inline(always)]
            fn select(mask: Self, yes: Self, no: Self) -> Self {
                Self(mask.0, mask.0.$blend_set.$blend(no.1, yes.1, mask.1))
            }

            #[inline(always)]
            fn select_bits(mask: Self, yes: Self, no: Self) -> Self {
                let set = mask.0.$set;
                Self(mask.0, set.$or(set.$and(mask.1, yes.1), set.$andnot(mask.1, no.1)))
            }

            /// It is read where it lies, with no copy of the register.
            #[inline(always)]
            fn lane(&self, lane: usize) -> $float {
                cast_ref::<_, [$float; 4]>(&self.1)[lane]
            }
        }

        impl Mask for $quad {
            binary!(and => $set.$and);

            #[inline(always)]
            fn bits(self) -> u32 {
                self.0.$set.$movemask(self.1) as u32
            }
        }
    };
}

quad! {
    Doubles(__m256d) of f64, in avx:
    _mm256_set1_pd _mm256_add_pd _mm256_sub_pd _mm256_mul_pd _mm256_div_pd
    _mm256_max_pd _mm256_min_pd _mm256_and_pd _mm256_andnot_pd _mm256_or_pd
    _mm256_movemask_pd _mm256_fmadd_pd _mm256_cmp_pd _mm256_blendv_pd in avx
}

quad! {
    Singles(__m128) of f32, in sse:
    _mm_set1_ps _mm_add_ps _mm_sub_ps _mm_mul_ps _mm_div_ps
    _mm_max_ps _mm_min_ps _mm_and_ps _mm_andnot_ps _mm_or_ps
    _mm_movemask_ps _mm_fmadd_ps _mm_cmp_ps _mm_blendv_ps in sse4_1
}

impl Doubles {
    #[inline(always)]
    fn swap_halves(self) -> Self {
        Self(self.0, self.0.avx._mm256_permute2f128_pd::<1>(self.1, self.1))
    }

    #[inline(always)]
    fn swap_neighbours(self) -> Self {
        Self(self.0, self.0.avx._mm256_permute_pd::<0b0101>(self.1))
    }
}

impl Singles {
    #[inline(always)]
    fn swap_halves(self) -> Self {
        Self(self.0, self.0.avx._mm_permute_ps::<0b0100_1110>(self.1))
    }

    #[inline(always)]
    fn swap_neighbours(self) -> Self {
        Self(self.0, self.0.avx._mm_permute_ps::<0b1011_0001>(self.1))
    }
}

#[derive(Clone, Copy)]
pub struct Eight(pub(super) V3, pub(super) __m256);

impl Rough for Eight {
    type Token = V3;

    #[inline(always)]
    fn load_nth(token: V3, values: &[f32], place: usize) -> Self {
        Self(token, cast(values.as_chunks::<8>().0[place]))
    }

    #[inline(always)]
    fn splat(token: V3, value: f32) -> Self {
        Self(token, token.avx._mm256_set1_ps(value))
    }

    #[inline(always)]
    fn store_nth(self, values: &mut [f32], place: usize) {
        values.as_chunks_mut::<8>().0[place] = cast(self.1);
    }

    binary!(add => avx._mm256_add_ps, mul => avx._mm256_mul_ps);
    binary!(max => avx._mm256_max_ps, min => avx._mm256_min_ps);
    binary!(and => avx._mm256_and_ps, xor => avx._mm256_xor_ps);

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.fma._mm256_fmadd_ps(self.1, factor.1, term.1))
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let [low, high]: [__m128; 2] = cast(self.1);
        Singles(self.0, low).max(Singles(self.0, high)).spread_max().to_array()[0]
    }
}
