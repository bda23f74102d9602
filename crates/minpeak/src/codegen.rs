//! Solvers for firmware: C99, or a static table for the `no_std` crate `minpeak-runtime`.
//!
//! ```
//! use minpeak::codegen::Codegen;
//!
//! let solver = minpeak::Solver::new(&minpeak::System::from_rows(&[[1.0, 0.0, 1.0], [0.0, 1.0, 1.0]])?)?;
//! let generated = solver.generate(&Codegen::new("drive"))?;
//! assert!(generated.files().map(|(name, _text)| name).eq(["drive.h", "drive.c"]));
//! assert!(generated.measured_error() < 1e-6);
//! # Ok::<(), minpeak::Error>(())
//! ```

pub use minpeak_codegen::{Codegen, CodegenError, Generated, Language, Precision};

use crate::{Error, Solver};

impl Solver {
    /// Generates the source of a solver for this system, and measures its error. If this solver has
    /// no table, one is built.
    pub fn generate(&self, options: &Codegen) -> Result<Generated, Error> {
        options.check_name()?;
        let (solver, table) = self.with_table()?;
        let solve = |demand: &[f64]| solver.solve_unsaturated(demand).ok();
        Ok(options.generate(&minpeak_codegen::Source {
            system: self.system(),
            table: &table,
            solve: &solve,
        })?)
    }
}
