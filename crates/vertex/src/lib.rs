//! Enumerates the vertices of the dual polytope.
//!
//! Each vertex is the normal of a hyperplane spanned by columns of the matrix, so the enumerators
//! return [`Hyperplane`]s: one for each ± pair, whatever the limits are. They run in parallel over
//! column tuples, keep only what they find, and give the same list at any thread count.
//!
//! ```
//! use minpeak_linalg::Matrix;
//! use minpeak_vertex::{Enumerator, lifted};
//!
//! let columns = Matrix::from_vec(3, 2, vec![1.0, 0.0, 0.0, 1.0, 1.0, 1.0]); // one a row
//! assert_eq!(Enumerator::Tuples.run(&columns, 1e-12, &|_| ()).len(), 3);
//! let candidates = lifted::candidates(&columns, &|_| ());
//! assert_eq!(lifted::extreme_points(&columns, 1e-12, candidates).len(), 3);
//! ```

mod arrangement;
mod basic;
mod hyperplane;
pub mod lifted;
mod snap;
mod stream;
pub mod tuples;

pub use arrangement::{Arrangement, Variable};
pub use basic::{PolyhedronError, polyhedron_vertices};
pub use hyperplane::Hyperplane;
pub use snap::{SnapError, snapped, snapped_to_axes};
pub use stream::{TupleCounter, tuple_count};

use minpeak_linalg::Matrix;

/// A way to find the vertices of the dual polytope. Both find the same ones.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub enum Enumerator {
    /// Takes the normal of each m − 1 columns.
    #[default]
    Tuples,
    /// Finds all vertices of a larger polyhedron and projects them. Far slower: a cross-check.
    Lifted,
}

impl Enumerator {
    /// The hyperplanes spanned by `columns`, which has a row for each and full rank.
    /// Columns within `tie` of a hyperplane lie in it.
    #[doc(hidden)]
    pub fn run(self, columns: &Matrix, tie: f64, counter: TupleCounter<'_>) -> Vec<Hyperplane> {
        match self {
            Self::Tuples => tuples::hyperplanes(columns, tie, counter),
            Self::Lifted => {
                lifted::extreme_points(columns, tie, lifted::candidates(columns, counter))
            }
        }
    }

    /// The tuples visited for `count` columns of length `rank`, and the multiplications for each.
    #[doc(hidden)]
    pub fn effort(self, rank: usize, count: usize) -> (f64, f64) {
        let (d, n) = (rank as f64, count as f64);
        match self {
            _ if rank == 0 => (0.0, 0.0),
            Self::Tuples => (tuple_count(count, rank - 1), d * d * d + d * n),
            Self::Lifted => (tuple_count(2 * rank + 2 * count + 1, count + 1), (n + 1.0).powi(3)),
        }
    }
}
