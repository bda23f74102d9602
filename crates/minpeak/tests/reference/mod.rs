//! Fair saturation straight from its definition, by one linear program after another in microlp.

use microlp::ComparisonOp::{Eq, Ge, Le};
use microlp::{OptimizationDirection, Problem};
use minpeak::System;

/// What is held is held this loosely, so that the next program is feasible.
const SLACK: f64 = 1e-12;
/// A level that cannot be bettered by this much is final.
const PROGRESS: f64 = 1e-6;

/// A linear function of x that must lie within `[centre − below · level, centre + above · level]`.
#[derive(Clone)]
struct Levelled {
    weights: Vec<f64>,
    centre: f64,
    below: f64,
    above: f64,
}

/// The x that are still allowed.
struct Region {
    bounds: Vec<(f64, f64)>,
    rows: Vec<(Vec<f64>, f64, f64)>,
}

impl Region {
    fn new(system: &System, bounds: Vec<(f64, f64)>, demand: &[f64]) -> Self {
        let inequalities = system.rows().zip(demand).skip(system.output_count());
        Self {
            bounds,
            rows: inequalities.map(|(row, &z)| (row.to_vec(), f64::NEG_INFINITY, z)).collect(),
        }
    }

    fn hold(&mut self, item: &Levelled, level: f64) {
        let low = item.centre - item.below * level - SLACK;
        let high = item.centre + item.above * level + SLACK;
        self.rows.push((item.weights.clone(), low, high));
    }

    /// The least level that all these can have, and an x that has it.
    fn least(&self, items: &[Levelled]) -> (f64, Vec<f64>) {
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        let x: Vec<_> = self.bounds.iter().map(|&bounds| problem.add_var(0.0, bounds)).collect();
        let level = problem.add_var(1.0, (0.0, f64::INFINITY));
        let terms =
            |weights: &[f64]| x.iter().copied().zip(weights.iter().copied()).collect::<Vec<_>>();
        for (weights, low, high) in &self.rows {
            for (relation, value) in [(Ge, *low), (Le, *high)] {
                if value.is_finite() {
                    problem.add_constraint(
                        terms(weights),
                        if low == high { Eq } else { relation },
                        value,
                    );
                }
            }
        }
        for item in items {
            for (relation, rate) in [(Ge, item.below), (Le, -item.above)] {
                if rate.is_finite() {
                    let terms = [terms(&item.weights), vec![(level, rate)]].concat();
                    problem.add_constraint(terms, relation, item.centre);
                }
            }
        }
        let solution = problem.solve().unwrap().into_solution().unwrap();
        (solution.objective(), x.iter().map(|&input| solution.var_value(input)).collect())
    }

    /// Makes the largest level least, then the second largest, and so on.
    fn level(&mut self, mut items: Vec<Levelled>) {
        while !items.is_empty() {
            let (level, _) = self.least(&items);
            let before = self.rows.len();
            for item in &items {
                self.hold(item, level + SLACK);
            }
            let is_stuck =
                |item: &Levelled| self.least(std::slice::from_ref(item)).0 > level - PROGRESS;
            let (stuck, others): (Vec<_>, Vec<_>) = items.into_iter().partition(is_stuck);
            assert!(!stuck.is_empty());
            self.rows.truncate(before);
            for item in &stuck {
                self.hold(item, level + SLACK);
            }
            items = others;
        }
    }
}

