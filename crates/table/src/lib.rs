//! Turns a system into the table that `minpeak-runtime` looks up, and stores it as a `.mpt` file.
//!
//! ```
//! use minpeak_runtime::{Cursor, Verdict};
//! use minpeak_table::{BuildOptions, build};
//!
//! let system = minpeak_model::System::from_rows(&[[1.0, 3.0]])?;
//! let table = build(&system, &BuildOptions::default())?;
//! let mut x = [0.0; 2];
//! let answer = table.runtime().solve(&mut Cursor::default(), &[2.0], &mut x);
//! assert_eq!((answer.verdict(), x), (Verdict::Optimal, [0.5, 0.5]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod aligned;
mod analysis;
mod arrays;
mod atomic;
mod build;
pub mod file;
mod grid;
mod owned;
mod pieces;
mod survey;
mod ties;

pub use analysis::{AnalysedTables, Analysis, DualOracle, Edges, Guarantee};
pub use atomic::AtomicFile;
pub use build::{BuildError, BuildOptions, Estimate, build, estimate};
pub use owned::{OwnedTable, SingleTable};
pub use survey::{Gain, TableStats, Vertex};
