//! The numbers of a vertex: its map, and how far rounding in that map can be trusted.
//!
//! With g the sum of the saturated columns at their limits, the peak t and the free values v solve
//! `[g, free columns] (t, v) = demand`. The map is the inverse of that matrix, and its first row is
//! the dual vertex.

use std::ops::{Add, Range};

use minpeak_linalg::{Matrix, Scalar, SmallLu, Wide, dot, max_abs};

use super::context::Context;
use super::plan::{Plan, Side};

/// Maps that amplify rounding by more than this are computed again in double-double, so that each
/// stored entry is right to its last digit.
const RECOMPUTED_ABOVE: f64 = 2048.0;

/// A vertex that noise in its ties puts this far outside the dual polytope is moved back onto it.
const OUTSIDE: Range<f64> = 1e-13..1e-5;

/// Computes maps for one problem, reusing its memory.
pub(super) struct Mapper<'a> {
    context: &'a Context<'a>,
    plans: &'a [Plan],
    plan: &'a Plan,
    /// A row for each coordinate of the problem's demand: the vector that one unit of it stands for.
    sources: Matrix,
    /// The most that the inputs can give on each row, at a peak of 1.
    reach: Vec<f64>,
    /// The widest input's range over the narrowest's.
    spread: f64,
    /// The free columns, slacks first.
    lanes: Vec<Free>,
    narrow: Workspace<f64>,
    wide: Workspace<Wide>,
    /// A row for each lane.
    pub map: Matrix,
}

/// A free variable, and the lane that holds its value.
#[derive(Clone, Copy)]
struct Free {
    lane: usize,
    variable: usize,
}

/// The powers of two by which a map amplifies rounding. Only those of the root mean anything.
pub(super) struct Amplification {
    /// In the residual.
    pub primal: u8,
    /// In the duality gap.
    pub dual: u8,
}

struct Workspace<T> {
    lu: SmallLu<T>,
    saturated: Vec<T>,
    /// What is added to the saturated columns' sum on each row.
    lean: Vec<f64>,
    values: Vec<T>,
}

impl<T: Scalar> Workspace<T> {
    fn new(rank: usize) -> Self {
        Self {
            lu: SmallLu::default(),
            saturated: vec![T::of(0.0); rank],
            lean: vec![0.0; rank],
            values: vec![T::of(0.0); rank],
        }
    }

    /// Fills `map`, and returns whether the matrix was invertible.
    fn invert(
        &mut self,
        context: &Context<'_>,
        plan: &Plan,
        side: Side,
        lanes: &[Free],
        sources: &Matrix,
        map: &mut Matrix,
    ) -> bool {
        let arrangement = &context.arrangement;
        let rows = &plan.subspace.rows;
        let entry = |variable: usize, row: usize| T::of(arrangement.columns[(variable, rows[row])]);
        for (sum, &lean) in self.saturated.iter_mut().zip(&self.lean) {
            *sum = T::of(lean);
        }
        for (variable, sign) in plan.signs(side) {
            let limit = T::of(arrangement.variables[variable].limit(sign));
            for (row, sum) in self.saturated.iter_mut().enumerate() {
                *sum = *sum + entry(variable, row) * limit;
            }
        }
        self.lu.load(rows.len(), lanes.len() + 1, |row, place| match lanes.get(place) {
            Some(free) => entry(free.variable, row),
            None => self.saturated[row],
        });
        self.lu.factor_leading(slack_count(context, lanes), usize::MAX, 0.0);
        self.lu.factor_leading(lanes.len(), usize::MAX, 0.0);
        let rank = self.lu.factor(0.0);
        for (coordinate, source) in sources.iter_rows().enumerate() {
            self.lu.solve(|row| T::of(source[row]), &mut self.values);
            map[(0, coordinate)] = self.values[lanes.len()].rounded();
            for (&Free { lane, variable }, &value) in lanes.iter().zip(&self.values) {
                map[(lane, coordinate)] =
                    (value / T::of(arrangement.variables[variable].unit())).rounded();
            }
        }
        rank == rows.len() && map.values().iter().all(|value| value.is_finite())
    }
}

