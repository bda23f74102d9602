//! Answers as a MAT-file of level 5, which MATLAB, Octave and SciPy read.
//!
//! Such a file runs column by column, so the rows are held until the last is known.

use std::io::{self, Write};
use std::ops::Range;

use anyhow::{Context, Result, ensure};

/// The most numbers that are held. This also keeps each variable within the format's 2 GiB.
const MOST_VALUES: usize = 1 << 27;

/// The types of elements.
const INT8: u32 = 1;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;
const UTF16: u32 = 17;

/// The classes of arrays.
const CELL_CLASS: u32 = 1;
const CHAR_CLASS: u32 = 4;
const DOUBLE_CLASS: u32 = 6;

/// Added to a class.
const COMPLEX_FLAG: u32 = 0x800;

/// Some columns of the answers, under one name.
pub struct Variable {
    pub name: &'static str,
    pub columns: Range<usize>,
    /// Whether they are real and imaginary parts by turns.
    pub is_complex: bool,
}

pub struct MatWriter {
    variables: Vec<Variable>,
    input_names: Vec<String>,
    /// Little-endian doubles, row by row.
    values: Vec<[u8; 8]>,
}

impl MatWriter {
    pub fn new(variables: Vec<Variable>, input_names: Vec<String>) -> Self {
        Self { variables, input_names, values: Vec::new() }
    }

    /// Adds whole rows of little-endian doubles.
    pub fn push(&mut self, bytes: &[u8]) -> Result<()> {
        let (values, _) = bytes.as_chunks();
        ensure!(
            self.values.len() + values.len() <= MOST_VALUES,
            "a .mat file may have {MOST_VALUES} numbers; .npy and .csv have no limit"
        );
        self.values.try_reserve(values.len()).context("a .mat file must fit in memory")?;
        self.values.extend(values);
        Ok(())
    }

    pub fn write_to(&self, file: impl Write) -> io::Result<()> {
        let mut file = io::BufWriter::new(file);
        write!(file, "{:<124}\x00\x01IM", "MATLAB 5.0 MAT-file, written by minpeak")?;
        let width = self.variables.last().map_or(1, |last| last.columns.end);
        let rows = self.values.chunks_exact(width);
        for Variable { name, columns, is_complex } in &self.variables {
            let (class, parts) =
                if *is_complex { (DOUBLE_CLASS | COMPLEX_FLAG, 2) } else { (DOUBLE_CLASS, 1) };
            let shape = [rows.len(), columns.len() / parts];
            let part_len = 8 * shape[0] * shape[1];
            let description = description(class, shape, name);
            file.write_all(&tag(MATRIX, description.len() + parts * (8 + part_len)))?;
            file.write_all(&description)?;
            for part in 0..parts {
                file.write_all(&tag(DOUBLE, part_len))?;
                for column in columns.clone().skip(part).step_by(parts) {
                    rows.clone().try_for_each(|row| file.write_all(&row[column]))?;
                }
            }
        }
        let mut names = description(CELL_CLASS, [1, self.input_names.len()], "inputs");
        names.extend(self.input_names.iter().flat_map(|name| text(name)));
        file.write_all(&element(MATRIX, &names))?;
        file.flush()
    }
}

fn tag(kind: u32, len: usize) -> Vec<u8> {
    [kind, len as u32].map(u32::to_le_bytes).concat()
}

/// A tag and its contents, padded to eight bytes.
fn element(kind: u32, contents: &[u8]) -> Vec<u8> {
    let mut bytes = [&tag(kind, contents.len()), contents].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

/// What every array starts with.
fn description(class: u32, shape: [usize; 2], name: &str) -> Vec<u8> {
    let flags = element(UINT32, &[class, 0].map(u32::to_le_bytes).concat());
    let shape = element(INT32, &shape.map(|len| (len as u32).to_le_bytes()).concat());
    [flags, shape, element(INT8, name.as_bytes())].concat()
}

/// A row of characters. Readers differ on how to count those beyond 16 bits, so they are replaced.
fn text(text: &str) -> Vec<u8> {
    let unit = |symbol: char| u16::try_from(symbol).unwrap_or(0xfffd).to_le_bytes();
    let units: Vec<[u8; 2]> = text.chars().map(unit).collect();
    let description = description(CHAR_CLASS, [1, units.len()], "");
    element(MATRIX, &[description, element(UTF16, units.as_flattened())].concat())
}
