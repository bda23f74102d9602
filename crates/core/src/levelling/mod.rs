//! Levelling: make the worst of some variables as good as it can be, then the second worst, and so on.
//!
//! Inputs and rows are all *variables*. Each has an aim, and bounds that widen about it as a *level*
//! worsens. A level is a tier and a height within it, so one order covers the hard rows, the groups of
//! outputs and the loads.
//!
//! Each row of a simplex tableau is an equation between variables. It *closes* at the best level at which
//! its open variables can make it hold. They are then all at a bound, and are fixed there. If each row
//! closes at a level no worse than the one before, that sequence is the answer and its proof. So a solve
//! *replays* the rows in their last order. A row that cannot hold is *repaired*: it moves up, or is
//! added to an earlier one by a pivot. Either strictly worsens a level, so this lexicographic dual
//! simplex method ends, from any tableau.

mod checked;
mod cycles;
mod leg;
mod machine;
mod order;
mod proof;
mod repair;
mod replay;
mod search;
mod tableau;
mod tolerances;
mod variable;

pub use checked::Checked;
pub use leg::{Goal, Leg};
pub use machine::{Inputs, Machine, Role, Rows};
pub use proof::{Subject, Ties};
pub use tableau::{Columns, TableauRow};
pub use tolerances::{Thresholds, furthest_floating};

use crate::{Lanes, Scalar};
use cycles::Cycles;
use replay::Closing;

/// The engine, as a view of the caller's memory. All that lasts from tick to tick is in that memory.
///
/// Columns are taken in *blocks*, one to a lane, and the inputs and the machine's rows are each padded to fill
/// them. Every method is inlined, so the loops are unrolled where the sizes are constants.
pub struct Leveller<'m, V: Lanes> {
    /// The problem. Several levellers may share one.
    pub machine: Machine<'m, V>,
    /// An entry for each block of the machine's inputs, then for each block of its rows.
    pub columns: &'m mut [Columns<V>],
    /// As many as the machine has, in the order that they close.
    pub rows: &'m mut [TableauRow<V::Scalar>],
    /// An entry for each of those rows and each block of columns.
    pub entries: &'m mut [V],
    /// What belongs to none of those.
    pub state: &'m mut State<V::Scalar>,
}

/// What belongs to the problem as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub struct State<T> {
    /// Whether there is a basis to start from.
    is_warm: bool,
    /// Whether the tableau is that of the machine's matrix.
    is_current: bool,
    /// Whether it has had no pivot since it was built.
    is_fresh: bool,
    /// Whether each column has the side and the level of the row that fixes it.
    is_assigned: bool,
    /// Whether a window or a cut way bends some bound inside its tier.
    has_bends: bool,
    /// The goal that the inputs' variables are for, unless the machine's inputs have changed.
    goal: Option<Goal>,
    /// Whether they are for a window, and so for one tick only.
    has_window: bool,
    /// Whether some input has no limit on a side.
    has_unlimited: bool,
    /// How many inputs are not stuck.
    moving_inputs: T,
    thresholds: Thresholds<T>,
    /// The last tier of outputs on their way, that of the loads, and the last that any variable has.
    last_way_tier: u16,
    load_tier: u16,
    last_tier: u16,
    /// The largest load that the bounds allow.
    top_load: T,
    /// The size of the inputs' bounds, up to 1.
    size: T,
    /// Further than those that are finite let the inputs move any row.
    reach: T,
    /// The power of two that the leg's variables were multiplied by.
    zoom: T,
    /// The miss that a row of size 1 may have.
    tolerance: T,
    /// About how many roundings the entries have gathered.
    wear: T,
    /// Absent after the columns were assigned, until it is asked for.
    ties: Option<Ties<T>>,
    steps: usize,
}

impl<T> State<T> {
    /// The repairs of the last solve. Each takes at most one pivot and one replay.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Makes the next solve start cold.
    pub fn forget(&mut self) {
        self.is_warm = false;
        self.matrix_changed();
    }

