//! What counts as zero: always, and in each kind of attempt.

use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;

/// A pivot below this share of its row is passed over if a tie offers a larger one.
pub(super) const COMFORTABLE_PIVOT: f64 = 0.05;
/// The same while nudges order the ties, since another choice undoes their progress.
pub(super) const COMFORTABLE_NUDGED_PIVOT: f64 = 1e-4 * COMFORTABLE_PIVOT;
/// A pivot below this share of its row may be magnified noise, and gets the full test for a tie.
pub(super) const SUSPECT_PIVOT: f64 = 1e-5;
/// An old basic variable is left out of a new basis if its pivot is smaller than this.
pub(super) const LEAST_RESTORED_PIVOT: f64 = 1e-11;
/// A new demand takes the old one's place only on a pivot of this share of its row, or more.
pub(super) const LEAST_DEMAND_PIVOT: f64 = 0.02;
/// An entry's error, in roundings for each unit of wear; and the most that tolerances allow for.
pub(super) const NOISE_PER_WEAR: f64 = 8.0;
pub(super) const MOST_NOISE: f64 = 2e-10;
/// With this much error a tableau is not worth another step.
pub(super) const RUINED: f64 = 1e-2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct PivotTolerances {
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

impl PivotTolerances {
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
