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

/// The same where the demand lies between two hyperplanes' cones.
const SURE_MISS_ON_A_BORDER: f64 = 100.0 * TIE;

/// A miss must also be this many times further than any tie. It makes a thin cone, where x is steep,
/// and the noise that a tie ignores could carry a demand across that.
const SURE_GAP: f64 = 1e3;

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

/// What the columns' [distances](distance) from some hyperplanes show.
#[derive(Clone, Copy, Debug)]
pub struct Evidence {
    furthest_tie: f64,
    nearest_miss: f64,
}

impl Evidence {
    /// No column has been counted.
    pub const NONE: Self = Self { furthest_tie: 0.0, nearest_miss: f64::INFINITY };

    /// Counts a column at this distance.
    #[inline(always)]
    pub fn add(&mut self, distance: f64) {
        if distance <= TIE {
            self.furthest_tie = self.furthest_tie.max(distance);
        } else {
            self.nearest_miss = self.nearest_miss.min(distance);
        }
    }

    /// How safely the ties are decided.
    #[inline(always)]
    pub fn clarity(self) -> Clarity {
        let Self { furthest_tie, nearest_miss } = self;
        if furthest_tie <= COPLANAR && nearest_miss >= WIDE_MISS {
            Clarity::Clear
        } else if furthest_tie <= SURE_TIE && nearest_miss >= SURE_MISS.max(SURE_GAP * furthest_tie)
        {
            Clarity::Noisy
        } else {
            Clarity::Doubtful
        }
    }

    /// The same for one demand. Unless that is clear of its cone's borders, the hyperplane beyond
    /// is as good, and a column that only just misses this one may tie there.
    #[inline(always)]
    pub fn clarity_at(self, is_demand_clear: bool) -> Clarity {
        if is_demand_clear {
            self.clarity()
        } else if self.nearest_miss < SURE_MISS_ON_A_BORDER {
            Clarity::Doubtful
        } else {
            self.clarity().max(Clarity::Noisy)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clarity(distances: &[f64]) -> Clarity {
        let mut evidence = Evidence::NONE;
        for &distance in distances {
            evidence.add(distance);
        }
        evidence.clarity()
    }

    #[test]
    fn ties_are_sure_only_with_a_wide_gap_between_them_and_the_misses() {
        assert_eq!(clarity(&[0.0, 1e-15, 0.3]), Clarity::Clear);
        assert_eq!(clarity(&[2e-10, 0.3]), Clarity::Noisy);
        assert_eq!(clarity(&[1e-15, 5e-8]), Clarity::Noisy);
        assert_eq!(clarity(&[2e-10, 5e-8]), Clarity::Doubtful);
        assert_eq!(clarity(&[8e-10]), Clarity::Doubtful);
        assert_eq!(clarity(&[3e-9]), Clarity::Doubtful);
    }
}
