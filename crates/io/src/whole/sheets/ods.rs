//! `.ods`, as a stream of XML.
//!
//! A few bytes can repeat a cell a billion times, and calamine's reader holds whole sheets, gaps
//! and all. So the few elements that matter are read here, within the limits.

use std::collections::HashSet;

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};

use super::cell::{CELL_CHARACTERS, Value};
use super::workbook::{HIDDEN, MERGED, Wanted, Workbook};
use super::xml::{attribute, damaged, read_events};
use crate::error::Fault;
use crate::whole::grid::Grid;
use crate::whole::request::{Archive, Request};

pub(crate) fn read(mut archive: Archive<'_>, request: Request<'_>) -> Result<Grid, Fault> {
    let wanted = Wanted::parse(request.name);
    let mut walk = Walk::default();
    read_events(&mut archive, "content.xml", |event| {
        match event {
            Event::Start(element) => walk.start(&element, &wanted)?,
            Event::End(element) => walk.end(element.local_name().into_inner())?,
            Event::Text(text) => walk.push_text(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref().map_err(damaged)? {
                Some(symbol) => walk.push_text(&symbol.to_string()),
                None => walk
                    .push_text(resolve_predefined_entity(&entity.xml10_content()).unwrap_or("?")),
            },
            _ => (),
        }
        Ok(())
    })?;
    if walk.depth > 0 {
        return Err(damaged("its content ends too soon"));
    }
    walk.workbook.into_grid(&wanted, request)
}

/// A cell whose element is open.
struct OpenCell {
    repeats: usize,
    /// What its attributes tell. Without that, its text counts.
    value: Option<Value>,
    formula: Option<String>,
    text: String,
}

#[derive(Default)]
struct Walk {
    workbook: Workbook,
    depth: usize,
    /// The depth of an element whose contents do not count, if one is open.
    ignored: Option<usize>,
    row: usize,
    row_repeats: usize,
    column: usize,
    /// The row so far: each value with its first column and its repeats.
    runs: Vec<(usize, usize, Value)>,
    cell: Option<OpenCell>,
    /// The last style, and those that hide a sheet.
    style: Option<String>,
    hiding_styles: HashSet<Option<String>>,
}

impl Walk {
    fn start(&mut self, element: &BytesStart<'_>, wanted: &Wanted<'_>) -> Result<(), Fault> {
        self.depth += 1;
        if self.ignored.is_some() {
            return Ok(());
        }
        let name = element.local_name().into_inner();
        let own = |name: &str| attribute(element, name);
        if name == "covered-table-cell" {
            self.workbook.note(MERGED);
        } else if own("visibility")?.is_some_and(|state| state != "visible") {
            self.workbook.note(HIDDEN);
        }
        match (name, self.cell.is_some()) {
            ("p" | "s" | "tab" | "line-break", true) => self.push_text(" "),
            ("span" | "a", true) => (),
            // Comments and drawings.
            (_, true) | ("shapes" | "dde-links", false) => self.ignored = Some(self.depth),
            ("table", false) => {
                let name = own("name")?.unwrap_or_default();
                self.ignored = (!self.workbook.start_sheet(&name, wanted)?).then_some(self.depth);
                self.row = 0;
                if self.ignored.is_none() && self.hiding_styles.contains(&own("style-name")?) {
                    self.workbook.note(HIDDEN);
                }
            }
            ("style", false) => self.style = own("name")?,
            ("table-properties", false) if own("display")?.as_deref() == Some("false") => {
                self.hiding_styles.insert(self.style.take());
            }
            ("table-row", false) => {
                self.row_repeats = repeats(element, "number-rows-repeated")?;
                self.column = 0;
            }
            ("table-cell" | "covered-table-cell", false) => {
                self.cell = Some(OpenCell::new(element)?)
            }
            _ => (),
        }
        Ok(())
    }

    fn push_text(&mut self, text: &str) {
        let has_room = |cell: &&mut OpenCell| cell.text.len() < 4 * CELL_CHARACTERS;
        if let (Some(cell), None) = (self.cell.as_mut().filter(has_room), self.ignored) {
            cell.text.extend(text.chars().take(CELL_CHARACTERS));
        }
    }

    fn end(&mut self, name: &str) -> Result<(), Fault> {
        let was_ignored = self.ignored.is_some();
        self.ignored = self.ignored.filter(|&depth| depth < self.depth);
        self.depth = self.depth.saturating_sub(1);
        match name {
            _ if was_ignored => (),
            "table-cell" | "covered-table-cell" => {
                let Some(OpenCell { repeats, value, formula, text }) = self.cell.take() else {
                    return Ok(());
                };
                // A formula that was computed has a paragraph, if only an empty one.
                let uncomputed =
                    formula.filter(|_| text.is_empty()).map(|formula| Value::of_formula(&formula));
                let value = value.or_else(|| Value::text(&text)).or(uncomputed);
                if let Some(value) = value {
                    // The first is counted at once, so that a row cannot grow without bound.
                    self.workbook.add(self.row, self.column, value.clone())?;
                    self.runs.push((self.column, repeats, value));
                }
                self.column = self.column.saturating_add(repeats);
            }
            "table-row" => {
                for (first, repeats, value) in self.runs.drain(..) {
                    let places = (0..self.row_repeats)
                        .flat_map(|down| (0..repeats).map(move |across| (down, across)));
                    for (down, across) in places.skip(1) {
                        self.workbook.add(self.row + down, first + across, value.clone())?;
                    }
                }
                self.row = self.row.saturating_add(self.row_repeats);
            }
            _ => (),
        }
        Ok(())
    }
}

impl OpenCell {
    fn new(element: &BytesStart<'_>) -> Result<Self, Fault> {
        let own = |name: &str| attribute(element, name);
        // Of a failed formula's two types the last is `error`, and its text tells which.
        let value = match own("value-type")?.as_deref() {
            Some("float" | "percentage" | "currency") => {
                let number = own("value")?.map(|text| text.parse().map(Value::Number));
                number.transpose().map_err(damaged)?
            }
            Some("date") => own("date-value")?.map(|date| Value::Date(date.into())),
            Some("time") => own("time-value")?.map(|time| Value::Date(clock_time(&time).into())),
            Some("boolean") => own("boolean-value")?.as_deref().and_then(Value::text),
            _ => None,
        };
        let formula = own("formula")?
            .map(|formula| formula.trim_start_matches("of:").trim_start_matches('=').to_owned());
        let repeats = repeats(element, "number-columns-repeated")?;
        Ok(Self { repeats, value, formula, text: String::new() })
    }
}

/// `10:00:01` from `PT10H00M01S`.
fn clock_time(duration: &str) -> String {
    duration.replace("PT", "").replace(['H', 'M'], ":").replace('S', "")
}

fn repeats(element: &BytesStart<'_>, name: &str) -> Result<usize, Fault> {
    let count = attribute(element, name)?.map(|count| count.parse::<std::num::NonZeroU32>());
    Ok(count.transpose().map_err(damaged)?.map_or(1, |count| count.get() as usize))
}
