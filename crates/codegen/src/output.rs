use std::io::Write;
use std::path::Path;

use minpeak_table::AtomicFile;

use crate::CodegenError;

/// The source of a generated solver, and what was measured of it.
#[derive(Clone, Debug)]
pub struct Generated {
    pub(crate) files: Vec<(String, String)>,
    pub(crate) table_bytes: usize,
    pub(crate) error: f64,
    pub(crate) worst_case_multiplications: u64,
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

    /// The worst error seen against the library: of the peak, or of a load, as a share of the peak.
    pub fn measured_error(&self) -> f64 {
        self.error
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
