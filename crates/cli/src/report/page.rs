//! The report's HTML.

use std::f64::consts::TAU;
use std::fmt::Write;

use anyhow::Result;
use minpeak::{Analysis, Status, System, Trade};

use super::markup::{escaped, output_name, table};
use super::sequence::Trace;
use super::{Report, failures, plots};
use crate::inspect::{TRADE_HEADER, input_name, steepness_warning, trade_rows, weights_in_use};
use crate::output::{percent_advantage, printable, short, short_list, vector};
use crate::reach::SAMPLED;

const MOST_SECTIONS: usize = 15;
const MOST_PLOTS: usize = 48;
const DIRECTIONS: usize = 720;
/// An outline that turns by less, as a share of the plot's area, is straight.
const LEAST_TURN: f64 = 1e-11;
const KEY: &str = r#"<span class="optimum">minpeak</span> and the <span class="pseudo-inverse">pseudo-inverse</span>"#;

pub(super) fn html(report: &Report) -> Result<String> {
    let system = report.solver.system();
    let title = escaped(&report.title);
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}: minpeak report</title>\n\
         <style>\n{}</style>\n</head>\n<body>\n<h1>{title}</h1>\n<p>{} outputs, {} inputs and {} inequalities. \
         The peak is the largest load on any input; at 1, an input is at its limit.</p>\n",
        include_str!("style.css"),
        system.output_count(),
        system.input_count(),
        system.inequality_count(),
    );
    if let Some(warning) =
        steepness_warning(system, &report.analysis, report.analysis.steepest_gain())
    {
        writeln!(page, "<p class=\"warning\">Warning: {}.</p>", escaped(&warning))?;
    }
    page.extend([
        attainable(report)?,
        peaks(report)?,
        weights(system),
        trade(report)?,
        outputs(report)?,
        inputs(report)?,
        failures::section(report)?,
    ]);
    Ok(page + "</body>\n</html>\n")
}

/// The edge of an attainable set in the plane of two outputs through the centre.
fn outline(
    analysis: &Analysis,
    axes: [usize; 2],
    scales: [f64; 2],
    by_pseudo_inverse: bool,
) -> Result<Vec<(f64, f64)>> {
    let direction = |step: usize| {
        let mut direction = vec![0.0; analysis.system().output_count()];
        let (sin, cos) = (TAU * step as f64 / DIRECTIONS as f64).sin_cos();
        direction[axes[0]] = cos * scales[0];
        direction[axes[1]] = sin * scales[1];
        direction
    };
    let directions: Vec<Vec<f64>> = (0..DIRECTIONS).map(direction).collect();
    let centre = analysis.centre();
    let point = |(direction, reach): (&Vec<f64>, f64)| {
        axes.map(|axis| centre[axis] + reach.min(1e6) * direction[axis]).into()
    };
    let reaches = if by_pseudo_inverse {
        analysis.pseudo_inverse_reaches(&directions)?
    } else {
        analysis.reaches(&directions)?
    };
    let points: Vec<(f64, f64)> = directions.iter().zip(reaches).map(point).collect();
    Ok(corners(&points, LEAST_TURN * scales[0] * scales[1]))
}

/// The points where a closed outline turns. Those on a straight edge would only add the jitter of
/// rounding to pixels.
fn corners(points: &[(f64, f64)], least_turn: f64) -> Vec<(f64, f64)> {
    let turn = |place: usize| {
        let (x0, y0) = points[place - 1];
        let (x1, y1) = points[place];
        let (x2, y2) = points[(place + 1) % points.len()];
        ((x1 - x0) * (y2 - y1) - (y1 - y0) * (x2 - x1)).abs()
    };
    let places = (0..points.len()).filter(|&place| place == 0 || turn(place) > least_turn);
    places.map(|place| points[place]).collect()
}

