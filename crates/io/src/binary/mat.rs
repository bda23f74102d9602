//! MAT-files of level 5, which MATLAB's `-v6` and `-v7` and SciPy's `savemat` write.
//!
//! After a 128-byte header come tagged elements, each a matrix or a zlib stream that holds one. The
//! `matfile` crate inflates without a bound and prints to standard output, so the few tags that a
//! numeric matrix needs are read here, and only the variable asked for is inflated in full.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::{Array, MAX_BINARY_BYTES, bounded, pick};
use crate::error::{Fault, quoted};
use crate::shape::{Expected, reserve};

const HEADER_LEN: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const SPARSE_CLASS: u32 = 5;
const LAST_NUMERIC_CLASS: u32 = 15;
/// Objects such as tables, which have no dimensions before their name.
const OPAQUE_CLASS: u32 = 17;
const COMPLEX_FLAG: u32 = 0x800;
/// A matrix's tag, flags, dimensions and name fit in this.
const DESCRIPTION_LEN: u64 = 1024;
/// Structs and cell arrays are searched for arrays to this depth and size. Beyond, they hold one.
const MOST_DEPTH: usize = 16;
const MOST_SEARCHED_BYTES: u64 = 1 << 20;

fn damaged() -> Fault {
    Fault::new("the MAT-file is damaged or truncated")
}

/// The elements in some bytes, one after another.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

impl<'a> Elements<'a> {
    fn word(&self, at: usize) -> Option<u32> {
        let bytes = *self.bytes.get(at..)?.first_chunk()?;
        Some(if self.is_big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
    }

    /// The next element's type and contents. Up to four bytes share eight with their tag.
    fn next(&mut self) -> Option<(u32, Self)> {
        let (kind, len, start) = match self.word(0)? {
            tag if tag >> 16 != 0 => (tag & 0xffff, tag >> 16, 4),
            kind => (kind, self.word(4)?, 8),
        };
        let contents = self.bytes.get(start..)?.get(..len as usize)?;
        let end = (start + contents.len()).next_multiple_of(if kind == COMPRESSED { 1 } else { 8 });
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Some((kind, Self { bytes: contents, ..*self }))
    }

    /// The next element as numbers. MATLAB stores whole-valued doubles in the smallest type.
    fn numbers(&mut self) -> Option<impl ExactSizeIterator<Item = f64> + use<'a>> {
        let (kind, contents) = self.next()?;
        let size = match kind {
            1 | 2 => 1,
            3 | 4 => 2,
            5..=7 => 4,
            9 | 12 | 13 => 8,
            _ => return None,
        };
        Some(contents.bytes.chunks_exact(size).map(move |bytes| {
            let fold = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
            let bits = if contents.is_big_endian {
                bytes.iter().fold(0, fold)
            } else {
                bytes.iter().rev().fold(0, fold)
            };
            match kind {
                7 => f32::from_bits(bits as u32).into(),
                9 => f64::from_bits(bits),
                1 | 3 | 5 | 12 => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
                _ => bits as f64,
            }
        }))
    }
}

/// What comes before a variable's values.
struct Description {
    flags: u32,
    shape: Vec<u64>,
    name: String,
}

impl Description {
    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    fn is_numeric(&self) -> bool {
        (SPARSE_CLASS..=LAST_NUMERIC_CLASS).contains(&self.class())
    }
}

fn describe(matrix: &mut Elements<'_>) -> Option<Description> {
    let flags = matrix.next()?.1.word(0)?;
    let shape = match flags & 0xff {
        OPAQUE_CLASS => Vec::new(),
        _ => matrix.numbers()?.take(64).map(|size| size as u64).collect(),
    };
    let name = String::from_utf8_lossy(matrix.next()?.1.bytes).into_owned();
    Some(Description { flags, shape, name })
}

/// A variable whose values are still as they are in the file.
struct Variable<'a> {
    description: Description,
    contents: Elements<'a>,
    /// Its size once inflated, if it is compressed.
    inflated_len: Option<u32>,
}

impl Variable<'_> {
    /// Calls `read` with its contents, unless they are compressed and over `most` bytes in full.
    fn open<T>(&self, most: u64, read: impl FnOnce(Elements<'_>) -> T) -> Result<T, Fault> {
        let Some(len) = self.inflated_len.map(u64::from) else { return Ok(read(self.contents)) };
        if len > most {
            return Err(Fault::new("the variable is over the limit of 1 GiB once decompressed"));
        }
        // Asking for a little more than is declared reaches the checksum at the stream's end.
        let stream = ZlibDecoder::new(self.contents.bytes).take(len + 64);
        let inflated = bounded(stream, "the variable").map_err(|_| damaged())?;
        let mut elements = Elements { bytes: &inflated, ..self.contents };
        Ok(read(elements.next().ok_or_else(damaged)?.1))
    }

    fn may_hold_an_array(&self) -> bool {
        self.open(MOST_SEARCHED_BYTES, |matrix| may_hold_an_array(matrix, MOST_DEPTH))
            .unwrap_or(true)
    }
}

