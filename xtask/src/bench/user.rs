//! minpeak as its users meet it: `benches/user.rs`, built outside the workspace with no flags.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use super::measure::ROUND;
use super::peers::Peers;
use crate::process::output_of;
use crate::workspace::in_workspace;

/// Every way to a table's answer must give the same peak to this share.
const AGREEMENT: f64 = 1e-9;

/// How the demands are handed over.
#[derive(Clone, Copy)]
pub enum Calls {
    Tracker,
    /// In batches of so many rows.
    Batches(usize),
}

impl Calls {
    pub fn name(self) -> String {
        match self {
            Self::Tracker => "tracker".to_owned(),
            Self::Batches(rows) => rows.to_string(),
        }
    }
}

/// The program, linked to one version of minpeak.
pub struct User {
    program: PathBuf,
}

impl User {
    pub fn of_checkout(peers: &Peers) -> Result<Self> {
        Self::build(peers, "checkout", &in_workspace(""))
    }

    pub fn of_commit(peers: &Peers, revision: &str) -> Result<Self> {
        let git = |words: &[&str]| {
            output_of(Command::new("git").args(words).current_dir(in_workspace("")))
        };
        let commit = git(&["rev-parse", "--verify", "--short", &format!("{revision}^{{commit}}")])
            .with_context(|| format!("`{revision}` is no commit"))?;
        let commit = commit.trim();
        let source = peers.folder.join(format!("minpeak-{commit}"));
        fs::create_dir_all(&source)?;
        git(&["archive", "--output", &source.with_extension("tar").to_string_lossy(), commit])?;
        output_of(
            Command::new("tar").arg("xf").arg(source.with_extension("tar")).current_dir(&source),
        )?;
        Self::build(peers, commit, &source)
    }

    fn build(peers: &Peers, version: &str, source: &Path) -> Result<Self> {
        eprintln!("compiling a user's program with minpeak's {version}");
        let name = format!("user-{version}");
        let package = peers.folder.join(&name);
        fs::create_dir_all(&package)?;
        let main = in_workspace("benches/user.rs");
        let facade = source.join("crates/minpeak");
        let manifest = format!(
            "package = {{ name = {name:?}, edition = \"2024\" }}\n\
             bin = [{{ name = {name:?}, path = {main:?} }}]\n\
             dependencies.minpeak.path = {facade:?}\n\
             [workspace]\n"
        );
        fs::write(package.join("Cargo.toml"), manifest)?;
        fs::copy(source.join("Cargo.lock"), package.join("Cargo.lock"))?;
        let target = peers.folder.join("user-target");
        let mut cargo = Command::new(env!("CARGO"));
        output_of(
            cargo.args(["build", "--release", "--target-dir"]).arg(&target).current_dir(package),
        )?;
        Ok(Self { program: target.join("release").join(name) })
    }

    /// The nanoseconds for each of the posed demands in one round, with a pool of so many threads. The
    /// program must find these `peaks`.
    pub fn round(&self, peers: &Peers, calls: Calls, threads: usize, peaks: &[f64]) -> Result<f64> {
        let mut program = Command::new(&self.program);
        program.args(["problem", "answer", &calls.name(), &ROUND.as_secs_f64().to_string()]);
        output_of(
            program.env("RAYON_NUM_THREADS", threads.to_string()).current_dir(&peers.folder),
        )?;
        peers.checked(peaks, AGREEMENT)
    }
}
