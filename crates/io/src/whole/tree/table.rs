//! The ways in which a tree holds a table, and their cells.

use std::collections::HashMap;

use super::node::Node;
use super::order::Order;
use crate::array::{Array, Labels};
use crate::error::{Fault, Unit, counted, quoted, quoted_name};
use crate::shape::{Expected, Role};
use crate::text::of_text_cell;
use crate::values::Values;
use crate::whole::catalogue::field_name;
use crate::whole::grid::Grid;
use crate::whole::request::Content;
use crate::wrench::Component;

const MOST_FIELDS: usize = 1 << 16;

#[derive(Debug)]
pub(super) enum Table<'a> {
    Flat(&'a [Node]),
    /// A flat list of so many rows and columns.
    Folded([usize; 2], Order, &'a [Node]),
    Rows(Labels, Vec<&'a [Node]>),
    Columns(Labels, Vec<Vec<&'a Node>>),
    Records(Vec<&'a Node>),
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

    /// Refuses a matrix that would have outputs for its columns, and tells how any other is read.
    pub fn note_on_columns(&self, expected: Expected<'_>) -> Result<Option<String>, Fault> {
        let (Self::Columns(labels, _), Role::Matrix) = (self, expected.role) else {
            return Ok(None);
        };
        let is_output = |key: &String| key.len() > 1 && Component::named(key).is_some();
        let are_outputs =
            labels.columns.iter().any(is_output) && !labels.rows.iter().any(is_output);
        if are_outputs && !expected.options.transpose {
            let option = expected.options.spelled("transpose", "");
            return Err(Fault::new(format!(
                "pandas writes a mapping for each column, but these have outputs' names; if they are \
                 rows, use {option}, and if not, save with orient=\"split\""
            )));
        }
        Ok(Some("each mapping was read as a column, as pandas writes them".to_owned()))
    }

    pub fn content(self, expected: Expected<'_>) -> Result<Content, Fault> {
        let is_bare = |labels: &Labels| labels.rows.is_empty() && labels.columns.is_empty();
        let is_unlabelled = |row: &&[Node]| row.first().is_some_and(Node::is_numeric);
        let array = match self {
            Self::Flat(items) => numbers(vec![items.len()], items, expected),
            Self::Folded([rows, columns], _, items)
                if rows.saturating_mul(columns) != items.len() =>
            {
                let found = counted(items.len(), "value");
                Err(Fault::new(format!("`data` has {found}, but the matrix is {rows}×{columns}")))
            }
            Self::Folded([rows, columns], Order::ByColumns, items) => {
                numbers(vec![columns, rows], items, expected)?.transposed()
            }
            Self::Folded(shape, _, items) => numbers(shape.to_vec(), items, expected),
            Self::Rows(labels, rows) if is_bare(&labels) && rows.iter().all(is_unlabelled) => {
                matrix(&rows, expected)
            }
            Self::Rows(labels, rows) => {
                let rows = rows.iter().map(|row| row.iter().enumerate().collect()).collect();
                return Cells { labels, rows }.grid(expected);
            }
            Self::Columns(labels, columns) => {
                let row = |row: usize| columns.iter().map(|own| own[row]).enumerate().collect();
                let rows = (0..columns[0].len()).map(row).collect();
                return Cells { labels, rows }.grid(expected);
            }
            Self::Records(records) => return Cells::of_records(records, expected)?.grid(expected),
        };
        array.map(Content::Numbers)
    }
}

/// A matrix of one or more rows.
pub(super) fn matrix(rows: &[impl AsRef<[Node]>], expected: Expected<'_>) -> Result<Array, Fault> {
    let rows: Vec<&[Node]> = rows.iter().map(AsRef::as_ref).collect();
    let len = rows[0].len();
    if let Some(odd) = rows.iter().position(|row| row.len() != len) {
        let found = counted(rows[odd].len(), "value");
        return Err(Fault::new(format!("row {}: {found}, but the first row has {len}", odd + 1)));
    }
    numbers(vec![rows.len(), len], rows.into_iter().flatten(), expected)
}

/// An array of this shape, from scalars that must all be numbers.
fn numbers<'a>(
    shape: Vec<usize>,
    items: impl IntoIterator<Item = &'a Node>,
    expected: Expected<'_>,
) -> Result<Array, Fault> {
    let columns = shape.last().copied().unwrap_or(1);
    let value = |(place, item): (usize, &Node)| {
        let Node::Number(number) = *item else {
            let text = item.spelled();
            let (row, column) = (place / columns + 1, place % columns + 1);
            let cause = || format!("row {row}: value {column} is {}, not a number", quoted(&text));
            return of_text_cell(&text, expected.options.decimal)
                .ok_or_else(|| Fault::new(cause()));
        };
        Ok(number.into())
    };
    let values: Values = items.into_iter().enumerate().map(value).collect::<Result<_, _>>()?;
    Ok(Array::new(shape, values))
}

/// Scalars with the names of their columns and rows.
#[derive(Default)]
struct Cells<'a> {
    labels: Labels,
    /// Each cell with its column, in order.
    rows: Vec<Vec<(usize, &'a Node)>>,
}

impl<'a> Cells<'a> {
    fn of_records(records: Vec<&'a Node>, expected: Expected<'_>) -> Result<Self, Fault> {
        let mut cells = Self::default();
        let mut columns: HashMap<String, usize> = HashMap::new();
        // The only field of text labels a matrix's rows, and so comes first.
        let mut texts = Vec::new();
        visit_fields(records[0], String::new(), &mut |name, cell| {
            texts.extend((!cell.is_numeric()).then_some(name))
        });
        if let ([only], None) = (&texts[..], expected.width()) {
            columns.insert(only.clone(), 0);
        }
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
                    "the records may have {MOST_FIELDS} fields in all"
                )));
            }
            row.sort_by_key(|&(column, _)| column);
            if row.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Err(Fault::new(format!("record {} has a key twice", cells.rows.len() + 1)));
            }
            cells.rows.push(row);
        }
        cells.labels.columns = vec![String::new(); columns.len()];
        columns.into_iter().for_each(|(name, column)| cells.labels.columns[column] = name);
        Ok(cells)
    }

    fn grid(self, expected: Expected<'_>) -> Result<Content, Fault> {
        let has_header = !self.labels.columns.is_empty();
        let unit = if has_header { Unit::Record } else { Unit::Row };
        let mut grid = Grid::new(unit, expected.options);
        let margin = usize::from(!self.labels.rows.is_empty());
        for (column, name) in self.labels.columns.iter().enumerate() {
            grid.move_to(0, margin + column)?;
            grid.put_text(name);
        }
        for (place, cells) in self.rows.iter().enumerate() {
            let row = place + usize::from(has_header);
            if cells.is_empty() {
                return Err(Fault::new(format!("row {} is empty", place + 1)));
            } else if let Some(label) = self.labels.rows.get(place) {
                grid.move_to(row, 0)?;
                grid.put_text(label);
            }
            for &(column, cell) in cells {
                grid.move_to(row, margin + column)?;
                match cell {
                    Node::Number(number) => grid.put_number(*number),
                    other => grid.put_text(&other.spelled()),
                }
            }
            // The fields that a record lacks are empty cells.
            grid.move_to(row, (margin + self.labels.columns.len()).saturating_sub(1))?;
        }
        Ok(Content::Cells(grid))
    }
}

/// Calls `visit` with each scalar in a record, and its path: `force.x`, `effort[0]`.
fn visit_fields<'a>(node: &'a Node, name: String, visit: &mut dyn FnMut(String, &'a Node)) {
    for (key, value) in node.members() {
        visit_fields(value, field_name(&name, key), visit);
    }
    for (place, item) in node.items().iter().enumerate() {
        visit_fields(item, format!("{name}[{place}]"), visit);
    }
    if node.is_scalar() {
        visit(name, node);
    }
}
