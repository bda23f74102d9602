//! MAT-files of level 5, which MATLAB's `-v6` and `-v7` and SciPy's `savemat` write.
//!
//! After a 128-byte header come tagged elements, each a matrix or a zlib stream that holds one. The
//! `matfile` crate inflates without a bound and prints to standard output, so the few tags that a
//! numeric matrix needs are read here, and only the variable asked for is inflated in full.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::{Array, bounded, matrix_shape, pick};
use crate::MAX_BINARY_BYTES;
use crate::error::{Fault, quoted};

const HEADER_LEN: usize = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const SPARSE_CLASS: u32 = 5;
const LAST_NUMERIC_CLASS: u32 = 15;
const COMPLEX_FLAG: u32 = 0x800;
/// A matrix's tag, flags, dimensions and name fit in this.
const DESCRIPTION_LEN: u64 = 1024;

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

/// What comes before a numeric matrix's values.
struct Description {
    flags: u32,
    shape: Vec<u64>,
    name: String,
}

fn describe(matrix: &mut Elements<'_>) -> Option<Description> {
    let flags = matrix
        .next()?
        .1
        .word(0)
        .filter(|flags| (SPARSE_CLASS..=LAST_NUMERIC_CLASS).contains(&(flags & 0xff)))?;
    let shape = matrix.numbers()?.take(64).map(|size| size as u64).collect();
    let name = String::from_utf8_lossy(matrix.next()?.1.bytes).into_owned();
    (!name.is_empty()).then_some(Description { flags, shape, name })
}

pub(super) fn read(bytes: &[u8], variable: Option<&str>) -> Result<Array, Fault> {
    if !bytes.starts_with(b"MATLAB 5.0") {
        return Err(Fault::new(
            "this is a v7.3 (HDF5) or Octave binary file; save it again with `save -v7`",
        ));
    }
    let (header, body) = bytes.split_at_checked(HEADER_LEN).ok_or_else(damaged)?;
    let mut file = Elements { bytes: body, is_big_endian: header.ends_with(b"MI") };
    let (mut names, mut elements) = (Vec::new(), Vec::new());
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
        if let Some(description) = describe(&mut matrix) {
            let inflated_len = Elements { bytes: &start, ..contents }.word(4).unwrap_or(0);
            names.push(description.name);
            elements.push((kind, contents, inflated_len));
        }
    }

    let (kind, contents, inflated_len) = elements[pick(&names, variable)?];
    if kind == MATRIX {
        return read_matrix(contents);
    } else if u64::from(inflated_len) > MAX_BINARY_BYTES {
        return Err(Fault::new("the variable is over the limit of 1 GiB once decompressed"));
    }
    // Asking for a little more than is declared reaches the checksum at the stream's end.
    let stream = ZlibDecoder::new(contents.bytes).take(u64::from(inflated_len) + 64);
    let inflated = bounded(stream, "the variable").map_err(|_| damaged())?;
    read_matrix(Elements { bytes: &inflated, ..contents }.next().ok_or_else(damaged)?.1)
}

fn read_matrix(mut matrix: Elements<'_>) -> Result<Array, Fault> {
    let Description { flags, shape, name } = describe(&mut matrix).ok_or_else(damaged)?;
    if flags & COMPLEX_FLAG != 0 {
        return Err(Fault::new(format!(
            "{} is complex; stack its real and imaginary parts",
            quoted(&name)
        )));
    }
    let (rows, columns) = matrix_shape(&shape)?;
    let values = if flags & 0xff == SPARSE_CLASS {
        dense_from_sparse(matrix, rows, columns)
    } else {
        matrix.numbers().filter(|values| values.len() == rows * columns).map(Iterator::collect)
    };
    Ok(Array { columns: rows, values: values.ok_or_else(damaged)?, is_vector: false }.transposed())
}

/// Compressed columns (row numbers, column starts, values) as all values, column by column.
fn dense_from_sparse(mut matrix: Elements<'_>, rows: usize, columns: usize) -> Option<Vec<f64>> {
    let (row_numbers, starts, values) = (matrix.numbers()?, matrix.numbers()?, matrix.numbers()?);
    if starts.len() != columns + 1 {
        return None;
    }
    let (mut dense, mut entries, mut done) =
        (vec![0.0; rows * columns], row_numbers.zip(values), 0);
    for (column, end) in starts.skip(1).enumerate() {
        for _ in done..end as usize {
            let (row, value) = entries.next()?;
            *dense[column * rows..][..rows].get_mut(row as usize)? = value;
        }
        done = done.max(end as usize);
    }
    Some(dense)
}
