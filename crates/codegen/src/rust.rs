//! A static table for `minpeak-runtime`.

use std::cell::RefCell;

use minpeak_model::Status;
use minpeak_runtime::layout::{Link, Pieces, Shape, TableLayout};
use minpeak_runtime::{Cursor, Float, Table, Verdict};

use crate::error::CodegenError;
use crate::options::Codegen;
use crate::output::Generated;
use crate::text::{error_lines, number, summary, wrapped};
use crate::trial::{Source, Trial, rounded, widened};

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

fn array(name: &str, kind: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    format!(
        "#[rustfmt::skip]\nstatic {}: [{kind}; {}] = [\n{}\n];\n\n",
        name.to_uppercase(),
        items.len(),
        wrapped(items).trim_end()
    )
}

fn real_array<T: Float>(name: &str, values: &[T]) -> String {
    let literal = |&value: &T| match value.to_f64() {
        f64::INFINITY => "Real::INFINITY".to_owned(),
        f64::NEG_INFINITY => "Real::NEG_INFINITY".to_owned(),
        _ => number(value),
    };
    "#[allow(clippy::approx_constant)]\n".to_owned()
        + &array(name, "Real", values.iter().map(literal))
}

pub(crate) fn generate<T: Float>(
    options: &Codegen,
    source: &Source<'_>,
) -> Result<Generated, CodegenError> {
    let index = coarse_index(source.table.runtime());
    let full = source.table.runtime().layout();
    let shape = Shape { index_cells: if index.is_empty() { 0 } else { 2 }, ..full.shape };
    let coarse = TableLayout { shape, index: &index, ..*full };
    let arrays = coarse.convert(
        |_, &nodes| nodes,
        |_, reals| rounded::<T>(reals.iter().copied()),
        |_, &words| words,
        |_, &bytes| bytes,
    );
    let layout = arrays.convert(
        |_, &nodes| nodes,
        |_, reals| &reals[..],
        |_, &words| words,
        |_, &bytes| bytes,
    );
    let table_bytes = layout.bytes();
    options.check_size(table_bytes)?;
    let table = Table::of_layout(layout, Pieces::NONE).map_err(|_| CodegenError::NothingToSolve)?;
    let trial = Trial::<T>::new(source);
    let error = measured_error(&table.without_simd(), &trial, source);
    options.check_error(error)?;

    let worst = source.table.stats().worst_case_multiplications;
    let mut figures =
        vec![format!("Flash: {table_bytes} bytes of tables. Worst case: {worst} multiplications.")];
    figures.extend(error_lines(error, trial.cases.len()));
    let mut text = table_text(&layout, &summary(source.system, "//", &figures));
    if options.has_self_test {
        let known = trial.known_answers(error);
        text += &real_array("known_demands", &known.demands);
        text += &real_array("known_answers", &known.answers);
        text +=
            &array("known_infeasible", "bool", known.are_infeasible.iter().map(bool::to_string));
        text += include_str!("self_test.rs.in");
    }
    let files = vec![(format!("{}.rs", options.name), text.trim_end().to_owned() + "\n")];
    Ok(Generated { files, table_bytes, error, worst_case_multiplications: worst })
}

fn measured_error<T: Float>(
    table: &Table<'_, T>,
    trial: &Trial<'_, T>,
    source: &Source<'_>,
) -> f64 {
    let mut cursor = Cursor::default();
    trial.worst_error(|demand, x| {
        let answer = table.solve(&mut cursor, demand, x);
        let has_answer = match answer.verdict() {
            Verdict::Optimal => true,
            // Just outside the feasible set the runtime claims nothing, and that is no error.
            Verdict::Inexact => (source.solve)(&widened(demand))
                .is_some_and(|exact| exact.status() != Status::Infeasible),
            _ => false,
        };
        has_answer.then(|| answer.peak())
    })
}

/// The constants, the function that makes the table, and the arrays.
fn table_text<T: Float>(layout: &TableLayout<'_, T>, summary: &str) -> String {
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
        version = env!("CARGO_PKG_VERSION"),
        summary = summary,
        bits = 8 * size_of::<T>(),
        inputs = layout.root().members,
        demands = demand_len,
        shape = [outputs, demand_len, is_mirrored.into(), index_cells],
        nodes = nodes,
        reals = reals,
        words = words,
        slots = slots,
    ) + &definitions.into_inner()
}
