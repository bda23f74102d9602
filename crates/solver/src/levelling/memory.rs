//! The leveller's memory on the heap, and a copy of its code for some small sizes.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use minpeak_core::levelling::{
    Columns, Ending, Goal, Inputs, Leg, Leveller, Machine, Rows, State, Subject, TableauRow,
    Thresholds,
};
use minpeak_core::{Lanes, Scalar, Single};
use minpeak_linalg::Wide;
use minpeak_model::{Job, Progress, Scaling, System};

use super::{Found, Places};
use crate::lanes::{HostLanes, Vector};

/// The repairs allowed for each variable. A jump takes fewer than one.
const STEPS_EACH: usize = 50;
/// The monitor is asked before each repair in a system with this many entries.
const LEAST_WATCHED_ENTRIES: usize = 1 << 14;
/// Stands for a size that is not known until run time.
const ANY: usize = 0;

/// A machine and some tableaux for it, whatever their lanes and their size are.
pub(super) trait Instance: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// Takes the limits and the scaling of a system of the same shape. Its matrix must follow.
    fn load_inputs(&mut self, system: &System, scaling: &Scaling);

    /// Takes its matrix, and keeps the bases.
    fn load_matrix(&mut self, system: &System);

    /// Makes the tableaux up to this one, unless they are there.
    fn reserve(&mut self, tableau: usize);

    fn forget(&mut self, tableau: usize);

    /// Gives nothing if the steps ran out, or the job's monitor stopped them.
    fn solve(&mut self, call: &mut Call<'_, '_>) -> Option<Found>;

    fn write_dual(&mut self, tableau: usize, subject: Subject, dual: &mut [f64]);

    fn unpin_free_inputs(&mut self, tableau: usize, pins: &mut [Option<f64>]);
}

/// The arguments of a solve.
pub(super) struct Call<'c, 'a> {
    pub job: &'c Job<'c>,
    pub tableau: usize,
    pub leg: &'c Leg<'c, f64>,
    pub thresholds: Thresholds<f64>,
    pub places: &'c mut Places<'a>,
}

impl fmt::Debug for dyn Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Instance")
    }
}

/// The quickest instance in doubles.
pub(super) fn double(system: &System) -> Box<dyn Instance> {
    let Some(zero) = Vector::<true>::detect() else {
        return Memory::<_, ANY, ANY>::boxed(Single(0.0), system);
    };
    match (system.demand_len(), system.input_count().div_ceil(Vector::<true>::WIDTH)) {
        (4, 2) => Memory::<_, 4, 2>::boxed(zero, system),
        (6, 3) => Memory::<_, 6, 3>::boxed(zero, system),
        (_, 2) => Memory::<_, ANY, 2>::boxed(zero, system),
        _ => Memory::<_, ANY, ANY>::boxed(zero, system),
    }
}

/// An instance in double-double.
pub(super) fn wide(system: &System) -> Box<dyn Instance> {
    Memory::<_, ANY, ANY>::boxed(Single(Wide::of(0.0)), system)
}

struct Memory<V: Lanes, const ROWS: usize, const BLOCKS: usize> {
    zero: V,
    matrix: Vec<V>,
    inputs: Vec<Inputs<V>>,
    units: Vec<f64>,
    row_count: usize,
    rows: Vec<Rows<V>>,
    tableaux: Vec<WarmStart<V>>,
}

/// One tableau, with all that goes with it.
struct WarmStart<V: Lanes> {
    columns: Vec<Columns<V>>,
    rows: Vec<TableauRow<V::Scalar>>,
    entries: Vec<V>,
    state: State<V::Scalar>,
}

impl<V: HostLanes, const ROWS: usize, const BLOCKS: usize> Memory<V, ROWS, BLOCKS> {
    fn boxed(zero: V, system: &System) -> Box<dyn Instance> {
        let (roles, blocks) = (system.roles(), system.input_count().div_ceil(V::WIDTH));
        let row_blocks = 0..roles.len().div_ceil(V::WIDTH);
        Box::new(Self {
            zero,
            matrix: vec![zero; roles.len() * blocks],
            inputs: vec![Inputs::new(zero); blocks],
            units: vec![0.0; system.input_count()],
            row_count: roles.len(),
            rows: row_blocks.map(|block| Rows::new(zero, &roles, block)).collect(),
            tableaux: Vec::new(),
        })
    }

