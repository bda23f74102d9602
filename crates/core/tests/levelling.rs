//! The leveller alone, on inputs between −1 and 1: against closed forms, and from warm starts against cold ones.

use fastrand::Rng;
use minpeak_core::levelling::{
    Columns, Ending, Goal, Inputs, Leg, Leveller, Machine, Role, Rows, State, TableauRow,
    Thresholds,
};
use minpeak_core::{InputData, Single};

type Lane = Single<f64>;
const ZERO: Lane = Single(0.0);

struct Memory {
    matrix: Vec<Lane>,
    inputs: Vec<Inputs<Lane>>,
    rows: Vec<Rows<Lane>>,
    columns: Vec<Columns<Lane>>,
    tableau_rows: Vec<TableauRow<f64>>,
    entries: Vec<Lane>,
    state: State<f64>,
}

impl Memory {
    fn new(matrix: &[f64], roles: &[Role]) -> Self {
        let (rows, inputs) = (roles.len(), matrix.len() / roles.len());
        let mut memory = Self {
            matrix: vec![ZERO; matrix.len()],
            inputs: vec![Inputs::new(ZERO); inputs],
            rows: (0..rows).map(|row| Rows::new(ZERO, roles, row)).collect(),
            columns: vec![Columns::new(ZERO); inputs + rows],
            tableau_rows: vec![TableauRow::default(); rows],
            entries: vec![ZERO; rows * (inputs + rows)],
            state: State::default(),
        };
        let (lower, ones) = (vec![-1.0; inputs], vec![1.0; inputs]);
        let mut machine = memory.leveller().machine;
        machine.set_inputs(&InputData::between(&lower, &ones), &ones, &vec![1.0; rows]);
        machine.set_matrix(matrix);
        memory
    }

    fn leveller(&mut self) -> Leveller<'_, Lane> {
        let Self { matrix, inputs, rows, columns, tableau_rows, entries, state } = self;
        let machine = Machine { row_count: rows.len(), matrix, inputs, rows };
        Leveller { machine, columns, rows: tableau_rows, entries, state }
    }

    /// The x at the end of a leg from zero, unless it takes more steps than these.
    fn solve(&mut self, goal: Goal, demand: &[f64], most_steps: usize) -> Option<Vec<f64>> {
        let from = &vec![0.0; demand.len()];
        let leg = Leg { goal, last_x: &[], from, toward: demand, demand };
        let (mut x, mut rows) = (vec![0.0; self.inputs.len()], from.clone());
        let may_step = |steps| steps < most_steps;
        let ending = self.leveller().solve(&leg, Thresholds::usual(), may_step, &mut x, &mut rows);
        (ending != Ending::OutOfSteps).then_some(x)
    }
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-10);
    assert!(is_near && found.len() == expected.len(), "{found:?}, not {expected:?}");
}

#[test]
fn a_higher_group_is_met_and_a_lower_one_gets_what_is_left() {
    let mut memory = Memory::new(&[1.0, -1.0, 1.0, 1.0], &[Role::Output(0), Role::Output(1)]);
    assert_near(&memory.solve(Goal::Fair, &[1.5, 2.0], 100).unwrap(), &[1.0, -0.5]);
    assert_near(&memory.solve(Goal::LeastPeak, &[1.5, 2.0], 100).unwrap(), &[1.75, 0.25]);
}

#[test]
fn independent_parts_take_turns_at_being_the_worst_with_no_repairs() {
    let matrix = [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0, -0.5];
    let mut memory = Memory::new(&matrix, &[Role::Equation; 2]);
    memory.solve(Goal::LeastPeak, &[1.0, 1.0], 100).unwrap();
    for [first, second] in [[1.8, 0.3], [0.2, 1.2], [1.0, 0.6]] {
        let x = memory.solve(Goal::LeastPeak, &[first, second], 0).unwrap();
        assert_near(&x, &[first / 2.0, first / 2.0, second / 1.5, -second / 1.5]);
    }
}

#[test]
fn a_warm_solve_that_stops_after_each_step_ends_where_a_cold_one_does() {
    let mut stops = 0;
    for seed in 0..300 {
        let mut random = Rng::with_seed(seed);
        let (rows, inputs) = (random.usize(2..6), random.usize(3..12));
        // So few values give many ties, and some rows that depend on others.
        let matrix: Vec<f64> = (0..rows * inputs).map(|_| random.i8(-1..=1).into()).collect();
        let role = |group| if group == 2 { Role::Floating(group) } else { Role::Output(group) };
        let roles: Vec<Role> = (0..rows).map(|_| role(random.u16(..3))).collect();
        let mut warm = Memory::new(&matrix, &roles);
        for _ in 0..20 {
            let demand: Vec<f64> = (0..rows).map(|_| 8.0 * random.f64() - 4.0).collect();
            let cold = Memory::new(&matrix, &roles).solve(Goal::Fair, &demand, 1000).unwrap();
            let resumed =
                (0..1000).find_map(|round| Some((round, warm.solve(Goal::Fair, &demand, 1)?)));
            let (rounds, x) = resumed.unwrap();
            assert_near(&x, &cold);
            stops += rounds;
        }
    }
    assert!(stops > 1000, "{stops}");
}
