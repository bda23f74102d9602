//! A path to the bytes behind it.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use crate::binary::Format;
use crate::error::Fault;

/// A file opened by a path that may end in `:NAME`, with its first bytes already read.
pub(crate) struct Opened {
    /// The file itself, without the name of any variable.
    pub path: PathBuf,
    pub variable: Option<String>,
    /// Its size, unless it is a pipe or a terminal, through which more may arrive later.
    pub len: Option<u64>,
    pub start: Vec<u8>,
    pub rest: Box<dyn Read>,
}

impl Opened {
    /// `-` is standard input.
    pub fn new(path: &Path) -> Result<Self, Fault> {
        let split = path
            .to_str()
            .and_then(|text| text.rsplit_once(':'))
            .filter(|(file, _)| !path.exists() && Path::new(file).is_file());
        let path = split.map_or(path, |(file, _)| Path::new(file));
        let (mut rest, len): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(std::io::stdin()), None)
        } else {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            (Box::new(file), metadata.is_file().then_some(metadata.len()))
        };
        let mut start = Vec::new();
        let could_be_a_table =
            |start: &[u8]| start.len() < 4 && minpeak_table::file::MAGIC.starts_with(start);
        while (Format::could_start(&start) || could_be_a_table(&start))
            && rest.by_ref().take(1).read_to_end(&mut start)? > 0
        {}
        let variable = split.map(|(_, name)| name.to_owned());
        Ok(Self { path: path.to_owned(), variable, len, start, rest })
    }

    pub fn into_bytes(self) -> Box<dyn Read> {
        Box::new(Cursor::new(self.start).chain(self.rest))
    }
}
