//! The scaled problem, and the steps of the dual simplex on it.
//!
//! With w each input's share of its range over the peak, it maximises λ subject to C w − λ d = s,
//! with w in its box and each *logical* variable s at zero. λ takes the place of the first logical
//! variable for good, so the tableau has one column for each input.

use std::hint::select_unpredictable;

use minpeak_linalg::reciprocal_power_of_two;
use minpeak_model::System;
use minpeak_model::ties::WIDE_MISS;
use minpeak_runtime::quad::Quad;

use super::proof::Answer;
use super::row::{MOST_COLUMNS, Row, Stored};
use super::{Boxes, MOST_ROWS};
use crate::simplex::{CLEAR_MARGIN, WEAKEST_CLEAR};

/// The steps after which rounding or ties must have made it cycle.
const MOST_STEPS: usize = 4 * MOST_COLUMNS;
/// A smaller pivot loses so many digits that the attempt is given up.
const LEAST_PIVOT: f64 = 1e-7;
/// A preferred input is passed over if its pivot is smaller than this.
const LEAST_PREFERRED_PIVOT: f64 = 1e-3;
/// No better pivot than this is looked for. The rows start with a largest entry of about 1.
const GOOD_PIVOT: f64 = 0.1;
/// A demand nearer than this share to the trim's own is mostly rounding.
const LEAST_EFFORT: f64 = 1e-6;

/// An input, or the logical variable of a row.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variable(u8);

impl Variable {
    fn of_row(row: usize) -> Self {
        Self((MOST_COLUMNS + row) as u8)
    }

    /// Its place among the inputs and then the rows.
    #[inline(always)]
    fn place(self) -> usize {
        usize::from(self.0) % (2 * MOST_COLUMNS)
    }
}

/// A basic variable with its limits.
#[derive(Clone, Copy, Debug, Default)]
struct Basic {
    variable: Variable,
    down: f64,
    up: f64,
}

/// What a tableau keeps in memory. Only the preferred inputs and the last basis last from one solve to the next.
#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Memory {
    /// Each basic variable in terms of the others. Row 0 is λ, and its entries are the *pushes*.
    rows: [Stored; MOST_ROWS],
    /// 1 for each input that should enter the basis first, and otherwise 0.
    pub preferred: Stored,
    /// Those inputs by their rows, unless the start is cold.
    pub last_basis: Option<[Variable; MOST_ROWS]>,
    /// The limits of each column's variable.
    down: Stored,
    up: Stored,
    nonbasic: [Variable; MOST_COLUMNS],
    basic: [Basic; MOST_ROWS],
    /// Each basic variable's value.
    results: [f64; MOST_ROWS],
    /// The factor of each of the system's rows.
    factors: [f64; MOST_ROWS],
    /// The scaled demand.
    demand: [f64; MOST_ROWS],
}

pub(super) struct SmallTableau<'a, Q: Quad, const W: usize> {
    token: Q::Token,
    memory: &'a mut Memory,
    len: usize,
    /// The system's row whose logical variable gave way to λ.
    first: usize,
    /// The power of two that brought the demand near 1.
    scale: f64,
    down: Row<Q, W>,
    up: Row<Q, W>,
}

impl<'a, Q: Quad<Float = f64>, const W: usize> SmallTableau<'a, Q, W> {
    /// The tableau with λ and the other logical variables basic, unless the trim about meets the demand.
    #[inline(always)]
    pub fn new(
        token: Q::Token,
        memory: &'a mut Memory,
        system: &System,
        boxes: &Boxes,
        demand: &[f64],
    ) -> Option<Self> {
        memory.nonbasic = std::array::from_fn(|input| Variable(input as u8));
        let mut tableau = Self {
            token,
            memory,
            len: demand.len().min(MOST_ROWS),
            first: 0,
            scale: 1.0,
            down: Row::load(token, &boxes.down),
            up: Row::load(token, &boxes.up),
        };
        tableau.scale_rows(system, boxes, demand)?;
        tableau.enter_demand();
        Some(tableau)
    }

    #[inline(always)]
    fn row(&self, row: usize) -> Row<Q, W> {
        Row::load(self.token, &self.memory.rows[row])
    }

    #[inline(always)]
    fn zeros(&self) -> Row<Q, W> {
        Row::splat(self.token, 0.0)
    }

