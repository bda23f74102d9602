//! `minpeak solve`: reads a batch, solves it, writes it, and so on, in constant memory.

use std::io::{Stdout, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use clap::builder::TypedValueParser;
use minpeak::internal::io::{Answers, Columns, NpyWriter, RowReader, Rows};
use minpeak::internal::table::AtomicFile;
use minpeak::{BatchError, BatchOutput, Method, Solver, SolverBuilder, Status, System};
use rayon::prelude::*;

use crate::arguments::{DemandArguments, SystemArguments};
use crate::output::{self, tell};
use crate::progress::Bar;

/// The numbers, read and written, in one batch.
const BATCH_VALUES: usize = 1 << 18;
/// The numbers that one thread turns into text at a time.
const PIECE_VALUES: usize = 1 << 13;
const SOME_INFEASIBLE: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  minpeak solve machine.toml demands.csv
  minpeak solve data.mat:A data.mat:Y --transpose -o x.npy
  minpeak solve machine.mpt log.csv --time --saturate
  simulator | minpeak solve machine.mpt - | plant

The columns are x, peak and status (optimal, saturated, inexact or infeasible).";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(flatten)]
    system: SystemArguments,
    /// A demand in each row: y, then z. `-` is standard input
    demands: PathBuf,
    /// Write here rather than to standard output; a name that ends in .npy gives that format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// How to solve
    #[arg(long, default_value = "auto", value_parser = method_parser())]
    method: Method,
    /// Add the dual point u, or the ray that proves a demand infeasible
    #[arg(long)]
    dual: bool,
    /// Scale an answer beyond the limits back to them, and add the fraction of the demand met
    #[arg(long)]
    saturate: bool,
    /// Stop when the bounds on the peak differ by this share of it [default: 1e-3]
    #[arg(long, value_name = "GAP", help_heading = "With --method admm")]
    tolerance: Option<f64>,
    /// Stop after this many steps, with an inexact answer
    #[arg(long, value_name = "STEPS", help_heading = "With --method admm")]
    iterations: Option<usize>,
    /// Do not finish with an exact method
    #[arg(long, help_heading = "With --method admm")]
    no_polish: bool,
    #[command(flatten)]
    reading: DemandArguments,
}

fn method_parser() -> impl TypedValueParser<Value = Method> {
    clap::builder::PossibleValuesParser::new(Method::all().map(Method::as_str))
        .try_map(|word| word.parse::<Method>())
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let file = options.system.read()?;
    let mut reader = options.reading.open(&options.demands, &file.system)?;
    let columns = columns(options, &file.system, &reader);
    let most = (BATCH_VALUES / (columns.count() + file.system.demand_len())).max(16);
    let (mut rows, mut answers) = (Rows::default(), Answers::default());
    reader.read(&mut rows, most)?;

    let (bar, builder) = Bar::watching(builder(options)?);
    let expecting = |demands: usize| builder.clone().expected_demands(demands as u64);
    let in_system = || options.system.path.display().to_string();
    let mut solver =
        expecting(rows.lines.len()).assemble(file.system, file.table).with_context(in_system)?;
    let mut sink = Sink::open(options, &columns)?;
    let (mut seen, mut next_review, mut infeasible, mut inexact) = (0, 2 * rows.lines.len(), 0, 0);
    while !rows.lines.is_empty() {
        seen += rows.lines.len();
        // A stream's length is unknown, so its table is built once the stream has paid for it.
        if seen >= next_review && options.method == Method::Auto && solver.table().is_none() {
            next_review = 2 * seen;
            if expecting(seen).choice(solver.system()).method() == Method::Table {
                solver = expecting(seen).build(solver.system()).with_context(in_system)?;
            }
        }
        columns.resize(&mut answers, rows.lines.len());
        solve(&solver, reader.name(), &rows, &mut answers)?;
        bar.clear();
        sink.write(&columns, &answers, &rows.labels)?;
        infeasible +=
            answers.statuses.iter().filter(|&&status| status == Status::Infeasible).count();
        inexact += answers.statuses.iter().filter(|&&status| status == Status::Inexact).count();
        reader.read(&mut rows, most)?;
    }
    sink.finish(options)?;

    match solver.snap_cost() {
        Some(cost) if inexact > 0 => tell(
            "note",
            format_args!(
                "snapped answers are marked inexact; their peaks exceed the least by at most {cost:.1e} of it"
            ),
        ),
        _ if inexact > 0 => tell(
            "warning",
            format_args!("{inexact} of {seen} answers are inexact: they are not proved optimal"),
        ),
        _ => (),
    }
    if seen == 0 {
        tell("warning", format_args!("{} holds no demands", reader.name()));
    } else if infeasible > 0 {
        tell("warning", format_args!("{infeasible} of {seen} demands are infeasible"));
    }
    Ok(if infeasible > 0 { SOME_INFEASIBLE.into() } else { ExitCode::SUCCESS })
}

