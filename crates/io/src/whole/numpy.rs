//! `.npy` and `.npz`.

use std::io::{Cursor, Read};

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use super::catalogue::{Entry, MOST_ENTRIES, choose};
use super::{Archive, Request};
use crate::array::Array;
use crate::error::Fault;
use crate::shape::{Expected, reserve};

/// A plain array's header is about a hundred bytes, with two brackets.
const MAX_HEADER_BYTES: usize = 4096;

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("the NumPy data is damaged or truncated ({cause})"))
}

/// Reads the header's bytes, refusing any that would make the general parser work hard.
fn plain_header(source: &mut impl Read) -> Result<Vec<u8>, Fault> {
    let mut header = vec![0; 8];
    source.read_exact(&mut header).map_err(damaged)?;
    let mut len = [0; 4];
    let len_bytes = if header[6] == 1 { 2 } else { 4 };
    source.read_exact(&mut len[..len_bytes]).map_err(damaged)?;
    header.extend(&len[..len_bytes]);
    let start = header.len();
    let len = u32::from_le_bytes(len) as usize;
    header.resize(start + len.min(MAX_HEADER_BYTES), 0);
    source.read_exact(&mut header[start..]).map_err(damaged)?;
    let text = &header[start..];
    if len > MAX_HEADER_BYTES || text.iter().filter(|byte| b"([{".contains(byte)).count() > 3 {
        return Err(Fault::new(
            "the array has named fields or a damaged header; save a plain array of numbers",
        ));
    }
    // The parser multiplies the dimensions without a check.
    let numbers = text.split(|byte| !byte.is_ascii_digit()).filter(|digits| !digits.is_empty());
    if numbers.map(<[u8]>::len).sum::<usize>() > 18 {
        return Err(Fault::new("the array's shape is far over the limit"));
    }
    Ok(header)
}

/// Reads as far as the values.
fn open(mut source: impl Read) -> Result<NpyFile<impl Read>, Fault> {
    let header = plain_header(&mut source)?;
    NpyFile::new(Cursor::new(header).chain(std::io::BufReader::new(source))).map_err(damaged)
}

pub(super) fn read_npy(source: impl Read, expected: Expected<'_>) -> Result<Array, Fault> {
    let file = open(source)?;
    let shape = expected.checked_shape(file.shape())?;
    let order = file.order();
    let dtype = file.dtype();
    let unsupported = || {
        Fault::new(format!(
            "the array's type is {}; save real numbers (float64, float32 or integers)",
            dtype.descr()
        ))
    };
    let DType::Plain(kind) = &dtype else { return Err(unsupported()) };
    let values = match (kind.type_char(), kind.size_field()) {
        (TypeChar::Float, 8) => values(file, |value: f64| value),
        (TypeChar::Float, 4) => values(file, |value: f32| value.into()),
        (TypeChar::Int, 8) => values(file, |value: i64| value as f64),
        (TypeChar::Int, 4) => values(file, |value: i32| value.into()),
        (TypeChar::Int, 2) => values(file, |value: i16| value.into()),
        (TypeChar::Int, 1) => values(file, |value: i8| value.into()),
        (TypeChar::Uint, 8) => values(file, |value: u64| value as f64),
        (TypeChar::Uint, 4) => values(file, |value: u32| value.into()),
        (TypeChar::Uint, 2) => values(file, |value: u16| value.into()),
        (TypeChar::Uint, 1) => values(file, |value: u8| value.into()),
        (TypeChar::Bool, 1) => values(file, |value: bool| value.into()),
        _ => Err(unsupported()),
    }?;
    match order {
        Order::C => Ok(Array { shape, values }),
        Order::Fortran => Array::by_columns(shape, values),
    }
}

/// The list grows as values arrive, so a header cannot reserve memory that the file does not fill.
fn values<T: Deserialize>(
    file: NpyFile<impl Read>,
    convert: fn(T) -> f64,
) -> Result<Vec<f64>, Fault> {
    let mut values = Vec::new();
    for value in file.data::<T>().map_err(damaged)? {
        reserve(&mut values, 1)?;
        values.push(convert(value.map_err(damaged)?));
    }
    Ok(values)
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
        let file = archive.by_index(place).map_err(damaged)?;
        let name = file.name().map_err(damaged)?;
        let Some(name) = name.strip_suffix(".npy").map(String::from) else { continue };
        // One that cannot be read says why if it is chosen.
        entries.push(match open(file) {
            Ok(array) => Entry::array(name, array.shape(), place),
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
