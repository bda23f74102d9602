//! `.npy` and `.npz`.

use std::io::{Cursor, Read};

use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};
use zip::ZipArchive;

use super::{Array, pick};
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

pub(super) fn read_npy(mut source: impl Read, expected: Expected<'_>) -> Result<Array, Fault> {
    let header = plain_header(&mut source)?;
    let file = NpyFile::new(Cursor::new(header).chain(std::io::BufReader::new(source)))
        .map_err(damaged)?;
    let (rows, columns) = expected.checked_shape(file.shape())?;
    let is_vector = file.shape().len() < 2;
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
    Ok(match order {
        Order::C => Array { columns, values, is_vector },
        Order::Fortran => Array { columns: rows, values, is_vector }.transposed()?,
    })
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

pub(super) fn read_npz(
    bytes: &[u8],
    variable: Option<&str>,
    expected: Expected<'_>,
) -> Result<Array, Fault> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let entries: Vec<String> = archive.file_names().flatten().map(String::from).collect();
    if entries.iter().any(|name| name == "[Content_Types].xml" || name == "mimetype") {
        return Err(Fault::new("this is a spreadsheet workbook; save the sheet as CSV"));
    }
    let names: Vec<String> =
        entries.iter().filter_map(|name| name.strip_suffix(".npy")).map(String::from).collect();
    let mut entry =
        archive.by_name(&format!("{}.npy", names[pick(&names, variable)?])).map_err(damaged)?;
    let array = read_npy(&mut entry, expected)?;
    // The checksum is compared only at the entry's end.
    std::io::copy(&mut entry.take(1 << 16), &mut std::io::sink()).map_err(damaged)?;
    Ok(array)
}
