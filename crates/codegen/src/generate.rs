use crate::error::CodegenError;
use crate::options::{Codegen, Language};
use crate::output::Generated;
use crate::precision::Precision;
use crate::trial::Source;
use crate::{c, rust};

/// Generates a solver, and measures its error against the library's answers.
pub fn generate(options: &Codegen, source: &Source<'_>) -> Result<Generated, CodegenError> {
    options.check_name()?;
    if source.table.runtime().layout().nodes.iter().any(|node| node.vertices == 0) {
        return Err(CodegenError::NothingToSolve);
    }
    match (options.language, options.precision) {
        (Language::C, Precision::F32) => c::generate::<f32>(options, source),
        (Language::C, Precision::F64) => c::generate::<f64>(options, source),
        (Language::Rust, Precision::F32) => rust::generate::<f32>(options, source),
        (Language::Rust, Precision::F64) => rust::generate::<f64>(options, source),
    }
}
