//! Autopilots' settings, whose lines would pass for the labelled rows of a matrix.

use crate::array::Array;
use crate::error::Fault;
use crate::label::words;
use crate::px4;

const ADVICE: &str = "and no matrix; give the geometry in [rotors]";

/// Refuses those that the start of their text gives away.
pub(crate) fn check_text(start: &str) -> Result<(), Fault> {
    let is_mixer = |line: &str| match &words(line.split(['#', '%']).next().unwrap_or(""))[..] {
        [command, motor, ..] => command == "mmix" && motor.parse::<u8>().is_ok(),
        _ => false,
    };
    if px4::is_parameter_file(start) {
        Err(Fault::new(
            "these are PX4's parameters; give them as the system, or as `file` in [px4]",
        ))
    } else if start.split(['\n', '\r']).any(is_mixer) {
        Err(Fault::new(format!("this is Betaflight's mixer, from outputs to motors, {ADVICE}")))
    } else {
        Ok(())
    }
}

/// Refuses one column with labels such as `FRAME_CLASS`, or any in a file that `is_named_so`.
pub(crate) fn check_column(array: &Array, is_named_so: bool) -> Result<(), Fault> {
    let is_parameter = |name: &String| name.contains('_') && !name.contains(char::is_lowercase);
    if array.columns() == 1 && (is_named_so || array.labels.rows.iter().any(is_parameter)) {
        return Err(Fault::new(format!(
            "this is a list of parameters, as ArduPilot's are, {ADVICE}"
        )));
    }
    Ok(())
}
