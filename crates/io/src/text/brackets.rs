//! Matrices in brackets: MATLAB's `A = [1 2; 3 4];`, a printed NumPy array, a list of lists.
//!
//! A factor or a transpose may follow the last row, so the rows are held until the statement ends.

use std::collections::VecDeque;

use minpeak_model::System;

use super::number;
use super::statement::{self, Statement};
use crate::error::{counted, quoted};
use crate::formula::{self, Step};
use crate::options::DecimalMark;
use crate::values::{Scalar, Values};

/// Beyond so many values the rows go out as they come, and nothing may be applied to them.
const MOST_HELD: usize = 1 << 22;
/// NumPy wraps what it prints at this many characters.
const NUMPY_LINE: usize = 75;
const SIGNS: [char; 3] = ['-', '+', '−'];

/// A row's line and its values.
type Row = (u64, Values);

/// Collects rows from one line after another.
#[derive(Debug, Default)]
pub(super) struct Brackets {
    /// Whether a reader waits for each row.
    is_live: bool,
    matrix: Option<Matrix>,
    /// A matrix of several rows, or with a name, has ended.
    is_closed: bool,
    ready: VecDeque<Row>,
}

impl Brackets {
    pub fn new(is_live: bool) -> Self {
        Self { is_live, ..Self::default() }
    }

    pub fn next_row(&mut self) -> Option<Row> {
        self.ready.pop_front()
    }

    pub fn check_is_finished(&self) -> Result<(), &'static str> {
        match &self.matrix {
            Some(matrix) if matrix.depth > 0 => Err("the file ends before the closing `]`"),
            Some(_) => Err("the file ends in the middle of the matrix's statement"),
            None => Ok(()),
        }
    }

    /// Reads the line with this number.
    pub fn feed(&mut self, number: u64, line: &str) -> Result<(), String> {
        let (mut code, is_continued) = statement::code_of(line);
        if line.contains("#N/A") {
            return Err("`#N/A` is not a number".to_owned());
        }
        let mut matrix = match self.matrix.take() {
            Some(matrix) => matrix,
            None if statement::are_harmless(code) => return Ok(()),
            None => {
                let start = statement::opening(code).filter(|_| !self.is_closed);
                let start = start.ok_or_else(|| follows_the_matrix(code))?;
                let statement = Statement::new(&code[..code.len() - start.len()])?;
                code = &start[1..];
                Matrix::new(statement, line)
            }
        };
        if matrix.depth > 0 {
            code = matrix.read(number, code, is_continued)?;
        }
        let is_last_code = |(ending, _): &(&str, &str)| !ending.contains('[');
        let (ending, others) = code.split_once(';').filter(is_last_code).unwrap_or((code, ""));
        if !statement::are_harmless(others) {
            return Err(follows_the_matrix(others.trim()));
        }
        matrix.statement.push(ending)?;
        if matrix.depth == 0 && !is_continued && !matrix.statement.is_open() {
            // Bare single rows may follow one another, as a program that logs them prints them.
            self.is_closed = !matrix.statement.is_bare || matrix.is_nested || matrix.rows.len() > 1;
            self.ready.extend(matrix.finish()?);
            return Ok(());
        }
        let is_awaited = self.is_live && matrix.statement.is_bare && matrix.is_nested;
        if is_awaited || matrix.has_let_go || matrix.held > MOST_HELD {
            self.ready.extend(matrix.let_go()?);
        }
        self.matrix = Some(matrix);
        Ok(())
    }
}

fn follows_the_matrix(code: &str) -> String {
    format!("{} follows the matrix; keep one matrix in a file", quoted(code))
}

/// A matrix whose statement has not ended.
#[derive(Debug, Default)]
struct Matrix {
    statement: Statement,
    depth: usize,
    /// Whether rows have brackets of their own, and so may run over several lines.
    is_nested: bool,
    rows: Vec<Row>,
    /// For each of those, whether it stands to the right of the last, rather than below it.
    are_beside: Vec<bool>,
    row: Values,
    is_beside: bool,
    /// Whether the inner brackets are spelled as only MATLAB's blocks are, which join side by side.
    has_blocks: bool,
    /// The values in `rows`.
    held: usize,
    /// Whether some rows have gone out.
    has_let_go: bool,
    has_fraction: bool,
    is_after_comma: bool,
    has_comma: bool,
    has_semicolon: bool,
    /// Whether only a space parts some signed cell from the last, where Python would add the two.
    has_spaced_sign: bool,
    first_line_len: usize,
}

impl Matrix {
    fn new(statement: Statement, first_line: &str) -> Self {
        Self { statement, depth: 1, first_line_len: first_line.len(), ..Self::default() }
    }

