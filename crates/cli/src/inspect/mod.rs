//! `minpeak inspect`

mod json;
mod text;

use std::io::{BufWriter, Write};

use anyhow::{Context, Result};
use minpeak::{Analysis, Choice, Figures, Gain, Method, Solver, System, Trade};

use crate::arguments::{Numbers, SystemArguments};
use crate::infeasible;
use crate::keys::{Groups, groups};
use crate::output::{DOUBTFUL_TIES, printable, short, tell};
use crate::reach::{Failures, Reach};

const EXAMPLES: &str = "\
Examples:
  minpeak inspect machine.toml
  minpeak inspect machine.toml --direction 1,0,0 --json
  minpeak inspect vehicle.params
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
    /// Measure from this demand [default: the rest, hover for PX4, or else the one that the trim meets]
    #[arg(long, value_name = "Y1,…,Z1,…", allow_hyphen_values = true)]
    around: Option<Numbers>,
    /// Hold these outputs at that demand's values, and measure in the others
    #[arg(long, value_name = "NAME,…")]
    hold: Vec<Groups>,
    /// Say which method suits this many demands
    #[arg(long, value_name = "COUNT")]
    demands: Option<u64>,
}

/// What needs an analysis.
struct Findings {
    solver: Solver,
    analysis: Analysis,
    /// The outputs that are held at the centre's values.
    held: Vec<String>,
    /// Those along which the reach is given.
    directions: Vec<Numbers>,
    /// Within reach.
    steepest: Gain,
    trade: Option<Trade>,
    healthy: Reach,
    failures: Failures,
}

struct Inspection<'a> {
    options: &'a Options,
    system: System,
    choice: Choice,
    findings: Option<Findings>,
    /// Why there are none, if so.
    no_findings: String,
    /// With fair saturation, the steepest gain seen out of reach.
    saturated_gain: Option<f64>,
    /// Those that need no table.
    warnings: Vec<String>,
}

impl Inspection<'_> {
    /// The steepest gain of all demands, and whether that is exact. Out of reach it is only the most seen.
    fn steepest_gain(&self, findings: &Findings) -> (f64, bool) {
        let Gain { value, is_complete, .. } = findings.steepest;
        self.saturated_gain.map_or((value, is_complete), |gain| (value.max(gain), false))
    }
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
    let hover = file.hover().map(<[f64]>::to_vec);
    let needs_table = options.vertices || !options.direction.is_empty() || !options.hold.is_empty();
    let mut choice = match options.demands {
        Some(count) => builder.clone().expected_demands(count).choice(&system),
        None => builder.choice(&system),
    };
    let mut findings = None;
    // A soft system's reach is its machine's, and is read off the table of the least peak.
    let file = file.with_system(system.without_soft()?);
    let mut no_findings =
        "The reach and the failures are read off the table; --table-budget allows a larger one"
            .to_owned();
    if system.has_discs() && !options.vertices {
        let solver = options.system.solver(builder, file)?;
        match solver.analyse() {
            Ok(analysis) => findings = Some(find(&system, solver, analysis, options, hover)?),
            Err(error) if needs_table => return Err(error.into()),
            Err(error) => no_findings = format!("The reach and the failures are left out: {error}"),
        }
    } else if needs_table || is_stored || builder.choice(file.system()).method() == Method::Table {
        let solver = options.system.solver(
            if needs_table && !is_stored { builder.method(Method::Table) } else { builder },
            file,
        )?;
        if (is_stored || !solver.has_table()) && !system.is_soft() {
            choice = solver.choice().clone();
        }
        if solver.has_table() {
            let analysis = solver.analyse()?;
            findings = Some(find(&system, solver, analysis, options, hover)?);
        }
    }

    let solver = match &findings {
        Some(found) if !system.is_soft() => found.solver.clone(),
        _ => Solver::builder().method(Method::without_setup(&system)).build(&system)?,
    };
    let saturated_gain = solver.steepest_saturated_gain()?;
    let mut warnings: Vec<String> = solver.warnings()?.iter().map(|text| printable(text)).collect();
    warnings.extend(infeasible::warning(&system, "`soft = true`")?);
    if let (Some(found), Some(gain)) = (&findings, saturated_gain) {
        warnings.extend(saturation_warning(&found.analysis, found.steepest, gain));
    }
    let inspection =
        Inspection { options, system, choice, findings, no_findings, saturated_gain, warnings };
    let mut out = BufWriter::new(std::io::stdout().lock());
    if options.json {
        json::write(&inspection, &mut out)?
    } else {
        text::write(&inspection, &mut out)?
    }
    out.flush()?;
    if let Some(found) = inspection.findings.as_ref().filter(|_| !inspection.system.is_soft()) {
        match steepness_warning(&inspection.system, &found.analysis, found.steepest) {
            Some(warning) => tell("warning", warning),
            None => warn_of_doubtful_ties(&found.solver),
        }
    }
    for warning in &inspection.warnings {
        tell("warning", warning);
    }
    Ok(())
}

