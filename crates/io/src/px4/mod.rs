//! PX4's airframe scripts and QGroundControl's `.params`, as a system of rotors.

mod normalisation;
mod parameters;
mod rotors;

pub(crate) use parameters::is_parameter_file;

use std::path::PathBuf;

use minpeak_model::{System, SystemBuilder};

use crate::error::ReadError;
use crate::opened::Opened;
use parameters::Parameters;
use rotors::{FZ, OUTPUTS, Rotors};

/// The normalised thrust at which PX4 expects to hover, unless it is told.
const USUAL_HOVER: f64 = 0.5;

/// The note for a file that stands for a system by itself.
pub(crate) const IN_NEWTONS: &str = "the outputs are in newton metres and newtons, with z down; for \
                                     PX4's set-points, name the file in [px4] with `normalised = true`";

pub(crate) struct Airframe {
    pub builder: SystemBuilder,
    /// The inputs' names: rotor 0 is `motor1`, as in QGroundControl.
    pub motors: Vec<String>,
    /// The demand that holds it still.
    pub hover: Vec<f64>,
}

/// Reads the file called `name`. Each script that it includes is added to `paths`.
///
/// The outputs are in newtons and newton metres, or `is_normalised` as PX4's set-points are.
pub(crate) fn read(
    opened: Opened<'_>,
    name: &str,
    is_normalised: bool,
    paths: &mut Vec<PathBuf>,
    notes: &mut Vec<String>,
) -> Result<Airframe, ReadError> {
    let parameters = Parameters::read(opened, name, paths)?;
    let rotors = Rotors::of(&parameters)?;
    notes.extend(rotors.notes().map(|note| format!("{name}: {note}")));
    let Rotors { mut matrix, lower, is_multirotor, .. } = rotors;

    let scales = normalisation::scales(&matrix);
    let mut hover = vec![0.0; OUTPUTS.len()];
    if is_multirotor && matrix.row(FZ).iter().any(|&force| force != 0.0) {
        let thrust = parameters.number("MPC_THR_HOVER").ok().flatten().unwrap_or(USUAL_HOVER);
        hover[FZ] = if is_normalised { -thrust } else { -thrust / scales[FZ] };
    }
    if is_normalised {
        for (row, scale) in scales.into_iter().enumerate() {
            matrix.row_mut(row).iter_mut().for_each(|entry| *entry *= scale);
        }
    }
    let rows: Vec<&[f64]> = matrix.iter_rows().collect();
    let motors: Vec<String> = (1..=lower.len()).map(|number| format!("motor{number}")).collect();
    let builder = System::builder(&rows).lower(&lower).output_names(&OUTPUTS).input_names(&motors);
    Ok(Airframe { builder, motors, hover })
}
