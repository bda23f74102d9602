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
//! let mut tracker = solver.tracker();
//! let mut x = [0.0; 3];
//! assert_eq!(tracker.solve_into(&[1.0, -1.0], &mut x)?, 1.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`System`] can also have limits, one-way inputs and inequalities, and [`machines`] builds the
//! matrices of common hardware. Among all x with the least peak, the answer is the *balanced* one,
//! which is continuous in the demand. With [round limits](SystemBuilder::discs) or
//! [complex numbers](System::from_complex_rows), it is any of them.
//!
//! # Matrices from other crates
//!
//! A function of (row, column) takes the matrix of nalgebra, ndarray or faer, and nalgebra's own slice
//! is column-major. A matrix that changes wants [`soft`](SystemBuilder::soft), or if it never loses rank
//! a [`margin`](SystemBuilder::margin), so that x does not jump.
//!
//! ```
//! use minpeak::{Solver, SystemBuilder};
//! use nalgebra::{Matrix2x3, Vector2, Vector3};
//!
//! let mut jacobian = Matrix2x3::new(1.0, 0.0, 1.0, 0.0, 1.0, 1.0);
//! let system = SystemBuilder::from_fn(2, 3, |row, column| jacobian[(row, column)]);
//! let mut tracker = Solver::new(&system.margin(0.05).build()?)?.tracker();
//!
//! jacobian[(0, 1)] = 0.25;
//! tracker.set_matrix_from_column_major(jacobian.as_slice())?;
//! let (velocity, mut speeds) = (Vector2::new(1.0, 0.5), Vector3::zeros());
//! tracker.solve_into(velocity.as_slice(), speeds.as_mut_slice())?;
//! assert!((jacobian * speeds - velocity).amax() < 1e-12);
//! # Ok::<(), minpeak::Error>(())
//! ```

#[cfg(feature = "io")]
pub use minpeak_io::{ReadError, read_demands, read_system};
pub use minpeak_model::{
    Certificate, Complex64, Failure, Progress, Solution, SolveError, Status, System, SystemBuilder,
    SystemError, machines,
};
pub use minpeak_solver::{
    BatchError, BatchOutput, Choice, Error, Figures, Method, Solver, SolverBuilder, Tracker, Trade,
};
pub use minpeak_table::file::FileError;
pub use minpeak_table::{Analysis, BuildError, Gain, Guarantee, TableStats, Vertex};
pub use minpeak_vertex::{Enumerator, PolyhedronError, SnapError, polyhedron_vertices};

/// Solvers for firmware: C99, or static data for the `no_std` crate `minpeak-runtime`.
///
/// ```
/// use minpeak::codegen::Codegen;
///
/// let system = minpeak::System::from_rows(&[[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])?;
/// let generated = minpeak::Solver::new(&system)?.generate(&Codegen::new("drive"))?;
/// assert!(generated.files().map(|(name, _text)| name).eq(["drive.h", "drive.c"]));
/// assert!(generated.measured_error() < 1e-6);
/// # Ok::<(), minpeak::Error>(())
/// ```
pub mod codegen {
    pub use minpeak_codegen::{
        Codegen, CodegenError, CodegenMethod, Generated, Language, Precision,
    };
}

/// Users' files with every option, demands as a stream, and outputs that appear whole.
///
/// Needs the feature `io`. [`read_system`] and [`read_demands`] are the short way.
///
/// ```
/// use minpeak::io::{DecimalMark, ReadOptions, RowReader, Rows};
///
/// let options = ReadOptions::default().decimal(DecimalMark::Comma).outputs(&["lift", "roll"]);
/// let log = Box::new("Roll;Lift\n1,5;2\n".as_bytes());
/// let mut reader = RowReader::of_text(log, "log.csv", &options, Some(2))?;
/// let mut rows = Rows::default();
/// reader.read(&mut rows, 100)?;
/// assert_eq!(rows.values, [2.0, 1.5]);
/// # Ok::<(), minpeak::Error>(())
/// ```
#[cfg(feature = "io")]
pub mod io {
    pub use minpeak_io::{
        DecimalMark, Delimiter, NameError, OptionStyle, ReadOptions, RowReader, Rows, SystemFile,
        check_places, column_order,
    };
    pub use minpeak_table::AtomicFile;
}

/// Linear programs and duality: Seidel's algorithm, duals, games, shortest paths and KKT checks.
///
/// A program with more than ten variables and more than ten rows needs the cargo feature `microlp`.
pub mod lp {
    pub use minpeak_duality::{
        Game, Graph, Kkt, Lagrangian, LinearProgram, LpOutcome, PairCheck, Relation, Sense,
        ShortestPaths, Sign, exploitability, solve_game,
    };
    pub use minpeak_lp::{LpError, Seidel, SeidelOutcome};
}

/// Proximal operators, and the dual projected gradient with total-variation denoising on top.
pub mod prox {
    pub use minpeak_duality::{
        DenseOperator, Differences, DualGradient, LinearOperator, Regularised,
    };
    pub use minpeak_prox::{
        ProxError, project_box, project_one_norm_ball, prox_max_magnitude, prox_max_norm, prox_peak,
    };
}

/// For minpeak's own front ends, sweeps and benchmarks. Anything here may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use {
        minpeak_codegen as codegen, minpeak_linalg as linalg, minpeak_model as model,
        minpeak_runtime as runtime, minpeak_table as table,
    };
}
