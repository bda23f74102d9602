//! The steps: raise the level until some variable meets a bound, and deal with that.

use std::hint::select_unpredictable;

use minpeak_linalg::Scalar;
use minpeak_model::ties::SURE_TIE;
use minpeak_model::{Job, Progress, System};

use super::plan::{Plan, Term};
use super::program::{Program, Squeeze, Stage};
use super::variable::{Bound, Place, Variable};
use super::{Ending, Tolerances};
use crate::tableau::{Tableau, drop_up_to, largest, padded, product};

/// These two count steps for each variable.
const MOST_STEPS: usize = 50;
const STALLS_BEFORE_BLAND: usize = 3;
/// The monitor is asked about once in this many multiplications.
const WORK_PER_REPORT: usize = 1 << 22;

/// A variable that meets a bound once the level has risen by `step`.
#[derive(Clone, Copy)]
struct Block<T> {
    variable: usize,
    /// Its row, if it is basic.
    row: Option<usize>,
    bound: Bound,
    step: T,
}

#[derive(Debug)]
pub(super) struct Engine<T> {
    tableau: Tableau<T>,
    variables: Vec<Variable<T>>,
    /// A value for each column, padded like a row.
    column_values: Vec<T>,
    level: T,
    tolerances: Tolerances,
    steps: usize,
}

impl<T: Scalar> Engine<T> {
    pub fn new(system: &System) -> Self {
        let (rows, inputs) = (system.demand_len(), system.input_count());
        Self {
            tableau: Tableau::with_capacity(rows, inputs),
            variables: Vec::with_capacity(rows + inputs),
            column_values: vec![T::of(0.0); padded(inputs)],
            level: T::of(0.0),
            tolerances: Tolerances::USUAL,
            steps: 0,
        }
    }

    /// Runs every stage, from the inputs at the front of `values`. It leaves each variable's value
    /// there, within its hard bounds however it ends, and in `plan` what stopped each.
    #[inline(always)]
    pub fn run(
        &mut self,
        job: &Job<'_>,
        program: &Program,
        tolerances: Tolerances,
        values: &mut [f64],
        plan: &mut Plan,
    ) -> Ending {
        self.tolerances = tolerances;
        plan.clear();
        self.load(job, program, values, plan);
        let mut ending = Ending::Finished;
        for stage in &program.stages {
            plan.begin_stage();
            self.begin(program, stage);
            ending =
                self.raise(job, &program.squeezes[stage.squeezes.clone()], stage.levels.high, plan);
            if ending != Ending::Finished {
                break;
            }
            self.end(program, stage);
        }
        if ending == Ending::Finished && !tolerances.releases {
            self.record_other_rows(plan);
        }
        for (value, variable) in values.iter_mut().zip(&self.variables) {
            *value = variable.value.rounded();
        }
        ending
    }

    /// Makes the rows basic. The inputs may be anywhere within their bounds.
    #[inline(always)]
    fn load(&mut self, job: &Job<'_>, program: &Program, values: &[f64], plan: &mut Plan) {
        let (rows, inputs) = (job.system.demand_len(), job.system.input_count());
        self.steps = 0;
        self.tableau.basic.clear();
        self.tableau.basic.extend(inputs..inputs + rows);
        self.tableau.nonbasic.clear();
        self.tableau.nonbasic.extend(0..inputs);
        self.tableau.reset();
        for (index, row) in job.system.rows().enumerate() {
            let factor = job.scaling.row[index];
            let entries = self.tableau.row_mut(index).iter_mut();
            for ((entry, value), column) in entries.zip(row).zip(&job.scaling.column) {
                *entry = T::of(value * factor * column);
            }
        }
        self.drop_ties(plan);
        self.variables.clear();
        for (input, &value) in values[..inputs].iter().enumerate() {
            self.column_values[input] = T::of(value);
            self.variables.push(Variable::new(T::of(value), program.bounds[input]));
        }
        for row in 0..rows {
            let value = product(self.tableau.row(row), &self.column_values);
            self.variables.push(Variable::new(value, program.bounds[inputs + row]));
        }
    }

