//! `minpeak inspect`

mod json;
mod text;

use std::io::{BufWriter, Write};

use anyhow::{Context, Result};
use minpeak::{Analysis, Choice, Gain, Guarantee, Method, Solver, System, Trade};
use rayon::prelude::*;

use crate::arguments::{Numbers, SystemArguments};
use crate::infeasible;
use crate::keys::{Groups, groups};
use crate::output::{DOUBTFUL_TIES, printable, short, tell};

/// The single-failure table is left out beyond this many multiplications: some ten seconds.
const MOST_FAILURE_WORK: f64 = 2e10;
/// Setting up one of the pseudo-inverse's limits takes as long as this many multiplications.
const WORK_PER_LIMIT: f64 = 1000.0;

const EXAMPLES: &str = "\
Examples:
  minpeak inspect machine.toml
  minpeak inspect machine.toml --direction 1,0,0 --json
  minpeak inspect hexacopter.toml --around 0,0,0,24 --hold thrust";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(flatten)]
    system: SystemArguments,
    /// List the vertices of the dual polytope
    #[arg(long)]
    vertices: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Give the reach along these outputs; may be repeated
    #[arg(long, value_name = "Y1,Y2,…", allow_hyphen_values = true)]
    direction: Vec<Numbers>,
    /// Measure from this demand [default: the rest, or else the one that the trim meets]
    #[arg(long, value_name = "Y1,…,Z1,…", allow_hyphen_values = true)]
    around: Option<Numbers>,
    /// Hold these outputs at that demand's values, and measure in the others
    #[arg(long, value_name = "NAME,…")]
    hold: Vec<Groups>,
    /// Say which method suits this many demands
    #[arg(long, value_name = "COUNT")]
    demands: Option<u64>,
}

/// What the optimum and the pseudo-inverse can reach, in one state of the machine.
pub struct Reach {
    pub optimal: Guarantee,
    pub pseudo_inverse: Guarantee,
    /// Along each direction asked for: the optimum's, then the pseudo-inverse's.
    pub along: Vec<[f64; 2]>,
}

impl Reach {
    pub fn of(analysis: &Analysis, directions: &[Numbers]) -> Result<Self> {
        let along = |Numbers(direction): &Numbers| {
            Ok([analysis.reach(direction)?, analysis.pseudo_inverse_reach(direction)?])
        };
        let along = directions.iter().map(along).collect::<Result<_>>().context("--direction")?;
        Ok(Self {
            optimal: analysis.guarantee(),
            pseudo_inverse: analysis.pseudo_inverse_guarantee(),
            along,
        })
    }

    /// With each input failed in turn, unless that would take too long.
    pub fn of_failures(
        solver: &Solver,
        analysis: &Analysis,
        directions: &[Numbers],
    ) -> Result<Option<Vec<Self>>> {
        let inputs = solver.system().input_count();
        let rows = solver.system().demand_len();
        let facets = solver.table_stats().map_or(0, |stats| stats.vertices + stats.rays);
        let work_per_input = (rows * (facets + rows)) as f64 + WORK_PER_LIMIT;
        let passes = ((1 + directions.len()) * inputs) as f64;
        if passes * inputs as f64 * work_per_input > MOST_FAILURE_WORK {
            return Ok(None);
        }
        let failed = |input| Self::of(&analysis.with_input_failed(input)?, directions);
        (0..inputs).into_par_iter().map(failed).collect::<Result<_>>().map(Some)
    }

    /// The optimum's guaranteed size over the pseudo-inverse's, unless that is zero.
    pub fn advantage(&self) -> Option<f64> {
        Some(self.optimal.size() / self.pseudo_inverse.size())
            .filter(|advantage| advantage.is_finite())
    }
}

/// What needs a table.
struct Findings {
    solver: Solver,
    analysis: Analysis,
    steepest: Gain,
    trade: Option<Trade>,
    healthy: Reach,
    failures: Option<Vec<Reach>>,
}

struct Inspection<'a> {
    options: &'a Options,
    system: System,
    choice: Choice,
    findings: Option<Findings>,
    /// That some demands get no answer, if that is so.
    policy_warning: Option<String>,
}

