//! How a problem is posed, and how its answer is read.

use super::{Factor, Inputs, LeastSquares, Row, tolerances};
use crate::{Lanes, Scalar};

/// The inputs' limits and effort. Each list has a value for each input, or may be empty for its default.
///
/// Tolerances are shares of an input's *unit*: its range, or 1 / w if that is less.
#[derive(Clone, Copy, Debug)]
pub struct InputData<'a, S> {
    /// The lower limits, which may be −∞.
    pub lower: &'a [S],
    /// The upper limits, which may be ∞.
    pub upper: &'a [S],
    /// Where each has no load and no cost, between its limits. The default is zero.
    pub trim: &'a [S],
    /// The most that each moves in a tick. It must be given if a tick has a last x.
    pub max_step: &'a [S],
    /// w, above zero. The default is 1 over the range, which must then be finite.
    pub weights: &'a [S],
    /// p. The default is the trim.
    pub preferred: &'a [S],
    /// c, zero or more. The default is zero.
    pub costs: &'a [S],
}

impl<'a, S> InputData<'a, S> {
    /// Inputs with these limits, and the default of everything else.
    pub fn between(lower: &'a [S], upper: &'a [S]) -> Self {
        Self { lower, upper, trim: &[], max_step: &[], weights: &[], preferred: &[], costs: &[] }
    }
}

/// What a row asks of x.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum RowKind<T> {
    /// Its miss is squared and added to the objective.
    Soft {
        /// v, above zero.
        weight: T,
    },
    /// It equals its demand.
    #[default]
    Equation,
    /// It is at most its demand.
    Inequality,
}

impl<S: Scalar> RowKind<S> {
    #[inline(always)]
    fn converted<T: Scalar>(self) -> RowKind<T> {
        match self {
            Self::Soft { weight } => RowKind::Soft { weight: weight.converted() },
            Self::Equation => RowKind::Equation,
            Self::Inequality => RowKind::Inequality,
        }
    }
}

/// What one solve is given.
#[derive(Clone, Copy, Debug)]
pub struct Tick<'a, S> {
    /// A finite value for each row.
    pub demand: &'a [S],
    /// The centre of the window. Empty if there is none.
    pub last_x: &'a [S],
    /// The largest peak allowed, if there is one.
    pub cap: Option<S>,
    /// Whether x keeps to the limits and the window, whatever the cap is.
    pub keeps_limits: bool,
    /// The least that the inputs count as moving, in their units. Tolerances are shares of it.
    pub size: S,
}

impl<'a, S: Scalar> Tick<'a, S> {
    /// A tick of soft priorities.
    pub fn soft(demand: &'a [S], last_x: &'a [S]) -> Self {
        Self { demand, last_x, cap: None, keeps_limits: true, size: S::of(1.0) }
    }
}

/// The block of `values` at this place, with zeros beyond their end.
#[inline(always)]
pub(super) fn block_of<V: Lanes, S: Scalar>(like: V, values: &[S], block: usize) -> V {
    let first = block * V::WIDTH;
    match values.get(first..).unwrap_or_default() {
        [] => like.zeros(),
        rest if rest.len() >= V::WIDTH => like.with_each(|lane| rest[lane].converted()),
        rest => {
            like.with_each(|lane| rest.get(lane).map_or(S::of(0.0), |&value| value).converted())
        }
    }
}

impl<V: Lanes> Inputs<V> {
    /// Takes the block at this place.
    #[inline(always)]
    fn set<S: Scalar>(&mut self, data: &InputData<'_, S>, block: usize) {
        let zero = self.x.zeros();
        self.lower = block_of(zero, data.lower, block);
        self.upper = block_of(zero, data.upper, block);
        self.response.trim = block_of(zero, data.trim, block);
        self.max_step = block_of(zero, data.max_step, block);
        self.preferred = match data.preferred {
            [] => self.response.trim,
            given => block_of(zero, given, block),
        };
        let range = self.upper - self.lower;
        let spread = match data.weights {
            [] => range,
            given => zero.with_all(Scalar::of(1.0)) / block_of(zero, given, block),
        };
        self.unit = spread.smaller(range);
        self.inverse_weight = range.if_greater(zero, spread * spread, zero);
        let half_cost = zero.with_all(Scalar::of(0.5)) * block_of(zero, data.costs, block);
        self.response.shift = half_cost * self.inverse_weight;
    }
}