    /// Reads a line's cells, and returns what follows the last bracket.
    fn read<'a>(
        &mut self,
        line: u64,
        code: &'a str,
        is_continued: bool,
    ) -> Result<&'a str, String> {
        let mut rest = code.trim_start();
        while let Some(symbol) = rest.chars().next().filter(|_| self.depth > 0) {
            let mut after = &rest[symbol.len_utf8()..];
            // A row of Python's may be a tuple.
            let opens_tuple =
                symbol == '(' && self.statement.is_python && formula::first_cell(rest).is_err();
            match symbol {
                '(' if opens_tuple && self.depth == 1 && self.row.is_empty() => {
                    (self.depth, self.is_nested) = (2, true)
                }
                ')' if self.statement.is_python && self.depth == 2 => {
                    self.depth = 1;
                    self.end_row(line);
                }
                '[' if self.depth == 1 && self.row.is_empty() => self.open_inner_bracket(),
                ';' if self.depth == 1 => {
                    (self.has_semicolon, self.has_blocks) = (true, true);
                    self.end_row(line);
                    self.is_beside = false;
                }
                '[' | ';' => return Err("the brackets do not form rows of one matrix".to_owned()),
                ']' => {
                    self.depth -= 1;
                    self.end_row(line);
                }
                ',' if self.is_after_comma => {
                    return Err("a value is missing between two commas".to_owned());
                }
                ',' => self.has_comma |= !self.row.is_empty(),
                _ => after = self.read_cell(rest)?,
            }
            self.is_after_comma = symbol == ',';
            rest = after.trim_start();
        }
        if self.depth == 2 && is_continued {
            return Err(LEFT_OUT.to_owned());
        }
        // Python's lists wrap without a mark. MATLAB's rows end with the line.
        if !self.is_nested && !self.statement.is_python && !is_continued {
            self.end_row(line);
            self.is_after_comma = false;
        }
        self.is_beside &= self.depth != 1 || is_continued;
        Ok(rest)
    }

    fn open_inner_bracket(&mut self) {
        // Python has commas both in its lists and between them, and NumPy prints bare rows.
        let is_spaced = !self.has_comma && self.rows.last().is_some_and(|(_, row)| row.len() > 1);
        let is_printed = self.is_beside && self.statement.is_bare;
        let is_block = if self.is_after_comma { is_spaced } else { !is_printed };
        self.has_blocks |= self.is_nested && is_block && !self.statement.is_python;
        (self.depth, self.is_nested) = (2, true);
    }

    /// Reads the cell at the start of the text, and returns what follows it.
    fn read_cell<'a>(&mut self, text: &'a str) -> Result<&'a str, String> {
        let signed =
            text.strip_prefix(SIGNS).filter(|_| !self.row.is_empty() && !self.is_after_comma);
        self.has_spaced_sign |= signed.is_some();
        let is_python =
            self.statement.is_python || (self.is_nested && self.has_comma && !self.has_semicolon);
        if signed.is_some_and(|rest| rest.starts_with(' ')) || (self.has_spaced_sign && is_python) {
            return Err("a sign after a space could start a cell or join two; put commas between the cells, and no space before a sign".to_owned());
        }
        let (mut value, mut after) = cell(text)?;
        if let Some((whole, rest)) = as_numpy_prints(text) {
            if (self.is_nested && self.statement.is_bare) || self.statement.is_python {
                (value, after) = (whole, rest);
            } else if self.statement.is_bare {
                let shown = quoted(&text[..text.len() - rest.len()]);
                return Err(format!(
                    "{shown} could be one number or two; put commas between the cells"
                ));
            }
        }
        if self.row.len() == System::MAX_ENTRIES {
            return Err(format!("the row is over the limit of {} values", System::MAX_ENTRIES));
        }
        self.has_fraction |= value.real.fract() != 0.0 || value.imaginary.is_some();
        self.row.push(value);
        Ok(after)
    }

    fn end_row(&mut self, line: u64) {
        if !self.row.is_empty() {
            self.held += self.row.len();
            self.rows.push((line, std::mem::take(&mut self.row)));
            self.are_beside.push(self.is_beside);
            self.is_beside = true;
        }
    }

    fn take_rows(&mut self) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        for ((line, values), is_beside) in self.rows.drain(..).zip(self.are_beside.drain(..)) {
            match rows.last_mut() {
                Some((_, row)) if is_beside && self.has_blocks => {
                    row.extend(&values.real, &values.imaginary)
                }
                _ => rows.push((line, values)),
            }
        }
        rows
    }

    /// The rows so far, as they stand.
    fn let_go(&mut self) -> Result<Vec<Row>, String> {
        if self.statement.steps()?.iter().any(|&step| step != Step::MustBeWhole) {
            return Err(format!(
                "a matrix with a factor or a transpose may have {MOST_HELD} values, and cannot be streamed"
            ));
        }
        self.has_let_go = true;
        Ok(self.take_rows())
    }

    /// The rows that are left, with everything applied to them.
    fn finish(mut self) -> Result<Vec<Row>, String> {
        self.check_is_not_wrapped()?;
        let mut rows = if self.has_let_go { self.let_go()? } else { self.take_rows() };
        for step in self.statement.steps()? {
            let each = rows.iter_mut().map(|(_, row)| row);
            match step {
                Step::Times(factor) => each.for_each(|row| row.map_parts(|part| part * factor)),
                Step::Over(divisor) => each.for_each(|row| row.map_parts(|part| part / divisor)),
                Step::Transpose if !self.is_nested && self.statement.has_flat_lists() => (),
                Step::Transpose => rows = transposed(&rows)?,
                Step::Conjugate => each.for_each(Values::conjugate),
                Step::MustBeWhole if self.has_fraction => {
                    return Err("its integer type would drop the matrix's fractions".to_owned());
                }
                Step::MustBeWhole => (),
            }
        }
        Ok(rows)
    }

    /// Refuses lines that may be one vector, as NumPy prints it, rather than MATLAB's rows.
    fn check_is_not_wrapped(&self) -> Result<(), String> {
        let [(_, first), .., (_, last)] = &self.rows[..] else { return Ok(()) };
        let is_as_printed =
            self.statement.is_bare && !self.is_nested && !self.has_semicolon && !self.has_comma;
        let cell_len = self.first_line_len / first.len();
        let is_line_full =
            (NUMPY_LINE.saturating_sub(cell_len)..=NUMPY_LINE).contains(&self.first_line_len);
        if is_as_printed && (is_line_full || last.len() < first.len()) {
            return Err("this looks like one NumPy vector, wrapped over several lines; put it on one \
                        line or save it with numpy.savetxt, or if the lines are rows, end each with `;`"
                .to_owned());
        }
        Ok(())
    }
}

