//! `minpeak solve`: reads a batch, solves it, writes it, and so on, in constant memory.

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use clap::builder::TypedValueParser;
use minpeak::internal::model::quiet::MARGIN_PASSES_LIMITS;
use minpeak::io::{RowReader, Rows, SystemFile};
use minpeak::{BatchError, BatchOutput, Method, Solver, SolverBuilder, Status, System};

use crate::answers::{Answers, Columns};
use crate::arguments::SystemArguments;
use crate::demands::DemandArguments;
use crate::infeasible;
use crate::output::{DOUBTFUL_TIES, tell, tell_warnings};
use crate::progress::Bar;
use crate::sink::Sink;

/// The numbers, read and written, in one batch.
const BATCH_VALUES: usize = 1 << 18;
const SOME_INFEASIBLE: u8 = 3;

const EXAMPLES: &str = "\
Examples:
  minpeak solve machine.toml demands.csv
  minpeak solve data.mat:A data.mat:Y --transpose -o x.mat
  minpeak solve machine.xlsx:Allocation log.csv --time --columns lift_cmd,roll_cmd
  minpeak solve machine.mpt log.csv --time --saturate
  minpeak solve hexacopter.toml log.csv --soft --priorities roll,pitch --priorities thrust --max-step 0.5
  simulator | minpeak solve machine.mpt - | plant

The columns are x, peak and status (optimal, saturated, inexact or infeasible). With soft
priorities or fair saturation, the outputs met follow. A complex number is read as 1+2i, and
written as NAME_re and NAME_im.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(flatten)]
    system: SystemArguments,
    /// A demand in each row: y, then z. `-` is standard input
    demands: PathBuf,
    /// Write here rather than to standard output; a name that ends in .npy or .mat gives that format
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
    clap::builder::PossibleValuesParser::new(
        Method::all().chain([Method::Newton]).map(Method::as_str),
    )
    .try_map(|word| word.parse::<Method>())
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let file = options.system.read_for(options.saturate)?;
    let mut demands = options.reading.open(&options.demands, file.system())?;
    let source = demands.reader.name().to_owned();
    let mut inputs = file.paths().to_vec();
    inputs.extend(demands.reader.path().map(PathBuf::from));
    let written = columns(options, file.system(), &demands.reader).count();
    let most = (BATCH_VALUES / (written + file.system().demand_len())).max(16);
    let mut rows = Rows::default();
    let file = demands.read_first(&mut rows, most, file)?;
    let columns = columns(options, file.system(), &demands.reader);

    let (bar, builder) = Bar::watching(builder(options)?);
    let in_system = || options.system.path.display().to_string();
    let mut stream =
        Stream::new(builder, options.method, file, rows.lines.len()).with_context(in_system)?;
    tell_warnings(&stream.solver)?;
    let mut sink = Sink::open(options.output.as_deref(), &columns, &inputs)?;
    let mut answers = Answers::default();
    let mut counts = Counts::default();
    let mut last_x = stream.solver.system().trim().to_vec();
    while !rows.lines.is_empty() {
        let solver = stream.solver_for(counts.all + rows.lines.len()).with_context(in_system)?;
        columns.resize(&mut answers, rows.lines.len());
        solve(solver, &source, &rows, &last_x, &mut answers)?;
        if solver.system().max_step().is_some() {
            last_x.copy_from_slice(&answers.x[answers.x.len() - solver.system().input_count()..]);
        }
        bar.clear();
        counts.add(solver, &answers);
        if !counts.is_infeasible_explained && counts.infeasible > 0 {
            explain_infeasible(solver, &source, &rows, &answers)?;
            counts.is_infeasible_explained = true;
        }
        if !counts.is_margin_explained {
            counts.is_margin_explained = explain_margin(solver, &source, &rows, &answers)?;
        }
        sink.write(&columns, &answers, &rows)?;
        demands.read(&mut rows, most)?;
    }
    sink.finish()?;
    counts.tell(&stream.solver, &source);
    Ok(if counts.infeasible > 0 { SOME_INFEASIBLE.into() } else { ExitCode::SUCCESS })
}

/// The solver for a stream of unknown length. The automatic method starts as for a single demand,
/// and takes up a table once the stream has paid for it, but only if that leaves x as it is.
struct Stream {
    builder: SolverBuilder,
    solver: Solver,
    /// The number of demands at which the choice is next reviewed, if it still may change.
    next_review: Option<usize>,
}

impl Stream {
    fn new(builder: SolverBuilder, method: Method, file: SystemFile, first: usize) -> Result<Self> {
        let expecting = |demands: usize| builder.clone().expected_demands(demands as u64);
        let starts_by_simplex = method == Method::Auto
            && !file.has_table()
            && expecting(1).choice(file.system()).method() == Method::Simplex;
        let expected = if starts_by_simplex { 1 } else { first };
        let solver = expecting(expected).open(file)?;
        Ok(Self { builder, solver, next_review: starts_by_simplex.then_some(0) })
    }

