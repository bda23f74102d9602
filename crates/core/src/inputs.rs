/// The inputs' limits and effort. Each list has a value for each input, or may be empty for its default.
///
/// Only least squares reads the effort. Its tolerances are shares of an input's *unit*: its range, or 1 / w if
/// that is less.
#[derive(Clone, Copy, Debug)]
pub struct InputData<'a, S> {
    /// The lower limits, which may be −∞.
    pub lower: &'a [S],
    /// The upper limits, which may be ∞.
    pub upper: &'a [S],
    /// Where each has no load and no cost, between its limits. The default is zero.
    pub trim: &'a [S],
    /// The most that each moves in a tick. It must be given if a tick has a last x.
    pub max_step: &'a [S],
    /// w, above zero. The default is 1 over the range, which must then be finite.
    pub weights: &'a [S],
    /// p. The default is the trim.
    pub preferred: &'a [S],
    /// c, zero or more. The default is zero.
    pub costs: &'a [S],
}

impl<'a, S> InputData<'a, S> {
    /// Inputs with these limits, and the default of everything else.
    pub fn between(lower: &'a [S], upper: &'a [S]) -> Self {
        Self { lower, upper, trim: &[], max_step: &[], weights: &[], preferred: &[], costs: &[] }
    }
}
