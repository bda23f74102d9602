//! Works out a file's layout from its first lines.
//!
//! The first line that reads as a row of numbers starts the data and fixes the delimiter. Text above
//! it is a title or a header.

use std::borrow::Cow;

use super::cells::{Line, candidates, filled, split};
use super::dialect::{Dialect, FirstCell, decimal_mark};
use super::first_row::{check_delimiter, check_is_data, is_numbered_header};
use super::log;
use super::meaning::could_be_a_value;
use super::number::is_number;
use super::preamble::{
    Refusal, check_is_text, check_no_empty_column, check_title, is_counting, is_numbering,
    note_on_passing,
};
use crate::error::{Fault, quoted};
use crate::label::is_index_name;
use crate::options::{DecimalMark, Delimiter, ReadOptions};

/// The delimiter with which the line is a row of numbers, perhaps after a label, and their count.
pub(super) fn as_data(line: &str, options: &ReadOptions) -> Option<(Delimiter, usize)> {
    let count_with = |delimiter: Delimiter| {
        let cells = filled(line, delimiter);
        let has_label = !is_number(cells.first()?) || options.time;
        // Where tabs and spaces are mixed, `1 2` before the first tab is two values, and no time.
        let is_several = |cell: &str| {
            delimiter == Delimiter::Tab && cell.contains(' ') && cell.split(' ').all(is_number)
        };
        let is_label =
            |cell: &str| if options.time { !is_several(cell) } else { !could_be_a_value(cell) };
        let values = &cells[usize::from(has_label)..];
        let is_row = !values.is_empty()
            && values.iter().all(|cell| is_number(cell))
            && (!has_label || is_label(&cells[0]));
        // A lone number shows no delimiter. Taking the comma makes a later `3,4` two values, and so
        // an error, rather than a decimal.
        let is_lone = cells.len() == 1
            && options.delimiter.is_none()
            && options.decimal != Some(DecimalMark::Comma);
        let shown =
            if is_lone && delimiter == Delimiter::Space { Delimiter::Comma } else { delimiter };
        is_row.then_some((shown, values.len()))
    };
    candidates(line, options).find_map(count_with)
}

/// The place of the first row of data. "Run 3" reads as a label and a number, so a labelled line
/// counts only if it is as wide as the data should be.
pub(super) fn find_first_row(
    sample: &[Line],
    options: &ReadOptions,
    width: Option<usize>,
) -> Option<(usize, Delimiter)> {
    let mut lines = sample.iter().enumerate().skip(usize::from(options.header == Some(true)));
    lines.find_map(|(place, (_, line))| {
        let (delimiter, count) = as_data(line, options)?;
        let is_labelled = filled(line, delimiter).first().is_some_and(|cell| !is_number(cell));
        let last = sample[place + 1..].iter().rev().find_map(|(_, line)| as_data(line, options));
        let counts = [width, last.map(|(_, count)| count)];
        let fits = counts.contains(&Some(count)) || counts == [None; 2];
        (fits || !is_labelled).then_some((place, delimiter))
    })
}

