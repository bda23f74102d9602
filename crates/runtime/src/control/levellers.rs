//! The memory of levelling: a tableau for the legs within the limits, and one for the others.

use core::array::from_fn;

use minpeak_core::Single;
use minpeak_core::levelling::{
    self, Checked, Columns, Inputs, Leg, Leveller, Role, Rows, State, TableauRow,
};

use super::design::Design;
use super::machine::{Machine, Matrix};
use super::tick::Steps;
use crate::Float;

/// Which tableau a leg starts from.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Start {
    /// That of the least peak, and of the ways to the rest and to the demand.
    Limits,
    /// That of the window, and of the ways out from a point that breaks a hard row.
    Window,
}

#[derive(Clone, Debug)]
struct Tableau<T, const WIDTH: usize, const ROWS: usize> {
    entries: [[Single<T>; WIDTH]; ROWS],
    columns: [Columns<Single<T>>; WIDTH],
    rows: [TableauRow<T>; ROWS],
    state: State<T>,
    /// What it was built from, unless the machine has changed.
    matrix: Option<Matrix>,
}

#[derive(Clone, Debug)]
pub(super) struct Levellers<T, const WIDTH: usize, const ROWS: usize> {
    scaled: [[Single<T>; WIDTH]; ROWS],
    inputs: [Inputs<Single<T>>; WIDTH],
    rows: [Rows<Single<T>>; ROWS],
    /// The least size that the tick measures a miss against.
    least_size: T,
    /// What those were scaled from, unless the machine has changed.
    matrix: Option<Matrix>,
    tableaux: [Tableau<T, WIDTH, ROWS>; 2],
    /// Absent if the design has no use for it, so that the linker can leave its code out.
    engine: Option<Engine<Self, T>>,
}

type Engine<Memory, T> =
    fn(&mut Memory, &Design<'_, T>, Start, &Leg<'_, T>, &Steps, &mut [T], &mut [T]) -> Checked<T>;

impl<T: Float, const WIDTH: usize, const ROWS: usize> Levellers<T, WIDTH, ROWS> {
    #[inline(always)]
    pub fn new(design: &Design<'_, T>) -> Self {
        let zero = Single(T::ZERO);
        let roles: [Role; ROWS] = from_fn(|row| design.role(row));
        Self {
            scaled: [[zero; WIDTH]; ROWS],
            inputs: [Inputs::new(zero); WIDTH],
            rows: from_fn(|row| Rows::new(zero, &roles, row)),
            least_size: T::ZERO,
            matrix: None,
            engine: design.levels().then_some(Self::run_engine),
            tableaux: from_fn(|_| Tableau {
                entries: [[zero; WIDTH]; ROWS],
                columns: [Columns::new(zero); WIDTH],
                rows: [TableauRow::default(); ROWS],
                state: State::default(),
                matrix: None,
            }),
        }
    }

    /// Each tableau is built again, for the basis that it has.
    pub fn machine_changed(&mut self) {
        self.matrix = None;
        for tableau in &mut self.tableaux {
            tableau.matrix = None;
        }
    }

    /// Makes the next solves start cold.
    pub fn forget(&mut self) {
        for tableau in &mut self.tableaux {
            tableau.state = State::default();
        }
    }

    /// Must come before a solve from this start, on this matrix.
    pub fn prepare(
        &mut self,
        design: &Design<'_, T>,
        machine: &Machine<T, WIDTH, ROWS>,
        start: Start,
        matrix: Matrix,
    ) {
        if self.matrix != Some(matrix) {
            self.matrix = Some(matrix);
            self.least_size = machine.least_size;
            let mut scaled = self.leveller(design, start).machine;
            let units = &machine.column_scales[..design.inputs];
            scaled.set_inputs(&machine.input_data(design), units, &machine.row_scales);
            scaled.set_matrix(machine.entries(design, matrix));
        }
        let tableau = &mut self.tableaux[start as usize];
        if tableau.matrix != Some(matrix) {
            tableau.matrix = Some(matrix);
            tableau.state.matrix_changed();
            tableau.state.inputs_changed();
        }
    }

    pub fn solve(
        &mut self,
        design: &Design<'_, T>,
        start: Start,
        leg: &Leg<'_, T>,
        steps: &Steps,
        x: &mut [T],
        rows: &mut [T],
    ) -> Checked<T> {
        self.engine.map_or(Checked::Unfinished, |run| run(self, design, start, leg, steps, x, rows))
    }

    fn run_engine(
        &mut self,
        design: &Design<'_, T>,
        start: Start,
        leg: &Leg<'_, T>,
        steps: &Steps,
        x: &mut [T],
        rows: &mut [T],
    ) -> Checked<T> {
        let least_size = self.least_size;
        self.leveller(design, start).solve_checked(leg, least_size, |_| steps.take(), x, rows)
    }

    #[inline(always)]
    pub fn leveller(&mut self, design: &Design<'_, T>, start: Start) -> Leveller<'_, Single<T>> {
        let Design { inputs, rows, .. } = *design;
        let tableau = &mut self.tableaux[start as usize];
        Leveller {
            machine: levelling::Machine {
                row_count: rows,
                matrix: &mut self.scaled.as_flattened_mut()[..rows * inputs],
                inputs: &mut self.inputs[..inputs],
                rows: &mut self.rows[..rows],
            },
            columns: &mut tableau.columns[..inputs + rows],
            rows: &mut tableau.rows[..rows],
            entries: &mut tableau.entries.as_flattened_mut()[..rows * (inputs + rows)],
            state: &mut tableau.state,
        }
    }
}
