//! A static table for `minpeak-runtime`.

use std::cell::RefCell;

use minpeak_runtime::layout::{Arrays, Link, Node, Shape, TableLayout};
use minpeak_runtime::{Float, LayoutError, Table, suits_scalar};

use super::arrays::{array, real_array};
use crate::precision::rounded;

/// Beyond this rank even two cells along each axis are too many, and every lookup is a scan.
const MOST_INDEXED_RANK: usize = 10;

/// The coarsest start index, a vertex for each orthant: it costs little flash, and lets a lookup
/// start from the last vertex.
fn coarse_index(table: &Table<'_, f64>) -> Vec<u32> {
    let layout = table.layout();
    let rank = layout.row_scales.len();
    let vertex = |cell: usize| {
        // The cell's binary digits, from the highest, are its sides along the axes.
        let side = |axis: usize| if cell >> (rank - 1 - axis) & 1 == 1 { 1.0 } else { -1.0 };
        let demand: Vec<f64> = (0..rank).map(|axis| side(axis) / layout.row_scales[axis]).collect();
        Link::from(table.locate(None, &demand).unwrap_or_default()).to_word()
    };
    if layout.index.is_empty() || rank > MOST_INDEXED_RANK {
        Vec::new()
    } else {
        (0..1 << rank).map(vertex).collect()
    }
}

/// A table's arrays in the target's precision, with a coarse index.
pub(super) struct RoundedTable<T>(Arrays<Vec<Node>, Vec<T>, Vec<u32>, Vec<u8>>);

impl<T: Float> RoundedTable<T> {
    pub fn new(table: &Table<'_, f64>) -> Self {
        let index = coarse_index(table);
        let full = table.layout();
        let shape = Shape { index_cells: if index.is_empty() { 0 } else { 2 }, ..full.shape };
        Self(TableLayout { shape, index: &index, ..*full }.convert(
            |_, nodes| nodes.to_vec(),
            |_, reals| rounded(reals.iter().copied()),
            |_, words| words.to_vec(),
            |_, bytes| bytes.to_vec(),
        ))
    }

    pub fn layout(&self) -> TableLayout<'_, T> {
        self.0.convert(
            |_, nodes| &nodes[..],
            |_, reals| &reals[..],
            |_, words| &words[..],
            |_, bytes| &bytes[..],
        )
    }
}

/// Whether the table gets the scalar lookup. Few tables of a higher rank would suit it.
fn is_scalar<T: Float>(layout: &TableLayout<'_, T>) -> bool {
    layout.root().rank <= 6 && suits_scalar(layout)
}

/// The table, with the lookup that the generated file gives it.
pub(super) fn as_generated<T: Float>(
    layout: TableLayout<'_, T>,
) -> Result<Table<'_, T>, LayoutError> {
    match layout.root().rank {
        1 if is_scalar(&layout) => Table::with_one_lookup::<1, true>(layout),
        2 if is_scalar(&layout) => Table::with_one_lookup::<2, true>(layout),
        3 if is_scalar(&layout) => Table::with_one_lookup::<3, true>(layout),
        4 if is_scalar(&layout) => Table::with_one_lookup::<4, true>(layout),
        5 if is_scalar(&layout) => Table::with_one_lookup::<5, true>(layout),
        6 if is_scalar(&layout) => Table::with_one_lookup::<6, true>(layout),
        _ => Table::with_one_lookup::<0, false>(layout),
    }
}

/// The function that makes the table, and the arrays.
pub(super) fn table_text<T: Float>(layout: &TableLayout<'_, T>) -> String {
    let definitions = RefCell::new(String::new());
    let [nodes, reals, words, slots] = [(); 4].map(|()| RefCell::new(Vec::new()));
    let define = |kind: &RefCell<Vec<String>>, name: &str, definition: String| {
        kind.borrow_mut().push(format!("&{}", name.to_uppercase()));
        definitions.borrow_mut().push_str(&definition);
    };
    layout.convert(
        |name, values| {
            let items =
                values.iter().map(|node| format!("Node::from_words({:?})", node.to_words()));
            define(&nodes, name, array(name, "Node", items));
        },
        |name, values| define(&reals, name, real_array(name, values)),
        |name, values| define(&words, name, array(name, "u32", values.iter().map(u32::to_string))),
        |name, values| define(&slots, name, array(name, "u8", values.iter().map(u8::to_string))),
    );
    let [nodes, reals, words, slots] =
        [nodes, reals, words, slots].map(|names| names.into_inner().join(", "));
    let Shape { outputs, demand_len, is_mirrored, index_cells } = layout.shape;
    format!(
        include_str!("table.rs.in"),
        rank = layout.root().rank,
        is_scalar = is_scalar(layout),
        shape = [outputs, demand_len, is_mirrored.into(), index_cells],
        nodes = nodes,
        reals = reals,
        words = words,
        slots = slots,
    ) + &definitions.into_inner()
}
