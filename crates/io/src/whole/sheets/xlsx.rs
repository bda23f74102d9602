//! `.xlsx`, through calamine's stream of cells.

use std::io::{Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx, XlsxFormulaMetadata};

use super::cell::Value;
use super::workbook::{Wanted, Workbook, damaged};
use crate::error::{Fault, over_the_limit};
use crate::whole::grid::Grid;
use crate::whole::request::{Archive, MOST_BYTES, Request};

/// The strings and the styles are held whole, at several times their size.
const MOST_HELD_BYTES: u64 = 64 << 20;

pub(in crate::whole) fn read(
    mut archive: Archive<'_>,
    request: Request<'_>,
) -> Result<Grid, Fault> {
    check_sizes(&mut archive)?;
    let has_placeholders = asks_to_be_computed(&mut archive);
    let wanted = Wanted::parse(request.name);
    let bytes = archive.into_inner().into_inner();
    // calamine trusts some of a file's indices.
    let workbook = catch_unwind(AssertUnwindSafe(|| cells(bytes, &wanted, has_placeholders)));
    workbook.map_err(|_| damaged("its parts do not fit together"))??.into_grid(&wanted, request)
}

/// Inflates every part once, without keeping it, since a declared size proves nothing.
fn check_sizes(archive: &mut Archive<'_>) -> Result<(), Fault> {
    let mut left = MOST_BYTES;
    for place in 0..archive.len() {
        let part = archive.by_index(place).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.to_lowercase();
        let is_held =
            name.ends_with(".rels") || (name.ends_with(".xml") && !name.contains("worksheets"));
        let most = if is_held { MOST_HELD_BYTES.min(left) } else { left };
        let len = std::io::copy(&mut part.take(most + 1), &mut std::io::sink()).map_err(damaged)?;
        if len > left {
            return Err(over_the_limit("the workbook, once decompressed,", MOST_BYTES));
        } else if len > most {
            return Err(over_the_limit(
                "the workbook's list of strings or styles",
                MOST_HELD_BYTES,
            ));
        }
        left -= len;
    }
    Ok(())
}

/// Libraries that compute nothing set this flag, and some store 0 as each formula's result.
fn asks_to_be_computed(archive: &mut Archive<'_>) -> bool {
    let mut text = String::new();
    let is_read = archive
        .by_name("xl/workbook.xml")
        .is_ok_and(|mut part| part.read_to_string(&mut text).is_ok());
    is_read && (text.contains("fullCalcOnLoad=\"1\"") || text.contains("fullCalcOnLoad=\"true\""))
}

fn cells(bytes: &[u8], wanted: &Wanted<'_>, has_placeholders: bool) -> Result<Workbook, Fault> {
    let mut file = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut workbook = Workbook::default();
    for sheet in file.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet || !workbook.start_sheet(&sheet.name, wanted)? {
            continue;
        }
        let mut cells = file.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let is_empty = cell.value == DataRef::Empty;
            let stored = stored_value(cell.value);
            let is_placeholder = has_placeholders && matches!(stored, Some(Value::Number(0.0)));
            let value = match cell.formula.filter(|_| is_empty || is_placeholder) {
                Some(XlsxFormulaMetadata::Normal { formula }) => Some(Value::of_formula(&formula)),
                Some(_) => Some(Value::Uncomputed("shared with other cells".into())),
                None => stored,
            };
            if let Some(value) = value {
                workbook.add(cell.pos.0 as usize, cell.pos.1 as usize, value)?;
            }
        }
    }
    Ok(workbook)
}

fn stored_value(value: DataRef<'_>) -> Option<Value> {
    match value {
        DataRef::Int(whole) => Some(Value::Number(whole as f64)),
        DataRef::Float(number) => Some(Value::Number(number)),
        DataRef::String(text) => Value::text(&text),
        DataRef::SharedString(text) => Value::text(text),
        DataRef::Bool(is_true) => Value::text(if is_true { "TRUE" } else { "FALSE" }),
        DataRef::DateTime(moment) => Some(Value::Date(shown(moment).into())),
        DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Some(Value::Date(text.into())),
        DataRef::Error(error) => Value::text(&error.to_string()),
        DataRef::Empty => None,
    }
}

/// As ISO 8601 has it.
fn shown(moment: ExcelDateTime) -> String {
    let days = moment.as_f64();
    if moment.is_duration() || !(1.0..3e6).contains(&days) {
        let seconds = (days.abs() * 86_400e3).round() / 1e3;
        let sign = if days < 0.0 { "-" } else { "" };
        return format!(
            "{sign}{:02}:{:02}:{:06.3}",
            (seconds / 3600.0).floor(),
            (seconds / 60.0).floor() % 60.0,
            seconds % 60.0
        );
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
    if milli == 0 { date } else { format!("{date}.{milli:03}") }
}
