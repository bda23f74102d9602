//! The core's step in `f32`, on typed and as-built machines, against the gate of generated firmware.

use minpeak::internal::codegen::{Answer, Yardstick};
use minpeak::internal::model::{Interval, Scaling};
use minpeak::internal::runtime::control;
use minpeak::{Method, Solver, System};
use minpeak_core::Single;
use minpeak_core::levelling::{
    Checked, Columns, Goal, Inputs, Leg, Leveller, Machine, Rows, State, TableauRow,
};
use minpeak_core::step::{Engines, History, Rules, Stage, Step};
use minpeak_samples::{Machine as Family, Sampler, printed};
use rayon::prelude::*;

/// The most that generated firmware may miss by, as a share of a span or of the peak.
const GATE: f64 = 1e-4;
/// The miss that it promises where rounding is all that there is.
const PROMISED_MISS: f64 = 3e-5;
const ZERO: Single<f32> = Single(0.0);

fn single(values: &[f64]) -> Vec<f32> {
    values.iter().map(|&value| value as f32).collect()
}

fn double(values: &[f32]) -> Vec<f64> {
    values.iter().map(|&value| value.into()).collect()
}

#[derive(Clone)]
struct WarmStart {
    entries: Vec<Single<f32>>,
    columns: Vec<Columns<Single<f32>>>,
    rows: Vec<TableauRow<f32>>,
    state: State<f32>,
}

/// A controller with no table and no hard rows, and its tick.
struct Controller {
    system: System,
    matrix: Vec<Single<f32>>,
    inputs: Vec<Inputs<Single<f32>>>,
    rows: Vec<Rows<Single<f32>>>,
    /// For the least peak, the limits and the window.
    starts: [WarmStart; 3],
    demand: Vec<f32>,
    last_x: Vec<f32>,
    x: Vec<f32>,
    has_failed: bool,
}

impl Controller {
    fn new(system: &System) -> Self {
        let (row_count, input_count) = (system.demand_len(), system.input_count());
        let scaling = Scaling::new(system);
        let mut rows: Vec<_> =
            (0..row_count).map(|row| Rows::new(ZERO, &system.roles(), row)).collect();
        let mut matrix = vec![ZERO; row_count * input_count];
        let mut inputs = vec![Inputs::new(ZERO); input_count];
        let mut machine =
            Machine { row_count, matrix: &mut matrix, inputs: &mut inputs, rows: &mut rows };
        let units: Vec<f64> = (0..input_count).map(|input| scaling.unit(system, input)).collect();
        machine.set_inputs(&system.input_data(), &units, &scaling.row);
        machine.set_matrix(system.matrix().values());
        let start = WarmStart {
            entries: vec![ZERO; row_count * (input_count + row_count)],
            columns: vec![Columns::new(ZERO); input_count + row_count],
            rows: vec![TableauRow::default(); row_count],
            state: State::default(),
        };
        let (starts, x) = ([start.clone(), start.clone(), start], single(system.trim()));
        let (system, demand, last_x) = (system.clone(), Vec::new(), x.clone());
        Self { system, matrix, inputs, rows, starts, demand, last_x, x, has_failed: false }
    }

    /// The x at the end of a leg with its peak, if the leveller vouches for it.
    fn solve(
        &mut self,
        start: usize,
        leg: &Leg<'_, f32>,
        rows: &mut [f32],
    ) -> Option<(Vec<f32>, f32)> {
        let WarmStart { entries, columns, rows: tableau_rows, state } = &mut self.starts[start];
        let Self { matrix, inputs, rows: machine_rows, .. } = self;
        let machine = Machine { row_count: rows.len(), matrix, inputs, rows: machine_rows };
        let mut leveller = Leveller { machine, entries, columns, rows: tableau_rows, state };
        let mut x = self.x.clone();
        match leveller.solve_checked(leg, 0.0, |steps| steps < 1000, &mut x, rows) {
            Checked::Passed(peak) | Checked::OutOfReach(peak) => Some((x, peak)),
            Checked::Doubtful(_) | Checked::Unfinished => None,
        }
    }
}

impl Engines<f32> for Controller {
    fn find_least_peak(&mut self) -> bool {
        let demand = &self.demand.clone();
        let leg = Leg { goal: Goal::LeastPeak, last_x: &[], from: demand, toward: demand, demand };
        let mut rows = demand.clone();
        let found = self.solve(0, &leg, &mut rows).filter(|&(_, peak)| peak <= 1.0);
        let yardstick = Yardstick::new(&self.system);
        let found =
            found.filter(|(x, _)| yardstick.miss(&double(demand), &double(x)) <= PROMISED_MISS);
        found.map(|(x, _)| self.x = x).is_some()
    }

    fn set_out(&mut self, stage: Stage, rows: &mut [f32]) -> bool {
        let start =
            if stage.has_window() { double(&self.last_x) } else { self.system.trim().to_vec() };
        rows.copy_from_slice(&single(&self.system.demand_of(&start).unwrap()));
        true
    }

    fn level(&mut self, stage: Stage, from: &[f32], toward: &[f32], rows: &mut [f32]) -> bool {
        let demand = &self.demand.clone();
        let last_x = if stage.has_window() { &self.last_x.clone() } else { &Vec::new() };
        let leg = Leg { goal: stage.goal(), last_x, from, toward, demand };
        match self.solve(1 + usize::from(stage.has_window()), &leg, rows) {
            Some((x, _)) => self.x = x,
            None => self.has_failed = true,
        }
        let (yardstick, x) = (Yardstick::new(&self.system), double(&self.x));
        for output in
            self.system.tiers().iter().filter(|tier| !tier.floats).flat_map(|tier| &tier.outputs)
        {
            let way = Interval::between(from[*output].into(), toward[*output].into());
            let excess = way.excess(self.system.demand_of(&x).unwrap()[*output]);
            assert!(
                self.has_failed || excess <= GATE * yardstick.span(*output),
                "{excess} off its way"
            );
        }
        yardstick.miss(&double(demand), &x) <= PROMISED_MISS
    }