/// An input's name, or its place in the output's header.
pub fn input_name(system: &System, input: usize) -> String {
    system.input_names().map_or_else(|| format!("x{}", input + 1), |names| printable(&names[input]))
}

pub fn run(options: &Options) -> Result<()> {
    let file = options.system.read()?;
    let system = file.system().clone();
    let builder = options.system.builder();
    let is_stored = file.has_table();
    let needs_table = options.vertices || !options.direction.is_empty() || !options.hold.is_empty();
    let mut choice = match options.demands {
        Some(count) => builder.clone().expected_demands(count).choice(&system),
        None => builder.choice(&system),
    };
    let mut findings = None;
    if needs_table || is_stored || builder.choice(&system).method() == Method::Table {
        let solver = options.system.solver(
            if needs_table && !is_stored { builder.method(Method::Table) } else { builder },
            file,
        )?;
        if is_stored || !solver.has_table() {
            choice = solver.choice().clone();
        }
        findings = solver.has_table().then(|| find(solver, options)).transpose()?;
    }

    let policy_warning = infeasible::warning(&system)?;
    let inspection = Inspection { options, system, choice, findings, policy_warning };
    let mut out = BufWriter::new(std::io::stdout().lock());
    if options.json {
        json::write(&inspection, &mut out)?
    } else {
        text::write(&inspection, &mut out)?
    }
    out.flush()?;
    if let Some(found) = &inspection.findings {
        match steepness_warning(&found.analysis, found.steepest) {
            Some(warning) => tell("warning", warning),
            None => warn_of_doubtful_ties(&found.solver),
        }
    }
    if let Some(warning) = &inspection.policy_warning {
        tell("warning", warning);
    }
    Ok(())
}

fn find(solver: Solver, options: &Options) -> Result<Findings> {
    let mut analysis = solver.analyse()?;
    if let Some(Numbers(centre)) = &options.around {
        analysis = analysis.around(centre).context("--around")?;
    }
    analysis = analysis.holding(&groups(&options.hold).concat())?;
    let healthy = Reach::of(&analysis, &options.direction)?;
    let failures = Reach::of_failures(&solver, &analysis, &options.direction)?;
    let trade = solver.trade(&analysis)?;
    Ok(Findings { steepest: analysis.steepest_gain(), trade, solver, analysis, healthy, failures })
}

/// The warning for a steep least peak, unless a margin takes its place.
pub fn steepness_warning(analysis: &Analysis, steepest: Gain) -> Option<String> {
    let ratio = short((steepest.value / analysis.pseudo_inverse_steepest_gain()).round());
    (analysis.is_steep(steepest) && analysis.system().margin() == 0.0).then(|| {
        format!(
            "some columns are nearly coplanar, so x is in places {ratio} times as steep as the pseudo-inverse's \
             and will look as if it jumps; try --margin 0.05 or, if that is rounding in the matrix, \
             --snap a little above it"
        )
    })
}

/// The heading of the table that sets the three answers side by side.
pub const TRADE_HEADER: [&str; 4] = ["answer", "largest peak", "mean effort", "steepest gain"];

pub fn trade_rows(trade: &Trade) -> [Vec<String>; 3] {
    let keys = [("margin", trade.margin), ("free peak", trade.free_peak)];
    let keys = keys.into_iter().filter(|&(_, value)| value > 0.0);
    let keys: Vec<String> = keys.map(|(key, value)| format!("{key} {}", short(value))).collect();
    let answers = [
        ("least peak".to_owned(), trade.least_peak),
        (format!("quiet, with {}", keys.join(" and ")), trade.quiet),
        ("pseudo-inverse".to_owned(), trade.pseudo_inverse),
    ];
    let rough = |value: f64| match format!("{value:.2e}").parse() {
        Ok(rounded) if value.is_finite() => short(rounded),
        _ => "-".to_owned(),
    };
    answers.map(|(name, found)| {
        vec![name, rough(found.peak), rough(found.effort), rough(found.steepest_gain)]
    })
}

pub fn warn_of_doubtful_ties(solver: &Solver) {
    let system = solver.system();
    if solver.has_doubtful_ties() && (system.margin() == 0.0 || system.saturates_fairly()) {
        tell("warning", DOUBTFUL_TIES);
    }
}
