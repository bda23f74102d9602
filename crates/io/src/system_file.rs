//! Opens whatever stands for a system: a TOML system file, a bare matrix, PX4's parameters or a table.

use std::path::{Path, PathBuf};

use minpeak_model::{System, SystemError};
use minpeak_table::{OwnedTable, file};

use crate::error::{Fault, ReadError};
use crate::named::read_matrix;
use crate::opened::Opened;
use crate::options::ReadOptions;
use crate::px4;
use crate::shape::{Expected, Role};
use crate::sources::Sources;
use crate::toml_system::{self, looks_like_toml};
use crate::whole::Format;

/// A system as it was read from a TOML system file, a bare matrix, PX4's parameters or a `.mpt` table.
#[derive(Debug)]
pub struct SystemFile {
    system: System,
    table: Option<OwnedTable>,
    sources: Sources,
}

impl SystemFile {
    /// Reads a file of any of those kinds. The `options` are for a bare matrix.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let in_file = |fault: Fault| fault.in_file(&name);
        let mut opened = Opened::new(path).map_err(in_file)?;
        let mut sources = Sources { paths: vec![opened.path.clone()], ..Sources::default() };
        if opened.has_extension(&["mpt"]) || opened.start.starts_with(&file::MAGIC[..4]) {
            let stored = file::read(opened.into_bytes()).map_err(Fault::caused_by);
            return stored.map(|(system, table)| Self { system, table, sources }).map_err(in_file);
        }
        opened.read_start(|_| false).map_err(in_file)?;
        let text = if Format::of(&opened).is_none() { opened.ascii_start() } else { String::new() };
        let could_be_toml = !opened.has_extension(&["m", "py", "csv", "txt", "dat"]);
        if opened.has_extension(&["toml"]) || (could_be_toml && looks_like_toml(&text)) {
            let system = toml_system::read(opened, path, &mut sources)?;
            return Ok(Self { system, table: None, sources });
        }
        let builder = if px4::is_parameter_file(&text) {
            px4::read_in_newtons(opened, &name, &mut sources)?
        } else {
            let expected = Expected { role: Role::Matrix, options: &options.clone().complex(true) };
            read_matrix(opened, &name, expected, &mut sources.notes).map_err(in_file)?.builder()
        };
        let system = builder.build().map_err(|error| in_file(Fault::caused_by(error)))?;
        Ok(Self { system, table: None, sources })
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// Whether the system's table came with it.
    pub fn has_table(&self) -> bool {
        self.table.is_some()
    }

    /// What was assumed about the files, and the user should know.
    pub fn notes(&self) -> &[String] {
        &self.sources.notes
    }

    /// Every file that was read; `-` is standard input.
    pub fn paths(&self) -> &[PathBuf] {
        &self.sources.paths
    }

    /// The same with this `snap`; zero turns it off. A table for another tolerance is dropped.
    pub fn with_snap(self, tolerance: f64) -> Result<Self, SystemError> {
        let system = self.system.with_snap(tolerance)?;
        Ok(self.with_system(system))
    }

    /// The same with a changed system, as [`System::to_builder`] makes one. The table is kept if
    /// only names or priorities, the quiet answer and the effort differ.
    #[must_use]
    pub fn with_system(self, system: System) -> Self {
        let table = self.table.filter(|_| system.has_table_of(&self.system));
        Self { system, table, ..self }
    }

    /// For the other minpeak crates: the outputs that hold an airframe of PX4's still.
    #[doc(hidden)]
    pub fn hover(&self) -> Option<&[f64]> {
        self.sources.hover.as_deref()
    }

    /// For the other minpeak crates.
    #[doc(hidden)]
    pub fn into_parts(self) -> (System, Option<OwnedTable>) {
        (self.system, self.table)
    }
}
