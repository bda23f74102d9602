//! First-order methods: proximal operators, ADMM for the minimum-peak problem, and the dual
//! projected gradient for 1-norm penalties.
//!
//! ```
//! let mut clipped = [0.0; 3];
//! minpeak_prox::prox_max_norm(&[3.0, -2.0, 0.5], 2.0, &mut clipped)?;
//! assert_eq!(clipped, [1.5, -1.5, 0.5]);
//! # Ok::<(), minpeak_prox::ProxError>(())
//! ```

mod admm;
mod dual_gradient;
mod error;
mod linear_operator;
mod operators;

pub use admm::{Admm, AdmmEnding, AdmmSettings, AdmmState};
pub use dual_gradient::{DualGradient, Regularised};
pub use error::ProxError;
pub use linear_operator::{DenseOperator, Differences, LinearOperator};
pub use operators::{project_box, project_one_norm_ball, prox_max_norm, prox_peak};
