//! Unlimited inputs, eliminated so that any method can solve for the others.
//!
//! Gauss-Jordan steps on the rows of A give each unlimited input a row of its own, and take it out
//! of all others. Its row then says what it must be. If it has no limit at all, that row drops out;
//! if it can go only one way, the row becomes an inequality. What is left is the *core* system. A
//! side with a limit stays in the core, as an input that pushes only that way.

use minpeak_linalg::{Matrix, add_scaled, dot, max_abs};
use minpeak_model::tolerance::{COPLANAR, TRIM_ROUNDING};
use minpeak_model::{Job, Outcome, Scaling, Status, System};

use crate::problem::{Problem, State};

/// A smaller scaled pivot would leave too few digits.
const LEAST_PIVOT: f64 = 1e-6;
/// A scaled entry up to this size is what rounding left of a zero.
const ROUNDING: f64 = 0.1 * COPLANAR;

/// One Gauss-Jordan step.
#[derive(Debug)]
struct Step {
    input: usize,
    row: usize,
    /// What that row is divided by.
    pivot: f64,
    /// The multiple of it that is then taken from each other row.
    multiples: Vec<f64>,
}

/// A row of the core, as plus or minus a row after the steps.
#[derive(Clone, Copy, Debug)]
struct CoreRow {
    row: usize,
    sign: f64,
}

/// The map between a system and its core.
#[derive(Debug)]
pub(crate) struct Reduction {
    row_scales: Vec<f64>,
    steps: Vec<Step>,
    /// Each step's row, after all steps.
    own_rows: Matrix,
    core_rows: Vec<CoreRow>,
}

impl Reduction {
    /// The core of a system and the map to it, unless unlimited inputs depend on one another.
    pub fn of(system: &System) -> Option<(Self, System)> {
        let scaling = Scaling::new(system);
        let inputs = system.input_count();
        let entry = |row: usize, input: usize| system.matrix()[(row, input)] * scaling.row[row];
        let mut matrix = Matrix::from_fn(system.demand_len(), inputs, entry);
        let mut left: Vec<usize> =
            (0..inputs).filter(|&j| scaling.range(j).is_infinite()).collect();
        let mut equations: Vec<usize> = (0..system.output_count()).collect();
        let mut steps = Vec::new();
        while !left.is_empty() {
            let size = |&(row, input): &(usize, usize)| {
                (matrix[(row, input)] * scaling.column[input]).abs()
            };
            let places =
                equations.iter().flat_map(|&row| left.iter().map(move |&input| (row, input)));
            let largest = places.max_by(|a, b| size(a).total_cmp(&size(b)));
            let (row, input) = largest.filter(|place| size(place) >= LEAST_PIVOT)?;
            steps.push(eliminate(&mut matrix, &scaling, row, input));
            left.retain(|&other| other != input);
            equations.retain(|&other| other != row);
        }

        let kept = |row: usize| CoreRow { row, sign: 1.0 };
        let mut core_rows: Vec<CoreRow> = equations.into_iter().map(kept).collect();
        if core_rows.is_empty() {
            // A system needs an output.
            core_rows.push(CoreRow { row: 0, sign: 0.0 });
        }
        let outputs = core_rows.len();
        core_rows.extend((system.output_count()..system.demand_len()).map(kept));
        for &Step { input, row, .. } in &steps {
            match system.room(input) {
                (down, _) if down.is_finite() => core_rows.push(CoreRow { row, sign: 1.0 }),
                (_, up) if up.is_finite() => core_rows.push(CoreRow { row, sign: -1.0 }),
                _ => (),
            }
        }
        let signed = |core: &CoreRow| matrix.row(core.row).iter().map(|a| a * core.sign).collect();
        let rows: Vec<Vec<f64>> = core_rows.iter().map(signed).collect();
        let core = limited_part(system, &rows[..outputs], &rows[outputs..])?;
        let own_rows = Matrix::from_fn(steps.len(), inputs, |step, j| matrix[(steps[step].row, j)]);
        Some((Self { row_scales: scaling.row, steps, own_rows, core_rows }, core))
    }

    /// Takes a demand through the steps. `sizes` gets the size of each value's terms.
    fn eliminate(&self, demand: &[f64], values: &mut [f64], sizes: &mut [f64]) {
        for (row, scale) in self.row_scales.iter().enumerate() {
            values[row] = demand[row] * scale;
            sizes[row] = values[row].abs();
        }
        for &Step { row, pivot, ref multiples, .. } in &self.steps {
            values[row] /= pivot;
            sizes[row] /= pivot.abs();
            let (own, own_size) = (values[row], sizes[row]);
            for ((value, size), multiple) in values.iter_mut().zip(&mut *sizes).zip(multiples) {
                *value -= multiple * own;
                *size += multiple.abs() * own_size;
            }
        }
    }

    /// The steps as plain linear maps.
    pub fn for_firmware(&self) -> minpeak_codegen::Reduction {
        let rows = self.row_scales.len();
        let mut images = Matrix::zeros(rows, rows);
        for row in 0..rows {
            let unit: Vec<f64> = (0..rows).map(|place| f64::from(place == row)).collect();
            self.eliminate(&unit, images.row_mut(row), &mut vec![0.0; rows]);
        }
        let weight = |core: usize, row: usize| {
            let CoreRow { row: own, sign } = self.core_rows[core];
            sign * images[(row, own)]
        };
        let unlimited = |(step, entries): (&Step, &[f64])| minpeak_codegen::Unlimited {
            input: step.input,
            by_demand: (0..rows).map(|row| images[(row, step.row)] / entries[step.input]).collect(),
            by_x: entries.iter().map(|entry| -entry / entries[step.input]).collect(),
        };
        minpeak_codegen::Reduction {
            demand_map: Matrix::from_fn(self.core_rows.len(), rows, weight),
            unlimited: self.steps.iter().zip(self.own_rows.iter_rows()).map(unlimited).collect(),
        }
    }

