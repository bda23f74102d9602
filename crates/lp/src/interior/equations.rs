//! The scaled equations, as products with the system's own matrix.

use minpeak_linalg::{Matrix, View, add_gram, add_scaled, dot};
use minpeak_model::tolerance::TRIM_ROUNDING;
use minpeak_model::{DiscVector, Job, Need, System, certificate};

use super::cone::ConeScaling;
use super::point::Weights;
use super::tolerances::WEIGHTLESS;

const BLOCK_COLUMNS: usize = 512;
const BLOCK_DISCS: usize = BLOCK_COLUMNS / 2;
/// A scaled z beyond this only switches its row off, and must not swamp the others.
const LARGE_Z: f64 = 2.0;

/// An input's limits, in units of its range.
#[derive(Clone, Copy)]
pub(super) struct Room {
    pub down: f64,
    pub up: f64,
}

/// The matrix [C, I, −d] over the variables: the inputs, the slacks and λ.
pub(super) struct Equations<'a> {
    pub system: &'a System,
    /// An idle input gets harmless limits, and a zero column.
    pub rooms: Vec<Room>,
    pub demand: Vec<f64>,
    /// The scaled peak over the true one.
    pub scale: f64,
    row_factors: Vec<f64>,
    column_factors: Vec<f64>,
}

impl<'a> Equations<'a> {
    /// There are none if the trim meets the demand, or no input has a part in it.
    pub fn new(job: &Job<'a>) -> Option<Self> {
        let scaling = job.scaling;
        let mut demand = vec![0.0; job.demand.len()];
        let need = scaling.demand(job.system, job.demand, TRIM_ROUNDING, &mut demand);
        let Need::Effort { scale, .. } = need else { return None };
        let mut row_factors = scaling.row.clone();
        for (factor, z) in row_factors.iter_mut().zip(&mut demand) {
            if *z > LARGE_Z {
                *factor /= *z;
                *z = 1.0;
            }
        }
        let room = |input: usize| {
            if scaling.is_idle(input) {
                return Room { down: -1.0, up: 1.0 };
            }
            let range = scaling.range(input);
            Room { down: scaling.down[input] / range, up: scaling.up[input] / range }
        };
        let column_factor = |input: usize| scaling.column[input] * scaling.range(input);
        Some(Self {
            system: job.system,
            rooms: (0..job.x.len()).map(room).collect(),
            demand,
            scale,
            row_factors,
            column_factors: (0..job.x.len()).map(column_factor).collect(),
        })
    }

    pub fn variables(&self) -> usize {
        self.rooms.len() + self.system.inequality_count() + 1
    }

    /// The variable that is a row's slack, if it has one.
    #[inline(always)]
    fn slack_of(&self, row: usize) -> Option<usize> {
        Some(self.rooms.len() + row.checked_sub(self.system.output_count())?)
    }

    /// The matrix times `values`.
    #[inline(always)]
    pub fn image(&self, values: &[f64]) -> Vec<f64> {
        self.image_and_pushes(values, &[]).0
    }

    /// The transpose times `dual`.
    #[inline(always)]
    pub fn pushes(&self, dual: &[f64]) -> Vec<f64> {
        self.image_and_pushes(&[], dual).1
    }

    /// Both products in one pass, since a large matrix is slower to read than to multiply. Either
    /// slice may be empty.
    #[inline(always)]
    pub fn image_and_pushes(&self, values: &[f64], dual: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let moved: Vec<f64> =
            values.iter().zip(&self.column_factors).map(|(value, factor)| value * factor).collect();
        let mut image = Vec::with_capacity(self.demand.len());
        let mut pushes = vec![0.0; self.rooms.len()];
        for (index, (row, factor)) in self.system.rows().zip(&self.row_factors).enumerate() {
            if let Some(lambda) = values.last() {
                let slack = self.slack_of(index).map_or(0.0, |slack| values[slack]);
                image.push(factor * dot(row, &moved) + slack - lambda * self.demand[index]);
            }
            if let Some(weight) = dual.get(index) {
                add_scaled(&mut pushes, weight * factor, row);
            }
        }
        for (push, factor) in pushes.iter_mut().zip(&self.column_factors) {
            *push *= factor;
        }
        pushes.extend(dual.iter().skip(self.system.output_count()));
        pushes.push(-dot(dual, &self.demand));
        (image, pushes)
    }

