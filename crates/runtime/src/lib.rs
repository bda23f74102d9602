//! Solves the minimum-peak problem by looking up a precomputed table: `no_std`, no allocation.
//!
//! A [`Table`] borrows its arrays, from the heap or from flash. `minpeak codegen --language rust`
//! writes a function that makes one: it checks the arrays, and picks the lookup for this shape and
//! processor. Each control loop keeps a [`Cursor`], so that a solve starts where the last one ended.
//!
//! ```
//! use minpeak_runtime::{Cursor, Table, Verdict};
//!
//! fn tick(table: &Table<'_, f32>, cursor: &mut Cursor<f32>, x: &mut [f32; 5]) -> bool {
//!     table.solve(cursor, &[0.6, 0.8], x).verdict() == Verdict::Optimal
//! }
//! ```
//!
//! A [`Controller`] answers every tick as the keys of a control loop ask, with a table or without.
#![no_std]

mod answer;
#[doc(hidden)]
pub mod control;
mod float;
mod keys;
#[doc(hidden)]
pub mod layout;
#[doc(hidden)]
pub mod linear;
mod lookup;
#[doc(hidden)]
pub mod quad;
mod table;
mod validate;
mod version_1;

pub use answer::{Answer, Cursor, Verdict};
pub use control::{ChangeError, Controller};
pub use float::Float;
pub use keys::Keys;
#[doc(hidden)]
pub use lookup::{RUN_LEN, Run, seldom, suits_scalar};
pub use table::Table;
pub use validate::LayoutError;
pub use version_1::Layout;
