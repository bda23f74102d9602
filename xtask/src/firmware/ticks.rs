//! The C's `step`, tick by tick.

use anyhow::{Result, ensure};
use minpeak::codegen::Precision;
use minpeak::internal::codegen::Yardstick;
use minpeak::internal::linalg::max_abs;
use minpeak::{Solver, System};
use minpeak_samples::{Kind, Sampler, distance};

use super::cases::Case;
use super::program::{
    Call, Function, INEXACT, INFEASIBLE, NOT_FINITE, OPTIMAL, Program, Reply, SATURATED,
};

/// In f64, x may differ by this share of its largest value, or of 1.
const DOUBLE_TOLERANCE: f64 = 1e-6;
/// In f32, an output may differ by this share of its span.
const SINGLE_TOLERANCE: f64 = 1e-4;

pub fn has_step(system: &System) -> bool {
    let has_keys = system.keeps_limits() || system.is_quiet();
    has_keys || system.has_unlimited_inputs() || !system.neutrals().is_empty()
}

/// Whether a rare tick may be inexact. Against a hard row, a saturated disc can need multipliers of 1e8 radii.
pub fn may_lack_digits(system: &System, precision: Precision) -> bool {
    let has_hard_rows = system.inequality_count() + system.neutrals().len() > 0;
    precision == Precision::F32 && system.has_discs() && has_hard_rows
}

/// A system with random keys.
pub fn sample(seed: u64) -> Result<Case> {
    let mut sampler = Sampler::new(seed);
    let mut system = sampler.system(Kind::TAME[seed as usize % Kind::TAME.len()]);
    let demands = (0..50).map(|_| sampler.far_demand(&system)).collect();
    let is_fair = seed % 4 != 3;
    system = if is_fair { sampler.with_priorities(&system) } else { sampler.with_quiet(&system) };
    for change in
        [Sampler::with_stars, Sampler::with_quiet, Sampler::with_max_step, Sampler::with_unlimited]
    {
        if sampler.random.u8(..3) == 0 {
            system = change(&mut sampler, &system);
        }
    }
    system = match seed % 5 {
        1 => sampler.with_effort(&system),
        2 | 4 => {
            let weighted = sampler.with_effort(&system);
            sampler.with_soft(&weighted)
        }
        _ => system,
    };
    Ok(Case { name: format!("loop-{seed}"), system, demands, expected: None })
}

/// A soft system with discs.
pub fn sample_with_discs(seed: u64) -> Result<Case> {
    let Case { system, demands, .. } = sample(5 * seed + 2)?;
    let system = Sampler::new(seed).with_discs(&system);
    Ok(Case { name: format!("discs-{seed}"), system, demands, expected: None })
}

/// Runs the demands as successive ticks, against the expected x or else the library's.
pub fn check(program: &Program<'_>, case: &Case) -> Result<()> {
    let (system, precision) = (&case.system, program.precision);
    let not_finite = [f64::INFINITY, f64::NAN].map(|value| vec![value; system.demand_len()]);
    let demands = case.demands.iter().chain(&not_finite);
    let calls: Vec<Call> = demands.map(|demand| (Function::Step, demand.clone())).collect();
    let replies = program.run(&calls)?;
    let [.., last, infinite, nan] = &replies[..] else { return Ok(()) };
    for refused in [infinite, nan] {
        ensure!(refused.code == NOT_FINITE && refused.x == last.x, "x did not stay: {refused:?}");
    }

    // The twin shows whether a step sets out from the x that it is given.
    let middle = system.trim().iter().zip(&last.x).map(|(trim, x)| 0.5 * (trim + x)).collect();
    program.run(&[(Function::ResetTo, middle), calls[0].clone()])?;

    let mut tracker = Solver::new(system)?.tracker();
    let mut x = vec![0.0; system.input_count()];
    let mut may_give_up = may_lack_digits(system, precision);
    for (number, (demand, reply)) in case.demands.iter().zip(&replies).enumerate() {
        let judged = match (&case.expected, tracker.solve_into(demand, &mut x)) {
            (Some(expected), _) => judge(system, demand, &expected[number], reply, precision),
            (None, Ok(_)) if may_give_up && reply.code == INEXACT => {
                may_give_up = false;
                Ok(())
            }
            (None, Ok(_)) => judge(system, demand, &x, reply, precision),
            (None, Err(refusal)) => {
                let code =
                    if refusal == minpeak::SolveError::Lagging { INEXACT } else { INFEASIBLE };
                // Firmware proves hard rows impossible only for the boxes around discs.
                let is_unproved = system.has_discs() && reply.code == INEXACT;
                ensure!(
                    reply.code == code || is_unproved,
                    "tick {}: {reply:?}, but {refusal}",
                    number + 1
                );
                Ok(())
            }
        };
        judged.map_err(|fault| fault.context(format!("tick {}", number + 1)))?;
        // Each tick is judged from the same last x, so that one's rounding does not steer the next.
        tracker.reset_to(&reply.x)?;
    }
    Ok(())
}

/// Whether a step's reply is the answer `x`.
pub fn judge(
    system: &System,
    demand: &[f64],
    x: &[f64],
    reply: &Reply,
    precision: Precision,
) -> Result<()> {
    let yardstick = Yardstick::new(system);
    let outputs =
        |x: &[f64]| system.demand_of(x).map(|rows| rows[..system.output_count()].to_vec());
    let apart = |a: &[f64], b: &[f64]| {
        let shares =
            a.iter().zip(b).enumerate().map(|(row, (a, b))| (a - b).abs() / yardstick.span(row));
        shares.fold(0.0, f64::max) / yardstick.size(x)
    };
    let (wanted, given) = (outputs(x)?, outputs(&reply.x)?);
    let (is_close, tolerance) = match precision {
        Precision::F32 => (apart(&wanted, &given) <= SINGLE_TOLERANCE, SINGLE_TOLERANCE),
        _ => (distance(x, &reply.x) <= DOUBLE_TOLERANCE * max_abs(x).max(1.0), DOUBLE_TOLERANCE),
    };
    ensure!(is_close, "{reply:?} is not {x:?}, whose outputs are {wanted:?}");
    ensure!(apart(&given, &reply.met) <= 0.1 * tolerance, "{reply:?} does not give its `met`");
    // A soft output is saturated once it misses by more than 1 / v.
    let misses_by = |slack: f64| {
        let weights = system.output_weights().unwrap_or_default();
        let beyond = |(row, weight): (usize, &f64)| {
            (wanted[row] - demand[row]).abs() > 1.0 / weight + slack * yardstick.span(row)
        };
        weights.iter().enumerate().any(beyond)
    };
    let is_right = match reply.code {
        OPTIMAL if system.is_soft() => !misses_by(tolerance),
        SATURATED if system.is_soft() => misses_by(-tolerance),
        OPTIMAL => apart(&wanted, demand) <= tolerance,
        code => code == SATURATED && apart(&wanted, demand) > 1e-13,
    };
    ensure!(is_right, "{reply:?} has the wrong code");
    ensure!(
        !system.keeps_limits() || yardstick.is_within_limits(&reply.x),
        "{reply:?} breaks a limit"
    );
    Ok(())
}
