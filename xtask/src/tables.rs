//! Builds tables, and verifies each from the bytes that are stored.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, Language};
use minpeak::io::AtomicFile;
use minpeak::{Method, Solver, Status};
use minpeak_samples::Sampler;

use crate::workspace::in_workspace;

const DEMANDS: usize = 2000;

#[derive(clap::Args)]
pub struct Options {
    /// System files [default: all of xtask/systems/]
    systems: Vec<PathBuf>,
    /// The folder for the tables [default: target/tables]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also generate a single-precision solver for each, named after its file
    #[arg(long, value_name = "LANGUAGE", value_parser = ["c", "rust"])]
    codegen: Option<String>,
}

pub fn run(options: &Options) -> Result<()> {
    let mut systems = options.systems.clone();
    if systems.is_empty() {
        systems = fs::read_dir(in_workspace("xtask/systems"))?
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<_>>()?;
        systems.sort();
    }
    let folder = options.out.clone().unwrap_or_else(|| in_workspace("target/tables"));
    let target =
        |system: &Path| folder.join(system.file_name().unwrap_or_default()).with_extension("mpt");
    let mut targets = HashSet::new();
    for system in &systems {
        ensure!(
            targets.insert(target(system)),
            "two systems would both be stored as {}; rename one",
            target(system).display()
        );
    }
    fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    systems
        .iter()
        .try_for_each(|system| regenerate(system, &target(system), options.codegen.as_deref()))
}

fn regenerate(source: &Path, target: &Path, language: Option<&str>) -> Result<()> {
    let system = minpeak::read_system(source)?;
    let mut bytes = Vec::new();
    let in_source = || source.display().to_string();
    Solver::builder()
        .method(Method::Table)
        .build(&system)
        .with_context(in_source)?
        .write(&mut bytes)?;
    let stored = Solver::builder().read(&bytes[..])?;
    let inexact = verify(&stored).with_context(in_source)?;
    AtomicFile::replace(target, &bytes)
        .with_context(|| format!("cannot write {}", target.display()))?;
    if let Some((language, folder)) = language.zip(target.parent()) {
        let name =
            target.file_stem().unwrap_or_default().to_string_lossy().replace(['-', '.', ' '], "_");
        let options = Codegen::new(&name).language(if language == "c" {
            Language::C
        } else {
            Language::Rust
        });
        stored.generate(&options).with_context(in_source)?.save(folder)?;
    }
    let vertices = stored.table_stats().map_or(0, |stats| stats.vertices);
    println!(
        "{}: {vertices} vertices, {} bytes; {} answers certified, {inexact} inexact",
        target.display(),
        bytes.len(),
        DEMANDS - inexact
    );
    Ok(())
}

/// Checks the certificates of awkward demands, and returns how many answers claimed none.
fn verify(solver: &Solver) -> Result<usize> {
    let system = solver.system();
    let mut sampler = Sampler::new(0);
    let mut inexact = 0;
    let finite = system.with_stand_in_limits();
    for _ in 0..DEMANDS {
        let demand = sampler.demand(&finite);
        let solution = solver.solve(&demand)?;
        let certificate = system.check(&demand, &solution)?;
        inexact += usize::from(solution.status() == Status::Inexact);
        ensure!(
            solution.status() == Status::Inexact || certificate.holds(),
            "the answer for {demand:?} fails: {certificate:?}"
        );
    }
    Ok(inexact)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shipped_system_gets_a_table_that_opens() {
        let folder = tempfile::tempdir().unwrap();
        run(&Options { systems: Vec::new(), out: Some(folder.path().to_owned()), codegen: None })
            .unwrap();
        assert_eq!(
            fs::read_dir(folder.path()).unwrap().count(),
            fs::read_dir(in_workspace("xtask/systems")).unwrap().count()
        );
        assert_eq!(
            Solver::load(folder.path().join("phases-5.mpt"))
                .unwrap()
                .table_stats()
                .unwrap()
                .vertices,
            10
        );
    }
}
