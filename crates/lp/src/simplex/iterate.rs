//! The iterations: pick the basic variable furthest beyond its limit, and take the longest step of
//! the dual point that still improves the bound.

use std::hint::select_unpredictable;
use std::ops::ControlFlow;

use minpeak_linalg::Real;

use super::tableau::{Tableau, largest, padded, product_and_length};
use super::tolerances::Tolerances;

/// A pivot below this share of its row is passed over if a tie offers a larger one.
const COMFORTABLE_PIVOT: f64 = 0.05;
/// A pivot below this share of its row may be magnified noise, and gets the full test for a tie.
const SUSPECT_PIVOT: f64 = 1e-5;
/// An entry's error, in roundings for each unit of wear; and the most that tolerances allow for.
const NOISE_PER_WEAR: f64 = 8.0;
const MOST_NOISE: f64 = 2e-10;
/// With this much error a tableau is not worth another step.
const RUINED: f64 = 1e-2;
const STALLS_BEFORE_NUDGING: usize = 3;
/// Puts the second objective's steps before every real one.
const INFINITESIMAL: f64 = 1e-100;
/// The monitor is asked about once in this many multiplications.
const WORK_PER_REPORT: usize = 1 << 22;

/// The limits of every variable, and the one that each nonbasic variable sits at.
#[derive(Debug)]
pub(super) struct Boxes {
    /// The number of inputs, which come first.
    pub inputs: usize,
    pub down: Vec<f64>,
    pub up: Vec<f64>,
    /// +1 at the upper limit, −1 at the lower.
    pub side: Vec<f64>,
}

impl Boxes {
    /// The number of λ.
    #[inline(always)]
    pub fn lambda(&self) -> usize {
        self.up.len() - 1
    }

    /// The number of a logical variable that is held at zero. Any of them can be renamed to it.
    #[inline(always)]
    pub fn frozen(&self) -> usize {
        self.up.len() - 2
    }

    #[inline(always)]
    pub fn is_logical(&self, variable: usize) -> bool {
        (self.inputs..self.lambda()).contains(&variable)
    }

    #[inline(always)]
    pub fn is_slack(&self, variable: usize) -> bool {
        self.up[variable] == f64::INFINITY
    }

    #[inline(always)]
    pub fn width(&self, variable: usize) -> f64 {
        self.up[variable] - self.down[variable]
    }
}

/// Why the iterations stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stop {
    Optimum,
    /// λ cannot be positive.
    Ray,
    /// Out of iterations or of digits, or the basis is not dual feasible.
    Stuck,
    Cancelled,
}

/// A place on the dual step where a nonbasic variable changes sides.
#[derive(Clone, Copy, Debug, Default)]
struct Breakpoint {
    step: f64,
    pivot: f64,
    column: usize,
}

/// A tableau with λ basic, and the point that it stands for.
#[derive(Debug)]
pub(super) struct Level<T> {
    pub tableau: Tableau<T>,
    /// The row of λ, whose entries are the dual point's products with the columns.
    pub objective: usize,
    /// The error in the demand, in the units of the demand's column.
    pub noise: f64,
    /// Each nonbasic variable's value, padded like a row.
    pub values: Vec<f64>,
    /// Each basic variable's value.
    pub results: Vec<f64>,
    /// Each row's squared length.
    pub lengths: Vec<f64>,
    breakpoints: Vec<Breakpoint>,
    /// While λ stalls: an infinitesimal second gain for each column, which orders the ties.
    nudges: Vec<f64>,
}

impl<T: Real> Level<T> {
    pub fn with_capacity(rows: usize, columns: usize) -> Self {
        Self {
            tableau: Tableau::with_capacity(rows, columns),
            objective: 0,
            noise: 0.0,
            values: vec![0.0; padded(columns)],
            results: vec![0.0; rows],
            lengths: vec![0.0; rows],
            nudges: Vec::with_capacity(columns),
            breakpoints: vec![Breakpoint::default(); columns + 1],
        }
    }

    #[inline(always)]
    pub fn lambda(&self) -> f64 {
        self.results[self.objective]
    }

