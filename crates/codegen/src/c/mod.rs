//! The C solver. The templates hold every feature; a system gets only the lines that it needs.

mod tables;
mod template;
mod twin;

use minpeak_runtime::Float;

use crate::text::{error_lines, number, summary, wrapped};
use crate::trial::{Trial, rounded};
use crate::{Codegen, CodegenError, Generated, Source};
use tables::{Node, Tables};
use twin::Variant;

const MOST_ROUNDS: usize = 4;

fn literal<T: Float>(value: T) -> String {
    number(value) + if size_of::<T>() == 4 { "f" } else { "" }
}

fn integer_type(largest: usize) -> (&'static str, usize) {
    match largest {
        ..0x100 => ("uint8_t", 1),
        0x100..0x1_0000 => ("uint16_t", 2),
        _ => ("uint32_t", 4),
    }
}

/// The arrays' definitions, and the flash that they take.
#[derive(Default)]
struct Definitions {
    text: String,
    bytes: usize,
}

impl Definitions {
    fn add(
        &mut self,
        name: &str,
        meaning: &str,
        (kind, size): (&str, usize),
        items: impl ExactSizeIterator<Item = String>,
    ) {
        self.bytes += size * items.len();
        self.text += &format!(
            "/* {meaning} */\nstatic const {kind} {name}[{}] = {{\n{}\n}};\n\n",
            items.len(),
            wrapped(items)
        );
    }

    fn reals<T: Float>(&mut self, name: &str, meaning: &str, values: &[T]) {
        self.add(
            name,
            meaning,
            ("real", size_of::<T>()),
            values.iter().map(|&value| literal(value)),
        );
    }

    fn integers(&mut self, name: &str, meaning: &str, values: &[usize]) {
        self.add(
            name,
            meaning,
            integer_type(values.iter().copied().max().unwrap_or(0)),
            values.iter().map(usize::to_string),
        );
    }
}

