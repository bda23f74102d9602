//! From an optimum to the balanced one.
//!
//! A nonbasic variable with a non-zero gain is at its limit in every optimum. If that holds for all
//! of them, the optimum is unique. Otherwise the ties and the basic variables that depend on them
//! form the same kind of problem, a row smaller, and its tableau is part of the present one.

use std::ops::ControlFlow;

use minpeak_linalg::Real;

use super::iterate::{Boxes, Level, Stop, Tolerances};
use super::tableau::largest;

/// Writes the value at this `peak` of each variable in the level, held within its limits if asked.
#[inline(always)]
pub(super) fn read_values<T: Real>(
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
    ties: Vec<usize>,
    rows: Vec<usize>,
}

impl<T: Real> Balancer<T> {
    pub fn with_capacity(rows: usize, columns: usize) -> Self {
        let levels = [(); 2].map(|()| Level::with_capacity(rows, columns + 1));
        Self { levels, ties: Vec::with_capacity(columns), rows: Vec::with_capacity(rows) }
    }

    /// Improves the `values` of `top`'s optimum, and returns whether they end up balanced.
    #[inline(always)]
    pub fn balance(
        &mut self,
        top: &Level<T>,
        boxes: &mut Boxes,
        tolerances: Tolerances,
        values: &mut [f64],
    ) -> bool {
        find_ties(top, boxes, tolerances, &mut self.ties);
        self.ties.is_empty() || self.descend(top, boxes, tolerances, values)
    }

    fn descend(
        &mut self,
        top: &Level<T>,
        boxes: &mut Boxes,
        tolerances: Tolerances,
        values: &mut [f64],
    ) -> bool {
        let Self { levels: [level, spare], ties, rows } = self;
        let mut cap = 1.0 / top.lambda();
        cut(top, ties, rows, boxes, tolerances, level);
        loop {
            make_slacks_basic(level, boxes, tolerances);
            if !level.enter_demand(boxes) {
                level
                    .tableau
                    .basic
                    .iter()
                    .chain(&level.tableau.nonbasic)
                    .for_each(|&variable| values[variable] = 0.0);
                return true;
            }
            if level.run(boxes, tolerances, |_, _| ControlFlow::Continue(())) != Stop::Optimum {
                return false;
            }
            cap = cap.min(1.0 / level.lambda());
            read_values(level, boxes, cap, true, values);
            find_ties(level, boxes, tolerances, ties);
            if ties.is_empty() {
                return true;
            }
            cut(level, ties, rows, boxes, tolerances, spare);
            std::mem::swap(level, spare);
        }
    }
}

/// Lists the columns whose variables can move without changing λ.
#[inline(always)]
fn find_ties<T: Real>(
    level: &Level<T>,
    boxes: &Boxes,
    tolerances: Tolerances,
    ties: &mut Vec<usize>,
) {
    let gains = level.tableau.row(level.objective);
    let negligible = level.widened(tolerances).entry * largest(gains);
    let columns = level.tableau.nonbasic.iter().zip(gains).enumerate();
    ties.clear();
    ties.extend(
        columns
            .filter(|&(_, (&v, gain))| gain.size() <= negligible && boxes.width(v) > 0.0)
            .map(|(k, _)| k),
    );
}

/// Makes `next` the problem on the ties. What the fixed variables leave to do is its demand.
fn cut<T: Real>(
    level: &Level<T>,
    ties: &[usize],
    rows: &mut Vec<usize>,
    boxes: &Boxes,
    tolerances: Tolerances,
    next: &mut Level<T>,
) {
    let (tableau, peak, tolerances) =
        (&level.tableau, 1.0 / level.lambda(), level.widened(tolerances));
    let depends_on_ties =
        |&row: &usize| ties.iter().any(|&k| tableau.row(row)[k].size() > tolerances.entry);
    rows.clear();
    rows.extend(
        (0..tableau.basic.len()).filter(|&row| row != level.objective).filter(depends_on_ties),
    );

    next.noise =
        level.noise + tolerances.excess * largest(&level.values[..tableau.row(0).len()]) * peak;
    next.tableau.basic.clear();
    next.tableau.basic.extend(rows.iter().map(|&row| tableau.basic[row]));
    next.tableau.nonbasic.clear();
    next.tableau
        .nonbasic
        .extend(ties.iter().map(|&column| tableau.nonbasic[column]).chain([boxes.up.len() - 1]));
    next.tableau.reset();
    next.tableau.wear = tableau.wear;
    for (index, &row) in rows.iter().enumerate() {
        let (source, target) = (tableau.row(row), next.tableau.row_mut(index));
        let (mut fixed, mut tied) = (T::ZERO, 0);
        for (column, (&entry, &value)) in source.iter().zip(&level.values).enumerate() {
            if ties.get(tied) == Some(&column) {
                (target[tied], tied) = (entry, tied + 1);
            } else {
                fixed = fixed + entry * T::from(value);
            }
        }
        target[tied] = fixed * T::from(peak);
    }
}

/// A slack has no upper limit to flip to, so only a basis that holds them all is sure to be dual
/// feasible.
fn make_slacks_basic<T: Real>(level: &mut Level<T>, boxes: &mut Boxes, tolerances: Tolerances) {
    let (tolerances, tableau) = (level.widened(tolerances), &mut level.tableau);
    for column in 0..tableau.nonbasic.len() - 1 {
        if boxes.is_slack(tableau.nonbasic[column]) {
            let size = |row: usize| tableau.row(row)[column].size();
            let rows = (0..tableau.basic.len()).filter(|&row| !boxes.is_slack(tableau.basic[row]));
            if let Some(row) = rows
                .max_by(|&a, &b| size(a).total_cmp(&size(b)))
                .filter(|&row| size(row) > tolerances.entry)
            {
                tableau.pivot(row, column);
            }
        }
    }
}
