//! Demands with the library's answers, to measure a generated solver against.

use fastrand::Rng;
use minpeak_model::{Solution, Status, System};
use minpeak_runtime::Float;
use minpeak_runtime::control::Goal;
use minpeak_runtime::layout::{Slot, VertexId};

use crate::precision::{rounded, widened};
use crate::source::Source;
use crate::yardstick::Yardstick;

const MOST_DEMANDS: usize = 4000;
const FEWEST_DEMANDS: usize = 100;
/// A large system is tried on fewer demands, which take about so many multiplications in all.
const MOST_WORK: usize = 400_000_000;
/// The change of a demand, in spans, that shows how steep x is. A thin cone is wider than this.
const NUDGE: f64 = 1e-8;
/// One demand in so many is nudged.
const NUDGED: usize = 3;

/// Where a demand comes from.
#[derive(Clone, Copy, Eq, PartialEq)]
enum Sort {
    /// From an x well within the limits.
    Inside,
    AnyDirection,
    /// From a corner of the limits, where cones meet.
    Corner,
    /// Beside such a corner, and so often just beyond the edge of reach.
    NearCorner,
    /// From inside one vertex's cone, so that thin ones are tried too.
    Cone,
    /// From a border of such a cone.
    Border,
    /// From an x beyond the limits.
    Beyond,
}

const SORTS: [Sort; 7] = [
    Sort::Inside,
    Sort::AnyDirection,
    Sort::Corner,
    Sort::NearCorner,
    Sort::Cone,
    Sort::Border,
    Sort::Beyond,
];

/// A demand, as the target's precision holds it if that is feasible, and its answers.
pub(crate) struct Case {
    pub demand: Vec<f64>,
    /// The least peak; or for a soft system, which has none, the step.
    pub least: Solution,
    /// The answer that the keys ask for, if there are any.
    step: Option<Solution>,
    /// Whether it is well clear of the edge of the feasible set, on either side.
    pub is_clear: bool,
    /// Whether it is just beside a corner, where a lookup may stop at a neighbouring vertex. x is
    /// then off by the accepted excess, which says nothing of its rounding.
    pub is_beside_corner: bool,
    /// How many times as far as the demand x moves, both in spans; if that was tried.
    pub gain: Option<f64>,
}

impl Case {
    pub fn solution(&self, goal: Goal) -> &Solution {
        self.step.as_ref().filter(|_| goal == Goal::Step).unwrap_or(&self.least)
    }
}

pub(crate) struct Trial<'a> {
    pub system: &'a System,
    pub yardstick: Yardstick<'a>,
    pub cases: Vec<Case>,
    pub has_table: bool,
    /// If not, the outputs set out from a point that can be steep in the rounding.
    pub is_rest_in_reach: bool,
    pub solve: &'a dyn Fn(Goal, &[f64]) -> Option<Solution>,
}

impl<'a> Trial<'a> {
    pub fn new<T: Float>(source: &Source<'a>) -> Self {
        let system = source.system;
        let entries = system.matrix().values().len();
        let scan = source.table.map(|table| table.table.runtime().layout().normals.len());
        let work = scan.unwrap_or(entries * (system.input_count() + system.demand_len()) * 4);
        let count = (MOST_WORK / work.max(1)).clamp(FEWEST_DEMANDS, MOST_DEMANDS);
        let yardstick = Yardstick::new(system);
        let mut draw = Draw {
            source,
            boxed: system.with_stand_in_limits(),
            yardstick: &yardstick,
            random: Rng::with_seed(0),
        };
        let cases = (0..count).filter_map(|number| draw.case::<T>(number)).collect();
        let is_in_reach = |rest: &[f64]| {
            let mut demand = rest.to_vec();
            demand.extend(
                (system.output_count()..system.demand_len()).map(|row| 1e6 * yardstick.span(row)),
            );
            (source.solve)(Goal::LeastPeak, &demand).is_some_and(|least| least.peak() < 1.0)
        };
        let is_rest_in_reach = system.rest().is_none_or(is_in_reach);
        Self {
            system,
            yardstick,
            cases,
            is_rest_in_reach,
            has_table: source.table.is_some(),
            solve: source.solve,
        }
    }

    /// The goals that differ for this system.
    pub fn goals(&self) -> &'static [Goal] {
        match has_keys(self.system) {
            true if self.system.is_soft() => &[Goal::Step],
            true => &[Goal::LeastPeak, Goal::Step],
            false => &[Goal::LeastPeak],
        }
    }

    /// The largest gain seen.
    pub fn steepest_gain(&self) -> f64 {
        self.cases.iter().filter_map(|case| case.gain).fold(0.0, f64::max)
    }
}

pub(crate) fn has_keys(system: &System) -> bool {
    system.keeps_limits() || system.is_quiet()
}

