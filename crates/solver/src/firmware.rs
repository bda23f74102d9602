//! What the generator of firmware is given: a table if one suits, and the library's answers.

use minpeak_codegen::{Codegen, CodegenMethod, Generated, Source, TableSource, fits_simplex};
use minpeak_runtime::control::Goal;

use crate::choice::Method;
use crate::error::Error;
use crate::saturation::Saturation;
use crate::solver::Solver;
use crate::worker::Route;

/// A table here, in f64 and with its index, is smaller than this many times the generated one.
const TABLE_OVER_GENERATED: u64 = 16;
/// A table of this size is built whatever the flash budget, since small ones are mostly index.
const LEAST_TABLE_BUDGET: u64 = 32_000_000;

impl Solver {
    /// Generates the source of a solver for this system, and measures it against this one.
    ///
    /// If the code is to have a table and this solver has none, one is built. A system with the keys
    /// of a control loop, stars or unlimited inputs gets a `step` function that follows them.
    pub fn generate(&self, options: &Codegen) -> Result<Generated, Error> {
        options.check_name()?;
        minpeak_codegen::check_system(self.system())?;
        let solver = self.for_firmware(options)?;
        let solved = solver.setup.solved();
        let reduction = solved.reduced().map(|reduced| reduced.reduction.for_firmware());
        let table = solver.table().map(|table| TableSource {
            table,
            system: &solved.innermost().system,
            reduction: reduction.as_ref(),
        });
        let whole = Route { saturation: Saturation::Off, quiet: None, ..solver.route() };
        // Generated code scales back in a call of its own.
        let step = Route { saturation: Saturation::of(self.system(), false), ..solver.route() };
        let solve = |goal: Goal, demand: &[f64]| {
            solver.solve_by(if goal == Goal::Step { step } else { whole }, demand).ok()
        };
        let snap = solver.setup.snapped.as_ref();
        let snapped = snap.map(|snap| snap.problem.system.matrix());
        let deciding = snap.and_then(|snap| Some(snap.deciding.as_ref()?.system.matrix()));
        let source = Source { system: self.system(), snapped, deciding, table, solve: &solve };
        Ok(minpeak_codegen::generate(options, &source)?)
    }

    /// This solver or another for its system: with a table if the code may get one, and else with the
    /// simplex, whose x is the balanced one too.
    fn for_firmware(&self, codegen: &Codegen) -> Result<Self, Error> {
        let own = &self.setup.options;
        let by = |method, table_budget| self.for_least_peak(method, table_budget);
        match codegen.chosen_method() {
            _ if self.has_table() || self.system().is_soft() => Ok(self.clone()),
            CodegenMethod::Simplex => by(Method::Simplex, None),
            CodegenMethod::Auto if fits_simplex(self.system()) => {
                let useful = codegen.budget().saturating_mul(TABLE_OVER_GENERATED);
                let budget = own.table_budget.unwrap_or(useful.max(LEAST_TABLE_BUDGET));
                by(Method::Table, Some(budget)).or_else(|_: Error| by(Method::Simplex, None))
            }
            _ => by(Method::Table, own.table_budget),
        }
    }
}
