use minpeak_model::machines::{Converter, Thrusters};
use minpeak_model::{System, SystemBuilder};

use crate::Sampler;

type Rows = Vec<Vec<f64>>;

/// A family of small systems.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Kind {
    /// Standard normal entries.
    Generic,
    /// Small whole numbers: zero, parallel and coplanar columns, and sometimes dependent rows.
    Degenerate,
    /// Converters, with their symmetries.
    Symmetric,
    /// Unequal limits and trims, with some inputs stuck.
    Limited,
    /// Inputs that push one way, and multirotors.
    OneWay,
    /// With rows of B.
    Inequalities,
    /// Dependent rows, zero rows and tall matrices.
    Dependent,
    /// Rows up to twelve orders of magnitude apart, and inputs in different units.
    MixedUnits,
    /// Coplanar columns disturbed by anything from 1e-15 to 1e-3, or typed to four digits.
    Noisy,
    /// Noisy, with limits, one-way inputs and inequalities too.
    NoisyGeneral,
}

impl Kind {
    /// The kinds whose balanced answer is well-conditioned.
    pub const CLEAN: [Self; 8] = [
        Self::Generic,
        Self::Degenerate,
        Self::Symmetric,
        Self::Limited,
        Self::OneWay,
        Self::Inequalities,
        Self::Dependent,
        Self::MixedUnits,
    ];

    /// Those of them whose rows and inputs are of like size, so that one tolerance suits all.
    pub const TAME: [Self; 6] = [
        Self::Generic,
        Self::Degenerate,
        Self::Symmetric,
        Self::Limited,
        Self::OneWay,
        Self::Inequalities,
    ];

    /// Every kind.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        Self::CLEAN.into_iter().chain([Self::Noisy, Self::NoisyGeneral])
    }
}

/// A system of each kind in turn, with the sampler that made it. The seeds count from 0.
pub fn seeded_systems(
    count: u64,
    kinds: impl IntoIterator<Item = Kind, IntoIter: Clone>,
) -> impl Iterator<Item = (Sampler, System)> {
    (0..count).zip(kinds.into_iter().cycle()).map(|(seed, kind)| {
        let mut sampler = Sampler::new(seed);
        let system = sampler.system(kind);
        (sampler, system)
    })
}

/// A converter with evenly spaced phases and these harmonics prescribed.
pub fn converter(phases: usize, harmonics: &[u32]) -> System {
    let builder = Converter::with_phases(phases).harmonics(harmonics).builder();
    builder.and_then(SystemBuilder::build).expect("the converter is well-formed")
}

fn rows_of(system: &System) -> Rows {
    system.rows().map(<[f64]>::to_vec).collect()
}

impl Sampler {
    /// A system of one kind.
    pub fn system(&mut self, kind: Kind) -> System {
        let builder = match kind {
            Kind::Generic => System::builder(&self.generic()),
            Kind::Degenerate => System::builder(&self.whole()),
            Kind::Symmetric => System::builder(&self.symmetric()),
            Kind::Limited => self.with_limits(|sampler| (sampler.any(), 0), 0.1),
            Kind::OneWay if self.random.u8(0..3) == 0 => self.multirotor(),
            Kind::OneWay => self.with_limits(|sampler| (sampler.any(), 0), 0.8),
            Kind::Inequalities => {
                self.with_limits(|sampler| (sampler.any(), sampler.random.usize(1..4)), 0.2)
            }
            Kind::Dependent => self.with_limits(|sampler| (sampler.dependent(), 0), 0.1),
            Kind::MixedUnits => self.mixed_units(),
            Kind::Noisy => System::builder(&self.noisy()),
            Kind::NoisyGeneral => {
                self.with_limits(|sampler| (sampler.noisy(), sampler.random.usize(0..2)), 0.4)
            }
        };
        builder.build().expect("samples are well-formed")
    }

    fn generic(&mut self) -> Rows {
        let rows = self.random.usize(1..6);
        let columns = rows + self.random.usize(0..6);
        self.rows(rows, columns)
    }

    fn whole_rows(&mut self, rows: usize, columns: usize) -> Rows {
        let most = self.random.i8(1..3);
        (0..rows)
            .map(|_| (0..columns).map(|_| self.random.i8(-most..=most).into()).collect())
            .collect()
    }

    fn whole(&mut self) -> Rows {
        let rows = self.random.usize(1..5);
        let columns = rows + self.random.usize(0..7);
        self.whole_rows(rows, columns)
    }

    fn symmetric(&mut self) -> Rows {
        let phases = self.random.usize(3..11);
        let mut harmonics: Vec<u32> = (0..=phases as u32 / 2).collect();
        self.random.shuffle(&mut harmonics);
        harmonics.truncate(self.random.usize(1..4));
        rows_of(&converter(phases, &harmonics))
    }

