//! DAQP on the minimum-peak problem, in the form that suits it best.

use anyhow::{Context, Result};
use minpeak::System;

use super::peers::Peers;

/// The forms of `daqp_peer.c`, and the quadratic terms that each is tried with.
const FORMS: [&str; 4] = ["full", "reduced", "kernel", "ratio"];
const REGULARISATIONS: [&str; 4] = ["0", "1e-3", "1e-5", "1e-7"];
/// Every setting is tried on so many demands.
const TRIAL_DEMANDS: usize = 2048;
/// Those within this factor of the fastest are timed in full, up to so many of them.
const CLOSE: f64 = 1.5;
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

#[derive(Clone, Copy)]
struct Setting {
    form: &'static str,
    regularisation: &'static str,
}

impl Setting {
    /// Its time on the posed problem, if it gives these peaks.
    fn time(self, peers: &Peers, effort: &str, peaks: &[f64]) -> Option<f64> {
        peers.run_daqp("daqp_peer", &[self.form, self.regularisation, effort]).ok()?;
        peers.checked(peaks, AGREEMENT).ok()
    }

    fn name(self) -> String {
        format!("{} {}", self.form, if self.regularisation == "0" { "LP" } else { "QP" })
    }
}

/// The fastest setting that gives minpeak's `peaks` for all the demands.
pub fn at_its_best(peers: &Peers, posed: Posed<'_>, peaks: &[f64]) -> Result<Timing> {
    if !peers.are_on {
        return Ok(Timing { nanoseconds: f64::NAN, form: "-".to_owned() });
    }
    peers.daqp_program("daqp_peer")?;
    peers.pose(posed.first(TRIAL_DEMANDS))?;
    let mut trials = Vec::new();
    for form in FORMS {
        for regularisation in REGULARISATIONS {
            let setting = Setting { form, regularisation };
            trials.extend(setting.time(peers, "trial", peaks).map(|time| (time, setting)));
        }
    }
    trials.sort_by(|(a, _), (b, _)| a.total_cmp(b));

    peers.pose(posed)?;
    let mut finalists = Vec::new();
    let mut slowest_trial = f64::INFINITY;
    for (trial_time, setting) in trials {
        if finalists.len() == FINALISTS || trial_time > slowest_trial {
            break;
        }
        if let Some(nanoseconds) = setting.time(peers, "whole", peaks) {
            finalists.push(Timing { nanoseconds, form: setting.name() });
            slowest_trial = slowest_trial.min(CLOSE * trial_time);
        }
    }
    let best = finalists.into_iter().min_by(|a, b| a.nanoseconds.total_cmp(&b.nanoseconds));
    best.context("DAQP's peaks differ from ours in every form")
}
