//! Weighted least squares within bounds, by Newton's method on the dual.
//!
//! ```text
//! minimise    Σ (vᵢ (A x − y)ᵢ)²  +  Σ (wⱼ (xⱼ − pⱼ))²  +  Σ cⱼ |xⱼ − trimⱼ|
//! subject to  each input's bounds, each disc's, and the rows that are equations or inequalities
//! ```
//!
//! Give each row a multiplier λᵢ. An input's *unconstrained value* is then pⱼ + (Aᵀλ)ⱼ / wⱼ², and its
//! response turns that into xⱼ. The dual is concave and piecewise quadratic in λ. Its gradient is
//! y − A x − λ / v², and its Hessian is −(A J Aᵀ + diag(1 / v²)), where J holds 1 / wⱼ² for the free
//! inputs and zero for the others. A hard row has no 1 / v².
//!
//! A disc's response is the nearest point within its radius and its window. On an edge it is curved, and so is the dual.
//!
//! A solve starts from the last one's multipliers and working set, and mostly takes one step. Every
//! iterate is within the bounds. An answer stands on its measured gradient, not on the factors.

mod bounds;
mod curved_search;
mod discs;
mod factor;
mod fallback;
mod far;
mod inputs;
mod lens;
mod line_search;
mod newton;
mod problem;
mod products;
mod response;
mod rows;
mod tolerances;

pub use discs::{Disc, Discs};
pub use factor::{Cholesky, Factor, Givens, GramSchmidt};
pub use far::FarDemand;
pub use inputs::Inputs;
pub use lens::{disc_load, within_disc};
pub use problem::{RowData, Tick};
pub use rows::Rows;

use crate::{Lanes, Scalar};

/// The engine, as a view of the caller's memory. All that lasts from tick to tick is in that memory.
///
/// Inputs and rows are each taken in *blocks*, one to a lane. There is at least one of each. Every
/// method is inlined, so the loops are unrolled where the sizes are constants.
pub struct LeastSquares<'m, V: Lanes, F> {
    /// The number of rows.
    pub row_count: usize,
    /// The scaled matrix: every row of the first block of inputs, then of the next, and so on.
    pub matrix: &'m mut [V],
    /// An entry for each block of inputs.
    pub inputs: &'m mut [Inputs<V>],
    /// An entry for each block of rows.
    pub rows: &'m mut [Rows<V>],
    /// The inputs that answer together.
    pub discs: Discs<'m, V>,
    /// What belongs to none of those.
    pub state: &'m mut State<V::Scalar>,
    /// The factors of the Hessian.
    pub factor: F,
}

/// What belongs to the problem as a whole.
#[derive(Clone, Copy, Debug, Default)]
pub struct State<T> {
    /// Whether the effort is least at the trim, and has no cost.
    is_centred: bool,
    has_costs: bool,
    has_hard_rows: bool,
    has_inequalities: bool,
    has_forced_rows: bool,
    /// The rounding, in units, that a multiplier of 1 can leave in an unconstrained value.
    rounding: T,
    /// The [size](Tick::size) of the last tick.
    size: T,
    /// The last [cap](Tick::cap).
    cap: T,
    /// Whether there are multipliers to start from.
    is_warm: bool,
    /// Whether the unconstrained values, x and the rows' products still go with them.
    is_current: bool,
    /// Whether the last tick had a window or a cap.
    had_own_bounds: bool,
    had_pins: bool,
    /// Whether the factors are those of this matrix, these weights and these slack and forced rows.
    is_factored: bool,
    steps: usize,
}

