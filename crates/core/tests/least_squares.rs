//! The properties of the least-squares engine, in both precisions.

use minpeak_core::InputData;
use minpeak_core::least_squares::*;
use minpeak_core::{Scalar, Single};

/// A soft problem. Its rows have spans near 1, and its inputs have ranges near 1.
#[derive(Clone, Debug)]
struct Problem {
    matrix: Vec<f64>,
    equations: usize,
    weights: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    preferred: Vec<f64>,
    costs: Vec<f64>,
    max_step: Vec<f64>,
}

struct Random(fastrand::Rng);

impl Random {
    /// Values that are exact in single precision.
    fn list(&mut self, count: usize, low: f64, high: f64) -> Vec<f64> {
        (0..count).map(|_| f64::from((low + (high - low) * self.0.f64()) as f32)).collect()
    }

    fn problem(&mut self) -> Problem {
        let (rows, inputs) = (self.0.usize(1..=6), self.0.usize(2..=12));
        let mut matrix = self.list(rows * inputs, -2.0, 2.0);
        if self.0.bool() {
            // As on a symmetric machine, some columns are parallel and some rows dependent.
            matrix = matrix.iter().map(|entry| entry.round()).collect();
        }
        let scale = 1.0 / inputs.next_power_of_two() as f64;
        let weights = (0..rows).map(|_| [10.0, 100.0, 100.0, 1000.0][self.0.usize(..4)]).collect();
        let is_one_way = self.0.bool();
        Problem {
            matrix: matrix.iter().map(|entry| scale * entry).collect(),
            equations: 0,
            weights,
            lower: if is_one_way { vec![0.0; inputs] } else { self.list(inputs, -0.7, -0.3) },
            upper: self.list(inputs, 0.5, 1.0),
            preferred: if self.0.bool() { vec![0.0; inputs] } else { self.list(inputs, -1.0, 1.0) },
            costs: vec![[0.0, 0.0, 1.0, 100.0][self.0.usize(..4)]; inputs],
            max_step: self.list(inputs, 0.02, 0.3),
        }
    }

    /// A demand that is within reach about as often as not.
    fn demand(&mut self, problem: &Problem) -> Vec<f64> {
        let size = [0.05, 0.2, 0.6][self.0.usize(..3)];
        self.list(problem.rows(), -size, size)
    }
}

fn seeded(count: u64) -> impl Iterator<Item = (u64, Random, Problem)> {
    (0..count).map(|seed| {
        let mut random = Random(fastrand::Rng::with_seed(seed));
        let problem = random.problem();
        (seed, random, problem)
    })
}

impl Problem {
    fn outputs(&self, x: &[f64]) -> Vec<f64> {
        self.matrix.chunks(x.len()).map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum()).collect()
    }

    fn objective(&self, demand: &[f64], x: &[f64]) -> f64 {
        let mut sum = 0.0;
        for ((met, demand), weight) in self.outputs(x).iter().zip(demand).zip(&self.weights) {
            sum += (weight * (met - demand)).powi(2);
        }
        for (j, value) in x.iter().enumerate() {
            sum += ((value - self.preferred[j]) / (self.upper[j] - self.lower[j])).powi(2);
            sum += self.costs[j] * value.abs();
        }
        sum
    }

    fn rows(&self) -> usize {
        self.matrix.len() / self.lower.len()
    }

    fn zero(&self) -> Vec<f64> {
        vec![0.0; self.lower.len()]
    }
}

struct Memory<T: Scalar> {
    matrix: Vec<Single<T>>,
    inputs: Vec<Inputs<Single<T>>>,
    rows: Vec<Rows<Single<T>>>,
    state: State<T>,
    reduced: Vec<Single<T>>,
    transform: Vec<Single<T>>,
}

impl<T: Scalar> Memory<T> {
    fn new(problem: &Problem) -> Self {
        let zero = Single(T::of(0.0));
        let mut memory = Self {
            matrix: vec![zero; problem.matrix.len()],
            inputs: vec![Inputs::new(zero); problem.lower.len()],
            rows: vec![Rows::new(zero); problem.rows()],
            state: State::default(),
            reduced: vec![zero; problem.matrix.len()],
            transform: vec![zero; problem.rows().pow(2)],
        };
        memory.load(problem);
        memory
    }

    fn engine(&mut self) -> LeastSquares<'_, Single<T>, GramSchmidt<'_, Single<T>>> {
        let Self { matrix, inputs, rows, state, reduced, transform } = self;
        LeastSquares {
            row_count: rows.len(),
            matrix,
            inputs,
            rows,
            discs: Discs::none(),
            state,
            factor: GramSchmidt { reduced, transform },
        }
    }

    fn load(&mut self, problem: &Problem) {
        let Problem { matrix, equations, weights, lower, upper, preferred, costs, max_step } =
            problem;
        let mut engine = self.engine();
        engine.set_inputs(&InputData {
            preferred,
            costs,
            max_step,
            ..InputData::between(lower, upper)
        });
        engine.set_matrix(matrix, &RowData { equations: *equations, weights });
    }

