//! The report's section on failures: a table of them all, and a polar plot of the worst.

use std::f64::consts::TAU;

use anyhow::Result;
use minpeak::Analysis;

use super::markup::{escaped, output_name, table};
use super::{Report, plots};
use crate::output::{percent_advantage, short, vector};
use crate::reach::Reach;

const HEADINGS: usize = 360;

pub(super) fn section(report: &Report) -> Result<String> {
    let Report { healthy, failures, .. } = report;
    let row = |state: &str, reach: &Reach| {
        vec![
            state.to_owned(),
            short(reach.optimal.size()),
            short(reach.pseudo_inverse.size()),
            percent_advantage(reach.advantage()),
            vector(reach.optimal.weakest_direction()),
        ]
    };
    let failed = failures.reaches.iter().map(|(failure, reach)| row(failure.name(), reach));
    let rows = table(
        "failures",
        &["failed", "minpeak", "pseudo-inverse", "gain", "weakest direction"],
        [row("none", healthy)].into_iter().chain(failed),
    );
    let mut notes = "The pseudo-inverse is computed again without it.".to_owned();
    if !failures.has_singles {
        notes += " There are too many inputs and vertices to fail each in turn.";
    }
    if healthy.optimal.is_sampled() {
        notes += " These sizes are sampled too.";
    }
    Ok(format!(
        "<h2>Failures</h2>\n<p>The size of demand that is met in every direction with one input, disc or named \
         group dead. {notes}</p>\n{rows}{}",
        polar(report)?
    ))
}

fn polar(Report { analysis, failures, .. }: &Report) -> Result<String> {
    let system = analysis.system();
    let Some(worst) = failures.worst().filter(|_| system.output_count() > 1) else {
        return Ok(String::new());
    };
    let [up, right] = [0, 1].map(|output| output_name(system, output));
    let failed = analysis.with_inputs_failed(worst.inputs())?;
    let plot = plots::polar([&up, &right], [&capability(analysis)?, &capability(&failed)?])?;
    Ok(format!(
        "<p>The reach in each direction of {} and {}, with any other outputs held: of the \
         <span class=\"optimum\">whole machine</span>, and after its <span class=\"failed\">worst failure</span>, \
         <b id=\"worst\">{}</b>.</p>\n<div class=\"plots\" id=\"polar\">\n{plot}</div>\n",
        escaped(&up),
        escaped(&right),
        escaped(worst.name()),
    ))
}

/// The reach at evenly spaced headings, from the first output round toward the second.
fn capability(analysis: &Analysis) -> Result<Vec<f64>> {
    let direction = |heading: usize| {
        let mut direction = vec![0.0; analysis.system().output_count()];
        (direction[1], direction[0]) = (TAU * heading as f64 / HEADINGS as f64).sin_cos();
        direction
    };
    Ok(analysis.reaches(&(0..HEADINGS).map(direction).collect::<Vec<_>>())?)
}