fn builder(options: &Options) -> Result<SolverBuilder> {
    let has_admm_option =
        options.tolerance.is_some() || options.iterations.is_some() || options.no_polish;
    ensure!(
        options.method == Method::Admm || !has_admm_option,
        "--tolerance, --iterations and --no-polish need --method admm"
    );
    let builder = options
        .system
        .builder()
        .method(options.method)
        .saturate(options.saturate)
        .polish(!options.no_polish);
    let builder = options.tolerance.into_iter().fold(builder, SolverBuilder::tolerance);
    Ok(options.iterations.into_iter().fold(builder, SolverBuilder::iteration_limit))
}

fn columns(options: &Options, system: &System, reader: &RowReader<'_>) -> Columns {
    let mut names = system.output_names().unwrap_or_default().to_vec();
    names.extend(reader.column_names().iter().skip(names.len()).cloned());
    Columns::new(
        system,
        options.reading.time.then(|| reader.label_name()),
        options.dual.then_some(&names),
        options.saturate,
    )
}

/// Fills `answers`, which has room for the rows and for the columns wanted.
pub fn solve(solver: &Solver, source: &str, rows: &Rows, answers: &mut Answers) -> Result<()> {
    let mut output = BatchOutput::new(&mut answers.x, &mut answers.peaks, &mut answers.statuses);
    if !answers.duals.is_empty() {
        output = output.duals(&mut answers.duals);
    }
    if !answers.fractions.is_empty() {
        output = output.fractions(&mut answers.fractions);
    }
    solver.solve_batch_into(&rows.values, output).map_err(|error| match error {
        BatchError::Demand { row, cause, .. } => {
            anyhow!("{source}, line {}: {cause}", rows.lines[row])
        }
        other => other.into(),
    })
}

enum Sink {
    Standard(Stdout),
    Csv(AtomicFile),
    Npy(NpyWriter<AtomicFile>),
}

impl Sink {
    fn open(options: &Options, columns: &Columns) -> Result<Self> {
        let mut sink = match options.output.as_deref().filter(|path| path.as_os_str() != "-") {
            None => Self::Standard(std::io::stdout()),
            Some(path) => {
                let file = output::create(path, &[&options.system.path, &options.demands])?;
                if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("npy")) {
                    return Ok(Self::Npy(NpyWriter::new(file, columns.count())?));
                }
                Self::Csv(file)
            }
        };
        sink.put(&columns.header())?;
        Ok(sink)
    }

    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        let result = match self {
            Self::Standard(out) => out.write_all(bytes).and_then(|()| out.flush()),
            Self::Csv(file) => file.write_all(bytes).and_then(|()| file.flush()),
            Self::Npy(writer) => writer.write(bytes),
        };
        result.context("cannot write the answers")
    }

    /// Formats the rows on all cores, and writes them in order.
    fn write(&mut self, columns: &Columns, answers: &Answers, labels: &[String]) -> Result<()> {
        let push =
            if matches!(self, Self::Npy(_)) { Columns::push_doubles } else { Columns::push_csv };
        let (rows, step) = (answers.peaks.len(), PIECE_VALUES.div_ceil(columns.count()));
        let piece = |first: usize| {
            let mut bytes = Vec::with_capacity(22 * columns.count() * step.min(rows));
            push(columns, &mut bytes, answers, labels, first..rows.min(first + step));
            bytes
        };
        let pieces: Vec<Vec<u8>> = if rows <= step {
            vec![piece(0)]
        } else {
            (0..rows).into_par_iter().step_by(step).map(piece).collect()
        };
        pieces.iter().try_for_each(|bytes| self.put(bytes))
    }

    fn finish(self, options: &Options) -> Result<()> {
        match (self, &options.output) {
            (Self::Csv(file), Some(path)) => output::commit(file, path),
            (Self::Npy(writer), Some(path)) => output::commit(writer.finish()?, path),
            _ => Ok(()),
        }
    }
}
