//! Generates a solver for firmware: C99, or Rust for the `no_std` crate `minpeak-runtime`.
//!
//! Nothing is generated before its arithmetic has been run, in the target's precision, on random
//! and boundary demands and compared with the library's answers. The C is that of `minpeak-c`, with the
//! table's lookup and the public functions in the folder `c`.
//!
//! ```
//! use minpeak_codegen::{Codegen, Language, Precision};
//!
//! let options = Codegen::new("drive").language(Language::C).precision(Precision::F32).self_test(true);
//! # let _ = options;
//! ```

mod c;
mod error;
mod figures;
mod generate;
mod known;
mod numbers;
mod options;
mod output;
mod precision;
mod runner;
mod rust;
mod source;
mod text;
mod trial;
mod yardstick;

pub use c::code;
pub use error::CodegenError;
pub use generate::{check_system, generate};
pub use numbers::fits_simplex;
pub use options::{Codegen, CodegenMethod, Language};
pub use output::Generated;
pub use precision::Precision;
pub use runner::Run;
pub use source::{Reduction, Source, TableSource, Unlimited};
pub use yardstick::{Answer, Yardstick};
