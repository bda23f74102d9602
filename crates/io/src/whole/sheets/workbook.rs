//! Which sheet of a workbook is meant, and which of its cells.

use std::collections::BTreeSet;

use super::blocks::{self, Block, Range, address};
use super::cell::{Cell, Value, shortened};
use crate::error::{Fault, Unit, counted, listed_names, quoted, quoted_name};
use crate::text::{gives_a_factor, header_doubt};
use crate::whole::catalogue::{Claim, Entry, MOST_ENTRIES, choose};
use crate::whole::grid::Grid;
use crate::whole::request::Request;

/// In all the sheets that are read.
const MOST_CELLS: usize = 1 << 23;
const MOST_TEXT_BYTES: usize = 128 << 20;

const FRACTION_AS_DATE: &str = "as a spreadsheet makes of a fraction such as 1/2; enter =1/2";
const NO_RESULT: &str = "but not its result; open the workbook in a spreadsheet, turn on automatic \
    calculation, recalculate all (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it";
pub(super) const HIDDEN: &str = "it has hidden cells, which are read like any others";
pub(super) const MERGED: &str =
    "it has merged cells, which are read one by one, as they are stored";

#[derive(Debug, Default)]
struct Sheet {
    name: String,
    /// Row by row.
    cells: Vec<Cell>,
    /// [`HIDDEN`] and [`MERGED`], as far as they hold.
    notes: BTreeSet<&'static str>,
}

/// The sheets that may be meant, within the limits.
#[derive(Default)]
pub(super) struct Workbook {
    /// Those of all sheets.
    names: Vec<String>,
    sheets: Vec<Sheet>,
    cells: usize,
    text_bytes: usize,
}

/// `Sheet1`, `Sheet1!B2:E5` or `B2:E5`.
pub(super) struct Wanted<'a> {
    sheet: Option<&'a str>,
    range: Option<Range>,
}

impl<'a> Wanted<'a> {
    pub fn parse(name: Option<&'a str>) -> Self {
        let Some(name) = name else { return Self { sheet: None, range: None } };
        let (sheet, range) =
            name.rsplit_once('!').map_or((None, name), |(sheet, range)| (Some(sheet), range));
        let range = Range::parse(range);
        let sheet = sheet.map(|sheet| sheet.trim_matches('\''));
        Self { sheet: if range.is_some() { sheet } else { Some(name) }, range }
    }

    fn includes(&self, sheet: &str) -> bool {
        self.sheet.is_none_or(|wanted| wanted.to_lowercase() == sheet.to_lowercase())
    }
}

impl Workbook {
    /// Starts the next sheet, and says whether its cells are wanted.
    pub fn start_sheet(&mut self, name: &str, wanted: &Wanted<'_>) -> Result<bool, Fault> {
        if self.names.len() == MOST_ENTRIES {
            return Err(Fault::new(format!("a workbook may have {MOST_ENTRIES} sheets")));
        }
        let name = shortened(name);
        let is_wanted = wanted.includes(&name);
        self.sheets.extend(is_wanted.then(|| Sheet { name: name.clone(), ..Sheet::default() }));
        self.names.push(name);
        Ok(is_wanted)
    }

    /// Adds a cell to the last sheet.
    pub fn add(&mut self, row: usize, column: usize, value: Value) -> Result<(), Fault> {
        self.cells += 1;
        if let Value::Text(text) | Value::Date(text) | Value::Uncomputed(text) = &value {
            self.text_bytes += text.len();
        }
        let is_full = self.cells > MOST_CELLS || self.text_bytes > MOST_TEXT_BYTES;
        if is_full || !Range::SHEET.has(row, column) {
            return Err(Fault::new(format!(
                "the workbook is over the limit of {MOST_CELLS} cells and {} MiB of text, within A1:{}; \
                 save the sheet as CSV",
                MOST_TEXT_BYTES >> 20,
                address(Range::SHEET.last_row, Range::SHEET.last_column),
            )));
        }
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.cells.push(Cell { row, column, value });
        }
        Ok(())
    }

    /// Notes something of the last sheet.
    pub fn note(&mut self, note: &'static str) {
        if let Some(sheet) = self.sheets.last_mut() {
            sheet.notes.insert(note);
        }
    }

    pub fn into_grid(mut self, wanted: &Wanted<'_>, request: Request<'_>) -> Result<Grid, Fault> {
        if let Some(name) = wanted.sheet.filter(|_| self.sheets.is_empty()) {
            let all = listed_names(&self.names, 1000);
            let name = quoted_name(name);
            return Err(Fault::new(format!("there is no sheet {name}; the workbook has {all}")));
        }
        for sheet in &mut self.sheets {
            sheet.cells.sort_by_key(|cell| (cell.row, cell.column));
            sheet.cells.dedup_by_key(|cell| (cell.row, cell.column));
        }
        let are_demands = request.expected.width().is_some();
        let entries = self.sheets.iter().flat_map(|sheet| sheet.entries(wanted.range, are_demands));
        let entries: Vec<_> = entries.take(MOST_ENTRIES).collect();
        let advice = if entries.len() > 1 { ", or any range of cells" } else { "" };
        let chosen = choose(entries, None, request.notes).map_err(|fault| fault.before(advice))?;
        let (sheet, range) = chosen.source;
        let in_sheet = format!("sheet {}: ", quoted_name(&sheet.name));
        if wanted.range.is_none() {
            sheet.check_outside(range, request.notes).map_err(|fault| fault.after(&in_sheet))?;
        }
        request.notes.extend(sheet.notes.iter().map(|note| format!("{in_sheet}{note}")));
        sheet.grid(range, &request).map_err(|fault| fault.after(&in_sheet))
    }
}

