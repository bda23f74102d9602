//! From an optimum to the balanced one.
//!
//! A nonbasic variable with a non-zero push is at its limit in every optimum. If that holds for all
//! of them, the optimum is unique. Otherwise the ties and the basic variables that depend on them
//! form the same kind of problem, a row smaller, and its tableau is part of the present one.

use std::ops::ControlFlow;

use minpeak_linalg::Scalar;
use minpeak_model::Status;
use minpeak_model::ties::{self, Clarity, Evidence};

use super::boxes::Boxes;
use super::level::Level;
use super::tolerances::PivotTolerances;

/// Writes the value at this `peak` of each variable in the level, held within its limits if asked.
#[inline(always)]
pub(super) fn read_values<T: Scalar>(
    level: &Level<T>,
    boxes: &Boxes,
    peak: f64,
    is_held: bool,
    values: &mut [f64],
) {
    for (&variable, value) in level.tableau.nonbasic.iter().zip(&level.values) {
        values[variable] = value * peak;
    }
    let own_peak = 1.0 / level.lambda();
    for (&variable, result) in level.tableau.basic.iter().zip(&level.results) {
        let value = result * own_peak;
        values[variable] = if is_held {
            value.max(boxes.down[variable] * peak).min(boxes.up[variable] * peak)
        } else {
            value
        };
    }
}

/// Two levels, each cut from the other in turn.
#[derive(Debug)]
pub(super) struct Balancer<T> {
    levels: [Level<T>; 2],
    cutter: Cutter,
}

impl<T: Scalar> Balancer<T> {
    pub fn with_capacity(rows: usize, columns: usize) -> Self {
        let levels = [(); 2].map(|()| Level::with_capacity(rows, columns + 1));
        let cutter = Cutter { ties: Vec::with_capacity(columns), rows: Vec::with_capacity(rows) };
        Self { levels, cutter }
    }

    /// How clearly `top`'s optimum is the only one, if it has no ties.
    #[inline(always)]
    pub fn uniqueness(
        &mut self,
        top: &Level<T>,
        boxes: &Boxes,
        tolerances: PivotTolerances,
    ) -> Option<Clarity> {
        let evidence = top.find_ties(boxes, tolerances, &mut self.cutter.ties);
        self.cutter.ties.is_empty().then(|| evidence.clarity_at(top.is_demand_clear(boxes)))
    }

    /// Writes the `values` of the balanced optimum. The basis of `top`, and by noise its peak, may
    /// change. If a level fails, it gives nothing and the values are of no use.
    pub fn balance(
        &mut self,
        top: &mut Level<T>,
        boxes: &mut Boxes,
        tolerances: PivotTolerances,
        values: &mut [f64],
    ) -> Option<Clarity> {
        let Self { levels: [level, spare], cutter } = self;
        let mut clarity = top.settle_ties(boxes, tolerances, &mut cutter.ties);
        let mut cap = 1.0 / top.lambda();
        read_values(top, boxes, cap, true, values);
        clarity = clarity.max(cutter.cut(top, boxes, tolerances, level));
        loop {
            make_slacks_basic(level, boxes, tolerances);
            if !level.enter_demand(boxes) {
                for &variable in level.tableau.basic.iter().chain(&level.tableau.nonbasic) {
                    values[variable] = 0.0;
                }
                return Some(clarity.max(Clarity::Noisy));
            }
            let status = level.run(boxes, tolerances, |_, _| ControlFlow::Continue(()));
            if status != Some(Status::Optimal) {
                return None;
            }
            clarity = clarity.max(level.settle_ties(boxes, tolerances, &mut cutter.ties));
            cap = cap.min(1.0 / level.lambda());
            read_values(level, boxes, cap, true, values);
            if cutter.ties.is_empty() {
                return Some(clarity);
            }
            clarity = clarity.max(cutter.cut(level, boxes, tolerances, spare));
            std::mem::swap(level, spare);
        }
    }
}

/// The columns and the rows of a level that go on to the next.
#[derive(Debug)]
struct Cutter {
    ties: Vec<usize>,
    rows: Vec<usize>,
}

