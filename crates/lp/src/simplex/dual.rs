//! One attempt at one demand: set the tableau up, iterate, and read the answer off.

use minpeak_linalg::Scalar;
use minpeak_model::ties::Clarity;
use minpeak_model::{Job, Need, Progress, Scaling, Status, System};

use super::balance::{self, Balancer};
use super::boxes::Boxes;
use super::level::Level;
use super::tolerances::{LEAST_DEMAND_PIVOT, LEAST_RESTORED_PIVOT, PivotTolerances};
use crate::tableau::{add_multiple, largest};

/// A tableau is built again after this many roundings for each of its rows.
const MOST_WEAR: f64 = 200.0;

/// What is kept from the last solve.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Start {
    Cold,
    /// The choice of basic variables, on a fresh tableau.
    Basis,
    /// The tableau itself.
    Tableau,
}

/// What an attempt found, before the certificate has had its say.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    /// Inexact if it was cancelled.
    pub status: Status,
    pub peak: f64,
    /// How safely its ties were decided, unless balancing failed.
    pub clarity: Option<Clarity>,
}

impl Attempt {
    const CANCELLED: Self = Self { status: Status::Inexact, peak: f64::INFINITY, clarity: None };

    fn ray(clarity: Clarity) -> Self {
        Self { status: Status::Infeasible, peak: f64::INFINITY, clarity: Some(clarity) }
    }

    fn optimum(peak: f64, clarity: Option<Clarity>) -> Self {
        Self { status: Status::Optimal, peak, clarity }
    }

    /// Whether every start would end here.
    pub fn is_clear(self) -> bool {
        self.clarity == Some(Clarity::Clear)
    }
}

#[derive(Debug)]
pub(super) struct DualSimplex<T> {
    boxes: Boxes,
    top: Level<T>,
    balancer: Balancer<T>,
    /// The scaled demand, with a largest need near 1.
    demand: Vec<f64>,
    /// Each variable's value in the answer, in the units of that demand.
    values: Vec<f64>,
    /// The demand is within the trim's rounding. Rows in which the trim has no part must still be
    /// met exactly; that takes so little that the others stay met, so those are left out.
    skips_trimmed_rows: bool,
    was_basic: Vec<bool>,
    column: Vec<T>,
}

