//! The file of demands, and the arguments that say how to read it.

use std::path::Path;

use anyhow::{Context, Result, bail};
use minpeak::System;
use minpeak::io::{DecimalMark, Delimiter, ReadOptions, RowReader, Rows, SystemFile};

use crate::arguments::yes_or_no;
use crate::output::tell;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the demands")]
pub struct DemandArguments {
    /// Copy the time to the output: the column that is called so, or else the first
    #[arg(long)]
    pub time: bool,
    /// The columns that make up a demand, in its order [default: those named after the outputs]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    columns: Vec<String>,
    /// Each column of the file is a demand
    #[arg(long)]
    transpose: bool,
    /// comma, semicolon, tab or space
    #[arg(long, value_name = "NAME")]
    delimiter: Option<Delimiter>,
    /// point or comma
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// Whether the first row holds names
    #[arg(long, value_name = "yes|no", value_parser = yes_or_no)]
    header: Option<bool>,
    /// Pass over this many lines
    #[arg(long, value_name = "LINES")]
    skip: Option<u64>,
    /// The code page, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl DemandArguments {
    pub fn open(&self, path: &Path, system: &System) -> Result<Demands> {
        let options = ReadOptions::default()
            .delimiter(self.delimiter)
            .decimal(self.decimal)
            .header(self.header)
            .skip(self.skip.unwrap_or(0))
            .encoding(self.encoding.as_deref())
            .transpose(self.transpose)
            .time(self.time)
            .complex(true)
            .columns(&self.columns);
        let reader = RowReader::of_demands(path, options, system)?;
        for note in reader.notes() {
            tell("note", note);
        }
        Ok(Demands { reader, is_complex: system.is_complex() })
    }
}

/// Rows as a solver takes them: for a complex system, each number gives its two parts.
pub struct Demands {
    pub reader: RowReader<'static>,
    is_complex: bool,
}

impl Demands {
    /// Reads the first rows. If some are complex, so is the system that comes back.
    pub fn read_first(
        &mut self,
        rows: &mut Rows,
        most: usize,
        file: SystemFile,
    ) -> Result<SystemFile> {
        self.reader.read(rows, most)?;
        self.is_complex |= !rows.imaginary.is_empty();
        if !self.is_complex {
            return Ok(file);
        }
        rows.interleave();
        let why = || format!("{} is complex, which makes every input a disc", self.reader.name());
        let system = file.system().to_complex().with_context(why)?;
        Ok(file.with_system(system))
    }

    /// Replaces `rows` by the next ones, at most `most`.
    pub fn read(&mut self, rows: &mut Rows, most: usize) -> Result<()> {
        self.reader.read(rows, most)?;
        if self.is_complex {
            rows.interleave();
        } else if !rows.imaginary.is_empty() {
            let place = rows.imaginary.iter().position(|&part| part != 0.0).unwrap_or(0);
            bail!(
                "{}, line {}: this demand is complex, but those before it were solved as real ones; \
                 write the first value as a complex number too, as in 1+0i",
                self.reader.name(),
                rows.lines[place * rows.lines.len() / rows.values.len()]
            );
        }
        Ok(())
    }
}