struct Draw<'d, 'a> {
    source: &'d Source<'a>,
    /// The system with a limit wherever it has none.
    boxed: System,
    yardstick: &'d Yardstick<'a>,
    random: Rng,
}

impl Draw<'_, '_> {
    fn case<T: Float>(&mut self, number: usize) -> Option<Case> {
        let Source { system, solve, .. } = *self.source;
        let sort = SORTS[number % SORTS.len()];
        let exact = self.demand(sort)?;
        let mut demand = widened(&rounded::<T>(exact.iter().copied()));
        let mut least = solve(Goal::LeastPeak, &demand)?;
        // Rounding alone takes a demand off dependent rows, and the solver must still answer it.
        if least.status() == Status::Infeasible && sort == Sort::Inside {
            least = solve(Goal::LeastPeak, &exact)?;
            demand = exact;
        }
        let has_step = has_keys(system) && !system.is_soft();
        let step = if has_step { Some(solve(Goal::Step, &demand)?) } else { None };
        let is_infeasible = least.status() == Status::Infeasible;
        let is_clear = sort == if is_infeasible { Sort::AnyDirection } else { Sort::Inside };
        let is_beside_corner = sort == Sort::NearCorner;
        let mut case = Case { demand, least, step, is_clear, is_beside_corner, gain: None };
        if number.is_multiple_of(NUDGED) {
            case.gain = self.gain(&case);
        }
        Some(case)
    }

    fn demand(&mut self, sort: Sort) -> Option<Vec<f64>> {
        let system = self.source.system;
        let x = self.inputs(sort);
        let mut demand = system.demand_of(&x).ok()?;
        let noise = match sort {
            Sort::AnyDirection => 0.5,
            Sort::NearCorner => 10.0_f64.powf(-2.0 - 5.0 * self.random.f64()),
            _ => 0.0,
        };
        for (row, value) in demand.iter_mut().enumerate() {
            let span = self.yardstick.span(row);
            *value += span * noise * (2.0 * self.random.f64() - 1.0);
            if row >= system.output_count() && (sort == Sort::Inside || self.random.bool()) {
                *value += 0.25 * span * self.random.f64();
            }
        }
        Some(demand)
    }

    fn inputs(&mut self, sort: Sort) -> Vec<f64> {
        let slots = self.slots();
        let random = &mut self.random;
        let peak = match sort {
            Sort::Beyond => 1.0 + 3.0 * random.f64(),
            Sort::Cone | Sort::Border if random.bool() => random.f64(),
            _ => 1.0,
        };
        let value = |(input, slot): (usize, Slot)| {
            let (down, up) = self.boxed.room(input);
            let room = match (sort, slot) {
                (Sort::Corner | Sort::NearCorner, _) => [down, up, 0.0][random.usize(..3)],
                (Sort::Cone | Sort::Border, Slot::UP) => up,
                (Sort::Cone | Sort::Border, Slot::DOWN) => down,
                (Sort::Border, _) if random.bool() => [down, up][random.usize(..2)],
                _ => down + (up - down) * (0.05 + 0.9 * random.f64()),
            };
            self.boxed.trim()[input] + peak * room
        };
        slots.into_iter().enumerate().map(value).collect()
    }

    /// Those of a random vertex, or without a table random ones.
    fn slots(&mut self) -> Vec<Slot> {
        let random = &mut self.random;
        let layout = self.source.table.map(|table| table.table.runtime().layout());
        match layout.filter(|layout| layout.root().vertices > 0) {
            Some(layout) => {
                let vertex = VertexId::new(random.usize(..layout.root().vertices as usize));
                layout.slots_of(layout.root(), vertex).collect()
            }
            None => {
                let any = |_| [Slot::UP, Slot::DOWN, Slot::REST][random.usize(..3)];
                (0..self.boxed.input_count()).map(any).collect()
            }
        }
    }

    /// The demand is nudged by what a small move of x gives, so that dependent rows stay so.
    fn gain(&mut self, case: &Case) -> Option<f64> {
        let Source { system, solve, .. } = *self.source;
        let before = case.solution(Goal::Step);
        if before.status() == Status::Infeasible {
            return Some(0.0);
        }
        let inputs = 0..system.input_count();
        let moved = |input: usize| self.boxed.span(input) * (2.0 * self.random.f64() - 1.0);
        let change = system.demand_of(&inputs.clone().map(moved).collect::<Vec<_>>()).ok()?;
        let shares =
            change.iter().enumerate().map(|(row, value)| value.abs() / self.yardstick.span(row));
        let scale = NUDGE / shares.reduce(f64::max)?;
        let demand: Vec<f64> = case.demand.iter().zip(change).map(|(a, b)| a + scale * b).collect();
        let after = solve(Goal::Step, &demand).filter(|after| after.peak().is_finite())?;
        Some(self.yardstick.distance(before.x(), after.x()) / NUDGE)
    }
}
