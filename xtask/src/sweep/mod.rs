//! Solves random systems of every kind, checks each certificate, and compares x between the
//! methods and between warm and cold starts. Then does so again with the keys of a control loop.

mod checks;
mod control;
mod family;
mod reference;
mod save;
mod tally;

use std::panic::{UnwindSafe, catch_unwind};
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use minpeak::Method;
use rayon::prelude::*;

use control::KeySet;
use family::Family;
use save::save;
use tally::{ControlTally, Tally};

#[derive(clap::Args)]
pub struct Options {
    /// How many systems to try
    #[arg(long, default_value_t = 100_000)]
    systems: u64,
    /// The seed of the first system; each next one has the next seed
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The method that the table is compared with
    #[arg(long, default_value_t = Method::Simplex)]
    against: Method,
    /// Try only the systems with the keys of a control loop
    #[arg(long, conflicts_with = "against")]
    keys_only: bool,
    /// Try only the systems with soft priorities or an effort
    #[arg(long, conflicts_with_all = ["against", "keys_only"])]
    weights_only: bool,
    /// Try only the systems with discs
    #[arg(long, conflicts_with_all = ["against", "keys_only", "weights_only"])]
    discs_only: bool,
    /// Also list each demand that was answered as inexact
    #[arg(long)]
    list_inexact: bool,
    /// Instead, write the first seed's system.toml and demands.csv into this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
}

impl Options {
    fn only(&self) -> Option<KeySet> {
        let flags = [
            (self.keys_only, KeySet::Exact),
            (self.weights_only, KeySet::Weighted),
            (self.discs_only, KeySet::Discs),
        ];
        flags.into_iter().find_map(|(is_given, set)| is_given.then_some(set))
    }
}

pub fn run(options: &Options) -> Result<()> {
    if let Some(folder) = &options.save {
        let family = Family::of(options.seed);
        let (system, demands) = match options.only() {
            Some(set) => control::sample(family, options.seed, set),
            None => family.sample(options.seed),
        };
        return save(&system, &demands, folder);
    }
    let mut faults = 0;
    if options.only().is_none() {
        faults += run_plain(options);
    }
    for set in [KeySet::Exact, KeySet::Weighted, KeySet::Discs] {
        if options.against == Method::Simplex && options.only().is_none_or(|only| only == set) {
            faults += run_with_keys(options, set);
        }
    }
    ensure!(faults == 0, "{faults} faults; repeat a system with --seed SEED --systems 1");
    println!("sweep: {} passed, 0 failed", options.systems);
    Ok(())
}

/// Prints a row for each family, and returns the number of faults.
fn run_plain(options: &Options) -> u64 {
    println!("{}", Tally::heading(options.against));
    let mut faults = 0;
    for family in Family::all() {
        let try_seed = |seed| {
            guarded(family, seed, || {
                checks::try_system(family, seed, options.against, options.list_inexact)
            })
            .unwrap_or(Tally { faults: 1, ..Tally::default() })
        };
        let tally = seeds(family, options).map(try_seed).reduce(Tally::default, Tally::plus);
        println!("{}", tally.row(family));
        faults += tally.faults + told(family, tally.check_shares(family));
    }
    faults
}

fn run_with_keys(options: &Options, set: KeySet) -> u64 {
    let keys = match set {
        KeySet::Exact => "keys",
        KeySet::Weighted => "weights",
        KeySet::Discs => "discs",
    };
    println!("\n{}", ControlTally::heading(keys));
    let mut faults = 0;
    for family in Family::all() {
        let try_seed = |seed| {
            guarded(family, seed, || control::try_system(family, seed, set, options.list_inexact))
                .unwrap_or(ControlTally { faults: 1, ..ControlTally::default() })
        };
        let tally =
            seeds(family, options).map(try_seed).reduce(ControlTally::default, ControlTally::plus);
        println!("{}", tally.row(family));
        faults += tally.faults + told(family, tally.check_shares(family, set));
    }
    faults
}

/// The number of faults in a check of a whole family, which are then told.
fn told(family: Family, checked: Result<()>) -> u64 {
    checked.inspect_err(|fault| eprintln!("{family}: {fault}")).is_err().into()
}

fn seeds(family: Family, options: &Options) -> impl ParallelIterator<Item = u64> {
    let seeds = options.seed..options.seed.saturating_add(options.systems);
    seeds.into_par_iter().filter(move |&seed| Family::of(seed) == family)
}

