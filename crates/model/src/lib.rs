//! The minimum-peak problem as data: systems, solutions, their certificates, and presolve.
//!
//! ```
//! use minpeak_model::System;
//!
//! let system = System::from_rows(&[[1.0, 3.0]])?;
//! let certificate = system.check_optimum(&[2.0], &[0.5, 0.5], 0.5, &[0.25])?;
//! assert!(certificate.holds());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
pub mod certificate;
mod check;
pub mod complex;
mod discs;
mod effort;
mod error;
mod failures;
mod for_core;
mod interval;
mod job;
mod key_methods;
pub mod keys;
pub mod leg;
pub mod machines;
mod neutrals;
mod progress;
pub mod quiet;
mod ranges;
mod ranking;
mod repair;
mod rounding;
mod scaling;
pub mod soft;
mod solution;
mod stored;
mod system;
pub mod ties;
pub mod tolerance;
pub mod trail;
pub mod update;

pub use builder::SystemBuilder;
pub use certificate::Certificate;
pub use discs::DiscVector;
pub use effort::Effort;
pub use error::{SolveError, SystemError};
pub use failures::Failure;
pub use interval::Interval;
pub use job::Job;
pub use num_complex::Complex64;
pub use progress::{Monitor, Progress, UNWATCHED};
pub use ranking::Tier;
pub use scaling::{Need, Scaling};
pub use solution::{Outcome, Solution, Status};
pub use system::System;
