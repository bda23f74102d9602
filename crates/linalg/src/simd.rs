/// Runs `work` with AVX2 or NEON, if this processor has them.
///
/// Only code that is inlined into it gains, so the closure and what it calls need
/// `#[inline(always)]`. The `FnOnce` bound matters too: it keeps the compiler from calling the
/// closure through an adapter that would be built for the baseline processor.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    // `Arch` would compile it for AVX-512 too, but the work is laid out for four lanes.
    #[cfg(target_arch = "x86_64")]
    match pulp::x86::V3::try_new() {
        Some(avx2) => pulp::Simd::vectorize(avx2, work),
        None => pulp::Simd::vectorize(pulp::Scalar, work),
    }
    #[cfg(not(target_arch = "x86_64"))]
    pulp::Arch::new().dispatch(work)
}
