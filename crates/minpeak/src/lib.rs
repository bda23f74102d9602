//! Solves **minimise ‖x‖∞ subject to A x = y** again and again for one A: exactly, in nanoseconds,
//! with a proof of optimality.
//!
//! ```
//! let system = minpeak::System::from_rows(&[[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])?;
//! let solver = minpeak::Solver::new(&system)?;
//!
//! let solution = solver.solve(&[1.0, 1.0])?;
//! assert_eq!((solution.x(), solution.peak()), (&[0.5, 0.5, 0.5][..], 0.5));
//! assert!(system.check(&[1.0, 1.0], &solution)?.holds());
//!
//! // In a control loop: warm-started, and free of allocation.
//! let (mut tracker, mut x) = (solver.tracker(), [0.0; 3]);
//! assert_eq!(tracker.solve_into(&[1.0, -1.0], &mut x)?, 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`System`] can also have limits, one-way inputs and inequalities, and [`machines`] builds the
//! matrices of common hardware. Among all x with the least peak, the answer is the *balanced* one,
//! which is continuous in the demand.

mod batch;
mod builder;
mod choice;
pub mod codegen;
mod error;
#[cfg(feature = "io")]
mod files;
mod first_order;
mod problem;
mod snapped;
mod solver;
mod tracker;
mod worker;

pub use batch::{BatchError, BatchOutput};
pub use builder::SolverBuilder;
pub use choice::{Choice, Method};
pub use error::Error;
#[cfg(feature = "io")]
pub use files::{read_demands, read_system};
#[cfg(feature = "io")]
pub use minpeak_io::ReadError;
pub use minpeak_model::{
    Certificate, Progress, Solution, SolveError, Status, System, SystemBuilder, SystemError,
    machines,
};
pub use minpeak_table::file::FileError;
pub use minpeak_table::{Analysis, BuildError, Gain, Guarantee, TableStats, Vertex};
pub use minpeak_vertex::{Enumerator, PolyhedronError, SnapError, polyhedron_vertices};
pub use solver::Solver;
pub use tracker::Tracker;

/// Linear programs and duality: Seidel's algorithm, duals, games, shortest paths and KKT checks.
///
/// A program with more than ten variables and more than ten rows needs the cargo feature `microlp`.
pub mod lp {
    pub use minpeak_lp::{
        Game, Graph, Kkt, Lagrangian, LinearProgram, LpError, LpOutcome, PairCheck, Relation,
        Seidel, SeidelOutcome, Sense, ShortestPaths, Sign, exploitability, solve_game,
    };
}

/// Proximal operators, and the dual projected gradient with total-variation denoising on top.
pub mod prox {
    pub use minpeak_prox::{
        DenseOperator, Differences, DualGradient, LinearOperator, ProxError, Regularised,
        project_box, project_one_norm_ball, prox_max_norm, prox_peak,
    };
}

/// For minpeak's own front ends and benchmarks. Anything here may change in any release.
#[doc(hidden)]
pub mod internal {
    #[cfg(feature = "io")]
    pub use minpeak_io as io;
    pub use {
        minpeak_linalg as linalg, minpeak_model as model, minpeak_runtime as runtime,
        minpeak_table as table, minpeak_vertex as vertex,
    };
}
