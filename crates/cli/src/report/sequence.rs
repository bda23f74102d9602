//! A run of demands, answered by the optimum and by the pseudo-inverse.

use std::f64::consts::TAU;

use anyhow::{Result, ensure};
use minpeak::io::Rows;
use minpeak::{Analysis, Solver, Status};

use crate::answers::{Answers, Columns};
use crate::demands::Demands;

/// The most demands times inputs that a report holds.
const MOST_VALUES: usize = 20_000_000;
pub(super) const ROWS_PER_READ: usize = 4096;
const CIRCLE_STEPS: usize = 360;

/// What one method did: a row of x and a peak for each demand, NaN where it is infeasible.
pub(super) struct Trace {
    pub x: Vec<f64>,
    pub peaks: Vec<f64>,
}

pub(super) struct Sequence {
    /// Where the demands came from, as a phrase.
    pub source: String,
    pub is_given: bool,
    pub time_name: String,
    pub times: Vec<f64>,
    pub demands: Vec<f64>,
    pub statuses: Vec<Status>,
    /// The outputs met, a row for each demand. Empty unless the solver saturates.
    pub met: Vec<f64>,
    pub optimal: Trace,
    pub pseudo_inverse: Trace,
}

impl Sequence {
    /// Of the `rows` that have been read, and the rest.
    pub fn read(solver: &Solver, mut rows: Rows, mut demands: Demands) -> Result<Self> {
        let mut all = Rows::default();
        let most = MOST_VALUES / solver.system().input_count().max(solver.system().demand_len());
        while !rows.lines.is_empty() {
            ensure!(
                all.lines.len() + rows.lines.len() <= most,
                "{}: a report of this system takes at most {most} demands",
                demands.reader.name()
            );
            all.values.append(&mut rows.values);
            all.lines.append(&mut rows.lines);
            all.times.append(&mut rows.times);
            demands.read(&mut rows, ROWS_PER_READ)?;
        }
        let reader = demands.reader;
        ensure!(!all.lines.is_empty(), "{}: there are no demands", reader.name());
        let mut sequence = Self::solved(solver, reader.name(), all.clone())?;
        let times = all.times;
        if times.len() == all.lines.len()
            && times.is_sorted()
            && times.iter().all(|time| time.abs() < 1e100)
        {
            sequence.time_name =
                if reader.label_name().is_empty() { "time" } else { reader.label_name() }
                    .to_owned();
            sequence.times = times;
        }
        Ok(Self { is_given: true, ..sequence })
    }

    /// Once round the largest circle that the optimum is sure to meet.
    pub fn circle(solver: &Solver, analysis: &Analysis) -> Result<Self> {
        let radius =
            Some(analysis.guarantee().size()).filter(|size| size.is_finite()).unwrap_or(0.0);
        let mut rows = Rows::default();
        for step in 0..=CIRCLE_STEPS {
            let (sin, cos) = (TAU * step as f64 / CIRCLE_STEPS as f64).sin_cos();
            let mut demand = analysis.centre().to_vec();
            for (value, part) in
                demand.iter_mut().take(solver.system().output_count()).zip([cos, sin])
            {
                *value += radius * part;
            }
            rows.values.extend(demand);
            rows.lines.push(step as u64);
        }
        let sequence =
            Self::solved(solver, "a circle of the guaranteed size in the first two outputs", rows)?;
        Ok(Self {
            time_name: "degrees".to_owned(),
            times: (0..=CIRCLE_STEPS).map(|step| step as f64).collect(),
            ..sequence
        })
    }

    fn solved(solver: &Solver, source: &str, rows: Rows) -> Result<Self> {
        let system = solver.system();
        let analysis = solver.analyse()?;
        let mut answers = Answers::default();
        Columns::new(system, None, None, false).resize(&mut answers, rows.lines.len());
        if solver.saturates() {
            answers.met.resize(rows.lines.len() * system.output_count(), 0.0);
        }
        crate::solve::solve(solver, source, &rows, system.trim(), &mut answers)?;
        let Answers { mut x, mut peaks, statuses, mut met, .. } = answers;
        let mut pseudo_inverse = Trace { x: Vec::new(), peaks: Vec::new() };
        for (row, demand) in rows.values.chunks(system.demand_len()).enumerate() {
            let mut other = analysis.pseudo_inverse_x(demand)?;
            let mut peak = system.peak_of(&other)?;
            if statuses[row] == Status::Infeasible {
                for value in x[row * other.len()..][..other.len()].iter_mut().chain(&mut other) {
                    *value = f64::NAN;
                }
                if let Some(met) = met.chunks_mut(system.output_count()).nth(row) {
                    met.fill(f64::NAN);
                }
                peaks[row] = f64::NAN;
                peak = f64::NAN;
            } else if system.inequality_count() > 0
                && !system.check_optimum(demand, &other, peak.min(f64::MAX), demand)?.is_feasible()
            {
                // No limits are wide enough to excuse a broken inequality.
                peak = f64::INFINITY;
            }
            pseudo_inverse.x.extend(other);
            pseudo_inverse.peaks.push(peak);
        }
        let times = (1..=statuses.len()).map(|number| number as f64).collect();
        let source = source.to_owned();
        let time_name = "demand".to_owned();
        Ok(Self {
            source,
            is_given: false,
            time_name,
            times,
            demands: rows.values,
            statuses,
            met,
            optimal: Trace { x, peaks },
            pseudo_inverse,
        })
    }
}
