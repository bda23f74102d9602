//! Real machines in single precision: how many get a solver, and whether each header holds on new
//! demands.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use minpeak::codegen::{Codegen, CodegenMethod, Generated};
use minpeak::internal::codegen::{Answer, Yardstick};
use minpeak::internal::linalg::max_abs;
use minpeak::internal::runtime::control::Goal;
use minpeak::{Error, Solver, Status, System};
use minpeak_samples::{Machine, Sampler, printed};
use rayon::prelude::*;

use super::builds::Build;
use super::cases::Case;
use super::program::{
    Call, Function, INEXACT, INFEASIBLE, NOT_FINITE, OPTIMAL, Program, Reply, SATURATED, figure,
};

/// The share of the machines that must get a solver.
const LEAST_ACCEPTED: f64 = 0.95;
/// The share of one solver's calls that may be inexact.
const MOST_UNANSWERED: f64 = 1e-3;

/// The worst that one solver showed, each as a share of what its header allows.
#[derive(Clone, Copy, Default)]
struct Worst {
    miss: f64,
    excess: f64,
    /// Calls with a wrong verdict, where the header does not excuse that.
    verdicts: usize,
    /// Calls that said that they had no answer which passed its check.
    unanswered: usize,
    calls: usize,
}

/// The families take turns, and so do typing and building, the keys, and the methods.
fn machine(seed: u64) -> Result<(String, System, CodegenMethod)> {
    let mut sampler = Sampler::new(seed);
    let family = Machine::ALL[seed as usize % 3];
    let exact = sampler.machine(family);
    let (how, system) = if seed.is_multiple_of(2) {
        let digits = [3, 4, 4, 5, 6][sampler.random.usize(..5)];
        (format!("typed-{digits}"), printed(&exact, digits))
    } else {
        let share = sampler.magnitude(-3.5, -2.0);
        (format!("built-{share:.0e}"), sampler.as_built(&exact, share))
    };
    let system = match seed / 6 % 5 {
        1 => sampler.with_priorities(&system),
        2 => sampler.with_priorities(&system).to_builder().soft(true).build()?,
        3 => sampler.with_quiet(&system),
        _ => system,
    };
    let method = if seed % 5 == 4 { CodegenMethod::Simplex } else { CodegenMethod::Auto };
    Ok((format!("{family:?}-{how}-{method:?}-{seed}"), system, method))
}

pub fn run(folder: &Path, cases: &[Case], machines: u64, demands: usize) -> Result<()> {
    let given =
        cases.iter().map(|case| Ok((case.name.clone(), case.system.clone(), CodegenMethod::Auto)));
    let all: Vec<_> = (0..machines).map(machine).chain(given).collect::<Result<_>>()?;
    let each = |(name, system, method): &(String, System, CodegenMethod)| {
        let worst = check(&folder.join(name), system, *method, demands).context(name.clone())?;
        if let Some(Worst { miss, excess, verdicts, .. }) = worst.filter(|worst| !worst.holds()) {
            println!(
                "{name}: miss {miss:.2} and excess {excess:.2} of the header's, {verdicts} wrong verdicts"
            );
        }
        Ok(worst)
    };
    let results: Vec<Option<Worst>> =
        all.par_iter().with_max_len(1).map(each).collect::<Result<_>>()?;
    let accepted: Vec<Worst> = results.into_iter().flatten().collect();
    let most = |figure: fn(&Worst) -> f64| accepted.iter().map(figure).fold(0.0, f64::max);
    let failed = accepted.iter().filter(|worst| !worst.holds()).count();
    println!(
        "{} of {} machines got an f32 solver. In {} calls, the worst miss was {:.2} of its header's, and the worst excess {:.2}.",
        accepted.len(),
        all.len(),
        accepted.iter().map(|worst| worst.calls).sum::<usize>(),
        most(|worst| worst.miss),
        most(|worst| worst.excess),
    );
    let unanswered = accepted.iter().map(|worst| worst.unanswered);
    let machines = unanswered.clone().filter(|&calls| calls > 0).count();
    println!("{} calls, on {machines} machines, were inexact.", unanswered.sum::<usize>());
    println!("promise: {} passed, {failed} failed", accepted.len() - failed);
    ensure!(failed == 0, "a header does not hold");
    ensure!(accepted.len() as f64 >= LEAST_ACCEPTED * all.len() as f64, "too many were refused");
    Ok(())
}

