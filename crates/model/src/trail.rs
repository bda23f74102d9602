//! The record of how an x within the limits was reached: for fair saturation, each of its legs.
//!
//! These types are part of the format of a stored solution. A new variant goes last.

use serde::{Deserialize, Serialize};

use crate::certificate::{infinite_unless, of_beyond_limits};
use crate::leg::{self, Leg, Rows, Shortfall};
use crate::quiet::Fence;
use crate::soft::SoftProblem;
use crate::tolerance::{CERTIFIED, SNAP_MISS};
use crate::{Certificate, Interval, Solution, SolveError, Status, System};

/// The inputs at both ends of a [leg], and its proof.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[allow(missing_docs, reason = "the names say it all")]
pub struct LegRecord {
    pub start: Vec<f64>,
    pub end: Vec<f64>,
    /// Proves the first shortfall or, if there is none, the peak.
    pub dual: Vec<f64>,
    /// The tier of that shortfall.
    pub tier: Option<usize>,
}

/// How an answer was reached, in the opened system.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub enum Trail {
    /// No x within the limits meets the inequalities and the stars, as the solution's ray shows.
    Impossible,
    /// Some x does, and fair saturation found it.
    Legs(Box<Legs>),
    /// Some x does, and the solution's dual point holds the multipliers of soft priorities.
    Soft {
        /// The x of the tick before.
        last_x: Vec<f64>,
    },
}

/// The legs that were needed.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Legs {
    /// The x of the tick before.
    pub last_x: Vec<f64>,
    /// From the trim toward a rest that was given.
    pub to_rest: Option<LegRecord>,
    /// From the rest toward a demand that was not plainly within reach.
    pub to_demand: Option<LegRecord>,
    /// From the last x toward what those found, if that is outside the window.
    pub in_window: Option<LegRecord>,
}

impl Trail {
    /// Whether each x in it has so many inputs.
    pub(crate) fn fits(&self, inputs: usize) -> bool {
        let legs = match self {
            Self::Impossible => return true,
            Self::Soft { last_x } => return last_x.len() == inputs,
            Self::Legs(legs) => legs,
        };
        let mut records = legs.to_rest.iter().chain(&legs.to_demand).chain(&legs.in_window);
        legs.last_x.len() == inputs
            && records.all(|record| record.start.len() == inputs && record.end.len() == inputs)
    }

    /// Checks a solution for an opened system and demand.
    pub(crate) fn check(
        &self,
        system: &System,
        demand: &[f64],
        solution: &Solution,
    ) -> Result<Certificate, SolveError> {
        SolveError::check_length("x", solution.x().len(), system.input_count())?;
        let Legs { last_x, to_rest, to_demand, in_window } = match self {
            Self::Impossible if system.has_discs() => {
                return Ok(of_beyond_limits(system, demand, solution.opened_dual()));
            }
            Self::Impossible => {
                return Ok(leg::of_impossible(
                    system,
                    Fence::Limits,
                    demand,
                    solution.opened_dual(),
                ));
            }
            Self::Soft { last_x } if system.is_soft() => {
                let problem = SoftProblem { system, demand, last_x };
                return Ok(problem.certificate(
                    solution.x(),
                    solution.outcome,
                    solution.opened_dual(),
                ));
            }
            Self::Soft { .. } => return Ok(Certificate::UNPROVED),
            Self::Legs(legs) => &**legs,
        };
        let rows = Rows::new(system);
        let mut checker = Checker { system, demand, rows, found: Certificate::PERFECT, peak: None };
        let mut start = system.trim();
        let mut toward = demand.to_vec();
        if let Some(record) = to_demand {
            if let Some(rest) = system.rest() {
                let Some(record) = to_rest else { return Ok(checker.failed()) };
                checker.follow(record, start, rest, Fence::Limits)?;
                start = &record.end;
            }
            checker.follow(record, start, demand, Fence::Limits)?;
            toward = system.demand_of(&record.end)?;
        }
        if let Some(record) = in_window {
            let held: Vec<f64> =
                last_x.iter().enumerate().map(|(j, &x)| system.held(j, x)).collect();
            checker.follow(record, &held, &toward, Fence::Window(last_x))?;
        }
        let is_at_end =
            in_window.iter().chain(to_demand).next().is_some_and(|leg| leg.end == solution.x());
        let is_in_window = system.is_in_window(last_x, solution.x());
        if !(is_at_end && is_in_window && system.saturates_fairly()) {
            return Ok(checker.failed());
        }
        Ok(checker.finish(solution))
    }
}

/// Gathers the worst of each measure, leg by leg.
struct Checker<'a> {
    system: &'a System,
    demand: &'a [f64],
    /// At the end of the last leg.
    rows: Rows,
    found: Certificate,
    /// The check of the last leg's peak, if it reached its aim.
    peak: Option<Certificate>,
}

impl Checker<'_> {
    fn failed(self) -> Certificate {
        Certificate { overload: f64::INFINITY, ..self.found }
    }

    /// Checks a leg that should set out from `start`. It may start elsewhere only if that breaks an
    /// inequality or a star.
    fn follow(
        &mut self,
        record: &LegRecord,
        start: &[f64],
        toward: &[f64],
        fence: Fence<'_>,
    ) -> Result<(), SolveError> {
        let Self { system, demand, .. } = *self;
        SolveError::check_length("dual", record.dual.len(), system.demand_len())?;
        let rows = &mut self.rows;
        rows.measure(system, start, start);
        let is_start_right = record.start == start || rows.worst_hard_row(system, demand).1 > 0.0;
        let from = &system.demand_of(&record.start)?;
        rows.measure(system, fence.larger_origin(&record.start), &record.end);
        let snap_miss = SNAP_MISS * system.snap().unwrap_or(0.0);
        let leg = Leg { system, fence, from, toward, demand, x: &record.end, rows, snap_miss };
        // With a snap, the first shortfall may be too small to see in the stated matrix.
        let is_first = |found: &Shortfall| {
            snap_miss == 0.0 || record.tier.is_none_or(|tier| found.tier <= tier)
        };
        let shortfall = leg.shortfall().filter(is_first);
        self.found = self.found.and(leg.certificate(shortfall, &record.dual));
        self.found.residual += infinite_unless(is_start_right);
        self.peak = shortfall.is_none().then(|| leg.peak_certificate(&record.dual));
        Ok(())
    }

    /// An optimum must also meet its demand, with a proved peak.
    fn finish(self, solution: &Solution) -> Certificate {
        let Self { system, demand, .. } = self;
        if solution.status() == Status::Saturated {
            return self.found;
        }
        let outputs = system.star_rows()..system.output_count();
        let miss =
            outputs.map(|row| self.rows.miss(row, Interval::only(demand[row]))).fold(0.0, f64::max);
        let peak = self.peak.unwrap_or(Certificate::UNPROVED);
        if solution.status() == Status::Inexact && miss > CERTIFIED {
            return self.found.and(Certificate::UNPROVED);
        }
        self.found.and(Certificate { residual: miss, ..peak })
    }
}
