//! From a system to a table: enumerate each problem (`plan`), compute each vertex's map (`maps`),
//! lay the arrays out (`pack`), join neighbours (`links`), and fill the start index (`index`).

mod budget;
mod index;
mod links;
mod maps;
mod pack;
mod plan;

pub use budget::{BuildError, Estimate, estimate};

use minpeak_model::ties::TIE;
use minpeak_model::tolerance::COPLANAR;
use minpeak_model::{Scaling, System};
use minpeak_runtime::Table;
use minpeak_runtime::layout::Pieces;
use minpeak_vertex::{Arrangement, Enumerator};

use crate::OwnedTable;
use crate::arrays::borrowed;

/// How to build a table.
#[derive(Clone, Copy)]
pub struct BuildOptions<'a> {
    /// The enumerator for the whole problem. The smaller ones always use tuples.
    pub enumerator: Enumerator,
    /// A table that could be larger than this is refused.
    pub max_bytes: u64,
    /// Told how many more column tuples are done, and how many there are in all.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

impl BuildOptions<'_> {
    /// The default for `max_bytes`: 1 GiB.
    pub const DEFAULT_MAX_BYTES: u64 = 1 << 30;
}

impl Default for BuildOptions<'_> {
    fn default() -> Self {
        Self {
            enumerator: Enumerator::Tuples,
            max_bytes: Self::DEFAULT_MAX_BYTES,
            progress: &|_, _| (),
        }
    }
}

/// What every step of a build reads.
struct Context<'a> {
    system: &'a System,
    scaling: Scaling,
    arrangement: Arrangement,
    is_mirrored: bool,
    /// Columns this close to a hyperplane lie in it.
    tie: f64,
}

impl<'a> Context<'a> {
    fn new(system: &'a System, tie: f64) -> Result<Self, BuildError> {
        let scaling = Scaling::new(system);
        let arrangement = budget::arrangement(system, &scaling, tie)?;
        let is_mirrored =
            arrangement.variables.iter().all(|variable| variable.down == -variable.up);
        Ok(Self { system, scaling, arrangement, is_mirrored, tie })
    }
}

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
    let context = Context::new(system, tie)?;
    let estimate = Estimate::of(&context, options.enumerator);
    estimate.check(options.max_bytes)?;
    let plans = plan::plan(&context, options, estimate)?;
    let mut arrays = pack::pack(&context, &plans);
    links::link(&context, &plans, &mut arrays);
    drop(plans);
    let table = Table::of_layout(borrowed(&arrays), Pieces::NONE)?;
    (arrays.shape.index_cells, arrays.index) = index::start_index(&table);
    Ok(OwnedTable::of_arrays(arrays)?)
}
