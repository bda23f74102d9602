//! The common case, in nanoseconds: the table proves an answer that needs nothing more, or only a
//! warm start of the quiet answer.

use std::sync::Arc;

use minpeak_model::System;
use minpeak_model::quiet::Quiet;
use minpeak_runtime::{Answer, Cursor, Run, Verdict, seldom};
use minpeak_table::OwnedTable;

use crate::problem::Problem;
use crate::pseudo_inverse::{self, PseudoInverse};
use crate::saturation::Saturation;
use crate::worker::Worker;

#[derive(Clone, Debug)]
pub(crate) struct Shortcut {
    table: Arc<OwnedTable>,
    /// The largest finite peak that saturation leaves alone.
    ceiling: f64,
    /// Whether the system saturates fairly or is quiet.
    has_keys: bool,
    quiet: Option<Arc<QuietShortcut>>,
}

#[derive(Debug)]
struct QuietShortcut {
    system: System,
    keys: Quiet,
    pseudo_inverse: Option<PseudoInverse>,
    /// The largest least peak that can be quieted here. With `max_step` there is none, since the cap
    /// depends on the window.
    ceiling: f64,
}

impl Shortcut {
    /// There is one if the stated system has a table that takes the demand as it is, and gives one x
    /// from any start.
    pub fn of(problem: &Problem, saturation: Saturation) -> Option<Self> {
        let system = &problem.system;
        let has_stars = system.star_rows() > 0;
        let table = problem.table().filter(|table| table.has_sure_ties() && !has_stars)?;
        let ceiling = saturation.ceiling().min(f64::MAX);
        let quiet = system.quiet().map(|keys| QuietShortcut {
            system: system.clone(),
            keys,
            pseudo_inverse: pseudo_inverse::up_to(problem, keys.free_peak.min(ceiling)),
            ceiling: if system.max_step().is_some() { f64::NEG_INFINITY } else { ceiling },
        });
        let has_keys = system.saturates_fairly() || system.is_quiet();
        Some(Self { table: table.clone(), ceiling, has_keys, quiet: quiet.map(Arc::new) })
    }

    /// Writes the answer and returns its peak, or else the lookup to go on from.
    #[inline(always)]
    pub fn solve(
        &self,
        worker: &mut Worker,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Answer<f64>> {
        if self.has_keys {
            seldom();
            return self.solve_with_keys(worker, demand, x);
        }
        self.look_up(worker, demand, x).map(|answer| answer.peak())
    }

    #[inline(always)]
    fn look_up(
        &self,
        worker: &mut Worker,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Answer<f64>, Answer<f64>> {
        let answer = self.table.runtime().solve(worker.cursor(), demand, x);
        let is_final = answer.verdict() == Verdict::Optimal && self.is_final(answer.peak());
        if is_final { Ok(answer) } else { Err(answer) }
    }

    /// Out of line, so that it takes no registers from a plain system's loop.
    #[inline(never)]
    fn solve_with_keys(
        &self,
        worker: &mut Worker,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Answer<f64>> {
        let Some(quiet) = &self.quiet else {
            let answer = self.look_up(worker, demand, x)?;
            return if worker.last.admit(x) { Ok(answer.peak()) } else { Err(answer) };
        };
        if let Some(inverse) = &quiet.pseudo_inverse
            && let Some(peak) = inverse.solve(demand, x)
            && worker.last.admit(x)
        {
            // No dual point was sought, and this cursor gives zero for one.
            *worker.cursor() = Cursor::default();
            return Ok(peak);
        }
        self.solve_quietly(quiet, worker, demand, x)
    }

    #[inline(never)]
    fn solve_quietly(
        &self,
        quiet: &QuietShortcut,
        worker: &mut Worker,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<f64, Answer<f64>> {
        let least = self.table.runtime().solve(worker.cursor(), demand, x);
        if least.verdict() == Verdict::Optimal
            && least.peak() <= quiet.ceiling
            && let Some(solver) = &mut worker.memory.quiet
            && let Some(peak) = solver.solve_plainly(
                &quiet.system,
                demand,
                least.peak(),
                quiet.keys.cap(least.peak()),
                x,
            )
        {
            worker.last.set(x);
            return Ok(peak);
        }
        Err(least)
    }

    /// Whether a proved least peak needs no saturation. NaN and infinity are not such peaks.
    #[inline(always)]
    pub fn is_final(&self, peak: f64) -> bool {
        peak <= self.ceiling
    }

    /// Whether demands can be looked up many at a time.
    pub fn solves_runs(&self) -> bool {
        !self.has_keys && self.table.runtime().solves_runs()
    }

    /// Whether the table is small enough to have been flattened, which makes its lookups the quickest.
    pub fn has_pieces(&self) -> bool {
        self.table.runtime().pieces().frame.is_some()
    }

    /// Looks a run up. Returns whether each of its peaks [is final](Self::is_final).
    pub fn solve_run(&self, cursor: &mut Cursor<f64>, run: &mut Run<'_, f64>) -> bool {
        self.table.runtime().solve_run(cursor, run);
        // Counting has no early exit, so it is vectorised.
        run.peaks.iter().filter(|&&peak| self.is_final(peak)).count() == run.peaks.len()
    }

    /// Writes the dual point of the answer that left the cursor here.
    pub fn dual(&self, cursor: &Cursor<f64>, dual: &mut [f64]) {
        self.table.runtime().dual(cursor, dual);
    }
}