    /// Makes each entry zero that is only noise, so that every later test for zero is exact.
    #[inline(always)]
    fn drop_ties(&mut self, plan: &mut Plan) {
        let mut furthest: f64 = 0.0;
        for row in 0..self.tableau.basic.len() {
            let entries = self.tableau.row_mut(row);
            let size = largest(entries).max(1.0);
            let dropped = drop_up_to(entries, self.tolerances.tie * size);
            if dropped > furthest * size {
                furthest = dropped / size;
            }
        }
        if self.tolerances.tie <= SURE_TIE {
            plan.evidence.add(furthest);
        }
    }

    /// Squeezes the stage's variables, at the highest level that they all have already.
    #[inline(always)]
    fn begin(&mut self, program: &Program, stage: &Stage) {
        self.level = T::of(stage.levels.high);
        for place in stage.squeezes.clone() {
            let squeeze = &program.squeezes[place];
            let variable = &mut self.variables[squeeze.variable];
            if variable.place == Place::Fixed {
                continue;
            }
            variable.begin(squeeze, place);
            for bound in [Bound::Floor, Bound::Ceiling] {
                let rate = variable.rate(bound);
                if rate > 0.0 {
                    let own = variable.slack(bound, T::of(0.0)) / T::of(rate);
                    self.level = if (own - self.level).rounded() < 0.0 { own } else { self.level };
                }
            }
        }
        if self.level.rounded() < stage.levels.low {
            self.level = T::of(stage.levels.low);
        }
    }

    /// Raises the level to `end`, leaving behind each variable that cannot follow.
    ///
    /// After a run of steps that gain nothing, the lowest numbered variable is chosen each time.
    /// That is Bland's rule, which cannot cycle.
    #[inline(always)]
    fn raise(&mut self, job: &Job<'_>, squeezes: &[Squeeze], end: f64, plan: &mut Plan) -> Ending {
        let count = self.variables.len();
        let mut work = 0;
        let mut stalls = 0;
        while self.steps < MOST_STEPS * count {
            if squeezes.iter().all(|squeeze| self.variables[squeeze.variable].place == Place::Fixed)
            {
                return Ending::Finished;
            }
            self.steps += 1;
            work += self.tableau.basic.len() * self.tableau.nonbasic.len();
            if work >= WORK_PER_REPORT {
                work = 0;
                if (job.monitor)(Progress::new(self.steps, 0.0, f64::INFINITY)).is_break() {
                    return Ending::Cancelled;
                }
            }
            let is_bland = stalls > STALLS_BEFORE_BLAND * count;
            let remaining = T::of(end) - self.level;
            self.set_speeds();
            let Some(block) = self.first_block(remaining.rounded(), is_bland) else {
                self.advance(remaining);
                return Ending::Finished;
            };
            stalls = if block.step.rounded() > 0.0 { 0 } else { stalls + 1 };
            self.advance(block.step);
            match block.row {
                None => self.press(block, plan),
                Some(row) => match self.entering(row, block.bound, is_bland) {
                    Some(column) => self.exchange(row, column, block.bound, plan),
                    None => self.stop(row, block.bound, plan),
                },
            }
        }
        Ending::OutOfSteps
    }

    /// A nonbasic variable moves with the floor or the ceiling that presses it, and the basic follow.
    #[inline(always)]
    fn set_speeds(&mut self) {
        for (speed, &number) in self.column_values.iter_mut().zip(&self.tableau.nonbasic) {
            let variable = &mut self.variables[number];
            variable.speed = T::of(variable.pressed_speed());
            *speed = variable.speed;
        }
        for (row, &number) in self.tableau.basic.iter().enumerate() {
            self.variables[number].speed = product(self.tableau.row(row), &self.column_values);
        }
    }

