//! Finds what in a tree could be a matrix or a list of demands.

use super::node::{Member, Node};
use super::order;
use super::table::Table;
use crate::array::Labels;
use crate::shape::shown;
use crate::text::{is_counting, names_a_factor, starts_like_a_number};
use crate::whole::catalogue::{Claim, Entry, MOST_ENTRIES, field_name};
use crate::wrench::Component;

/// The file `is_all_wanted` if no part of it is named.
pub(super) fn entries(
    root: &Node,
    are_demands: bool,
    is_all_wanted: bool,
) -> Vec<Entry<Table<'_>>> {
    let mut search = Search { are_demands, is_all_wanted, entries: Vec::new() };
    search.add(root, "");
    // One record alone is a demand too.
    let has_only_scalars = search.entries.iter().all(|entry| entry.claim == Claim::Scalar);
    if search.are_demands && has_only_scalars && is_record(root) && has_numbers(root) {
        search.entries.iter_mut().for_each(|entry| entry.claim = Claim::Part);
        search.push("", "a record", Claim::Matrix, Table::Records(vec![root]));
    }
    search.entries
}

struct Search<'a> {
    are_demands: bool,
    is_all_wanted: bool,
    entries: Vec<Entry<Table<'a>>>,
}

impl<'a> Search<'a> {
    fn push(&mut self, name: &str, description: &str, claim: Claim, source: Table<'a>) {
        if self.entries.len() < MOST_ENTRIES {
            let (name, description) = (name.to_owned(), description.to_owned());
            self.entries.push(Entry { name, description, claim, source });
        }
    }

    fn add(&mut self, node: &'a Node, name: &str) {
        let alone = Table::Flat(std::slice::from_ref(node));
        match node {
            Node::Number(_) => self.push(name, "a number", Claim::Scalar, alone),
            Node::List(items) if has_numbers(node) => self.add_list(items, name),
            Node::Map(_) => self.add_map(node, name),
            _ => (),
        }
    }

    fn add_list(&mut self, items: &'a [Node], name: &str) {
        // That of what may be demands, but is seldom a matrix.
        let claim = if self.are_demands { Claim::Matrix } else { Claim::Setting };
        if items.iter().all(Node::is_scalar) {
            self.push(name, &shown(&[items.len()]), claim, Table::Flat(items));
        } else if let Some(rows) = items.iter().map(Node::as_row).collect::<Option<Vec<_>>>() {
            let shape = shown(&[rows.len(), rows[0].len()]);
            self.push(name, &shape, Claim::Matrix, Table::Rows(Labels::default(), rows));
        } else if items.iter().all(is_record) {
            let records = Table::Records(items.iter().collect());
            self.push(name, &format!("{} records", items.len()), claim, records);
        } else {
            for (number, item) in (1..).zip(items) {
                self.add(item, &format!("{name}{{{number}}}"));
            }
        }
    }

    fn add_map(&mut self, map: &'a Node, name: &str) {
        let members = map.members();
        let is_whole_file = self.is_all_wanted && name.is_empty();
        // A factor must be listed beside the numbers, and not be lost among their description.
        let has_no_factor = |_: &_| !members.iter().any(|(key, _)| names_a_factor(key));
        if let Some((shape, table)) = folded(map).or_else(|| split_frame(map)).filter(has_no_factor)
        {
            return self.push(name, &shown(&shape), Claim::Matrix, table);
        } else if let (Some(_), Some(records)) = (map.get("schema"), map.get("data")) {
            return self.add(records, name);
        } else if let Some(table) = keyed_frame(map, self.are_demands, is_whole_file) {
            return self.push(name, "a table", Claim::Matrix, table);
        }
        let is_table = self.add_lists(equal_lists(members), name);
        let mut has_rows = false;
        for (key, member) in members {
            if self.entries.len() >= MOST_ENTRIES {
                return;
            }
            let before = self.entries.len();
            self.add(member, &field_name(name, key));
            if let [Entry { source: Table::Rows(labels, rows), .. }] = &mut self.entries[before..] {
                has_rows = true;
                if self.are_demands && labels.columns.is_empty() {
                    labels.columns = names_beside(map, rows[0].len()).unwrap_or_default();
                }
            }
            // A table's own lists are no rivals to it.
            if is_table && member.as_row().is_some() {
                self.entries[before..].iter_mut().for_each(|entry| entry.claim = Claim::Part);
            }
        }
        for (key, value) in members.iter().filter(|member| has_rows && order::transposes(member)) {
            let alone = Table::Flat(std::slice::from_ref(value));
            self.push(&field_name(name, key), "may transpose the rows", Claim::Matrix, alone);
        }
    }

