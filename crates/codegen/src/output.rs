use std::io::Write;
use std::path::Path;

use minpeak_table::AtomicFile;

use crate::CodegenError;
use crate::c::Twin;
use crate::figures::Figures;
use crate::runner::Run;

/// The source of a generated solver, and what was measured of it.
#[derive(Clone, Debug)]
pub struct Generated {
    pub(crate) files: Vec<(String, String)>,
    pub(crate) table_bytes: usize,
    pub(crate) has_table: bool,
    pub(crate) figures: Figures,
    pub(crate) worst_case_multiplications: u64,
    pub(crate) twin: Option<Twin>,
}

impl Generated {
    /// Each file's name and text.
    pub fn files(&self) -> impl Iterator<Item = (&str, &str)> {
        self.files.iter().map(|(name, text)| (name.as_str(), text.as_str()))
    }

    /// The flash that the tables take, without the code and any self-test.
    pub fn table_bytes(&self) -> usize {
        self.table_bytes
    }

    /// Whether it looks its answers up. If not, its matrix and its limits can be changed.
    pub fn has_table(&self) -> bool {
        self.has_table
    }

    /// The most that an optimal answer misses an output by: as a share of that output's span, times
    /// the peak if that is above 1.
    pub fn output_miss(&self) -> f64 {
        self.figures.miss
    }

    /// The most that its peak exceeds the least one by, in the same way. Where answers are checked as
    /// they are given, that is the least for some demand within the miss.
    pub fn peak_excess(&self) -> f64 {
        self.figures.excess
    }

    /// How many times as far as the demand x was seen to move, both in spans. A `margin` lowers it.
    pub fn steepest_gain(&self) -> f64 {
        self.figures.gain
    }

    /// The worst error seen against the library: of the peak, or of a load, as a share of the peak.
    /// It leaves out demands just beside a corner of the limits, so it is no bound; and it is large
    /// where x is [steep](Self::steepest_gain).
    pub fn measured_error(&self) -> f64 {
        self.figures.error
    }

    /// For minpeak's own checks: runs the arithmetic that the C was measured by.
    #[doc(hidden)]
    pub fn with_twin<R>(&self, work: impl FnOnce(&mut dyn Run) -> R) -> Option<R> {
        self.twin.as_ref().map(|twin| twin.run(work))
    }

    /// The most multiplications that one solve can take.
    pub fn worst_case_multiplications(&self) -> u64 {
        self.worst_case_multiplications
    }

    /// Writes the files into a folder, which is made if needed. None is replaced until all are written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), CodegenError> {
        std::fs::create_dir_all(&folder)?;
        let mut written = Vec::new();
        for (name, text) in self.files() {
            let mut file = AtomicFile::create(&folder.as_ref().join(name))?;
            file.write_all(text.as_bytes()).and_then(|()| file.flush())?;
            written.push(file);
        }
        Ok(written.into_iter().try_for_each(AtomicFile::commit)?)
    }
}
