//! The systems of a sweep, and what is promised for each.

use std::fmt;
use std::ops::RangeInclusive;

use minpeak::System;
use minpeak_samples::{Kind, Machine, Sampler, printed};

const DEMANDS_PER_SYSTEM: usize = 12;
const DIGITS: RangeInclusive<usize> = 4..=15;
/// From this many digits, a printed machine has the ties of the exact one.
const ENOUGH_DIGITS: usize = 11;
/// Machines take longer than the other kinds, and have this share of the seeds.
const MACHINE_EVERY: u64 = 8;

#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Random(Kind),
    /// Real machines, printed to so many significant digits.
    Printed(usize),
}

impl Family {
    pub fn all() -> impl Iterator<Item = Self> {
        Kind::all().map(Self::Random).chain(DIGITS.map(Self::Printed))
    }

    pub fn of(seed: u64) -> Self {
        let is_machine = seed.is_multiple_of(MACHINE_EVERY);
        let peers =
            || Self::all().filter(|family| matches!(family, Self::Printed(_)) == is_machine);
        let turn = seed / MACHINE_EVERY % peers().count() as u64;
        peers().nth(turn as usize).unwrap_or(Self::Random(Kind::Generic))
    }

    /// A system and its demands, in order.
    pub fn sample(self, seed: u64) -> (System, Vec<Vec<f64>>) {
        let mut sampler = Sampler::new(seed);
        match self {
            Self::Random(kind) => {
                let system = sampler.system(kind);
                let demands = (0..DEMANDS_PER_SYSTEM).map(|_| sampler.demand(&system)).collect();
                (system, demands)
            }
            Self::Printed(digits) => {
                let machine = Machine::ALL[sampler.random.usize(..Machine::ALL.len())];
                let exact = sampler.machine(machine);
                let system = printed(&exact, digits);
                let demands = sampler.flight(&exact, &system, DEMANDS_PER_SYSTEM / 2);
                (system, demands)
            }
        }
    }

    /// Whether the matrix has no noise beyond rounding.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Random(kind) if Kind::CLEAN.contains(&kind))
    }

    /// Whether the balanced x is well defined, so that all methods must agree.
    pub fn is_clean(self) -> bool {
        match self {
            Self::Random(_) => self.is_exact(),
            Self::Printed(digits) => digits >= ENOUGH_DIGITS,
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Random(kind) => write!(formatter, "{kind:?}"),
            Self::Printed(digits) => write!(formatter, "machines, {digits} digits"),
        }
    }
}
