//! The arrays of the C solver, as text.

use minpeak_runtime::Float;

use super::tables::{Node, Tables};
use crate::text::{number, wrapped};
use crate::trial::{Source, rounded};

pub(super) fn literal<T: Float>(value: T) -> String {
    number(value) + if size_of::<T>() == 4 { "f" } else { "" }
}

pub(super) fn integer_type(largest: usize) -> (&'static str, usize) {
    match largest {
        ..0x100 => ("uint8_t", 1),
        0x100..0x1_0000 => ("uint16_t", 2),
        _ => ("uint32_t", 4),
    }
}

/// The arrays' definitions, and the flash that they take.
#[derive(Default)]
pub(super) struct Definitions {
    pub text: String,
    pub bytes: usize,
    /// Whether some number is too large for the precision.
    pub has_overflow: bool,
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

    pub fn reals<T: Float>(&mut self, name: &str, meaning: &str, values: &[T]) {
        self.has_overflow |= values.iter().any(|value| !value.to_f64().is_finite());
        self.add(
            name,
            meaning,
            ("real", size_of::<T>()),
            values.iter().map(|&value| literal(value)),
        );
    }

    pub fn integers(&mut self, name: &str, meaning: &str, values: &[usize]) {
        self.add(
            name,
            meaning,
            integer_type(values.iter().copied().max().unwrap_or(0)),
            values.iter().map(usize::to_string),
        );
    }
}

pub(super) fn offset_type<T>(tables: &Tables<T>) -> (&'static str, usize) {
    integer_type(tables.maps.len().max(tables.slots.len()).max(tables.part_rays.len()))
}

pub(super) fn definitions<T: Float>(
    source: &Source<'_>,
    tables: &Tables<T>,
    features: &[&str],
) -> Definitions {
    let system = source.system;
    let has = |feature: &str| features.contains(&feature);
    let mut all = Definitions::default();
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
    for (is_needed, name, meaning, values) in reals {
        if is_needed {
            all.reals(name, meaning, values);
        }
    }
    if has("shifted") || has("refined") {
        all.integers("pivot_rows", "The independent rows.", &tables.pivot_rows);
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overflow_is_told_by_the_numbers_and_not_by_the_text() {
        let mut definitions = Definitions::default();
        definitions.reals("inff", "A name is only text.", &[f32::MAX]);
        assert!(!definitions.has_overflow);
        definitions.reals("maps", "", &[1.0, f32::NEG_INFINITY]);
        assert!(definitions.has_overflow);
    }
}