/// `width` is the length of a demand, if the rows are demands.
pub(super) fn detect(
    sample: &[Line],
    comments: &[Line],
    options: &ReadOptions,
    width: Option<usize>,
) -> Result<Dialect, Refusal> {
    if let Some(width) = width
        && let Some(header) = log::Header::find(sample, comments, options, width)
    {
        return header.dialect(sample, options, width);
    }
    let Some((mut first_row, delimiter)) = find_first_row(sample, options, width) else {
        return without_data(sample, options, width);
    };
    let cells_of = |place: usize| split(&sample[place].1, delimiter);
    let blanks = |place: usize| cells_of(place).iter().take_while(|cell| cell.is_empty()).count();
    let first_numbers = first_row;
    let mut notes = Vec::new();
    check_delimiter(&sample[first_row..], delimiter, options, width)?;
    if options.header.is_none()
        && is_numbered_header(&sample[first_row..], delimiter, options, &mut notes)?
    {
        first_row += 1;
    }
    let first_row = first_row.min(sample.len());
    let row = if first_row < sample.len() { cells_of(first_row) } else { cells_of(first_row - 1) };
    let margin = (first_row..sample.len()).map(blanks).min().unwrap_or(0);
    let row = &row[margin.min(row.len())..];

    let first_cell_of = |place: usize| cells_of(place).into_iter().nth(margin).unwrap_or_default();
    let is_counted = is_counting(&(first_row..sample.len()).map(first_cell_of).collect::<Vec<_>>());
    let mut titles = Vec::new();
    let mut header: Option<Vec<String>> = None;
    for (place, line) in sample[..first_row].iter().enumerate() {
        let mut cells: Vec<String> = cells_of(place).into_iter().map(Cow::into_owned).collect();
        let is_declared = options.header == Some(true) && place == 0;
        let is_column_numbers = options.header.is_none() && place >= first_numbers;
        if !is_declared && !is_column_numbers && !is_numbering(&cells) {
            check_is_text(line, Some(row.len()), place + 1 == first_row, options)?;
        }
        if let Some(row) = sample.get(first_row) {
            check_no_empty_column(line, row, delimiter)?;
        }
        cells.drain(..margin.min(blanks(place)));
        if cells.len() + 1 == row.len()
            && cells.len() > 1
            && (is_counted || !is_number(&row[0]))
            && width.is_none_or(|width| width == cells.len())
        {
            cells.insert(0, String::new());
        }
        let is_full = cells.len() == row.len() && cells.iter().skip(1).all(|cell| !cell.is_empty());
        if !is_full && !is_declared {
            check_title(line)?;
            titles.push(line);
        } else if !is_declared && delimiter == Delimiter::Space {
            // Any sentence with the right number of words looks like a header.
            check_title(line)?;
        }
        header = header.or((is_full && options.header != Some(false)).then_some(cells));
    }
    notes.extend(note_on_passing(&titles, "a title"));

    if header.is_none() && options.header.is_none() && first_row < sample.len() {
        check_is_data(&sample[first_row..], delimiter, options)?;
    }
    let mut names = header.unwrap_or_default();
    let is_index = |name: &String| name.is_empty() || (is_counted && is_index_name(name));
    let first_cell = if options.time || names.first().is_some_and(is_index) {
        FirstCell::Index
    } else if row.first().is_some_and(|cell| !cell.is_empty() && !is_number(cell)) {
        FirstCell::Name
    } else {
        FirstCell::Value
    };
    let has_corner = first_cell != FirstCell::Value && !names.is_empty();
    let corner = if has_corner { names.remove(0) } else { String::new() };
    if is_counting(&names) {
        names.clear();
    }
    let first_value = margin + usize::from(first_cell != FirstCell::Value);
    let values =
        (first_row..sample.len()).flat_map(|place| cells_of(place).into_iter().skip(first_value));
    let decimal = options.decimal.or_else(|| decimal_mark(values, delimiter));
    let plain = Dialect::plain(delimiter, first_row);
    Ok(Dialect { decimal, margin, first_cell, names, corner, notes, ..plain })
}

/// A file with no data may hold a header, and nothing else.
fn without_data(
    sample: &[Line],
    options: &ReadOptions,
    width: Option<usize>,
) -> Result<Dialect, Refusal> {
    let fits = |line: &str| {
        candidates(line, options)
            .any(|d| split(line, d).len().checked_sub(usize::from(options.time)) == width)
    };
    sample.iter().try_for_each(|line| check_is_text(line, None, false, options))?;
    match sample {
        [.., (number, line)] if sample.len() > 1 || !fits(line) => {
            let cause = format!("no row of numbers was found; this line is {}", quoted(line));
            Err(Fault::at(*number, cause).into())
        }
        _ => Ok(Dialect::plain(Delimiter::Comma, sample.len())),
    }
}
