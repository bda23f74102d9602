//! An answer for every tick, with or without a table: fair saturation, rate limits, unlimited inputs,
//! the quiet answer, and a matrix that changes.
//!
//! Each file names its twin in the generated C, which does the same operations in the same order.
//! `cargo xtask firmware host` holds the two to the same bits, so change them together.

mod advance;
mod answer;
mod controller;
mod descent;
mod design;
mod engine;
mod fair;
mod interval;
mod machine;
mod quiet;
mod speeds;
mod tableau;
mod tick;
mod tolerances;
mod variable;
mod whole;

pub use answer::Goal;
pub use controller::{ChangeError, Controller};
pub use design::Design;
pub use machine::{Input, Machine, span_of};
pub use tolerances::Tolerances;
pub use whole::Lookup;
