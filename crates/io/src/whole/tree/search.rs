//! Finds what in a tree could be a matrix or a list of demands.

use super::node::Node;
use super::table::Table;
use crate::selection::is_axis_name;
use crate::shape::{Role, shown};
use crate::text::names_a_factor;
use crate::whole::catalogue::{Claim, Entry, MOST_ENTRIES, field_name};

/// Keys that tell in which order a flat list runs.
const ORDER_KEYS: [&str; 9] = [
    "order",
    "layout",
    "storage",
    "storageorder",
    "rowmajor",
    "colmajor",
    "columnmajor",
    "transpose",
    "transposed",
];

pub(super) fn entries(root: &Node, role: Role) -> Vec<Entry<Table<'_>>> {
    let mut search = Search { role, entries: Vec::new() };
    search.add(root, String::new());
    // One record alone is a demand too.
    let has_only_scalars = search.entries.iter().all(|entry| entry.claim == Claim::Scalar);
    if matches!((root, role), (Node::Map(_), Role::Demands(_)))
        && has_only_scalars
        && !search.entries.is_empty()
    {
        search.entries.iter_mut().for_each(|entry| entry.claim = Claim::Part);
        search.push(
            String::new(),
            "a record".to_owned(),
            Claim::Matrix,
            Table::Records(std::slice::from_ref(root)),
        );
    }
    search.entries
}

struct Search<'a> {
    role: Role,
    entries: Vec<Entry<Table<'a>>>,
}

impl<'a> Search<'a> {
    fn push(&mut self, name: String, description: String, claim: Claim, source: Table<'a>) {
        if self.entries.len() < MOST_ENTRIES {
            self.entries.push(Entry { name, description, claim, source });
        }
    }

    /// The claim of what may be demands, but is seldom a matrix.
    fn claim_as_demands(&self) -> Claim {
        if matches!(self.role, Role::Demands(_)) { Claim::Matrix } else { Claim::Setting }
    }

    fn add(&mut self, node: &'a Node, name: String) {
        match node {
            Node::Number(_) => self.push(
                name,
                "a number".to_owned(),
                Claim::Scalar,
                Table::Flat(std::slice::from_ref(node)),
            ),
            Node::Text(_) => (),
            Node::List(items) => self.add_list(items, name),
            Node::Map(members) => self.add_map(node, members, name),
        }
    }

    fn add_list(&mut self, items: &'a [Node], name: String) {
        let rows: Option<Vec<&[Node]>> = items.iter().map(Node::as_row).collect();
        if items.iter().all(Node::is_scalar) {
            if items.iter().any(Node::is_numeric) {
                self.push(name, shown(&[items.len()]), self.claim_as_demands(), Table::Flat(items));
            }
        } else if let Some(rows) = rows {
            if rows.iter().any(|row| row.iter().any(Node::is_numeric)) {
                let shape = shown(&[rows.len(), rows[0].len()]);
                self.push(
                    name,
                    shape,
                    Claim::Matrix,
                    Table::Rows { header: None, labels: None, rows },
                );
            }
        } else if items.iter().all(is_record) {
            if items.iter().any(has_numbers) {
                self.push(
                    name,
                    format!("{} records", items.len()),
                    self.claim_as_demands(),
                    Table::Records(items),
                );
            }
        } else {
            for (number, item) in (1..).zip(items) {
                self.add(item, format!("{name}{{{number}}}"));
            }
        }
    }

    fn add_map(&mut self, map: &'a Node, members: &'a [(Box<str>, Node)], name: String) {
        // A factor must be listed beside the numbers, and not be lost among their description.
        let has_factor = || members.iter().any(|(key, _)| names_a_factor(key));
        if let Some((shape, table)) =
            folded(map).or_else(|| split_frame(map)).filter(|_| !has_factor())
        {
            return self.push(name, shown(&shape), Claim::Matrix, table);
        } else if let (Some(_), Some(records)) = (map.get("schema"), map.get("data")) {
            return self.add(records, name);
        } else if let Some(table) = keyed_frame(members) {
            return self.push(name, "a table".to_owned(), Claim::Matrix, table);
        }
        let lists = equal_lists(members);
        let mut is_table = false;
        if let Some(&(_, first)) = lists.first() {
            let are_rows =
                lists.iter().all(|(key, _)| is_axis_name(key) || row_number(key).is_some());
            let description = format!("{} lists of {}", lists.len(), first.len());
            let (claim, table) = match self.role {
                Role::Demands(_) if !lists.iter().any(|(key, _)| row_number(key).is_some()) => {
                    (Claim::Matrix, Table::Columns(lists))
                }
                _ => (if are_rows { Claim::Matrix } else { Claim::Setting }, labelled_rows(lists)),
            };
            is_table = claim == Claim::Matrix;
            // What has no name cannot be picked.
            if is_table || !name.is_empty() {
                self.push(name.clone(), description, claim, table);
            }
        }
        for (key, member) in members {
            if self.entries.len() >= MOST_ENTRIES {
                return;
            }
            let before = self.entries.len();
            self.add(member, field_name(&name, key));
            if matches!(self.role, Role::Demands(_))
                && let [Entry { source: Table::Rows { header: header @ None, rows, .. }, .. }] =
                    &mut self.entries[before..]
            {
                *header = names_beside(members, rows[0].len());
            }
            // A table's own lists are no rivals to it.
            if is_table && member.as_row().is_some() {
                self.entries[before..].iter_mut().for_each(|entry| entry.claim = Claim::Part);
            }
        }
    }
}

