//! The start index: a vertex for each cell on the surface of a cube of scaled demands.

use minpeak_runtime::Table;
use rayon::prelude::*;

/// A root with at most this many quads of normals is scanned. A scan has no branch to mispredict.
const SCANNED_QUADS: usize = 12;
/// A grid has up to this many cells for each cone, counting those inside the cube, which are never
/// read.
const CELLS_PER_CONE: f64 = 512.0;
/// Surface cells for each cone: enough that, in few dimensions, most lie within one.
const SURFACE_PER_CONE: f64 = 128.0;
const MOST_CELLS: f64 = 1e6;
const CELLS_PER_JOB: usize = 4096;

/// The cells of a start index, as the runtime numbers them.
pub(crate) struct Grid<'a> {
    /// Along each axis.
    pub cells: u32,
    row_scales: &'a [f64],
}

impl<'a> Grid<'a> {
    /// The finest grid that is worth its memory for so many cones, if there is one.
    pub fn fitting(row_scales: &'a [f64], cones: usize, most_cells: f64) -> Option<Self> {
        let (rank, cones) = (row_scales.len() as i32, cones as f64);
        let fits = |&cells: &u32| {
            let (all, inner) = (f64::from(cells).powi(rank), f64::from(cells - 2).powi(rank));
            all <= most_cells.min(CELLS_PER_CONE * cones) && all - inner <= SURFACE_PER_CONE * cones
        };
        Some(Self { cells: (2..).take_while(fits).last()?, row_scales })
    }

    pub fn len(&self) -> usize {
        self.cells.pow(self.row_scales.len() as u32) as usize
    }

    /// Sets each surface cell's entry, from cell `first` on, to `find(cell, its demand)`.
    pub fn fill(
        &self,
        first: usize,
        entries: &mut [u32],
        mut find: impl FnMut(usize, &[f64]) -> u32,
    ) {
        let (cells, mut demand) = (self.cells as usize, vec![0.0; self.row_scales.len()]);
        for (number, entry) in (first..).zip(entries) {
            let (mut rest, mut is_on_surface) = (number, false);
            for (value, scale) in demand.iter_mut().zip(self.row_scales).rev() {
                let (step, is_outer) =
                    (rest % cells, rest % cells == 0 || rest % cells == cells - 1);
                // Demands hit only the outer face of an outer cell, so its centre moves outward.
                let from_middle = step as f64 + 0.5 - 0.5 * cells as f64;
                *value =
                    (from_middle + if is_outer { 0.3 * from_middle.signum() } else { 0.0 }) / scale;
                (rest, is_on_surface) = (rest / cells, is_on_surface || is_outer);
            }
            if is_on_surface {
                *entry = find(number, &demand);
            }
        }
    }
}

/// The most entries that the index of so many vertices can have.
pub(super) fn most_entries(vertices: f64) -> f64 {
    (vertices * CELLS_PER_CONE).min(MOST_CELLS)
}

/// The cells along each axis, and the entries; none where a scan is faster.
pub(super) fn start_index(table: &Table<'_, f64>) -> (u32, Vec<u32>) {
    let (layout, root) = (table.layout(), table.layout().nodes[0]);
    let is_large = layout.vertex_normals(&root).len() > SCANNED_QUADS;
    let grid =
        is_large.then(|| Grid::fitting(layout.row_scales, root.vertices as usize, MOST_CELLS));
    let Some(grid) = grid.flatten() else { return (0, Vec::new()) };
    let mut index = vec![0; grid.len()];
    // The cell opposite number k is the k-th from the end, and has the same ± pair.
    let own = if layout.shape.is_mirrored { index.len().div_ceil(2) } else { index.len() };
    index[..own].par_chunks_mut(CELLS_PER_JOB).enumerate().for_each(|(job, entries)| {
        // Each walk starts where the last ended. It gets lost where demands are infeasible; scans
        // find the way back, and are rationed so that they take no longer than the walks.
        let (mut vertex, mut next_scan) = (None, 0);
        grid.fill(job * CELLS_PER_JOB, entries, |cell, demand| {
            let mut found = vertex.and_then(|_| table.locate(vertex, demand));
            if found.is_none() && cell >= next_scan {
                (found, next_scan) =
                    (table.locate(None, demand), cell + root.vertices as usize / 64);
            }
            vertex = found.or(vertex);
            vertex.unwrap_or(0)
        });
    });
    let (first, second) = index.split_at_mut(own);
    second.iter_mut().rev().zip(first).for_each(|(opposite, entry)| *opposite = *entry);
    (grid.cells, index)
}
