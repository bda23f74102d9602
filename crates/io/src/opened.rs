//! A path to the bytes behind it.

use std::fs::File;
use std::io::{Cursor, ErrorKind, Read};
use std::path::{Path, PathBuf};

use crate::error::Fault;
use crate::part::Part;

/// This much of a file tells its format.
const SNIFFED_BYTES: usize = 1 << 16;

/// A file opened by a path that may end in `:PART`, with its first bytes already read.
pub(crate) struct Opened<'a> {
    /// The file itself, without the part; empty if there is no file.
    pub path: PathBuf,
    pub part: Part,
    /// Its size, if it is a regular file.
    pub len: Option<u64>,
    /// Whether more may arrive later, as through a pipe.
    pub is_live: bool,
    pub start: Vec<u8>,
    pub rest: Box<dyn Read + 'a>,
}

impl<'a> Opened<'a> {
    /// `-` is standard input.
    pub fn new(path: &Path) -> Result<Self, Fault> {
        let (path, part) = split(path).unwrap_or((path, Part::default()));
        let (source, len): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(std::io::stdin()), None)
        } else {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            (Box::new(file), metadata.is_file().then_some(metadata.len()))
        };
        Ok(Self { path: path.to_owned(), part, len, ..Self::of_source(source, len.is_none())? })
    }

    /// A stream that `is_live` is read no further than its first line needs.
    pub fn of_source(source: Box<dyn Read + 'a>, is_live: bool) -> Result<Self, Fault> {
        let path = PathBuf::new();
        let mut opened =
            Self { path, part: Part::default(), len: None, is_live, start: vec![], rest: source };
        opened.read_start(|start| is_live && start.iter().any(|byte| b"\r\n".contains(byte)))?;
        Ok(opened)
    }

    /// Reads on until there `is_enough` to tell the format, or as much as can tell it.
    pub fn read_start(&mut self, is_enough: impl Fn(&[u8]) -> bool) -> Result<(), Fault> {
        let mut chunk = vec![0; SNIFFED_BYTES];
        while self.start.len() < SNIFFED_BYTES && !is_enough(&self.start) {
            match self.rest.read(&mut chunk[self.start.len()..]) {
                Ok(0) => {
                    // A terminal would wait for a second end.
                    self.rest = Box::new(std::io::empty());
                    break;
                }
                Ok(count) => self.start.extend(&chunk[self.start.len()..][..count]),
                Err(error) if error.kind() == ErrorKind::Interrupted => (),
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    /// Whether the file can be opened again, and read from its start.
    pub fn is_repeatable(&self) -> bool {
        // A descriptor that is opened again may share its place in the file.
        self.len.is_some() && !self.path.starts_with("/dev")
    }

    pub fn has_extension(&self, endings: &[&str]) -> bool {
        let own = self.path.extension().unwrap_or_default();
        endings.iter().any(|ending| own.eq_ignore_ascii_case(ending))
    }

    /// The first bytes as far as they are ASCII, which drops a byte order mark and the other halves
    /// of UTF-16.
    pub fn ascii_start(&self) -> String {
        self.start
            .iter()
            .filter(|byte| (1..128).contains(*byte))
            .map(|&byte| byte as char)
            .collect()
    }

    pub fn into_bytes(self) -> Box<dyn Read + 'a> {
        Box::new(Cursor::new(self.start).chain(self.rest))
    }
}

/// The file and the part in `FILE:PART`. Either may have colons of its own.
fn split(path: &Path) -> Option<(&Path, Part)> {
    let text = path.to_str().filter(|_| !path.exists())?;
    let mut colons = text.rmatch_indices(':').map(|(place, _)| place);
    let colon = colons.find(|&place| Path::new(&text[..place]).is_file())?;
    Some((Path::new(&text[..colon]), Part::parse(&text[colon + 1..])))
}
