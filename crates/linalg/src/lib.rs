//! Dense linear algebra for minpeak: the only crate that calls faer.
//!
//! Large products and factorisations go to faer. The millions of tiny ones in an enumeration go to
//! [`SmallLu`], which reuses its memory and also runs in double-double precision ([`Wide`]).
//!
//! ```
//! use minpeak_linalg::{Cholesky, Matrix};
//!
//! let matrix = Matrix::from_vec(2, 2, vec![4.0, 0.0, 0.0, 16.0]);
//! let mut values = [8.0, 8.0];
//! Cholesky::new(&matrix).expect("positive definite").solve(&mut values);
//! assert_eq!(values, [2.0, 0.5]);
//! ```

mod factor;
mod gram;
mod matrix;
mod product;
mod row_space;
mod simd;
mod small_lu;
mod vector;
mod wide;

pub use factor::{Cholesky, Lu, pseudo_inverse};
pub use gram::Gram;
pub use matrix::Matrix;
pub use minpeak_core::{Scalar, reciprocal_power_of_two};
pub use product::{View, add_gram, multiply};
pub use row_space::RowSpace;
pub use simd::vectorised;
pub use small_lu::SmallLu;
pub use vector::{abs_sum, abs_sum_and_distance, add_scaled, dot, dot_and_size, max_abs, norm};
pub use wide::Wide;
