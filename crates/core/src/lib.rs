//! One tick of a control loop: `no_std`, with no allocation, in memory that the caller owns.
//!
//! [`step`] has the rules of a tick, and calls two engines. [`levelling`] is that of fair saturation, and
//! [`least_squares`] that of soft priorities and of the quiet answer. Each runs in any [`Scalar`], and takes
//! as many inputs at a time as its [`Lanes`] hold.
//!
//! ```
//! use minpeak_core::{InputData, Single};
//! use minpeak_core::least_squares::*;
//!
//! // One output and two inputs, in single precision.
//! let zero = Single(0.0_f32);
//! let (mut matrix, mut scratch) = ([zero; 2], [zero; 2]);
//! let mut engine = LeastSquares {
//!     row_count: 1,
//!     matrix: &mut matrix,
//!     inputs: &mut [Inputs::new(zero); 2],
//!     rows: &mut [Rows::new(zero)],
//!     discs: Discs::none(),
//!     state: &mut State::default(),
//!     factor: GramSchmidt { reduced: &mut scratch, transform: &mut [zero] },
//! };
//! engine.set_inputs(&InputData::between(&[-1.0_f32; 2], &[1.0; 2]));
//! engine.set_matrix(&[1.0_f32, 3.0], &RowData { equations: 0, weights: &[1000.0] });
//!
//! let ending = engine.solve(&Tick::soft(&[3.5_f32], &[]), |steps| steps < 20);
//! let mut x = [0.0_f32; 2];
//! engine.write_x(&mut x);
//! assert!(ending == Ending::Solved && (x[0] - 0.5).abs() < 1e-5 && x[1] == 1.0);
//! ```
#![no_std]

mod inputs;
mod lanes;
pub mod least_squares;
pub mod levelling;
mod scalar;
pub mod step;

pub use inputs::InputData;
pub use lanes::{Lanes, Single};
pub use scalar::{Scalar, reciprocal_power_of_two};
