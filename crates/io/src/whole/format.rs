//! Tells a file's format from its first bytes.

use super::tree::MOST_JSON_BYTES;
use crate::opened::Opened;
use crate::text::{declares_a_variable, is_market_banner};

/// A format other than plain text.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(crate) enum Format {
    Npy,
    /// `.npz`, `.xlsx` or `.ods`.
    Zip,
    Mat,
    OctaveText,
    MatrixMarket,
    Json,
    Yaml,
    Hdf5,
    /// What it is, and what to do.
    Unreadable(&'static str),
}

/// MATLAB's objects cannot be read in any version of its files.
pub(super) const AS_A_PLAIN_MATRIX: &str = "save a plain matrix with `save -v7`: `[ts.Time, ts.Data]` \
                                            of a Simulink timeseries, or `table2array` of a table";
const MAT_4: &str = "a v4 MAT-file; save it again with `save -v7`, or with format='5' in SciPy";
const XLS: &str = "an .xls workbook, or one with a password; save it as plain .xlsx";

const SIGNATURES: [(&[u8], Format); 11] = [
    (b"\x93NUMPY", Format::Npy),
    (b"PK\x03\x04", Format::Zip),
    (b"MATLAB 5.0 MAT", Format::Mat),
    (b"MATLAB 7.3 MAT", Format::Hdf5),
    (b"\x89HDF", Format::Hdf5),
    (b"Octave-1-", Format::Unreadable("Octave's binary format; save it with `save -v7`")),
    (b"\xd0\xcf\x11\xe0", Format::Unreadable(XLS)),
    (b"\x1f\x8b", Format::Unreadable("compressed with gzip; unpack it, or pipe it from zcat")),
    (b"PAR1\x15", Format::Unreadable("Parquet; save it as CSV or .npy")),
    (b"\x80\x04\x95", Format::Unreadable("a pickle; save the array with numpy.save")),
    (b"\x80\x05\x95", Format::Unreadable("a pickle; save the array with numpy.save")),
];

impl Format {
    pub fn of(opened: &Opened<'_>) -> Option<Self> {
        let start = &opened.start[..];
        let signed = SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature));
        match (signed, start.get(124..128)) {
            (Some(&(_, format)), _) => Some(format),
            // A MAT-file's header may have any text. Its version and byte order follow.
            (None, Some(b"\x00\x01IM" | b"\x01\x00MI")) => Some(Self::Mat),
            (None, Some(b"\x00\x02IM" | b"\x02\x00MI")) => Some(Self::Hdf5),
            _ if is_mat_4(start) => Some(Self::Unreadable(MAT_4)),
            _ => Self::of_text(opened),
        }
    }

    fn of_text(opened: &Opened<'_>) -> Option<Self> {
        let text = opened.ascii_start();
        let lines = text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
        let comments: Vec<&str> = lines.take_while(|line| line.starts_with(['#', '%'])).collect();
        let first = comments.first().copied().unwrap_or("");
        if is_market_banner(first) {
            Some(Self::MatrixMarket)
        } else if first.starts_with("# Created by Octave") || declares_a_variable(&comments) {
            Some(Self::OctaveText)
        } else if first.starts_with("%YAML") || opened.has_extension(&["yaml", "yml"]) {
            Some(Self::Yaml)
        } else {
            let is_small = opened.len.is_some_and(|len| len <= MOST_JSON_BYTES);
            let is_named_so =
                opened.has_extension(&["json"]) && text.trim_start().starts_with(['[', '/']);
            (is_json(&text) || (is_named_so && is_small)).then_some(Self::Json)
        }
    }
}

/// Whether it starts with an object or a string. Lists of bare numbers stream as plain text.
fn is_json(text: &str) -> bool {
    let inner = text.trim_start_matches(|c: char| c == '[' || c.is_whitespace());
    match inner.strip_prefix('{') {
        Some(object) => object.trim_start().starts_with(['"', '}']) || object.trim().is_empty(),
        None => inner.starts_with('"') && text.trim_start().starts_with('['),
    }
}

/// Level 4 has no signature, but five small words and then a name.
fn is_mat_4(start: &[u8]) -> bool {
    let is_header = |word_of: fn([u8; 4]) -> u32| {
        let words: Vec<u32> = start.as_chunks().0.iter().take(5).copied().map(word_of).collect();
        let [kind, _, _, is_complex, name_len] = words[..] else { return false };
        let name = start[20..].get(..name_len as usize).unwrap_or_default();
        kind < 5000 && is_complex <= 1 && name.len() > 1 && name.ends_with(&[0])
    };
    is_header(u32::from_le_bytes) || is_header(u32::from_be_bytes)
}