pub(crate) fn generate<T: Float>(
    options: &Codegen,
    source: &Source<'_>,
) -> Result<Generated, CodegenError> {
    let (system, tables) = (source.system, Tables::<T>::new(source));
    options.check_size(size_of_val(&tables.maps[..]))?;
    let trial = Trial::<T>::new(source);
    let (variant, error) = cheapest_variant(&tables, &trial);
    let features = features(options, &tables, variant);
    let mut definitions = definitions(source, &tables, &features);
    let table_bytes = definitions.bytes;
    options.check_size(table_bytes)?;
    options.check_error(if definitions.text.contains("inff") { f64::INFINITY } else { error })?;

    let (demands, codes, answers) = trial.known_answers(error);
    if options.has_self_test {
        definitions.reals("known_demands", "The self-test's demands.", &demands);
        definitions.integers(
            "known_codes",
            "What each returns.",
            &codes.iter().map(|&code| code as usize).collect::<Vec<_>>(),
        );
        definitions.reals(
            "known_answers",
            "For each: x, the peak, and the error allowed.",
            &answers,
        );
        definitions.reals("known_sizes", "Each input's range.", &tables.ranges);
    }
    let (root, worst) = (tables.nodes[0], worst_case(&tables, variant));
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
        ("known", codes.len()),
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

/// The first variant whose error is near the precision's best, or else the most accurate. Each is
/// tried both cold and warm.
fn cheapest_variant<T: Float>(tables: &Tables<T>, trial: &Trial<'_, T>) -> (Variant, f64) {
    let good = if size_of::<T>() == 4 { crate::options::MOST_ERROR } else { 1e-10 };
    let all_rounds = if tables.difference.is_empty() { 0..=0 } else { 1..=MOST_ROUNDS };
    // A residual cannot tell a missed row of B from its slack.
    let may_refine = tables.outputs == tables.offsets.len();
    let variants = [false, true].into_iter().filter(|&is_refined| may_refine || !is_refined);
    let mut best = (Variant { is_refined: false, rounds: *all_rounds.start() }, f64::INFINITY);
    for variant in variants
        .flat_map(|is_refined| all_rounds.clone().map(move |rounds| Variant { is_refined, rounds }))
    {
        let mut vertex = 0;
        let warm =
            trial.worst_error(|demand, x| tables.solve_warm(variant, &mut vertex, demand, x));
        let error =
            warm.max(trial.worst_error(|demand, x| {
                tables.solve_warm(variant, &mut { usize::MAX }, demand, x)
            }));
        if best.1 > good && (error < 0.5 * best.1 || error <= good) {
            best = (variant, error);
        }
        if best.1 <= good {
            break;
        }
    }
    best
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

fn offset_type<T>(tables: &Tables<T>) -> (&'static str, usize) {
    integer_type(tables.maps.len().max(tables.slots.len()).max(tables.part_rays.len()))
}

fn definitions<T: Float>(
    source: &Source<'_>,
    tables: &Tables<T>,
    features: &[&str],
) -> Definitions {
    let (system, has, mut all) =
        (source.system, |feature: &str| features.contains(&feature), Definitions::default());
    let link = ("link", integer_type(tables.nodes[0].vertices).1);
    all.reals("maps", "For each vertex, a row for each lane.", &tables.maps);
    all.integers("slots", "For each vertex, a slot for each input.", &tables.slots);
    if has("lanes") {
        all.add(
            "links",
            "For each vertex and lane from 1, the neighbours that saturate it up and down.",
            link,
            tables.links.iter().map(usize::to_string),
        );
    }
    if has("lanes") && !has("plain") {
        all.integers(
            "lane_kinds",
            "For each vertex and lane from 1: its input, INPUTS for a slack, or more for a part.",
            &tables.lane_kinds,
        );
    }
    if has("nested") {
        let fields = |node: &Node| {
            let Node {
                rank,
                vertices,
                rays,
                members,
                first_member,
                first_map,
                first_ray,
                first_slot,
                first_vertex,
            } = node;
            format!(
                "{{{rank}, {vertices}, {rays}, {members}, {first_member}, {first_map}, {first_ray}, {first_slot}, {first_vertex}}}"
            )
        };
        all.add(
            "nodes",
            "The problems.",
            ("struct node", 9 * offset_type(tables).1),
            tables.nodes.iter().map(fields),
        );
        all.integers("members", "The inputs of each part.", &tables.members);
        all.integers(
            "first_parts",
            "Where each vertex's parts start; they end where the next one's do.",
            &tables.first_parts,
        );
        all.integers(
            "parts",
            "For each part: its node, its first lane, and its first link.",
            &tables.parts,
        );
        all.add(
            "part_links",
            "The neighbour to try when a part's vertex or ray needs too much.",
            link,
            tables.part_links.iter().map(usize::to_string),
        );
    }
    let limits = rounded::<T>(
        system.lower().iter().zip(system.upper()).flat_map(|(&lower, &upper)| [lower, upper]),
    );
    let inequalities = || system.rows().skip(system.output_count());
    let size = |row: &[f64]| {
        row.iter()
            .enumerate()
            .map(|(j, b)| b.abs() * (system.range(j) + system.trim()[j].abs()))
            .sum()
    };
    let reals: [(bool, &str, &str, &[T]); 12] = [
        (has("part_rays"), "part_rays", "The rays of the parts.", &tables.part_rays),
        (
            has("rays"),
            "rays",
            "No feasible demand, less the offsets, has a positive product with a ray.",
            &tables.rays,
        ),
        (
            has("rays"),
            "row_scales",
            "What makes the parts of a demand comparable.",
            &tables.row_scales,
        ),
        (
            has("rays") || has("shifted"),
            "offsets",
            "The demand that the trim meets.",
            &tables.offsets,
        ),
        (!has("plain"), "shares", "Each input's room up and down, over its range.", &tables.shares),
        (!has("plain"), "trims", "Where each input rests.", &tables.trims),
        (
            !has("plain") || has("ranges"),
            "ranges",
            "Each input's room on its wider side.",
            &tables.ranges,
        ),
        (!has("plain") || has("ranges"), "limits", "Each input's lower and upper limit.", &limits),
        (has("refined"), "matrix", "The matrix, row by row.", &tables.matrix),
        (has("snapped"), "difference", "The snapped matrix less the real one.", &tables.difference),
        (
            has("inequalities"),
            "inequalities",
            "The rows of B.",
            &rounded(inequalities().flatten().copied()),
        ),
        (
            has("inequalities"),
            "inequality_sizes",
            "The most that each can reach.",
            &rounded(inequalities().map(size)),
        ),
    ];
    reals
        .into_iter()
        .filter(|array| array.0)
        .for_each(|(_, name, meaning, values)| all.reals(name, meaning, values));
    if has("shifted") || has("refined") {
        all.integers("pivot_rows", "The independent rows.", &tables.pivot_rows);
    }
    all
}

/// An upper bound on the multiplications of one warm solve.
fn worst_case<T: Float>(tables: &Tables<T>, variant: Variant) -> usize {
    let mut order: Vec<usize> = (0..tables.nodes.len()).collect();
    order.sort_by_key(|&number| tables.nodes[number].rank);
    let (mut costs, mut at_a_vertex) = (vec![0; order.len()], 0);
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
