//! The engine's memory on the heap, and a copy of its code for each small size.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};

use minpeak_core::least_squares::{
    Discs, Ending, Factor, Inputs, LeastSquares, RowData, Rows, State, Tick,
};
use minpeak_core::{InputData, Lanes, Scalar, Single};
use minpeak_linalg::Wide;
use minpeak_model::Progress;

use super::factors::{Factors, Formed, Orthogonal, Tiled, Updated};
use super::layout::{Layout, Shape};
use super::{Found, Places, Trust};
use crate::lanes::{HostLanes, Vector};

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
    fn load(&mut self, inputs: &InputData<'_, f64>, matrix: &[f64], rows: &RowData<'_, f64>);

    /// Takes inputs that have the same limits and weights as before.
    fn reload_inputs(&mut self, inputs: &InputData<'_, f64>);

    fn scale_multipliers(&mut self, factor: f64);

    fn forget(&mut self);

    fn prices_dependent_rows(&mut self) -> bool;

    fn solve(&mut self, call: &mut Call<'_, '_>);

    /// Writes the x to use after a solve that failed.
    fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]);
}

/// The arguments and the result of a solve. They travel as one reference, since copying them from call
/// to call would take a fifth of a small system's tick.
pub(super) struct Call<'c, 'a> {
    tick: &'c Tick<'c, f64>,
    trust: Option<Trust>,
    places: &'c mut Places<'a>,
    found: Found,
}

impl dyn Instance {
    /// Writes the multipliers, and x if there is an answer that has any `trust` asked for.
    #[inline(always)]
    pub fn find(
        &mut self,
        tick: &Tick<'_, f64>,
        trust: Option<Trust>,
        places: &mut Places<'_>,
    ) -> Found {
        let found = Found {
            peak: 0.0,
            rounding: 0.0,
            ending: Ending::Stalled,
            is_cancelled: false,
            is_saturated: false,
        };
        let mut call = Call { tick, trust, places, found };
        self.solve(&mut call);
        call.found
    }
}

impl fmt::Debug for dyn Instance {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Instance")
    }
}

/// The quickest instance in doubles. Each copy takes a second or two to compile, so only the commonest
/// numbers of inputs have their own.
pub(super) fn double(shape: Shape<'_>) -> Box<dyn Instance> {
    let Some(zero) = <Vector>::detect() else {
        return Memory::<_, Updated<_>, ANY, ANY, true>::boxed(Single(0.0), shape);
    };
    if !shape.discs.is_empty() {
        return match shape.rows {
            2 => Memory::<_, Formed<_>, 2, ANY, true>::boxed(zero, shape),
            3 => Memory::<_, Formed<_>, 3, ANY, true>::boxed(zero, shape),
            4 => Memory::<_, Formed<_>, 4, ANY, true>::boxed(zero, shape),
            6 => Memory::<_, Formed<_>, 6, ANY, true>::boxed(zero, shape),
            ..=12 => Memory::<_, Formed<_>, ANY, ANY, true>::boxed(zero, shape),
            _ => Memory::<_, Tiled<_>, ANY, ANY, true>::boxed(zero, shape),
        };
    }
    macro_rules! unrolled {
        ($($rows:literal rows: $($blocks:literal)*;)*) => {
            match (shape.rows, shape.inputs.div_ceil(<Vector>::WIDTH)) {
                $(
                    $(($rows, $blocks) => Memory::<_, Formed<_>, $rows, $blocks, false>::boxed(zero, shape),)*
                    ($rows, _) => Memory::<_, Formed<_>, $rows, ANY, false>::boxed(zero, shape),
                )*
                _ => Memory::<_, Updated<_>, ANY, ANY, false>::boxed(zero, shape),
            }
        };
    }
    // With each number of rows, the numbers of blocks of four inputs.
    unrolled! {
        1 rows: 1;
        2 rows: 1 2;
        3 rows: 1 2;
        4 rows: 1 2;
        5 rows: ;
        6 rows: 2 3 4;
        7 rows: ;
        8 rows: ;
        9 rows: ;
        10 rows: ;
        11 rows: ;
        12 rows: ;
    }
}

/// An instance in double-double.
pub(super) fn wide(shape: Shape<'_>) -> Box<dyn Instance> {
    Memory::<_, Orthogonal<_>, ANY, ANY, true>::boxed(Single(Wide::of(0.0)), shape)
}

/// The same memory, with its sizes in its type, and whether its code allows for discs.
struct Memory<V: Lanes, F, const ROWS: usize, const BLOCKS: usize, const DISCS: bool>(Arrays<V, F>);

struct Arrays<V: Lanes, F> {
    zero: V,
    matrix: Vec<V>,
    inputs: Vec<Inputs<V>>,
    row_count: usize,
    rows: Vec<Rows<V>>,
    layout: Layout<V>,
    disc_columns: Vec<[V; 2]>,
    state: State<V::Scalar>,
    factors: F,
}