/// Rules 1 to 4 within some bounds: the balanced x for outputs that go from `from` toward a demand.
fn leg(system: &System, bounds: Vec<(f64, f64)>, from: &[f64], demand: &[f64]) -> Vec<f64> {
    let mut region = Region::new(system, bounds, demand);
    let rows: Vec<&[f64]> = system.rows().collect();
    let shortfall = |&output: &usize| {
        let way = demand[output] - from[output];
        Levelled {
            weights: rows[output].to_vec(),
            centre: demand[output],
            below: way.max(0.0),
            above: (-way).max(0.0),
        }
    };
    let named = [&system.priorities().concat()[..], system.floating()].concat();
    let others: Vec<usize> =
        (0..system.output_count()).filter(|row| !named.contains(row)).collect();
    let groups = || system.priorities().iter().chain([&others]);
    for output in groups().flatten() {
        region.hold(&shortfall(output), 1.0);
    }
    for group in groups() {
        region.level(group.iter().map(shortfall).collect());
    }
    let miss = |&output: &usize| {
        let widths = system.upper().iter().zip(system.lower()).map(|(upper, lower)| upper - lower);
        let span: f64 = rows[output].iter().zip(widths).map(|(a, width)| a.abs() * width).sum();
        let span = if span > 0.0 { span } else { 1.0 };
        Levelled {
            weights: rows[output].to_vec(),
            centre: demand[output],
            below: span,
            above: span,
        }
    };
    region.level(system.floating().iter().map(miss).collect());
    balanced(system, region)
}

fn balanced(system: &System, mut region: Region) -> Vec<f64> {
    let inputs = 0..system.input_count();
    let load = |input: usize| {
        let centre = system.trim()[input];
        let weights = inputs.clone().map(|other| f64::from(other == input)).collect();
        Levelled {
            weights,
            centre,
            below: centre - system.lower()[input],
            above: system.upper()[input] - centre,
        }
    };
    let mut loads: Vec<Levelled> = inputs.clone().map(load).collect();
    region.level(loads.clone());
    loads.retain(|load| (load.below + load.above).is_infinite());
    region
        .level(loads.into_iter().map(|load| Levelled { below: 1.0, above: 1.0, ..load }).collect());
    region.least(&[]).1
}

/// The x for a demand, one tick after `last_x`. The inequalities must hold there and at the trim.
pub fn fair_x(system: &System, demand: &[f64], last_x: &[f64]) -> Vec<f64> {
    let limits = || system.lower().iter().copied().zip(system.upper().iter().copied());
    let outputs = |x: &[f64]| system.demand_of(x).unwrap()[..system.output_count()].to_vec();
    let with_z = |outputs: &[f64]| [outputs, &demand[system.output_count()..]].concat();
    let mut rest = outputs(system.trim());
    if let Some(given) = system.rest() {
        rest = outputs(&leg(system, limits().collect(), &rest, &with_z(given)));
    }
    let x = leg(system, limits().collect(), &rest, demand);
    let Some(steps) = system.max_step() else { return x };
    let window = |(((lower, upper), last), step): (((f64, f64), &f64), &f64)| {
        (lower.max(last - step), upper.min(last + step))
    };
    leg(
        system,
        limits().zip(last_x).zip(steps).map(window).collect(),
        &outputs(last_x),
        &with_z(&outputs(&x)),
    )
}

/// The balanced x for a demand that some x meets, whatever its peak.
pub fn least_peak_x(system: &System, demand: &[f64]) -> Vec<f64> {
    let mut region =
        Region::new(system, vec![(f64::NEG_INFINITY, f64::INFINITY); system.input_count()], demand);
    let outputs = system.rows().zip(demand).take(system.output_count());
    region.rows.extend(outputs.map(|(row, &value)| (row.to_vec(), value, value)));
    for (input, bounds) in region.bounds.iter_mut().enumerate() {
        let trim = system.trim()[input];
        let side = |limit: f64, far: f64| if limit == trim { trim } else { trim + far };
        *bounds = (side(system.lower()[input], -1e4), side(system.upper()[input], 1e4));
    }
    balanced(system, region)
}

/// A solver by this method. The only refusal allowed is Seidel's, of a kernel with too many dimensions.
pub fn solver_unless_too_wide(method: minpeak::Method, system: &System) -> Option<minpeak::Solver> {
    match minpeak::Solver::builder().method(method).build(system) {
        Err(refusal) if refusal.to_string().contains("kernel dimensions") => None,
        built => Some(built.unwrap()),
    }
}
