//! The ways in which a tree holds a table, and their cells.

use std::collections::HashMap;

use super::node::Node;
use crate::array::Array;
use crate::error::{Fault, Unit, counted, quoted, quoted_name};
use crate::shape::{Expected, Role};
use crate::text::of_text_cell;
use crate::whole::catalogue::field_name;
use crate::whole::grid::Grid;
use crate::whole::request::Content;

const MOST_FIELDS: usize = 1 << 16;

type Members = [(Box<str>, Node)];

#[derive(Debug)]
pub(super) enum Table<'a> {
    Flat(&'a [Node]),
    /// A flat list of so many rows and columns.
    Folded {
        shape: [usize; 2],
        is_by_columns: bool,
        items: &'a [Node],
    },
    Rows {
        header: Option<&'a [Node]>,
        labels: Option<&'a [Node]>,
        rows: Vec<&'a [Node]>,
    },
    LabelledRows(Vec<(&'a str, &'a [Node])>),
    Columns(Vec<(&'a str, &'a [Node])>),
    /// A mapping for each column, from row numbers to cells.
    KeyedColumns(Vec<(&'a str, &'a Members)>),
    Records(&'a [Node]),
    /// A mapping from row numbers to records.
    KeyedRecords(&'a Members),
    /// Numbers are the keys both ways.
    Unoriented,
}

impl Table<'_> {
    /// Refuses to take for the matrix what parameter files have for many other things.
    pub fn check_speaks_for_itself(&self, name: &str, role: Role) -> Result<(), Fault> {
        let quoted = quoted_name(name);
        match self {
            _ if role != Role::Matrix || name.is_empty() => Ok(()),
            Self::Flat(items) if items.len() > 1 => Err(Fault::new(format!(
                "{quoted} is a flat list of {} values; give its rows and columns by adding \
                 `:{name}(ROWSxCOLUMNS)` to the path, where the list runs row by row",
                items.len()
            ))),
            Self::Flat(_) | Self::Records(_) => Err(Fault::new(format!(
                "the file holds no list of rows; if {quoted} is the matrix, add `:{name}` to the path"
            ))),
            _ => Ok(()),
        }
    }

    pub fn content(self, expected: Expected<'_>) -> Result<Content, Fault> {
        let mut cells = Cells::default();
        match self {
            Self::Flat(items) => return numbers(vec![items.len()], items, expected),
            Self::Folded { shape: [rows, columns], items, .. }
                if rows.checked_mul(columns) != Some(items.len()) =>
            {
                let found = counted(items.len(), "value");
                return Err(Fault::new(format!(
                    "`data` has {found}, but the matrix is {rows}×{columns}"
                )));
            }
            Self::Folded { shape, is_by_columns: false, items } => {
                return numbers(shape.to_vec(), items, expected);
            }
            Self::Folded { shape: [rows, columns], items, .. } => {
                let by_rows = (0..rows).flat_map(|row| items[row..].iter().step_by(rows));
                return numbers(vec![rows, columns], by_rows, expected);
            }
            Self::Rows { header: None, labels: None, rows }
                if rows.iter().all(|row| row.first().is_some_and(Node::is_numeric)) =>
            {
                if let Some(odd) = rows.iter().position(|row| row.len() != rows[0].len()) {
                    let found = counted(rows[odd].len(), "value");
                    return Err(Fault::new(format!(
                        "row {}: {found}, but the first row has {}",
                        odd + 1,
                        rows[0].len()
                    )));
                }
                return numbers(
                    vec![rows.len(), rows[0].len()],
                    rows.into_iter().flatten(),
                    expected,
                );
            }
            Self::Rows { header, labels, rows } => {
                cells.names = header.into_iter().flatten().map(spelled).collect();
                cells.labels = labels.into_iter().flatten().map(spelled).collect();
                cells.rows = rows.iter().map(|row| row.iter().enumerate().collect()).collect();
            }
            Self::LabelledRows(lists) => {
                cells.labels = lists.iter().map(|&(key, _)| key.to_owned()).collect();
                cells.rows =
                    lists.iter().map(|(_, row)| row.iter().enumerate().collect()).collect();
            }
            Self::Columns(lists) => {
                lists.into_iter().for_each(|(name, list)| cells.add_column(name, list))
            }
            Self::KeyedColumns(maps) => {
                maps.into_iter().for_each(|(name, map)| {
                    cells.add_column(name, map.iter().map(|(_, cell)| cell))
                });
            }
            Self::Records(records) => cells = Cells::of_records(records, expected)?,
            Self::KeyedRecords(map) => {
                cells = Cells::of_records(map.iter().map(|(_, record)| record), expected)?
            }
            Self::Unoriented => {
                return Err(Fault::new(
                    "the keys are numbers both ways, so rows cannot be told from columns; in pandas, \
                     use to_json(orient=\"values\")",
                ));
            }
        }
        cells.grid(expected).map(Content::Cells)
    }
}

fn spelled(node: &Node) -> String {
    match node {
        Node::Number(number) => number.to_string(),
        Node::Text(text) => text.to_string(),
        _ => String::new(),
    }
}

/// An array of this shape, from scalars that must all be numbers.
fn numbers<'a>(
    shape: Vec<usize>,
    items: impl IntoIterator<Item = &'a Node>,
    expected: Expected<'_>,
) -> Result<Content, Fault> {
    let columns = shape.last().copied().unwrap_or(1);
    let value = |(place, item): (usize, &Node)| match item {
        Node::Number(number) => Ok(*number),
        other => of_text_cell(&spelled(other), expected.options.decimal).ok_or_else(|| {
            let (row, column) = (place / columns + 1, place % columns + 1);
            Fault::new(format!(
                "row {row}: value {column} is {}, not a number",
                quoted(&spelled(other))
            ))
        }),
    };
    let values = items.into_iter().enumerate().map(value).collect::<Result<_, _>>()?;
    Ok(Content::Numbers(Array { shape, values }))
}

