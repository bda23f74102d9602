//! What a sweep counts.

use anyhow::{Result, ensure};
use minpeak::Method;

use super::control::KeySet;
use super::family::Family;

/// On clean systems, the most demands that the table may hand on to the simplex, as a share of all.
/// Beyond that its speed is lost, however right the answers.
const MOST_HANDED_ON: f64 = 0.01;
/// On those, the most answers for which the independent solver may fail, or find only a worse x. Beyond
/// that it would be checking too little.
const MOST_UNCONFIRMED: f64 = 0.15;
/// On those, the most answers with the keys of a loop that may be inexact.
const MOST_INEXACT: f64 = 1e-4;
/// The same with discs. At the edge of what one-way inputs can meet, their dual optimum need not exist.
const MOST_INEXACT_WITH_DISCS: f64 = 1e-3;
/// A run too short for a share to mean much may have this many more.
const SPARE_DEMANDS: f64 = 10.0;
const SPARE_INEXACT: f64 = 4.0;

#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub demands: u64,
    pub infeasible: u64,
    /// Demands so near the edge of the feasible set that both proofs hold.
    pub on_edge: u64,
    /// Demands that the table alone could not settle.
    pub handed_on: u64,
    /// Optima that a method could not vouch for as balanced.
    pub in_doubt: u64,
    /// By the table, and by the other method.
    pub inexact: [u64; 2],
    pub faults: u64,
}

impl Tally {
    pub fn plus(self, other: Self) -> Self {
        Self {
            demands: self.demands + other.demands,
            infeasible: self.infeasible + other.infeasible,
            on_edge: self.on_edge + other.on_edge,
            handed_on: self.handed_on + other.handed_on,
            in_doubt: self.in_doubt + other.in_doubt,
            inexact: [0, 1].map(|method| self.inexact[method] + other.inexact[method]),
            faults: self.faults + other.faults,
        }
    }

    pub fn heading(against: Method) -> String {
        format!(
            "| kind | demands | infeasible | with both proofs | beyond the table alone | \
             ties in doubt | inexact: table | inexact: {against} | faults |\n{}|",
            "|---".repeat(9)
        )
    }

    pub fn row(self, family: Family) -> String {
        let Self { demands, infeasible, on_edge, handed_on, in_doubt, faults, .. } = self;
        let [table, other] = self.inexact;
        format!(
            "| {family} | {demands} | {infeasible} | {on_edge} | {handed_on} | {in_doubt} | \
             {table} | {other} | {faults} |"
        )
    }

    pub fn check_shares(self, family: Family) -> Result<()> {
        let allowed = MOST_HANDED_ON * self.demands as f64 + SPARE_DEMANDS;
        ensure!(
            !family.is_clean() || self.handed_on as f64 <= allowed,
            "the table handed on {} of {} demands",
            self.handed_on,
            self.demands
        );
        Ok(())
    }
}

/// The same for systems with the keys of a control loop.
#[derive(Clone, Copy, Default)]
pub struct ControlTally {
    pub demands: u64,
    pub saturated: u64,
    pub infeasible: u64,
    /// Ticks on which `max_step` kept x from an inequality or a star.
    pub lagging: u64,
    pub inexact: u64,
    /// Demands that were given to an independent solver, and those for which it found our x, or with discs our least peak.
    pub referred: u64,
    pub confirmed: u64,
    pub faults: u64,
}

impl ControlTally {
    pub fn heading(keys: &str) -> String {
        format!(
            "| kind, with {keys} | demands | saturated | infeasible | lagging | inexact | \
             the same answer by Clarabel | faults |\n{}|",
            "|---".repeat(8)
        )
    }

    pub fn plus(self, other: Self) -> Self {
        Self {
            demands: self.demands + other.demands,
            saturated: self.saturated + other.saturated,
            infeasible: self.infeasible + other.infeasible,
            lagging: self.lagging + other.lagging,
            inexact: self.inexact + other.inexact,
            referred: self.referred + other.referred,
            confirmed: self.confirmed + other.confirmed,
            faults: self.faults + other.faults,
        }
    }

    pub fn row(self, family: Family) -> String {
        let Self { demands, saturated, infeasible, lagging, inexact, referred, confirmed, faults } =
            self;
        format!(
            "| {family} | {demands} | {saturated} | {infeasible} | {lagging} | {inexact} | \
             {confirmed} of {referred} | {faults} |"
        )
    }

    pub fn check_shares(self, family: Family, set: KeySet) -> Result<()> {
        let allowed = MOST_UNCONFIRMED * self.referred as f64 + SPARE_DEMANDS;
        let unconfirmed = self.referred - self.confirmed;
        ensure!(
            !family.is_clean() || unconfirmed as f64 <= allowed,
            "Clarabel left {unconfirmed} unconfirmed"
        );
        let share = if set == KeySet::Discs { MOST_INEXACT_WITH_DISCS } else { MOST_INEXACT };
        let allowed = share * self.demands as f64 + SPARE_INEXACT;
        ensure!(
            !family.is_clean() || self.inexact as f64 <= allowed,
            "{} of {} answers are inexact",
            self.inexact,
            self.demands
        );
        Ok(())
    }
}