    /// The tolerances, kept above the rounding that the tableau has gathered. Otherwise that would
    /// pass for real entries, and be pivoted on.
    #[inline(always)]
    pub fn widened(&self, tolerances: Tolerances) -> Tolerances {
        let noise = (NOISE_PER_WEAR * T::ROUNDING * self.tableau.wear).min(MOST_NOISE);
        Tolerances {
            tie: tolerances.tie.max(noise),
            entry: tolerances.entry.max(noise),
            excess: tolerances.excess.max(noise),
            ..tolerances
        }
    }

    /// Pivots λ, the last column, into the row with the largest need, unless there is none.
    #[inline(always)]
    pub fn enter_demand(&mut self, boxes: &Boxes) -> bool {
        let (column, mut most) = (self.tableau.nonbasic.len() - 1, self.noise);
        let mut found = false;
        for (row, &variable) in self.tableau.basic.iter().enumerate() {
            let entry = self.tableau.row(row)[column].rounded();
            let need = if boxes.is_slack(variable) { -entry } else { entry.abs() };
            if need > most {
                (most, self.objective, found) = (need, row, true);
            }
        }
        if found {
            self.tableau.pivot(self.objective, column);
        }
        found
    }

    /// Iterates to the optimum. `report` gets the iteration and λ now and then.
    ///
    /// The long step can stall on a degenerate vertex. The ties are then ordered by a random second
    /// objective, which falls with each step. Should rounding defeat that, Bland's rule takes over
    /// until λ falls again: it is slow, but cannot cycle.
    #[inline(always)]
    pub fn run(
        &mut self,
        boxes: &mut Boxes,
        tolerances: Tolerances,
        report: impl Fn(usize, f64) -> ControlFlow<()>,
    ) -> Stop {
        let (rows, columns) = (self.tableau.basic.len(), self.tableau.nonbasic.len());
        self.values[columns..padded(columns)].fill(0.0);
        let (mut least_lambda, mut stalls, mut work) = (f64::INFINITY, 0, 0);
        for iteration in 0..50 * (rows + columns) {
            if self.tableau.wear * T::ROUNDING > RUINED {
                break;
            }
            let tolerances = self.widened(tolerances);
            let negligible = tolerances.entry * largest(self.tableau.row(self.objective));
            if let Some(stop) = self.choose_sides(boxes, negligible) {
                return stop;
            }
            let is_bland = stalls > 10 * (rows + columns);
            let leaving = self.choose_leaving(boxes, tolerances, is_bland);
            if self.lambda() <= 0.0 || self.lambda().is_nan() {
                return Stop::Ray;
            }
            let Some((row, excess)) = leaving else { return Stop::Optimum };
            work += rows * columns;
            if work >= WORK_PER_REPORT {
                work = 0;
                if report(iteration, self.lambda()).is_break() {
                    return Stop::Cancelled;
                }
            }
            stalls = if self.lambda() < least_lambda * (1.0 - tolerances.entry) {
                0
            } else {
                stalls + 1
            };
            least_lambda = least_lambda.min(self.lambda());
            self.prepare_nudges(boxes, stalls);
            // With nothing to enter, the excess is made of negligible entries.
            let Some(column) =
                self.choose_entering(boxes, row, excess, negligible, tolerances, is_bland)
            else {
                return Stop::Optimum;
            };
            boxes.side[self.tableau.basic[row]] = excess.signum();
            self.tableau.pivot(row, column);
            if let Some(nudge) = self.nudges.get_mut(column).map(std::mem::take) {
                self.nudges
                    .iter_mut()
                    .zip(self.tableau.row(row))
                    .for_each(|(own, entry)| *own += nudge * entry.rounded());
            }
        }
        Stop::Stuck
    }

