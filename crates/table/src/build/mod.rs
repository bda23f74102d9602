//! From a system to a table: enumerate each problem (`plan`), compute each vertex's map (`maps`),
//! lay the arrays out (`pack`), join neighbours (`links`), and fill the start index (`index`).

mod budget;
mod context;
mod index;
mod links;
mod maps;
mod options;
mod pack;
mod plan;

pub use budget::{BuildError, Estimate, estimate};
pub use options::BuildOptions;

use minpeak_model::System;
use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;
use minpeak_runtime::Table;
use minpeak_runtime::layout::Pieces;
use minpeak_runtime::quad::Simd;

use crate::OwnedTable;
use crate::arrays::borrowed;

/// Builds the table of a system, as it stands: snapping is the caller's step.
///
/// Where some ties are in doubt, those decided would not fit together. The table then takes the
/// noise for real, which keeps x continuous, however steep.
pub fn build(system: &System, options: &BuildOptions<'_>) -> Result<OwnedTable, BuildError> {
    let table = build_with_ties(system, options, TIE)?;
    if table.has_sure_ties() {
        return Ok(table);
    }
    drop(table);
    build_with_ties(system, options, COPLANAR)
}

fn build_with_ties(
    system: &System,
    options: &BuildOptions<'_>,
    tie: f64,
) -> Result<OwnedTable, BuildError> {
    let context = budget::context(system, tie, None)?;
    let estimate = Estimate::of(&context, options.enumerator);
    estimate.check(options.max_bytes)?;
    let plans = plan::plan(&context, options, estimate)?;
    let mut arrays = pack::pack(&context, &plans);
    links::link(&context, &plans, &mut arrays);
    drop(plans);
    let table = Table::of_layout(borrowed(&arrays), Pieces::NONE, Simd::Fastest)?;
    (arrays.shape.index_cells, arrays.index) = index::start_index(&table);
    Ok(OwnedTable::of_arrays(arrays)?)
}
