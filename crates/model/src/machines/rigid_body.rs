use minpeak_linalg::norm;

use super::sin_cos_degrees;
use crate::builder::{check_length, check_size};
use crate::{System, SystemBuilder, SystemError};

/// A component of the force or torque on a body.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Axis {
    ForceX,
    ForceY,
    ForceZ,
    TorqueX,
    TorqueY,
    TorqueZ,
}

impl Axis {
    /// All six, in the usual order.
    pub const ALL: [Self; 6] =
        [Self::ForceX, Self::ForceY, Self::ForceZ, Self::TorqueX, Self::TorqueY, Self::TorqueZ];

    /// The name of this output: `fx`, `fy`, `fz`, `tx`, `ty` or `tz`.
    pub fn name(self) -> &'static str {
        ["fx", "fy", "fz", "tx", "ty", "tz"][self as usize]
    }

    /// The axis with this [`name`](Self::name).
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|axis| axis.name() == name)
    }
}

fn unit_vectors(what: &'static str, vectors: &[[f64; 3]]) -> Result<Vec<[f64; 3]>, SystemError> {
    let unit = |(index, vector): (usize, &[f64; 3])| match norm(vector) {
        length if length.is_normal() => Ok(vector.map(|value| value / length)),
        _ => Err(SystemError::BadDirection { what, index }),
    };
    vectors.iter().enumerate().map(unit).collect()
}

fn builder_of(wrenches: &[[f64; 6]], axes: &[Axis]) -> SystemBuilder {
    let row = |&axis: &Axis| wrenches.iter().map(|wrench| wrench[axis as usize]).collect();
    let rows: Vec<Vec<f64>> = axes.iter().map(row).collect();
    let names: Vec<&str> = axes.iter().map(|axis| axis.name()).collect();
    System::builder(&rows).output_names(&names)
}

/// Reaction wheels with these spin axes, of any length. The outputs are the three torques.
pub fn wheels(axes: &[[f64; 3]]) -> Result<SystemBuilder, SystemError> {
    let wrench = |[x, y, z]: [f64; 3]| [0.0, 0.0, 0.0, x, y, z];
    let wrenches: Vec<[f64; 6]> = unit_vectors("axes", axes)?.into_iter().map(wrench).collect();
    Ok(builder_of(&wrenches, &Axis::ALL[3..]))
}

/// `count` wheels evenly spaced about z, each tilted `elevation` degrees up from the x-y plane.
pub fn wheel_pyramid(count: usize, elevation: f64) -> Result<SystemBuilder, SystemError> {
    if !(1..=10_000).contains(&count) {
        let allowed = "between 1 and 10000";
        return Err(SystemError::BadParameter { what: "count", value: count as f64, allowed });
    }
    if !elevation.is_finite() {
        let allowed = "finite";
        return Err(SystemError::BadParameter { what: "elevation", value: elevation, allowed });
    }
    let (up, out) = sin_cos_degrees(elevation);
    let axis = |wheel: usize| {
        let (sin, cos) = sin_cos_degrees(360.0 * wheel as f64 / count as f64);
        [out * cos, out * sin, up]
    };
    wheels(&(0..count).map(axis).collect::<Vec<_>>())
}

/// Thrusters or rotors on a rigid body, whose inputs are their thrusts.
///
/// A thrust along the unit direction d at position p gives the force d and the torque
/// p × d + k d, where k is the drag torque per unit of thrust.
///
/// ```
/// # use minpeak_model::machines::Thrusters;
/// let arms = [[0.2, 0.0, 0.0], [0.0, 0.2, 0.0], [-0.2, 0.0, 0.0], [0.0, -0.2, 0.0]];
/// let quadcopter = Thrusters::rotors(&arms, &[0.05, -0.05, 0.05, -0.05]).builder()?;
/// assert_eq!(quadcopter.upper(&[8.0; 4]).build()?.lower(), [0.0; 4]);
/// # Ok::<(), minpeak_model::SystemError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Thrusters {
    positions: Vec<[f64; 3]>,
    directions: Vec<[f64; 3]>,
    drag: Vec<f64>,
    axes: Vec<Axis>,
    is_one_way: bool,
}

