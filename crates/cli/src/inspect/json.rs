//! The inspection for programs. Inputs are numbered from 1, and what is infinite or unknown is null.

use std::io::{self, Write};

use minpeak::{Failure, Figures, System, Trade, Vertex};
use serde_json::{Value, json};

use super::{Findings, Inspection, steepness_warning};
use crate::output::printable;
use crate::reach::Reach;

fn reach(findings: &Findings, reach: &Reach) -> Value {
    let along = findings.directions.iter().zip(&reach.along);
    let along = along.map(|(direction, [own, other])| {
        json!({ "direction": direction.0, "reach": own, "pseudo_inverse_reach": other })
    });
    json!({
        "guaranteed_size": reach.optimal.size(),
        "is_sampled": reach.optimal.is_sampled(),
        "weakest_direction": reach.optimal.weakest_direction(),
        "pseudo_inverse_guaranteed_size": reach.pseudo_inverse.size(),
        "pseudo_inverse_weakest_direction": reach.pseudo_inverse.weakest_direction(),
        "gain_over_pseudo_inverse": reach.advantage(),
        "along": along.collect::<Vec<_>>(),
    })
}

fn from_one(inputs: &[usize]) -> Vec<usize> {
    inputs.iter().map(|input| input + 1).collect()
}

fn vertex(vertex: Vertex) -> Value {
    json!({ "dual": vertex.dual(), "free_inputs": from_one(vertex.free_inputs()) })
}

/// The priorities, soft or strict, with the rest and the steps; or null.
fn saturation(system: &System) -> Value {
    let labels = system.output_labels();
    let names = |outputs: &[usize]| outputs.iter().map(|&row| &labels[row]).collect::<Vec<_>>();
    json!(system.keeps_limits().then(|| json!({
        "priorities": system.priorities().iter().map(|group| names(group)).collect::<Vec<_>>(),
        "floating": names(system.floating()),
        "rest": system.rest(),
        "max_step": system.max_step(),
    })))
}

fn figures(figures: Figures) -> Value {
    json!({
        "peak": figures.peak,
        "effort": figures.effort,
        "steepest_gain": figures.steepest_gain,
        "miss": figures.miss,
        "fuel": figures.fuel,
    })
}

fn side_by_side(trade: Trade) -> Value {
    json!({
        "demands": trade.demands,
        "margin": trade.margin,
        "free_peak": trade.free_peak,
        "least_peak": figures(trade.least_peak),
        "quiet": figures(trade.quiet),
        "pseudo_inverse": figures(trade.pseudo_inverse),
        "soft": trade.soft.map(figures),
    })
}

fn add_findings(all: &mut Value, inspection: &Inspection<'_>, findings: &Findings) {
    let Findings { solver, analysis, steepest, trade, held, healthy, failures, .. } = findings;
    all["table"] = json!(solver.table_stats().map(|stats| json!({
        "rank": stats.rank,
        "vertices": stats.vertices,
        "degenerate_vertices": stats.degenerate_vertices,
        "rays": stats.rays,
        "sub_tables": stats.sub_tables,
        "bytes": stats.bytes,
        "index_entries": stats.index_entries,
        "worst_case_steps": stats.worst_case_steps,
        "worst_case_multiplications": stats.worst_case_multiplications,
    })));
    all["snap_cost"] = json!(solver.snap_cost());
    let (gain, is_complete) = inspection.steepest_gain(findings);
    all["steepest_gain"] = json!(gain);
    all["steepest_gain_is_complete"] = json!(is_complete);
    all["pseudo_inverse_steepest_gain"] = json!(analysis.pseudo_inverse_steepest_gain());
    all["trade"] = json!(trade.map(side_by_side));
    let steepness = steepness_warning(&inspection.system, analysis, *steepest);
    all["warnings"] = json!(Vec::from_iter(steepness.iter().chain(&inspection.warnings)));
    all["held"] = json!(held);
    all["centre"] = json!(analysis.centre());
    all["reach"] = reach(findings, healthy);
    let failure = |(failure, failed): &(Failure, Reach)| {
        json!({
            "input": failure.inputs()[0] + 1,
            "inputs": from_one(failure.inputs()),
            "name": printable(failure.name()),
            "is_named": failure.is_named(),
            "reach": reach(findings, failed),
        })
    };
    all["failures"] = match &failures.reaches[..] {
        [] => Value::Null,
        reaches => reaches.iter().map(failure).collect(),
    };
    if let Some(vertices) = solver.vertices().filter(|_| inspection.options.vertices) {
        all["vertices"] = vertices.map(vertex).collect();
    }
}

pub(super) fn write(inspection: &Inspection<'_>, out: &mut impl Write) -> io::Result<()> {
    let Inspection { system, choice, findings, .. } = inspection;
    let mut all = json!({
        "outputs": system.output_count(),
        "inputs": system.input_count(),
        "inequalities": system.inequality_count(),
        "input_names": system.input_names(),
        "output_names": system.output_names(),
        "lower": system.lower(),
        "upper": system.upper(),
        "trim": system.trim(),
        "snap": system.snap(),
        "neutrals": system.neutrals().iter().map(|star| from_one(star)).collect::<Vec<_>>(),
        "discs": system.discs().iter().map(|disc| from_one(disc)).collect::<Vec<_>>(),
        "complex": system.is_complex(),
        "saturation": saturation(system),
        "margin": system.margin(),
        "free_peak": system.free_peak(),
        "soft": system.is_soft(),
        "output_weights": system.output_weights(),
        "input_weights": system.input_weights(),
        "prefer": system.prefer(),
        "cost": system.cost(),
        "method": choice.method().as_str(),
        "method_reason": choice.reason(),
        "table": null,
        "steepest_saturated_gain": inspection.saturated_gain,
        "warnings": inspection.warnings,
    });
    if let Some(findings) = findings {
        add_findings(&mut all, inspection, findings);
    }
    serde_json::to_writer_pretty(&mut *out, &all)?;
    writeln!(out)
}