/// Runs of smooth, awkward, corner and far demands, each of which single precision holds exactly.
fn new_demands(system: &System, count: usize) -> Vec<Vec<f64>> {
    let mut sampler = Sampler::new(u64::MAX);
    let mut demands = Vec::new();
    while demands.len() < count {
        demands.extend(sampler.flight(system, system, 25));
        demands.extend((0..25).map(|_| sampler.far_demand(system)));
    }
    for value in demands.iter_mut().flatten() {
        *value = f64::from(*value as f32);
    }
    demands
}

/// Nothing if it is refused.
fn check(
    folder: &Path,
    system: &System,
    method: CodegenMethod,
    count: usize,
) -> Result<Option<Worst>> {
    let generated = match Solver::new(system)?
        .generate(&Codegen::new("solver").method(method).self_test(true))
    {
        Err(Error::Codegen(refusal)) => {
            println!("{}: {refusal}", folder.file_name().unwrap_or_default().display());
            return Ok(None);
        }
        generated => generated?,
    };
    let program = Program::of_generated(folder, system, &generated, Build::Optimised, None)?;
    if system.is_soft() {
        let worst = check_soft(&program, system, &generated, count)?;
        return program.remove().map(|()| Some(worst));
    }
    let promise = Promise {
        system,
        library: Solver::new(&super::without_keys(system)?)?,
        yardstick: Yardstick::new(system),
        miss: figure(&generated, "Output miss: ")?,
        excess: figure(&generated, "Peak excess: ")?,
        highest_peak: figure(&generated, "or where the peak is above ")?,
        largest: figure(&generated, "or a value beyond ")?,
        is_checked: generated
            .files()
            .any(|(_, text)| text.contains("for some demand within that miss")),
    };
    let mut functions = vec![Function::Solve, Function::SolveWarm];
    functions.extend(program.has("step").then_some(Function::Step));
    let demands = new_demands(system, count);
    let calls = demands
        .iter()
        .flat_map(|demand| functions.iter().map(|&function| (function, demand.clone())));
    let calls: Vec<Call> = calls.collect();
    let replies = program.run(&calls)?;

    let mut worst = Worst { calls: calls.len(), ..Worst::default() };
    for (demand, replies) in demands.iter().zip(replies.chunks(functions.len())) {
        let Ok(least) = promise.library.solve(demand) else { continue };
        for (&function, reply) in functions.iter().zip(replies) {
            let goal = if function == Function::Step { Goal::Step } else { Goal::LeastPeak };
            promise
                .judge(goal, demand, &least, reply, &mut worst)
                .with_context(|| format!("{demand:?}"))?;
        }
    }
    program.remove()?;
    Ok(Some(worst))
}

/// With soft priorities, a header promises the outputs of the exact answer.
fn check_soft(
    program: &Program<'_>,
    system: &System,
    generated: &Generated,
    count: usize,
) -> Result<Worst> {
    let miss = figure(generated, "Output miss: ")?;
    let furthest = figure(generated, "is for a demand within ")?;
    let miss_per_span = figure(generated, "rounding adds up to ")?;
    let largest = figure(generated, "or a value beyond ")?;
    let demands = new_demands(system, count).into_iter();
    let calls: Vec<Call> = demands.map(|demand| (Function::Step, demand)).collect();
    let yardstick = Yardstick::new(system);
    let mut tracker = Solver::new(system)?.tracker();
    let mut exact = vec![0.0; system.input_count()];
    let mut worst = Worst { calls: calls.len(), ..Worst::default() };
    for ((_, demand), reply) in calls.iter().zip(program.run(&calls)?) {
        ensure!(yardstick.is_within_limits(&reply.x), "{reply:?} breaks a limit");
        if max_abs(demand) > largest {
            worst.verdicts += usize::from(reply.code != NOT_FINITE);
            continue;
        }
        tracker.solve_into(demand, &mut exact)?;
        tracker.reset_to(&reply.x)?;
        let is_near = |(row, value): (usize, &f64)| value.abs() <= furthest * yardstick.span(row);
        match reply.code {
            OPTIMAL | SATURATED if !demand.iter().enumerate().all(is_near) => (),
            OPTIMAL | SATURATED => {
                let promised = miss + miss_per_span * yardstick.outputs_miss(demand, &exact);
                worst.miss = worst.miss.max(yardstick.outputs_apart(&reply.x, &exact) / promised);
            }
            INEXACT => worst.unanswered += 1,
            _ => worst.verdicts += 1,
        }
    }
    Ok(worst)
}

