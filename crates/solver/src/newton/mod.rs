//! The core's [least-squares engine](minpeak_core::least_squares) on a host: in vector registers, and
//! again in double-double where that fails. Soft priorities, the quiet answer and the least peak with
//! discs all solve through it.

mod factors;
mod layout;
mod least_peak;
mod memory;
mod reach;

use minpeak_core::InputData;
use minpeak_core::least_squares::{Ending, RowData, Tick};
use minpeak_lp::MOST_WIDE_ENTRIES;
use minpeak_model::{Monitor, System};

use layout::Shape;
pub(crate) use least_peak::ProximalPoint;
use memory::Instance;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Precision {
    Double,
    Wide,
}

/// Where a solve writes, and who may stop it.
pub(crate) struct Places<'a> {
    pub x: &'a mut [f64],
    /// Empty if they are not wanted.
    pub multipliers: &'a mut [f64],
    pub monitor: Monitor<'a>,
}

/// What a solve found, apart from the vectors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Found {
    pub peak: f64,
    /// About how far the multipliers' rounding can have moved an input, in its units.
    pub rounding: f64,
    pub ending: Ending,
    /// Whether the monitor stopped it.
    pub is_cancelled: bool,
    pub is_saturated: bool,
}

/// What an answer in doubles must have, for the engine's own test to stand for the certificate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trust {
    pub most_rounding: f64,
    /// The tolerances are shares of an expected size, and prove little of an x that is much smaller.
    pub least_peak: f64,
}

impl Found {
    #[inline(always)]
    pub fn has(&self, trust: Trust) -> bool {
        self.ending == Ending::Solved
            && self.rounding <= trust.most_rounding
            && self.peak >= trust.least_peak
    }
}

#[derive(Debug)]
struct Loaded {
    instance: Box<dyn Instance>,
    /// Whether it has the problem as that is now posed.
    is_current: bool,
}

/// The memory and the warm start for one opened system. Solves do not allocate.
#[derive(Debug)]
pub(crate) struct Newton {
    double: Loaded,
    wide: Option<Loaded>,
}

impl Newton {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let shape = Shape {
            rows: system.demand_len(),
            inputs: system.input_count(),
            discs: system.discs(),
        };
        let blank = |instance| Loaded { instance, is_current: false };
        Self {
            double: blank(memory::double(shape)),
            wide: has_wide(system).then(|| blank(memory::wide(shape))),
        }
    }

    /// Tells it that the next ticks have other numbers.
    pub fn system_changed(&mut self) {
        self.double.is_current = false;
        if let Some(wide) = &mut self.wide {
            wide.is_current = false;
        }
    }

    /// Makes the next solve start cold.
    pub fn forget(&mut self) {
        self.double.instance.forget();
        if let Some(wide) = &mut self.wide {
            wide.instance.forget();
        }
    }

    pub fn has(&self, precision: Precision) -> bool {
        precision == Precision::Double || self.wide.is_some()
    }

    /// Solves a tick in that precision, if it [has](Self::has) it. Writes the multipliers, and x if there is
    /// an answer.
    pub fn solve(
        &mut self,
        system: &System,
        precision: Precision,
        tick: &Tick<'_, f64>,
        places: &mut Places<'_>,
    ) -> Found {
        self.loaded(system, precision, || system.input_data()).find(tick, None, places)
    }

    /// The same in double-double, with other inputs than the system's. Until the system changes, only
    /// their preferred point may.
    pub fn solve_with(
        &mut self,
        system: &System,
        inputs: InputData<'_, f64>,
        tick: &Tick<'_, f64>,
        places: &mut Places<'_>,
    ) -> Found {
        let instance = self.loaded(system, Precision::Wide, || inputs);
        instance.reload_inputs(&inputs);
        instance.find(tick, None, places)
    }

    /// Whether the last solve in double-double left a multiplier on a row that depends on others.
    pub fn prices_dependent_rows(&mut self) -> bool {
        self.wide.as_mut().is_some_and(|wide| wide.instance.prices_dependent_rows())
    }

    /// Solves a tick in doubles. Unless the answer has this trust, it gives `None` and leaves x
    /// as it is.
    #[inline(always)]
    pub fn solve_plainly(
        &mut self,
        system: &System,
        tick: &Tick<'_, f64>,
        trust: Trust,
        places: &mut Places<'_>,
    ) -> Option<Found> {
        let instance = self.loaded(system, Precision::Double, || system.input_data());
        let found = instance.find(tick, Some(trust), places);
        found.has(trust).then_some(found)
    }

    /// The instance for a precision, with the system as it now is.
    #[inline(always)]
    fn loaded<'a>(
        &mut self,
        system: &System,
        precision: Precision,
        inputs: impl FnOnce() -> InputData<'a, f64>,
    ) -> &mut (dyn Instance + 'static) {
        let loaded = match (precision, &mut self.wide) {
            (Precision::Wide, Some(wide)) => wide,
            _ => &mut self.double,
        };
        if !loaded.is_current {
            loaded.instance.load(&inputs(), system.matrix().values(), &rows_of(system));
            loaded.is_current = true;
        }
        &mut *loaded.instance
    }

    /// Writes the x to use after a solve in doubles that failed: one that is no worse than the last.
    pub fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]) {
        self.double.instance.fall_back(last_x, x);
    }
}

/// Whether a system is small enough for double-double, or cannot do without it.
fn has_wide(system: &System) -> bool {
    let rows = system.demand_len();
    rows * rows.max(system.input_count()) <= MOST_WIDE_ENTRIES || system.has_unlimited_inputs()
}

#[inline]
fn rows_of(system: &System) -> RowData<'_, f64> {
    let weights = system.keys().output_weights.as_deref().unwrap_or_default();
    RowData { equations: system.output_count() - weights.len(), weights }
}