impl<T> State<T> {
    /// The Newton steps of the last solve. Each takes at most one line search and one factorisation, and
    /// another factorisation whenever a hard row joins the working set or leaves it.
    pub fn steps(&self) -> usize {
        self.steps
    }
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Ending {
    /// The gradient vanishes, but for rounding.
    Solved,
    /// It does so only to a wider tolerance, as where hard rows leave x no room and their data are rounded.
    NearlySolved,
    /// The steps ran out. The next solve goes on from here.
    OutOfSteps,
    /// The steps gain nothing: the hard rows cannot hold, or the precision is too low.
    Stalled,
}

impl Ending {
    /// Whether x is the answer.
    #[inline(always)]
    pub fn has_answer(self) -> bool {
        matches!(self, Self::Solved | Self::NearlySolved)
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Finds x for a tick. Before each Newton step it asks `may_step`, with the number taken so far. Unless
    /// it succeeds, [`fall_back`](Self::fall_back) gives the x to use.
    #[inline(always)]
    pub fn solve<S: Scalar>(
        &mut self,
        tick: &Tick<'_, S>,
        may_step: impl Fn(usize) -> bool,
    ) -> Ending {
        self.set_targets(tick);
        let has_own_bounds = tick.cap.is_some() || !tick.last_x.is_empty();
        let has_new_bounds = has_own_bounds || self.state.had_own_bounds || !self.state.is_current;
        if has_new_bounds {
            self.set_bounds(tick);
        }
        let is_scaled = self.follow_cap(tick);
        self.state.had_own_bounds = has_own_bounds;
        self.state.steps = 0;
        loop {
            let was_warm = self.state.is_warm;
            let is_extrapolated = !self.state.is_current;
            if is_extrapolated {
                self.resume();
            } else if has_new_bounds && !is_scaled {
                self.respond();
            }
            match self.iterate(is_extrapolated, &may_step) {
                ending if ending.has_answer() && self.has_drifted() => {
                    self.state.is_current = false
                }
                Ending::Stalled if was_warm => self.forget(),
                Ending::Stalled => {
                    self.forget();
                    return Ending::Stalled;
                }
                ending => {
                    debug_assert!(!ending.has_answer() || self.has_valid_signs());
                    return ending;
                }
            }
        }
    }

    /// Whether no inequality has a positive multiplier, and x is a number.
    fn has_valid_signs(&self) -> bool {
        let zero = self.zeros();
        self.rows.iter().all(|rows| (rows.is_inequality * rows.multiplier).is_at_most(zero))
            && self.inputs.iter().all(|inputs| inputs.x.is_at_most(inputs.x))
    }

    /// Makes the next solve start cold, from multipliers of zero.
    #[inline(always)]
    pub fn forget(&mut self) {
        self.state.is_warm = false;
        self.state.is_current = false;
    }

    /// Makes the next solve start from a multiple of the multipliers, whatever its size is.
    #[inline(always)]
    pub fn scale_multipliers(&mut self, factor: T) {
        for rows in &mut *self.rows {
            rows.multiplier = rows.multiplier * rows.multiplier.with_all(factor);
        }
        self.for_each_price(
            |rows| rows.multiplier,
            #[inline(always)]
            |inputs, price| inputs.unconstrained = inputs.unconstrained_at(price),
        );
        self.state.is_current = false;
        self.state.size = T::of(0.0);
    }

    /// Takes Newton steps until the gradient vanishes.
    #[inline(always)]
    fn iterate(&mut self, mut is_extrapolated: bool, may_step: &impl Fn(usize) -> bool) -> Ending {
        let mut refinements = 0;
        let first_step = self.state.steps;
        while may_step(self.state.steps) {
            self.state.steps += 1;
            // Forcing a row that all but depends on others puts rounding into them. The last step takes it out.
            self.find_direction(refinements < tolerances::MOST_REFINEMENTS);
            let keeps_working_set = self.keeps_working_set();
            if !keeps_working_set && self.state.steps == 1 && self.is_behind_cold_start() {
                return Ending::Stalled;
            }
            // A steady demand must leave x at rest, or a zero in it would shrink to a subnormal number.
            let length = match self.state.steps == 1 && self.is_stationary() {
                true => T::of(0.0),
                false => self.step_length(keeps_working_set, is_extrapolated),
            };
            self.advance(length);
            self.respond();
            if self.is_stationary() {
                return Ending::Solved;
            }
            is_extrapolated = false;
            // A step that keeps the working set is exact, so only rounding can be left.
            refinements = if keeps_working_set { refinements + 1 } else { 0 };
            if refinements == 0 && self.state.steps < tolerances::MANY_STEPS {
                continue;
            }
            if self.state.steps - first_step >= tolerances::RUNAWAY_STEPS && self.has_run_away() {
                return Ending::Stalled;
            }
            match self.ending_within_rounding() {
                // One more step may still remove what is left.
                Some(Ending::NearlySolved) if refinements == 1 => (),
                Some(ending) => return ending,
                None if refinements > tolerances::MOST_REFINEMENTS => return Ending::Stalled,
                None => (),
            }
        }
        Ending::OutOfSteps
    }
}
