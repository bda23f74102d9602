//! Solves random systems of every kind, checks each certificate, and compares x between the
//! methods and between warm and cold starts.

mod checks;
mod family;
mod tally;

use std::panic::catch_unwind;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use minpeak::Method;
use rayon::prelude::*;

use family::Family;
use tally::Tally;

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
    /// Also list each demand that was answered as inexact
    #[arg(long)]
    list_inexact: bool,
    /// Instead, write the first seed's system.toml and demands.csv into this folder
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,
}

pub fn run(options: &Options) -> Result<()> {
    if let Some(folder) = &options.save {
        return Family::of(options.seed).save(options.seed, folder);
    }
    println!("{}", Tally::heading(options.against));
    let mut faults = 0;
    for family in Family::all() {
        let seeds = (options.seed..options.seed.saturating_add(options.systems)).into_par_iter();
        let tally = seeds
            .filter(|&seed| Family::of(seed) == family)
            .map(|seed| guarded(family, seed, options))
            .reduce(Tally::default, Tally::plus);
        println!("{}", tally.row(family));
        faults += tally.faults;
        if let Err(fault) = tally.check_shares(family) {
            eprintln!("{family}: {fault}");
            faults += 1;
        }
    }
    ensure!(faults == 0, "{faults} faults; repeat a system with --seed SEED --systems 1");
    println!("sweep: {} passed, 0 failed", options.systems);
    Ok(())
}

fn guarded(family: Family, seed: u64, options: &Options) -> Tally {
    let result =
        catch_unwind(|| checks::try_system(family, seed, options.against, options.list_inexact))
            .unwrap_or_else(|_| bail!("panicked"));
    result.unwrap_or_else(|fault| {
        eprintln!("seed {seed}, {family}: {fault:#}");
        Tally { faults: 1, ..Tally::default() }
    })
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
        let seeds = [
            &near_the_trims_rounding[..],
            &noise_in_an_active_inequality,
            &very_weak_direction,
            &ties_beside_near_misses,
        ];
        for seed in seeds.concat() {
            let result = checks::try_system(Family::of(seed), seed, Method::Simplex, false);
            assert!(result.is_ok(), "seed {seed}: {:#}", result.err().unwrap());
        }
    }
}