const LEFT_OUT: &str =
    "NumPy left values out at `...`; save the array with numpy.save or numpy.savetxt";

fn ends_cell(symbol: char) -> bool {
    symbol.is_whitespace() || "[],;".contains(symbol)
}

/// The first word, and what follows it.
fn word(text: &str) -> (&str, &str) {
    text.split_at(text.find(ends_cell).unwrap_or(text.len()))
}

/// A complex number with spaces after its real part, as in `1. +2.j`, and what follows it.
fn as_numpy_prints(text: &str) -> Option<(Scalar, &str)> {
    let (real, after) = word(text);
    let (imaginary, after) = word(after.trim_start_matches(' '));
    if !imaginary.ends_with('j') || !imaginary.starts_with(SIGNS) || !real.contains('.') {
        return None;
    }
    Some((number::complex(&[real, imaginary].concat(), DecimalMark::Point)?, after))
}

/// The complex number at the start of the text, if there is one, and what follows it. It is one word,
/// or three as in `1 + 2i`.
fn complex_cell(text: &str) -> Option<(Scalar, &str)> {
    let (first, mut after) = word(text);
    let (sign, after_sign) = word(after.trim_start());
    if sign.strip_prefix(SIGNS) == Some("") {
        after = word(after_sign.trim_start()).1;
    } else if let "i" | "j" | "-i" | "-j" = first {
        let unit = if first.starts_with('-') { -1.0 } else { 1.0 };
        return Some((Scalar { real: 0.0, imaginary: Some(unit) }, after));
    }
    Some((number::complex(&text[..text.len() - after.len()], DecimalMark::Point)?, after))
}

/// The value at the start of the text, and what follows it.
fn cell(text: &str) -> Result<(Scalar, &str), String> {
    let real = real_cell(text).map(|(value, after)| (value.into(), after));
    real.or_else(|cause| complex_cell(text).ok_or(cause))
}

fn real_cell(text: &str) -> Result<(f64, &str), String> {
    let is_cell_end =
        |after: &str| after.is_empty() || after.starts_with(ends_cell) || after.starts_with(')');
    let (word, after_word) = word(text);
    // The common case: a number, and no operator after it.
    let next = after_word.trim_start().trim_start_matches('-');
    if (next.is_empty() || next.starts_with(|c: char| c.is_ascii_digit() || ",;]".contains(c)))
        && let Ok(value) = word.parse()
    {
        return Ok((value, after_word));
    }
    match formula::first_cell(text) {
        Ok((value, after)) if is_cell_end(after) => Ok((value, after)),
        _ if word == "..." => Err(LEFT_OUT.to_owned()),
        formula => match (number::parse(word, DecimalMark::Point), formula) {
            // Such as `1D3` and `NaN`, which are no formulas.
            (Some(value), _) if word.parse::<f64>().is_err() || !value.is_finite() => {
                Ok((value, after_word))
            }
            (Some(_), Err(cause)) => Err(format!("after {}, {cause}", quoted(word))),
            (_, Err(cause)) => Err(format!("{} is not a number: {cause}", quoted(word))),
            (_, Ok(_)) => Err(format!("{} is not a number", quoted(word))),
        },
    }
}

fn transposed(rows: &[Row]) -> Result<Vec<Row>, String> {
    let Some((line, first)) = rows.first() else { return Ok(Vec::new()) };
    if let Some(place) = rows.iter().position(|(_, row)| row.len() != first.len()) {
        let found = counted(rows[place].1.len(), "value");
        let number = place + 1;
        return Err(format!("row {number} has {found}, but the first row has {}", first.len()));
    }
    let column = |place: usize| (*line, rows.iter().map(|(_, row)| row.get(place)).collect());
    Ok((0..first.len()).map(column).collect())
}