/// Scalars with the names of their columns and rows; either may be empty.
#[derive(Default)]
struct Cells<'a> {
    names: Vec<String>,
    labels: Vec<String>,
    /// Each cell with its column, in order.
    rows: Vec<Vec<(usize, &'a Node)>>,
}

impl<'a> Cells<'a> {
    fn add_column(&mut self, name: &str, cells: impl IntoIterator<Item = &'a Node>) {
        for (row, cell) in cells.into_iter().enumerate() {
            if row == self.rows.len() {
                self.rows.push(Vec::new());
            }
            self.rows[row].push((self.names.len(), cell));
        }
        self.names.push(name.to_owned());
    }

    fn of_records(
        records: impl IntoIterator<Item = &'a Node>,
        expected: Expected<'_>,
    ) -> Result<Self, Fault> {
        let mut cells = Self::default();
        let mut columns: HashMap<String, usize> = HashMap::new();
        for record in records {
            let mut row = Vec::new();
            visit_fields(record, String::new(), &mut |name, cell| {
                let count = columns.len();
                if count <= MOST_FIELDS {
                    row.push((*columns.entry(name).or_insert(count), cell));
                }
            });
            if columns.len() > MOST_FIELDS {
                return Err(Fault::new(format!(
                    "the records may have {MOST_FIELDS} different fields"
                )));
            }
            row.sort_by_key(|&(column, _)| column);
            if row.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(Fault::new(format!("record {} has a key twice", cells.rows.len() + 1)));
            }
            cells.rows.push(row);
        }
        cells.names = vec![String::new(); columns.len()];
        columns.into_iter().for_each(|(name, column)| cells.names[column] = name);
        if expected.width().is_none() {
            cells.take_labels();
        }
        Ok(cells)
    }

    /// Makes labels of a column of text, wherever it stands, if it is the only one.
    fn take_labels(&mut self) {
        let texts: Vec<usize> = self.rows[0]
            .iter()
            .filter(|(_, cell)| !cell.is_numeric())
            .map(|&(column, _)| column)
            .collect();
        let [labelled] = texts[..] else { return };
        let label = |row: &Vec<(usize, &Node)>| {
            let cell =
                row.iter().find(|&&(column, cell)| column == labelled && !cell.is_numeric())?;
            Some(spelled(cell.1)).filter(|label| label != "null")
        };
        let Some(labels) = self.rows.iter().map(label).collect() else { return };
        self.labels = labels;
        self.names.remove(labelled);
        for row in &mut self.rows {
            row.retain(|&(column, _)| column != labelled);
            row.iter_mut().for_each(|(column, _)| *column -= usize::from(*column > labelled));
        }
    }

    fn grid(self, expected: Expected<'_>) -> Result<Grid, Fault> {
        let has_header = !self.names.is_empty();
        let mut grid =
            Grid::new(if has_header { Unit::Record } else { Unit::Row }, expected.options);
        let margin = usize::from(!self.labels.is_empty());
        for (column, name) in self.names.iter().enumerate() {
            grid.move_to(0, margin + column)?;
            grid.put_text(name);
        }
        for (place, cells) in self.rows.iter().enumerate() {
            let row = place + usize::from(has_header);
            if cells.is_empty() {
                return Err(Fault::new(format!("row {} is empty", place + 1)));
            } else if let Some(label) = self.labels.get(place) {
                grid.move_to(row, 0)?;
                grid.put_text(label);
            }
            for &(column, cell) in cells {
                grid.move_to(row, margin + column)?;
                match cell {
                    Node::Number(number) => grid.put_number(*number),
                    other => grid.put_text(&spelled(other)),
                }
            }
            // The fields that a record lacks are empty cells.
            grid.move_to(row, (margin + self.names.len()).saturating_sub(1))?;
        }
        Ok(grid)
    }
}

/// Calls `visit` with each scalar in a record, and its path: `force.x`, `effort[0]`.
fn visit_fields<'a>(node: &'a Node, name: String, visit: &mut dyn FnMut(String, &'a Node)) {
    match node {
        Node::Map(members) => members
            .iter()
            .for_each(|(key, value)| visit_fields(value, field_name(&name, key), visit)),
        Node::List(items) => (0..)
            .zip(items)
            .for_each(|(place, item)| visit_fields(item, format!("{name}[{place}]"), visit)),
        scalar => visit(name, scalar),
    }
}
