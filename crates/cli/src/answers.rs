//! Answers as CSV, or as doubles in the same columns.

use std::io::{self, Seek, Write};
use std::ops::Range;

use minpeak::internal::model::complex::names_of_wholes;
use minpeak::io::Rows;
use minpeak::{Status, System};

use crate::mat::Variable;

/// Adds a number in the shortest form that reads back the same.
#[inline]
fn push_number(line: &mut Vec<u8>, value: f64) {
    line.extend_from_slice(zmij::Buffer::new().format(value + 0.0).as_bytes());
}

/// Adds a user's text as one cell. What a spreadsheet would run as a formula gets an apostrophe.
fn push_cell(line: &mut Vec<u8>, text: &str) {
    let is_formula = text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r'])
        && text.parse::<f64>().is_err();
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) || text.starts_with(['#', '%']) {
        line.extend(format!("\"{}\"", text.replace('"', "\"\"")).bytes());
    } else {
        line.extend(text.bytes());
    }
}

/// The columns of the output: `[time,] x, peak, status[, met][, u][, fraction]`.
#[derive(Clone, Debug)]
pub struct Columns {
    names: Vec<String>,
    inputs: usize,
    met: usize,
    duals: usize,
    has_label: bool,
    has_fraction: bool,
    /// Whether the rows are ticks, so that an infeasible one keeps the x before it.
    keeps_x: bool,
    is_complex: bool,
}

/// The answers to a batch of demands, a row each. What is not asked for stays empty.
#[derive(Clone, Debug, Default)]
pub struct Answers {
    pub x: Vec<f64>,
    pub peaks: Vec<f64>,
    pub statuses: Vec<Status>,
    pub met: Vec<f64>,
    pub duals: Vec<f64>,
    pub fractions: Vec<f64>,
    pub balanced: Vec<bool>,
}

impl Columns {
    /// `label` names the time column, if there is one. `duals` names the parts of a demand, if the
    /// dual point is wanted; an empty name is replaced by a number.
    pub fn new(
        system: &System,
        label: Option<&str>,
        duals: Option<&[String]>,
        has_fraction: bool,
    ) -> Self {
        let inputs = system.input_count();
        let dual_count = duals.map_or(0, |_| system.demand_len());
        let named = |names: Option<&[String]>, index: usize| {
            names?.get(index).filter(|name| !name.is_empty()).cloned()
        };
        let mut names: Vec<String> = label
            .iter()
            .map(|&name| if name.is_empty() { "time" } else { name }.to_owned())
            .collect();
        names.extend(
            (0..inputs)
                .map(|j| named(system.input_names(), j).unwrap_or_else(|| format!("x{}", j + 1))),
        );
        names.extend(["peak", "status"].map(String::from));
        let met = if system.keeps_limits() { system.output_count() } else { 0 };
        names.extend((0..met).map(|i| {
            named(system.output_names(), i)
                .map_or_else(|| format!("met_y{}", i + 1), |name| format!("met_{name}"))
        }));
        names.extend((0..dual_count).map(|i| {
            named(duals, i).map_or_else(|| format!("u{}", i + 1), |name| format!("u_{name}"))
        }));
        names.extend(has_fraction.then(|| "fraction".to_owned()));
        Self {
            names,
            inputs,
            met,
            duals: dual_count,
            has_label: label.is_some(),
            has_fraction,
            keeps_x: system.max_step().is_some(),
            is_complex: system.is_complex(),
        }
    }

    /// Makes room in `answers` for so many rows of these columns.
    pub fn resize(&self, answers: &mut Answers, rows: usize) {
        answers.x.resize(rows * self.inputs, 0.0);
        answers.peaks.resize(rows, 0.0);
        answers.statuses.resize(rows, Status::Optimal);
        answers.balanced.resize(rows, false);
        answers.met.resize(rows * self.met, 0.0);
        answers.duals.resize(rows * self.duals, 0.0);
        answers.fractions.resize(if self.has_fraction { rows } else { 0 }, 0.0);
    }

    /// The number of columns.
    pub fn count(&self) -> usize {
        self.names.len()
    }

    /// The columns that belong together.
    pub fn variables(&self) -> Vec<Variable> {
        let widths = [
            ("time", usize::from(self.has_label)),
            ("x", self.inputs),
            ("peak", 1),
            ("status", 1),
            ("met", self.met),
            ("u", self.duals),
            ("fraction", usize::from(self.has_fraction)),
        ];
        let mut end = 0;
        let variable = |(name, width): (&'static str, usize)| {
            end += width;
            let is_complex = self.is_complex && ["x", "met", "u"].contains(&name);
            Variable { name, columns: end - width..end, is_complex }
        };
        widths.into_iter().filter(|&(_, width)| width > 0).map(variable).collect()
    }

