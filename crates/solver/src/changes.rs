//! A tracker's own copy of the system, whose numbers change without allocation.

use minpeak_lp::SmallSimplex;
use minpeak_model::{Job, Outcome, SolveError, System, SystemError, UNWATCHED, update};

use crate::levelling::LeastPeak;
use crate::problem::{Backend, Problem};
use crate::setup::Setup;
use crate::snapped::Snapped;
use crate::worker::{HeadStart, Route, Worker, check};

/// The leveller is tried on systems no larger than the small simplex takes.
const MOST_LEVELLED_ENTRIES: usize = 256;

#[derive(Debug)]
pub(crate) struct Changes {
    /// The system to return to, with any default weights fixed.
    original: System,
    /// The system as the user has it, if that is not the opened one.
    with_stars: Option<System>,
    opened: Problem,
    /// With fair saturation, new limits keep the snap: a failure must not throw the inputs about.
    snapped: Option<Snapped>,
    /// Tried first, where the system suits it.
    small: Option<Box<SmallSimplex>>,
    /// Tried next, since it takes ties in its stride.
    leveller: Option<Box<LeastPeak>>,
    /// Whether the scaling is that of an earlier system. Most ticks never need it.
    is_scaling_stale: bool,
    has_new_matrix: bool,
    has_any: bool,
}

impl Changes {
    pub fn new(setup: &Setup) -> Self {
        let stated = &setup.stated.system;
        let snapped = setup.snapped.as_ref().filter(|_| stated.saturates_fairly());
        let has_simplex = !(stated.is_soft() || stated.has_discs());
        let suits_leveller = stated.matrix().values().len() <= MOST_LEVELLED_ENTRIES
            && stated.star_rows() == 0
            && has_simplex;
        Self {
            original: setup.given.with_fixed_weights().into_owned(),
            with_stars: (stated.star_rows() > 0).then(|| update::unshared(&setup.given)),
            opened: Problem::new(update::unshared(stated), Backend::Simplex),
            snapped: snapped.map(Snapped::changeable),
            small: SmallSimplex::new(stated).filter(|_| has_simplex).map(Box::new),
            leveller: suits_leveller.then(|| Box::new(LeastPeak::warm(stated))),
            is_scaling_stale: false,
            has_new_matrix: false,
            has_any: false,
        }
    }

    /// The system with any changes.
    pub fn system(&self) -> &System {
        self.with_stars.as_ref().unwrap_or(&self.opened.system)
    }

    /// That system, opened.
    #[inline(always)]
    pub fn opened(&self) -> &System {
        &self.opened.system
    }

    /// That with its scaling, unless the scaling is of an earlier one.
    #[inline(always)]
    pub fn scaled(&self) -> Option<&Problem> {
        (!self.is_scaling_stale).then_some(&self.opened)
    }

    /// As [`Worker::solve`], for the system with any changes.
    #[inline]
    pub fn solve(
        &mut self,
        worker: &mut Worker,
        unchanged: Route<'_>,
        head_start: HeadStart,
        demand: &[f64],
        x: &mut [f64],
    ) -> Result<Outcome, SolveError> {
        let head_start = match self.solve_small(worker, demand, x) {
            Some(outcome) if unchanged.leaves_alone(outcome.peak) => return Ok(outcome),
            Some(outcome) => HeadStart::Solved(outcome),
            None => head_start,
        };
        worker.solve(self.route(unchanged).0, head_start, demand, x)
    }

    /// The optimum of the changed system, if it is plain enough to find with no scaling. Its dual
    /// point is then in the worker.
    #[inline]
    fn solve_small(
        &mut self,
        worker: &mut Worker,
        demand: &[f64],
        x: &mut [f64],
    ) -> Option<Outcome> {
        if !self.has_any || self.snapped().is_some() || worker.expects_saturation() {
            return None;
        }
        let Problem { system, scaling, .. } = &self.opened;
        let dual = worker.dual();
        if let Some(peak) =
            self.small.as_mut().and_then(|small| small.solve(system, demand, x, dual))
        {
            return Some(Outcome::balanced(peak));
        }
        let leveller = self.leveller.as_mut().filter(|_| check(system, demand, x).is_ok())?;
        leveller.solve_clearly(&mut Job { system, scaling, demand, x, dual, monitor: UNWATCHED })
    }

