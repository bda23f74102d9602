//! The start index: a vertex for each cell on the surface of a cube of scaled demands.

use minpeak_runtime::Table;
use rayon::prelude::*;

/// A root with at most this many quads of normals is scanned. A scan has no branch to mispredict.
const SCANNED_QUADS: usize = 12;
/// The grid has up to this many cells for each vertex, counting those inside the cube, which are
/// never read.
const CELLS_PER_VERTEX: f64 = 512.0;
/// Surface cells for each vertex: enough that most hold the right vertex already.
const SURFACE_PER_VERTEX: f64 = 128.0;
const MOST_CELLS: f64 = 1e6;
const CELLS_PER_JOB: usize = 4096;

/// The most entries that the index of so many vertices can have.
pub(super) fn most_entries(vertices: f64) -> f64 {
    (vertices * CELLS_PER_VERTEX).min(MOST_CELLS)
}

/// The cells along each axis, and the entries; none where a scan is faster.
pub(super) fn start_index(table: &Table<'_, f64>) -> (u32, Vec<u32>) {
    let (layout, root) = (table.layout(), table.layout().nodes[0]);
    let (rank, vertices) = (root.rank as i32, f64::from(root.vertices));
    let fits = |&cells: &u32| {
        let (all, inner) = (f64::from(cells).powi(rank), f64::from(cells - 2).powi(rank));
        all <= most_entries(vertices) && all - inner <= SURFACE_PER_VERTEX * vertices
    };
    if layout.vertex_normals(&root).len() <= SCANNED_QUADS {
        return (0, Vec::new());
    }
    let Some(cells) = (2..).take_while(fits).last() else { return (0, Vec::new()) };
    let mut index = vec![0; cells.pow(root.rank) as usize];
    // The cell opposite number k is the k-th from the end, and has the same ± pair.
    let own = if layout.shape.is_mirrored { index.len().div_ceil(2) } else { index.len() };
    let jobs = index[..own].par_chunks_mut(CELLS_PER_JOB).enumerate();
    jobs.for_each(|(job, entries)| fill(table, cells as usize, job * CELLS_PER_JOB, entries));
    let (first, second) = index.split_at_mut(own);
    second.iter_mut().rev().zip(first).for_each(|(opposite, entry)| *opposite = *entry);
    (cells, index)
}

/// Walks from each cell to the next. A walk gets lost where demands are infeasible; scans find the
/// way back, and are rationed so that they take no longer than the walks.
fn fill(table: &Table<'_, f64>, cells: usize, first: usize, entries: &mut [u32]) {
    let layout = table.layout();
    let cells_per_scan = layout.nodes[0].vertices as usize / 64;
    let (mut demand, mut vertex, mut next_scan) = (vec![0.0; layout.row_scales.len()], None, 0);
    for (number, entry) in (first..).zip(entries) {
        let (mut rest, mut is_on_surface) = (number, false);
        for (value, scale) in demand.iter_mut().zip(layout.row_scales).rev() {
            let (step, is_outer) = (rest % cells, rest % cells == 0 || rest % cells == cells - 1);
            // Demands hit only the outer face of an outer cell, so its centre moves outward.
            let from_middle = step as f64 + 0.5 - 0.5 * cells as f64;
            *value =
                (from_middle + if is_outer { 0.3 * from_middle.signum() } else { 0.0 }) / scale;
            (rest, is_on_surface) = (rest / cells, is_on_surface || is_outer);
        }
        if !is_on_surface {
            continue;
        }
        let mut found = vertex.and_then(|_| table.locate(vertex, &demand));
        if found.is_none() && number >= next_scan {
            (found, next_scan) = (table.locate(None, &demand), number + cells_per_scan);
        }
        vertex = found.or(vertex);
        *entry = vertex.unwrap_or(0);
    }
}