    /// Starts, mends or drops the second objective. Each nudge must favour its variable's side.
    #[inline(always)]
    fn prepare_nudges(&mut self, boxes: &Boxes, stalls: usize) {
        self.nudges.resize(
            if stalls >= STALLS_BEFORE_NUDGING { self.tableau.nonbasic.len() } else { 0 },
            0.0,
        );
        let size = if stalls == STALLS_BEFORE_NUDGING { 1.0 } else { 1e-6 };
        for (nudge, &variable) in self.nudges.iter_mut().zip(&self.tableau.nonbasic) {
            if *nudge * boxes.side[variable] <= 0.0 {
                *nudge = size
                    * boxes.side[variable]
                    * (1.0 + fastrand::Rng::with_seed((variable + stalls) as u64).f64());
            }
        }
    }

    /// Puts each nonbasic variable at the limit that raises λ; a tie stays where it is.
    #[inline(always)]
    fn choose_sides(&mut self, boxes: &mut Boxes, negligible: f64) -> Option<Stop> {
        let (objective, mut support) = (self.tableau.row(self.objective), 0.0);
        for ((value, &variable), gain) in
            self.values.iter_mut().zip(&self.tableau.nonbasic).zip(objective)
        {
            let (side, counts) = (&mut boxes.side[variable], gain.size() > negligible);
            *side = if counts { 1.0_f64.copysign(gain.rounded()) } else { *side };
            let (down, up) = (boxes.down[variable], boxes.up[variable]);
            *value =
                f64::from_bits(select_unpredictable(*side > 0.0, up.to_bits(), down.to_bits()));
            support += if counts { value.abs() } else { 0.0 };
        }
        match support {
            0.0 => Some(Stop::Ray),
            f64::INFINITY => Some(Stop::Stuck),
            _ => None,
        }
    }

    /// How far a basic variable may pass its limit before it counts.
    #[inline(always)]
    fn allowed_excess(&self, tolerances: Tolerances, lambda: f64) -> f64 {
        tolerances.excess * self.largest_value() + self.noise * lambda
    }

    #[inline(always)]
    pub fn largest_value(&self) -> f64 {
        largest(&self.values[..padded(self.tableau.nonbasic.len())])
    }

    /// Computes the basic values.
    pub fn evaluate(&mut self) {
        for row in 0..self.tableau.basic.len() {
            (self.results[row], self.lengths[row]) =
                product_and_length(self.tableau.row(row), &self.values);
        }
    }

    /// Computes the basic values, and picks the row with the steepest edge among those beyond
    /// their limits. Returns it with its signed excess.
    #[inline(always)]
    fn choose_leaving(
        &mut self,
        boxes: &Boxes,
        tolerances: Tolerances,
        is_bland: bool,
    ) -> Option<(usize, f64)> {
        let values = &self.values[..padded(self.tableau.nonbasic.len())];
        let lambda = product_and_length(self.tableau.row(self.objective), values).0;
        let allowed = self.allowed_excess(tolerances, lambda);
        let (mut best_score, mut best) = (0.0, (0, 0.0));
        for (row, &variable) in self.tableau.basic.iter().enumerate() {
            let (value, length) = product_and_length(self.tableau.row(row), values);
            self.results[row] = value;
            self.lengths[row] = length;
            let (over, under) = (value - boxes.up[variable], value - boxes.down[variable]);
            let excess =
                if over > 0.0 { over } else { 0.0 } + if under < 0.0 { under } else { 0.0 };
            let score = if is_bland {
                1.0 / (variable + 1) as f64
            } else {
                excess * excess / (1.0 + length)
            };
            let score = if excess.abs() > allowed { score + f64::MIN_POSITIVE } else { 0.0 };
            if score > best_score {
                (best_score, best) = (score, (row, excess));
            }
        }
        (best_score > 0.0).then_some(best)
    }

