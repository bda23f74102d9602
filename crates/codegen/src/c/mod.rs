//! The C solver. The templates hold every feature; a system gets only the lines that it needs.

mod definitions;
mod tables;
mod template;
mod twin;

use minpeak_runtime::Float;

use crate::error::CodegenError;
use crate::options::{Codegen, MOST_ERROR};
use crate::output::Generated;
use crate::text::{error_lines, summary};
use crate::trial::{Source, Trial};
use definitions::{definitions, integer_type, literal, offset_type};
use tables::Tables;
use twin::Variant;

const MOST_ROUNDS: usize = 4;
/// In double precision, no slower variant is tried once the error is this small.
const GOOD_DOUBLE_ERROR: f64 = 1e-10;

pub(crate) fn generate<T: Float>(
    options: &Codegen,
    source: &Source<'_>,
) -> Result<Generated, CodegenError> {
    let system = source.system;
    let tables = Tables::<T>::new(source);
    options.check_size(size_of_val(&tables.maps[..]))?;
    let trial = Trial::<T>::new(source);
    let (variant, error) = cheapest_variant(&tables, &trial);
    let features = features(options, &tables, variant);
    let mut definitions = definitions(source, &tables, &features);
    let table_bytes = definitions.bytes;
    options.check_size(table_bytes)?;
    options.check_error(if definitions.has_overflow { f64::INFINITY } else { error })?;

    let known = trial.known_answers(error);
    if options.has_self_test {
        definitions.reals("known_demands", "The self-test's demands.", &known.demands);
        definitions.integers(
            "known_codes",
            "What each returns.",
            &known.are_infeasible.iter().map(|&is| usize::from(is)).collect::<Vec<_>>(),
        );
        definitions.reals(
            "known_answers",
            "For each: x, the peak, and the error allowed.",
            &known.answers,
        );
        definitions.reals("known_sizes", "Each input's range.", &tables.ranges);
    }
    let root = tables.nodes[0];
    let worst = worst_case(&tables, variant);
    let mut figures = vec![
        format!(
            "Flash: {table_bytes} bytes of tables, and roughly {} bytes of Thumb-2 code.",
            if tables.is_plain() { "1000" } else { "2000" }
        ),
        format!(
            "Worst case: {worst} multiplications, as many additions, and no division in a solve."
        ),
    ];
    figures.extend(error_lines(error, trial.cases.len()));
    let values = [
        ("name", options.name.clone()),
        ("NAME", options.name.to_uppercase()),
        ("version", env!("CARGO_PKG_VERSION").to_owned()),
        ("summary", summary(system, " *", &figures)),
        ("real", if size_of::<T>() == 4 { "float" } else { "double" }.to_owned()),
        ("fabs", if size_of::<T>() == 4 { "__builtin_fabsf" } else { "__builtin_fabs" }.to_owned()),
        ("link_type", integer_type(root.vertices).0.to_owned()),
        ("offset_type", offset_type(&tables).0.to_owned()),
        ("tables", definitions.text.trim_end().to_owned() + "\n"),
    ];
    let counts = [
        ("inputs", system.input_count()),
        ("demands", system.demand_len()),
        ("outputs", system.output_count()),
        ("rank", root.rank),
        ("vertices", root.vertices),
        ("ray_count", tables.rays.len() / system.demand_len()),
        ("warm_steps", tables.warm_steps()),
        ("steps", tables.steps()),
        ("rounds", variant.rounds),
        ("known", known.are_infeasible.len()),
    ];
    let reals = [
        ("zero", T::ZERO),
        ("one", T::ONE),
        ("excess", T::ACCEPTED_EXCESS),
        ("margin", tables.margin),
        ("largest", tables.largest),
    ];
    let values = [
        &values[..],
        &counts.map(|(key, count)| (key, count.to_string())),
        &reals.map(|(key, value)| (key, literal(value))),
    ]
    .concat();
    let file = |(extension, text): (&str, &str)| {
        (format!("{}.{extension}", options.name), template::fill(text, &features, &values))
    };
    let files =
        [("h", include_str!("solver.h.in")), ("c", include_str!("solver.c.in"))].map(file).to_vec();
    Ok(Generated { files, table_bytes, error, worst_case_multiplications: worst as u64 })
}

