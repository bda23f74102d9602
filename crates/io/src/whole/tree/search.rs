//! Finds what in a tree could be a matrix or a list of demands.

use super::node::{Member, Node};
use super::order::{self, Order};
use super::table::Table;
use crate::array::Labels;
use crate::shape::{Role, shown};
use crate::text::{is_counting, names_a_factor, starts_like_a_number};
use crate::whole::catalogue::{Claim, Entry, MOST_ENTRIES, field_name};
use crate::wrench::Component;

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
            Table::Records(vec![root]),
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
            Node::Map(_) => self.add_map(node, name),
        }
    }

    fn add_list(&mut self, items: &'a [Node], name: String) {
        let rows: Option<Vec<&[Node]>> = items.iter().map(Node::as_row).collect();
        if !items.iter().any(has_numbers) {
            return;
        } else if items.iter().all(Node::is_scalar) {
            self.push(name, shown(&[items.len()]), self.claim_as_demands(), Table::Flat(items));
        } else if let Some(rows) = rows {
            let shape = shown(&[rows.len(), rows[0].len()]);
            self.push(name, shape, Claim::Matrix, Table::Rows(Labels::default(), rows));
        } else if items.iter().all(is_record) {
            let records = Table::Records(items.iter().collect());
            self.push(name, format!("{} records", items.len()), self.claim_as_demands(), records);
        } else {
            for (number, item) in (1..).zip(items) {
                self.add(item, format!("{name}{{{number}}}"));
            }
        }
    }

    fn add_map(&mut self, map: &'a Node, name: String) {
        let members = map.members();
        let are_demands = matches!(self.role, Role::Demands(_));
        // A factor must be listed beside the numbers, and not be lost among their description.
        let has_factor = || members.iter().any(|(key, _)| names_a_factor(key));
        if let Some((shape, table)) =
            folded(map).or_else(|| split_frame(map)).filter(|_| !has_factor())
        {
            return self.push(name, shown(&shape), Claim::Matrix, table);
        } else if let (Some(_), Some(records)) = (map.get("schema"), map.get("data")) {
            return self.add(records, name);
        } else if let Some(table) = keyed_frame(members, self.role, name.is_empty()) {
            return self.push(name, "a table".to_owned(), Claim::Matrix, table);
        }
        let is_table = self.add_lists(equal_lists(members), &name);
        for (key, member) in members {
            if self.entries.len() >= MOST_ENTRIES {
                return;
            }
            let before = self.entries.len();
            self.add(member, field_name(&name, key));
            if let [Entry { source: Table::Rows(labels, rows), claim, .. }] =
                &mut self.entries[before..]
            {
                if are_demands && labels.columns.is_empty() {
                    labels.columns =
                        spelled(names_beside(members, rows[0].len()).unwrap_or_default());
                }
                // Such a key must be seen by whoever picks the rows.
                let turns = |member: &&Member| {
                    matches!(order::told_by(member), Some(Order::ByColumns | Order::Transposed))
                };
                if let Some((key, value)) = members.iter().find(turns) {
                    let (claim, source) = (*claim, Table::Flat(std::slice::from_ref(value)));
                    self.push(field_name(&name, key), "may transpose it".to_owned(), claim, source);
                }
            }
            // A table's own lists are no rivals to it.
            if is_table && member.as_row().is_some() {
                self.entries[before..].iter_mut().for_each(|entry| entry.claim = Claim::Part);
            }
        }
    }

    /// Adds a mapping's lists as one table, and says whether they must be meant so.
    fn add_lists(&mut self, mut lists: Vec<(&str, &'a [Node])>, name: &str) -> bool {
        let Some(&(_, first)) = lists.first() else { return false };
        let description = format!("{} lists of {}", lists.len(), first.len());
        // Numbered rows go by their numbers, since a writer may have sorted the keys as text.
        let are_numbered = lists.iter().all(|(key, _)| row_number(key).is_some());
        if are_numbered {
            lists.sort_by_key(|(key, _)| row_number(key));
        }
        let keys = lists.iter().filter(|_| !are_numbered).map(|&(key, _)| key.to_owned()).collect();
        let are_columns = matches!(self.role, Role::Demands(_)) && !are_numbered;
        let is_table = are_numbered
            || are_columns
            || lists.iter().all(|(key, _)| Component::named(key).is_some());
        let lists = lists.into_iter().map(|(_, list)| list);
        let table = if are_columns {
            let columns = lists.map(|list| list.iter().collect()).collect();
            Table::Columns(Labels { rows: Vec::new(), columns: keys }, columns)
        } else {
            Table::Rows(Labels { rows: keys, columns: Vec::new() }, lists.collect())
        };
        // What has no name cannot be picked.
        if is_table || !name.is_empty() {
            self.push(
                name.to_owned(),
                description,
                if is_table { Claim::Matrix } else { Claim::Setting },
                table,
            );
        }
        is_table
    }
}

fn spelled(scalars: &[Node]) -> Vec<String> {
    scalars.iter().map(Node::spelled).collect()
}

/// The only member that is a list of so many names.
fn names_beside(members: &[Member], count: usize) -> Option<&[Node]> {
    let lists = members.iter().filter_map(|(_, member)| member.as_row());
    let mut names = lists.filter(|list| list.len() == count && !list.iter().any(Node::is_numeric));
    names.next().filter(|_| names.next().is_none())
}

/// Whether it is a mapping with no matrix in it.
fn is_record(node: &Node) -> bool {
    let is_field = |(_, value): &Member| {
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
    Some((shape, Table::Folded { shape, is_by_columns: order::runs_by_columns(map)?, items }))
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
fn keyed_frame(members: &[Member], role: Role, is_whole_file: bool) -> Option<Table<'_>> {
    let keys =
        |members: &[Member]| members.iter().map(|(key, _)| key.to_string()).collect::<Vec<_>>();
    let are_numbers = |keys: &[String]| keys.iter().all(|key| starts_like_a_number(key));
    let has_cells = |(_, map): &Member| {
        !map.members().is_empty() && map.members().iter().all(|(_, cell)| cell.is_scalar())
    };
    let (_, first) = members.first().filter(|_| members.iter().all(has_cells))?;
    let mut labels = Labels { rows: keys(first.members()), columns: keys(members) };
    let [has_index, has_numbers] = [&labels.rows, &labels.columns].map(|keys| are_numbers(keys));
    if matches!(role, Role::Demands(_)) && has_numbers && !has_index {
        return Some(Table::Records(members.iter().map(|(_, record)| record).collect()));
    }
    let is_frame =
        has_index || has_numbers || (is_whole_file && role == Role::Matrix && members.len() > 1);
    if !is_frame || members.iter().any(|(_, column)| keys(column.members()) != labels.rows) {
        return None;
    } else if is_counting(&labels.rows) {
        labels.rows.clear();
    }
    let columns =
        members.iter().map(|(_, column)| column.members().iter().map(|(_, cell)| cell).collect());
    Some(Table::Columns(labels, columns.collect()))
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
