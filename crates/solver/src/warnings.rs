//! What a user should hear of a system before it flies: where strict priorities will bite.

use crate::error::Error;
use crate::probe::{Blockage, Probe};
use crate::solver::Solver;

impl Solver {
    /// What is likely to surprise a user of this system, each as a sentence that names its remedy: rows that
    /// are only rounding and, up to 32 rows and 256 inputs, outputs that strict priorities block.
    pub fn warnings(&self) -> Result<Vec<String>, Error> {
        let system = self.system();
        let labels = system.output_labels();
        let names =
            |rows: &[usize]| rows.iter().map(|&row| &*labels[row]).collect::<Vec<_>>().join(", ");
        let mut warnings = Vec::new();
        let rounding: Vec<usize> = system.rounding_rows().collect();
        if !rounding.is_empty() && !system.is_soft() {
            let effect = match system.saturates_fairly() {
                true => "and counts as zero; if it is real, give it in smaller units",
                false => {
                    "but counts as real; if it is the rounding of a zero, write zeros or use `soft`"
                }
            };
            warnings.push(format!(
                "the row of {} is below 1e-15 of the largest entry, {effect}",
                names(&rounding)
            ));
        }
        if let Some(probe) = Probe::of(self)?
            && let Some(Blockage { blocked, blocking }) = probe.blockage()?
        {
            warnings.push(format!(
                "with strict priorities, a demand for {} at rest blocks all or most of {}; \
                 name what may give way in `floating`, or use `soft`",
                names(&blocking),
                names(&blocked)
            ));
        }
        Ok(warnings)
    }

    /// With fair saturation, the most that one input was seen to change for a unit change of the demand, in
    /// a seeded search among demands out of reach. `max_step` plays no part. There is none beyond the size
    /// limit of [`warnings`](Self::warnings).
    pub fn steepest_saturated_gain(&self) -> Result<Option<f64>, Error> {
        Probe::of(self)?.map(|probe| probe.steepest_gain()).transpose()
    }
}
