//! MAT-files of level 5, which MATLAB's `-v6` and `-v7` and SciPy's `savemat` write.
//!
//! After a 128-byte header come tagged elements, each a matrix or a zlib stream that holds one. The
//! `matfile` crate inflates without a bound and prints to standard output, so the few tags that
//! matter are read here. Of the numeric variables, only the one asked for is inflated in full.

mod elements;
mod matrix;

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::catalogue::{Entry, MOST_DEPTH, MOST_ENTRIES, choose, field_name};
use super::format::AS_A_PLAIN_MATRIX;
use super::request::{MOST_BYTES, Request};
use crate::array::Array;
use crate::error::{Fault, check_len, quoted_name};
use elements::{COMPRESSED, Elements, MATRIX, damaged};
use matrix::{Class, Matrix};

const HEADER_LEN: usize = 128;
/// A matrix's tag, flags, dimensions and name fit in this.
const DESCRIPTION_LEN: u64 = 1024;
/// Objects of these classes hold no matrix.
const TEXT_CLASSES: [&str; 4] = ["string", "datetime", "categorical", "duration"];

/// A variable as it is in the file.
#[derive(Clone, Copy)]
struct Variable<'a> {
    contents: Elements<'a>,
    is_compressed: bool,
}

impl Variable<'_> {
    fn inflated(self, most: u64) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        let mut stream = ZlibDecoder::new(self.contents.bytes).take(most);
        stream.read_to_end(&mut bytes).map_err(|_| damaged())?;
        Ok(bytes)
    }

    /// Its size once it is inflated, or zero if it need not be.
    fn inflated_len(self) -> Result<u64, Fault> {
        if !self.is_compressed {
            return Ok(0);
        }
        let tag = Elements { bytes: &self.inflated(8)?, ..self.contents };
        tag.word(4).map(u64::from).ok_or_else(damaged)
    }

    /// Calls `read` with the matrix, or with as much of it as fits in `most` bytes.
    fn open<T>(
        self,
        most: u64,
        read: impl FnOnce(Matrix<'_>) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        if !self.is_compressed {
            return read(Matrix::new(self.contents).ok_or_else(damaged)?);
        }
        let inflated = self.inflated(most)?;
        let contents = Elements { bytes: inflated.get(8..).ok_or_else(damaged)?, ..self.contents };
        read(Matrix::new(contents).ok_or_else(damaged)?)
    }

    fn open_whole<T>(self, read: impl FnOnce(Matrix<'_>) -> Result<T, Fault>) -> Result<T, Fault> {
        let len = self.inflated_len()?;
        check_len(len, "the variable, once decompressed,", MOST_BYTES)?;
        // Asking for a little more than is declared reaches the checksum at the stream's end.
        self.open(len + 64, read)
    }
}

/// Where an array is: in a variable, and then in so-numbered members of one another.
#[derive(Clone)]
struct Place<'a> {
    variable: Variable<'a>,
    members: Vec<usize>,
    shape: Vec<u64>,
}

pub(super) fn read(bytes: &[u8], request: Request<'_>) -> Result<Array, Fault> {
    let entries = entries(bytes, request.name)?;
    let Entry { name, source: place, .. } = choose(entries, request.name, request.notes)?;
    let shape = request.expected.checked_shape(&place.shape)?;
    place.variable.open_whole(|mut matrix| {
        for &member in &place.members {
            let contents = matrix.members().and_then(|mut members| members.nth(member));
            matrix = contents.and_then(Matrix::new).ok_or_else(damaged)?;
        }
        if let Class::Dense | Class::Sparse = matrix.class {
            return matrix.values(shape);
        }
        Err(Fault::new(format!("{} cannot be read; {AS_A_PLAIN_MATRIX}", quoted_name(&name))))
    })
}