impl<T: Scalar> DualSimplex<T> {
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        let boxes = Boxes::new(system);
        let count = boxes.count();
        Self {
            boxes,
            top: Level::with_capacity(rows, inputs + 1),
            balancer: Balancer::with_capacity(rows, inputs + 1),
            demand: vec![0.0; rows],
            values: vec![0.0; count],
            skips_trimmed_rows: false,
            was_basic: vec![false; count],
            column: vec![T::of(0.0); rows],
        }
    }

    /// The most that the next solve can keep.
    pub fn next_start(&self) -> Start {
        if self.top.tableau.basic.is_empty() || self.skips_trimmed_rows {
            Start::Cold
        } else {
            Start::Tableau
        }
    }

    /// Takes these inputs for the last basis, so that [`Start::Basis`] starts there.
    pub fn assume_basis(&mut self, inputs: &[usize]) {
        self.top.tableau.basic.clear();
        self.top.tableau.basic.extend(inputs);
    }

    #[inline(always)]
    fn is_worn(&self) -> bool {
        self.top.tableau.wear
            > MOST_WEAR * (self.demand.len() * self.demand.len().div_ceil(8)) as f64
    }

    /// Writes the dual point, and x if there is one. Gives nothing if it is stuck.
    #[inline(always)]
    pub fn solve(
        &mut self,
        job: &mut Job<'_>,
        start: Start,
        tolerances: PivotTolerances,
    ) -> Option<Attempt> {
        job.dual.fill(0.0);
        let need = self.scale_demand(job, tolerances);
        let Need::Effort { scale, noise } = need else {
            return Some(self.without_effort(job, start, need));
        };
        self.top.noise = noise;
        self.set_up(job, start);
        let status = self.iterate(job, scale, tolerances)?;
        self.write_dual(job, status);
        if status == Status::Infeasible {
            let is_clear = self.top.is_clear_ray(&self.boxes);
            return Some(Attempt::ray(if is_clear { Clarity::Clear } else { Clarity::Noisy }));
        }

        let peak = 1.0 / self.top.lambda();
        let is_optimum = status == Status::Optimal;
        self.values.fill(0.0);
        balance::read_values(&self.top, &self.boxes, peak, is_optimum, &mut self.values);
        job.scaling.unscale_inputs(job.system, &self.values, scale, job.x);
        if !is_optimum {
            return Some(Attempt::CANCELLED);
        }
        let unique = self.balancer.uniqueness(&self.top, &self.boxes, tolerances);
        let clarity = match unique.or_else(|| self.balance(job, scale, tolerances)) {
            None => return Some(Attempt::optimum(peak / scale, None)),
            Some(Clarity::Noisy) if job.scaling.has_faint_input() => Clarity::Doubtful,
            Some(clarity) => clarity,
        };
        Some(Attempt::optimum(1.0 / self.top.lambda() / scale, Some(clarity)))
    }

    #[inline(always)]
    fn scale_demand(&mut self, job: &Job<'_>, tolerances: PivotTolerances) -> Need {
        let Job { system, scaling, demand, .. } = *job;
        let need = scaling.demand(system, demand, tolerances.offset, &mut self.demand);
        self.skips_trimmed_rows = need == Need::Nothing;
        if !self.skips_trimmed_rows {
            return need;
        }
        let is_kept = |row: usize| !scaling.is_trimmed(row);
        scaling.demand_of_rows(system, demand, 0.0, &mut self.demand, is_kept)
    }

    /// Answers a demand that the trim meets, or that no input has a part in.
    fn without_effort(&mut self, job: &mut Job<'_>, start: Start, need: Need) -> Attempt {
        job.x.copy_from_slice(job.system.trim());
        if start != Start::Tableau {
            self.top.tableau.basic.clear();
        }
        let Need::Impossible { row, sign } = need else {
            return Attempt::optimum(0.0, Some(Clarity::Clear));
        };
        job.dual[row] = sign;
        Attempt::ray(Clarity::Clear)
    }

    /// Makes the tableau that of the new demand, keeping as much as `start` allows.
    #[inline(always)]
    fn set_up(&mut self, job: &Job<'_>, start: Start) {
        let start = match start {
            _ if self.skips_trimmed_rows => Start::Cold,
            Start::Tableau if self.is_worn() => Start::Basis,
            _ => start,
        };
        let is_ready = start == Start::Tableau && self.replace_demand();
        if !is_ready {
            self.rebuild(job.system, job.scaling, start == Start::Basis);
        }
    }

    /// Iterates, and does so again on a fresh tableau if this one ends up worn. Ties are what make
    /// the answer balanced, and a worn tableau cannot show them.
    #[inline(always)]
    fn iterate(
        &mut self,
        job: &Job<'_>,
        scale: f64,
        tolerances: PivotTolerances,
    ) -> Option<Status> {
        let report = |iteration, lambda: f64| {
            (job.monitor)(Progress::new(iteration, 1.0 / (lambda * scale), f64::INFINITY))
        };
        let mut may_refresh = T::ROUNDING == f64::ROUNDING;
        loop {
            let status = self.top.run(&mut self.boxes, tolerances, report);
            let is_unsure = matches!(status, Some(Status::Optimal) | None) && self.is_worn();
            if !(may_refresh && is_unsure) {
                return status;
            }
            may_refresh = false;
            self.rebuild(job.system, job.scaling, true);
        }
    }

    /// Replaces the job's optimum by the balanced one. The job is untouched if that fails.
    fn balance(
        &mut self,
        job: &mut Job<'_>,
        scale: f64,
        tolerances: PivotTolerances,
    ) -> Option<Clarity> {
        let Self { top, boxes, balancer, values, .. } = self;
        let clarity = balancer.balance(top, boxes, tolerances, values)?;
        job.scaling.unscale_inputs(job.system, values, scale, job.x);
        job.dual.fill(0.0);
        self.write_dual(job, Status::Optimal);
        Some(clarity)
    }

    /// Builds the tableau from the matrix, with λ basic and perhaps the old basis too.
    #[inline(always)]
    fn rebuild(&mut self, system: &System, scaling: &Scaling, keeps_basis: bool) {
        let tableau = &mut self.top.tableau;
        let inputs = system.input_count();
        if keeps_basis {
            self.was_basic.fill(false);
            for &variable in &tableau.basic {
                self.was_basic[variable] = true;
            }
        }
        self.boxes.down[..inputs].copy_from_slice(&scaling.down);
        self.boxes.up[..inputs].copy_from_slice(&scaling.up);
        self.boxes.side[if keeps_basis { inputs } else { 0 }..].fill(-1.0);
        tableau.basic.clear();
        tableau.basic.extend(inputs..inputs + self.demand.len());
        tableau.nonbasic.clear();
        tableau.nonbasic.extend((0..inputs).chain([self.boxes.lambda()]));
        tableau.reset();
        for (index, row) in system.rows().enumerate() {
            if self.skips_trimmed_rows && scaling.is_trimmed(index) {
                continue;
            }
            let entries = tableau.row_mut(index);
            let factor = -scaling.row[index];
            for ((entry, value), column) in entries.iter_mut().zip(row).zip(&scaling.column) {
                *entry = T::of(value * factor * column);
            }
            entries[inputs] = T::of(self.demand[index]);
        }
        self.top.enter_demand(&self.boxes);
        if keeps_basis {
            self.restore_basis();
        }
    }

    /// Pivots the variables that were basic back in, as far as they are still independent.
    #[inline(always)]
    fn restore_basis(&mut self) {
        let tableau = &mut self.top.tableau;
        let objective = self.top.objective;
        for column in 0..tableau.nonbasic.len() {
            if self.was_basic[tableau.nonbasic[column]] {
                let mut best = objective;
                let mut most = LEAST_RESTORED_PIVOT;
                for (row, &variable) in tableau.basic.iter().enumerate() {
                    let size = tableau.row(row)[column].size();
                    if size > most && row != objective && !self.was_basic[variable] {
                        best = row;
                        most = size;
                    }
                }
                if best != objective {
                    tableau.pivot(best, column);
                }
            }
        }
    }

    /// Puts the new demand in the old one's place in the basis, unless it is nearly orthogonal to
    /// the dual point. The logical variables' columns hold the inverse of the basis.
    #[inline(always)]
    fn replace_demand(&mut self) -> bool {
        let inputs = self.boxes.inputs;
        let tableau = &mut self.top.tableau;
        let objective = self.top.objective;
        let demand_of =
            |variable: usize| variable.checked_sub(inputs).and_then(|row| self.demand.get(row));
        for (entry, &variable) in self.column.iter_mut().zip(&tableau.basic) {
            *entry = T::of(demand_of(variable).copied().unwrap_or(0.0));
        }
        for (place, &variable) in tableau.nonbasic.iter().enumerate() {
            if let Some(&value) = demand_of(variable) {
                for (row, entry) in self.column.iter_mut().enumerate() {
                    *entry = *entry - tableau.row(row)[place] * T::of(value);
                }
            }
        }
        let pivot = self.column[objective];
        if pivot.size() < LEAST_DEMAND_PIVOT * largest(tableau.row(objective)) {
            return false;
        }
        tableau.wear +=
            self.column.iter().map(|entry| entry.size()).fold(0.0, f64::max) / pivot.size();
        tableau.scale_row(objective, -(T::of(1.0) / pivot));
        tableau.with_each_other_row(objective, |row, entries, source| {
            add_multiple(entries, self.column[row], source)
        });
        true
    }

    /// The dual point is the objective row at the logical variables.
    #[inline(always)]
    fn write_dual(&self, job: &mut Job<'_>, status: Status) {
        let tableau = &self.top.tableau;
        let pushes = tableau.row(self.top.objective);
        let divisor =
            if status == Status::Infeasible { largest(pushes) } else { self.top.lambda() };
        for (&variable, &push) in tableau.nonbasic.iter().zip(pushes) {
            if let Some(row) = variable.checked_sub(self.boxes.inputs) {
                job.dual[row] = (push / T::of(divisor)).rounded();
            }
        }
        job.scaling.unscale_dual(job.system, job.dual);
    }
}
