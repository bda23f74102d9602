//! The vertices of {v ≥ 0 : M v = b}: the non-negative solutions on invertible submatrices.

use std::cmp::Ordering;

use minpeak_linalg::{Matrix, SmallLu, max_abs, reciprocal_power_of_two};
use minpeak_model::tolerance::COPLANAR;
use minpeak_model::{System, SystemError};
use thiserror::Error;

use crate::stream::{Finding, distinct_findings};
use crate::{TupleCounter, tuple_count};

/// About a minute of work on one core.
const MAX_MULTIPLICATIONS: f64 = 1e11;

/// Why the vertices of a polyhedron were not enumerated.
#[derive(Clone, Debug, Error, PartialEq)]
#[non_exhaustive]
pub enum PolyhedronError {
    /// The rows do not form a finite matrix.
    #[error(transparent)]
    Matrix(#[from] SystemError),
    /// The right-hand side does not fit.
    #[error("the right-hand side needs one finite value for each row")]
    RightHandSide,
    /// The rows are dependent.
    #[error("the rows are dependent; remove the redundant ones")]
    DependentRows,
    /// There are too many submatrices.
    #[error("{tuples:.2e} column tuples are too many to visit")]
    #[non_exhaustive]
    TooLarge {
        /// How many there are.
        tuples: f64,
    },
}

/// The vertices of {v ≥ 0 : M v = b}, for M of full row rank, ordered by their supports.
///
/// ```
/// let corners = minpeak_vertex::polyhedron_vertices(&[[1.0, 2.0, 4.0]], &[4.0])?;
/// assert_eq!(corners, [[4.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 1.0]]);
/// # Ok::<(), minpeak_vertex::PolyhedronError>(())
/// ```
pub fn polyhedron_vertices(
    rows: &[impl AsRef<[f64]>],
    b: &[f64],
) -> Result<Vec<Vec<f64>>, PolyhedronError> {
    let system = System::from_rows(rows)?;
    system.check_demand(b).map_err(|_| PolyhedronError::RightHandSide)?;
    let size = b.len();
    let count = system.input_count();
    let tuples = tuple_count(count, size);
    if size > count {
        return Err(PolyhedronError::DependentRows);
    } else if tuples * (size.pow(3) + count) as f64 > MAX_MULTIPLICATIONS {
        return Err(PolyhedronError::TooLarge { tuples });
    }
    let equilibrated = Equilibrated::new(system.matrix(), b);
    let mut lu = SmallLu::default();
    lu.load(size, count, |row, column| equilibrated.matrix[(row, column)]);
    if lu.factor(COPLANAR) < size {
        return Err(PolyhedronError::DependentRows);
    }
    Ok(equilibrated.vertices(&|_| ()))
}

struct Corner {
    support: Vec<usize>,
    tuple: Vec<usize>,
    point: Vec<f64>,
}

impl Finding for Corner {
    type Key = [usize];

    fn key(&self) -> &[usize] {
        &self.support
    }

    fn preference(&self, other: &Self) -> Ordering {
        self.tuple.cmp(&other.tuple)
    }
}

/// M and b with rows and columns scaled to about unit size.
pub(crate) struct Equilibrated {
    matrix: Matrix,
    b: Vec<f64>,
    column_scales: Vec<f64>,
}

impl Equilibrated {
    pub fn new(matrix: &Matrix, b: &[f64]) -> Self {
        let scales = |matrix: &Matrix| -> Vec<f64> {
            matrix.iter_rows().map(|row| reciprocal_power_of_two(max_abs(row))).collect()
        };
        let rows = matrix.rows();
        let columns = matrix.columns();
        let row_scales = scales(matrix);
        let transposed = Matrix::from_fn(columns, rows, |j, i| matrix[(i, j)] * row_scales[i]);
        let column_scales = scales(&transposed);
        Self {
            matrix: Matrix::from_fn(rows, columns, |i, j| transposed[(j, i)] * column_scales[j]),
            b: b.iter().zip(&row_scales).map(|(value, scale)| value * scale).collect(),
            column_scales,
        }
    }

    /// A degenerate vertex lies on many submatrices, and is identified by its support.
    pub fn vertices(&self, counter: TupleCounter<'_>) -> Vec<Vec<f64>> {
        let size = self.matrix.rows();
        let count = self.matrix.columns();
        let visit = |(lu, values): &mut (SmallLu<f64>, Vec<f64>), tuple: &[usize]| {
            lu.load(size, size, |row, place| self.matrix[(row, tuple[place])]);
            if lu.factor(COPLANAR) < size {
                return None;
            }
            lu.solve(|row| self.b[row], values);
            let noise = COPLANAR * max_abs(values);
            if values.iter().any(|&value| value < -noise) {
                return None;
            }
            let mut corner =
                Corner { support: Vec::new(), tuple: tuple.to_vec(), point: vec![0.0; count] };
            for (&column, &value) in
                tuple.iter().zip(values.iter()).filter(|&(_, &value)| value > noise)
            {
                corner.support.push(column);
                corner.point[column] = value * self.column_scales[column];
            }
            Some(corner)
        };
        let scratch = || (SmallLu::default(), vec![0.0; size]);
        let corners = distinct_findings(count, size, counter, scratch, visit);
        corners.into_iter().map(|corner| corner.point).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_doubly_stochastic_matrices_have_the_permutations_as_vertices() {
        let sums = |line: usize| {
            (0..9).map(move |k| f64::from(if line < 3 { k / 3 == line } else { k % 3 == line - 3 }))
        };
        let rows: Vec<Vec<f64>> = (0..5).map(|line| sums(line).collect()).collect();
        let vertices = polyhedron_vertices(&rows, &[1.0; 5]).unwrap();
        assert_eq!(vertices.len(), 6);
        assert!(vertices.iter().flatten().all(|&value| value == 0.0 || value == 1.0));
    }

    #[test]
    fn an_empty_polyhedron_has_no_vertices_and_bad_input_is_refused() {
        assert_eq!(polyhedron_vertices(&[[1.0, 1.0]], &[-1.0]), Ok(vec![]));
        let twice = [[1.0, 1.0], [2.0, 2.0]];
        assert_eq!(polyhedron_vertices(&twice, &[1.0, 2.0]), Err(PolyhedronError::DependentRows));
        assert_eq!(polyhedron_vertices(&twice, &[1.0]), Err(PolyhedronError::RightHandSide));
        let huge = polyhedron_vertices(&[[1.0; 60]; 30], &[1.0; 30]);
        assert!(matches!(huge, Err(PolyhedronError::TooLarge { .. })));
    }
}
