//! YAML to nodes.

use std::collections::HashMap;

use saphyr_parser::{Event, Parser, ScalarStyle};

use super::node::{Budget, Member, Node};
use crate::error::Fault;

/// Tags that leave a number as it is. ROS's `!degrees` does not.
const PLAIN_TAGS: [&str; 3] = ["float", "int", "str"];

/// A list or a mapping that has not ended. A mapping's keys and values take turns.
struct Open {
    is_map: bool,
    anchor: usize,
    items: Vec<Node>,
}

#[derive(Default)]
struct Builder {
    documents: Vec<Node>,
    open: Vec<Open>,
    anchors: HashMap<usize, Node>,
    budget: Budget,
}

/// Each document that is not empty.
pub(super) fn documents(text: &str) -> Result<Vec<Node>, Fault> {
    // OpenCV starts with a directive that is not quite YAML's.
    let text = text.replacen("%YAML:", "#", 1);
    let mut builder = Builder::default();
    for event in Parser::new_from_str(&text) {
        let (event, span) = event.map_err(|error| {
            Fault::at(error.marker().line() as u64, format!("YAML: {}", error.info()))
        })?;
        builder.take(event).map_err(|cause| Fault::at(span.start.line() as u64, cause))?;
    }
    builder.documents.retain(|document| !matches!(document, Node::Text(_)));
    Ok(builder.documents)
}

impl Builder {
    fn take(&mut self, event: Event<'_>) -> Result<(), String> {
        self.budget.spend(1, self.open.len())?;
        match event {
            Event::Scalar(text, style, anchor, tag) => {
                let is_key =
                    self.open.last().is_some_and(|open| open.is_map && open.items.len() % 2 == 0);
                let node = match tag.filter(|tag| !PLAIN_TAGS.contains(&tag.suffix.as_str())) {
                    Some(tag) => Node::text(&format!("!{} {text}", tag.suffix)),
                    None if is_key || style != ScalarStyle::Plain => Node::text(&text),
                    None => plain_scalar(&text),
                };
                self.add(node, anchor)?;
            }
            Event::Alias(anchor) => {
                let node =
                    self.anchors.get(&anchor).ok_or("an alias stands inside its own anchor")?;
                let (count, depth) = node.size();
                self.budget.spend(count, self.open.len() + depth)?;
                self.add(node.clone(), 0)?;
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                let is_map = matches!(event, Event::MappingStart(..));
                self.open.push(Open { is_map, anchor, items: Vec::new() });
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let Open { is_map, anchor, items } = self.open.pop().ok_or("a list ends twice")?;
                self.add(if is_map { mapping(items)? } else { Node::List(items) }, anchor)?;
            }
            _ => (),
        }
        Ok(())
    }

    /// Adds a finished node to what is open. Anchor 0 is none.
    fn add(&mut self, node: Node, anchor: usize) -> Result<(), String> {
        if anchor != 0 {
            self.budget.spend(node.size().0, 0)?;
            self.anchors.insert(anchor, node.clone());
        }
        self.open.last_mut().map_or(&mut self.documents, |open| &mut open.items).push(node);
        Ok(())
    }
}

fn plain_scalar(text: &str) -> Node {
    let digits = text.trim_start_matches(['-', '+']);
    // YAML 1.1 reads `010` as eight, and 1.2 as ten.
    let may_be_octal = digits.len() > 2
        && digits.starts_with('0')
        && digits.bytes().all(|byte| byte.is_ascii_digit());
    let is_special = [".inf", ".nan"].contains(&digits.to_lowercase().as_str());
    match if is_special { text.replace('.', "").parse() } else { text.parse() } {
        _ if may_be_octal => Node::text(&format!("{text} (octal?)")),
        Ok(number) => Node::Number(number),
        Err(_) => Node::text(if matches!(text, "" | "~") { "null" } else { text }),
    }
}

fn mapping(items: Vec<Node>) -> Result<Node, String> {
    let mut items = items.into_iter();
    let mut members = Vec::new();
    while let Some((key, value)) = items.next().zip(items.next()) {
        // A key may be a list, which has no name.
        let name = if key.is_scalar() { key.spelled() } else { format!("?{}", members.len()) };
        members.push((name.into(), value));
    }
    let map = Node::map(members)?;
    let sources = match map.get("<<") {
        None => return Ok(map),
        Some(Node::List(sources)) => &sources[..],
        Some(source) => std::slice::from_ref(source),
    };
    if !sources.iter().all(|source| matches!(source, Node::Map(_))) {
        return Err("`<<` merges a mapping, or a list of mappings".to_owned());
    }
    Ok(Node::Map(merged(map.members(), sources)))
}

/// A mapping's `own` value wins, and then the earliest source's. The sources' keys come first.
fn merged(own: &[Member], sources: &[Node]) -> Vec<Member> {
    let own = own.iter().filter(|(key, _)| **key != *"<<");
    let inherited = sources.iter().flat_map(Node::members);
    let weakest_first = inherited.clone().rev().chain(own.clone());
    let mut values: HashMap<&str, &Node> =
        weakest_first.map(|(key, value)| (&**key, value)).collect();
    let member = |(key, _): &Member| Some((key.clone(), values.remove(&**key)?.clone()));
    inherited.chain(own).filter_map(member).collect()
}
