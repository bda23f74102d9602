//! DAQP on the minimum-peak problem, in the form that suits it best.

use std::time::Duration;

use anyhow::{Context, Result};
use minpeak::System;

use super::measure::{ROUND, ROUNDS};
use super::peers::Peers;

/// The forms of `daqp_peer.c`, and the quadratic terms that each is tried with.
const FORMS: [&str; 4] = ["full", "reduced", "kernel", "ratio"];
const REGULARISATIONS: [&str; 4] = ["0", "1e-3", "1e-5", "1e-7"];
/// Every setting is tried on so many demands, for so long in each round.
const TRIAL_DEMANDS: usize = 2048;
const TRIAL: Duration = Duration::from_millis(20);
/// One that is this many times slower than the best gets no further trial.
const HOPELESS: f64 = 3.0;
/// Those within this factor of the fastest are timed in full, up to so many of them.
const CLOSE: f64 = 1.3;
const FINALISTS: usize = 2;
/// DAQP's own tolerance is 1e-6, absolute.
const AGREEMENT: f64 = 1e-5;

/// A problem for a peer. `matrices` has one for each demand, if the matrix changes.
#[derive(Clone, Copy)]
pub struct Posed<'a> {
    pub system: &'a System,
    pub matrices: Option<&'a [f64]>,
    pub demands: &'a [f64],
}

impl Posed<'_> {
    /// The same, with no more than so many demands.
    pub fn first(self, count: usize) -> Self {
        let len = self.demands.len().min(count * self.system.demand_len());
        let matrices = self.matrices.map(|all| &all[..len * self.system.input_count()]);
        Self { matrices, demands: &self.demands[..len], ..self }
    }
}

/// The time for one solve, and how DAQP was set up. The time is NaN if peers are switched off.
pub struct Timing {
    pub nanoseconds: f64,
    pub form: String,
}

/// A way to set DAQP up, with its best time so far.
struct Setting {
    form: &'static str,
    regularisation: &'static str,
    nanoseconds: f64,
}

impl Setting {
    /// Runs passes over the posed problem for so long. Returns whether they gave these peaks.
    fn run(&mut self, peers: &Peers, duration: Duration, peaks: &[f64]) -> bool {
        let seconds = duration.as_secs_f64().to_string();
        let ran = peers.run_daqp("daqp_peer", &[self.form, self.regularisation, &seconds]);
        let Ok(nanoseconds) = ran.and_then(|_| peers.checked(peaks, AGREEMENT)) else {
            return false;
        };
        self.nanoseconds = self.nanoseconds.min(nanoseconds);
        true
    }

    fn timing(&self) -> Timing {
        let kind = if self.regularisation == "0" { "LP" } else { "QP" };
        Timing { nanoseconds: self.nanoseconds, form: format!("{} {kind}", self.form) }
    }
}

/// DAQP's fastest setting that gives minpeak's `peaks` for all the demands. `own_round` is called
/// before each of its rounds, so that a drift in the machine's speed touches both alike.
pub fn at_its_best(
    peers: &Peers,
    posed: Posed<'_>,
    peaks: &[f64],
    mut own_round: impl FnMut() -> Result<()>,
) -> Result<Timing> {
    if !peers.are_on {
        (0..ROUNDS).try_for_each(|_| own_round())?;
        return Ok(Timing { nanoseconds: f64::NAN, form: "-".to_owned() });
    }
    let ranked = ranked(peers, posed.first(TRIAL_DEMANDS), peaks)?;
    peers.pose(posed)?;
    own_round()?;
    let mut finalists = Vec::new();
    let mut slowest_trial = f64::INFINITY;
    for trial in ranked {
        let mut setting = Setting { nanoseconds: f64::INFINITY, ..trial };
        let is_wanted = finalists.len() < FINALISTS && trial.nanoseconds <= slowest_trial;
        if is_wanted && setting.run(peers, ROUND, peaks) {
            finalists.push(setting);
            slowest_trial = slowest_trial.min(CLOSE * trial.nanoseconds);
        }
    }
    for _ in 1..ROUNDS {
        own_round()?;
        finalists.retain_mut(|setting| setting.run(peers, ROUND, peaks));
    }
    let best = finalists.iter().min_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds));
    Ok(best.context("DAQP's peaks differ from ours in every form")?.timing())
}

/// The settings that give these peaks, with the fastest first.
fn ranked(peers: &Peers, posed: Posed<'_>, peaks: &[f64]) -> Result<Vec<Setting>> {
    peers.daqp_program("daqp_peer")?;
    peers.pose(posed)?;
    let mut settings = Vec::new();
    for form in FORMS {
        let setting = |regularisation| Setting { form, regularisation, nanoseconds: f64::INFINITY };
        settings.extend(REGULARISATIONS.map(setting));
    }
    for _ in 0..ROUNDS {
        let best = settings.first().map_or(f64::INFINITY, |first| first.nanoseconds);
        settings.retain_mut(|setting| {
            setting.nanoseconds > HOPELESS * best || setting.run(peers, TRIAL, peaks)
        });
        settings.sort_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds));
    }
    Ok(settings)
}
