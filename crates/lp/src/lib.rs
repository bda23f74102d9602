//! Linear programming: three methods for the minimum-peak problem (a dual simplex, an interior-point
//! method and Seidel's algorithm), and a toolkit for the duality that they rest on.
//!
//! ```
//! let game = minpeak_lp::solve_game(&[[1.0, -1.0], [-1.0, 1.0]])?;
//! assert!(game.value().abs() < 1e-12 && (game.row_strategy()[0] - 0.5).abs() < 1e-12);
//! # Ok::<(), minpeak_lp::LpError>(())
//! ```

mod error;
mod game;
mod interior;
mod lagrangian;
mod paths;
mod program;
mod seidel;
mod simplex;

pub use error::LpError;
pub use game::{Game, exploitability, solve_game};
pub use interior::interior_point;
pub use lagrangian::{Kkt, Lagrangian};
pub use paths::{Graph, ShortestPaths};
pub use program::{LinearProgram, LpOutcome, PairCheck, Relation, Sense, Sign};
pub use seidel::{KernelCoordinates, Seidel, SeidelOutcome};
pub use simplex::Simplex;