    /// Writes the system's dual point for one of the core's.
    pub fn write_dual(&self, core_dual: &[f64], dual: &mut [f64]) {
        dual.fill(0.0);
        for (core, weight) in self.core_rows.iter().zip(core_dual) {
            dual[core.row] += core.sign * weight;
        }
        for Step { row, pivot, multiples, .. } in self.steps.iter().rev() {
            dual[*row] = (dual[*row] - dot(multiples, dual)) / pivot;
        }
        let rounding = TRIM_ROUNDING * max_abs(dual);
        for (weight, scale) in dual.iter_mut().zip(&self.row_scales) {
            *weight = if weight.abs() <= rounding { 0.0 } else { *weight * scale };
        }
    }
}

/// Takes an input out of every row but one.
fn eliminate(matrix: &mut Matrix, scaling: &Scaling, row: usize, input: usize) -> Step {
    // The row stays scaled, so that rounding is the same size in all.
    let pivot = matrix[(row, input)] * scaling.column[input];
    let own: Vec<f64> = matrix.row(row).iter().map(|entry| entry / pivot).collect();
    matrix.row_mut(row).copy_from_slice(&own);
    let mut multiples = vec![0.0; matrix.rows()];
    for other in (0..matrix.rows()).filter(|&other| other != row) {
        multiples[other] = matrix[(other, input)] * scaling.column[input];
        add_scaled(matrix.row_mut(other), -multiples[other], &own);
        for (entry, column) in matrix.row_mut(other).iter_mut().zip(&scaling.column) {
            if *column > 0.0 && entry.abs() * column <= ROUNDING {
                *entry = 0.0;
            }
        }
    }
    Step { input, row, pivot, multiples }
}

/// The system with these rows, whose inputs have only the sides that have a limit.
fn limited_part(system: &System, a: &[Vec<f64>], b: &[Vec<f64>]) -> Option<System> {
    let limited = |limits: &[f64]| -> Vec<f64> {
        let pairs = limits.iter().zip(system.trim());
        pairs.map(|(&limit, &trim)| if limit.is_finite() { limit } else { trim }).collect()
    };
    let builder = System::builder(a).inequalities(b).trim(system.trim());
    builder.lower(&limited(system.lower())).upper(&limited(system.upper())).build().ok()
}

/// A core with its method.
#[derive(Debug)]
pub(crate) struct Reduced {
    pub reduction: Reduction,
    pub core: Problem,
}

/// One thread's memory for a core.
#[derive(Debug)]
pub(crate) struct CoreState {
    pub state: State,
    values: Vec<f64>,
    sizes: Vec<f64>,
    demand: Vec<f64>,
    dual: Vec<f64>,
}

impl Reduced {
    pub fn new_state(&self) -> CoreState {
        let rows = self.reduction.row_scales.len();
        let core_rows = self.reduction.core_rows.len();
        CoreState {
            state: State::default(),
            values: vec![0.0; rows],
            sizes: vec![0.0; rows],
            demand: vec![0.0; core_rows],
            dual: vec![0.0; core_rows],
        }
    }

    /// Answers a job through the core, if the answer's proof holds for the system itself.
    pub fn solve(&self, memory: &mut CoreState, job: &mut Job<'_>) -> Option<Outcome> {
        let CoreState { state, values, sizes, demand, dual } = memory;
        let Problem { system, scaling, .. } = &self.core;
        self.reduction.eliminate(job.demand, values, sizes);
        for ((value, core), &offset) in
            demand.iter_mut().zip(&self.reduction.core_rows).zip(&scaling.offset)
        {
            let exact = core.sign * values[core.row];
            let is_rounding = (exact - offset).abs() <= TRIM_ROUNDING * sizes[core.row];
            *value = if is_rounding { offset } else { exact };
        }
        system.check_demand(demand).ok()?;
        let mut core_job = Job { system, scaling, demand, x: job.x, dual, monitor: job.monitor };
        let outcome = self.core.solve(state, &mut core_job);
        self.reduction.write_dual(dual, job.dual);
        if outcome.status == Status::Infeasible {
            return job.proved_infeasible();
        }
        self.add_unlimited(values, job);
        let is_rough_as_asked = outcome.status == Status::Inexact && outcome.is_as_asked;
        (is_rough_as_asked || job.certificate(outcome.peak).holds()).then_some(outcome)
    }

    /// Moves each unlimited input by what its row still lacks. No other one has a part in that row.
    fn add_unlimited(&self, values: &[f64], job: &mut Job<'_>) {
        let Reduction { steps, own_rows, .. } = &self.reduction;
        for (&Step { input, row, .. }, entries) in steps.iter().zip(own_rows.iter_rows()) {
            let change = (values[row] - dot(entries, job.x)) / entries[input];
            if job.system.limits(input).end(change).is_infinite() {
                job.x[input] += change;
            }
        }
    }
}
