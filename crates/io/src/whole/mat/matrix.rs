//! One of MATLAB's arrays: flags, dimensions, a name, and then what its class calls for.

use super::elements::{Elements, MATRIX, damaged};
use crate::array::Array;
use crate::error::Fault;
use crate::shape::reserve;
use crate::whole::catalogue::MOST_ENTRIES;

const COMPLEX_FLAG: u32 = 0x800;
const LOGICAL_FLAG: u32 = 0x200;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub(super) enum Class {
    Cells,
    Struct,
    /// A struct with the name of a class.
    Object,
    Sparse,
    Dense,
    /// An object such as a table, whose layout is not published.
    Opaque,
    /// Characters, or a function.
    Other,
}

#[derive(Clone, Copy, Eq, PartialEq)]
enum Part {
    Real,
    Imaginary,
}

impl Part {
    /// The elements from this part's on. The imaginary parts follow the real ones.
    fn among(self, mut values: Elements<'_>) -> Option<Elements<'_>> {
        if self == Self::Imaginary {
            values.next()?;
        }
        Some(values)
    }
}

pub(super) struct Matrix<'a> {
    pub class: Class,
    is_complex: bool,
    is_logical: bool,
    pub shape: Vec<u64>,
    pub name: String,
    body: Elements<'a>,
}

fn text(bytes: &[u8]) -> String {
    let own = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    String::from_utf8_lossy(&own[..own.len().min(256)]).into_owned()
}

impl<'a> Matrix<'a> {
    pub fn new(mut contents: Elements<'a>) -> Option<Self> {
        let flags = contents.next()?.1.word(0)?;
        let class = match flags & 0xff {
            1 => Class::Cells,
            2 => Class::Struct,
            3 => Class::Object,
            5 => Class::Sparse,
            6..=15 => Class::Dense,
            17 => Class::Opaque,
            _ => Class::Other,
        };
        let shape = match class {
            Class::Opaque => Vec::new(),
            _ => contents.numbers()?.take(64).map(|size| size as u64).collect(),
        };
        let name = text(contents.next()?.1.bytes);
        let is_complex = flags & COMPLEX_FLAG != 0;
        let is_logical = flags & LOGICAL_FLAG != 0;
        Some(Self { class, is_complex, is_logical, shape, name, body: contents })
    }

    pub fn has_members(&self) -> bool {
        matches!(self.class, Class::Cells | Class::Struct | Class::Object)
    }

    /// An opaque object's class, which follows the name of its kind of class.
    pub fn class_name(&self) -> Option<String> {
        let mut body = self.body;
        body.next()?;
        Some(text(body.next()?.1.bytes))
    }

    /// The names of the fields; a cell array has none.
    pub fn fields(&self) -> Option<Vec<String>> {
        let mut body = self.body;
        match self.class {
            Class::Object => _ = body.next()?,
            Class::Struct => (),
            _ => return Some(Vec::new()),
        }
        let name_len = body.numbers()?.next()? as usize;
        let names = body.next()?.1.bytes.chunks(name_len.max(1));
        (names.len() <= 100 * MOST_ENTRIES).then(|| names.map(text).collect())
    }

    /// The contents of each cell or field, if none is cut short.
    pub fn members(&self) -> Option<impl Iterator<Item = Elements<'a>> + use<'a>> {
        let mut to_check = self.body;
        while !to_check.bytes.is_empty() {
            to_check.next()?;
        }
        let mut body = self.body;
        let elements = std::iter::from_fn(move || body.next());
        Some(elements.filter(|&(kind, _)| kind == MATRIX).map(|(_, contents)| contents))
    }

    /// The numbers of an array of this shape.
    pub fn values(self, shape: Vec<usize>) -> Result<Array, Fault> {
        let mut array = self.part(&shape, Part::Real)?;
        if self.is_complex {
            array.values.imaginary = self.part(&shape, Part::Imaginary)?.values.real;
        }
        Ok(array)
    }

    fn part(&self, shape: &[usize], part: Part) -> Result<Array, Fault> {
        // Octave gives a logical sparse array the class of a dense one.
        let is_sparse =
            self.class == Class::Sparse || (self.is_logical && self.has_several_parts());
        if is_sparse {
            let [rows, columns] = shape[..] else { return Err(damaged()) };
            let mut dense = Array::zeros(rows, columns)?;
            self.scatter(&mut dense, part).ok_or_else(damaged)?;
            return Ok(dense);
        }
        let count = shape.iter().product();
        let mut body = part.among(self.body).ok_or_else(damaged)?;
        let numbers = body.numbers().filter(|numbers| numbers.len() == count);
        let numbers = numbers.ok_or_else(damaged)?;
        let mut values = Vec::new();
        reserve(&mut values, count)?;
        values.extend(numbers);
        Array::by_columns(shape.to_vec(), values)
    }

    fn has_several_parts(&self) -> bool {
        let mut body = self.body;
        body.next().is_some() && body.next().is_some()
    }

    /// Writes compressed columns (row numbers, column starts, values) into a matrix.
    fn scatter(&self, dense: &mut Array, part: Part) -> Option<()> {
        let mut body = self.body;
        let mut rows = body.numbers()?;
        let starts = body.numbers().filter(|starts| starts.len() == dense.columns() + 1)?;
        // MATLAB tags a logical array's values as doubles, but stores a byte for each. All are true.
        let mut values = if self.is_logical { None } else { Some(part.among(body)?.numbers()?) };
        let mut done = 0;
        for (column, end) in starts.skip(1).enumerate() {
            for _ in done..end as usize {
                let value = values.as_mut().map_or(Some(1.0), Iterator::next)?;
                dense.add(rows.next()? as usize, column, value)?;
            }
            done = done.max(end as usize);
        }
        if self.is_logical {
            dense.values.real.iter_mut().for_each(|count| *count = count.min(1.0));
        }
        Some(())
    }
}
