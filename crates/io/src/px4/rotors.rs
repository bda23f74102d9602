//! From the parameters of PX4's allocator to its matrix.

use minpeak_linalg::{Matrix, RowSpace, max_abs};
use minpeak_model::machines::{Axis, Thrusters};

use super::parameters::Parameters;
use crate::error::{ReadError, listed};

/// In a frame with x forward, y right and z down.
pub(super) const OUTPUTS: [&str; 6] = ["roll", "pitch", "yaw", "fx", "fy", "fz"];
const AXES: [Axis; 6] =
    [Axis::TorqueX, Axis::TorqueY, Axis::TorqueZ, Axis::ForceX, Axis::ForceY, Axis::ForceZ];
pub(super) const ROLL: usize = 0;
pub(super) const PITCH: usize = 1;
pub(super) const YAW: usize = 2;
pub(super) const FX: usize = 3;
pub(super) const FY: usize = 4;
pub(super) const FZ: usize = 5;

/// What each value of `CA_AIRFRAME` is called.
const KINDS: [&str; 13] = [
    "a multirotor",
    "a fixed-wing aircraft",
    "a standard VTOL",
    "a tiltrotor VTOL",
    "a tailsitter VTOL",
    "an Ackermann rover",
    "a differential rover",
    "motors in six degrees of freedom",
    "a multirotor with tilts",
    "a custom airframe",
    "a helicopter with a tail motor",
    "a helicopter with a tail servo",
    "a coaxial helicopter",
];
const MULTIROTOR: u32 = 0;
const MOTORS_IN_SIX_DEGREES: u32 = 7;

/// `CA_R_REV` has so many bits.
const MOST_ROTORS: u32 = 32;
/// PX4 gives up an output whose row has no larger entry. It compares in single precision.
const WEAKEST_ROW: f32 = 0.05;
/// Parameters are in single precision, so a row this near to the others depends on them.
pub(super) const NEGLIGIBLE: f64 = 1e-6;

pub(super) struct Rotors {
    /// A row for each of the [`OUTPUTS`].
    pub matrix: Matrix,
    /// The upper limits are 1.
    pub lower: Vec<f64>,
    pub is_multirotor: bool,
    /// The rows that were made zero for being weak.
    dropped: Vec<usize>,
}

impl Rotors {
    pub fn of(parameters: &Parameters) -> Result<Self, ReadError> {
        let is_multirotor = checked_kind(parameters)? == MULTIROTOR;
        let count = checked_count(parameters)?;
        let columns = (0..count).map(|rotor| column(parameters, rotor));
        let columns = columns.collect::<Result<Vec<_>, _>>()?;
        let mut matrix =
            Matrix::from_fn(OUTPUTS.len(), columns.len(), |row, rotor| columns[rotor][row]);

        let is_weak = |&row: &usize| {
            let largest = max_abs(matrix.row(row));
            largest > 0.0 && largest as f32 <= WEAKEST_ROW
        };
        let dropped: Vec<usize> = (0..OUTPUTS.len()).filter(is_weak).collect();
        for &row in &dropped {
            matrix.row_mut(row).fill(0.0);
        }
        let reversible = parameters.whole_number("CA_R_REV")?.unwrap_or(0);
        let lower = (0..count).map(|rotor| if reversible & (1 << rotor) == 0 { 0.0 } else { -1.0 });
        Ok(Self { matrix, lower: lower.collect(), is_multirotor, dropped })
    }

    /// Where PX4's rules give a system that its user may not expect.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let names = listed(self.dropped.iter().map(|&row| OUTPUTS[row].to_owned()), OUTPUTS.len());
        let weak = (!names.is_empty()).then(|| {
            format!(
                "no rotor gives more than {WEAKEST_ROW} of {names}, which as in PX4 counts as none; \
                 check CA_ROTORi_CT and _KM"
            )
        });
        let moved = self.matrix.iter_rows().filter(|row| max_abs(row) > 0.0).count();
        let rank = RowSpace::new(&self.matrix, NEGLIGIBLE, &|_| false).pivot_rows.len();
        let coupled = (rank < moved).then(|| {
            format!(
                "the rotors move {moved} outputs, but only {rank} independently, so most demands \
                 cannot be met exactly; use `soft`"
            )
        });
        weak.into_iter().chain(coupled)
    }
}

fn checked_kind(parameters: &Parameters) -> Result<u32, ReadError> {
    let kind = parameters.whole_number("CA_AIRFRAME")?.unwrap_or(MULTIROTOR);
    if [MULTIROTOR, MOTORS_IN_SIX_DEGREES].contains(&kind) {
        return Ok(kind);
    }
    let name = KINDS.get(kind as usize).unwrap_or(&"another kind of vehicle");
    let cause = format!(
        "CA_AIRFRAME is {kind}, {name}; only 0 and 7 are made of rotors alone, so give its matrix as `a`"
    );
    Err(parameters.error("CA_AIRFRAME", &cause))
}

fn checked_count(parameters: &Parameters) -> Result<u32, ReadError> {
    let cause = match parameters.whole_number("CA_ROTOR_COUNT")? {
        Some(count @ 1..=MOST_ROTORS) => return Ok(count),
        Some(count) => format!("CA_ROTOR_COUNT is {count}, but must be from 1 to {MOST_ROTORS}"),
        None => "there is no CA_ROTOR_COUNT, so the file does not describe the rotors; save all the \
                 parameters of a vehicle with PX4's control allocation. ArduPilot's have no geometry"
            .to_owned(),
    };
    Err(parameters.error("CA_ROTOR_COUNT", &cause))
}

/// The outputs of one rotor at a command of 1.
fn column(parameters: &Parameters, rotor: u32) -> Result<Vec<f64>, ReadError> {
    let name = |key: &str| format!("CA_ROTOR{rotor}_{key}");
    let number =
        |key: &str, usual: f64| Ok::<_, ReadError>(parameters.number(&name(key))?.unwrap_or(usual));
    let position = [number("PX", 0.0)?, number("PY", 0.0)?, number("PZ", 0.0)?];
    let axis = [number("AX", 0.0)?, number("AY", 0.0)?, number("AZ", -1.0)?];
    let thrust = number("CT", 6.5)?;
    let drag = -number("KM", 0.05)?;
    if axis == [0.0; 3] {
        let cause = format!("{}, _AY and _AZ are all zero, so the rotor has no axis", name("AX"));
        return Err(parameters.error(&name("AZ"), &cause));
    }
    let thruster = Thrusters::new(&[position], &[axis]).drag(&[drag]).axes(&AXES);
    let system = thruster.builder().and_then(|builder| builder.build());
    let system = system
        .map_err(|cause| parameters.error(&name("PX"), &format!("rotor {rotor}: {cause}")))?;
    Ok(system.rows().map(|row| thrust * row[0]).collect())
}
