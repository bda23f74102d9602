//! Demands with the library's answers, to measure a generated solver against.

use minpeak_model::{Solution, Status, System, certificate};
use minpeak_runtime::Float;
use minpeak_runtime::layout::{Slot, VertexId};
use minpeak_table::OwnedTable;

const DEMANDS: usize = 4000;
/// The error of a large table is measured on fewer demands, as each takes a scan.
const MOST_WORK: usize = 400_000_000;
pub(crate) const KNOWN_ANSWERS: usize = 16;

/// What a solver is generated from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The system as stated.
    pub system: &'a System,
    /// Its table; that of the snapped matrix, if it is snapped.
    pub table: &'a OwnedTable,
    /// The library's answer to a demand.
    pub solve: &'a dyn Fn(&[f64]) -> Option<Solution>,
}

/// A demand that the target's precision holds exactly, and its answer.
pub(crate) struct Case<T> {
    pub demand: Vec<T>,
    pub solution: Solution,
    /// Whether it is well clear of the edge of the feasible set, on either side.
    pub is_clear: bool,
}

/// What a self-test holds.
#[derive(Default)]
pub(crate) struct KnownAnswers<T> {
    pub demands: Vec<T>,
    pub are_infeasible: Vec<bool>,
    /// For each demand: x, the peak, and the error allowed.
    pub answers: Vec<T>,
}

pub(crate) struct Trial<'a, T> {
    system: &'a System,
    pub cases: Vec<Case<T>>,
}

pub(crate) fn widened<T: Float>(values: &[T]) -> Vec<f64> {
    values.iter().map(|value| value.to_f64()).collect()
}

pub(crate) fn rounded<T: Float>(values: impl IntoIterator<Item = f64>) -> Vec<T> {
    values.into_iter().map(T::from_f64).collect()
}

impl<'a, T: Float> Trial<'a, T> {
    /// Demands in turn: from within the limits, in any direction, from a corner of the limits
    /// (where cones meet), and from inside one vertex's cone (so that thin ones are tried too).
    pub fn new(source: &Source<'a>) -> Self {
        let system = source.system;
        let mut random = fastrand::Rng::with_seed(0);
        let layout = source.table.runtime().layout();
        let inputs = 0..system.input_count();
        let reach = |row: &[f64]| {
            row.iter().enumerate().map(|(j, a)| a.abs() * system.range(j)).fold(0.0, f64::max)
        };
        let count = DEMANDS.min(MOST_WORK / layout.normals.len().max(1)).max(400);
        let case = |number: usize| {
            let vertex = VertexId::new(random.usize(..layout.root().vertices as usize));
            let slots: Vec<Slot> = layout.slots_of(layout.root(), vertex).collect();
            let mut value = |j: usize| {
                let (lower, upper) = (system.lower()[j], system.upper()[j]);
                match (number % 4, slots[j]) {
                    (2, _) => [lower, upper, system.trim()[j]][random.usize(..3)],
                    (3, Slot::UP) => upper,
                    (3, Slot::DOWN) => lower,
                    _ => lower + (upper - lower) * (0.05 + 0.9 * random.f64()),
                }
            };
            let mut demand =
                system.demand_of(&inputs.clone().map(&mut value).collect::<Vec<_>>()).ok()?;
            for (index, (value, row)) in demand.iter_mut().zip(system.rows()).enumerate() {
                let is_slack =
                    index >= system.output_count() && (number.is_multiple_of(4) || random.bool());
                *value += reach(row)
                    * if number % 4 == 1 {
                        4.0 * random.f64() - 2.0
                    } else {
                        f64::from(is_slack) * random.f64()
                    };
            }
            let demand = rounded(demand);
            let solution = (source.solve)(&widened(&demand))?;
            let is_inside = solution.status() != Status::Infeasible && number.is_multiple_of(4);
            Some(Case {
                is_clear: is_inside || (number % 4 == 1 && solution.status() == Status::Infeasible),
                demand,
                solution,
            })
        };
        Self { system, cases: (0..count).filter_map(case).collect() }
    }

    /// The size that errors are measured against: the peak, or at least 1 if the trim's rounding
    /// comes into it.
    pub fn size(&self, peak: f64) -> f64 {
        if self.system.trim().iter().any(|&trim| trim != 0.0) { peak.max(1.0) } else { peak }
    }

    /// The worst error of a solver that writes x and gives the peak, or nothing if infeasible.
    pub fn worst_error(&self, mut solve: impl FnMut(&[T], &mut [T]) -> Option<T>) -> f64 {
        let system = self.system;
        let mut x = vec![T::ZERO; self.system.input_count()];
        let error = |Case { demand, solution, .. }: &Case<T>| match (
            solve(demand, &mut x).map(T::to_f64),
            solution.status(),
        ) {
            (None, Status::Infeasible) => 0.0,
            (None, _) => f64::INFINITY,
            // Rounding moved a demand from the edge to just outside it.
            (Some(peak), Status::Infeasible) => {
                certificate::residual(system, &widened(demand), &widened(&x), self.size(peak))
            }
            (Some(peak), _) => {
                let moved = (0..x.len())
                    .filter(|&j| system.range(j) > 0.0)
                    .map(|j| (x[j].to_f64() - solution.x()[j]) / system.range(j));
                let worst = moved
                    .chain([peak - solution.peak()])
                    .map(|miss| miss.abs().min(f64::INFINITY))
                    .fold(0.0, f64::max);
                if worst == 0.0 { 0.0 } else { worst / self.size(solution.peak()) }
            }
        };
        self.cases.iter().map(error).fold(0.0, f64::max)
    }

    /// Some answers for a self-test, which allows for this measured `error`.
    pub fn known_answers(&self, error: f64) -> KnownAnswers<T> {
        let mut known = KnownAnswers::default();
        for Case { demand, solution, .. } in
            self.cases.iter().filter(|case| case.is_clear).take(KNOWN_ANSWERS)
        {
            let is_infeasible = solution.status() == Status::Infeasible;
            let (x, peak) = if is_infeasible {
                (self.system.trim(), 0.0)
            } else {
                (solution.x(), solution.peak())
            };
            // The target may fuse or reorder operations, so its error can differ from that measured.
            let allowed = (10.0 * error).max(T::ACCEPTED_EXCESS.to_f64()) * self.size(peak);
            known.demands.extend(demand);
            known.are_infeasible.push(is_infeasible);
            known.answers.extend(rounded::<T>(x.iter().copied().chain([peak, allowed])));
        }
        known
    }
}
