//! The formats that are held whole, and may hold several things: all but plain text.

mod catalogue;
mod format;
mod grid;
mod market;
mod mat;
mod number;
mod numpy;
mod octave;
mod request;
mod sheets;
mod tree;

pub(crate) use format::Format;
pub(crate) use request::{Content, Request};

use std::io::Cursor;

use zip::ZipArchive;

use crate::error::{Fault, quoted};
use crate::opened::Opened;
use format::AS_A_PLAIN_MATRIX;
use request::{MOST_BYTES, bytes};

impl Format {
    pub fn read(self, opened: Opened<'_>, mut request: Request<'_>) -> Result<Content, Fault> {
        let array = match self {
            Self::Npy | Self::MatrixMarket if request.name.is_some() => {
                let name = quoted(request.name.unwrap_or_default());
                Err(Fault::new(format!("the file holds one array, with no name; leave out {name}")))
            }
            Self::Npy => numpy::read_npy(&mut opened.into_bytes(), request.expected),
            Self::MatrixMarket => market::read(opened.into_bytes(), request.expected),
            Self::Mat => mat::read(&bytes(opened)?, request),
            Self::OctaveText => {
                octave::read(&request.text(opened, "the file", MOST_BYTES)?, request)
            }
            Self::Zip => return read_archive(&bytes(opened)?, request),
            Self::Json => return tree::read_json(opened, request),
            Self::Yaml => return tree::read_yaml(opened, request),
            Self::Hdf5 => {
                Err(Fault::new(format!("this is HDF5, as a v7.3 MAT-file is; {AS_A_PLAIN_MATRIX}")))
            }
            Self::Unreadable(what) => Err(Fault::new(format!("this is {what}"))),
        };
        array.map(Content::Numbers)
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
