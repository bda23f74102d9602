//! The inspection for people.

use std::io::{Result, Write};

use minpeak::{System, Trade};

use super::{Findings, Inspection, TRADE_HEADER, input_name, trade_rows, weights_in_use};
use crate::output::{percent_advantage, printable, short, short_list, size, vector};
use crate::reach::{Reach, SAMPLED};

pub(super) fn write(inspection: &Inspection<'_>, out: &mut impl Write) -> Result<()> {
    let Inspection { system, choice, findings, .. } = inspection;
    let sides_with_room = |input: usize| {
        let limits = [system.lower()[input], system.upper()[input]];
        limits.into_iter().filter(|&limit| limit != system.trim()[input]).count()
    };
    let inputs_with =
        |sides| (0..system.input_count()).filter(|&j| sides_with_room(j) == sides).count();
    let stuck = inputs_with(0);
    let one_way = inputs_with(1);
    writeln!(out, "outputs        {}", system.output_count())?;
    let is_unlimited = |&j: &usize| (system.upper()[j] - system.lower()[j]).is_infinite();
    let unlimited = match (0..system.input_count()).filter(is_unlimited).count() {
        0 => String::new(),
        count => format!(", {count} unlimited"),
    };
    writeln!(
        out,
        "inputs         {} ({one_way} one-way, {stuck} stuck{unlimited})",
        system.input_count()
    )?;
    writeln!(out, "inequalities   {}", system.inequality_count())?;
    write_groups(system, out)?;
    write_saturation(system, out)?;
    if system.is_quiet() {
        let [margin, free_peak] = [system.margin(), system.free_peak()].map(short);
        writeln!(out, "quiet          margin {margin}, free peak {free_peak}")?;
    }
    for (name, values) in weights_in_use(system) {
        writeln!(out, "{name:14} {}", short_list(&values))?;
    }
    writeln!(out, "method         {}: {}", choice.method(), choice.reason())?;
    let Some(findings) = findings else {
        return writeln!(out, "\n{}.", inspection.no_findings);
    };
    if !system.is_soft() && !system.has_discs() {
        write_table(inspection, findings, out)?;
    }
    write_reach(inspection, findings, out)?;
    if let Some(trade) = &findings.trade {
        write_trade(trade, out)?;
    }
    if let Some(vertices) = findings.solver.vertices().filter(|_| inspection.options.vertices) {
        writeln!(out, "\nVertices of the dual polytope, each with its free inputs:")?;
        for vertex in vertices {
            let free: Vec<String> =
                vertex.free_inputs().iter().map(|&input| input_name(system, input)).collect();
            writeln!(out, "  {}  {}", vector(vertex.dual()), free.join(" "))?;
        }
    }
    Ok(())
}

/// The inputs that sum to zero, share a limit, or fail together.
fn write_groups(system: &System, out: &mut impl Write) -> Result<()> {
    let names = |inputs: &[usize]| -> Vec<String> {
        inputs.iter().map(|&input| input_name(system, input)).collect()
    };
    for star in system.neutrals() {
        writeln!(out, "neutral        {} = 0", names(star).join(" + "))?;
    }
    if system.is_complex() {
        writeln!(
            out,
            "complex        the counts are of real and imaginary parts; each input is a disc"
        )?;
    }
    for disc in system.discs().iter().filter(|_| !system.is_complex()) {
        let radius = short(system.radius(disc));
        writeln!(out, "disc           {}, with radius {radius}", names(disc).join(" "))?;
    }
    for group in system.failures().iter().filter(|failure| failure.is_named()) {
        let inputs = names(group.inputs()).join(" ");
        writeln!(out, "failure        {}: {inputs}", printable(group.name()))?;
    }
    Ok(())
}

/// The order in which the outputs are served, the rest and the steps.
fn write_saturation(system: &System, out: &mut impl Write) -> Result<()> {
    if !system.keeps_limits() {
        return Ok(());
    }
    let labels = system.output_labels();
    let named = |outputs: &[usize]| {
        outputs.iter().map(|&row| printable(&labels[row])).collect::<Vec<_>>().join(" ")
    };
    let ranked = [&system.priorities().concat()[..], system.floating()].concat();
    let others: Vec<usize> = (0..labels.len()).filter(|row| !ranked.contains(row)).collect();
    let groups = system.priorities().iter().chain([&others]).filter(|group| !group.is_empty());
    let mut order: Vec<String> = groups.map(|group| named(group)).collect();
    if !system.floating().is_empty() {
        order.push(format!("{} (floating)", named(system.floating())));
    }
    let kind = if system.is_soft() { "soft: " } else { "" };
    writeln!(out, "priorities     {kind}{}", order.join(", then "))?;
    if let Some(rest) = system.rest() {
        writeln!(out, "rest           {}", vector(rest))?;
    }
    if let Some(steps) = system.max_step() {
        writeln!(out, "max step       {}", short_list(steps))?;
    }
    Ok(())
}

