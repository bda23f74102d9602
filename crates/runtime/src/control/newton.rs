//! The memory of least squares.

use minpeak_core::least_squares::{
    Disc, Discs, Ending, Factor, Givens, GramSchmidt, Inputs, LeastSquares, RowData, Rows, State,
    Tick,
};
use minpeak_core::{InputData, Single};

use super::design::Design;
use super::discs::Members;
use super::machine::{Machine, Matrix};
use super::tick::Steps;
use crate::Float;

type Engine<'m, T> = LeastSquares<'m, Single<T>, Factors<'m, T>>;

/// Only Gram–Schmidt can leave out a hard row that depends on others. Rotations are quicker.
pub(super) enum Factors<'m, T> {
    WithHardRows(GramSchmidt<'m, Single<T>>),
    AllSoft(Givens<'m, T>),
}

impl<T: Float> Factor<Single<T>> for Factors<'_, T> {
    fn factor(
        &mut self,
        matrix: &[Single<T>],
        inputs: &[Inputs<Single<T>>],
        rows: &mut [Rows<Single<T>>],
        count: usize,
    ) {
        match self {
            Self::WithHardRows(factors) => factors.factor(matrix, inputs, rows, count),
            Self::AllSoft(factors) => factors.factor(matrix, inputs, rows, count),
        }
    }

    fn solve(&mut self, rows: &mut [Rows<Single<T>>], count: usize) {
        match self {
            Self::WithHardRows(factors) => factors.solve(rows, count),
            Self::AllSoft(factors) => factors.solve(rows, count),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Newton<T, const WIDTH: usize, const ROWS: usize, const DISCS: usize> {
    scaled: [[Single<T>; WIDTH]; ROWS],
    reduced: [[Single<T>; WIDTH]; ROWS],
    transform: [[Single<T>; ROWS]; ROWS],
    inputs: [Inputs<Single<T>>; WIDTH],
    rows: [Rows<Single<T>>; ROWS],
    discs: [Disc<Single<T>>; DISCS],
    disc_columns: [[[Single<T>; 2]; ROWS]; DISCS],
    disc_count: usize,
    state: State<T>,
    /// Whether it has the machine's inputs, and its matrix as those scale it.
    has_inputs: bool,
    has_matrix: bool,
    /// Absent if the design has no use for it, so that the linker can leave its code out.
    main_loop: Option<MainLoop<Self, T>>,
}

type MainLoop<Memory, T> = fn(&mut Memory, &Design<'_, T>, &Tick<'_, T>, &Steps) -> Ending;

impl<T: Float, const WIDTH: usize, const ROWS: usize, const DISCS: usize>
    Newton<T, WIDTH, ROWS, DISCS>
{
    #[inline(always)]
    pub fn new(design: &Design<'_, T>) -> Self {
        let zero = Single(T::ZERO);
        let mut discs = [Disc::new(zero, [0; 2], None); DISCS];
        for (disc, Members { pair, third }) in discs.iter_mut().zip(design.discs_within::<DISCS>())
        {
            *disc = Disc::new(zero, pair, third);
        }
        Self {
            discs,
            disc_columns: [[[zero; 2]; ROWS]; DISCS],
            disc_count: design.discs_within::<DISCS>().count(),
            scaled: [[zero; WIDTH]; ROWS],
            reduced: [[zero; WIDTH]; ROWS],
            transform: [[zero; ROWS]; ROWS],
            inputs: [Inputs::new(zero); WIDTH],
            rows: [Rows::new(zero); ROWS],
            state: State::default(),
            has_inputs: false,
            has_matrix: false,
            main_loop: (design.is_soft() || design.is_quiet()).then_some(Self::run_main_loop),
        }
    }

    /// The multipliers stay, as a warm start.
    pub fn machine_changed(&mut self) {
        self.has_inputs = false;
        self.has_matrix = false;
    }

    /// The factors stay too.
    pub fn preferred_changed(&mut self) {
        self.has_inputs = false;
    }

    /// Must come before a solve. The `inputs` are the machine's, but for what they prefer.
    pub fn prepare(
        &mut self,
        design: &Design<'_, T>,
        machine: &Machine<T, WIDTH, ROWS>,
        inputs: &InputData<'_, T>,
    ) {
        if !self.has_inputs {
            self.has_inputs = true;
            self.engine(design).set_inputs(inputs);
        }
        if !self.has_matrix {
            self.has_matrix = true;
            let weights = &machine.output_weights[..design.output_weights.len()];
            let rows = RowData { equations: design.equations - weights.len(), weights };
            self.engine(design).set_matrix(machine.entries(design, Matrix::Stated), &rows);
        }
    }

    pub fn solve(&mut self, design: &Design<'_, T>, tick: &Tick<'_, T>, steps: &Steps) -> Ending {
        self.main_loop.map_or(Ending::Stalled, |run| run(self, design, tick, steps))
    }

    fn run_main_loop(
        &mut self,
        design: &Design<'_, T>,
        tick: &Tick<'_, T>,
        steps: &Steps,
    ) -> Ending {
        self.engine(design).solve(tick, |_| steps.take())
    }

    #[inline(always)]
    pub fn engine(&mut self, design: &Design<'_, T>) -> Engine<'_, T> {
        let Design { inputs, rows, .. } = *design;
        let reduced = &mut self.reduced.as_flattened_mut()[..rows * inputs];
        let transform = &mut self.transform.as_flattened_mut()[..rows * rows];
        let factor = if design.is_soft() && !design.has_hard_rows() {
            Factors::AllSoft(Givens { column: &mut reduced[..rows], lower: transform })
        } else {
            Factors::WithHardRows(GramSchmidt { reduced, transform })
        };
        LeastSquares {
            row_count: rows,
            matrix: &mut self.scaled.as_flattened_mut()[..rows * inputs],
            inputs: &mut self.inputs[..inputs],
            rows: &mut self.rows[..rows],
            discs: Discs {
                blocks: &mut self.discs[..self.disc_count.min(DISCS)],
                columns: self.disc_columns.as_flattened_mut(),
                order: &[],
            },
            state: &mut self.state,
            factor,
        }
    }
}
