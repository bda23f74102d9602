//! One line of cells to its values.

use super::cells;
use super::dialect::{Dialect, FirstCell};
use super::meaning;
use super::number::{self, Evidence};
use crate::error::{counted, quoted};
use crate::options::{DecimalMark, Delimiter, ReadOptions};
use crate::selection::Selection;
use crate::values::{Scalar, Values};

/// The common case, without allocation: nothing but numbers with decimal points.
#[inline]
pub(super) fn read_plain(dialect: &Dialect, line: &str, values: &mut Values) -> bool {
    if dialect.decimal != Some(DecimalMark::Point)
        || values.is_complex()
        || dialect.margin > 0
        || dialect.first_cell != FirstCell::Value
        || dialect.selection.as_ref().is_some_and(|selection| !selection.is_all)
    {
        return false;
    }
    let values = &mut values.real;
    let start = values.len();
    let mut push = |cell: &str| cell.trim_ascii().parse().map(|value| values.push(value)).is_ok();
    let is_plain = match dialect.delimiter {
        Delimiter::Comma => line.split(',').all(push),
        Delimiter::Semicolon => line.split(';').all(push),
        Delimiter::Tab => line.split('\t').all(push),
        Delimiter::Space => line.split_ascii_whitespace().all(&mut push),
    };
    if !is_plain {
        values.truncate(start);
    }
    values.len() > start
}

/// Adds the values of any line, and sets `label` to its time or name.
pub(super) fn read_cells(
    dialect: &mut Dialect,
    line: &str,
    options: &ReadOptions,
    values: &mut Values,
    label: &mut String,
) -> Result<(), String> {
    let Dialect { decimal, delimiter, .. } = dialect;
    let delimiter = *delimiter;
    let mut read = |cell: &str| read_value(cell, decimal, delimiter, options);
    if let Some(selection) = &dialect.selection {
        let cells = cells::split_all(line, delimiter);
        check_count(&cells, selection)?;
        for &place in &selection.values {
            values.push(read(&cells[place]).map_err(|what| format!("cell {} {what}", place + 1))?);
        }
        label.replace_range(.., selection.time.map_or("", |place| &cells[place]));
        return Ok(());
    }
    let first_value = dialect.margin + usize::from(dialect.first_cell != FirstCell::Value);
    let is_name = dialect.first_cell == FirstCell::Name;
    for (place, cell) in cells::split(line, delimiter).iter().enumerate() {
        let fault = |what: String| format!("cell {} {what}", place + 1);
        if place >= first_value {
            values.push(read(cell).map_err(fault)?);
        } else if place < dialect.margin && !cell.is_empty() {
            return Err(fault(format!("is {}, but it is empty in the rows above", quoted(cell))));
        } else if is_name && number::is_number(cell) {
            let doubt = "the first row has text there; is that a mistyped number?";
            return Err(fault(format!("is the number {cell}, but {doubt}")));
        } else if is_name && meaning::could_be_a_value(cell) {
            return Err(fault(meaning::why_no_number(cell)));
        } else {
            label.replace_range(.., cell);
        }
    }
    Ok(())
}

/// Refuses a row whose cells may have slipped under other names.
fn check_count(cells: &[impl AsRef<str>], selection: &Selection) -> Result<(), String> {
    let filled =
        cells.iter().rposition(|cell| !cell.as_ref().is_empty()).map_or(0, |last| last + 1);
    if (filled..=cells.len()).contains(&selection.len) {
        Ok(())
    } else {
        Err(format!("{}, but the header has {}", counted(filled, "cell"), selection.len))
    }
}

/// One value. The first cell that shows a decimal mark fixes it for the file.
fn read_value(
    cell: &str,
    decimal: &mut Option<DecimalMark>,
    delimiter: Delimiter,
    options: &ReadOptions,
) -> Result<Scalar, String> {
    if *decimal == Some(DecimalMark::Point)
        && let Ok(value) = cell.parse::<f64>()
    {
        return Ok(value.into());
    }
    let choices = || ["point", "comma"].map(|mark| options.spelled("decimal", mark)).join(" or ");
    let mark = match (*decimal, number::evidence(cell)) {
        (_, Evidence::NotANumber) => return Err(meaning::why_no_number(cell)),
        (Some(mark), _) | (None, Evidence::Only(mark)) => *decimal.insert(mark),
        (None, Evidence::Either) => DecimalMark::Point,
        // Only files from decimal-comma countries, which use semicolons, group digits with points.
        (None, Evidence::Ambiguous) if !cell.contains(',') && delimiter != Delimiter::Semicolon => {
            DecimalMark::Point
        }
        (None, Evidence::Ambiguous) => {
            let doubt = "whose mark may be decimal or may group thousands";
            return Err(format!("is {}, {doubt}; use {}", quoted(cell), choices()));
        }
    };
    number::value(cell, mark).ok_or_else(|| {
        format!("is {}, but the decimal mark of this file is `{}`", quoted(cell), mark.symbol())
    })
}
