//! A generated solver's arithmetic, run here.

use minpeak_runtime::control::{Goal, Lookup};
use minpeak_runtime::{Controller, Cursor, Float, Table, Verdict};

use crate::c::Tables;
use crate::figures::Assurance;
use crate::numbers::{MOST_INPUTS, MOST_ROWS, Numbers};
use crate::precision::{rounded, widened};

/// A controller with room for any system that the generator takes.
pub(crate) type Roomy<'a, T> =
    Controller<'a, T, { MOST_INPUTS + MOST_ROWS }, MOST_ROWS, { MOST_INPUTS / 2 }>;

/// The calls of a generated solver. Numbers are rounded to its precision on the way in.
pub trait Run {
    /// Writes x, and returns the verdict and the peak.
    fn answer(&mut self, goal: Goal, demand: &[f64], x: &mut [f64]) -> (Verdict, f64);
    /// The same for the least peak from no vertex. The next warm lookup is not affected.
    fn solve_cold(&mut self, demand: &[f64], x: &mut [f64]) -> (Verdict, f64);
    /// The steps that the last answer took.
    fn steps(&self) -> usize;
    /// Bounds those of the next ones.
    fn set_step_limit(&mut self, steps: usize);
    /// Makes this the last x.
    fn reset_to(&mut self, x: &[f64]) -> bool;
    /// Returns whether the limits were taken.
    fn set_limits(&mut self, lower: &[f64], upper: &[f64]) -> bool;
    /// Returns whether the matrix was taken.
    fn set_matrix(&mut self, rows: &[f64]) -> bool;
    /// Returns whether the point was taken.
    fn set_preferred(&mut self, point: &[f64]) -> bool;
    /// Returns whether the weights were taken.
    fn set_weights(&mut self, of_outputs: &[f64], of_inputs: &[f64]) -> bool;
    /// Returns whether the rest was taken.
    fn set_rest(&mut self, outputs: &[f64]) -> bool;
}

/// A table, with where its last lookup ended.
#[derive(Clone, Copy)]
pub(crate) enum TableRunner<'a, T: Float> {
    C(&'a Tables<T>, usize),
    Rust(&'a Table<'a, T>, Cursor<T>),
}

impl<T: Float> TableRunner<'_, T> {
    fn solve(&mut self, demand: &[T], x: &mut [T]) -> (Verdict, T) {
        match self {
            Self::C(tables, vertex) => tables.solve_warm(vertex, demand, x),
            Self::Rust(table, cursor) => {
                let answer = table.solve(cursor, demand, x);
                (answer.verdict(), answer.peak())
            }
        }
    }

    fn look_up(&mut self, demand: &[T], x: &mut [T]) -> Option<T> {
        match self {
            Self::C(tables, vertex) => tables.consult(vertex, demand, x),
            Self::Rust(..) => {
                let (verdict, peak) = self.solve(demand, x);
                (verdict != Verdict::Infeasible).then_some(peak)
            }
        }
    }
}

/// A table alone, a controller alone, or a controller that checks a table's answers.
pub(crate) struct Runner<'a, T: Float> {
    table: Option<TableRunner<'a, T>>,
    /// If not, only a least peak asks the table.
    pub steps_by_table: bool,
    pub controller: Option<Box<Roomy<'a, T>>>,
    /// For cold solves, which must leave the other's warm start alone.
    spare: Option<Box<Roomy<'a, T>>>,
}

/// Makes a controller on a thread of its own, since it passes through the stack several times over.
fn boxed<T: Float>(numbers: &Numbers<T>) -> Option<Box<Roomy<'_, T>>> {
    let make = || Roomy::of_design(numbers.design(), None).ok().map(Box::new);
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(32 * size_of::<Roomy<'_, T>>());
        builder.spawn_scoped(scope, make).ok()?.join().ok()?
    })
}

impl<'a, T: Float> Runner<'a, T> {
    pub fn new(table: Option<TableRunner<'a, T>>, numbers: Option<&'a Numbers<T>>) -> Self {
        let [controller, spare] = [numbers; 2].map(|numbers| numbers.and_then(boxed));
        Self { table, steps_by_table: true, controller, spare }
    }

