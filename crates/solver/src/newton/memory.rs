//! The engine's memory on the heap, and a copy of its code for each small size.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use minpeak_core::least_squares::{
    Ending, Factor, InputData, Inputs, LeastSquares, Row, RowKind, State, Tick,
};
use minpeak_core::{Lanes, Scalar, Single};
use minpeak_linalg::Wide;
use minpeak_model::{Monitor, Progress};

use super::factors::{Factors, Orthogonal, Updated};
use super::lanes::{HostLanes, Vector};
use super::{Found, Places};

/// From this many rows on, updating the Hessian is quicker than orthogonalising.
const LEAST_ROWS_TO_UPDATE: usize = 13;
/// The steps allowed: some for any system, and more for each row and input. The usual number is one,
/// and a few for each row after a jump.
const LEAST_STEPS: usize = 100;
const STEPS_EACH: usize = 8;
/// The monitor is asked before each step of a system with this many entries.
const LEAST_WATCHED_ENTRIES: usize = 1 << 14;
/// Stands for a size that is not known until run time.
const ANY: usize = 0;

/// The engine with its memory, whatever its lanes and its size are.
pub(super) trait Instance: Send + Sync + RefUnwindSafe + UnwindSafe {
    /// Takes a problem of the same shape, and keeps the warm start.
    fn load(&mut self, inputs: &InputData<'_, f64>, matrix: &[f64], kinds: &[RowKind<f64>]);

    fn forget(&mut self);

    /// Writes the multipliers, and x if that is solved with at most this rounding.
    fn solve(&mut self, tick: &Tick<'_, f64>, most_rounding: f64, places: &mut Places<'_>)
    -> Found;

    /// Writes the x to use after a solve that failed.
    fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]);
}

impl fmt::Debug for dyn Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Instance")
    }
}

/// The quickest instance in doubles.
pub(super) fn narrow(rows: usize, inputs: usize) -> Box<dyn Instance> {
    let Some(zero) = Vector::detect() else { return of_any_size(Single(0.0), rows, inputs) };
    macro_rules! unrolled {
        ($($rows:literal: $($blocks:literal)*;)*) => {
            match (rows, inputs.div_ceil(Vector::WIDTH)) {
                $(
                    $(($rows, $blocks) => Memory::<_, Orthogonal<_>, $rows, $blocks>::boxed(zero, rows, inputs),)*
                    ($rows, _) => Memory::<_, Orthogonal<_>, $rows, ANY>::boxed(zero, rows, inputs),
                )*
                _ => of_any_size(zero, rows, inputs),
            }
        };
    }
    unrolled! {
        1: 1;
        2: 1 2;
        3: 1 2 3;
        4: 1 2 3;
        5: 2 3;
        6: 2 3 4;
        7:;
        8:;
    }
}

/// An instance in double-double.
pub(super) fn wide(rows: usize, inputs: usize) -> Box<dyn Instance> {
    Memory::<_, Orthogonal<_>, ANY, ANY>::boxed(Single(Wide::of(0.0)), rows, inputs)
}

fn of_any_size<V: HostLanes<Scalar = f64>>(
    zero: V,
    rows: usize,
    inputs: usize,
) -> Box<dyn Instance> {
    match rows {
        ..LEAST_ROWS_TO_UPDATE => Memory::<_, Orthogonal<_>, ANY, ANY>::boxed(zero, rows, inputs),
        _ => Memory::<_, Updated, ANY, ANY>::boxed(zero, rows, inputs),
    }
}

/// The same memory, with its sizes in its type.
struct Memory<V: Lanes, F, const ROWS: usize, const BLOCKS: usize>(Arrays<V, F>);

struct Arrays<V: Lanes, F> {
    zero: V,
    matrix: Vec<V>,
    inputs: Vec<Inputs<V>>,
    rows: Vec<Row<V::Scalar>>,
    state: State<V::Scalar>,
    factors: F,
}

