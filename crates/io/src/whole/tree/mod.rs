//! JSON and YAML, which both give a tree of lists and mappings.

mod json;
mod search;
mod table;
mod yaml;

use super::catalogue::{Entry, MOST_DEPTH, choose};
use super::{Content, Request};
use crate::error::Fault;
use crate::opened::Opened;
use crate::text::is_number;

pub(super) const MOST_JSON_BYTES: u64 = 64 << 20;
const MOST_YAML_BYTES: u64 = 8 << 20;
/// With every copy that an alias makes.
const MOST_NODES: usize = 5_000_000;
/// Of a longer text or key, only so many characters are kept.
const TEXT_CHARACTERS: usize = 100;

#[derive(Clone, Debug)]
enum Node {
    Number(f64),
    /// Any other scalar, null included.
    Text(Box<str>),
    List(Vec<Node>),
    Map(Vec<(Box<str>, Node)>),
}

fn shortened(text: &str) -> Box<str> {
    text.chars().take(TEXT_CHARACTERS).collect::<String>().into()
}

impl Node {
    fn text(text: &str) -> Self {
        // The start of a long formula must not pass for all of it.
        let is_long = text.chars().nth(TEXT_CHARACTERS).is_some();
        Self::Text(if is_long { format!("{}…", shortened(text)).into() } else { text.into() })
    }

    fn is_scalar(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Text(_))
    }

    /// Whether it is a number, or a string that spells one or a formula.
    fn is_numeric(&self) -> bool {
        matches!(self, Self::Number(_)) || matches!(self, Self::Text(text) if is_number(text))
    }

    /// Its items, if it is a list of scalars.
    fn as_row(&self) -> Option<&[Self]> {
        match self {
            Self::List(items) if items.iter().all(Self::is_scalar) => Some(items),
            _ => None,
        }
    }

    fn get(&self, key: &str) -> Option<&Self> {
        let Self::Map(members) = self else { return None };
        members.iter().find(|(own, _)| **own == *key).map(|(_, value)| value)
    }

    /// The nodes in it, and how deeply they are nested.
    fn size(&self) -> (usize, usize) {
        let add = |(count, depth): (usize, usize), node: &Self| {
            let (own_count, own_depth) = node.size();
            (count + own_count, depth.max(own_depth + 1))
        };
        match self {
            Self::List(items) => items.iter().fold((1, 1), add),
            Self::Map(members) => members.iter().map(|(_, value)| value).fold((1, 1), add),
            _ => (1, 0),
        }
    }
}

/// Counts the nodes as they are made.
#[derive(Default)]
struct Budget {
    nodes: usize,
}

impl Budget {
    /// Allows so many more nodes, down to this depth, or says why not.
    fn spend(&mut self, nodes: usize, depth: usize) -> Result<(), String> {
        self.nodes += nodes;
        if self.nodes > MOST_NODES {
            Err(format!("the file is over the limit of {MOST_NODES} values; CSV has none"))
        } else if depth > MOST_DEPTH {
            Err(format!("lists and mappings may be nested {MOST_DEPTH} deep"))
        } else {
            Ok(())
        }
    }
}

pub(super) fn read_json(opened: Opened<'_>, mut request: Request<'_>) -> Result<Content, Fault> {
    let text = request.text(opened, "the JSON", MOST_JSON_BYTES)?;
    content(json::documents(&text)?, request)
}

pub(super) fn read_yaml(opened: Opened<'_>, mut request: Request<'_>) -> Result<Content, Fault> {
    let text = request.text(opened, "the YAML", MOST_YAML_BYTES)?;
    content(yaml::documents(&text)?, request)
}

/// Several documents count as a list, as in JSON Lines and in what `ros2 topic echo` prints.
fn content(mut documents: Vec<Node>, request: Request<'_>) -> Result<Content, Fault> {
    let root = if documents.len() == 1 { documents.remove(0) } else { Node::List(documents) };
    let entries = search::entries(&root, request.expected.role);
    let Entry { name, source: table, .. } = choose(entries, request.name, request.notes)?;
    if request.name.is_none() {
        table.check_speaks_for_itself(&name, request.expected.role)?;
    }
    table.content(request.expected)
}