    /// The first bound that is met before the level has risen by `remaining`. Each may be passed by
    /// a hair, so that of several at once the one met most squarely is chosen, and rounding never is.
    #[inline(always)]
    fn first_block(&self, remaining: f64, is_bland: bool) -> Option<Block<T>> {
        let mut soonest = [remaining; 4];
        let mut numbers = [usize::MAX; 4];
        for (number, variable) in self.variables.iter().enumerate() {
            let rooms = variable.rooms(self.level, self.tolerances.excess);
            for lane in 0..4 {
                let is_sooner = rooms[lane] < soonest[lane];
                numbers[lane] = select_unpredictable(is_sooner, number, numbers[lane]);
                soonest[lane] = if is_sooner { rooms[lane] } else { soonest[lane] };
            }
        }
        let sooner = |a: Bound, b: Bound| {
            select_unpredictable(soonest[b as usize] < soonest[a as usize], b, a)
        };
        let mut bound =
            sooner(sooner(Bound::Low, Bound::High), sooner(Bound::Floor, Bound::Ceiling));
        let mut number = numbers[bound as usize];
        let variable = self.variables.get(number)?;
        let slack = variable.slack(bound, self.level);
        let mut step =
            if slack.rounded() > 0.0 { slack / variable.closing(bound) } else { T::of(0.0) };
        if is_bland && let Some(lowest) = self.lowest_at_a_bound(remaining) {
            (number, bound) = lowest;
            step = T::of(0.0);
        }
        let row = self.tableau.basic.iter().position(|&basic| basic == number);
        Some(Block { variable: number, row, bound, step })
    }

    /// The lowest numbered variable that is at a bound already, and would pass it.
    #[cold]
    fn lowest_at_a_bound(&self, remaining: f64) -> Option<(usize, Bound)> {
        let excess = self.tolerances.excess;
        self.variables.iter().enumerate().find_map(|(number, variable)| {
            let rooms = variable.rooms(self.level, excess);
            let is_met = |&bound: &Bound| {
                rooms[bound as usize] < remaining
                    && variable.slack(bound, self.level).rounded() <= excess
            };
            Some((number, Bound::ALL.into_iter().find(is_met)?))
        })
    }

    #[inline(always)]
    fn advance(&mut self, step: T) {
        self.level = self.level + step;
        for variable in &mut self.variables {
            variable.value = variable.value + step * variable.speed;
        }
    }

    /// A nonbasic variable has met a bound. If it is at an opposite one already, it is caught.
    #[inline(always)]
    fn press(&mut self, block: Block<T>, plan: &mut Plan) {
        let variable = &mut self.variables[block.variable];
        match variable.place {
            Place::At(old) if old.is_below() != block.bound.is_below() => {
                let is_old_hard = matches!(old, Bound::Low | Bound::High);
                let bounds = if is_old_hard { [old, block.bound] } else { [block.bound, old] };
                let term = |bound: Bound| variable.term(block.variable, -bound.sign(), Some(bound));
                plan.add_stop(bounds.map(term).into_iter());
                variable.fix();
            }
            _ => variable.place = Place::At(block.bound),
        }
    }

    /// The column with the largest entry among those that can draw a row away from its bound.
    #[inline(always)]
    fn entering(&self, row: usize, bound: Bound, is_bland: bool) -> Option<usize> {
        let mut best = None;
        let mut most = 0.0;
        let entries = self.tableau.nonbasic.iter().zip(self.tableau.row(row));
        for (column, (&number, entry)) in entries.enumerate() {
            let relief = bound.sign() * entry.rounded();
            let score = if is_bland { 1.0 / (number + 1) as f64 } else { relief.abs() };
            if (score > most) & (relief != 0.0) & self.variables[number].can_move(relief) {
                best = Some(column);
                most = score;
            }
        }
        best
    }

    #[inline(always)]
    fn exchange(&mut self, row: usize, column: usize, bound: Bound, plan: &mut Plan) {
        let leaving = &mut self.variables[self.tableau.basic[row]];
        if leaving.place != Place::Fixed {
            leaving.place = Place::At(bound);
        }
        self.variables[self.tableau.nonbasic[column]].place = Place::Inside;
        self.tableau.pivot(row, column);
        self.drop_ties(plan);
    }

