//! Solves the minimum-peak problem by looking up a precomputed table: `no_std`, no allocation.
//!
//! A [`Layout`] borrows the table's arrays, from the heap or from flash. [`Table::new`] checks
//! them and picks the kernel for this shape and processor, once. Each control loop keeps a
//! [`Cursor`], so that a solve starts at the vertex where the last one ended.
//!
//! ```
//! use minpeak_runtime::{Cursor, Layout, LayoutError, Table, Verdict};
//!
//! fn control_loop(layout: Layout<'static, f32>) -> Result<(), LayoutError> {
//!     let table = Table::new(layout)?;
//!     let (mut cursor, mut x) = (Cursor::default(), [0.0; 5]);
//!     let answer = table.solve(&mut cursor, &[0.6, 0.8], &mut x);
//!     assert_eq!(answer.verdict(), Verdict::Optimal);
//!     Ok(())
//! }
//! ```
#![no_std]

mod float;
mod kernel;
pub mod layout;
mod quad;
mod table;
mod validate;

pub use float::Float;
pub use layout::Layout;
pub use table::{Answer, Cursor, Table, Verdict};
pub use validate::LayoutError;
