//! `minpeak report`: one HTML file with no scripts and nothing fetched.

mod failures;
mod markup;
mod page;
mod plots;
mod sequence;

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use minpeak::io::Rows;
use minpeak::{Analysis, Method, Solver};

use crate::arguments::{Numbers, SystemArguments};
use crate::demands::DemandArguments;
use crate::inspect::at_hover;
use crate::output;
use crate::reach::{Failures, Reach};
use sequence::Sequence;

const EXAMPLES: &str = "\
Examples:
  minpeak report machine.toml -o report.html
  minpeak report machine.toml flight.csv --time -o report.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(flatten)]
    system: SystemArguments,
    /// A demand in each row [default: a circle of the guaranteed size in the first two outputs]
    demands: Option<PathBuf>,
    /// The file to write; `-` is standard output
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
    /// Draw and measure about this demand [default: the rest; or the trim's; or if that is on the
    /// edge of what can be met, that of the middle of the limits]
    #[arg(long, value_name = "Y1,…,Z1,…", allow_hyphen_values = true)]
    around: Option<Numbers>,
    /// Scale an answer beyond the limits back to them
    #[arg(long)]
    saturate: bool,
    #[command(flatten)]
    reading: DemandArguments,
}

/// Everything that the page shows.
struct Report {
    title: String,
    solver: Solver,
    analysis: Analysis,
    healthy: Reach,
    failures: Failures,
    sequence: Sequence,
}

pub fn run(options: &Options) -> Result<()> {
    let mut file = options.system.read_for(options.saturate)?;
    let mut inputs = file.paths().to_vec();
    let hover = file.hover().map(<[f64]>::to_vec);
    let open = |path: &PathBuf| options.reading.open(path, file.system());
    let mut demands = options.demands.as_ref().map(open).transpose()?;
    let mut first_rows = Rows::default();
    if let Some(demands) = &mut demands {
        inputs.extend(demands.reader.path().map(PathBuf::from));
        file = demands.read_first(&mut first_rows, sequence::ROWS_PER_READ, file)?;
    }
    let method = if file.system().has_discs() { Method::Auto } else { Method::Table };
    let builder = options.system.builder().method(method).saturate(options.saturate);
    let solver = options.system.solver(builder, file)?;
    let is_to_file = options.output.as_os_str() != "-";
    let file = is_to_file
        .then(|| output::create(&options.output, &["html", "htm"], &inputs))
        .transpose()?;
    let given = demands.map(|demands| Sequence::read(&solver, first_rows, demands)).transpose()?;
    let analysis = match hover {
        Some(hover) => at_hover(solver.analyse()?, &hover)?.0,
        None => centred(solver.analyse()?, given.as_ref())?,
    };
    let analysis = match &options.around {
        Some(Numbers(centre)) => analysis.around(centre).context("--around")?,
        None => analysis,
    };
    let sequence = given.map_or_else(|| Sequence::circle(&solver, &analysis), Ok)?;
    let report = Report {
        title: options.system.path.file_name().unwrap_or_default().display().to_string(),
        healthy: Reach::of(&analysis, &[])?,
        failures: Failures::of(&analysis, &[])?,
        solver,
        analysis,
        sequence,
    };
    let html = page::html(&report)?;
    let Some(mut file) = file else {
        let mut out = output::standard(&inputs)?;
        return out
            .write_all(html.as_bytes())
            .and_then(|()| out.flush())
            .context("cannot write the report");
    };
    file.write_all(html.as_bytes())
        .with_context(|| format!("cannot write {}", options.output.display()))?;
    output::commit(file, &options.output)
}

/// The analysis about a centre with room around it. Its z is the loosest among the demands.
fn centred(analysis: Analysis, given: Option<&Sequence>) -> Result<Analysis> {
    let system = analysis.system();
    let at = |x: &[f64]| -> Result<Analysis> {
        let mut centre = system.demand_of(x)?;
        if let Some(rest) = system.rest() {
            centre[..rest.len()].copy_from_slice(rest);
        }
        for demand in given.iter().flat_map(|given| given.demands.chunks(system.demand_len())) {
            for row in system.output_count()..demand.len() {
                centre[row] = centre[row].max(demand[row]);
            }
        }
        Ok(analysis.clone().around(&centre)?)
    };
    let at_trim = at(system.trim())?;
    let middle_of = |input: usize| match 0.5 * (system.lower()[input] + system.upper()[input]) {
        middle if middle.is_finite() => middle,
        _ => system.trim()[input],
    };
    let middle: Vec<f64> = (0..system.input_count()).map(middle_of).collect();
    if at_trim.guarantee().size() > 0.0 { Ok(at_trim) } else { at(&middle) }
}