    #[inline(always)]
    fn parts(&mut self) -> (Machine<'_, V>, &mut [WarmStart<V>]) {
        let blocks = if BLOCKS == ANY { self.inputs.len() } else { BLOCKS };
        let row_count = if ROWS == ANY { self.row_count } else { ROWS };
        let machine = Machine {
            row_count,
            matrix: &mut self.matrix[..row_count * blocks],
            inputs: &mut self.inputs[..blocks],
            rows: &mut self.rows[..row_count.div_ceil(V::WIDTH)],
        };
        (machine, &mut self.tableaux)
    }

    #[inline(always)]
    fn leveller(&mut self, tableau: usize) -> Leveller<'_, V> {
        let (machine, tableaux) = self.parts();
        let WarmStart { columns, rows, entries, state } = &mut tableaux[tableau];
        let blocks = machine.inputs.len() + machine.rows.len();
        Leveller {
            columns: &mut columns[..blocks],
            rows: &mut rows[..machine.row_count],
            entries: &mut entries[..machine.row_count * blocks],
            machine,
            state,
        }
    }
}

impl<V: HostLanes, const ROWS: usize, const BLOCKS: usize> Instance for Memory<V, ROWS, BLOCKS> {
    fn load_inputs(&mut self, system: &System, scaling: &Scaling) {
        let mut units = std::mem::take(&mut self.units);
        for (input, unit) in units.iter_mut().enumerate() {
            *unit = scaling.unit(system, input);
        }
        self.tableaux.iter_mut().for_each(|warm| warm.state.inputs_changed());
        self.zero.enter(
            #[inline(always)]
            || self.parts().0.set_inputs(&system.input_data(), &units, &scaling.row),
        );
        self.units = units;
    }

    fn load_matrix(&mut self, system: &System) {
        self.tableaux.iter_mut().for_each(|warm| warm.state.matrix_changed());
        self.zero.enter(
            #[inline(always)]
            || self.parts().0.set_matrix(system.matrix().values()),
        );
    }

    fn reserve(&mut self, tableau: usize) {
        let blocks = self.inputs.len() + self.rows.len();
        while self.tableaux.len() <= tableau {
            self.tableaux.push(WarmStart {
                columns: vec![Columns::new(self.zero); blocks],
                rows: vec![TableauRow::default(); self.row_count],
                entries: vec![self.zero; self.row_count * blocks],
                state: State::default(),
            });
        }
    }

    fn forget(&mut self, tableau: usize) {
        if let Some(warm) = self.tableaux.get_mut(tableau) {
            warm.state.forget();
        }
    }

    fn solve(&mut self, call: &mut Call<'_, '_>) -> Option<Found> {
        if self.tableaux.len() <= call.tableau {
            self.reserve(call.tableau);
        }
        let most_steps = STEPS_EACH * (self.units.len() + self.row_count);
        let is_watched = self.matrix.len() * V::WIDTH >= LEAST_WATCHED_ENTRIES;
        let Call { job, tableau, leg, thresholds: Thresholds { tie, feasibility, origin }, .. } =
            *call;
        let is_stopped = |steps| (job.monitor)(Progress::new(steps, 0.0, f64::INFINITY)).is_break();
        self.zero.enter(
            #[inline(always)]
            || {
                let mut leveller = self.leveller(tableau);
                let ending = leveller.solve(
                    leg,
                    Thresholds {
                        tie: Scalar::of(tie),
                        feasibility: Scalar::of(feasibility),
                        origin: Scalar::of(origin),
                    },
                    |steps| steps < most_steps && !(is_watched && is_stopped(steps)),
                    call.places.x,
                    call.places.rows,
                );
                let Ending::Solved { peak, residual } = ending else { return None };
                let ties = leveller.ties();
                Some(Found {
                    peak: peak.rounded(),
                    residual: residual.rounded(),
                    clearance: if leg.goal == Goal::LeastPeak {
                        leveller.clearance().rounded()
                    } else {
                        0.0
                    },
                    largest_tie: ties.largest_tie.rounded(),
                    smallest_entry: ties.smallest_entry.rounded(),
                })
            },
        )
    }

    fn write_dual(&mut self, tableau: usize, subject: Subject, dual: &mut [f64]) {
        self.zero.enter(
            #[inline(always)]
            || self.leveller(tableau).write_dual(subject, dual),
        );
    }

    fn unpin_free_inputs(&mut self, tableau: usize, pins: &mut [Option<f64>]) {
        self.leveller(tableau).unpin_free_inputs(pins);
    }
}
