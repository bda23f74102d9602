//! Seeded systems and demands for minpeak's tests and benchmarks.
//!
//! ```
//! use minpeak_samples::{Kind, Sampler};
//!
//! let mut sampler = Sampler::new(7);
//! let system = sampler.system(Kind::OneWay);
//! assert_eq!(sampler.demand(&system).len(), system.demand_len());
//! ```

mod control;
mod discs;
mod distance;
mod machines;
mod sampler;
mod systems;

pub use control::{hexacopter, twelve_jets};
pub use discs::ship;
pub use distance::{distance, largest_jump};
pub use machines::{Machine, printed};
pub use sampler::Sampler;
pub use systems::{Kind, converter, seeded_systems};
