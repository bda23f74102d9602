//! How a problem is posed, and how its answer is read.

use super::{Factor, LeastSquares};
use crate::lanes::{for_rows, write_block};
use crate::{InputData, Lanes, Scalar};

/// What the rows ask of x. First come the equations, then the soft rows, and the rest are inequalities.
#[derive(Clone, Copy, Debug)]
pub struct RowData<'a, S> {
    /// How many must equal their demand.
    pub equations: usize,
    /// v for each soft row, above zero.
    pub weights: &'a [S],
}

/// What one solve is given.
#[derive(Clone, Copy, Debug)]
pub struct Tick<'a, S> {
    /// A finite value for each row.
    pub demand: &'a [S],
    /// The centre of the window. Empty if there is none. Discs cannot have both a window and pins.
    pub last_x: &'a [S],
    /// The largest peak allowed, if there is one. A problem that has a cap has no soft rows.
    pub cap: Option<S>,
    /// Whether x keeps to the limits and the window, whatever the cap is.
    pub keeps_limits: bool,
    /// The least that the inputs count as moving, in their units. Tolerances are shares of it.
    pub size: S,
    /// For each input, any value that it is pinned to. Empty if none is. Where the hard rows leave an input
    /// no room, the multipliers that would hold it there can be beyond any precision.
    pub pins: &'a [Option<S>],
}

impl<'a, S: Scalar> Tick<'a, S> {
    /// A tick of soft priorities.
    pub fn soft(demand: &'a [S], last_x: &'a [S]) -> Self {
        Self { demand, last_x, cap: None, keeps_limits: true, size: S::of(1.0), pins: &[] }
    }

    /// The cap, as far as the limits let it go.
    #[inline(always)]
    pub(super) fn most_peak(&self) -> Option<S> {
        self.cap.map(|cap| if self.keeps_limits { cap.smaller(S::of(1.0)) } else { cap })
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Takes the inputs. [`set_matrix`](Self::set_matrix) must follow if a limit or a weight has
    /// changed, since the rows are scaled by them. The warm start is kept.
    #[inline(always)]
    pub fn set_inputs<S: Scalar>(&mut self, data: &InputData<'_, S>) {
        let mut gains = self.zeros();
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            inputs.set(data, &self.discs, block);
            gains = (inputs.inverse_weight / (inputs.unit * inputs.unit)).larger(gains);
        }
        self.mark_round_inputs();
        self.state.rounding = T::of(T::ROUNDING) * gains.largest();
        self.state.has_costs = !data.costs.is_empty();
        self.state.is_centred = data.preferred.is_empty() && data.costs.is_empty();
        self.state.is_current = false;
    }

    /// Takes the matrix, row after row, and what its rows ask. The warm start is kept.
    #[inline(always)]
    pub fn set_matrix<S: Scalar>(&mut self, values: &[S], data: &RowData<'_, S>) {
        let zero = self.zeros();
        let input_count = values.len() / self.row_count;
        for block in 0..self.inputs.len() {
            let column = &mut self.matrix[block * self.row_count..][..self.row_count];
            for (row, entries) in column.iter_mut().enumerate() {
                *entries =
                    self.discs.block_of(zero, &values[row * input_count..][..input_count], block);
            }
        }
        for block in 0..self.rows.len() {
            let reach = self.row_sums(
                block,
                #[inline(always)]
                |entries, inputs, sum| entries.magnitude().mul_add(inputs.unit, sum),
            );
            self.rows[block].set(data, block, self.row_count, reach);
        }
        for block in 0..self.inputs.len() {
            let column = &mut self.matrix[block * self.row_count..][..self.row_count];
            for_rows!(place in 0, self.row_count => {
                let scale = zero.with_all(self.rows[place.block].scale.lane(place.lane));
                column[place.row] = column[place.row] * scale;
            });
        }
        self.state.has_hard_rows = data.weights.len() < self.row_count;
        self.state.has_inequalities = data.equations + data.weights.len() < self.row_count;
        if self.state.has_hard_rows {
            self.prepare_hard_rows();
        }
        self.state.is_current = false;
        self.state.is_factored = false;
        self.factor.matrix_changed();
    }

    #[inline(always)]
    fn prepare_hard_rows(&mut self) {
        for block in 0..self.rows.len() {
            let squares = self.row_sums(
                block,
                #[inline(always)]
                |entries, inputs, sum| (entries * inputs.inverse_weight).mul_add(entries, sum),
            );
            let trim_terms = self.row_sums(
                block,
                #[inline(always)]
                |entries, inputs, sum| (entries * inputs.response.trim).magnitude() + sum,
            );
            self.rows[block].at_trim = self.row_sums(
                block,
                #[inline(always)]
                |entries, inputs, sum| entries.mul_add(inputs.response.trim, sum),
            );
            self.rows[block].regularise(squares, trim_terms);
        }
    }

    /// Writes x.
    #[inline(always)]
    pub fn write_x<S: Scalar>(&self, x: &mut [S]) {
        for (block, inputs) in self.inputs.iter().enumerate() {
            self.discs.write_block(inputs.x, x, block);
        }
    }

    /// Writes the multipliers of the rows as they were given.
    #[inline(always)]
    pub fn write_multipliers<S: Scalar>(&self, multipliers: &mut [S]) {
        for (block, rows) in self.rows.iter().enumerate() {
            write_block(rows.multiplier * rows.scale, &mut multipliers[..self.row_count], block);
        }
    }

    /// The largest load in x.
    #[inline(always)]
    pub fn peak(&self) -> T {
        let mut loads = self.zeros();
        for inputs in &*self.inputs {
            let trim = inputs.response.trim;
            let limit = inputs.x.if_greater(trim, inputs.upper, inputs.lower);
            // An input with no room gives NaN, which is passed over.
            loads = ((inputs.x - trim) / (limit - trim)).larger(loads);
        }
        for disc in &*self.discs.blocks {
            let x = disc.gather(
                self.inputs,
                #[inline(always)]
                |inputs| inputs.x,
            );
            loads = x.load(disc.first(self.inputs).upper).larger(loads);
        }
        loads.largest()
    }

    /// Whether some soft row of a solved tick misses by more than 1 / v. The miss is λ / v².
    #[inline(always)]
    pub fn is_saturated(&self) -> bool {
        let squares = self.longest(
            #[inline(always)]
            |rows| rows.inverse_weight * rows.multiplier * rows.multiplier,
        );
        !squares.is_at_most(self.all(T::of(1.0)))
    }

    /// Whether a row that depends on others has a multiplier. Its data's rounding then moves the inputs,
    /// by a share that depends on where the solve started.
    #[inline(always)]
    pub fn prices_dependent_rows(&self) -> bool {
        let prices = self.longest(|rows| rows.multiplier * (rows.is_left_out() + rows.is_forced));
        !prices.is_at_most(self.zeros())
    }

    /// About how far the rounding of the multipliers can have moved an input, in its units.
    #[inline(always)]
    pub fn rounding(&self) -> T {
        self.state.rounding * self.longest(|rows| rows.multiplier).largest()
    }
}
