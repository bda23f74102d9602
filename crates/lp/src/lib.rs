//! Three methods for the minimum-peak problem: a dual simplex, an interior-point method, and
//! Seidel's algorithm, which also solves any linear program in a few dimensions. A fourth,
//! levelling, does what needs hard bounds or none: fair saturation, and unlimited inputs.
//!
//! ```
//! use minpeak_lp::{Seidel, SeidelOutcome};
//!
//! let outcome = Seidel::default().maximise(&[1.0], &[[2.0]], &[3.0])?;
//! assert!(matches!(outcome, SeidelOutcome::Optimal { x, .. } if x == [1.5]));
//! # Ok::<(), minpeak_lp::LpError>(())
//! ```

pub mod error;
mod fair;
mod interior;
mod levelling;
mod seidel;
mod simplex;
mod small;
mod tableau;
mod unlimited;

pub use error::LpError;
pub use fair::FairSolver;
pub use interior::{interior_point, suits_interior_point};
pub use seidel::{KernelCoordinates, Seidel, SeidelOutcome};
pub use simplex::Simplex;
pub use small::SmallSimplex;
pub use unlimited::UnlimitedSolver;
