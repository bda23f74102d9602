//! Stars of windings: groups of inputs that sum to zero.
//!
//! A demand has no entry for them. Inside a solver each is one more row of A, above the others,
//! whose demand is zero and is never given up. That is the *opened* system.

use std::borrow::Cow;
use std::sync::Arc;

use minpeak_linalg::Matrix;

use crate::{System, SystemError};

/// A push this small, against its terms, is rounding.
const ROUNDING: f64 = 1e-12;

/// Refuses an input that does not exist, or that stands in two stars.
pub(crate) fn check(neutrals: &[Vec<usize>], inputs: usize) -> Result<(), SystemError> {
    let mut is_taken = vec![false; inputs];
    for &input in neutrals.iter().flatten() {
        match is_taken.get_mut(input) {
            None => return Err(SystemError::NoSuchInput { input, inputs }),
            Some(true) => return Err(SystemError::RepeatedInStars { input }),
            Some(is_taken) => *is_taken = true,
        }
    }
    Ok(())
}

/// For the other minpeak crates.
#[doc(hidden)]
impl System {
    /// This system with its stars as rows and, if it is soft, its default weights written out. With fair
    /// saturation, its [rows of rounding](Self::rounding_rows) are zero.
    pub fn opened(&self) -> Cow<'_, Self> {
        let mut opened = self.with_stars_as_rows();
        if self.saturates_fairly() && self.rounding_rows().next().is_some() {
            opened.to_mut().clear_rounding_rows();
        }
        opened
    }

    fn with_stars_as_rows(&self) -> Cow<'_, Self> {
        let stars = self.neutrals().len();
        if stars == 0 {
            return self.with_fixed_weights();
        }
        let mut matrix = Matrix::zeros(stars + self.demand_len(), self.input_count());
        for (row, star) in self.neutrals().iter().enumerate() {
            for &input in star {
                matrix[(row, input)] = 1.0;
            }
        }
        matrix.values_mut()[stars * self.input_count()..].copy_from_slice(self.matrix.values());
        let mut opened = Self {
            matrix: Arc::new(matrix),
            outputs: stars + self.outputs,
            star_rows: stars,
            output_names: None,
            ranking: self.ranking.as_ref().map(|ranking| ranking.below(stars)),
            ..self.with_fixed_weights().into_owned()
        };
        opened.keys.neutrals = None;
        opened.keys.rest = self.rest().map(|rest| self.opened_demand(rest));
        Cow::Owned(opened)
    }

    /// How many of the first rows stand for stars. Zero unless this is an opened system.
    #[inline]
    pub fn star_rows(&self) -> usize {
        self.star_rows
    }

    /// A demand, or some outputs, for the opened system.
    pub fn opened_demand(&self, demand: &[f64]) -> Vec<f64> {
        [&vec![0.0; self.neutrals().len()][..], demand].concat()
    }
}

impl System {
    /// A dual point for the opened system, with the best weight on each star for this peak. An
    /// infinite peak asks for a ray.
    pub(crate) fn opened_dual(&self, dual: &[f64], peak: f64) -> Vec<f64> {
        let weight = |star: &Vec<usize>| {
            let pushes: Vec<Push> = star.iter().map(|&input| self.push(dual, input)).collect();
            // What the star can give is convex and piecewise linear, so it is least where some push vanishes.
            let candidates = pushes.iter().map(|push| -push.value);
            let costed = candidates.map(|weight| (self.most_given(&pushes, weight, peak), weight));
            let best = costed.reduce(|best, next| if next.0 < best.0 { next } else { best });
            best.map_or(0.0, |(_, weight)| weight)
        };
        self.neutrals().iter().map(weight).chain(dual.iter().copied()).collect()
    }

    fn push(&self, dual: &[f64], input: usize) -> Push {
        let terms = self.rows().zip(dual).map(|(row, weight)| weight * row[input]);
        Push { input, value: terms.clone().sum(), size: terms.map(f64::abs).sum() }
    }

    /// The most that a star's inputs can give along the dual point at this peak. For a ray, what
    /// they give for each unit of peak comes first, and what the trim gives second.
    fn most_given(&self, pushes: &[Push], weight: f64, peak: f64) -> (f64, f64) {
        let mut support = 0.0;
        let mut at_trim = 0.0;
        for &Push { input, value, size } in pushes {
            let push = value + weight;
            let (down, up) = self.room(input);
            if push.abs() > ROUNDING * (size + weight.abs()) {
                support += push * if push > 0.0 { up } else { down };
                at_trim += push * self.trim[input];
            }
        }
        if peak.is_finite() && support.is_finite() {
            (peak * support + at_trim, support)
        } else {
            (support, at_trim)
        }
    }
}

/// A dual point's product with one input's column.
struct Push {
    input: usize,
    value: f64,
    /// The sum of its terms' magnitudes.
    size: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn star() -> System {
        System::builder(&[[1.0, 0.0, 0.0]]).neutrals(&[[0, 1, 2]]).upper(&[4.0; 3]).build().unwrap()
    }

    #[test]
    fn a_dual_point_proves_an_optimum_without_an_entry_for_the_star() {
        let holds =
            |x: [f64; 3], peak| star().check_optimum(&[2.0], &x, peak, &[0.5]).unwrap().holds();
        assert!(holds([2.0, -1.0, -1.0], 1.0));
        assert!(!holds([2.0, -1.0, 0.0], 1.0));
    }

    #[test]
    fn an_input_stands_in_at_most_one_star() {
        let with = |stars: &[[usize; 2]]| star().to_builder().neutrals(stars).build();
        assert!(matches!(with(&[[0, 1], [1, 2]]), Err(SystemError::RepeatedInStars { input: 1 })));
        assert!(matches!(with(&[[0, 3]]), Err(SystemError::NoSuchInput { input: 3, .. })));
    }
}
