//! Octave's default text format.
//!
//! A variable is `# name:`, `# type:`, some more keywords and its data. The members of a struct or
//! a cell array follow it as variables of their own.

use std::collections::HashMap;

use super::catalogue::{Entry, MOST_DEPTH, MOST_ENTRIES, choose, field_name};
use super::request::Request;
use crate::array::Array;
use crate::error::{Fault, quoted, quoted_name};
use crate::shape::{Expected, reserve};
use crate::text::{keyword, plain_number};

const KEYWORDS: [&str; 7] = ["type", "rows", "columns", "ndims", "nnz", "length", "elements"];

/// A place in the file.
#[derive(Clone, Copy)]
struct Cursor<'a> {
    rest: &'a str,
    /// The number of the last line taken.
    line: u64,
}

impl<'a> Cursor<'a> {
    fn next_line(&mut self) -> Option<&'a str> {
        let (line, rest) = self.rest.split_once('\n')?;
        *self = Self { rest, line: self.line + 1 };
        Some(line)
    }

    /// The next line, unless it starts another variable.
    fn next_own_line(&mut self) -> Option<&'a str> {
        let mut ahead = *self;
        let line = ahead.next_line().filter(|line| !matches!(keyword(line), Some(("name", _))))?;
        *self = ahead;
        Some(line)
    }

    /// The numbers on the variable's next line of data.
    fn next_numbers(&mut self) -> Result<Option<Vec<f64>>, Fault> {
        let is_data = |line: &&str| !line.trim().is_empty() && !line.starts_with(['#', '%']);
        let Some(line) = std::iter::from_fn(|| self.next_own_line()).find(is_data) else {
            return Ok(None);
        };
        let number = |word: &str| {
            let value = if word == "NA" { Some(f64::NAN) } else { plain_number(word) };
            value.ok_or_else(|| Fault::at(self.line, format!("{} is not a number", quoted(word))))
        };
        line.split_whitespace().map(number).collect::<Result<_, _>>().map(Some)
    }

    /// So many lines of data, which must have `width` numbers each.
    fn lines(&mut self, count: u64, width: usize) -> Result<Vec<f64>, Fault> {
        let mut values = Vec::new();
        for _ in 0..count {
            let found = self.next_numbers()?.unwrap_or_default();
            if found.len() != width {
                return Err(self.misfit());
            }
            reserve(&mut values, width)?;
            values.extend(found);
        }
        Ok(values)
    }

    fn misfit(&self) -> Fault {
        Fault::at(self.line, "the values do not fit the size that Octave's header declares")
    }
}

/// A variable whose data are still text.
struct Variable<'a> {
    name: &'a str,
    kind: &'a str,
    counts: HashMap<&'a str, u64>,
    shape: Vec<u64>,
    data: Cursor<'a>,
}

impl<'a> Variable<'a> {
    /// The next variable. The cursor moves past its data, and stops before any members.
    fn next(cursor: &mut Cursor<'a>) -> Result<Option<Self>, Fault> {
        while cursor.next_own_line().is_some() {}
        let Some((_, name)) = cursor.next_line().and_then(keyword) else { return Ok(None) };
        let mut variable =
            Self { name, kind: "", counts: HashMap::new(), shape: vec![1, 1], data: *cursor };
        while let Some(line) = cursor.next_own_line() {
            let Some((key, value)) = keyword(line).filter(|(key, _)| KEYWORDS.contains(key)) else {
                continue;
            };
            if key == "type" {
                variable.kind = value.trim_start_matches("global ");
                continue;
            }
            let count = value.parse().map_err(|_| cursor.misfit())?;
            variable.counts.insert(key, count);
            match key {
                "rows" | "columns" if variable.shape.len() == 2 => {
                    variable.shape[usize::from(key == "columns")] = count;
                }
                "ndims" => {
                    let sizes = cursor.lines(1, count.min(64) as usize)?;
                    variable.shape = sizes.into_iter().map(|size| size as u64).collect();
                    variable.data = *cursor;
                }
                // A string may hold anything, even the start of a variable.
                "length" if variable.kind.ends_with("string") => {
                    let end = cursor.rest.len().saturating_sub(count as usize);
                    while cursor.rest.len() > end && cursor.next_line().is_some() {}
                }
                _ => (),
            }
        }
        if variable.kind.ends_with("range") {
            variable.shape = vec![1, Range::read(&mut { variable.data })?.len];
        }
        Ok(Some(variable))
    }

    fn count(&self, key: &str) -> u64 {
        self.counts.get(key).copied().unwrap_or(0)
    }

    fn len(&self) -> u64 {
        self.shape.iter().fold(1, |len, &size| len.saturating_mul(size))
    }