    /// The long-step ratio test: passes breakpoints, flipping their variables, for as long as the
    /// row stays beyond its limit.
    #[inline(always)]
    fn choose_entering(
        &mut self,
        boxes: &mut Boxes,
        row: usize,
        excess: f64,
        negligible: f64,
        tolerances: Tolerances,
        is_bland: bool,
    ) -> Option<usize> {
        let (tableau, direction) = (&self.tableau, excess.signum());
        let (entries, gains) = (tableau.row(row), tableau.row(self.objective));
        let (row_size, mut count) = (largest(entries).max(1.0), 0);
        for (column, ((&variable, entry), gain)) in
            tableau.nonbasic.iter().zip(entries).zip(gains).enumerate()
        {
            let pivot = direction * boxes.side[variable] * entry.rounded();
            let nudge = self
                .nudges
                .get(column)
                .filter(|_| !is_bland)
                .map_or(0.0, |nudge| INFINITESIMAL * nudge.abs());
            let gain = if gain.size() > negligible { gain.size() } else { nudge };
            self.breakpoints[count] = Breakpoint { step: gain / pivot, pivot, column };
            count +=
                usize::from((pivot > tolerances.entry * row_size) & (boxes.width(variable) > 0.0));
        }
        let suspect = SUSPECT_PIVOT * row_size;
        if self.breakpoints[..count].iter().any(|point| point.pivot < suspect) {
            count = self.drop_noise(boxes, row, count, tolerances.tie);
        }
        let tableau = &self.tableau;
        let allowed = self.allowed_excess(tolerances, self.lambda());
        let breakpoints = &mut self.breakpoints[..count];
        if is_bland {
            let order =
                |point: &&Breakpoint| (point.step.to_bits(), tableau.nonbasic[point.column]);
            return breakpoints.iter().min_by_key(order).map(|point| point.column);
        }

        let is_sorted = count > 32;
        if is_sorted {
            breakpoints.sort_unstable_by_key(|point| point.step.to_bits());
        }
        let (mut remaining, mut last) = (excess.abs(), 0);
        loop {
            if !is_sorted {
                bring_nearest_forward(breakpoints.get_mut(last..)?);
            }
            let point = breakpoints.get(last)?;
            remaining -= point.pivot * boxes.width(tableau.nonbasic[point.column]);
            if remaining <= allowed || last + 1 == count {
                break;
            }
            last += 1;
        }
        let mut chosen = last;
        let comfortable =
            if self.nudges.is_empty() { COMFORTABLE_PIVOT } else { 1e-4 * COMFORTABLE_PIVOT };
        if breakpoints[last].pivot < comfortable * row_size {
            chosen = largest_tied_pivot(breakpoints, last, negligible);
        }
        for point in &breakpoints[..last.min(chosen)] {
            boxes.side[tableau.nonbasic[point.column]] *= -1.0;
        }
        Some(breakpoints[chosen].column)
    }

    /// Keeps those of the first `count` breakpoints whose columns do not tie with the row's
    /// hyperplane, and returns their number.
    #[cold]
    fn drop_noise(&mut self, boxes: &Boxes, row: usize, count: usize, tie: f64) -> usize {
        let suspect = SUSPECT_PIVOT * largest(self.tableau.row(row)).max(1.0);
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

#[inline(always)]
fn bring_nearest_forward(breakpoints: &mut [Breakpoint]) {
    let (mut nearest, mut least) = (0, u64::MAX);
    for (place, point) in breakpoints.iter().enumerate() {
        (nearest, least) = select_unpredictable(
            point.step.to_bits() < least,
            (place, point.step.to_bits()),
            (nearest, least),
        );
    }
    if nearest > 0 {
        breakpoints.swap(0, nearest);
    }
}

/// Harris's rule: among the breakpoints that tie with the one at `last`, in that stepping to them
/// leaves no gain wrong by more than `negligible`, the one with the largest pivot.
fn largest_tied_pivot(breakpoints: &[Breakpoint], last: usize, negligible: f64) -> usize {
    let reach = breakpoints[last..]
        .iter()
        .map(|p| p.step + 0.5 * negligible / p.pivot)
        .fold(f64::INFINITY, f64::min);
    let here = breakpoints[last];
    let is_tied = |&place: &usize| match breakpoints[place].step {
        step if place < last => {
            (here.step - step) * here.pivot <= negligible
                && breakpoints[place].pivot > 16.0 * here.pivot
        }
        step => step <= reach,
    };
    let by_pivot = |&a: &usize, &b: &usize| breakpoints[a].pivot.total_cmp(&breakpoints[b].pivot);
    (0..breakpoints.len()).filter(is_tied).max_by(by_pivot).unwrap_or(last)
}