    /// Makes the next solve build the tableau again, for the same basis.
    pub fn matrix_changed(&mut self) {
        self.is_current = false;
    }

    /// Makes the next solve read the machine's inputs again.
    pub fn inputs_changed(&mut self) {
        self.goal = None;
    }
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending<T> {
    /// Every row closed in order.
    Solved {
        /// The largest load in x.
        peak: T,
        /// The worst distance of the rows that x gives from their variables, as a share of a span.
        residual: T,
    },
    /// The steps ran out, and x means nothing. The next solve goes on from here.
    OutOfSteps,
}

impl<T: Scalar, V: Lanes<Scalar = T>> Leveller<'_, V> {
    /// Writes the x at the end of a leg, which is within its bounds, and the rows that it gives. Before each
    /// repair it asks `may_step`, with the number made so far.
    #[inline(always)]
    pub fn solve<S: Scalar>(
        &mut self,
        leg: &Leg<'_, S>,
        thresholds: Thresholds<T>,
        may_step: impl Fn(usize) -> bool,
        x: &mut [S],
        rows: &mut [S],
    ) -> Ending<T> {
        self.solve_by(Closing::FromLines, leg, thresholds, may_step, x, rows)
    }

    #[inline(always)]
    fn solve_by<S: Scalar>(
        &mut self,
        closing: Closing,
        leg: &Leg<'_, S>,
        thresholds: Thresholds<T>,
        may_step: impl Fn(usize) -> bool,
        x: &mut [S],
        rows: &mut [S],
    ) -> Ending<T> {
        self.state.is_assigned &= thresholds == self.state.thresholds;
        self.state.thresholds = thresholds;
        self.set_inputs(leg);
        self.state.steps = 0;
        let mut reach = self.state.reach;
        loop {
            let is_cut = self.set_rows(leg, reach, reach > self.state.reach);
            self.state.has_bends = is_cut || self.state.has_window;
            if !self.close_all(closing, &may_step) {
                return Ending::OutOfSteps;
            }
            let peak = self.write_x(leg, x);
            if !(is_cut && reach < tolerances::far() && self.is_cut_short(leg)) {
                return Ending::Solved { peak, residual: self.write_rows(rows) };
            }
            reach = reach * T::of(tolerances::FURTHER);
        }
    }

    /// Replays and repairs until every row closes in order, or the steps run out.
    #[inline(always)]
    fn close_all(&mut self, closing: Closing, may_step: &impl Fn(usize) -> bool) -> bool {
        let mut first_changed = 0;
        let mut cycles = Cycles::default();
        loop {
            if !self.state.is_current {
                self.rebuild();
                self.state.is_assigned = false;
                first_changed = 0;
            }
            if !self.state.is_assigned {
                self.assign_columns(first_changed);
            }
            // The rounding of a pivot can turn an entry of an earlier row into a tie, so only a pass from the
            // first row serves the next solve.
            let conflict = self.replay(closing, first_changed);
            self.state.is_assigned = conflict.is_none() && first_changed == 0;
            let Some(conflict) = conflict else { break };
            if !may_step(self.state.steps) {
                return false;
            }
            self.state.steps += 1;
            if cycles.is_back_at(self.rows) {
                // Repairs can cycle only on entries and misses at the edge of being taken for zero.
                self.state.thresholds.tie = self.state.thresholds.tie * T::of(tolerances::WIDENING);
                self.state.tolerance = self.state.tolerance * T::of(tolerances::WIDENING);
                first_changed = 0;
            } else {
                first_changed = self.repair(conflict);
            }
        }
        debug_assert!(
            self.rows.is_sorted_by(|earlier, later| !later.level.is_worse_than(earlier.level))
        );
        for place in 0..self.rows.len() {
            if !self.rows[place].is_binding {
                self.set_value(self.rows[place].basic, self.rows[place].basic_value);
            }
        }
        true
    }
}
