//! From a file and what is asked of it to a source of rows.

use std::io::{Cursor, Read};
use std::path::Path;

use minpeak_model::System;
use minpeak_model::complex::names_of_wholes;

use super::{RowReader, Source};
use crate::array::Array;
use crate::error::{Fault, ReadError, Unit};
use crate::opened::Opened;
use crate::options::ReadOptions;
use crate::part::Part;
use crate::selection::note_on_places;
use crate::shape::{Expected, Role};
use crate::text::{Headings, TextRows};
use crate::whole::{Content, Format, Request};

/// A larger text file that must be held whole is measured first, so that it can be refused cheaply.
const MEASURED_BYTES: u64 = 16 << 20;

impl RowReader<'static> {
    /// Opens a file, `-` for standard input, or `FILE:PART` for a variable, a sheet or a slice.
    /// `width` is the length of a demand; without it the file is a matrix, as wide as its first row.
    pub fn open(
        path: &Path,
        options: &ReadOptions,
        width: Option<usize>,
    ) -> Result<Self, ReadError> {
        let is_piped = path == Path::new("-");
        let name = if is_piped { "standard input".into() } else { path.to_string_lossy() };
        Self::named(Opened::new(path), &name, options, width)
    }

    /// Opens a system's demands, which are matched to its outputs' names. A complex output is one cell,
    /// so the rows of a complex system are yet to be [interleaved](super::Rows::interleave).
    pub fn of_demands(
        path: &Path,
        options: ReadOptions,
        system: &System,
    ) -> Result<Self, ReadError> {
        let names = system.output_names().unwrap_or_default();
        if system.is_complex() {
            let options = ReadOptions {
                has_complex_outputs: true,
                ..options.outputs(&names_of_wholes(names))
            };
            return Self::open(path, &options, Some(system.demand_len() / 2));
        }
        Self::open(path, &options.outputs(names), Some(system.demand_len()))
    }
}

impl<'a> RowReader<'a> {
    /// Reads text from anywhere, with `name` for its messages.
    pub fn of_text(
        source: Box<dyn Read + 'a>,
        name: &str,
        options: &ReadOptions,
        width: Option<usize>,
    ) -> Result<Self, ReadError> {
        Self::named(Opened::of_source(source, false), name, options, width)
    }

    fn named(
        opened: Result<Opened<'a>, Fault>,
        name: &str,
        options: &ReadOptions,
        width: Option<usize>,
    ) -> Result<Self, ReadError> {
        let expected = Expected { role: width.map_or(Role::Matrix, Role::Demands), options };
        let reader = opened.and_then(|opened| Self::of_opened(opened, name, expected));
        reader.map_err(|fault| fault.in_file(name))
    }

    pub(crate) fn of_opened(
        mut opened: Opened<'a>,
        name: &str,
        expected: Expected<'_>,
    ) -> Result<Self, Fault> {
        let path = Some(opened.path.clone()).filter(|path| !path.as_os_str().is_empty());
        let mut part = std::mem::take(&mut opened.part);
        let mut notes = Vec::new();
        let mut reader = match Format::of(&opened) {
            None => Self::of_plain_text(opened, &part, expected, Unit::Line)?,
            Some(format) => {
                let as_it_stands = expected.options.as_it_stands();
                let uncut = Expected { role: Role::Numbers, options: &as_it_stands };
                let wanted = part.name.take();
                let asked = if part.reshapes() { uncut } else { expected };
                let request =
                    Request { name: wanted.as_deref(), expected: asked, notes: &mut notes };
                Self::of_content(format.read(opened, request)?, &part, expected)?
            }
        };
        reader.notes.splice(..0, notes);
        Ok(Self { name: name.to_owned(), path, ..reader })
    }

    fn of_content(content: Content, part: &Part, expected: Expected<'_>) -> Result<Self, Fault> {
        let grid = match content {
            Content::Numbers(array) => return Self::holding(part.of(array)?, expected),
            Content::Cells(grid) => grid,
        };
        let options = grid.options(expected.options);
        let unit = grid.unit;
        let opened = Opened::of_source(Box::new(Cursor::new(grid.text)), false)?;
        Self::of_plain_text(opened, part, Expected { options: &options, ..expected }, unit)
            .map_err(|fault| fault.counted_in(unit))
    }

    fn of_plain_text(
        opened: Opened<'a>,
        part: &Part,
        expected: Expected<'_>,
        unit: Unit,
    ) -> Result<Self, Fault> {
        let is_held = part.is_cut() || expected.options.transpose;
        let as_it_stands = expected.options.as_it_stands();
        let whole = Expected { role: Role::Numbers, options: &as_it_stands };
        let bounds = if part.is_cut() { whole } else { expected };
        let is_large = opened.is_repeatable() && opened.len.is_some_and(|len| len > MEASURED_BYTES);
        if is_large && (is_held || expected.width().is_none()) {
            let again = Opened::new(&opened.path)?.into_bytes();
            TextRows::new(again, &as_it_stands, None, false)?.measure(bounds)?;
        }
        if !is_held {
            return Ok(Self { unit, ..Self::streaming(opened, expected)? });
        }
        let mut text = Self::streaming(Opened { is_live: false, ..opened }, whole)?;
        let mut reader = Self::holding(part.of(text.take_all(bounds)?)?, expected)?;
        reader.notes.splice(..0, text.notes);
        Ok(reader)
    }

    fn streaming(opened: Opened<'a>, expected: Expected<'_>) -> Result<Self, Fault> {
        let Expected { options, .. } = expected;
        let is_live = opened.is_live;
        let text = TextRows::new(opened.into_bytes(), options, expected.width(), is_live)?;
        let mut headings = text.headings();
        let mut notes = text.notes();
        let mut selection = None;
        match (expected.width(), text.dialect()) {
            (None, _) => headings.check_is_dense()?,
            (Some(width), None) => selection = headings.select(width, options, &mut notes)?,
            (Some(_), Some(dialect)) if dialect.selection.is_some() => (),
            (Some(width), Some(_)) => {
                headings.check_order(width, options)?;
                notes.extend(note_on_places(&headings.columns, &options.outputs));
            }
        }
        let reader = Self::new(Source::Text(Box::new(text)), headings, expected);
        Ok(Self { is_live, notes, selection, ..reader })
    }

    fn holding(mut array: Array, expected: Expected<'_>) -> Result<Self, Fault> {
        let Expected { options, .. } = expected;
        expected.check_shape(&array.shape)?;
        if array.is_flat() && expected.width() == Some(1) && !options.time {
            array.shape = vec![array.values.len(), 1];
        } else if options.transpose {
            array = array.transposed()?;
        }
        let (columns, first_labels) = (array.labels.columns.clone(), array.labels.rows.clone());
        let headings = Headings { columns, first_labels, ..Headings::default() };
        let mut reader = Self::new(Source::Held { array, next: 0 }, headings, expected);
        if let Some(width) = expected.width() {
            reader.selection = reader.headings.select(width, options, &mut reader.notes)?;
        }
        let unit = if options.transpose { Unit::Column } else { Unit::Row };
        Ok(Self { unit, ..reader })
    }
}
