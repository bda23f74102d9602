//! The problems next to minpeak's own: linear programs and their duals, zero-sum games, shortest
//! paths, checks of a Lagrangian, and the dual projected gradient for 1-norm penalties.
//!
//! ```
//! let game = minpeak_duality::solve_game(&[[1.0, -1.0], [-1.0, 1.0]])?;
//! assert!(game.value().abs() < 1e-12 && (game.row_strategy()[0] - 0.5).abs() < 1e-12);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod dual_gradient;
mod game;
mod lagrangian;
mod linear_operator;
mod paths;
mod program;

pub use dual_gradient::{DualGradient, Regularised};
pub use game::{Game, exploitability, solve_game};
pub use lagrangian::{Kkt, Lagrangian};
pub use linear_operator::{DenseOperator, Differences, LinearOperator};
pub use paths::{Graph, ShortestPaths};
pub use program::{LinearProgram, LpOutcome, PairCheck, Relation, Sense, Sign};
