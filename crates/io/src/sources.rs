//! What the files of a system tell besides the system.

use std::path::PathBuf;

#[derive(Debug, Default)]
pub(crate) struct Sources {
    /// Every file that was read.
    pub paths: Vec<PathBuf>,
    /// What was assumed, and the user should know.
    pub notes: Vec<String>,
    /// The outputs that hold an airframe of PX4's still.
    pub hover: Option<Vec<f64>>,
}
