//! A tracker's own copy of the system, whose matrix and limits change without allocation.

use minpeak_model::{System, SystemError, update};

use crate::problem::{Backend, Problem};
use crate::setup::Setup;
use crate::snapped::Snapped;
use crate::worker::Route;

/// A new matrix keeps the old basis if each row moved by less than this share of its length.
const SIMILAR: f64 = 0.3;

#[derive(Debug)]
pub(crate) struct Changes {
    /// The system as the user has it, if that is not the opened one.
    with_stars: Option<System>,
    opened: Problem,
    /// With fair saturation, new limits keep the snap: a failure must not throw the inputs about.
    snapped: Option<Snapped>,
    has_new_matrix: bool,
    has_any: bool,
}

impl Changes {
    pub fn new(setup: &Setup) -> Self {
        let stated = &setup.stated.system;
        let snapped = setup.snapped.as_ref().filter(|_| stated.saturates_fairly());
        Self {
            with_stars: (stated.star_rows() > 0).then(|| update::unshared(&setup.given)),
            opened: Problem::new(update::unshared(stated), Backend::Simplex),
            snapped: snapped.map(|snapped| snapped.changeable(stated)),
            has_new_matrix: false,
            has_any: false,
        }
    }

    /// The system with any changes.
    pub fn system(&self) -> &System {
        self.with_stars.as_ref().unwrap_or(&self.opened.system)
    }

    /// The way for demands to take, given the solver's own.
    #[inline(always)]
    pub fn route<'a>(&'a self, unchanged: Route<'a>) -> Route<'a> {
        if !self.has_any {
            return unchanged;
        }
        let snapped = self.snapped.as_ref().filter(|_| !self.has_new_matrix);
        Route { problem: &self.opened, snapped, ..unchanged }
    }

    /// Returns whether the new matrix is similar enough to the old one for warm starts to be kept.
    pub fn set_matrix<'a>(
        &mut self,
        rows: impl ExactSizeIterator<Item = &'a [f64]> + Clone,
    ) -> Result<bool, SystemError> {
        let is_similar =
            self.system().rows().zip(rows.clone()).all(|(old, new)| are_similar(old, new));
        self.change(|system| update::set_matrix(system, rows))?;
        self.has_new_matrix = true;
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
        Ok(())
    }

    /// Returns to the system as it was given.
    pub fn undo(&mut self, given: &System) {
        if let Some(system) = &mut self.with_stars {
            update::copy_numbers(system, given);
        }
        update::copy_numbers(&mut self.opened.system, given);
        self.has_new_matrix = false;
        self.has_any = false;
    }

    fn change(
        &mut self,
        edit: impl FnOnce(&mut System) -> Result<(), SystemError>,
    ) -> Result<(), SystemError> {
        match &mut self.with_stars {
            Some(system) => {
                edit(system)?;
                update::copy_numbers(&mut self.opened.system, system);
            }
            None => edit(&mut self.opened.system)?,
        }
        self.opened.scaling.update(&self.opened.system);
        self.has_any = true;
        Ok(())
    }
}

fn are_similar(old: &[f64], new: &[f64]) -> bool {
    let mut moved = 0.0;
    let mut length = 0.0;
    for (old, new) in old.iter().zip(new) {
        moved += (old - new).abs();
        length += old.abs();
    }
    moved <= SIMILAR * length
}
