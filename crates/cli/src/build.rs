//! `minpeak build`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use minpeak::{Enumerator, Method};

use crate::arguments::SystemArguments;
use crate::inspect::warn_of_doubtful_ties;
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
    let file = options.system.read()?;
    ensure!(
        !file.system().has_discs() || file.system().is_soft(),
        "{}: a table needs flat limits; with `discs` or complex numbers, give this file itself to `minpeak solve`",
        options.system.path.display()
    );
    // A table may be built again in place, since the new file holds all that the old one did.
    let inputs = if file.has_table() { Vec::new() } else { file.paths().to_vec() };
    let enumerator = match options.enumerator {
        EnumeratorName::Tuples => Enumerator::Tuples,
        EnumeratorName::Lifted => Enumerator::Lifted,
    };
    // A path that cannot be written is reported before the build.
    let mut table_file = output::create(&options.output, &["mpt"], &inputs)?;
    let builder = options.system.builder().method(Method::Table).enumerator(enumerator);
    let solver = options.system.watched(builder, |builder| builder.build(file.system()))?;
    solver
        .write(&mut table_file)
        .with_context(|| format!("cannot write {}", options.output.display()))?;
    output::commit(table_file, &options.output)?;
    warn_of_doubtful_ties(&solver);
    let contents = match solver.table_stats() {
        Some(stats) => format!("{} vertices, {}", stats.vertices, output::size(stats.bytes)),
        None => "the system alone, since soft priorities need no table".to_owned(),
    };
    output::tell(&options.output.display().to_string(), contents);
    Ok(())
}
