//! The common case, in nanoseconds: the table proves an answer that needs nothing more.

use std::sync::Arc;

use minpeak_runtime::{Answer, Cursor, Verdict};
use minpeak_table::OwnedTable;

use crate::worker::{Route, Worker};

#[derive(Debug)]
pub(crate) struct Shortcut {
    table: Arc<OwnedTable>,
    /// The largest peak that saturation leaves alone.
    ceiling: f64,
}

impl Shortcut {
    /// There is one if the stated system has a table that takes the demand as it is, and gives one x
    /// from any start.
    pub fn of(route: Route<'_>) -> Option<Self> {
        let has_stars = route.problem.system.star_rows() > 0;
        let table = route.problem.table().filter(|table| table.has_sure_ties() && !has_stars)?;
        Some(Self { table: table.clone(), ceiling: route.saturation.ceiling() })
    }

    /// Writes the balanced optimum and returns its peak, or else the answer to go on from.
    #[inline(always)]
    pub fn solve(
        &self,
        worker: &mut Worker,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Answer<f64>> {
        let answer = self.table.runtime().solve(worker.cursor(), demand, x);
        let is_final = answer.verdict() == Verdict::Optimal && answer.peak() <= self.ceiling;
        if is_final && worker.fair.last.admit(x) { Ok(answer.peak()) } else { Err(answer) }
    }

    /// Writes the dual point of the answer that left the cursor here.
    pub fn dual(&self, cursor: &Cursor<f64>, dual: &mut [f64]) {
        self.table.runtime().dual(cursor, dual);
    }
}
