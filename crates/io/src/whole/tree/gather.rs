//! `thrusters.*.position`: one field of each record, as a row of a matrix.

use super::node::Node;
use super::table;
use crate::array::{Array, Labels};
use crate::error::{Fault, listed_names, quoted_name};
use crate::shape::Expected;
use crate::text::is_number;
use crate::whole::catalogue::field_name;

/// `PARENT.START*.FIELD`. Without a field, each record is taken whole.
pub(super) struct Pattern<'a> {
    /// The last keys on the way to the records.
    parent: &'a str,
    /// What the records' keys start with.
    start: &'a str,
    field: &'a str,
}

/// A record, with its key or its number.
type Record<'a> = (String, &'a Node);

impl<'a> Pattern<'a> {
    /// ROS's key `/**` is no pattern.
    pub fn parse(name: &'a str) -> Option<Self> {
        let (before, field) = name.rsplit_once("*.").or(name.strip_suffix('*').zip(Some("")))?;
        let (parent, start) = before.rsplit_once('.').unwrap_or(("", before));
        (!start.ends_with(['*', '/'])).then_some(Self { parent, start, field })
    }

    /// A row for each record, labelled by its key or its `name`.
    pub fn gather(&self, root: &Node, expected: Expected<'_>) -> Result<Array, Fault> {
        let field = quoted_name(self.field);
        let mut found = Vec::new();
        self.search(root, "", &mut found);
        let parents = listed_names(found.iter().map(|(parent, _)| parent), 10);
        let records = match &found[..] {
            [(_, records)] => Ok(records),
            [] => Err(format!("no records under {} have {field}", quoted_name(self.parent))),
            _ => Err(format!("records under each of {parents} have {field}; name one")),
        };
        let mut rows = Vec::new();
        let mut labels = Labels::default();
        let mut names = Vec::new();
        for (key, record) in records.map_err(Fault::new)? {
            let fault =
                |what| Fault::new(format!("record {} has {what} {field}", quoted_name(key)));
            let value = self.field_of(record).ok_or_else(|| fault("no"))?;
            if rows.is_empty() {
                labels.columns = value.keys();
            }
            rows.push(row_of(value, &labels.columns).ok_or_else(|| fault("other keys in"))?);
            let name = record.get("name").map(Node::spelled);
            names.push(if is_number(key) { name } else { Some(key.clone()) });
        }
        labels.rows = names.into_iter().collect::<Option<_>>().unwrap_or_default();
        Ok(Array { labels, ..table::matrix(&rows, expected)? })
    }

    fn field_of<'n>(&self, record: &'n Node) -> Option<&'n Node> {
        self.field.split_terminator('.').try_fold(record, |node, key| node.get(key))
    }

    /// Adds each list or mapping that the parent may be, with its name and its records.
    fn search<'n>(&self, node: &'n Node, name: &str, found: &mut Vec<(String, Vec<Record<'n>>)>) {
        let numbers = (1..=node.items().len()).map(|number| number.to_string());
        let children: Vec<Record<'n>> = numbers.chain(node.keys()).zip(node.children()).collect();
        for (key, child) in children.iter().filter(|(_, child)| !child.is_scalar()) {
            self.search(child, &field_name(name, key), found);
        }
        // A count or a list of names beside the records is none, but an empty record is one.
        let is_record = |(key, child): &Record<'_>| {
            let has_fields = matches!(child, Node::Map(_)) || child.spelled() == "null";
            key.starts_with(self.start) && (has_fields || self.field.is_empty())
        };
        let records: Vec<Record<'n>> = children.into_iter().filter(is_record).collect();
        let is_parent =
            self.parent.is_empty() || format!(".{name}").ends_with(&format!(".{}", self.parent));
        if is_parent && records.iter().any(|(_, record)| self.field_of(record).is_some()) {
            found.push((name.to_owned(), records));
        }
    }
}

/// A field's values: those under these `keys`, if it is a mapping.
fn row_of(field: &Node, keys: &[String]) -> Option<Vec<Node>> {
    match field {
        _ if field.members().len() != keys.len() => None,
        Node::Map(_) => keys.iter().map(|key| field.get(key).cloned()).collect(),
        Node::List(items) => Some(items.clone()),
        scalar => Some(vec![scalar.clone()]),
    }
}
