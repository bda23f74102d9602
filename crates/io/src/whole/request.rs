//! What is asked of a file that is held whole, and what it gives.

use std::io::{Cursor, Read};

use zip::ZipArchive;

use super::grid::Grid;
use crate::array::Array;
use crate::error::{Fault, check_len};
use crate::opened::Opened;
use crate::shape::Expected;
use crate::text::{legacy_note, whole_text};

/// The most bytes of a file that are held at once, before or after decompression.
pub(super) const MOST_BYTES: u64 = 1 << 30;

pub(super) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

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
    /// The whole file as text.
    pub fn text(&mut self, opened: Opened<'_>, what: &str, most: u64) -> Result<String, Fault> {
        let (text, legacy_line) = whole_text(opened, what, most, self.expected.options)?;
        self.notes.extend(legacy_line.map(|line| legacy_note(line, self.expected.options)));
        Ok(text)
    }
}

pub(super) fn bytes(opened: Opened<'_>) -> Result<Vec<u8>, Fault> {
    check_len(opened.len.unwrap_or(0), "the file", MOST_BYTES)?;
    let mut bytes = Vec::new();
    opened.into_bytes().take(MOST_BYTES + 1).read_to_end(&mut bytes)?;
    check_len(bytes.len() as u64, "the file", MOST_BYTES)?;
    Ok(bytes)
}
