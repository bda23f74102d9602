//! The core's [least-squares engine](minpeak_core::least_squares) on a host: in vector registers, and
//! again in double-double where that fails. Soft priorities and the quiet answer both solve through it.

mod factors;
mod lanes;
mod memory;

use minpeak_core::least_squares::{Ending, Input, RowKind, Tick};
use minpeak_model::{Monitor, System, soft};

use memory::Instance;

/// A system with more entries gets no attempt in double-double, which is some thirty times slower.
const MOST_WIDE_ENTRIES: usize = 1 << 18;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Precision {
    Double,
    Wide,
}

/// Where a solve writes, and who may stop it.
pub(crate) struct Places<'a> {
    pub x: &'a mut [f64],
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

#[derive(Debug)]
struct Loaded {
    instance: Box<dyn Instance>,
    /// Whether it has the problem as that is now posed.
    is_current: bool,
}

/// The memory and the warm start for one opened system. Solves do not allocate.
#[derive(Debug)]
pub(crate) struct Newton {
    inputs: Vec<Input<f64>>,
    kinds: Vec<RowKind<f64>>,
    double: Loaded,
    wide: Option<Loaded>,
}

impl Newton {
    /// Sets memory aside for systems of this shape.
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        let has_wide =
            rows * rows.max(inputs) <= MOST_WIDE_ENTRIES || system.has_unlimited_inputs();
        let blank = |instance| Loaded { instance, is_current: false };
        Self {
            inputs: vec![Input::default(); inputs],
            kinds: vec![RowKind::Equation; rows],
            double: blank(memory::narrow(rows, inputs)),
            wide: has_wide.then(|| blank(memory::wide(rows, inputs))),
        }
    }

    /// Takes a system's limits, effort and kinds of row. `unit(input)` is the move that tolerances are
    /// shares of.
    #[inline]
    pub fn pose(&mut self, system: &System, unit: impl Fn(usize) -> f64) {
        for (place, input) in self.inputs_mut().iter_mut().enumerate() {
            let effort = system.effort(place);
            *input = Input {
                lower: system.lower()[place],
                upper: system.upper()[place],
                trim: effort.trim,
                max_step: system.max_step().map_or(f64::INFINITY, |steps| steps[place]),
                spread: effort.spread,
                preferred: effort.preferred,
                cost: effort.cost,
                unit: unit(place),
            };
        }
        for (row, kind) in self.kinds.iter_mut().enumerate() {
            *kind = match soft::weight(system, row) {
                Some(weight) => RowKind::Soft { weight },
                None if row < system.output_count() => RowKind::Equation,
                None => RowKind::Inequality,
            };
        }
    }

    /// The inputs as they are posed, to change some.
    pub fn inputs_mut(&mut self) -> &mut [Input<f64>] {
        self.double.is_current = false;
        if let Some(wide) = &mut self.wide {
            wide.is_current = false;
        }
        &mut self.inputs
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

    /// Solves a tick of the system that was posed, in that precision if it [has](Self::has) it. Writes
    /// the multipliers, and x if it is solved.
    #[inline(always)]
    pub fn solve(
        &mut self,
        system: &System,
        precision: Precision,
        tick: &Tick<'_, f64>,
        places: &mut Places<'_>,
    ) -> Found {
        let loaded = match (precision, &mut self.wide) {
            (Precision::Wide, Some(wide)) => wide,
            _ => &mut self.double,
        };
        if !loaded.is_current {
            loaded.instance.load(&self.inputs, system.matrix().values(), &self.kinds);
            loaded.is_current = true;
        }
        loaded.instance.solve(tick, f64::INFINITY, places)
    }

    /// Solves one more tick in doubles, if nothing has changed. Unless that ends with at most this
    /// rounding, it gives `None` and leaves x as it is.
    #[inline(always)]
    pub fn solve_again(
        &mut self,
        tick: &Tick<'_, f64>,
        most_rounding: f64,
        places: &mut Places<'_>,
    ) -> Option<Found> {
        let found = self
            .double
            .is_current
            .then(|| self.double.instance.solve(tick, most_rounding, places))?;
        (found.ending == Ending::Solved && found.rounding <= most_rounding).then_some(found)
    }

    /// Writes the x to use after a solve in doubles that failed: one that is no worse than the last.
    pub fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]) {
        self.double.instance.fall_back(last_x, x);
    }
}
