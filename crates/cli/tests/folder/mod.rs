//! A scratch folder to run the command line in.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

pub struct Folder(pub TempDir);

impl Folder {
    /// Holds two one-way inputs that share one output, and three demands for them.
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("system.toml", "a = [[1, 3]]\nlower = 0\n");
        folder.write("demands.csv", "2\n-1\n8\n");
        folder
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        fs::read(self.0.path().join(name)).ok()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_minpeak"));
        command.args(line.split(' ')).current_dir(self.0.path());
        command
    }

    /// The exit code, standard output and standard error.
    pub fn run(&self, line: &str) -> (i32, String, String) {
        let output = self.command(line).output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }
}

/// What `solve` makes of a new folder's files.
pub const ANSWERS: &str =
    "x1,x2,peak,status\n0.5,0.5,0.5,optimal\n,,,infeasible\n2.0,2.0,2.0,optimal\n";
