//! Autopilots' settings, whose lines would pass for the labelled rows of a matrix.

use crate::error::Fault;
use crate::opened::Opened;
use crate::px4;

/// Refuses them where a matrix is wanted.
pub(crate) fn check_is_no_settings(opened: &Opened<'_>) -> Result<(), Fault> {
    let text = opened.ascii_start();
    let lines = text.split(['\n', '\r']).map(|line| line.split('#').next().unwrap_or("").trim());
    let mut lines = lines.filter(|line| !line.is_empty());
    let is_parameter = |line: &str| {
        let (name, value) = line.split_once([',', ' ', '\t', '=']).unwrap_or_default();
        name.contains('_')
            && !name.contains(char::is_lowercase)
            && value.trim().parse::<f64>().is_ok()
    };
    let parameters = lines.clone().filter(|line| is_parameter(line)).count();
    let what = if px4::is_parameter_file(&text) {
        "PX4's parameters, which make a whole system; give the file as that, or as `file` in [px4]"
    } else if 2 * parameters > lines.clone().count() || opened.has_extension(&["param", "parm"]) {
        "a list of parameters, as ArduPilot's are, and no matrix; give the geometry in [rotors]"
    } else if lines.any(|line| line.to_lowercase().split_whitespace().next() == Some("mmix")) {
        "Betaflight's mixer, from outputs to motors, and no matrix; give the geometry in [rotors]"
    } else {
        return Ok(());
    };
    Err(Fault::new(format!("the file holds {what}")))
}
