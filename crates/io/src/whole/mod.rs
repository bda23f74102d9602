//! The formats that are held whole, and may hold several things: all but plain text.

mod catalogue;
mod format;
mod grid;
mod market;
mod mat;
mod number;
mod numpy;
mod octave;
mod sheets;
mod tree;

pub(crate) use format::Format;
pub(crate) use grid::Grid;
pub(crate) use market::is_market_banner;
pub(crate) use octave::declares_a_variable;

use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::array::Array;
use crate::error::{Fault, quoted};
use crate::opened::Opened;
use crate::shape::Expected;
use crate::text::Lines;

/// The most bytes of a file that are held at once, before or after decompression.
const MOST_BYTES: u64 = 1 << 30;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

/// What was found in a file.
pub(crate) enum Content {
    Numbers(Array),
    /// Numbers and text, which are yet to be told apart.
    Cells(Grid),
}

/// What is asked of a file.
pub(crate) struct Request<'a> {
    /// The variable, the sheet or the key; without one, the file must leave no doubt.
    pub name: Option<&'a str>,
    pub expected: Expected<'a>,
    /// Gets what was assumed.
    pub notes: &'a mut Vec<String>,
}

impl Request<'_> {
    fn check_has_no_name(&self, format: &str) -> Result<(), Fault> {
        self.name.map_or(Ok(()), |name| {
            let name = quoted(name);
            Err(Fault::new(format!("{format} holds one array, with no name; leave out {name}")))
        })
    }

    /// The whole file as text.
    fn text(&mut self, opened: Opened<'_>, what: &str, most: u64) -> Result<String, Fault> {
        check_len(opened.len, what, most)?;
        let mut lines = Lines::new(opened.into_bytes(), self.expected.options)?;
        let text = lines.rest(most)?.ok_or_else(|| over_the_limit(what, most))?;
        self.notes.extend(lines.legacy_note(self.expected.options));
        Ok(text)
    }
}

impl Format {
    pub fn read(self, opened: Opened<'_>, mut request: Request<'_>) -> Result<Content, Fault> {
        match self {
            Self::Npy => {
                request.check_has_no_name("a .npy file")?;
                numpy::read_npy(&mut opened.into_bytes(), request.expected).map(Content::Numbers)
            }
            Self::MatrixMarket => {
                request.check_has_no_name("a Matrix Market file")?;
                market::read(opened.into_bytes(), request.expected).map(Content::Numbers)
            }
            Self::Mat => mat::read(&bytes(opened)?, request).map(Content::Numbers),
            Self::OctaveText => {
                let text = request.text(opened, "the file", MOST_BYTES)?;
                octave::read(&text, request).map(Content::Numbers)
            }
            Self::Zip => read_archive(&bytes(opened)?, request),
            Self::Json => tree::read_json(opened, request),
            Self::Yaml => tree::read_yaml(opened, request),
            Self::Unreadable(advice) => Err(Fault::new(advice)),
        }
    }
}

fn read_archive(bytes: &[u8], request: Request<'_>) -> Result<Content, Fault> {
    let archive = ZipArchive::new(Cursor::new(bytes))
        .map_err(|cause| Fault::new(format!("the archive is damaged or truncated ({cause})")))?;
    let has = |name: &str| archive.index_for_name(name).is_some();
    if has("xl/workbook.bin") {
        Err(Fault::new("this is a binary workbook (.xlsb); save it as .xlsx"))
    } else if has("[Content_Types].xml") {
        sheets::read_xlsx(archive, request).map(Content::Cells)
    } else if has("content.xml") {
        sheets::read_ods(archive, request).map(Content::Cells)
    } else {
        numpy::read_npz(archive, request).map(Content::Numbers)
    }
}

fn over_the_limit(what: &str, most: u64) -> Fault {
    let size =
        if most >= 1 << 30 { format!("{} GiB", most >> 30) } else { format!("{} MiB", most >> 20) };
    Fault::new(format!("{what} is over the limit of {size}"))
}

fn check_len(len: Option<u64>, what: &str, most: u64) -> Result<(), Fault> {
    if len.is_some_and(|len| len > most) { Err(over_the_limit(what, most)) } else { Ok(()) }
}

fn bytes(opened: Opened<'_>) -> Result<Vec<u8>, Fault> {
    check_len(opened.len, "the file", MOST_BYTES)?;
    let mut bytes = Vec::new();
    opened.into_bytes().take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    check_len(Some(bytes.len() as u64), "the file", MOST_BYTES)?;
    Ok(bytes)
}
