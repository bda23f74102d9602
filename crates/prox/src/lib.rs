//! Proximal operators, and ADMM for the minimum-peak problem with its exact finish.
//!
//! ```
//! let mut clipped = [0.0; 3];
//! minpeak_prox::prox_max_norm(&[3.0, -2.0, 0.5], 2.0, &mut clipped)?;
//! assert_eq!(clipped, [1.5, -1.5, 0.5]);
//! # Ok::<(), minpeak_prox::ProxError>(())
//! ```

mod admm;
pub mod error;
mod operators;

pub use admm::{Admm, AdmmOptions, AdmmState};
pub use error::ProxError;
pub use operators::{
    project_box, project_one_norm_ball, prox_max_magnitude, prox_max_norm, prox_peak,
};
