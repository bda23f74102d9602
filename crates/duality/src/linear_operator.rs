//! The matrix D of a penalty α‖D x‖₁: stored, or given by its products.

use minpeak_linalg::{Matrix, add_scaled, dot, norm};
use minpeak_prox::error::{ProxError, check_finite, check_length};

const POWER_ITERATIONS: usize = 50;
/// Bounds the passes over one sample in a face's minimisation, so that it takes linear time.
const MOST_SPLITS: usize = 64;

/// A matrix known by its products.
pub trait LinearOperator {
    /// The length of D x.
    fn rows(&self) -> usize;

    /// The length of x.
    fn columns(&self) -> usize;

    /// Writes D x.
    fn apply(&self, x: &[f64], result: &mut [f64]);

    /// Writes Dᵀ λ.
    fn apply_transposed(&self, dual: &[f64], result: &mut [f64]);

    /// The square of the largest singular value, or a little more. The default estimates it by
    /// power iteration; the step is shortened later if that proves too low.
    fn squared_norm(&self) -> f64 {
        // An irrational rotation is orthogonal to no singular vector that structure could give.
        let mut x: Vec<f64> = (1..=self.columns())
            .map(|k| (k as f64 * k as f64 * std::f64::consts::SQRT_2).fract() - 0.5)
            .collect();
        let mut image = vec![0.0; self.rows()];
        let mut estimate = norm(&x);
        for _ in 0..POWER_ITERATIONS {
            for value in &mut x {
                *value /= estimate.max(f64::MIN_POSITIVE);
            }
            self.apply(&x, &mut image);
            self.apply_transposed(&image, &mut x);
            estimate = norm(&x);
        }
        1.02 * estimate
    }

    /// Minimises ‖z + Dᵀλ‖ over the entries of λ inside (−α, α), holding the others, if that is
    /// cheap. What it leaves beyond ±α is clipped. It lets the method finish exactly. The default
    /// declines, by returning false.
    fn minimise_on_face(&self, z: &[f64], alpha: f64, dual: &mut [f64]) -> bool {
        _ = (z, alpha, dual);
        false
    }
}

/// A stored matrix.
#[derive(Clone, Debug)]
pub struct DenseOperator(Matrix);

impl DenseOperator {
    /// The matrix with these rows.
    pub fn from_rows(rows: &[impl AsRef<[f64]>]) -> Result<Self, ProxError> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        rows.iter().try_for_each(|row| check_length("a row", row.as_ref().len(), columns))?;
        let matrix = Matrix::from_fn(rows.len(), columns, |i, j| rows[i].as_ref()[j]);
        check_finite("rows", matrix.values()).map(|()| Self(matrix))
    }
}

impl LinearOperator for DenseOperator {
    fn rows(&self) -> usize {
        self.0.rows()
    }

    fn columns(&self) -> usize {
        self.0.columns()
    }

    fn apply(&self, x: &[f64], result: &mut [f64]) {
        for (value, row) in result.iter_mut().zip(self.0.iter_rows()) {
            *value = dot(row, x);
        }
    }

    fn apply_transposed(&self, dual: &[f64], result: &mut [f64]) {
        result.fill(0.0);
        for (row, &weight) in self.0.iter_rows().zip(dual) {
            add_scaled(result, weight, row);
        }
    }
}

/// The differences xᵢ₊₁ − xᵢ of a signal, whose 1-norm is its total variation.
#[derive(Clone, Copy, Debug)]
pub struct Differences(usize);

impl Differences {
    /// The differences of a signal with so many samples.
    pub fn new(samples: usize) -> Self {
        Self(samples)
    }
}

impl LinearOperator for Differences {
    fn rows(&self) -> usize {
        self.0.saturating_sub(1)
    }

    fn columns(&self) -> usize {
        self.0
    }

    fn apply(&self, x: &[f64], result: &mut [f64]) {
        for (step, pair) in result.iter_mut().zip(x.windows(2)) {
            *step = pair[1] - pair[0];
        }
    }

    fn apply_transposed(&self, dual: &[f64], result: &mut [f64]) {
        let Some((first, rest)) = result.split_first_mut() else { return };
        *first = -dual.first().unwrap_or(&0.0);
        for (value, pair) in rest.iter_mut().zip(dual.windows(2)) {
            *value = pair[0] - pair[1];
        }
        if let Some((value, last)) = rest.last_mut().zip(dual.last()) {
            *value = *last;
        }
    }

    fn squared_norm(&self) -> f64 {
        4.0
    }

    /// Between two held entries x is constant, and λ is the running sum of z − x. If that sum
    /// passes ±α, the place where it goes furthest is at the limit, and splits the run in two.
    fn minimise_on_face(&self, z: &[f64], alpha: f64, dual: &mut [f64]) -> bool {
        let mut runs = Vec::new();
        let mut start = 0;
        for end in 0..z.len() {
            if dual.get(end).is_none_or(|value| value.abs() >= alpha) {
                runs.push(Run { first: start, last: end, splits: 0 });
                start = end + 1;
            }
            while let Some(run) = runs.pop() {
                let furthest = run.fill(z, alpha, dual);
                if let Some(place) = furthest
                    && run.splits < MOST_SPLITS
                {
                    let splits = run.splits + 1;
                    runs.push(Run { last: place, splits, ..run });
                    runs.push(Run { first: place + 1, splits, ..run });
                }
            }
        }
        true
    }
}

/// Samples that share one value of x.
#[derive(Clone, Copy)]
struct Run {
    first: usize,
    last: usize,
    /// How often the run that it came from was split.
    splits: usize,
}

impl Run {
    /// Writes λ inside the run, clipped. Returns where it went furthest beyond ±α, if it did.
    fn fill(self, z: &[f64], alpha: f64, dual: &mut [f64]) -> Option<usize> {
        let Self { first, last, .. } = self;
        let before = if first > 0 { dual[first - 1] } else { 0.0 };
        let after = dual.get(last).unwrap_or(&0.0);
        let total: f64 = z[first..=last].iter().map(|sample| sample - z[first]).sum();
        let level = (total + before - after) / (last + 1 - first) as f64;

        let mut sum = before;
        let mut largest = alpha;
        let mut furthest = None;
        for place in first..last {
            sum += (z[place] - z[first]) - level;
            dual[place] = sum.clamp(-alpha, alpha);
            if sum.abs() > largest {
                largest = sum.abs();
                furthest = Some(place);
            }
        }
        furthest
    }
}
