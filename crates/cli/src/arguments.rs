//! The arguments that several commands share.

use std::path::PathBuf;

use anyhow::{Context, Result};
use minpeak::io::{DecimalMark, Delimiter, OptionStyle, ReadOptions, SystemFile};
use minpeak::{Solver, SolverBuilder};

use crate::keys::KeyFlags;
use crate::output::tell;
use crate::progress::Bar;

pub fn yes_or_no(word: &str) -> Result<bool, &'static str> {
    match word {
        "yes" => Ok(true),
        "no" => Ok(false),
        _ => Err("choose from yes and no"),
    }
}

/// Some finite numbers, given with commas between them.
#[derive(Clone, Debug)]
pub struct Numbers(pub Vec<f64>);

impl std::str::FromStr for Numbers {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |word: &str| word.trim().parse().ok().filter(|value: &f64| value.is_finite());
        text.trim_matches(['[', ']'])
            .split(',')
            .map(number)
            .collect::<Option<_>>()
            .map(Self)
            .ok_or("give finite numbers with commas between them")
    }
}

#[derive(clap::Args)]
pub struct SystemArguments {
    /// A TOML system file, a matrix file (FILE:NAME picks a variable or a sheet), PX4's parameters
    /// or a .mpt table
    #[arg(value_name = "SYSTEM")]
    pub path: PathBuf,
    /// Treat columns that are coplanar to within this relative tolerance as coplanar; 0 is off
    #[arg(long, value_name = "TOLERANCE")]
    snap: Option<f64>,
    /// The largest table to build [default: 64 if the method is automatic, else 1074]
    #[arg(long, value_name = "MB")]
    table_budget: Option<u32>,
    #[command(flatten)]
    keys: KeyFlags,

    /// comma, semicolon, tab or space
    #[arg(long, value_name = "NAME", help_heading = "Reading a bare matrix file")]
    matrix_delimiter: Option<Delimiter>,
    /// point or comma
    #[arg(long, value_name = "MARK", help_heading = "Reading a bare matrix file")]
    matrix_decimal: Option<DecimalMark>,
    /// Whether the first row holds names
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no, help_heading = "Reading a bare matrix file")]
    matrix_header: Option<bool>,
    /// Pass over this many lines
    #[arg(long, value_name = "LINES", help_heading = "Reading a bare matrix file")]
    matrix_skip: Option<u64>,
    /// The code page, such as windows-1250
    #[arg(long, value_name = "NAME", help_heading = "Reading a bare matrix file")]
    matrix_encoding: Option<String>,
    /// The file has a row for each input
    #[arg(long, help_heading = "Reading a bare matrix file")]
    matrix_transpose: bool,
}

impl SystemArguments {
    /// Reads the system. A stored table is dropped if `--snap` asks for another one.
    pub fn read(&self) -> Result<SystemFile> {
        self.read_for(false)
    }

    /// The same, for a solver that may be asked to scale its answers back.
    pub fn read_for(&self, scales_back: bool) -> Result<SystemFile> {
        let options = ReadOptions::default()
            .delimiter(self.matrix_delimiter)
            .decimal(self.matrix_decimal)
            .header(self.matrix_header)
            .skip(self.matrix_skip.unwrap_or(0))
            .encoding(self.matrix_encoding.as_deref())
            .transpose(self.matrix_transpose)
            .style(OptionStyle::MatrixFlag);
        let mut file = SystemFile::open(&self.path, &options)?;
        for note in file.notes() {
            tell("note", note);
        }
        let in_flags = || format!("{}, with its flags", self.path.display());
        if let Some(system) = self.keys.applied_to(file.system()).with_context(in_flags)? {
            file = file.with_system(system);
        }
        if let Some(tolerance) = self.snap {
            file = file.with_snap(tolerance)?;
        }
        if let Some(note) = file.system().note_on_unused_keys(scales_back) {
            tell("note", note);
        }
        Ok(file)
    }

    /// The solver's options as far as these arguments set them.
    pub fn builder(&self) -> SolverBuilder {
        match self.table_budget {
            Some(megabytes) => Solver::builder().table_budget(u64::from(megabytes) * 1_000_000),
            None => Solver::builder(),
        }
    }

    /// Sets a solver up for the file, with any table that it holds.
    pub fn solver(&self, builder: SolverBuilder, file: SystemFile) -> Result<Solver> {
        self.watched(builder, |builder| builder.open(file))
    }

    /// Runs `make` with progress shown, and names the file if it fails.
    pub fn watched(
        &self,
        builder: SolverBuilder,
        make: impl FnOnce(SolverBuilder) -> Result<Solver, minpeak::Error>,
    ) -> Result<Solver> {
        let (_bar, builder) = Bar::watching(builder);
        make(builder).with_context(|| self.path.display().to_string())
    }
}
