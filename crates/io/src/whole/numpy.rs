//! `.npy` and `.npz`.
//!
//! A plain array's header has three fixed keys. They are read here, since `npyz` brings a parser for
//! all of Python's literals, and a dozen crates for every user to compile.

use std::io::Read;

use super::catalogue::{Entry, MOST_ENTRIES, choose};
use super::number::Number;
use super::request::{Archive, Request};
use crate::array::Array;
use crate::error::{Fault, quoted};
use crate::shape::{Expected, reserve};
use crate::values::Values;

/// A plain array's header is about a hundred bytes.
const MAX_HEADER_BYTES: usize = 4096;
const VALUES_PER_READ: usize = 1 << 13;

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the NumPy data is damaged or truncated ({cause})"))
}

/// `{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3), }`
struct Header {
    kind: String,
    is_by_columns: bool,
    shape: Vec<u64>,
}

impl Header {
    /// Reads as far as the values.
    fn read(source: &mut dyn Read) -> Result<Self, Fault> {
        let mut start = [0; 8];
        source.read_exact(&mut start).map_err(damaged)?;
        let len_bytes = match start.strip_prefix(b"\x93NUMPY") {
            Some([1, _]) => 2,
            Some([2 | 3, _]) => 4,
            _ => return Err(damaged("its version is unknown")),
        };
        let mut len = [0; 4];
        source.read_exact(&mut len[..len_bytes]).map_err(damaged)?;
        let len = u32::from_le_bytes(len) as usize;
        let mut text = vec![0; len.min(MAX_HEADER_BYTES)];
        source.read_exact(&mut text).map_err(damaged)?;
        let text = String::from_utf8_lossy(&text).replace(' ', "").replace('"', "'");
        Self::parse(&text).filter(|_| len <= MAX_HEADER_BYTES).ok_or_else(|| {
            Fault::new(
                "the array has named fields or a damaged header; save a plain array of numbers",
            )
        })
    }

    /// From the text without spaces.
    fn parse(text: &str) -> Option<Self> {
        let after = |key: &str| text.split_once(key).map(|(_, rest)| rest);
        let (kind, _) = after("'descr':'")?.split_once('\'')?;
        let (sizes, _) = after("'shape':(")?.split_once(')')?;
        // Python 2 marks a long integer.
        let shape = sizes.split_terminator(',').map(|size| size.trim_end_matches('L').parse().ok());
        let is_by_columns = match after("'fortran_order':")?.split([',', '}']).next()? {
            "True" => true,
            "False" => false,
            _ => return None,
        };
        Some(Self { kind: kind.to_owned(), is_by_columns, shape: shape.collect::<Option<_>>()? })
    }

    fn is_complex(&self) -> bool {
        self.kind.get(1..2) == Some("c")
    }

    /// The type of the values or their parts, and whether they are big-endian.
    fn number(&self) -> Option<(Number, bool)> {
        let (order, kind) = self.kind.split_at_checked(1)?;
        let (letter, size) = kind.split_at_checked(1)?;
        let number = match (letter, size.parse().ok()?) {
            ("f", 8) | ("c", 16) => Number::Double,
            ("f", 4) | ("c", 8) => Number::Single,
            ("i", size @ (1 | 2 | 4 | 8)) => Number::Signed(size),
            ("u", size @ (1 | 2 | 4 | 8)) | ("b", size @ 1) => Number::Unsigned(size),
            _ => return None,
        };
        let is_known = matches!((order, number.size()), ("<" | ">", _) | ("|", 1));
        is_known.then_some((number, order == ">"))
    }
}

pub(super) fn read_npy(source: &mut dyn Read, expected: Expected<'_>) -> Result<Array, Fault> {
    let header = Header::read(source)?;
    let shape = expected.checked_shape(&header.shape)?;
    let (number, is_big_endian) = header.number().ok_or_else(|| {
        let kind = quoted(&header.kind);
        Fault::new(format!(
            "the array's type is {kind}; save it as float64, float32, complex or integers"
        ))
    })?;
    // The list grows as values arrive, so a header cannot reserve memory that the file does not fill.
    let count: usize = shape.iter().product();
    let size = if header.is_complex() { 2 * number.size() } else { number.size() };
    let mut values = Values::default();
    let mut bytes = Vec::new();
    while values.len() < count {
        let more = VALUES_PER_READ.min(count - values.len());
        bytes.resize(more * size, 0);
        source.read_exact(&mut bytes).map_err(damaged)?;
        let read = |bytes: &[u8]| number.value(bytes, is_big_endian);
        reserve(&mut values.real, more)?;
        values.real.extend(bytes.chunks_exact(size).map(|own| read(&own[..number.size()])));
        if header.is_complex() {
            reserve(&mut values.imaginary, more)?;
            values
                .imaginary
                .extend(bytes.chunks_exact(size).map(|own| read(&own[number.size()..])));
        }
    }
    if header.is_by_columns {
        Array::by_columns(shape, values)
    } else {
        Ok(Array::new(shape, values))
    }
}

pub(super) fn read_npz(mut archive: Archive<'_>, request: Request<'_>) -> Result<Array, Fault> {
    let has = |name: &str| archive.index_for_name(name).is_some();
    if request.name.is_none() && has("format.npy") && has("shape.npy") && has("data.npy") {
        return Err(Fault::new(
            "this is a sparse matrix from SciPy; save it with scipy.io.mmwrite",
        ));
    }
    let mut entries = Vec::new();
    for place in 0..archive.len().min(MOST_ENTRIES) {
        let mut file = archive.by_index(place).map_err(damaged)?;
        let name = file.name().map_err(damaged)?;
        let Some(name) = name.strip_suffix(".npy").map(String::from) else { continue };
        // One that cannot be read says why if it is chosen.
        entries.push(match Header::read(&mut file) {
            Ok(header) => Entry::array(name, &header.shape, place),
            Err(_) => Entry::unreadable(name, "not a plain array", place),
        });
    }
    let chosen = choose(entries, request.name, request.notes)?;
    let mut entry = archive.by_index(chosen.source).map_err(damaged)?;
    let array = read_npy(&mut entry, request.expected)?;
    // The checksum is compared only at the entry's end.
    std::io::copy(&mut entry.take(1 << 16), &mut std::io::sink()).map_err(damaged)?;
    Ok(array)
}