    /// Fills the rows with C and the demand with d, and finds the row with the largest need.
    #[inline(always)]
    fn scale_rows(&mut self, system: &System, boxes: &Boxes, demand: &[f64]) -> Option<()> {
        let token = self.token;
        let mut largest_need = 0.0;
        let mut trim_size = 0.0_f64;
        for (row, &wanted) in demand.iter().enumerate().take(self.len) {
            let entries = Row::<Q, W>::of_matrix(token, system, row);
            let reaches = entries.mul(Row::load(token, &boxes.range));
            let factor = reciprocal_power_of_two(reaches.abs().largest());
            reaches.times(factor).store(&mut self.memory.rows[row]);
            let mut need = wanted * factor;
            if boxes.has_trim {
                let trim = Row::load(token, &boxes.trim);
                need -= entries.dot(trim) * factor;
                trim_size += entries.abs().dot(trim.abs()) * factor;
            }
            self.memory.factors[row] = factor;
            self.memory.demand[row] = need;
            // The bits of a magnitude sort as it does, and NaN comes last.
            let size = need.abs().to_bits();
            self.first = select_unpredictable(size > f64::to_bits(largest_need), row, self.first);
            largest_need = f64::from_bits(size.max(largest_need.to_bits()));
        }
        self.scale = reciprocal_power_of_two(largest_need);
        (largest_need.is_normal() && largest_need > LEAST_EFFORT * trim_size).then_some(())
    }

    /// Solves the row with the largest need for λ, and swaps it with row 0.
    #[inline(always)]
    fn enter_demand(&mut self) {
        for need in &mut self.memory.demand {
            *need *= self.scale;
        }
        let pushes = self.row(self.first).times(1.0 / self.memory.demand[self.first]);
        for place in 1..self.len {
            let row = select_unpredictable(place == self.first, 0, place);
            self.row(row)
                .plus(-self.memory.demand[row], pushes)
                .store(&mut self.memory.rows[place]);
            self.memory.basic[place] =
                Basic { variable: Variable::of_row(row), down: 0.0, up: 0.0 };
        }
        pushes.store(&mut self.memory.rows[0]);
    }

    /// Each nonbasic variable's value: the limit that raises λ.
    #[inline(always)]
    fn values(&self) -> Row<Q, W> {
        self.up.only_in(self.row(0).positive(), self.down)
    }

    /// Replaces the logical variables by inputs: by preferred ones where their pivots allow, which
    /// is plain elimination, and otherwise by steps of the simplex.
    #[inline(always)]
    pub fn fill_basis(&mut self) -> Option<()> {
        let mut preferred = Row::load(self.token, &self.memory.preferred);
        for row in 1..self.len {
            let column = match self.last_pivot(row) {
                Some(column) => column,
                None => self.first_pivot(row, preferred)?,
            };
            preferred = preferred.with(column, 0.0);
            self.pivot(row, column)?;
        }
        Some(())
    }

    /// The input that was last basic in this row, if it is still a good pivot. A branch that is predicted
    /// takes less time than a search.
    #[inline(always)]
    fn last_pivot(&self, row: usize) -> Option<usize> {
        let Memory { last_basis, nonbasic, rows, .. } = &*self.memory;
        let column = last_basis.as_ref()?[row].place() % MOST_COLUMNS;
        let is_good = nonbasic[column].place() == column && rows[row][column].abs() > GOOD_PIVOT;
        is_good.then_some(column)
    }

    /// The preferred input with the largest pivot, or else the simplex's choice.
    #[inline(always)]
    fn first_pivot(&self, row: usize, preferred: Row<Q, W>) -> Option<usize> {
        match self.row(row).abs().mul(preferred).best_above(LEAST_PREFERRED_PIVOT) {
            None => self.entering(row, self.row(row).dot(self.values())),
            best => best,
        }
    }

    /// Steps until every basic variable is within its limits.
    #[inline(always)]
    pub fn iterate(&mut self) -> Option<()> {
        for _ in 0..MOST_STEPS {
            let Some(row) = self.leaving() else { return Some(()) };
            let value = self.memory.results[row];
            let Basic { down, up, .. } = self.memory.basic[row];
            let held = if value > up { up } else { value };
            let held = if held < down { down } else { held };
            let column = self.entering(row, value - held)?;
            self.pivot(row, column)?;
        }
        None
    }

    /// Computes the basic values, and picks the row that is furthest beyond its limits.
    #[inline(always)]
    fn leaving(&mut self) -> Option<usize> {
        let values = self.values();
        let mut worst_row = 0;
        let mut worst = 0;
        for row in 1..self.len {
            let value = self.row(row).dot(values);
            self.memory.results[row] = value;
            let Basic { down, up, .. } = self.memory.basic[row];
            let (above, below) = (value - up, down - value);
            // As whole numbers, positive floats sort as they should, and negative ones below zero.
            let excess = if above > below { above } else { below }.to_bits().cast_signed();
            worst_row = select_unpredictable(excess > worst, row, worst_row);
            worst = worst.max(excess);
        }
        (worst_row > 0).then_some(worst_row)
    }