fn attainable(Report { analysis, healthy, sequence, .. }: &Report) -> Result<String> {
    let system = analysis.system();
    let outputs = system.output_count();
    let advantage = match healthy.advantage() {
        Some(ratio) => format!(" ({})", percent_advantage(Some(ratio))),
        None => String::new(),
    };
    let mut text = format!(
        "<h2>What the machine can reach</h2>\n<p>Measured from the demand {}, minpeak meets every change of size up to <b>{}</b> \
         within the limits, and the pseudo-inverse up to <b>{}</b>{}.</p>\n",
        vector(analysis.centre()),
        short(healthy.optimal.size()),
        short(healthy.pseudo_inverse.size()),
        advantage,
    );
    if healthy.optimal.is_sampled() {
        writeln!(text, "<p id=\"sampled\">{SAMPLED}</p>")?;
    }
    if outputs > 2 {
        let limit = if outputs * (outputs - 1) / 2 > MOST_SECTIONS {
            format!(" The first {MOST_SECTIONS} are shown.")
        } else {
            String::new()
        };
        writeln!(
            text,
            "<p>Each plot is a section through that demand, with the other outputs held.{limit}</p>"
        )?;
    }
    let range =
        |j: usize| (system.upper()[j] - system.trim()[j]).max(system.trim()[j] - system.lower()[j]);
    let scale = |output: usize| {
        let reach: f64 = system
            .rows()
            .nth(output)
            .unwrap_or_default()
            .iter()
            .enumerate()
            .map(|(j, a)| a.abs() * range(j))
            .filter(|reach| reach.is_finite())
            .sum();
        if reach > 0.0 { reach } else { 1.0 }
    };
    text += "<div class=\"plots\" id=\"sections\">\n";
    for axes in (1..outputs)
        .flat_map(|second| (0..second).map(move |first| [first, second]))
        .take(MOST_SECTIONS)
    {
        let [own, other] = [false, true]
            .map(|by_pseudo_inverse| outline(analysis, axes, axes.map(scale), by_pseudo_inverse));
        let demands = sequence
            .demands
            .chunks(system.demand_len())
            .filter(|_| outputs == 2 && sequence.is_given);
        let names = axes.map(|axis| output_name(system, axis));
        let demands = demands.map(|demand| (demand[0], demand[1])).collect::<Vec<_>>();
        text += &plots::section([&names[0], &names[1]], [&own?, &other?], &demands)?;
    }
    Ok(text + "</div>\n")
}

fn peaks(Report { sequence, .. }: &Report) -> Result<String> {
    let methods = [&sequence.optimal, &sequence.pseudo_inverse];
    let largest = methods.map(|trace| trace.peaks.iter().copied().fold(0.0, f64::max));
    let over = |trace: &Trace| {
        format!(
            "{} of {}",
            trace.peaks.iter().filter(|&&peak| peak > 1.0 + 1e-9).count(),
            trace.peaks.len()
        )
    };
    let mut text =
        format!("<h2>The peak saved</h2>\n<p>The demands are from {}.", escaped(&sequence.source));
    if sequence.statuses.contains(&Status::Saturated) {
        text += " minpeak stays within the limits by meeting only part of some, as shown below.";
    } else if largest[1] > 0.0 && largest[1].is_finite() {
        write!(
            text,
            " minpeak's largest peak is <b id=\"saved\">{:.1}%</b> below the pseudo-inverse's.",
            (100.0 * (1.0 - largest[0] / largest[1])).max(0.0)
        )?;
    } else if largest[1] > 0.0 {
        text += " The pseudo-inverse breaks a one-way limit or an inequality, which no peak can measure.";
    }
    for (status, fate) in
        [(Status::Infeasible, "infeasible, and left out"), (Status::Inexact, "not proved optimal")]
    {
        match sequence.statuses.iter().filter(|&&found| found == status).count() {
            0 => (),
            count => write!(text, " Demands {fate}: {count}.")?,
        }
    }
    let row = |(name, (trace, peak)): (&str, (&Trace, f64))| {
        vec![
            name.to_owned(),
            if peak.is_finite() { short(peak) } else { "-".to_owned() },
            over(trace),
        ]
    };
    let rows =
        ["minpeak", "pseudo-inverse"].into_iter().zip(methods.into_iter().zip(largest)).map(row);
    let plot = plots::traces(
        908,
        [&printable(&sequence.time_name), "peak"],
        &sequence.times,
        methods.map(|trace| trace.peaks.clone()),
        &[1.0],
    )?;
    Ok(format!(
        "{text}</p>\n{}<p>The peaks of {KEY}:</p>\n{plot}",
        table("peaks", &["method", "largest peak", "demands beyond a limit"], rows)
    ))
}