impl Cutter {
    /// Lists the rows whose variables depend on the ties.
    fn find_rows<T: Scalar>(&mut self, level: &Level<T>, boxes: &Boxes, tie: f64) -> Clarity {
        let mut evidence = Evidence::NONE;
        self.rows.clear();
        for row in (0..level.tableau.basic.len()).filter(|&row| row != level.objective) {
            let entries = level.tableau.row(row);
            let entry = self.ties.iter().map(|&column| entries[column].size()).fold(0.0, f64::max);
            // An inequality does no harm in the next level, and its z may make its normal any size.
            if boxes.is_slack(level.tableau.basic[row]) {
                if entry > tie {
                    self.rows.push(row);
                }
                continue;
            }
            // The ties are settled, so their weights are too small to count.
            let distance = ties::distance(entry / level.normal_size(boxes, row), 1.0);
            evidence.add(distance);
            if distance > tie {
                self.rows.push(row);
            }
        }
        evidence.clarity()
    }

    /// Makes `next` the problem on the ties. What the fixed variables leave to do is its demand.
    /// The logical columns go along, frozen, so that each row keeps its normal.
    fn cut<T: Scalar>(
        &mut self,
        level: &Level<T>,
        boxes: &Boxes,
        tolerances: PivotTolerances,
        next: &mut Level<T>,
    ) -> Clarity {
        let tolerances = level.widened(tolerances);
        let clarity = self.find_rows(level, boxes, tolerances.tie);
        let tableau = &level.tableau;
        let peak = 1.0 / level.lambda();
        let is_tie = |column: usize| self.ties.binary_search(&column).is_ok();
        let carried = |(column, &variable): (usize, &usize)| {
            if is_tie(column) {
                Some(variable)
            } else {
                boxes.is_logical(variable).then_some(boxes.frozen())
            }
        };

        next.noise = level.noise + tolerances.excess * level.largest_value() * peak;
        next.tableau.basic.clear();
        next.tableau.basic.extend(self.rows.iter().map(|&row| tableau.basic[row]));
        next.tableau.nonbasic.clear();
        next.tableau.nonbasic.extend(tableau.nonbasic.iter().enumerate().filter_map(carried));
        next.tableau.nonbasic.push(boxes.lambda());
        next.tableau.reset();
        next.tableau.wear = tableau.wear;

        let demand_column = next.tableau.nonbasic.len() - 1;
        let mut place = 0;
        for (column, variable) in tableau.nonbasic.iter().enumerate() {
            let is_carried = carried((column, variable)).is_some();
            let target = if is_carried { place } else { demand_column };
            let factor = T::of(if is_carried { 1.0 } else { level.values[column] });
            for (index, &row) in self.rows.iter().enumerate() {
                let entry = &mut next.tableau.row_mut(index)[target];
                *entry = *entry + tableau.row(row)[column] * factor;
            }
            place += usize::from(is_carried);
        }
        for index in 0..self.rows.len() {
            let need = &mut next.tableau.row_mut(index)[demand_column];
            *need = *need * T::of(peak);
        }
        clarity
    }
}

/// A slack has no upper limit to flip to, so only a basis that holds them all is sure to be dual
/// feasible.
fn make_slacks_basic<T: Scalar>(
    level: &mut Level<T>,
    boxes: &mut Boxes,
    tolerances: PivotTolerances,
) {
    let tolerances = level.widened(tolerances);
    let tableau = &mut level.tableau;
    for column in 0..tableau.nonbasic.len() - 1 {
        if boxes.is_slack(tableau.nonbasic[column]) {
            let size = |row: usize| tableau.row(row)[column].size();
            let rows = (0..tableau.basic.len()).filter(|&row| !boxes.is_slack(tableau.basic[row]));
            if let Some(row) = rows.max_by(|&a, &b| size(a).total_cmp(&size(b)))
                && size(row) > tolerances.entry
            {
                tableau.pivot(row, column);
            }
        }
    }
}
