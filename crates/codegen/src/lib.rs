//! Generates a solver for firmware from a table: C99, or a static table for `minpeak-runtime`.
//!
//! Nothing is generated before its arithmetic has been run, in the target's precision, on random
//! and boundary demands and compared with the library's answers.
//!
//! ```
//! use minpeak_codegen::{Codegen, Language, Precision};
//!
//! let options = Codegen::new("drive").language(Language::C).precision(Precision::F32).self_test(true);
//! # let _ = options;
//! ```

mod c;
mod error;
mod generate;
mod options;
mod output;
mod precision;
mod rust;
mod text;
mod trial;

pub use error::CodegenError;
pub use generate::generate;
pub use options::{Codegen, Language};
pub use output::Generated;
pub use precision::Precision;
pub use trial::Source;
