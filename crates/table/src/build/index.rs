//! The start index: a vertex for each cell on the surface of a cube of scaled demands.

use minpeak_runtime::Table;
use minpeak_runtime::layout::Link;
use rayon::prelude::*;

use crate::grid::{CELLS_PER_CONE, Grid};

/// A root with at most this many quads of normals is scanned. A scan has no branch to mispredict.
const SCANNED_QUADS: usize = 12;
const MOST_CELLS: f64 = 1e6;
/// A walk takes about as long as a scan of this many vertices.
const VERTICES_PER_WALK: usize = 64;
const CELLS_PER_JOB: usize = 4096;

/// The most entries that the index of so many vertices can have.
pub(super) fn most_entries(vertices: f64) -> f64 {
    (vertices * CELLS_PER_CONE).min(MOST_CELLS)
}

/// The cells along each axis, and the entries; none where a scan is faster.
pub(super) fn start_index(table: &Table<'_, f64>) -> (u32, Vec<u32>) {
    let layout = table.layout();
    let root = layout.root();
    let is_large = layout.vertex_normals(root).len() > SCANNED_QUADS;
    let grid =
        is_large.then(|| Grid::fitting(layout.row_scales, root.vertices as usize, MOST_CELLS));
    let Some(grid) = grid.flatten() else { return (0, Vec::new()) };
    let mut index = vec![0; grid.len()];
    // The cell opposite number k is the k-th from the end, and has the same ± pair.
    let own = if layout.shape.is_mirrored { index.len().div_ceil(2) } else { index.len() };
    index[..own].par_chunks_mut(CELLS_PER_JOB).enumerate().for_each(|(job, entries)| {
        // Each walk starts where the last ended. It gets lost where demands are infeasible; scans
        // find the way back, and are rationed so that they take no longer than the walks.
        let mut vertex = None;
        let mut next_scan = 0;
        grid.fill(job * CELLS_PER_JOB, entries, |cell, demand| {
            let mut found = vertex.and_then(|_| table.locate(vertex, demand));
            if found.is_none() && cell >= next_scan {
                found = table.locate(None, demand);
                next_scan = cell + root.vertices as usize / VERTICES_PER_WALK;
            }
            vertex = found.or(vertex);
            Link::from(vertex.unwrap_or_default()).to_word()
        });
    });
    let (first, second) = index.split_at_mut(own);
    for (opposite, entry) in second.iter_mut().rev().zip(first) {
        *opposite = *entry;
    }
    (grid.cells, index)
}