fn slack_count(context: &Context<'_>, lanes: &[Free]) -> usize {
    lanes.partition_point(|free| free.variable < context.system.inequality_count())
}

impl<'a> Mapper<'a> {
    pub fn new(context: &'a Context<'a>, plans: &'a [Plan], plan: &'a Plan) -> Self {
        let arrangement = &context.arrangement;
        let subspace = &plan.subspace;
        let rank = subspace.rows.len();
        let scaled = |variable: usize, row: usize| {
            arrangement.columns[(variable, subspace.rows[row])]
                * arrangement.variables[variable].unit()
        };
        let sources =
            Matrix::from_fn(rank, rank, |coordinate, row| match subspace.basis.get(coordinate) {
                Some(&variable) => scaled(variable, row),
                None => f64::from(coordinate == row),
            });
        let inputs = || {
            subspace.variables.iter().filter_map(|&v| Some((v, arrangement.variables[v].input?)))
        };
        let reach =
            (0..rank).map(|row| inputs().map(|(v, _)| scaled(v, row).abs()).sum()).collect();
        let ranges = || inputs().map(|(_, input)| context.system.range(input));
        let spread = ranges().fold(0.0, f64::max) / ranges().fold(f64::INFINITY, f64::min);
        let narrow = Workspace::new(rank);
        let wide = Workspace::new(rank);
        let map = Matrix::zeros(rank, rank);
        Self { context, plans, plan, sources, reach, spread, lanes: Vec::new(), narrow, wide, map }
    }

    fn is_root(&self) -> bool {
        self.plan.subspace.basis.is_empty()
    }

    fn find_lanes(&mut self, side: Side) {
        self.lanes.clear();
        let lanes = (1..).zip(self.plan.lanes(side, self.plans));
        self.lanes.extend(lanes.map(|(lane, variable)| Free { lane, variable }));
        self.lanes.sort_unstable_by_key(|free| free.variable);
    }

    /// Computes a vertex's map.
    pub fn vertex(&mut self, side: Side) -> Amplification {
        self.find_lanes(side);
        let context = self.context;
        let plan = self.plan;
        let mut is_regular =
            self.narrow.invert(context, plan, side, &self.lanes, &self.sources, &mut self.map);
        let primal = self.primal_amplification();
        let mut dual = self.dual_amplification(side);
        if !(self.is_root() && is_regular && primal.max(dual) <= RECOMPUTED_ABOVE) {
            is_regular =
                self.wide.invert(context, plan, side, &self.lanes, &self.sources, &mut self.map);
            dual = self.dual_amplification(side);
        }
        if is_regular && self.is_root() && self.lean_onto_polytope(side) {
            dual = self.dual_amplification(side);
        }
        if !is_regular {
            self.map.values_mut().fill(0.0);
            return Amplification { primal: u8::MAX, dual: u8::MAX };
        }
        if self.is_root() {
            for lane in 0..self.map.rows() {
                unscale(context, self.map.row_mut(lane));
            }
        }
        let exponent = |factor: f64| factor.log2().ceil().min(255.0) as u8;
        Amplification { primal: exponent(primal * self.spread), dual: exponent(dual) }
    }

    /// Tied columns lie in the hyperplane only up to noise, so they push along the vertex a little.
    /// Counting that push on the row where it weighs least makes the peak exactly the bound that the
    /// vertex proves, and leaves a residual no larger than the noise. Returns whether it was needed.
    fn lean_onto_polytope(&mut self, side: Side) -> bool {
        let excess = self.support(side) - 1.0;
        if self.plan.facets[side.facet].parts.is_empty() || !OUTSIDE.contains(&excess) {
            return false;
        }
        let dual = self.map.row(0);
        let row = (0..dual.len()).max_by(|&a, &b| dual[a].abs().total_cmp(&dual[b].abs()));
        let Some(row) = row else { return false };
        self.wide.lean[row] = excess / dual[row];
        self.wide.invert(self.context, self.plan, side, &self.lanes, &self.sources, &mut self.map);
        self.wide.lean[row] = 0.0;
        true
    }