/// What a header says.
struct Promise<'a> {
    system: &'a System,
    /// It gives the least peak.
    library: Solver,
    yardstick: Yardstick<'a>,
    miss: f64,
    excess: f64,
    highest_peak: f64,
    largest: f64,
    is_checked: bool,
}

impl Promise<'_> {
    fn judge(
        &self,
        goal: Goal,
        demand: &[f64],
        least: &minpeak::Solution,
        reply: &Reply,
        worst: &mut Worst,
    ) -> Result<()> {
        let Self { system, yardstick, .. } = self;
        let is_fair = goal == Goal::Step && system.saturates_fairly();
        let is_infeasible = least.status() == Status::Infeasible;
        let is_windowed = is_fair && system.max_step().is_some();
        let has_answer = reply.code == OPTIMAL || reply.code == SATURATED;
        if is_fair || has_answer && reply.peak <= 1.0 {
            ensure!(yardstick.is_within_limits(&reply.x), "{reply:?} breaks a limit");
        }
        let miss = if self.is_checked { self.miss } else { 0.0 };
        let is_right = match reply.code {
            OPTIMAL => {
                worst.miss = worst.miss.max(yardstick.miss(demand, &reply.x) / self.miss);
                if least.peak().is_finite() && !is_windowed {
                    let answer = Answer { goal, demand, least, x: &reply.x };
                    let excess = yardstick
                        .least_excess(&answer, miss, |demand| self.library.solve(demand).ok());
                    worst.excess = worst.excess.max(excess / self.excess);
                }
                true
            }
            SATURATED => {
                is_infeasible
                    || is_windowed
                    || yardstick.highest_least_peak(least, self.miss) >= 1.0
            }
            INFEASIBLE if is_infeasible => true,
            NOT_FINITE => max_abs(demand) > self.largest,
            _ if !is_fair && !is_infeasible && least.peak() > self.highest_peak => true,
            INEXACT => {
                worst.unanswered += 1;
                true
            }
            _ => false,
        };
        if !is_right && worst.verdicts == 0 {
            println!(
                "{goal:?} of {demand:?} gives {reply:?}, and the least peak is {}",
                least.peak()
            );
        }
        worst.verdicts += usize::from(!is_right);
        Ok(())
    }
}

impl Worst {
    fn holds(&self) -> bool {
        self.miss <= 1.0
            && self.excess <= 1.0
            && self.verdicts == 0
            && self.unanswered as f64 <= MOST_UNANSWERED * self.calls as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The generator refuses a solver if one call of its trial is inexact.
    fn assert_accepted(seeds: &[u64]) {
        for &seed in seeds {
            let (name, system, method) = machine(seed).unwrap();
            let options = Codegen::new("solver").method(method);
            let refusal = Solver::new(&system).unwrap().generate(&options).err();
            assert!(refusal.is_none(), "{name}: {refusal:?}");
        }
    }

    #[test]
    fn machines_with_steep_bases_get_a_solver() {
        assert_accepted(&[94, 148, 568]);
    }

    #[test]
    fn machines_whose_repairs_cycle_get_a_solver() {
        assert_accepted(&[126, 186, 396, 520]);
    }

    #[test]
    fn a_noisy_system_with_inequalities_and_a_low_peak_gets_a_solver() {
        let system = Sampler::new(39).system(minpeak_samples::Kind::NoisyGeneral);
        let refusal = Solver::new(&system).unwrap().generate(&Codegen::new("solver")).err();
        assert!(refusal.is_none(), "{refusal:?}");
    }

    #[test]
    fn quiet_machines_with_nearly_dependent_rows_get_a_solver() {
        assert_accepted(&[138, 228, 262, 289]);
    }
}