    /// One tick as a controller takes it. The window is about `last_x`, if there is one.
    fn tick(&mut self, demand: &[f64], last_x: &[f64], step_limit: usize) -> (Ending, Vec<f64>) {
        let mut x = vec![0.0; self.inputs.len()];
        let mut engine = self.engine();
        let ending = engine.solve(&Tick::soft(demand, last_x), |steps| steps < step_limit);
        if !ending.has_answer() {
            engine.fall_back(last_x);
        }
        engine.write_x(&mut x);
        (ending, x)
    }

    fn solved(&mut self, demand: &[f64]) -> Vec<f64> {
        let (ending, x) = self.tick(demand, &[], ENOUGH_STEPS);
        assert!(ending.has_answer(), "{ending:?} for {demand:?}");
        x
    }
}

const ENOUGH_STEPS: usize = 60;

fn distance(left: &[f64], right: &[f64]) -> f64 {
    assert!(left.iter().chain(right).all(|value| value.is_finite()));
    left.iter().zip(right).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// What rounding may do to x and to the outputs, in this precision.
fn noise<T: Scalar>() -> (f64, f64) {
    if T::ROUNDING > f64::ROUNDING { (5e-3, 2e-5) } else { (1e-9, 1e-10) }
}

/// Runs each of these functions in both precisions.
macro_rules! in_both_precisions {
    ($($property:ident),* $(,)?) => {$(
        mod $property {
            #[test]
            fn single() {
                super::$property::<f32>();
            }

            #[test]
            fn double() {
                super::$property::<f64>();
            }
        }
    )*};
}

in_both_precisions! {
    x_is_within_its_limits_and_its_window_for_any_finite_demand,
    a_warm_start_ends_where_a_cold_one_in_doubles_does,
    x_is_continuous_in_the_demand_and_the_matrix_through_a_loss_of_rank,
    with_a_step_limit_x_is_never_worse_than_the_last_and_comes_to_the_answer,
    hard_rows_hold_even_where_they_depend_on_other_rows,
}

fn x_is_within_its_limits_and_its_window_for_any_finite_demand<T: Scalar>() {
    let largest = if T::ROUNDING > f64::ROUNDING { f64::from(f32::MAX) } else { f64::MAX };
    let (mut ticks, mut unsolved) = (0, 0);
    for (seed, mut random, problem) in seeded(600) {
        let mut memory = Memory::<T>::new(&problem);
        let mut last_x = problem.zero();
        for _ in 0..20 {
            let mut demand = random.demand(&problem);
            for value in &mut demand {
                *value *= [1.0, 1.0, 1.0, 0.0, 1e-40, 1e3, 1e9, 1e30, largest][random.0.usize(..9)];
            }
            let (ending, x) = memory.tick(&demand, &last_x, ENOUGH_STEPS);
            for (j, value) in x.iter().enumerate() {
                let [last, step] = [last_x[j], problem.max_step[j]].map(T::of);
                let is_in_window =
                    ((last - step).rounded()..=(last + step).rounded()).contains(value);
                assert!(
                    is_in_window && (problem.lower[j]..=problem.upper[j]).contains(value),
                    "{seed}"
                );
            }
            ticks += 1;
            unsolved += usize::from(!ending.has_answer());
            last_x = x;
        }
    }
    assert!(unsolved == 0, "{unsolved} of {ticks}");
}

fn a_warm_start_ends_where_a_cold_one_in_doubles_does<T: Scalar>() {
    let (of_x, of_outputs) = noise::<T>();
    let mut worst = (0.0_f64, 0.0_f64);
    let (mut steps, mut most) = ([0; 2], 0);
    for (_, mut random, mut problem) in seeded(400) {
        let mut warm = Memory::<T>::new(&problem);
        let mut demand = random.demand(&problem);
        for tick in 0..200 {
            let nudges = random.list(demand.len(), -0.004, 0.004);
            demand = demand
                .iter()
                .zip(nudges)
                .map(|(value, nudge)| f64::from((value + nudge) as f32))
                .collect();
            if tick % 50 == 49 {
                demand = random.demand(&problem);
            } else if tick % 50 == 25 {
                problem.matrix[0] = random.list(1, -0.2, 0.2)[0];
                problem.upper[1] = random.list(1, 0.5, 1.0)[0];
                warm.load(&problem);
            }
            let x = warm.solved(&demand);
            steps[usize::from(tick % 50 == 49)] += warm.state.steps();
            most = most.max(warm.state.steps());
            let cold = Memory::<f64>::new(&problem).solved(&demand);
            let apart = distance(&problem.outputs(&x), &problem.outputs(&cold));
            worst = (worst.0.max(distance(&x, &cold)), worst.1.max(apart));
        }
    }
    let (smooth, jumps) = (steps[0] as f64 / (400.0 * 196.0), steps[1] as f64 / (400.0 * 4.0));
    assert!(smooth < 1.3 && jumps < 5.0 && most <= 25, "{smooth}, {jumps}, {most}");
    assert!(worst.0 <= of_x && worst.1 <= of_outputs, "{worst:?}");
}

/// The last row turns into a copy of the first and out again, while the demand moves too.
fn x_is_continuous_in_the_demand_and_the_matrix_through_a_loss_of_rank<T: Scalar>() {
    for (seed, mut random, mut problem) in seeded(300) {
        problem.weights.fill(30.0);
        let ends = [random.demand(&problem), random.demand(&problem)];
        let inputs = problem.lower.len();
        let last_row = problem.matrix.len() - inputs;
        let mut memory = Memory::<T>::new(&problem);
        let mut at = |share: f64| {
            let mut moved = problem.clone();
            for j in 0..inputs {
                let (first, own) = (problem.matrix[j], problem.matrix[last_row + j]);
                moved.matrix[last_row + j] =
                    if last_row > 0 { first + share * (own - first) } else { share * own };
            }
            memory.load(&moved);
            let demand: Vec<f64> =
                ends[0].iter().zip(&ends[1]).map(|(a, b)| a + share * (b - a)).collect();
            memory.solved(&demand)
        };
        // Halving the half with the larger move closes in on any jump. The first halves meet at the loss.
        for mut far in [-1.0, 1.0] {
            let mut near = 0.0;
            for _ in 0..22 {
                let middle = 0.5 * (near + far);
                let [from, halfway, to] = [near, middle, far].map(&mut at);
                if distance(&from, &halfway) >= distance(&halfway, &to) {
                    far = middle
                } else {
                    near = middle
                }
            }
            let jump = distance(&at(near), &at(far));
            assert!(jump < 1e-3, "{seed}: {jump}");
        }
    }
}

fn with_a_step_limit_x_is_never_worse_than_the_last_and_comes_to_the_answer<T: Scalar>() {
    let mut cut_short = 0;
    for (seed, mut random, mut problem) in seeded(400) {
        problem.max_step.fill(2.0);
        let step_limit = 1 + seed as usize % 3;
        let mut memory = Memory::<T>::new(&problem);
        let mut last_x = problem.zero();
        for _ in 0..3 {
            let demand = random.demand(&problem);
            for _ in 0..ENOUGH_STEPS {
                let (ending, x) = memory.tick(&demand, &last_x, step_limit);
                assert!(memory.state.steps() <= step_limit);
                let [now, held] = [&x, &last_x].map(|x| problem.objective(&demand, x));
                assert!(now <= held + noise::<T>().1 * (1.0 + held), "{seed}: {now} after {held}");
                last_x = x;
                if ending.has_answer() {
                    break;
                }
                cut_short += 1;
            }
            let answer = Memory::<f64>::new(&problem).solved(&demand);
            assert!(distance(&last_x, &answer) <= noise::<T>().0, "{seed}");
        }
    }
    assert!(cut_short > 500, "{cut_short}");
}

/// An inequality caps the first output, and an equation is stated twice. All can hold at zero.
fn hard_rows_hold_even_where_they_depend_on_other_rows<T: Scalar>() {
    let mut tight = 0;
    for (seed, mut random, mut problem) in seeded(400) {
        let inputs = problem.lower.len();
        let balance: Vec<f64> = (0..inputs).map(|j| [0.25, -0.25][j % 2]).collect();
        problem.matrix = [&balance, &balance, &problem.matrix, &problem.matrix[..inputs]].concat();
        problem.equations = 2;
        let cap = problem.rows() - 1;
        let mut memory = Memory::<T>::new(&problem);
        for _ in 0..10 {
            let mut demand = random.demand(&problem);
            (demand[0], demand[1], demand[cap]) = (0.0, 0.0, 0.03125);
            let x = memory.solved(&demand);
            let met = problem.outputs(&x);
            let allowed = noise::<T>().1;
            assert!(met[cap] <= 0.03125 + allowed && met[0].abs() <= allowed, "{seed}: {met:?}");
            let cold = Memory::<f64>::new(&problem).solved(&demand);
            // The cap and the output pull against each other, with multipliers up to 1e6.
            assert!(distance(&x, &cold) <= 10.0 * noise::<T>().0, "{seed}: {x:?} and {cold:?}");
            tight += usize::from(met[cap] >= 0.03125 - allowed);
        }
    }
    assert!(tight > 500, "{tight}");
}

#[test]
fn an_inequality_that_cannot_hold_ends_the_solve_soon_with_x_as_near_as_the_window_allows() {
    let problem = Problem {
        matrix: vec![1.0, 1.0, 1.0, 0.0],
        equations: 0,
        weights: vec![100.0],
        lower: vec![-1.0; 2],
        upper: vec![1.0; 2],
        preferred: vec![0.0; 2],
        costs: vec![0.0; 2],
        max_step: vec![0.25; 2],
    };
    let mut memory = Memory::<f32>::new(&problem);
    let (ending, x) = memory.tick(&[0.0, -0.5], &[0.0; 2], ENOUGH_STEPS);
    assert!(ending == Ending::Stalled && memory.state.steps() < 15 && x[0] == -0.25, "{x:?}");
}
