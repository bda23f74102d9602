//! Linear programming: the dual simplex that solves the minimum-peak problem without a table.
//!
//! ```
//! use minpeak_model::{Scaling, System, UNWATCHED};
//!
//! let system = System::from_rows(&[[1.0, 3.0]])?;
//! let (mut x, mut dual) = ([0.0; 2], [0.0]);
//! let mut simplex = minpeak_lp::Simplex::new(&system);
//! let outcome = simplex.solve(&system, &Scaling::new(&system), &[2.0], &mut x, &mut dual, UNWATCHED);
//! assert_eq!((outcome.peak, x), (0.5, [0.5, 0.5]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod simplex;

pub use simplex::Simplex;