fn weights(system: &System) -> String {
    let lists = weights_in_use(system);
    if lists.is_empty() {
        return String::new();
    }
    let rows = lists.into_iter().map(|(name, values)| vec![name.to_owned(), short_list(&values)]);
    format!("<h2>Weights in use</h2>\n{}", table("weights", &["key", "values"], rows))
}

fn trade(Report { solver, analysis, .. }: &Report) -> Result<String> {
    let Some(trade) = solver.trade(analysis)? else { return Ok(String::new()) };
    Ok(format!(
        "<h2>Peak against effort</h2>\n<p>The quiet answer gives up a little peak for less effort (by default \
         the sum of the squares of the inputs, each over its range) and, where x is steep, for a gentler one. \
         A miss is a share of its output's span, and fuel is the inputs' distance from trim, times any cost. \
         These figures are for {} random demands whose least peak is {}.</p>\n{}",
        trade.demands,
        Trade::LEAST_PEAK,
        table("trade", &TRADE_HEADER, trade_rows(&trade)),
    ))
}

/// Says so if there are more than are plotted.
fn first_shown(count: usize) -> String {
    if count > MOST_PLOTS { format!(" The first {MOST_PLOTS} are shown.") } else { String::new() }
}

/// Each output as it was demanded and as it was met, if the two can differ.
fn outputs(Report { solver, sequence, .. }: &Report) -> Result<String> {
    if !solver.saturates() {
        return Ok(String::new());
    }
    let system = solver.system();
    let count = system.output_count();
    let is_saturated: Vec<bool> =
        sequence.statuses.iter().map(|&status| status == Status::Saturated).collect();
    let mut text = format!(
        "<h2>Demanded and met</h2>\n<p>Each output as <span class=\"demanded\">demanded</span> and as \
         <span class=\"optimum\">met</span>. <b id=\"saturated\">{} of {}</b> ticks are \
         <span class=\"saturated\">saturated</span>.{}</p>\n<div class=\"plots\" id=\"outputs\">\n",
        is_saturated.iter().filter(|&&is_saturated| is_saturated).count(),
        is_saturated.len(),
        first_shown(count),
    );
    for output in 0..count.min(MOST_PLOTS) {
        let column =
            |values: &[f64], len: usize| values[output..].iter().step_by(len).copied().collect();
        let values = [column(&sequence.met, count), column(&sequence.demands, system.demand_len())];
        let names = [printable(&sequence.time_name), output_name(system, output)];
        text += &plots::met([&names[0], &names[1]], &sequence.times, values, &is_saturated)?;
    }
    Ok(text + "</div>\n")
}

fn inputs(Report { solver, sequence, .. }: &Report) -> Result<String> {
    let system = solver.system();
    let count = system.input_count();
    let limit = first_shown(count);
    let mut text = format!(
        "<h2>Each input</h2>\n<p>The inputs of {KEY}, with their limits dashed.{limit}</p>\n<div class=\"plots\" id=\"inputs\">\n"
    );
    for input in 0..count.min(MOST_PLOTS) {
        let values = [&sequence.optimal, &sequence.pseudo_inverse]
            .map(|trace| trace.x[input..].iter().step_by(count).copied().collect());
        let names = [printable(&sequence.time_name), input_name(system, input)];
        let limits = [system.lower()[input], system.upper()[input]];
        text += &plots::traces(450, [&names[0], &names[1]], &sequence.times, values, &limits)?;
    }
    Ok(text + "</div>\n")
}