    /// The solver to use once so many demands have been read.
    fn solver_for(&mut self, demands: usize) -> Result<&Solver> {
        if self.next_review.is_some_and(|next| demands >= next) {
            self.next_review = Some(2 * demands);
            let builder = self.builder.clone().expected_demands(demands as u64);
            if builder.choice(self.solver.system()).method() == Method::Table {
                self.next_review = None;
                let with_table = builder.build(self.solver.system())?;
                if !with_table.has_doubtful_ties() {
                    self.solver = with_table;
                }
            }
        }
        Ok(&self.solver)
    }
}

/// How many answers there were of each kind that the user should hear of.
#[derive(Default)]
struct Counts {
    all: usize,
    infeasible: usize,
    inexact: usize,
    /// Inexact ones whose x misses the demand.
    missed: usize,
    /// Whether some should be balanced, and are not known to be.
    has_doubt: bool,
    is_infeasible_explained: bool,
    is_margin_explained: bool,
}

impl Counts {
    fn add(&mut self, solver: &Solver, answers: &Answers) {
        let should_balance = solver.should_balance();
        let is_snapped = solver.system().snap().is_some() && !solver.system().is_soft();
        let had_doubt = self.has_doubt;
        for (row, &status) in answers.statuses.iter().enumerate() {
            let is_met = answers.peaks[row].is_finite();
            self.all += 1;
            self.infeasible += usize::from(status == Status::Infeasible);
            self.inexact += usize::from(status == Status::Inexact);
            self.missed += usize::from(status == Status::Inexact && !is_met);
            let is_solved = is_met && (status != Status::Inexact || is_snapped);
            self.has_doubt |= should_balance && is_solved && !answers.balanced[row];
        }
        // A stream may never end, so this does not wait for that.
        if self.has_doubt && !had_doubt {
            tell("warning", DOUBTFUL_TIES);
        }
    }

    fn tell(&self, solver: &Solver, source: &str) {
        let Self { all, infeasible, inexact, missed, .. } = *self;
        match solver.snap_cost() {
            Some(cost) if inexact > missed => tell(
                "note",
                format_args!(
                    "snapped answers are marked inexact; their peaks exceed the least by at most {cost:.1e} of it"
                ),
            ),
            None if inexact > 0 => tell(
                "warning",
                format_args!("{inexact} of {all} answers are inexact: they are not proved optimal"),
            ),
            _ => (),
        }
        if missed > 0 {
            tell(
                "warning",
                format_args!("{missed} of {all} answers miss their demand; their peak is inf"),
            );
        }
        if all == 0 {
            tell("warning", format_args!("{source} holds no demands"));
        } else if infeasible > 0 {
            tell("warning", format_args!("{infeasible} of {all} demands are infeasible"));
        }
    }
}

/// Says so if a margin has taken some x beyond the limits for a demand within reach, and returns whether it has.
fn explain_margin(solver: &Solver, source: &str, rows: &Rows, answers: &Answers) -> Result<bool> {
    let system = solver.system();
    for (row, demand) in rows.values.chunks_exact(system.demand_len()).enumerate() {
        let peak = answers.peaks[row];
        // The least peak is sought only where it could be 1 or less.
        if system.margin_passes_limits(peak, peak / (1.0 + system.margin()))
            && system.margin_passes_limits(peak, solver.solve(demand)?.lower_bound())
        {
            tell(
                "warning",
                format_args!("{source}, line {}: {MARGIN_PASSES_LIMITS}", rows.lines[row]),
            );
            return Ok(true);
        }
    }
    Ok(false)
}

/// Says why the first infeasible demand is so, if the rows of A are to blame.
fn explain_infeasible(solver: &Solver, source: &str, rows: &Rows, answers: &Answers) -> Result<()> {
    let len = solver.system().demand_len();
    if let Some(row) = answers.statuses.iter().position(|&status| status == Status::Infeasible)
        && let Some(cause) =
            infeasible::cause(solver.system(), &solver.solve(&rows.values[row * len..][..len])?)
    {
        let line = rows.lines[row];
        let remedy = "`soft = true` meets what can be met";
        tell("note", format_args!("{source}, line {line}: infeasible, since {cause}; {remedy}"));
    }
    Ok(())
}

fn builder(options: &Options) -> Result<SolverBuilder> {
    let has_admm_option =
        options.tolerance.is_some() || options.iterations.is_some() || options.no_polish;
    ensure!(
        options.method == Method::Admm || !has_admm_option,
        "--tolerance, --iterations and --no-polish need --method admm"
    );
    let mut builder = options
        .system
        .builder()
        .method(options.method)
        .saturate(options.saturate)
        .polish(!options.no_polish);
    if let Some(tolerance) = options.tolerance {
        builder = builder.tolerance(tolerance);
    }
    if let Some(steps) = options.iterations {
        builder = builder.iteration_limit(steps);
    }
    Ok(builder)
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

/// Fills `answers`, which has room for the rows and for the columns wanted. With `max_step` the
/// rows go on from `last_x`.
pub fn solve(
    solver: &Solver,
    source: &str,
    rows: &Rows,
    last_x: &[f64],
    answers: &mut Answers,
) -> Result<()> {
    let mut output = BatchOutput::new(&mut answers.x, &mut answers.peaks, &mut answers.statuses)
        .balanced(&mut answers.balanced)
        .after(last_x);
    if !answers.met.is_empty() {
        output = output.met(&mut answers.met);
    }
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
