//! PX4's airframe scripts and QGroundControl's `.params`, as a system of rotors.

mod normalisation;
mod parameters;
mod rotors;

pub(crate) use parameters::is_parameter_file;

use minpeak_model::{System, SystemBuilder};

use crate::error::ReadError;
use crate::opened::Opened;
use crate::sources::Sources;
use parameters::Parameters;
use rotors::{FZ, OUTPUTS, Rotors};

/// The normalised thrust at which PX4 expects to hover, unless it is told.
const USUAL_HOVER: f64 = 0.5;

/// Reads a file that stands for a system by itself.
pub(crate) fn read_in_newtons(
    opened: Opened<'_>,
    name: &str,
    sources: &mut Sources,
) -> Result<SystemBuilder, ReadError> {
    sources.notes.push(format!(
        "{name}: the outputs are in newton metres and newtons, with z down; for PX4's set-points, \
         name the file in [px4] with `normalised = true`"
    ));
    read(opened, name, false, sources)
}

/// Reads the file called `name`. Its outputs are in newtons, or `is_normalised` as PX4's set-points
/// are. Rotor 0 is `motor1`, as in QGroundControl.
pub(crate) fn read(
    opened: Opened<'_>,
    name: &str,
    is_normalised: bool,
    sources: &mut Sources,
) -> Result<SystemBuilder, ReadError> {
    let parameters = Parameters::read(opened, name, &mut sources.paths)?;
    let rotors = Rotors::of(&parameters)?;
    sources.notes.extend(rotors.notes().map(|note| format!("{name}: {note}")));
    let Rotors { mut matrix, lower, is_multirotor, .. } = rotors;

    let scales = normalisation::scales(&matrix);
    let mut hover = vec![0.0; OUTPUTS.len()];
    if is_multirotor && matrix.row(FZ).iter().any(|&force| force != 0.0) {
        let thrust = parameters.number("MPC_THR_HOVER").ok().flatten().unwrap_or(USUAL_HOVER);
        hover[FZ] = if is_normalised { -thrust } else { -thrust / scales[FZ] };
    }
    sources.hover = Some(hover);
    if is_normalised {
        for (row, scale) in scales.into_iter().enumerate() {
            matrix.row_mut(row).iter_mut().for_each(|entry| *entry *= scale);
        }
    }
    let rows: Vec<&[f64]> = matrix.iter_rows().collect();
    let motors: Vec<String> = (1..=lower.len()).map(|number| format!("motor{number}")).collect();
    Ok(System::builder(&rows).lower(&lower).output_names(&OUTPUTS).input_names(&motors))
}
