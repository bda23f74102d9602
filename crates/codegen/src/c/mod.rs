//! The C solver: the port in `minpeak-c` and the parts in the folder `c`, specialised, after one system's data.

mod data;
mod definitions;
mod header;
mod machine;
mod specialise;
mod tables;
mod twin;

use std::sync::Arc;

use minpeak_model::System;
use minpeak_runtime::Float;
use minpeak_runtime::control::{Goal, Tolerances};

pub use data::code;
pub(crate) use tables::Tables;

use crate::error::{CodegenError, Fault};
use crate::figures::{Assurance, Figures, GATE};
use crate::known::KnownAnswers;
use crate::numbers::{Numbers, fits_simplex};
use crate::options::{Codegen, CodegenMethod};
use crate::output::Generated;
use crate::precision::by_precision;
use crate::runner::{Run, Runner, TableRunner};
use crate::source::Source;
use crate::trial::Trial;
use specialise::Specialised;

/// What the C holds.
#[derive(Debug)]
pub(crate) struct Solver<T: 'static> {
    tables: Option<Tables<T>>,
    numbers: Numbers<T>,
    /// Whether it has the simplex, and checks each answer.
    is_checked: bool,
    /// Whether a step asks the table first.
    steps_by_table: bool,
}

impl<T: Float> Solver<T> {
    fn runner(&self) -> Runner<'_, T> {
        let table = self.tables.as_ref().map(|tables| TableRunner::C(tables, usize::MAX));
        let mut runner = Runner::new(table, self.is_checked.then_some(&self.numbers));
        runner.steps_by_table = self.steps_by_table;
        runner
    }

    /// The table alone if that passes the gate, and otherwise with the check and the simplex.
    fn settle(&mut self, trial: &Trial<'_>) -> Result<Figures, CodegenError> {
        if let (false, Some(tables)) = (self.is_checked, &self.tables) {
            let rounding = tables.rounding(trial.system);
            let alone =
                Figures::measure::<T>(trial, &mut self.runner(), Assurance::Unchecked { rounding });
            // Double precision is worth the check long before it reaches the gate.
            let good = by_precision::<T, _>(GATE, Tolerances::<T>::get().met.to_f64());
            let is_good = alone.as_ref().is_ok_and(|alone| alone.miss.max(alone.excess) <= good);
            if is_good || !fits_simplex(trial.system) {
                return alone;
            }
        }
        self.is_checked = true;
        let mut runner = self.runner();
        let assurance = runner.assurance(&self.numbers);
        Figures::measure::<T>(trial, &mut runner, assurance)
    }
}

/// A solver in either precision, which can be run without a C compiler.
#[derive(Clone, Debug)]
pub(crate) enum Twin {
    Single(Arc<Solver<f32>>),
    Double(Arc<Solver<f64>>),
}

impl Twin {
    pub fn run<R>(&self, work: impl FnOnce(&mut dyn Run) -> R) -> R {
        match self {
            Self::Single(solver) => work(&mut solver.runner()),
            Self::Double(solver) => work(&mut solver.runner()),
        }
    }
}

/// A solver that has passed the gate.
struct Plan<'p, T: 'static> {
    options: &'p Codegen,
    system: &'p System,
    solver: &'p Solver<T>,
    has_step: bool,
    figures: Figures,
}

impl<T: Float> Plan<'_, T> {
    fn is_checked(&self) -> bool {
        self.solver.is_checked
    }

    fn can_change(&self) -> bool {
        self.has_step && !self.solver.steps_by_table
    }

    /// Soft priorities never find a least peak, which would take an engine of its own.
    fn has_solve(&self) -> bool {
        !self.system.is_soft()
    }

    fn worst_case_multiplications(&self) -> u64 {
        let Solver { tables, numbers, is_checked, .. } = self.solver;
        let rounds =
            if self.system.snap().is_some() { Tolerances::<T>::get().snap_rounds } else { 1 };
        let lookups = rounds as u64 * tables.as_ref().map_or(0, Tables::worst_case_multiplications);
        lookups + if *is_checked { numbers.worst_case_multiplications() } else { 0 }
    }
}

pub(crate) fn generate<T: Float>(
    options: &Codegen,
    source: &Source<'_>,
    has_step: bool,
    twin: fn(Arc<Solver<T>>) -> Twin,
) -> Result<Generated, CodegenError> {
    let system = source.system;
    let tables = source.table.map(|table| Tables::<T>::new(&table, system));
    let mut numbers = Numbers::new(source);
    if let Some(tables) = &tables {
        if options.method == CodegenMethod::Auto && fits_simplex(system) {
            // The simplex is next, so there is no call to measure a table that cannot fit.
            options.check_size(size_of_val(&tables.maps[..]))?;
        }
        numbers.suit_table(tables.largest);
    }
    let overflow = || CodegenError::too_inexact::<T>(Fault::Overflow, f64::INFINITY);
    if numbers.overflow(system) {
        return Err(overflow());
    }
    let is_checked = has_step || system.snap().is_some() && fits_simplex(system);
    // A fair leg answers any demand. A lookup before it would add half as much flash again.
    let levels_alone = options.method == CodegenMethod::Auto
        && system.saturates_fairly()
        && system.snap().is_none();
    let steps_by_table = tables.is_some() && !levels_alone;
    let mut solver = Solver { tables, numbers, is_checked, steps_by_table };
    let trial = Trial::new::<T>(source);
    let figures = solver.settle(&trial)?;

    let plan = Plan { options, system, solver: &solver, has_step, figures };
    let mut data = plan.data();
    if options.has_self_test {
        let known = |is_there: bool, goal: Goal| match is_there {
            true => KnownAnswers::<T>::new(&trial, &mut solver.runner(), goal),
            false => KnownAnswers::default(),
        };
        let solves = known(plan.has_solve(), Goal::LeastPeak);
        data::add_known(&mut data, &solves, &known(has_step, Goal::Step));
    }
    let code = Specialised::new(&plan.constants(), &data.macros);
    plan.add_machine(&mut data, &code);
    data.keep_used(&code);
    let table_bytes = data.bytes();
    options.check_size(table_bytes)?;
    if data.has_overflow() {
        return Err(overflow());
    }
    let [state, code] = code.into_texts(&options.name, header::real::<T>());
    let files = vec![
        (format!("{}.h", options.name), plan.header(table_bytes, &state)),
        (format!("{}.c", options.name), format!("{}{}\n{code}", plan.preamble(), data.arrays())),
    ];
    Ok(Generated {
        files,
        table_bytes,
        has_table: solver.tables.is_some(),
        figures,
        worst_case_multiplications: plan.worst_case_multiplications(),
        twin: Some(twin(Arc::new(solver))),
    })
}