    /// The long-step ratio test: passes the columns whose pushes change sign, for as long as their
    /// swings to the other limit leave some of the row's signed `excess`.
    #[inline(always)]
    fn entering(&self, row: usize, excess: f64) -> Option<usize> {
        let pushes = self.row(0);
        let widths = self.up.sub(self.down);
        let swings = widths.only_in(pushes.positive(), self.zeros().sub(widths));
        let gains = self.row(row).mul(swings).times(1.0_f64.copysign(excess));
        let mut nearness = self.row(row).div(pushes).abs().only_in(gains.positive(), self.zeros());
        let mut stored_gains = [0.0; MOST_COLUMNS];
        gains.store(&mut stored_gains);
        let mut left = excess.abs();
        for _ in 0..4 * W {
            let column = nearness.best_above(0.0)?;
            left -= stored_gains[column];
            if left <= 0.0 {
                return Some(column);
            }
            nearness = nearness.with(column, 0.0);
        }
        None
    }

    #[inline(always)]
    fn pivot(&mut self, row: usize, column: usize) -> Option<()> {
        let pivot = self.memory.rows[row][column];
        let source = self.row(row).with(column, -1.0).times(-1.0 / pivot);
        let kept = Row::splat(self.token, 1.0).with(column, 0.0);
        for other in 0..self.len {
            let weight = self.memory.rows[other][column];
            self.row(other).mul(kept).plus(weight, source).store(&mut self.memory.rows[other]);
        }
        source.store(&mut self.memory.rows[row]);

        let memory = &mut *self.memory;
        self.down.store(&mut memory.down);
        self.up.store(&mut memory.up);
        let variable = memory.nonbasic[column];
        let entered = Basic { variable, down: memory.down[column], up: memory.up[column] };
        let left = std::mem::replace(&mut memory.basic[row], entered);
        memory.nonbasic[column] = left.variable;
        self.down = self.down.with(column, left.down);
        self.up = self.up.with(column, left.up);
        (pivot.abs() > LEAST_PIVOT).then_some(())
    }

    /// Writes the dual point, and returns the optimum if it is clearly the only one.
    #[inline(always)]
    pub fn answer(&mut self, boxes: &Boxes, dual: &mut [f64]) -> Option<Answer<Q, W>> {
        let lambda = self.row(0).dot(self.values());
        let peak = self.scale.recip() / lambda;

        // An input's column holds its value, and a logical variable's its push.
        let mut by_column = [0.0; MOST_COLUMNS];
        self.values().only_in(self.up.sub(self.down).positive(), self.row(0)).store(&mut by_column);
        let mut by_variable = [0.0; 2 * MOST_COLUMNS];
        for (variable, &value) in self.memory.nonbasic.iter().zip(&by_column[..4 * W]) {
            by_variable[variable.place()] = value;
        }
        self.zeros().store(&mut self.memory.preferred);
        self.memory.last_basis = Some(self.memory.basic.map(|basic| basic.variable));
        for row in 1..self.len {
            let input = self.memory.basic[row].variable.place() % MOST_COLUMNS;
            by_variable[input] = self.memory.results[row];
            self.memory.preferred[input] = 1.0;
        }
        let (shares, logical_pushes) = by_variable.split_at(MOST_COLUMNS);
        let moves = Row::load(self.token, shares).mul(Row::load(self.token, &boxes.range));
        let x = Row::load(self.token, &boxes.trim).plus(peak, moves);
        let normal_size = self.write_dual(logical_pushes, lambda, dual);
        let answer = Answer { x, peak, dual_size: normal_size / lambda };
        self.is_clear(lambda, normal_size).then_some(answer)
    }

    /// Returns the size of the normal, whose product with the scaled demand is 1.
    #[inline(always)]
    fn write_dual(&self, logical_pushes: &[f64], lambda: f64, dual: &mut [f64]) -> f64 {
        let Memory { demand, factors, .. } = &*self.memory;
        let mut rest = 1.0;
        let mut size = 0.0;
        for (row, (value, push)) in dual.iter_mut().zip(logical_pushes).enumerate().take(self.len) {
            rest += push * demand[row];
            size += push.abs();
            *value = -push * factors[row] * lambda.recip();
        }
        let first = rest / demand[self.first];
        dual[self.first] = first * factors[self.first] * lambda.recip();
        size + first.abs()
    }

    /// Whether no input comes near a tie, and the demand is well inside this basis's cone.
    #[inline(always)]
    fn is_clear(&self, lambda: f64, normal_size: f64) -> bool {
        let mut weights = Row::splat(self.token, 1.0);
        let mut least_room = f64::INFINITY;
        for row in 1..self.len {
            weights = weights.max(self.row(row).abs());
            let Basic { down, up, .. } = self.memory.basic[row];
            let value = self.memory.results[row];
            least_room = least_room.min((value - down).min(up - value));
        }
        let shortfalls = weights.times(WIDE_MISS * normal_size).sub(self.row(0).abs());
        let can_move = self.up.sub(self.down).positive();
        shortfalls.only_in(can_move, self.zeros()).largest() <= 0.0
            && least_room > CLEAR_MARGIN * weights.largest()
            && lambda > WEAKEST_CLEAR * normal_size
    }
}
