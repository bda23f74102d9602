//! The systems and demands that the figures for tables are quoted for.

use std::f64::consts::TAU;
use std::path::Path;

use anyhow::Result;
use minpeak::System;
use minpeak::machines::Thrusters;
use minpeak_samples::{Sampler, converter, twelve_jets};

use crate::workspace::in_workspace;

/// Too many for a cache or a branch predictor to remember.
pub const DEMANDS: usize = 1 << 18;

/// Systems from public data, which this repository does not hold.
const PUBLIC: [&str; 2] = ["f18", "rexrov"];
/// Around hover, each rotor's thrust is within this share of its range from the middle.
const HOVER_SWING: f64 = 0.25;

/// A system with one run of demands.
pub struct Case {
    pub name: String,
    pub kind: &'static str,
    pub system: System,
    pub demands: Vec<f64>,
}

impl Case {
    fn new(name: &str, kind: &'static str, system: &System, demands: Vec<f64>) -> Self {
        let name = format!("{name} {}×{}", system.demand_len(), system.input_count());
        Self { name, kind, system: system.clone(), demands }
    }

    /// A folder's system.toml, on its demands.csv.
    pub fn read(folder: &Path) -> Result<Self> {
        let system = minpeak::read_system(folder.join("system.toml"))?;
        let demands = minpeak::read_demands(folder.join("demands.csv"), &system)?;
        let name = folder.file_name().unwrap_or_default().to_string_lossy();
        Ok(Self::new(&name, "its own", &system, demands))
    }

    /// The number of demands.
    pub fn count(&self) -> usize {
        self.demands.len() / self.system.demand_len()
    }
}

/// The plain systems, each on random and on smooth demands.
pub fn plain() -> impl Iterator<Item = Case> {
    let mut systems =
        vec![("five-phase", converter(5, &[1])), ("seven-phase", converter(7, &[1, 3]))];
    for (rows, inputs) in [(3, 8), (6, 8), (6, 16), (6, 24)] {
        systems.push(("Gaussian", Sampler::new(1).gaussian(rows, inputs)));
    }
    systems.into_iter().flat_map(|(name, system)| {
        let len = system.demand_len();
        let mut sampler = Sampler::new(2);
        [
            Case::new(name, "random", &system, sampler.normals(DEMANDS * len)),
            Case::new(name, "smooth", &system, sampler.smooth(len, DEMANDS)),
        ]
    })
}

/// The real machines, likewise.
pub fn machines() -> Result<Vec<Case>> {
    let mut cases = Vec::new();
    for name in PUBLIC {
        let path = in_workspace("../shared/cases/public").join(name).join("system.toml");
        if path.is_file() {
            cases.extend(swinging(name, &minpeak::read_system(path)?, 0.5)?);
        } else {
            eprintln!("{name} is left out of the tables and their means: no {}", path.display());
        }
    }
    cases.extend(swinging("octorotor", &octorotor()?, HOVER_SWING)?);
    cases.extend(swinging("jets", &twelve_jets().build()?, 0.5)?);
    Ok(cases)
}

/// The demands that a random x meets, and those of a smooth one. Each input swings about the middle
/// of its range, by this share of it.
fn swinging(name: &str, system: &System, swing: f64) -> Result<[Case; 2]> {
    let inputs = system.input_count();
    let demands_of = |shares: Vec<f64>| -> Result<Vec<f64>> {
        let mut demands = Vec::new();
        let mut x = vec![0.0; inputs];
        for shares in shares.chunks(inputs) {
            for (input, share) in shares.iter().enumerate() {
                let (lower, upper) = (system.lower()[input], system.upper()[input]);
                x[input] = lower + (upper - lower) * (0.5 + swing * share);
            }
            demands.extend(system.demand_of(&x)?);
        }
        Ok(demands)
    };
    let mut sampler = Sampler::new(2);
    let random = (0..DEMANDS * inputs).map(|_| sampler.between(-1.0, 1.0)).collect();
    Ok([
        Case::new(name, "random", system, demands_of(random)?),
        Case::new(name, "smooth", system, demands_of(sampler.smooth(inputs, DEMANDS))?),
    ])
}

/// Eight one-way rotors of up to 8 N on arms of 0.3 m.
fn octorotor() -> Result<System> {
    let position = |rotor: u8| {
        let (sin, cos) = (TAU * (f64::from(rotor) + 0.5) / 8.0).sin_cos();
        [0.3 * cos, 0.3 * sin, 0.0]
    };
    let positions: Vec<[f64; 3]> = (0..8).map(position).collect();
    let rotors = Thrusters::rotors(&positions, &[0.05, -0.05].repeat(4)).builder()?;
    Ok(rotors.lower(&[0.0; 8]).upper(&[8.0; 8]).build()?)
}
