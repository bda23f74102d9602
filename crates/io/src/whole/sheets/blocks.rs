//! The tables on a sheet, which empty rows and columns set apart.

use std::collections::BTreeSet;
use std::fmt;

use super::cell::Cell;
use crate::whole::catalogue::MOST_ENTRIES;

/// A rectangle of cells. Rows and columns count from 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Range {
    pub first_row: usize,
    pub last_row: usize,
    pub first_column: usize,
    pub last_column: usize,
}

/// A cell's name: `B3`.
pub(super) fn address(row: usize, column: usize) -> String {
    let mut letters = String::new();
    let mut left = column + 1;
    while left > 0 {
        letters.insert(0, char::from(b'A' + ((left - 1) % 26) as u8));
        left = (left - 1) / 26;
    }
    format!("{letters}{}", row + 1)
}

/// The row and the column of a cell's name.
fn place(address: &str) -> Option<(usize, usize)> {
    let address = address.replace('$', "").to_ascii_uppercase();
    let digits = address.trim_start_matches(|c: char| c.is_ascii_uppercase());
    let letters =
        Some(&address[..address.len() - digits.len()]).filter(|letters| letters.len() <= 3)?;
    let column =
        letters.bytes().fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1);
    Some((digits.parse::<usize>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

impl Range {
    /// All that a sheet can have.
    pub const SHEET: Self =
        Self { first_row: 0, last_row: (1 << 24) - 1, first_column: 0, last_column: (1 << 14) - 1 };

    /// From `B2:E5`.
    pub fn parse(text: &str) -> Option<Self> {
        let (first, last) = text.split_once(':')?;
        let (first_row, first_column) = place(first)?;
        let (last_row, last_column) = place(last)?;
        Some(Self { first_row, last_row, first_column, last_column })
    }

    pub fn has(self, row: usize, column: usize) -> bool {
        (self.first_row..=self.last_row).contains(&row)
            && (self.first_column..=self.last_column).contains(&column)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = address(self.first_row, self.first_column);
        write!(formatter, "{first}:{}", address(self.last_row, self.last_column))
    }
}

/// A range that holds numbers, in so many of its rows and columns.
pub(super) struct Block {
    pub range: Range,
    pub rows: usize,
    pub columns: usize,
}

impl Block {
    pub fn within<'a>(cells: impl Iterator<Item = &'a Cell>, range: Range) -> Option<Self> {
        let numbers =
            cells.filter(|cell| range.has(cell.row, cell.column) && cell.value.is_numeric());
        let (rows, columns): (BTreeSet<usize>, BTreeSet<usize>) =
            numbers.map(|cell| (cell.row, cell.column)).unzip();
        (!rows.is_empty()).then_some(Self { range, rows: rows.len(), columns: columns.len() })
    }
}

/// The blocks of some cells that lie row by row. Empty rows do not end a list of demands.
pub(super) fn of(cells: &[Cell], are_demands: bool) -> Vec<Block> {
    let mut blocks = Vec::new();
    // Rows of text belong to the numbers below them, whatever gap there is.
    let mut first_text_row = None;
    for band in cells.chunk_by(|a, b| are_demands || b.row <= a.row + 1) {
        let top = *first_text_row.get_or_insert(band[0].row);
        let mut by_columns: Vec<&Cell> = band.iter().collect();
        by_columns.sort_by_key(|cell| cell.column);
        for group in by_columns.chunk_by(|a, b| b.column <= a.column + 1) {
            let range = Range {
                first_row: top,
                last_row: group.iter().map(|cell| cell.row).max().unwrap_or(top),
                first_column: group[0].column,
                last_column: group[group.len() - 1].column,
            };
            if let Some(block) = Block::within(group.iter().copied(), range) {
                blocks.push(block);
                first_text_row = None;
            }
        }
        if blocks.len() >= MOST_ENTRIES {
            break;
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_s_name_gives_its_place_back() {
        for (name, row, column) in
            [("A1", 0, 0), ("Z9", 8, 25), ("AA10", 9, 26), ("XFD3", 2, 16_383)]
        {
            assert_eq!((address(row, column).as_str(), place(name)), (name, Some((row, column))));
        }
        assert_eq!([place("A0"), place("7"), place("Sheet1")], [None; 3]);
    }
}