    fn is_in_window(&self) -> bool {
        self.system.max_step().is_none()
            || self.system.is_in_window(&double(&self.last_x), &double(&self.x))
    }

    fn find_quiet_answer(&mut self) {
        unreachable!("no machine here is quiet");
    }

    fn find_soft_answer(&mut self) {
        unreachable!("no machine here is soft");
    }
}

/// The families take turns, and so do typing and building, and windows.
fn machine(seed: u64) -> System {
    let mut sampler = Sampler::new(seed);
    let exact = sampler.machine(Family::ALL[seed as usize % 3]);
    let system = match seed % 2 {
        0 => printed(&exact, [3, 4, 4, 5, 6][sampler.random.usize(..5)]),
        _ => {
            let share = sampler.magnitude(-3.5, -2.0);
            sampler.as_built(&exact, share)
        }
    };
    let ranked = sampler.with_priorities(&system);
    if (seed / 6).is_multiple_of(2) { ranked } else { sampler.with_max_step(&ranked) }
}

/// The ticks that failed their own check, and the worst error of the others.
fn fly(seed: u64, rounds: usize) -> (usize, f64) {
    let system = &machine(seed);
    let yardstick = Yardstick::new(system);
    let by_simplex =
        |system: System| Solver::builder().method(Method::Simplex).build(&system).unwrap();
    let unpaced = by_simplex(system.to_builder().max_step(&[f64::INFINITY]).build().unwrap());
    let mut library = unpaced.tracker();
    let is_rest_in_reach =
        system.rest().is_none_or(|rest| unpaced.solve(rest).unwrap().fraction() == 1.0);
    let rest = system.rest().map(single);
    let first_inequality = system.output_count();
    let rules = Rules {
        is_soft: false,
        saturates_fairly: true,
        is_quiet: false,
        rest: rest.as_deref(),
        first_inequality,
    };
    let mut controller = Controller::new(system);
    let [at_rest, within_limits, start, within_window] =
        &mut [(); 4].map(|()| vec![0.0; system.demand_len()]);
    let mut step =
        Step { at_rest, within_limits, start, within_window, history: &mut History::default() };
    let mut sampler = Sampler::new(!seed);
    let (mut failures, mut worst) = (0, 0.0_f64);
    for _ in 0..rounds {
        let mut demands = sampler.flight(system, system, 25);
        demands.extend((0..50).map(|_| sampler.far_demand(system)));
        demands.retain(|demand| demand.iter().all(|value| value.abs() < 1e20));
        for demand in demands.iter().map(|demand| single(demand)) {
            controller.demand.clone_from(&demand);
            step.run(&rules, &demand, &mut controller);
            let (demand, x) = (&double(&demand), &double(&controller.x));
            let expected = &library.solve(demand).unwrap();
            if std::mem::take(&mut controller.has_failed) {
                failures += 1;
            } else if system.max_step().is_some() {
                assert!(
                    x.iter()
                        .zip(&controller.last_x)
                        .zip(system.max_step().unwrap())
                        .all(|((x, &last), step)| (x - f64::from(last)).abs() <= step * 1.001)
                );
            } else if expected.fraction() == 1.0 && yardstick.miss(demand, x) <= PROMISED_MISS {
                let answer = Answer { goal: control::Goal::Step, demand, least: expected, x };
                let excess = yardstick
                    .least_excess(&answer, PROMISED_MISS, |demand| unpaced.solve(demand).ok());
                worst = worst.max(excess);
            } else if is_rest_in_reach {
                // Only at the very edge may a demand within reach be saturated.
                assert!(
                    expected.fraction() < 1.0
                        || yardstick.highest_least_peak(expected, PROMISED_MISS) >= 1.0,
                    "{seed}"
                );
                worst = worst.max(yardstick.shortfall(demand, expected, x));
            }
            controller.last_x.clone_from(&controller.x);
        }
    }
    (failures, worst)
}

#[test]
fn real_machines_keep_within_the_gate_and_hardly_a_tick_fails_its_own_check() {
    // About 280,000 ticks.
    let results: Vec<_> = (0..600).into_par_iter().map(|seed| fly(seed, 4)).collect();
    for (seed, &(_, worst)) in results.iter().enumerate() {
        assert!(worst <= GATE, "seed {seed}: {worst}");
    }
    let failures: usize = results.iter().map(|&(failures, _)| failures).sum();
    assert!(failures <= 14, "{failures}");
}

#[test]
fn answers_from_a_worn_tableau_and_entries_at_the_edge_of_a_tie_keep_within_the_gate() {
    for seed in [1012, 3818, 3900, 3966] {
        assert!(fly(seed, 4).1 <= GATE, "seed {seed}");
    }
}

#[test]
fn a_tableau_built_on_a_nearly_singular_basis_is_built_again_after_it() {
    assert!(fly(11557, 4).1 <= GATE);
}

#[test]
fn levels_from_a_steep_and_worn_row_keep_within_the_gate() {
    for seed in [15829, 20977, 22009, 35272] {
        assert!(fly(seed, 4).1 <= GATE, "seed {seed}");
    }
}