fn write_table(
    inspection: &Inspection<'_>,
    findings: &Findings,
    out: &mut impl Write,
) -> Result<()> {
    let Findings { solver, analysis, .. } = findings;
    if let Some(stats) = solver.table_stats() {
        writeln!(out, "rank           {}", stats.rank)?;
        writeln!(
            out,
            "vertices       {} ({} degenerate), and {} rays",
            stats.vertices, stats.degenerate_vertices, stats.rays
        )?;
        writeln!(
            out,
            "table          {}, with {} sub-tables",
            size(stats.bytes),
            stats.sub_tables
        )?;
        let lookup = if stats.index_entries == 0 {
            "a scan"
        } else {
            "a walk from the last vertex or from the start index"
        };
        writeln!(out, "lookup         {lookup}")?;
        writeln!(
            out,
            "worst case     {} steps and a scan: {} multiplications",
            stats.worst_case_steps, stats.worst_case_multiplications
        )?;
    }
    if let Some((snap, cost)) = inspection.system.snap().zip(solver.snap_cost()) {
        writeln!(
            out,
            "snap           {snap:e}: the peak exceeds the least by at most {cost:.1e} of it"
        )?;
    }
    let (steepest, is_complete) = inspection.steepest_gain(findings);
    let bound = if is_complete { "" } else { "at least " };
    let gains = [steepest, analysis.pseudo_inverse_steepest_gain()].map(short);
    writeln!(out, "steepest gain  {bound}{} (pseudo-inverse: {})", gains[0], gains[1])
}

fn write_reach(
    inspection: &Inspection<'_>,
    findings: &Findings,
    out: &mut impl Write,
) -> Result<()> {
    let row = |state: String, reach: &Reach| {
        let sizes = [reach.optimal.size(), reach.pseudo_inverse.size()].map(short);
        let advantage = percent_advantage(reach.advantage());
        let along =
            reach.along.iter().map(|&[own, other]| format!("{} ({})", short(own), short(other)));
        [state]
            .into_iter()
            .chain(sizes)
            .chain([advantage])
            .chain(along)
            .chain([vector(reach.optimal.weakest_direction())])
            .collect()
    };
    let along = findings
        .directions
        .iter()
        .map(|direction| format!("along {} (pseudo-inverse)", vector(&direction.0)));
    let header = ["failed", "guaranteed size", "pseudo-inverse", "gain"]
        .map(String::from)
        .into_iter()
        .chain(along);
    let mut rows: Vec<Vec<String>> = vec![
        header.chain(["weakest direction".to_owned()]).collect(),
        row("none".to_owned(), &findings.healthy),
    ];
    let failures = findings.failures.reaches.iter();
    rows.extend(failures.map(|(failure, reach)| row(printable(failure.name()), reach)));

    let held = match findings.held.join(", ") {
        names if names.is_empty() => names,
        names => format!(", with {} held", printable(&names)),
    };
    let centre = vector(findings.analysis.centre());
    writeln!(out, "\nDemands within the limits, measured from {centre}{held}:")?;
    write_aligned(&rows, out)?;
    if findings.healthy.optimal.is_sampled() {
        writeln!(out, "{SAMPLED}")?;
    }
    if !findings.failures.has_singles {
        writeln!(out, "Single failures are left out: there are too many inputs and vertices.")?;
    }
    if findings.healthy.optimal.size() == 0.0 && inspection.options.around.is_none() {
        writeln!(
            out,
            "That demand is on the edge of what can be met; --around measures from an operating point."
        )?;
    }
    Ok(())
}

fn write_trade(trade: &Trade, out: &mut impl Write) -> Result<()> {
    writeln!(out, "\nOn {} demands whose least peak is {}:", trade.demands, Trade::LEAST_PEAK)?;
    let mut rows = vec![TRADE_HEADER.map(String::from).to_vec()];
    rows.extend(trade_rows(trade));
    write_aligned(&rows, out)
}

fn write_aligned(rows: &[Vec<String>], out: &mut impl Write) -> Result<()> {
    let widths: Vec<usize> = (0..rows[0].len())
        .map(|k| rows.iter().map(|row| row[k].chars().count()).max().unwrap_or(0))
        .collect();
    for row in rows {
        let line: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}