impl<T: Scalar> Row<T> {
    /// Scales the row, given Σ |aⱼ| unitⱼ.
    #[inline(always)]
    fn set_kind(&mut self, kind: RowKind<T>, reach: T) {
        let (zero, one) = (T::of(0.0), T::of(1.0));
        let resolution = if let RowKind::Soft { weight } = kind { one / weight } else { zero };
        self.kind = kind;
        self.scale = if reach + resolution > zero { one / (reach + resolution) } else { one };
        self.inverse_weight = (resolution * self.scale) * (resolution * self.scale);
        self.diagonal = self.inverse_weight;
        self.least_pivot = zero;
    }

    /// Prepares a hard row, given its entry on the Hessian's diagonal when all inputs are free.
    #[inline(always)]
    fn regularise(&mut self, square: T) {
        let square = if square > T::of(0.0) { square } else { T::of(1.0) };
        self.diagonal = tolerances::regularisation::<T>() * square;
        self.least_pivot = tolerances::dependence::<T>() * square;
    }
}

impl<T: Scalar, V: Lanes<Scalar = T>, F: Factor<V>> LeastSquares<'_, V, F> {
    /// Takes the inputs. [`set_matrix`](Self::set_matrix) must follow if a limit or a weight has
    /// changed, since the rows are scaled by them. The warm start is kept.
    #[inline(always)]
    pub fn set_inputs<S: Scalar>(&mut self, data: &InputData<'_, S>) {
        let mut gains = self.zeros();
        for (block, inputs) in self.inputs.iter_mut().enumerate() {
            inputs.set(data, block);
            gains = (inputs.inverse_weight / (inputs.unit * inputs.unit)).larger(gains);
        }
        self.state.rounding = T::of(T::ROUNDING) * gains.largest();
        self.state.is_current = false;
    }

    /// Takes the matrix, row after row, and the kind of each row. The warm start is kept.
    #[inline(always)]
    pub fn set_matrix<S: Scalar>(&mut self, values: &[S], kinds: &[RowKind<S>]) {
        let zero = self.zeros();
        let blocks = self.inputs.len();
        let count = values.len() / self.rows.len();
        self.state.has_inequalities = false;
        for (place, row) in self.rows.iter_mut().enumerate() {
            let given = &values[place * count..][..count];
            let entries = &mut self.matrix[place * blocks..][..blocks];
            let mut reach = zero;
            for (block, (entry, inputs)) in entries.iter_mut().zip(&*self.inputs).enumerate() {
                *entry = block_of(zero, given, block);
                reach = entry.magnitude().mul_add(inputs.unit, reach);
            }
            row.set_kind(kinds[place].converted(), reach.sum());
            let mut square = zero;
            for (entry, inputs) in entries.iter_mut().zip(&*self.inputs) {
                *entry = *entry * zero.with_all(row.scale);
                square = (*entry * inputs.inverse_weight).mul_add(*entry, square);
            }
            if !matches!(row.kind, RowKind::Soft { .. }) {
                row.regularise(square.sum());
            }
            self.state.has_inequalities |= row.kind == RowKind::Inequality;
            row.is_slack &= row.kind == RowKind::Inequality;
        }
        self.state.is_current = false;
        self.state.is_factored = false;
        self.factor.matrix_changed();
    }

    /// Writes x.
    #[inline(always)]
    pub fn write_x<S: Scalar>(&self, x: &mut [S]) {
        for (block, inputs) in self.inputs.iter().enumerate() {
            let rest = &mut x[block * V::WIDTH..];
            if rest.len() >= V::WIDTH {
                for (lane, value) in rest[..V::WIDTH].iter_mut().enumerate() {
                    *value = inputs.x.lane(lane).converted();
                }
                continue;
            }
            // A loop of a fixed length, since any other becomes a call to copy memory.
            for lane in 0..V::WIDTH {
                if let Some(value) = rest.get_mut(lane) {
                    *value = inputs.x.lane(lane).converted();
                }
            }
        }
    }

    /// Writes the multipliers of the rows as they were given.
    #[inline(always)]
    pub fn write_multipliers<S: Scalar>(&self, multipliers: &mut [S]) {
        for (multiplier, row) in multipliers[..self.rows.len()].iter_mut().zip(&*self.rows) {
            *multiplier = (row.multiplier * row.scale).converted();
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
        loads.largest()
    }

    /// Whether some soft row of a solved tick misses by more than 1 / v. The miss is λ / v².
    #[inline(always)]
    pub fn is_saturated(&self) -> bool {
        let mut is_saturated = false;
        for row in &*self.rows {
            is_saturated |= row.inverse_weight * row.multiplier * row.multiplier > T::of(1.0);
        }
        is_saturated
    }

    /// About how far the rounding of the multipliers can have moved an input, in its units.
    #[inline(always)]
    pub fn rounding(&self) -> T {
        self.state.rounding * self.longest(|row| row.multiplier)
    }
}
