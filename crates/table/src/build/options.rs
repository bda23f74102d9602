//! The caller's choices.

use minpeak_vertex::Enumerator;

/// How to build a table.
#[derive(Clone, Copy)]
pub struct BuildOptions<'a> {
    /// The enumerator for the whole problem. The smaller ones always use tuples.
    pub enumerator: Enumerator,
    /// A table that could be larger than this is refused.
    pub max_bytes: u64,
    /// Told how many more column tuples are done, and how many there are in all.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

impl BuildOptions<'_> {
    /// The default for `max_bytes`: 1 GiB.
    pub const DEFAULT_MAX_BYTES: u64 = 1 << 30;
}

impl Default for BuildOptions<'_> {
    fn default() -> Self {
        Self {
            enumerator: Enumerator::Tuples,
            max_bytes: Self::DEFAULT_MAX_BYTES,
            progress: &|_, _| (),
        }
    }
}
