//! From a system to a solver, and a demand's way through it. `minpeak` re-exports all of this.
//!
//! A solver is set up once (`setup`): it picks a method (`choice`), and prepares the system for it
//! (`problem`, `reduced`, `snapped`). Single solves, trackers and batches then all go through `worker`.
//! That runs the core's step, whose engines `tick` supplies. `soft` and `quiet` put proofs and retries around
//! least squares, which `newton` holds, and `fair` puts them around the leveller, which `levelling` holds.
//!
//! ```
//! use minpeak_solver::{Solver, System};
//!
//! let solver = Solver::new(&System::from_rows(&[[1.0, 3.0]])?)?;
//! assert_eq!(solver.solve(&[2.0])?.x(), [0.5, 0.5]);
//! # Ok::<(), minpeak_solver::Error>(())
//! ```

mod batch;
mod builder;
mod changes;
mod choice;
mod discs;
mod error;
mod fair;
mod firmware;
mod lanes;
mod last_x;
mod levelling;
mod newton;
mod probe;
mod problem;
mod pseudo_inverse;
mod quiet;
mod reduced;
mod round_analysis;
mod saturation;
mod setup;
mod shortcut;
mod snapped;
mod soft;
mod solver;
mod tick;
mod tracker;
mod trade;
mod warnings;
mod worker;

pub use batch::BatchOutput;
pub use builder::SolverBuilder;
pub use choice::{Choice, Method};
pub use error::{BatchError, Error};
pub use minpeak_model::{Status, System};
pub use solver::Solver;
pub use tracker::Tracker;
pub use trade::{Figures, Trade};
