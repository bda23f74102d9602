//! The places for a batch's answers.

use minpeak_linalg::dot;
use minpeak_model::{Outcome, SolveError, Status, System};

use crate::error::BatchError;

/// Where the answers of a batch go, a row for each demand.
#[derive(Debug)]
#[must_use]
pub struct BatchOutput<'a> {
    pub(super) x: &'a mut [f64],
    pub(super) peaks: &'a mut [f64],
    statuses: &'a mut [Status],
    duals: Option<&'a mut [f64]>,
    fractions: Option<&'a mut [f64]>,
    balanced: Option<&'a mut [bool]>,
    met: Option<&'a mut [f64]>,
    lower_bounds: Option<&'a mut [f64]>,
    pub(super) last_x: Option<&'a [f64]>,
}

impl<'a> BatchOutput<'a> {
    /// The places for x, the peaks and the statuses.
    pub fn new(x: &'a mut [f64], peaks: &'a mut [f64], statuses: &'a mut [Status]) -> Self {
        Self {
            x,
            peaks,
            statuses,
            duals: None,
            fractions: None,
            balanced: None,
            met: None,
            lower_bounds: None,
            last_x: None,
        }
    }

    /// Also asks for the dual points.
    pub fn duals(self, duals: &'a mut [f64]) -> Self {
        Self { duals: Some(duals), ..self }
    }

    /// Also asks for the share of each demand that is met.
    pub fn fractions(self, fractions: &'a mut [f64]) -> Self {
        Self { fractions: Some(fractions), ..self }
    }

    /// Also asks whether each x is known to be the [balanced](minpeak_model::Solution::is_balanced) one.
    pub fn balanced(self, balanced: &'a mut [bool]) -> Self {
        Self { balanced: Some(balanced), ..self }
    }

    /// Also asks for the outputs that each x gives.
    pub fn met(self, met: &'a mut [f64]) -> Self {
        Self { met: Some(met), ..self }
    }

    /// Also asks for the [lower bounds](minpeak_model::Solution::lower_bound) on the peaks.
    pub fn lower_bounds(self, lower_bounds: &'a mut [f64]) -> Self {
        Self { lower_bounds: Some(lower_bounds), ..self }
    }

    /// With `max_step`, goes on from this x rather than from the trim: the last row of the batch
    /// before, say.
    pub fn after(self, last_x: &'a [f64]) -> Self {
        Self { last_x: Some(last_x), ..self }
    }

    /// Splits the first `rows` rows off.
    pub(super) fn take(&mut self, rows: usize, system: &System) -> Self {
        fn first<'s, T>(slice: &mut &'s mut [T], len: usize) -> &'s mut [T] {
            slice.split_off_mut(..len).unwrap_or_default()
        }
        Self {
            x: first(&mut self.x, rows * system.input_count()),
            peaks: first(&mut self.peaks, rows),
            statuses: first(&mut self.statuses, rows),
            duals: self.duals.as_mut().map(|duals| first(duals, rows * system.demand_len())),
            fractions: self.fractions.as_mut().map(|fractions| first(fractions, rows)),
            balanced: self.balanced.as_mut().map(|balanced| first(balanced, rows)),
            met: self.met.as_mut().map(|met| first(met, rows * system.output_count())),
            lower_bounds: self.lower_bounds.as_mut().map(|bounds| first(bounds, rows)),
            last_x: self.last_x,
        }
    }

    pub(super) fn check(&self, demands: &[f64], system: &System) -> Result<(), BatchError> {
        self.check_lengths(demands, system).map_err(BatchError::Shape)?;
        let is_finite = self.last_x.into_iter().flatten().all(|value| value.is_finite());
        if is_finite { Ok(()) } else { Err(BatchError::LastX) }
    }

    fn check_lengths(&self, demands: &[f64], system: &System) -> Result<(), SolveError> {
        let rows = self.peaks.len();
        SolveError::check_length("demands", demands.len(), rows * system.demand_len())?;
        SolveError::check_length("x", self.x.len(), rows * system.input_count())?;
        SolveError::check_length("statuses", self.statuses.len(), rows)?;
        if let Some(duals) = &self.duals {
            SolveError::check_length("duals", duals.len(), demands.len())?;
        }
        if let Some(fractions) = &self.fractions {
            SolveError::check_length("fractions", fractions.len(), rows)?;
        }
        if let Some(balanced) = &self.balanced {
            SolveError::check_length("balanced", balanced.len(), rows)?;
        }
        if let Some(met) = &self.met {
            SolveError::check_length("met", met.len(), rows * system.output_count())?;
        }
        if let Some(bounds) = &self.lower_bounds {
            SolveError::check_length("lower_bounds", bounds.len(), rows)?;
        }
        if let Some(last_x) = self.last_x {
            SolveError::check_length("last_x", last_x.len(), system.input_count())?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn record(&mut self, row: usize, outcome: Outcome) {
        self.peaks[row] = outcome.peak;
        self.statuses[row] = outcome.status;
        if let Some(fractions) = &mut self.fractions {
            fractions[row] = outcome.fraction;
        }
        if let Some(balanced) = &mut self.balanced {
            balanced[row] = outcome.is_balanced;
        }
        if let Some(bounds) = &mut self.lower_bounds {
            bounds[row] = outcome.lower_bound;
        }
    }

    /// Records each row as a balanced optimum, with the peak that it already has.
    pub(super) fn record_peaks_as_optimal(&mut self) {
        self.statuses.fill(Status::Optimal);
        if let Some(fractions) = &mut self.fractions {
            fractions.fill(1.0);
        }
        if let Some(balanced) = &mut self.balanced {
            balanced.fill(true);
        }
        if let Some(bounds) = &mut self.lower_bounds {
            bounds.copy_from_slice(self.peaks);
        }
    }

    /// Whether it asks for anything that must be computed row by row.
    pub(super) fn needs_each_row(&self) -> bool {
        self.duals.is_some() || self.met.is_some()
    }

    /// Whether it asks for anything that only the least peak can tell.
    pub(super) fn needs_least_peak(&self) -> bool {
        self.duals.is_some() || self.lower_bounds.is_some()
    }

    /// Writes the outputs that a row's x gives in this system, if they are wanted.
    #[inline(always)]
    pub(super) fn record_met(&mut self, row: usize, system: &System, x: &[f64]) {
        if let Some(met) = &mut self.met {
            let outputs = system.output_count();
            for (value, entries) in met[row * outputs..][..outputs].iter_mut().zip(system.rows()) {
                *value = dot(entries, x);
            }
        }
    }

    /// The place for a row's dual point, which has `len` values, if it is wanted.
    #[inline(always)]
    pub(super) fn dual(&mut self, row: usize, len: usize) -> Option<&mut [f64]> {
        self.duals.as_mut().map(|duals| &mut duals[row * len..][..len])
    }
}
