//! Whether a table's ties are sure: the same that the simplex finds, from any start.
//!
//! This is read off the arrays and not stored, so it is known for the files of every release.

use minpeak_linalg::{Matrix, add_scaled};
use minpeak_model::ties::{Clarity, Evidence, SURE_MISS, SURE_TIE, TIE};
use minpeak_model::{Scaling, System};
use minpeak_runtime::layout::{MAX_RANK, Slot, TableLayout, quad_entry};
use minpeak_vertex::Arrangement;

use crate::arrays::matrix_of;

/// Whether each column clearly lies in or off each hyperplane of the root, and the table agrees.
/// Columns that nearly tie in a part do so at the root too.
pub(crate) fn are_sure(layout: &TableLayout<'_, f64>) -> bool {
    let Some(arrangement) = sure_arrangement(layout) else { return false };
    let root = layout.root();
    let mut gauge = Gauge::new(layout, &arrangement);
    let mut evidence = Evidence::NONE;

    let mut slots: Vec<Slot> = Vec::new();
    for vertex in root.vertex_ids() {
        let distances = gauge.distances(layout.vertex_normals(root), vertex.index());
        slots.clear();
        slots.extend(layout.slots_of(root, vertex));
        for (variable, distance) in arrangement.variables.iter().zip(distances) {
            let is_saturated = variable.input.is_some_and(|input| slots[input].is_saturated());
            if is_saturated && *distance <= TIE {
                return false;
            }
            evidence.add(*distance);
        }
    }
    for ray in 0..root.rays as usize {
        for &distance in gauge.distances(layout.ray_normals(root), ray) {
            evidence.add(distance);
        }
    }
    evidence.clarity() != Clarity::Doubtful
}

/// The table's scaled columns, unless it is in doubt which rows depend on the others, or which
/// inputs count.
fn sure_arrangement(layout: &TableLayout<'_, f64>) -> Option<Arrangement> {
    let matrix = matrix_of(layout);
    let rows: Vec<&[f64]> = matrix.iter_rows().collect();
    let (a, b) = rows.split_at_checked(layout.shape.outputs as usize)?;
    let (down, up): (Vec<f64>, Vec<f64>) =
        layout.all_limits().map(|limits| (limits.down, limits.up)).unzip();
    let system = System::builder(a).inequalities(b).lower(&down).upper(&up).build().ok()?;
    let scaling = Scaling::new(&system);
    let strict = Arrangement::new(&system, &scaling, SURE_TIE, MAX_RANK)?;
    let loose = Arrangement::new(&system, &scaling, SURE_MISS, MAX_RANK)?;
    let own_rows = layout.pivot_rows.iter().map(|&row| row as usize);
    let are_rows_sure =
        strict.rank() == loose.rank() && own_rows.eq(strict.pivot_rows.iter().copied());
    (are_rows_sure && !scaling.has_faint_input()).then_some(strict)
}

/// Measures each column's distance from one hyperplane after another.
struct Gauge<'a> {
    row_scales: &'a [f64],
    /// The scaled matrix, with a column for each variable.
    rows: Matrix,
    distances: Vec<f64>,
}

impl<'a> Gauge<'a> {
    fn new(layout: &TableLayout<'a, f64>, arrangement: &Arrangement) -> Self {
        Self {
            row_scales: layout.row_scales,
            rows: arrangement.columns.transposed(),
            distances: vec![0.0; arrangement.variables.len()],
        }
    }

    fn distances(&mut self, normals: &[[f64; 4]], which: usize) -> &[f64] {
        let mut normal_size: f64 = 0.0;
        self.distances.fill(0.0);
        for (coordinate, (row, scale)) in self.rows.iter_rows().zip(self.row_scales).enumerate() {
            let weight = quad_entry(normals, self.row_scales.len(), which, coordinate) / scale;
            add_scaled(&mut self.distances, weight, row);
            normal_size = normal_size.max(weight.abs());
        }
        for distance in &mut self.distances {
            *distance = distance.abs() / normal_size;
        }
        &self.distances
    }
}