/// Everything that may hold numbers; or if the `wanted` name starts with a variable's, all in that.
fn entries<'a>(bytes: &'a [u8], wanted: Option<&str>) -> Result<Vec<Entry<Place<'a>>>, Fault> {
    let mut variables = variables(bytes)?;
    let wanted = wanted.and_then(|name| name.split(['.', '(', '{']).next());
    let is_wanted = |(name, _): &(String, Variable<'_>)| Some(name.as_str()) == wanted;
    if variables.iter().any(is_wanted) {
        variables.retain(is_wanted);
    }
    let mut entries = Vec::new();
    let mut inflated = 0;
    for (name, variable) in variables {
        let place = Place { variable, members: Vec::new(), shape: Vec::new() };
        let mut add = |matrix: Matrix<'_>| add(&matrix, name.clone(), place.clone(), &mut entries);
        if !variable.open(DESCRIPTION_LEN, |matrix| Ok(matrix.has_members()))? {
            variable.open(DESCRIPTION_LEN, add)?;
            continue;
        }
        inflated += variable.inflated_len()?;
        check_len(inflated, "what the structs hold, once decompressed,", MOST_BYTES)?;
        variable.open_whole(&mut add)?;
    }
    Ok(entries)
}

/// Adds the matrix, or what it holds.
fn add<'a>(
    matrix: &Matrix<'_>,
    name: String,
    place: Place<'a>,
    entries: &mut Vec<Entry<Place<'a>>>,
) -> Result<(), Fault> {
    match matrix.class {
        Class::Dense | Class::Sparse => {
            let place = Place { shape: matrix.shape.clone(), ..place };
            entries.push(Entry::array(name, &matrix.shape, place));
        }
        Class::Opaque => {
            let class = matrix.class_name().unwrap_or_default();
            if !TEXT_CLASSES.contains(&class.as_str()) {
                let what = format!("an object of the class {}", quoted_name(&class));
                entries.push(Entry::unreadable(name, &what, place));
            }
        }
        Class::Other => (),
        _ if place.members.len() == MOST_DEPTH => {
            entries.push(Entry::unreadable(name, "nested too deeply", place));
        }
        _ => {
            let fields = matrix.fields().ok_or_else(damaged)?;
            for (number, contents) in matrix.members().ok_or_else(damaged)?.enumerate() {
                if entries.len() >= MOST_ENTRIES {
                    break;
                } else if contents.bytes.is_empty() {
                    continue;
                }
                let member = Matrix::new(contents).ok_or_else(damaged)?;
                let mut inner = place.clone();
                inner.members.push(number);
                add(&member, member_name(&name, &matrix.shape, &fields, number), inner, entries)?;
            }
        }
    }
    Ok(())
}

/// As MATLAB writes it: `c{2}`, `s.A` or `s(2).A`. A struct array lists each element's fields in turn.
fn member_name(parent: &str, shape: &[u64], fields: &[String], number: usize) -> String {
    if fields.is_empty() {
        return format!("{parent}{{{}}}", number + 1);
    }
    let field = &fields[number % fields.len()];
    if shape.iter().all(|&len| len == 1) {
        field_name(parent, field)
    } else {
        field_name(&format!("{parent}({})", number / fields.len() + 1), field)
    }
}

fn variables(bytes: &[u8]) -> Result<Vec<(String, Variable<'_>)>, Fault> {
    let (header, body) = bytes.split_at_checked(HEADER_LEN).ok_or_else(damaged)?;
    let mut file = Elements { bytes: body, is_big_endian: header.ends_with(b"MI") };
    let mut variables = Vec::new();
    while !file.bytes.is_empty() {
        let (kind @ (MATRIX | COMPRESSED), contents) = file.next().ok_or_else(damaged)? else {
            return Err(damaged());
        };
        let variable = Variable { contents, is_compressed: kind == COMPRESSED };
        let name = variable.open(DESCRIPTION_LEN, |matrix| Ok(matrix.name))?;
        // One with no name holds the data of the objects.
        if !name.is_empty() {
            variables.push((name, variable));
        }
    }
    Ok(variables)
}