    fn values(mut self, expected: Expected<'_>) -> Result<Array, Fault> {
        let shape = expected.checked_shape(&self.shape)?;
        let array = match shape[..] {
            _ if self.counts.contains_key("ndims") => {
                Array::by_columns(shape, self.data.lines(self.shape.iter().product(), 1)?)?
            }
            [1, _] if self.kind.ends_with("range") => {
                let Range { first, step, len } = Range::read(&mut self.data)?;
                Array::new(shape, (0..len).map(|k| first + k as f64 * step).collect::<Vec<_>>())
            }
            [rows, columns] if self.kind.contains("sparse") => self.sparse(rows, columns)?,
            [rows, columns] if self.kind.contains("diagonal") => {
                let mut matrix = Array::zeros(rows, columns)?;
                for k in 0..rows.min(columns) {
                    matrix.values.real[k * columns + k] = self.data.lines(1, 1)?[0];
                }
                matrix
            }
            [rows, columns] => Array::new(shape, self.data.lines(rows as u64, columns)?),
            _ => return Err(self.data.misfit()),
        };
        if self.data.next_numbers()?.is_some() { Err(self.data.misfit()) } else { Ok(array) }
    }

    fn sparse(&mut self, rows: usize, columns: usize) -> Result<Array, Fault> {
        let mut matrix = Array::zeros(rows, columns)?;
        let from_zero =
            |number: f64| (number as usize).checked_sub(1).filter(|_| number.fract() == 0.0);
        for _ in 0..self.count("nnz") {
            let numbers = self.data.lines(1, 3)?;
            let place = from_zero(numbers[0]).zip(from_zero(numbers[1]));
            let added = place.and_then(|(row, column)| matrix.add(row, column, numbers[2]));
            added.ok_or_else(|| self.data.misfit())?;
        }
        Ok(matrix)
    }
}

/// `first:step:limit`
struct Range {
    first: f64,
    step: f64,
    len: u64,
}

impl Range {
    fn read(data: &mut Cursor<'_>) -> Result<Self, Fault> {
        let numbers = data.lines(1, 3)?;
        let (first, limit, step) = (numbers[0], numbers[1], numbers[2]);
        // A step counts if only rounding takes it past the limit.
        let rounding = 3.0 * f64::EPSILON * first.abs().max(limit.abs());
        let steps = (limit - first) / step + (rounding / step.abs()).min(0.5);
        // A row of equal values stores its length in place of the limit.
        let len = if step == 0.0 { limit } else { steps + 1.0 };
        Ok(Self { first, step, len: len as u64 })
    }
}

/// Lists the numeric variables, with the members of structs and cell arrays.
struct Search<'a> {
    cursor: Cursor<'a>,
    entries: Vec<Entry<Variable<'a>>>,
}

impl<'a> Search<'a> {
    fn member(&mut self) -> Result<Variable<'a>, Fault> {
        Variable::next(&mut self.cursor)?.ok_or_else(|| {
            Fault::at(self.cursor.line, "the file ends inside a struct or a cell array")
        })
    }

    fn add(&mut self, variable: Variable<'a>, name: String, depth: usize) -> Result<(), Fault> {
        if depth > MOST_DEPTH {
            let cause = format!("structs and cell arrays may be nested {MOST_DEPTH} deep");
            return Err(Fault::at(self.cursor.line, cause));
        }
        match variable.kind {
            "cell" => {
                self.add_elements(&variable, |number| format!("{name}{{{number}}}"), depth)?
            }
            "scalar struct" | "function handle" => {
                for _ in 0..variable.count("length") {
                    let field = self.member()?;
                    let name = field_name(&name, field.name);
                    self.add(field, name, depth + 1)?;
                }
            }
            // Each field is a cell array, with that field of every element.
            "struct" | "class" => {
                for _ in 0..variable.count("length") {
                    let field = self.member()?;
                    let name_of = |number: u64| match field.len() {
                        1 => field_name(&name, field.name),
                        _ => field_name(&format!("{name}({number})"), field.name),
                    };
                    self.add_elements(&field, name_of, depth)?;
                }
            }
            kind if kind.ends_with("string") || self.entries.len() >= MOST_ENTRIES => (),
            _ => self.entries.push(Entry::array(name, &variable.shape.clone(), variable)),
        }
        Ok(())
    }

    fn add_elements(
        &mut self,
        cells: &Variable<'a>,
        name_of: impl Fn(u64) -> String,
        depth: usize,
    ) -> Result<(), Fault> {
        for number in 1..=cells.len() {
            let element = self.member()?;
            self.add(element, name_of(number), depth + 1)?;
        }
        Ok(())
    }
}

pub(super) fn read(text: &str, request: Request<'_>) -> Result<Array, Fault> {
    let mut search = Search { cursor: Cursor { rest: text, line: 0 }, entries: Vec::new() };
    while let Some(variable) = Variable::next(&mut search.cursor)? {
        let name = field_name("", variable.name);
        search.add(variable, name, 0)?;
    }
    let Entry { name, source: variable, .. } = choose(search.entries, request.name, request.notes)?;
    let kind = variable.kind;
    let is_numeric = ["matrix", "scalar", "range", "bool"].iter().any(|last| kind.ends_with(last));
    let fault = if kind.contains("complex") {
        "is complex; save it with `save -v7`".to_owned()
    } else if !is_numeric || kind.contains("permutation") {
        format!("has the type {}; save it as a full matrix", quoted(kind))
    } else {
        return variable.values(request.expected);
    };
    Err(Fault::new(format!("{} {fault}", quoted_name(&name))))
}