/// What a trial counted, unless it found a fault or panicked, which is then told.
fn guarded<T>(
    family: Family,
    seed: u64,
    trial: impl FnOnce() -> Result<T> + UnwindSafe,
) -> Option<T> {
    let result = catch_unwind(trial).unwrap_or_else(|_| bail!("panicked"));
    result.inspect_err(|fault| eprintln!("seed {seed}, {family}: {fault:#}")).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each is about one system in a million.
    #[test]
    fn systems_at_the_limits_of_the_tolerances_pass() {
        let near_the_trims_rounding = [22_126, 115_801, 500_295, 885_170, 951_735];
        let noise_in_an_active_inequality = [465_759];
        let very_weak_direction = [736_794, 962_558, 800_768, 876_704];
        let ties_beside_near_misses = [18_560, 279_968, 332_768, 366_720, 617_278];
        let noise_on_a_border_after_set_matrix = [3_040, 3_905, 7_589, 13_265, 15_676];
        let seeds = [
            &near_the_trims_rounding[..],
            &noise_on_a_border_after_set_matrix,
            &noise_in_an_active_inequality,
            &very_weak_direction,
            &ties_beside_near_misses,
        ];
        for seed in seeds.concat() {
            let result = checks::try_system(Family::of(seed), seed, Method::Simplex, false);
            assert!(result.is_ok(), "seed {seed}: {:#}", result.err().unwrap());
        }
    }

    fn assert_pass_with_keys(seeds: &[u64]) {
        for &seed in seeds {
            let result = control::try_system(Family::of(seed), seed, KeySet::Exact, false);
            assert!(result.is_ok(), "seed {seed}: {:#}", result.err().unwrap());
        }
    }

    #[test]
    fn quiet_answers_that_could_hang_on_their_warm_start_pass() {
        let unlimited_inputs_in_dependent_rows = [8_931, 59_094, 91_737];
        let corners_of_nearly_symmetric_machines = [14_552, 16_088, 16_184, 21_088];
        assert_pass_with_keys(&unlimited_inputs_in_dependent_rows);
        assert_pass_with_keys(&corners_of_nearly_symmetric_machines);
    }

    #[test]
    fn levelled_answers_that_could_hang_on_their_warm_start_pass() {
        let opposite_inequalities = [11_645, 24_681];
        let far_aims_with_unlimited_inputs = [4_511, 8_915];
        assert_pass_with_keys(&opposite_inequalities);
        assert_pass_with_keys(&far_aims_with_unlimited_inputs);
    }

    #[test]
    fn hard_rows_hold_after_a_huge_x_and_at_a_windows_edge_near_zero() {
        for seed in [24_126, 83_803] {
            control::try_system(Family::of(seed), seed, KeySet::Weighted, false).unwrap();
        }
    }

    #[test]
    fn a_usual_soft_demand_is_proved_after_a_huge_x() {
        for seed in [11_247, 16_122, 24_282, 34_284, 68_761, 87_086] {
            let tally = control::try_system(Family::of(seed), seed, KeySet::Weighted, false);
            assert_eq!(tally.unwrap().inexact, 0, "seed {seed}");
        }
    }

    #[test]
    fn discs_pass_where_rounding_could_pass_for_a_proof() {
        let assert_pass = |seeds: &[u64]| {
            for &seed in seeds {
                control::try_system(Family::of(seed), seed, KeySet::Discs, false).unwrap();
            }
        };
        let rows_that_no_input_moves = [6_043, 11_403, 11_723];
        let extreme_weights_or_demands = [3_196, 11_507, 40_471];
        let edges_that_only_touch = [13_476];
        assert_pass(&rows_that_no_input_moves);
        assert_pass(&extreme_weights_or_demands);
        assert_pass(&edges_that_only_touch);
    }

    #[test]
    fn soft_priorities_with_no_window_never_lag() {
        let tally = control::try_system(Family::of(767), 767, KeySet::Weighted, false).unwrap();
        assert_eq!(tally.lagging, 0);
    }

    #[test]
    fn quiet_answers_to_a_tiny_demand_at_the_edge_of_a_window_pass() {
        assert_pass_with_keys(&[2_106, 3_071, 3_762, 4_231, 4_307, 4_501]);
    }
}