/// The only member that is a list of so many names.
fn names_beside(members: &[(Box<str>, Node)], count: usize) -> Option<&[Node]> {
    let lists = members.iter().filter_map(|(_, member)| member.as_row());
    let mut names = lists.filter(|list| list.len() == count && !list.iter().any(Node::is_numeric));
    names.next().filter(|_| names.next().is_none())
}

/// Whether it is a mapping with no matrix in it.
fn is_record(node: &Node) -> bool {
    let is_field = |(_, value): &(Box<str>, Node)| {
        value.is_scalar()
            || value.as_row().is_some()
            || is_record(value)
            || matches!(value, Node::List(items) if items.iter().all(is_record))
    };
    matches!(node, Node::Map(members) if members.iter().all(is_field)) && folded(node).is_none()
}

fn has_numbers(node: &Node) -> bool {
    match node {
        Node::List(items) => items.iter().any(has_numbers),
        Node::Map(members) => members.iter().any(|(_, value)| has_numbers(value)),
        scalar => scalar.is_numeric(),
    }
}

/// `{rows: 2, cols: 3, data: […]}`, as ROS and OpenCV keep a matrix.
fn folded(map: &Node) -> Option<([usize; 2], Table<'_>)> {
    let count = |key: &str| match map.get(key)? {
        &Node::Number(count) if count >= 1.0 && count.fract() == 0.0 => Some(count as usize),
        _ => None,
    };
    let shape = [count("rows")?, count("cols").or_else(|| count("columns"))?];
    let items = map.get("data")?.as_row()?;
    Some((shape, Table::Folded { shape, is_by_columns: runs_by_columns(map)?, items }))
}

/// Whether a key says that the data run column by column; `None` if what it says is unknown.
fn runs_by_columns(map: &Node) -> Option<bool> {
    let Node::Map(members) = map else { return None };
    let word = |text: &str| text.to_lowercase().replace(['_', '-', ' '], "");
    let tells_order = |(key, _): &&(Box<str>, Node)| ORDER_KEYS.contains(&word(key).as_str());
    let order = match members.iter().find(tells_order) {
        None => return Some(false),
        Some((key, Node::Text(value))) if word(value) == "true" => word(key),
        Some((_, Node::Text(value))) => word(value),
        Some(_) => return None,
    };
    match order.trim_end_matches("major") {
        "row" | "rows" | "c" => Some(false),
        "col" | "column" | "columns" | "f" | "fortran" => Some(true),
        _ => None,
    }
}

/// pandas' `orient="split"`.
fn split_frame(map: &Node) -> Option<([usize; 2], Table<'_>)> {
    let header = map.get("columns")?.as_row()?;
    let Node::List(rows) = map.get("data")? else { return None };
    let rows: Vec<&[Node]> = rows.iter().map(Node::as_row).collect::<Option<_>>()?;
    let labels = map.get("index").and_then(Node::as_row);
    let labels =
        labels.filter(|labels| labels.len() == rows.len() && !labels.iter().any(Node::is_numeric));
    let shape = [rows.len(), header.len()];
    let header = Some(header).filter(|header| !header.iter().all(Node::is_numeric));
    Some((shape, Table::Rows { header, labels, rows }))
}

/// pandas' `orient="columns"` and `orient="index"`. Keys that count from 0 show which are the rows.
fn keyed_frame(members: &[(Box<str>, Node)]) -> Option<Table<'_>> {
    let counts = |members: &[(Box<str>, Node)]| {
        (0..).zip(members).all(|(number, (key, _))| **key == number.to_string())
    };
    let mut inner = Vec::new();
    for (key, member) in members {
        match member {
            Node::Map(cells)
                if !cells.is_empty() && cells.iter().all(|(_, cell)| cell.is_scalar()) =>
            {
                inner.push((&**key, &cells[..]))
            }
            _ => return None,
        }
    }
    let len = inner.first()?.1.len();
    match (counts(members), inner.iter().all(|(_, cells)| cells.len() == len && counts(cells))) {
        (false, false) => None,
        (true, true) => Some(Table::Unoriented),
        (true, false) => Some(Table::KeyedRecords(members)),
        (false, true) => Some(Table::KeyedColumns(inner)),
    }
}

/// The members that are lists, if there are several, all of one length, and some have numbers.
fn equal_lists(members: &[(Box<str>, Node)]) -> Vec<(&str, &[Node])> {
    let lists: Vec<(&str, &[Node])> =
        members.iter().filter_map(|(key, value)| Some((&**key, value.as_row()?))).collect();
    let are_equal = lists.windows(2).all(|pair| pair[0].1.len() == pair[1].1.len());
    let numeric = lists.iter().filter(|(_, list)| list.iter().any(Node::is_numeric)).count();
    if are_equal && numeric > 1 { lists } else { Vec::new() }
}

/// The number in `row_2`.
fn row_number(key: &str) -> Option<usize> {
    key.to_lowercase().strip_prefix("row")?.trim_start_matches(['_', ' ']).parse().ok()
}

/// Numbered rows go by their numbers, since a writer may have sorted the keys as text.
fn labelled_rows<'a>(mut lists: Vec<(&'a str, &'a [Node])>) -> Table<'a> {
    if lists.iter().any(|(key, _)| row_number(key).is_none()) {
        return Table::LabelledRows(lists);
    }
    lists.sort_by_key(|(key, _)| row_number(key));
    Table::Rows {
        header: None,
        labels: None,
        rows: lists.into_iter().map(|(_, row)| row).collect(),
    }
}
