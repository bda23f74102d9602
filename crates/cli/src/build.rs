//! `minpeak build`

use std::path::PathBuf;

use anyhow::{Context, Result};
use minpeak::{Enumerator, Method};

use crate::arguments::SystemArguments;
use crate::output;

#[derive(Clone, Copy, clap::ValueEnum)]
enum EnumeratorName {
    /// The normal of each m − 1 columns
    Tuples,
    /// The vertices of a lifted polyhedron: far slower, for cross-checks
    Lifted,
}

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  minpeak build machine.toml -o machine.mpt\n  minpeak solve machine.mpt demands.csv"
)]
pub struct Options {
    #[command(flatten)]
    system: SystemArguments,
    /// The table file to write
    #[arg(short, long, value_name = "TABLE.mpt")]
    output: PathBuf,
    /// How the vertices are found
    #[arg(long, value_enum, default_value = "tuples")]
    enumerator: EnumeratorName,
}

pub fn run(options: &Options) -> Result<()> {
    let mut file = options.system.read()?;
    // A table may be built again in place, since the new file holds all that the old one did.
    let inputs = file.table.take().map_or(vec![options.system.path.as_path()], |_| Vec::new());
    let enumerator = match options.enumerator {
        EnumeratorName::Tuples => Enumerator::Tuples,
        EnumeratorName::Lifted => Enumerator::Lifted,
    };
    // A path that cannot be written is reported before the build; an interrupted build leaves nothing.
    drop(output::create(&options.output, &inputs)?);
    let solver = options
        .system
        .solver(options.system.builder().method(Method::Table).enumerator(enumerator), file)?;
    solver
        .save(&options.output)
        .with_context(|| format!("cannot write {}", options.output.display()))?;
    if let Some(stats) = solver.table_stats() {
        output::tell(
            &options.output.display().to_string(),
            format_args!("{} vertices, {}", stats.vertices, output::size(stats.bytes)),
        );
    }
    Ok(())
}