    fn any(&mut self) -> Rows {
        match self.random.u8(0..3) {
            0 => self.generic(),
            1 => self.whole(),
            _ => self.symmetric(),
        }
    }

    fn dependent(&mut self) -> Rows {
        let mut rows = self.any();
        for _ in 0..self.random.usize(1..5) {
            let weights: Vec<f64> =
                rows.iter().map(|_| f64::from(self.random.i8(-2..3)) * 0.3).collect();
            let mix = |j: usize| {
                rows.iter().zip(&weights).map(|(row, weight)| row[j] * weight).sum::<f64>()
            };
            // Entries that cancel to rounding noise would make a real row in tiny units.
            let cleaned = |value: f64| if value.abs() < 1e-12 { 0.0 } else { value };
            rows.push((0..rows[0].len()).map(mix).map(cleaned).collect());
        }
        self.random.shuffle(&mut rows);
        rows
    }

    /// Degenerate columns that still span every row by a clear margin, then disturbed.
    fn noisy(&mut self) -> Rows {
        let mut rows = if self.random.bool() {
            self.symmetric()
        } else {
            let mut rows = self.whole();
            let count = rows.len();
            for (i, row) in rows.iter_mut().enumerate() {
                row.extend((0..count).map(|j| f64::from(i == j)));
            }
            rows
        };
        let noise = self.magnitude(-15.0, -3.0);
        let is_typed = self.random.u8(0..5) == 0;
        for value in rows.iter_mut().flatten() {
            *value = if is_typed {
                (*value * 1e4).round() / 1e4
            } else {
                *value + noise * self.between(-1.0, 1.0)
            };
        }
        rows
    }

    fn multirotor(&mut self) -> SystemBuilder {
        let count = 2 * self.random.usize(2..5);
        let angle = |k: usize| std::f64::consts::TAU * k as f64 / count as f64;
        let arms: Vec<[f64; 3]> =
            (0..count).map(|k| [0.3 * angle(k).cos(), 0.3 * angle(k).sin(), 0.0]).collect();
        let drag: Vec<f64> = (0..count).map(|k| [0.05, -0.05][k % 2]).collect();
        let mut lower = vec![if self.random.bool() { 0.0 } else { 0.5 }; count];
        let mut upper = vec![8.0; count];
        if self.random.bool() {
            lower[0] = 0.0;
            upper[0] = 0.0;
        }
        Thrusters::rotors(&arms, &drag)
            .builder()
            .expect("the arms are finite")
            .lower(&lower)
            .upper(&upper)
    }

    /// Random limits on the rows that `shape` gives, and as many inequalities as it asks for.
    fn with_limits(
        &mut self,
        shape: impl FnOnce(&mut Self) -> (Rows, usize),
        one_way_share: f64,
    ) -> SystemBuilder {
        let (rows, inequalities) = shape(self);
        let inputs = rows[0].len();
        let is_round = self.random.bool();
        let mut b = if self.random.bool() {
            self.rows(inequalities, inputs)
        } else {
            self.whole_rows(inequalities, inputs)
        };
        if inequalities > 1 && self.random.bool() {
            b[1] = b[0].iter().map(|value| -value).collect();
        }
        let mut lower = Vec::new();
        let mut upper = Vec::new();
        let mut trim = Vec::new();
        for _ in 0..inputs {
            let mut rooms = [(); 2].map(|()| {
                if is_round { self.random.u8(1..3).into() } else { self.magnitude(-1.0, 1.0) }
            });
            if self.random.f64() < one_way_share {
                rooms[usize::from(self.random.u8(0..6) == 0)] = 0.0;
            } else if self.random.u8(0..12) == 0 {
                rooms = [0.0; 2];
            }
            let rest = if self.random.u8(0..5) == 0 { self.between(-1.0, 1.0) } else { 0.0 };
            lower.push(rest - rooms[0]);
            upper.push(rest + rooms[1]);
            trim.push(rest);
        }
        System::builder(&rows).inequalities(&b).lower(&lower).upper(&upper).trim(&trim)
    }

    fn mixed_units(&mut self) -> SystemBuilder {
        let mut rows = self.any();
        let spread = if self.random.bool() { 2.0 } else { 0.0 };
        let units: Vec<f64> = rows[0].iter().map(|_| self.magnitude(-spread, spread)).collect();
        for row in &mut rows {
            let scale = self.magnitude(-6.0, 6.0);
            for (value, unit) in row.iter_mut().zip(&units) {
                *value *= scale / unit;
            }
        }
        System::builder(&rows)
            .lower(&units.iter().map(|unit| -unit).collect::<Vec<_>>())
            .upper(&units)
    }
}