    /// How its controller, which has these numbers, comes by its promise.
    pub fn assurance(&self, numbers: &Numbers<T>) -> Assurance {
        let least_size = self.controller.as_ref().map(|controller| controller.machine().least_size);
        Assurance::Checked {
            least_size: least_size.map_or(0.0, T::to_f64),
            snap_miss: numbers.design().snap_miss.to_f64(),
        }
    }

    fn change(&mut self, change: impl FnOnce(&mut Roomy<'a, T>) -> bool) -> bool {
        self.controller.as_mut().is_some_and(|controller| change(controller))
    }
}

impl<T: Float> Run for Runner<'_, T> {
    fn answer(&mut self, goal: Goal, demand: &[f64], x: &mut [f64]) -> (Verdict, f64) {
        let demand: Vec<T> = rounded(demand.iter().copied());
        let mut narrow = vec![T::ZERO; x.len()];
        let (verdict, peak) = match (&mut self.controller, &mut self.table) {
            (Some(controller), table) => {
                let mut look_up = table
                    .as_mut()
                    .filter(|_| self.steps_by_table || goal == Goal::LeastPeak)
                    .map(|table| |demand: &[T], x: &mut [T]| table.look_up(demand, x));
                let table = look_up.as_mut().map(|look_up| look_up as Lookup<'_, T>);
                let answer = controller.answer(goal, table, &demand, &mut narrow);
                (answer.verdict(), answer.peak())
            }
            (None, Some(table)) => table.solve(&demand, &mut narrow),
            (None, None) => (Verdict::Inexact, T::ZERO),
        };
        x.copy_from_slice(&widened(&narrow));
        (verdict, peak.to_f64())
    }

    fn solve_cold(&mut self, demand: &[f64], x: &mut [f64]) -> (Verdict, f64) {
        let warm = self.table;
        self.table = warm.map(|table| match table {
            TableRunner::C(tables, _) => TableRunner::C(tables, usize::MAX),
            TableRunner::Rust(table, _) => TableRunner::Rust(table, Cursor::default()),
        });
        std::mem::swap(&mut self.controller, &mut self.spare);
        if let Some(cold) = &mut self.controller {
            cold.forget_tableaux();
        }
        let answer = self.answer(Goal::LeastPeak, demand, x);
        std::mem::swap(&mut self.controller, &mut self.spare);
        self.table = warm;
        answer
    }

    fn steps(&self) -> usize {
        self.controller.as_ref().map_or(0, |controller| controller.steps())
    }

    fn set_step_limit(&mut self, steps: usize) {
        for controller in self.controller.iter_mut().chain(&mut self.spare) {
            controller.set_step_limit(steps);
        }
    }

    fn reset_to(&mut self, x: &[f64]) -> bool {
        self.change(|controller| controller.reset_to(&rounded(x.iter().copied())).is_ok())
    }

    fn set_limits(&mut self, lower: &[f64], upper: &[f64]) -> bool {
        let [lower, upper] = [lower, upper].map(|limits| rounded(limits.iter().copied()));
        self.change(|controller| controller.set_limits(&lower, &upper).is_ok())
    }

    fn set_matrix(&mut self, rows: &[f64]) -> bool {
        self.change(|controller| controller.set_matrix(&rounded(rows.iter().copied())).is_ok())
    }

    fn set_preferred(&mut self, point: &[f64]) -> bool {
        self.change(|controller| controller.set_preferred(&rounded(point.iter().copied())).is_ok())
    }

    fn set_weights(&mut self, of_outputs: &[f64], of_inputs: &[f64]) -> bool {
        let [v, w] = [of_outputs, of_inputs].map(|weights| rounded(weights.iter().copied()));
        self.change(|controller| controller.set_weights(&v, &w).is_ok())
    }

    fn set_rest(&mut self, outputs: &[f64]) -> bool {
        self.change(|controller| controller.set_rest(&rounded(outputs.iter().copied())).is_ok())
    }
}