    /// Nothing can draw this row away from its bound. So every x with this level has the row's
    /// variables where they are now, and they are fixed there.
    #[inline(always)]
    fn stop(&mut self, row: usize, bound: Bound, plan: &mut Plan) {
        let basic = self.tableau.basic[row];
        let variables = &self.variables;
        let own_bound = (variables[basic].place != Place::Fixed).then_some(bound);
        let own = variables[basic].term(basic, -bound.sign(), own_bound);
        let others = self.entries(row).map(|(number, entry)| {
            variables[number].term(number, bound.sign() * entry, variables[number].bound())
        });
        plan.add_stop([own].into_iter().chain(others));
        plan.stop_rows[row] = true;
        for (&number, entry) in self.tableau.nonbasic.iter().zip(self.tableau.row(row)) {
            if entry.rounded() != 0.0 {
                self.variables[number].fix();
            }
        }
        self.variables[basic].fix();
    }

    /// The variables in a row, with their entries.
    #[inline(always)]
    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.tableau.nonbasic.iter().zip(self.tableau.row(row));
        entries.map(|(&number, entry)| (number, entry.rounded())).filter(|&(_, entry)| entry != 0.0)
    }

    /// Holds each variable that followed the level to its end within its goal from now on.
    #[inline(always)]
    fn end(&mut self, program: &Program, stage: &Stage) {
        for squeeze in &program.squeezes[stage.squeezes.clone()] {
            self.variables[squeeze.variable].settle(squeeze.goal);
        }
        if self.tolerances.releases {
            for (variable, &bounds) in self.variables.iter_mut().zip(&program.bounds) {
                if !variable.is_settled {
                    *variable = Variable::new(variable.value, bounds);
                }
            }
        }
    }

    /// Completes the plan with the rows that stopped nothing.
    #[inline(always)]
    fn record_other_rows(&self, plan: &mut Plan) {
        for (row, &basic) in self.tableau.basic.iter().enumerate() {
            if !plan.stop_rows[row] {
                let terms = [(basic, -1.0)].into_iter().chain(self.entries(row));
                plan.add_row(terms.map(|(variable, weight)| Term::known(variable, weight)));
            }
        }
        plan.finish();
    }
}

#[cfg(test)]
mod tests {
    use minpeak_model::{Scaling, UNWATCHED};
    use minpeak_samples::{Sampler, hexacopter, twelve_jets};

    use super::*;
    use crate::levelling::scaled_input;

    /// Every variable's scaled value at the end of the leg from the trim toward a demand.
    fn levelled<T: Scalar>(system: &System, demand: &[f64], tolerances: Tolerances) -> Vec<f64> {
        let scaling = &Scaling::new(system);
        let job = Job { system, scaling, demand, x: &mut [], dual: &mut [], monitor: UNWATCHED };
        let mut program = Program::new(system);
        for (input, bounds) in program.bounds[..system.input_count()].iter_mut().enumerate() {
            bounds.low = scaled_input(system, scaling, input, system.lower()[input]);
            bounds.high = scaled_input(system, scaling, input, system.upper()[input]);
        }
        for tier in system.tiers() {
            let stage = program.add_tier(tier, false);
            program.aim_along(stage, scaling, tier, &scaling.offset, demand);
        }
        program.balance(system, scaling);
        let mut values = vec![0.0; program.bounds.len()];
        let ending = Engine::<T>::new(system).run(
            &job,
            &program,
            tolerances,
            &mut values,
            &mut Plan::new(system),
        );
        assert_eq!(ending, Ending::Finished);
        values
    }

    #[test]
    fn single_precision_gives_the_same_answer_to_four_digits() {
        let single = Tolerances { tie: 1e-5, excess: 1e-6, ..Tolerances::USUAL };
        let machines = [
            hexacopter().priorities(&[&["roll", "pitch"], &["thrust"]]),
            twelve_jets().priorities(&[&["tx", "ty", "tz"]]),
        ];
        let mut sampler = Sampler::new(1);
        for system in machines.map(|builder| builder.build().unwrap()) {
            for _ in 0..2000 {
                let demand = sampler.far_demand(&system);
                let exact = levelled::<f64>(&system, &demand, Tolerances::USUAL);
                let rough = levelled::<f32>(&system, &demand, single);
                assert!(exact.iter().zip(&rough).all(|(a, b)| (a - b).abs() < 1e-4), "{demand:?}");
            }
        }
    }
}