    /// Each input whose weight counts, with the factor of its column in the Gram matrix's root.
    #[inline(always)]
    fn heavy_columns(&self, weights: &[f64]) -> Vec<(usize, f64)> {
        let mut sorted = weights.to_vec();
        let place = self.demand.len().min(weights.len()) - 1;
        let (_, &mut basic_weight, _) = sorted.select_nth_unstable_by(place, |a, b| b.total_cmp(a));
        (0..self.rooms.len())
            .filter(|&input| weights[input] > WEIGHTLESS * basic_weight)
            .map(|input| (input, self.column_factors[input] * weights[input].sqrt()))
            .collect()
    }

    /// Writes the upper triangle of this matrix times the weights times its transpose.
    #[inline(always)]
    pub fn gram(&self, all_weights: &Weights<'_>, gram: &mut Matrix) {
        let weights = &all_weights.each;
        let rows = self.demand.len();
        let columns = self.heavy_columns(weights);
        gram.values_mut().fill(0.0);
        let mut block = vec![0.0; rows * BLOCK_COLUMNS.min(columns.len())];
        for columns in columns.chunks(BLOCK_COLUMNS) {
            let block = &mut block[..rows * columns.len()];
            for (index, entries) in block.chunks_exact_mut(columns.len()).enumerate() {
                let row = self.system.matrix().row(index);
                let factor = self.row_factors[index];
                for (entry, &(input, root)) in entries.iter_mut().zip(columns) {
                    *entry = row[input] * factor * root;
                }
            }
            add_gram(View::new(rows, columns.len(), block), gram);
        }
        self.add_discs(all_weights, gram);
        let lambda_weight = weights[weights.len() - 1];
        for row in 0..rows {
            let factor = lambda_weight * self.demand[row];
            add_scaled(&mut gram.row_mut(row)[row..], factor, &self.demand[row..]);
            if let Some(slack) = self.slack_of(row) {
                gram[(row, row)] += weights[slack];
            }
        }
    }

    #[inline(always)]
    fn add_discs(&self, weights: &Weights<'_>, gram: &mut Matrix) {
        let mut block = Vec::new();
        for (discs, scalings) in
            weights.discs.chunks(BLOCK_DISCS).zip(weights.scalings.chunks(BLOCK_DISCS))
        {
            let root = |(disc, scaling): (&Vec<usize>, &ConeScaling)| {
                let column = |member: usize| {
                    DiscVector::from_fn(disc, |input| {
                        f64::from(Some(&input) == disc.get(member)) * self.column_factors[input]
                    })
                };
                [0, 1, 2].map(|member| scaling.root_weighted(column(member)))
            };
            let roots: Vec<[DiscVector; 3]> = discs.iter().zip(scalings).map(root).collect();
            block.clear();
            for (row, factor) in self.system.rows().zip(&self.row_factors) {
                for (disc, root) in discs.iter().zip(&roots) {
                    let add = |sum: DiscVector, (&input, &column): (&usize, &DiscVector)| {
                        sum.plus(factor * row[input], column)
                    };
                    let entries = disc.iter().zip(root).fold(DiscVector::default(), add);
                    block.extend(entries.0.into_iter().take(disc.len()));
                }
            }
            add_gram(View::new(gram.rows(), block.len() / gram.rows(), &block), gram);
        }
    }

    /// Writes the x and the dual point that the variables' `values` and a scaled `dual` stand for.
    pub fn write(&self, job: &mut Job<'_>, mut values: Vec<f64>, dual: &[f64]) {
        let lambda = values[values.len() - 1];
        for (input, value) in values[..job.x.len()].iter_mut().enumerate() {
            *value *= job.scaling.range(input) / lambda;
        }
        job.scaling.unscale_inputs(job.system, &values, self.scale, job.x);
        for (row, value) in job.dual.iter_mut().enumerate() {
            *value = dual[row] * self.row_factors[row] / job.scaling.row[row];
        }
        job.scaling.unscale_dual(job.system, job.dual);
        certificate::normalise_dual(job.system, job.demand, job.dual);
    }
}
