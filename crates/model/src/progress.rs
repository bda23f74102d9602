use std::ops::ControlFlow;

/// How far a long solve has come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Progress {
    iterations: usize,
    lower_bound: f64,
    upper_bound: f64,
}

/// Watches a solve, and stops it by returning `Break`.
pub type Monitor<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);

/// The monitor that never stops a solve.
pub const UNWATCHED: Monitor<'static> = &|_| ControlFlow::Continue(());

impl Progress {
    /// For the other minpeak crates.
    #[doc(hidden)]
    pub fn new(iterations: usize, lower_bound: f64, upper_bound: f64) -> Self {
        Self { iterations, lower_bound, upper_bound }
    }

    /// The iterations that the current method has made on this demand.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The least peak is at least this.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// The peak of the best x so far; infinite while there is none.
    pub fn upper_bound(&self) -> f64 {
        self.upper_bound
    }
}
