//! The controller for firmware: the core's step and engines in fixed memory, with a check of each answer.
//!
//! `crates/c` is its port. That does the same operations in the same order, and `cargo xtask firmware host`
//! holds the two to the same bits, so change them together.

mod changes;
mod controller;
mod design;
mod discs;
mod fair;
mod least_peak;
mod levellers;
mod machine;
mod newton;
mod pseudo_inverse;
mod quiet;
mod soft;
mod tick;
mod tolerances;

pub use changes::ChangeError;
pub use controller::{Controller, Goal};
pub use design::Design;
pub use least_peak::Lookup;
pub use machine::{Input, Machine, span_of};
pub use tolerances::Tolerances;
