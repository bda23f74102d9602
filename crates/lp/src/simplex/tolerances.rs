//! What counts as zero, in each kind of attempt.

use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tolerances {
    /// A column's [distance](minpeak_model::ties::distance) from a row's hyperplane.
    pub tie: f64,
    /// An entry, relative to the largest in its row. This quick test stands in for `tie` where it
    /// can; a row's largest entry is a few times its normal's, so it is the smaller.
    pub entry: f64,
    /// A basic variable's excess over its limit, relative to the largest value.
    pub excess: f64,
    /// The error in demand − A·trim, relative to the terms of A·trim.
    pub offset: f64,
}

impl Tolerances {
    /// Takes only rounding for noise.
    pub const FINE: Self =
        Self { tie: COPLANAR, entry: COPLANAR, excess: 4.0 * COPLANAR, offset: 0.1 * COPLANAR };
    /// Also lets in a demand that is outside the feasible set by too little for a ray to prove it.
    pub const FINE_AT_THE_EDGE: Self = Self { excess: 3e-10, offset: 1e-11, ..Self::FINE };
    /// Takes the matrix and the demand as exact. For double-double only.
    pub const EXACT: Self = Self { tie: 1e-22, entry: 1e-22, excess: 1e-20, offset: 0.0 };

    /// Decides ties by the rule that tables follow.
    pub const USUAL: Self = Self { tie: TIE, entry: 0.25 * TIE, ..Self::FINE };
    /// The same, for a demand at the edge of the feasible set or between cones.
    pub const GENEROUS: Self = Self { tie: TIE, entry: 0.25 * TIE, ..Self::FINE_AT_THE_EDGE };
    /// The same, where noise in the ties leaves a gap between the cones. The answer needs a repair.
    pub const NOISY: Self = Self { excess: 10.0 * TIE, ..Self::GENEROUS };
}
