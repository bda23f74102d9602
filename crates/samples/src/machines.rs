//! Real machines, as their matrices reach users: computed from geometry, then printed.

use std::f64::consts::TAU;

use minpeak_model::machines::{self, Axis, Converter, Thrusters};
use minpeak_model::{System, SystemBuilder, SystemError};

use crate::Sampler;

/// A family of symmetric machines.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Machine {
    /// Pods of one-way jets about a spacecraft, canted away from its hull.
    CantedJets,
    /// Pairs of rotors above one another, the lower ones weaker. Some lean inward, which gives six
    /// outputs that depend on one another.
    CoaxialRotors,
    /// Reaction wheels or converter phases, which push both ways.
    Ring,
}

impl Machine {
    /// Every family.
    pub const ALL: [Self; 3] = [Self::CantedJets, Self::CoaxialRotors, Self::Ring];
}

/// The system with each entry of its matrix printed to so many significant digits, and read back.
pub fn printed(system: &System, digits: usize) -> System {
    let print = |value: &f64| -> f64 {
        format!("{value:.*e}", digits - 1).parse().expect("a printed number reads back")
    };
    let rows: Vec<Vec<f64>> = system.rows().map(|row| row.iter().map(print).collect()).collect();
    let mut printed = system.clone();
    minpeak_model::update::set_matrix(&mut printed, rows.iter().map(Vec::as_slice))
        .expect("the shape is the same");
    printed
}

/// A vector given along the radius, the tangent and the z axis, at an angle about that axis.
fn turned(angle: f64, [radial, tangential, axial]: [f64; 3]) -> [f64; 3] {
    let (sin, cos) = angle.sin_cos();
    [radial * cos - tangential * sin, radial * sin + tangential * cos, axial]
}

fn minus(point: [f64; 3], origin: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|axis| point[axis] - origin[axis])
}

impl Sampler {
    /// A machine of one family, to full precision.
    pub fn machine(&mut self, machine: Machine) -> System {
        let builder = match machine {
            Machine::CantedJets => self.canted_jets(),
            Machine::CoaxialRotors => self.coaxial_rotors(),
            Machine::Ring => self.ring(),
        };
        builder.and_then(SystemBuilder::build).expect("samples are well-formed")
    }

    /// The machine as it is built and then measured: each entry is off by about this share of the
    /// largest in its row.
    pub fn as_built(&mut self, system: &System, share: f64) -> System {
        let mut disturbed = |row: &[f64]| -> Vec<f64> {
            let largest = row.iter().fold(0.0, |most: f64, entry| most.max(entry.abs()));
            let errors = self.normals(row.len());
            row.iter().zip(errors).map(|(entry, error)| entry + share * largest * error).collect()
        };
        let rows: Vec<Vec<f64>> = system.rows().map(&mut disturbed).collect();
        let mut built = system.clone();
        minpeak_model::update::set_matrix(&mut built, rows.iter().map(Vec::as_slice))
            .expect("the shape is the same");
        built
    }

    /// A centre of mass, each coordinate either true or a few centimetres off.
    fn centre_of_mass(&mut self) -> [f64; 3] {
        [(); 3].map(|()| if self.random.bool() { 0.0 } else { self.between(-0.05, 0.05) })
    }

    fn canted_jets(&mut self) -> Result<SystemBuilder, SystemError> {
        let (sin, cos) = self.between(10.0, 35.0).to_radians().sin_cos();
        let four_jets = [[-sin, 0.0, cos], [-sin, 0.0, -cos], [-sin, cos, 0.0], [-sin, -cos, 0.0]];
        let three_jets = [[-sin, 0.0, cos], [-sin, cos, -0.5], [-sin, -cos, -0.5]];
        let (pods, jets): (usize, &[[f64; 3]]) = match self.random.u8(0..3) {
            0 => (3, &four_jets),
            1 => (3, &three_jets),
            _ => (4, &three_jets),
        };
        let radius = self.between(0.4, 2.0);
        let centre = self.centre_of_mass();
        let mut positions = Vec::new();
        let mut directions = Vec::new();
        for pod in 0..pods {
            let angle = TAU * pod as f64 / pods as f64;
            for &jet in jets {
                positions.push(minus(turned(angle, [radius, 0.0, 0.0]), centre));
                directions.push(turned(angle, jet));
            }
        }
        let builder = Thrusters::new(&positions, &directions).one_way(true).builder()?;
        Ok(builder.upper(&vec![22.0; positions.len()]))
    }

    fn coaxial_rotors(&mut self) -> Result<SystemBuilder, SystemError> {
        let arms = [3, 4, 4, 6][self.random.usize(..4)];
        let length = self.between(0.15, 0.9);
        let drag = self.between(0.01, 0.06);
        let weaker = self.between(0.7, 1.0);
        let leans = self.random.u8(0..4) == 0;
        let lean = if leans { self.between(0.05, 0.25) } else { 0.0 };
        let centre = self.centre_of_mass();
        let mut positions = Vec::new();
        let mut directions = Vec::new();
        let mut drags = Vec::new();
        for sense in [1.0, -1.0] {
            for arm in 0..arms {
                let angle = TAU * (arm as f64 + 0.5) / arms as f64;
                positions.push(minus(turned(angle, [length, 0.0, 0.0]), centre));
                directions.push(turned(angle, [-lean, 0.0, 1.0]));
                drags.push(if arm % 2 == 0 { sense * drag } else { -sense * drag });
            }
        }
        let mut rotors = Thrusters::rotors(&positions, &drags).directions(&directions);
        if leans {
            rotors = rotors.axes(&Axis::ALL);
        }
        let equal = rotors.builder()?.build()?;
        let weakened = |row: &[f64]| -> Vec<f64> {
            let (upper, lower) = row.split_at(arms);
            upper.iter().copied().chain(lower.iter().map(|entry| weaker * entry)).collect()
        };
        let rows: Vec<Vec<f64>> = equal.rows().map(weakened).collect();
        let idle = if self.random.bool() { 0.0 } else { 0.5 };
        Ok(System::builder(&rows).lower(&vec![idle; 2 * arms]).upper(&vec![8.0; 2 * arms]))
    }

    fn ring(&mut self) -> Result<SystemBuilder, SystemError> {
        if self.random.bool() {
            return machines::wheel_pyramid(self.random.usize(4..9), self.between(15.0, 55.0));
        }
        let harmonics: &[u32] = if self.random.bool() { &[0, 1] } else { &[1, 2] };
        let first = self.between(0.0, 30.0);
        let phases = self.random.u8(6..11);
        let angle = |phase: u8| first + 360.0 * f64::from(phase) / f64::from(phases);
        let angles: Vec<f64> = (0..phases).map(angle).collect();
        Converter::with_angles(&angles).harmonics(harmonics).builder()
    }

    /// A run of demands for a machine: `each` smooth ones, as many that jump, and as many from
    /// corners of the limits. The corners are in turn those of the `exact` and the `printed` matrix.
    pub fn flight(&mut self, exact: &System, printed: &System, each: usize) -> Vec<Vec<f64>> {
        let start = self.interior_demand(printed);
        let goal = self.interior_demand(printed);
        let smooth = |tick: usize| -> Vec<f64> {
            let share = 0.02 * tick as f64;
            start.iter().zip(&goal).map(|(start, goal)| start + share * (goal - start)).collect()
        };
        let mut demands: Vec<Vec<f64>> = (0..each).map(smooth).collect();
        demands.extend((0..each).map(|_| self.demand(printed)));
        demands.extend((0..each).map(|number| self.corner_demand([exact, printed][number % 2])));
        demands
    }
}