    /// The names over the variable x.
    pub fn input_names(&self) -> Vec<String> {
        let names = &self.names[usize::from(self.has_label)..][..self.inputs];
        if self.is_complex { names_of_wholes(names) } else { names.to_vec() }
    }

    /// The header line.
    pub fn header(&self) -> Vec<u8> {
        let mut line = Vec::new();
        for name in &self.names {
            push_cell(&mut line, name);
            line.push(b',');
        }
        line.pop();
        line.push(b'\n');
        line
    }

    /// Adds some rows as CSV. An infeasible demand leaves the peak and the fraction empty, and x and
    /// the outputs met too unless the rows are ticks.
    pub fn push_csv(
        &self,
        text: &mut Vec<u8>,
        answers: &Answers,
        demands: &Rows,
        rows: Range<usize>,
    ) {
        let mut digits = zmij::Buffer::new();
        for row in rows {
            if self.has_label {
                push_cell(text, &demands.labels[row]);
                text.push(b',');
            }
            let status = answers.statuses[row];
            let peak = answers.peaks[row];
            // Most inputs sit at ± the peak, so its digits are made once.
            let peak_digits = digits.format(peak).as_bytes();
            let has_x = status != Status::Infeasible || self.keeps_x;
            for &value in &answers.x[row * self.inputs..][..self.inputs] {
                if has_x && value.abs() == peak {
                    text.extend((value < 0.0).then_some(b'-'));
                    text.extend_from_slice(peak_digits);
                } else if has_x {
                    push_number(text, value);
                }
                text.push(b',');
            }
            if status != Status::Infeasible {
                text.extend_from_slice(peak_digits);
            }
            text.push(b',');
            text.extend_from_slice(status.as_str().as_bytes());
            for &value in &answers.met[row * self.met..][..self.met] {
                text.push(b',');
                if has_x {
                    push_number(text, value);
                }
            }
            for &value in &answers.duals[row * self.duals..][..self.duals] {
                text.push(b',');
                push_number(text, value);
            }
            if self.has_fraction {
                text.push(b',');
                if status != Status::Infeasible {
                    push_number(text, answers.fractions[row]);
                }
            }
            text.push(b'\n');
        }
    }

    /// Adds some rows as little-endian doubles. An empty cell or a label that is no number is NaN,
    /// and a status is 0 for optimal, 1 for infeasible, 2 for saturated and 3 for inexact.
    pub fn push_doubles(
        &self,
        bytes: &mut Vec<u8>,
        answers: &Answers,
        demands: &Rows,
        rows: Range<usize>,
    ) {
        for row in rows {
            let status = answers.statuses[row];
            let known = |&value: &f64| if status == Status::Infeasible { f64::NAN } else { value };
            let code = match status {
                Status::Optimal => 0.0,
                Status::Infeasible => 1.0,
                Status::Saturated => 2.0,
                _ => 3.0,
            };
            let label = self.has_label.then(|| demands.times[row]);
            let has_x = status != Status::Infeasible || self.keeps_x;
            let of_x = |&value: &f64| if has_x { value } else { f64::NAN };
            let x = answers.x[row * self.inputs..][..self.inputs].iter().map(of_x);
            let met = answers.met[row * self.met..][..self.met].iter().map(of_x);
            let duals = answers.duals[row * self.duals..][..self.duals].iter().copied();
            let values = label
                .into_iter()
                .chain(x)
                .chain([known(&answers.peaks[row]), code])
                .chain(met)
                .chain(duals)
                .chain(answers.fractions.get(row).map(known));
            bytes.extend(values.flat_map(f64::to_le_bytes));
        }
    }
}

/// Streams doubles into a `.npy` file whose number of rows is known only at the end.
#[derive(Debug)]
pub struct NpyWriter<W> {
    file: W,
    columns: usize,
    bytes: usize,
}

impl<W: Write + Seek> NpyWriter<W> {
    /// Starts an array with so many columns.
    pub fn new(file: W, columns: usize) -> io::Result<Self> {
        let mut writer = Self { file, columns, bytes: 0 };
        writer.write_header()?;
        Ok(writer)
    }

    /// The header has a fixed length of 128 bytes, so that it can be written again in place.
    fn write_header(&mut self) -> io::Result<()> {
        let (rows, columns) = (self.bytes / 8 / self.columns, self.columns);
        let fields =
            format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
        self.file.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
        writeln!(self.file, "{fields:<117}")
    }

    /// Adds whole rows, from [`Columns::push_doubles`].
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bytes += bytes.len();
        self.file.write_all(bytes)
    }

    /// Records the number of rows, and gives the file back.
    pub fn finish(mut self) -> io::Result<W> {
        self.file.rewind()?;
        self.write_header()?;
        Ok(self.file)
    }
}
