use std::io;
use std::path::{Path, PathBuf};

use thiserror::Error;

/// The newest format version. A system that an older one can hold is still written in that.
pub const VERSION: u32 = 3;

/// Why a table file could not be read or written.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum FileError {
    /// The file system refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The file does not start as a table does.
    #[error("not a minpeak table: the first bytes are wrong (was it copied as text?)")]
    NotATable,
    /// A later release wrote the file.
    #[error(
        "{}the table has format version {version}, newer than this release's {VERSION}; upgrade minpeak",
        prefix(path)
    )]
    #[non_exhaustive]
    Newer {
        /// The file's format version.
        version: u32,
        /// The file, if it was opened by its path.
        path: Option<PathBuf>,
    },
    /// The file ends early.
    #[error(
        "{}the table is truncated: {found} bytes of {expected}; copy or build it again",
        prefix(path)
    )]
    #[non_exhaustive]
    Truncated {
        /// The bytes that are there.
        found: u64,
        /// The bytes that the header promises.
        expected: u64,
        /// The file, if it was opened by its path.
        path: Option<PathBuf>,
    },
    /// The bytes are not those that were written.
    #[error("the table was altered: its checksum does not match; copy or build it again")]
    Altered,
    /// The checksum holds, but the contents make no sense.
    #[error("the table is malformed: {0}")]
    Malformed(String),
    /// The solver has no table to save.
    #[error("this solver has no table to save; build it with the table method")]
    NoTable,
}

fn prefix(path: &Option<PathBuf>) -> String {
    path.as_ref().map_or_else(String::new, |path| format!("{}: ", path.display()))
}

/// What the file system said of a path.
#[derive(Debug, Error)]
#[error("{}: {source}", path.display())]
struct AtPath {
    path: PathBuf,
    source: io::Error,
}

impl FileError {
    /// The same error, naming its file. The variants without fields cannot: programs match on them.
    pub(super) fn at(self, file: &Path) -> Self {
        let path = Some(file.to_owned());
        match self {
            Self::Io(source) => {
                Self::Io(io::Error::new(source.kind(), AtPath { path: file.to_owned(), source }))
            }
            Self::Newer { version, .. } => Self::Newer { version, path },
            Self::Truncated { found, expected, .. } => Self::Truncated { found, expected, path },
            Self::Malformed(cause) => Self::Malformed(format!("{cause} ({})", file.display())),
            Self::NotATable | Self::Altered | Self::NoTable => self,
        }
    }
}
