//! A grid on the surface of a cube of scaled demands, for the start indexes of vertices and pieces.

/// A grid has up to this many cells for each cone, counting those inside the cube, which are never
/// read.
pub(crate) const CELLS_PER_CONE: f64 = 512.0;
/// Surface cells for each cone: enough that, in few dimensions, most lie within one.
const SURFACE_PER_CONE: f64 = 128.0;
/// Demands hit only the outer face of an outer cell, so its centre moves outward by this much.
const OUTWARD: f64 = 0.3;

/// The cells of a start index, as the runtime numbers them.
pub(crate) struct Grid<'a> {
    /// Along each axis.
    pub cells: u32,
    row_scales: &'a [f64],
}

impl<'a> Grid<'a> {
    /// The finest grid that is worth its memory for so many cones, if there is one.
    pub fn fitting(row_scales: &'a [f64], cones: usize, most_cells: f64) -> Option<Self> {
        let rank = row_scales.len() as i32;
        let cones = cones as f64;
        let fits = |&cells: &u32| {
            let all = f64::from(cells).powi(rank);
            let inner = f64::from(cells - 2).powi(rank);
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
        let cells = self.cells as usize;
        let mut demand = vec![0.0; self.row_scales.len()];
        for (number, entry) in (first..).zip(entries) {
            let mut rest = number;
            let mut is_on_surface = false;
            for (value, scale) in demand.iter_mut().zip(self.row_scales).rev() {
                let step = rest % cells;
                rest /= cells;
                let mut from_middle = step as f64 + 0.5 - 0.5 * cells as f64;
                if step == 0 || step == cells - 1 {
                    from_middle += OUTWARD * from_middle.signum();
                    is_on_surface = true;
                }
                *value = from_middle / scale;
            }
            if is_on_surface {
                *entry = find(number, &demand);
            }
        }
    }
}
