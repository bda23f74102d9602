//! `.xlsx`, through calamine's stream of cells.

use std::collections::HashMap;
use std::io::Read;
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{
    DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx, XlsxFormulaMetadata,
};
use quick_xml::events::Event;

use super::cell::Value;
use super::workbook::{HIDDEN, MERGED, Wanted, Workbook};
use super::xml::{attribute, damaged, read_events};
use crate::error::{Fault, check_len};
use crate::whole::grid::Grid;
use crate::whole::request::{Archive, MOST_BYTES, Request};

/// The strings and the styles are held whole, at several times their size.
const MOST_HELD_BYTES: u64 = 64 << 20;
/// The version of the calculator that XlsxWriter and openpyxl claim. A spreadsheet writes its own.
const LIBRARIES_CALC_ID: &str = "124519";

pub(crate) fn read(mut archive: Archive<'_>, request: Request<'_>) -> Result<Grid, Fault> {
    check_sizes(&mut archive)?;
    let wanted = Wanted::parse(request.name);
    // calamine trusts some of a file's indices.
    let workbook = catch_unwind(AssertUnwindSafe(|| cells(archive, &wanted)));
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
        check_len(MOST_BYTES - left + len, "the workbook, once decompressed,", MOST_BYTES)?;
        if is_held {
            check_len(len, "the workbook's list of strings or styles", MOST_HELD_BYTES)?;
        }
        left -= len;
    }
    Ok(())
}

/// Calls `take` with the name of each element in a part, and with what looks up its attributes.
fn read_elements(
    archive: &mut Archive<'_>,
    path: &str,
    mut take: impl FnMut(&str, &dyn Fn(&str) -> String),
) {
    // calamine judges whether the workbook is damaged.
    _ = read_events(archive, path, |event| {
        if let Event::Start(element) = event {
            let own = |name: &str| attribute(&element, name).ok().flatten().unwrap_or_default();
            take(element.local_name().into_inner(), &own);
        }
        Ok(())
    });
}

fn is_true(flag: String) -> bool {
    flag == "1" || flag == "true"
}

/// Whether a result of 0 may stand for none, as where a library that computes nothing wrote it.
fn has_placeholders(archive: &mut Archive<'_>) -> bool {
    let mut is_so = false;
    read_elements(archive, "xl/workbook.xml", |_, own| {
        let is_stale =
            own("calcId") == LIBRARIES_CALC_ID || own("calcOnSave").starts_with(['0', 'f']);
        is_so |= is_true(own("fullCalcOnLoad")) || (own("calcMode") == "manual" && is_stale);
    });
    is_so
}

/// The part of the archive that has each sheet, by its name.
fn sheet_paths(archive: &mut Archive<'_>) -> HashMap<String, String> {
    let mut names = HashMap::new();
    let mut paths = HashMap::new();
    read_elements(archive, "xl/workbook.xml", |_, own| _ = names.insert(own("id"), own("name")));
    read_elements(archive, "xl/_rels/workbook.xml.rels", |_, own| {
        let path = format!("xl/{}", own("Target").trim_start_matches("/xl/"));
        paths.extend(names.remove(&own("Id")).map(|name| (name, path)));
    });
    paths
}

fn cells(mut archive: Archive<'_>, wanted: &Wanted<'_>) -> Result<Workbook, Fault> {
    let has_placeholders = has_placeholders(&mut archive);
    let paths = sheet_paths(&mut archive);
    let mut file = Xlsx::new(archive.clone().into_inner()).map_err(damaged)?;
    let mut workbook = Workbook::default();
    for sheet in file.sheets_metadata().to_vec() {
        if sheet.typ != SheetType::WorkSheet || !workbook.start_sheet(&sheet.name, wanted)? {
            continue;
        } else if sheet.visible != SheetVisible::Visible {
            workbook.note(HIDDEN);
        }
        let path = paths.get(&sheet.name).map_or("", String::as_str);
        read_elements(&mut archive, path, |element, own| match element {
            "row" | "col" if is_true(own("hidden")) => workbook.note(HIDDEN),
            "mergeCell" => workbook.note(MERGED),
            _ => (),
        });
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
        let (hours, minutes) = ((seconds / 3600.0).floor(), (seconds / 60.0).floor() % 60.0);
        return format!("{sign}{hours:02}:{minutes:02}:{:06.3}", seconds % 60.0);
    }
    let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
    if milli == 0 { date } else { format!("{date}.{milli:03}") }
}
