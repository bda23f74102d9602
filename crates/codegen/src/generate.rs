//! The choice between a table and the simplex, and the advice in a refusal.

use minpeak_model::{Scaling, System};

use crate::c::Twin;
use crate::error::CodegenError;
use crate::numbers::fits_simplex;
use crate::options::{Codegen, CodegenMethod, Language};
use crate::output::Generated;
use crate::precision::Precision;
use crate::source::{Source, TableSource};
use crate::trial::has_keys;
use crate::{c, rust};

/// Refuses a system that no options could give a solver for.
pub fn check_system(system: &System) -> Result<(), CodegenError> {
    if system.has_discs() && !system.is_soft() { Err(CodegenError::DiscsNeedSoft) } else { Ok(()) }
}

/// Generates a solver, and measures it against the library's answers. A refusal names the other
/// options that give one.
pub fn generate(options: &Codegen, source: &Source<'_>) -> Result<Generated, CodegenError> {
    options.check_name()?;
    let mut refusal = match by_method(options, source) {
        Ok(generated) => return Ok(generated),
        Err(refusal) => refusal,
    };
    let others = other_options(options, &refusal);
    if let Some(remedies) = refusal.remedies_mut() {
        let passing = others.into_iter().filter(|(_, other)| by_method(other, source).is_ok());
        remedies.extend(passing.map(|(flag, _)| flag));
    }
    Err(refusal)
}

/// What might mend a refusal, each with its flag.
fn other_options(options: &Codegen, refusal: &CodegenError) -> Vec<(String, Codegen)> {
    let mut others = Vec::new();
    if let CodegenError::TooLarge { bytes, .. } = *refusal {
        others.push((format!("--flash-budget {bytes}"), options.clone().flash_budget(bytes)));
    } else if options.precision == Precision::F32 {
        others.push(("--float f64".to_owned(), options.clone().precision(Precision::F64)));
    }
    if options.method == CodegenMethod::Table {
        let simplex = options.clone().method(CodegenMethod::Simplex);
        others.push(("--method simplex".to_owned(), simplex));
    }
    others
}

fn by_method(options: &Codegen, source: &Source<'_>) -> Result<Generated, CodegenError> {
    let system = source.system;
    if Scaling::new(system).is_fixed_row.iter().all(|&is_fixed| is_fixed) {
        return Err(CodegenError::NothingToSolve);
    }
    let with_table =
        |options: &Codegen| by_language(options, source, Some(usable_table(options, source)?));
    match options.method {
        CodegenMethod::Table => with_table(options),
        CodegenMethod::Simplex => by_language(options, source, None),
        CodegenMethod::Auto => match with_table(options) {
            Ok(generated) => Ok(generated),
            Err(CodegenError::NoTable { .. }) => by_language(options, source, None),
            // Where both fail, the table's fault is the one to tell, with its whole size.
            Err(_) => by_language(options, source, None)
                .or_else(|_| with_table(&options.clone().method(CodegenMethod::Table))),
        },
    }
}

fn usable_table<'a>(
    options: &Codegen,
    source: &Source<'a>,
) -> Result<TableSource<'a>, CodegenError> {
    let refusal = |reason| CodegenError::NoTable { reason, remedies: Vec::new() };
    let why_none =
        if source.system.is_soft() { "soft priorities need none" } else { "the library has none" };
    let table = source.table.ok_or_else(|| refusal(why_none))?;
    let is_stated = table.reduction.is_none() && source.system.neutrals().is_empty();
    if table.table.runtime().layout().nodes.iter().any(|node| node.vertices == 0) {
        Err(refusal("the limited inputs have nothing to do"))
    } else if options.language == Language::Rust && !is_stated {
        Err(refusal("in Rust a table cannot have stars or unlimited inputs"))
    } else {
        Ok(table)
    }
}

fn by_language(
    options: &Codegen,
    source: &Source<'_>,
    table: Option<TableSource<'_>>,
) -> Result<Generated, CodegenError> {
    let system = source.system;
    let has_step = table.is_none()
        || has_keys(system)
        || system.has_unlimited_inputs()
        || !system.neutrals().is_empty();
    if has_step && !fits_simplex(system) {
        let rows = system.neutrals().len() + system.demand_len();
        return Err(CodegenError::TooManyVariables { rows, inputs: system.input_count() });
    }
    let source = &Source { table, ..*source };
    match (options.language, options.precision) {
        (Language::C, Precision::F32) => c::generate(options, source, has_step, Twin::Single),
        (Language::C, Precision::F64) => c::generate(options, source, has_step, Twin::Double),
        (Language::Rust, Precision::F32) => rust::generate::<f32>(options, source),
        (Language::Rust, Precision::F64) => rust::generate::<f64>(options, source),
    }
}
