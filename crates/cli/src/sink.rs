//! Where the answers of `solve` go.

use std::io::{Stdout, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use minpeak::io::{AtomicFile, Rows};
use rayon::prelude::*;

use crate::answers::{Answers, Columns, NpyWriter};
use crate::mat::MatWriter;
use crate::output::{self, printable, tell};

/// The numbers that one thread turns into text at a time.
const PIECE_VALUES: usize = 1 << 13;

enum Target<'a> {
    Standard(Stdout),
    Csv { file: AtomicFile, path: &'a Path },
    Npy { writer: NpyWriter<AtomicFile>, path: &'a Path },
    Mat { writer: MatWriter, file: AtomicFile, path: &'a Path },
}

pub struct Sink<'a> {
    target: Target<'a>,
    has_lost_a_time: bool,
}

impl<'a> Sink<'a> {
    /// Starts the file, or standard output, unless that is one of the `inputs`.
    pub fn open(path: Option<&'a Path>, columns: &Columns, inputs: &[PathBuf]) -> Result<Self> {
        let target = match path.filter(|path| path.as_os_str() != "-") {
            None => Target::Standard(output::standard(inputs)?),
            Some(path) => {
                let file = output::create(path, &["csv", "npy", "mat"], inputs)?;
                match output::ending(path).as_str() {
                    "npy" => {
                        ensure!(file.can_seek(), "{}: .npy needs a regular file", path.display());
                        Target::Npy { writer: NpyWriter::new(file, columns.count())?, path }
                    }
                    "mat" => {
                        let writer = MatWriter::new(columns.variables(), columns.input_names());
                        Target::Mat { writer, file, path }
                    }
                    _ => Target::Csv { file, path },
                }
            }
        };
        let mut sink = Self { target, has_lost_a_time: false };
        if sink.is_text() {
            sink.put(&columns.header())?;
        }
        Ok(sink)
    }

    fn is_text(&self) -> bool {
        matches!(self.target, Target::Standard(_) | Target::Csv { .. })
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let result = match &mut self.target {
            Target::Standard(out) => out.write_all(bytes).and_then(|()| out.flush()),
            Target::Csv { file, .. } => file.write_all(bytes).and_then(|()| file.flush()),
            Target::Npy { writer, .. } => writer.write(bytes),
            Target::Mat { writer, .. } => return writer.push(bytes),
        };
        result.context("cannot write the answers")
    }

    /// Formats the rows on all cores, and writes them in order.
    pub fn write(&mut self, columns: &Columns, answers: &Answers, demands: &Rows) -> Result<()> {
        self.warn_of_lost_times(demands);
        let push = if self.is_text() { Columns::push_csv } else { Columns::push_doubles };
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
        if !self.is_text()
            && !self.has_lost_a_time
            && let Some(row) = demands.times.iter().position(|time| time.is_nan())
        {
            self.has_lost_a_time = true;
            let line = demands.lines[row];
            let label = printable(&demands.labels[row]);
            tell(
                "warning",
                format_args!(
                    "line {line}: the time `{label}` is no number, so it is written as NaN; CSV keeps such times"
                ),
            );
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.target {
            Target::Standard(_) => Ok(()),
            Target::Csv { file, path } => output::commit(file, path),
            Target::Npy { writer, path } => output::commit(writer.finish()?, path),
            Target::Mat { writer, mut file, path } => {
                writer.write_to(&mut file).context("cannot write the answers")?;
                output::commit(file, path)
            }
        }
    }
}
