//! The projection onto the solutions of the equations, and the limits of the variables.

use std::borrow::Cow;

use minpeak_linalg::{Matrix, RowSpace, View, add_scaled, dot, max_abs, multiply};
use minpeak_model::tolerance::COPLANAR;
use minpeak_model::{DiscVector, Scaling, System};

/// From this many demands, a matrix product beats a pass over the basis for each.
const LEAST_BATCH: usize = 4;
/// Projections spent on moving an almost feasible point inside one-way limits and inequalities.
const MOST_ROUNDS_INWARD: usize = 50;
/// A variable this far on the wrong side, as a share of the largest input, is there by rounding.
const ROUNDING: f64 = 10.0 * COPLANAR;

/// The projection for one matrix.
#[derive(Debug)]
pub(super) struct Projection {
    /// The inputs that can move; the slacks follow them.
    pub inputs: Vec<usize>,
    /// Each such input's limits, over its range.
    pub down: Vec<f64>,
    pub up: Vec<f64>,
    /// The variables of each disc, as far as they can move. None is empty.
    pub discs: Vec<Vec<usize>>,
    pub space: RowSpace,
}

impl Projection {
    /// Factors the matrix.
    pub fn new(system: &System, scaling: &Scaling) -> Self {
        let inputs: Vec<usize> =
            (0..system.input_count()).filter(|&input| !scaling.is_idle(input)).collect();
        let count = inputs.len() + system.inequality_count();
        let matrix = Matrix::from_fn(system.demand_len(), count, |row, variable| {
            match inputs.get(variable) {
                Some(&input) => scaling.entry(system, row, input) * scaling.range(input),
                None => f64::from(row + inputs.len() == system.output_count() + variable),
            }
        });
        let space = RowSpace::new(&matrix, COPLANAR, &|kernel| 2 * kernel < count);
        let [down, up] = [&scaling.down, &scaling.up]
            .map(|limits| inputs.iter().map(|&j| limits[j] / scaling.range(j)).collect());
        let variables = |disc: &Vec<usize>| {
            disc.iter().filter_map(|input| inputs.binary_search(input).ok()).collect()
        };
        let mut discs: Vec<Vec<usize>> = system.discs().iter().map(variables).collect();
        discs.retain(|disc| !disc.is_empty());
        Self { inputs, down, up, discs, space }
    }

    /// These values, with each disc's length in its first variable and zero in its others. Loads, supports and the
    /// level of the proximal operator are then those of plain inputs.
    #[inline(always)]
    pub fn magnitudes<'a>(&self, values: &'a [f64]) -> Cow<'a, [f64]> {
        let mut magnitudes = Cow::Borrowed(values);
        for disc in &self.discs {
            DiscVector([DiscVector::of(disc, values).length(), 0.0, 0.0])
                .write(disc, magnitudes.to_mut());
        }
        magnitudes
    }

    /// The number of variables.
    pub fn len(&self) -> usize {
        self.space.basis.columns()
    }

    /// Writes the part of each point that lies in the kernel, through the smaller of the two bases.
    #[inline(always)]
    pub fn kernel_parts(&self, points: &[f64], parts: &mut Vec<f64>, weights: &mut Vec<f64>) {
        let basis = self.space.kernel.as_ref().unwrap_or(&self.space.basis);
        let len = self.len();
        let count = points.len() / len;
        parts.clear();
        parts.resize(points.len(), 0.0);
        if count >= LEAST_BATCH {
            weights.resize(count * basis.rows(), 0.0);
            multiply(View::new(count, len, points), basis.view().transposed(), weights);
            multiply(View::new(count, basis.rows(), weights), basis.view(), parts);
        } else {
            for (point, part) in points.chunks_exact(len).zip(parts.chunks_exact_mut(len)) {
                for row in basis.iter_rows() {
                    add_scaled(part, dot(row, point), row);
                }
            }
        }
        if self.space.kernel.is_none() {
            for (part, point) in parts.iter_mut().zip(points) {
                *part = point - *part;
            }
        }
    }

    /// The steps reach one-way limits and inequalities only in the limit. Alternating projections
    /// onto a slightly smaller set cross them in a few rounds, where there is room inside.
    /// `shortest` is the shortest solution of the equations.
    pub fn moved_inward(&self, mut point: Vec<f64>, shortest: &[f64]) -> Vec<f64> {
        let mut part = Vec::new();
        let mut weights = Vec::new();
        for _ in 0..MOST_ROUNDS_INWARD {
            let margin = 2.0 * self.trespass(&point);
            if margin == 0.0 {
                break;
            }
            for (variable, value) in point.iter_mut().enumerate() {
                let (down, up) = self.limits(variable);
                if down == 0.0 {
                    *value = value.max(margin);
                } else if up == 0.0 {
                    *value = value.min(-margin);
                }
            }
            self.kernel_parts(&point, &mut part, &mut weights);
            for ((value, part), shortest) in point.iter_mut().zip(&part).zip(shortest) {
                *value = part + shortest;
            }
        }
        point
    }

    /// How far a variable may fall and rise at a peak of 1.
    pub fn limits(&self, variable: usize) -> (f64, f64) {
        self.down.get(variable).map_or((0.0, f64::INFINITY), |&down| (down, self.up[variable]))
    }

    /// The furthest that any variable has moved to a side where it has no room, beyond rounding.
    pub fn trespass(&self, point: &[f64]) -> f64 {
        let beyond = |(variable, &value): (usize, &f64)| match self.limits(variable) {
            (0.0, _) if value < 0.0 => -value,
            (_, 0.0) if value > 0.0 => value,
            _ => 0.0,
        };
        let furthest = point.iter().enumerate().map(beyond).fold(0.0, f64::max);
        if furthest > ROUNDING * max_abs(&point[..self.inputs.len()]) { furthest } else { 0.0 }
    }
}