/// An airframe's analysis: about `hover` unless it has a rest, and with the outputs held that no
/// rotor moves. Their names come with it.
pub fn at_hover(mut analysis: Analysis, hover: &[f64]) -> Result<(Analysis, Vec<String>)> {
    let system = analysis.system();
    let rows = system.output_labels().into_iter().zip(system.rows()).take(system.output_count());
    let unmoved = rows.filter(|(_, row)| row.iter().all(|&entry| entry == 0.0));
    let held: Vec<String> = unmoved.map(|(name, _)| name).collect();
    if system.rest().is_none() {
        let centre = [hover, &analysis.centre()[hover.len()..]].concat();
        analysis = analysis.around(&centre)?;
    }
    let names: Vec<&str> = held.iter().map(String::as_str).collect();
    Ok((analysis.holding(&names)?, held))
}

fn find(
    system: &System,
    solver: Solver,
    analysis: Analysis,
    options: &Options,
    hover: Option<Vec<f64>>,
) -> Result<Findings> {
    let (mut analysis, mut held) = match &hover {
        Some(hover) => at_hover(analysis, hover)?,
        None => (analysis, Vec::new()),
    };
    if let Some(Numbers(centre)) = &options.around {
        analysis = analysis.around(centre).context("--around")?;
    }
    let asked = groups(&options.hold).concat();
    analysis = analysis.holding(&asked)?;
    held.retain(|name| !asked.contains(&name.as_str()));
    held.extend(asked.into_iter().map(String::from));
    // With a motor out, most multirotors are sure of nothing, and differ in the thrust that is left.
    let directions = match hover.filter(|hover| hover.iter().any(|&output| output != 0.0)) {
        Some(hover) if options.direction.is_empty() => {
            let up = hover.iter().map(|&output| if output < 0.0 { -1.0 } else { 0.0 });
            vec![Numbers(up.collect())]
        }
        _ => options.direction.clone(),
    };
    let healthy = Reach::of(&analysis, &directions)?;
    let failures = Failures::of(&analysis, &directions)?;
    let trade = match system.is_soft() {
        true => Solver::new(system)?.trade(&analysis)?,
        false => solver.trade(&analysis)?,
    };
    Ok(Findings {
        steepest: analysis.steepest_gain(),
        trade,
        solver,
        analysis,
        held,
        directions,
        healthy,
        failures,
    })
}

/// The warning for a steep least peak, unless a margin or soft priorities take its place.
pub fn steepness_warning(system: &System, analysis: &Analysis, steepest: Gain) -> Option<String> {
    let ratio = short((steepest.value / analysis.pseudo_inverse_steepest_gain()).round());
    (analysis.is_steep(steepest) && system.margin() == 0.0 && !system.is_soft()).then(|| {
        format!(
            "some columns are nearly coplanar, so x is in places {ratio} times as steep as the pseudo-inverse's \
             and will look as if it jumps; try --margin 0.05 or, if that is rounding in the matrix, \
             --snap a little above it"
        )
    })
}

/// The warning for strict priorities that make x steep out of reach.
fn saturation_warning(analysis: &Analysis, mut gain: Gain, saturated_gain: f64) -> Option<String> {
    gain.value = saturated_gain;
    let ratio = short((gain.value / analysis.pseudo_inverse_steepest_gain()).round());
    analysis.is_steep(gain).then(|| {
        format!(
            "with strict priorities, x is {ratio} times as steep as the pseudo-inverse's for some demands out \
             of reach, and will look as if it jumps; use `soft` or, if that is rounding in the matrix, `snap`"
        )
    })
}

/// The weights and the effort in use, each with its name, if the system has more than the quiet answer's
/// defaults.
pub fn weights_in_use(system: &System) -> Vec<(&'static str, Vec<f64>)> {
    if !system.is_soft() && !system.keys().has_effort() {
        return Vec::new();
    }
    let lists = [
        ("output weights", system.output_weights()),
        ("input weights", system.input_weights()),
        ("prefer", system.prefer().map(<[f64]>::to_vec)),
        ("cost", system.cost().map(<[f64]>::to_vec)),
    ];
    lists.into_iter().filter_map(|(name, values)| Some((name, values?))).collect()
}

/// The heading of the table that sets the answers side by side.
pub const TRADE_HEADER: [&str; 6] =
    ["answer", "largest peak", "mean effort", "steepest gain", "largest miss", "mean fuel"];

pub fn trade_rows(trade: &Trade) -> Vec<Vec<String>> {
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
    let row = |(name, found): (String, Figures)| {
        let figures = [found.peak, found.effort, found.steepest_gain, found.miss, found.fuel];
        [name].into_iter().chain(figures.map(rough)).collect()
    };
    trade.soft.map(|found| ("soft".to_owned(), found)).into_iter().chain(answers).map(row).collect()
}

pub fn warn_of_doubtful_ties(solver: &Solver) {
    let system = solver.system();
    if solver.has_doubtful_ties() && (system.margin() == 0.0 || system.saturates_fairly()) {
        tell("warning", DOUBTFUL_TIES);
    }
}
