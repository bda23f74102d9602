//! The one rule by which the table and the simplex decide ties.
//!
//! An input *ties* at a dual vertex if its column lies in that vertex's hyperplane. It is then free
//! to be balanced; a column just off the hyperplane is driven to its limit instead. So the balanced
//! x depends on which columns tie, and a matrix printed to twelve digits must have the same ties as
//! the one that it was printed from.
//!
//! A column's *distance* is its product with the hyperplane's normal, in the scaled problem, where
//! the normal's largest entry is 1. Noise in the columns that span the hyperplane tilts it, so the
//! distance is divided by the largest *weight* that those have in the column, if that exceeds 1.

use crate::tolerance::{CERTIFIED, COPLANAR};

/// A column at most this far from a hyperplane ties. The certificate could not see the difference.
pub const TIE: f64 = CERTIFIED;

/// Ties are read from spanning columns in which no tied column has a larger weight than this.
pub const WORST_WEIGHT: f64 = 2.0;

/// Other spanning columns give a distance a few times larger or smaller. Up to here it is still
/// sure to be within [`TIE`].
pub const SURE_TIE: f64 = 0.4 * TIE;

/// From here on, a distance is sure to be beyond [`TIE`].
pub const SURE_MISS: f64 = 10.0 * TIE;

/// From here on, no rounding or tolerance in a solve can make a column pass for a tie.
pub const WIDE_MISS: f64 = 1e-6;

/// A column's distance from a hyperplane, from its product with the normal and its largest weight.
#[inline(always)]
pub fn distance(product: f64, weight: f64) -> f64 {
    product.abs() / weight.max(1.0)
}

/// How safely some ties were decided, from best to worst.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
pub enum Clarity {
    /// Every way to the answer gives the same x, up to rounding.
    Clear,
    /// Every way finds the same ties, but noise in the matrix shows in x.
    Noisy,
    /// Another way could find other ties, and so another x with the same peak.
    Doubtful,
}

impl Clarity {
    /// How safely a column at this [`distance`] is decided.
    #[inline(always)]
    pub fn of(distance: f64) -> Self {
        match distance {
            ..=COPLANAR | WIDE_MISS.. => Self::Clear,
            ..=SURE_TIE | SURE_MISS.. => Self::Noisy,
            _ => Self::Doubtful,
        }
    }
}
