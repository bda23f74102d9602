//! Vectors in AVX-512 registers. pulp's `V4` token proves that the instructions exist, so none of this is unsafe.

use core::arch::x86_64::{__m256, __m512, __m512d, _CMP_LE_OQ};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::avx2::{self, binary};
use super::{Mask, Quad, Rough, Tokens, Vector};

#[derive(Clone, Copy)]
pub struct Doubles(V4, __m512d);

impl Vector for Doubles {
    type Float = f64;
    type Token = V4;
    type Mask = EightBits;
    type Rough = Sixteen;
    type Narrow = avx2::Doubles;
    const LANES: usize = 8;

    fn detect() -> Option<V4> {
        V4::try_new()
    }

    #[inline(always)]
    fn token(tokens: Tokens<f64>) -> Option<V4> {
        tokens.widest
    }

    #[inline(always)]
    fn narrow(token: V4) -> V3 {
        *token
    }

    #[inline(always)]
    fn enter<R>(token: V4, work: impl FnOnce() -> R) -> R {
        token.vectorize(work)
    }

    #[inline(always)]
    fn prefetch<V>(token: V4, place: *const V) {
        avx2::Doubles::prefetch(*token, place);
    }

    #[inline(always)]
    fn splat(token: V4, value: f64) -> Self {
        Self(token, token.avx512f._mm512_set1_pd(value))
    }

    #[inline(always)]
    fn load_nth(token: V4, values: &[f64], place: usize) -> Self {
        Self(token, cast(values.as_chunks::<8>().0[place]))
    }

    #[inline(always)]
    fn quad(self, number: usize) -> [f64; 4] {
        cast::<_, [[f64; 4]; 2]>(self.1)[number]
    }

    binary!(add => avx512f._mm512_add_pd, sub => avx512f._mm512_sub_pd, mul => avx512f._mm512_mul_pd);
    binary!(max => avx512f._mm512_max_pd, min => avx512f._mm512_min_pd);

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.avx512f._mm512_fmadd_pd(self.1, factor.1, term.1))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0, self.0.avx512f._mm512_abs_pd(self.1))
    }

    #[inline(always)]
    fn is_at_most(self, other: Self) -> EightBits {
        EightBits(self.0.avx512f._mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.1, other.1))
    }

    /// One permutation picks eight values. The last eight may overlap those before.
    #[inline(always)]
    fn pick(token: V4, choices: [avx2::Doubles; 3], numbers: &[u8], values: &mut [f64]) {
        let (Some(last), Some(last_numbers)) = (values.last_chunk_mut(), numbers.last_chunk())
        else {
            return avx2::Doubles::pick(*token, choices, numbers, values);
        };
        let [first, second, third] = choices;
        let low = Self(token, cast([first.to_array(), second.to_array()]));
        let high = Self(token, cast([third.to_array(); 2]));
        *last = low.permuted(high, *last_numbers);
        let before = values.len() - 1;
        for (values, &numbers) in
            values[..before].as_chunks_mut().0.iter_mut().zip(numbers.as_chunks().0)
        {
            *values = low.permuted(high, numbers);
        }
    }
}

impl Doubles {
    /// The lanes that some numbers name, where those of `high` count from 8.
    #[inline(always)]
    fn permuted(self, high: Self, numbers: [u8; 8]) -> [f64; 8] {
        let set = self.0.avx512f;
        let numbers = set._mm512_cvtepu8_epi64(cast([numbers, [0; 8]]));
        cast(set._mm512_permutex2var_pd(self.1, numbers, high.1))
    }
}

#[derive(Clone, Copy)]
pub struct EightBits(u8);

impl Mask for EightBits {
    const ALL: u32 = 0b1111_1111;

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        self.0.into()
    }
}

#[derive(Clone, Copy)]
pub struct Sixteen(V4, __m512);

impl Rough for Sixteen {
    type Token = V4;
    const LANES: usize = 16;

    #[inline(always)]
    fn splat(token: V4, value: f32) -> Self {
        Self(token, token.avx512f._mm512_set1_ps(value))
    }

    #[inline(always)]
    fn load_nth(token: V4, values: &[f32], place: usize) -> Self {
        Self(token, cast(values.as_chunks::<16>().0[place]))
    }

    #[inline(always)]
    fn store_nth(self, values: &mut [f32], place: usize) {
        values.as_chunks_mut::<16>().0[place] = cast(self.1);
    }

    binary!(add => avx512f._mm512_add_ps, mul => avx512f._mm512_mul_ps);
    binary!(max => avx512f._mm512_max_ps, min => avx512f._mm512_min_ps);
    binary!(and => avx512dq._mm512_and_ps, xor => avx512dq._mm512_xor_ps);

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.avx512f._mm512_fmadd_ps(self.1, factor.1, term.1))
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let [low, high]: [__m256; 2] = cast(self.1);
        avx2::Eight(*self.0, low).max(avx2::Eight(*self.0, high)).largest()
    }
}