    /// Adds a mapping's lists as one table, and says whether they must be meant so.
    fn add_lists(&mut self, mut lists: Vec<(&str, &'a [Node])>, name: &str) -> bool {
        let Some(&(_, first)) = lists.first() else { return false };
        let description = format!("{} lists of {}", lists.len(), first.len());
        let keys: Vec<String> = lists.iter().map(|&(key, _)| key.to_owned()).collect();
        let are_axes = keys.iter().all(|key| Component::named(key).is_some());
        let (is_table, table) = if keys.iter().all(|key| row_number(key).is_some()) {
            // A writer may have sorted the keys as text.
            lists.sort_by_key(|(key, _)| row_number(key));
            (true, Table::Rows(Labels::default(), lists.iter().map(|&(_, row)| row).collect()))
        } else if self.are_demands {
            let columns = lists.iter().map(|(_, list)| list.iter().collect()).collect();
            (true, Table::Columns(Labels { rows: Vec::new(), columns: keys }, columns))
        } else {
            let rows = lists.iter().map(|&(_, row)| row).collect();
            (are_axes, Table::Rows(Labels { rows: keys, columns: Vec::new() }, rows))
        };
        // What has no name cannot be picked.
        if is_table || !name.is_empty() {
            let claim = if is_table { Claim::Matrix } else { Claim::Setting };
            self.push(name, &description, claim, table);
        }
        is_table
    }
}

fn spelled(scalars: &[Node]) -> Vec<String> {
    scalars.iter().map(Node::spelled).collect()
}

/// The only member that is a list of so many names.
fn names_beside(map: &Node, count: usize) -> Option<Vec<String>> {
    let lists = map.children().filter_map(Node::as_row);
    let mut names = lists.filter(|list| list.len() == count && !list.iter().any(Node::is_numeric));
    names.next().filter(|_| names.next().is_none()).map(spelled)
}

/// Whether it is a mapping with no matrix in it.
fn is_record(node: &Node) -> bool {
    let is_field = |value: &Node| match value {
        Node::Map(_) => is_record(value),
        _ => value.as_row().is_some() || value.children().all(is_record),
    };
    matches!(node, Node::Map(_)) && node.children().all(is_field) && folded(node).is_none()
}

fn has_numbers(node: &Node) -> bool {
    node.is_numeric() || node.children().any(has_numbers)
}

/// `{rows: 2, cols: 3, data: […]}`, as ROS and OpenCV keep a matrix.
fn folded(map: &Node) -> Option<([usize; 2], Table<'_>)> {
    let count = |key: &str| match map.get(key)? {
        &Node::Number(count) if count >= 1.0 && count.fract() == 0.0 => Some(count as usize),
        _ => None,
    };
    let shape = [count("rows")?, count("cols").or_else(|| count("columns"))?];
    let items = map.get("data")?.as_row()?;
    Some((shape, Table::Folded(shape, order::of(map)?, items)))
}

/// pandas' `orient="split"`.
fn split_frame(map: &Node) -> Option<([usize; 2], Table<'_>)> {
    let header = map.get("columns")?.as_row()?;
    let Node::List(rows) = map.get("data")? else { return None };
    let rows: Vec<&[Node]> = rows.iter().map(Node::as_row).collect::<Option<_>>()?;
    let index = map.get("index").and_then(Node::as_row);
    let index =
        index.filter(|index| index.len() == rows.len() && !index.iter().any(Node::is_numeric));
    let names = if header.iter().all(Node::is_numeric) { Vec::new() } else { spelled(header) };
    let labels = Labels { rows: spelled(index.unwrap_or_default()), columns: names };
    Some(([rows.len(), header.len()], Table::Rows(labels, rows)))
}

/// pandas' default, with a mapping for each column; but numbered mappings of names are each a demand.
///
/// With no numbers for keys, it is a matrix only if it `is_whole_file`: settings look the same.
fn keyed_frame(map: &Node, are_demands: bool, is_whole_file: bool) -> Option<Table<'_>> {
    let has_cells = |own: &Node| !own.members().is_empty() && own.children().all(Node::is_scalar);
    let first = map.children().next().filter(|_| map.children().all(has_cells))?;
    let mut labels = Labels { rows: first.keys(), columns: map.keys() };
    let has_index = labels.rows.iter().all(|key| starts_like_a_number(key));
    let is_numbered = labels.columns.iter().all(|key| starts_like_a_number(key));
    if are_demands && is_numbered && !has_index {
        return Some(Table::Records(map.children().collect()));
    }
    let may_be_named = is_whole_file && !are_demands && labels.columns.len() > 1;
    if !(has_index || is_numbered || may_be_named)
        || map.children().any(|own| own.keys() != labels.rows)
    {
        return None;
    } else if is_counting(&labels.rows) {
        labels.rows.clear();
    }
    Some(Table::Columns(labels, map.children().map(|own| own.children().collect()).collect()))
}

/// The members that are lists, if there are several, all of one length, and some have numbers.
fn equal_lists(members: &[Member]) -> Vec<(&str, &[Node])> {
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