impl Sheet {
    /// The sheet's tables, or its cells in the range that is asked for.
    fn entries(&self, range: Option<Range>, are_demands: bool) -> Vec<Entry<(&Self, Range)>> {
        let blocks = match range {
            Some(range) => Block::within(self.cells.iter(), range).into_iter().collect(),
            None => blocks::of(&self.cells, are_demands),
        };
        let is_alone = blocks.len() == 1 && range.is_none();
        let entry = |Block { range, rows, columns }| Entry {
            name: if is_alone { self.name.clone() } else { format!("{}!{range}", self.name) },
            description: format!("{rows}×{columns}"),
            claim: if rows * columns > 1 { Claim::Matrix } else { Claim::Scalar },
            source: (self, range),
        };
        blocks.into_iter().map(entry).collect()
    }

    /// Refuses a factor beside the table, and tells of anything else there.
    fn check_outside(&self, range: Range, notes: &mut Vec<String>) -> Result<(), Fault> {
        let outside: Vec<&Cell> =
            self.cells.iter().filter(|cell| !range.has(cell.row, cell.column)).collect();
        let word = |cell: &&Cell| match &cell.value {
            Value::Number(number) => number.to_string(),
            Value::Text(text) | Value::Date(text) | Value::Uncomputed(text) => text.to_string(),
        };
        for row in outside.chunk_by(|a, b| a.row == b.row) {
            let text = row.iter().map(word).collect::<Vec<_>>().join(" ");
            if gives_a_factor(&text) {
                let place = format!("{} in row {}", quoted(&text), row[0].row + 1);
                let advice = format!("if it does not, add `:{}!{range}` to the path", self.name);
                return Err(Fault::new(format!("{place} may change the numbers; {advice}")));
            }
        }
        if !outside.is_empty() {
            let cells = counted(outside.len(), "cell");
            notes.push(format!("{range} was read, and not the {cells} outside it"));
        }
        Ok(())
    }

    fn grid(&self, range: Range, request: &Request<'_>) -> Result<Grid, Fault> {
        let options = request.expected.options;
        let cells: Vec<&Cell> =
            self.cells.iter().filter(|cell| range.has(cell.row, cell.column)).collect();
        let rows: Vec<&[&Cell]> = cells.chunk_by(|a, b| a.row == b.row).collect();
        if options.header.is_none() && options.skip == 0 && may_be_numbered_by_pandas(&rows) {
            let doubt = header_doubt("pandas' column numbers", options);
            return Err(Fault::new(format!("row 1: {doubt}")));
        }
        let last_column = cells.iter().map(|cell| cell.column).max().unwrap_or(0);
        let mut grid = Grid::new(Unit::Row, options);
        for row in rows {
            let has_numbers = row.iter().any(|cell| cell.value.is_numeric());
            for cell in row {
                let refusal = |what: &str, advice: &str| {
                    Err(Fault::new(format!("{} {what}, {advice}", address(cell.row, cell.column))))
                };
                grid.move_to(cell.row, cell.column)?;
                match &cell.value {
                    Value::Number(number) => grid.put_number(*number),
                    Value::Date(date) if has_numbers && request.expected.width().is_none() => {
                        return refusal(&format!("is the date {date}"), FRACTION_AS_DATE);
                    }
                    Value::Text(text) | Value::Date(text) => grid.put_text(text),
                    Value::Uncomputed(formula) => {
                        return refusal(&format!("has the formula {}", quoted(formula)), NO_RESULT);
                    }
                }
            }
            grid.move_to(row[0].row, last_column)?;
        }
        Ok(grid)
    }
}

/// Whether the first of several rows is 0, 1, 2 and so on, over every column.
fn may_be_numbered_by_pandas(rows: &[&[&Cell]]) -> bool {
    let is_own_number = |(place, cell): (usize, &&Cell)| {
        cell.column == place
            && matches!(cell.value, Value::Number(number) if number == place as f64)
    };
    matches!(rows, [first, _, ..] if first.len() > 1 && first[0].row == 0 && first.iter().enumerate().all(is_own_number))
}
