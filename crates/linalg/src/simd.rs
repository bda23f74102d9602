/// Runs `work` with the widest vector instructions that this processor has.
///
/// Only code that is inlined into it gains, so the closure and what it calls need
/// `#[inline(always)]`. The `FnOnce` bound matters too: it keeps the compiler from calling the
/// closure through an adapter that would be built for the baseline processor.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}
