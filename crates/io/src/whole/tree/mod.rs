//! JSON and YAML, which both give a tree of lists and mappings.

mod gather;
mod json;
mod node;
mod order;
mod search;
mod table;
mod yaml;

use super::catalogue::{Entry, choose};
use super::request::{Content, Request};
use crate::error::Fault;
use crate::opened::Opened;
use node::Node;

pub(super) const MOST_JSON_BYTES: u64 = 64 << 20;
const MOST_YAML_BYTES: u64 = 8 << 20;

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
    if let Some(pattern) = request.name.and_then(gather::Pattern::parse) {
        return pattern.gather(&root, request.expected).map(Content::Numbers);
    }
    let entries =
        search::entries(&root, request.expected.width().is_some(), request.name.is_none());
    let Entry { name, source: table, .. } = choose(entries, request.name, request.notes)?;
    if request.name.is_none() {
        table.check_speaks_for_itself(&name, request.expected.role)?;
    }
    request.notes.extend(table.note_on_columns(request.expected)?);
    table.content(request.expected)
}