    /// The way for demands to take, given the solver's own, and the system as the user has it.
    #[inline(always)]
    pub fn route<'a>(&'a mut self, unchanged: Route<'a>) -> (Route<'a>, &'a System) {
        if !self.has_any {
            return (Route { current: &self.opened.system, ..unchanged }, self.system());
        }
        if self.is_scaling_stale && !self.original.is_soft() {
            self.opened.scaling.update(&self.opened.system);
            self.is_scaling_stale = false;
            if let Some(leveller) = &mut self.leveller {
                leveller.levelling.system_changed(true);
            }
        }
        let (problem, snapped) = (&self.opened, self.snapped());
        (Route { problem, current: &problem.system, snapped, ..unchanged }, self.system())
    }

    #[inline(always)]
    fn snapped(&self) -> Option<&Snapped> {
        self.snapped.as_ref().filter(|_| !self.has_new_matrix)
    }

    /// Returns whether the new matrix is similar enough to the old one for warm starts to be kept.
    pub fn set_matrix<'a>(
        &mut self,
        rows: impl ExactSizeIterator<Item = &'a [f64]> + Clone,
    ) -> Result<bool, SystemError> {
        let is_similar = self.change(|system| update::set_matrix(system, rows))?;
        self.clear_rounding_rows();
        self.has_new_matrix = true;
        if let Some(small) = self.small.as_mut().filter(|_| !is_similar) {
            small.start_cold();
        }
        Ok(is_similar)
    }

    pub fn set_limits(
        &mut self,
        lower: &[f64],
        upper: &[f64],
        trim: &[f64],
    ) -> Result<(), SystemError> {
        self.change(|system| update::set_limits(system, lower, upper, trim))?;
        if let Some(snapped) = &mut self.snapped {
            snapped.follow_limits(&self.opened.system);
        }
        if let Some(small) = &mut self.small {
            small.limits_changed(&self.opened.system);
        }
        if let Some(leveller) = &mut self.leveller {
            leveller.levelling.system_changed(true);
        }
        Ok(())
    }

    /// Returns to the system as it was given.
    pub fn undo(&mut self) {
        if let Some(system) = &mut self.with_stars {
            update::copy_numbers(system, &self.original);
        }
        update::copy_numbers(&mut self.opened.system, &self.original);
        self.clear_rounding_rows();
        if let Some(small) = &mut self.small {
            small.limits_changed(&self.opened.system);
            small.forget();
        }
        if let Some(leveller) = &mut self.leveller {
            leveller.levelling.system_changed(false);
        }
        if self.has_any {
            self.opened.scaling.update(&self.opened.system);
        }
        self.is_scaling_stale = false;
        self.has_new_matrix = false;
        self.has_any = false;
    }

    fn clear_rounding_rows(&mut self) {
        if self.original.saturates_fairly() {
            self.opened.system.clear_rounding_rows();
        }
    }

    /// Changes the matrix or the limits, so that the solver's own method no longer applies.
    fn change<R>(
        &mut self,
        edit: impl FnOnce(&mut System) -> Result<R, SystemError>,
    ) -> Result<R, SystemError> {
        let result = self.set_keys(edit)?;
        if let Some(leveller) = &mut self.leveller {
            leveller.levelling.matrix_changed();
        }
        self.is_scaling_stale = true;
        self.has_any = true;
        Ok(result)
    }

    /// Makes a change to the system as the user has it, and to the opened one. One of the preferred point,
    /// the weights or the rest needs no more.
    pub fn set_keys<R>(
        &mut self,
        edit: impl FnOnce(&mut System) -> Result<R, SystemError>,
    ) -> Result<R, SystemError> {
        let Some(system) = &mut self.with_stars else { return edit(&mut self.opened.system) };
        let result = edit(system)?;
        update::copy_numbers(&mut self.opened.system, system);
        self.clear_rounding_rows();
        Ok(result)
    }
}
