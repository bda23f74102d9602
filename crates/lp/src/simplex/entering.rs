//! The long-step ratio test: pass breakpoints, flipping their variables, for as long as the leaving
//! row stays beyond its limit.

use std::hint::select_unpredictable;

use minpeak_linalg::Scalar;

use super::boxes::Boxes;
use super::level::{Breakpoint, Level};
use super::tolerances::{
    COMFORTABLE_NUDGED_PIVOT, COMFORTABLE_PIVOT, PivotTolerances, SUSPECT_PIVOT,
};
use crate::tableau::largest;

/// Puts the second objective's steps before every real one.
const INFINITESIMAL: f64 = 1e-100;
/// Most breakpoints are never reached, so each is searched for. Once so many have been passed, and
/// more than so many are left, the rest are sorted.
const PASSED_BEFORE_SORTING: usize = 6;
const MOST_SEARCHED: usize = 32;
/// The step is cut short only for a pivot this many times larger.
const WORTH_A_STEP_BACK: f64 = 16.0;

/// The row whose variable leaves the basis, and its signed excess over its limit.
#[derive(Clone, Copy)]
pub(super) struct Leaving {
    pub row: usize,
    pub excess: f64,
}

impl<T: Scalar> Level<T> {
    /// The column whose variable enters the basis. A push up to `negligible` counts as none.
    #[inline(always)]
    pub fn choose_entering(
        &mut self,
        boxes: &mut Boxes,
        leaving: Leaving,
        negligible: f64,
        tolerances: PivotTolerances,
        is_bland: bool,
    ) -> Option<usize> {
        let row_size = largest(self.tableau.row(leaving.row)).max(1.0);
        let least_pivot = tolerances.entry * row_size;
        let mut count = self.list_breakpoints(boxes, leaving, negligible, least_pivot, is_bland);
        let suspect = SUSPECT_PIVOT * row_size;
        if self.breakpoints[..count].iter().any(|point| point.pivot < suspect) {
            count = self.drop_noise(boxes, leaving.row, count, suspect, tolerances.tie);
        }
        let allowed = self.allowed_excess(tolerances, self.lambda());
        let variables = &self.tableau.nonbasic;
        let breakpoints = &mut self.breakpoints[..count];
        if is_bland {
            let order = |point: &&Breakpoint| (point.order(), variables[point.column]);
            return breakpoints.iter().min_by_key(order).map(|point| point.column);
        }

        let width = |point: &Breakpoint| boxes.width(variables[point.column]);
        let last = last_passed(breakpoints, leaving.excess.abs(), allowed, width)?;
        let comfortable =
            if self.nudges.is_empty() { COMFORTABLE_PIVOT } else { COMFORTABLE_NUDGED_PIVOT };
        let chosen = if breakpoints[last].pivot < comfortable * row_size {
            largest_tied_pivot(breakpoints, last, negligible)
        } else {
            last
        };
        for point in &breakpoints[..last.min(chosen)] {
            boxes.side[variables[point.column]] *= -1.0;
        }
        Some(breakpoints[chosen].column)
    }

    /// Lists the variables that can reduce the excess, and returns their number.
    #[inline(always)]
    fn list_breakpoints(
        &mut self,
        boxes: &Boxes,
        leaving: Leaving,
        negligible: f64,
        least_pivot: f64,
        is_bland: bool,
    ) -> usize {
        let direction = leaving.excess.signum();
        let entries = self.tableau.row(leaving.row);
        let pushes = self.tableau.row(self.objective);
        let nudges = if is_bland { &[] } else { &self.nudges[..] };
        let mut count = 0;
        for (column, ((&variable, entry), push)) in
            self.tableau.nonbasic.iter().zip(entries).zip(pushes).enumerate()
        {
            let pivot = direction * boxes.side[variable] * entry.rounded();
            let nudge = nudges.get(column).map_or(0.0, |nudge| INFINITESIMAL * nudge.abs());
            let push = if push.size() > negligible { push.size() } else { nudge };
            // Written in any case and kept by counting, since a branch here is a coin toss.
            self.breakpoints[count] = Breakpoint { step: push / pivot, pivot, column };
            count += usize::from((pivot > least_pivot) & (boxes.width(variable) > 0.0));
        }
        count
    }

    /// Keeps those of the first `count` breakpoints whose columns do not tie with the row's
    /// hyperplane, and returns their number.
    #[cold]
    fn drop_noise(
        &mut self,
        boxes: &Boxes,
        row: usize,
        count: usize,
        suspect: f64,
        tie: f64,
    ) -> usize {
        let mut kept = 0;
        for place in 0..count {
            let point = self.breakpoints[place];
            if point.pivot >= suspect || self.distance(boxes, row, point.column) > tie {
                self.breakpoints[kept] = point;
                kept += 1;
            }
        }
        kept
    }
}

/// Puts the breakpoints in order, as far as the one that brings the `excess` down to what is
/// `allowed`. Returns its place.
#[inline(always)]
fn last_passed(
    breakpoints: &mut [Breakpoint],
    mut excess: f64,
    allowed: f64,
    width: impl Fn(&Breakpoint) -> f64,
) -> Option<usize> {
    let mut is_sorted = false;
    for place in 0..breakpoints.len() {
        if place == PASSED_BEFORE_SORTING && breakpoints.len() - place > MOST_SEARCHED {
            breakpoints[place..].sort_unstable_by_key(Breakpoint::order);
            is_sorted = true;
        }
        if !is_sorted {
            bring_nearest_forward(&mut breakpoints[place..]);
        }
        excess -= breakpoints[place].pivot * width(&breakpoints[place]);
        if excess <= allowed {
            return Some(place);
        }
    }
    breakpoints.len().checked_sub(1)
}

#[inline(always)]
fn bring_nearest_forward(breakpoints: &mut [Breakpoint]) {
    let mut nearest = 0;
    let mut least = u64::MAX;
    for (place, point) in breakpoints.iter().enumerate() {
        let is_nearer = point.order() < least;
        nearest = select_unpredictable(is_nearer, place, nearest);
        least = select_unpredictable(is_nearer, point.order(), least);
    }
    if nearest > 0 {
        breakpoints.swap(0, nearest);
    }
}

/// Harris's rule: among the breakpoints that tie with the one at `last`, in that stepping to them
/// leaves no push wrong by more than `negligible`, the one with the largest pivot.
fn largest_tied_pivot(breakpoints: &[Breakpoint], last: usize, negligible: f64) -> usize {
    let reach = breakpoints[last..]
        .iter()
        .map(|point| point.step + 0.5 * negligible / point.pivot)
        .fold(f64::INFINITY, f64::min);
    let here = breakpoints[last];
    let is_tied = |&place: &usize| {
        let Breakpoint { step, pivot, .. } = breakpoints[place];
        if place < last {
            (here.step - step) * here.pivot <= negligible && pivot > WORTH_A_STEP_BACK * here.pivot
        } else {
            step <= reach
        }
    };
    let by_pivot = |&a: &usize, &b: &usize| breakpoints[a].pivot.total_cmp(&breakpoints[b].pivot);
    (0..breakpoints.len()).filter(is_tied).max_by(by_pivot).unwrap_or(last)
}
