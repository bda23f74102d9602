use std::cmp::Ordering;

use minpeak_linalg::{Matrix, SmallLu, dot, max_abs};
use minpeak_model::ties::{self, WORST_WEIGHT};
use smallvec::SmallVec;

use crate::stream::Finding;

/// A hyperplane spanned by columns: up to sign and length, a vertex of the dual polytope.
#[derive(Clone, Debug, PartialEq)]
pub struct Hyperplane {
    /// The side that each column lies on, and zero for the free ones, which lie in it. The first
    /// that is not zero is positive. This, and never the normal, identifies the hyperplane.
    pub signs: SmallVec<[i8; 32]>,
    /// The normal, with a largest entry of 1 in magnitude.
    pub normal: SmallVec<[f64; 6]>,
    volume: f64,
}

impl Finding for Hyperplane {
    type Key = [i8];

    fn key(&self) -> &[i8] {
        &self.signs
    }

    fn preference(&self, other: &Self) -> Ordering {
        let bits =
            |plane: &Self| plane.normal.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        other.volume.total_cmp(&self.volume).then_with(|| bits(self).cmp(&bits(other)))
    }
}

impl Hyperplane {
    /// The columns that lie in it.
    pub fn free_columns(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.signs.len()).filter(|&column| self.signs[column] == 0)
    }
}

/// Finds the hyperplane through a tuple, and the side of every other column.
///
/// Columns tie by [the rule](minpeak_model::ties). Where a tied column has a large weight, a better
/// tuple spans the same hyperplane, and this one is left out.
pub(crate) struct Classifier<'a> {
    columns: &'a Matrix,
    tolerance: f64,
    lu: SmallLu<f64>,
    normal: Vec<f64>,
    weights: Vec<f64>,
    signs: Vec<i8>,
}

impl<'a> Classifier<'a> {
    pub fn new(columns: &'a Matrix, tolerance: f64) -> Self {
        let rank = columns.columns();
        let normal = vec![0.0; rank];
        let weights = vec![0.0; rank - 1];
        Self {
            columns,
            tolerance,
            lu: SmallLu::default(),
            normal,
            weights,
            signs: vec![0; columns.rows()],
        }
    }

    pub fn through(&mut self, tuple: &[usize]) -> Option<Hyperplane> {
        let Self { columns, tolerance, lu, normal, weights, signs } = self;
        lu.load(normal.len(), tuple.len(), |row, place| columns[(tuple[place], row)]);
        if lu.factor(*tolerance) < tuple.len() {
            return None;
        }
        lu.normal(0, normal);
        let scale = 1.0 / max_abs(normal);
        for value in normal.iter_mut() {
            *value *= scale;
        }
        let weight_bound = 8.0 * normal.len() as f64 / lu.pivots().fold(1.0, f64::min);

        for (index, (sign, column)) in signs.iter_mut().zip(columns.iter_rows()).enumerate() {
            let distance = dot(normal, column);
            *sign = if distance > 0.0 { 1 } else { -1 };
            if distance.abs() > *tolerance * weight_bound {
                continue;
            }
            if tuple.contains(&index) {
                *sign = 0;
                continue;
            }
            lu.solve(|row| column[row], weights);
            if ties::distance(distance, max_abs(weights)) <= *tolerance {
                if max_abs(weights) > WORST_WEIGHT {
                    return None;
                }
                *sign = 0;
            }
        }
        let first = *signs.iter().find(|&&sign| sign != 0)?;
        Some(Hyperplane {
            signs: signs.iter().map(|sign| sign * first).collect(),
            normal: normal.iter().map(|value| value * f64::from(first)).collect(),
            volume: lu.pivots().product(),
        })
    }
}