/// The first variant whose error is near the precision's best, or else the most accurate.
fn cheapest_variant<T: Float>(tables: &Tables<T>, trial: &Trial<'_, T>) -> (Variant, f64) {
    let good = if size_of::<T>() == 4 { MOST_ERROR } else { GOOD_DOUBLE_ERROR };
    let all_rounds = if tables.difference.is_empty() { 0..=0 } else { 1..=MOST_ROUNDS };
    // A residual cannot tell a missed row of B from its slack.
    let may_refine = tables.outputs == tables.offsets.len();
    let variants = [false, true].into_iter().filter(|&is_refined| may_refine || !is_refined);
    let mut best = Variant { is_refined: false, rounds: *all_rounds.start() };
    let mut least = f64::INFINITY;
    for is_refined in variants {
        for rounds in all_rounds.clone() {
            let variant = Variant { is_refined, rounds };
            let error = worst_error(tables, trial, variant);
            if error <= good {
                return (variant, error);
            } else if error < 0.5 * least {
                best = variant;
                least = error;
            }
        }
    }
    (best, least)
}

/// The larger of a variant's errors from a warm and from a cold start.
fn worst_error<T: Float>(tables: &Tables<T>, trial: &Trial<'_, T>, variant: Variant) -> f64 {
    let mut last = 0;
    let warm = trial.worst_error(|demand, x| tables.solve_warm(variant, &mut last, demand, x));
    let cold = trial.worst_error(|demand, x| {
        let mut nowhere = usize::MAX;
        tables.solve_warm(variant, &mut nowhere, demand, x)
    });
    warm.max(cold)
}

fn features<T: Float>(
    options: &Codegen,
    tables: &Tables<T>,
    variant: Variant,
) -> Vec<&'static str> {
    let rank = tables.nodes[0].rank;
    let all = [
        ("mirrored", tables.is_mirrored),
        ("plain", tables.is_plain()),
        ("nested", tables.nodes.len() > 1),
        ("lanes", rank > 1),
        ("ranges", tables.ranges.iter().any(|&range| range != T::ONE)),
        ("rays", !tables.rays.is_empty()),
        ("part_rays", !tables.part_rays.is_empty()),
        ("inequalities", tables.outputs < tables.offsets.len()),
        (
            "shifted",
            rank < tables.offsets.len() || tables.offsets.iter().any(|&offset| offset != T::ZERO),
        ),
        ("refined", variant.is_refined),
        ("snapped", variant.rounds > 0),
        ("self_test", options.has_self_test),
    ];
    all.into_iter().filter_map(|(name, is_on)| is_on.then_some(name)).collect()
}

/// An upper bound on the multiplications of one warm solve.
fn worst_case<T: Float>(tables: &Tables<T>, variant: Variant) -> usize {
    let mut order: Vec<usize> = (0..tables.nodes.len()).collect();
    order.sort_by_key(|&number| tables.nodes[number].rank);
    let mut costs = vec![0; order.len()];
    let mut at_a_vertex = 0;
    for number in order {
        let node = tables.nodes[number];
        let parts = |vertex: usize| {
            (tables.first_parts[vertex]..tables.first_parts[vertex + 1])
                .map(|part| costs[tables.parts[3 * part]])
                .sum::<usize>()
        };
        at_a_vertex = node.rank * (node.rank + 1)
            + (node.first_vertex..node.first_vertex + node.vertices).map(parts).max().unwrap_or(0);
        costs[number] = (node.vertices + node.rays) * node.rank + 3 * node.members + at_a_vertex;
    }
    let refining = usize::from(variant.is_refined)
        * (tables.matrix.len() + 3 * tables.ranges.len() + at_a_vertex);
    2 * tables.rays.len()
        + (1 + variant.rounds)
            * (costs[0] + tables.steps() * at_a_vertex + refining + tables.difference.len())
}