/// Whether this is, or may have somewhere inside it, an array of several numbers.
fn may_hold_an_array(mut matrix: Elements<'_>, depth: usize) -> bool {
    let Some(description) = describe(&mut matrix) else { return false };
    if description.is_numeric() {
        return description.shape.iter().any(|&size| size > 1);
    }
    let mut members = std::iter::from_fn(|| matrix.next()).filter(|&(kind, _)| kind == MATRIX);
    description.class() == OPAQUE_CLASS
        || members.any(|(_, member)| depth == 0 || may_hold_an_array(member, depth - 1))
}

pub(super) fn read(
    bytes: &[u8],
    name: Option<&str>,
    expected: Expected<'_>,
) -> Result<Array, Fault> {
    let (numeric, others): (Vec<_>, Vec<_>) =
        variables(bytes)?.into_iter().partition(|variable| variable.description.is_numeric());
    if name.is_none()
        && let Some(container) = others.iter().find(|other| other.may_hold_an_array())
    {
        return Err(Fault::new(format!(
            "{} is a struct, a cell array or an object, which may hold the matrix but cannot be read; save the matrix as a \
             variable of its own, and pick it by adding `:NAME` to the path",
            quoted(&container.description.name)
        )));
    }
    let names: Vec<String> = numeric.iter().map(|found| found.description.name.clone()).collect();
    let variable = &numeric[pick(&names, name)?];
    let description = &variable.description;
    if description.flags & COMPLEX_FLAG != 0 {
        return Err(Fault::new(format!(
            "{} is complex; stack its real and imaginary parts",
            quoted(&description.name)
        )));
    }
    let shape = expected.checked_shape(&description.shape)?;
    variable.open(MAX_BINARY_BYTES, |matrix| read_matrix(matrix, shape))?
}

fn variables(bytes: &[u8]) -> Result<Vec<Variable<'_>>, Fault> {
    if !bytes.starts_with(b"MATLAB 5.0") {
        return Err(Fault::new(
            "this is a v7.3 (HDF5) or Octave binary file; save it again with `save -v7`",
        ));
    }
    let (header, body) = bytes.split_at_checked(HEADER_LEN).ok_or_else(damaged)?;
    let mut file = Elements { bytes: body, is_big_endian: header.ends_with(b"MI") };
    let mut variables = Vec::new();
    while !file.bytes.is_empty() {
        let (kind, contents) = file.next().ok_or_else(damaged)?;
        let mut start = Vec::new();
        let mut matrix = match kind {
            MATRIX => contents,
            COMPRESSED => {
                ZlibDecoder::new(contents.bytes)
                    .take(DESCRIPTION_LEN)
                    .read_to_end(&mut start)
                    .map_err(|_| damaged())?;
                Elements { bytes: start.get(8..).ok_or_else(damaged)?, ..contents }
            }
            _ => return Err(damaged()),
        };
        if let Some(description) = describe(&mut matrix).filter(|found| !found.name.is_empty()) {
            let inflated_len = Elements { bytes: &start, ..contents }.word(4);
            variables.push(Variable { description, contents, inflated_len });
        }
    }
    Ok(variables)
}

fn read_matrix(mut matrix: Elements<'_>, (rows, columns): (usize, usize)) -> Result<Array, Fault> {
    let description = describe(&mut matrix).ok_or_else(damaged)?;
    let mut values = Vec::new();
    if description.class() == SPARSE_CLASS {
        reserve(&mut values, rows * columns)?;
        values.resize(rows * columns, 0.0);
        scatter(matrix, columns, &mut values).ok_or_else(damaged)?;
        return Ok(Array { columns, values, is_vector: false });
    }
    let numbers = matrix.numbers().filter(|numbers| numbers.len() == rows * columns);
    let numbers = numbers.ok_or_else(damaged)?;
    reserve(&mut values, rows * columns)?;
    values.extend(numbers);
    Array { columns: rows, values, is_vector: false }.transposed()
}

/// Writes compressed columns (row numbers, column starts, values) into a matrix, row by row.
fn scatter(mut matrix: Elements<'_>, columns: usize, dense: &mut [f64]) -> Option<()> {
    let row_numbers = matrix.numbers()?;
    let starts = matrix.numbers()?;
    let values = matrix.numbers()?;
    if starts.len() != columns + 1 {
        return None;
    }
    let mut entries = row_numbers.zip(values);
    let mut done = 0;
    for (column, end) in starts.skip(1).enumerate() {
        for _ in done..end as usize {
            let (row, value) = entries.next()?;
            dense.chunks_exact_mut(columns).nth(row as usize)?[column] = value;
        }
        done = done.max(end as usize);
    }
    Some(())
}
