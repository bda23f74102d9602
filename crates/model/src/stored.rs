//! A solution as bytes, with all that its check needs.
//!
//! The bytes are a version and then [`Stored`], in bincode's legacy encoding. That struct and those in
//! it are the format: changing one takes a new version, and the old one must still be read.

use bincode::config::legacy;
use serde::{Deserialize, Serialize};

use crate::quiet::QuietRecord;
use crate::trail::Trail;
use crate::{Outcome, Solution, Status};

const VERSION: u8 = 1;
const STATUSES: [Status; 4] =
    [Status::Optimal, Status::Infeasible, Status::Saturated, Status::Inexact];

#[derive(Deserialize, Serialize)]
struct Stored {
    x: Vec<f64>,
    met: Vec<f64>,
    opened_dual: Vec<f64>,
    stars: usize,
    /// A place in [`STATUSES`].
    status: usize,
    peak: f64,
    lower_bound: f64,
    fraction: f64,
    is_as_asked: bool,
    is_balanced: bool,
    is_lagging: bool,
    trail: Option<Trail>,
    quiet: Option<Box<QuietRecord>>,
    dependent_rows: Vec<usize>,
}

impl Stored {
    /// Whether its lengths agree, so that nothing is indexed out of range.
    fn is_sound(&self) -> bool {
        let (inputs, rows) = (self.x.len(), self.opened_dual.len());
        self.stars <= rows
            && self.trail.as_ref().is_none_or(|trail| trail.fits(inputs))
            && self.quiet.as_ref().is_none_or(|record| record.fits(inputs, rows))
    }
}

impl Solution {
    /// The solution with its whole proof, as bytes that every later release reads.
    pub fn to_bytes(&self) -> Vec<u8> {
        let Self { x, met, opened_dual, stars, outcome, trail, quiet, dependent_rows } =
            self.clone();
        let stored = Stored {
            x,
            met,
            opened_dual,
            stars,
            status: STATUSES.iter().take_while(|&&status| status != outcome.status).count(),
            peak: outcome.peak,
            lower_bound: outcome.lower_bound,
            fraction: outcome.fraction,
            is_as_asked: outcome.is_as_asked,
            is_balanced: outcome.is_balanced,
            is_lagging: outcome.is_lagging,
            trail,
            quiet,
            dependent_rows,
        };
        let mut bytes = vec![VERSION];
        // Writing to memory cannot fail.
        _ = bincode::serde::encode_into_std_write(stored, &mut bytes, legacy());
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote. `None` if the bytes are no solution, or are from
    /// a later release's format.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let body = bytes.strip_prefix(&[VERSION])?;
        let (stored, used): (Stored, usize) =
            bincode::serde::decode_from_slice(body, legacy()).ok()?;
        if used != body.len() || !stored.is_sound() {
            return None;
        }
        let outcome = Outcome {
            status: *STATUSES.get(stored.status)?,
            peak: stored.peak,
            lower_bound: stored.lower_bound,
            fraction: stored.fraction,
            is_as_asked: stored.is_as_asked,
            is_balanced: stored.is_balanced,
            is_lagging: stored.is_lagging,
        };
        let Stored { x, met, opened_dual, stars, trail, quiet, dependent_rows, .. } = stored;
        Some(Self { x, met, opened_dual, stars, outcome, trail, quiet, dependent_rows })
    }
}
