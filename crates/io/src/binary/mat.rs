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
        let number = Number::of_kind(kind)?;
        let values = contents.bytes.chunks_exact(number.size());
        Some(values.map(move |bytes| number.value(bytes, contents.is_big_endian)))
    }
}

/// A type of number, with its size in bytes.
#[derive(Clone, Copy)]
enum Number {
    Signed(usize),
    Unsigned(usize),
    Single,
    Double,
}

impl Number {
    fn of_kind(kind: u32) -> Option<Self> {
        Some(match kind {
            1 => Self::Signed(1),
            2 => Self::Unsigned(1),
            3 => Self::Signed(2),
            4 => Self::Unsigned(2),
            5 => Self::Signed(4),
            6 => Self::Unsigned(4),
            7 => Self::Single,
            9 => Self::Double,
            12 => Self::Signed(8),
            13 => Self::Unsigned(8),
            _ => return None,
        })
    }

    fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    fn value(self, bytes: &[u8], is_big_endian: bool) -> f64 {
        let mut little = [0; 8];
        let (own, rest) = little.split_at_mut(bytes.len());
        own.copy_from_slice(bytes);
        if is_big_endian {
            own.reverse();
        }
        let is_negative = matches!(self, Self::Signed(_)) && own[own.len() - 1].cast_signed() < 0;
        if is_negative {
            rest.fill(u8::MAX);
        }
        let bits = u64::from_le_bytes(little);
        match self {
            Self::Signed(_) => bits.cast_signed() as f64,
            Self::Unsigned(_) => bits as f64,
            Self::Single => f32::from_bits(bits as u32).into(),
            Self::Double => f64::from_bits(bits),
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_number_is_read_in_both_byte_orders() {
        let cases: [(u32, &[u8], f64); 10] = [
            (1, &(-3_i8).to_le_bytes(), -3.0),
            (2, &200_u8.to_le_bytes(), 200.0),
            (3, &(-300_i16).to_le_bytes(), -300.0),
            (4, &40_000_u16.to_le_bytes(), 4e4),
            (5, &128_i32.to_le_bytes(), 128.0),
            (6, &3_000_000_000_u32.to_le_bytes(), 3e9),
            (7, &(-0.25_f32).to_le_bytes(), -0.25),
            (9, &0.1_f64.to_le_bytes(), 0.1),
            (12, &(-5_000_000_000_i64).to_le_bytes(), -5e9),
            (13, &10_u64.pow(19).to_le_bytes(), 1e19),
        ];
        for (kind, little, value) in cases {
            let number = Number::of_kind(kind).unwrap();
            let big: Vec<u8> = little.iter().rev().copied().collect();
            assert_eq!(number.size(), little.len());
            assert_eq!([number.value(little, false), number.value(&big, true)], [value; 2]);
        }
    }
}