    /// The most that the inputs can push along the root vertex in the map: 1, if it is exact.
    fn support(&self, side: Side) -> f64 {
        let arrangement = &self.context.arrangement;
        let mut support = 0.0;
        for (variable, _) in self.plan.signs(side) {
            let push = dot(self.map.row(0), arrangement.columns.row(variable));
            let sign = i8::from(push > 0.0) - i8::from(push < 0.0);
            support += push * arrangement.variables[variable].limit(sign);
        }
        support
    }

    /// The rounding of each lane is relative to |map| · reach, and the columns carry it back.
    fn primal_amplification(&self) -> f64 {
        let arrangement = &self.context.arrangement;
        let rows = &self.plan.subspace.rows;
        let mut errors = [0.0; minpeak_runtime::layout::MAX_RANK];
        for (error, lane) in errors.iter_mut().zip(self.map.iter_rows()) {
            *error = lane.iter().zip(&self.reach).map(|(entry, reach)| entry.abs() * reach).sum();
        }
        let on_row = |row: usize| {
            let size = |v: usize| {
                arrangement.columns[(v, rows[row])].abs() * arrangement.variables[v].unit()
            };
            self.lanes.iter().map(|free| size(free.variable) * errors[free.lane]).sum::<f64>()
                / self.reach[row]
        };
        errors[0] + (0..rows.len()).map(on_row).fold(0.0, f64::max)
    }

    /// The cancellation in the vertex's products, and how far it lies off the dual polytope.
    fn dual_amplification(&self, side: Side) -> f64 {
        if !self.is_root() {
            return 1.0;
        }
        let Context { arrangement, scaling, .. } = self.context;
        let dual = self.map.row(0);
        let sizes = arrangement.pivot_rows.iter().zip(&self.reach);
        let sizes = sizes.map(|(&row, reach)| reach + scaling.offset_size[row] * scaling.row[row]);
        let cancellation: f64 =
            dual.iter().zip(sizes).map(|(entry, size)| entry.abs() * size).sum();
        cancellation + (self.support(side) - 1.0).abs() / f64::EPSILON
    }

    /// Writes a ray, over the problem's demand, to the first row of the map.
    pub fn ray(&mut self, side: Side) {
        self.find_lanes(side);
        let (columns, rows) = (&self.context.arrangement.columns, &self.plan.subspace.rows);
        let Workspace { lu, values, .. } = &mut self.wide;
        lu.load(rows.len(), self.lanes.len(), |row, place| {
            Wide::of(columns[(self.lanes[place].variable, rows[row])])
        });
        lu.factor_leading(slack_count(self.context, &self.lanes), usize::MAX, 0.0);
        lu.factor(0.0);
        lu.normal(0, values);
        let product = |with: &[f64]| {
            let terms = values.iter().zip(with).map(|(&value, &other)| value * Wide::of(other));
            terms.fold(Wide::of(0.0), Wide::add).rounded()
        };
        let sign = product(&self.plan.facets[side.facet].hyperplane.normal).signum()
            * f64::from(side.sign);
        let is_root = self.plan.subspace.basis.is_empty();
        let ray = self.map.row_mut(0);
        for (entry, source) in ray.iter_mut().zip(self.sources.iter_rows()) {
            *entry = product(source);
        }
        let scale = sign / max_abs(ray).max(f64::MIN_POSITIVE);
        for entry in ray.iter_mut() {
            *entry = *entry * scale + 0.0;
        }
        if is_root {
            unscale(self.context, ray);
        }
    }
}

/// Turns weights on the scaled demand into weights on the user's.
fn unscale(context: &Context<'_>, weights: &mut [f64]) {
    for (weight, &row) in weights.iter_mut().zip(&context.arrangement.pivot_rows) {
        *weight *= context.scaling.row[row];
    }
}
