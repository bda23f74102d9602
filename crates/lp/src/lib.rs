//! Three methods for the minimum-peak problem: a dual simplex, an interior-point method, and
//! Seidel's algorithm, which also solves any linear program in a few dimensions.
//!
//! ```
//! use minpeak_lp::{Seidel, SeidelOutcome};
//!
//! let outcome = Seidel::default().maximise(&[1.0], &[[2.0]], &[3.0])?;
//! assert!(matches!(outcome, SeidelOutcome::Optimal { x, .. } if x == [1.5]));
//! # Ok::<(), minpeak_lp::LpError>(())
//! ```

pub mod error;
mod interior;
mod seidel;
mod simplex;
mod small;
mod tableau;

pub use error::LpError;
pub use interior::{interior_point, suits_interior_point};
pub use seidel::{KernelCoordinates, Seidel, SeidelOutcome};
pub use simplex::{MOST_WIDE_ENTRIES, Simplex};
pub use small::SmallSimplex;
