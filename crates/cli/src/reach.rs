//! What a machine can reach, whole and after each failure.

use anyhow::{Context, Result};
use minpeak::{Analysis, Failure, Guarantee};
use rayon::prelude::*;

use crate::arguments::Numbers;

/// What is said of a size that is [sampled](Guarantee::is_sampled).
pub const SAMPLED: &str = "With discs, each guaranteed size is sampled, not exact: it is the least found in a \
                           search of directions, and the true one may be smaller.";

/// The single-failure table is left out beyond this many multiplications: some ten seconds.
const MOST_FAILURE_WORK: f64 = 2e10;
/// Setting up one of the pseudo-inverse's limits takes as long as this many multiplications.
const WORK_PER_LIMIT: f64 = 1000.0;

/// What the optimum and the pseudo-inverse can reach, in one state of the machine.
pub struct Reach {
    pub optimal: Guarantee,
    pub pseudo_inverse: Guarantee,
    /// Along each direction asked for: the optimum's, then the pseudo-inverse's.
    pub along: Vec<[f64; 2]>,
}

impl Reach {
    pub fn of(analysis: &Analysis, directions: &[Numbers]) -> Result<Self> {
        let along = |Numbers(direction): &Numbers| {
            Ok([analysis.reach(direction)?, analysis.pseudo_inverse_reach(direction)?])
        };
        let along = directions.iter().map(along).collect::<Result<_>>().context("--direction")?;
        Ok(Self {
            optimal: analysis.guarantee(),
            pseudo_inverse: analysis.pseudo_inverse_guarantee(),
            along,
        })
    }

    /// The optimum's guaranteed size over the pseudo-inverse's, unless that is zero.
    pub fn advantage(&self) -> Option<f64> {
        Some(self.optimal.size() / self.pseudo_inverse.size())
            .filter(|advantage| advantage.is_finite())
    }
}

pub struct Failures {
    pub reaches: Vec<(Failure, Reach)>,
    /// Whether the single failures are among them. The groups that the system names always are.
    pub has_singles: bool,
}

impl Failures {
    pub fn of(analysis: &Analysis, directions: &[Numbers]) -> Result<Self> {
        let system = analysis.system();
        let mut failures = system.failures();
        let rows = system.demand_len();
        let work_per_input = (rows * (analysis.facet_count() + rows)) as f64 + WORK_PER_LIMIT;
        let passes = ((1 + directions.len()) * failures.len()) as f64;
        let has_singles =
            passes * system.input_count() as f64 * work_per_input <= MOST_FAILURE_WORK;
        failures.retain(|failure| has_singles || failure.is_named());
        let with_reach = |failure: Failure| {
            let reach = Reach::of(&analysis.with_inputs_failed(failure.inputs())?, directions)?;
            Ok((failure, reach))
        };
        let reaches = failures.into_par_iter().map(with_reach).collect::<Result<_>>()?;
        Ok(Self { reaches, has_singles })
    }

    /// The one that leaves the least guaranteed size; among equals, the one that takes the most inputs.
    pub fn worst(&self) -> Option<&Failure> {
        let worst = self.reaches.iter().min_by(|(one, of_one), (other, of_other)| {
            let by_size = of_one.optimal.size().total_cmp(&of_other.optimal.size());
            by_size.then(other.inputs().len().cmp(&one.inputs().len()))
        });
        worst.map(|(failure, _)| failure)
    }
}
