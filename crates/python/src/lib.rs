//! The Python module `minpeak`. It is built by maturin, with the feature `extension`.
//!
//! ```text
//! pip install ./crates/python
//! python -c "import minpeak; print(minpeak.Solver(minpeak.converter(5)).solve([1, 0]).peak)"
//! ```
#![cfg(feature = "extension")]

mod analysis;
mod arrays;
mod batch;
mod codegen;
mod errors;
mod files;
mod keys;
mod labels;
mod machines;
mod options;
mod solution;
mod solver;
mod system;
mod threads;
mod tracker;
mod wholes;

/// Finds the inputs x that meet A x = y with the least peak, and proves it.
#[pyo3::pymodule(name = "minpeak")]
mod module {
    #[pymodule_export]
    use super::analysis::Analysis;
    #[pymodule_export]
    use super::machines::{converter, rotors, thrusters, wheel_pyramid, wheels};
    #[pymodule_export]
    use super::solution::Solution;
    #[pymodule_export]
    use super::solver::Solver;
    #[pymodule_export]
    use super::tracker::Tracker;

    #[pymodule_init]
    fn init(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        super::machines::add_converter_matrix(module)
    }

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
