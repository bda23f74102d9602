//! The leveller's memory on the heap, and a copy of its code for some small sizes.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use minpeak_core::levelling::{
    Columns, Ending, Goal, InputData, Inputs, Leg, Leveller, Machine, Role, Row, State, Subject,
    TableauRow, Thresholds, Variable,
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
    let Some(zero) = Vector::detect() else {
        return Memory::<_, ANY, ANY>::boxed(Single(0.0), system);
    };
    match (system.demand_len(), system.input_count().div_ceil(Vector::WIDTH)) {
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
    rows: Vec<Row<V::Scalar>>,
    /// Each solve writes these afresh.
    values: Vec<V::Scalar>,
    tableaux: Vec<WarmStart<V>>,
}

/// One tableau, with all that goes with it.
struct WarmStart<V: Lanes> {
    entries: Vec<V>,
    columns: Vec<Columns<V>>,
    nonbasic: Vec<usize>,
    rows: Vec<TableauRow<V::Scalar>>,
    variables: Vec<Variable<Single<V::Scalar>>>,
    state: State<V::Scalar>,
}

impl<V: HostLanes, const ROWS: usize, const BLOCKS: usize> Memory<V, ROWS, BLOCKS> {
    fn boxed(zero: V, system: &System) -> Box<dyn Instance> {
        let blocks = system.input_count().div_ceil(V::WIDTH);
        let mut rows = vec![Row::default(); system.demand_len()];
        for row in &mut rows[system.output_count()..] {
            row.role = Role::Inequality;
        }
        for (group, tier) in (0..).zip(system.tiers()) {
            for &output in &tier.outputs {
                rows[output].role =
                    if tier.floats { Role::Floating(group) } else { Role::Output(group) };
            }
        }
        Box::new(Self {
            zero,
            matrix: vec![zero; rows.len() * blocks],
            inputs: vec![Inputs::new(zero); blocks],
            units: vec![0.0; system.input_count()],
            values: vec![Scalar::of(0.0); blocks * V::WIDTH + rows.len()],
            rows,
            tableaux: Vec::new(),
        })
    }

    #[inline(always)]
    fn leveller(&mut self, tableau: usize) -> Leveller<'_, V> {
        let warm = &mut self.tableaux[tableau];
        let blocks = if BLOCKS == ANY { warm.columns.len() } else { BLOCKS };
        let rows = if ROWS == ANY { self.rows.len() } else { ROWS };
        let inputs = blocks * V::WIDTH;
        Leveller {
            machine: Machine {
                matrix: &mut self.matrix[..rows * blocks],
                inputs: &mut self.inputs[..blocks],
                rows: &mut self.rows[..rows],
            },
            entries: &mut warm.entries[..rows * blocks],
            columns: &mut warm.columns[..blocks],
            nonbasic: &mut warm.nonbasic[..inputs],
            rows: &mut warm.rows[..rows],
            variables: &mut warm.variables[..inputs + rows],
            values: &mut self.values[..inputs + rows],
            state: &mut warm.state,
        }
    }
}

impl<V: HostLanes, const ROWS: usize, const BLOCKS: usize> Instance for Memory<V, ROWS, BLOCKS> {
    fn load_inputs(&mut self, system: &System, scaling: &Scaling) {
        let Self { zero, matrix, inputs, units, rows, tableaux, .. } = self;
        for (input, unit) in units.iter_mut().enumerate() {
            *unit = scaling.unit(system, input);
        }
        for (row, &scale) in rows.iter_mut().zip(&scaling.row) {
            row.scale = Scalar::of(scale);
        }
        tableaux.iter_mut().for_each(|warm| warm.state.inputs_changed());
        let (lower, upper, trim) = (system.lower(), system.upper(), system.trim());
        let data = InputData {
            lower,
            upper,
            trim,
            max_step: system.max_step().unwrap_or_default(),
            units,
        };
        zero.enter(
            #[inline(always)]
            || Machine { matrix, inputs, rows }.set_inputs(&data),
        );
    }

    fn load_matrix(&mut self, system: &System) {
        let Self { zero, matrix, inputs, rows, tableaux, .. } = self;
        tableaux.iter_mut().for_each(|warm| warm.state.matrix_changed());
        let blocks = if BLOCKS == ANY { inputs.len() } else { BLOCKS };
        zero.enter(
            #[inline(always)]
            || {
                Machine { matrix, inputs: &mut inputs[..blocks], rows }
                    .set_matrix(system.matrix().values())
            },
        );
    }

    fn reserve(&mut self, tableau: usize) {
        while self.tableaux.len() <= tableau {
            self.tableaux.push(WarmStart {
                entries: self.matrix.clone(),
                columns: vec![Columns::new(self.zero); self.inputs.len()],
                nonbasic: vec![0; self.inputs.len() * V::WIDTH],
                rows: vec![TableauRow::default(); self.rows.len()],
                variables: vec![Variable::new(Single(Scalar::of(0.0))); self.values.len()],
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
        let most_steps = STEPS_EACH * self.values.len();
        let is_watched = self.matrix.len() * V::WIDTH >= LEAST_WATCHED_ENTRIES;
        let Call { job, tableau, leg, thresholds: Thresholds { tie, feasibility }, .. } = *call;
        let is_stopped = |steps| (job.monitor)(Progress::new(steps, 0.0, f64::INFINITY)).is_break();
        self.zero.enter(
            #[inline(always)]
            || {
                let mut leveller = self.leveller(tableau);
                let ending = leveller.solve(
                    leg,
                    Thresholds { tie: Scalar::of(tie), feasibility: Scalar::of(feasibility) },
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
