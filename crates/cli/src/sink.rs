//! Where the answers of `solve` go.

use std::io::{Stdout, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use minpeak::io::{AtomicFile, Rows};
use rayon::prelude::*;

use crate::answers::{Answers, Columns, NpyWriter};
use crate::output::{self, printable, tell};

/// The numbers that one thread turns into text at a time.
const PIECE_VALUES: usize = 1 << 13;

pub enum Sink<'a> {
    Standard(Stdout),
    Csv { file: AtomicFile, path: &'a Path },
    Npy { writer: NpyWriter<AtomicFile>, path: &'a Path, has_lost_a_time: bool },
}

impl<'a> Sink<'a> {
    /// Starts the file, or standard output, unless that is one of the `inputs`.
    pub fn open(path: Option<&'a Path>, columns: &Columns, inputs: &[PathBuf]) -> Result<Self> {
        let mut sink = match path.filter(|path| path.as_os_str() != "-") {
            None => {
                output::check_is_no_input(Path::new("/dev/stdout"), inputs)?;
                Self::Standard(std::io::stdout())
            }
            Some(path) => {
                let file = output::create(path, &["csv", "npy"], inputs)?;
                if output::ending(path) == "npy" {
                    ensure!(file.can_seek(), "{}: .npy needs a regular file", path.display());
                    let writer = NpyWriter::new(file, columns.count())?;
                    return Ok(Self::Npy { writer, path, has_lost_a_time: false });
                }
                Self::Csv { file, path }
            }
        };
        sink.put(&columns.header())?;
        Ok(sink)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let result = match self {
            Self::Standard(out) => out.write_all(bytes).and_then(|()| out.flush()),
            Self::Csv { file, .. } => file.write_all(bytes).and_then(|()| file.flush()),
            Self::Npy { writer, .. } => writer.write(bytes),
        };
        result.context("cannot write the answers")
    }

    /// Formats the rows on all cores, and writes them in order.
    pub fn write(&mut self, columns: &Columns, answers: &Answers, demands: &Rows) -> Result<()> {
        self.warn_of_lost_times(demands);
        let is_npy = matches!(self, Self::Npy { .. });
        let push = if is_npy { Columns::push_doubles } else { Columns::push_csv };
        let rows = answers.peaks.len();
        let step = PIECE_VALUES.div_ceil(columns.count());
        let piece = |first: usize| {
            let mut bytes = Vec::with_capacity(22 * columns.count() * step.min(rows));
            push(columns, &mut bytes, answers, demands, first..rows.min(first + step));
            bytes
        };
        let pieces: Vec<Vec<u8>> = if rows <= step {
            vec![piece(0)]
        } else {
            (0..rows).into_par_iter().step_by(step).map(piece).collect()
        };
        pieces.iter().try_for_each(|bytes| self.put(bytes))
    }

    fn warn_of_lost_times(&mut self, demands: &Rows) {
        if let Self::Npy { has_lost_a_time: has_lost @ false, .. } = self
            && let Some(row) = demands.times.iter().position(|time| time.is_nan())
        {
            *has_lost = true;
            let line = demands.lines[row];
            let label = printable(&demands.labels[row]);
            tell(
                "warning",
                format_args!(
                    "line {line}: the time `{label}` is no number, so .npy gets NaN; CSV keeps such times"
                ),
            );
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Standard(_) => Ok(()),
            Self::Csv { file, path } => output::commit(file, path),
            Self::Npy { writer, path, .. } => output::commit(writer.finish()?, path),
        }
    }
}
