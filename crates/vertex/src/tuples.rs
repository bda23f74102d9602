//! The tuple enumerator: each vertex is orthogonal to m − 1 independent columns.

use minpeak_linalg::Matrix;

use crate::hyperplane::Classifier;
use crate::stream::distinct_findings;
use crate::{Hyperplane, TupleCounter};

/// The hyperplanes spanned by `columns` (a row for each, of about unit length, and of full rank),
/// in the order of their signs. Columns within `tolerance` of one count as lying in it.
pub fn hyperplanes(columns: &Matrix, tolerance: f64, counter: TupleCounter<'_>) -> Vec<Hyperplane> {
    let Some(size) = columns.columns().checked_sub(1) else { return Vec::new() };
    let classifier = || Classifier::new(columns, tolerance);
    distinct_findings(columns.rows(), size, counter, classifier, Classifier::through)
}