impl<V: HostLanes, F: Factors<V>> Arrays<V, F> {
    #[inline(always)]
    fn engine<const ROWS: usize, const BLOCKS: usize, const DISCS: bool>(
        &mut self,
    ) -> LeastSquares<'_, V, impl Factor<V>> {
        let rows = if ROWS == ANY { self.row_count } else { ROWS };
        let blocks = if BLOCKS == ANY { self.inputs.len() } else { BLOCKS };
        let Layout { discs, order, .. } = &mut self.layout;
        LeastSquares {
            row_count: rows,
            matrix: &mut self.matrix[..rows * blocks],
            inputs: &mut self.inputs[..blocks],
            rows: &mut self.rows[..rows.div_ceil(V::WIDTH)],
            discs: match DISCS {
                true => Discs { blocks: discs, columns: &mut self.disc_columns, order },
                false => Discs::none(),
            },
            state: &mut self.state,
            factor: self.factors.view(rows),
        }
    }

    /// It is seldom needed, so all sizes share one copy.
    #[inline(never)]
    fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]) {
        self.zero.enter(
            #[inline(always)]
            || {
                let mut engine = self.engine::<ANY, ANY, true>();
                engine.fall_back(last_x);
                engine.write_x(x);
            },
        );
    }
}

impl<V, F, const ROWS: usize, const BLOCKS: usize, const DISCS: bool>
    Memory<V, F, ROWS, BLOCKS, DISCS>
where
    V: HostLanes,
    F: Factors<V>,
    Self: Instance + 'static,
{
    fn boxed(zero: V, shape: Shape<'_>) -> Box<dyn Instance> {
        let layout = Layout::new(zero, shape);
        let (rows, blocks) = (shape.rows, layout.blocks);
        Box::new(Self(Arrays {
            zero,
            matrix: vec![zero; rows * blocks],
            inputs: vec![Inputs::new(zero); blocks],
            row_count: rows,
            rows: vec![Rows::new(zero); rows.div_ceil(V::WIDTH)],
            disc_columns: vec![[zero; 2]; rows * layout.discs.len()],
            layout,
            state: State::default(),
            factors: F::new(zero, rows, blocks),
        }))
    }
}

impl<V, F, const ROWS: usize, const BLOCKS: usize, const DISCS: bool> Instance
    for Memory<V, F, ROWS, BLOCKS, DISCS>
where
    V: HostLanes,
    F: Factors<V> + Send + Sync + RefUnwindSafe + UnwindSafe,
{
    fn load(&mut self, inputs: &InputData<'_, f64>, matrix: &[f64], rows: &RowData<'_, f64>) {
        self.0.zero.enter(
            #[inline(always)]
            || {
                let mut engine = self.0.engine::<ROWS, BLOCKS, DISCS>();
                engine.set_inputs(inputs);
                engine.set_matrix(matrix, rows);
            },
        );
    }

    fn reload_inputs(&mut self, inputs: &InputData<'_, f64>) {
        self.0.zero.enter(
            #[inline(always)]
            || self.0.engine::<ROWS, BLOCKS, DISCS>().set_inputs(inputs),
        );
    }

    fn scale_multipliers(&mut self, factor: f64) {
        // Only the least peak with discs asks, so no other size has the code.
        if DISCS {
            self.0.zero.enter(
                #[inline(always)]
                || self.0.engine::<ROWS, BLOCKS, DISCS>().scale_multipliers(Scalar::of(factor)),
            );
        }
    }

    fn forget(&mut self) {
        self.0.engine::<ROWS, BLOCKS, DISCS>().forget();
    }

    fn prices_dependent_rows(&mut self) -> bool {
        self.0.engine::<ANY, ANY, true>().prices_dependent_rows()
    }

    fn solve(&mut self, call: &mut Call<'_, '_>) {
        let arrays = &mut self.0;
        arrays.zero.enter(
            #[inline(always)]
            move || solve(arrays.engine::<ROWS, BLOCKS, DISCS>(), call),
        );
    }

    fn fall_back(&mut self, last_x: &[f64], x: &mut [f64]) {
        self.0.fall_back(last_x, x);
    }
}

#[inline(always)]
fn solve<V: Lanes>(mut engine: LeastSquares<'_, V, impl Factor<V>>, call: &mut Call<'_, '_>) {
    let Call { tick, trust, places, found } = call;
    let (rows, inputs) = (engine.row_count, engine.inputs.len() * V::WIDTH);
    let most_steps = LEAST_STEPS + STEPS_EACH * (rows + inputs);
    let is_watched = rows * inputs >= LEAST_WATCHED_ENTRIES;
    let is_stopped =
        |steps: usize| (places.monitor)(Progress::new(steps, 0.0, f64::INFINITY)).is_break();
    let ending = engine.solve(
        tick,
        #[inline(always)]
        |steps| steps < most_steps && !(is_watched && is_stopped(steps)),
    );
    *found = Found {
        peak: engine.peak().rounded(),
        rounding: engine.rounding().rounded(),
        ending,
        is_cancelled: ending == Ending::OutOfSteps && engine.state.steps() < most_steps,
        is_saturated: engine.is_saturated(),
    };
    if trust.map_or(ending.has_answer(), |trust| found.has(trust)) {
        engine.write_x(places.x);
    }
    if !places.multipliers.is_empty() {
        engine.write_multipliers(places.multipliers);
    }
}