impl<V: HostLanes, F: Factors<V>> Arrays<V, F> {
    #[inline(always)]
    fn engine<const ROWS: usize, const BLOCKS: usize>(
        &mut self,
    ) -> LeastSquares<'_, V, impl Factor<V>> {
        let rows = if ROWS == ANY { self.rows.len() } else { ROWS };
        let blocks = if BLOCKS == ANY { self.inputs.len() } else { BLOCKS };
        LeastSquares {
            matrix: &mut self.matrix[..rows * blocks],
            inputs: &mut self.inputs[..blocks],
            rows: &mut self.rows[..rows],
            state: &mut self.state,
            factor: self.factors.view(rows, blocks),
        }
    }

    /// It is seldom needed, so all sizes share one copy.
    #[inline(never)]
    fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]) {
        self.zero.enter(
            #[inline(always)]
            || {
                let mut engine = self.engine::<ANY, ANY>();
                engine.fall_back(last_x);
                engine.write_x(x);
            },
        );
    }
}

impl<V, F, const ROWS: usize, const BLOCKS: usize> Memory<V, F, ROWS, BLOCKS>
where
    V: HostLanes,
    F: Factors<V>,
    Self: Instance + 'static,
{
    fn boxed(zero: V, rows: usize, inputs: usize) -> Box<dyn Instance> {
        let blocks = inputs.div_ceil(V::WIDTH);
        Box::new(Self(Arrays {
            zero,
            matrix: vec![zero; rows * blocks],
            inputs: vec![Inputs::new(zero); blocks],
            rows: vec![Row::default(); rows],
            state: State::default(),
            factors: F::new(zero, rows, blocks),
        }))
    }
}

impl<V, F, const ROWS: usize, const BLOCKS: usize> Instance for Memory<V, F, ROWS, BLOCKS>
where
    V: HostLanes,
    F: Factors<V> + Send + Sync + RefUnwindSafe + UnwindSafe,
{
    fn load(&mut self, inputs: &InputData<'_, f64>, matrix: &[f64], kinds: &[RowKind<f64>]) {
        self.0.zero.enter(
            #[inline(always)]
            || {
                let mut engine = self.0.engine::<ROWS, BLOCKS>();
                engine.set_inputs(inputs);
                engine.set_matrix(matrix, kinds);
            },
        );
    }

    fn forget(&mut self) {
        self.0.engine::<ROWS, BLOCKS>().forget();
    }

    fn solve(
        &mut self,
        tick: &Tick<'_, f64>,
        most_rounding: f64,
        places: &mut Places<'_>,
    ) -> Found {
        self.0.zero.enter(
            #[inline(always)]
            || {
                let mut engine = self.0.engine::<ROWS, BLOCKS>();
                let (rows, inputs) = (engine.rows.len(), engine.inputs.len() * V::WIDTH);
                let most_steps = LEAST_STEPS + STEPS_EACH * (rows + inputs);
                let is_watched = rows * inputs >= LEAST_WATCHED_ENTRIES;
                let ending = engine.solve(
                    tick,
                    #[inline(always)]
                    |steps| {
                        steps < most_steps && !(is_watched && is_stopped(places.monitor, steps))
                    },
                );
                let rounding = engine.rounding().rounded();
                if ending == Ending::Solved && rounding <= most_rounding {
                    engine.write_x(places.x);
                }
                engine.write_multipliers(places.multipliers);
                Found {
                    peak: engine.peak().rounded(),
                    rounding,
                    ending,
                    is_cancelled: ending == Ending::OutOfSteps && engine.state.steps() < most_steps,
                    is_saturated: engine.is_saturated(),
                }
            },
        )
    }

    fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]) {
        self.0.fall_back(last_x, x);
    }
}

fn is_stopped(monitor: Monitor<'_>, steps: usize) -> bool {
    monitor(Progress::new(steps, 0.0, f64::INFINITY)).is_break()
}
