//! Installs the peers under `target/peers`, hands them problems, and checks their answers.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::daqp::Posed;
use crate::process::output_of;
use crate::workspace::in_workspace;

const DAQP: &str = "0.11.0";

pub struct Peers {
    pub folder: PathBuf,
    pub are_on: bool,
}

impl Peers {
    pub fn new(are_on: bool) -> Result<Self> {
        let folder = in_workspace("target/peers");
        fs::create_dir_all(&folder)?;
        Ok(Self { folder, are_on })
    }

    /// The Python of an environment that holds the peers.
    pub fn python(&self) -> Result<Command> {
        let requirements = in_workspace("benches/peers/requirements.txt");
        let done = self.folder.join("venv/requirements.txt");
        let python = self.folder.join("venv/bin/python");
        if fs::read(&done).ok() != Some(fs::read(&requirements)?) {
            eprintln!("installing the Python peers");
            output_of(Command::new("python3").args(["-m", "venv"]).arg(self.folder.join("venv")))?;
            output_of(
                Command::new(&python)
                    .args(["-m", "pip", "install", "--requirement"])
                    .arg(&requirements),
            )?;
            fs::copy(requirements, done)?;
        }
        Ok(Command::new(python))
    }

    /// Installs a Debian package, unless its program is there.
    pub fn require(&self, program: &str, package: &str) -> Result<()> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        if !std::env::split_paths(&path).any(|folder| folder.join(program).is_file()) {
            eprintln!("installing {package}");
            let install = |words: &[&str]| output_of(Command::new("apt-get").args(words));
            let installed = install(&["update"])
                .and_then(|_| install(&["install", "--yes", "--no-install-recommends", package]));
            installed
                .with_context(|| format!("`{program}` is needed: install the package {package}"))?;
        }
        Ok(())
    }

    /// DAQP's headers and sources, as arguments for a compiler. It fetches them unless they are there.
    pub fn daqp_arguments(&self) -> Result<Vec<PathBuf>> {
        let root = self.folder.join(format!("daqp-{DAQP}/csrc"));
        if !root.is_dir() {
            let mut download = self.python()?;
            download.args(["-m", "pip", "download", "--no-deps", "--no-binary", "daqp"]);
            output_of(download.arg(format!("daqp=={DAQP}")).current_dir(&self.folder))?;
            let archive = format!("daqp-{DAQP}.tar.gz");
            output_of(Command::new("tar").args(["xf", &archive]).current_dir(&self.folder))?;
        }
        let mut arguments = vec!["-I".into(), root.join("include")];
        for entry in fs::read_dir(root.join("src"))? {
            let path = entry?.path();
            if path.extension().is_some_and(|extension| extension == "c") {
                arguments.push(path);
            }
        }
        Ok(arguments)
    }

    /// Compiles one of the programs that time DAQP, unless it is up to date.
    pub fn daqp_program(&self, name: &str) -> Result<PathBuf> {
        let source = in_workspace("benches/peers").join(name).with_extension("c");
        let program = self.folder.join(name);
        let changed =
            |path: &PathBuf| fs::metadata(path).and_then(|metadata| metadata.modified()).ok();
        let headers =
            ["peer.h", "least_squares.h"].map(|name| changed(&source.with_file_name(name)));
        if changed(&program) < headers.into_iter().fold(changed(&source), Option::max) {
            eprintln!("compiling DAQP {DAQP}");
            let mut compile = Command::new("cc");
            compile
                .args(["-O3", "-march=native", "-flto"])
                .arg(source)
                .args(self.daqp_arguments()?);
            output_of(compile.args(["-lm", "-o"]).arg(&program))?;
        }
        Ok(program)
    }

    /// Writes the problem that the next calls time.
    pub fn pose(&self, Posed { system, matrices, demands }: Posed<'_>) -> Result<()> {
        let inputs = 0..system.input_count();
        let count = demands.len() / system.demand_len();
        let sizes = [
            system.output_count(),
            system.inequality_count(),
            inputs.len(),
            count,
            matrices.map_or(1, |_| count),
        ];
        let mut values = sizes.map(|size| size as f64).to_vec();
        values.extend(matrices.unwrap_or(system.matrix().values()));
        values.extend(
            inputs.clone().map(|j| system.room(j).0).chain(inputs.map(|j| system.room(j).1)),
        );
        values.extend(system.trim().iter().chain(demands));
        self.pose_raw(&values)
    }

    /// Writes a problem file's doubles as they are.
    pub fn pose_raw(&self, values: &[f64]) -> Result<()> {
        Ok(fs::write(
            self.folder.join("problem"),
            values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>(),
        )?)
    }

    /// Runs one of the programs that time DAQP on the posed problem. Returns its time and its answers.
    pub fn run_daqp(&self, name: &str, arguments: &[&str]) -> Result<(f64, Vec<f64>)> {
        let mut program = Command::new(self.daqp_program(name)?);
        output_of(program.args(["problem", "answer"]).args(arguments).current_dir(&self.folder))?;
        self.answer()
    }

    /// The time that the last peer wrote, and the values after it.
    fn answer(&self) -> Result<(f64, Vec<f64>)> {
        let bytes = fs::read(self.folder.join("answer"))?;
        let values: Vec<f64> =
            bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
        ensure!(values.len() > 1, "the peer gave no answer");
        Ok((values[0], values[1..].to_vec()))
    }

    /// The peer's time, if its optima are `expected` to within `tolerance`.
    pub fn checked(&self, expected: &[f64], tolerance: f64) -> Result<f64> {
        let (nanoseconds, optima) = self.answer()?;
        for (number, (found, expected)) in optima.iter().zip(expected).enumerate() {
            let agrees = found == expected
                || (found - expected).abs() <= tolerance * expected.abs().min(found.abs()) + 1e-6;
            ensure!(agrees, "demand {number}: the peer's optimum is {found}, and ours {expected}");
        }
        Ok(nanoseconds)
    }

    /// The nanoseconds of a task of `peers.py`, whose optima must be `expected`.
    pub fn time(&self, task: &str, expected: &[f64], tolerance: f64) -> Result<f64> {
        if !self.are_on {
            return Ok(f64::NAN);
        }
        let mut python = self.python()?;
        output_of(
            python
                .arg(in_workspace("benches/peers/peers.py"))
                .args([task, "problem", "answer"])
                .current_dir(&self.folder),
        )?;
        self.checked(expected, tolerance).context(task.to_owned())
    }
}