impl Thrusters {
    /// Reversible thrusters, with positions from the centre of mass and all six outputs.
    pub fn new(positions: &[[f64; 3]], directions: &[[f64; 3]]) -> Self {
        Self {
            positions: positions.to_vec(),
            directions: directions.to_vec(),
            drag: vec![0.0; positions.len()],
            axes: Axis::ALL.to_vec(),
            is_one_way: false,
        }
    }

    /// One-way rotors that push along z. The outputs are `tx`, `ty`, `tz` and `fz`.
    pub fn rotors(positions: &[[f64; 3]], drag: &[f64]) -> Self {
        let thrusters = Self::new(positions, &vec![[0.0, 0.0, 1.0]; positions.len()]);
        let axes = [Axis::TorqueX, Axis::TorqueY, Axis::TorqueZ, Axis::ForceZ];
        thrusters.drag(drag).axes(&axes).one_way(true)
    }

    /// The direction of each thrust, of any length.
    pub fn directions(self, directions: &[[f64; 3]]) -> Self {
        Self { directions: directions.to_vec(), ..self }
    }

    /// Each drag torque per unit of thrust; its sign is the sense of the torque on the body.
    pub fn drag(self, drag: &[f64]) -> Self {
        Self { drag: drag.to_vec(), ..self }
    }

    /// The components that the demand prescribes, in its order.
    pub fn axes(self, axes: &[Axis]) -> Self {
        Self { axes: axes.to_vec(), ..self }
    }

    /// Whether the thrusters push one way only, which sets their lower limits to zero.
    pub fn one_way(self, is_one_way: bool) -> Self {
        Self { is_one_way, ..self }
    }

    /// Makes the matrix and the outputs' names.
    pub fn builder(&self) -> Result<SystemBuilder, SystemError> {
        let count = self.positions.len();
        check_size(self.axes.len(), count)?;
        check_length("directions", self.directions.len(), count)?;
        check_length("drag", self.drag.len(), count)?;
        let directions = unit_vectors("directions", &self.directions)?;
        let wrench = |index: usize| {
            let p = self.positions[index];
            let d = directions[index];
            let torque = |axis: usize| {
                let next = (axis + 1) % 3;
                let last = (axis + 2) % 3;
                sum_or_zero([p[next] * d[last], -p[last] * d[next], self.drag[index] * d[axis]])
            };
            [d[0], d[1], d[2], torque(0), torque(1), torque(2)]
        };
        let builder = builder_of(&(0..count).map(wrench).collect::<Vec<_>>(), &self.axes);
        Ok(if self.is_one_way { builder.lower(&vec![0.0; count]) } else { builder })
    }
}

/// A sum, or zero if it is only rounding. A row of such noise would pass for a real output.
fn sum_or_zero(terms: [f64; 3]) -> f64 {
    let sum: f64 = terms.iter().sum();
    let noise = 8.0 * f64::EPSILON * minpeak_linalg::max_abs(&terms);
    if sum.abs() < noise { 0.0 } else { sum }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thruster_gives_its_direction_and_its_moment() {
        let thruster = Thrusters::new(&[[2.0, 0.0, 1.0]], &[[0.0, 5.0, 0.0]]).drag(&[0.1]);
        let system = thruster.builder().unwrap().build().unwrap();
        assert_eq!(system.matrix().values(), [0.0, 1.0, 0.0, -1.0, 0.1, 2.0]);
    }

    #[test]
    fn a_thruster_aimed_through_the_centre_gives_no_torque_at_all() {
        let thruster = Thrusters::new(&[[0.1, 0.7, 0.3]], &[[1.0, 7.0, 3.0]]);
        assert_eq!(thruster.builder().unwrap().build().unwrap().matrix().values()[3..], [0.0; 3]);
    }

    #[test]
    fn a_pyramid_has_unit_axes_at_its_elevation() {
        let system = wheel_pyramid(4, 30.0).unwrap().build().unwrap();
        let out = 0.75_f64.sqrt();
        let expected = [out, 0.0, -out, 0.0, 0.0, out, 0.0, -out, 0.5, 0.5, 0.5, 0.5];
        assert!(system.matrix().values().iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-15));
        assert!(matches!(wheels(&[[0.0; 3]]), Err(SystemError::BadDirection { index: 0, .. })));
    }
}
